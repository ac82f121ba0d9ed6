package study

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/views/columnplot"
	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/models/sphere"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

type sphereModel struct{ sphere.Params }

func newSphere() model { return &sphereModel{sphere.Defaults()} }

func (m *sphereModel) dispersion(_ context.Context, j *job, o DispersionOptions) (*Result, error) {
	if o.QMax != 0 {
		return nil, usagef("--q-max does not apply to the sphere, whose modes are harmonics")
	}
	w := m.Eigenvalues()
	curve := reports.NewTable("curve", reports.Int("degree"), reports.Int("multiplicity"), reports.Float("eigenvalue"), reports.Float("mu").Math(`\mu`))
	for degree, value := range w {
		curve.Add(degree, 2*degree+1, value, marginalSlope(value))
	}
	critical := reports.NewTable("critical", reports.Float("mu").Math(`\mu_c`), reports.Int("degree"), reports.Int("multiplicity"))
	r := &Result{Show: []string{"critical"}, Description: "The eigenmodes are spherical harmonics, and their growth rates are in closed form."}
	r.addTable(critical, curve)
	r.addFigure("dispersion", func() (reports.Figure, error) {
		x := reports.Axis{Label: "degree of the harmonics", Min: -0.5, Max: 2.5, Ticks: []reports.Tick{{At: 0, Label: "0"}, {At: 1, Label: "1"}, {At: 2, Label: "2"}}}
		return reports.Grid(1, reports.Panel{X: x, Y: reports.Axis{Label: "eigenvalue of the connections"},
			Layers: []reports.Layer{reports.Rule{}, reports.Markers{X: []float64{0, 1, 2}, Y: w[:]}}}), nil
	})
	top := slices.Max(w[:])
	if top <= 0 {
		critical.Add(nil, nil, nil)
		r.Summary = "The state of rest is stable at every slope mu."
		return r, nil
	}
	degree, multiplicity := slices.Index(w[:], top), 0
	for other, value := range w {
		if value == top {
			multiplicity += 2*other + 1
		}
	}
	critical.Add(1/top, degree, multiplicity)
	r.Summary = fmt.Sprintf("The state of rest loses stability to the harmonics of degree %d when the slope of the rate reaches mu = %.8g.", degree, 1/top)
	switch {
	case multiplicity > 2*degree+1:
		j.warnf("harmonics of different degrees lose stability together")
	case degree == 0 && m.Rate == sphere.ThresholdLinear && m.Populations == 1:
		j.warnf("the first instability is not tuned: beyond it the activity diverges")
	case degree == 0:
		j.warnf("the first instability is not tuned: all cells rise or fall together")
	}
	if m.Rate == sphere.ThresholdLinear {
		r.Summary += "\nThe threshold-linear rate has mu = 1."
	}
	return r, nil
}

