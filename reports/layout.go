package reports

import (
	"cmp"
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	pageWidth  = 480 // points: the text of a two-column journal
	pageMargin = 5
	panelGap   = 8
	tickLength = 3
	barGap     = 6
	barWidth   = 7
	frameWidth = 0.6
)

// A frame is a panel with its axes settled and its place on the page.
type frame struct {
	Panel
	area
	colors  []color.Color // of the layers
	entries []legendEntry
	bar     *HeatMap

	left, right vg.Length // room beside the frame
	title       label
	legend      legend
	corner      vg.Point // of a legend inside the frame, from the frame's lower left
	inside      bool
}

// labelColors hands out the house colours, one for each label of a figure.
type labelColors map[string]color.Color

func (p labelColors) of(e legendEntry) color.Color {
	switch {
	case e.color != nil:
		return e.color
	case e.label == "":
		return ink
	case p[e.label] == nil:
		p[e.label] = Color(len(p))
	}
	return p[e.label]
}

func newFrame(p Panel, colors labelColors) *frame {
	f := &frame{Panel: p}
	f.Bare = p.Bare || len(p.Layers) == 0 && p.X.Label == "" && p.Y.Label == ""
	margin := 0.04
	var xs, ys span
	for _, l := range p.Layers {
		l.extent(func(x, y float64) {
			xs.add(p.X.transform(x))
			ys.add(p.Y.transform(y))
		})
		e := l.key()
		e.color = colors.of(e)
		f.colors, f.entries = append(f.colors, e.color), addEntry(f.entries, e)
		switch l := l.(type) {
		case Image:
			margin = 0
		case HeatMap:
			if l.rows() > 0 {
				margin = 0
			}
			if l.Bar != "" && l.Categories == nil {
				f.bar = &l
			}
			for i, name := range l.Categories {
				f.entries = addEntry(f.entries, legendEntry{name, categoryColor(i), swatch})
			}
		}
	}
	f.x, f.y = p.X.settle(xs, margin), p.Y.settle(ys, margin)
	return f
}

func (f *frame) aspect() vg.Length {
	if f.Equal {
		return vg.Length(math.Abs((f.y.hi - f.y.lo) / (f.x.hi - f.x.lo)))
	}
	return vg.Length(cmp.Or(f.Aspect, 0.7))
}

// resize fits the frame into a cell of the given width, and works out the margins that its ticks then need.
func (f *frame) resize(cell vg.Length) {
	const tallest = 1.6 // times the width of the cell
	w := max(12, cell-f.left-f.right)
	h := min(w*f.aspect(), tallest*cell)
	f.Rectangle = vg.Rectangle{Max: vg.Point{X: h / f.aspect(), Y: h}}
	if !f.Bare {
		f.left = max(f.left, f.yTickWidth()+4+newLabel(f.Panel.Y.Label, labelSize).height()+2)
		for _, t := range f.x.ticks(w, true) {
			f.right = max(f.right, newLabel(t.Label, tickSize).width()/2-vg.Length(1-f.x.fraction(t.At))*w-3)
		}
	}
	if f.bar != nil {
		f.right = max(f.right, barGap+barWidth+tickLength+2+widest(f.bar.limits().ticks(h, false))+2+lineHeight*labelSize)
	}
}

func widest(ticks []Tick) (w vg.Length) {
	for _, t := range ticks {
		w = max(w, newLabel(t.Label, tickSize).width())
	}
	return w
}

func (f *frame) yTickWidth() vg.Length { return tickLength + widest(f.y.ticks(f.Size().Y, false)) }

// xLabel is smaller as the caption of a picture.
func (f *frame) xLabel() label {
	if f.Bare {
		return newLabel(f.Panel.X.Label, tickSize)
	}
	return newLabel(f.Panel.X.Label, labelSize)
}

func (f *frame) axisDepth() vg.Length {
	if f.Bare {
		return f.xLabel().height() + 1
	}
	depth := vg.Length(0)
	for _, t := range f.x.ticks(f.Size().X, true) {
		depth = max(depth, newLabel(t.Label, tickSize).height())
	}
	return tickLength + 2 + depth + f.xLabel().height()
}

