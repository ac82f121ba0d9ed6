package spatial

import (
	"cmp"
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

	// rising is set if the uniform state is unstable above the value.
	rising bool
}

// ErrNoWavenumber is wrapped by the error of a System that has no onset, or one at which no wave of finite length is
// the first to grow.
var ErrNoWavenumber = errors.New("the equation selects no wavenumber")

// Onset follows the uniform state of a System that is [System.AtRest] both ways in a parameter, and returns the nearest
// point between low and high at which its stability changes. The bounds may be infinite. From a positive value, the way
// below zero counts tenfold. With a wavenumber above zero, only that one counts.
func (s *System) Onset(ctx context.Context, param string, low, high, wavenumber float64) (*Onset, error) {
	w, err := s.newWalk(param)
	err = cmp.Or(err, s.checkSmooth())
	if err != nil {
		return nil, err
	}
	w.only = wavenumber
	start := w.start()
	search := &onsetSearch{low: low, high: high, start: start.p}
	var sides []*crossingSearch
	for _, direction := range []float64{1, -1} {
		next, stop := iter.Pull(w.steps(start, direction))
		defer stop()
		sides = append(sides, &crossingSearch{flatWalk: w, next: next, last: flatStep{start, start}, margins: []float64{w.margin(start)}})
	}
	// The side that is behind goes on, so that neither goes much farther than the answer lies.
	for len(sides) > 0 && ctx.Err() == nil {
		slices.SortStableFunc(sides, func(a, b *crossingSearch) int { return search.compare(a.last.to.p, b.last.to.p) })
		if !search.advance(sides[0]) {
			sides = sides[1:]
		}
	}
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case search.found != nil:
		return search.found, nil
	case search.refusal != nil:
		return nil, search.refusal
	}
	state, where := "stable", fmt.Sprintf("for %s from %g to %g", param, low, high)
	if search.unstable {
		state = "unstable"
	}
	if math.IsInf(high-low, 0) {
		where = "as far as it was followed in " + param
	}
	if wavenumber > 0 {
		return nil, fmt.Errorf("there is no onset: waves of wavenumber %.8g stay %s %s", wavenumber, state, where)
	}
	return nil, fmt.Errorf("%w: its uniform state stays %s %s", ErrNoWavenumber, state, where)
}

// margin is positive where the uniform state is surely unstable.
func (w *flatWalk) margin(at flatPoint) float64 {
	w.visit(at)
	if w.only > 0 {
		return w.growth(w.only).sure()
	}
	return w.fastest(w.scan()).sure()
}

// An onsetSearch keeps the best that either side has found.
type onsetSearch struct {
	low, high, start float64
	found            *Onset
	refusal          error
	// unstable is the stability that was last seen in the range.
	unstable bool
}

// slack lets a bound be the onset itself.
func (o *onsetSearch) slack() float64 { return 1e-6 * parameterScale(o.start) }

// compare puts the nearer value of the parameter first.
func (o *onsetSearch) compare(p, q float64) int {
	distance := func(p float64) float64 {
		if o.start > 0 && p < 0 {
			return o.start - negativeWeight*p
		}
		return math.Abs(p - o.start)
	}
	return cmp.Compare(distance(p), distance(q))
}

// negativeWeight makes negative values count as farther from a positive start: most such parameters are gains, widths or
// rates, and are not meant to change sign.
const negativeWeight = 10

func (o *onsetSearch) beats(p float64) bool { return o.found == nil || o.compare(p, o.found.Value) < 0 }

func (o *onsetSearch) holds(p float64) bool { return o.low-o.slack() <= p && p <= o.high+o.slack() }

// advance takes a step on one side, and reports whether that side is worth another.
func (o *onsetSearch) advance(side *crossingSearch) bool {
	if !o.beats(side.last.to.p) {
		return false
	}
	step, more := side.next()
	if !more {
		return false
	}
	before := side.margins[len(side.margins)-1]
	at, crossed := side.examine(step)
	if o.holds(step.from.p) {
		o.unstable = before > 0
	}
	if !crossed || !o.holds(at.p) {
		leaves := step.to.p > max(o.high, step.from.p) || step.to.p < min(o.low, step.from.p)
		return !leaves && !math.IsNaN(side.margins[len(side.margins)-1])
	}
	onset, err := side.onset(at)
	switch {
	case err != nil:
		o.refusal = cmp.Or(o.refusal, err)
	case o.beats(onset.Value):
		onset.rising = before > 0 != (step.to.p > step.from.p)
		o.found = onset
	}
	return false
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

// polishBracket is the part of the parameter's scale within which an onset lies of the margin's zero.
const polishBracket = 1e-5

// longWave returns the fastest wavenumber just beyond a long-wave onset. It is small on the equations' own scale, and
// its growth rate still has most of its digits.
func (w *flatWalk) longWave(at flatPoint) (k float64) {
	for _, side := range []float64{-1, 1} {
		aside, _ := w.correct(append(slices.Clone(at.x), at.p+side*polishBracket*w.scales(at)[w.fields]), w.scales(at), append(make([]float64, w.fields), 1))
		w.visit(aside)
		peak := w.fastest(w.scan())
		if peak.sure() > 0 {
			k = peak.k
		}
	}
	return cmp.Or(k, scanned[1])
}

// onset describes a point where the margin vanishes.
func (w *flatWalk) onset(at flatPoint) (*Onset, error) {
	name := w.of.paramNames[w.param]
	w.visit(at)
	peak := w.growth(w.only)
	if w.only == 0 {
		peak = w.selected()
	}
	switch {
	case math.IsInf(peak.k, 0):
		return nil, fmt.Errorf("%w: at %s = %.6g ever shorter waves are the first to grow", ErrNoWavenumber, name, at.p)
	case !w.vanishes(at, peak):
		return nil, fmt.Errorf("%w: at %s = %.6g its growth rate jumps through zero", ErrNoWavenumber, name, at.p)
	}
	rate := func() float64 { return real(w.growth(peak.k).value) }
	// Where a neutral mean's long waves are the first to grow, it is their diffusion that changes sign.
	if peak.k == 0 && len(w.conserved) > 0 && real(w.growth(0).value) < peak.sure()-kernelError*peak.noise {
		k := w.longWave(at)
		diffusion := func(k float64) float64 { return real(w.growth(k).value) / (k * k) }
		rate = func() float64 { return 1.5*diffusion(k) - 0.6*diffusion(2*k) + 0.1*diffusion(3*k) }
	}
	at = w.polish(at, rate)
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
func (w *flatWalk) polish(at flatPoint, rate func() float64) flatPoint {
	const zero, steepest = 1e-14, 1e3
	scales := w.scales(at)
	along := w.tangent(at, scales, append(make([]float64, w.fields), 1))
	if along == nil || floats.Norm(along, 2) > steepest {
		return at
	}
	floats.Mul(along, scales)
	end := func(t float64) flatPoint {
		return flatPointOf(floats.AddScaledTo(make([]float64, len(along)), at.vector(), t, along))
	}
	polished, ok := w.locate(flatStep{end(-polishBracket), end(polishBracket)}, func(at flatPoint) float64 {
		w.visit(at)
		return rate()
	})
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
	for step := range w.steps(w.start(), map[bool]float64{false: -1, true: 1}[o.rising]) {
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
