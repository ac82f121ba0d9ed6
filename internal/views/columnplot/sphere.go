package columnplot

import (
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/models/sphere"
	"github.com/bifurc/bifurc/reports"
)

// An Activity is a function on the sphere.
type Activity func(sphere.Point) float64

// A Series is an activity with its name in a legend, and the point through which it is cut.
type Series struct {
	Label   string
	At      Activity
	Through sphere.Point
}

// OrientationAxis is φ in degrees.
func OrientationAxis() reports.Axis {
	a := reports.Axis{Label: "orientation φ (degrees)", Max: 180}
	for phi := 0.0; phi <= 180; phi += 45 {
		a.Ticks = append(a.Ticks, reports.Tick{At: phi, Label: fmt.Sprint(phi)})
	}
	return a
}

// FrequencyAxis is θ, marked with the frequencies preferred there.
func FrequencyAxis(p sphere.Params) reports.Axis {
	a := reports.Axis{Label: "spatial frequency p", Max: math.Pi}
	for _, theta := range Span(0, math.Pi, 5) {
		a.Ticks = append(a.Ticks, reports.Tick{At: theta, Label: fmt.Sprintf("%.3g", p.Preferred(theta))})
	}
	return a
}

// PolarAxis is an angle from 0 to π.
func PolarAxis(label string) reports.Axis {
	a := reports.Axis{Label: label, Max: math.Pi}
	for i, text := range []string{"0", "π/4", "π/2", "3π/4", "π"} {
		a.Ticks = append(a.Ticks, reports.Tick{At: float64(i) * math.Pi / 4, Label: text})
	}
	return a
}

// Orientation returns tuning curves over φ.
func Orientation(title, y string, series ...Series) reports.Panel {
	panel := reports.Panel{Title: title, X: OrientationAxis(), Y: reports.Axis{Label: y}}
	for _, s := range series {
		panel.Layers = append(panel.Layers, Graph(s.Label, Span(0, 180, 181), func(phi float64) float64 {
			return s.At(sphere.Point{Theta: s.Through.Theta, Phi: phi * Degree})
		}))
	}
	return panel
}

// Frequency returns tuning curves over θ.
func Frequency(p sphere.Params, title, y string, series ...Series) reports.Panel {
	panel := reports.Panel{Title: title, X: FrequencyAxis(p), Y: reports.Axis{Label: y}}
	for _, s := range series {
		panel.Layers = append(panel.Layers, Graph(s.Label, Span(0, math.Pi, 181), func(theta float64) float64 {
			return s.At(sphere.Point{Theta: theta, Phi: s.Through.Phi})
		}))
	}
	return panel
}

// Surface returns the activity over the plane of orientation and spatial frequency.
func Surface(p sphere.Params, title, bar string, a Activity) reports.Panel {
	return reports.Panel{Title: title, X: OrientationAxis(), Y: FrequencyAxis(p), Layers: []reports.Layer{
		Map(reports.Box{X1: 180, Y1: math.Pi}, 72, bar, func(phi, theta float64) float64 { return a(sphere.Point{Theta: theta, Phi: phi * Degree}) }),
	}}
}

// Globe returns the activity on the sphere, seen from above the given point with θ = 0 upwards.
func Globe(title, bar string, from sphere.Point, a Activity) reports.Panel {
	front, up := from.Vector(), sphere.Point{Theta: from.Theta - math.Pi/2, Phi: from.Phi}.Vector()
	right := sphere.Point{Theta: math.Pi / 2, Phi: from.Phi + math.Pi/4}.Vector()
	layers := []reports.Layer{Map(Square(1), 128, bar, func(x, y float64) float64 {
		depth := math.Sqrt(1 - x*x - y*y)
		if math.IsNaN(depth) {
			return depth
		}
		var n [3]float64
		for i := range n {
			n[i] = x*right[i] + y*up[i] + depth*front[i]
		}
		return a(sphere.Toward(n))
	})}
	project := func(q sphere.Point) (x, y float64) {
		if q.Cos(from) < 0 {
			return math.NaN(), math.NaN()
		}
		return q.Cos(sphere.Toward(right)), q.Cos(sphere.Toward(up))
	}
	for _, angle := range Span(0, 5*math.Pi/6, 6) {
		layers = append(layers,
			trace(0, math.Pi, func(t float64) (x, y float64) { return project(sphere.Point{Theta: angle, Phi: t}) }),
			trace(-math.Pi, math.Pi, func(t float64) (x, y float64) { return project(sphere.Point{Theta: t, Phi: angle / 2}) }))
	}
	edge := reports.Axis{Min: -1.03, Max: 1.03}
	return reports.Panel{Title: title, X: edge, Y: edge, Equal: true, Bare: true, Layers: append(layers, rim(1))}
}

// rim covers the steps at the edge of a round map.
func rim(r float64) reports.Curve {
	c := trace(0, 2*math.Pi, func(t float64) (x, y float64) { return r * math.Cos(t), r * math.Sin(t) })
	c.Width = 2
	return c
}

