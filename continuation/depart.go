package continuation

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// depart takes the first step of a branch that leaves the branch point u in the given direction. The direction need
// not be the tangent: the step is corrected in the hyperplane across it, to which the old branch is parallel.
//
// No bifurcation is sought on this step. It is shortened instead until the critical eigenvalues are still nearer zero
// than any other, which near a resonance can take many decades.
func (t *tracer) depart(u, direction extended, scale float64) ([]Point, error) {
	t.metric.State = scale
	direction = t.metric.unit(direction)
	origin, level, err := t.critical(u)
	if err != nil {
		return nil, err
	}
	const shortest = 1e-10
	for h := t.settings.MaxStep / 32; ; h /= 4 {
		if h < 1e3*shortest && level > 0 {
			level = 0
		}
		b, err := t.firstStep(u, direction, h, origin, level)
		if errors.Is(err, errOutside) && min(u.p()-t.lo, t.hi-u.p()) <= 1e-9*t.metric.Param {
			return nil, errOutside
		}
		if err == nil {
			return t.departed(node{U: u, Spectrum: origin}, b)
		}
		if t.ctx.Err() != nil {
			return nil, t.ctx.Err()
		}
		if h < shortest {
			return nil, fmt.Errorf("cannot leave the branch point at parameter value %.10g: %w", u.p(), err)
		}
	}
}

// critical returns the spectrum at a branch point, and a level that parts its critical eigenvalues from the rest.
func (t *tracer) critical(u extended) (spectrum, float64, error) {
	s, err := t.analyst.spectrum(u.state(), nil, 0)
	if err != nil {
		return s, 0, err
	}
	least := math.Inf(1)
	for _, b := range s.Blocks {
		// The branch point is itself in error, so its critical eigenvalues may be somewhat above the noise.
		b.Noise *= 100
		if size := gap(b); size > 0 {
			least = min(least, size)
		} else {
			least = min(least, math.Abs(b.Rest))
		}
	}
	if math.IsInf(least, 1) || least < 100*EigenTolerance {
		return s, 0, nil
	}
	return s, least / 2, nil
}

func (t *tracer) firstStep(u, direction extended, h float64, origin spectrum, level float64) (node, error) {
	guess := u.plus(h, direction)
	b, err := t.correct(guess, direction, h)
	if err != nil && guess.p() == u.p() {
		// At the very parameter value of a multiple branch point, the kernel's other modes can be exactly singular.
		guess[len(guess)-1] += math.Copysign(1e-2*h*h*t.metric.Param, t.lo+t.hi-2*u.p())
		b, err = t.correct(guess, direction, h)
	}
	if err != nil {
		return node{}, err
	}
	chord := t.metric.unit(b.u.plus(-1, u))
	tangent, err := t.tangent(b.u, chord)
	if err != nil {
		return node{}, err
	}
	// The old branch, being curved, does meet the hyperplane further off. It then turns by as much as it has risen.
	length := t.metric.distance(b.u, u)
	if t.metric.angle(chord, tangent) > min(maxTurn/2, h/length/5) || length > t.settings.MaxStep {
		return node{}, fmt.Errorf("%w: the branch has a corner", ErrNoConvergence)
	}
	return t.firstNode(b.u, tangent, origin, level)
}

// firstNode adds the spectrum to the first point of a branch, and checks it against that of the branch point.
func (t *tracer) firstNode(u, tangent extended, origin spectrum, level float64) (node, error) {
	s, err := t.analyst.spectrum(u.state(), &origin, level)
	if err != nil {
		return node{}, err
	}
	for i, now := range s.Blocks {
		then := origin.Blocks[i]
		if level > 0 && (now.above(level) != then.above(level) || now.above(-level)+now.Neutral != then.above(-level)+then.Neutral) {
			return node{}, fmt.Errorf("%w: another bifurcation is too near", ErrNoConvergence)
		}
	}
	// Those values are accurate only in proportion to their distance from -level, which says nothing of their signs.
	s, err = t.analyst.spectrum(u.state(), &s, 0)
	return node{u, tangent, s}, err
}

// departed sets the position after the first step, and returns its points.
func (t *tracer) departed(a, b node) ([]Point, error) {
	a.Tangent = t.metric.mirror(b.Tangent, b.U.plus(-1, a.U))
	g := newSegment(&t.corrector, a, b)
	t.pos = position{
		At: b, Behind: a, Back: g.length, Origin: a.U, Seeded: true, Metric: t.metric, Ceiling: 1e8 * t.metric.State, Step: g.length,
	}
	marks, err := t.marks(g, nil)
	if err != nil {
		return nil, err
	}
	marks = slices.DeleteFunc(marks, func(e event) bool { return math.Abs(e.P-a.U.p()) <= 1e-12*t.metric.Param })
	slices.SortFunc(marks, func(a, b event) int { return cmp.Compare(a.s, b.s) })
	var points []Point
	for _, e := range marks {
		points = append(points, e.Point)
	}
	return append(points, t.ordinary(b)), nil
}
