package proofs

import (
	"github.com/bifurc/bifurc/internal/numeric/ball"
)

// A feedback stands for every matrix Δ with |x*·Δ·y| ≤ weight·√(x*·in·x)·√(y*·out·y).
type feedback struct {
	weight  float64
	in, out ball.Matrix
}

// A certificate proposes the quadratic form P = Wᵀ·Σ·W, where Σ is diagonal with -1 in its first few places and 1 in the
// rest. For each feedback it has a positive number τ.
type certificate struct {
	w        ball.Matrix
	negative int
	tau      []float64
}

// proves reports whether, for every member J of j and all the feedbacks, J + ΣΔ has no imaginary eigenvalue, and
// c.negative to the right of the axis (Theorem 1).
func (c certificate) proves(j ball.Matrix, feedbacks ...feedback) bool {
	if c.w.Rows != j.Rows || c.negative < 0 || c.negative > j.Rows {
		return false
	}
	signed := c.w.T()
	for i := range signed.Data {
		if i%signed.Cols < c.negative {
			signed.Data[i] = signed.Data[i].Neg()
		}
	}
	p := signed.Mul(c.w)
	pj := p.Mul(j)
	q := ball.NewMatrix(j.Rows, j.Cols).Sub(pj).Sub(pj.T())
	for i, f := range feedbacks {
		if !(c.tau[i] > 0 && f.weight >= 0) {
			return false
		}
		weight, tau := ball.Exact(f.weight), ball.Exact(c.tau[i])
		q = q.AddScaled(weight.Mul(tau).Neg(), p.Mul(f.in).Mul(p)).AddScaled(weight.Div(tau).Neg(), f.out)
	}
	return q.Definite()
}

// rightOf counts the eigenvalues to the right of a vertical line, for every member of j.
func rightOf(j ball.Matrix, line float64) (int, error) {
	j = rescaled(j, balance(j)).Shift(-line)
	c, ok := propose(j)
	if !ok || !c.proves(j) {
		return 0, errOnAxis
	}
	return c.negative, nil
}

// rescaled returns S⁻¹·J·S for a diagonal S.
func rescaled(j ball.Matrix, scale []float64) ball.Matrix {
	out := ball.NewMatrix(j.Rows, j.Cols)
	for row := range j.Rows {
		inverse := ball.Exact(scale[row]).Inv()
		for col := range j.Cols {
			out.Set(row, col, j.At(row, col).Scale(scale[col]).Mul(inverse))
		}
	}
	return out
}
