package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/reports"
)

func (m *fieldModel) dispersion(_ context.Context, j *job, o dispersionOptions) (*result, error) {
	kernel, unit := m.Kernel(), m.CriticalWavenumber()
	marginal := func(transform float64) float64 {
		if !(transform > 1e-300) {
			return math.NaN()
		}
		return 1 / transform
	}
	r := &result{show: []string{"critical"}, methods: "The marginal slope at each wavenumber is the reciprocal of the kernel's Fourier transform, " +
		"whose maximum was found as a root of its derivative."}
	kappa, peak := kernel.Peak()
	if onset, err := m.Onset(); err != nil {
		j.warnf("%v", err)
	} else {
		r.summary = fmt.Sprintf("On the unbounded plane the flat state loses stability at sigma = %.8g, to waves of wavenumber %.8g.", onset.Sigma, onset.Wavenumber())
	}
	critical := reports.NewTable("critical", reports.Float("mu").Math(`\sigma_c`), reports.Float("q").Math("q_c"), reports.Float("kappa").Math(`\kappa`))
	if peak > 0 {
		critical.Add(marginal(peak), kappa*unit, kappa)
	} else {
		critical.Add(nil, nil, nil)
	}
	curve := reports.NewTable("curve", reports.Float("q").Math("q"), reports.Float("mu").Math(`\sigma`),
		reports.Float("transform").Math(`\hat{J}`), reports.Float("growth"))
	curve.Caption = "The marginal slope at each wavenumber, the kernel's transform, and the growth rate at the model's own slope"
	qMax := cmp.Or(o.qMax, 4*unit/slices.Min(m.Widths))
	var transform, sigma reports.Curve
	for i := range o.points {
		q := qMax * (float64(i) / float64(o.points-1))
		value := kernel.Transform(q / unit)
		curve.Add(q, marginal(value), value, m.Sigma*value-1)
		transform.X, transform.Y = append(transform.X, q), append(transform.Y, value)
		if value < peak/3 {
			value = 0
		}
		sigma.X, sigma.Y = transform.X, append(sigma.Y, marginal(value))
	}
	r.addTable(critical, curve)
	r.addFigure("dispersion", func() (reports.Figure, error) {
		axis := reports.Axis{Label: "q", Max: qMax}
		return reports.Grid(2,
			reports.Panel{X: axis, Y: reports.Axis{Label: "Ĵ"}, Layers: []reports.Layer{reports.Rule{}, transform}},
			reports.Panel{X: axis, Y: reports.Axis{Label: "marginal σ"}, Layers: []reports.Layer{sigma}},
		), nil
	})
	return r, nil
}
