package main

import (
	"context"
	"image"

	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/internal/numeric/zone"
	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/models/bloch"
	"github.com/bifurc/bifurc/reports"
)

func (m *blochModel) simulation(ctx context.Context, j *job, _ simulateOptions) (*simulation, error) {
	lattice, err := zone.New(m.Lattice, m.Angle)
	if err != nil {
		return nil, badInput(err)
	}
	cells := m.Cells
	if cells == 0 {
		onset, err := m.Onset(ctx)
		if err != nil {
			return nil, err
		}
		cells = selection{onset.Selected, onset.K, onset.Period}.fit(j, lattice, 0, 6, 16)
	}
	c, err := bloch.New(ctx, m.Params)
	if err != nil {
		return nil, err
	}
	sheet, err := c.Sheet(cells, "mu")
	if err != nil {
		return nil, badInput(err)
	}
	warnBlochGrid(j, m.Params)
	side := sheet.Side()
	return &simulation{
		field: func(dst, a []float64, _ float64) { sheet.Eval(dst, a, m.Mu) },
		shape: []int{side, side}, duration: 500, noise: 0.1, start: sheet.Rest(),
		columns: []string{"on_blobs"},
		observe: func(a []float64, _ float64) []float64 { return []float64{sheet.OnBlobs(a)} },
		picture: func(a []float64) image.Image { return cortexplot.Heat(a, m.Lattice == zone.Hexagonal, 0.01) },
		fit:     func(a arrayfile.Array) []float64 { return simulateResample(j, a, side) },
		finish:  func(r *result, _ *reports.Table, _ []float64) { r.record("cells", cells) },
	}, nil
}

// warnBlochGrid warns unless the grid holds three times the critical wavenumber, and the first ripple of D beyond it.
func warnBlochGrid(j *job, p bloch.Params) {
	if least := int(p.Kc) + 3; p.Points < least {
		j.warnf("%d points from blob to blob are too coarse for kc = %.4g: take at least %d", p.Points, p.Kc, least)
	}
}
