package continuation

import "math"

// exchange looks near s for a point at which some eigenvalues become stable just as others become unstable, as they do
// where a transcritical branch passes through a more symmetric one. Sorted by real part, they all bounce off zero, so
// the gap between the two sides is shaped like a V. Its tip is closed in on from both sides.
//
// It records the crossings that cancel; a surplus in one direction changes the count, and is found like any other.
func (w *watch) exchange(s float64) (found bool, err error) {
	w.g.flank(s)
	previous, doubt := math.Inf(1), 1.0
	for half, round := 0.08, 0; ; half, round = half/8, round+1 {
		var sides [2]sample
		for i, at := range []float64{max(0, s-half), min(1, s+half)} {
			if sides[i], err = w.sample(at); err != nil {
				return false, err
			}
		}
		left, right := sides[0], sides[1]
		above, below := min(left.unstable(), right.unstable())-1, max(left.unstable(), right.unstable())
		if above < 0 || below >= min(len(left.Values), len(right.Values)) || left.undecided()+right.undecided() > 0 {
			return false, nil
		}
		l, r := left.real(above)-left.real(below), right.real(above)-right.real(below)
		// The sides of a V that holds the tip have the same slope at every width.
		slope := (l + r) / (right.s - left.s)
		if slope > 1.5*previous || w.doubtful {
			return false, nil
		}
		tip := left.s + l/slope
		if round > 0 {
			doubt = math.Abs(tip - s)
		}
		s, previous = tip, slope
		if round < 2 || round < 4 && min(left.real(above), -left.real(below)) > 1e3*left.Noise {
			continue
		}
		// Eigenvalues that only come close leave a gap at the tip.
		at, err := w.sample(s)
		if err != nil || at.real(above)-at.real(below) > 2*max(at.Noise, slope*max(LocationTolerance, doubt)) {
			return false, err
		}
		count := 0
		for count <= above && left.real(above-count) <= 10*l {
			count++
		}
		c := crossing{
			s: s, width: max(1e-7, doubt), count: count * left.Copies, block: w.block,
			frequency: frequency(left.Values[above], left.Noise), bracket: [2]float64{left.p, right.p}, converged: true,
		}
		for _, c.sign = range []int{-1, 1} {
			w.exchanged = append(w.exchanged, c)
		}
		return true, nil
	}
}