func (m *sphereModel) amplitude(ctx context.Context, j *job, o AmplitudeOptions) (*Result, error) {
	axis, err := cubicOnly(j, o)
	if err != nil {
		return nil, err
	}
	if o.Lattice != "" || o.Angle != 0 {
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
	tuned, err := cubicVerdict(ctx, reduction, []complex128{1, 0, 0}, []complex128{0, 1, 0}, []complex128{0, 0, 1})
	if err != nil {
		return nil, err
	}
	reasons := map[planforms.Verdict]string{
		planforms.Stable: "g > 0; the two rotations that move the peak are neutral", planforms.Unstable: "g < 0", planforms.Undecided: "g cannot be told from 0",
	}
	verdicts.Add("tuned", tuned.Criticality, tuned.Stability, reasons[tuned.Stability], tuned.Neutral)
	r := &Result{Show: []string{"planforms"}, Summary: fmt.Sprintf(
		"With the activity c·n and λ = mu/%.8g - 1:\n\n  dc/dt = c (λ - g |c|²) + δh N\n\n  g = %.8g = %v\n\nδh is contrast × eps, and N the stimulus.", landau.Mu, g.Value, g)}
	r.Description = "The cubic coefficient was derived by Lyapunov-Schmidt reduction onto the first spherical harmonics."
	r.addTable(coefficients, verdicts)
	panel := reports.Panel{X: axis, Y: reports.Axis{Label: "|c|"}}
	if tuned.Criticality != planforms.Vertical {
		panel.Layers = append(panel.Layers, columnplot.Parabola("no bias", 0, g.Value, max(-axis.Min, axis.Max), tuned.Stability == planforms.Stable))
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

// cubicVerdict returns the verdict on a branch of an equation that has no quadratic terms, given the tangents to its orbit.
func cubicVerdict(ctx context.Context, r *planforms.Reduction, vector []complex128, tangents ...[]complex128) (planforms.Planform, error) {
	summands, err := r.Summands(ctx, 3)
	if err != nil {
		return planforms.Planform{}, err
	}
	return r.Planform(summands, vector, tangents...), nil
}

func (m *sphereModel) diagram(ctx context.Context, _ *job, o DiagramOptions) (*diagramPlan, error) {
	if m.Rate != sphere.Sigmoid {
		return nil, usagef("a diagram needs a smooth rate, as with --set rate=sigmoid --set w0=-2 --set w1=1; bifurc tuning solves the threshold-linear model")
	}
	w, local := m.Eigenvalues(), *m
	plan, err := planAboutOnset(&local, o, 1/slices.Max(w[:]), 0.8, 1.2)
	if err != nil {
		return nil, err
	}
	posed := posing[*sphereModel, *sphere.Harmonics]{&local, []string{"mu", "w0", "w1", "w2", "gain", "threshold", "contrast", "eps"},
		func(m *sphereModel, free string) (*sphere.Harmonics, error) { return m.Harmonics(free) }}
	along, err := poseRebuilt(posed, plan, o)
	if err != nil {
		return nil, err
	}
	plan.start.X = make([]float64, plan.problem.Dim())
	if s := local.Stimulus(); s.Contrast*s.Eps > 0 {
		response, err := local.Response(ctx)
		if err != nil {
			return nil, err
		}
		plan.start.X = response.Unknowns()
	}
	plan.picture = func(_ continuation.Branch, p continuation.Point, side int) (reports.Pattern, error) {
		h, _, err := along(p.P)
		if err != nil {
			return reports.Pattern{}, err
		}
		surface := columnplot.Map(reports.Box{X1: math.Pi, Y1: math.Pi}, side, "", func(phi, theta float64) float64 { return h.At(p.X, sphere.Point{Theta: theta, Phi: phi}) })
		return reports.Pattern{Values: surface.Values, Cols: side}, nil
	}
	plan.finish = func(_ context.Context, j *job, run *diagramRun) error {
		finer := posed
		finer.model = &sphereModel{local.Params}
		finer.model.Rings = min(1024, 3*local.Rings/2)
		worst, f, along := 0.0, make([]float64, plan.problem.Dim()), finer.along(plan.param)
		for _, b := range run.Branches {
			for _, p := range b.Points {
				h, free, err := along(p.P)
				if err != nil {
					return err
				}
				h.Eval(f, p.X, free)
				worst = max(worst, slices.Max(f), -slices.Min(f))
			}
		}
		if worst > coarseSphere {
			j.warnf("the grid is too coarse for the steepest states, whose residual on a finer one is %.2g: raise rings", worst)
		}
		return nil
	}
	return plan, nil
}

func (m *sphereModel) simulation(ctx context.Context, _ *job, _ SimulateOptions) (*simulation, error) {
	n, err := m.Network()
	if err != nil {
		return nil, badInput(err)
	}
	rings := m.Rings
	s := &simulation{
		field: func(dst, a []float64, _ float64) { n.Eval(dst, a, 1) },
		shape: []int{rings, 2 * rings}, duration: 100, noise: 0.01,
		columns: []string{"mean", "max", "tuning", "theta", "phi"},
		observe: func(a []float64, _ float64) []float64 {
			e := n.Measure(a, 0)
			row := []float64{e.Mean, e.Max, e.Tuning, e.Peak.Theta, e.Peak.Phi}
			if m.Populations == 2 {
				i := n.Measure(a, 1)
				row = append(row, i.Mean, i.Max)
			}
			return row
		},
		// φ runs across and θ upwards, with each ring doubled to make the picture square.
		picture: func(a []float64) image.Image {
			square := make([]float64, 4*rings*rings)
			for i := range square {
				square[i] = a[i%(2*rings)/2*2*rings+i/(2*rings)]
			}
			return cortexplot.Heat(square, false, 0.01)
		},
	}
	if m.Populations == 2 {
		s.shape, s.columns = []int{2, rings, 2 * rings}, append(s.columns, "mean_i", "max_i")
	}
	if m.Rate == sphere.Sigmoid {
		s.duration = 1000
		return s, nil
	}
	s.finish = func(r *Result, _ *reports.Table, a []float64) {
		state, err := m.State(ctx)
		if err == nil && state.Phase == sphere.Divergent || math.Abs(n.Measure(a, 0).Max) > 1e30 {
			r.Summary += "The activity diverges.\n"
		}
	}
	return s, nil
}

func (m *sphereModel) finer(command string, _ bool) []string {
	if !onGrid(command) {
		return nil
	}
	return []string{halfAgain("rings", m.Rings, 2)}
}
