package krylov

import (
	"math"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// MINRES is the workspace of the method of Paige and Saunders. The zero value
// is ready, and may be reused for any size.
type MINRES struct {
	vectors [8][]float64
}

// Solve overwrites x with the solution of A·x = b, starting from zero. apply
// sets dst = A·x and weighted = B·x, where A is self-adjoint in the inner
// product <x, B·y>. A may be indefinite.
//
// The preconditioner M must be self-adjoint and positive in that same inner
// product; use [GMRES] if it is not. Residuals are measured by √<r, B·M·r>.
func (w *MINRES) Solve(x []float64, apply func(dst, weighted, x []float64), b []float64, s Settings) Result {
	s = s.withDefaults()
	for i := range w.vectors {
		w.vectors[i] = sized(w.vectors[i], len(b))
	}
	v := &w.vectors
	before, r, next, bz, preconditioned, d0, d1, d2 := v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]
	clear(x)
	if norm(b) == 0 {
		return Result{}
	}
	clear(before)
	clear(d0)
	clear(d1)
	copy(r, b)

	// The length of a Lanczos vector needs B, which comes with the next
	// product. So that product is taken first, and scaled afterwards.
	var z, az []float64
	measure := func(r, into []float64) float64 {
		z, az = r, into
		if s.Precondition != nil {
			z = preconditioned
			s.Precondition(z, r)
		}
		apply(az, bz, z)
		return simd.Dot(r, bz)
	}
	res := Result{Residual: 1}
	square := measure(r, next)
	if !finite(square) {
		res.Stop = NotFinite
		return res
	} else if square <= 0 {
		res.Stop = Indefinite
		return res
	}
	size := math.Sqrt(square)
	beta, betaBefore, phi := size, 1.0, size
	cos, sin := -1.0, 0.0
	var deltaBar, farther, largest float64
	for res.Iterations < s.MaxIterations {
		res.Iterations++
		simd.Scale(az, 1/beta, az)
		simd.Axpy(az, -beta/betaBefore, before)
		alpha := simd.Dot(bz, az) / beta
		simd.Axpy(az, -alpha/beta, r)

		delta, gammaBar := cos*deltaBar+sin*alpha, sin*deltaBar-cos*alpha
		simd.Combine([][]float64{d2}, [][]float64{z, d1, d0}, []float64{1 / beta, -delta, -farther})

		before, r, next = r, az, before
		square = measure(r, next)
		largest = max(largest, math.Abs(alpha))
		if !finite(square) {
			res.Stop = NotFinite
			return res
		} else if square < -epsilon*largest*largest {
			res.Stop = Indefinite
			return res
		}
		betaBefore, beta = beta, math.Sqrt(max(square, 0))
		largest = max(largest, beta)
		farther, deltaBar = sin*beta, -cos*beta
		gamma := math.Hypot(gammaBar, beta)
		if gamma <= 16*epsilon*largest {
			res.Stop = Stagnated
			return res
		}
		cos, sin = gammaBar/gamma, beta/gamma
		simd.Scale(d2, 1/gamma, d2)
		simd.Axpy(x, cos*phi, d2)
		d0, d1, d2 = d1, d2, d0
		phi *= sin
		if res.Residual = phi / size; res.Residual <= s.Tolerance {
			return res
		}
	}
	res.Stop = IterationLimit
	return res
}
