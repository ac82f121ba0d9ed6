package reports

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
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

	stripGap, stripHeight = 2.5, 3
)

// A frame is a panel with its axes settled and its place on the page.
type frame struct {
	Panel
	area
	colors  []color.Color // of the layers
	entries []legendEntry
	bar     *HeatMap
	strip   *HeatMap
	letters []placedLetter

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

func newFrame(p Panel, colors labelColors, s style) *frame {
	f := &frame{Panel: p}
	f.style = s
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
			if l.strip {
				f.strip = &l
			}
			for i, name := range l.Categories {
				f.entries = addEntry(f.entries, legendEntry{label: name, color: l.categoryColor(i), sample: swatch})
			}
		}
	}
	f.x = p.X.settle(xs, margin)
	if within := f.heightsWithin(); p.X.limited() && within.any {
		ys = within
	}
	f.y = p.Y.settle(ys, margin)
	f.x.size, f.y.size = s.small, s.small
	return f
}

// heightsWithin returns the range of what lies between the ends of the horizontal axis.
func (f *frame) heightsWithin() (ys span) {
	for _, l := range f.Layers {
		_, scattered := l.(Markers)
		_, joined := l.(Curve)
		lastX, lastY := math.NaN(), math.NaN()
		l.extent(func(x, y float64) {
			x, y = f.x.fraction(x), f.Panel.Y.transform(y)
			if x >= 0 && x <= 1 || !scattered && !joined {
				ys.add(y)
			}
			for _, edge := range []float64{0, 1} {
				if joined && (lastX-edge)*(x-edge) < 0 {
					ys.add(lastY + (y-lastY)*(edge-lastX)/(x-lastX))
				}
			}
			lastX, lastY = x, y
		})
	}
	return ys
}

func (f *frame) barAxis() axis {
	a := f.bar.limits()
	a.size, a.Ticks = f.style.small, f.bar.BarTicks
	return a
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
		f.left = max(f.left, f.yTickWidth()+4+f.yLabel().height()+2)
		for _, t := range f.x.ticks(w, true) {
			f.right = max(f.right, f.x.label(t).width()/2-vg.Length(1-f.x.fraction(t.At))*w-3)
		}
	}
	if f.bar != nil {
		f.right = max(f.right, barGap+barWidth+tickLength+2+f.barAxis().widest(h)+2+lineHeight*f.style.names)
	}
}

// widest returns the width of the widest label on an upright axis.
func (a axis) widest(length vg.Length) (w vg.Length) {
	for _, t := range a.ticks(length, false) {
		w = max(w, a.label(t).width())
	}
	return w
}

func (f *frame) yTickWidth() vg.Length { return tickLength + f.y.widest(f.Size().Y) }

func (f *frame) yLabel() label { return newLabel(f.Panel.Y.Label, f.style.names) }

// xLabel is smaller as the caption of a picture.
func (f *frame) xLabel() label {
	if f.Bare {
		return wrapLabel(f.Panel.X.Label, f.style.small, f.Size().X+panelGap/2)
	}
	return newLabel(f.Panel.X.Label, f.style.names)
}

func (f *frame) axisDepth() vg.Length {
	if f.strip != nil {
		return stripGap + stripHeight + 1 + lineHeight*f.style.small + f.xLabel().height()
	}
	if f.Bare {
		return f.xLabel().height() + 1
	}
	depth := vg.Length(0)
	for _, t := range f.x.ticks(f.Size().X, true) {
		depth = max(depth, f.x.label(t).height())
	}
	return tickLength + 2 + depth + f.xLabel().height()
}

// placeText sets the title, and the legend in a free corner or else below the axis.
// It returns the room needed above the frame, and from its top downwards.
func (f *frame) placeText(cell vg.Length) (above, below vg.Length) {
	size := f.style.names
	if cell < 100 {
		size = f.style.small
	}
	f.title = wrapLabel(f.Title, size, cell-max(f.left-f.right, f.right-f.left, 2*f.letter().width()))
	below = f.Size().Y + f.axisDepth()
	if len(f.entries) > 0 {
		f.legend = flowLegend(f.entries, 0, f.style.small)
		if f.corner, f.inside = f.freeCorner(f.Layers, f.legend.size()); !f.inside {
			f.legend = flowLegend(f.entries, cell, f.style.small)
			below += 2 + f.legend.size().Y
		}
	}
	return max(f.title.height(), f.letter().height()) + 3, below
}

func (f *frame) letter() label { return newLabel(f.Letter, f.style.names) }

// A page is a figure laid out. Positions are measured from the lower left.
type page struct {
	size   vg.Point
	title  label
	legend legend
	frames []*frame
	cells  [][2]vg.Length // left and right of each frame's cell
	style  style
	grey   bool
	series []color.RGBA // the colours of the legends' curves, if the page is grey
}

func (fig Figure) width() vg.Length {
	wide := len(fig.Thumbnails) > 4 || slices.ContainsFunc(fig.Rows, func(row []Panel) bool { return len(row) > 1 })
	switch {
	case fig.Width > 0:
		return vg.Length(max(72, min(fig.Width, 2000)))
	case wide:
		return pageWidth
	}
	return 320
}

