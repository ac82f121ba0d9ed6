package main

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/internal/numeric/fft"
	"github.com/bifurc/bifurc/internal/views/planview"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

func (m *shiftTwistModel) simulation(_ context.Context, j *job, _ simulateOptions) (*simulation, error) {
	onset, err := m.Onset()
	if err != nil {
		return nil, fmt.Errorf("the domain is measured in critical wavelengths, but %w", err)
	}
	equation, err := m.Equation(onset.Q)
	if err != nil {
		return nil, badInput(err)
	}
	isolated, usual := shiftTwistRange(onset)
	mu, n := cmp.Or(m.Mu, onset.Mu*(1+usual)), m.Points()
	lambda := mu/onset.Mu - 1
	if lambda >= isolated {
		j.warnf("beyond mu = %.6g each hypercolumn is unstable on its own, and with it every wavenumber: no grid resolves the state", onset.Mu*(1+isolated))
	}
	extent := float64(max(2, m.Cells)) * 2 * math.Pi / onset.Q
	pattern := func(x []float64) (*planforms.Pattern, error) {
		return planforms.NewPattern(m.Periods(onset.Q), n, n, x)
	}
	return &simulation{
		field: func(dst, x []float64, _ float64) { equation.Eval(dst, x, mu) },
		shape: []int{m.Orientations, n, n}, duration: 100 * math.Ceil(min(200, 0.5/math.Abs(lambda))), noise: 0.4 / m.Gain,
		picture: func(x []float64) image.Image {
			p, _ := pattern(x) // nil for a state that is not finite, which is drawn black
			return planview.Snapshot(p, extent, onset.Contoured(), 0.04/m.Gain)
		},
		fit: func(a arrayfile.Array) (x []float64) {
			if len(a.Shape) != 3 || a.Shape[0] != m.Orientations || a.Shape[1] != a.Shape[2] || a.Shape[1] < 4 {
				return nil
			}
			j.notef("the state is interpolated from %d to %d points a side", a.Shape[1], n)
			for plane := range slices.Chunk(a.Values, a.Shape[1]*a.Shape[2]) {
				x = append(x, fft.Resample(plane, a.Shape[1], n)...)
			}
			return x
		},
		finish: func(r *result, _ *reports.Table, x []float64) {
			r.record("mu", mu)
			r.summary += fmt.Sprintf("\nmu = %.8g, which is λ = %.4g from the onset.", mu, lambda)
			r.addFigure("planform", func() (reports.Figure, error) {
				p, err := pattern(x)
				if err != nil {
					return reports.Figure{}, err
				}
				return reports.Grid(1, planview.Cortex(p, extent, planview.Style{Contours: onset.Contoured(), Pixels: 600})), nil
			})
		},
	}, nil
}

func (m *ringModel) simulation(context.Context, *job, simulateOptions) (*simulation, error) {
	equation, err := m.Equation()
	if err != nil {
		return nil, badInput(err)
	}
	harmonic, peak := m.Peak()
	if m.Mu == 0 && peak <= 0 {
		return nil, usagef("the uniform state is stable at every mu, so none can be chosen for it: add --set mu=VALUE")
	}
	mu, order := cmp.Or(m.Mu, 1.2/(m.Slope()*peak)), 2*float64(max(1, harmonic))
	return &simulation{
		field: func(dst, x []float64, _ float64) { equation.Eval(dst, x, mu) },
		shape: []int{m.Orientations}, duration: 200, noise: 0.4 / m.Gain,
		columns: []string{"peak", "orientation"},
		observe: func(x []float64, _ float64) []float64 {
			var z complex128
			for i, a := range x {
				z += cmplx.Rect(a, order*math.Pi*float64(i)/float64(len(x)))
			}
			return []float64{slices.Max(x), math.Mod(cmplx.Phase(z)/order+math.Pi, math.Pi)}
		},
		finish: func(r *result, _ *reports.Table, x []float64) {
			r.record("mu", mu)
			r.summary += fmt.Sprintf("\nmu = %.8g.", mu)
			r.addFigure("planform", func() (reports.Figure, error) {
				curve := reports.Curve{Y: append(slices.Clone(x), x[0])}
				for i := range curve.Y {
					curve.X = append(curve.X, 180*float64(i)/float64(len(x)))
				}
				return reports.Grid(1, reports.Panel{X: reports.Axis{Label: "φ (degrees)", Max: 180}, Y: reports.Axis{Label: "a"}, Layers: []reports.Layer{curve}}), nil
			})
		},
	}, nil
}
