package main

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"math"

	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

func (m *pinwheelModel) simulation(ctx context.Context, j *job, o simulateOptions) (*simulation, error) {
	orientations, err := m.orientationMap()
	if err != nil {
		return nil, err
	}
	cortex, err := pinwheel.New(m.Params, orientations, j.threads)
	if err != nil {
		return nil, badInput(err)
	}
	// Without a pattern there is no torus to project on, but the equation can still be integrated.
	t, err := m.torus(ctx, j)
	if err != nil && (o.phase != nil || !errors.Is(err, pinwheel.ErrNoPattern)) {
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
		picture: func(x []float64) image.Image { return cortexplot.Activity(cortex.Map(), m.Cells, x) },
		fit: func(a arrayfile.Array) []float64 {
			if len(a.Shape) == 2 && a.Shape[0] == cell && a.Shape[1] == cell {
				j.notef("the state in %s is taken as one cell, and repeated", o.from)
				return cortex.Tile(a.Values, m.Cells)
			}
			return simulateResample(j, a, n)
		},
		finish: func(r *result, trajectory *reports.Table, x []float64) { pinwheelFinish(r, cortex, trajectory, x) },
	}
	if o.phase != nil {
		if len(o.phase) < t.Dim() {
			return nil, usagef("--phase needs two numbers, as in --phase 1,0.5")
		}
		var phase planforms.Phase
		copy(phase[:t.Dim()], o.phase)
		s.start = cortex.Tile(t.State(phase), m.Cells)
		if m.Eps != 0 {
			s.duration = min(20/math.Abs(m.Eps), 1e9)
		}
	}
	return s, nil
}

// pinwheelFinish reads the last state as a planform, and draws the trajectory on the torus.
func pinwheelFinish(r *result, m *pinwheel.Model, trajectory *reports.Table, x []float64) {
	percepts := m.Percepts(x)
	r.addTable(cortexplot.Hypercolumns(percepts))
	r.summary += fmt.Sprintf("The planform is %s.\n", pinwheel.PlanformKind(percepts))
	r.addFigure("planform", func() (reports.Figure, error) {
		activity, planform := cortexplot.Planform(m.Map(), m.Params().Cells, x, percepts)
		activity.Title = "activity"
		return reports.Grid(2, activity, planform), nil
	})
	// The columns are time, rms, speed, phi1, phi2 and distance.
	last := trajectory.Len() - 1
	if trajectory.At(last, 3).Missing() {
		return
	}
	if trajectory.At(last, 5).Float() > 0.3*trajectory.At(last, 1).Float() {
		r.summary += "The state is far from the torus, so its phase says little.\n"
	}
	path := make([]planforms.Phase, trajectory.Len())
	for i := range path {
		path[i] = planforms.Phase{trajectory.At(i, 3).Float(), trajectory.At(i, 4).Float()}
	}
	r.addFigure("torus", func() (reports.Figure, error) {
		panel := cortexplot.Cell(m.Map(), 0.3)
		panel.Layers = append(panel.Layers, cortexplot.Paths(m.Map(), reports.Curve{Color: color.Black}, path),
			cortexplot.Points(m.Map(), reports.Markers{Label: "start", Color: color.Black, Open: true}, path[0]),
			cortexplot.Points(m.Map(), reports.Markers{Label: "end", Color: color.Black}, path[last]))
		return reports.Figure{Rows: [][]reports.Panel{{panel}}, SharedLegend: true}, nil
	})
}
