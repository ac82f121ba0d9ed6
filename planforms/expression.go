package planforms

import (
	"math"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// An Expression is a formula in the coefficients of an [Equation], as plain text and for LaTeX's math mode.
type Expression struct {
	Text, LaTeX string
}

func (e Expression) String() string { return e.Text }

// wrap puts the expression between two strings, which differ for text and LaTeX.
func (e Expression) wrap(before, after Expression) Expression {
	return Expression{before.Text + e.Text + after.Text, before.LaTeX + e.LaTeX + after.LaTeX}
}

func plain(text string) Expression { return Expression{text, text} }

// timesAmplitude returns e Cⁿ.
func (e Expression) timesAmplitude(n int) Expression {
	if strings.Contains(e.Text, " + ") || strings.Contains(e.Text, " - ") {
		e = e.wrap(plain("("), plain(")"))
	}
	if n == 1 {
		return e.wrap(plain(""), Expression{" C", `\,C`})
	}
	return e.wrap(plain(""), Expression{" C^" + strconv.Itoa(n), `\,C^{` + strconv.Itoa(n) + "}"})
}

// combination writes Σ weights[i] symbols[i], with weights that are whole numbers to rounding as such.
func combination(weights []float64, symbols []Expression) Expression {
	var text, latex sum
	for i, w := range weights {
		if math.Abs(w) < 1e-9 {
			continue
		}
		factor := strconv.FormatFloat(math.Abs(w), 'g', 8, 64) + " "
		if factor == "1 " {
			factor = ""
		}
		text.add(w < 0, factor+symbols[i].Text)
		latex.add(w < 0, factor+symbols[i].LaTeX)
	}
	return Expression{text.String(), latex.String()}
}

// A form is a linear combination of the coefficients of some terms.
type form struct {
	terms   []*Term
	weights []float64
}

func (f form) expression() Expression {
	symbols := lists.Map(f.terms, func(t *Term) Expression { return t.Symbol })
	return combination(f.weights, symbols)
}

// value returns the form's value, and the size of the numbers that were added to get it.
func (f form) value() (value, size float64) {
	for i, t := range f.terms {
		value += f.weights[i] * t.Coefficient.Value
		size += math.Abs(f.weights[i]) * t.Coefficient.size
	}
	return value, size
}

// inequality writes "form < 0" with positive weights on both sides and the smallest of them 1.
func (f form) inequality() Expression {
	least := math.Inf(1)
	for _, w := range f.weights {
		if math.Abs(w) > 1e-9 {
			least = min(least, math.Abs(w))
		}
	}
	left, right := form{f.terms, nil}, form{f.terms, nil}
	for _, w := range f.weights {
		left.weights, right.weights = append(left.weights, max(w, 0)/least), append(right.weights, max(-w, 0)/least)
	}
	l, r := left.expression(), right.expression()
	if l.Text == "0" {
		return r.wrap(plain(""), plain(" > 0"))
	}
	return plain(" < ").wrap(l, r)
}
