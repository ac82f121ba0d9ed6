package continuation_test

import (
	"context"
	"math"
	"testing"

	c "github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
)

// integralBratu is Bratu's problem as u = p·G·exp(u), with G the inverse of the negative second difference.
type integralBratu struct {
	n           int
	selfAdjoint bool
}

// green sets dst = G·x, by summing twice.
func green(dst, x []float64) {
	h := 1 / float64(len(x)+1)
	var slope, value float64
	for i, v := range x {
		dst[i] = value
		slope -= h * h * v
		value += slope
	}
	for i := range dst {
		dst[i] -= value * h * float64(i+1)
	}
}

func (b integralBratu) Dim() int { return b.n }

func (b integralBratu) Eval(dst, u []float64, p float64) {
	green(dst, b.jacobian(u, p))
	for i := range dst {
		dst[i] -= u[i]
	}
}

func (b integralBratu) jacobian(u []float64, p float64) bratuJacobian {
	d := make(bratuJacobian, b.n)
	for i := range d {
		d[i] = p * math.Exp(u[i])
	}
	return d
}

func (b integralBratu) Jacobian(u []float64, p float64) eigen.Operator {
	if b.selfAdjoint {
		return b.jacobian(u, p)
	}
	return struct{ eigen.Operator }{b.jacobian(u, p)}
}

// bratuJacobian is G·D - I, for the diagonal D that it holds.
type bratuJacobian []float64

func (d bratuJacobian) Dim() int               { return len(d) }
func (d bratuJacobian) Apply(dst, x []float64) { d.ApplyWeighted(dst, make([]float64, len(x)), x) }

func (d bratuJacobian) ApplyWeighted(dst, weighted, x []float64) {
	for i := range x {
		weighted[i] = d[i] * x[i]
	}
	green(dst, weighted)
	for i := range x {
		dst[i] -= x[i]
	}
}

// The self-adjoint form is solved by MINRES and Lanczos, the other by GMRES and Krylov-Schur. The error of the
// differences is of second order, so two grids give the fold of the differential equation, 3.513830719.
func TestMatrixFreeFold(t *testing.T) {
	for _, selfAdjoint := range []bool{true, false} {
		var folds []float64
		for _, n := range []int{499, 999} {
			start := c.State{X: make([]float64, n), P: 3}
			for p, err := range c.Trace(context.Background(), integralBratu{n, selfAdjoint}, start, c.Settings{Min: 3, Max: 4, MaxStep: 0.2}) {
				if err != nil {
					t.Fatal(err)
				}
				if s := p.Special; s != nil && s.Kind == c.Fold && s.UnstableBefore == 0 && s.UnstableAfter == 1 {
					folds = append(folds, p.P)
				}
			}
		}
		if len(folds) != 2 || math.Abs((4*folds[1]-folds[0])/3-3.513830719) > 1e-9 {
			t.Errorf("self-adjoint %t: folds at %v", selfAdjoint, folds)
		}
	}
}

// hidden gives no blocks, as a problem does that wants its branch without the cost of eigenvalues.
type hidden struct{ c.Problem }

func (hidden) Blocks([]float64, float64) []c.Block { return nil }

func TestAProblemWithNoBlocksRoundsAFold(t *testing.T) {
	fold := hidden{c.Func(1, func(dst, x []float64, p float64) { dst[0] = p - x[0]*x[0] })}
	var last c.Point
	for p, err := range c.Trace(t.Context(), fold, at(1, 1), c.Settings{Min: -1, Max: 1, Backward: true, Marks: []float64{0.25}}) {
		if err != nil {
			t.Fatal(err)
		}
		last = p
	}
	if last.P != 1 || math.Abs(last.X[0]+1) > 1e-10 {
		t.Errorf("the branch ends at %v", last.State)
	}
}
