package main

import (
	"cmp"
	"context"
	"fmt"
	"hash/crc64"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/study"
)

// columns returns those that lead every table: the task's number and its values.
// A variable's column is numeric if all its values are.
func (p *sweepPlan) columns() []reports.Column {
	columns := []reports.Column{reports.Int("task")}
	for _, v := range p.Variables {
		columns = append(columns, reports.Int(v.Name))
	}
	widen := func(k int, text string) {
		c := &columns[k+1]
		if x, err := param.Number(text); err != nil || p.Variables[k].Role == sweepLabel {
			c.Kind = reports.KindText
		} else if c.Kind == reports.KindInt && (x != math.Trunc(x) || math.Abs(x) > 1e15) {
			c.Kind = reports.KindFloat
		}
	}
	for _, row := range p.Rows {
		for k, text := range row {
			widen(k, text)
		}
	}
	for k, axis := range p.Axes {
		for _, text := range axis {
			widen(len(p.Rows[0])+k, text)
		}
	}
	return reports.NewTable("", columns...).Columns()
}

// cells returns a task's values in those columns.
func (p *sweepPlan) cells(task int, columns []reports.Column) []any {
	row := []any{task}
	for k, text := range p.values(task) {
		switch x, _ := param.Number(text); columns[k+1].Kind {
		case reports.KindInt:
			row = append(row, int64(x))
		case reports.KindFloat:
			row = append(row, x)
		default:
			row = append(row, text)
		}
	}
	return row
}

// quickGather is how many bytes of outcomes are still gathered after Ctrl-C, which must end the program in a second.
const quickGather = 4 << 20

// eachOutcome reads the outcomes in the order of the tasks.
func (s *sweep) eachOutcome(ctx context.Context, use func(sweepOutcome) error) error {
	for i := range s.tasks {
		if ctx.Err() != nil && s.bytes > quickGather {
			return ctx.Err()
		}
		o, err := s.outcome(i + 1)
		if err == nil {
			err = use(o)
		}
		if err != nil {
			return fmt.Errorf("task %d: %w", i+1, err)
		}
	}
	return nil
}

// A sweepSurvey is what must be known of all outcomes before the first row is written.
type sweepSurvey struct {
	// tables has the columns of each, from all tasks, matched by name.
	tables []rundir.Table
	phase  *phaseValues
	count  map[sweepStatus]int
	first  map[sweepStatus]sweepOutcome
	// The tolerances, and the words on the method, are those that all finished tasks share.
	method  map[string]rundir.Value
	methods string
	// Beyond the first few warnings, only checksums are kept, to count them.
	warnings      []sweepWarning
	otherWarnings map[uint64]bool
}

type sweepWarning struct {
	text        string
	task, count int // the first that gave it, and how many did
}

func (s *sweep) survey(ctx context.Context) (*sweepSurvey, error) {
	v := &sweepSurvey{
		phase: s.phase.newValues(len(s.tasks)), count: map[sweepStatus]int{}, first: map[sweepStatus]sweepOutcome{}, otherWarnings: map[uint64]bool{},
	}
	return v, s.eachOutcome(ctx, func(o sweepOutcome) error {
		v.add(o)
		for _, saved := range o.Tables {
			if !s.plan.gathers(saved.Name) {
				continue
			}
			v.addColumns(saved.Table)
			v.phase.table = cmp.Or(v.phase.table, saved.Name)
			// What a failed task found may not be all there is.
			if saved.Name != v.phase.table || o.Status != sweepDone || v.phase.err != nil {
				continue
			}
			part, err := runtable.Read(saved.Table, saved.CSV)
			if err != nil {
				return err
			}
			v.phase.err = v.phase.pick(o.Task, part)
		}
		return nil
	})
}

func (v *sweepSurvey) add(o sweepOutcome) {
	const shownWarnings = 3
	if v.count[o.Status]++; v.count[o.Status] == 1 {
		v.first[o.Status] = o
	}
	for _, text := range o.Warnings {
		switch i := slices.IndexFunc(v.warnings, func(w sweepWarning) bool { return w.text == text }); {
		case i >= 0:
			v.warnings[i].count++
		case len(v.warnings) < shownWarnings:
			v.warnings = append(v.warnings, sweepWarning{text, o.Task, 1})
		default:
			v.otherWarnings[crc64.Checksum([]byte(text), crc64.MakeTable(crc64.ISO))] = true
		}
	}
	if o.Status != sweepDone {
		return
	}
	if v.count[sweepDone] == 1 {
		v.method, v.methods = maps.Clone(o.Method), o.Methods
	}
	maps.DeleteFunc(v.method, func(name string, value rundir.Value) bool { return o.Method[name] != value })
	if o.Methods != v.methods {
		v.methods = ""
	}
}

