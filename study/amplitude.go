package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/textfile"
	"github.com/bifurc/bifurc/internal/views/planview"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

// A reducer can derive its amplitude equation. Its result has the tables coefficients and planforms.
type reducer interface {
	amplitude(ctx context.Context, j *job, o AmplitudeOptions) (*Result, error)
}

// LatticeOptions are the flags that choose a pattern's lattice. A zero field leaves the choice to the model.
type LatticeOptions struct {
	Lattice    string  // rhombic, square or hexagonal; or line, for the amplitude equation of a System
	Angle      float64 // between the wavevectors of a rhombic lattice
	Wavevector [2]int  // of the dual lattice, to put on the critical circle
}

// AmplitudeOptions are the flags of bifurc amplitude.
type AmplitudeOptions struct {
	LatticeOptions
	Order int   // 0 for as high as stability needs
	Range Range // of λ in the diagram of the equation; for a user's own System, of Param
	// Param is the parameter in which to look for the onset of a user's own System.
	Param string
}

// Amplitude derives the amplitude equation at onset, and the stability of each planform. Its tables are coefficients,
// planforms, and some of the model's own. For a medium in the plane, the file equation.tex has the equation.
func Amplitude(ctx context.Context, m *Model, o AmplitudeOptions, s Settings) (*Result, error) {
	_, chooses := m.model.(parameterChooser)
	switch {
	case !chooses && (o.Param != "" || o.Lattice == string(planforms.Line)):
		return nil, usagef("--param and --lattice line apply to .pde files, not to %s", m.name)
	case o.Order != 0 && (o.Order < 3 || o.Order > planforms.MaxDegree):
		return nil, usagef("--order must be from 3 to %d", planforms.MaxDegree)
	case !chooses && o.Range != Range{} && !(o.Range.Min < 0 && o.Range.Max > 0):
		return nil, usagef("--range must have the onset, λ = 0, inside it, as in --range=-0.01:0.05")
	}
	return compute(m, s, "amplitude", func(j *job, m reducer) (*Result, error) { return m.amplitude(ctx, j, o) })
}

// resolve returns the lattice that the flags choose. An angle alone chooses a rhombic one.
func (o LatticeOptions) resolve(fallback groups.Lattice) (planforms.Lattice, error) {
	if o.Angle != 0 {
		fallback = groups.Rhombic
	}
	l := planforms.Lattice{Kind: cmp.Or(groups.Lattice(o.Lattice), fallback), Angle: o.Angle, Wavevector: o.Wavevector}
	switch {
	case l.Kind == groups.Rhombic && o.Angle == 0:
		return l, usagef("a rhombic lattice needs --angle, such as --angle 45deg")
	case l.Kind != groups.Rhombic && o.Angle != 0:
		return l, usagef("--angle applies to the rhombic lattice only")
	}
	if err := l.Validate(); err != nil {
		return l, badInput(err)
	}
	return l, nil
}

// nearResonance is the gap below which a slaved mode gets a warning.
const nearResonance = 0.005

// warnResonances warns if a slaved mode is nearly marginal, and returns the smallest gap, or NaN if there is none.
func warnResonances(j *job, r *planforms.Reduction) float64 {
	all := r.Resonances(math.Inf(1))
	if len(all) == 0 {
		return math.NaN()
	}
	if math.Abs(all[0].Gap) < nearResonance {
		warnResonance(j, all[0])
	}
	return all[0].Gap
}

func warnResonance(j *job, r planforms.Resonance) {
	j.warnf("near a resonance: the mode of wavenumber %.5g that %v drives decays at the rate %.3g only, so the equation holds only for |λ| well below that",
		math.Hypot(r.K[0], r.K[1]), r.Monomial, r.Gap)
}

// patternNames gives the name that a model's diagram has for a planform, where it is not the planform's own. Text and
// figures use that one.
type patternNames map[string]string

func (n patternNames) of(planform string) string { return planview.Name(cmp.Or(n[planform], planform)) }

// planarAmplitude is the command for any medium with the symmetry of the plane. The preamble says what λ is.
func planarAmplitude(ctx context.Context, j *job, o AmplitudeOptions, m planforms.Planar, l planforms.Lattice, names patternNames, preamble string) (*Result, error) {
	e, err := planforms.NewEquation(ctx, m, l, o.Order)
	if err != nil {
		return nil, err
	}
	r, err := equationResult(ctx, j, o.Range, e, amplitudeCoefficients(j, e, m, o.Order), names, preamble)
	r.record("components", len(m.Weights()))
	return r, err
}

// equationResult makes the tables and the figure of an amplitude equation, for a range of λ that may be the default.
func equationResult(ctx context.Context, j *job, lambda Range, e *planforms.Equation, coefficients *reports.Table, names patternNames, preamble string) (*Result, error) {
	j.warnAll(e.Notes)
	if !lambda.given() {
		lambda.Min, lambda.Max = e.Range()
	}
	branches, err := e.Diagram(ctx, lambda.Min, lambda.Max)
	if err != nil {
		err = fmt.Errorf("diagram of the amplitude equation: %w", err)
	}
	verdicts := amplitudeVerdicts(e, branches, lambda.Max, names)

	r := &Result{Summary: amplitudeSummary(e, preamble), Show: []string{"planforms"}}
	r.addTable(coefficients, verdicts, planview.Terms(e), planview.Eigenvalues(e), amplitudeOrbits(e), planview.Branches(branches), planview.Points(branches))
	r.addFile("equation.tex", textfile.Writer(e.LaTeX()))
	r.addFigure("amplitude", func() (reports.Figure, error) { return planview.Diagram(branches, names.of), nil })
	r.Description = "The amplitude equation was derived by Lyapunov-Schmidt reduction, with the slaved modes included. " +
		"Stability follows from the leading order of the eigenvalues in each isotypic component of the axial subgroups."
	r.record("degree", e.Degree)
	return r, err
}

