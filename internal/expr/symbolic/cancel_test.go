package symbolic

import (
	"math"
	"math/cmplx"
	"testing"
)

// cauchy returns a derivative of an analytic function by Cauchy's integral, which keeps away from the point itself.
func cauchy(f func(complex128) complex128, x float64, order int) float64 {
	const points, radius = 128, 0.43
	var sum complex128
	for k := range points {
		z := cmplx.Rect(radius, 2*math.Pi*(float64(k)+0.5)/points)
		sum += f(complex(x, 0)+z) / cmplx.Pow(z, complex(float64(order), 0))
	}
	return real(sum) * factorial(float64(order)) / points
}

func TestRemovableSingularitiesHaveTheirDerivatives(t *testing.T) {
	g := NewGraph()
	x := g.Input(0)
	u := g.sub(x, g.Const(3))
	scaled := g.sub(g.mul(g.Const(0.7), x), g.Const(2.1))
	of := func(op Op) Expr { return g.Unary(op, u) }
	erf := func(z complex128) (sum complex128) {
		for k := range 30 {
			n := float64(k)
			sum += cmplx.Pow(z, complex(2*n+1, 0)) * complex(2/math.SqrtPi*alternating(n)/(factorial(n)*(2*n+1)), 0)
		}
		return sum
	}
	for name, c := range map[string]struct {
		e Expr
		f func(u complex128) complex128
	}{
		"rate":    {g.div(u, g.sub(One, g.Unary(Exp, g.neg(scaled)))), func(u complex128) complex128 { return u / (1 - cmplx.Exp(-0.7*u)) }},
		"late":    {g.mul(g.div(x, g.add(g.Const(-1), of(Exp))), scaled), func(u complex128) complex128 { return (u + 3) * 0.7 * u / (cmplx.Exp(u) - 1) }},
		"sin/tan": {g.div(of(Sin), g.Unary(Tan, scaled)), func(u complex128) complex128 { return cmplx.Sin(u) / cmplx.Tan(0.7*u) }},
		"cos":     {g.div(g.sub(One, of(Cos)), g.mul(u, u)), func(u complex128) complex128 { return (1 - cmplx.Cos(u)) / (u * u) }},
		"cosh":    {g.div(g.sub(of(Cosh), One), of(Sinh)), func(u complex128) complex128 { return (cmplx.Cosh(u) - 1) / cmplx.Sinh(u) }},
		"tanh":    {g.div(u, of(Tanh)), func(u complex128) complex128 { return u / cmplx.Tanh(u) }},
		"log":     {g.div(g.Unary(Log, g.add(One, u)), of(Atan)), func(u complex128) complex128 { return cmplx.Log(1+u) / cmplx.Atan(u) }},
		"erf":     {g.div(of(Erf), u), func(u complex128) complex128 { return erf(u) / u }},
	} {
		e := g.Cancel(c.e)
		for order := range 4 {
			for _, at := range []float64{0, 1e-12, -1e-6, 1e-3, 0.124, -0.126, 0.2} {
				if got, want := value(g, e, 3+at), cauchy(c.f, at, order); !(math.Abs(got-want) < 1e-10) {
					t.Errorf("%s: derivative %d at %g is %v, want %v", name, order, at, got, want)
				}
			}
			e = along(g, e, 0)
		}
	}
	pole := g.div(g.sub(x, g.Const(3.0000001)), g.sub(One, of(Exp)))
	if g.Cancel(pole) != pole {
		t.Error("a pole with a zero nearby was cancelled")
	}
}

func TestModifiedBessel(t *testing.T) {
	// The generating function: exp x = Σ Iₙ(x) over all whole n.
	for _, x := range []float64{0, 0.3, -1.5, 40, 300} {
		sum := 0.0
		for n := -400.0; n <= 400; n++ {
			sum += BesselI.apply(n, x)
		}
		if want := math.Exp(x); !(math.Abs(sum-want) < 1e-13*want) {
			t.Errorf("at %g the sum is %v, want %v", x, sum, want)
		}
	}
}
