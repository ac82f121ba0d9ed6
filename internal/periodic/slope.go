package periodic

import (
	"math"
	"math/cmplx"
	"sync"

	"gonum.org/v1/gonum/floats"
)

const (
	// aliasExponent: on the grid for S(u), aliasing is at most about exp(-aliasExponent).
	aliasExponent = 24
	// slopeExponent: the coefficients of S′(u) are kept down to exp(-slopeExponent). Those beyond link two waves on which
	// K is small, and enter an eigenvalue in proportion to both.
	slopeExponent = 8
	// finest limits the grid to so many times the reach.
	finest = 32
	// manyWaves is the number of unknowns above which it pays to measure the decay.
	manyWaves = 600
)

// decay returns δ such that the Fourier coefficients of S(u) fall at least as fast as exp(-δ|k|): u can be continued
// that far into the complex plane before its imaginary part could reach a singularity of S.
func (p *Problem) decay(y []float64, param float64) float64 {
	w, decay := p.own, math.Inf(1)
	strip := p.rate.Strip(param)
	band := w.cell.band(w.Reach)
	for axis, coordinate := range p.coordinates {
		// sums[c][n] bounds component c's waves with coordinate ±n on this axis.
		sums := make([]float64, w.Components*(band[axis]+1))
		k := 0
		for i, m := range w.basis {
			size, end := math.Sqrt2*math.Abs(y[i]), k+len(m.entries)
			for ; k < end; k++ {
				sums[coordinate[k]] += size * p.moduli[k]
			}
		}
		height := func(delta float64) (highest float64) {
			step := math.Exp(delta * w.cell.spacing[axis])
			for start := 0; start < len(sums); start += band[axis] + 1 {
				power, sum := 1.0, 0.0
				for _, amplitude := range sums[start+1 : start+band[axis]+1] {
					power *= step
					sum += amplitude * (power - 1/power) / 2
				}
				highest = max(highest, sum)
			}
			return highest
		}
		// Rounding error in the shortest waves must not matter, so δ is taken from a coarse ladder that ends early.
		delta := aliasExponent / w.Reach
		for delta*finest*w.Reach > aliasExponent && !(height(delta) <= strip) {
			delta *= 0.95
		}
		if w.FullGrid == 0 && w.Components == 1 && delta*w.Reach < aliasExponent/4 && len(w.basis) > manyWaves {
			delta = p.widen(y, axis, delta, strip)
		}
		decay = min(decay, delta)
	}
	return decay
}

// widen raises δ along one axis for as long as the imaginary part, now measured on a grid, stays well inside the
// strip. Many waves never all peak at one place, so their sum is far too high a bound.
func (p *Problem) widen(y []float64, axis int, delta, strip float64) float64 {
	w := p.own
	g := w.newGrid(w.cell, w.Reach, 0)
	t := w.transform(g)
	t.scatter(y)
	values, factors := make([]float64, g.points[0]*g.points[1]), make([]float64, 2*g.band[axis]+1)
	for ; delta*w.Reach < aliasExponent/2; delta *= 1.5 {
		for i := range factors {
			factors[i] = math.Sinh(1.5 * delta * w.cell.spacing[axis] * float64(i-g.band[axis]))
		}
		for c := range w.Components {
			out, in := t.component(c)
			for n0 := -g.band[0]; n0 <= g.band[0]; n0++ {
				for n1 := 0; n1 <= g.band[1]; n1++ {
					re, im := t.plan.Index(n0, n1)
					factor := factors[g.band[axis]+[2]int{n0, n1}[axis]]
					out[re], out[im] = -factor*in[im], factor*in[re]
				}
			}
			if t.plan.Inverse(values, out); !(floats.Norm(values, math.Inf(1)) <= 0.8*strip) {
				return delta
			}
		}
	}
	return delta
}

// fineGrid returns the grid on which to evaluate S, keeping the wavevectors up to the radius.
func (p *Problem) fineGrid(decay, radius float64) grid {
	return p.own.newGrid(p.own.cell, radius, p.own.Reach/4+aliasExponent/decay)
}

// A slope is S′(u), the factor D in the Jacobian K·D - I.
type slope struct {
	*domain
	cell cell
	// radius is the length up to which the coefficients matter.
	radius float64
	// coefficients[c][centre + n₀·stride + n₁] belongs to the wave with coordinates n in the cell. It has room for the
	// sum of any two waves in reach.
	coefficients   [][]complex128
	centre, stride int
	// mean is the average of D, spread its standard deviation, and ceiling a bound on it.
	mean, spread, ceiling float64

	lock   sync.Mutex
	fields map[cell][][]float64
}

