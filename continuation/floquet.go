package continuation

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A floquet holds the logarithms of a cycle's multipliers, but for the trivial one, by decreasing real part.
type floquet struct {
	logs []complex128
	// noise is the size below which a real part is undecided.
	noise float64
	// slowest is the least speed on the cycle, over the greatest.
	slowest float64
}

func (f floquet) above(level float64) int {
	count := 0
	for count < len(f.logs) && real(f.logs[count]) > level {
		count++
	}
	return count
}

func (f floquet) unstable() int  { return f.above(f.noise) }
func (f floquet) undecided() int { return f.above(-f.noise) - f.unstable() }

// floquet returns the multipliers of the cycle z, at which c has been linearised.
//
// The flow's direction is split off in each interval, not after the product. So the trivial multiplier is never
// confused with another, and the shear along the cycle, which can be enormous, does not enter. How far the
// propagators fail to carry that direction into itself measures their error.
func (c *collocation) floquet(problem Problem, z extended) floquet {
	n, count := c.n, c.intervals()
	mirrors := make([]float64, (count+1)*n) // each reflects the flow on to the first axis
	least, most := math.Inf(1), 0.0
	for j := range count {
		v := mirrors[j*n : (j+1)*n]
		problem.Eval(v, c.node(z, degree*j), z.p())
		speed := math.Sqrt(floats.Dot(v, v))
		least, most = min(least, speed), max(most, speed)
		v[0] += math.Copysign(max(speed, 1e-150), v[0])
		floats.Scale(math.Sqrt(2/floats.Dot(v, v)), v)
	}
	copy(mirrors[count*n:], mirrors[:n])
	result := floquet{noise: 1e-7, slowest: least / most}
	m := n - 1
	factors, a, w := make([]float64, count*m*m), make([]float64, n*n), make([]float64, n)
	var leak float64
	for j := range count {
		u, v := mirrors[j*n:(j+1)*n], mirrors[(j+1)*n:(j+2)*n]
		clear(w)
		for i := range n {
			row := a[i*n : (i+1)*n]
			copy(row, c.mapRow(j, degree, i))
			subtract(row, floats.Dot(row, u), u)
			subtract(w, -v[i], row)
		}
		for i := range n {
			subtract(a[i*n:], v[i], w)
		}
		for i := 1; i < n; i++ {
			copy(factors[(j*m+i-1)*m:], a[i*n+1:(i+1)*n])
			leak = max(leak, math.Abs(a[i*n]/a[0]))
		}
	}
	// By Liouville's formula the logarithms add up to the divergence. In the plane that is all there is to know.
	if m == 1 {
		result.logs = []complex128{complex(c.divergence, 0)}
		return result
	}
	result.noise += min(1, leak)
	result.logs = productLogs(factors, m)
	slices.SortStableFunc(result.logs, func(a, b complex128) int { return cmp.Compare(real(b), real(a)) })
	// Collocation understates decay that is too fast for the mesh. The least multiplier takes up what is missing.
	missing := c.divergence
	for _, l := range result.logs {
		missing -= real(l)
	}
	if last := &result.logs[m-1]; missing < -1e-2 && real(*last) < real(result.logs[m-2]) && real(*last) < -1 {
		*last += complex(missing, 0)
	}
	return result
}

// productLogs returns the logarithms of the eigenvalues of the product of m × m factors, the first applied first.
//
// Orthogonal iteration over the factors gives Qᵀ·product·Q₀ = R, a product of triangular matrices. Once the groups of
// eigenvalues of very different sizes have parted, Q₀ᵀQ is block diagonal, and each block is solved on its own scale.
func productLogs(factors []float64, m int) []complex128 {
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
		if cuts, settled = partition(turn, scales); settled || sweep == 12 {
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
		var e mat.Eigen
		if !finite(block.RawMatrix().Data...) || !e.Factorize(block, mat.EigenNone) {
			return slices.Repeat([]complex128{cmplx.NaN()}, m)
		}
		for _, v := range e.Values(nil) {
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
	m := len(scales)
	cuts, settled = []int{0}, true
	for k := 1; k <= m; k++ {
		if k < m && mat.Norm(turn.Slice(k, m, 0, k), 1) > 1e-12 {
			continue
		}
		block := scales[cuts[len(cuts)-1]:k]
		cuts, settled = append(cuts, k), settled && slices.Max(block)-slices.Min(block) < 12
	}
	return cuts, settled
}
