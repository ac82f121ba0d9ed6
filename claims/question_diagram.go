package claims

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
)

// A diagramTable is a table of the diagram command. After a column is found
// missing, err is set and every cell reads as missing.
type diagramTable struct {
	*reports.Table
	err *error
}

func (t diagramTable) cell(row int, column string) reports.Cell {
	j, err := t.Index(column)
	if err != nil {
		*t.err = err
		return reports.Cell{}
	}
	return t.At(row, j)
}

// parameter returns the value of the parameter, whose column is named after it.
func (t diagramTable) parameter(row int) float64 {
	return t.At(row, slices.IndexFunc(t.Columns(), func(c reports.Column) bool { return c.Kind == reports.KindFloat })).Float()
}

// rowsOf lists the rows that belong to some branches.
func (t diagramTable) rowsOf(branches ...string) []int {
	return lists.Filter(lists.Indices(t.Len()), func(i int) bool { return slices.Contains(branches, t.cell(i, "branch").String()) })
}

type diagramTables struct {
	branches, points, special, junctions diagramTable
	chosen                               []string // the numbers of the branches that the claim is about
	doubts                               doubts
	err                                  error
}

// readDiagram chooses the branches with a name or number, or all if that is "".
func readDiagram(tables []*reports.Table, branch string) (*diagramTables, error) {
	d := &diagramTables{doubts: readDoubts(tables)}
	for i, into := range []*diagramTable{&d.branches, &d.points, &d.special, &d.junctions} {
		t, err := runtable.Named(tables, []string{"branches", "points", "special", "junctions"}[i])
		if err != nil {
			return nil, err
		}
		*into = diagramTable{t, &d.err}
	}
	var names []string
	for i := range d.branches.Len() {
		number, name := d.branches.cell(i, "branch").String(), d.branches.cell(i, "name").String()
		if branch == "" || branch == name || branch == number {
			d.chosen = append(d.chosen, number)
		}
		names = lists.Include(names, name)
	}
	if d.chosen == nil {
		return nil, param.Unknown("branch", branch, names)
	}
	return d, d.err
}

// nodes returns a branch from the point at which it leaves its parent.
func (d *diagramTables) nodes(branch string) []node {
	var nodes []node
	for i := range d.junctions.Len() {
		if slices.Contains(strings.Fields(d.junctions.cell(i, "followed").String()), branch) {
			nodes = []node{{at: d.junctions.parameter(i), special: true, doubtful: d.doubts.holdRow(d.junctions.Table, i)}}
		}
	}
	after := map[string]reports.Stability{}
	for _, i := range d.special.rowsOf(branch) {
		if d.special.cell(i, "kind").String() != "mark" {
			state := reports.Undecided
			if count := d.special.cell(i, "unstable_after"); !count.Missing() {
				state = stateOf(int(count.Float()), 0)
			}
			after[d.special.cell(i, "point").String()] = state
		}
	}
	for _, i := range d.points.rowsOf(branch) {
		n := node{at: d.points.parameter(i), doubtful: d.doubts.holdRow(d.points.Table, i)}
		if n.state, n.special = after[d.points.cell(i, "point").String()]; !n.special {
			n.state = map[string]reports.Stability{"stable": reports.Stable, "unstable": reports.Unstable}[d.points.cell(i, "stability").String()]
		}
		nodes = append(nodes, n)
	}
	if len(nodes) > 0 && !nodes[0].special {
		nodes = append(d.birth(branch, nodes[0].at), nodes...)
	}
	return nodes
}

// birth returns the bifurcation of its parent at which a branch of cycles
// starts, if there is one. The table junctions lists only branch points.
func (d *diagramTables) birth(branch string, first float64) (nearest []node) {
	parent := ""
	for _, i := range d.branches.rowsOf(branch) {
		parent = d.branches.cell(i, "parent").String()
	}
	for _, i := range d.special.rowsOf(parent) {
		kind, at := d.special.cell(i, "kind").String(), d.special.parameter(i)
		if (kind == "hopf" || kind == "period-doubling") && (nearest == nil || math.Abs(at-first) < math.Abs(nearest[0].at-first)) {
			nearest = []node{{at: at, special: true, doubtful: d.doubts.holdRow(d.special.Table, i)}}
		}
	}
	return nearest
}

// span returns the least and the greatest value of the parameter.
func (d *diagramTables) span() (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	for i := range d.points.Len() {
		least, most = min(least, d.points.parameter(i)), max(most, d.points.parameter(i))
	}
	return least, most
}

// outside returns an undecided answer if the range kept the run from reaching lo or hi.
func (d *diagramTables) outside(lo, hi float64) (value, bool) {
	least, most := d.span()
	return unsure(fmt.Sprintf("the diagram reaches only from %.9g to %.9g; give --range in flags", least, most)), (lo < least || hi > most) && d.reachesBound()
}