func (p *Problem) newSlope(y []float64, param float64) *slope {
	w, decay := p.own, p.decay(y, param)
	s := &slope{domain: w.domain, cell: w.cell, fields: map[cell][][]float64{}}
	// At twice the reach the Galerkin matrix is exact.
	if s.radius = min(2*w.Reach, max(w.Reach, slopeExponent/decay)); w.FullGrid > 0 {
		s.radius = 2 * w.Reach
	}
	room := w.cell.band(2 * w.Reach)
	s.stride = 2*room[1] + 1
	s.centre = room[0]*s.stride + room[1]
	g := p.fineGrid(decay, s.radius)
	t := w.transform(g)
	t.scatter(y)
	// power[i] is the mean square of the waves with length between i and i + 1 times the width of a ring.
	const rings = 32
	var power [rings + 1]float64
	ring := s.radius / rings
	for c := range w.Components {
		out, in := t.component(c)
		t.plan.Map(out, in, func(v, _ []float64) {
			values := borrow(v)
			p.rate.Apply(*values, v, *values, param)
			scratch.Put(values)
		}, nil)
		table := make([]complex128, 2*s.centre+1)
		var sum float64
		for n0 := -g.band[0]; n0 <= g.band[0]; n0++ {
			for n1 := 0; n1 <= g.band[1]; n1++ {
				n := Wave{n0, n1}
				length := w.length(w.cell.wave(n))
				if n.lower() || length > s.radius*(1+1e-12) {
					continue
				}
				re, im := t.plan.Index(n0, n1)
				z := complex(out[re], out[im])
				table[s.centre+s.offset(n)], table[s.centre-s.offset(n)] = z, cmplx.Conj(z)
				if n != (Wave{}) {
					size := out[re]*out[re] + out[im]*out[im]
					sum += 2 * math.Sqrt(size)
					power[int(length/ring)] += 2 * size / float64(w.Components)
				}
			}
		}
		mean := real(table[s.centre])
		table[s.centre] = complex(mean, 0)
		s.coefficients = append(s.coefficients, table)
		s.mean += mean / float64(w.Components)
		s.ceiling = max(s.ceiling, mean+sum)
	}
	s.spread = math.Sqrt(floats.Sum(power[:]))
	// The decay was only a bound. What is small in fact need not be put on a grid.
	tail := power[rings]
	for i := rings - 1; float64(i)*ring >= w.Reach && w.FullGrid == 0; i-- {
		if tail += power[i]; math.Sqrt(tail) > s.mean*math.Exp(-slopeExponent) {
			break
		}
		s.radius = float64(i) * ring
	}
	return s
}

var scratch = sync.Pool{New: func() any { return new([]float64) }}

// borrow returns a copy of v, to be put back in scratch.
func borrow(v []float64) *[]float64 {
	buffer, _ := scratch.Get().(*[]float64)
	*buffer = append((*buffer)[:0], v...)
	return buffer
}

func (s *slope) offset(n Wave) int { return n[0]*s.stride + n[1] }

// on returns the transform with which a workshop multiplies by D, and the components of D on its grid. The workshop's
// lattice must contain that of the state.
func (s *slope) on(w *workshop) (*transform, [][]float64) {
	wide := w.newGrid(w.cell, s.radius, 0)
	t := w.transform(grid{wide.points, w.newGrid(w.cell, w.Reach, 0).band})
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.fields[w.cell] == nil {
		s.fields[w.cell] = s.sample(w.cell, wide, t)
	}
	return t, s.fields[w.cell]
}

func (s *slope) sample(c cell, g grid, layout *transform) [][]float64 {
	plan := s.newPlan(g)
	spectrum, values := make([]float64, plan.Len()), make([]float64, g.points[0]*g.points[1])
	band := s.newGrid(s.cell, s.radius, 0).band
	fields := make([][]float64, s.Components)
	for component, table := range s.coefficients {
		for n0 := -band[0]; n0 <= band[0]; n0++ {
			for n1 := -band[1]; n1 <= band[1]; n1++ {
				z := table[s.centre+s.offset(Wave{n0, n1})]
				if z == 0 {
					continue
				}
				n := Wave{n0, n1}
				if c != s.cell {
					n = c.coordinates(s.cell.wave(n))
				}
				if n[1] >= 0 && abs(n[0]) <= g.band[0] && n[1] <= g.band[1] {
					re, im := plan.Index(n[0], n[1])
					spectrum[re], spectrum[im] = real(z), imag(z)
				}
			}
		}
		plan.Inverse(values, spectrum)
		fields[component] = make([]float64, layout.plan.GridLen())
		layout.plan.Pack(fields[component], values)
	}
	return fields
}
