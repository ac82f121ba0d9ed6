package claims

import (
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
		id: "veltz-fig5", place: "Figure 5", caption: "Equilibria over the hexagonal map, and what their hypercolumns signal",
		ours: veltzOurSetting + "; the thresholds by which a hypercolumn signals an edge or a patch", slow: true,
		draw: func(e *env) (reports.Figure, []*reports.Table, error) { return veltzPlanformFigure(e, veltzFigure7) },
	}, figure{
		id: "veltz-fig8", place: "Figure 8", caption: "Equilibria over the square map, and what their hypercolumns signal",
		ours: veltzOurSetting + "; the thresholds by which a hypercolumn signals an edge or a patch", slow: true,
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
		activity.Title = cortexplot.Place(r.zero)
		panels, tables = append(panels, activity, planform), append(tables, table)
	}
	return cortexplot.WithHueKey(reports.Grid(2, panels...)), tables, err
}
