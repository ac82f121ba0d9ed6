package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/reports"
)

// A sweepPhase says which value of each task the phase diagram shows.
type sweepPhase struct {
	table, column string // no column counts the rows; no table takes the first
	where         []string
	heading       string // if not the column's own
	asked         bool   // by the user, who is told if it does not exist
}

var defaultPhases = map[string]sweepPhase{
	"amplitude":  {table: "planforms", column: "name", where: []string{"stability=stable"}, heading: "stable"},
	"diagram":    {table: "special", where: []string{"kind=fold"}, heading: "folds"},
	"dispersion": {table: "critical", column: "mu"},
	"torus":      {table: "count", column: "sinks"},
	"tuning":     {table: "state", column: "phase"},
}

func newSweepPhase(c command, o sweepOptions) (sweepPhase, error) {
	if o.phase == "" {
		if o.where != nil {
			return sweepPhase{}, errors.New("--where needs --phase")
		}
		return defaultPhases[c.name], nil
	}
	p := sweepPhase{where: o.where, asked: true}
	p.table, p.column, _ = strings.Cut(o.phase, ".")
	tables := c.tables
	if o.gather != nil {
		tables = o.gather
	}
	if tables != nil && !slices.Contains(tables, p.table) {
		return p, fmt.Errorf("--phase: %w", param.Unknown("table", p.table, tables))
	}
	return p, nil
}

// values returns a table of one column, with a row for each task; or nil if there is nothing to show.
// Several texts in one task are joined, and none is "none". A number must be the only one of its task.
func (p sweepPhase) values(names []string, parts map[string][]*reports.Table, outcomes []sweepOutcome) (*reports.Table, error) {
	if len(names) == 0 {
		return nil, nil
	}
	if p.table == "" {
		p.table = names[0]
	}
	values, err := p.pick(parts[p.table], outcomes)
	if parts[p.table] == nil {
		err = param.Unknown("table", p.table, names)
	}
	if err != nil && p.asked {
		return nil, fmt.Errorf("--phase: %w", err)
	}
	return values, nil
}

func (p sweepPhase) pick(parts []*reports.Table, outcomes []sweepOutcome) (*reports.Table, error) {
	column := reports.Int(p.table + "_rows")
	values := make([]any, len(parts))
	for i, part := range parts {
		if part == nil || outcomes[i].Status != sweepDone {
			continue // what a failed task found may not be all there is
		}
		rows, err := filterRows(part, p.where)
		if err != nil {
			return nil, err
		}
		if p.column == "" {
			values[i] = rows.Len()
			continue
		}
		k, err := rows.Index(p.column)
		if err != nil {
			return nil, err
		}
		column = rows.Columns()[k]
		var texts []string
		for row := range rows.Len() {
			if text := rows.At(row, k).String(); text != "" && !slices.Contains(texts, text) {
				texts, values[i] = append(texts, text), rows.At(row, k)
			}
		}
		switch {
		case column.Kind == reports.KindText || column.Kind == reports.KindBool:
			if p.leavesOutUndecided(part) {
				texts = append(texts, "undecided")
			}
			column.Kind, values[i] = reports.KindText, cmp.Or(strings.Join(texts, " + "), "none")
		case len(texts) > 1:
			return nil, fmt.Errorf("task %d has %d values of %s; choose one with --where", i+1, len(texts), p.column)
		}
	}
	if !slices.ContainsFunc(values, func(v any) bool { return v != nil }) {
		return nil, nil
	}
	column.Name = cmp.Or(p.heading, column.Name)
	t := reports.NewTable("phase", column)
	for _, v := range values {
		t.Add(v)
	}
	return t, nil
}

// leavesOutUndecided reports whether a row fails a condition such as stability=stable only by being undecided.
func (p sweepPhase) leavesOutUndecided(t *reports.Table) bool {
	for i, condition := range p.where {
		if column, value, _ := strings.Cut(condition, "="); !strings.Contains(value, "undecided") {
			rows, err := filterRows(t, slices.Concat(p.where[:i], p.where[i+1:], []string{column + "=undecided"}))
			if err == nil && !strings.ContainsAny(column, "!<>~") && rows.Len() > 0 {
				return true
			}
		}
	}
	return false
}

// A phaseAxis places the values of one column along an axis: numbers as they are, texts at 0, 1, ...
type phaseAxis struct {
	reports.Axis
	at     []float64 // of each task
	levels []float64 // the distinct ones, rising
	names  []string  // of the levels, for texts
}

func newPhaseAxis(t *reports.Table, k int, v sweepVariable) phaseAxis {
	column := t.Columns()[k]
	a := phaseAxis{Axis: reports.Axis{Label: reports.Symbol(column.Name)}}
	unit := 1.0
	if v.Degrees && column.Kind != reports.KindText {
		a.Label, unit = a.Label+" (degrees)", math.Pi/180
	}
	for i := range t.Len() {
		cell := t.At(i, k)
		x := cell.Float() / unit
		if column.Kind == reports.KindText && !cell.Missing() {
			if !slices.Contains(a.names, cell.String()) {
				a.Ticks = append(a.Ticks, reports.Tick{At: float64(len(a.names)), Label: cell.String()})
				a.names = append(a.names, cell.String())
			}
			x = float64(slices.Index(a.names, cell.String()))
		}
		a.at = append(a.at, x)
	}
	a.levels = slices.Compact(slices.Sorted(slices.Values(slices.DeleteFunc(slices.Clone(a.at), math.IsNaN))))
	if v.Log {
		a.Scale = reports.Log
	} else if a.names != nil {
		a.Min, a.Max = -0.5, float64(len(a.names))-0.5
	}
	return a
}

