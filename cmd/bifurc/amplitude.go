package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/views/planview"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

// A reducer can derive its amplitude equation. Its result has the tables coefficients and planforms.
type reducer interface {
	amplitude(ctx context.Context, j *job, o amplitudeOptions) (*result, error)
}

// latticeOptions are the flags that choose a lattice. Each is zero if it was not given.
type latticeOptions struct {
	lattice    string
	angle      float64
	wavevector [2]int
}

type amplitudeOptions struct {
	latticeOptions
	order  int // 0 for as high as stability needs
	lambda interval
}

func init() {
	register(command{
		name: "amplitude", args: "MODEL", takesModel: true,
		summary: "Derive the amplitude equation at onset, and the stability of each planform",
		help: `The coefficients are exact, slaved modes included, and come as numbers and as polynomials in the
Taylor coefficients s2, s3, ... of the rate function. Terms beyond cubic order are added when a
verdict needs them. A verdict holds near onset, against perturbations with the lattice's periods.

The table eigenvalues has the inequalities, and terms the expressions. With --out there is also the
equation in LaTeX, equation.tex, and its bifurcation diagram.`,
		example: `bifurc amplitude shift-twist --lattice hexagonal
bifurc amplitude shift-twist --lattice rhombic --angle 45deg
bifurc amplitude field --lattice square --wavevector 2,1 --table eigenvalues`,
		setup: func(fs *pflag.FlagSet) runFunc {
			lattice := latticeFlags(fs)
			order := fs.Int("order", 0, "take all terms up to degree `N` (default: as far as stability needs)")
			lambda := rangeFlag(fs, "range", "bounds of λ in the diagram of the equation")
			return func(ctx context.Context, j *job) (*result, error) {
				m, err := modelAs[reducer](j)
				if err != nil {
					return nil, err
				}
				l, err := lattice()
				switch {
				case err != nil:
					return nil, err
				case fs.Changed("order") && (*order < 3 || *order > planforms.MaxDegree):
					return nil, usagef("--order must be from 3 to %d", planforms.MaxDegree)
				case lambda.set && (lambda.lo >= 0 || lambda.hi <= 0):
					return nil, usagef("--range must have the onset, λ = 0, inside it, as in --range=-0.01:0.05")
				}
				return m.amplitude(ctx, j, amplitudeOptions{l, *order, *lambda})
			}
		},
	})
}

// latticeFlags declares --lattice, --angle and --wavevector, and returns the function that reads them.
func latticeFlags(fs *pflag.FlagSet) func() (latticeOptions, error) {
	kind := choiceFlag(fs, "lattice", "", []string{"rhombic", "square", "hexagonal"}, "the pattern's lattice")
	angle := numberFlag(fs, "angle", 0, "angle between the wavevectors of a rhombic lattice, such as 45deg")
	wavevector := fs.String("wavevector", "", "put the wavevector `A,B` of the dual lattice on the critical circle, for a superlattice")
	return func() (o latticeOptions, err error) {
		o.lattice, o.angle = *kind, *angle
		if fs.Changed("angle") && o.angle == 0 {
			return o, usagef("--angle must lie strictly between 0 and pi")
		}
		if fs.Changed("wavevector") {
			o.wavevector, err = latticeIndices("wavevector", *wavevector)
		}
		return o, err
	}
}

// latticeIndices reads the value of a flag that takes two whole numbers, not both zero.
func latticeIndices(flag, text string) (k [2]int, err error) {
	items := param.List(text)
	if len(items) != 2 {
		return k, usagef("--%s takes two whole numbers, such as 2,1", flag)
	}
	for i, item := range items {
		n, err := param.Int(item)
		if err != nil {
			return k, usagef("--%s: %w", flag, err)
		}
		k[i] = int(max(-1e6, min(1e6, n)))
	}
	if k == [2]int{} {
		return k, usagef("--%s cannot be 0,0", flag)
	}
	return k, nil
}

// resolve returns the lattice that the flags choose. An angle alone chooses a rhombic one.
func (o latticeOptions) resolve(fallback groups.Lattice) (planforms.Lattice, error) {
	if o.angle != 0 {
		fallback = groups.Rhombic
	}
	l := planforms.Lattice{Kind: cmp.Or(groups.Lattice(o.lattice), fallback), Angle: o.angle, Wavevector: o.wavevector}
	switch {
	case l.Kind == groups.Rhombic && o.angle == 0:
		return l, usagef("a rhombic lattice needs --angle, such as --angle 45deg")
	case l.Kind != groups.Rhombic && o.angle != 0:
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
	if first := all[0]; math.Abs(first.Gap) < nearResonance {
		j.warnf("near a resonance: the mode of wavenumber %.5g that %v drives decays at the rate %.3g only, so the equation holds only for |λ| well below that",
			math.Hypot(first.K[0], first.K[1]), first.Monomial, first.Gap)
	}
	return all[0].Gap
}

// planarAmplitude is the command for any medium with the symmetry of the plane. The preamble says what λ is.
func planarAmplitude(ctx context.Context, j *job, o amplitudeOptions, m planforms.Planar, l planforms.Lattice, preamble string) (*result, error) {
	e, err := planforms.NewEquation(ctx, m, l, o.order)
	if err != nil {
		return nil, err
	}
	for _, note := range e.Notes {
		j.warnf("%s", note)
	}
	coefficients := amplitudeCoefficients(j, e, m, o.order)
	if !o.lambda.set {
		o.lambda.lo, o.lambda.hi = e.Range()
	}
	branches, err := e.Diagram(ctx, o.lambda.lo, o.lambda.hi)
	if err != nil {
		err = fmt.Errorf("diagram of the amplitude equation: %w", err)
	}
	verdicts := amplitudeVerdicts(e, branches, o.lambda.hi)

	r := &result{summary: amplitudeSummary(e, preamble), show: []string{"planforms"}}
	r.addTable(coefficients, verdicts, planview.Terms(e), planview.Eigenvalues(e), amplitudeOrbits(e), planview.Branches(branches), planview.Points(branches))
	r.addFile("equation.tex", func(w io.Writer) error {
		_, err := io.WriteString(w, e.LaTeX())
		return err
	})
	r.addFigure("amplitude", func() (reports.Figure, error) { return reports.Grid(1, planview.Diagram(branches)), nil })
	r.methods = "The amplitude equation was derived by Lyapunov-Schmidt reduction, with the slaved modes included. " +
		"Stability follows from the leading order of the eigenvalues in each isotypic component of the axial subgroups."
	r.record("degree", e.Degree)
	r.record("components", len(m.Weights()))
	if reports.Format(*j.format) == reports.LaTeX && j.table == "" {
		_, printErr := fmt.Fprintln(j.stdout, e.LaTeX())
		err = errors.Join(err, printErr)
	}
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

func amplitudeVerdicts(e *planforms.Equation, branches []continuation.Branch, high float64) *reports.Table {
	t := reports.NewTable("planforms", reports.Text("name"), reports.Text("criticality"), reports.Text("stability"), reports.Text("reason"))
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
		t.Add(p.Name, p.Criticality, p.Stability, reason)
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
