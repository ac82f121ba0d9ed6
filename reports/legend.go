package reports

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	sampleWidth vg.Length = 17
	legendLine  vg.Length = 11
	legendGap   vg.Length = 10 // between entries on a line
)

// A legendEntry is a label, and a way to draw its sample centred on a point.
type legendEntry struct {
	label  string
	color  color.Color
	sample func(c vg.Canvas, p vg.Point, col color.Color)
}

func lineKey(text string, c color.Color, line Line, width float64) legendEntry {
	return legendEntry{text, c, func(c vg.Canvas, p vg.Point, col color.Color) {
		page := draw.Canvas{Canvas: c}
		page.StrokeLine2(lineStyle(col, line, width), p.X-sampleWidth/2, p.Y, p.X+sampleWidth/2, p.Y)
	}}
}

func swatch(c vg.Canvas, p vg.Point, col color.Color) {
	half := vg.Point{X: 6, Y: 3.5}
	c.SetColor(col)
	c.Fill(vg.Rectangle{Min: p.Sub(half), Max: p.Add(half)}.Path())
}

func (e legendEntry) text() label { return newLabel(oneLine(e.label), tickSize) }

func (e legendEntry) width() vg.Length { return sampleWidth + 3 + e.text().width() }

// A legendBreak is a layer that only starts a new line of the legend.
type legendBreak struct{}

func (legendBreak) extent(func(x, y float64)) {}
func (legendBreak) draw(*area, color.Color)   {}
func (legendBreak) key() legendEntry          { return legendEntry{label: "\n", color: ink} }

// A legend is lines of entries.
type legend [][]legendEntry

// addEntry leaves out an entry with no label, or with one that is there already.
func addEntry(entries []legendEntry, e legendEntry) []legendEntry {
	if e.label == "" || slices.ContainsFunc(entries, func(old legendEntry) bool { return old.label == e.label }) {
		return entries
	}
	return append(entries, e)
}

// flowLegend fills lines no wider than room; with no room each entry has its own.
func flowLegend(entries []legendEntry, room vg.Length) legend {
	var l legend
	for i, e := range entries {
		if e.sample == nil {
			continue
		}
		if n := len(l) - 1; n >= 0 && entries[i-1].sample != nil && (legend{l[n]}).size().X+legendGap+e.width() <= room {
			l[n] = append(l[n], e)
		} else {
			l = append(l, []legendEntry{e})
		}
	}
	return l
}

func (l legend) size() vg.Point {
	size := vg.Point{Y: vg.Length(len(l)) * legendLine}
	for _, line := range l {
		w := -legendGap
		for _, e := range line {
			w += e.width() + legendGap
		}
		size.X = max(size.X, w)
	}
	return size
}

// draw puts at top the point of each line that is align of the way across it.
func (l legend) draw(c vg.Canvas, top vg.Point, align vg.Length) {
	for i, line := range l {
		p := vg.Point{X: top.X - align*legend{line}.size().X, Y: top.Y - (vg.Length(i)+0.5)*legendLine}
		for _, e := range line {
			e.sample(c, p.Add(vg.Point{X: sampleWidth / 2}), e.color)
			e.text().draw(c, p.Add(vg.Point{X: sampleWidth + 3}), 0, 0.5)
			p.X += e.width() + legendGap
		}
	}
}

// freeCorner looks for a corner of the frame in which a box of the given size hides nothing.
// It returns the box's top left.
func (a *area) freeCorner(layers []Layer, size vg.Point) (vg.Point, bool) {
	const inset, clearance = 7, 4
	if size.X > 0.62*a.Size().X || size.Y > 0.7*a.Size().Y {
		return vg.Point{}, false
	}
	left, right := a.Min.X+inset, a.Max.X-inset-size.X
	top, bottom := a.Max.Y-inset, a.Min.Y+inset+size.Y
	for _, p := range []vg.Point{{X: right, Y: top}, {X: left, Y: top}, {X: right, Y: bottom}, {X: left, Y: bottom}} {
		box := draw.Canvas{Rectangle: vg.Rectangle{
			Min: vg.Point{X: p.X - clearance, Y: p.Y - size.Y - clearance},
			Max: vg.Point{X: p.X + size.X + clearance, Y: p.Y + clearance},
		}}
		if !slices.ContainsFunc(layers, func(l Layer) bool { return a.touches(l, box) }) {
			return p, true
		}
	}
	return vg.Point{}, false
}

func (a *area) touches(layer Layer, box draw.Canvas) (hit bool) {
	switch l := layer.(type) {
	case Curve:
		return len(box.ClipLinesXY(l.pieces(a)...)) > 0
	case Rule:
		p, _ := a.point(l.At, l.At)
		return l.Vertical && box.ContainsX(p.X) || !l.Vertical && box.ContainsY(p.Y)
	case Markers, Arrows:
		l.extent(func(x, y float64) {
			p, ok := a.point(x, y)
			hit = hit || ok && box.Contains(p)
		})
		return hit
	}
	r, _ := a.visible(layer)
	if _, isNote := layer.(Note); isNote {
		r.Min.X, r.Max.X = r.Min.X-20, r.Max.X+20
	}
	return r.Min.X <= box.Max.X && r.Max.X >= box.Min.X && r.Min.Y <= box.Max.Y && r.Max.Y >= box.Min.Y
}
