package graded

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// DenseEigen returns the eigenvalues of a small matrix, with no estimate of their errors, and stores its right eigenvectors
// unless vectors is nil. It reports whether it succeeded.
func DenseEigen(a *mat.Dense, vectors *mat.CDense) ([]complex128, bool) {
	n, _ := a.Dims()
	var e mat.Eigen
	kind := mat.EigenNone
	if vectors != nil {
		kind = mat.EigenRight
	}
	shift, ok := Shifted(mat.DenseCopyOf(a).RawMatrix().Data, n, func(b []float64) bool { return e.Factorize(mat.NewDense(n, n, b), kind) })
	if !ok {
		return nil, false
	}
	if vectors != nil {
		e.VectorsTo(vectors)
	}
	values := e.Values(nil)
	for i := range values {
		values[i] += complex(shift, 0)
	}
	return values, true
}

// Shifted runs the QR algorithm on a - shift·I, for the first shift with which it converges. It can stall on an eigenvalue
// that is repeated to rounding error, as symmetry makes it, and gonum then panics. A shifted matrix is rounded otherwise.
func Shifted(a []float64, n int, solve func(b []float64) bool) (shift float64, ok bool) {
	size := floats.Norm(a, math.Inf(1))
	if math.IsInf(size, 0) || floats.HasNaN(a) {
		return 0, false
	}
	converges := func(b []float64) (ok bool) {
		defer func() { ok = recover() == nil && ok }()
		return solve(b)
	}
	for _, shift := range []float64{0, size / math.Pi, -size / math.E, size * math.Ln2, -size * math.Sqrt2} {
		b := slices.Clone(a)
		for i := range n {
			b[i*n+i] -= shift
		}
		if converges(b) {
			return shift, true
		}
	}
	return 0, false
}
