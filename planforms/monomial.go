package planforms

import (
	"fmt"
	"strings"
)

// A Monomial is the product over j of c_j^Powers[j] conj(c_j)^Conjugates[j]. Missing entries are 0.
type Monomial struct {
	Powers, Conjugates []int
}

// Degree returns the number of factors.
func (m Monomial) Degree() int {
	n := 0
	for j := range m.modes() {
		p, q := m.at(j)
		n += p + q
	}
	return n
}

func (m Monomial) modes() int { return max(len(m.Powers), len(m.Conjugates)) }

func (m Monomial) at(j int) (power, conjugate int) {
	if j < len(m.Powers) {
		power = m.Powers[j]
	}
	if j < len(m.Conjugates) {
		conjugate = m.Conjugates[j]
	}
	return power, conjugate
}

// String writes the monomial with modes numbered from 1, as in "c1 |c2|^2".
func (m Monomial) String() string { return m.write("c%d", "conj(c%d)", "|c%d|", "%s^%d") }

// LaTeX is [Monomial.String] for math mode.
func (m Monomial) LaTeX() string { return m.write(`c_{%d}`, `\bar{c}_{%d}`, `|c_{%d}|`, "%s^{%d}") }

func (m Monomial) write(plain, conjugate, modulus, power string) string {
	var odd, even []string
	add := func(to *[]string, form string, j, n int) {
		switch name := fmt.Sprintf(form, j+1); {
		case n == 1:
			*to = append(*to, name)
		case n > 1:
			*to = append(*to, fmt.Sprintf(power, name, n))
		}
	}
	for j := range m.modes() {
		p, q := m.at(j)
		add(&odd, plain, j, p-q)
		add(&odd, conjugate, j, q-p)
		add(&even, modulus, j, 2*min(p, q))
	}
	return strings.Join(append(odd, even...), " ")
}