// placeText sets the title, and the legend in a free corner or else below the axis.
// It returns the room needed above the frame, and from its top downwards.
func (f *frame) placeText(cell vg.Length) (above, below vg.Length) {
	size := labelSize
	if cell < 100 {
		size = tickSize
	}
	f.title = wrapLabel(f.Title, size, cell-max(f.left-f.right, f.right-f.left))
	below = f.Size().Y + f.axisDepth()
	if len(f.entries) > 0 {
		f.legend = flowLegend(f.entries, 0)
		if f.corner, f.inside = f.freeCorner(f.Layers, f.legend.size()); !f.inside {
			f.legend = flowLegend(f.entries, cell)
			below += 2 + f.legend.size().Y
		}
	}
	return f.title.height() + 3, below
}

// A page is a figure laid out. Positions are measured from the lower left.
type page struct {
	size   vg.Point
	title  label
	legend legend
	frames []*frame
	cells  [][2]vg.Length // left and right of each frame's cell
}

func (fig Figure) layout() *page {
	colors := labelColors{}
	rows := make([][]*frame, len(fig.Rows))
	var shared []legendEntry
	longest := 0
	for i, row := range fig.Rows {
		longest = max(longest, len(row))
		for _, panel := range row {
			f := newFrame(panel, colors)
			if fig.SharedLegend {
				for _, e := range f.entries {
					shared = addEntry(shared, e)
				}
				f.entries = nil
			}
			rows[i] = append(rows[i], f)
		}
	}
	width := vg.Length(pageWidth)
	if fig.Width > 0 {
		width = vg.Length(max(72, min(fig.Width, 2000)))
	} else if longest == 1 {
		width = 320
	}
	room := width - 2*pageMargin
	cell := func(row []*frame) vg.Length {
		w := (room+panelGap)/vg.Length(len(row)) - panelGap
		if fig.widestBare > 0 && row[0].Bare {
			return min(w, vg.Length(fig.widestBare))
		}
		return w
	}

	// Ticks depend on the size of a frame, and that on the ticks' width; a few rounds settle both.
	// Frames above one another get the same margins.
	for range 3 {
		margins := map[[2]int][2]vg.Length{}
		for _, row := range rows {
			for j, f := range row {
				f.resize(cell(row))
				m := margins[[2]int{len(row), j}]
				margins[[2]int{len(row), j}] = [2]vg.Length{max(m[0], f.left), max(m[1], f.right)}
			}
		}
		for _, row := range rows {
			for j, f := range row {
				if m := margins[[2]int{len(row), j}]; !f.Bare {
					f.left, f.right = m[0], m[1]
				}
			}
		}
	}

	p := &page{title: wrapLabel(fig.Title, titleSize, room), legend: flowLegend(shared, room)}
	depth := pageMargin + p.title.height() + p.legend.size().Y
	if depth > pageMargin {
		depth += 4
	}
	var tops []vg.Length
	for _, row := range rows {
		var above, below vg.Length
		for _, f := range row {
			f.resize(cell(row))
		}
		for j, f := range row {
			for _, other := range row { // plots of one shape share their height
				if !f.Equal && !f.Bare && !other.Equal && !other.Bare && f.Aspect == other.Aspect {
					f.Max.Y = min(f.Max.Y, other.Max.Y)
				}
			}
			left := (width+panelGap)/2 + (vg.Length(j)-vg.Length(len(row))/2)*(cell(row)+panelGap)
			p.frames, p.cells = append(p.frames, f), append(p.cells, [2]vg.Length{left, left + cell(row)})
			if a, b := f.placeText(cell(row)); len(f.Layers) > 0 || !f.Bare || f.Title != "" {
				above, below = max(above, a), max(below, b)
			}
		}
		for range row {
			tops = append(tops, depth+above)
		}
		depth += above + below + panelGap
	}
	p.size = vg.Point{X: width, Y: vg.Length(math.Ceil(float64(max(depth-panelGap, 20) + pageMargin)))}
	for i, f := range p.frames {
		size := f.Size()
		f.Min = vg.Point{X: (p.cells[i][0] + f.left + p.cells[i][1] - f.right - size.X) / 2, Y: p.size.Y - tops[i] - size.Y}
		f.Max = f.Min.Add(size)
	}
	return p
}

