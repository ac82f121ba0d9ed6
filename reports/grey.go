package reports

import (
	"image"
	"image/color"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"gonum.org/v1/plot/vg"
)

// seriesGreys are as many greys as thin lines keep apart on paper.
var seriesGreys = []uint8{0x22, 0x94, 0x5c}

func rgba(c color.Color) color.RGBA { return color.RGBAModel.Convert(c).(color.RGBA) }

func greyOf(c color.Color) color.NRGBA {
	n := color.NRGBAModel.Convert(c).(color.NRGBA)
	y := color.GrayModel.Convert(color.NRGBA{n.R, n.G, n.B, 255}).(color.Gray).Y
	return color.NRGBA{y, y, y, n.A}
}

// A greyCanvas draws each series in its own grey, and anything else as light as it is.
type greyCanvas struct {
	vg.Canvas
	series []color.RGBA
}

func (c greyCanvas) SetColor(col color.Color) {
	if i := slices.Index(c.series, rgba(col)); i >= 0 {
		col = color.Gray{Y: seriesGreys[i%len(seriesGreys)]}
	}
	c.Canvas.SetColor(greyOf(col))
}

func (c greyCanvas) DrawImage(r vg.Rectangle, img image.Image) {
	if p, ok := img.(*image.Paletted); ok {
		plain := *p
		plain.Palette = lists.Map(p.Palette, func(col color.Color) color.Color { return greyOf(col) })
		c.Canvas.DrawImage(r, &plain)
		return
	}
	b := img.Bounds()
	plain := image.NewNRGBA(b)
	for i := range b.Dx() * b.Dy() {
		x, y := b.Min.X+i%b.Dx(), b.Min.Y+i/b.Dx()
		plain.SetNRGBA(x, y, greyOf(img.At(x, y)))
	}
	c.Canvas.DrawImage(r, plain)
}

// inGrey returns the panel with palettes and fills that still tell values apart when only their lightness is left.
// The labels of regions are collected in fills.
func (p Panel) inGrey(fills *[]string) Panel {
	p.Layers = slices.Clone(p.Layers)
	for i, layer := range p.Layers {
		switch l := layer.(type) {
		case HeatMap:
			limits := l.limits()
			l.Palette, l.Min, l.Max, l.Blocks = Grey, limits.lo, limits.hi, l.Blocks || l.Palette == Cyclic
			p.Layers[i] = l
		case Region:
			if l.Label == "" {
				continue
			}
			*fills = lists.Include(*fills, l.Label)
			l.Color = color.Gray{Y: uint8(0xe6 - 0x1c*(slices.Index(*fills, l.Label)%4))}
			p.Layers[i] = l
		}
	}
	return p
}

// letterSeries finds the colours of the legends' curves. If they are more than black and one grey, each gets a letter,
// in the legend and on the curve.
func (p *page) letterSeries(shared []legendEntry) {
	legends := [][]legendEntry{shared}
	for _, f := range p.frames {
		legends = append(legends, f.entries)
	}
	for _, e := range slices.Concat(legends...) {
		if e.series && !slices.Contains(p.series, rgba(e.color)) {
			p.series = append(p.series, rgba(e.color))
		}
	}
	if len(p.series) <= 2 {
		return
	}
	letter := func(i int) string { return string(rune('A' + i%26)) }
	for _, entries := range legends {
		for k, e := range entries {
			if e.series {
				entries[k].label = letter(slices.Index(p.series, rgba(e.color))) + ": " + e.label
			}
		}
	}
	for _, f := range p.frames {
		for i, c := range p.series {
			if at, ok := f.roomBeside(c); ok && !f.Bare {
				f.letters = append(f.letters, placedLetter{letter(i), at})
			}
		}
	}
}

// A placedLetter names a curve. Its place is measured from the frame's corner.
type placedLetter struct {
	text string
	at   vg.Point
}

// roomBeside returns the point of the curves of one colour that is farthest from everything else in the frame.
func (f *frame) roomBeside(c color.RGBA) (best vg.Point, found bool) {
	const step, enough = 3, 25 // points
	var own, others []vg.Point
	for _, l := range f.letters {
		others = append(others, l.at)
	}
	for i, layer := range f.Layers {
		switch l := layer.(type) {
		case Curve:
			list := &others
			if rgba(f.colors[i]) == c {
				list = &own
			}
			f.along(l, step, func(p vg.Point) { *list = append(*list, p) })
		case Markers:
			l.extent(func(x, y float64) {
				if p, ok := f.point(x, y); ok {
					others = append(others, p.Sub(f.Min))
				}
			})
		}
	}
	most, size := 0.0, f.Size()
	for i := 0; i < len(own); i += 1 + len(own)/200 {
		p := own[i]
		room := float64(min(enough, 2*min(p.X, p.Y, size.X-p.X, size.Y-p.Y)))
		for _, q := range others {
			room = min(room, distance(p, q))
		}
		if room > most {
			best, most, found = p, room, true
		}
	}
	return best, found
}

func (f *frame) drawLetters() {
	for _, l := range f.letters {
		at := f.Min.Add(l.at)
		Markers{Size: 0.55 * float64(f.style.small)}.mark(f, at, color.White)
		newLabel(l.text, f.style.small).draw(f, at, 0.5, 0.5)
	}
}
