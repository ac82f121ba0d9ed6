package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/models/ode"
	"github.com/bifurc/bifurc/reports"
)

func (m *odeModel) diagram(_ context.Context, j *job, o diagramOptions) (*diagramPlan, error) {
	for _, warning := range m.Warnings() {
		j.warnf("%s", warning)
	}
	plan := &diagramPlan{param: strings.ToLower(o.param), switchAt: switchRule{set: true}, normalForms: true}
	// As in XPPAUT, the first parameter is the default, and the file's range is that one's.
	if names := m.Model.Parameters(); len(names) > 0 && (plan.param == "" || plan.param == names[0]) {
		lo, hi := m.option(0, "parmin", "autoxmin"), m.option(math.NaN(), "parmax", "autoxmax")
		plan.param, plan.bounds = names[0], interval{lo, hi, lo < hi}
	}
	if plan.param == "" {
		return nil, usagef("%s has no parameter to vary: declare one, as in par a=1", j.modelName)
	}
	system, err := m.System(plan.param)
	if err != nil {
		return nil, badInput(err)
	}
	plan.problem, plan.start.X = system, m.Initial()
	if plan.start.P, _ = m.Value(plan.param); math.IsNaN(plan.start.P) {
		return nil, usagef("t needs a value to start from: add --set t=VALUE")
	}
	names, observe := m.observer()
	plan.variables = names
	plan.values = func(_ continuation.Branch, p continuation.Point) []float64 { return observe(system, p.X, p.P) }

	shown := strings.ToLower(o.plot)
	if shown == "" && system.Dim() <= 10 {
		shown = names[0]
	}
	if k := slices.Index(names, shown); k >= 0 {
		plan.figure = func(run *diagramRun) reports.Figure { return run.variableFigure(k) }
	} else if cmp.Or(o.plot, "rms") != "rms" {
		return nil, usagef("--plot: %w", param.Unknown("variable", shown, append(slices.Clone(names), "rms")))
	}
	if o.cycles && system.Dim() > continuation.MaxCycleDim {
		return nil, usagef("--cycles takes at most %d equations, and %s has %d", continuation.MaxCycleDim, j.modelName, system.Dim())
	}
	plan.cycles = func(ctx context.Context, j *job, run *diagramRun) error {
		return run.followCycles(ctx, j, func(x []float64, p float64) []float64 { return observe(system, x, p) })
	}
	if o.second != "" {
		if err := m.planCurves(plan, o.second, observe); err != nil {
			return nil, err
		}
	}
	plan.settle = func(ctx context.Context) (continuation.State, error) {
		at, err := continuation.Settle(ctx, system, plan.start)
		if err != nil {
			err = fmt.Errorf("no equilibrium is found from the initial values at %s = %g; give better ones with init or --set: %w", plan.param, at.P, err)
		}
		return at, err
	}
	return plan, nil
}

func (m *odeModel) planCurves(plan *diagramPlan, flag string, observe func(*ode.System, []float64, float64) []float64) error {
	second, err := parseSecond(strings.ToLower(flag), m.Value)
	if err != nil {
		return err
	}
	family, err := m.Family(plan.param, second.name)
	if err != nil {
		return usagef("--second: %w", err)
	}
	second.family = func(continuation.Branch) continuation.Family { return family }
	second.values = func(p continuation.CurvePoint) []float64 { return observe(family(p.Second).(*ode.System), p.X, p.P) }
	plan.curves = second.follow
	return nil
}

// addNormalForm gives a simple bifurcation of an equilibrium its coefficients.
func (p *diagramPoint) addNormalForm(j *job, problem continuation.Problem, at continuation.Point) {
	if at.Special == nil || at.Special.Multiplicity == 0 || !at.Special.Converged {
		return
	}
	form, err := continuation.NormalFormAt(problem, at)
	if errors.Is(err, continuation.ErrNotSimple) {
		return
	}
	if p.form = &form; err != nil {
		j.warnf("%v", err)
	}
}

var normalFormColumns = []reports.Column{
	reports.Float("frequency"), reports.Float("lyapunov"), reports.Float("quadratic"), reports.Float("cubic"), reports.Text("criticality"),
}

func (p diagramPoint) normalFormCells() []any {
	cells := make([]any, len(normalFormColumns))
	if p.frequency > 0 {
		cells[0] = p.frequency
	}
	if f := p.form; f != nil {
		copy(cells[1:], []any{f.Lyapunov, f.Quadratic, f.Cubic, string(f.Criticality)})
	}
	return cells
}

// variableFigure draws one variable against the parameter, and for cycles its least and greatest values.
func (run *diagramRun) variableFigure(k int) reports.Figure {
	d := reports.Diagram{Parameter: run.plan.param, Measure: run.plan.variables[k]}
	for _, row := range run.rows {
		if row.inPlane || len(row.points) == 0 {
			continue
		}
		for side := range 1 + min(1, len(row.points[0].lowest)) {
			height := func(p diagramPoint) float64 {
				if side == 1 && p.lowest != nil {
					return p.lowest[k]
				}
				return p.values[k]
			}
			curve := row.curve()
			first := len(curve.Points) - len(row.points)
			for i, p := range row.points {
				curve.Points[first+i].Measure = height(p)
			}
			if first > 0 {
				curve.Points[0].Measure = height(run.rows[row.parent].points[row.originPoint])
			}
			d.Branches = append(d.Branches, curve)
		}
	}
	return d.Figure()
}
