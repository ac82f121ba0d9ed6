package continuation

import "math"

// Corner is a point where the Jacobian jumps, as that of a piecewise smooth model does, and the branch turns sharply.
// Stability may change there with no eigenvalue on the imaginary axis.
const Corner Kind = "corner"

// roundCorner goes on from a node that the steps have closed in on without passing, if it is a corner of a continuous
// branch. It returns nil if it is not.
//
// The new tangent is that of the Jacobian a little way ahead. Of its two signs, one leads back into the old piece of the
// equations, where the branch has the old tangent or is not found.
func (t *tracer) roundCorner() []Point {
	const ahead, h = 1e-9, 1e-6
	a := t.pos.At
	probe := a.U.plus(ahead, a.Tangent)
	if probe.p() < t.lo || probe.p() > t.hi {
		return nil
	}
	tangent, err := t.tangent(probe, generic(len(probe)))
	if err != nil || math.Abs(t.metric.dot(tangent, a.Tangent)) > math.Cos(maxTurn/4) {
		return nil
	}
	for _, direction := range []extended{tangent, tangent.times(-1)} {
		b, err := t.correct(a.U.plus(h, direction), direction, h)
		if err != nil || t.metric.angle(b.u.plus(-1, a.U), direction) > 0.01 {
			continue
		}
		s, err := t.analyst.spectrum(b.u.state(), nil, 0)
		if err != nil {
			return nil
		}
		corner := t.ordinary(a)
		corner.Rightmost, corner.Special = nil, &Special{
			Kind: Corner, UnstableBefore: corner.Unstable, UnstableAfter: s.stability().Unstable,
			Turning: direction.p()*a.Tangent.p() < 0, Bracket: [2]float64{a.U.p(), probe.p()}, Converged: true,
		}
		t.pos.At, t.pos.Behind, t.pos.Back, t.pos.Step = node{U: b.u, Tangent: direction, Spectrum: s}, node{}, 0, t.settings.MaxStep/16
		t.pos.Steps++
		return []Point{corner, t.ordinary(t.pos.At)}
	}
	return nil
}
