package study

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/models/field"
	"github.com/bifurc/bifurc/reports"
)

type fieldModel struct{ field.Params }

func newField() model { return &fieldModel{field.Defaults()} }

func (m *fieldModel) dispersion(_ context.Context, j *job, o DispersionOptions) (*Result, error) {
	kernel, unit := m.Kernel(), m.CriticalWavenumber()
	marginal := func(transform float64) float64 {
		if !(transform > 1e-300) {
			return math.NaN()
		}
		return 1 / transform
	}
	r := &Result{Show: []string{"critical"}, Description: "The marginal slope at each wavenumber is the reciprocal of the kernel's Fourier transform, " +
		"whose maximum was found as a root of its derivative."}
	kappa, peak := kernel.Peak()
	if onset, err := m.Onset(); err != nil {
		j.warnf("%v", err)
	} else {
		r.Summary = fmt.Sprintf("On the unbounded plane the flat state loses stability at sigma = %.8g, to waves of wavenumber %.8g.", onset.Sigma, onset.Wavenumber())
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
	qMax := cmp.Or(o.QMax, 4*unit/slices.Min(m.Widths))
	var transform, sigma reports.Curve
	for i := range o.Points {
		q := qMax * (float64(i) / float64(o.Points-1))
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

// fieldNames are those of Veltz, Chossat and Faugeras.
var fieldNames = patternNames{"uniform": "flat", "squares": "spots", "hexagons (0)": "hexagons", "hexagons (pi)": "down-hexagons"}

func (m *fieldModel) amplitude(ctx context.Context, j *job, o AmplitudeOptions) (*Result, error) {
	lattice, err := o.resolve(groups.Lattice(m.Lattice))
	if err != nil {
		return nil, err
	}
	onset, err := m.Onset()
	if err != nil {
		return nil, err
	}
	preamble := fmt.Sprintf("λ = sigma/%.8g - 1, for waves of wavenumber %.8g.", onset.Sigma, onset.Wavenumber())
	return planarAmplitude(ctx, j, o, onset, lattice, fieldNames, preamble)
}

func (m *fieldModel) diagram(_ context.Context, j *job, o DiagramOptions) (*diagramPlan, error) {
	plan, err := newPlan(m, o, "sigma")
	if err != nil {
		return nil, err
	}
	plan.onset, plan.start = true, startWithin(plan.start, o.Range)
	if plan.param == "sigma" {
		plan.bounds = Range{0.98, 1.1}
	}
	// On the hexagonal lattice the mixed branch leaves the stripes only where they become stable, beyond σ = 1.1.
	// Their earlier branch points, and those of the down-hexagons, lead to many large patterns that are all unstable.
	if m.Lattice == "hexagonal" && plan.param == "sigma" {
		plan.bounds.Max, plan.switchAt = 1.2, SwitchStable
	}
	// An automatic grid must do for the steepest sigmoid of the run, and the narrowest Gaussians.
	params, widest := m.Params, m.widest(plan.param, o.Range).widest(o.Second, o.SecondRange)
	steepest := widest.Params
	if plan.param == "sigma" {
		steepest.Sigma = max(m.Sigma, cmp.Or(o.Range, plan.bounds).Max)
	}
	params.Grid = field.Grid(steepest.Points())
	along, err := posePlanar(posing[*fieldModel, *field.Family]{&fieldModel{params}, []string{"sigma", "threshold"},
		func(m *fieldModel, free string) (*field.Family, error) {
			return field.NewFamily(m.Params, free, field.Options{FullGrid: o.FullGrid, NonAxial: o.NonAxial, Threads: j.Threads})
		}}, plan, o, widest)
	if err != nil {
		return nil, err
	}
	family, _, _ := along(plan.start.P) // it has been built
	plan.residual = func(b continuation.Branch, p continuation.Point) (float64, error) {
		family, free, err := along(p.P)
		if err != nil || p.RMS == 0 { // the sigmoid vanishes at 0, and the flat branch may have thousands of special points
			return 0, err
		}
		return family.Residual(b.Problem, continuation.State{X: p.X, P: free})
	}
	plan.picture = func(b continuation.Branch, p continuation.Point, side int) (reports.Pattern, error) {
		if len(p.X) > 1 { // a uniform state has no waves to resolve
			side = min(max(side, 6*m.Cells), 512)
		}
		values, err := family.Sample(b.Problem, p.X, side)
		return reports.Pattern{Values: transposed(values, side), Cols: side, Rhombic: m.Lattice == "hexagonal"}, err
	}
	// The fewest points that hold every wave of a state keep all of it, at a fortieth of the size.
	steepest.Grid, steepest.Sigma = field.AutoGrid, 0
	side := min(params.Points(), steepest.Points())
	plan.state = func(b continuation.Branch, p continuation.Point) ([]float64, []int, error) {
		values, err := family.Sample(b.Problem, p.X, side)
		return values, []int{side, side}, err
	}
	plan.finish = func(_ context.Context, _ *job, run *diagramRun) error {
		run.out.record("grid", params.Points())
		curves := run.out.Description
		run.out.Description = "The field was expanded in Fourier modes. Each branch was solved in the fixed-point space of its isotropy " +
			"subgroup, and its Jacobian on the whole domain was split into Bloch blocks."
		if o.FullGrid {
			run.out.Description = "The field was expanded in Fourier modes, and every product was taken on the whole grid."
		}
		run.out.Description += curves
		return nil
	}
	return plan, nil
}

// widest returns the model with a parameter at that end of its range where the kernel passes the most waves.
func (m *fieldModel) widest(name string, bounds Range) *fieldModel {
	switch {
	case !bounds.given():
	case strings.HasPrefix(name, "widths") && bounds.Min > 0:
		return with(m, name, bounds.Min)
	case strings.HasPrefix(name, "weights"):
		return with(m, name, max(-bounds.Min, bounds.Max))
	}
	return m
}

func (m *fieldModel) simulation(_ context.Context, j *job, _ SimulateOptions) (*simulation, error) {
	equation, err := field.NewEquation(m.Params, "sigma", j.Threads)
	if err != nil {
		return nil, badInput(err)
	}
	n, auto := m.Points(), m.Params
	auto.Grid = field.AutoGrid
	if 3*n < 2*auto.Points() {
		j.warnf("a grid of %d points a side is too coarse for the patterns: grid=auto takes %d", n, auto.Points())
	}
	return &simulation{
		field: func(dst, x []float64, _ float64) { equation.Eval(dst, x, m.Sigma) },
		shape: []int{n, n}, duration: 1000, noise: 0.1,
		picture: func(x []float64) image.Image { return cortexplot.Heat(x, m.Lattice == "hexagonal", 0.01) },
		fit:     func(a arrayfile.Array) []float64 { return simulateResample(j, a, n) },
	}, nil
}

// Without --full-grid a diagram is in the continuum limit, whatever the grid.
func (m *fieldModel) finer(command string, fullGrid bool) []string {
	if command != "simulate" && !fullGrid {
		return nil
	}
	steepest := m.Params
	if m.Grid == field.AutoGrid {
		steepest.Sigma = max(m.Sigma, 1.2)
	}
	return []string{halfAgain("grid", steepest.Points(), 2)}
}
