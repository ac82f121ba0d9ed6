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

// checkBounds validates a model at both ends of a parameter's range, and leaves it as it was.
func checkBounds(m model, name string, bounds Range) error {
	value, err := param.Pointer(m, name)
	if err != nil {
		return nil // A parameter that is no field of a struct has no limits to check.
	}
	defer func(own float64) { *value = own }(*value)
	for _, end := range []float64{bounds.Min, bounds.Max} {
		*value = end
		if err := m.Validate(); err != nil {
			return err
		}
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
	plan := &diagramPlan{param: cmp.Or(o.Param, "mu")}
	value, err := param.Pointer(m, plan.param)
	if err != nil {
		return nil, badInput(err)
	}
	if plan.param == "mu" && critical > 0 && critical < 1e5 {
		unit := math.Pow10(2 - int(math.Floor(math.Log10(critical)))) // three digits
		plan.bounds = Range{math.Floor(lo*critical*unit) / unit, math.Ceil(hi*critical*unit) / unit}
	}
	plan.start = startWithin(continuation.State{P: *value}, cmp.Or(o.Range, plan.bounds))
	// The start is better not on the bifurcation itself, where round defaults tend to put it.
	if bounds := cmp.Or(o.Range, plan.bounds); plan.param == "mu" && bounds.given() && math.Abs(plan.start.P/critical-1) < 1e-6 {
		plan.start.P = bounds.Min
	}
	*value = plan.start.P
	return plan, badInput(m.Validate())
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
	if plan.param != "threshold" {
		lo, below := where(-high / 5)
		hi, above := where(high)
		if below && above {
			plan.bounds = roundedOutwards(lo, hi)
		}
	}
	if bounds := cmp.Or(o.Range, plan.bounds); bounds.given() && (atOnset || o.Range.given()) {
		// From the stable end, the first branch point is the onset.
		if plan.start.P = bounds.Min; lambda(bounds.Max) < lambda(bounds.Min) {
			plan.start.P = bounds.Max
		}
	}
}

// roundedOutwards widens an interval to round numbers, by at most a few per cent.
func roundedOutwards(lo, hi float64) Range {
	scale := math.Pow10(2 - int(math.Round(math.Log10(hi-lo))))
	return Range{math.Floor(lo*scale) / scale, math.Ceil(hi*scale) / scale}
}
