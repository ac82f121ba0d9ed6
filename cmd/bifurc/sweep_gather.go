package main

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/reports"
)

// variables returns a table with a row for each task: its number and its values.
// A variable's column is numeric if all its values are.
func (p *sweepPlan) variables() *reports.Table {
	columns := []reports.Column{reports.Int("task")}
	for k, v := range p.Variables {
		column := reports.Int(v.Name)
		for _, values := range p.Tasks {
			x, err := param.Number(values[k])
			if err != nil || v.Role == sweepLabel {
				column.Kind = reports.KindText
				break
			} else if x != math.Trunc(x) || math.Abs(x) > 1e15 {
				column.Kind = reports.KindFloat
			}
		}
		columns = append(columns, column)
	}
	t := reports.NewTable("tasks", columns...)
	for i, values := range p.Tasks {
		row := []any{i + 1}
		for k, text := range values {
			switch x, _ := param.Number(text); columns[k+1].Kind {
			case reports.KindInt:
				row = append(row, int64(x))
			case reports.KindFloat:
				row = append(row, x)
			default:
				row = append(row, text)
			}
		}
		t.Add(row...)
	}
	return t
}

// gather makes the sweep's result from the outcomes so far. An error in --phase does not lose the tables.
func (s *sweep) gather(phase sweepPhase) (*result, error) {
	var names []string
	parts := map[string][]*reports.Table{} // by task, nil where a task made none
	for i, o := range s.outcomes {
		for _, saved := range o.Tables {
			t, err := readTable(saved.Table, saved.CSV)
			if err != nil {
				return nil, fmt.Errorf("task %d, table %s: %w", o.Task, saved.Name, err)
			}
			if parts[t.Name] == nil {
				names, parts[t.Name] = append(names, t.Name), make([]*reports.Table, len(s.outcomes))
			}
			parts[t.Name][i] = t
		}
	}
	variables := s.plan.variables()
	values, phaseErr := phase.values(names, parts, s.outcomes)

	columns := variables.Columns()
	if values != nil {
		columns = append(columns, values.Columns()...)
	}
	tasks := reports.NewTable("tasks", append(columns, reports.Text("status"), reports.Text("message"))...)
	count := map[sweepStatus]int{}
	for i, o := range s.outcomes {
		row := rowOf(variables, i)
		if values != nil {
			row = append(row, values.At(i, 0))
		}
		if o.Status == "" {
			o.Status = sweepWaiting
		}
		count[o.Status]++
		tasks.Add(append(row, o.Status, strings.Trim(o.Error+"; "+strings.Join(o.Warnings, "; "), "; "))...)
	}

	r := &result{unfinished: count[sweepWaiting] > 0, tables: []*reports.Table{tasks}}
	for _, name := range names {
		r.addTable(stackTables(name, variables, parts[name]))
	}
	if values != nil {
		r.addFigure("phase", func() (reports.Figure, error) { return phaseFigure(s.plan, variables, values), nil })
	}
	s.summarize(r, count)
	s.recordMethod(r)
	return r, badInput(phaseErr)
}

func (s *sweep) summarize(r *result, count map[sweepStatus]int) {
	const shownTasks = 40
	var states []string
	for _, status := range []sweepStatus{sweepDone, sweepFailed, sweepRefused, sweepWaiting} {
		if count[status] > 0 {
			states = append(states, fmt.Sprintf("%d %s", count[status], status))
		}
	}
	r.summary = fmt.Sprintf("%s: %s.\nTables: %s.", counted(len(s.outcomes), "task"), strings.Join(states, ", "), strings.Join(r.tableNames(), ", "))
	if r.unfinished && s.dir != nil {
		r.summary += "\nRun the same command with --resume to go on."
	}
	if len(s.outcomes) <= shownTasks || s.dir == nil {
		r.show = []string{"tasks"}
	}
}

// recordMethod records the tolerances, and the words on the method, that all finished tasks share.
func (s *sweep) recordMethod(r *result) {
	first := true
	for _, o := range s.outcomes {
		if o.Status != sweepDone {
			continue
		}
		if first {
			r.method, r.methods, first = maps.Clone(o.Method), o.Methods, false
		}
		maps.DeleteFunc(r.method, func(name string, v rundir.Value) bool { return o.Method[name] != v })
		if o.Methods != r.methods {
			r.methods = ""
		}
	}
	r.record("tasks", len(s.outcomes))
}

// stackTables puts the tasks' tables below one another, each row after its task's variables.
// Columns are matched by name.
func stackTables(name string, variables *reports.Table, parts []*reports.Table) *reports.Table {
	var columns []reports.Column
	at := map[string]int{}
	for _, part := range parts {
		if part == nil {
			continue
		}
		for _, c := range part.Columns() {
			k, seen := at[c.Name]
			if !seen {
				at[c.Name], columns = len(columns), append(columns, c)
			} else if columns[k].Kind != c.Kind {
				columns[k].Kind = reports.KindText
			}
		}
	}
	t := reports.NewTable(name, slices.Concat(variables.Columns(), columns)...)
	for task, part := range parts {
		if part == nil {
			continue
		}
		front, own := rowOf(variables, task), part.Columns()
		for i := range part.Len() {
			row := make([]any, len(columns))
			for k, c := range own {
				row[at[c.Name]] = part.At(i, k)
			}
			t.Add(slices.Concat(front, row)...)
		}
	}
	return t
}
