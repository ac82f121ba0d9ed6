package continuation

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/graded"
)

// productLogs returns the logarithms of the eigenvalues of the product of m × m factors, the first applied first.
//
// Orthogonal iteration over the factors gives Qᵀ·product·Q₀ = R, a product of triangular matrices. Once the groups of
// eigenvalues of very different sizes have parted, Q₀ᵀQ is block diagonal, and each block is solved on its own scale.
// They are NaN if that fails or is cancelled.
func productLogs(ctx context.Context, factors []float64, m int) []complex128 {
	// Groups of eigenvalues part by their ratio in each sweep, so those that have not parted by the last are of like size.
	const sweeps = 12
	q, start, next := identity(m), make([]float64, m*m), make([]float64, m*m)
	// Row i of R is r[i] times exp(scales[i]).
	r, scales, step := make([]float64, m*m), make([]float64, m), make([]float64, m*m)
	turn := mat.NewDense(m, m, nil)
	var cuts []int
	for sweep := 0; ; sweep++ {
		copy(start, q)
		copy(r, identity(m))
		clear(scales)
		for first := 0; first < len(factors); {
			if ctx.Err() != nil {
				return slices.Repeat([]complex128{cmplx.NaN()}, m)
			}
			// A few factors at a time lose little.
			for end := min(len(factors), first+4*m*m); first < end; first += m * m {
				for k := range m {
					for i := range m {
						next[k*m+i] = floats.Dot(factors[first+i*m:][:m], q[k*m:(k+1)*m])
					}
				}
				q, next = next, q
			}
			gramSchmidt(q, step, m)
			accumulate(r, scales, step, m)
		}
		turn.Mul(mat.NewDense(m, m, start), mat.NewDense(m, m, q).T())
		var settled bool
		cuts, settled = partition(turn, scales)
		if settled || sweep == sweeps {
			break
		}
	}
	var logs []complex128
	for b, from := range cuts[:len(cuts)-1] {
		to := cuts[b+1]
		top := slices.Max(scales[from:to])
		block := mat.NewDense(to-from, to-from, nil)
		block.Apply(func(i, k int, _ float64) float64 { return r[(from+i)*m+from+k] * math.Exp(scales[from+i]-top) }, block)
		block.Mul(turn.Slice(from, to, from, to), mat.DenseCopyOf(block))
		values, ok := graded.DenseEigen(block, nil)
		if !ok {
			return slices.Repeat([]complex128{cmplx.NaN()}, m)
		}
		for _, v := range values {
			logs = append(logs, complex(top+math.Log(max(cmplx.Abs(v), 1e-300)), cmplx.Phase(v)))
		}
	}
	return logs
}

func identity(m int) []float64 {
	a := make([]float64, m*m)
	for i := range m {
		a[i*m+i] = 1
	}
	return a
}

// gramSchmidt makes the m vectors in q orthonormal, and stores the triangular factor in r.
func gramSchmidt(q, r []float64, m int) {
	clear(r)
	for k := range m {
		v := q[k*m : (k+1)*m]
		for range 2 {
			for i := range k {
				d := floats.Dot(q[i*m:(i+1)*m], v)
				r[i*m+k] += d
				subtract(v, d, q[i*m:(i+1)*m])
			}
		}
		r[k*m+k] = max(math.Sqrt(floats.Dot(v, v)), 1e-150)
		floats.Scale(1/r[k*m+k], v)
	}
}

// accumulate multiplies the scaled triangular matrix r on the left by step.
func accumulate(r, scales, step []float64, m int) {
	for i := range m {
		row, top := r[i*m:(i+1)*m], slices.Max(scales[i:])
		floats.Scale(step[i*m+i]*math.Exp(scales[i]-top), row)
		for k := i + 1; k < m; k++ {
			subtract(row, -step[i*m+k]*math.Exp(scales[k]-top), r[k*m:(k+1)*m])
		}
		size := max(floats.Norm(row, math.Inf(1)), 1e-300)
		floats.Scale(1/size, row)
		scales[i] = top + math.Log(size)
	}
}

// partition returns the ends of the diagonal blocks of an orthogonal matrix, and whether in each the scales are near
// enough for rounding error not to matter.
func partition(turn *mat.Dense, scales []float64) (cuts []int, settled bool) {
	// Blocks are apart if their coupling is below parted. Scales within a factor exp(spread) lose five digits at most.
	const parted, spread = 1e-12, 12
	m := len(scales)
	cuts, settled = []int{0}, true
	for k := 1; k <= m; k++ {
		if k < m && mat.Norm(turn.Slice(k, m, 0, k), 1) > parted {
			continue
		}
		block := scales[cuts[len(cuts)-1]:k]
		cuts, settled = append(cuts, k), settled && slices.Max(block)-slices.Min(block) < spread
	}
	return cuts, settled
}
