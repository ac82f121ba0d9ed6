package spatial

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"sort"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// slopeExponent: the coefficients of S′(u) are kept down to exp(-slopeExponent). Those beyond link two waves on which
// K is small, and enter an eigenvalue in proportion to both.
const slopeExponent = 8

// A harmonic is a wave, by its coordinates in a cell, with its length.
type harmonic struct {
	n      Wave
	length float64
}

// harmonicsTo returns one of each pair ±k of the state's waves up to a radius of at most twice the reach, shortest first.
func (p *rateEquations) harmonicsTo(radius float64) []harmonic {
	if w := p.own; p.harmonics == nil {
		band := w.newGrid(w.cell, 2*w.Reach, 0).band
		for n0 := -band[0]; n0 <= band[0]; n0++ {
			for n1 := 0; n1 <= band[1]; n1++ {
				n := Wave{n0, n1}
				if length := w.length(w.cell.wave(n)); !n.lower() && length <= 2*w.Reach*(1+1e-12) {
					p.harmonics = append(p.harmonics, harmonic{n, length})
				}
			}
		}
		slices.SortFunc(p.harmonics, func(a, b harmonic) int { return cmp.Compare(a.length, b.length) })
	}
	return p.harmonics[:sort.Search(len(p.harmonics), func(i int) bool { return p.harmonics[i].length > radius*(1+1e-12) })]
}

// A slope is S′(u), the factor D in the Jacobian K·D - I.
type slope struct {
	*domain
	cell cell
	// radius is the length up to which the coefficients matter.
	radius float64
	// coefficients[c][i] belongs to component c and harmonics[i].
	harmonics    []harmonic
	coefficients [][]complex128
	// table()[centre + n₀·stride + n₁] is the first component's coefficient of the wave with coordinates n. It has room
	// for the sum of any two waves in reach.
	table          func() []complex128
	centre, stride int
	// mean is the average of D, spread its standard deviation, and ceiling a bound on it.
	mean, spread, ceiling float64

	lock   sync.Mutex
	fields map[cell][][]float64
}

func (p *rateEquations) newSlope(y []float64, param float64) *slope {
	w, decay := p.own, p.decay(y, param)
	s := &slope{domain: w.domain, cell: w.cell, fields: map[cell][][]float64{}}
	// At twice the reach the Galerkin matrix is exact.
	if s.radius = min(2*w.Reach, max(w.Reach, slopeExponent/decay)); w.FullGrid > 0 {
		s.radius = 2 * w.Reach
	}
	room := w.cell.band(2 * w.Reach)
	s.stride = 2*room[1] + 1
	s.centre = room[0]*s.stride + room[1]
	s.harmonics, s.table = p.harmonicsTo(s.radius), sync.OnceValue(s.tabulate)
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
		coefficients := make([]complex128, len(s.harmonics))
		var sum float64
		for i, h := range s.harmonics {
			if !g.holds(h.n) {
				continue
			}
			re, im := t.plan.Index(h.n[0], h.n[1])
			if coefficients[i] = complex(out[re], out[im]); i > 0 {
				size := out[re]*out[re] + out[im]*out[im]
				sum += 2 * math.Sqrt(size)
				power[int(h.length/ring)] += 2 * size
			}
		}
		mean := real(coefficients[0])
		coefficients[0] = complex(mean, 0)
		s.coefficients = append(s.coefficients, coefficients)
		s.mean += mean / float64(w.Components)
		s.ceiling = max(s.ceiling, mean+sum)
	}
	floats.Scale(1/float64(w.Components), power[:])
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

func (s *slope) tabulate() []complex128 {
	table := make([]complex128, 2*s.centre+1)
	for i, z := range s.coefficients[0] {
		offset := s.offset(s.harmonics[i].n)
		table[s.centre+offset], table[s.centre-offset] = z, cmplx.Conj(z)
	}
	return table
}

// on returns the transform with which a workshop multiplies by D, and the components of D on its grid. The workshop's
// lattice must contain that of the state.
func (s *slope) on(w *workshop) (*transform, [][]float64) {
	wide := w.newGrid(w.cell, s.radius, 0)
	t := w.transform(grid{wide.points, w.newGrid(w.cell, w.Reach, 0).band})
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.fields[w.cell] == nil {
		s.fields[w.cell] = s.sample(w, wide)
	}
	return t, s.fields[w.cell]
}

// sample returns the components of D on a grid over the workshop's cell.
func (s *slope) sample(w *workshop, g grid) [][]float64 {
	if w.sampler == nil || w.sampled != g {
		w.sampler, w.sampled = s.newPlan(g), g
	}
	plan, own := w.sampler, s.newGrid(s.cell, s.radius, 0)
	spectrum := make([]float64, plan.Len())
	fields := make([][]float64, s.Components)
	for component, coefficients := range s.coefficients {
		for i, z := range coefficients {
			n := s.harmonics[i].n
			if !own.holds(n) {
				continue
			}
			if w.cell != s.cell {
				if n = w.cell.coordinates(s.cell.wave(n)); n.lower() {
					n, z = n.neg(), cmplx.Conj(z)
				}
			}
			if !g.holds(n) {
				continue
			}
			re, im := plan.Index(n[0], n[1])
			if spectrum[re], spectrum[im] = real(z), imag(z); n[1] == 0 {
				re, im = plan.Index(-n[0], 0)
				spectrum[re], spectrum[im] = real(z), -imag(z)
			}
		}
		fields[component] = make([]float64, plan.GridLen())
		plan.Expand(fields[component], spectrum)
	}
	return fields
}
