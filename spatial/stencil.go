package spatial

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A stencil writes out the matrix of multiplication by a real function D of one component, on the first modes of a basis
// whose span D preserves. At the wave k, the product of D with an entry b at l is D̂(k - l)·b + D̂(k + l)·b̄.
//
// A symmetric mode has many entries, but its coefficient in the product can be read off one of them. So each pair of
// modes costs one look-up in a table of D̂ for each entry of one mode, and not of both.
type stencil struct {
	// room bounds the coordinates of the table.
	room [2]int
	// Each mode has a probe: the real or imaginary part of the coefficient of one wave, which is at this place in the table.
	places    []int32
	imaginary []bool
	// sorted holds the places of the real and of the imaginary probes, all below span. They are read into the two halves of
	// an array, where slots[i] is that of mode i.
	sorted [2][]uint32
	span   int
	slots  []int32
	// terms[i][0] give the real parts of the product with mode i, and terms[i][1] the imaginary parts.
	terms [][2][]term
	// A mode's coefficient is scales[i] times its probe, plus any mixing of other probes. Those end at ends[i].
	scales []float64
	mixing []mixture
	ends   []int32
}

// A term is a weight times an entry of the table, at an offset from a probe's place.
type term struct {
	offset int32
	weight float64
}

type mixture struct {
	mode, probe int32
	weight      float64
}

// A table holds the real part of the coefficient of the wave with coordinates n at n₀·stride + n₁ from the middle of a
// plane. Unless the function is even, a second plane has the imaginary parts.
type table struct {
	room   [2]int
	values []float64
}

func tableOffset(room [2]int, n Wave) int { return n[0]*(2*room[1]+1) + n[1] }
func tablePlane(room [2]int) int          { return 2*tableOffset(room, Wave(room)) + 1 }

func newTable(room [2]int, even bool) table {
	if even {
		return table{room, make([]float64, tablePlane(room))}
	}
	return table{room, make([]float64, 2*tablePlane(room))}
}

// set stores the coefficients of the waves n and -n.
func (t table) set(n Wave, z complex128) {
	centre, offset, plane := tableOffset(t.room, Wave(t.room)), tableOffset(t.room, n), tablePlane(t.room)
	t.values[centre+offset], t.values[centre-offset] = real(z), real(z)
	if len(t.values) > plane {
		t.values[plane+centre+offset], t.values[plane+centre-offset] = imag(z), -imag(z)
	}
}

// newStencil prepares for some modes with Bloch vector ±q, none longer than the radius. D has the periods of the cell, and
// if it is even its coefficients are real.
func (d *domain) newStencil(b basis, c cell, q Wave, radius float64, even bool) *stencil {
	s := &stencil{room: c.band(2 * radius), terms: make([][2][]term, len(b))}
	s.places, s.imaginary, s.slots = make([]int32, 0, len(b)), make([]bool, 0, len(b)), make([]int32, 0, len(b))
	s.scales, s.ends = make([]float64, 0, len(b)), make([]int32, 0, len(b))
	own := lattice{}.with(c.basis[0]).with(c.basis[1])
	// k + l is on the cell's lattice only if 2q is.
	twice := q.plus(1, q)
	paired, sum := own.contains(twice), tableOffset(s.room, c.coordinates(twice))
	// Each entry is moved to the wave with Bloch vector +q, and given its offset in the table.
	count := 0
	for _, m := range b {
		count += len(m.entries)
	}
	placed, store, terms := make([][]entry, len(b)), make([]entry, count), [2][]term{make([]term, 0, 2*count), make([]term, 0, 2*count)}
	for i, m := range b {
		placed[i], store, s.terms[i] = store[:len(m.entries)], store[len(m.entries):], terms
		for j, e := range m.entries {
			k, z := d.wave(e.site), e.value
			if k == (Wave{}) {
				z /= math.Sqrt2
			} else if !own.contains(k.plus(-1, q)) {
				k, z = k.neg(), cmplx.Conj(z)
			}
			offset := tableOffset(s.room, c.coordinates(k.plus(-1, q)))
			s.addTerms(i, -offset, z, even)
			if paired {
				s.addTerms(i, sum+offset, cmplx.Conj(z), even)
			}
			// At k = 0 the two terms are one, so that the probe reads it twice.
			if k == (Wave{}) {
				z *= 2
			}
			placed[i][j] = entry{offset, z}
		}
		// The next mode's terms go into the room that is left.
		for part, own := range s.terms[i] {
			terms[part] = own[len(own):]
		}
	}
	for first := 0; first < len(b); {
		end := first + 1
		for end < len(b) && b[end].gain == b[first].gain {
			end++
		}
		s.addProbes(placed[first:end])
		first = end
	}
	s.sortProbes()
	return s
}

// addTerms adds the product of the table's entry at an offset with z.
func (s *stencil) addTerms(mode, offset int, z complex128, even bool) {
	for part, weights := range [2][2]float64{{real(z), -imag(z)}, {imag(z), real(z)}} {
		for i, weight := range weights {
			if math.Abs(weight) > roundingWeight && (i == 0 || !even) {
				s.terms[mode][part] = append(s.terms[mode][part], term{int32(offset + i*tablePlane(s.room)), weight})
			}
		}
	}
}

