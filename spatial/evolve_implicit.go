package spatial

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
)

// An implicitPart holds (I - h·J)⁻¹ for the Jacobian with each slope replaced by its mean over the domain. That is a
// Fourier multiplier, and has all the stiffness of the equations, also where a diffusion depends on the state.
type implicitPart struct {
	slopes [][]float64
	// byRing holds the matrices, and inverse their entries as arrays like a spectrum.
	byRing, inverse [][]float64
}

// Implicit returns a function that solves (I - h·J)·dst = b, for an approximation J to the Jacobian at the spectrum x.
// It holds until the next call, and its arguments must not overlap.
func (e *evolution) Implicit(x []float64, h float64) func(dst, b []float64) {
	f, p, n := e.form, &e.implicit, e.form.fields
	if p.inverse == nil {
		p.slopes, p.byRing, p.inverse = arraysOf(len(f.slopes), e.size()), arraysOf(len(e.rings), n*n), arraysOf(n*n, e.plan.Len())
	}
	e.arguments(x)
	f.linearize(p.slopes, e.args, e.params)
	means := make([]float64, len(p.slopes))
	for i, slope := range p.slopes {
		means[i] = floats.Sum(slope) / float64(len(slope))
	}
	linear, pivots, work := f.newLinearizer(), make([]int, n), make([]float64, n)
	for ring, m := range p.byRing {
		linear.matrix(m, e.symbols[ring], means)
		for i := range m {
			m[i] *= -h
		}
		for i := range n {
			m[i*n+i]++
		}
		invert(m, pivots, work)
	}
	for entry, dst := range p.inverse {
		e.spread(dst, p.byRing, entry)
	}
	return func(dst, b []float64) {
		spectra := cutInto(b, n)
		for i, row := range cutInto(dst, n) {
			e.combine(row, p.inverse[i*n:][:n], spectra)
		}
	}
}

// invert overwrites a square matrix, which has a row for each pivot, by its inverse. A singular one is not finite then.
func invert(m []float64, pivots []int, work []float64) {
	var lapack gonum.Implementation
	switch n := len(pivots); {
	case n == 1:
		m[0] = 1 / m[0]
	case n == 2:
		scale := 1 / (m[0]*m[3] - m[1]*m[2])
		m[0], m[1], m[2], m[3] = scale*m[3], -scale*m[1], -scale*m[2], scale*m[0]
	case !lapack.Dgetrf(n, n, m, n, pivots) || !lapack.Dgetri(n, m, n, pivots, work, n):
		m[0] = math.NaN()
	}
}
