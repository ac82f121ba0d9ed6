package continuation

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	// departureStep is the first step off a bifurcation, as a fraction of the longest step.
	departureStep = 1.0 / 32
	// unmoved is the change in the parameter, in its unit, that says nothing of a new branch's shape.
	unmoved = 1e-10
)

var (
	errTooFar  = fmt.Errorf("%w: another bifurcation is too near", ErrNoConvergence)
	errTooNear = fmt.Errorf("%w: the step is lost in rounding error", ErrNoConvergence)
)

// An exit is a way from a bifurcation on to a new path. No other bifurcation is sought on the first step. It is
// shortened instead until there can be none, which near a resonance takes many decades.
type exit struct {
	origin node
	// direction is a unit vector that need not be the tangent. The step is corrected in a plane on which the row is
	// constant, and to which the old path is parallel.
	direction, row extended
	// gauge gives the units for a first step of the given length.
	gauge func(length float64) gauge
	// beside fails if the spectrum of a node shows a bifurcation between it and the origin.
	beside func(*node) error
	// simple is set if the origin is a branch point of equilibria, of multiplicity 1.
	simple bool
}

// depart takes the first step through an exit, and returns its stations.
//
// Nothing tells the unit of a variable that the old path left at rest, so the length is sought over many decades.
func (t *tracer) depart(x exit) ([]station, error) {
	first := departureStep * t.maxStep
	var lengths []float64
	for k := range 20 {
		lengths = append(lengths, first*math.Pow(4, -float64(k)))
	}
	for k := 1; t.unknownUnits && k <= 20; k++ {
		lengths = append(lengths, first*math.Pow(4, float64(k)), first*math.Pow(4, -float64(19+k)))
	}
	var cause error
	var lost float64
	for _, h := range lengths {
		if h < lost {
			continue
		}
		b, err := t.firstNode(x, h)
		if errors.Is(err, errTooNear) {
			lost = h
		}
		if err == nil {
			if t.unknownUnits {
				b, h = t.lengthen(x, b, h)
			}
			return t.departed(x.origin, b, x.row, x.gauge(h))
		}
		param := t.axes[0]
		onBound := min(x.origin.U.p()-param.lo, param.hi-x.origin.U.p()) <= LocationTolerance*param.unit(x.origin.U.p())
		if errors.Is(err, errOutside) && onBound || t.ctx.Err() != nil {
			t.pos = position{}
			return nil, cmp.Or(t.ctx.Err(), err)
		}
		if h <= first || cause == nil {
			cause = err
		}
	}
	t.pos = position{}
	return nil, fmt.Errorf("%w: cannot leave the bifurcation at %s: %s", ErrNoConvergence, t.place(x.origin.U), reasonOf(cause))
}

// lengthen replaces a first step that is too short to show anything by the first longer one that does, or the longest
// that is sound. On a linear problem none does, and the step is kept.
func (t *tracer) lengthen(x exit, b node, h float64) (node, float64) {
	// A step that shows only rounding error may be followed by some that fail for the same reason.
	const factor, most, patience = 8, 30, 8
	longest, length, failures := b, h, 0
	for k := 1; k <= most; k++ {
		moved := math.Abs(longest.U.p()-x.origin.U.p()) / t.axes[0].unit(x.origin.U.p())
		shows := moved > max(100*unmoved, t.slopeError) && longest.Spectrum.counts().Undecided == 0
		if shows || moved > departureStep*t.maxStep/factor/factor || failures > patience || failures > 0 && moved > unmoved {
			return longest, length
		}
		trial := h * math.Pow(factor, float64(k))
		next, err := t.firstNode(x, trial)
		failures++
		if err == nil {
			longest, length, failures = next, trial, 0
		}
	}
	return b, h
}

// firstNode tries a first step of length h.
func (t *tracer) firstNode(x exit, h float64) (node, error) {
	origin := x.origin
	// The units are the gauge's alone: the direction has no slope that could give any.
	origin.Tangent = make(extended, len(origin.U))
	t.pos = position{At: origin, Gauge: x.gauge(h)}
	t.metric, origin.Tangent = t.path.metric(&t.pos), x.direction
	b, err := t.beyond(&origin, x.row, h)
	if err != nil {
		return b, err
	}
	chord := b.U.plus(-1, origin.U)
	length := t.metric.norm(chord)
	switch {
	case t.unknownUnits && t.blur(&b) > pairing*length:
		return b, errTooNear
	case t.unknownUnits:
		// With units that are guesses an angle means nothing.
		if math.Abs(chord.p())*t.axes[0].of(t.metric) > departureStep*t.maxStep/8 || !t.followsPowerLaw(x, &origin, &b, h) {
			return b, errTooFar
		}
	// The old path, being curved, does meet the plane further off. It then turns by as much as it has risen.
	case t.metric.angle(chord, b.Tangent) > min(maxTurn/2, h/length/5) || length > t.maxStep:
		return b, errCorner
	}
	return b, x.beside(&b)
}

