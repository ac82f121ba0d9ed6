package planview

import (
	"image"
	"image/color"
	"math"

	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

// Snapshot draws a square of cortex as a frame of an animation. For a contoured pattern the hue is the preferred
// orientation and the brightness the depth of tuning; otherwise the mean activity runs from blue to red. The scale is
// the largest value, or floor if that is more. A nil pattern is black.
func Snapshot(p *planforms.Pattern, side float64, contoured bool, floor float64) *image.Paletted {
	const pixels, hues, levels = 240, 21, 12
	palette := color.Palette{color.Black}
	for i := range hues * levels {
		c := reports.Diverging.At(float64(i) / (hues*levels - 1))
		if contoured {
			c = reports.Cyclic.At(float64(i/levels) / hues)
			for _, channel := range []*uint8{&c.R, &c.G, &c.B} {
				*channel = uint8(int(*channel) * (i%levels + 1) / levels)
			}
		}
		palette = append(palette, c)
	}
	picture := image.NewPaletted(image.Rect(0, 0, pixels, pixels), palette)
	if p == nil {
		return picture
	}
	values, angles := make([]float64, len(picture.Pix)), make([]float64, len(picture.Pix))
	for i := range values {
		mean, amplitude, orientation := p.At(side*float64(i%pixels)/pixels, side*(1-float64(i/pixels)/pixels))
		if values[i], angles[i] = mean, orientation; contoured {
			values[i] = amplitude
		}
		floor = max(floor, math.Abs(values[i]))
	}
	for i, v := range values {
		index := int(math.Round((v/floor + 1) / 2 * (hues*levels - 1)))
		if contoured {
			index = int(math.Round((angles[i]/math.Pi+1)*hues))%hues*levels + int(math.Round(v/floor*(levels-1)))
		}
		picture.Pix[i] = uint8(1 + index)
	}
	return picture
}
