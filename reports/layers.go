package reports

import (
	"cmp"
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const curveWidth = 1.2 // points

// An area is the frame of a panel on the page.
type area struct {
	draw.Canvas
	x, y  axis
	style style
}

// point places data on the page. It reports false if the axes cannot show them.
func (a *area) point(x, y float64) (vg.Point, bool) {
	const far = 1e9 // keeps the clipping's arithmetic finite
	fx, fy := a.x.fraction(x), a.y.fraction(y)
	return vg.Point{X: a.X(max(-far, min(far, fx))), Y: a.Y(max(-far, min(far, fy)))}, finite(fx) && finite(fy)
}

func (a *area) holds(p vg.Point) bool {
	const slack = 0.01
	return p.X >= a.Min.X-slack && p.X <= a.Max.X+slack && p.Y >= a.Min.Y-slack && p.Y <= a.Max.Y+slack
}

func visitPoints(xs, ys []float64, visit func(x, y float64)) {
	for i := range min(len(xs), len(ys)) {
		visit(xs[i], ys[i])
	}
}

func lineStyle(c color.Color, line Line, width float64) draw.LineStyle {
	dashes := map[Line][]vg.Length{Dashed: {4, 2.2}, Dotted: {1, 1.8}, DashDotted: {5, 1.8, 1, 1.8}}
	return draw.LineStyle{Color: c, Width: vg.Length(width), Dashes: dashes[line]}
}

func distance(p, q vg.Point) float64 { return math.Hypot(float64(p.X-q.X), float64(p.Y-q.Y)) }

func (l Curve) extent(visit func(x, y float64)) { visitPoints(l.X, l.Y, visit) }

// pieces returns the unbroken parts of the curve, without points too close together to see.
func (l Curve) pieces(a *area) [][]vg.Point {
	pieces := [][]vg.Point{nil}
	l.extent(func(x, y float64) {
		last := &pieces[len(pieces)-1]
		switch p, ok := a.point(x, y); {
		case !ok && len(*last) > 0:
			pieces = append(pieces, nil)
		case ok && (len(*last) == 0 || distance(p, (*last)[len(*last)-1]) > 0.1):
			*last = append(*last, p)
		}
	})
	return a.ClipLinesXY(pieces...)
}

func (l Curve) draw(a *area, c color.Color) {
	a.StrokeLines(lineStyle(c, l.Line, cmp.Or(l.Width, curveWidth)), l.pieces(a)...)
}

func (l Curve) key() legendEntry {
	e := lineKey(l.Label, l.Color, l.Line, cmp.Or(l.Width, curveWidth))
	e.group, e.series = l.group, l.group == 0
	return e
}

func (l Rule) extent(visit func(x, y float64)) {
	if l.Vertical {
		visit(l.At, math.NaN())
	} else {
		visit(math.NaN(), l.At)
	}
}

func (l Rule) draw(a *area, c color.Color) {
	if l.Color == nil && l.Label == "" {
		c = grey
	}
	p, _ := a.point(l.At, l.At)
	ends := []vg.Point{{X: a.Min.X, Y: p.Y}, {X: a.Max.X, Y: p.Y}}
	if l.Vertical {
		ends = []vg.Point{{X: p.X, Y: a.Min.Y}, {X: p.X, Y: a.Max.Y}}
	}
	if a.holds(ends[0]) {
		a.StrokeLines(lineStyle(c, l.Line, 0.6), ends)
	}
}

func (l Rule) key() legendEntry { return lineKey(l.Label, l.Color, l.Line, 0.6) }

func (l Markers) extent(visit func(x, y float64)) { visitPoints(l.X, l.Y, visit) }

func (l Markers) draw(a *area, c color.Color) {
	drawn := map[[2]int]bool{}
	l.extent(func(x, y float64) {
		p, ok := a.point(x, y)
		if spot := [2]int{int(4 * p.X), int(4 * p.Y)}; ok && a.holds(p) && !drawn[spot] {
			drawn[spot] = true
			l.mark(a, p, c)
		}
	})
}

func (l Markers) key() legendEntry {
	return legendEntry{label: l.Label, color: l.Color, sample: l.mark, form: fmt.Sprint("marker ", l.Shape, l.Open), group: l.group, narrow: true}
}

func (l Markers) radius() float64 { return cmp.Or(l.Size, 2.4) }

func (l Markers) mark(c vg.Canvas, p vg.Point, col color.Color) {
	r := l.radius()
	at := func(radius, turns float64) vg.Point {
		sin, cos := math.Sincos(2 * math.Pi * turns)
		return p.Add(vg.Point{X: vg.Length(r * radius * sin), Y: vg.Length(r * radius * cos)})
	}
	c.SetLineDash(nil, 0)
	if l.Shape == Cross || l.Shape == Plus {
		turn := map[Shape]float64{Cross: 0.125}[l.Shape]
		c.SetColor(col)
		c.SetLineWidth(vg.Length(0.42 * r))
		c.Stroke(append(polyline(at(1.25, turn), at(1.25, turn+0.5)), polyline(at(1.25, turn+0.25), at(1.25, turn+0.75))...))
		return
	}
	// Regular polygons of about equal area: corners, circumradius, and the turn of the first corner.
	form, ok := map[Shape][3]float64{
		Square: {4, 1.25, 0.125}, Triangle: {3, 1.4, 0}, TriangleDown: {3, 1.4, 0.5}, Diamond: {4, 1.3, 0}, Star: {10, 1.65, 0},
	}[l.Shape]
	if !ok {
		form = [3]float64{20, 1, 0}
	}
	corners := make([]vg.Point, int(form[0]))
	for i := range corners {
		radius := form[1]
		if l.Shape == Star && i%2 == 1 {
			radius *= 0.42
		}
		corners[i] = at(radius, form[2]+float64(i)/form[0])
	}
	path := polyline(corners...)
	path.Close()
	if !l.Open {
		c.SetColor(col)
		c.Fill(path)
		return
	}
	c.SetColor(color.White)
	c.Fill(path)
	c.SetColor(col)
	c.SetLineWidth(vg.Length(min(0.8, 0.36*r)))
	c.Stroke(path)
}

func polyline(points ...vg.Point) vg.Path {
	var path vg.Path
	path.Move(points[0])
	for _, p := range points[1:] {
		path.Line(p)
	}
	return path
}

func (l Arrows) count() int { return min(len(l.X), len(l.Y), len(l.DX), len(l.DY)) }

func (l Arrows) extent(visit func(x, y float64)) {
	for i := range l.count() {
		visit(l.X[i], l.Y[i])
		visit(l.X[i]+l.DX[i], l.Y[i]+l.DY[i])
	}
}

func (l Arrows) draw(a *area, c color.Color) {
	width := cmp.Or(l.Width, 0.6)
	var shafts, heads vg.Path
	for i := range l.count() {
		from, ok1 := a.point(l.X[i], l.Y[i])
		to, ok2 := a.point(l.X[i]+l.DX[i], l.Y[i]+l.DY[i])
		length := distance(from, to)
		if !ok1 || !ok2 || length < 0.05 {
			continue
		}
		if !l.Plain && a.holds(to) {
			back := from.Sub(to).Scale(vg.Length(min(2+2.5*width, 0.6*length) / length))
			side := vg.Point{X: -back.Y, Y: back.X}.Scale(0.38)
			heads = append(heads, polyline(to, to.Add(back).Add(side), to.Add(back).Sub(side))...)
			heads.Close()
			to = to.Add(back.Scale(0.9))
		}
		for _, piece := range a.ClipLinesXY([]vg.Point{from, to}) {
			shafts = append(shafts, polyline(piece...)...)
		}
	}
	a.SetLineStyle(lineStyle(c, Solid, width))
	if len(shafts) > 0 {
		a.Stroke(shafts)
	}
	if len(heads) > 0 {
		a.Fill(heads)
	}
}

func (l Arrows) key() legendEntry { return lineKey(l.Label, l.Color, Solid, cmp.Or(l.Width, 0.6)) }

func (l Region) extent(visit func(x, y float64)) { visitPoints(l.X, l.Y, visit) }

func (l Region) fill(c color.Color) color.Color {
	if l.Color != nil {
		return c
	}
	return blend(c, color.White, 0.72)
}

func (l Region) draw(a *area, c color.Color) {
	var corners []vg.Point
	l.extent(func(x, y float64) {
		if p, ok := a.point(x, y); ok {
			corners = append(corners, p)
		}
	})
	a.FillPolygon(l.fill(c), a.ClipPolygonXY(corners))
}

func (l Region) key() legendEntry {
	return legendEntry{label: l.Label, color: l.Color, sample: func(c vg.Canvas, p vg.Point, col color.Color) { swatch(c, p, l.fill(col)) }}
}

func (l Note) extent(visit func(x, y float64)) { visit(l.X, l.Y) }

func (l Note) draw(a *area, c color.Color) {
	if p, ok := a.point(l.X, l.Y); ok && a.holds(p) {
		text := newLabel(l.Text, a.style.small)
		text.color = c
		text.draw(a, p, 0.5, 0.5)
	}
}

func (l Note) key() legendEntry { return legendEntry{color: l.Color} }
