package eigen

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack"
	lapackgonum "gonum.org/v1/gonum/lapack/gonum"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

var lapack64 lapackgonum.Implementation

// A symmetric solves small symmetric eigenproblems: Householder reduction on
// the vector kernels, bisection or QL for the values, and inverse iteration for
// the few vectors that are wanted. The zero value is ready, and may be reused.
type symmetric struct {
	n      int
	a      []float64 // row i ends up holding reflector i in its first i entries
	d, e   []float64 // the tridiagonal matrix; e[i] couples i and i+1
	values []float64 // in decreasing order
	size   float64   // Gershgorin's bound on them
	work   []float64
	z      []float64
	views  [][]float64
}

// matrix returns the storage, n × n, that the caller fills before solve.
func (s *symmetric) matrix(n int) []float64 {
	s.n, s.a = n, sized(s.a, n*n)
	return s.a
}

// solve computes the eigenvalues above a line and the next extra, or more.
func (s *symmetric) solve(above float64, extra int) error {
	n := s.n
	s.d, s.e, s.values, s.work = sized(s.d, n), sized(s.e, n), sized(s.values, n), sized(s.work, 6*n)
	if !finite(simd.Dot(s.a, s.a)) {
		return ErrNotFinite
	}
	s.reduce()
	s.e[n-1], s.size = 0, 0
	left := 0.0
	for i, right := range s.e {
		s.size = max(s.size, math.Abs(left)+math.Abs(s.d[i])+math.Abs(right))
		left = right
	}
	if s.bisect(above, extra) {
		return nil
	}
	copy(s.values, s.d)
	copy(s.work, s.e)
	if !lapack64.Dsterf(n, s.values, s.work) {
		return fmt.Errorf("%w in the QL iteration", ErrNotConverged)
	}
	slices.Reverse(s.values)
	return nil
}

// all solves for every eigenvalue and eigenvector. They are valid until the next call.
func (s *symmetric) all() (values []float64, vectors [][]float64, err error) {
	if err := s.solve(math.Inf(-1), 0); err != nil {
		return nil, nil, err
	}
	vectors, err = s.vectors(s.n)
	return s.values, vectors, err
}

// reduce makes the matrix tridiagonal by reflectors I - u·uᵀ, last row first.
func (s *symmetric) reduce() {
	n := s.n
	s.views = slices.Grow(s.views[:0], n)[:n]
	for i := n - 1; i >= 0; i-- {
		s.d[i] = s.a[i*n+i]
		if i == 0 {
			break
		}
		u := s.a[i*n:][:i]
		if s.e[i-1] = householder(u); s.e[i-1] == 0 {
			continue
		}
		rows := s.views[:i]
		for j := range rows {
			rows[j] = s.a[j*n:][:i]
		}
		reflect(rows, u, s.work)
	}
}

// householder overwrites x with the u for which (I - u·uᵀ)·x is a multiple of
// the last axis, and returns that multiple.
func householder(x []float64) float64 {
	last := len(x) - 1
	length := math.Copysign(norm(x), x[last])
	if math.Abs(length) < 1e-140 {
		clear(x)
		return 0
	}
	x[last] += length
	simd.Scale(x, 1/math.Sqrt(length*x[last]), x)
	return -length
}

// reflect replaces the symmetric matrix A by (I - u·uᵀ)·A·(I - u·uᵀ).
func reflect(rows [][]float64, u, work []float64) {
	m := len(u)
	w := work[:m]
	simd.Gram(w, rows, [][]float64{u})
	simd.Axpy(w, -simd.Dot(u, w)/2, u)
	copy(work[m:], u)
	simd.CombineAdd(rows, -1, [][]float64{u, w}, work[:2*m])
}

// vectors returns orthonormal eigenvectors of the k largest values. They are
// valid until the next call.
func (s *symmetric) vectors(k int) ([][]float64, error) {
	n := s.n
	s.z = sized(s.z, k*n)
	z := rowsOf(s.z, k, n)
	if k == 0 {
		return z, nil
	}
	if !s.inverseIteration(z) {
		all := make([]float64, n*n)
		if !lapack64.Dsteqr(lapack.EVTridiag, n, slices.Clone(s.d), slices.Clone(s.e), all, n, s.work) {
			return nil, fmt.Errorf("%w in the QL iteration", ErrNotConverged)
		}
		for j, v := range z {
			for i := range v {
				v[i] = all[i*n+n-1-j]
			}
		}
	}
	heads, c := s.views[:k], s.work[:k]
	for i := 1; i < n; i++ {
		for j := range heads {
			heads[j] = z[j][:i]
		}
		u := [][]float64{s.a[i*n:][:i]}
		simd.Gram(c, heads, u)
		simd.CombineAdd(heads, -1, u, c)
	}
	return z, nil
}

