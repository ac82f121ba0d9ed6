package proofs

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/ball"
)

// rung returns a cutoff of a ladder, which starts at the domain's longest wave.
func (m *model) rung(level int) float64 {
	return 1.001 * math.Sqrt(m.square(wave{1, 0}).Mid) * math.Pow(1.15, float64(level))
}

// firstLevel returns one at which the waves beyond the cutoff pass on less than a third of what they receive: the last
// that did, or else the lowest.
func (m *model) firstLevel(mean []float64, variation float64, last int) int {
	const highest, loop = 80, 0.3
	enough := func(level int) bool { return m.tail(m.rung(level), mean, 0).gain*variation <= loop }
	if enough(last) {
		return last
	}
	return sort.Search(highest, enough)
}

// fieldScales chooses units for the fields in which the tail's gain is small.
func (m *model) fieldScales(shells []shell, mean []float64, line float64) []float64 {
	const widest = 12
	fields := len(m.Variables)
	scales := slices.Repeat([]float64{1}, fields)
	gain := func() float64 {
		return max(shells[0].tail(fields, mean, line, scales).gain, shells[len(shells)-1].tail(fields, mean, line, scales).gain)
	}
	best := gain()
	for sweep := range (fields - 1) * min(fields-1, 2) {
		field := 1 + sweep%(fields-1)
		choice := scales[field]
		try := func(scale float64) {
			scales[field] = scale
			if g := gain(); g < best || math.IsNaN(best) && !math.IsNaN(g) {
				best, choice = g, scale
			}
		}
		for power := -widest; power <= widest && math.IsNaN(best); power++ {
			try(math.Exp2(float64(power)))
		}
		for _, ratio := range []float64{16, 4, 2, math.Sqrt2} {
			try(choice * ratio)
			try(choice / ratio)
		}
		scales[field] = choice
	}
	return scales
}

// magnifications chooses units for the arguments, in which those that the terms feel most are those that short waves
// pass most. The product of the two norms is then least.
func (s *space) magnifications(k *knot) []int {
	const most = 256
	factors, wanted := slices.Repeat([]int{1}, len(s.args)), make([]float64, len(s.args))
	short := s.over(ball.Exact(k.p)).symbol(k.basis[len(k.basis)-1][0])
	inverse, ok := short.l.ApproximateInverse()
	if !ok {
		return factors
	}
	passed, least := short.a.Mul(inverse).Mul(short.k).Mid(), math.Inf(1)
	for j := range wanted {
		var felt float64
		for t := range s.terms {
			felt = math.Hypot(felt, k.slopes[t*len(s.args)+j].variation())
		}
		wanted[j] = math.Sqrt(felt / floats.Norm(passed.RawRowView(j), 2))
		if wanted[j] > 0 {
			least = min(least, wanted[j])
		}
	}
	for j := range factors {
		if ratio := wanted[j] / least; ratio > 1 && len(s.cell) > 0 {
			factors[j] = int(math.Round(min(ratio, most)))
		}
	}
	return factors
}

// evenUnit returns the unit for one wave in which A and K are alike in size. The Jacobian of a neural field is then symmetric.
func evenUnit(a, k ball.Matrix) float64 {
	const widest = 1e4
	unit := math.Sqrt(k.Norm() / a.Norm())
	if math.IsNaN(unit) {
		return 1
	}
	return min(max(unit, 1/widest), widest)
}

// stripWidth returns the half-width of a strip round the axis that holds the neutral modes alone, and keeps clear of the
// spectrum of the short waves.
func (b block) stripWidth(neutral int) float64 {
	const halvings = 40
	width := clearing(b.j, neutral)
	onAxis, _ := b.weights(0)
	for range halvings {
		if shifted, _ := b.weights(-width); shifted <= 1.5*onAxis {
			break
		}
		width /= 2
	}
	return width
}

// gridSide returns the least number of the form 2ⁿ or 3·2ⁿ that is at least n.
func gridSide(n float64) int {
	side := 1
	for float64(side) < n {
		side *= 2
	}
	if side >= 4 && float64(3*side/4) >= n {
		return 3 * side / 4
	}
	return side
}

// leastGrid returns a grid that holds some waves.
func leastGrid(places []wave) grid {
	g := grid{1, 1}
	for _, place := range places {
		for axis, n := range place {
			g[axis] = max(g[axis], gridSide(float64(2*n+1)))
		}
	}
	return g
}

