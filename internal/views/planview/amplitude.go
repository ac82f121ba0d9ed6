package planview

import (
	"math"
	"slices"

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

// Diagram draws the branches of an amplitude equation: solid where stable, and dashed where not.
func Diagram(branches []continuation.Branch) reports.Panel {
	panel := reports.Panel{X: reports.Axis{Label: "λ"}, Y: reports.Axis{Label: "amplitude C"}}
	special := reports.Markers{Open: true}
	var names []string
	var stable []reports.Layer // drawn last, since odd hexagons and triangles all but coincide
	for _, b := range branches {
		label := ""
		if !slices.Contains(names, b.Name) {
			names, label = append(names, b.Name), b.Name
		}
		colour := reports.Color(slices.Index(names, b.Name))
		points := b.Points
		if b.Parent >= 0 {
			points = append([]continuation.Point{branches[b.Parent].Points[b.Origin]}, points...)
		}
		var curves []reports.Curve
		for i := 1; i < len(points); i++ {
			judge, line := points[i], reports.Solid
			if judge.Special != nil {
				special.X, special.Y = append(special.X, judge.P), append(special.Y, planforms.Amplitude(judge.X))
				judge = points[i-1]
			}
			if judge.Unstable > 0 {
				line = reports.Dashed
			} else if judge.Undecided > 0 && judge.Special == nil {
				line = reports.Dotted
			}
			if len(curves) == 0 || curves[len(curves)-1].Line != line {
				from := points[i-1]
				curves = append(curves, reports.Curve{X: []float64{from.P}, Y: []float64{planforms.Amplitude(from.X)}, Line: line, Color: colour})
			}
			c := &curves[len(curves)-1]
			c.X, c.Y = append(c.X, points[i].P), append(c.Y, planforms.Amplitude(points[i].X))
		}
		shown := slices.IndexFunc(curves, func(c reports.Curve) bool { return c.Line == reports.Solid })
		if shown < 0 {
			shown = len(curves) - 1
		}
		for i, c := range curves {
			if i == shown {
				c.Label = label
			}
			if c.Line == reports.Solid {
				c.Width = 1.8
				stable = append(stable, c)
			} else {
				panel.Layers = append(panel.Layers, c)
			}
		}
	}
	panel.Layers = append(append(panel.Layers, stable...), special)
	return panel
}
