// Package dense factors small symmetric matrices on the vector kernels, several times faster than gonum's LAPACK does.
//
// A matrix is a slice of rows, of which only the lower triangle is read. It is factored as RᵀR with R lower triangular,
// from the last row up, so that the first rows can be left as a Schur complement.
package dense

import (
	"math"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// Eliminate overwrites the rows from keep on with those of R, and the first keep with their Schur complement. It reports
// whether the part eliminated was positive definite. Rows must be as long as the matrix is wide.
func Eliminate(a [][]float64, keep int) bool {
	// The kernel is quickest on whole registers, and what lies above the diagonal may be overwritten.
	const register = 8
	n := len(a)
	for end := n; end > 0; {
		first := max(end-simd.DowndateRows, 0)
		if end > keep {
			first = max(first, keep)
		}
		width := min(n, (end+register-1)/register*register)
		simd.Downdate(a[first:end], a[max(end, keep):], first, width)
		for j := end - 1; j >= max(first, keep); j-- {
			if !(a[j][j] > 0) {
				return false
			}
			simd.Scale(a[j][:width], 1/math.Sqrt(a[j][j]), a[j][:width])
			if j > first {
				simd.Downdate(a[first:j], a[j:j+1], first, width)
			}
		}
		end = first
	}
	return true
}

// SolveLower overwrites the entries from a given one on of each vector b with those of the solution of R·x = b. The
// entries before it are taken to be those of x already.
func SolveLower(r [][]float64, from int, vectors [][]float64) {
	const block = 12
	k := len(vectors)
	if k == 1 {
		for i, x := from, vectors[0]; i < len(r); i++ {
			x[i] = (x[i] - simd.Dot(r[i][:i], x[:i])) / r[i][i]
		}
		return
	}
	views, sums := make([][]float64, k+block), make([]float64, k*block)
	for first := from; first < len(r); first += block {
		rows := views[k:][:min(block, len(r)-first)]
		for j := range rows {
			rows[j] = r[first+j][:first]
		}
		for j, x := range vectors {
			views[j] = x[:first]
		}
		simd.Gram(sums, rows, views[:k])
		for j := range rows {
			row := r[first+j][first : first+j+1]
			inverse := 1 / row[j]
			for v, x := range vectors {
				x = x[first : first+j+1]
				sum := sums[j*k+v]
				for i, entry := range row[:j] {
					sum += entry * x[i]
				}
				x[j] = (x[j] - sum) * inverse
			}
		}
	}
}

// SolveUpper overwrites the entries from a given one on of each vector b with those of the solution of Rᵀ·x = b, and the
// entries before it with what is then left of b.
func SolveUpper(r [][]float64, from int, vectors [][]float64) {
	const block = 8
	k := len(vectors)
	if k == 1 {
		for i, x := len(r)-1, vectors[0]; i >= from; i-- {
			x[i] /= r[i][i]
			simd.Axpy(x[:i], -x[i], r[i][:i])
		}
		return
	}
	views, c := make([][]float64, k+block), make([]float64, k*block)
	for end := len(r); end > from; end -= block {
		first := max(from, end-block)
		rows := views[k:][:end-first]
		for j := len(rows) - 1; j >= 0; j-- {
			row := r[first+j][first : first+j+1]
			rows[j] = r[first+j][:first]
			inverse := 1 / row[j]
			for v, x := range vectors {
				x = x[first : first+j+1]
				solved := x[j] * inverse
				x[j], c[j*k+v] = solved, solved
				for i, entry := range row[:j] {
					x[i] -= entry * solved
				}
			}
		}
		for j, x := range vectors {
			views[j] = x[:first]
		}
		simd.CombineAdd(views[:k], -1, rows, c)
	}
}
