package continuation

import "math"

// Corner is a point where the Jacobian jumps, as that of a piecewise smooth model does, and the branch turns sharply or
// changes its stability. No eigenvalue need be on the imaginary axis there.
const Corner Kind = "corner"

// roundCorner goes on from a node that the steps have closed in on without passing, if it is a corner of a continuous
// path. It returns nil if it is not.
//
// The new tangent is that of the equations a little way ahead. Of its two signs, one leads back into the old piece of the
// equations, where the path has the old tangent or is not found.
func (t *tracer) roundCorner() []station {
	const (
		// ahead is well past what the shortest step reached, and the first step h is well past that.
		ahead, h = 1e3 * minStep, 1e6 * minStep
		// straight is the angle that a step so short can turn by.
		straight = 0.01
	)
	a, before := t.pos.At, t.pos
	probe := a.U.plus(ahead, a.Tangent)
	// An iterative solver's tangent wanders along any mode that is undecided, which is no corner.
	_, large := t.path.(blockwise)
	if !t.corners || t.checkBounds(probe) != nil || large && a.Spectrum.counts().Undecided > 0 {
		return nil
	}
	beyond, err := t.path.complete(probe, t.metric.row(generic(len(probe))).plus(1, t.metric.row(a.Tangent)), &a)
	if err != nil {
		return nil
	}
	// The variables that start to move here need units.
	beyond.U = a.U
	t.pos.At, t.pos.Back = beyond, 0
	t.measure()
	tangent := t.pos.At.Tangent
	sharp := math.Abs(t.metric.dot(tangent, t.metric.unit(a.Tangent))) < math.Cos(straight)
	for _, direction := range []extended{tangent, tangent.times(-1)} {
		row := t.metric.row(direction)
		b, err := t.solve(a.U.plus(h, direction), normalTo(row), row, &a)
		if !sharp || err != nil || t.metric.angle(b.U.plus(-1, a.U), direction) > straight || t.path.inspect(&b, nil) != nil {
			continue
		}
		x, corner := t.axes[0], t.ordinary(a)
		corner.stability.Rightmost, corner.special = nil, &Special{
			Kind: Corner, UnstableBefore: corner.stability.Unstable, UnstableAfter: b.Spectrum.stability().Unstable,
			Turning: x.of(direction)*x.of(a.Tangent) < 0, Bracket: [2]float64{x.of(a.U), x.of(probe)}, Converged: true,
		}
		behind := node{U: a.U, Tangent: direction}
		t.pos.At, t.pos.Behind, t.pos.Back, t.pos.Step = b, behind, h, 1e3*h
		t.pos.Steps++
		return []station{corner, t.ordinary(b)}
	}
	t.pos = before
	return nil
}
