package reports

import (
	"fmt"
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	sampleWidth vg.Length = 15
	legendGap   vg.Length = 9 // between entries on a line
)

// A legendEntry is a label, and a way to draw its sample centred on a point.
type legendEntry struct {
	label  string
	color  color.Color
	sample func(c vg.Canvas, p vg.Point, col color.Color)
	form   string // what tells the sample from others of its colour
	group  int    // each group begins a line
	series bool   // it names curves by their colour
	narrow bool   // the sample is a marker
}

func (e legendEntry) look() string { return fmt.Sprint(e.form, rgba(e.color)) }

func lineKey(text string, c color.Color, line Line, width float64) legendEntry {
	return legendEntry{label: text, color: c, form: fmt.Sprint("line ", line), sample: func(c vg.Canvas, p vg.Point, col color.Color) {
		page := draw.Canvas{Canvas: c}
		page.StrokeLine2(lineStyle(col, line, width), p.X-sampleWidth/2, p.Y, p.X+sampleWidth/2, p.Y)
	}}
}

func swatch(c vg.Canvas, p vg.Point, col color.Color) {
	half := vg.Point{X: 6, Y: 3.5}
	c.SetColor(col)
	c.Fill(vg.Rectangle{Min: p.Sub(half), Max: p.Add(half)}.Path())
}

// A legend is lines of entries.
type legend struct {
	lines    [][]legendEntry
	typeSize vg.Length
	column   bool // each entry has its own line, and the labels stand under one another
}

func (l legend) text(e legendEntry) label { return newLabel(oneLine(e.label), l.typeSize) }

func (l legend) sampleWidth(e legendEntry) vg.Length {
	if e.narrow && !l.column {
		return sampleWidth / 2
	}
	return sampleWidth
}

func (l legend) width(line ...legendEntry) vg.Length {
	w := -legendGap
	for _, e := range line {
		w += l.sampleWidth(e) + 3 + l.text(e).width() + legendGap
	}
	return w
}

func (l legend) lineHeight() vg.Length { return 1.375 * l.typeSize }

// addEntry leaves out an entry with no label, or with one that is there already.
func addEntry(entries []legendEntry, e legendEntry) []legendEntry {
	if e.label == "" || slices.ContainsFunc(entries, func(old legendEntry) bool { return old.label == e.label }) {
		return entries
	}
	return append(entries, e)
}

// flowLegend fills lines no wider than room; with no room each entry has its own.
func flowLegend(entries []legendEntry, room, typeSize vg.Length) legend {
	l := legend{typeSize: typeSize, column: room == 0}
	for i, e := range entries {
		n := len(l.lines) - 1
		if n >= 0 && entries[i-1].group == e.group && l.width(l.lines[n]...)+legendGap+l.width(e) <= room {
			l.lines[n] = append(l.lines[n], e)
		} else {
			l.lines = append(l.lines, []legendEntry{e})
		}
	}
	return l
}

func (l legend) size() vg.Point {
	size := vg.Point{Y: vg.Length(len(l.lines)) * l.lineHeight()}
	for _, line := range l.lines {
		size.X = max(size.X, l.width(line...))
	}
	return size
}

// draw puts at top the point of each line that is align of the way across it.
func (l legend) draw(c vg.Canvas, top vg.Point, align vg.Length) {
	for i, line := range l.lines {
		p := vg.Point{X: top.X - align*l.width(line...), Y: top.Y - (vg.Length(i)+0.5)*l.lineHeight()}
		for _, e := range line {
			e.sample(c, p.Add(vg.Point{X: l.sampleWidth(e) / 2}), e.color)
			l.text(e).draw(c, p.Add(vg.Point{X: l.sampleWidth(e) + 3}), 0, 0.5)
			p.X += l.width(e) + legendGap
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
