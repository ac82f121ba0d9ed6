package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/bifurc/bifurc/internal/views/columnplot"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

// cubicOnly refuses the flags that a model with a cubic equation on its own waves cannot honour.
// It returns the range of λ in the figure.
func cubicOnly(j *job, o amplitudeOptions) (reports.Axis, error) {
	axis := reports.Axis{Label: "λ = μ/μ_{c} − 1", Min: -0.02, Max: 0.02}
	switch {
	case o.wavevector != [2]int{}:
		return axis, usagef("--wavevector does not apply to %s, which selects its own modes", j.modelName)
	case o.order > 3:
		return axis, usagef("the equation of %s is of order 3", j.modelName)
	case o.lambda.set:
		axis.Min, axis.Max = o.lambda.lo, o.lambda.hi
	}
	return axis, nil
}

func verdictColumns(more ...reports.Column) []reports.Column {
	return append([]reports.Column{reports.Text("name"), reports.Text("criticality"), reports.Text("stability"), reports.Text("reason")}, more...)
}

func cubicColumns(more ...reports.Column) []reports.Column {
	return append([]reports.Column{reports.Float("eta").Math(`\eta`), reports.Float("g").Math("g"), reports.Float("h").Math("h"), reports.Float("e").Math("e"),
		reports.Float("mu").Math(`\mu_c`), reports.Float("landau").Math(`\Lambda`)}, more...)
}

func (m *sphereModel) amplitude(ctx context.Context, j *job, o amplitudeOptions) (*result, error) {
	axis, err := cubicOnly(j, o)
	if err != nil {
		return nil, err
	}
	if o.lattice != "" || o.angle != 0 {
		j.warnf("a single sphere has no lattice: --lattice and --angle are ignored")
	}
	landau, err := m.Landau()
	if err != nil {
		return nil, badInput(err)
	}
	reduction, err := m.Reduce()
	if err != nil {
		return nil, err
	}
	self, err1 := reduction.Coefficient(0, planforms.Monomial{Powers: []int{3}})
	cross, err2 := reduction.Coefficient(0, planforms.Monomial{Powers: []int{1, 2}})
	if err := errors.Join(err1, err2); err != nil {
		return nil, err
	}
	g := self.Scale(-1)
	coefficients := reports.NewTable("coefficients", cubicColumns(reports.Float("g_3").Math("g_3"), reports.Float("g_22").Math("g_{22}"), reports.Float("gap"))...)
	coefficients.Add(0, g.Value, -cross.Value, nil, landau.Mu, landau.Lambda, g.Factor(3), g.Factor(2, 2), warnResonances(j, reduction))
	verdicts := reports.NewTable("planforms", verdictColumns(reports.Int("neutral"))...)
	flat := math.Abs(g.Value) <= 1e-12*m.Gain*m.Gain*(math.Abs(g.Factor(3))+math.Abs(g.Factor(2, 2)))
	switch {
	case flat:
		verdicts.Add("tuned", "undecided", "undecided", "g cannot be told from 0", 2)
	case g.Value > 0:
		verdicts.Add("tuned", "supercritical", "stable", "g > 0; the two rotations that move the peak are neutral", 2)
	default:
		verdicts.Add("tuned", "subcritical", "unstable", "g < 0", 2)
	}
	r := &result{show: []string{"planforms"}, summary: fmt.Sprintf(
		"With the activity c·n and λ = mu/%.8g - 1:\n\n  dc/dt = c (λ - g |c|²) + δh N\n\n  g = %.8g = %v\n\nδh is contrast × eps, and N the stimulus.", landau.Mu, g.Value, g)}
	r.methods = "The cubic coefficient was derived by Lyapunov-Schmidt reduction onto the first spherical harmonics."
	r.addTable(coefficients, verdicts)
	panel := reports.Panel{X: axis, Y: reports.Axis{Label: "|c|"}}
	if !flat {
		panel.Layers = append(panel.Layers, columnplot.Parabola("no bias", 0, g.Value, max(-axis.Min, axis.Max), g.Value > 0))
	}
	r.addFigure("amplitude", func() (reports.Figure, error) { return reports.Grid(1, panel), nil })

	s := m.Stimulus()
	if s.Contrast*s.Eps == 0 {
		return r, nil
	}
	locking := reports.NewTable("locking", reports.Float("lambda").Math(`\lambda`), reports.Float("mu").Math(`\mu`), reports.Float("amplitude"), reports.Float("direct"))
	r.addTable(locking)
	cubic, direct := reports.Curve{Label: "locked to the stimulus"}, reports.Markers{Label: "full model", Open: true}
	for _, lambda := range columnplot.Span(max(-1, axis.Min), axis.Max, 21) {
		p := m.Params
		p.Mu = landau.Mu * (1 + lambda)
		response, err := p.Response(ctx)
		if err != nil {
			return r, err
		}
		c, ok := landau.Locked(p.Mu, s.Contrast*s.Eps)
		if !ok {
			c = math.NaN()
		}
		locking.Add(lambda, p.Mu, c, response.Legendre[1])
		cubic.X, cubic.Y, direct.Y = append(cubic.X, lambda), append(cubic.Y, c), append(direct.Y, response.Legendre[1])
	}
	direct.X = cubic.X
	panel.Layers = append(panel.Layers, cubic, direct)
	return r, nil
}
