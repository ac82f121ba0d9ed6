package reports

import (
	"image"
	"image/color"
	"math"

	xdraw "golang.org/x/image/draw"
	"gonum.org/v1/plot/vg"
)

const paletteSize = 255 // and index 0 is transparent

func (b Box) or(cols, rows int) Box {
	if b == (Box{}) {
		return Box{0, 0, float64(cols), float64(rows)}
	}
	return b
}

func (l HeatMap) rows() int {
	if l.Cols <= 0 {
		return 0
	}
	return len(l.Values) / l.Cols
}

func (l HeatMap) extent(visit func(x, y float64)) {
	if l.rows() == 0 {
		return
	}
	b := l.Box.or(l.Cols, l.rows())
	visit(b.X0, b.Y0)
	visit(b.X1, b.Y0)
	visit(b.X0+l.Skew, b.Y1)
	visit(b.X1+l.Skew, b.Y1)
}

func (l HeatMap) key() legendEntry { return legendEntry{} }

// limits returns the values at the ends of the palette.
func (l HeatMap) limits() axis {
	data := spanOf(l.Values)
	if !data.any && l.Min == l.Max {
		data.add(l.Min)
	}
	if l.Palette == Diverging {
		data.hi = max(-data.lo, data.hi)
		data.lo = -data.hi
	}
	return Axis{Min: l.Min, Max: l.Max}.settle(data, 0)
}

func (l HeatMap) categoryColor(i int) color.Color {
	if l.Palette == Grey {
		return Grey.At(0.88 - 0.7*float64(i)/float64(max(1, len(l.Categories)-1)))
	}
	round := i / len(houseColors)
	return blend(Color(i), color.White, [...]float64{0.2, 0.65, 0.45}[round%3])
}

func (l HeatMap) colors() color.Palette {
	colors := color.Palette{color.RGBA{}}
	for i := range paletteSize {
		if l.Categories != nil {
			colors = append(colors, l.categoryColor(i))
		} else {
			colors = append(colors, l.Palette.At(float64(i)/(paletteSize-1)))
		}
	}
	return colors
}

// at returns the value at (u, v), in units of cells.
func (l HeatMap) at(u, v float64, rows int) float64 {
	if !(u >= 0 && u < float64(l.Cols) && v >= 0 && v < float64(rows)) {
		return math.NaN()
	}
	nearest := l.Values[int(v)*l.Cols+int(u)]
	if l.Blocks || l.Categories != nil || l.Palette == Cyclic { // angles do not average
		return nearest
	}
	u, v = max(0, u-0.5), max(0, v-0.5)
	i, j := int(u), int(v)
	right, up := min(1, l.Cols-1-i), min(1, rows-1-j)*l.Cols
	corner := l.Values[j*l.Cols+i:]
	s, t := u-float64(i), v-float64(j)
	if mean := (1-t)*((1-s)*corner[0]+s*corner[right]) + t*((1-s)*corner[up]+s*corner[up+right]); finite(mean) {
		return mean
	}
	return nearest
}

// visible returns the part of the page that a layer covers within the frame.
func (a *area) visible(l Layer) (r vg.Rectangle, ok bool) {
	var xs, ys span
	l.extent(func(x, y float64) {
		p, _ := a.point(x, y)
		xs.add(float64(p.X))
		ys.add(float64(p.Y))
	})
	r.Min = vg.Point{X: max(a.Min.X, vg.Length(xs.lo)), Y: max(a.Min.Y, vg.Length(ys.lo))}
	r.Max = vg.Point{X: min(a.Max.X, vg.Length(xs.hi)), Y: min(a.Max.Y, vg.Length(ys.hi))}
	return r, r.Min.X < r.Max.X && r.Min.Y < r.Max.Y
}

func (s style) pixels(r vg.Rectangle) image.Rectangle {
	size := r.Size()
	return image.Rect(0, 0, int(math.Ceil(size.X.Dots(s.dpi))), int(math.Ceil(size.Y.Dots(s.dpi))))
}

// draw samples the map at the resolution of the page, so that no viewer blurs its cells.
func (l HeatMap) draw(a *area, _ color.Color) {
	r, ok := a.visible(l)
	rows := l.rows()
	if !ok || rows == 0 {
		return
	}
	b := l.Box.or(l.Cols, rows)
	origin, _ := a.point(b.X0, b.Y0)
	right, _ := a.point(b.X1, b.Y0)
	top, _ := a.point(b.X0+l.Skew, b.Y1)
	limits := l.limits()
	img := image.NewPaletted(a.style.pixels(r), l.colors())
	w, h := img.Rect.Dx(), img.Rect.Dy()
	for j := range h {
		v := (r.Max.Y - r.Size().Y*(vg.Length(j)+0.5)/vg.Length(h) - origin.Y) / (top.Y - origin.Y)
		for i := range w {
			u := (r.Min.X + r.Size().X*(vg.Length(i)+0.5)/vg.Length(w) - origin.X - v*(top.X-origin.X)) / (right.X - origin.X)
			value := l.at(float64(u)*float64(l.Cols), float64(v)*float64(rows), rows)
			if math.IsNaN(value) {
				continue
			}
			if l.Categories == nil {
				value = (value - limits.lo) / (limits.hi - limits.lo) * (paletteSize - 1)
			}
			img.Pix[j*img.Stride+i] = 1 + uint8(max(0, min(paletteSize-1, value))+0.5)
		}
	}
	a.DrawImage(r, img)
}

func (l Image) box() Box {
	if l.Image == nil {
		return Box{}
	}
	return l.Box.or(l.Image.Bounds().Dx(), l.Image.Bounds().Dy())
}

func (l Image) extent(visit func(x, y float64)) {
	b := l.box()
	visit(b.X0, b.Y0)
	visit(b.X1, b.Y1)
}

func (l Image) key() legendEntry { return legendEntry{} }

func (l Image) draw(a *area, _ color.Color) {
	r, ok := a.visible(l)
	if !ok || l.Image.Bounds().Empty() {
		return
	}
	b, src := l.box(), l.Image.Bounds()
	topLeft, _ := a.point(b.X0, b.Y1)
	bottomRight, _ := a.point(b.X1, b.Y0)
	if a.holds(topLeft) && a.holds(bottomRight) && topLeft.X < bottomRight.X && topLeft.Y > bottomRight.Y && src.Dx() <= a.style.pixels(r).Dx() {
		// Enlarging a whole picture can be left to the viewer.
		whole := image.NewRGBA(src.Sub(src.Min))
		xdraw.Copy(whole, image.Point{}, l.Image, src, xdraw.Src, nil)
		a.DrawImage(r, whole)
		return
	}
	img := image.NewRGBA(a.style.pixels(r))
	perX, perY := float64(img.Rect.Dx())/float64(r.Size().X), float64(img.Rect.Dy())/float64(r.Size().Y)
	sx := float64(bottomRight.X-topLeft.X) * perX / float64(src.Dx())
	sy := float64(topLeft.Y-bottomRight.Y) * perY / float64(src.Dy())
	toPage := [6]float64{
		sx, 0, float64(topLeft.X-r.Min.X)*perX - sx*float64(src.Min.X),
		0, sy, float64(r.Max.Y-topLeft.Y)*perY - sy*float64(src.Min.Y),
	}
	xdraw.BiLinear.Transform(img, toPage, l.Image, src, xdraw.Src, nil)
	a.DrawImage(r, img)
}
