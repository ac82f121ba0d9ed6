package proofs

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/ball"
	"github.com/bifurc/bifurc/internal/numeric/graded"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// propose finds a certificate for a matrix. If that is normal, P is minus its sign and the form falls at the rate of
// each eigenvalue, which leaves the most room for a perturbation. Eigenvectors are not used, since they are ill
// conditioned wherever eigenvalues cluster.
func propose(j ball.Matrix, feedbacks ...feedback) (c certificate, ok bool) {
	if !j.Valid() {
		return c, false
	}
	s, ok := newSign(j.Mid())
	if !ok {
		return c, false
	}
	slowness := s.lyapunov(ball.Identity(j.Rows).Mid())
	rates, ok := inverse(slowness)
	if !ok {
		return c, false
	}
	p := times(s.lyapunov(rates), s.sign)
	p.Scale(-1, p)
	for _, f := range feedbacks {
		in, out := dot(slowness, times(times(p, f.in.Mid()), p)), dot(slowness, f.out.Mid())
		tau := math.Sqrt(out / in)
		if !(tau > 1e-12 && tau < 1e12) {
			tau = 1
		}
		c.tau = append(c.tau, tau)
	}
	c.w, c.negative, ok = factor(p)
	return c, ok
}

// factor writes a symmetric matrix as Wᵀ·Σ·W.
func factor(p *mat.Dense) (w ball.Matrix, negative int, ok bool) {
	n, _ := p.Dims()
	symmetric := mat.NewSymDense(n, p.RawMatrix().Data)
	var cholesky mat.Cholesky
	if cholesky.Factorize(symmetric) {
		return ball.FromDense(cholesky.RawU()), 0, true
	}
	var eigen mat.EigenSym
	if math.IsNaN(mat.Sum(p)*0) || !eigen.Factorize(symmetric, true) {
		return w, 0, false
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil) // in rising order
	vectors.Apply(func(_, col int, v float64) float64 { return v * math.Sqrt(math.Abs(values[col])) }, &vectors)
	negative, _ = slices.BinarySearch(values, 0)
	return ball.FromDense(vectors.T()), negative, true
}

// A signIteration holds the steps Z → (c·Z + Z⁻¹/c)/2 of Newton's method for the sign of a matrix (Roberts 1980).
type signIteration struct {
	sign     *mat.Dense
	scales   []float64
	inverses []*mat.Dense
}

func newSign(j *mat.Dense) (s signIteration, ok bool) {
	// The error is squared at each step, so that after one of this size it no longer matters.
	const mostSteps, lastStep = 60, 1e-3
	s.sign = j
	for range mostSteps {
		inv, ok := inverse(s.sign)
		if !ok {
			return s, false
		}
		c := math.Sqrt(mat.Norm(inv, 1) / mat.Norm(s.sign, 1))
		s.scales, s.inverses = append(s.scales, c), append(s.inverses, inv)
		next := blend(c, s.sign, inv)
		change := floats.Distance(next.RawMatrix().Data, s.sign.RawMatrix().Data, 2)
		s.sign = next
		if change < lastStep {
			return s, true
		}
	}
	return s, false
}

// lyapunov returns the X that solves MᵀX + XM = 2Q on the stable and on the unstable subspace, with M = sign(J)·J.
func (s signIteration) lyapunov(q *mat.Dense) *mat.Dense {
	for i, inv := range s.inverses {
		q = blend(s.scales[i], q, times(mat.DenseCopyOf(inv.T()), times(q, inv)))
	}
	return q
}

// blend returns (c·a + b/c)/2.
func blend(c float64, a, b *mat.Dense) *mat.Dense {
	var sum mat.Dense
	sum.Scale(c/2, a)
	floats.AddScaled(sum.RawMatrix().Data, 1/(2*c), b.RawMatrix().Data)
	return &sum
}

func dot(a, b *mat.Dense) float64 { return floats.Dot(a.RawMatrix().Data, b.RawMatrix().Data) }

// times multiplies square matrices.
func times(a, b *mat.Dense) *mat.Dense {
	n, _ := a.Dims()
	return mat.NewDense(n, n, ball.Dots(a.RawMatrix().Data, mat.DenseCopyOf(b.T()).RawMatrix().Data, n, n))
}

func inverse(a *mat.Dense) (*mat.Dense, bool) {
	if math.IsNaN(mat.Sum(a) * 0) {
		return nil, false
	}
	var x mat.Dense
	condition, _ := x.Inverse(a).(mat.Condition) //nolint:errorlint // gonum returns it bare
	return &x, !math.IsInf(float64(condition), 0)
}

// balance returns the diagonal scaling that makes the rows and the columns of a matrix alike in size.
func balance(j ball.Matrix) []float64 {
	scale := slices.Repeat([]float64{1}, j.Rows)
	if j.Valid() {
		gonum.Implementation{}.Dgebal(lapack.Scale, j.Rows, j.Mid().RawMatrix().Data, j.Rows, scale)
	}
	return scale
}

// clearing returns the half-width of a strip round the imaginary axis that holds so many eigenvalues, and no more.
func clearing(j ball.Matrix, inside int) float64 {
	values, ok := graded.DenseEigen(j.Mid(), nil)
	if inside >= j.Rows || !ok {
		return 1
	}
	distances := lists.Map(values, func(v complex128) float64 { return math.Abs(real(v)) })
	slices.Sort(distances)
	return distances[inside] / 2
}
