package planforms

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/reports"
)

// A Coefficient is a number in an amplitude equation, with its dependence on the Taylor coefficients of the rate
// function: Value is the sum over Parts of Factor × s_n for each n in Orders.
type Coefficient struct {
	Value float64
	Parts []Part
	size  float64 // the sum of the parts' magnitudes, against which cancellation is judged
	// names, if there are any, stand in for s0, s1, ...
	names []string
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
	out := Coefficient{Value: a*c.Value + 0, size: math.Abs(a) * c.size, names: c.names}
	out.Parts = lists.Map(c.Parts, func(p Part) Part { return Part{p.Orders, a * p.Factor} })
	return out
}

// String writes the coefficient as a polynomial in s2, s3, ..., to ten significant digits.
func (c Coefficient) String() string {
	symbol := func(n int) string {
		if c.names != nil {
			return c.names[n]
		}
		return fmt.Sprint("s", n)
	}
	return c.write(symbol, "%s^%d", func(x float64) string { return strconv.FormatFloat(x, 'g', 10, 64) })
}

// LaTeX is [Coefficient.String] for math mode, to six significant digits.
func (c Coefficient) LaTeX() string {
	symbol := func(n int) string {
		if c.names == nil {
			return fmt.Sprintf("s_{%d}", n)
		}
		name := c.names[n]
		if !strings.Contains(name, "_") {
			name = reports.Symbol(name)
		}
		return `\,\mbox{` + reports.Text(name).LaTeX() + "}"
	}
	return c.write(symbol, "%s^{%d}", latexNumber)
}

func (c Coefficient) write(symbol func(int) string, power string, number func(float64) string) string {
	var s sum
	for _, p := range c.Parts {
		words := []string{number(math.Abs(p.Factor))}
		for rest := p.Orders; len(rest) > 0; {
			n := 1
			for n < len(rest) && rest[n] == rest[0] {
				n++
			}
			if n == 1 {
				words = append(words, symbol(rest[0]))
			} else {
				words = append(words, fmt.Sprintf(power, symbol(rest[0]), n))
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

// NewCoefficient returns a coefficient that is a polynomial in named parameters: the Orders of its parts are indices
// of the names. Size is the sum of the magnitudes that were added to get the value.
func NewCoefficient(value, size float64, parts []Part, names []string) Coefficient {
	c := Coefficient{Value: value, Parts: slices.Clone(parts), size: size, names: names}
	c.sortParts()
	return c
}

func (c *Coefficient) sortParts() {
	slices.SortFunc(c.Parts, func(a, b Part) int {
		return cmp.Or(cmp.Compare(len(a.Orders), len(b.Orders)), slices.Compare(a.Orders, b.Orders))
	})
}
