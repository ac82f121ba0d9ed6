package main

import (
	"context"
	"fmt"
	"image"
	"math"

	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/models/crystal"
	"github.com/bifurc/bifurc/models/sphere"
	"github.com/bifurc/bifurc/reports"
)

func (m *crystalModel) simulation(_ context.Context, j *job, _ simulateOptions) (*simulation, error) {
	lattice, mu, waves, err := m.onset()
	if err != nil {
		return nil, err
	}
	c, err := crystal.New(m.Params)
	if err != nil {
		return nil, badInput(err)
	}
	cells := waves.fit(j, lattice, m.Cells, 6, 16)
	l, err := c.Lattice(cells, "mu")
	if err != nil {
		return nil, badInput(err)
	}
	// The state of the run is the activity itself, as diagram saves it.
	x := make([]float64, l.Dim())
	unknowns := func(a []float64) []float64 { l.Unknowns(x, a); return x }
	return &simulation{
		field: func(dst, a []float64, _ float64) {
			l.Eval(dst, unknowns(a), m.Mu)
			l.Activity(dst, dst)
		},
		shape: []int{cells, cells, l.Dim() / (cells * cells)}, duration: 1000, noise: 0.1,
		columns: []string{"tuning", "contoured"},
		observe: func(a []float64, _ float64) []float64 {
			var polar, oriented float64
			for _, column := range l.Columns(unknowns(a)) {
				c := column.Tuning
				polar, oriented = polar+c[0]*c[0], oriented+c[1]*c[1]+c[2]*c[2]
			}
			return []float64{math.Sqrt(polar+oriented) / float64(cells), oriented / max(polar+oriented, 1e-300)}
		},
		picture: func(a []float64) image.Image {
			tiles := crystalTiles(l, unknowns(a), cells*max(1, 192/cells))
			return cortexplot.Heat(transposed(tiles.Values, tiles.Cols), false, 0.01)
		},
		finish: func(r *result, _ *reports.Table, a []float64) {
			r.record("cells", cells)
			warnCrystalGrid(j, l.Roughness(unknowns(a)))
			if m.Mu < mu {
				r.summary += fmt.Sprintf("mu is below its critical value %.8g, so the state of rest is stable.\n", mu)
			} else if k, tuned := l.Wavevector(unknowns(a)); tuned {
				r.summary += fmt.Sprintf("The strongest wave is (%.6g, %.6g), on %d by %d sites.\n", k[0], k[1], cells, cells)
			}
			t := reports.NewTable("hypercolumns", reports.Float("x"), reports.Float("y"), reports.Float("mean"), reports.Float("tuning"),
				reports.Float("theta").Math(`\theta`), reports.Float("phi").Math(`\phi`))
			for _, column := range l.Columns(unknowns(a)) {
				c := column.Tuning
				t.Add(column.Position[0], column.Position[1], column.Mean, math.Hypot(c[0], math.Hypot(c[1], c[2])), sphere.Toward(c).Theta, sphere.Toward(c).Phi)
			}
			r.addTable(t)
			addCrystalNodes(r, l)
			r.addFigure("winners", func() (reports.Figure, error) {
				return reports.Grid(1, crystalWinners("", lattice, l, unknowns(a))), nil
			})
		},
	}, nil
}