// Disc returns the activity with θ as the radius. The polar angle is φ times turns, which is 1 or 2.
func Disc(title string, turns float64, a Activity) reports.Panel {
	h := Map(Square(math.Pi), 128, "", func(x, y float64) float64 {
		if math.Hypot(x, y) > math.Pi {
			return math.NaN()
		}
		return a(sphere.Point{Theta: math.Hypot(x, y), Phi: math.Atan2(y, x) / turns})
	})
	layers := []reports.Layer{h, rim(math.Pi)}
	for i, r := range Span(math.Pi/4, math.Pi, 4) {
		sin, cos := math.Sincos(float64(i) * math.Pi / 2)
		layers = append(layers,
			trace(0, 2*math.Pi, func(t float64) (x, y float64) { return r * math.Cos(t), r * math.Sin(t) }),
			reports.Note{X: 3.75 * cos, Y: 3.5 * sin, Text: fmt.Sprintf("%g°", 90*float64(i)/turns)})
	}
	edge := reports.Axis{Min: -4.3, Max: 4.3}
	return reports.Panel{Title: title, X: edge, Y: reports.Axis{Min: -3.9, Max: 3.9}, Equal: true, Bare: true, Layers: layers}
}

// Phases returns the phase diagram with no bias, for w1 up to the given value.
func Phases(w1, lowest, highest float64) reports.Panel {
	// The boundary is steepest at w1 = 3, so the points crowd there.
	ws := []float64{0}
	for _, t := range Span(0, 1, 121) {
		ws = append(ws, 3+(w1-3)*t*t)
	}
	edge := Graph("", ws, sphere.CriticalW0)
	bottom := min(lowest, edge.Y[len(ws)-1]-1)
	return reports.Panel{
		X: reports.Axis{Label: "W₁", Max: w1}, Y: reports.Axis{Label: "W₀", Min: bottom, Max: highest},
		Layers: []reports.Layer{
			reports.Region{Label: "uniform", X: []float64{0, 3, 3, 0}, Y: []float64{1, 1, bottom, bottom}},
			reports.Region{Label: "marginal", X: slices.Concat(ws[1:], []float64{w1, 3}), Y: slices.Concat(edge.Y[1:], []float64{bottom, bottom})},
			reports.Region{Label: "divergent", X: slices.Concat(ws, []float64{w1, 0}), Y: slices.Concat(edge.Y, []float64{highest, highest})},
			edge,
		},
	}
}

// StimulusAxis is the frequency of a grating, on a logarithmic scale over the hypercolumn's band.
func StimulusAxis(p sphere.Params) reports.Axis {
	a := FrequencyAxis(p)
	a.Label = "stimulus frequency p_{s}"
	return a
}

// Encoding returns the polar angle at which each of the models places a grating, against the faithful one.
func Encoding(title string, labels []string, models ...sphere.Params) reports.Panel {
	panel := reports.Panel{Title: title, X: StimulusAxis(models[0]), Y: PolarAxis("encoded Θ")}
	for i, p := range models {
		panel.Layers = append(panel.Layers, Graph(labels[i], Span(0, math.Pi, 97), func(theta float64) float64 {
			return p.Project(p.Preferred(theta)).Stimulus(1, 0).Peak.Theta
		}))
	}
	panel.Layers = append(panel.Layers, reports.Curve{Label: "faithful", X: []float64{0, math.Pi}, Y: []float64{0, math.Pi}, Line: reports.Dotted})
	return panel
}

// ReceptiveField returns the field in units of its centre's width.
func ReceptiveField(f sphere.ReceptiveField) reports.Panel {
	h := Map(Square(6), 96, "u", func(x, y float64) float64 { return f.At(x*f.Sigma, y*f.Sigma) })
	// The surround is faint beside the centre, which is let saturate.
	h.Palette, h.Max = reports.Diverging, -3*slices.Min(h.Values)
	h.Min = -h.Max
	return Plane("receptive field", "x/σ", "y/σ", h)
}

// Feedback returns the feedback kernel of the cells at theta, on the axes of ReceptiveField.
func Feedback(p sphere.Params, theta float64) (reports.Panel, error) {
	const steps, reach = 400, 8.5
	var radial []sphere.Feedback
	for _, r := range Span(0, reach*p.ReceptiveField(theta).Sigma, steps+1) {
		v, err := p.Feedback(theta, r)
		if err != nil {
			return reports.Panel{}, err
		}
		radial = append(radial, v)
	}
	h := Map(Square(6), 96, "v", func(x, y float64) float64 {
		v := radial[int(math.Round(math.Hypot(x, y)*steps/reach))]
		return v.V0 + v.V1*math.Cos(2*math.Atan2(y, x))
	})
	h.Palette = reports.Diverging
	return Plane("feedback", "x/σ", "y/σ", h), nil
}
