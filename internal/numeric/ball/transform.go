package ball

import (
	"math"
	"sync"
)

// Transform replaces a row-major array by its discrete Fourier transform Σ x(j)·exp(-2πi j·m/n), and returns a number
// η that bounds the error in two ways. That of each entry is at most η·Σ|x| + η·2⁻⁵⁰⁰, and the Euclidean length of all
// is at most η times that of the exact transform, plus η·2⁻⁵⁰⁰.
//
// Both follow stage by stage, as in Higham (2002), section 24.1. A stage of radix p forms sums of p terms, each with
// a relative error δ from its root of unity, its product and the sum. Each input reaches each output by one path, which
// gives the first bound. The stage is √p times a unitary map and its error has norm at most δp, which gives the second.
func Transform(x []complex128, rows, cols int) (eta float64) {
	across, down := planFor(cols), planFor(rows)
	line := make([]complex128, max(rows, cols))
	for i := range rows {
		across.apply(line[:cols], x[i*cols:], 1)
		copy(x[i*cols:], line[:cols])
	}
	for j := range cols {
		down.apply(line[:rows], x[j:], cols)
		for i, v := range line[:rows] {
			x[i*cols+j] = v
		}
	}
	return across.eta.Add(down.eta).Add(across.eta.Mul(down.eta)).Upper()
}

type plan struct {
	roots []complex128
	eta   Ball
}

var plans sync.Map

func planFor(n int) *plan {
	known, _ := plans.Load(n)
	if p, ok := known.(*plan); ok {
		return p
	}
	p := &plan{roots: make([]complex128, n)}
	var rootError float64
	for j := range n {
		quarters := int(math.Round(4 * float64(j) / float64(n)))
		z := quarterTurns(quarters, Pi().Scale(float64(4*j-quarters*n)).Div(Exact(float64(2*n))))
		p.roots[j], rootError = complex(z.Re.Mid, -z.Im.Mid), max(rootError, Hypot(z.Re.Rad, z.Im.Rad))
	}
	for rest := n; rest > 1; rest /= leastFactor(rest) {
		// A complex product errs by less than 3 units, fused or not, and the sum by radix - 1. One more covers their products.
		radix := float64(leastFactor(rest))
		stage := Exact(Product(Sum(rootError, (radix+3)*unit), Root(radix)))
		p.eta = p.eta.Add(stage).Add(p.eta.Mul(stage))
	}
	plans.Store(n, p)
	return p
}

func leastFactor(n int) int {
	for p := 2; p*p <= n; p++ {
		if n%p == 0 {
			return p
		}
	}
	return n
}

// apply sets dst to the transform of src[0], src[stride], …, by Cooley and Tukey's recursion.
func (p *plan) apply(dst, src []complex128, stride int) {
	n := len(dst)
	if n == 1 {
		dst[0] = src[0]
		return
	}
	radix := leastFactor(n)
	part, step := n/radix, len(p.roots)/n
	for r := range radix {
		p.apply(dst[r*part:(r+1)*part], src[r*stride:], stride*radix)
	}
	if radix == 2 {
		for m := range part {
			a, b := dst[m], dst[m+part]*p.roots[m*step]
			dst[m], dst[m+part] = a+b, a-b
		}
		return
	}
	column := make([]complex128, radix)
	for m := range part {
		for r := range column {
			column[r] = dst[r*part+m]
		}
		for out := m; out < n; out += part {
			var sum complex128
			for r, v := range column {
				sum += v * p.roots[r*out%n*step]
			}
			dst[out] = sum
		}
	}
}

// Coefficients returns the Fourier coefficients of the series that takes given values on a grid, in the order of
// [Transform], and a bound on the Euclidean length of their error.
func Coefficients(values []Ball, rows, cols int) (c []complex128, err float64) {
	c = make([]complex128, len(values))
	var size, spread Ball
	for i, v := range values {
		c[i] = complex(v.Mid, 0)
		size, spread = size.Add(Exact(v.Mid).Sqr()), spread.Add(Exact(v.Rad).Sqr())
	}
	eta, n := Transform(c, rows, cols), float64(len(c))
	for i, z := range c {
		c[i] = complex(real(z)/n, imag(z)/n)
	}
	rms := func(squares Ball) float64 { return Root(squares.Div(Exact(n)).Upper()) } // Parseval's identity
	return c, Sum(Product(Sum(eta, 2*unit), rms(size)), rms(spread), tiny)
}

// Values encloses, on a grid, the even series with real coefficients c in the order of [Transform].
func Values(c []Ball, rows, cols int) []Ball {
	x := make([]complex128, len(c))
	var size, spread Ball
	for i := 1; i < len(c); i++ { // the mean is often the largest, and is added afterwards
		x[i] = complex(c[i].Mid, 0)
		size, spread = size.Add(Exact(math.Abs(c[i].Mid))), spread.Add(Exact(c[i].Rad))
	}
	rad := Sum(Product(Transform(x, rows, cols), size.Upper()), spread.Upper(), tiny)
	values := make([]Ball, len(c))
	for i, z := range x {
		values[i] = New(real(z), rad).Add(c[0])
	}
	return values
}