// chooseStrips finds for each direction the strip that needs the fewest points to bring the aliasing down to rounding.
func chooseStrips(c composition, rank int, least grid) (rhos [2]float64, g grid, err error) {
	const widest, narrowest, ratio, aliasing, mostPoints = 4.0, 1e-3, 1.25, 1e-16, 1 << 20
	points := func(rho, size float64) float64 {
		return 2 * math.Log(size*(2+4/rho)*(2+32/rho)/aliasing) / (rho * 7 / 8)
	}
	var sizes [2]float64
	for axis := range rank {
		fewest := math.Inf(1)
		for rho := widest; rho > narrowest; rho /= ratio {
			s, ok := c.strip(axis, rho)
			if !ok {
				continue
			}
			size := max(slices.Max(s.sizes), 1)
			if points(rho, size) >= fewest {
				break
			}
			rhos[axis], sizes[axis], fewest = rho, size, points(rho, size)
		}
		if rhos[axis] == 0 {
			return rhos, g, errUndefined
		}
	}
	g = least
	for axis := range rank { // the larger size counts in both directions
		g[axis] = max(g[axis], gridSide(points(rhos[axis], max(sizes[0], sizes[1]))))
	}
	for g[0]*g[1] > mostPoints { // the aliasing then shows in the radius
		if g == least {
			return rhos, g, errTooLarge
		}
		g = grid{max(least[0], gridSide(0.6*float64(g[0]))), max(least[1], gridSide(0.6*float64(g[1])))}
		g = grid{max(least[0], g[0]&^1), max(least[1], g[1]&^1)}
	}
	return rhos, g, nil
}

// enough returns a cutoff, no lower than the knot's, beyond which its terms have no effect to speak of.
func (s *space) enough(k *knot) float64 {
	const negligible, loop, ratio, mostSteps = 1e-13, 0.1, 1.1, 100
	mean, variation := k.mean()
	cutoff, b := k.cutoff, k.basis
	for step := 0; step < mostSteps && len(s.cell) > 0; step++ {
		t, d := s.tail(cutoff, mean, 0), s.defect(k, b)
		if t.gain*variation <= loop && (max(t.gain, t.fields)*d.outside <= negligible || d.outside <= d.err) {
			break
		}
		wider, err := s.basis(s.cell, s.group, ratio*cutoff)
		far := s.tail(1e3*k.cutoff, mean, 0)
		hopeless := math.IsNaN(far.gain) || math.IsNaN(far.decay) && !math.IsNaN(t.gain)
		if err != nil || hopeless || len(wider)*len(s.Variables) > s.mostUnknowns {
			break
		}
		cutoff, b = ratio*cutoff, wider
	}
	return cutoff
}

// polish applies Newton's method to the coefficients of a state, and takes in the waves that it needs.
func (s *space) polish(p, cutoff float64, c []float64) (*knot, error) {
	// A step that is not much shorter than the last is rounding, or leads away from the state.
	const mostSteps, settled, longest, shrinking = 10, 1e-14, 0.2, 0.5
	s = s.over(ball.Exact(p))
	k, err := s.newKnot(p, cutoff, c)
	previous := math.Inf(1)
	for step := 0; step < mostSteps && err == nil; step++ {
		cutoff = s.enough(k)
		b, _ := s.basis(s.cell, s.group, cutoff) // enough has built it
		l, a, weights := s.multipliers(b)
		j := jacobian(l, a, weights, s.multiplication(b, k.slopes, len(s.terms), len(s.args)))
		change := solve(j, s.defect(k, b).inside)
		size, scale := floats.Norm(change, 2), floats.Norm(k.c, 2)
		if len(b) > len(k.basis) {
			previous = math.Inf(1)
		}
		if !(size <= min(shrinking*previous, max(longest*scale, alike))) || size <= settled*scale {
			if cutoff > k.cutoff {
				return s.newKnot(p, cutoff, k.c)
			}
			break
		}
		c, previous = k.column(b).Mid().RawMatrix().Data, size
		for i := range c {
			c[i] -= change[i] / b.weight(i/len(s.Variables)).Mid
		}
		k, err = s.newKnot(p, cutoff, c)
	}
	return k, err
}

// solve returns J⁻¹·f for the midpoints, or NaN.
func solve(j, f ball.Matrix) []float64 {
	x := mat.NewDense(f.Rows, 1, slices.Repeat([]float64{math.NaN()}, f.Rows))
	if j.Valid() && f.Valid() {
		var lu mat.LU
		lu.Factorize(j.Mid())
		_ = lu.SolveTo(x, false, f.Mid()) // a poor answer is found out later
	}
	return x.RawMatrix().Data
}

// along returns (1 - share)·a + share·b, where the shorter is padded with zeros.
func along(a, b []float64, share float64) []float64 {
	out := make([]float64, max(len(a), len(b)))
	floats.AddScaled(out[:len(a)], 1-share, a)
	floats.AddScaled(out[:len(b)], share, b)
	return out
}

// secant returns how far p is along the way from one value to another, or 1 if they are the same.
func secant(from, to, p float64) float64 {
	if from == to {
		return 1
	}
	return (p - from) / (to - from)
}

func (b patterns) advance(before, last *knot, p float64) (*knot, error) {
	return b.polish(p, last.cutoff, along(before.c, last.c, secant(before.p, last.p, p)))
}

func (s *space) between(from, to *knot) (*knot, error) {
	return s.newKnot((from.p+to.p)/2, max(from.cutoff, to.cutoff), along(from.c, to.c, 0.5))
}