func readStability(s section, mark string) (question, error) {
	lo, hi, err := s.interval(mark)
	if err != nil {
		return question{}, err
	}
	branch := s.text("branch")
	if branch == "" {
		return question{}, s.errorf(mark, "%s needs branch, a name or number from the table branches", mark)
	}
	// The ends are left out, so that one of them may be a bifurcation.
	margin, err := s.tolerance(min(1e-9*max(math.Abs(lo), math.Abs(hi), hi-lo), (hi-lo)/100))
	if err == nil && lo+margin >= hi-margin {
		err = s.errorf("tolerance", "the tolerance leaves nothing of the interval")
	}
	want := named(mark).as(fmt.Sprintf("%s from %.11g to %.11g", mark, lo, hi))
	statement := fmt.Sprintf("The branch %s has a stable state at every value from %.11g to %.11g.", branch, lo, hi)
	if mark == "unstable" {
		statement = fmt.Sprintf("The branch %s is %s.", branch, want.text)
	}
	return question{"diagram", statement, want, func(tables []*reports.Table) (value, error) {
		d, err := readDiagram(tables, branch)
		if err != nil {
			return value{}, err
		}
		if v, out := d.outside(lo+margin, hi-margin); out {
			return v, nil
		}
		var all stretches
		for _, number := range d.chosen {
			all = append(all, stretchesOf(d.nodes(number))...)
		}
		answer := all.stability(lo+margin, hi-margin)
		// A stable state that was found stands. Any other answer says that something is absent.
		open := d.doubts.bearingOn(d.scope(branch, lo+margin, hi-margin))
		if open != nil && (answer.unsure || all.leavesRoom(mark, lo+margin, hi-margin)) {
			answer = unsure(open[0].String())
		}
		return answer, d.err
	}, proveStability(branch, mark, lo+margin, hi-margin)}, err
}

func readSpecial(s section, mark string) (question, error) {
	x, want, err := s.near(mark)
	branch := s.text("branch")
	kind := strings.ReplaceAll(strings.TrimSuffix(mark, "_point"), "_", "-")
	statement := fmt.Sprintf("There is a %s point at %s", kind, want.text)
	if branch != "" {
		statement += " on the branch " + branch
	}
	return question{"diagram", statement + ".", want, func(tables []*reports.Table) (value, error) {
		d, err := readDiagram(tables, branch)
		if err != nil {
			return value{}, err
		}
		if err := checkWord("diagram", tables, d.special.Table, "kind", kind); err != nil {
			return value{}, err
		}
		answer, distance := d.nearest(kind, x)
		least, most := d.span()
		if _, isRounded := lastDigit(s.text(mark)); x == 0 && !isRounded && !s.has("tolerance") && distance <= want.slack && distance > want.slack*(most-least) {
			return word(fmt.Sprintf("the nearest is at %v", answer)), d.err // zero is judged in the units of the range
		}
		if distance <= want.slack {
			return answer, d.err
		}
		if v, out := d.outside(x, x); out {
			return v, nil
		}
		where := d.scope(branch, x-want.slack, x+want.slack)
		where.equilibria = where.equilibria || kind == "hopf"
		if open := d.doubts.bearingOn(where); open != nil {
			answer = unsure(open[0].String())
		}
		return answer, d.err
	}, proveSpecial(branch, kind, want)}, err
}

// nearest returns the point of a kind on the chosen branches that is nearest to x, and its distance.
func (d *diagramTables) nearest(kind string, x float64) (answer value, distance float64) {
	answer, distance = word("no such point on the branches followed"), math.Inf(1)
	for _, i := range d.special.rowsOf(d.chosen...) {
		at := d.special.parameter(i)
		if d.special.cell(i, "kind").String() != kind || math.Abs(at-x) >= distance {
			continue
		}
		answer, distance = num(at), math.Abs(at-x)
		switch {
		case d.special.cell(i, "converged").String() == "false":
			answer = unsure(fmt.Sprintf("the point near %.9g could not be located", at))
		case d.doubts.holdRow(d.special.Table, i):
			answer = unsure(fmt.Sprintf("the point near %.9g is on a stretch that failed the audit", at))
		}
	}
	return answer, distance
}

// scope returns what a claim on an interval covers. A name stands for branches that were not found, too.
func (d *diagramTables) scope(branch string, lo, hi float64) scope {
	s := scope{meets: func(low, high float64) bool { return low <= hi && lo <= high }}
	if slices.Equal(d.chosen, []string{branch}) {
		s.branches = d.chosen
	}
	s.equilibria = branch != "" && !slices.ContainsFunc(d.chosen, func(number string) bool { return !d.doubts.ofEquilibria(number) })
	return s
}

// reachesBound reports whether the range cut off any branch.
func (d *diagramTables) reachesBound() bool {
	ends, _ := d.branches.Cells("end") // every diagram has them
	return slices.ContainsFunc(ends, func(end reports.Cell) bool { return strings.Contains(end.String(), "bound") })
}
