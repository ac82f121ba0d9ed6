package main

import (
	"context"
	"fmt"
	"math"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/zone"
	"github.com/bifurc/bifurc/internal/views/columnplot"
	"github.com/bifurc/bifurc/models/crystal"
	"github.com/bifurc/bifurc/models/sphere"
	"github.com/bifurc/bifurc/reports"
)

// fit returns the user's number of cells a side or, if that is 0, the fewest from least to most that
// hold the critical waves. It warns if they do not.
func (s selection) fit(j *job, lattice zone.Lattice, cells, least, most int) int {
	if cells > 0 {
		least, most = cells, cells
	}
	if !s.selected {
		return least
	}
	cells, exact := lattice.Fit(s.k[0], least, most)
	if !exact {
		j.warnf("%d cells a side do not hold the critical wavevector (%.5g, %.5g), so onset comes later than on an infinite lattice", cells, s.k[0][0], s.k[0][1])
	}
	return cells
}

// onset returns the critical slope and waves, which are 0 and none if the hypercolumns are not tuned.
func (m *crystalModel) onset() (zone.Lattice, float64, selection, error) {
	lattice, err := zone.New(m.Lattice, m.Angle)
	if err != nil {
		return lattice, 0, selection{}, badInput(err)
	}
	c, err := crystal.New(m.Params)
	if err != nil {
		return lattice, 0, selection{}, badInput(err)
	}
	o, _ := c.Onset() // it fails only with ErrNoTuning
	return lattice, o.Mu, selection{o.Selected, o.K, o.Period}, nil
}

func (m *crystalModel) diagram(_ context.Context, j *job, o diagramOptions) (*diagramPlan, error) {
	lattice, mu, waves, err := m.onset()
	if err != nil {
		return nil, err
	}
	local := *m
	plan, err := planAboutOnset(&local, o, mu, 0.95, 1.05)
	if err != nil {
		return nil, err
	}
	if mu > 0 && !waves.selected {
		j.warnf("%s on the infinite lattice", noWavevector)
	}
	cells := waves.fit(j, lattice, m.Cells, 2, 6)
	if cells > 12 {
		return nil, usagef("a diagram takes at most 12 cells a side; bifurc simulate takes more")
	}
	c, err := crystal.New(local.Params)
	if err != nil {
		return nil, badInput(err)
	}
	l, err := c.Lattice(cells, plan.param)
	if err != nil {
		return nil, badInput(err)
	}
	plan.problem, plan.start.X = l.Problem(), make([]float64, l.Dim())
	plan.picture = func(_ continuation.Branch, p continuation.Point, side int) (reports.Pattern, error) {
		return crystalTiles(l, p.X, side), nil
	}
	plan.state = func(_ continuation.Branch, p continuation.Point) ([]float64, []int, error) {
		a := make([]float64, len(p.X))
		l.Activity(a, p.X)
		return a, []int{cells, cells, len(a) / (cells * cells)}, nil
	}
	plan.finish = func(_ context.Context, j *job, run *diagramRun) error {
		roughness := 0.0
		for _, b := range run.Branches {
			for _, p := range b.Points {
				roughness = max(roughness, l.Roughness(p.X))
			}
		}
		warnCrystalGrid(j, roughness)
		run.out.record("cells", cells)
		addCrystalNodes(run.out, l)
		run.out.addFigure("winners", func() (reports.Figure, error) {
			var panels []reports.Panel
			for i, b := range run.Branches {
				if len(b.Points) > 0 && (i > 0 || len(run.Branches) == 1) {
					panels = append(panels, crystalWinners(fmt.Sprintf("%d: %s", i, b.Name), lattice, l, b.Points[len(b.Points)/2].X))
				}
			}
			return reports.Grid(3, panels...), nil
		})
		return nil
	}
	return plan, nil
}

func warnCrystalGrid(j *job, roughness float64) {
	if roughness > 1e-4 {
		j.warnf("the grid on each sphere is too coarse for the steepest state, with an error near %.0e: raise rings", roughness)
	}
}

// addCrystalNodes adds nodes.npy: θ and φ along the last axis of a saved state.
func addCrystalNodes(r *result, l *crystal.Lattice) {
	theta, phi := l.Nodes()
	addArray(r, "nodes", append(theta, phi...), 2, len(phi))
}

// crystalTiles draws each site as its tuning surface, with φ across and θ upwards.
func crystalTiles(l *crystal.Lattice, x []float64, side int) reports.Pattern {
	columns, cells := l.Columns(x), float64(l.Cells())
	tiles := columnplot.Map(reports.Box{X1: cells, Y1: cells}, side, "", func(u, v float64) float64 {
		m, across := math.Modf(u)
		n, up := math.Modf(v)
		column, at := columns[int(m*cells+n)], sphere.Point{Theta: math.Pi * up, Phi: math.Pi * across}.Vector()
		return column.Mean + column.Tuning[0]*at[0] + column.Tuning[1]*at[1] + column.Tuning[2]*at[2]
	})
	return reports.Pattern{Values: tiles.Values, Cols: side}
}

// crystalWinners draws the most active cells over at least one period of the lattice.
func crystalWinners(title string, lattice zone.Lattice, l *crystal.Lattice, x []float64) reports.Panel {
	columns, n := l.Columns(x), l.Cells()
	return columnplot.Winners(title, columnplot.Patch(lattice, max(4, float64(n)/2), func(at [2]float64) [3]float64 {
		site := lattice.Coordinates(at)
		return columns[zone.Wrap(site[0], n)*n+zone.Wrap(site[1], n)].Tuning
	}))
}