// thumbnailRows deals the thumbnails into rows of about equal length, and returns the width of each one's cell.
func (fig Figure) thumbnailRows(room vg.Length) (rows [][]Panel, cell vg.Length) {
	const least, most = 7.5, 10.5 // times the size of the type: room for a name, and no more than shows a pattern
	if len(fig.Thumbnails) == 0 {
		return nil, 0
	}
	size := fig.style().small
	perRow := max(1, int((room+panelGap)/(least*size+panelGap)))
	lines := (len(fig.Thumbnails) + perRow - 1) / perRow
	perRow = (len(fig.Thumbnails) + lines - 1) / lines
	return slices.Collect(slices.Chunk(fig.Thumbnails, perRow)), min(most*size, (room+panelGap)/vg.Length(perRow)-panelGap)
}

func (fig Figure) layout() *page {
	p := &page{style: fig.style(), grey: fig.Grey}
	width := fig.width()
	room := width - 2*pageMargin
	thumbnails, thumbnailCell := fig.thumbnailRows(room)
	colors, cells := labelColors{}, map[*frame]vg.Length{}
	var rows [][]*frame
	var fills []string
	for i, panels := range slices.Concat(fig.Rows, thumbnails) {
		var row []*frame
		for _, panel := range panels {
			if fig.Grey {
				panel = panel.inGrey(&fills)
			}
			f := newFrame(panel, colors, p.style)
			row, cells[f] = append(row, f), (room+panelGap)/vg.Length(len(panels))-panelGap
			if i >= len(fig.Rows) {
				cells[f] = thumbnailCell
			}
		}
		rows, p.frames = append(rows, row), append(p.frames, row...)
	}
	cell := func(row []*frame) vg.Length { return cells[row[0]] }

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

	for _, row := range rows {
		for _, f := range row {
			f.resize(cell(row))
		}
		for _, f := range row {
			for _, other := range row { // plots of one shape share their height
				if !f.Equal && !f.Bare && !other.Equal && !other.Bare && f.Aspect == other.Aspect {
					f.Max.Y = min(f.Max.Y, other.Max.Y)
				}
			}
		}
	}

	shared := fig.settleLegends(p.frames)
	if fig.Grey {
		p.letterSeries(shared)
	}
	p.title, p.legend = wrapLabel(fig.Title, p.style.title, room), flowLegend(shared, room, p.style.small)
	depth := pageMargin + p.title.height() + p.legend.size().Y
	if depth > pageMargin {
		depth += 4
	}
	var tops []vg.Length
	for _, row := range rows {
		var above, below vg.Length
		for j, f := range row {
			left := (width+panelGap)/2 + (vg.Length(j)-vg.Length(len(row))/2)*(cell(row)+panelGap)
			p.cells = append(p.cells, [2]vg.Length{left, left + cell(row)})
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
	if p.grey {
		c = greyCanvas{c, p.series}
	}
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
	f.drawLetters()
	centre := f.Center()
	f.letter().draw(f, vg.Point{X: cell[0], Y: f.Max.Y + 3}, 0, 0)
	f.title.draw(f, vg.Point{X: centre.X, Y: f.Max.Y + 3}, 0.5, 0)
	bottom := f.Min.Y - f.axisDepth()
	f.xLabel().draw(f, vg.Point{X: centre.X, Y: bottom}, 0.5, 0)
	if !f.Bare {
		f.drawAxes()
	}
	if f.bar != nil {
		f.drawBar()
	}
	if f.strip != nil {
		f.drawStrip()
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
		a.label(t).draw(c, p.Add(out.Scale(tickLength+2)), (1-out.X)/2, (1-out.Y)/2)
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
	name := f.yLabel()
	name.drawUpward(f, vg.Point{X: f.Min.X - f.yTickWidth() - 5 - name.height()/2, Y: f.Center().Y})
}

func (f *frame) drawBar() {
	ramp := HeatMap{Values: floats.Span(make([]float64, paletteSize), 0, paletteSize-1), Cols: 1, Palette: f.bar.Palette, Max: paletteSize - 1}
	bar := area{Canvas: f.Canvas, x: axis{hi: 1}, y: axis{hi: paletteSize}, style: f.style}
	bar.Min.X, bar.Max.X = f.Max.X+barGap, f.Max.X+barGap+barWidth
	ramp.draw(&bar, nil)
	bar.drawBorder()
	limits := f.barAxis()
	drawTicks(f, limits, vg.Point{X: bar.Max.X, Y: bar.Min.Y}, bar.Max, vg.Point{X: 1})
	name := newLabel(f.bar.Bar, f.style.names)
	name.drawUpward(f, vg.Point{X: bar.Max.X + tickLength + 4 + limits.widest(bar.Size().Y) + name.height()/2, Y: f.Center().Y})
}

// drawStrip draws under a picture the colours from its least value to its greatest, with those two numbers.
func (f *frame) drawStrip() {
	values := spanOf(f.strip.Values)
	ramp := HeatMap{Values: floats.Span(make([]float64, paletteSize), values.lo, values.hi), Cols: paletteSize, Palette: f.strip.Palette, Min: f.strip.Min, Max: f.strip.Max}
	strip := area{Canvas: f.Canvas, x: axis{hi: paletteSize}, y: axis{hi: 1}, style: f.style}
	strip.Min.Y, strip.Max.Y = f.Min.Y-stripGap-stripHeight, f.Min.Y-stripGap
	ramp.draw(&strip, nil)
	for side, text := range values.ends() {
		align := vg.Length(side)
		newLabel(text, f.style.small).draw(f, vg.Point{X: strip.Min.X + align*strip.Size().X, Y: strip.Min.Y - 1}, align, 1)
	}
}
