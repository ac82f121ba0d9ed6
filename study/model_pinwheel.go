package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

type pinwheelModel struct{ pinwheel.Params }

func newPinwheel() model { return &pinwheelModel{pinwheel.Defaults()} }

func (m *pinwheelModel) mapIsFile() bool {
	return m.Map != "" && pinwheel.MapNamed(m.Resolved().Map) == nil
}

// resolvePaths makes the path of a map relative to the folder of the model file.
func (m *pinwheelModel) resolvePaths(dir string) {
	if m.mapIsFile() && !filepath.IsAbs(m.Map) {
		m.Map = filepath.Join(dir, m.Map)
	}
}

// inputDigests identifies the content of a map file. One that cannot be read is reported by orientationMap.
func (m *pinwheelModel) inputDigests() map[string]string {
	if m.mapIsFile() {
		if a, err := arrayfile.Read(m.Map, 0); err == nil {
			return map[string]string{"map": a.Digest}
		}
	}
	return nil
}

func (m *pinwheelModel) orientationMap() (*pinwheel.Map, error) {
	if !m.mapIsFile() {
		return pinwheel.MapNamed(m.Resolved().Map), nil
	}
	a, err := arrayfile.Read(m.Map, 0)
	if errors.Is(err, os.ErrNotExist) && !strings.Contains(filepath.Base(m.Map), ".") {
		err = fmt.Errorf("%w (and there is no such file)", param.Unknown("map", filepath.Base(m.Map), pinwheel.MapNames()))
	}
	if err != nil {
		return nil, badInput(err)
	}
	rows, err := a.Rows()
	if err != nil {
		return nil, usagef("%s: %w", m.Map, err)
	}
	orientations, err := pinwheel.SampledMap(rows, m.Lattice, m.MapUnit)
	if err != nil {
		return nil, usagef("%s: %w", m.Map, err)
	}
	return orientations, nil
}

// torus finds the unperturbed pattern, and warns if the grid is too coarse for it.
func (m *pinwheelModel) torus(ctx context.Context, j *job) (*pinwheel.Torus, error) {
	orientations, err := m.orientationMap()
	if err != nil {
		return nil, err
	}
	t, err := pinwheel.NewTorus(ctx, m.Params, orientations, j.Threads)
	if err == nil && t.Tail() > coarsePinwheel {
		j.warnf("%d points to a cell are too few for the pattern: the shortest waves of S(V) have %.1g of the largest; raise grid",
			t.Model().Grid(), t.Tail())
	}
	return t, err
}

func (m *pinwheelModel) diagram(ctx context.Context, j *job, o DiagramOptions) (*diagramPlan, error) {
	if o.FullGrid {
		return nil, usagef("--full-grid is not available for pinwheel, whose branches are always computed on one whole cell")
	}
	if m.Eps == 0 {
		return nil, usagef("with eps = 0 every point of the torus is an equilibrium: start from a small eps, such as --set eps=1e-5")
	}
	t, err := m.torus(ctx, j)
	if err != nil {
		return nil, err
	}
	name, p := cmp.Or(o.Param, "eps"), t.Model().Params()
	family, err := t.Family(name)
	if err != nil {
		return nil, badInput(err)
	}
	value, err := param.Real(&p, name)
	if err != nil {
		return nil, badInput(err)
	}
	n := t.Model().Grid()
	plan := &diagramPlan{
		model: &pinwheelModel{p}, problem: family, param: name, start: continuation.State{P: value},
		bounds: map[string]Range{
			"eps": {min(m.Eps/100, 5*m.Eps), max(m.Eps/100, 5*m.Eps)}, "chi": {0, 1}, "theta0": {0, math.Pi / 4},
		}[name],
		variables: []string{"phi1", "phi2"},
		values: func(_ continuation.Branch, p continuation.Point) []float64 {
			phase, _ := t.Project(p.X)
			return phase[:]
		},
		picture: func(_ continuation.Branch, p continuation.Point, _ int) (reports.Pattern, error) {
			return reports.Pattern{Values: transposed(t.Model().Tile(p.X, 2), 2*n), Cols: 2 * n, Rhombic: m.Lattice == "hexagonal"}, nil
		},
		state: func(_ continuation.Branch, p continuation.Point) ([]float64, []int, error) {
			return p.X, []int{n, n}, nil
		},
	}
	plan.compute = func(ctx context.Context, s continuation.DiagramSettings) (continuation.Result, error) {
		if name == "eps" && s.Min*s.Max <= 0 {
			if value > 0 {
				s.Min = min(value, s.Max/500)
			} else {
				s.Max = max(value, s.Min/500)
			}
			j.warnf("at eps = 0 all branches meet the torus of equilibria, so they are followed from %g to %g only", s.Min, s.Max)
		}
		starts, err := pinwheelStarts(ctx, j, t, name, value, s.Settings)
		if err != nil {
			return continuation.Result{}, err
		}
		return family.Diagram(ctx, starts, s)
	}
	return plan, nil
}

