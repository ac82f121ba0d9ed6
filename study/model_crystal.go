package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/zone"
	"github.com/bifurc/bifurc/internal/views/columnplot"
	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/internal/views/planview"
	"github.com/bifurc/bifurc/models/crystal"
	"github.com/bifurc/bifurc/models/sphere"
	"github.com/bifurc/bifurc/reports"
)

type crystalModel struct{ crystal.Params }

func newCrystal() model { return &crystalModel{crystal.Defaults()} }

func (m *crystalModel) dispersion(ctx context.Context, j *job, o DispersionOptions) (*Result, error) {
	lattice, path, err := zonePath(m.Lattice, m.Angle, o)
	if err != nil {
		return nil, err
	}
	c, err := crystal.New(m.Params)
	if err != nil {
		return nil, badInput(err)
	}
	first, err := c.FirstOrderOnset()
	if err != nil {
		return nil, badInput(err)
	}
	exact, err := c.Onset()
	if err != nil {
		return nil, err
	}
	r := crystalCritical(j, m.Params, first, exact)

	columns := slices.Concat([]reports.Column{reports.Float("mu").Math(`\mu`)}, numberedColumns("nu", 3), numberedColumns("first_order", 3), numberedColumns("value", 3))
	branches := func(k zone.Vec) (nu, approximate []float64, cells []any) {
		e, f := c.Exact(k), c.FirstOrder(k)
		return []float64{e[0].Nu, e[1].Nu, e[2].Nu}, []float64{f[0].Nu, f[1].Nu, f[2].Nu},
			[]any{k[0], k[1], marginalSlope(e[0].Nu), e[0].Nu, e[1].Nu, e[2].Nu, f[0].Nu, f[1].Nu, f[2].Nu, f[0].Value, f[1].Value, f[2].Value}
	}
	curve, whole := reports.NewTable("curve", pathColumns(columns...)...), reports.NewTable("zone", pathColumns(columns...)[2:]...)
	var bands, approximate [][]float64
	for _, stop := range path {
		if err := ctx.Err(); err != nil {
			return r, err
		}
		e, f, cells := branches(stop.K)
		bands, approximate = append(bands, e), append(approximate, f)
		curve.Add(append([]any{stop.Distance, stop.Label}, cells...)...)
	}
	const side = 24
	sampled := map[zone.Vec][]float64{}
	zone.Search{Lattice: lattice, F: func(k zone.Vec) float64 {
		e, _, cells := branches(lattice.Star(k)[0])
		sampled[k] = e
		whole.Add(cells...)
		return 0
	}}.Sample(side)
	r.addTable(curve, whole)
	r.addFigure("dispersion", func() (reports.Figure, error) {
		var panels []reports.Panel
		marked := selection{exact.Selected, exact.K, exact.Period}.all()
		for i, name := range []string{"ν₁", "ν₂", "ν₃"} {
			panels = append(panels, columnplot.Zone(lattice, "", name, side, func(k zone.Vec) float64 { return sampled[k][i] }, marked))
			marked = nil
		}
		along := columnplot.Bands(path, bands, approximate)
		along.Aspect = 0.45
		return reports.Figure{Rows: [][]reports.Panel{{along}, panels}}, nil
	})
	return r, nil
}

