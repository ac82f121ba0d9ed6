package continuation

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

const (
	// leastWidth is the distance, as a fraction of the step, within which two zeros are one.
	leastWidth = 100 * LocationTolerance
	// vanishing is the fraction of its size on the segment below which a signal is near enough a zero to extrapolate.
	vanishing = 1e-4
	// locationSteps allows for bisection down to rounding error.
	locationSteps = 60
)

var errUnlocated = fmt.Errorf("%w: a bifurcation could not be located", ErrNoConvergence)

// A zero is a change in the sign of a signal.
type zero struct {
	// s is known to within width.
	s, width float64
	// flat is how far from s the signal was seen to be undecided. At a multiple zero that is far more than the width.
	flat float64
	// sign is +1 if the signal rises.
	sign int
	// nearest is the sample with the least value, and size the largest value on the segment.
	nearest *sample
	size    float64
	bracket [2]float64
	// jump is set if the signal changes sign without vanishing.
	jump bool
}

func (z zero) meets(other zero) bool { return math.Abs(z.s-other.s) <= z.width+other.width }

// zeros locates each change of sign between the samples at which the signal is decided.
func (g *segment) zeros(sig signal) ([]zero, error) {
	var found []zero
	knots := slices.DeleteFunc(g.knots(sig), func(k knot) bool { return !k.decided() })
	for i := 1; i < len(knots); i++ {
		if (knots[i-1].f > 0) == (knots[i].f > 0) {
			continue
		}
		z, err := g.locate(sig, knots[i-1], knots[i])
		if err != nil {
			return nil, err
		}
		found = append(found, z)
	}
	return found, nil
}

// locate finds a zero between two knots by inverse interpolation, kept inside a bracket. It goes by the samples alone,
// so a second search takes no new ones.
func (g *segment) locate(sig signal, from, to knot) (zero, error) {
	previous := math.Inf(1)
	for i := range locationSteps {
		knots := g.knots(sig)
		k := slices.IndexFunc(knots, func(k knot) bool { return k.s > from.s && (k.f > 0) != (from.f > 0) })
		left, right := knots[k-1], knots[k]
		best := left
		if math.Abs(right.f) < math.Abs(left.f) {
			best = right
		}
		z := zero{s: best.s, sign: int(math.Copysign(1, to.f)), nearest: best.sample}
		z.bracket = [2]float64{g.axes[0].of(left.U), g.axes[0].of(right.U)}
		z.size = max(math.Abs(knots[0].f), math.Abs(knots[len(knots)-1].f), math.Abs(from.f), math.Abs(to.f))
		z.width = max(leastWidth, min(to.s-from.s, 2*best.err*(to.s-from.s)/math.Abs(to.f-from.f)))

		slices.SortStableFunc(knots, func(a, b knot) int { return cmp.Compare(math.Abs(a.s-best.s), math.Abs(b.s-best.s)) })
		s, secant := inverseZero(knots[:min(3, len(knots))]), inverseZero(knots[:2])
		inside, size := s >= left.s && s <= right.s, math.Abs(best.f)
		// The last move is not checked by a sample, so two orders of interpolation must agree on it.
		doubt := math.Abs(s-secant) + best.tolerance(sig)*math.Abs(s-best.s)
		agreed := inside && len(knots) > 2 && doubt <= g.precision(best.sample) && size <= vanishing*z.size
		exhausted := right.s-left.s <= LocationTolerance/1e3
		// An error bound is pessimistic, so the search goes on below it for as long as that pays.
		noisy := size == 0 || size <= best.err && (i > 4 || size > previous/2 || size <= vanishing*best.err)
		if agreed || exhausted || noisy {
			if agreed {
				z.s = s
			}
			for _, k := range knots {
				if k.s > from.s && k.s < to.s && !k.decided() {
					z.flat = max(z.flat, math.Abs(k.s-z.s))
				}
			}
			z.jump = !agreed && !noisy && size > vanishing*z.size
			return z, nil
		}
		stalled := i > 2 && size > previous/2
		if stalled || !(s > left.s && s < right.s) {
			s = (left.s + right.s) / 2
		}
		previous = size
		if _, err := g.read(sig, s); err != nil {
			return z, err
		}
	}
	return zero{}, errUnlocated
}

// precision returns the fraction of the step to which a zero beside a sample is located. In a range of many decades a
// step can be far longer than the parameter is large, so where samples are cheap that is made up for.
func (g *segment) precision(x *sample) float64 {
	const most = 100
	param := g.axes[0]
	change := math.Abs(param.of(g.last().U) - param.of(g.first().U))
	if size := math.Abs(param.of(x.U)); g.cheap && size < change {
		return LocationTolerance * max(1.0/most, size/change)
	}
	return LocationTolerance
}

// tolerance returns the relative accuracy that the signal was computed to at the sample.
func (x *sample) tolerance(sig signal) float64 {
	if sig.block >= 0 && !x.Spectrum.Blocks[sig.block].Exact {
		return sampleTolerance
	}
	return 0
}

// inverseZero estimates a zero by Lagrange's formula for s as a function of the signal.
func inverseZero(knots []knot) float64 {
	s := knots[0].s
	for i, a := range knots {
		term := a.s - knots[0].s
		for k, b := range knots {
			if k != i {
				term *= b.f / (b.f - a.f)
			}
		}
		s += term
	}
	return s
}
