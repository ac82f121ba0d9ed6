package spatial

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// A sheet lists the waves with Bloch vector ±q on a lattice, the shortest first. A field with these waves is
// Re(e^(iq·x)·w) for a complex w that has the lattice's periods, so a product with a state takes two real transforms on
// the state's own cell, whatever q is. For q = 0 it takes one.
type sheet struct {
	cell cell
	// waves are in the upper half-plane. A spectrum on the sheet has the Fourier coefficient of each.
	waves   []Wave
	lengths []float64
	// beams are the waves of w, in the same order. Each wave has two if q and -q differ by a wave of the lattice.
	beams        []beam
	beamsPerWave int
	// offset is the length of q.
	offset float64
}

// A beam is a wave of w, by its coordinates in the cell. Its coefficient is that of the sheet's wave, or the conjugate.
type beam struct {
	n         Wave
	conjugate bool
}

func (d *domain) newSheet(l lattice, bloch Wave, radius float64) *sheet {
	q := d.shortest(l, bloch)
	s := &sheet{cell: d.newCell(l), beamsPerWave: 1, offset: d.length(q)}
	paired := l.contains(q.plus(1, q))
	band := s.cell.band(radius + s.offset)
	type listed struct {
		beam
		k      Wave
		square float64
	}
	all := make([]listed, 0, (2*band[0]+1)*(band[1]+1))
	for n0 := -band[0]; n0 <= band[0]; n0++ {
		for n1 := -band[1]; n1 <= band[1]; n1++ {
			n := Wave{n0, n1}
			k := q.plus(1, s.cell.wave(n))
			if !(paired && k.lower()) && d.length(k) <= radius {
				all = append(all, listed{beam{n, k.lower()}, k.upper(), inner(d.Metric, k, k)})
			}
		}
	}
	slices.SortFunc(all, func(a, b listed) int {
		if a.square != b.square {
			return cmp.Compare(a.square, b.square)
		}
		return compareWaves(a.k, b.k)
	})
	if paired && s.offset > 0 {
		s.beamsPerWave = 2
	}
	s.waves, s.lengths, s.beams = make([]Wave, len(all)), make([]float64, len(all)), make([]beam, 0, len(all)*s.beamsPerWave)
	for i, w := range all {
		s.waves[i], s.lengths[i], s.beams = w.k, math.Sqrt(w.square), append(s.beams, w.beam)
		if s.beamsPerWave == 2 {
			s.beams = append(s.beams, beam{s.cell.coordinates(w.k.neg().plus(-1, q)), true})
		}
	}
	return s
}

// number returns the place of one of the sheet's waves, given its length.
func (s *sheet) number(k Wave, length float64) int {
	first := sort.SearchFloat64s(s.lengths, length*(1-sameRadius))
	return first + slices.Index(s.waves[first:], k)
}

// parts is the number of real arrays that a field takes on a grid.
func (s *sheet) parts() int {
	if s.offset == 0 {
		return 1
	}
	return 2
}

// within counts the waves up to a radius, which rounding must not part from the modes that lie on them.
func (s *sheet) within(radius float64) int {
	return sort.SearchFloat64s(s.lengths, radius*(1+sameRadius)+sameRadius)
}

// sameRadius is the relative difference below which two wavevectors are equally long.
const sameRadius = 1e-12

// A term of a mode on a sheet: the mode has this Fourier coefficient in one field at one wave.
type sheetTerm struct {
	field, wave int32
	value       complex128
}

// A placement puts the modes of a basis on a sheet.
type placement struct {
	terms []sheetTerm
	// ends[i] is where the terms of mode i end. uniform is set if the sheet's first wave is k = 0.
	ends    []int
	uniform bool
}

func (d *domain) placeOn(b basis, s *sheet) placement {
	p := placement{ends: make([]int, len(b)), uniform: s.offset == 0}
	count := 0
	for _, m := range b {
		count += len(m.entries)
	}
	p.terms = make([]sheetTerm, 0, count)
	for i, m := range b {
		for _, e := range m.entries {
			k, value := d.wave(e.site), e.value
			if k != (Wave{}) {
				value /= math.Sqrt2
			}
			p.terms = append(p.terms, sheetTerm{int32(e.site % d.Components), int32(s.number(k, d.length(k))), value})
		}
		p.ends[i] = len(p.terms)
	}
	return p
}

