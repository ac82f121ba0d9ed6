package spatial

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/rep"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A multiplier is the matrix of multiplication by the slope D, in the basis of a workshop whose waves all have Bloch
// vector ±q. A small one is written out, and a large one applied by transforms. Either is prepared on first use.
type multiplier struct {
	slope *slope
	w     *workshop
	q     Wave

	matrix    rep.Matrix
	transform *transform
	fields    [][]float64
}

// small reports whether it is cheaper to write the matrix out, at one look-up for each pair of entries.
func (m *multiplier) small() bool {
	if m.w.Components > 1 || m.w.FullGrid > 0 || len(m.w.basis) > 200 {
		return false
	}
	entries := 0
	for _, b := range m.w.basis {
		entries += len(b.entries)
	}
	return entries <= 600
}

func (m *multiplier) prepare() {
	switch {
	case m.matrix != nil || m.transform != nil:
	case m.small():
		m.matrix = m.convolve(len(m.w.basis))
	default:
		m.transform, m.fields = m.slope.on(m.w)
	}
}

func (m *multiplier) apply(dst, x []float64) {
	if m.prepare(); m.matrix != nil {
		simd.Combine([][]float64{dst}, m.matrix, x)
		return
	}
	t := m.transform
	t.scatter(x)
	for c, field := range m.fields {
		out, in := t.component(c)
		t.plan.Multiply(out, in, field)
	}
	t.gather(dst)
}

// leading returns the matrix on the first n modes. It must not be changed.
func (m *multiplier) leading(n int) rep.Matrix {
	size := len(m.w.basis)
	if m.small() {
		m.prepare()
	} else if m.w.Components == 1 {
		return m.convolve(n)
	}
	rows := make(rep.Matrix, n)
	unit, image := make([]float64, size), make([]float64, size)
	for i := range rows {
		if m.matrix != nil {
			rows[i] = m.matrix[i][:n]
			continue
		}
		unit[i] = 1
		m.apply(image, unit)
		rows[i], unit[i] = slices.Clone(image[:n]), 0
	}
	return rows
}

// convolve computes the matrix on the first n modes of a field with one component, from
// ⟨a, D·b⟩ = Re(ā·(D̂(k - l)·b + D̂(k + l)·b̄)) for the entries a at k and b at l.
func (m *multiplier) convolve(n int) rep.Matrix {
	type term struct {
		offset int
		value  complex128
	}
	s, own := m.slope, lattice{}.with(m.slope.cell.basis[0]).with(m.slope.cell.basis[1])
	terms := make([][]term, n)
	for i, b := range m.w.basis[:n] {
		terms[i] = make([]term, len(b.entries))
		for j, e := range b.entries {
			k, z := m.w.wave(e.site), e.value
			if k == (Wave{}) {
				z /= math.Sqrt2
			} else if !own.contains(k.plus(-1, m.q)) {
				k, z = k.neg(), cmplx.Conj(z)
			}
			terms[i][j] = term{s.offset(s.cell.coordinates(k.plus(-1, m.q))), z}
		}
	}
	// k + l is on the state's lattice only if 2q is.
	twice := m.q.plus(1, m.q)
	paired, table := own.contains(twice), s.table()
	sum := s.centre + s.offset(s.cell.coordinates(twice))
	matrix := rep.NewMatrix(n)
	for i, left := range terms {
		for j, right := range terms[:i+1] {
			var total float64
			for _, a := range left {
				var image complex128
				for _, b := range right {
					if image += table[s.centre+a.offset-b.offset] * b.value; paired {
						image += table[sum+a.offset+b.offset] * cmplx.Conj(b.value)
					}
				}
				total += real(a.value)*real(image) + imag(a.value)*imag(image)
			}
			matrix[i][j], matrix[j][i] = total, total
		}
	}
	return matrix
}