func amplitudeCoefficients(j *job, e *planforms.Equation, m planforms.Medium, order int) *reports.Table {
	var eta planforms.Coefficient
	if t := e.Term("eta"); t != nil {
		eta = t.Coefficient
	}
	quintic := e.Value("e")
	if e.Lattice.Kind == groups.Hexagonal && order == 0 && math.IsNaN(quintic) {
		if c, err := e.Reduction.Coefficient(0, planforms.Monomial{Conjugates: []int{1, 2, 2}}); err == nil {
			quintic = c.Value
		}
	}
	g, h := e.Term("g").Coefficient, e.Term("h").Coefficient
	t := reports.NewTable("coefficients", reports.Float("eta").Math(`\eta`), reports.Float("g").Math("g"), reports.Float("h").Math("h"),
		reports.Float("e").Math("e"), reports.Float("s2").Math("s_2"), reports.Float("s3").Math("s_3"), reports.Float("eta_2").Math(`\eta_2`),
		reports.Float("g_3").Math("g_3"), reports.Float("g_22").Math("g_{22}"), reports.Float("h_3").Math("h_3"), reports.Float("h_22").Math("h_{22}"),
		reports.Float("gap"))
	t.Add(eta.Value, g.Value, h.Value, quintic, m.Taylor(2), m.Taylor(3), eta.Factor(2),
		g.Factor(3), g.Factor(2, 2), h.Factor(3), h.Factor(2, 2), warnResonances(j, e.Reduction))
	return t
}

func amplitudeVerdicts(e *planforms.Equation, branches []continuation.Branch, high float64, names patternNames) *reports.Table {
	t := reports.NewTable("planforms", verdictColumns(reports.Text("pattern"))...)
	t.Caption = "Stability near onset, against perturbations with the periods of the " + e.Lattice.String()
	for _, p := range e.Planforms {
		reason := p.Reason()
		for _, b := range branches {
			ranges := planforms.StableRanges(b)
			if b.Name != p.Name || p.Stability != planforms.Unstable || len(ranges) == 0 || !(math.Abs(e.Value("eta")) > 0) {
				continue
			}
			reason += fmt.Sprintf("; the truncated equation has them stable from λ = %.4g", ranges[0][0])
			if ranges[0][1] < high {
				reason += fmt.Sprintf(" to %.4g", ranges[0][1])
			}
		}
		t.Add(p.Name, p.Criticality, p.Stability, reason, names.of(p.Name))
	}
	return t
}

// amplitudeOrbits says what each planform is.
func amplitudeOrbits(e *planforms.Equation) *reports.Table {
	t := reports.NewTable("axial", reports.Text("name"), reports.Text("fixed_vector"), reports.Text("subgroup"),
		reports.Text("lambda").Math(`\lambda`), reports.Float("factor"), reports.Int("power"))
	t.Caption = "Each planform is C times its fixed vector, and λ along it is a factor times a power of C"
	for _, p := range e.Planforms {
		t.Add(p.Name, planview.Vector(p.Vector), p.Isotropy.Label, planview.Formula(p.Branch.Expression), p.Branch.Factor, p.Branch.Power)
	}
	return t
}

func amplitudeSummary(e *planforms.Equation, preamble string) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s\nOn the %v:\n\n%v\n\n", preamble, e.Lattice, e)
	for _, t := range e.Terms {
		switch c := t.Coefficient; {
		case t.Degree <= 3 && len(c.Parts) > 0:
			fmt.Fprintf(&b, "  %-5s = %-14.8g = %v\n", t.Symbol, c.Value, c)
		case len(c.Parts) > 0:
			fmt.Fprintf(&b, "  %-5s = %.8g\n", t.Symbol, c.Value)
		}
	}
	if eta := e.Term("eta"); eta != nil && len(eta.Coefficient.Parts) > 0 && eta.Coefficient.Value == 0 {
		b.WriteString("\nAn odd rate function adds the symmetry u → -u. The further branches that it gives, such as triangles, are not listed.")
	}
	return b.String()
}

// cubicOnly refuses the flags that a model with a cubic equation on its own waves cannot honour.
// It returns the range of λ in the figure.
func cubicOnly(j *job, o AmplitudeOptions) (reports.Axis, error) {
	axis := reports.Axis{Label: "λ = μ/μ_{c} − 1", Min: -0.02, Max: 0.02}
	switch {
	case o.Wavevector != [2]int{}:
		return axis, usagef("--wavevector does not apply to %s, which selects its own modes", j.modelName)
	case o.Order > 3:
		return axis, usagef("the equation of %s is of order 3", j.modelName)
	case o.Range.given():
		axis.Min, axis.Max = o.Range.Min, o.Range.Max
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
