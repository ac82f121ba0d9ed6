package planforms

import (
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// A polynomial is a polynomial vector field on Cⁿ with real coefficients. As a real vector, a point of Cⁿ is
// (Re c1, Im c1, Re c2, ...).
type polynomial []entry

// An entry adds weight × monomial to one component.
type entry struct {
	component int
	weight    float64
	monomial  Monomial
}

// value returns the monomial at x, with one factor left out if skip ≥ 0: c_j for skip = 2j, its conjugate for 2j+1.
// That factor's power multiplies the result, which is then a Wirtinger derivative.
func (m Monomial) value(x []float64, skip int) complex128 {
	v := complex(1, 0)
	for j := range m.modes() {
		c := complex(x[2*j], x[2*j+1])
		p, q := m.at(j)
		switch skip {
		case 2 * j:
			v *= complex(float64(p), 0)
			p--
		case 2*j + 1:
			v *= complex(float64(q), 0)
			q--
		}
		for range p {
			v *= c
		}
		for range q {
			v *= cmplx.Conj(c)
		}
	}
	return v
}

// addValue adds scale × p(x) to dst.
func (p polynomial) addValue(dst []float64, scale float64, x []float64) {
	for _, e := range p {
		v := e.monomial.value(x, -1)
		dst[2*e.component] += scale * e.weight * real(v)
		dst[2*e.component+1] += scale * e.weight * imag(v)
	}
}

// addJacobian adds scale × dp(x) to dst.
func (p polynomial) addJacobian(dst *mat.Dense, scale float64, x []float64) {
	for _, e := range p {
		re, im, w := dst.RawRowView(2*e.component), dst.RawRowView(2*e.component+1), scale*e.weight
		for j := range e.monomial.modes() {
			plain, conjugate := e.monomial.value(x, 2*j), e.monomial.value(x, 2*j+1)
			re[2*j] += w * real(plain+conjugate)
			im[2*j] += w * imag(plain+conjugate)
			re[2*j+1] -= w * imag(plain-conjugate)
			im[2*j+1] += w * real(plain-conjugate)
		}
	}
}

// first returns the entries of the lowest component that has any.
func (p polynomial) first() polynomial {
	var out polynomial
	for _, e := range p {
		switch {
		case len(out) == 0 || e.component < out[0].component:
			out = polynomial{e}
		case e.component == out[0].component:
			out = append(out, e)
		}
	}
	return out
}

func realVector(c []complex128) []float64 {
	x := make([]float64, 0, 2*len(c))
	for _, z := range c {
		x = append(x, real(z), imag(z))
	}
	return x
}

func complexVector(x []float64) []complex128 {
	c := make([]complex128, len(x)/2)
	for j := range c {
		c[j] = complex(x[2*j], x[2*j+1])
	}
	return c
}
