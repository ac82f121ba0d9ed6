package main

import (
	"context"
	"image"

	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/models/field"
)

func (m *fieldModel) simulation(_ context.Context, j *job, _ simulateOptions) (*simulation, error) {
	equation, err := field.NewEquation(m.Params, "sigma", j.threads)
	if err != nil {
		return nil, badInput(err)
	}
	n, auto := m.Points(), m.Params
	if auto.Grid = field.AutoGrid; 3*n < 2*auto.Points() {
		j.warnf("a grid of %d points a side is too coarse for the patterns: grid=auto takes %d", n, auto.Points())
	}
	return &simulation{
		field: func(dst, x []float64, _ float64) { equation.Eval(dst, x, m.Sigma) },
		shape: []int{n, n}, duration: 1000, noise: 0.1,
		picture: func(x []float64) image.Image { return cortexplot.Heat(x, m.Lattice == "hexagonal", 0.01) },
		fit:     func(a arrayfile.Array) []float64 { return simulateResample(j, a, n) },
	}, nil
}
