package planforms

import (
	"iter"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An exponent names a monomial in the amplitudes: byte 2j is the power of c_j, and byte 2j+1 that of its conjugate.
// It is a string so that it can key a map.
type exponent string

func (e exponent) degree() int {
	n := 0
	for i := range len(e) {
		n += int(e[i])
	}
	return n
}

func (e exponent) monomial() Monomial {
	var m Monomial
	for i := 0; i < len(e); i += 2 {
		m.Powers = append(m.Powers, int(e[i]))
		m.Conjugates = append(m.Conjugates, int(e[i+1]))
	}
	return m
}

// splits yields every ordered way to write e as a product of two monomials other than 1.
func (e exponent) splits() iter.Seq2[exponent, exponent] {
	return func(yield func(exponent, exponent) bool) {
		left, right := make([]byte, len(e)), []byte(e)
		for {
			i := 0
			for ; right[i] == 0; i++ {
				left[i], right[i] = 0, e[i]
			}
			left[i]++
			right[i]--
			if exponent(left) == e || !yield(exponent(left), exponent(right)) {
				return
			}
		}
	}
}

// A product names a monomial in the Taylor coefficients: entry n is the power of s_n.
type product [MaxDegree + 1]uint8

func (p product) times(q product) product {
	for n := range p {
		p[n] += q[n]
	}
	return p
}

func (p product) orders() []int {
	var out []int
	for n, power := range p {
		out = append(out, slices.Repeat([]int{n}, int(power))...)
	}
	return out
}

// A profile is a vector over the components whose entries are polynomials in the Taylor coefficients. It is a slice
// and not a map so that sums are always taken in the same order.
type profile []profileTerm

type profileTerm struct {
	of     product
	values []float64
}

// term returns the vector that multiplies the given product, making it if need be.
func (p *profile) term(of product, components int) []float64 {
	for _, t := range *p {
		if t.of == of {
			return t.values
		}
	}
	*p = append(*p, profileTerm{of, make([]float64, components)})
	return (*p)[len(*p)-1].values
}

// addProduct adds the componentwise product of a and b.
func (p *profile) addProduct(a, b profile) {
	for _, x := range a {
		for _, y := range b {
			dst := p.term(x.of.times(y.of), len(x.values))
			for i := range dst {
				dst[i] += x.values[i] * y.values[i]
			}
		}
	}
}

// addTimesTaylor adds s_n a.
func (p *profile) addTimesTaylor(n int, a profile) {
	for _, x := range a {
		of := x.of
		of[n]++
		floats.Add(p.term(of, len(x.values)), x.values)
	}
}
