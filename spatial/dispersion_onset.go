package spatial

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
)

// An OnsetKind tells which waves are the first to grow.
type OnsetKind string

// The kinds of onset.
const (
	TuringOnset  OnsetKind = "turing"  // steady, at a wavenumber above zero
	WaveOnset    OnsetKind = "wave"    // oscillating, at a wavenumber above zero
	HopfOnset    OnsetKind = "hopf"    // oscillating, and uniform in space
	UniformOnset OnsetKind = "uniform" // steady, and uniform in space or as long as the domain
)

// An Onset is a point at which the uniform state changes its stability on the unbounded line or plane.
type Onset struct {
	// System is at rest there.
	System *System
	Param  string
	Value  float64
	Kind   OnsetKind
	// Frequency is angular.
	Wavenumber, Frequency float64
	// Slope is the derivative of the critical eigenvalue in the parameter, along the uniform state. It is NaN at a fold.
	Slope complex128
}

// ErrNoWavenumber is wrapped by the error of a System that has no onset, or one at which no wave of finite length is
// the first to grow.
var ErrNoWavenumber = errors.New("the equation selects no wavenumber")

// Onset follows the uniform state of a System that is [System.AtRest] both ways in a parameter, and returns the nearest
// point between low and high at which its stability changes. The bounds may be infinite.
func (s *System) Onset(ctx context.Context, param string, low, high float64) (*Onset, error) {
	w, err := s.newWalk(param)
	if err != nil {
		return nil, err
	}
	start := w.start()
	var found []*Onset
	var refusal error
	for at := range w.crossings(ctx, low, high, func() float64 {
		if len(found) == 0 {
			return math.Inf(1)
		}
		return math.Abs(found[len(found)-1].Value - start.p)
	}) {
		o, err := w.onset(at)
		if err == nil {
			found = append(found, o)
		} else if refusal == nil {
			refusal = err
		}
	}
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case len(found) > 0:
		return found[len(found)-1], nil
	case refusal != nil:
		return nil, refusal
	}
	state, where := "stable", fmt.Sprintf("for %s from %g to %g", param, low, high)
	if w.margin(start) > 0 {
		state = "unstable"
	}
	if math.IsInf(high-low, 0) {
		where = "as far as it was followed in " + param
	}
	return nil, fmt.Errorf("%w: its uniform state stays %s %s", ErrNoWavenumber, state, where)
}

// margin is positive where the uniform state is surely unstable.
func (w *flatWalk) margin(at flatPoint) float64 {
	w.visit(at)
	return w.fastest(w.scan()).sure()
}

// crossings yields the first change of stability in each direction, if that is nearer than any so far. The two
// directions advance in turn, so that neither goes much farther than the answer lies.
func (w *flatWalk) crossings(ctx context.Context, low, high float64, nearest func() float64) iter.Seq[flatPoint] {
	return func(yield func(flatPoint) bool) {
		start := w.start()
		var searches []*crossingSearch
		for _, direction := range []float64{1, -1} {
			next, stop := iter.Pull(w.steps(start, direction))
			defer stop()
			searches = append(searches, &crossingSearch{flatWalk: w, next: next, margins: []float64{w.margin(start)}})
		}
		for len(searches) > 0 && ctx.Err() == nil {
			search := searches[0]
			searches = searches[1:]
			step, more := search.next()
			if !more {
				continue
			}
			at, crossed := search.examine(step)
			// A bound may be the onset itself.
			slack := stepTolerance * parameterScale(start.p)
			leaves := step.to.p > max(high, step.from.p) || step.to.p < min(low, step.from.p)
			switch {
			case crossed && low-slack <= at.p && at.p <= high+slack:
				if math.Abs(at.p-start.p) < nearest() && !yield(at) {
					return
				}
			case !leaves && math.Abs(step.to.p-start.p) < nearest() && !math.IsNaN(search.margins[len(search.margins)-1]):
				searches = append(searches, search)
			}
		}
	}
}

// A crossingSearch looks for a change of stability along one direction.
type crossingSearch struct {
	*flatWalk
	next    func() (flatStep, bool)
	last    flatStep
	margins []float64
}

// examine looks in the newest step, and for a narrow window of the other stability in the last two.
func (c *crossingSearch) examine(step flatStep) (at flatPoint, crossed bool) {
	c.margins = append(c.margins, c.margin(step.to))
	last, m := c.last, c.margins[max(0, len(c.margins)-3):]
	c.last = step
	if m[len(m)-2] > 0 != (m[len(m)-1] > 0) {
		return c.locate(step, c.margin)
	}
	// A parabola through three margins rises above the middle one by less than that does above the lowest.
	towardsZero := -math.Copysign(1, m[0])
	if len(m) < 3 || m[0]*m[1] < 0 || math.Abs(m[1]) > min(math.Abs(m[0]), math.Abs(m[2]), max(math.Abs(m[0]), math.Abs(m[2]))/2) {
		return at, false
	}
	const width = 1e-4
	for _, s := range []flatStep{last, step} {
		fraction, extreme := scalar.Maximize(func(t float64) float64 { return towardsZero * c.margin(c.between(s, t)) }, 0, 1, width)
		if extreme > 0 {
			return c.locate(flatStep{s.from, c.between(s, fraction)}, c.margin)
		}
	}
	return at, false
}

