package continuation

import (
	"cmp"
	"math"
	"slices"
)

// sampleTolerance is the relative accuracy of an eigenvalue whose zero is being sought.
const sampleTolerance = 1e-3

// A watch follows the real parts of one block's eigenvalues along a segment. Sorted by real part they are continuous
// functions of s, whatever their multiplicity, so each that changes sign can be located on its own.
type watch struct {
	analyst analyst
	g       *segment
	block   int
	// lasting is the number of eigenvalues that are undecided at both ends. They are left out of the order.
	lasting int
	// samples holds what has been computed, by increasing s.
	samples []sample
	// doubtful is set if some sample may be off the branch.
	doubtful bool
	// exchanged holds the crossings that cancel each other at one point.
	exchanged []crossing
}

type sample struct {
	s, p float64
	blockSpectrum
}

func newWatch(a analyst, g *segment, block int) *watch {
	first, last := g.a.Spectrum.Blocks[block], g.b.Spectrum.Blocks[block]
	w := &watch{analyst: a, g: g, block: block, lasting: min(first.undecided(), last.undecided())}
	w.samples = []sample{{0, g.a.U.p(), w.strip(first)}, {1, g.b.U.p(), w.strip(last)}}
	return w
}

// strip removes the lasting eigenvalues, which are those nearest the imaginary axis.
func (w *watch) strip(b blockSpectrum) blockSpectrum {
	for range min(w.lasting, len(b.Values)) {
		nearest := 0
		for i := range b.Values {
			if math.Abs(b.real(i)) < math.Abs(b.real(nearest)) {
				nearest = i
			}
		}
		b.Values = slices.Delete(slices.Clone(b.Values), nearest, nearest+1)
	}
	return b
}

func (w *watch) ends() (first, last blockSpectrum) {
	return w.samples[0].blockSpectrum, w.samples[len(w.samples)-1].blockSpectrum
}

// changed returns the range of the eigenvalues that certainly changed sign, and +1 if they became unstable, else -1.
func (w *watch) changed() (from, to, sign int) {
	a, b := w.ends()
	if from = a.above(-a.Noise); from < b.unstable() {
		return from, b.unstable(), 1
	}
	return b.above(-b.Noise), a.unstable(), -1
}

// sample solves the block at s, starting from the nearest sample's eigenvectors.
func (w *watch) sample(s float64) (sample, error) {
	i, known := slices.BinarySearchFunc(w.samples, s, func(a sample, s float64) int { return cmp.Compare(a.s, s) })
	if known {
		return w.samples[i], nil
	}
	near := w.samples[i]
	if left := w.samples[i-1]; s-left.s < near.s-s && left.vectors != nil {
		near = left
	}
	u, accurate := w.g.at(s)
	w.doubtful = w.doubtful || !accurate
	b, err := w.analyst.solve(w.analyst.blocks(u.state())[w.block], near.vectors, 0, true)
	if err != nil {
		return sample{}, err
	}
	w.samples = slices.Insert(w.samples, i, sample{s, u.p(), w.strip(b)})
	return w.samples[i], nil
}

// A crossing is where some eigenvalues of one block pass the imaginary axis together.
type crossing struct {
	// s is known to within width.
	s, width float64
	// count is the number of eigenvalues, with the block's copies; sign is +1 if they become unstable.
	count, sign int
	block       int
	frequency   float64
	bracket     [2]float64
	converged   bool
}

// crossings locates every change of sign in the block.
func (w *watch) crossings() ([]crossing, error) {
	from, to, sign := w.changed()
	a, b := w.ends()
	found := w.exchanged
	for j := from; j < to; {
		c, at, err := w.locate(j)
		if err != nil {
			return nil, err
		}
		// Those that follow belong to the same crossing if they are as near zero as this one can be brought.
		together := j + 1
		for together < to && math.Abs(at.real(together)-at.real(j)) <= max(at.Noise, 1e-7*math.Abs(b.real(j)-a.real(j))) {
			together++
		}
		c.count, c.sign, c.block = (together-j)*a.Copies, sign, w.block
		if j < len(at.Values) {
			c.frequency = frequency(at.Values[j], at.Noise)
		}
		found, j = append(found, c), together
	}
	return found, nil
}

// frequency returns |Im λ|, or 0 if that is no more than rounding error can split a double real eigenvalue by.
func frequency(value complex128, noise float64) float64 {
	if omega := math.Abs(imag(value)); omega > math.Sqrt(noise)/10 {
		return omega
	}
	return 0
}

