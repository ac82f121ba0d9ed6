package main

import (
	"context"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/zone"
	"github.com/bifurc/bifurc/models/bloch"
	"github.com/bifurc/bifurc/reports"
)

func (m *blochModel) diagram(ctx context.Context, j *job, o diagramOptions) (*diagramPlan, error) {
	lattice, err := zone.New(m.Lattice, m.Angle)
	if err != nil {
		return nil, badInput(err)
	}
	onset, err := m.Onset(ctx)
	if err != nil {
		return nil, err
	}
	local := *m
	plan, err := planAboutOnset(&local, o, onset.Mu, 0.95, 1.05)
	if err != nil {
		return nil, err
	}
	if !onset.Selected {
		j.warnf("%s in the infinite plane", noWavevector)
	}
	cells := selection{onset.Selected, onset.K, onset.Period}.fit(j, lattice, m.Cells, 2, 6)
	if cells > 12 {
		return nil, usagef("a diagram takes at most 12 cells a side; bifurc simulate takes more")
	}
	c, err := bloch.New(ctx, local.Params)
	if err != nil {
		return nil, err
	}
	sheet, err := c.Sheet(cells, plan.param)
	if err != nil {
		return nil, badInput(err)
	}
	warnBlochGrid(j, m.Params)
	side := sheet.Side()
	plan.problem, plan.start.X = sheet, sheet.Rest()
	plan.variables = []string{"on_blobs"}
	plan.values = func(_ continuation.Branch, p continuation.Point) []float64 { return []float64{sheet.OnBlobs(p.X)} }
	plan.picture = func(_ continuation.Branch, p continuation.Point, _ int) (reports.Pattern, error) {
		return reports.Pattern{Values: transposed(p.X, side), Cols: side, Rhombic: m.Lattice == zone.Hexagonal}, nil
	}
	plan.state = func(_ continuation.Branch, p continuation.Point) ([]float64, []int, error) {
		return p.X, []int{side, side}, nil
	}
	plan.finish = func(_ context.Context, _ *job, run *diagramRun) error {
		run.out.record("cells", cells)
		return nil
	}
	return plan, nil
}
