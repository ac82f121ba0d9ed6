package claims

import (
	"fmt"
	"image/color"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/timestep"
	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

// Figures 3, 4, 6 and 7 of Veltz, Chossat and Faugeras: the flows on the tori.

// veltzRuns are simulations of the full equation.
type veltzRuns struct {
	starts   []planforms.Phase
	interval float64
	samples  int
	// points is the report's number along a side of a cell, and cortexTime the length of our run on its whole cortex.
	points     int
	cortexTime float64
}

// veltzRing returns phases on a circle.
func veltzRing(centre, radius float64, count int) (ring []planforms.Phase) {
	for k := range count {
		sin, cos := math.Sincos(2 * math.Pi * (float64(k) + 0.4) / float64(count))
		ring = append(ring, planforms.Phase{centre + radius*cos, centre + radius*sin})
	}
	return ring
}

// veltzFigure6 has a source that repels at first order in eps, while the second order damps the larger orbits.
var veltzFigure6 = veltzSetting{veltzOpen: veltzFitted, scheme: "appendix-b", hexagonal: true, sin: true, eps: 0.065, chi: 0.9, theta0: math.Pi / 24}

func init() {
	flow := func(s veltzSetting, runs veltzRuns) func(*env) (reports.Figure, []*reports.Table, error) {
		return func(e *env) (reports.Figure, []*reports.Table, error) {
			if e.full {
				return veltzCortexFigure(e, s, runs)
			}
			return veltzCellFigure(e, s, runs)
		}
	}
	addFigures(figure{
		id: "veltz-fig3", place: "Figure 3", caption: "The flow on the square torus with a mirror, and eight trajectories",
		ours: veltzOurSetting, slow: true, draw: flow(veltzFigure3, veltzRuns{veltzRing(math.Pi, 0.2, 8), 2500, 70, 256, 400}),
	}, figure{
		id: "veltz-fig4", place: "Figure 4", caption: "Limit cycles on the square torus without a mirror, and two trajectories",
		ours: veltzOurSetting + "; θ0 = π/8", slow: true,
		draw: flow(veltzFigure4, veltzRuns{[]planforms.Phase{{math.Pi + 0.7, math.Pi}, {0.7, math.Pi}}, 3000, 400, 256, 400}),
	}, figure{
		id: "veltz-fig6", place: "Figure 6", caption: "Flows on the hexagonal torus with a limit cycle and with a mirror, computed where the report sketches them",
		ours: veltzOurSetting + "; above, the scheme (13), χ = 0.9, θ0 = π/24 and eps = 0.065; below, the scheme and χ of Figure 7 with G = cos",
		slow: true, draw: veltzSketches,
	}, figure{
		id: "veltz-fig7", place: "Figure 7", caption: "The 18 equilibria on the hexagonal torus, and six trajectories",
		// 1728² is the rhombic grid, with small prime factors, that is nearest to the report's 3·1024² points.
		ours: veltzOurSetting, slow: true, draw: flow(veltzFigure7, veltzRuns{veltzRing(2*math.Pi/3, 0.2, 6), 16, 300, 216, 40}),
	})
}

// veltzPair sets two square cells side by side. Rhombic ones are too flat for that, and stand one above the other.
func veltzPair(s veltzSetting, first, second reports.Panel) reports.Figure {
	fig := reports.Grid(2, first, second)
	if s.hexagonal {
		fig = reports.Grid(1, first, second)
		fig.Width = 430
	}
	fig.SharedLegend = true
	return cortexplot.WithHueKey(fig)
}

func veltzSketches(e *env) (reports.Figure, []*reports.Table, error) {
	mirrored := veltzFigure7
	mirrored.sin, mirrored.eps = false, veltzFigure6.eps
	left, tables, err := veltzPortraitPanel(e, veltzFigure6)
	if err != nil {
		return reports.Figure{}, nil, err
	}
	right, others, err := veltzPortraitPanel(e, mirrored)
	if err != nil {
		return reports.Figure{}, nil, err
	}
	left.Title, tables[0].Name, right.Title, others[0].Name = "G = sin, with no mirror", "sin", "G = cos, with mirrors", "cos"
	return veltzPair(mirrored, left, right), append(tables, others[0]), nil
}

// veltzPortraitPanel also returns a table of the equilibria, and one of the cycles if there are any.
func veltzPortraitPanel(e *env, s veltzSetting) (reports.Panel, []*reports.Table, error) {
	p, err := veltzSettled(e, s)
	if err != nil {
		return reports.Panel{}, nil, err
	}
	cycles, err := veltzCycles(e, s)
	tables := []*reports.Table{reports.NewTable("equilibria", reports.Float("phi1"), reports.Float("phi2"), reports.Text("type"), reports.Bool("forced"))}
	for _, z := range p.Equilibria {
		tables[0].Add(z.Phase[0], z.Phase[1], string(z.Type), z.Forced)
	}
	if len(cycles) > 0 {
		tables = append(tables, reports.NewTable("cycles", reports.Float("phi1"), reports.Float("phi2"), reports.Float("period"), reports.Float("multiplier")))
	}
	for _, c := range cycles {
		start := c.Path[0].Wrap()
		tables[1].Add(start[0], start[1], c.Period, c.Multiplier)
	}
	panel := cortexplot.Portrait(pinwheel.MapNamed(s.params(e).Resolved().Map).Rotated(s.theta0), p.Reduced, p.Zeros(), p.Reduced.Separatrices(p.Zeros()), cycles)
	panel.Title = fmt.Sprintf("reduced flow, ε = %g", s.eps)
	return panel, tables, err
}

// veltzPathsPanel draws and lists trajectories that are sampled at an interval.
func veltzPathsPanel(m *pinwheel.Map, title string, runs veltzRuns, paths [][]planforms.Phase) (reports.Panel, *reports.Table) {
	panel := cortexplot.Cell(m, cortexplot.Pale)
	panel.Title = title
	panel.Layers = append(panel.Layers, cortexplot.Paths(m, reports.Curve{Color: color.Black, Width: 0.4}, paths...),
		cortexplot.Points(m, reports.Markers{Label: "start", Shape: reports.Triangle, Color: color.Black, Size: 1.6}, runs.starts...))
	table := reports.NewTable("trajectories", reports.Int("run"), reports.Float("time"), reports.Float("phi1"), reports.Float("phi2"))
	for k, path := range paths {
		for i, p := range path {
			table.Add(k+1, float64(i)*runs.interval, p[0], p[1])
		}
	}
	return panel, table
}

// veltzCellFigure draws a portrait, and trajectories of the full equation on one cell of a coarse grid.
func veltzCellFigure(e *env, s veltzSetting, runs veltzRuns) (reports.Figure, []*reports.Table, error) {
	left, tables, err := veltzPortraitPanel(e, s)
	if err != nil {
		return reports.Figure{}, nil, err
	}
	t, err := s.torus(e)
	if err != nil {
		return reports.Figure{}, nil, err
	}
	paths := make([][]planforms.Phase, len(runs.starts))
	for k, start := range runs.starts {
		if paths[k], err = veltzTrajectory(e, t, t.Model(), t.State(start), runs.interval, runs.samples); err != nil {
			return reports.Figure{}, nil, err
		}
	}
	right, table := veltzPathsPanel(t.Model().Map(), "full equation on one cell", runs, paths)
	return veltzPair(s, left, right), append(tables, table), nil
}

// veltzCortexFigure draws a portrait and orbits at the report's resolution, and checks them on its whole cortex.
// A state that has the periods of the map keeps them, so that one cell holds the torus exactly.
func veltzCortexFigure(e *env, s veltzSetting, runs veltzRuns) (reports.Figure, []*reports.Table, error) {
	s.points = runs.points
	left, tables, err := veltzPortraitPanel(e, s)
	if err != nil {
		return reports.Figure{}, nil, err
	}
	p, err := veltzPortrait(e, s)
	if err != nil {
		return reports.Figure{}, nil, err
	}
	paths := make([][]planforms.Phase, len(runs.starts))
	for k, at := range runs.starts {
		for range runs.samples + 1 {
			paths[k] = append(paths[k], at.Wrap())
			at = veltzFlowed(p.Reduced, at, runs.interval)
		}
	}
	right, table := veltzPathsPanel(veltzMap(s.hexagonal).Rotated(s.theta0), fmt.Sprintf("its orbits (cortex of %d² points)", *s.params(e).Grid), runs, paths)
	counts := veltzCensusTable()
	if _, err := veltzCountOn(e, counts, s, [2]int{veltzGrids[1], runs.points}); err != nil {
		return reports.Figure{}, nil, err
	}
	checks, err := veltzOnCortex(e, s, p, runs)
	return veltzPair(s, left, right), append(append(tables, table, counts), checks...), err
}

func veltzFlowed(flow *planforms.TorusFlow, from planforms.Phase, time float64) planforms.Phase {
	orbit := flow.Orbit(from, time)
	return orbit[len(orbit)-1]
}

// veltzOnCortex puts the equilibria in the equation of the whole cortex, and simulates that from a start with noise
// of no period. The noise lets the state leave the torus if that does not attract.
func veltzOnCortex(e *env, s veltzSetting, p pinwheel.Portrait, runs veltzRuns) ([]*reports.Table, error) {
	const noise, samples = 1e-3, 4
	const settling = 80 // the time in which a start on the unperturbed torus of hexagons reaches the perturbed one
	t, err := s.torus(e)
	if err != nil {
		return nil, err
	}
	cortex, err := pinwheel.New(s.params(e), nil, 1)
	if err != nil {
		return nil, err
	}
	residuals := reports.NewTable("cortex", reports.Int("cells"), reports.Int("unknowns"), reports.Float("phi1"), reports.Float("phi2"),
		reports.Text("type"), reports.Float("residual"))
	rate := make([]float64, cortex.Dim())
	for _, z := range p.Equilibria {
		cortex.Eval(rate, cortex.Tile(z.State, t.Cells()))
		residuals.Add(t.Cells(), cortex.Dim(), z.Phase[0], z.Phase[1], string(z.Type), floats.Norm(rate, math.Inf(1)))
	}

	cell := timestep.New(func(dst, x []float64, _ float64) { t.Model().Eval(dst, x) }, timestep.State{X: t.State(runs.starts[0])}, timestep.Settings{})
	if err := cell.Advance(e.ctx, settling); err != nil {
		return nil, err
	}
	state, rng := cortex.Tile(cell.X, t.Cells()), rand.New(rand.NewPCG(1, 2))
	for i := range state {
		state[i] += noise * rng.NormFloat64()
	}
	interval := runs.cortexTime / samples
	path, err := veltzTrajectory(e, t, cortex, state, interval, samples)
	run := reports.NewTable("simulation", reports.Float("time"), reports.Float("phi1"), reports.Float("phi2"),
		reports.Float("drift"), reports.Float("from_reduced"))
	for i, phase := range path {
		time := interval * float64(i)
		run.Add(time, phase[0], phase[1], phase.Distance(path[0]), phase.Distance(veltzFlowed(p.Reduced, path[0], time)))
	}
	return []*reports.Table{residuals, run}, err
}
