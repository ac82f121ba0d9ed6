package continuation

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	// maxTurn is the largest angle, in radians, between the chord of a step and the tangents at its ends.
	maxTurn = 0.2
	// The step control aims at this angle between the two tangents. Where the discretisation adapts, Newton's method
	// takes three steps however short the step is, so there it pays to turn further.
	aimedTurn, aimedAdaptiveTurn = 0.15, 0.22
	// minStep is the length at which rounding error decides a step's direction.
	minStep = 1e-12
	// firstStep is the first step as a fraction of the longest. Later ones at most double.
	firstStep = 1.0 / 16
	// coldEvery is how often the eigensolvers start afresh. Old eigenvectors save work, but would let a mode that
	// rises from far down stay unseen; and a run can be resumed only from a step that needs none.
	coldEvery = 8
)

var (
	errCorner     = fmt.Errorf("%w: the branch has a corner", ErrNoConvergence)
	errUnresolved = fmt.Errorf("%w: the mesh does not resolve the cycle", ErrNoConvergence)
)

// A position is all that the next step depends on.
type position struct {
	At node
	// Behind is the node before, which was at the distance Back. Back is 0 if there is none.
	Behind node
	Back   float64
	// Origin is the first point, to which a closed path returns. Seeded is set if that is a branch point.
	Origin extended
	Seeded bool
	Gauge  gauge
	// Moving is the last point at which the parameters were seen to move.
	Moving extended
	Step   float64
	Steps  int
	End    End
}

// fresh reports whether no step has yet shown how the variables move: at a start that is no bifurcation, or at a corner.
func (pos *position) fresh() bool { return pos.Back == 0 && (pos.Steps > 0 || !pos.Seeded) }

// A tracer follows a path in one direction by pseudo-arclength continuation, and finds its special points.
type tracer struct {
	ctx  context.Context
	path path
	traits
	marks    []float64
	maxStep  float64
	maxSteps int
	// joins, if not nil, says whether the path ends at a pitchfork that it reaches from the side.
	joins func(station) bool

	pos    position
	metric metric
}

// start sets the position at a node, with its spectrum.
func (t *tracer) start(first node, g gauge) station {
	t.pos = position{At: first, Origin: first.U, Moving: first.U, Gauge: g, Step: firstStep * t.maxStep}
	t.measure()
	t.pos.End = t.leaves(&t.pos.At)
	return t.ordinary(t.pos.At)
}

// measure sets the metric, and carries the last step over to it.
func (t *tracer) measure() {
	pos := &t.pos
	t.metric = t.path.metric(pos)
	pos.At.normalize(t.metric)
	if pos.Back > 0 {
		pos.Behind.normalize(t.metric)
		back := t.metric.distance(pos.At.U, pos.Behind.U)
		if back > 0 {
			pos.Step *= back / pos.Back
		}
		pos.Back = back
	}
}

// leaves says how the path ends, if the node is on a bound and heads out.
func (t *tracer) leaves(n *node) End {
	for _, a := range t.axes {
		v, slope := a.of(n.U), a.of(n.Tangent)*a.of(t.metric)
		if v == a.lo && slope < -t.slopeError || v == a.hi && slope > t.slopeError {
			return a.end
		}
	}
	return ""
}

// ordinary makes a station of a node, marked if it lies on a mark.
func (t *tracer) ordinary(n node) station {
	s := station{node: n, stability: n.Spectrum.stability()}
	if p := t.axes[0].of(n.U); slices.Contains(t.marks, p) {
		s.special = markAt(p, s.stability)
	}
	return s
}

// A rejection asks for a step to be tried again, shortened by a factor.
type rejection struct {
	factor float64
	cause  error
}

func (r rejection) Error() string { return r.cause.Error() }
func (r rejection) Unwrap() error { return r.cause }

// A finalError is a problem's own, which no shorter step mends.
type finalError interface {
	error
	Final()
}

// retries counts the rejections of one step that are only precautions, and so must not go on for ever.
type retries struct{ undecided, unexplained, bounced int }

// advance takes one step, and returns the special points on it followed by its end.
func (t *tracer) advance() ([]station, error) {
	pos := &t.pos
	if pos.Steps >= t.maxSteps {
		return nil, fmt.Errorf("%w: no end after %d steps, at %s", ErrNoConvergence, pos.Steps, t.place(pos.At.U))
	}
	if a, ok := t.path.(adaptive); ok {
		a.adapt(pos)
	}
	t.measure()
	h := min(pos.Step, t.maxStep)
	if c, ok := t.path.(cautious); ok {
		h = min(h, c.longestStep(&pos.At, t.metric))
	}
	shortest := minStep
	if pos.Back == 0 {
		shortest *= minStep // The first units are a guess, which beside a fold is far too large.
	}
	var tried retries
	for cuts := 0; ; cuts++ {
		g, length, err := t.attempt(h)
		var stations []station
		if err == nil {
			stations, err = t.examine(g, &tried)
		}
		if err == nil {
			t.accept(g, cuts > 0)
			return stations, nil
		}
		if t.ctx.Err() != nil {
			return nil, t.ctx.Err()
		}
		if _, hopeless := errors.AsType[finalError](err); hopeless {
			return nil, err
		}
		// One halving is usually enough. If it is not, the fault may lie with the start of the step.
		if cuts == 1 {
			t.refresh()
		}
		r := rejection{0.5, err}
		errors.As(err, &r)
		h = length * r.factor
		if !(h >= shortest) {
			return t.stall(err)
		}
	}
}

