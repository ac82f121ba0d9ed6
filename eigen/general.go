package eigen

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/graded"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// denseGeneral solves the eigenproblem of a on the quotient by the span of z.
func (p *problem) denseGeneral(a []float64, z [][]float64) (Result, error) {
	n, m := p.n, p.n-len(z)
	mirrors, w := p.vectors(len(z)), p.vector()
	for k, v := range z {
		copy(mirrors[k], v)
		u := nextMirror(mirrors[k], mirrors[:k])
		mirrors[k] = u
		rows, left := rowsOf(a, n-k, n), [][]float64{w[:n-k]}
		for i := range rows {
			rows[i] = rows[i][:n-k]
			simd.Axpy(rows[i], -simd.Dot(rows[i], u), u)
		}
		simd.Combine(left, rows, u)
		simd.CombineAdd(rows, -1, left, u)
	}
	for i := 1; i < m && m < n; i++ {
		copy(a[i*m:][:m], a[i*n:])
	}
	res, err := p.general(a[:m*m], m, p.Vectors, nil)
	res.Deflated = len(z)
	if len(z) > 0 && p.Vectors {
		for i, v := range res.Vectors {
			res.Vectors[i] = make([]float64, n)
			unmirror(res.Vectors[i], v, mirrors)
		}
		p.lift(res, z)
	}
	return res, err
}

// general returns the wanted eigenvalues of the n × n matrix a. An imaginary
// part is taken as zero if it is below the rounding error of a or, where a is a
// projection, below what leak says that the eigenvector's residual is.
func (p *problem) general(a []float64, n int, vectors bool, leak func(y []float64) float64) (Result, error) {
	job, work := lapack.RightEVNone, p.floats(70*n)
	var right []float64
	if vectors {
		job, right = lapack.RightEVCompute, p.floats(n*n)
	}
	re, im := p.floats(n), p.floats(n)
	shift, ok := graded.Shifted(a[:n*n], n, func(t []float64) bool {
		return lapack64.Dgeev(lapack.LeftEVNone, job, n, t, n, re, im, nil, 1, right, n, work, len(work)) == 0
	})
	if !ok {
		return Result{}, fmt.Errorf("%w in the QR iteration", ErrNotConverged)
	}
	for i := range re {
		re[i] += shift
	}
	// The spectral radius, unlike a norm, does not depend on the variables' units.
	radius := 0.0
	order := make([]int, n)
	for i := range order {
		order[i], radius = i, max(radius, math.Hypot(re[i], im[i]))
	}
	rounding := 8 * epsilon * radius
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(re[j], re[i]) })
	column := func(i int) []float64 { return mat.Col(nil, i, mat.NewDense(n, n, right)) }
	for i := range im {
		noise := rounding
		if leak != nil && im[i] > 0 {
			noise = max(noise, math.Hypot(leak(column(i)), leak(column(i+1))))
		}
		if im[i] > 0 && im[i] <= noise {
			im[i], im[i+1] = 0, 0
		}
	}
	var res Result
	res.Values = lists.Map(order, func(i int) complex128 { return complex(re[i], im[i]) })
	res.Values = res.Values[:p.wanted(res.Values)]
	for _, i := range order[:len(res.Values)] {
		res.Residuals = append(res.Residuals, rounding)
		if vectors {
			res.Vectors = append(res.Vectors, column(i))
		}
	}
	if vectors {
		separate(res, rowsOf(a, n, n), 16*rounding)
	}
	return res, nil
}

// wanted returns how many of the values, by decreasing real part, are wanted.
func (s *Settings) wanted(values []complex128) int {
	k := 0
	for k < len(values) && real(values[k]) > s.Above {
		k++
	}
	k = min(k+s.Extra, len(values))
	if k > 0 && imag(values[k-1]) > 0 {
		k++
	}
	return k
}

// separate makes the vectors of a repeated real eigenvalue orthonormal, unless
// it is defective. Back substitution can leave them nearly parallel.
func separate(res Result, a [][]float64, noise float64) {
	var cluster [][]float64
	r := make([]float64, len(a))
	for i, value := range res.Values {
		if imag(value) != 0 {
			continue
		}
		if i > 0 && (real(res.Values[i-1]-value) > noise || imag(res.Values[i-1]) != 0) {
			cluster = cluster[:0]
		}
		res.Vectors[i] = unit(res.Vectors[i])
		residual := func(v []float64) float64 {
			simd.Gram(r, a, [][]float64{v})
			simd.Axpy(r, -real(value), v)
			return norm(r)
		}
		v := slices.Clone(res.Vectors[i])
		if length := orthogonalize(v, cluster); length > 0 {
			simd.Scale(v, 1/length, v)
			if residual(v) <= 10*max(noise, residual(res.Vectors[i])) {
				res.Vectors[i], cluster = v, append(cluster, v)
			}
		}
		res.Residuals[i] = max(res.Residuals[i], residual(res.Vectors[i]))
	}
}

// lift turns eigenvectors w of the quotient by the orthonormal z into
// eigenvectors w + Z·c of A, where (λ - ZᵀAZ)·c = ZᵀA·w. Where λ is also a
// deflated eigenvalue, c is the least-squares solution of least length.
func (p *problem) lift(res Result, z [][]float64) {
	d := len(z)
	image := p.vectors(1)
	project := func(dst, x []float64) {
		p.op.Apply(image[0], x)
		p.products++
		simd.Gram(dst, z, image)
	}
	columns := rowsOf(make([]float64, d*d), d, d)
	for j, v := range z {
		project(columns[j], v)
	}
	for i := 0; i < len(res.Values); {
		value, parts := res.Values[i], 1
		if imag(value) != 0 {
			parts = 2
		}
		w := res.Vectors[i : i+parts]
		system, rhs := mat.NewDense(parts*d, parts*d, nil), make([]float64, parts*d)
		for part, x := range w {
			o := part * d
			project(rhs[o:o+d], x)
			for j, column := range columns {
				for k, t := range column {
					system.Set(o+k, o+j, -t)
				}
				system.Set(o+j, o+j, real(value)-column[j])
				if parts == 2 {
					system.Set(o+j, d-o+j, float64(2*part-1)*imag(value))
				}
			}
		}
		var svd mat.SVD
		if svd.Factorize(system, mat.SVDThin) {
			cutoff := max(1e-8*norm(rhs), 100*res.Residuals[i])
			rank := lists.Count(svd.Values(nil), func(s float64) bool { return s > cutoff })
			if rank > 0 {
				var c mat.VecDense
				svd.SolveVecTo(&c, mat.NewVecDense(parts*d, rhs), rank)
				for part := range w {
					simd.CombineAdd(w[part:part+1], 1, z, c.RawVector().Data[part*d:][:d])
				}
			}
		}
		length := 0.0
		for _, x := range w {
			length = math.Hypot(length, norm(x))
		}
		for _, x := range w {
			simd.Scale(x, 1/length, x)
		}
		i += parts
	}
}
