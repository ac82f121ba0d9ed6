// Package krylov solves linear systems A·x = b given only products with A.
package krylov

import (
	"math"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// Settings control a solve. The zero value is usable.
type Settings struct {
	// Tolerance bounds |b - A·x| / |b|. The default is 1e-10.
	Tolerance float64
	// MaxIterations bounds the number of iterations. The default is 1000.
	MaxIterations int
	// Restart is the largest basis that GMRES keeps. The default is 100.
	Restart int
	// Precondition, if not nil, is a fixed linear map that approximates A⁻¹.
	Precondition func(dst, r []float64)
}

func (s Settings) withDefaults() Settings {
	if s.Tolerance <= 0 {
		s.Tolerance = 1e-10
	}
	if s.MaxIterations <= 0 {
		s.MaxIterations = 1000
	}
	if s.Restart <= 0 {
		s.Restart = 100
	}
	return s
}

// A Stop says why a solve ended.
type Stop int

// The reasons for which a solve ends. After any but NotFinite, x is the best
// solution found.
const (
	Converged      Stop = iota
	IterationLimit      // MaxIterations was reached
	Stagnated           // the residual no longer falls: A is singular, or rounding is in the way
	Indefinite          // the inner product or the preconditioner of MINRES is not positive
	NotFinite           // b or a product holds NaN or Inf
)

func (s Stop) String() string {
	return [...]string{"converged", "iteration limit", "stagnated", "indefinite inner product", "not finite"}[s]
}

// A Result describes a finished solve.
type Result struct {
	Iterations int
	// Residual is |b - A·x| / |b| as the method's recurrence gives it, which
	// is the true value until that nears the rounding error of A·x.
	Residual float64
	Stop     Stop
}

const epsilon = 0x1p-52

func norm(x []float64) float64 { return math.Sqrt(simd.Dot(x, x)) }

func finite(x float64) bool { return x-x == 0 }

// sized returns x with length n, reusing its storage if that is large enough.
func sized(x []float64, n int) []float64 {
	if cap(x) < n {
		return make([]float64, n)
	}
	return x[:n]
}
