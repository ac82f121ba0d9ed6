package planview

import (
	"math"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

// Formula makes a cell of an expression.
func Formula(e planforms.Expression) reports.Formula {
	return reports.Formula{Text: e.Text, TeX: e.LaTeX}
}

// Terms lists the terms of an equation.
func Terms(e *planforms.Equation) *reports.Table {
	t := reports.NewTable("terms", reports.Text("symbol"), reports.Int("degree"), reports.Text("term"), reports.Float("value"), reports.Text("expression"))
	t.Caption = "Terms of the equation for c1, with each coefficient as a polynomial in the Taylor coefficients of the rate function"
	for _, term := range e.Terms {
		c := term.Coefficient
		t.Add(Formula(term.Symbol), term.Degree, Formula(term.Polynomial()), c.Value, reports.Formula{Text: c.String(), TeX: c.LaTeX()})
	}
	return t
}

// Eigenvalues lists the leading term of every eigenvalue of every planform.
func Eigenvalues(e *planforms.Equation) *reports.Table {
	t := reports.NewTable("eigenvalues", reports.Text("planform"), reports.Text("eigenvalue"), reports.Int("multiplicity"),
		reports.Float("factor"), reports.Int("power"), reports.Text("negative_if"), reports.Text("stability"), reports.Text("perturbation"))
	t.Caption = "Eigenvalues near onset, as a factor times a power of the amplitude C"
	for _, p := range e.Planforms {
		for _, v := range p.Eigenvalues {
			t.Add(p.Name, Formula(v.Expression), v.Multiplicity, v.Factor, v.Power, Formula(v.Condition), v.Verdict, v.Perturbation)
		}
		t.Add(p.Name, "0", p.Neutral, 0.0, nil, nil, "neutral", "translations")
	}
	return t
}

// Branches lists the branches of an amplitude equation, with the first range of λ on which each is stable.
func Branches(branches []continuation.Branch) *reports.Table {
	t := reports.NewTable("branches", reports.Int("branch"), reports.Text("name"), reports.Int("parent"), reports.Text("end"),
		reports.Float("stable_from"), reports.Float("stable_to"))
	for i, b := range branches {
		stable := append(planforms.StableRanges(b), [2]float64{math.NaN(), math.NaN()})[0]
		var parent reports.Cell
		if b.Parent >= 0 {
			parent = t.At(b.Parent, 0)
		}
		t.Add(i, b.Name, parent, b.End, stable[0], stable[1])
	}
	return t
}

// Points lists the points of those branches.
func Points(branches []continuation.Branch) *reports.Table {
	t := reports.NewTable("points", reports.Int("branch"), reports.Float("lambda").Math(`\lambda`), reports.Float("amplitude").Math("C"),
		reports.Int("unstable"), reports.Float("leading"), reports.Text("kind"))
	for i, b := range branches {
		for _, p := range b.Points {
			var kind continuation.Kind
			if p.Special != nil {
				kind = p.Special.Kind
			}
			t.Add(i, p.P, planforms.Amplitude(p.X), p.Unstable, p.Leading, kind)
		}
	}
	return t
}

// Diagram draws the branches of an amplitude equation. name gives a model's own name for a planform.
func Diagram(branches []continuation.Branch, name func(planform string) string) reports.Figure {
	d := reports.Diagram{Parameter: "lambda", Measure: "amplitude C"}
	for _, b := range branches {
		drawn, points := reports.Branch{Name: name(b.Name)}, b.Points
		if b.Parent >= 0 {
			points = append([]continuation.Point{branches[b.Parent].Points[b.Origin]}, points...)
		}
		for _, p := range points {
			point := reports.Point{Parameter: p.P, Measure: planforms.Amplitude(p.X)}
			if p.Special != nil {
				point.Kind = string(p.Special.Kind)
			}
			if p.Unstable > 0 {
				point.Stability = reports.Unstable
			} else if p.Undecided == 0 {
				point.Stability = reports.Stable
			}
			drawn.Points = append(drawn.Points, point)
		}
		d.Branches = append(d.Branches, drawn)
	}
	return d.Figure()
}
