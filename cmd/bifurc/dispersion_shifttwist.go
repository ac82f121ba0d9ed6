package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/bifurc/bifurc/internal/views/planview"
	"github.com/bifurc/bifurc/models/shifttwist"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

func (m *shiftTwistModel) dispersion(ctx context.Context, j *job, o dispersionOptions) (*result, error) {
	d, err := m.Dispersion()
	if err != nil {
		return nil, err
	}
	if limit := 50 / min(m.XiLat, m.XiLatHat); o.qMax > limit {
		return nil, usagef("--q-max must be at most %g, which is 50 over the shorter lateral range", limit)
	}
	c, err := d.Critical()
	r := &result{show: []string{"critical"}, methods: "The linear problem was diagonalised in even and in odd harmonics of orientation, " +
		"and the critical wavenumber found as a root of the leading eigenvalue's derivative."}
	if errors.Is(err, planforms.ErrNoPattern) {
		j.warnf("%v", err)
	} else {
		r.summary = fmt.Sprintf("The uniform state loses stability at mu = %.8g, to %s of wavenumber %.8g.", c.Mu, shiftTwistModes(c), c.Q)
	}
	curve, panel, err := planview.Marginal(ctx, m.Params, cmp.Or(o.qMax, 5/min(m.XiLat, m.XiLatHat)), o.points, shifttwist.Even, shifttwist.Odd)
	if err != nil {
		return nil, err
	}
	critical := reports.NewTable("critical", reports.Float("mu").Math(`\mu_c`), reports.Float("q").Math("q_c"), reports.Text("parity"),
		reports.Float("mu_scaled"), reports.Bool("contoured"), reports.Float("margin"))
	harmonics := reports.NewTable("eigenfunction", reports.Int("n").Math("n"), reports.Float("coefficient").Math("u_n"))
	harmonics.Caption = "Coefficients of cos 2nφ (even) or sin 2nφ (odd) in the critical eigenfunction"
	r.addTable(critical, curve, harmonics)
	panels := []reports.Panel{panel}
	if c.Harmonics == nil {
		critical.Add(nil, nil, nil, nil, nil, nil)
	} else {
		parity := c.Parity.String()
		if c.Tied() {
			parity = string(planforms.Undecided)
		}
		critical.Add(c.Mu, c.Q, parity, c.MuScaled, c.Contoured(), c.Margin)
		for n, u := range c.Harmonics {
			harmonics.Add(n, u)
		}
		panels[0].Layers = append(panel.Layers, reports.Markers{X: []float64{c.Q}, Y: []float64{c.MuScaled}})
		panels = append(panels, shiftTwistProfile("eigenfunction u", "φ − arg k (degrees)", c.Eigenfunction))
	}
	r.addFigure("dispersion", func() (reports.Figure, error) {
		figure := reports.Grid(len(panels), panels...)
		figure.SharedLegend = true
		return figure, nil
	})
	return r, nil
}

func shiftTwistModes(c shifttwist.Critical) string {
	switch {
	case c.Tied():
		return "even and odd modes together,"
	case c.Contoured():
		return c.Parity.String() + " contoured modes"
	}
	return "even non-contoured modes"
}

// shiftTwistProfile draws a function of orientation.
func shiftTwistProfile(name, axis string, f func(phi float64) float64) reports.Panel {
	var curve reports.Curve
	for degrees := -90.0; degrees <= 90; degrees++ {
		curve.X, curve.Y = append(curve.X, degrees), append(curve.Y, f(degrees*math.Pi/180))
	}
	return reports.Panel{X: reports.Axis{Label: axis, Min: -90, Max: 90}, Y: reports.Axis{Label: name}, Layers: []reports.Layer{curve}}
}

func (m *ringModel) dispersion(_ context.Context, j *job, _ dispersionOptions) (*result, error) {
	threshold := func(w float64) float64 {
		if w <= 0 {
			return math.NaN()
		}
		return 1 / (m.Slope() * w)
	}
	peak, value := m.Peak()
	critical := reports.NewTable("critical", reports.Float("mu").Math(`\mu_c`), reports.Int("harmonic"), reports.Float("w").Math("W_n"))
	critical.Add(threshold(value), peak, value)
	curve := reports.NewTable("curve", reports.Int("harmonic").Math("n"), reports.Float("w").Math("W_n"), reports.Float("mu").Math(`\mu`))
	var spectrum reports.Markers
	for n, w := range m.Spectrum(max(12, 3*peak)) {
		curve.Add(n, w, threshold(w))
		spectrum.X, spectrum.Y = append(spectrum.X, float64(n)), append(spectrum.Y, w)
	}
	r := &result{show: []string{"critical"}}
	switch {
	case value <= 0:
		j.warnf("%v: the uniform state is stable at every mu", planforms.ErrNoPattern)
	case peak == 0:
		j.warnf("%v: the first mode to grow, at mu = %.6g, is not tuned to orientation", planforms.ErrNoPattern, threshold(value))
	default:
		r.summary = fmt.Sprintf("The uniform state loses stability at mu = %.8g, to cos %dφ and sin %[2]dφ.", threshold(value), 2*peak)
	}
	r.addTable(critical, curve)
	r.addFigure("dispersion", func() (reports.Figure, error) {
		return reports.Grid(2, shiftTwistProfile("kernel", "φ (degrees)", m.Kernel), reports.Panel{
			X: reports.Axis{Label: "harmonic n"}, Y: reports.Axis{Label: "W_{n}"}, Layers: []reports.Layer{reports.Rule{}, spectrum},
		}), nil
	})
	return r, nil
}
