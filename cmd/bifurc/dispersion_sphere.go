package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/models/sphere"
	"github.com/bifurc/bifurc/reports"
)

func (m *sphereModel) dispersion(_ context.Context, j *job, o dispersionOptions) (*result, error) {
	if o.qMax != 0 {
		return nil, usagef("--q-max does not apply to the sphere, whose modes are harmonics")
	}
	w := m.Eigenvalues()
	marginal := func(degree int) float64 {
		if w[degree] <= 0 {
			return math.NaN()
		}
		return 1 / w[degree]
	}
	curve := reports.NewTable("curve", reports.Int("degree"), reports.Int("multiplicity"), reports.Float("eigenvalue"), reports.Float("mu").Math(`\mu`))
	for degree, value := range w {
		curve.Add(degree, 2*degree+1, value, marginal(degree))
	}
	critical := reports.NewTable("critical", reports.Float("mu").Math(`\mu_c`), reports.Int("degree"), reports.Int("multiplicity"))
	r := &result{show: []string{"critical"}, methods: "The eigenmodes are spherical harmonics, and their growth rates are in closed form."}
	r.addTable(critical, curve)
	r.addFigure("dispersion", func() (reports.Figure, error) {
		x := reports.Axis{Label: "degree of the harmonics", Min: -0.5, Max: 2.5, Ticks: []reports.Tick{{At: 0, Label: "0"}, {At: 1, Label: "1"}, {At: 2, Label: "2"}}}
		return reports.Grid(1, reports.Panel{X: x, Y: reports.Axis{Label: "eigenvalue of the connections"},
			Layers: []reports.Layer{reports.Rule{}, reports.Markers{X: []float64{0, 1, 2}, Y: w[:]}}}), nil
	})
	top := slices.Max(w[:])
	if top <= 0 {
		critical.Add(nil, nil, nil)
		r.summary = "The uniform state is stable at every slope mu."
		return r, nil
	}
	degree, multiplicity := slices.Index(w[:], top), 0
	for other, value := range w {
		if value == top {
			multiplicity += 2*other + 1
		}
	}
	critical.Add(1/top, degree, multiplicity)
	r.summary = fmt.Sprintf("The uniform state loses stability to the harmonics of degree %d when the slope of the rate reaches mu = %.8g.", degree, 1/top)
	switch {
	case multiplicity > 2*degree+1:
		j.warnf("harmonics of different degrees lose stability together")
	case degree == 0 && m.Rate == sphere.ThresholdLinear && m.Populations == 1:
		j.warnf("the first instability is not tuned: beyond it the activity diverges")
	case degree == 0:
		j.warnf("the first instability is not tuned: all cells rise or fall together")
	}
	if m.Rate == sphere.ThresholdLinear {
		r.summary += "\nThe threshold-linear rate has mu = 1."
	}
	return r, nil
}
