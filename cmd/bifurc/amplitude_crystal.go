package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/zone"
	"github.com/bifurc/bifurc/internal/views/columnplot"
	"github.com/bifurc/bifurc/models/crystal"
	"github.com/bifurc/bifurc/reports"
)

func (m *crystalModel) amplitude(ctx context.Context, j *job, o amplitudeOptions) (*result, error) {
	axis, err := cubicOnly(j, o)
	if err != nil {
		return nil, err
	}
	p := m.Params
	if o.angle != 0 {
		p.Lattice, p.Angle = zone.Rhombic, o.angle
	}
	if p.Lattice = cmp.Or(o.lattice, p.Lattice); o.angle != 0 && p.Lattice != zone.Rhombic {
		return nil, usagef("--angle applies to the rhombic lattice only")
	}
	lattice, err1 := zone.New(p.Lattice, p.Angle)
	c, err2 := crystal.New(p)
	if err := cmp.Or(err1, err2); err != nil {
		return nil, badInput(err)
	}
	e, err := c.Equations(ctx)
	switch {
	case errors.Is(err, crystal.ErrNoTuning):
		return nil, badInput(err)
	case errors.Is(err, crystal.ErrNotSelected):
		return nil, fmt.Errorf("%w, so there is no finite set of amplitudes", err)
	case err != nil:
		return nil, err
	}
	r := crystalEquations(j, e)
	r.methods = "The amplitude equations were derived to cubic order by Lyapunov-Schmidt reduction, to all orders in the lateral coupling. " +
		"The planforms are the axial subgroups of the lattice's symmetries acting on the critical waves."
	r.record("lattice", p.Lattice)
	branches, err := e.Bifurcations(ctx)
	if err != nil {
		return r, err
	}
	verdicts := reports.NewTable("planforms", verdictColumns()...)
	axial := reports.NewTable("axial", reports.Text("name"), reports.Text("fixed_vector"), reports.Text("point_group"), reports.Int("sites"),
		reports.Float("quadratic"), reports.Float("cubic"), reports.Float("growth"), reports.Int("neutral"))
	axial.Caption = "Each planform is s times its fixed vector, with λ + quadratic s - cubic s² = 0"
	diagram := reports.Panel{X: axis, Y: reports.Axis{Label: "amplitude"}}
	for _, b := range branches {
		var sites any
		if b.Sites > 0 {
			sites = b.Sites
		}
		verdicts.Add(b.Name, b.Criticality, b.Stability, b.Reason)
		axial.Add(b.Name, amplitudesText(b.Amplitudes), b.PointGroup, sites, b.Quadratic, b.Cubic, b.Growth, b.Neutral)
		if b.Criticality != "undecided" {
			diagram.Layers = append(diagram.Layers, columnplot.Parabola(b.Name, b.Quadratic, b.Cubic, max(-axis.Min, axis.Max), b.Stability == "stable"))
		}
	}
	r.addTable(verdicts, axial)
	if p.Isotropic() && e.Onset.Mode == crystal.Degenerate {
		r.summary += "\nIsotropic coupling lets the spheres turn at will, and there may be more planforms than these."
	}
	r.addFigure("amplitude", func() (reports.Figure, error) { return reports.Grid(1, diagram), nil })
	r.addFigure("planforms", func() (reports.Figure, error) {
		var panels []reports.Panel
		for _, b := range branches {
			panels = append(panels, columnplot.Winners(b.Name+", "+b.Stability,
				columnplot.Patch(lattice, 4, func(at [2]float64) [3]float64 { return e.Tuning(b.Amplitudes, at) })))
		}
		return reports.Grid(3, panels...), nil
	})
	return r, nil
}

func amplitudesText(c []complex128) string {
	parts := make([]string, len(c))
	for i, a := range c {
		switch {
		case imag(a) == 0:
			parts[i] = fmt.Sprintf("%.4g", real(a))
		case real(a) == 0:
			parts[i] = fmt.Sprintf("%.4gi", imag(a))
		default:
			parts[i] = fmt.Sprintf("%.4g%+.4gi", real(a), imag(a))
		}
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

func crystalEquations(j *job, e *crystal.Equations) *result {
	quadratic, self, cross := e.Principal()
	h, h0 := math.NaN(), math.NaN()
	if cross.Monomial.Degree() > 0 {
		h, h0 = -cross.Coefficient.Value, -cross.FirstOrder
	}
	kind := "complex"
	if e.Waves[0].Real {
		kind = "real"
	}
	coefficients := reports.NewTable("coefficients", cubicColumns(reports.Float("g_first_order"), reports.Float("h_first_order"), reports.Text("amplitudes"), reports.Float("gap"))...)
	coefficients.Add(quadratic.Coefficient.Value, -self.Coefficient.Value, h, nil, e.Onset.Mu, e.Lambda, -self.FirstOrder, h0, kind, warnResonances(j, e.Reduction))
	waves := reports.NewTable("waves", reports.Int("wave"), reports.Float("kx").Math("k_x"), reports.Float("ky").Math("k_y"), reports.Bool("real"),
		reports.Float("cos_theta"), reports.Float("cos_2phi"), reports.Float("sin_2phi"))
	for i, w := range e.Waves {
		waves.Add(i+1, w.K[0], w.K[1], w.Real, w.Tuning[0], w.Tuning[1], w.Tuning[2])
	}
	terms := reports.NewTable("terms", reports.Int("wave"), reports.Text("monomial"), reports.Float("value"), reports.Float("first_order"), reports.Text("expression"))
	var equation strings.Builder
	for _, t := range e.Terms {
		terms.Add(t.Wave+1, reports.Formula{Text: t.Monomial.String(), TeX: t.Monomial.LaTeX()}, t.Coefficient.Value, t.FirstOrder,
			reports.Formula{Text: t.Coefficient.String(), TeX: t.Coefficient.LaTeX()})
		if t.Wave == 0 {
			fmt.Fprintf(&equation, "\n           %+.8g %v", t.Coefficient.Value, t.Monomial)
		}
	}
	r := &result{show: []string{"planforms"}, summary: fmt.Sprintf(
		"%v\nThe mode is %s, and the amplitudes are %s. With λ = mu/%.8g - 1, to all orders in beta:\n\n  dc1/dt = λ c1%s\n\nThe verdicts hold near onset, against perturbations of the critical waves.",
		selection{true, e.Onset.K, e.Onset.Period}, e.Onset.Mode, kind, e.Onset.Mu, &equation)}
	r.addTable(coefficients, waves, terms)
	return r
}
