package groups

import (
	"errors"
	"fmt"
	"math/big"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// ErrTooLarge reports a computation that would not fit in memory or end soon.
var ErrTooLarge = errors.New("too large to compute")

// maxDegree bounds the degree of polynomials.
const maxDegree = 1000

func checkDegree(degree int) error {
	if degree < 0 || degree > maxDegree {
		return fmt.Errorf("the degree is %d; it must be from 0 to %d", degree, maxDegree)
	}
	return nil
}

// monomialCount returns the number of monomials of the degree in n variables, or 2⁶⁰ if it is more.
func monomialCount(n, degree int) int {
	c := new(big.Int).Binomial(int64(n+degree-1), int64(degree))
	if c.BitLen() > 60 {
		return 1 << 60
	}
	return int(c.Int64())
}

// A Term is Coefficient · Π c_j^Powers[j] · conj(c_j)^Conjugates[j]. Conjugates
// is nil if the variables are real.
type Term struct {
	Coefficient        Number
	Powers, Conjugates []int
}

// A Polynomial is a sum of terms.
type Polynomial []Term

// An Equivariant is a polynomial map that commutes with a group, by components.
type Equivariant []Polynomial

// Eval returns the value at c. Real variables have no imaginary part.
func (p Polynomial) Eval(c []complex128) complex128 {
	value, _ := p.jet(c, make([]complex128, len(c)))
	return value
}

// Derivative returns the derivative of p(c + h·dc) by the real number h, at h = 0.
func (p Polynomial) Derivative(c, dc []complex128) complex128 {
	_, slope := p.jet(c, dc)
	return slope
}

func (p Polynomial) jet(c, dc []complex128) (value, slope complex128) {
	for _, t := range p {
		v, s := complex(t.Coefficient.Float(), 0), complex128(0)
		for j, n := range t.Powers {
			for range n {
				v, s = v*c[j], s*c[j]+v*dc[j]
			}
		}
		for j, n := range t.Conjugates {
			for range n {
				v, s = v*cmplx.Conj(c[j]), s*cmplx.Conj(c[j])+v*cmplx.Conj(dc[j])
			}
		}
		value, slope = value+v, slope+s
	}
	return value, slope
}

// Eval returns the value of each component at c.
func (f Equivariant) Eval(c []complex128) []complex128 {
	return lists.Map(f, func(p Polynomial) complex128 { return p.Eval(c) })
}

// Derivative returns the Jacobian at c, applied to dc.
func (f Equivariant) Derivative(c, dc []complex128) []complex128 {
	return lists.Map(f, func(p Polynomial) complex128 { return p.Derivative(c, dc) })
}

// String writes the polynomial in c1, c2, ..., or in x1, x2, ... if the
// variables are real: c1 |c2|^2 - conj(c2) conj(c3).
func (p Polynomial) String() string { return p.format(false) }

// LaTeX writes the polynomial for LaTeX's mathematics mode.
func (p Polynomial) LaTeX() string { return p.format(true) }

func (p Polynomial) format(tex bool) string {
	terms := lists.Map(p, func(t Term) string { return t.format(tex) })
	return sum(terms)
}

func (t Term) format(tex bool) string {
	plain, conjugate, modulus, exponent := "c%d", "conj(c%d)", "|c%d|", "^%d"
	if tex {
		plain, conjugate, modulus, exponent = "c_{%d}", `\bar{c}_{%d}`, "|c_{%d}|", "^{%d}"
	}
	var factors, moduli []string
	put := func(list *[]string, name string, j, n int) {
		if n > 0 {
			*list = append(*list, fmt.Sprintf(name, j+1)+strings.Repeat(fmt.Sprintf(exponent, n), boolInt(n > 1)))
		}
	}
	for j, n := range t.Powers {
		if t.Conjugates == nil {
			put(&factors, "x"+plain[1:], j, n)
			continue
		}
		both := min(n, t.Conjugates[j])
		put(&factors, plain, j, n-both)
		put(&factors, conjugate, j, t.Conjugates[j]-both)
		put(&moduli, modulus, j, 2*both)
	}
	monomial, summands := strings.Join(slices.Concat(factors, moduli), " "), t.Coefficient.summands(tex)
	switch c := sum(summands); {
	case monomial == "":
		return c
	case len(summands) > 1:
		return "(" + c + ") " + monomial
	case c == "1" || c == "-1":
		return strings.TrimSuffix(c, "1") + monomial
	default:
		return c + " " + monomial
	}
}

// An Equation is the general equivariant differential equation: the sum of its
// maps, with the real coefficients a1, a2, ....
type Equation []Equivariant

// String writes the equation with one line for each component.
func (e Equation) String() string {
	var lines []string
	for j := range e.components() {
		lines = append(lines, fmt.Sprintf("d%s%d/dt = %s", e.variable(), j+1, sum(e.terms(j, false))))
	}
	return strings.Join(lines, "\n")
}

// LaTeX writes the equation as an align* environment of the amsmath package.
func (e Equation) LaTeX() string {
	var lines []string
	for j := range e.components() {
		terms, width := e.terms(j, true), 0
		for i, term := range terms {
			size := strings.Count(term, "_") // about one variable each
			if width > 0 && width+size > 16 {
				terms[i-1], width = terms[i-1]+" \\\\\n  &\\quad", 0
			}
			width += size
		}
		lines = append(lines, fmt.Sprintf(`\dot{%s}_{%d} &= %s`, e.variable(), j+1, sum(terms)))
	}
	return "\\begin{align*}\n" + strings.Join(lines, " \\\\\n") + "\n\\end{align*}"
}

func (e Equation) components() int {
	if len(e) == 0 {
		return 0
	}
	return len(e[0])
}

func (e Equation) variable() string {
	if slices.Concat(e[0]...)[0].Conjugates == nil {
		return "x"
	}
	return "c"
}

func (e Equation) terms(component int, tex bool) (terms []string) {
	for i, f := range e {
		p := f[component]
		if len(p) == 0 {
			continue
		}
		text := p.format(tex)
		if len(p) > 1 || text[0] == '-' {
			text = "(" + text + ")"
		}
		terms = append(terms, strings.TrimSuffix(fmt.Sprintf([...]string{"a%d %s", "a_{%d} %s"}[boolInt(tex)], i+1, text), " 1"))
	}
	return terms
}
