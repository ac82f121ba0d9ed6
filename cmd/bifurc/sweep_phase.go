package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/views/phaseplot"
	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
)

// A sweepPhase says which value of each task the phase diagram shows.
type sweepPhase struct {
	table, columnName string // no column counts the rows; no table takes the first
	where             []string
	heading           string // if not the column's own
	asked             bool   // by the user, who is told if it does not exist
}

var defaultPhases = map[string]sweepPhase{
	"amplitude":  {table: "planforms", columnName: "name", where: []string{"stability=stable"}, heading: "stable"},
	"diagram":    {table: "special", where: []string{"kind=fold"}, heading: "folds"},
	"dispersion": {table: "critical", columnName: "mu"},
	"states":     {table: "states", where: []string{"stability=stable"}, heading: "stable"},
	"torus":      {table: "count", columnName: "sinks"},
	"tuning":     {table: "state", columnName: "phase"},
}

func newSweepPhase(c command, o sweepOptions) (sweepPhase, error) {
	if o.phase == "" {
		if o.where != nil {
			return sweepPhase{}, errors.New("--where needs --phase")
		}
		return defaultPhases[c.name], nil
	}
	p := sweepPhase{where: o.where, asked: true}
	p.table, p.columnName, _ = strings.Cut(o.phase, ".")
	tables := c.tables
	if o.gather != nil {
		tables = o.gather
	}
	if tables != nil && !slices.Contains(tables, p.table) {
		return p, fmt.Errorf("--phase: %w", param.Unknown("table", p.table, tables))
	}
	return p, nil
}

// phaseValues holds a number for each task: its value, the index of its text, or NaN if it has none.
type phaseValues struct {
	sweepPhase
	column  reports.Column
	numbers []float64
	texts   []string
	indices map[string]int
	err     error // the first
}

func (p sweepPhase) newValues(tasks int) *phaseValues {
	return &phaseValues{sweepPhase: p, numbers: slices.Repeat([]float64{math.NaN()}, tasks), indices: map[string]int{}}
}

func (v *phaseValues) at(i int) (number float64, text string) {
	if v.column.Kind == reports.KindText && !math.IsNaN(v.numbers[i]) {
		return 0, v.texts[int(v.numbers[i])]
	}
	return v.numbers[i], ""
}

// cell returns the value of a task, counted from 0, for a table.
func (v *phaseValues) cell(i int) any {
	switch number, text := v.at(i); {
	case math.IsNaN(number):
		return nil
	case v.column.Kind == reports.KindText:
		return text
	case v.column.Kind == reports.KindInt:
		return int64(number)
	default:
		return number
	}
}

// pick takes a task's value from its table. Several texts are joined, and none is "none". A number must be the only one.
func (v *phaseValues) pick(task int, part *reports.Table) error {
	rows, err := runtable.Where(part, v.where)
	if err != nil {
		return err
	}
	if v.columnName == "" {
		v.column, v.numbers[task-1] = reports.Int(cmp.Or(v.heading, v.table+"_rows")), float64(rows.Len())
		return nil
	}
	k, err := rows.Index(v.columnName)
	if err != nil {
		return err
	}
	column := rows.Columns()[k]
	var texts []string
	for row := range rows.Len() {
		if text := rows.At(row, k).String(); text != "" && !slices.Contains(texts, text) {
			texts, v.numbers[task-1] = append(texts, text), rows.At(row, k).Float()
		}
	}
	switch {
	case column.Kind == reports.KindText || column.Kind == reports.KindBool:
		if v.leavesOutUndecided(part) {
			texts = append(texts, "undecided")
		}
		text := cmp.Or(strings.Join(texts, " + "), "none")
		if _, known := v.indices[text]; !known {
			v.indices[text], v.texts = len(v.texts), append(v.texts, text)
		}
		column.Kind, v.numbers[task-1] = reports.KindText, float64(v.indices[text])
	case len(texts) > 1:
		return fmt.Errorf("task %d has %d values of %s; choose one with --where", task, len(texts), column.Name)
	}
	if v.column.Kind != "" && v.column.Kind != column.Kind {
		return fmt.Errorf("%s is of the kind %s in task %d, and %s before it", column.Name, column.Kind, task, v.column.Kind)
	}
	column.Name = cmp.Or(v.heading, column.Name)
	v.column = column
	return nil
}

// finished returns nil if there is nothing to show, with an error if the user had asked for something.
func (v *phaseValues) finished(tables []string) (*phaseValues, error) {
	if len(tables) > 0 && !slices.Contains(tables, v.table) {
		v.err = param.Unknown("table", v.table, tables)
	}
	if v.err != nil && v.asked {
		return nil, fmt.Errorf("--phase: %w", v.err)
	}
	usable := v.err == nil && slices.ContainsFunc(v.numbers, func(x float64) bool { return !math.IsNaN(x) })
	if !usable {
		return nil, nil
	}
	return v, nil
}

// leavesOutUndecided reports whether a row fails a condition such as stability=stable only by being undecided.
func (p sweepPhase) leavesOutUndecided(t *reports.Table) bool {
	for i, condition := range p.where {
		if column, value, _ := strings.Cut(condition, "="); !strings.Contains(value, "undecided") {
			rows, err := runtable.Where(t, slices.Concat(p.where[:i], p.where[i+1:], []string{column + "=undecided"}))
			if err == nil && !strings.ContainsAny(column, "!<>~") && rows.Len() > 0 {
				return true
			}
		}
	}
	return false
}

// figure draws the values against the variables that change.
func (v *phaseValues) figure(p *sweepPlan, columns []reports.Column) reports.Figure {
	tasks := phaseplot.NewAxis(reports.Int("task"), p.size(), func(i int) (float64, string) { return float64(i + 1), "" })
	var axes []phaseplot.Axis
	for k, variable := range p.Variables {
		if variable.Role == sweepLabel {
			continue
		}
		unit := 1.0
		if variable.Degrees && columns[k+1].Kind != reports.KindText {
			unit = math.Pi / 180
		}
		a := phaseplot.NewAxis(columns[k+1], p.size(), func(i int) (float64, string) {
			text := p.values(i + 1)[k]
			x, _ := param.Number(text)
			return x / unit, text
		})
		if unit != 1 {
			a.Label += " (degrees)"
		}
		if variable.Log {
			a.Scale = reports.Log
		}
		a.Title = func(i int) string { return columns[k+1].Label() + " = " + p.values(i + 1)[k] }
		axes = append(axes, a)
	}
	return phaseplot.Figure(tasks, axes, phaseplot.NewAxis(v.column, p.size(), v.at))
}
