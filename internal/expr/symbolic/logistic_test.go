package symbolic

import (
	"math"
	"testing"
)

func TestLogisticIsKnownByAnySpelling(t *testing.T) {
	g := NewGraph()
	c, a, x := g.Const, g.Input(0), g.Input(1)
	z := g.sub(g.mul(a, x), c(0.3))
	exp := func(e Expr) Expr { return g.Unary(Exp, e) }
	plain := g.div(One, g.add(One, exp(g.neg(z))))
	for i, test := range []struct {
		formula Expr
		is      bool
	}{
		{plain, true},
		{g.div(g.sub(plain, g.Unary(Sin, a)), g.mul(a, a)), true},
		{g.mul(c(0.5), g.add(One, g.Unary(Tanh, g.add(z, x)))), true},
		{g.div(exp(z), g.add(One, exp(z))), true},
		{g.div(g.sub(exp(z), One), g.add(c(2), g.mul(c(3), exp(g.mul(a, x))))), true},
		{g.sub(One, g.div(a, g.add(c(2), exp(z)))), true},
		{g.If(a, plain, x), true},
		{g.If(x, plain, x), false},
		{g.div(One, g.sub(c(2), exp(z))), false},
		{g.div(exp(x), g.add(One, exp(z))), false},
		{g.add(plain, x), false},
		{g.mul(plain, plain), false},
		{g.Unary(Tanh, g.mul(x, x)), false},
		{g.Unary(Tanh, g.Unary(Tanh, x)), false},
		{g.Binary(Max, plain, c(0.5)), false},
		{g.Unary(Erf, z), false},
		{exp(z), false},
	} {
		curve, is := g.Compile([]Expr{test.formula}, 2).Logistic([]float64{1.7})
		if is != test.is {
			t.Errorf("formula %d: %+v, %v", i, curve, is)
		}
		for at := -3.0; at < 3 && is; at++ {
			got, want := curve.Base+curve.Gain/(1+math.Exp(-curve.Rate*at-curve.Offset)), value(g, test.formula, 1.7, at)
			if math.Abs(got-want) > 1e-14 {
				t.Errorf("formula %d at %v: %v, want %v", i, at, got, want)
			}
		}
	}
}
