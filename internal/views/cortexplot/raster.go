// Package cortexplot draws activity on a periodic cortex, orientation maps, and flows on the torus.
package cortexplot

import (
	"image"
	"image/color"
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/reports"
)

// side is the width of a picture in pixels.
const side = 384

// window paints a rectangle with the area of a periodic domain, square or a 60° rhombus. The arguments of index are
// the coordinates along the domain's sides, from 0 to 1.
func window(hexagonal bool, palette color.Palette, index func(u, v float64) int) *image.Paletted {
	height, skew := side, 0.0
	if hexagonal {
		height, skew = int(math.Round(side*math.Sqrt(3)/2)), 0.5
	}
	return paint(side, height, skew, palette, index)
}

func paint(width, height int, skew float64, palette color.Palette, index func(u, v float64) int) *image.Paletted {
	img := image.NewPaletted(image.Rect(0, 0, width, height), palette)
	for y := range height {
		v := (float64(height-y) - 0.5) / float64(height)
		for x := range width {
			u := (float64(x)+0.5)/float64(width) - skew*v
			img.SetColorIndex(x, y, uint8(index(u-math.Floor(u), v)))
		}
	}
	return img
}

// sampler interpolates a periodic square grid, whose first index runs along the first side.
func sampler(values []float64) func(u, v float64) float64 {
	n := int(math.Round(math.Sqrt(float64(len(values)))))
	return gridSampler(values, [2]int{n, n})
}

func gridSampler(values []float64, n [2]int) func(u, v float64) float64 {
	return func(u, v float64) float64 {
		fi, s := math.Modf(u * float64(n[0]))
		fj, t := math.Modf(v * float64(n[1]))
		at := func(i, j int) float64 { return values[(int(fi)+i)%n[0]*n[1]+(int(fj)+j)%n[1]] }
		return (1-s)*((1-t)*at(0, 0)+t*at(0, 1)) + s*((1-t)*at(1, 0)+t*at(1, 1))
	}
}

// Heat draws a periodic square grid, blue where it is negative and red where it is positive.
// The colours saturate at its largest size, or at floor if that is more.
func Heat(values []float64, hexagonal bool, floor float64) *image.Paletted {
	palette, index := heat(values, floor, sampler(values))
	return window(hexagonal, palette, index)
}

func heat(values []float64, floor float64, at func(u, v float64) float64) (color.Palette, func(u, v float64) int) {
	palette := make(color.Palette, 255)
	for i := range palette {
		palette[i] = reports.Diverging.At(float64(i) / 254)
	}
	floor = max(floor, slices.Max(values), -slices.Min(values))
	return palette, func(u, v float64) int { return 127 + int(math.Round(127*at(u, v)/max(floor, 1e-300))) }
}

// HeatRectangle is [Heat] for a grid with so many points along each side, of which the second is aspect times as long.
// It shows a part of each side, from the origin.
func HeatRectangle(values []float64, points [2]int, aspect, part, floor float64) *image.Paletted {
	at := gridSampler(values, points)
	palette, index := heat(values, floor, func(u, v float64) float64 { return at(part*u, part*v) })
	return paint(int(math.Ceil(side*min(1, 1/aspect))), int(math.Ceil(side*min(1, aspect))), 0, palette, index)
}

// hue returns the colour of the orientation with exp(2iθ) = direction, mixed with a grey.
func hue(direction complex128, strength, grey float64) color.RGBA {
	channel := func(turn float64) uint8 {
		pure := min(max(0.55+0.6*real(direction*cmplx.Rect(1, -2*math.Pi*turn)), 0), 1)
		return uint8(255 * (strength*pure + (1-strength)*grey))
	}
	return color.RGBA{channel(0), channel(1. / 3), channel(2. / 3), 255}
}

// Activity draws a state of cells × cells periods over the orientation map, which shows where the state is active
// and is dark elsewhere.
func Activity(m *pinwheel.Map, cells int, state []float64) *image.Paletted {
	const hues, levels = 32, 8
	palette := make(color.Palette, hues*levels)
	for i := range palette {
		palette[i] = hue(cmplx.Rect(1, 2*math.Pi*float64(i/levels)/hues), 0.12+0.88*float64(i%levels)/(levels-1), 0.05)
	}
	peak, level, at := slices.Max(state), pinwheel.ActiveAbove(state), sampler(state)
	return window(m.Lattice() == "hexagonal", palette, func(u, v float64) int {
		angle := cmplx.Phase(m.Direction(2*math.Pi*u*float64(cells), 2*math.Pi*v*float64(cells)))
		index := (int(math.Round(angle/(2*math.Pi)*hues)) + hues) % hues * levels
		if shade := levels/2 + levels*(at(u, v)-level)/(peak-level); shade > 0 {
			index += min(int(shade), levels-1)
		}
		return index
	})
}

// Picture returns a bare panel that shows an image.
func Picture(title string, img image.Image) reports.Panel {
	return reports.Panel{Title: title, Equal: true, Bare: true, Layers: []reports.Layer{reports.Image{Image: img}}}
}