// onset describes a point where the margin vanishes.
func (w *flatWalk) onset(at flatPoint) (*Onset, error) {
	name := w.of.paramNames[w.param]
	w.visit(at)
	peak := w.selected()
	switch {
	case math.IsInf(peak.k, 0):
		return nil, fmt.Errorf("%w: at %s = %.6g ever shorter waves are the first to grow", ErrNoWavenumber, name, at.p)
	case !w.vanishes(at, peak):
		return nil, fmt.Errorf("%w: at %s = %.6g its growth rate jumps through zero", ErrNoWavenumber, name, at.p)
	}
	at = w.polish(at, peak.k)
	w.visit(at)
	o := &Onset{System: w.system(at), Param: name, Value: at.p, Wavenumber: peak.k}
	o.Frequency, o.Slope = imag(rightmost(w.jacobian(peak.k))), w.slope(at, peak.k)
	switch {
	case o.Wavenumber > 0 && o.Frequency > 0:
		o.Kind = WaveOnset
	case o.Wavenumber > 0:
		o.Kind = TuringOnset
	case o.Frequency > 0:
		o.Kind = HopfOnset
	default:
		o.Kind = UniformOnset
	}
	return o, nil
}

// vanishes tells a zero of the margin from a pole or a jump, as where a time constant passes through zero. At a fold,
// or where uniform states cross, the point has only half its digits.
func (w *flatWalk) vanishes(at flatPoint, peak growthRate) bool {
	const halfDigits, nearby = 1e-6, 1e-3
	aside := flatPoint{at.x, at.p + nearby*w.scales(at)[w.fields]}
	w.visit(aside)
	return math.Abs(real(peak.value)) <= halfDigits*max(1, math.Abs(real(w.growth(peak.k).value)))
}

// polish takes out what the allowance for rounding has added to the point.
func (w *flatWalk) polish(at flatPoint, k float64) flatPoint {
	const bracket, zero = 1e-6, 1e-14
	scales := w.scales(at)
	along := w.tangent(at, scales, append(make([]float64, w.fields), 1))
	if along == nil || floats.Norm(along, 2) > 1/math.Sqrt(bracket) {
		return at
	}
	floats.Mul(along, scales)
	end := func(t float64) flatPoint {
		return flatPointOf(floats.AddScaledTo(make([]float64, len(along)), at.vector(), t, along))
	}
	rate := func(at flatPoint) float64 {
		w.visit(at)
		return real(w.growth(k).value)
	}
	polished, ok := w.locate(flatStep{end(-bracket), end(bracket)}, rate)
	if !ok {
		return at
	}
	if math.Abs(polished.p) < zero*scales[w.fields] {
		polished.p = 0
	}
	return polished
}

// slope differentiates the growth rate along the tangent to the branch.
func (w *flatWalk) slope(at flatPoint, k float64) complex128 {
	const steepest = 1e5 // beyond this the tangent is that of a fold, to the accuracy with which one is located
	scales := w.scales(at)
	scales[w.fields] = max(scales[w.fields], math.Abs(at.p))
	_, extended := w.extended(at, scales)
	for i := range w.fields {
		extended.Set(i, w.fields, derivative(func(t float64) float64 {
			w.params[w.param] = at.p + t*scales[w.fields]
			rates, _ := w.pinned(at.x)
			return rates[i]
		}, differenceStep))
	}
	extended.Set(w.fields, w.fields, 1)
	along := leastSquares(extended, append(make([]float64, w.fields), 1))
	if along == nil || floats.Norm(along, 2) > steepest || along[w.fields] < 0.5 {
		return complex(math.NaN(), math.NaN())
	}
	step := differenceStep / floats.Norm(along, 2)
	floats.Mul(along, scales)
	part := func(of func(complex128) float64) float64 {
		return derivative(func(t float64) float64 {
			w.visit(flatPointOf(floats.AddScaledTo(make([]float64, len(along)), at.vector(), t, along)))
			return of(rightmost(w.jacobian(k)))
		}, step) / scales[w.fields]
	}
	return complex(part(func(z complex128) float64 { return real(z) }), part(func(z complex128) float64 { return imag(z) }))
}

// Marginal returns, for each wavenumber, the first value of the parameter beyond the onset at which waves of that
// length grow, or NaN if there is none within a distance.
func (o *Onset) Marginal(ctx context.Context, distance float64, wavenumbers ...float64) []float64 {
	values := slices.Repeat([]float64{math.NaN()}, len(wavenumbers))
	w, err := o.System.newWalk(o.Param)
	if err != nil || math.IsNaN(real(o.Slope)) {
		return values
	}
	for step := range w.steps(w.start(), math.Copysign(1, real(o.Slope))) {
		var growing []int
		w.visit(step.to)
		for i, k := range wavenumbers {
			if math.IsNaN(values[i]) && w.growth(k).sure() > 0 {
				growing = append(growing, i)
			}
		}
		for _, i := range growing {
			at, ok := w.locate(step, func(at flatPoint) float64 {
				w.visit(at)
				return real(w.growth(wavenumbers[i]).value)
			})
			if values[i] = step.from.p; ok {
				values[i] = at.p
			}
		}
		if ctx.Err() != nil || math.Abs(step.to.p-o.Value) > distance {
			break
		}
	}
	return values
}
