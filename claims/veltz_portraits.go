package claims

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

func init() {
	addFigures(figure{
		id: "veltz-fig2", place: "Figure 2", caption: "The square and the hexagonal orientation map, with their pinwheels",
		ours: "the formulas of the maps",
		draw: func(*env) (reports.Figure, []*reports.Table, error) {
			table := reports.NewTable("pinwheels", reports.Text("map"), reports.Float("p"), reports.Float("q"), reports.Int("chirality"))
			for _, name := range []string{"pmm", "p3m1"} {
				for _, w := range pinwheel.MapNamed(name).Pinwheels() {
					table.Add(name, w.Phase[0], w.Phase[1], w.Chirality)
				}
			}
			return cortexplot.Maps("pmm", "p3m1"), []*reports.Table{table}, nil
		},
	}, figure{
		id: "veltz-fig3", place: "Figure 3", caption: "The flow on the square torus with a mirror, and eight trajectories of the full equation",
		ours: veltzOurKernel + "; eps = 1e-4, since our torus does not survive 0.001; one cell", slow: true,
		draw: func(e *env) (reports.Figure, []*reports.Table, error) {
			var starts []planforms.Phase
			for k := range 8 {
				sin, cos := math.Sincos(math.Pi * (float64(k) + 0.4) / 4)
				starts = append(starts, planforms.Phase{math.Pi + 0.2*cos, math.Pi + 0.2*sin})
			}
			return veltzFlowFigure(e, veltzFigure3, veltzRuns{veltzFigure3.eps, starts, 2500, 70})
		},
	}, figure{
		id: "veltz-fig4", place: "Figure 4", caption: "Limit cycles on the square torus without a mirror, and the full equation spiralling to one",
		ours: veltzOurKernel + "; θ0 = π/8; eps = 1e-4 on the left, since our torus survives 0.001 only near the foci; one cell", slow: true,
		draw: func(e *env) (reports.Figure, []*reports.Table, error) {
			return veltzFlowFigure(e, veltzFigure4, veltzRuns{1e-3, []planforms.Phase{{math.Pi + 0.6, math.Pi}, {0.6, math.Pi}}, 400, 900})
		},
	}, figure{
		id: "veltz-fig5", place: "Figure 5", caption: "Equilibria over the hexagonal map, and what their hypercolumns signal",
		ours: veltzOurKernel + "; the thresholds by which a hypercolumn signals an edge or a patch", slow: true,
		draw: func(e *env) (reports.Figure, []*reports.Table, error) { return veltzPlanformFigure(e, veltzFigure7) },
	}, figure{
		id: "veltz-fig6", place: "Figure 6", caption: "Flows on the hexagonal torus with and without a mirror, computed where the report sketches them",
		ours: veltzOurKernel + "; eps = 0.01", slow: true,
		draw: func(e *env) (reports.Figure, []*reports.Table, error) {
			mirrored := veltzFigure7
			mirrored.sin = false
			left, a, err := veltzPortraitPanel(e, veltzFigure7)
			if err != nil {
				return reports.Figure{}, nil, err
			}
			right, b, err := veltzPortraitPanel(e, mirrored)
			if err != nil {
				return reports.Figure{}, nil, err
			}
			left.Title, a.Name, right.Title, b.Name = "G = sin: p3", "sin", "G = cos: p31m", "cos"
			return reports.Figure{Rows: [][]reports.Panel{{left, right}}, SharedLegend: true}, []*reports.Table{a, b}, nil
		},
	}, figure{
		id: "veltz-fig7", place: "Figure 7", caption: "The 18 equilibria on the hexagonal torus, and six trajectories of the full equation",
		ours: veltzOurKernel + "; eps = 0.01, since our torus does not survive 0.5; one cell", slow: true,
		draw: func(e *env) (reports.Figure, []*reports.Table, error) {
			var starts []planforms.Phase
			for k := range 6 {
				sin, cos := math.Sincos(math.Pi * (float64(k) + 0.3) / 3)
				starts = append(starts, planforms.Phase{2*math.Pi/3 + 0.4*cos, 2*math.Pi/3 + 0.4*sin})
			}
			return veltzFlowFigure(e, veltzFigure7, veltzRuns{veltzFigure7.eps, starts, 80, 400})
		},
	}, figure{
		id: "veltz-fig8", place: "Figure 8", caption: "Equilibria over the square map, and what their hypercolumns signal",
		ours: veltzOurKernel + "; the thresholds by which a hypercolumn signals an edge or a patch", slow: true,
		draw: func(e *env) (reports.Figure, []*reports.Table, error) { return veltzPlanformFigure(e, veltzFigure3) },
	}, figure{
		id: "veltz-fig9", place: "Figure 9", caption: "The five maps that the report retains, and the verdict on each of the 17 groups",
		ours: "the formulas of the maps",
		draw: func(*env) (reports.Figure, []*reports.Table, error) {
			table := reports.NewTable("groups", reports.Text("group"), reports.Bool("admits"), reports.Bool("radial"), reports.Text("reason"))
			for _, w := range groups.Wallpapers() {
				tiling := pinwheel.TilingOf(w)
				table.Add(w.Name, tiling.Admits, tiling.Radial, tiling.Reason)
			}
			return cortexplot.Maps(pinwheel.MapNames()...), []*reports.Table{table}, nil
		},
	})
}

