// Package planview turns dispersion curves, amplitude equations and planforms into the tables and panels that the
// commands and the papers' figures share.
package planview

import (
	"image"
	"image/color"
	"math"

	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

// A Style says how a pattern is drawn.
type Style struct {
	// Contours draws oriented line elements. Otherwise the mean activity is light above its average and dark below.
	Contours bool
	// Smooth shades the activity in grey in place of black and white.
	Smooth bool
	Map    planforms.RetinalMap
	Pixels int
}

// shader returns the brightness of the cortex, from 0 to 1. Edges are blurred over the length of cortex that a pixel
// covers, and the pattern fades to grey where the pixels cannot resolve it.
func (s Style) shader(p *planforms.Pattern) func(x, y, pixel float64) float64 {
	average, wavelength, periods := p.Average(), p.Wavelength(), p.Periods()
	const probes = 61
	swing := 0.0
	for n := range probes * probes {
		a, b := float64(n/probes)/probes, float64(n%probes)/probes
		mean, _, _ := p.At(a*periods[0][0]+b*periods[1][0], a*periods[0][1]+b*periods[1][1])
		swing = max(swing, math.Abs(mean-average))
	}
	return func(x, y, pixel float64) float64 {
		contrast := min(1, 3-7*pixel/wavelength)
		if contrast <= 0 || swing <= 1e-12*math.Abs(average) {
			return 0.5
		}
		mean, _, _ := p.At(x, y)
		level := (mean - average) / swing
		if !s.Smooth {
			level *= max(1, wavelength/(3*pixel))
		}
		return 0.5 + contrast*max(-1, min(1, level))/2
	}
}

func (s Style) paint(box reports.Box, brightness func(x, y float64) float64) reports.Image {
	picture := image.NewGray(image.Rect(0, 0, s.Pixels, s.Pixels))
	for row := range s.Pixels {
		y := box.Y1 - (float64(row)+0.5)/float64(s.Pixels)*(box.Y1-box.Y0)
		for column := range s.Pixels {
			x := box.X0 + (float64(column)+0.5)/float64(s.Pixels)*(box.X1-box.X0)
			picture.Pix[row*picture.Stride+column] = uint8(math.Round(255 * brightness(x, y)))
		}
	}
	return reports.Image{Image: picture, Box: box}
}

// Cortex draws the square of cortex with the given side.
func Cortex(p *planforms.Pattern, side float64, s Style) reports.Panel {
	panel := reports.Panel{Equal: true, X: reports.Axis{Label: "x", Max: side}, Y: reports.Axis{Label: "y", Max: side}}
	if !s.Contours {
		shade := s.shader(p)
		panel.Layers = []reports.Layer{s.paint(reports.Box{X1: side, Y1: side}, func(x, y float64) float64 {
			return shade(x, y, side/float64(s.Pixels))
		})}
		return panel
	}
	lines := reports.Curve{Color: color.Black, Width: 1.4}
	for _, c := range p.Contours(side+p.Wavelength(), side+p.Wavelength()) {
		from, to := c.Ends()
		lines.X, lines.Y = append(lines.X, from[0], to[0], math.NaN()), append(lines.Y, from[1], to[1], math.NaN())
	}
	panel.Layers = []reports.Layer{lines}
	return panel
}

// Visual draws a wrapped pattern in the visual field.
func Visual(p *planforms.Pattern, s Style) reports.Panel {
	panel := reports.Panel{Equal: true, Bare: true, X: reports.Axis{Min: -1, Max: 1}, Y: reports.Axis{Min: -1, Max: 1}}
	if s.Contours {
		panel.Layers = visualContours(p, s.Map)
		return panel
	}
	shade, pixel := s.shader(p), 2/float64(s.Pixels)
	panel.Layers = []reports.Layer{s.paint(reports.Box{X0: -1, Y0: -1, X1: 1, Y1: 1}, func(x, y float64) float64 {
		radius := math.Hypot(x, y)
		inside := max(0, min(1, (1-radius)/pixel))
		if inside == 0 {
			return 1
		}
		r := planforms.ToCortex([2]float64{x, y})
		return 1 - inside + inside*shade(r[0], r[1], planforms.Circumference/(2*math.Pi)*pixel/radius)
	})}
	return panel
}

// visualContours draws the contours in rings, thinner towards the centre, and stops where they become specks.
func visualContours(p *planforms.Pattern, m planforms.RetinalMap) []reports.Layer {
	const rings = 12
	wavelength := p.Wavelength()
	curves := make([]reports.Curve, rings)
	for _, c := range p.Contours(planforms.Depth, planforms.Circumference) {
		centre := planforms.ToVisual(c.Centre)
		seen := math.Hypot(centre[0], centre[1]) * wavelength * 2 * math.Pi / planforms.Circumference
		if seen < 0.012 {
			continue
		}
		curve := &curves[min(rings-1, int((planforms.Depth-c.Centre[0])/planforms.Depth*rings))]
		curve.Width = max(curve.Width, min(1.6, 0.15+5*seen))
		for _, point := range c.Visual(m, 4+int(c.Length)) {
			if math.Hypot(point[0], point[1]) > 1 {
				point = [2]float64{math.NaN(), math.NaN()}
			}
			curve.X, curve.Y = append(curve.X, point[0]), append(curve.Y, point[1])
		}
		curve.X, curve.Y = append(curve.X, math.NaN()), append(curve.Y, math.NaN())
	}
	var layers []reports.Layer
	for _, curve := range curves {
		if curve.Color = color.Black; curve.X != nil {
			layers = append(layers, curve)
		}
	}
	return layers
}

// Contours lists the contours of the rectangle from the origin to (width, height).
func Contours(p *planforms.Pattern, width, height float64) *reports.Table {
	t := reports.NewTable("contours", reports.Float("x"), reports.Float("y"), reports.Float("orientation").Math(`\phi`), reports.Float("length"))
	for _, c := range p.Contours(width, height) {
		t.Add(c.Centre[0], c.Centre[1], c.Orientation, c.Length)
	}
	return t
}
