// Package scalar holds numerical methods for functions of one real variable: roots, maxima,
// quadrature, and the modified Bessel functions.
package scalar

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/bifurc/bifurc/internal/numeric/special"
)

const epsilon = 0x1p-52

// Root returns a zero of f between a and b, to rounding. It reports false if f has the same
// sign at both ends. The method is Chandrupatla's: inverse quadratic interpolation where the
// last three points make it safe, bisection elsewhere.
func Root(f func(float64) float64, a, b float64) (x float64, ok bool) {
	fa, fb := f(a), f(b)
	switch {
	case fa == 0:
		return a, true
	case fb == 0:
		return b, true
	case math.IsNaN(fa) || math.IsNaN(fb) || (fa > 0) == (fb > 0):
		return math.NaN(), false
	}
	floor := epsilon * epsilon * math.Abs(b-a)
	t := 0.5
	for range 300 {
		next := a + t*(b-a)
		fn := f(next)
		c, fc := a, fa
		if (fn > 0) != (fa > 0) {
			c, fc, b, fb = b, fb, a, fa
		}
		a, fa = next, fn
		x = b
		if math.Abs(fa) < math.Abs(fb) {
			x = a
		}
		limit := (epsilon*math.Abs(x) + floor) / math.Abs(b-a)
		if fa == 0 || limit > 0.5 {
			break
		}
		t = 0.5
		if xi, phi := (a-b)/(c-b), (fa-fb)/(fc-fb); phi*phi < xi && (1-phi)*(1-phi) < 1-xi {
			t = fa/(fb-fa)*fc/(fb-fc) + (c-a)/(b-a)*fa/(fc-fa)*fb/(fc-fb)
		}
		t = min(1-limit, max(limit, t))
	}
	return x, true
}

// Maximize narrows [a, b] to the width tol by golden sections and returns the best point.
// It finds the maximum if f is unimodal there, and a local one otherwise.
func Maximize(f func(float64) float64, a, b, tol float64) (x, fx float64) {
	const r = 1 / math.Phi
	u, v := b-r*(b-a), a+r*(b-a)
	fu, fv := f(u), f(v)
	for i := 0; b-a > tol && i < 200; i++ {
		if fu > fv {
			b, v, fv = v, u, fu
			u = b - r*(b-a)
			fu = f(u)
		} else {
			a, u, fu = u, v, fv
			v = a + r*(b-a)
			fv = f(v)
		}
	}
	if fu > fv {
		return u, fu
	}
	return v, fv
}

// Scan samples f at n+1 evenly spaced points of [a, b] and refines the best with Maximize.
func Scan(f func(float64) float64, a, b float64, n int, tol float64) (x, fx float64) {
	h := (b - a) / float64(n)
	x, fx = a, f(a)
	for i := 1; i <= n; i++ {
		t := a + h*float64(i)
		if v := f(t); v > fx {
			x, fx = t, v
		}
	}
	if t, v := Maximize(f, max(a, x-h), min(b, x+h), tol); v > fx {
		return t, v
	}
	return x, fx
}

// Gauss returns the nodes, in increasing order, and the weights of the n-point Gauss-Legendre
// rule on [a, b].
func Gauss(n int, a, b float64) (x, w []float64) {
	x, w = make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(x, w, a, b)
	for i, j := 0, n-1; i < j && x[i] > x[j]; i, j = i+1, j-1 {
		x[i], x[j], w[i], w[j] = x[j], x[i], w[j], w[i]
	}
	return x, w
}

// Integral applies the n-point Gauss-Legendre rule to f on [a, b].
func Integral(f func(float64) float64, a, b float64, n int) float64 {
	return quad.Fixed(f, a, b, n, quad.Legendre{}, 0)
}

// ScaledBesselI returns exp(-x)·I_n(x) for x ≥ 0, to a relative accuracy of about 1e-14.
func ScaledBesselI(n int, x float64) float64 {
	n = max(n, -n)
	if x > 50+float64(n*n) { // Hankel's expansion
		sum, term := 1.0, 1.0
		for k := 1; math.Abs(term) > epsilon*sum/4; k++ {
			term *= float64((2*k-1)*(2*k-1)-4*n*n) / (8 * float64(k) * x)
			sum += term
		}
		return sum / math.Sqrt(2*math.Pi*x)
	}
	return special.BesselIScaled(x, n)[n]
}
