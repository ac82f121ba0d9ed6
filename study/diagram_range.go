package study

import (
	"cmp"
	"math"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
)

// A Range is an interval of a parameter. The zero Range stands for the default.
type Range struct{ Min, Max float64 }

func (r Range) given() bool { return r.Min < r.Max }

func (r Range) holds(v float64) bool { return r.Min <= v && v <= r.Max }

// checkBounds validates a model at both ends of a parameter's range.
func checkBounds(m model, name string, bounds Range) error {
	if _, ownRules := m.(param.Dynamic); ownRules {
		return nil
	}
	return cmp.Or(with(m, name, bounds.Min).Validate(), with(m, name, bounds.Max).Validate())
}

// newPlan begins the plan of a model that is a struct, in the parameter of the options or else in the given one.
func newPlan(m model, o DiagramOptions, fallback string) (*diagramPlan, error) {
	plan := &diagramPlan{model: m, param: cmp.Or(o.Param, fallback)}
	value, err := param.Real(m, plan.param)
	plan.start.P = value
	return plan, badInput(err)
}

// refuseResolution refuses to vary a parameter that is real, but only sets the number of unknowns.
func refuseResolution(o DiagramOptions, name string) error {
	if o.Param == name || o.Second == name {
		return usagef("%s sets the resolution, and cannot vary along a branch; bifurc sweep compares several values", name)
	}
	return nil
}

// startWithin moves a built-in model's start to the nearer end of the user's range, if it lies outside. It suits a
// state that is an equilibrium at every value of the parameter.
func startWithin(start continuation.State, bounds Range) continuation.State {
	if bounds.given() {
		start.P = min(bounds.Max, max(bounds.Min, start.P))
	}
	return start
}

// planAboutOnset begins the plan of a model whose default parameter is the slope mu, with a default
// range from lo to hi times its critical value. The model's parameter is moved into the range.
func planAboutOnset(m model, o DiagramOptions, critical, lo, hi float64) (*diagramPlan, error) {
	plan, err := newPlan(m, o, "mu")
	if err != nil {
		return nil, err
	}
	if plan.param == "mu" && critical > 0 && critical < 1e5 {
		unit := math.Pow10(2 - int(math.Floor(math.Log10(critical)))) // three digits
		plan.bounds = Range{math.Floor(lo*critical*unit) / unit, math.Ceil(hi*critical*unit) / unit}
	}
	plan.start = startWithin(plan.start, cmp.Or(o.Range, plan.bounds))
	// The start is better not on the bifurcation itself, where round defaults tend to put it.
	if bounds := cmp.Or(o.Range, plan.bounds); plan.param == "mu" && bounds.given() && math.Abs(plan.start.P/critical-1) < onOnset {
		plan.start.P = bounds.Min
	}
	return plan, badInput(cmp.Or(param.SetFloat(m, plan.param, plan.start.P), m.Validate()))
}

// aroundOnset sets the default range to λ from -high/5 to high, and a start that suits it. lambda must increase with
// the parameter for there to be such a range. If atOnset is set, the model's own value is the onset itself.
func (plan *diagramPlan) aroundOnset(o DiagramOptions, atOnset bool, lambda func(float64) float64, high float64) {
	where := func(level float64) (float64, bool) {
		// The slope of a shifted sigmoid rises with the gain and then falls, so the search goes up from below.
		for p := plan.start.P * 1e-3; p < plan.start.P*1e3; p *= 1.02 {
			if lambda(p) < level && lambda(p*1.02) >= level {
				return scalar.Root(func(p float64) float64 { return lambda(p) - level }, p, p*1.02)
			}
		}
		return 0, false
	}
	if plan.param == "mu" || plan.param == "gain" {
		lo, below := where(-high / 5)
		hi, above := where(high)
		if below && above {
			plan.bounds = roundedOutwards(lo, hi)
		}
	}
	if bounds := cmp.Or(o.Range, plan.bounds); bounds.given() && (atOnset || o.Range.given()) {
		// From the stable end, the first branch point is the onset.
		plan.start.P = bounds.Min
		if lambda(bounds.Max) < lambda(bounds.Min) {
			plan.start.P = bounds.Max
		}
	}
}

// roundedOutwards widens an interval to round numbers, by at most a few per cent.
func roundedOutwards(lo, hi float64) Range {
	scale := math.Pow10(2 - int(math.Round(math.Log10(hi-lo))))
	return Range{math.Floor(lo*scale) / scale, math.Ceil(hi*scale) / scale}
}
