package main

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/views/columnplot"
	"github.com/bifurc/bifurc/models/sphere"
	"github.com/bifurc/bifurc/reports"
)

// planAboutOnset begins the plan of a model whose default parameter is the slope mu, with a default
// range from lo to hi times its critical value. The model's parameter is moved into the range.
func planAboutOnset(m model, o diagramOptions, critical, lo, hi float64) (*diagramPlan, error) {
	plan := &diagramPlan{param: cmp.Or(o.param, "mu")}
	value, err := param.Pointer(m, plan.param)
	if err != nil {
		return nil, badInput(err)
	}
	if plan.param == "mu" && critical > 0 && critical < 1e5 {
		unit := math.Pow10(2 - int(math.Floor(math.Log10(critical)))) // three digits
		plan.bounds = interval{math.Floor(lo*critical*unit) / unit, math.Ceil(hi*critical*unit) / unit, true}
	}
	plan.start = startWithin(continuation.State{P: *value}, cmp.Or(o.bounds, plan.bounds))
	// The start is better not on the bifurcation itself, where round defaults tend to put it.
	if bounds := cmp.Or(o.bounds, plan.bounds); plan.param == "mu" && bounds.set && math.Abs(plan.start.P/critical-1) < 1e-6 {
		plan.start.P = bounds.lo
	}
	*value = plan.start.P
	return plan, badInput(m.Validate())
}

func (m *sphereModel) diagram(ctx context.Context, _ *job, o diagramOptions) (*diagramPlan, error) {
	if m.Rate != sphere.Sigmoid {
		return nil, usagef("a diagram needs a smooth rate, as with --set rate=sigmoid --set w0=-2 --set w1=1; bifurc tuning solves the threshold-linear model")
	}
	w, local := m.Eigenvalues(), *m
	plan, err := planAboutOnset(&local, o, 1/slices.Max(w[:]), 0.8, 1.2)
	if err != nil {
		return nil, err
	}
	h, err := local.Harmonics(plan.param)
	if err != nil {
		return nil, badInput(err)
	}
	plan.problem, plan.start.X = h, make([]float64, h.Dim())
	if s := local.Stimulus(); s.Contrast*s.Eps > 0 {
		response, err := local.Response(ctx)
		if err != nil {
			return nil, err
		}
		plan.start.X = response.Unknowns()
	}
	plan.picture = func(_ continuation.Branch, p continuation.Point, side int) (reports.Pattern, error) {
		surface := columnplot.Map(reports.Box{X1: math.Pi, Y1: math.Pi}, side, "", func(phi, theta float64) float64 { return h.At(p.X, sphere.Point{Theta: theta, Phi: phi}) })
		return reports.Pattern{Values: surface.Values, Cols: side}, nil
	}
	plan.finish = func(_ context.Context, j *job, run *diagramRun) error {
		local.Rings = min(1024, 3*local.Rings/2)
		finer, err := local.Harmonics(plan.param)
		if err != nil {
			return err
		}
		worst, f := 0.0, make([]float64, h.Dim())
		for _, b := range run.Branches {
			for _, p := range b.Points {
				finer.Eval(f, p.X, p.P)
				worst = max(worst, slices.Max(f), -slices.Min(f))
			}
		}
		if worst > 1e-6 {
			j.warnf("the grid is too coarse for the steepest states, whose residual on a finer one is %.2g: raise rings", worst)
		}
		return nil
	}
	return plan, nil
}
