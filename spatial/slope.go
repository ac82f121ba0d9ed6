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
	// phase is what the state's half turn multiplies the conjugate coefficient by, and 0 if there is none.
	phase complex128
}

// harmonicsTo returns one of each pair ±k of the state's waves up to a radius of at most twice the reach, shortest first.
func (p *rateEquations) harmonicsTo(radius float64) []harmonic {
	if w := p.own; p.harmonics == nil {
		band := w.newGrid(w.cell, 2*w.Reach, 0).band
		for n0 := -band[0]; n0 <= band[0]; n0++ {
			for n1 := 0; n1 <= band[1]; n1++ {
				n := Wave{n0, n1}
				if length := w.length(w.cell.wave(n)); !n.lower() && length <= 2*w.Reach*(1+1e-12) {
					p.harmonics = append(p.harmonics, harmonic{n: n, length: length})
				}
			}
		}
		slices.SortFunc(p.harmonics, func(a, b harmonic) int { return cmp.Compare(a.length, b.length) })
		turn := p.group.halfTurn()
		for i := 0; turn != nil && i < len(p.harmonics); i++ {
			p.harmonics[i].phase = cmplx.Rect(1, -2*math.Pi*w.cell.wave(p.harmonics[i].n).turns(turn.shift))
		}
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
	s.harmonics, s.ring, s.even = p.harmonicsTo(s.radius), s.radius/rings, p.group.isEven()
	g := p.fineGrid(decay, s.radius)
	t := w.transform(g)
	t.scatter(y)
	power, ring := &s.power, s.ring
	_, lanes := t.plan.Index(0, 0)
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
		for i, place := range t.placesOf(s.harmonics, g) {
			if place < 0 {
				continue
			}
			h, z := &s.harmonics[i], complex(out[place], out[int(place)+lanes])
			if t.folded {
				z += h.phase * cmplx.Conj(z)
				z = complex(real(z)/2, imag(z)/2)
			}
			if coefficients[i] = z; i > 0 {
				size := real(z)*real(z) + imag(z)*imag(z)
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

// placesOf returns where the plan holds the real parts of some first harmonics, and -1 for those outside its grid.
func (t *transform) placesOf(harmonics []harmonic, g grid) []int32 {
	for _, h := range harmonics[min(len(harmonics), len(t.harmonics)):] {
		re := -1
		if g.holds(h.n) {
			re, _ = t.plan.Index(h.n[0], h.n[1])
		}
		t.harmonics = append(t.harmonics, int32(re))
	}
	return t.harmonics[:len(harmonics)]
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
	t := newTable(room, s.even)
	for i, z := range s.coefficients[0] {
		n := s.harmonics[i].n
		if abs(n[0]) <= room[0] && abs(n[1]) <= room[1] {
			t.set(n, z)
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

// A sample is the place of a harmonic's real part in a spectrum, which holds the conjugate if sign is -1 and nothing if it
// is 0. mirror is that of the opposite wave, or -1 if the spectrum leaves it out.
type sample struct {
	place, mirror int32
	sign          float64
}

// sample returns the components of D on a grid over the workshop's cell.
func (s *slope) sample(w *workshop, g grid) [][]float64 {
	if w.sampler == nil || w.sampled != g {
		w.sampler, w.sampled, w.samples = s.newPlan(g), g, w.samples[:0]
		w.spectrum = make([]float64, w.sampler.Len())
	}
	plan, spectrum, own := w.sampler, w.spectrum, s.newGrid(s.cell, s.radius, 0)
	for _, h := range s.harmonics[min(len(s.harmonics), len(w.samples)):] {
		n, at := h.n, sample{mirror: -1, sign: 1}
		if w.cell != s.cell {
			n = w.cell.coordinates(s.cell.wave(n))
		}
		if n.lower() {
			n, at.sign = n.neg(), -1
		}
		if !g.holds(n) {
			w.samples = append(w.samples, sample{})
			continue
		}
		re, _ := plan.Index(n[0], n[1])
		if at.place = int32(re); n[1] == 0 {
			re, _ = plan.Index(-n[0], 0)
			at.mirror = int32(re)
		}
		w.samples = append(w.samples, at)
	}
	_, lanes := plan.Index(0, 0)
	fields := make([][]float64, s.Components)
	for component, coefficients := range s.coefficients {
		clear(spectrum)
		for i, z := range coefficients {
			at := w.samples[i]
			if at.sign == 0 || w.cell != s.cell && !own.holds(s.harmonics[i].n) {
				continue
			}
			if spectrum[at.place], spectrum[int(at.place)+lanes] = real(z), at.sign*imag(z); at.mirror >= 0 {
				spectrum[at.mirror], spectrum[int(at.mirror)+lanes] = real(z), -at.sign*imag(z)
			}
		}
		fields[component] = make([]float64, plan.GridLen())
		plan.Expand(fields[component], spectrum)
	}
	return fields
}
