package study

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/views/planview"
	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
)

// drawTable draws one column of any table against another. Its rows are joined in their order, into one curve for
// each value of the columns By. The columns stability, undecided and special give the curves their lines and markers.
func (run *savedRun) drawTable(o *PlotPanel) (d drawing, err error) {
	table, err := run.plottedTable(o)
	if err == nil {
		table, err = runtable.Where(table, o.Where)
	}
	if err != nil {
		return d, err
	}
	t := newTableReader(table, &err)
	x, y, axesErr := t.axes(o)
	if axesErr != nil {
		return d, axesErr
	}
	by := o.By
	if by == nil {
		by = t.curveColumns(x, y)
	}
	branchNames := run.branchNames()
	d = drawing{x: t.columns[x].Label(), y: t.columns[y].Label(), plain: t.find("stability") < 0}
	dots := o.Points || table.Name == "special"
	var apart []string // numbered points of different branches are never joined
	if t.find("point") >= 0 {
		apart = t.present("task", "branch")
	}
	open, last := map[string]int{}, map[string]int{} // the curve that each group is drawing, and its last row
	for i := range t.Len() {
		s := t.seriesOf(i, by, branchNames)
		key := fmt.Sprint(t.cells(i, by), t.cells(i, apart))
		k, continued := open[key]
		if t.find("point") >= 0 && continued {
			continued = t.int(i, "point") == t.int(last[key], "point")+1 // rows between were left out
		}
		if !continued || dots {
			k, d.series = len(d.series), append(d.series, s)
		}
		open[key], last[key] = k, i
		d.series[k].Points = append(d.series[k].Points, t.pointOf(i, x, y))
	}
	return d, err
}

// plottedTable returns the table that the options name, or the longest that has their columns.
func (run *savedRun) plottedTable(o *PlotPanel) (*reports.Table, error) {
	if o.Table != "" {
		return run.table(o.Table)
	}
	var longest *reports.Table
	var problem error
	for _, t := range run.tables {
		trial := *o
		_, _, err := newTableReader(t, new(error)).axes(&trial)
		if err == nil && (longest == nil || t.Len() > longest.Len()) {
			longest = t
		}
		problem = cmp.Or(problem, err)
	}
	switch {
	case run.isDiagram():
		return run.table("points")
	case len(run.tables) == 0:
		return nil, fmt.Errorf("the run in %s has no tables; its status is %q", run.dir, run.Status)
	case longest == nil && len(run.tables) > 1:
		return nil, fmt.Errorf("no table of %s has two such columns of numbers; bifurc report %[1]s lists them", run.dir)
	case longest == nil:
		return nil, problem
	}
	o.Table = longest.Name
	return longest, nil
}

// axes finds the two columns. Those that the options leave open are the first of real numbers.
func (t tableReader) axes(o *PlotPanel) (x, y int, err error) {
	var found [2]int
	for i, name := range []*string{&o.X, &o.Y} {
		for _, c := range t.columns {
			if *name == "" && c.Kind == reports.KindFloat && !strings.EqualFold(c.Name, o.X) && !strings.EqualFold(c.Name, o.Y) {
				*name = c.Name
			}
		}
		if *name == "" {
			return 0, 0, fmt.Errorf("the table %s needs --x and --y, as it has no two columns of real numbers", t.Name)
		}
		found[i], err = t.Index(*name)
		if err != nil {
			return 0, 0, err
		}
		if kind := t.columns[found[i]].Kind; kind != reports.KindFloat && kind != reports.KindInt {
			return 0, 0, fmt.Errorf("the column %s of %s does not hold numbers", *name, t.Name)
		}
	}
	return found[0], found[1], nil
}

func (t tableReader) present(names ...string) []string {
	return slices.DeleteFunc(names, func(name string) bool { return t.find(name) < 0 })
}

func (t tableReader) cells(row int, columns []string) []string {
	return lists.Map(columns, func(name string) string { return strconv.Quote(t.cell(row, name).String()) })
}

// curveColumns guesses which columns tell the curves apart: branch, or else the texts that repeat. In a sweep so do the
// varied parameters that are on no axis.
func (t tableReader) curveColumns(x, y int) (by []string) {
	distinct := func(k int) int {
		values := map[string]bool{}
		for i := range t.Len() {
			values[t.At(i, k).String()] = true
		}
		return len(values)
	}
	perTask := func(k int) bool {
		of := map[int]string{}
		for i := range t.Len() {
			task, text := t.int(i, "task"), t.At(i, k).String()
			if cmp.Or(of[task], text) != text {
				return false
			}
			of[task] = text
		}
		return true
	}
	varied := t.find("task") == 0
	for k, c := range t.columns {
		n := distinct(k)
		varied = varied && perTask(k)
		repeats := n > 1 && 2*n <= t.Len()
		switch {
		case k == x || k == y || c.Name == "task":
		case c.Name == "branch" && (n > 1 || t.find("task") < 0), varied && repeats:
			by = append(by, c.Name)
		case c.Kind == reports.KindText && repeats && t.find("branch") < 0 && c.Name != "stability" && c.Name != "special":
			by = append(by, c.Name)
		}
	}
	return by
}

// branchNames returns the name of each branch, if the run is one diagram.
func (run *savedRun) branchNames() map[int]string {
	var optional error
	branches, names := run.reader("branches", &optional), map[int]string{}
	for i := 0; i < branches.Len() && run.isDiagram(); i++ {
		names[branches.int(i, "branch")] = branches.cell(i, "name").String()
	}
	return names
}

// seriesOf returns an empty curve with the names of a row.
func (t tableReader) seriesOf(row int, by []string, branchNames map[int]string) series {
	s := series{branch: -1}
	var parts []string
	for _, name := range by {
		k, err := t.Index(name)
		if err != nil {
			*t.err = fmt.Errorf("--by: %w", err)
			return s
		}
		c, text := t.columns[k], t.At(row, k).String()
		s.keys = append(s.keys, text)
		switch {
		case c.Name == "branch" && c.Kind == reports.KindInt:
			number := t.int(row, name)
			text = cmp.Or(branchNames[number], "branch "+text)
			s.keys = append(s.keys, text)
			if len(by) == 1 && branchNames[number] != "" {
				s.branch = number
			}
		case c.Kind != reports.KindText:
			text = assignment(c, text)
		case c.Name == "name" || c.Name == "pattern":
			text = planview.Name(text)
		}
		if text != "" {
			parts = append(parts, text)
		}
	}
	s.Name = legendName(strings.Join(parts, ", "))
	return s
}

// legendName gives Hopf his capital, which the tables' words lack.
func legendName(name string) string { return strings.Replace(name, "hopf curve", "Hopf curve", 1) }

func (t tableReader) pointOf(row, x, y int) reports.Point {
	text := func(column string) string {
		if t.find(column) < 0 {
			return ""
		}
		return t.cell(row, column).String()
	}
	p := reports.Point{Parameter: t.At(row, x).Float(), Measure: t.At(row, y).Float(), Stability: reports.Stable, Kind: text("special")}
	if t.Name == "special" {
		p.Kind = text("kind")
	}
	switch verdict := text("stability"); {
	case verdict == "unstable":
		p.Stability = reports.Unstable
	case verdict != "stable" && t.find("stability") >= 0, text("undecided") == "true":
		p.Stability = reports.Undecided
	}
	return p
}