func crystalCritical(j *job, p crystal.Params, first, exact crystal.Onset) *Result {
	chosen := selection{exact.Selected, exact.K, exact.Period}
	k, k0 := chosen.first(), selection{first.Selected, first.K, first.Period}.first()
	t := reports.NewTable("critical", append([]reports.Column{
		reports.Float("mu").Math(`\mu_c`), reports.Float("kx").Math("k_x"), reports.Float("ky").Math("k_y"), reports.Float("value"), reports.Text("mode"),
		reports.Float("mu_first_order"), reports.Float("kx_exact"), reports.Float("ky_exact"), reports.Text("mode_exact"),
	}, selectionColumns...)...)
	t.Add(append([]any{marginalSlope(exact.Nu), k0[0], k0[1], first.Value, string(first.Mode), marginalSlope(first.Nu), k[0], k[1], string(exact.Mode)}, chosen.cells()...)...)
	r := &Result{Show: []string{}, Description: "The three dispersion branches were computed to first order in the lateral coupling, and exactly from a " +
		"secular equation on the spherical harmonics of the local connections. The largest was maximised over the Brillouin zone."}
	r.addTable(t, chosen.table())
	if exact.Nu <= 0 {
		r.Summary = "The state of rest is stable at every slope mu."
		return r
	}
	r.Summary = fmt.Sprintf("The state of rest loses stability at mu = %.8g (%.8g to first order in beta).\n%v", exact.Mu, marginalSlope(first.Nu), chosen)
	if exact.Selected {
		r.Summary += fmt.Sprintf("\nThe mode is %s, and the selected eigenvalue of H is %.8g.", exact.Mode, first.Value)
		if first.Mode != exact.Mode {
			r.Summary += fmt.Sprintf(" To first order the mode is %s.", first.Mode)
		}
	}
	const largestCorrection = 0.3 // as a part of the first order's shift
	shift := first.Nu - p.W1
	if math.Abs(exact.Nu-first.Nu) > largestCorrection*math.Abs(shift)+10*denseZero {
		j.warnf("beta is too large for the first order: it shifts 1/mu by %.4g, and the exact shift is %.4g", shift, exact.Nu-p.W1)
	}
	if exact.Selected && !(zone.Norm(zone.Add(k, -1, k0)) < 0.1) {
		j.warnf("the exact wavevector (kx_exact, ky_exact) is not near that of the first order (kx, ky)")
	}
	return r
}

func (m *crystalModel) amplitude(ctx context.Context, j *job, o AmplitudeOptions) (*Result, error) {
	axis, err := cubicOnly(j, o)
	if err != nil {
		return nil, err
	}
	p := m.Params
	if o.Angle != 0 {
		p.Lattice, p.Angle = zone.Rhombic, o.Angle
	}
	p.Lattice = cmp.Or(o.Lattice, p.Lattice)
	if o.Angle != 0 && p.Lattice != zone.Rhombic {
		return nil, usagef("--angle applies to the rhombic lattice only")
	}
	lattice, err1 := zone.New(p.Lattice, p.Angle)
	c, err2 := crystal.New(p)
	if err := cmp.Or(err1, err2); err != nil {
		return nil, badInput(err)
	}
	e, err := c.Equations(ctx)
	switch {
	case errors.Is(err, crystal.ErrNoTuning):
		return nil, badInput(err)
	case errors.Is(err, crystal.ErrNotSelected):
		return nil, fmt.Errorf("%w, so there is no finite set of amplitudes", err)
	case err != nil:
		return nil, err
	}
	r := crystalEquations(j, e)
	r.Description = "The amplitude equations were derived to cubic order by Lyapunov-Schmidt reduction, to all orders in the lateral coupling. " +
		"The planforms are the axial subgroups of the lattice's symmetries acting on the critical waves."
	r.record("lattice", p.Lattice)
	branches, err := e.Bifurcations(ctx)
	if err != nil {
		return r, err
	}
	verdicts := reports.NewTable("planforms", verdictColumns()...)
	axial := reports.NewTable("axial", reports.Text("name"), reports.Text("fixed_vector"), reports.Text("point_group"), reports.Int("sites"),
		reports.Float("quadratic"), reports.Float("cubic"), reports.Float("growth"), reports.Int("neutral"))
	axial.Caption = "Each planform is s times its fixed vector, with λ + quadratic s - cubic s² = 0"
	diagram := reports.Panel{X: axis, Y: reports.Axis{Label: "amplitude"}}
	for _, b := range branches {
		verdicts.Add(b.Name, b.Criticality, b.Stability, b.Reason)
		vector := "(" + strings.Join(lists.Map(b.Amplitudes, amplitudeText), ", ") + ")"
		axial.Add(b.Name, vector, b.PointGroup, cellIf(b.Sites > 0, b.Sites), b.Quadratic, b.Cubic, b.Growth, b.Neutral)
		if b.Criticality != "undecided" {
			diagram.Layers = append(diagram.Layers, columnplot.Parabola(planview.Name(b.Name), b.Quadratic, b.Cubic, max(-axis.Min, axis.Max), b.Stability == "stable"))
		}
	}
	r.addTable(verdicts, axial)
	r.addFigure("amplitude", func() (reports.Figure, error) { return reports.Grid(1, diagram), nil })
	r.addFigure("planforms", func() (reports.Figure, error) {
		var panels []reports.Panel
		for _, b := range branches {
			panels = append(panels, columnplot.Winners(planview.Name(b.Name)+", "+b.Stability,
				columnplot.Patch(lattice, 4, func(at [2]float64) [3]float64 { return e.Tuning(b.Amplitudes, at) })))
		}
		return reports.Grid(3, panels...), nil
	})
	return r, nil
}