// inverseIteration finds eigenvectors of the tridiagonal matrix. It reports
// false if a residual stays above rounding error, as it can in a large cluster.
func (s *symmetric) inverseIteration(z [][]float64) bool {
	n := s.n
	size := s.size
	if size < 1e-100 || n == 1 {
		return false
	}
	lu := tridiagonalLU{s.work[:n], s.work[n : 2*n], s.work[2*n : 3*n], s.work[3*n : 4*n], make([]bool, n)}
	c := s.work[4*n:]
	seed, shift := uint64(1), math.Inf(1)
	for j, v := range z {
		// Equal shifts would favour the same vector of a cluster each time.
		shift = min(s.values[j], shift-epsilon*size)
		lu.factor(s.d, s.e, shift, epsilon*size)
		for i := range v {
			seed = seed*6364136223846793005 + 1442695040888963407
			v[i] = float64(int64(seed)) * 0x1p-63
		}
		for step := 0; ; step++ {
			if step == 6 {
				return false
			}
			lu.solve(v)
			before := norm(v)
			length := before
			for pass := 0; j > 0 && pass < 2; pass++ {
				simd.Gram(c[:j], z[:j], z[j:j+1])
				simd.CombineAdd(z[j:j+1], -1, z[:j], c[:j])
				if length = norm(v); length > before/2 {
					break
				}
			}
			simd.Scale(v, 1/length, v)
			if step > 0 && s.residual(v, s.values[j]) <= 32*epsilon*size {
				break
			}
		}
	}
	return true
}

func (s *symmetric) residual(v []float64, value float64) float64 {
	var sum, left float64
	for i, x := range v {
		r := left + (s.d[i]-value)*x
		if i+1 < len(v) {
			r += s.e[i] * v[i+1]
			left = s.e[i] * x
		}
		sum += r * r
	}
	return math.Sqrt(sum)
}

// A tridiagonalLU is Gaussian elimination with row exchanges.
type tridiagonalLU struct {
	inverse, first, second []float64 // U: reciprocal diagonal and two superdiagonals
	lower                  []float64
	swapped                []bool
}

// factor factors T - shift, raising pivots to at least tiny.
func (f *tridiagonalLU) factor(d, e []float64, shift, tiny float64) {
	n := len(d)
	pivot, right := d[0]-shift, e[0]
	for i := range n {
		if math.Abs(pivot) < tiny {
			pivot = math.Copysign(tiny, pivot)
		}
		if i == n-1 {
			f.inverse[i], f.first[i], f.second[i] = 1/pivot, 0, 0
			return
		}
		diagonal, beyond := d[i+1]-shift, 0.0
		if i+2 < n {
			beyond = e[i+1]
		}
		if f.swapped[i] = math.Abs(e[i]) > math.Abs(pivot); f.swapped[i] {
			f.inverse[i], f.first[i], f.second[i] = 1/e[i], diagonal, beyond
			f.lower[i] = pivot * f.inverse[i]
			pivot, right = right-f.lower[i]*diagonal, -f.lower[i]*beyond
		} else {
			f.inverse[i], f.first[i], f.second[i] = 1/pivot, right, 0
			f.lower[i] = e[i] * f.inverse[i]
			pivot, right = diagonal-f.lower[i]*right, beyond
		}
	}
}

func (f *tridiagonalLU) solve(v []float64) {
	for i := range len(v) - 1 {
		if f.swapped[i] {
			v[i], v[i+1] = v[i+1], v[i]
		}
		v[i+1] -= f.lower[i] * v[i]
	}
	var x1, x2 float64
	for i := len(v) - 1; i >= 0; i-- {
		v[i] = (v[i] - f.second[i]*x2 - f.first[i]*x1) * f.inverse[i]
		x1, x2 = v[i], x1
	}
}