func veltzPortraitPanel(e *env, s veltzSetting) (reports.Panel, *reports.Table, error) {
	p, err := veltzPortrait(e, s)
	if err != nil {
		return reports.Panel{}, nil, err
	}
	cycles, err := veltzCycles(e, s)
	table := reports.NewTable("equilibria", reports.Float("phi1"), reports.Float("phi2"), reports.Text("type"), reports.Bool("forced"))
	for _, z := range p.Equilibria {
		table.Add(z.Phase[0], z.Phase[1], string(z.Type), z.Forced)
	}
	panel := cortexplot.Portrait(veltzMap(s.hexagonal).Rotated(s.theta0), p.Reduced, p.Zeros(), p.Reduced.Separatrices(p.Zeros()), cycles)
	panel.Title = fmt.Sprintf("reduced flow, ε = %g", s.eps)
	return panel, table, err
}

// veltzRuns are simulations of the full equation, each sampled so many times.
type veltzRuns struct {
	eps      float64
	starts   []planforms.Phase
	interval float64
	samples  int
}

func veltzFlowFigure(e *env, s veltzSetting, runs veltzRuns) (reports.Figure, []*reports.Table, error) {
	left, equilibria, err := veltzPortraitPanel(e, s)
	if err != nil {
		return reports.Figure{}, nil, err
	}
	t, err := s.withEps(runs.eps).torus(e)
	if err != nil {
		return reports.Figure{}, nil, err
	}
	m := t.Model().Map()
	right := cortexplot.Cell(m, 0.3)
	right.Title = fmt.Sprintf("full equation, ε = %g", runs.eps)
	table := reports.NewTable("trajectories", reports.Int("run"), reports.Float("time"), reports.Float("phi1"), reports.Float("phi2"))
	for k, start := range runs.starts {
		path, err := veltzTrajectory(e, t, start, runs.interval, 1e-6, func(path []planforms.Phase) bool { return len(path) <= runs.samples })
		if err != nil {
			return reports.Figure{}, nil, err
		}
		for i, p := range path {
			table.Add(k+1, float64(i)*runs.interval, p[0], p[1])
		}
		right.Layers = append(right.Layers, cortexplot.Paths(m, reports.Curve{Color: color.Black, Width: 0.4}, path))
	}
	right.Layers = append(right.Layers, cortexplot.Points(m, reports.Markers{Label: "start", Shape: reports.Triangle, Color: color.Black, Size: 1.6}, runs.starts...))
	return reports.Figure{Rows: [][]reports.Panel{{left, right}}, SharedLegend: true}, []*reports.Table{equilibria, table}, nil
}

// A veltzReading is an equilibrium repeated over a few cells, with what its hypercolumns signal.
type veltzReading struct {
	zero     planforms.TorusZero
	state    []float64
	percepts []pinwheel.Percept
}

const veltzPlanformCells = 3

// veltzReadings reads one equilibrium of each orbit.
func veltzReadings(e *env, s veltzSetting) ([]veltzReading, error) {
	p, err := veltzPortrait(e, s)
	if err != nil {
		return nil, err
	}
	t, err := s.torus(e)
	if err != nil {
		return nil, err
	}
	var readings []veltzReading
	for _, z := range p.Equilibria {
		if z.Orbit == len(readings) {
			state := t.Model().Tile(z.State, veltzPlanformCells)
			readings = append(readings, veltzReading{z.TorusZero, state, t.Model().Percepts(state)})
		}
	}
	return readings, nil
}

// veltzPlanformFigure draws the first equilibrium of each kind of planform.
func veltzPlanformFigure(e *env, s veltzSetting) (reports.Figure, []*reports.Table, error) {
	readings, err := veltzReadings(e, s)
	var panels []reports.Panel
	var tables []*reports.Table
	for _, r := range readings {
		table := cortexplot.Hypercolumns(r.percepts)
		if table.Name = pinwheel.PlanformKind(r.percepts); slices.ContainsFunc(tables, func(t *reports.Table) bool { return t.Name == table.Name }) {
			continue
		}
		activity, planform := cortexplot.Planform(veltzMap(s.hexagonal), veltzPlanformCells, r.state, r.percepts)
		activity.Title = fmt.Sprintf("%s at (%.2f, %.2f)", r.zero.Type, r.zero.Phase[0], r.zero.Phase[1])
		panels, tables = append(panels, activity, planform), append(tables, table)
	}
	return reports.Grid(2, panels...), tables, err
}