func amplitudeText(a complex128) string {
	switch {
	case imag(a) == 0:
		return fmt.Sprintf("%.4g", real(a))
	case real(a) == 0:
		return fmt.Sprintf("%.4gi", imag(a))
	}
	return fmt.Sprintf("%.4g%+.4gi", real(a), imag(a))
}

func crystalEquations(j *job, e *crystal.Equations) *Result {
	quadratic, self, cross := e.Principal()
	h, h0 := math.NaN(), math.NaN()
	if cross.Monomial.Degree() > 0 {
		h, h0 = -cross.Coefficient.Value, -cross.FirstOrder
	}
	kind := "complex"
	if e.Waves[0].Real {
		kind = "real"
	}
	coefficients := reports.NewTable("coefficients", cubicColumns(reports.Float("g_first_order"), reports.Float("h_first_order"), reports.Text("amplitudes"), reports.Float("gap"))...)
	coefficients.Add(quadratic.Coefficient.Value, -self.Coefficient.Value, h, nil, e.Onset.Mu, e.Lambda, -self.FirstOrder, h0, kind, warnResonances(j, e.Reduction))
	waves := reports.NewTable("waves", reports.Int("wave"), reports.Float("kx").Math("k_x"), reports.Float("ky").Math("k_y"), reports.Bool("real"),
		reports.Float("cos_theta"), reports.Float("cos_2phi"), reports.Float("sin_2phi"))
	for i, w := range e.Waves {
		waves.Add(i+1, w.K[0], w.K[1], w.Real, w.Tuning[0], w.Tuning[1], w.Tuning[2])
	}
	terms := reports.NewTable("terms", reports.Int("wave"), reports.Text("monomial"), reports.Float("value"), reports.Float("first_order"), reports.Text("expression"))
	var equation strings.Builder
	for _, t := range e.Terms {
		terms.Add(t.Wave+1, reports.Formula{Text: t.Monomial.String(), TeX: t.Monomial.LaTeX()}, t.Coefficient.Value, t.FirstOrder,
			reports.Formula{Text: t.Coefficient.String(), TeX: t.Coefficient.LaTeX()})
		if t.Wave == 0 {
			fmt.Fprintf(&equation, "\n           %+.8g %v", t.Coefficient.Value, t.Monomial)
		}
	}
	r := &Result{Show: []string{"planforms"}, Summary: fmt.Sprintf(
		"%v\nThe mode is %s, and the amplitudes are %s. With λ = mu/%.8g - 1, to all orders in beta:\n\n  dc1/dt = λ c1%s\n\nThe verdicts hold near onset, against perturbations of the critical waves.",
		selection{true, e.Onset.K, e.Onset.Period}, e.Onset.Mode, kind, e.Onset.Mu, &equation)}
	r.addTable(coefficients, waves, terms)
	return r
}

// onset returns the crystal with its critical slope and waves, which are 0 and none if the hypercolumns are not tuned.
func (m *crystalModel) onset() (*crystal.Crystal, zone.Lattice, float64, selection, error) {
	lattice, err1 := zone.New(m.Lattice, m.Angle)
	c, err2 := crystal.New(m.Params)
	if err := cmp.Or(err1, err2); err != nil {
		return nil, lattice, 0, selection{}, badInput(err)
	}
	o, _ := c.Onset() // it fails only with ErrNoTuning
	return c, lattice, o.Mu, selection{o.Selected, o.K, o.Period}, nil
}

