package cortexplot

import (
	"image"
	"image/color"
	"math"
	"math/cmplx"

	"github.com/bifurc/bifurc/reports"
)

// key returns a thumbnail that shows a scale of colours, from 0 to 1, with labels at its ends and its middle.
func key(name string, labels [3]string, at func(t float64) color.RGBA) []reports.Panel {
	const shades = 128
	ramp := image.NewRGBA(image.Rect(0, 0, shades, 1))
	for i := range shades {
		ramp.SetRGBA(i, 0, at((float64(i)+0.5)/shades))
	}
	x := reports.Axis{Label: name}
	for i, label := range labels {
		x.Ticks = append(x.Ticks, reports.Tick{At: float64(i) / 2, Label: label})
	}
	return []reports.Panel{{X: x, Y: reports.Axis{Ticks: []reports.Tick{}}, Aspect: 0.1, Layers: []reports.Layer{reports.Image{Image: ramp, Box: reports.Box{X1: 1, Y1: 1}}}}}
}

var halfTurn = [3]string{"0°", "90°", "180°"}

// HueKey explains the hues of [Map] and [Activity], as a figure's thumbnails.
func HueKey() []reports.Panel {
	return key("orientation", halfTurn, func(t float64) color.RGBA { return hue(cmplx.Rect(1, 2*math.Pi*t), 1, 0) })
}

// CyclicKey explains orientations that are drawn in the cyclic palette.
func CyclicKey() []reports.Panel { return key("orientation", halfTurn, reports.Cyclic.At) }

// HeatKey explains the colours of [Heat], which gives each picture its own scale.
func HeatKey() []reports.Panel {
	return key("on each picture's own scale", [3]string{"−", "0", "+"}, reports.Diverging.At)
}

// WithHueKey returns the figure with [HueKey] below it.
func WithHueKey(fig reports.Figure) reports.Figure {
	fig.Thumbnails = append(fig.Thumbnails, HueKey()...)
	return fig
}