// refresh corrects the position on its present discretisation, to which it was only interpolated.
func (t *tracer) refresh() {
	at := &t.pos.At
	if _, ok := t.path.(adaptive); !ok {
		return
	}
	row := t.metric.row(at.Tangent)
	if n, err := t.solve(at.U, normalTo(row), row, at); err == nil {
		at.U, at.Tangent = n.U, n.Tangent
	}
}

// stall deals with a step that no shortening has helped.
func (t *tracer) stall(cause error) ([]station, error) {
	// A singular point on a bound cannot be landed on, only approached.
	const reached = 100 * minStep
	at := t.pos.At
	for _, a := range t.axes {
		v := a.of(at.U)
		if t.pos.Steps > 0 && min(v-a.lo, a.hi-v)*a.of(t.metric) <= reached {
			t.pos.End = a.end
			return []station{{node: at, stability: at.Spectrum.stability()}}, nil
		}
	}
	if stations := t.roundCorner(); stations != nil {
		return stations, nil
	}
	return nil, fmt.Errorf("the step became too short at %s: %w", t.place(at.U), cause)
}

func (t *tracer) place(u extended) string {
	if len(t.axes) > 1 {
		return fmt.Sprintf("parameter values %.10g and %.10g", t.axes[1].of(u), t.axes[0].of(u))
	}
	return fmt.Sprintf("parameter value %.10g", u.p())
}

// attempt predicts and corrects a step of length h, or a shorter one that lands on a bound.
func (t *tracer) attempt(h float64) (*segment, float64, error) {
	const refinements = 3
	guess, h, landing := t.aim(h)
	var b node
	for round := 0; ; round++ {
		var err error
		b, err = t.land(guess, landing)
		if err != nil {
			return nil, h, err
		}
		if !t.smooth(&t.pos.At, &b) {
			return nil, h, errCorner
		}
		a, ok := t.path.(adaptive)
		if !ok || !a.refine(&t.pos, &b) {
			break
		}
		t.measure()
		if round == refinements {
			return nil, h, errUnresolved
		}
		guess = b.U
	}
	a := t.pos.At
	if t.pos.Steps%coldEvery == 0 {
		a.Spectrum = a.Spectrum.withoutVectors()
	}
	if err := t.path.inspect(&b, &a); err != nil {
		// A shorter step is unlikely to help an eigensolver, so few are tried.
		return nil, h, rejection{1e-4, err}
	}
	return t.newSegment(a, b), h, nil
}

// aim returns the prediction and the length of a step, and the axis on whose bound it lands, if any.
func (t *tracer) aim(h float64) (guess extended, length float64, landing *axis) {
	// A step that would stop short of a bound by this fraction is stretched to reach it.
	const stretch = 1.0 / 8
	guess, length = t.predict(h), h
	var bound float64
	for k, a := range t.axes {
		from, to := a.of(t.pos.At.U), a.of(guess)
		beyond := to + stretch*(to-from)
		limit := a.clamp(beyond)
		if limit == beyond || limit == from {
			continue
		}
		needed := h * (limit - from) / (to - from)
		if landing == nil || needed < length {
			length, landing, bound = needed, &t.axes[k], limit
		}
	}
	if landing != nil {
		guess = t.predict(length)
		guess[landing.index(guess)] = bound
	}
	for _, a := range t.axes {
		guess[a.index(guess)] = a.clamp(a.of(guess))
	}
	return guess, length, landing
}

// predict extrapolates along the tangent, bent as it was over the last step.
func (t *tracer) predict(h float64) extended {
	a := &t.pos.At
	guess := a.U.plus(h, a.Tangent)
	if t.pos.Back > 0 {
		bend := h * h / (2 * t.pos.Back)
		for i, v := range a.Tangent {
			guess[i] += bend * (v - t.pos.Behind.Tangent[i])
		}
	}
	return guess
}