func (m *crystalModel) diagram(_ context.Context, j *job, o DiagramOptions) (*diagramPlan, error) {
	_, lattice, mu, waves, err := m.onset()
	if err != nil {
		return nil, err
	}
	local := *m
	plan, err := planAboutOnset(&local, o, mu, 0.95, 1.05)
	if err != nil {
		return nil, err
	}
	if mu > 0 && !waves.selected {
		j.warnf("%s on the infinite lattice", noWavevector)
	}
	cells := waves.fit(j, lattice, m.Cells, 2, 6)
	if cells > 12 {
		return nil, usagef("a diagram takes at most 12 cells a side; bifurc simulate takes more")
	}
	along, err := poseRebuilt(posing[*crystalModel, *crystal.Lattice]{&local, []string{"mu", "beta", "w0", "w1", "w2", "gain", "threshold"},
		func(m *crystalModel, free string) (*crystal.Lattice, error) {
			c, err := crystal.New(m.Params)
			if err != nil {
				return nil, err
			}
			return c.Lattice(cells, free)
		}}, plan, o)
	if err != nil {
		return nil, err
	}
	// The nodes on each sphere move with the spread of the connections.
	at := func(p float64) *crystal.Lattice {
		l, _, _ := along(p) // a state has been found there
		return l
	}
	l := at(plan.start.P)
	plan.start.X = make([]float64, l.Dim())
	plan.picture = func(_ continuation.Branch, p continuation.Point, side int) (reports.Pattern, error) {
		return crystalTiles(at(p.P), p.X, side), nil
	}
	plan.state = func(_ continuation.Branch, p continuation.Point) ([]float64, []int, error) {
		a := make([]float64, len(p.X))
		at(p.P).Activity(a, p.X)
		return a, []int{cells, cells, len(a) / (cells * cells)}, nil
	}
	plan.restore = func(data []float64, _ []int) (continuation.Problem, []float64, error) {
		if len(data) != l.Dim() {
			return nil, nil, errStateSize
		}
		x := make([]float64, len(data))
		l.Unknowns(x, data)
		return plan.problem, x, nil
	}
	plan.finish = func(_ context.Context, j *job, run *diagramRun) error {
		roughness := 0.0
		for _, b := range run.Branches {
			for _, p := range b.Points {
				roughness = max(roughness, at(p.P).Roughness(p.X))
			}
		}
		warnCrystalGrid(j, roughness)
		run.out.record("cells", cells)
		addCrystalNodes(run.out, l)
		run.out.addFigure("winners", func() (reports.Figure, error) {
			var panels []reports.Panel
			for i, b := range run.Branches {
				if len(b.Points) > 0 && (i > 0 || len(run.Branches) == 1) {
					middle := b.Points[len(b.Points)/2]
					panels = append(panels, crystalWinners(fmt.Sprintf("%d: %s", i, planview.Name(b.Name)), lattice, at(middle.P), middle.X))
				}
			}
			return reports.Grid(3, panels...), nil
		})
		return nil
	}
	return plan, nil
}

func warnCrystalGrid(j *job, roughness float64) {
	if roughness > coarseCrystal {
		j.warnf("the grid on each sphere is too coarse for the steepest state, with an error near %.0e: raise rings", roughness)
	}
}

// addCrystalNodes adds nodes.npy: θ and φ along the last axis of a saved state.
func addCrystalNodes(r *Result, l *crystal.Lattice) {
	theta, phi := l.Nodes()
	addArray(r, "nodes", append(theta, phi...), 2, len(phi))
}

