package field

import (
	"fmt"

	"github.com/bifurc/bifurc/internal/expr/exact"
)

// Exact writes out the equation for package proofs, with one free parameter or none, and a critical wavenumber of 1.
func (p Params) Exact(parameter string) exact.Equations {
	q := exact.NewEquations(1)
	g, v := q.Graph, q.Variables[0]
	value := func(name string, x float64) exact.Expr {
		if name == parameter {
			return q.Parameter
		}
		return g.Setting(x)
	}
	threshold := value("threshold", p.Threshold)
	rest := g.Unary(exact.Logistic, g.Neg(threshold))
	rate := g.Unary(exact.Logistic, g.Sub(g.Mul(value("sigma", p.Sigma), v), threshold))
	rate = g.Div(g.Sub(rate, rest), g.Mul(rest, g.Sub(exact.One, rest)))
	kernel := exact.Zero
	for i := range p.Widths {
		scaled := g.Mul(value(fmt.Sprintf("widths%d", i+1), p.Widths[i]), q.Wavenumber)
		gaussian := g.Unary(exact.Exp, g.Div(g.Mul(scaled, scaled), g.Int(-2)))
		kernel = g.Add(kernel, g.Mul(value(fmt.Sprintf("weights%d", i+1), p.Weights[i]), gaussian))
	}
	q.Rates = []exact.Expr{g.Sub(g.Multiplier(kernel, rate), v)}
	return q
}
