package main

import (
	"cmp"
	"context"
	"slices"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/models/field"
	"github.com/bifurc/bifurc/reports"
)

func (m *fieldModel) diagram(_ context.Context, j *job, o diagramOptions) (*diagramPlan, error) {
	plan := &diagramPlan{param: cmp.Or(o.param, "sigma"), onset: true}
	if names := param.Names(m); !slices.Contains(names, plan.param) {
		return nil, badInput(param.Unknown("parameter", plan.param, names))
	}
	if plan.param == "sigma" {
		plan.bounds = interval{0.98, 1.1, true}
	}
	// On the hexagonal lattice the mixed branch leaves the stripes only where they become stable, beyond σ = 1.1.
	// Their earlier branch points, and those of the down-hexagons, lead to many large patterns that are all unstable.
	if m.Lattice == "hexagonal" && plan.param == "sigma" {
		plan.bounds.hi, plan.switchAt = 1.2, switchRule{stable: true, set: true}
	}
	// An automatic grid must do for the steepest sigmoid of the run.
	params, steepest := m.Params, m.Params
	if plan.param == "sigma" {
		steepest.Sigma = max(m.Sigma, cmp.Or(o.bounds, plan.bounds).hi)
	}
	params.Grid = field.Grid(steepest.Points())
	family, err := field.NewFamily(params, plan.param, field.Options{FullGrid: o.fullGrid, NonAxial: o.nonAxial, Threads: j.threads})
	if err != nil {
		return nil, badInput(err)
	}
	plan.problem, plan.start = family.Flat()
	plan.start = startWithin(plan.start, o.bounds)
	plan.adopt = family.Adopt
	plan.residual = func(b continuation.Branch, p continuation.Point) (float64, error) {
		return family.Residual(b.Problem, p.State)
	}
	plan.picture = func(b continuation.Branch, p continuation.Point, side int) (reports.Pattern, error) {
		side = min(max(side, 6*m.Cells), 512)
		values, err := family.Sample(b.Problem, p.X, side)
		return reports.Pattern{Values: transposed(values, side), Cols: side, Rhombic: m.Lattice == "hexagonal"}, err
	}
	// The fewest points that hold every wave of a state keep all of it, at a fortieth of the size.
	steepest.Grid, steepest.Sigma = field.AutoGrid, 0
	side := min(params.Points(), steepest.Points())
	plan.state = func(b continuation.Branch, p continuation.Point) ([]float64, []int, error) {
		values, err := family.Sample(b.Problem, p.X, side)
		return values, []int{side, side}, err
	}
	if o.second != "" {
		if err := m.planCurves(plan, family, o.second); err != nil {
			return nil, err
		}
	}
	plan.finish = func(_ context.Context, _ *job, run *diagramRun) error {
		run.out.record("grid", params.Points())
		curves := run.out.methods
		run.out.methods = "The field was expanded in Fourier modes. Each branch was solved in the fixed-point space of its isotropy " +
			"subgroup, and its Jacobian on the whole domain was split into Bloch blocks."
		if o.fullGrid {
			run.out.methods = "The field was expanded in Fourier modes, and every product was taken on the whole grid."
		}
		run.out.methods += curves
		return nil
	}
	return plan, nil
}

// planCurves follows folds in whichever of sigma and threshold the diagram holds fixed.
func (m *fieldModel) planCurves(plan *diagramPlan, family *field.Family, flag string) error {
	second, err := parseSecond(flag, func(name string) (float64, error) { return param.Float(m, name) })
	if err != nil {
		return err
	}
	if second.name == plan.param || second.name != "sigma" && second.name != "threshold" {
		return usagef("--second: the two parameters of a field are sigma and threshold")
	}
	if err := checkBounds(m, second.name, second.bounds); err != nil {
		return usagef("--second: %w", err)
	}
	second.family = func(b continuation.Branch) continuation.Family { return family.Second(b.Problem) }
	plan.curves = second.follow
	return nil
}

// transposed turns a square array whose first index runs along the horizontal axis into the rows of a picture.
func transposed(values []float64, side int) []float64 {
	rows := make([]float64, len(values))
	for i, v := range values {
		rows[i%side*side+i/side] = v
	}
	return rows
}
