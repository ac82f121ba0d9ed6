// Package columnplot makes the panels of the sphere, crystal and Bloch models, which the commands
// and the papers' figures share.
package columnplot

import (
	"cmp"
	"image/color"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/reports"
)

// Degree is one degree in radians.
const Degree = math.Pi / 180

var grey = color.Gray{Y: 150}

// Span returns n evenly spaced values from a to b.
func Span(a, b float64, n int) []float64 { return floats.Span(make([]float64, n), a, b) }

// Graph returns the curve of f over xs.
func Graph(label string, xs []float64, f func(float64) float64) reports.Curve {
	return reports.Curve{Label: label, X: xs, Y: lists.Map(xs, f)}
}

// Styled returns the curve with another pattern and, unless it is nil, another colour.
func Styled(c reports.Curve, line reports.Line, colour color.Color) reports.Curve {
	c.Line, c.Color = line, colour
	return c
}

// Map returns f at the centres of n by n cells of the box.
func Map(box reports.Box, n int, bar string, f func(x, y float64) float64) reports.HeatMap {
	h := reports.HeatMap{Values: make([]float64, n*n), Cols: n, Box: box, Bar: bar}
	for i := range h.Values {
		h.Values[i] = f(centre(h, i))
	}
	return h
}

func centre(h reports.HeatMap, i int) (x, y float64) {
	s, t := (float64(i%h.Cols)+0.5)/float64(h.Cols), (float64(i/h.Cols)+0.5)/float64(len(h.Values)/h.Cols)
	return h.Box.X0 + s*(h.Box.X1-h.Box.X0) + t*h.Skew, h.Box.Y0 + t*(h.Box.Y1-h.Box.Y0)
}

// Square returns the box of the given half-width about the origin.
func Square(r float64) reports.Box { return reports.Box{X0: -r, Y0: -r, X1: r, Y1: r} }

// Plot returns a panel with plain axes.
func Plot(title, x, y string, layers ...reports.Layer) reports.Panel {
	return reports.Panel{Title: title, X: reports.Axis{Label: x}, Y: reports.Axis{Label: y}, Layers: layers}
}

// Plane is [Plot] with a unit of one length on both axes.
func Plane(title, x, y string, layers ...reports.Layer) reports.Panel {
	panel := Plot(title, x, y, layers...)
	panel.Equal = true
	return panel
}

// Data lists the numbers in the panels: the points of curves and markers, up to 48 by 48 cells of
// each map with their values, and the centres of segments with their directions.
func Data(panels ...reports.Panel) *reports.Table {
	t := reports.NewTable("data", reports.Int("panel"), reports.Text("series"), reports.Float("x"), reports.Float("y"), reports.Float("value"))
	for i, p := range panels {
		points := func(label string, xs, ys []float64) {
			for j := 0; label != "" && j < len(xs); j++ {
				t.Add(i+1, label, xs[j], ys[j], nil)
			}
		}
		for _, layer := range p.Layers {
			switch l := layer.(type) {
			case reports.Curve:
				if l.Color != grey {
					points(cmp.Or(l.Label, p.Y.Label), l.X, l.Y)
				}
			case reports.Markers:
				points(cmp.Or(l.Label, "marker"), l.X, l.Y)
			case reports.Arrows:
				for j := range l.X {
					t.Add(i+1, "orientation", l.X[j]+l.DX[j]/2, l.Y[j]+l.DY[j]/2, math.Atan2(l.DY[j], l.DX[j]))
				}
			case reports.HeatMap:
				stride := (l.Cols + 47) / 48
				for j, v := range l.Values {
					if x, y := centre(l, j); !math.IsNaN(v) && j%l.Cols%stride == 0 && j/l.Cols%stride == 0 {
						t.Add(i+1, cmp.Or(l.Bar, p.Title), x, y, v)
					}
				}
			}
		}
	}
	return t
}

// trace returns a thin grey guide through the points f(t), for t from a to b.
func trace(a, b float64, f func(t float64) (x, y float64)) reports.Curve {
	c := reports.Curve{Color: grey, Width: 0.5}
	for _, t := range Span(a, b, 73) {
		x, y := f(t)
		c.X, c.Y = append(c.X, x), append(c.Y, y)
	}
	return c
}

// Parabola returns the branch λ + quadratic·s - cubic·s² = 0 as |s| against λ, up to |λ| = reach.
// It is dashed unless it is stable.
func Parabola(label string, quadratic, cubic, reach float64, stable bool) reports.Curve {
	c := reports.Curve{Label: label, Line: reports.Dashed}
	if stable {
		c.Line = reports.Solid
	}
	top := math.Sqrt(reach / math.Abs(cubic))
	for _, s := range Span(-top, top, 161) {
		if s >= 0 || quadratic != 0 {
			c.X, c.Y = append(c.X, cubic*s*s-quadratic*s), append(c.Y, math.Abs(s))
		}
	}
	return c
}
