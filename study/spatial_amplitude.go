package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/spatial"
)

// amplitudeOnset returns the System with its onset: that of the model's own wavenumber, if it has one.
func (m *pdeModel) amplitudeOnset(ctx context.Context, j *job, o AmplitudeOptions, line bool) (*posedSystem, error) {
	posed := *m
	if posed.settings.Lattice = spatial.Square; line {
		posed.settings.Lattice = spatial.Line
	}
	p, err := posed.atRest(ctx, j, o.Param, "", o.Range)
	if err != nil {
		return nil, err
	}
	p.findOnset(ctx, p.bounds, p.domain.Wavenumber)
	if p.onset == nil {
		return nil, refusal(ctx, j, p.noOnset)
	}
	_, err = p.criticalWavenumber()
	if err != nil && !(p.onset.Frequency > 0) {
		return nil, refusal(ctx, j, err)
	}
	fastest := door.Fastest(p.onset.System)
	growth := real(p.onset.System.Growth(min(fastest, 1e3*p.onset.Wavenumber))[0])
	if p.domain.Wavenumber > 0 && growth > neutralGrowth {
		j.warnf("this is the onset of the wavenumber %.8g; waves of wavenumber %.6g grow there already, at the rate %.3g, if the domain admits them",
			p.onset.Wavenumber, fastest, growth)
	}
	return p, nil
}

// neutralGrowth is a rate that the error of an onset explains.
const neutralGrowth = 1e-9

func (m *pdeModel) amplitude(ctx context.Context, j *job, o AmplitudeOptions) (*Result, error) {
	own := m.settings.Lattice
	if own == spatial.Rectangular {
		own = spatial.Square
	}
	lattice, err := o.resolve(groups.Lattice(own))
	if err != nil {
		return nil, err
	}
	p, err := m.amplitudeOnset(ctx, j, o, lattice.Kind == planforms.Line)
	if err != nil {
		return nil, err
	}
	onset := p.onset
	if onset.Frequency > 0 {
		return waveAmplitude(j, onset, lattice, o.Order)
	}
	a, err := onset.Amplitude(ctx, lattice, o.Order)
	if err != nil {
		return nil, err
	}
	if math.Abs(a.Slowest.Gap) < nearResonance*math.Abs(real(onset.System.Growth(2 * onset.Wavenumber)[0])) && math.Abs(a.Slowest.Gap) < nearResonance {
		warnResonance(j, a.Slowest)
	}
	var vector []string
	for i, name := range onset.System.Fields() {
		vector = append(vector, fmt.Sprintf("%.8g in %s", a.Eigenvector[i], name))
	}
	preamble := fmt.Sprintf("λ = %.8g (%s %s %.8g) to first order, for waves of wavenumber %.8g.\nThe critical eigenvector is %s.",
		real(onset.Slope), onset.Param, map[bool]string{false: "-", true: "+"}[onset.Value < 0], math.Abs(onset.Value), onset.Wavenumber, strings.Join(vector, ", "))
	r, err := equationResult(ctx, j, Range{}, a.Equation, systemCoefficients(a, onset), fieldNames, preamble)
	terms, _ := r.Table("terms") // it has just been made
	terms.Caption = "Terms of the equation for c1, with each coefficient as a polynomial in the parameters that do not enter the linearisation"
	r.addTable(polynomialsTable(a))
	return r, err
}

func systemCoefficients(a *spatial.Amplitude, o *spatial.Onset) *reports.Table {
	own := distinctNames([]string{o.Param}, "eta", "g", "h", "e", "slope", "wavenumber", "gap")[0]
	t := reports.NewTable("coefficients", reports.Float("eta").Math(`\eta`), reports.Float("g").Math("g"), reports.Float("h").Math("h"),
		reports.Float("e").Math("e"), reports.Float("slope"), reports.Float(own), reports.Float("wavenumber").Math("k_c"), reports.Float("gap"))
	eta := a.Value("eta")
	if math.IsNaN(eta) {
		eta = 0
	}
	t.Add(eta, a.Value("g"), a.Value("h"), a.Quintic, real(o.Slope), o.Value, o.Wavenumber, a.Slowest.Gap)
	return t
}

func polynomialsTable(a *spatial.Amplitude) *reports.Table {
	t := reports.NewTable("polynomials", reports.Text("symbol"), reports.Text("monomial"), reports.Float("factor"))
	t.Caption = "Each coefficient is the sum of these factors times monomials in the parameters"
	for _, term := range a.Terms {
		for _, part := range term.Coefficient.Parts {
			monomial := planforms.NewCoefficient(0, 0, []planforms.Part{{Orders: part.Orders, Factor: 1}}, a.Symbols).String()
			t.Add(term.Symbol.Text, cmp.Or(strings.TrimPrefix(monomial, "1 "), "1"), part.Factor)
		}
	}
	return t
}
