package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/models/shifttwist"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

type ringModel struct{ shifttwist.Ring }

func newRing() model { return &ringModel{shifttwist.RingDefaults()} }

func (m *ringModel) dispersion(_ context.Context, j *job, _ DispersionOptions) (*Result, error) {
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
	r := &Result{Show: []string{"critical"}}
	switch {
	case value <= 0:
		j.warnf("%v: the flat state is stable at every mu", planforms.ErrNoPattern)
	case peak == 0:
		j.warnf("%v: the first mode to grow, at mu = %.6g, is not tuned to orientation", planforms.ErrNoPattern, threshold(value))
	default:
		r.Summary = fmt.Sprintf("The flat state loses stability at mu = %.8g, to cos %dφ and sin %[2]dφ.", threshold(value), 2*peak)
	}
	r.addTable(critical, curve)
	r.addFigure("dispersion", func() (reports.Figure, error) {
		return reports.Grid(2, shiftTwistProfile("kernel", "φ (degrees)", m.Kernel), reports.Panel{
			X: reports.Axis{Label: "harmonic n"}, Y: reports.Axis{Label: "W_{n}"}, Layers: []reports.Layer{reports.Rule{}, spectrum},
		}), nil
	})
	return r, nil
}

func (m *ringModel) amplitude(ctx context.Context, j *job, o AmplitudeOptions) (*Result, error) {
	harmonic, value := m.Peak()
	switch {
	case o.LatticeOptions != LatticeOptions{}:
		return nil, usagef("%w on a lattice, since the ring has no space; leave the lattice out for the equation of its tuning curve", planforms.ErrNoPattern)
	case o.Order > 3 || o.Range.given():
		return nil, usagef("the ring's equation is cubic, and has no diagram: leave out --order and --range")
	case harmonic == 0 && value > 0:
		return nil, fmt.Errorf("%w: the first mode to grow is not tuned to orientation", planforms.ErrNoPattern)
	}
	reduction, err := m.Reduction()
	if err != nil {
		return nil, err
	}
	cubic, err := reduction.Coefficient(0, planforms.Monomial{Powers: []int{3}})
	if err != nil {
		return nil, err
	}
	g := cubic.Scale(-1)
	coefficients := reports.NewTable("coefficients", reports.Float("eta").Math(`\eta`), reports.Float("g").Math("g"), reports.Float("h").Math("h"),
		reports.Float("e").Math("e"), reports.Float("g_3").Math("g_3"), reports.Float("g_22").Math("g_{22}"), reports.Float("gap"))
	coefficients.Add(0.0, g.Value, nil, nil, g.Factor(3), g.Factor(2, 2), warnResonances(j, reduction))
	verdicts := reports.NewTable("planforms", verdictColumns()...)
	// The cosine mode stands for its turns, of which the sine mode is the tangent.
	tuned, err := cubicVerdict(ctx, reduction, []complex128{1, 0}, []complex128{0, 1})
	if err != nil {
		return nil, err
	}
	reasons := map[planforms.Verdict]string{planforms.Stable: "g > 0", planforms.Unstable: "g < 0", planforms.Undecided: "g is zero to rounding"}
	verdicts.Add("tuned", tuned.Criticality, tuned.Stability, reasons[tuned.Stability])
	r := &Result{Show: []string{"planforms"}, Summary: fmt.Sprintf(
		"λ = mu/%.8g - 1, for a = √2 Re(c exp(%diφ)).\n\ndc/dt = c (λ - g |c|^2)\n\n  g = %.8g = %v", 1/(m.Slope()*value), 2*harmonic, g.Value, g)}
	r.addTable(coefficients, verdicts)
	return r, nil
}

