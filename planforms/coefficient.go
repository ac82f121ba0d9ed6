package planforms

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Coefficient is a number in an amplitude equation, with its dependence on the Taylor coefficients of the rate
// function: Value is the sum over Parts of Factor × s_n for each n in Orders.
type Coefficient struct {
	Value float64
	Parts []Part
	size  float64 // the sum of the parts' magnitudes, against which cancellation is judged
}

// A Part is one term of a [Coefficient]. Orders {2, 2} stands for s2², and {3} for s3.
type Part struct {
	Orders []int // ascending
	Factor float64
}

// Factor returns the factor of the product of the s_n with the given orders, which is 0 if there is no such part.
func (c Coefficient) Factor(orders ...int) float64 {
	orders = slices.Sorted(slices.Values(orders))
	for _, p := range c.Parts {
		if slices.Equal(p.Orders, orders) {
			return p.Factor
		}
	}
	return 0
}

// Scale returns the coefficient multiplied by a.
func (c Coefficient) Scale(a float64) Coefficient {
	// Adding 0 turns -0 into 0.
	out := Coefficient{Value: a*c.Value + 0, size: math.Abs(a) * c.size}
	for _, p := range c.Parts {
		out.Parts = append(out.Parts, Part{p.Orders, a * p.Factor})
	}
	return out
}

// String writes the coefficient as a polynomial in s2, s3, ..., to ten significant digits.
func (c Coefficient) String() string {
	return c.write("s%d", "s%d^%d", func(x float64) string { return strconv.FormatFloat(x, 'g', 10, 64) })
}

// LaTeX is [Coefficient.String] for math mode, to six significant digits.
func (c Coefficient) LaTeX() string { return c.write("s_{%d}", "s_{%d}^{%d}", latexNumber) }

func (c Coefficient) write(plain, power string, number func(float64) string) string {
	var s sum
	for _, p := range c.Parts {
		words := []string{number(math.Abs(p.Factor))}
		for rest := p.Orders; len(rest) > 0; {
			n := 1
			for n < len(rest) && rest[n] == rest[0] {
				n++
			}
			if n == 1 {
				words = append(words, fmt.Sprintf(plain, rest[0]))
			} else {
				words = append(words, fmt.Sprintf(power, rest[0], n))
			}
			rest = rest[n:]
		}
		s.add(p.Factor < 0, strings.Join(words, " "))
	}
	return s.String()
}

func latexNumber(x float64) string {
	text := strconv.FormatFloat(x, 'g', 6, 64)
	mantissa, exponent, found := strings.Cut(text, "e")
	if !found {
		return text
	}
	n, _ := strconv.Atoi(exponent) // FormatFloat wrote it
	return fmt.Sprintf(`%s \times 10^{%d}`, mantissa, n)
}

// A sum joins signed terms as a mathematician writes them.
type sum struct{ text string }

func (s *sum) add(negative bool, term string) {
	switch {
	case s.text == "" && negative:
		s.text = "-" + term
	case s.text == "":
		s.text = term
	case negative:
		s.text += " - " + term
	default:
		s.text += " + " + term
	}
}

func (s *sum) String() string {
	if s.text == "" {
		return "0"
	}
	return s.text
}
