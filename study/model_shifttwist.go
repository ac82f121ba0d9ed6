package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/internal/numeric/fft"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/internal/views/planview"
	"github.com/bifurc/bifurc/models/shifttwist"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

type shiftTwistModel struct{ shifttwist.Params }

func newShiftTwist() model { return &shiftTwistModel{shifttwist.Defaults()} }

// chosenLattice returns the lattice of the flags, with what they leave open taken from the model's parameters.
func (m *shiftTwistModel) chosenLattice(o LatticeOptions) (planforms.Lattice, error) {
	if o.Angle == 0 && o.Lattice == "" && m.Lattice == string(groups.Rhombic) {
		o.Angle = m.Angle
	}
	return o.resolve(groups.Lattice(m.Lattice))
}

func (m *shiftTwistModel) dispersion(ctx context.Context, j *job, o DispersionOptions) (*Result, error) {
	d, err := m.Dispersion()
	if err != nil {
		return nil, err
	}
	if limit := 50 / min(m.XiLat, m.XiLatHat); o.QMax > limit {
		return nil, usagef("--q-max must be at most %g, which is 50 over the shorter lateral range", limit)
	}
	c, err := d.Critical()
	r := &Result{Show: []string{"critical"}, Description: "The linear problem was diagonalised in even and in odd harmonics of orientation, " +
		"and the critical wavenumber found as a root of the leading eigenvalue's derivative."}
	if errors.Is(err, planforms.ErrNoPattern) {
		j.warnf("%v", err)
	} else {
		r.Summary = fmt.Sprintf("The flat state loses stability at mu = %.8g, to %s of wavenumber %.8g.", c.Mu, shiftTwistModes(c), c.Q)
	}
	curve, panel, err := planview.Marginal(ctx, m.Params, cmp.Or(o.QMax, 5/min(m.XiLat, m.XiLatHat)), o.Points, shifttwist.Even, shifttwist.Odd)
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

func (m *shiftTwistModel) amplitude(ctx context.Context, j *job, o AmplitudeOptions) (*Result, error) {
	lattice, err := m.chosenLattice(o.LatticeOptions)
	if err != nil {
		return nil, err
	}
	onset, err := m.Onset()
	if err != nil {
		return nil, err
	}
	if onset.Margin < nearResonance {
		j.warnf("near a resonance: modes of the other parity become unstable at λ = %.3g, so the equation holds only well below that", onset.Margin/(1-onset.Margin))
	}
	preamble := fmt.Sprintf("λ = mu/%.8g - 1, for %s of wavenumber %.8g.", onset.Mu, shiftTwistModes(onset.Critical), onset.Q)
	return planarAmplitude(ctx, j, o, onset, lattice, patternNames{"uniform": "flat"}, preamble)
}

func (m *shiftTwistModel) diagram(_ context.Context, j *job, o DiagramOptions) (*diagramPlan, error) {
	onset, err := m.Onset()
	if err != nil {
		return nil, err
	}
	pinned := with(m, "mu", cmp.Or(m.Mu, onset.Mu))
	plan, err := newPlan(pinned, o, "mu")
	err = cmp.Or(err, refuseResolution(o, "reach"))
	if err != nil {
		return nil, err
	}
	params := pinned.Params
	posed := posing[*shiftTwistModel, *shifttwist.Family]{pinned, rateParameters, func(m *shiftTwistModel, free string) (*shifttwist.Family, error) {
		return shifttwist.NewFamily(m.Params, free, shifttwist.Options{FullGrid: o.FullGrid, NonAxial: o.NonAxial, Threads: j.Threads})
	}}
	along, err := posePlanar(posed, plan, o, pinned)
	if err != nil {
		return nil, err
	}
	family, _, _ := along(plan.start.P) // it has been built
	isolated, high := shiftTwistRange(onset)
	lambda := lambdaAlong(along)
	plan.aroundOnset(o, m.Mu == 0, lambda, high)
	// The planforms have nearly the same rms, but share it among one, two or three waves.
	plan.variables, plan.measure = []string{"lambda", "amplitude"}, "amplitude"
	var tails shifttwist.Content
	measure := func(along line[*shifttwist.Family]) func(continuation.Branch, continuation.Point) []float64 {
		return func(b continuation.Branch, p continuation.Point) []float64 {
			family, free, err := along(p.P)
			if err != nil {
				return []float64{math.NaN(), math.NaN()}
			}
			content, _ := family.Content(b.Problem, p.X) // the problem is the family's own
			tails.SpaceTail, tails.OrientationTail = max(tails.SpaceTail, content.SpaceTail), max(tails.OrientationTail, content.OrientationTail)
			largest := 0.0
			for _, c := range content.Amplitudes {
				largest = max(largest, math.Hypot(real(c), imag(c)))
			}
			return []float64{family.Lambda(free), largest}
		}
	}
	plan.values = measure(along)
	plan.valuesAt = func(second float64) func(continuation.Branch, continuation.Point) []float64 {
		return measure(posed.at(o.Second, second).along(plan.param))
	}
	plan.picture = func(b continuation.Branch, p continuation.Point, side int) (reports.Pattern, error) {
		return shiftTwistPicture(family, b.Problem, p.X, side, params.Cells)
	}
	side := params.Points()
	plan.state = func(b continuation.Branch, p continuation.Point) ([]float64, []int, error) {
		values, err := family.Sample(b.Problem, p.X, side)
		return values, []int{params.Orientations, side, side}, err
	}
	plan.finish = func(ctx context.Context, j *job, run *diagramRun) error {
		if tails.SpaceTail > coarseTail {
			j.warnf("the grid is too coarse for these patterns: the shortest waves hold %.2g of the state; raise reach from %g", tails.SpaceTail, params.Reach)
		}
		if tails.OrientationTail > coarseTail {
			j.warnf("the grid is too coarse for these patterns: the highest harmonics hold %.2g of the state; raise orientations from %d", tails.OrientationTail, params.Orientations)
		}
		if max(lambda(run.settings.Min), lambda(run.settings.Max)) >= isolated {
			j.warnf("beyond λ = %.4g each hypercolumn is unstable on its own, and with it every wavenumber: counts there depend on reach", isolated)
		}
		run.out.record("space_tail", tails.SpaceTail)
		run.out.record("orientation_tail", tails.OrientationTail)
		if !posed.isNative(plan.param) {
			return nil // The coefficients of the amplitude equation would move with the parameter.
		}
		return shiftTwistPrediction(ctx, run, family, params.PatternLattice())
	}
	return plan, nil
}

// rateParameters are those that the ring and shift-twist free themselves.
var rateParameters = []string{"mu", "gain", "threshold"}

// lambdaAlong returns λ = μ/μ_c - 1 as a function of a line's parameter.
func lambdaAlong[T interface{ Lambda(float64) float64 }](along line[T]) func(float64) float64 {
	return func(p float64) float64 {
		equations, free, err := along(p)
		if err != nil {
			return math.NaN()
		}
		return equations.Lambda(free)
	}
}

// shiftTwistRange returns the λ at which the hypercolumns are unstable on their own, and so is every wavenumber, and
// a λ well before that for runs that are given none.
func shiftTwistRange(onset *shifttwist.Onset) (isolated, usual float64) {
	isolated = 1/onset.MuScaled - 1
	return isolated, max(1e-6, min(0.1, isolated/10))
}

// shiftTwistPicture shows two wavelengths of the mean activity, or for contoured patterns of the depth of the tuning
// curve and the orientation of its peak.
func shiftTwistPicture(family *shifttwist.Family, problem continuation.Problem, x []float64, side, cells int) (reports.Pattern, error) {
	pattern, err := family.Pattern(problem, x)
	if err != nil {
		return reports.Pattern{}, err
	}
	extent := float64(max(2, cells)) * 2 * math.Pi / family.Onset().Q
	picture := reports.Pattern{Cols: side}
	for i := range side * side {
		value, amplitude, orientation := pattern.At(extent*float64(i%side)/float64(side), extent*float64(i/side)/float64(side))
		if family.Onset().Contoured() {
			value, picture.Orientations = amplitude, append(picture.Orientations, orientation)
		}
		picture.Values = append(picture.Values, value)
	}
	return picture, nil
}

// shiftTwistPrediction adds the branches of the cubic amplitude equation, as a table and over the diagram.
func shiftTwistPrediction(ctx context.Context, run *diagramRun, family *shifttwist.Family, lattice planforms.Lattice) error {
	lo, hi := run.settings.Min, run.settings.Max
	at := func(lambda float64) (float64, bool) {
		return scalar.Root(func(p float64) float64 { return family.Lambda(p) - lambda }, lo, hi)
	}
	critical, ok := at(0)
	if !ok || len(run.Branches) < 2 {
		return nil
	}
	onset, err := family.OnsetAt(critical)
	if err != nil {
		return err
	}
	e, err := planforms.NewEquation(ctx, onset, lattice, 3)
	if err != nil {
		return err
	}
	tallest := 0.0
	for _, b := range run.Branches {
		for _, p := range b.Points {
			tallest = max(tallest, p.RMS)
		}
	}
	t := reports.NewTable("prediction", reports.Text("name"), reports.Float(run.plan.param), reports.Float("lambda").Math(`\lambda`),
		reports.Float("amplitude").Math("C"), reports.Float("rms"))
	t.Caption = "Branches of the cubic amplitude equation"
	for _, planform := range e.Planforms {
		var squares float64
		for _, c := range planform.Vector {
			squares += 2 * (real(c)*real(c) + imag(c)*imag(c))
		}
		for _, rms := range slices.Concat([]float64{0}, floats.LogSpan(make([]float64, 12), tallest/1000, tallest/50), floats.Span(make([]float64, 240), tallest/40, 1.25*tallest)) {
			amplitude := rms / math.Sqrt(squares)
			lambda := e.Lambda(planform, amplitude)
			if p, ok := at(lambda); ok {
				t.Add(planform.Name, p, lambda, amplitude, rms)
			}
		}
	}
	run.out.addTable(t)
	run.notes = append(run.notes, fmt.Sprintf("The onset is at %s = %.10g. The table prediction has the branches of the cubic amplitude equation.", run.plan.param, critical))
	return nil
}

func (m *shiftTwistModel) simulation(_ context.Context, j *job, _ SimulateOptions) (*simulation, error) {
	onset, err := m.Onset()
	if err != nil {
		return nil, fmt.Errorf("the domain is measured in critical wavelengths, but %w", err)
	}
	equation, err := m.Equation(onset.Q)
	if err != nil {
		return nil, badInput(err)
	}
	isolated, usual := shiftTwistRange(onset)
	mu, n := cmp.Or(m.Mu, onset.Mu*(1+usual)), m.Points()
	lambda := mu/onset.Mu - 1
	if lambda >= isolated {
		j.warnf("beyond mu = %.6g each hypercolumn is unstable on its own, and with it every wavenumber: no grid resolves the state", onset.Mu*(1+isolated))
	}
	extent := float64(max(2, m.Cells)) * 2 * math.Pi / onset.Q
	pattern := func(x []float64) (*planforms.Pattern, error) {
		return planforms.NewPattern(m.Periods(onset.Q), n, n, x)
	}
	return &simulation{
		field: func(dst, x []float64, _ float64) { equation.Eval(dst, x, mu) },
		shape: []int{m.Orientations, n, n}, duration: 100 * math.Ceil(min(200, 0.5/math.Abs(lambda))), noise: 0.4 / m.Gain,
		key: map[bool][]reports.Panel{true: cortexplot.CyclicKey()}[onset.Contoured()],
		picture: func(x []float64) image.Image {
			p, _ := pattern(x) // nil for a state that is not finite, which is drawn black
			return planview.Snapshot(p, extent, onset.Contoured(), 0.04/m.Gain)
		},
		fit: func(a arrayfile.Array) (x []float64) {
			if len(a.Shape) != 3 || a.Shape[0] != m.Orientations || a.Shape[1] != a.Shape[2] || a.Shape[1] < 4 {
				return nil
			}
			j.notef("the state is interpolated from %d to %d points a side", a.Shape[1], n)
			for plane := range slices.Chunk(a.Values, a.Shape[1]*a.Shape[2]) {
				x = append(x, fft.Resample(plane, a.Shape[1], n)...)
			}
			return x
		},
		finish: func(r *Result, _ *reports.Table, x []float64) {
			r.record("mu", mu)
			r.Summary += fmt.Sprintf("\nmu = %.8g, which is λ = %.4g from the onset.", mu, lambda)
			r.addFigure("planform", func() (reports.Figure, error) {
				p, err := pattern(x)
				if err != nil {
					return reports.Figure{}, err
				}
				return reports.Grid(1, planview.Cortex(p, extent, planview.Style{Contours: onset.Contoured(), Pixels: 600})), nil
			})
		},
	}, nil
}

func (m *shiftTwistModel) finer(command string, _ bool) []string {
	if !onGrid(command) {
		return nil
	}
	return []string{halfAgain("orientations", m.Orientations, 6), "reach=" + formatNumber(m.Reach+1)}
}

func (m *shiftTwistModel) pin() {
	onset, err := m.Onset()
	if m.Mu == 0 && err == nil {
		m.Mu = onset.Mu
	}
}