// pinwheelStarts returns the equilibria of the torus, each named for its type and phase at the start.
func pinwheelStarts(ctx context.Context, j *job, t *pinwheel.Torus, name string, value float64, s continuation.Settings) ([]pinwheel.Start, error) {
	portrait, err := t.Portrait(ctx)
	if err != nil {
		return nil, err
	}
	var starts []pinwheel.Start
	for _, e := range portrait.Equilibria {
		start := pinwheel.Start{
			State: continuation.State{X: e.State, P: value}, Name: fmt.Sprintf("%s at (%.2f, %.2f)", e.Type, e.Phase[0], e.Phase[1]),
		}
		if e.LostAt != 0 {
			start.P = portrait.Eps
			if name != "eps" || start.P < s.Min || start.P > s.Max {
				j.warnf("the %ss that vanish in a fold at eps = %.4g are left out; --set eps=%g has them", e.Type, e.LostAt, portrait.Eps)
				continue
			}
		}
		starts = append(starts, start)
	}
	if starts == nil {
		return nil, errors.New("the torus has no equilibria to follow")
	}
	return starts, nil
}

func (m *pinwheelModel) simulation(ctx context.Context, j *job, o SimulateOptions) (*simulation, error) {
	orientations, err := m.orientationMap()
	if err != nil {
		return nil, err
	}
	cortex, err := pinwheel.New(m.Params, orientations, j.Threads)
	if err != nil {
		return nil, badInput(err)
	}
	// Without a pattern there is no torus to project on, but the equation can still be integrated.
	t, err := m.torus(ctx, j)
	if err != nil && (o.Phase != nil || !errors.Is(err, pinwheel.ErrNoPattern)) {
		return nil, err
	}
	n, cell := cortex.Grid(), cortex.Grid()/m.Cells
	s := &simulation{
		field: func(dst, x []float64, _ float64) { cortex.Eval(dst, x) },
		shape: []int{n, n}, duration: 1000, noise: 0.1, onTorus: true,
		columns: []string{"phi1", "phi2", "distance"},
		observe: func(x []float64, _ float64) []float64 {
			if t == nil {
				return []float64{math.NaN(), math.NaN(), math.NaN()}
			}
			phase, distance := t.Project(x)
			return []float64{phase[0], phase[1], distance}
		},
		key:     cortexplot.HueKey(),
		picture: func(x []float64) image.Image { return cortexplot.Activity(cortex.Map(), m.Cells, x) },
		fit: func(a arrayfile.Array) []float64 {
			if len(a.Shape) == 2 && a.Shape[0] == cell && a.Shape[1] == cell {
				j.notef("the state in %s is taken as one cell, and repeated", o.From)
				return cortex.Tile(a.Values, m.Cells)
			}
			return simulateResample(j, a, n)
		},
		finish: func(r *Result, trajectory *reports.Table, x []float64) { pinwheelFinish(r, cortex, trajectory, x) },
	}
	if o.Phase != nil {
		if len(o.Phase) < t.Dim() {
			return nil, usagef("--phase needs two numbers, as in --phase 1,0.5")
		}
		var phase planforms.Phase
		copy(phase[:t.Dim()], o.Phase)
		s.start = cortex.Tile(t.State(phase), m.Cells)
		if m.Eps != 0 {
			s.duration = min(20/math.Abs(m.Eps), 1e9)
		}
	}
	return s, nil
}

// pinwheelFinish reads the last state as a planform, and draws the trajectory on the torus.
func pinwheelFinish(r *Result, m *pinwheel.Model, trajectory *reports.Table, x []float64) {
	percepts := m.Percepts(x)
	r.addTable(cortexplot.Hypercolumns(percepts))
	r.Summary += fmt.Sprintf("The planform is %s.\n", pinwheel.PlanformKind(percepts))
	r.addFigure("planform", func() (reports.Figure, error) {
		activity, planform := cortexplot.Planform(m.Map(), m.Params().Cells, x, percepts)
		activity.Title = "activity"
		return cortexplot.WithHueKey(reports.Grid(2, activity, planform)), nil
	})
	// The columns are time, rms, speed, phi1, phi2 and distance.
	last := trajectory.Len() - 1
	if trajectory.At(last, 3).Missing() {
		return
	}
	if trajectory.At(last, 5).Float() > 0.3*trajectory.At(last, 1).Float() {
		r.Summary += "The state is far from the torus, so its phase says little.\n"
	}
	path := make([]planforms.Phase, trajectory.Len())
	for i := range path {
		path[i] = planforms.Phase{trajectory.At(i, 3).Float(), trajectory.At(i, 4).Float()}
	}
	r.addFigure("torus", func() (reports.Figure, error) {
		panel := cortexplot.Cell(m.Map(), cortexplot.Pale)
		panel.Layers = append(panel.Layers, cortexplot.Paths(m.Map(), reports.Curve{Color: color.Black}, path),
			cortexplot.Points(m.Map(), reports.Markers{Label: "start", Color: color.Black, Open: true}, path[0]),
			cortexplot.Points(m.Map(), reports.Markers{Label: "end", Color: color.Black}, path[last]))
		return cortexplot.WithHueKey(reports.Figure{Rows: [][]reports.Panel{{panel}}, SharedLegend: true}), nil
	})
}

func (m *pinwheelModel) finer(string, bool) []string {
	return []string{halfAgain("grid", *m.Resolved().Grid, 12*m.Cells)}
}