func (m *ringModel) diagram(_ context.Context, _ *job, o DiagramOptions) (*diagramPlan, error) {
	pinned := *m
	pinned.pin()
	plan, err := newPlan(&pinned, o, "mu")
	if err != nil {
		return nil, err
	}
	posed := posing[*ringModel, *shifttwist.RingProblem]{&pinned, rateParameters,
		func(m *ringModel, free string) (*shifttwist.RingProblem, error) { return m.Problem(free) }}
	along, err := poseRebuilt(posed, plan, o)
	if err != nil {
		return nil, err
	}
	ring, _, _ := along(plan.start.P) // it has been built
	plan.start.X, plan.variables = ring.Flat().X, []string{"lambda", "peak"}
	plan.aroundOnset(o, m.Mu == 0, lambdaAlong(along), 0.4)
	measure := func(along line[*shifttwist.RingProblem]) func(continuation.Branch, continuation.Point) []float64 {
		return func(_ continuation.Branch, p continuation.Point) []float64 {
			return []float64{lambdaAlong(along)(p.P), floats.Max(ring.Sample(p.X))}
		}
	}
	plan.values = measure(along)
	plan.valuesAt = func(second float64) func(continuation.Branch, continuation.Point) []float64 {
		return measure(posed.at(o.Second, second).along(plan.param))
	}
	plan.state = func(_ continuation.Branch, p continuation.Point) ([]float64, []int, error) {
		var coarse []float64
		for chunk := range slices.Chunk(ring.Sample(p.X), 4) {
			coarse = append(coarse, chunk[0])
		}
		return coarse, nil, nil
	}
	// The harmonics are orthogonal on the saved orientations too.
	plan.restore = func(data []float64, _ []int) (continuation.Problem, []float64, error) {
		x := make([]float64, ring.Dim())
		for n := range x {
			unit := continuation.State{X: make([]float64, len(x))}
			unit.X[n] = 1
			harmonic, _, _ := plan.state(continuation.Branch{}, continuation.Point{State: unit})
			if len(harmonic) != len(data) {
				return nil, nil, errStateSize
			}
			x[n] = floats.Dot(harmonic, data) / floats.Dot(harmonic, harmonic)
		}
		return plan.problem, x, nil
	}
	return plan, nil
}

func (m *ringModel) simulation(context.Context, *job, SimulateOptions) (*simulation, error) {
	equation, err := m.Equation()
	if err != nil {
		return nil, badInput(err)
	}
	harmonic, peak := m.Peak()
	if m.Mu == 0 && peak <= 0 {
		return nil, usagef("the flat state is stable at every mu, so none can be chosen for it: add --set mu=VALUE")
	}
	mu, order := cmp.Or(m.Mu, 1.2/(m.Slope()*peak)), 2*float64(max(1, harmonic))
	return &simulation{
		field: func(dst, x []float64, _ float64) { equation.Eval(dst, x, mu) },
		shape: []int{m.Orientations}, duration: 200, noise: 0.4 / m.Gain,
		columns: []string{"peak", "orientation"},
		observe: func(x []float64, _ float64) []float64 {
			var z complex128
			for i, a := range x {
				z += cmplx.Rect(a, order*math.Pi*float64(i)/float64(len(x)))
			}
			return []float64{slices.Max(x), math.Mod(cmplx.Phase(z)/order+math.Pi, math.Pi)}
		},
		finish: func(r *Result, _ *reports.Table, x []float64) {
			r.record("mu", mu)
			r.Summary += fmt.Sprintf("\nmu = %.8g.", mu)
			r.addFigure("planform", func() (reports.Figure, error) {
				curve := reports.Curve{Y: append(slices.Clone(x), x[0])}
				for i := range curve.Y {
					curve.X = append(curve.X, 180*float64(i)/float64(len(x)))
				}
				return reports.Grid(1, reports.Panel{X: reports.Axis{Label: "φ (degrees)", Max: 180}, Y: reports.Axis{Label: "a"}, Layers: []reports.Layer{curve}}), nil
			})
		},
	}, nil
}

func (m *ringModel) pin() {
	_, peak := m.Peak()
	if m.Mu == 0 && peak > 0 {
		m.Mu = 1 / (m.Slope() * peak)
	}
}