// locate finds the zero of eigenvalue j by inverse interpolation, kept inside a bracket. It also returns the sample
// nearest the zero.
func (w *watch) locate(j int) (crossing, sample, error) {
	a, b := w.ends()
	rise := math.Abs(b.real(j) - a.real(j))
	previous := math.Inf(1)
	for i := 0; ; i++ {
		k := 1
		for (w.samples[k].real(j) > 0) == (a.real(j) > 0) {
			k++
		}
		left, right := w.samples[k-1], w.samples[k]
		best := left
		if math.Abs(right.real(j)) < math.Abs(left.real(j)) {
			best = right
		}
		size := math.Abs(best.real(j))
		s := w.interpolate(j, best, 3)
		inside := s >= left.s && s <= right.s
		// The last move is not checked by a sample, which so near a branch point would be the less accurate.
		doubt := math.Abs(s - w.interpolate(j, best, 2))
		if !best.Exact {
			doubt += sampleTolerance * math.Abs(s-best.s)
		}
		settled := inside && len(w.samples) > 2 && doubt <= LocationTolerance && size <= 1e-4*rise ||
			size <= best.Noise*1e-4 || i > 8 && size <= best.Noise/10
		if settled || i == 60 || right.s-left.s <= LocationTolerance/1e3 {
			if !inside {
				s = best.s
			}
			return crossing{
				s: s, width: max(1e-7, best.Noise/100/rise), bracket: [2]float64{left.p, right.p},
				converged: !w.doubtful && (settled || size <= max(best.Noise, 1e-6*rise)),
			}, best, nil
		}
		if s <= left.s || s >= right.s || !inside || i > 2 && size > previous/2 {
			s = (left.s + right.s) / 2
		}
		// In a large problem with blocks, few crossings are in the branch's own space, where the corrector is singular.
		if _, split := w.analyst.problem.(Splitter); i == 0 && (!split || len(w.g.chord) <= 16) {
			w.g.flank(s)
		}
		previous = size
		if _, err := w.sample(s); err != nil {
			return crossing{}, best, err
		}
	}
}

// interpolate estimates the zero of eigenvalue j from the n samples nearest to best, by Lagrange's formula for s
// as a function of the eigenvalue.
func (w *watch) interpolate(j int, best sample, n int) float64 {
	near := slices.Clone(w.samples)
	slices.SortStableFunc(near, func(a, b sample) int { return cmp.Compare(math.Abs(a.s-best.s), math.Abs(b.s-best.s)) })
	near = near[:min(n, len(near))]
	s := best.s
	for i, a := range near {
		term := a.s - best.s
		for k, b := range near {
			if k != i {
				term *= b.real(j) / (b.real(j) - a.real(j))
			}
		}
		s += term
	}
	return s
}

// hidden looks for an eigenvalue that crosses and comes back within the segment, or for two that cross opposite ways,
// which leave the counts at its ends equal. It returns a place between the two crossings. behind is the block's
// spectrum at s = -back.
func (w *watch) hidden(behind blockSpectrum, back float64) (float64, bool, error) {
	a, b := w.ends()
	if a.undecided()+b.undecided() > 0 || len(a.Values) == 0 {
		return 0, false, nil
	}
	behind = w.strip(behind)
	// Only the last eigenvalue that stays unstable and the first that stays stable need be watched.
	for side, j := range []int{min(a.unstable(), b.unstable()) - 1, max(a.unstable(), b.unstable())} {
		if j < 0 || j >= min(len(a.Values), len(behind.Values)) {
			continue
		}
		sign := float64(1 - 2*side)
		s, found, err := w.dip(j, sign, knot{-back, sign * behind.real(j)})
		if found || err != nil || w.exchanged != nil {
			return s, found, err
		}
	}
	return 0, false, nil
}

// A knot is a value of a function of s.
type knot struct{ s, f float64 }

// dip looks for a negative value of sign·Re λ_j, wherever the lower bound of a convex function allows one.
func (w *watch) dip(j int, sign float64, behind knot) (float64, bool, error) {
	for range 16 {
		knots := []knot{behind}
		for _, at := range w.samples {
			knots = append(knots, knot{at.s, sign * at.real(j)})
		}
		s, possible := lowest(knots)
		if !possible {
			break
		}
		at, err := w.sample(s)
		f := sign * at.real(j)
		if err != nil || f < -at.Noise {
			return s, err == nil, err
		}
		// An eigenvalue that bounces off zero alone is the mark of a step that has slipped on to a crossing branch.
		if f <= max(at.Noise, 0.02*knots[1].f) || w.doubtful {
			if exchanged, err := w.exchange(s); exchanged || err != nil {
				return 0, false, err
			}
			return s / 2, !w.g.turns(), nil
		}
	}
	return 0, false, nil
}

// lowest returns the middle of the first interval on which a convex function through the knots could be negative:
// to the right of where the secant from the left reaches zero, and to the left of where the one from the right does.
func lowest(knots []knot) (float64, bool) {
	zero := func(far, near knot) float64 { return near.s + near.f*(near.s-far.s)/(far.f-near.f) }
	for i := 1; i+1 < len(knots); i++ {
		if knots[i].f >= knots[i-1].f {
			continue
		}
		from, to := zero(knots[i-1], knots[i]), knots[i+1].s
		if i+2 < len(knots) {
			if knots[i+2].f <= knots[i+1].f {
				continue
			}
			to = zero(knots[i+2], knots[i+1])
		}
		if from < to {
			return (from + to) / 2, true
		}
	}
	return 0, false
}
