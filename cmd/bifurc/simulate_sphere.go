package main

import (
	"context"
	"image"
	"math"

	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/models/sphere"
	"github.com/bifurc/bifurc/reports"
)

func (m *sphereModel) simulation(ctx context.Context, _ *job, _ simulateOptions) (*simulation, error) {
	n, err := m.Network()
	if err != nil {
		return nil, badInput(err)
	}
	rings := m.Rings
	s := &simulation{
		field: func(dst, a []float64, _ float64) { n.Eval(dst, a, 1) },
		shape: []int{rings, 2 * rings}, duration: 100, noise: 0.01,
		columns: []string{"mean", "max", "tuning", "theta", "phi"},
		observe: func(a []float64, _ float64) []float64 {
			e := n.Measure(a, 0)
			row := []float64{e.Mean, e.Max, e.Tuning, e.Peak.Theta, e.Peak.Phi}
			if m.Populations == 2 {
				i := n.Measure(a, 1)
				row = append(row, i.Mean, i.Max)
			}
			return row
		},
		// φ runs across and θ upwards, with each ring doubled to make the picture square.
		picture: func(a []float64) image.Image {
			square := make([]float64, 4*rings*rings)
			for i := range square {
				square[i] = a[i%(2*rings)/2*2*rings+i/(2*rings)]
			}
			return cortexplot.Heat(square, false, 0.01)
		},
	}
	if m.Populations == 2 {
		s.shape, s.columns = []int{2, rings, 2 * rings}, append(s.columns, "mean_i", "max_i")
	}
	if m.Rate == sphere.Sigmoid {
		s.duration = 1000
		return s, nil
	}
	s.finish = func(r *result, _ *reports.Table, a []float64) {
		state, err := m.State(ctx)
		if err == nil && state.Phase == sphere.Divergent || math.Abs(n.Measure(a, 0).Max) > 1e30 {
			r.summary += "The activity diverges.\n"
		}
	}
	return s, nil
}