// beyond returns the node in the plane at the distance h along the origin's tangent.
func (t *tracer) beyond(origin *node, row extended, h float64) (node, error) {
	within, guess := normalTo(row), origin.U.plus(h, origin.Tangent)
	within.precise = true
	b, err := t.solve(guess, within, row, origin)
	if err != nil && guess.p() == origin.U.p() && t.ctx.Err() == nil {
		// At the very parameter value of a multiple branch point, the kernel's other modes can be exactly singular.
		param, size := t.axes[0], h*t.metric.norm(origin.Tangent)
		guess[len(guess)-1] += math.Copysign(size*size*param.unit(guess.p())/100, param.lo+param.hi-2*guess.p())
		b, err = t.solve(guess, within, row, origin)
	}
	return b, err
}

// followsPowerLaw reports whether the parameter moves as the amplitude or as its square, as the normal forms say. A fold
// on the step would spoil that, and so would landing on the old path. Where the parameter stands still, the determinant must grow as the amplitude instead.
func (t *tracer) followsPowerLaw(x exit, origin, b *node, h float64) bool {
	// A fold at 1% of the amplitude moves the exponent 2 by quadraticSlack. One just beyond the step moves 1 by far more.
	const linearSlack, quadraticSlack = 0.1, 0.01
	chord := b.U.plus(-1, origin.U)
	floor := max(unmoved, t.slopeError/100) * t.axes[0].unit(origin.U.p())
	if b.Noise != nil {
		floor += noiseOnly * b.Noise[len(chord)-1]
	}
	if math.Abs(chord.p()) > floor {
		exponent := b.Tangent.p() / x.row.dot(b.Tangent) * x.row.dot(chord) / chord.p()
		return math.Abs(exponent-1) < linearSlack || math.Abs(exponent-2) < quadraticSlack
	}
	if !x.simple || !b.Determinant.Known {
		return true
	}
	half, err := t.beyond(origin, x.row, h/2)
	ratio := b.Determinant.over(half.Determinant.Log) * half.Determinant.Sign
	return err == nil && math.Abs(ratio-2) < linearSlack
}

// departed sets the position after the first step, and returns its stations.
func (t *tracer) departed(origin, b node, row extended, g gauge) ([]station, error) {
	// The path is taken for a parabola, whose chord is the mean of the tangents.
	chord := b.U.plus(-1, origin.U)
	origin.Tangent = chord.times(2/row.dot(chord)).plus(-1/row.dot(b.Tangent), b.Tangent)
	origin.Determinant = logNumber{}
	t.pos = position{At: origin, Gauge: g}
	t.path.metric(&t.pos)
	t.pos = position{At: b, Origin: origin.U, Seeded: true, Gauge: t.pos.Gauge, Moving: origin.U}
	t.measure()
	origin.normalize(t.metric)
	segment := t.newSegment(origin, t.pos.At)
	t.pos.Behind, t.pos.Back, t.pos.Step = origin, segment.length, segment.length
	marks, err := segment.markEvents()
	if err != nil {
		return nil, err
	}
	slices.SortFunc(marks, func(a, b event) int { return cmp.Compare(a.s, b.s) })
	var stations []station
	for _, e := range marks {
		if math.Abs(e.U.p()-origin.U.p()) > minStep*t.axes[0].unit(e.U.p()) {
			stations = append(stations, e.station)
		}
	}
	return append(stations, t.ordinary(t.pos.At)), nil
}

// departureGauge returns the gauges for first steps along a vector, whose entries have the given units where the old path
// has shown any. guessed has a unit for every entry, and tells which take part in the new path at first order.
func departureGauge(direction, known, guessed []float64, step float64) func(length float64) gauge {
	const takesPart = 1e-6
	var largest float64
	for i, v := range direction {
		largest = max(largest, math.Abs(v)/guessed[i])
	}
	return func(length float64) gauge {
		least := slices.Clone(known)
		for i, v := range direction {
			if math.Abs(v)/guessed[i] > takesPart*largest {
				least[i] = max(least[i], math.Abs(v)*length/step)
			}
		}
		return gauge{Least: least}
	}
}
