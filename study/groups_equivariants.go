package study

import (
	"errors"
	"fmt"
	"strings"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/textfile"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/reports"
)

// groupsMaxTerms bounds the coefficients of an equation that is written out.
const groupsMaxTerms = 100_000

// Equivariants counts the equivariants and invariants up to a degree and, unless countOnly is set, writes them out.
func Equivariants(action Group, degree int, countOnly bool) (r *Result, err error) {
	if degree < 1 {
		return nil, usagef("--degree must be at least 1")
	}
	if _, err := action.CountEquivariants(degree); err != nil {
		return nil, usagef("--degree: %w", err)
	}
	t := reports.NewTable("equivariants", reports.Int("degree"), reports.Int("count"), reports.Text("terms"),
		reports.Int("invariant_count"), reports.Text("invariants"))
	r = &Result{Tables: []*reports.Table{t}, Summary: groupsHeading(action) + "\n"}
	_, firstOnly := action.(*groups.LatticeAction)
	var equation groups.Equation
	if !countOnly { // a group that fixes a vector allows a constant term
		equation, err = action.Equivariants(0)
		if err != nil {
			return nil, err
		}
	}
	var tooLarge error
	for d := 1; d <= degree; d++ {
		count, err1 := action.CountEquivariants(d)
		invariantCount, err2 := action.CountInvariants(d)
		if err := errors.Join(err1, err2); err != nil {
			return r, err
		}
		r.Summary += fmt.Sprintf("\ndegree %d: equivariants %d, invariants %d", d, count, invariantCount)
		var terms, invariants []reports.Formula
		if !countOnly && tooLarge == nil && len(equation)+count > groupsMaxTerms {
			tooLarge = fmt.Errorf("the equation has more than %d terms at degree %d", groupsMaxTerms, d)
		}
		if !countOnly && tooLarge == nil {
			var basis []groups.Equivariant
			basis, terms, invariants, tooLarge = groupsPolynomials(action, d, firstOnly)
			equation = append(equation, basis...)
		}
		t.Add(d, count, groupsFormulas(terms, "", "; ", ""), invariantCount, groupsFormulas(invariants, "", "; ", ""))
	}
	if tooLarge != nil {
		err = fmt.Errorf("%w; from there on there are only counts, as --count-only gives", tooLarge)
	}
	if len(equation) > 0 {
		r.Summary += "\n\n" + equation.String()
		r.addFile("equation.txt", textfile.Writer(equation.String()+"\n"))
		r.addFile("equation.tex", textfile.Writer(equation.LaTeX()+"\n"))
	}
	return r, err
}

// groupsPolynomials returns the equivariants of one degree, and them and the invariants as formulas.
func groupsPolynomials(action Group, degree int, firstOnly bool) (basis []groups.Equivariant, terms, invariants []reports.Formula, err error) {
	basis, err = action.Equivariants(degree)
	if err != nil {
		return nil, nil, nil, err
	}
	scalars, err := action.Invariants(degree)
	if err != nil {
		return nil, nil, nil, err
	}
	formula := func(p groups.Polynomial) reports.Formula { return reports.Formula{Text: p.String(), TeX: p.LaTeX()} }
	for _, f := range basis {
		if firstOnly {
			terms = append(terms, formula(f[0]))
		} else {
			terms = append(terms, groupsFormulas(lists.Map(f, formula), "(", ", ", ")"))
		}
	}
	return basis, terms, lists.Map(scalars, formula), nil
}

func groupsFormulas(list []reports.Formula, left, separator, right string) reports.Formula {
	var text, tex []string
	for _, f := range list {
		text, tex = append(text, f.Text), append(tex, f.TeX)
	}
	return reports.Formula{Text: left + strings.Join(text, separator) + right, TeX: left + strings.Join(tex, separator+`\ `) + right}
}