func (p *page) draw(c vg.Canvas) {
	c.SetColor(color.White)
	c.Fill(vg.Rectangle{Max: p.size}.Path())
	top := vg.Point{X: p.size.X / 2, Y: p.size.Y - pageMargin}
	p.title.draw(c, top, 0.5, 1)
	p.legend.draw(c, top.Sub(vg.Point{Y: p.title.height()}), 0.5)
	for i, f := range p.frames {
		f.Canvas = draw.Canvas{Canvas: c, Rectangle: f.Rectangle}
		f.draw(p.cells[i])
	}
}

func (f *frame) draw(cell [2]vg.Length) {
	for i, l := range f.Layers {
		l.draw(&f.area, f.colors[i])
	}
	centre := f.Center()
	f.title.draw(f, vg.Point{X: centre.X, Y: f.Max.Y + 3}, 0.5, 0)
	bottom := f.Min.Y - f.axisDepth()
	f.xLabel().draw(f, vg.Point{X: centre.X, Y: bottom}, 0.5, 0)
	if !f.Bare {
		f.drawAxes()
	}
	if f.bar != nil {
		f.drawBar()
	}
	if f.inside {
		f.legend.draw(f, f.Min.Add(f.corner), 0)
	} else {
		half := f.legend.size().X / 2
		f.legend.draw(f, vg.Point{X: min(max(centre.X, cell[0]+half), cell[1]-half), Y: bottom - 2}, 0.5)
	}
}

// drawTicks draws the ticks of an axis that runs from start to end, pointing in the direction out.
func drawTicks(c vg.Canvas, a axis, start, end, out vg.Point) {
	var path vg.Path
	for _, t := range a.ticks(vg.Length(distance(start, end)), out.X == 0) {
		p := start.Add(end.Sub(start).Scale(vg.Length(a.fraction(t.At))))
		length := vg.Length(tickLength)
		if t.Label == "" {
			length /= 2
		}
		path = append(path, polyline(p, p.Add(out.Scale(length)))...)
		newLabel(t.Label, tickSize).draw(c, p.Add(out.Scale(tickLength+2)), (1-out.X)/2, (1-out.Y)/2)
	}
	if len(path) > 0 {
		c.SetColor(ink)
		c.Stroke(path)
	}
}

func (a *area) drawBorder() {
	a.SetLineStyle(lineStyle(ink, Solid, frameWidth))
	a.Stroke(a.Path())
}

func (f *frame) drawAxes() {
	f.drawBorder()
	drawTicks(f, f.x, f.Min, vg.Point{X: f.Max.X, Y: f.Min.Y}, vg.Point{Y: -1})
	drawTicks(f, f.y, f.Min, vg.Point{X: f.Min.X, Y: f.Max.Y}, vg.Point{X: -1})
	name := newLabel(f.Panel.Y.Label, labelSize)
	name.drawUpward(f, vg.Point{X: f.Min.X - f.yTickWidth() - 5 - name.height()/2, Y: f.Center().Y})
}

func (f *frame) drawBar() {
	ramp := HeatMap{Values: make([]float64, paletteSize), Cols: 1, Palette: f.bar.Palette, Max: paletteSize - 1}
	for i := range ramp.Values {
		ramp.Values[i] = float64(i)
	}
	bar := area{Canvas: f.Canvas, x: axis{hi: 1}, y: axis{hi: paletteSize}}
	bar.Min.X, bar.Max.X = f.Max.X+barGap, f.Max.X+barGap+barWidth
	ramp.draw(&bar, nil)
	bar.drawBorder()
	limits := f.bar.limits()
	drawTicks(f, limits, vg.Point{X: bar.Max.X, Y: bar.Min.Y}, bar.Max, vg.Point{X: 1})
	name := newLabel(f.bar.Bar, labelSize)
	name.drawUpward(f, vg.Point{X: bar.Max.X + tickLength + 4 + widest(limits.ticks(bar.Size().Y, false)) + name.height()/2, Y: f.Center().Y})
}