// roundingWeight is the size below which part of an entry of a unit mode is rounding error.
const roundingWeight = 1e-14

// addProbes picks probes that tell some modes apart, which share no wave with any other mode.
func (s *stencil) addProbes(modes [][]entry) {
	type probe struct {
		offset    int
		imaginary bool
	}
	probes := make([]probe, 0, 64)
	for _, m := range modes {
		for _, e := range m {
			if !slices.Contains(probes, probe{e.site, false}) {
				probes = append(probes, probe{e.site, false}, probe{e.site, true})
			}
		}
	}
	// Gauss-Jordan elimination on [values | identity] leaves the inverse of the pivot columns on the right.
	n, first := len(probes), len(s.places)
	rows := arraysOf(len(modes), n+len(modes))
	for i, m := range modes {
		rows[i][n+i] = 1
		for _, e := range m {
			k := slices.Index(probes, probe{e.site, false})
			rows[i][k], rows[i][k+1] = real(e.value), imag(e.value)
		}
	}
	for i, row := range rows {
		pivot := 0
		for k, v := range row[:n] {
			if math.Abs(v) > 1.01*math.Abs(row[pivot]) {
				pivot = k
			}
		}
		scale := 1 / row[pivot]
		for k := range row {
			row[k] *= scale
		}
		for j, other := range rows {
			if factor := other[pivot]; j != i && factor != 0 {
				for k, v := range row {
					other[k] -= factor * v
				}
			}
		}
		s.places = append(s.places, int32(tableOffset(s.room, Wave(s.room))+probes[pivot].offset))
		s.imaginary = append(s.imaginary, probes[pivot].imaginary)
	}
	for i := range modes {
		s.scales, s.ends = append(s.scales, rows[i][n+i]), append(s.ends, int32(first+len(modes)))
		for j, row := range rows {
			if j != i && math.Abs(row[n+i]) > roundingWeight {
				s.mixing = append(s.mixing, mixture{int32(first + i), int32(first + j), row[n+i]})
			}
		}
	}
}

// sortProbes parts the probes of real parts from those of imaginary parts, and counts their places from the least.
func (s *stencil) sortProbes() {
	least := slices.Min(s.places)
	s.span = int(slices.Max(s.places)-least) + 1
	for i, place := range s.places {
		part := 0
		if s.imaginary[i] {
			part = 1
		}
		s.slots = append(s.slots, int32(part*len(s.places)+len(s.sorted[part])))
		s.sorted[part] = append(s.sorted[part], uint32(place-least))
	}
	for _, parts := range s.terms {
		for _, terms := range parts {
			for i := range terms {
				terms[i].offset += least
			}
		}
	}
}

// assemble stores the lower triangle of sign·W·D·W on as many modes as there are rows. W is diagonal, and is the identity
// if there are no weights.
func (s *stencil) assemble(rows [][]float64, t table, weights []float64, sign float64) {
	n, store := len(s.places), borrow(nil)
	defer scratch.Put(store)
	work := carve(store, 2, 2*n)
	read, scales := work[0], work[1][:len(rows)]
	if weights == nil {
		weights = slices.Repeat([]float64{1}, len(rows))
	}
	simd.Mul(scales, s.scales[:len(rows)], weights[:len(rows)])
	var counts [2]int
	mixing := 0
	for j, row := range rows {
		for i := counts[0] + counts[1]; i < int(s.ends[j]); i++ {
			counts[int(s.slots[i])/n]++
		}
		for part, count := range counts {
			lookUp(read[part*n:][:count], s.sorted[part], s.terms[j][part], sign*weights[j], t.values, s.span)
		}
		row = row[:j+1]
		if counts[0] == 0 || counts[1] == 0 {
			simd.Mul(row, scales[:j+1], read[s.slots[0]:][:j+1])
		} else {
			for i, scale := range scales[:j+1] {
				row[i] = scale * read[s.slots[i]]
			}
		}
		for mixing < len(s.mixing) && int(s.mixing[mixing].mode) <= j {
			mixing++
		}
		for _, m := range s.mixing[:mixing] {
			row[m.mode] += m.weight * weights[m.mode] * read[s.slots[m.probe]]
		}
	}
}

// lookUp sets dst[i] to a factor times the sum of the terms at places[i], which are less than the span. Windows of one length need only
// one check of bounds.
func lookUp(dst []float64, places []uint32, terms []term, factor float64, values []float64, span int) {
	clear(dst)
	places = places[:len(dst)]
	window := func(t term) ([]float64, float64) { return values[t.offset:][:span], factor * t.weight }
	for ; len(terms) >= 4; terms = terms[4:] {
		a, wa := window(terms[0])
		b, wb := window(terms[1])
		c, wc := window(terms[2])
		d, wd := window(terms[3])
		for i, p := range places {
			dst[i] += wa*a[p] + wb*b[p] + (wc*c[p] + wd*d[p])
		}
	}
	for ; len(terms) >= 2; terms = terms[2:] {
		a, wa := window(terms[0])
		b, wb := window(terms[1])
		for i, p := range places {
			dst[i] += wa*a[p] + wb*b[p]
		}
	}
	for _, t := range terms {
		a, wa := window(t)
		for i, p := range places {
			dst[i] += wa * a[p]
		}
	}
}