// crystalTiles draws each site as its tuning surface, with φ across and θ upwards.
func crystalTiles(l *crystal.Lattice, x []float64, side int) reports.Pattern {
	columns, cells := l.Columns(x), float64(l.Cells())
	tiles := columnplot.Map(reports.Box{X1: cells, Y1: cells}, side, "", func(u, v float64) float64 {
		m, across := math.Modf(u)
		n, up := math.Modf(v)
		column, at := columns[int(m*cells+n)], sphere.Point{Theta: math.Pi * up, Phi: math.Pi * across}.Vector()
		return column.Mean + column.Tuning[0]*at[0] + column.Tuning[1]*at[1] + column.Tuning[2]*at[2]
	})
	return reports.Pattern{Values: tiles.Values, Cols: side}
}

// crystalWinners draws the most active cells over at least one period of the lattice.
func crystalWinners(title string, lattice zone.Lattice, l *crystal.Lattice, x []float64) reports.Panel {
	columns, n := l.Columns(x), l.Cells()
	return columnplot.Winners(title, columnplot.Patch(lattice, max(4, float64(n)/2), func(at [2]float64) [3]float64 {
		site := lattice.Coordinates(at)
		return columns[zone.Wrap(site[0], n)*n+zone.Wrap(site[1], n)].Tuning
	}))
}

func (m *crystalModel) simulation(_ context.Context, j *job, _ SimulateOptions) (*simulation, error) {
	c, lattice, mu, waves, err := m.onset()
	if err != nil {
		return nil, err
	}
	cells := waves.fit(j, lattice, m.Cells, 6, 16)
	l, err := c.Lattice(cells, "mu")
	if err != nil {
		return nil, badInput(err)
	}
	// The state of the run is the activity itself, as diagram saves it.
	x := make([]float64, l.Dim())
	unknowns := func(a []float64) []float64 { l.Unknowns(x, a); return x }
	return &simulation{
		field: func(dst, a []float64, _ float64) {
			l.Eval(dst, unknowns(a), m.Mu)
			l.Activity(dst, dst)
		},
		shape: []int{cells, cells, l.Dim() / (cells * cells)}, duration: 1000, noise: 0.1,
		columns: []string{"tuning", "contoured"},
		observe: func(a []float64, _ float64) []float64 {
			var polar, oriented float64
			for _, column := range l.Columns(unknowns(a)) {
				c := column.Tuning
				polar, oriented = polar+c[0]*c[0], oriented+c[1]*c[1]+c[2]*c[2]
			}
			return []float64{math.Sqrt(polar+oriented) / float64(cells), oriented / max(polar+oriented, 1e-300)}
		},
		picture: func(a []float64) image.Image {
			tiles := crystalTiles(l, unknowns(a), cells*max(1, 192/cells))
			return cortexplot.Heat(transposed(tiles.Values, tiles.Cols), false, 0.01)
		},
		finish: func(r *Result, _ *reports.Table, a []float64) {
			r.record("cells", cells)
			warnCrystalGrid(j, l.Roughness(unknowns(a)))
			if m.Mu < mu {
				r.Summary += fmt.Sprintf("mu is below its critical value %.8g, so the state of rest is stable.\n", mu)
			} else if k, tuned := l.Wavevector(unknowns(a)); tuned {
				r.Summary += fmt.Sprintf("The strongest wave is (%.6g, %.6g), on %d by %d sites.\n", k[0], k[1], cells, cells)
			}
			t := reports.NewTable("hypercolumns", reports.Float("x"), reports.Float("y"), reports.Float("mean"), reports.Float("tuning"),
				reports.Float("theta").Math(`\theta`), reports.Float("phi").Math(`\phi`))
			for _, column := range l.Columns(unknowns(a)) {
				c := column.Tuning
				t.Add(column.Position[0], column.Position[1], column.Mean, math.Hypot(c[0], math.Hypot(c[1], c[2])), sphere.Toward(c).Theta, sphere.Toward(c).Phi)
			}
			r.addTable(t)
			addCrystalNodes(r, l)
			r.addFigure("winners", func() (reports.Figure, error) {
				return reports.Grid(1, crystalWinners("", lattice, l, unknowns(a))), nil
			})
		},
	}, nil
}

func (m *crystalModel) finer(command string, _ bool) []string {
	if !onGrid(command) && command != "amplitude" {
		return nil
	}
	return []string{halfAgain("rings", m.Rings, 2)}
}
