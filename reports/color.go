package reports

import (
	"image/color"
	"math"
)

// The first seven are those of Okabe and Ito, which colour-blind readers can tell apart.
var houseColors = []uint32{
	0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x6a3d9a, 0x8c564b, 0x999933, 0x882255, 0x44aa99, 0x777777,
}

var (
	ink  = rgb(0x222222)
	grey = rgb(0x8a8a8a)
)

func rgb(v uint32) color.RGBA { return color.RGBA{uint8(v >> 16), uint8(v >> 8), uint8(v), 255} }

// Color returns the i-th house colour. They repeat after twelve.
func Color(i int) color.Color {
	n := len(houseColors)
	return rgb(houseColors[(i%n+n)%n])
}

func blend(a, b color.Color, t float64) color.RGBA {
	p, q := color.RGBAModel.Convert(a).(color.RGBA), color.RGBAModel.Convert(b).(color.RGBA)
	mix := func(u, v uint8) uint8 { return uint8(math.Round(float64(u) + t*(float64(v)-float64(u)))) }
	return color.RGBA{mix(p.R, q.R), mix(p.G, q.G), mix(p.B, q.B), 255}
}

// A Palette maps numbers to colours.
type Palette int

// The palettes of heat maps.
const (
	Sequential Palette = iota // dark violet through green to yellow
	Diverging                 // blue through white to red, by default with white at 0
	Grey                      // black to white
	Cyclic                    // ends as it begins, for angles
)

var paletteStops = map[Palette][]uint32{
	Sequential: {0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725},
	Diverging:  {0x053061, 0x2166ac, 0x4393c3, 0x92c5de, 0xd1e5f0, 0xf7f7f7, 0xfddbc7, 0xf4a582, 0xd6604d, 0xb2182b, 0x67001f},
	Grey:       {0x000000, 0xffffff},
	Cyclic:     {0xe8484f, 0xe59a2b, 0xb5c62e, 0x3fbf6a, 0x22b5c4, 0x4a7fe8, 0x9a5ce0, 0xdb4fb0, 0xe8484f},
}

// At returns the colour at t, from 0 to 1.
func (p Palette) At(t float64) color.RGBA {
	stops, ok := paletteStops[p]
	if !ok {
		stops = paletteStops[Sequential]
	}
	if !(t > 0) {
		t = 0
	}
	t = min(t, 1) * float64(len(stops)-1)
	i := min(int(t), len(stops)-2)
	return blend(rgb(stops[i]), rgb(stops[i+1]), t-float64(i))
}