// edges returns the outer edges of cells round the levels. It reports false if those are not evenly spaced.
func (a phaseAxis) edges() (lo, hi float64, even bool) {
	to, back := func(x float64) float64 { return x }, func(x float64) float64 { return x }
	if a.Scale == reports.Log {
		to, back = math.Log, math.Exp
	}
	first, last := to(a.levels[0]), to(a.levels[len(a.levels)-1])
	step := (last - first) / float64(len(a.levels)-1)
	for i, x := range a.levels {
		if math.Abs(to(x)-first-float64(i)*step) > 0.01*step {
			return 0, 0, false
		}
	}
	return back(first - step/2), back(last + step/2), true
}

// phaseFigure draws the values against the first two variables that change,
// with one panel for each combination of the others.
func phaseFigure(p *sweepPlan, variables, values *reports.Table) reports.Figure {
	const mostPanels = 24
	var axes []phaseAxis
	var others []int
	for k, v := range p.Variables {
		a := newPhaseAxis(variables, k+1, v)
		switch {
		case v.Role == sweepLabel || len(a.levels) < 2:
		case len(axes) < 2:
			axes = append(axes, a)
		default:
			others = append(others, k)
		}
	}
	value := newPhaseAxis(values, 0, sweepVariable{})
	if len(axes) == 0 {
		axes = []phaseAxis{newPhaseAxis(variables, 0, sweepVariable{})}
	}
	if len(axes) == 1 {
		return reports.Grid(1, phaseLine(axes[0], value))
	}
	var titles []string
	tasks := map[string][]int{}
	for i := range p.Tasks {
		var parts []string
		for _, k := range others {
			parts = append(parts, reports.Symbol(p.Variables[k].Name)+" = "+p.Tasks[i][k])
		}
		title := strings.Join(parts, ", ")
		if tasks[title] == nil {
			titles = append(titles, title)
		}
		tasks[title] = append(tasks[title], i)
	}
	var panels []reports.Panel
	for _, title := range titles[:min(len(titles), mostPanels)] {
		panel := phasePlane(axes[0], axes[1], value, tasks[title])
		panel.Title = title
		panels = append(panels, panel)
	}
	fig := reports.Grid(min(3, max(2, len(panels)/2)), panels...)
	if fig.SharedLegend = true; value.names != nil {
		fig.Title = value.Label
	}
	if len(titles) > mostPanels {
		fig.Title += fmt.Sprintf(" (the first %d of %d panels)", mostPanels, len(titles))
	}
	return fig
}

func phaseLine(x, value phaseAxis) reports.Panel {
	layers := []reports.Layer{reports.Markers{X: x.at, Y: value.at, Color: reports.Color(0), Size: 2}}
	if value.names == nil && x.names == nil && len(x.levels) == len(x.at) && slices.IsSorted(x.at) {
		layers = append(layers, reports.Curve{X: x.at, Y: value.at, Color: reports.Color(0), Width: 0.8})
	}
	return reports.Panel{X: x.Axis, Y: value.Axis, Layers: layers}
}

// phasePlane draws cells if the tasks form an even grid, and markers otherwise.
func phasePlane(x, y, value phaseAxis, tasks []int) reports.Panel {
	panel := reports.Panel{X: x.Axis, Y: y.Axis, Aspect: 0.8}
	lo, hi := value.levels[0], value.levels[len(value.levels)-1]
	colors := reports.HeatMap{Min: lo, Max: hi, Blocks: true, Bar: value.Label, Categories: value.names}
	x0, x1, evenX := x.edges()
	y0, y1, evenY := y.edges()
	if evenX && evenY && len(x.levels)*len(y.levels) <= 2*len(tasks) {
		colors.Cols, colors.Box = len(x.levels), reports.Box{X0: x0, Y0: y0, X1: x1, Y1: y1}
		colors.Values = slices.Repeat([]float64{math.NaN()}, len(x.levels)*len(y.levels))
		for _, i := range tasks {
			col, _ := slices.BinarySearch(x.levels, x.at[i])
			row, _ := slices.BinarySearch(y.levels, y.at[i])
			colors.Values[row*colors.Cols+col] = value.at[i]
		}
		panel.Layers = []reports.Layer{colors}
		return panel
	}
	if value.names == nil {
		panel.Layers = []reports.Layer{colors} // with no cells it draws its bar alone
	}
	for _, i := range tasks {
		m := reports.Markers{X: x.at[i : i+1], Y: y.at[i : i+1], Size: 3.2}
		switch v := value.at[i]; {
		case math.IsNaN(v):
			m.Shape = reports.Cross
		case value.names != nil:
			m.Label, m.Color, m.Shape = value.names[int(v)], reports.Color(int(v)), reports.Shape(int(v)%4)
		case lo == hi:
			m.Color = colors.Palette.At(0.5)
		default:
			m.Color = colors.Palette.At((v - lo) / (hi - lo))
		}
		panel.Layers = append(panel.Layers, m)
	}
	return panel
}
