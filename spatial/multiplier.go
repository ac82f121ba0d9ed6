package spatial

import (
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

// convolve computes the matrix on the first n modes of a field with one component.
func (m *multiplier) convolve(n int) rep.Matrix {
	matrix := rep.NewMatrix(n)
	m.lower(matrix, nil, 1)
	for i, row := range matrix {
		for j, v := range row[:i] {
			matrix[j][i] = v
		}
	}
	return matrix
}

// lower stores the lower triangle of that matrix, weighted as by [stencil.assemble]. A head has a stencil of its own, which needs a smaller table.
func (m *multiplier) lower(rows [][]float64, weights []float64, sign float64) {
	w, s := m.w, m.slope
	which, modes, radius := 0, w.basis, w.Reach
	if size := modes.above(headGain * w.head().top); len(rows) <= size && !m.small() {
		which, modes, radius = 1, modes[:size], w.head().reach
	}
	if w.stencils[which] == nil {
		w.stencils[which] = w.newStencil(modes, s.cell, m.q, radius, s.even)
	}
	w.stencils[which].assemble(rows, s.table(w.stencils[which].room), weights, sign)
}
