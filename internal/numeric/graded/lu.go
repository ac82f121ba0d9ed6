// Package graded solves small dense problems whose unknowns differ in size by many orders of magnitude. Rescaling the
// unknowns or the equations changes neither the answers nor their estimated errors.
//
// Matrices are square and stored by rows.
package graded

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// An LU holds the factors of a matrix whose rows and columns have been scaled.
type LU struct {
	n      int
	matrix []float64
	// factors are those of the matrix with entry (i, j) times rows[i]·columns[j].
	factors       []float64
	pivots        []int
	rows, columns []float64
	// solves[i] is the unknown that equation i is matched with.
	solves []int
	// full is set if no entry is zero.
	full bool
}

// Factor keeps a, which must be finite. It reports whether a is regular.
func Factor(a []float64, n int) (*LU, bool) {
	lu := &LU{n: n, matrix: a, factors: make([]float64, n*n), pivots: make([]int, n), full: !slices.Contains(a, 0)}
	if !lu.match() {
		return lu, false
	}
	for i := range n {
		for j, c := range lu.columns {
			lu.factors[i*n+j] = a[i*n+j] * lu.rows[i] * c
		}
	}
	return lu, lapack64.Getrf(blas64.General{Rows: n, Cols: n, Stride: n, Data: lu.factors}, lu.pivots)
}

// match pairs equations with unknowns so that the product of the paired entries is greatest, by the Hungarian method on
// their binary exponents. Its dual variables scale those entries to about 1 and all others to less (Olschowka and
// Neumaier, 1996). It fails if every pairing has a zero entry.
func (lu *LU) match() bool {
	const never = math.MaxInt32
	n := lu.n
	work := make([]int, 6*(n+1))
	u, v, owner, way, slack, used := work[:n+1], work[n+1:][:n+1], work[2*(n+1):][:n+1], work[3*(n+1):][:n+1], work[4*(n+1):][:n+1], work[5*(n+1):]
	// Rows and columns count from 1 here. Column 0 holds the row that is being placed.
	for i := 1; i <= n; i++ {
		owner[0] = i
		for j := range slack {
			slack[j], used[j] = never, 0
		}
		column := 0
		for owner[column] != 0 {
			used[column] = 1
			row, least, next := owner[column], never, 0
			for j := 1; j <= n; j++ {
				if used[j] != 0 {
					continue
				}
				entry := lu.matrix[(row-1)*n+j-1]
				cost := 1023 - int(math.Float64bits(entry)>>52&0x7ff) - u[row] - v[j]
				if entry != 0 && cost < slack[j] {
					slack[j], way[j] = cost, column
				}
				if slack[j] < least {
					least, next = slack[j], j
				}
			}
			if next == 0 {
				return false
			}
			for j := range slack {
				if used[j] != 0 {
					u[owner[j]] += least
					v[j] -= least
				} else if slack[j] != never {
					slack[j] -= least
				}
			}
			column = next
		}
		for ; column != 0; column = way[column] {
			owner[column] = owner[way[column]]
		}
	}
	scales := make([]float64, 2*n)
	lu.rows, lu.columns, lu.solves = scales[:n], scales[n:], way[:n]
	for j := range n {
		lu.rows[j], lu.columns[j], lu.solves[owner[j+1]-1] = power(u[j+1]), power(v[j+1]), j
	}
	return true
}

// power returns 2^k, within bounds that keep products of a few such scales finite.
func power(k int) float64 { return math.Ldexp(1, min(500, max(-500, k))) }

// Solve returns the solution, refined once. An unknown that no entry of b reaches through the matrix is exactly zero,
// so that rounding error does not leak into an invariant subspace.
func (lu *LU) Solve(b []float64) []float64 {
	n := lu.n
	x, residual := slices.Clone(b), slices.Clone(b)
	lu.substitute(x)
	reached := lu.reach(b)
	for j, ok := range reached {
		if !ok {
			x[j] = 0
		}
	}
	for i := range residual {
		for j, v := range lu.matrix[i*n : (i+1)*n] {
			residual[i] -= v * x[j]
		}
	}
	lu.substitute(residual)
	for j := range x {
		if reached == nil || reached[j] {
			x[j] += residual[j]
		}
	}
	return x
}

func (lu *LU) substitute(x []float64) {
	n := lu.n
	for i := range x {
		x[i] *= lu.rows[i]
	}
	for i, k := range lu.pivots {
		x[i], x[k] = x[k], x[i]
	}
	for i := range x {
		for j, v := range lu.factors[i*n:][:i] {
			x[i] -= v * x[j]
		}
	}
	for i := n - 1; i >= 0; i-- {
		for j := i + 1; j < n; j++ {
			x[i] -= lu.factors[i*n+j] * x[j]
		}
		x[i] /= lu.factors[i*n+i]
	}
	for j := range x {
		x[j] *= lu.columns[j]
	}
}

// reach says which unknowns can be other than zero, or returns nil if all can.
func (lu *LU) reach(b []float64) []bool {
	if lu.full {
		return nil
	}
	reached, queue := make([]bool, lu.n), make([]int, 0, lu.n)
	for i, j := range lu.solves {
		if b[i] != 0 {
			reached[j], queue = true, append(queue, j)
		}
	}
	for k := 0; k < len(queue); k++ {
		for i, j := range lu.solves {
			if !reached[j] && lu.matrix[i*lu.n+queue[k]] != 0 {
				reached[j], queue = true, append(queue, j)
			}
		}
	}
	return reached
}

// Determinant returns the sign of the determinant and the logarithm of its size.
func (lu *LU) Determinant() (sign, log float64) {
	sign = 1
	for i, k := range lu.pivots {
		pivot := lu.factors[i*lu.n+i]
		if (k != i) != (pivot < 0) {
			sign = -sign
		}
		log += math.Log(math.Abs(pivot) / lu.rows[i] / lu.columns[i])
	}
	return sign, log
}
