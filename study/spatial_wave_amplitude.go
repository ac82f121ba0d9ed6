package study

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"

	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/spatial"
)

// waveAmplitude is the result of amplitude at an onset of waves or of uniform oscillations.
func waveAmplitude(j *job, onset *spatial.Onset, lattice planforms.Lattice, order int) (*Result, error) {
	if order != 0 && order != 3 {
		return nil, usagef("at an onset of oscillations the equation is cubic: leave out --order")
	}
	e, vector, err := onset.WaveAmplitude(lattice)
	if err != nil {
		return nil, err
	}
	for _, note := range e.Notes {
		j.warnf("%s", note)
	}
	var parts []string
	for i, name := range onset.System.Fields() {
		parts = append(parts, complexText(vector[i])+" in "+name)
	}
	terms, equation := waveTerms(e)
	r := &Result{Show: []string{"planforms"}}
	r.Summary = fmt.Sprintf("λ + iω = %.8gi + (%s)(%s - %.8g) to first order, for waves of wavenumber %.8g.\nThe critical eigenvector is %s.\n\n%s",
		onset.Frequency, complexText(onset.Slope), onset.Param, onset.Value, onset.Wavenumber, strings.Join(parts, ", "), equation)
	verdicts, exponents := waveVerdicts(e)
	verdicts.Caption = "Stability near onset, against perturbations with the periods of the " + lattice.String()
	if onset.Wavenumber == 0 {
		verdicts.Caption = "Stability near onset, against uniform perturbations"
	}
	r.addTable(waveCoefficients(e, onset), verdicts, terms, exponents)
	r.addFigure("amplitude", func() (reports.Figure, error) { return waveFigure(e), nil })
	r.Description = "The cubic normal form of the Hopf bifurcation was derived on the centre manifold. One branch of each class with a " +
		"fixed complex line was judged by the Floquet exponents of that normal form."
	r.record("degree", 3)
	return r, nil
}

func complexText(z complex128) string {
	if imag(z) == 0 {
		return fmt.Sprintf("%.8g", real(z))
	}
	return fmt.Sprintf("%.8g%+.8gi", real(z), imag(z))
}

func waveCoefficients(e *planforms.WaveEquation, o *spatial.Onset) *reports.Table {
	names := []string{"b_re", "b_im", "c_re", "c_im", "slope", "slope_im", "wavenumber", "frequency"}
	var columns []reports.Column
	for _, name := range append(names, distinctNames([]string{o.Param}, names...)...) {
		columns = append(columns, reports.Float(name))
	}
	t, b, c := reports.NewTable("coefficients", columns...), e.Self(), e.Opposite()
	t.Add(real(b), imag(b), real(c), imag(c), real(o.Slope), imag(o.Slope), o.Wavenumber, o.Frequency, o.Value)
	return t
}

// waveTerms returns the terms of the equation for z1, as a table and as text.
func waveTerms(e *planforms.WaveEquation) (*reports.Table, string) {
	t := reports.NewTable("terms", reports.Text("monomial"), reports.Float("real"), reports.Float("imag"))
	t.Caption = "Terms of the equation for z1"
	text := "dz1/dt = (λ + iω) z1"
	for _, term := range e.Terms {
		if term.J != 0 {
			continue
		}
		monomial := fmt.Sprintf("z%d z%d conj(z%d)", term.L+1, term.M+1, term.N+1)
		if term.L == 0 {
			monomial = fmt.Sprintf("z1 |z%d|^2", term.M+1)
		}
		t.Add(monomial, real(term.Coefficient), imag(term.Coefficient))
		text += fmt.Sprintf("\n    + (%s) %s", complexText(term.Coefficient), monomial)
	}
	var headings []string
	for i, k := range e.Wavevectors[1:] {
		degrees := math.Mod(cmplx.Phase(k/e.Wavevectors[0])*180/math.Pi+360, 360)
		headings = append(headings, fmt.Sprintf("z%d at %.4g°", i+2, degrees))
	}
	if headings != nil {
		text += "\nFrom the wavevector of z1, the others lie: " + strings.Join(headings, ", ") + "."
	}
	return t, text
}

func waveVerdicts(e *planforms.WaveEquation) (verdicts, exponents *reports.Table) {
	verdicts = reports.NewTable("planforms", verdictColumns(reports.Text("pattern"), reports.Int("unstable"), reports.Int("neutral"),
		reports.Float("cubic_re"), reports.Float("cubic_im"))...)
	exponents = reports.NewTable("eigenvalues", reports.Text("name"), reports.Float("real"), reports.Float("imag"))
	exponents.Caption = "Floquet exponents that are not neutral, in units of the squared size of one amplitude"
	for _, w := range e.Waves {
		reason := "every exponent is negative"
		switch {
		case w.Criticality == planforms.Subcritical:
			reason = "the cubic terms do not saturate it"
		case w.Unstable > 0:
			reason = fmt.Sprintf("positive exponents: %d", w.Unstable)
		case w.Undecided > 0:
			reason = fmt.Sprintf("exponents that the cubic terms leave at zero: %d", w.Undecided)
		}
		verdicts.Add(w.Name, w.Criticality, w.Stability, reason, w.Name, w.Unstable, w.Neutral, real(w.Cubic), imag(w.Cubic))
		for _, exponent := range w.Exponents {
			exponents.Add(w.Name, real(exponent), imag(exponent))
		}
	}
	return verdicts, exponents
}

// waveFigure draws the length of each branch's vector of amplitudes against λ. The equation has no scale of its own.
func waveFigure(e *planforms.WaveEquation) reports.Figure {
	const reach, samples = 0.05, 40
	flat := reports.Branch{Name: "uniform", Points: []reports.Point{
		{Parameter: -reach, Stability: reports.Stable}, {Kind: "hopf"}, {Parameter: reach, Stability: reports.Unstable},
	}}
	d := &reports.Diagram{Parameter: "lambda", Measure: "amplitude", Branches: []reports.Branch{flat}}
	for _, w := range e.Waves {
		var waves float64
		for _, z := range w.Amplitudes {
			waves += cmplx.Abs(z)
		}
		b := reports.Branch{Name: w.Name}
		stability := map[planforms.Verdict]reports.Stability{planforms.Stable: reports.Stable, planforms.Unstable: reports.Unstable}[w.Stability]
		for i := 0; i <= samples && w.Criticality != planforms.Vertical; i++ {
			lambda := -math.Copysign(reach*float64(i*i)/(samples*samples), real(w.Cubic))
			b.Points = append(b.Points, reports.Point{Parameter: lambda, Measure: math.Sqrt(waves * math.Abs(lambda/real(w.Cubic))), Stability: stability})
		}
		d.Branches = append(d.Branches, b)
	}
	return d.Figure()
}