// expand sets the spectra of the fields from the coordinates in the first modes, times a scale.
func (p placement) expand(fields [][]complex128, x []float64, scale float64) {
	for _, spectrum := range fields {
		clear(spectrum)
	}
	start := 0
	for i, v := range x {
		v *= scale
		for _, t := range p.terms[start:p.ends[i]] {
			fields[t.field][t.wave] += complex(v*real(t.value), v*imag(t.value))
		}
		start = p.ends[i]
	}
}

// project sets the coordinates in the first modes, times a scale, from the spectra of the fields.
func (p placement) project(x []float64, fields [][]complex128, scale float64) {
	start := 0
	for i := range x {
		var sum float64
		for _, t := range p.terms[start:p.ends[i]] {
			z := fields[t.field][t.wave]
			sum += real(t.value)*real(z) + imag(t.value)*imag(z)
		}
		// A wave other than k = 0 stands for its conjugate too.
		if !p.uniform || p.terms[start].wave > 0 {
			sum *= 2
		}
		x[i], start = scale*sum, p.ends[i]
	}
}

// A canvas takes the first waves of a sheet to and from a grid. It does not change, and is safe for concurrent use.
type canvas struct {
	*sheet
	grid  grid
	count int
	links []link
	// mirrors lists, for the column of a plan's spectrum that holds both n and -n, the places of their parts.
	mirrors [][4]int32
}

// A link gives the place of a beam in a plan's spectrum. Signs are -1 where the conjugate is meant: toBeam from the sheet's
// wave to the beam, and toPlan from the beam to the half-plane that the plan stores.
type link struct {
	re, im         int32
	toBeam, toPlan float64
}

func newCanvas(s *sheet, count int, g grid) *canvas {
	c := &canvas{sheet: s, grid: g, count: count, links: make([]link, count*s.beamsPerWave)}
	e := borrowEasel(g)
	defer e.release()
	for i := range c.links {
		b, l := s.beams[i], link{toBeam: 1, toPlan: 1}
		if b.conjugate {
			l.toBeam = -1
		}
		if b.n.lower() {
			l.toPlan = -1
		}
		re, im := e.plan.Index(b.n.upper()[0], b.n.upper()[1])
		l.re, l.im = int32(re), int32(im)
		c.links[i] = l
	}
	for n := 0; n <= g.band[0]; n++ {
		re, im := e.plan.Index(n, 0)
		negRe, negIm := e.plan.Index(-n, 0)
		c.mirrors = append(c.mirrors, [4]int32{int32(re), int32(im), int32(negRe), int32(negIm)})
	}
	return c
}

func (g grid) size() int { return g.points[0] * g.points[1] }

// paint sets values to the field of a spectrum: for q ≠ 0, to 2·Re w and then 2·Im w.
func (c *canvas) paint(e *easel, values []float64, spectrum []complex128) {
	spec, size, per := e.spectra[0], c.grid.size(), c.beamsPerWave
	for part := range c.parts() {
		clear(spec)
		for i, l := range c.links {
			z := spectrum[i>>(per-1)]
			re, im := real(z), l.toBeam*imag(z)
			if part == 1 {
				re, im = im, -re
			}
			spec[l.re] += re
			spec[l.im] += l.toPlan * im
		}
		if c.offset == 0 {
			spec[c.links[0].re] /= 2 // k = 0 is its own conjugate
		}
		for _, m := range c.mirrors {
			spec[m[2]] += spec[m[0]]
			spec[m[3]] -= spec[m[1]]
		}
		e.plan.Inverse(values[part*size:][:size], spec)
	}
}

// read is the inverse of paint, for the waves of the canvas.
func (c *canvas) read(e *easel, spectrum []complex128, values []float64) {
	size, first, second := c.grid.size(), e.spectra[0], e.spectra[1]
	e.plan.Forward(first, values[:size])
	if c.offset == 0 {
		for i, l := range c.links {
			spectrum[i] = complex(first[l.re], l.toPlan*first[l.im])
		}
		return
	}
	e.plan.Forward(second, values[size:])
	clear(spectrum)
	weight := 0.5 / float64(c.beamsPerWave)
	for i, l := range c.links {
		re, im := first[l.re]-l.toPlan*second[l.im], l.toPlan*first[l.im]+second[l.re]
		spectrum[i>>(c.beamsPerWave-1)] += complex(weight*re, weight*l.toBeam*im)
	}
}

// power returns the mean square of the field with the waves of a span of a spectrum on the sheet of q = 0.
func power(spectrum []complex128, from, to int) (sum float64) {
	for i := from; i < to; i++ {
		sum += squared(spectrum[i]) * float64(1+min(i, 1))
	}
	return sum
}
