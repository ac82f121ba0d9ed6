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

const (
	// rings is the number of lengths by which the power of D is recorded.
	rings = 32
	// betweenPoints allows for the range of D exceeding that on its grid. The grid resolves D to exp(-aliasExponent), so a
	// peak is many points wide, and loses less than a tenth.
	betweenPoints = 1.15
)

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
	// even is set if the coefficients are real.
	even bool
	// mean is the average of D, spread its standard deviation, ceiling a bound on it, and swing one on half its range.
	mean, spread, ceiling, swing float64
	// power[i] is the mean square of the waves with length between i and i + 1 times the width of a ring.
	power [rings + 1]float64
	ring  float64

	tables []table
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
	s.harmonics, s.ring, s.even = p.harmonicsTo(s.radius), s.radius/rings, p.group.hasCentre()
	g := p.fineGrid(decay, s.radius)
	t := w.transform(g)
	t.scatter(y)
	power, ring := &s.power, s.ring
	low, high := math.Inf(1), math.Inf(-1)
	for c := range w.Components {
		out, in := t.component(c)
		t.plan.Map(out, in, func(v, _ []float64) {
			values := borrow(v)
			p.rate.Apply(*values, v, *values, param)
			scratch.Put(values)
			if w.FullGrid == 0 {
				low, high = widenRange(low, high, v)
			}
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
		s.ceiling, s.swing = max(s.ceiling, mean+sum), max(s.swing, sum)
	}
	if w.FullGrid == 0 {
		s.swing = min(s.swing, betweenPoints*(high-low)/2)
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

// widenRange returns the least and the greatest of two bounds and some values.
func widenRange(low, high float64, values []float64) (float64, float64) {
	for _, v := range values {
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	return low, high
}

// powerBeyond returns the mean square of the waves that may be longer than a radius.
func (s *slope) powerBeyond(radius float64) float64 {
	return floats.Sum(s.power[min(rings, max(0, int(radius/s.ring))):])
}

// table returns the first component's coefficients with coordinates up to the room.
func (s *slope) table(room [2]int) table {
	s.lock.Lock()
	defer s.lock.Unlock()
	for _, t := range s.tables {
		if t.room == room {
			return t
		}
	}
	centre := tableOffset(room, Wave(room))
	t := table{room, make([]float64, 2*centre+2)}
	for i, z := range s.coefficients[0] {
		if n := s.harmonics[i].n; abs(n[0]) <= room[0] && abs(n[1]) <= room[1] {
			offset := tableOffset(room, n)
			t.values[centre+offset], t.values[centre+offset+1] = real(z), imag(z)
			t.values[centre-offset], t.values[centre-offset+1] = real(z), -imag(z)
		}
	}
	s.tables = append(s.tables, t)
	return t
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
