package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/reports"
)

func (m *pinwheelModel) diagram(ctx context.Context, j *job, o diagramOptions) (*diagramPlan, error) {
	if o.fullGrid {
		return nil, usagef("--full-grid is not available for pinwheel, whose branches are always computed on one whole cell")
	}
	if m.Eps == 0 {
		return nil, usagef("with eps = 0 every point of the torus is an equilibrium: start from a small eps, such as --set eps=1e-5")
	}
	t, err := m.torus(ctx, j)
	if err != nil {
		return nil, err
	}
	name, p := cmp.Or(o.param, "eps"), t.Model().Params()
	family, err := t.Family(name)
	if err != nil {
		return nil, badInput(err)
	}
	value, err := param.Float(&p, name)
	if err != nil {
		return nil, badInput(err)
	}
	n := t.Model().Grid()
	plan := &diagramPlan{
		problem: family, param: name, start: continuation.State{P: value},
		bounds: map[string]interval{
			"eps": {min(m.Eps/100, 5*m.Eps), max(m.Eps/100, 5*m.Eps), true}, "chi": {0, 1, true}, "theta0": {0, math.Pi / 4, true},
		}[name],
		variables: []string{"phi1", "phi2"},
		values: func(_ continuation.Branch, p continuation.Point) []float64 {
			phase, _ := t.Project(p.X)
			return phase[:]
		},
		picture: func(_ continuation.Branch, p continuation.Point, _ int) (reports.Pattern, error) {
			return reports.Pattern{Values: transposed(t.Model().Tile(p.X, 2), 2*n), Cols: 2 * n, Rhombic: m.Lattice == "hexagonal"}, nil
		},
		state: func(_ continuation.Branch, p continuation.Point) ([]float64, []int, error) {
			return p.X, []int{n, n}, nil
		},
	}
	plan.compute = func(ctx context.Context, s continuation.DiagramSettings) (continuation.Result, error) {
		if name == "eps" && s.Min*s.Max <= 0 {
			if value > 0 {
				s.Min = min(value, s.Max/500)
			} else {
				s.Max = max(value, s.Min/500)
			}
			j.warnf("at eps = 0 all branches meet the torus of equilibria, so they are followed from %g to %g only", s.Min, s.Max)
		}
		starts, err := pinwheelStarts(ctx, j, t, name, value, s.Settings)
		if err != nil {
			return continuation.Result{}, err
		}
		return family.Diagram(ctx, starts, s)
	}
	return plan, nil
}

// pinwheelStarts returns the equilibria of the torus, each named for its type and phase at the start.
func pinwheelStarts(ctx context.Context, j *job, t *pinwheel.Torus, name string, value float64, s continuation.Settings) ([]pinwheel.Start, error) {
	portrait, err := t.Portrait(ctx)
	if err != nil {
		return nil, err
	}
	var starts []pinwheel.Start
	for _, e := range portrait.Equilibria {
		start := pinwheel.Start{
			State: continuation.State{X: e.State, P: value}, Name: fmt.Sprintf("%s at (%.2f, %.2f)", e.Type, e.Phase[0], e.Phase[1]),
		}
		if e.LostAt != 0 {
			if start.P = portrait.Eps; name != "eps" || start.P < s.Min || start.P > s.Max {
				j.warnf("the %ss that vanish in a fold at eps = %.4g are left out; --set eps=%g has them", e.Type, e.LostAt, portrait.Eps)
				continue
			}
		}
		starts = append(starts, start)
	}
	if starts == nil {
		return nil, errors.New("the torus has no equilibria to follow")
	}
	return starts, nil
}