// land corrects a prediction across the tangent, or on a bound.
func (t *tracer) land(guess extended, bound *axis) (node, error) {
	a := &t.pos.At
	row := t.metric.row(a.Tangent)
	if bound == nil {
		return t.solve(guess, normalTo(row), row, a)
	}
	b, err := t.solve(guess, holding(bound.index(guess), len(guess)), row, a)
	if b.U == nil || err == nil && t.blur(&b) < singularBlur*t.metric.distance(a.U, b.U) {
		return b, err
	}
	// There is a branch point on the bound, so the tangent has to come from the chord.
	b, err = t.path.interpolated(b.U, row, a)
	if err != nil {
		return b, err
	}
	b.Tangent, b.Determinant = t.metric.unit(b.U.plus(-1, a.U)).times(2).plus(-1, a.Tangent), logNumber{}
	b.normalize(t.metric)
	return b, nil
}

// smooth reports whether a cubic through two nodes can be trusted to stay near the path.
func (t *tracer) smooth(a, b *node) bool {
	const (
		// A variable's change may differ by this fraction from the trapezoidal rule's, or it has jumped within the step.
		jump = 0.1
		// Jumps of a variable and of a parameter below these fractions of their units are left to the test functions.
		leastJump, leastParameterJump = 1e-4, 1e-7
	)
	chord := b.U.plus(-1, a.U)
	length, blur := t.metric.norm(chord), t.blur(a)+t.blur(b)
	if !(t.metric.angle(a.Tangent, b.Tangent) <= 2*maxTurn) {
		return false
	}
	// A step to a bound can be so short that error sets the direction of its chord.
	if length <= max(t.slopeError, 100*blur) {
		return true
	}
	if max(t.metric.angle(chord, a.Tangent), t.metric.angle(chord, b.Tangent)) > maxTurn {
		return false
	}
	jumps := func(i int, least float64) bool {
		w := t.metric[i]
		first, last, change := w*length*a.Tangent[i], w*length*b.Tangent[i], w*chord[i]
		size := max(math.Abs(first), math.Abs(last), math.Abs(change))
		return math.Abs(change-(first+last)/2) > jump*size+least+10*blur
	}
	for i := 0; t.separate && i < len(chord); i++ {
		if jumps(i, leastJump) || t.metric[i] == 0 && startsWithJump(a, b, i, length) {
			return false
		}
	}
	return !jumps(t.axes[0].index(chord), max(leastParameterJump, t.slopeError))
}

// startsWithJump reports whether an entry that has been at rest moves further than its slopes account for. If it grows as
// any power of the distance, its change is at most the greater slope times the length.
func startsWithJump(a, b *node, i int, length float64) bool {
	if a.Noise == nil || b.Noise == nil {
		return false
	}
	floor := smallestUnit + clearOfNoise*(a.Noise[i]+b.Noise[i])
	return math.Abs(b.U[i]-a.U[i]) > 1.5*length*max(math.Abs(a.Tangent[i]), math.Abs(b.Tangent[i]))+floor
}

// accept moves to the end of a segment, and sets the next step. It grows little if this one was cut.
func (t *tracer) accept(g *segment, cut bool) {
	pos := &t.pos
	a, b := g.first().node, g.last().node
	aim := aimedTurn
	if _, ok := t.path.(adaptive); ok {
		aim = aimedAdaptiveTurn
	}
	factor := min(2, max(0.5, aim/t.metric.angle(a.Tangent, b.Tangent)))
	if cut {
		factor = min(factor, 1.2)
	}
	pos.Behind, pos.At, pos.Back, pos.Step = a, b, g.length, g.length*factor
	pos.Steps++
	for _, x := range t.axes {
		v, from := x.of(b.U), x.of(a.U)
		gap, before := min(v-x.lo, x.hi-v)*x.of(t.metric), min(from-x.lo, x.hi-from)*x.of(t.metric)
		// A branch that runs off along a bound never lands on it.
		asymptotic := t.boundsRounding && gap < minStep && gap < before/2 && g.length > firstStep*t.maxStep
		if pos.End == "" && v != from && (v == x.lo || v == x.hi || asymptotic) {
			pos.End = x.end
		}
	}
	if pos.End == "" && t.escapes(b.U) {
		pos.End = Unbounded
	}
}

// escapes reports whether the state has grown huge, much of it while the parameters stood still. Growth alone is no sign:
// an exponential spans many decades and still has a value at the bound.
func (t *tracer) escapes(u extended) bool {
	const still, huge, runaway = 1e-3, 1e8, 1e4
	for _, a := range t.axes {
		if a.end == Bound && math.Abs(a.of(u)-a.of(t.pos.Moving))*a.of(t.metric) > still {
			t.pos.Moving = u
		}
	}
	last := slices.MaxFunc(t.axes, func(a, b axis) int { return a.back - b.back })
	size := func(u extended) float64 { return rms(u[:last.index(u)]) }
	return size(u) > huge*max(1, size(t.pos.Origin)) && size(u) > runaway*size(t.pos.Moving)
}
