package continuation

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	// newtonSteps is ample for a predicted point, which takes two or three.
	newtonSteps = 10
	// stagnation is the length of an update that is put down to rounding error if it is no shorter than half the last.
	stagnation = 1e-8
)

var (
	errOutside  = errors.New("the parameter left its range")
	errDiverged = fmt.Errorf("%w: Newton's method diverges", ErrNoConvergence)
)

// correct brings a guess back to the path, within a plane through it. near is a node close by, or nil.
func (t *tracer) correct(guess extended, within plane, near *node) (extended, error) {
	u, previous := slices.Clone(guess), math.Inf(1)
	for i := range newtonSteps {
		if err := errors.Join(t.ctx.Err(), t.checkBounds(u)); err != nil {
			return nil, err
		}
		within.again = i > 0
		step, done, err := t.path.update(u, within, near)
		if step == nil {
			return u, err
		}
		if within.held >= 0 {
			step[within.held] = 0
		}
		size := t.metric.norm(step)
		stagnant := size < stagnation && size > previous/2 && t.isNoise(step, u)
		if !(size < 1) || i > 1 && size > max(previous, stagnation) {
			return nil, errDiverged
		}
		before := u
		u, previous = u.plus(1, step), size
		// Where the equations are very steep in the parameter, a change that is kept back was needed.
		if t.keepOnBounds(u, before) && t.boundsRounding {
			done = false
		}
		snap(u, before)
		if done || stagnant {
			return u, t.checkBounds(u)
		}
	}
	return nil, errDiverged
}

// isNoise reports whether an update that is short in the metric can be put down to rounding error. The metric does not
// see an entry that has no unit, and a path that can bound its rounding error has its own test.
func (t *tracer) isNoise(step, u extended) bool {
	for i, weight := range t.metric {
		if t.separate && weight == 0 && math.Abs(step[i]) > stagnation*math.Abs(u[i])+epsilon {
			return false
		}
	}
	return !t.boundsRounding
}

// snap sets to zero the entries that an update has all but cancelled. What is left of them is error, and an entry whose
// limit is zero would otherwise never settle relative to its size.
func snap(u, before extended) {
	const cancelled = 1e-8
	for i, v := range u {
		if math.Abs(v) < cancelled*math.Abs(before[i]) {
			u[i] = 0
		}
	}
}

func (t *tracer) checkBounds(u extended) error {
	for _, a := range t.axes {
		if v := a.of(u); v != a.clamp(v) {
			return errOutside
		}
	}
	return nil
}

// keepOnBounds stops rounding error from moving a path off a bound that it runs along, and reports whether it did.
func (t *tracer) keepOnBounds(u, before extended) (kept bool) {
	for _, a := range t.axes {
		i := a.index(u)
		onBound := before[i] == a.lo || before[i] == a.hi
		if onBound && math.Abs(u[i]-before[i])*t.metric[i] < 4*epsilon {
			u[i], kept = before[i], kept || u[i] != before[i]
		}
	}
	return kept
}

// solve returns the node in a plane through the guess, with its unit tangent on the side of the row.
func (t *tracer) solve(guess extended, within plane, row extended, near *node) (node, error) {
	u, err := t.correct(guess, within, near)
	if err != nil {
		return node{}, err
	}
	n, err := t.path.complete(u, row, near)
	if err != nil {
		return node{U: u}, err
	}
	n.normalize(t.metric)
	if !finite(n.Tangent...) {
		return node{U: u}, errSingular
	}
	return n, nil
}

// blur returns how far rounding error moves a node.
func (t *tracer) blur(n *node) float64 {
	if n.Noise == nil {
		return 0
	}
	return t.metric.norm(n.Noise)
}
