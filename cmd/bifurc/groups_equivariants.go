package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/reports"
)

func init() {
	register(command{
		name: "groups equivariants", args: "[FILE]", opensDir: true,
		summary: "Count the equivariants and invariants of an action, and write its amplitude equation",
		help: groupsActionHelp + `

Each row is a degree. For a lattice, terms holds the equation for c1, from which the group gives the
others. --out also writes the whole equation as equation.txt and equation.tex.`,
		example: "bifurc groups equivariants --lattice hexagonal --action pseudoscalar --degree 5",
		tables:  []string{"equivariants"}, outputs: []string{"equation.txt", "equation.tex"},
		setup: func(fs *pflag.FlagSet) runFunc {
			degree := fs.Int("degree", 3, "go up to degree `N`")
			countOnly := fs.Bool("count-only", false, "count by characters, without writing the polynomials")
			return groupsActionRun(fs, func(_ *job, action groupAction) (*result, error) {
				return groupsEquivariants(action, *degree, *countOnly)
			})
		},
	})
}

// groupsMaxTerms bounds the coefficients of an equation that is written out.
const groupsMaxTerms = 100_000

func groupsEquivariants(action groupAction, degree int, countOnly bool) (r *result, err error) {
	if degree < 1 {
		return nil, usagef("--degree must be at least 1")
	}
	if _, err := action.CountEquivariants(degree); err != nil {
		return nil, usagef("--degree: %w", err)
	}
	t := reports.NewTable("equivariants", reports.Int("degree"), reports.Int("count"), reports.Text("terms"),
		reports.Int("invariant_count"), reports.Text("invariants"))
	r = &result{tables: []*reports.Table{t}, summary: groupsHeading(action) + "\n"}
	_, firstOnly := action.(*groups.LatticeAction)
	var equation groups.Equation
	if !countOnly { // a group that fixes a vector allows a constant term
		if equation, err = action.Equivariants(0); err != nil {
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
		r.summary += fmt.Sprintf("\ndegree %d: equivariants %d, invariants %d", d, count, invariantCount)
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
		r.summary += "\n\n" + equation.String()
		for _, file := range [][2]string{{"equation.txt", equation.String()}, {"equation.tex", equation.LaTeX()}} {
			r.addFile(file[0], func(w io.Writer) error {
				_, err := fmt.Fprintln(w, file[1])
				return err
			})
		}
	}
	return r, err
}

// groupsPolynomials returns the equivariants of one degree, and them and the invariants as formulas.
func groupsPolynomials(action groupAction, degree int, firstOnly bool) (basis []groups.Equivariant, terms, invariants []reports.Formula, err error) {
	if basis, err = action.Equivariants(degree); err != nil {
		return nil, nil, nil, err
	}
	scalars, err := action.Invariants(degree)
	if err != nil {
		return nil, nil, nil, err
	}
	formulas := func(list []groups.Polynomial) (out []reports.Formula) {
		for _, p := range list {
			out = append(out, reports.Formula{Text: p.String(), TeX: p.LaTeX()})
		}
		return out
	}
	for _, f := range basis {
		if firstOnly {
			terms = append(terms, formulas(f[:1])...)
		} else {
			terms = append(terms, groupsFormulas(formulas(f), "(", ", ", ")"))
		}
	}
	return basis, terms, formulas(scalars), nil
}

func groupsFormulas(list []reports.Formula, left, separator, right string) reports.Formula {
	var text, tex []string
	for _, f := range list {
		text, tex = append(text, f.Text), append(tex, f.TeX)
	}
	return reports.Formula{Text: left + strings.Join(text, separator) + right, TeX: left + strings.Join(tex, separator+`\ `) + right}
}
