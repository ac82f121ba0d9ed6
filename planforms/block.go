package planforms

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// eigenspaces diagonalises Σ weights[t] operators[t] on a subspace. Eigenvalues ascend, and count as one if they
// differ by less than gap.
func eigenspaces(operators []rep.Matrix, weights []float64, basis [][]float64, gap float64) (values []float64, spaces [][][]float64) {
	all, vectors := rep.Eigen(rep.Restrict(basis, func(x []float64) []float64 {
		y := make([]float64, len(x))
		for t, m := range operators {
			floats.AddScaled(y, weights[t], m.Apply(x))
		}
		return y
	}))
	for i, value := range all {
		if i == 0 || value-all[i-1] > gap {
			values, spaces = append(values, value), append(spaces, nil)
		}
		spaces[len(spaces)-1] = append(spaces[len(spaces)-1], rep.Combine(basis, vectors[i]))
	}
	return values, spaces
}

// blocks splits a subspace into parts that every operator preserves, whatever the coefficients: the eigenspaces of a
// generic combination, joined where some operator links them.
func blocks(operators []rep.Matrix, basis [][]float64) [][][]float64 {
	if len(operators) == 0 {
		return [][][]float64{basis}
	}
	_, spaces := eigenspaces(operators, rep.Generic(len(operators), 1), basis, 1e-9)
	var out [][][]float64
	for _, space := range spaces {
		out = slices.DeleteFunc(out, func(other [][]float64) bool {
			linked := slices.ContainsFunc(operators, func(m rep.Matrix) bool { return couples(m, space, other) })
			if linked {
				space = append(space, other...)
			}
			return linked
		})
		out = append(out, space)
	}
	return out
}

// blockEigenvalues returns the eigenvalues on one block: a linear form in the coefficients if the block has one, and
// mean ± √(quadratic form) if it has two. Beyond that they are given as numbers only.
func blockEigenvalues(terms []*Term, operators []rep.Matrix, block [][]float64, degree int) []Eigenvalue {
	mean := form{terms: terms}
	var coefficients []float64
	var deviations [][]float64 // the traceless part of each operator, flattened
	size, dim := 0.0, float64(len(block))
	for t, m := range operators {
		small := rep.Restrict(block, m.Apply)
		trace := 0.0
		for i := range small {
			trace += small[i][i]
		}
		size += terms[t].Coefficient.size * floats.Norm(slices.Concat(small...), 2) / math.Sqrt(dim)
		for i := range small {
			small[i][i] -= trace / dim
		}
		mean.weights, deviations = append(mean.weights, trace/dim), append(deviations, slices.Concat(small...))
		coefficients = append(coefficients, terms[t].Coefficient.Value)
	}
	_, generic := eigenspaces(operators, rep.Generic(len(operators), 1), block, 1e-9)
	values, spaces := eigenspaces(operators, coefficients, block, 1e-12*size)
	var out []Eigenvalue
	for i, value := range values {
		var formula Expression
		switch {
		case len(generic) == 1:
			formula = mean.expression()
		case len(generic) == 2 && len(generic[0]) == len(generic[1]):
			sign := plain([]string{" - ", " + "}[i])
			formula = radical(terms, deviations, dim).wrap(sign.wrap(mean.expression(), plain("")), plain(""))
		default:
			formula = Expression{fmt.Sprintf("%.6g", value), latexNumber(value)}
		}
		e := Eigenvalue{
			Leading:      Leading{value, degree - 1, formula.timesAmplitude(degree - 1)},
			Multiplicity: len(spaces[i]), Perturbation: perturbation(spaces[i]),
			Condition: formula.wrap(plain(""), plain(" < 0")), Verdict: Undecided,
		}
		if len(generic) == 1 {
			e.Condition = mean.inequality()
		}
		if value > undecidable*size {
			e.Verdict = Unstable
		} else if value < -undecidable*size {
			e.Verdict = Stable
		}
		out = append(out, e)
	}
	return out
}

// radical writes the root mean square eigenvalue of Σ a_t deviations[t].
func radical(terms []*Term, deviations [][]float64, dim float64) Expression {
	var weights []float64
	var symbols []Expression
	for s, a := range terms {
		weights = append(weights, floats.Dot(deviations[s], deviations[s])/dim)
		symbols = append(symbols, a.Symbol.wrap(plain(""), plain("^2")))
		for t := s + 1; t < len(terms); t++ {
			weights = append(weights, 2*floats.Dot(deviations[s], deviations[t])/dim)
			symbols = append(symbols, plain(" ").wrap(a.Symbol, terms[t].Symbol))
		}
	}
	return combination(weights, symbols).wrap(Expression{"sqrt(", `\sqrt{`}, Expression{")", "}"})
}

// openEigenvalue stands for the eigenvalues on a subspace that no term below the given degree determines.
func openEigenvalue(basis [][]float64, degree int) Eigenvalue {
	order := Expression{fmt.Sprintf("O(C^%d)", degree-1), fmt.Sprintf("O(C^{%d})", degree-1)}
	return Eigenvalue{
		Leading: Leading{math.NaN(), degree - 1, order}, Multiplicity: len(basis),
		Verdict: Undecided, Perturbation: perturbation(basis),
	}
}

// perturbation lists the real and imaginary parts of amplitudes that a subspace involves.
func perturbation(basis [][]float64) string {
	var names []string
	for j := 0; j < len(basis[0]); j += 2 {
		involves := func(i int) bool {
			return slices.ContainsFunc(basis, func(x []float64) bool { return math.Abs(x[i]) > 1e-8 })
		}
		switch re, im := involves(j), involves(j+1); {
		case re && im:
			names = append(names, fmt.Sprintf("c%d", j/2+1))
		case re:
			names = append(names, fmt.Sprintf("Re c%d", j/2+1))
		case im:
			names = append(names, fmt.Sprintf("Im c%d", j/2+1))
		}
	}
	return strings.Join(names, ", ")
}
