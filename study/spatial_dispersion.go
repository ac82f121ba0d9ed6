package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/spatial"
)

func (*pdeModel) choosesParameter() {}

func (m *pdeModel) dispersion(ctx context.Context, j *job, o DispersionOptions) (*Result, error) {
	p, err := m.atRest(ctx, j, o.Param, "", o.Range)
	if err != nil {
		return nil, err
	}
	p.findOnset(ctx, p.bounds, 0)
	r := &Result{Show: []string{"critical"}, Description: "The growth rate of each wave is the rightmost eigenvalue of the equations' symbol on " +
		"the uniform state. The onset is the zero of its maximum over all wavenumbers, along the branch of uniform states."}
	r.addTable(criticalTable("critical", p))
	unit := door.Fastest(p.system)
	if p.onset != nil {
		r.Summary, unit = onsetSummary(p), cmp.Or(p.onset.Wavenumber, unit)
		if p.onset.Wavenumber == 0 {
			j.warnf("%v", noPatternAt(p.onset))
		}
	}
	if unit == 0 || math.IsInf(unit, 0) {
		unit = cmp.Or(p.domain.Wavenumber, 1)
	}
	wavenumbers := floats.Span(make([]float64, o.Points), 0, cmp.Or(o.QMax, 2.5*unit))
	addDispersionCurve(ctx, j, r, p, wavenumbers)
	if p.domain.Wavenumber > 0 && p.param != "" {
		own := *p
		own.findOnset(ctx, p.bounds, p.domain.Wavenumber)
		t := criticalTable("fitted", &own)
		t.Caption = "The onset of the model's own wavenumber, which fits its domain"
		r.addTable(t)
		r.Show = append(r.Show, t.Name)
	}
	return r, refusal(ctx, j, cmp.Or(ctx.Err(), p.noOnset))
}

// namedColumns returns the columns that every model has, but for one that the parameter takes for its own name, which
// then goes first. The contract's columns keep theirs.
func namedColumns(param string, general []string, fixed ...string) (own string, others []string) {
	own = distinctNames([]string{cmp.Or(param, "parameter")}, fixed...)[0]
	if own == "mu" {
		return "", general
	}
	return own, distinctNames(general, own)
}

func criticalTable(name string, p *posedSystem) *reports.Table {
	own, general := namedColumns(p.param, []string{"mu", "q", "kappa"}, "wavenumber", "frequency", "kind", "slope")
	columns := []reports.Column{reports.Float(cmp.Or(own, "mu")), reports.Float("wavenumber").Math("k_c"), reports.Float("frequency").Math(`\omega`),
		reports.Text("kind"), reports.Float("slope")}
	var row []any
	if o := p.onset; o != nil {
		row = []any{o.Value, o.Wavenumber, o.Frequency, string(o.Kind), real(o.Slope)}
		for _, value := range o.System.Initial() {
			row = append(row, value)
		}
		row = append(row, o.Value, o.Wavenumber, o.Wavenumber/cmp.Or(p.domain.Wavenumber, o.Wavenumber, 1))
	}
	means := p.system.Fields()
	for i := range means {
		means[i] = "mean_" + means[i]
	}
	for _, name := range slices.Concat(distinctNames(means, own), general) {
		columns = append(columns, reports.Float(name))
	}
	if row == nil {
		row = make([]any, len(columns))
	}
	if own == "" { // the parameter is mu itself
		at := len(columns) - len(general)
		columns, row = slices.Delete(columns, at, at+1), slices.Delete(row, at, at+1)
	}
	t := reports.NewTable(name, columns...)
	t.Add(row...)
	return t
}

func onsetSummary(p *posedSystem) string {
	o, space := p.onset, "plane"
	if p.domain.Lattice == spatial.Line {
		space = "line"
	}
	to := map[spatial.OnsetKind]string{
		spatial.TuringOnset:  fmt.Sprintf("steady waves of wavenumber %.8g", o.Wavenumber),
		spatial.WaveOnset:    fmt.Sprintf("waves of wavenumber %.8g and angular frequency %.8g", o.Wavenumber, o.Frequency),
		spatial.HopfOnset:    fmt.Sprintf("uniform oscillations of angular frequency %.8g", o.Frequency),
		spatial.UniformOnset: "the longest waves",
	}[o.Kind]
	var state []string
	for i, name := range o.System.Fields() {
		state = append(state, fmt.Sprintf("%s = %.8g", name, o.System.Initial()[i]))
	}
	return fmt.Sprintf("On the unbounded %s the uniform state loses stability at %s = %.8g, to %s.\nIt is there %s.",
		space, o.Param, o.Value, to, strings.Join(state, ", "))
}

func addDispersionCurve(ctx context.Context, j *job, r *Result, p *posedSystem, wavenumbers []float64) {
	growth := p.system.Growth(wavenumbers...)
	marginal := slices.Repeat([]float64{math.NaN()}, len(wavenumbers))
	atOnset, own := slices.Clone(marginal), slices.Clone(marginal)
	if o := p.onset; o != nil {
		about := p.aboutOnset()
		marginal = o.Marginal(ctx, max(about.Max-about.Min, p.bounds.Max-p.bounds.Min, math.Abs(o.Value), 1), wavenumbers...)
		for i, rate := range o.System.Growth(wavenumbers...) {
			atOnset[i] = real(rate)
		}
	}
	curve := reports.NewTable("curve", reports.Float("q").Math("q"), reports.Float("mu"), reports.Float("growth"), reports.Float("frequency"),
		reports.Float("growth_at_onset"))
	curve.Caption = "At each wavenumber, the marginal value of the parameter, the growth rate and the frequency at the model's own value, and the growth rate at the onset"
	for i, q := range wavenumbers {
		own[i] = real(growth[i])
		curve.Add(q, marginal[i], own[i], imag(growth[i]), atOnset[i])
	}
	r.addTable(curve)
	r.addFigure("dispersion", func() (reports.Figure, error) {
		axis := reports.Axis{Label: "k", Max: slices.Max(wavenumbers)}
		panels := []reports.Panel{{X: axis, Y: growthAxis(own, atOnset), Layers: []reports.Layer{reports.Rule{},
			reports.Curve{X: wavenumbers, Y: own, Label: fmt.Sprintf("%s = %.6g", j.label(p.param), p.start)}}}}
		if p.onset != nil {
			panels[0].Layers = append(panels[0].Layers, reports.Curve{X: wavenumbers, Y: atOnset, Label: "onset", Line: reports.Dashed})
			panels = append(panels, reports.Panel{X: axis, Y: reports.Axis{Label: "marginal " + j.label(p.param)},
				Layers: []reports.Layer{reports.Curve{X: wavenumbers, Y: marginal}}})
		}
		return reports.Grid(2, panels...), nil
	})
}

// growthAxis shows the first half of the curves whole. Beyond it a power of k would dwarf the peak.
func growthAxis(curves ...[]float64) reports.Axis {
	low, high := 0.0, 0.0
	for _, curve := range curves {
		for i, v := range curve {
			if v > high {
				high = v
			}
			if v < low && 2*i < len(curve) {
				low = v
			}
		}
	}
	return reports.Axis{Label: "growth rate", Min: low - (high-low)/10, Max: high + (high-low)/10}
}
