package symbolic

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/bifurc/bifurc/internal/numeric/seeded"
)

func value(g *Graph, e Expr, x ...float64) float64 {
	var out [1]float64
	g.Compile([]Expr{e}, len(x)).Run(out[:], x)
	return out[0]
}

func along(g *Graph, e Expr, input int) Expr {
	return g.Directional([]Expr{e}, func(i int) Expr { return g.Const(truth(i == input)) })[0]
}

func TestEveryDerivativeMatchesDifferences(t *testing.T) {
	for op := Neg; op <= Or; op++ {
		g := NewGraph()
		x := []float64{0.37, 0.21}
		e := g.Unary(op, g.Input(0))
		if op.Arity() == 2 {
			e, x[0] = g.Binary(op, g.Input(0), g.Input(1)), 1.37
		}
		for order := 1; order <= 3; order++ {
			var next Expr
			for i := range op.Arity() {
				const h = 1e-6
				up, down := []float64{x[0], x[1]}, []float64{x[0], x[1]}
				up[i] += h
				down[i] -= h
				want := (value(g, e, up...) - value(g, e, down...)) / (2 * h)
				next = along(g, e, i)
				if got := value(g, next, x...); !(math.Abs(got-want) <= 1e-7*(1+math.Abs(want))) {
					t.Errorf("op %d, order %d, by operand %d: got %v, want %v", op, order, i, got, want)
				}
			}
			e = next
		}
	}
}

// randomExpr returns an expression and its value at x, computed without simplification.
func randomExpr(t *rapid.T, g *Graph, x []float64, depth int) (Expr, float64) {
	if depth == 0 || rapid.IntRange(0, 5).Draw(t, "leaf") == 0 {
		k := rapid.IntRange(-2, 4+len(x)).Draw(t, "atom")
		if k > 2 {
			return g.Input(k % len(x)), x[k%len(x)]
		}
		return g.Const(float64(k)), float64(k)
	}
	op := rapid.SampledFrom([]Op{Add, Sub, Mul, Div, Pow, Neg, Exp, Cos, Tanh}).Draw(t, "op")
	a, u := randomExpr(t, g, x, depth-1)
	if op.Arity() == 1 {
		if op == Exp && u > 3 {
			return a, u
		}
		return g.Unary(op, a), op.apply(u, 0)
	}
	b, v := randomExpr(t, g, x, depth-1)
	if op == Pow {
		v = float64(rapid.IntRange(-2, 3).Draw(t, "power"))
		b = g.Const(v)
	}
	if w := op.apply(u, v); !(math.Abs(w) < 100) || op == Div && math.Abs(v) < 0.1 {
		return a, u
	}
	return g.Binary(op, a, b), op.apply(u, v)
}

func TestSimplificationAndJacobianKeepValues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := NewGraph()
		x := []float64{0.7, -1.3, 0.4}
		e, want := randomExpr(t, g, x, 5)
		if got := value(g, e, x...); !(math.Abs(got-want) <= 1e-9) {
			t.Fatalf("value %v, want %v", got, want)
		}
		jac := g.Jacobian([]Expr{e}, 3, 3)
		row := make([]float64, 3)
		for k, col := range jac.Columns {
			row[col] = value(g, jac.Entries[k], x...)
		}
		for i, got := range row {
			if want := value(g, along(g, e, i), x...); !(math.Abs(got-want) <= 1e-9*(1+math.Abs(want))) {
				t.Fatalf("column %d: %v, want %v", i, got, want)
			}
		}
	})
}

func TestSteepSigmoidHasFiniteSlope(t *testing.T) {
	g := NewGraph()
	s := g.div(One, g.add(One, g.Unary(Exp, g.mul(g.Const(-1000), g.Input(0)))))
	for x, want := range map[float64]float64{-2: 0, 0: 250, 2: 0} {
		if got := value(g, along(g, s, 0), x); got != want {
			t.Errorf("slope at %v is %v, want %v", x, got, want)
		}
	}
}

func TestMeanFieldIsLeftOutOfNarrowJacobian(t *testing.T) {
	const n = 40
	g := NewGraph()
	sum := Zero
	for i := range n {
		sum = g.add(sum, g.Input(i))
	}
	var f []Expr
	for i := range n {
		f = append(f, g.sub(g.Unary(Tanh, sum), g.Input(i)))
	}
	if whole := g.Jacobian(f, n, n); !whole.Complete || len(whole.Entries) != n*n {
		t.Errorf("whole Jacobian: complete %v, %d entries", whole.Complete, len(whole.Entries))
	}
	if part := g.Jacobian(f, n, n-1); part.Complete || len(part.Entries) != n {
		t.Errorf("narrow Jacobian: complete %v, %d entries", part.Complete, len(part.Entries))
	}
}