// addColumns widens a table to hold one more task's. A column that is not of one kind in all becomes text.
func (v *sweepSurvey) addColumns(part rundir.Table) {
	i := slices.IndexFunc(v.tables, func(t rundir.Table) bool { return t.Name == part.Name })
	if i < 0 {
		i, v.tables = len(v.tables), append(v.tables, rundir.Table{Name: part.Name})
	}
	t := &v.tables[i]
	for guess, c := range part.Columns {
		k := placeOf(c.Name, t.Columns, guess)
		if k < 0 {
			k, t.Columns = len(t.Columns), append(t.Columns, rundir.Column{Name: c.Name, Kind: c.Kind, TeX: c.TeX, Spelling: c.Spelling, Formulas: map[string]string{}})
		}
		if t.Columns[k].Kind != c.Kind {
			t.Columns[k].Kind = string(reports.KindText)
		}
		maps.Copy(t.Columns[k].Formulas, c.Formulas)
	}
}

// placeOf returns the index of a column, or -1. Tasks mostly have the same columns, and may have thousands.
func placeOf(name string, columns []rundir.Column, guess int) int {
	if guess < len(columns) && columns[guess].Name == name {
		return guess
	}
	return slices.IndexFunc(columns, func(c rundir.Column) bool { return c.Name == name })
}

// result makes the sweep's result, whose rows stay on disk. An error in --phase does not lose the tables.
func (s *sweep) result(ctx context.Context, v *sweepSurvey) (*result, error) {
	names := lists.Map(v.tables, func(t rundir.Table) string { return t.Name })
	phase, phaseErr := v.phase.finished(names)
	r := &result{unfinished: v.count[sweepWaiting] > 0, long: map[*reports.Table]*longTable{}, release: s.release}
	r.Description, r.Method = v.methods, map[string]string{"tasks": strconv.Itoa(len(s.tasks))}
	for name, value := range v.method {
		r.Method[name] = string(value)
	}
	front := s.plan.columns()
	for k := 1; k < len(front); k++ { // after the task's number
		front[k] = front[k].Spelled(strings.Fields(string(v.method["spellings"])))
	}
	s.addTasks(ctx, r, front, phase)
	for _, t := range v.tables {
		s.addStack(ctx, r, front, t)
	}
	if phase != nil {
		r.Figures = []study.Figure{{Name: "phase", Draw: func() (reports.Figure, error) { return phase.figure(s.plan, front), nil }}}
	}
	s.summarize(r, v.count)
	return r, badInput(phaseErr)
}

// addLong adds a table in which fill puts the rows of each task.
func (s *sweep) addLong(ctx context.Context, r *result, head *reports.Table, fill func(*reports.Table, sweepOutcome) error) *longTable {
	long := &longTable{runtable.Schema(head), func(use func(*reports.Table) error) error {
		return s.eachOutcome(ctx, func(o sweepOutcome) error {
			part := *head
			if err := fill(&part, o); err != nil {
				return err
			}
			return use(&part)
		})
	}}
	r.Tables = append(r.Tables, head)
	r.long[head] = long
	return long
}

func (s *sweep) addTasks(ctx context.Context, r *result, front []reports.Column, phase *phaseValues) {
	columns := slices.Clone(front)
	if phase != nil {
		columns = append(columns, phase.column)
	}
	head := reports.NewTable("tasks", append(columns, reports.Text("status"), reports.Text("message"))...)
	s.addLong(ctx, r, head, func(t *reports.Table, o sweepOutcome) error {
		row := s.plan.cells(o.Task, front)
		if phase != nil {
			row = append(row, phase.cell(o.Task-1))
		}
		t.Add(append(row, o.Status, strings.Trim(o.Error+"; "+strings.Join(o.Warnings, "; "), "; "))...)
		return nil
	})
}

// addStack puts the tasks' tables of one name below one another, each row after its task's variables.
func (s *sweep) addStack(ctx context.Context, r *result, front []reports.Column, all rundir.Table) {
	columns := slices.Concat(front, runtable.Columns(all))
	long := s.addLong(ctx, r, reports.NewTable(all.Name, columns...), func(t *reports.Table, o sweepOutcome) error {
		i := slices.IndexFunc(o.Tables, func(saved sweepTable) bool { return saved.Name == all.Name })
		if i < 0 {
			return nil
		}
		part, err := runtable.Read(o.Tables[i].Table, o.Tables[i].CSV)
		if err != nil {
			return err
		}
		row := append(s.plan.cells(o.Task, front), make([]any, len(all.Columns))...)
		for line := range part.Len() {
			for k, c := range o.Tables[i].Columns {
				row[len(front)+placeOf(c.Name, all.Columns, k)] = part.At(line, k)
			}
			t.Add(row...)
		}
		return nil
	})
	for k, c := range all.Columns {
		long.schema.Columns[len(front)+k].Formulas = c.Formulas
	}
}

func (s *sweep) summarize(r *result, count map[sweepStatus]int) {
	const shownTasks = 40
	var states []string
	for _, status := range []sweepStatus{sweepDone, sweepFailed, sweepRefused, sweepWaiting} {
		if count[status] > 0 {
			states = append(states, fmt.Sprintf("%d %s", count[status], status))
		}
	}
	r.Summary = fmt.Sprintf("%s: %s.\nTables: %s.", counted(len(s.tasks), "task"), strings.Join(states, ", "), strings.Join(runtable.Names(r.Tables), ", "))
	if r.unfinished && s.dir != nil {
		r.Summary += "\nRun the same command with --resume to go on."
	}
	if len(s.tasks) <= shownTasks || s.dir == nil {
		r.Show = []string{"tasks"}
	}
}
