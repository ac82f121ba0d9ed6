package claims

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
)

// A selection is some cells of one column of a command's table.
type selection struct {
	command, table string
	where          []string
	column         string
}

// selected holds the rows of a selection, with the reasons why they may not be those that the user means.
type selected struct {
	*reports.Table
	whole  *reports.Table
	doubts doubts
	// unseen says that a condition has a name which no row has, and which may be misspelt.
	unseen string
	// undecided says that a condition leaves out rows only because they are undecided.
	undecided string
	// hidden says that a stretch which failed the audit may hide rows.
	hidden string
}

func (s selection) rows(tables []*reports.Table) (found selected, err error) {
	found.whole, err = runtable.Named(tables, s.table)
	if err != nil {
		return found, err
	}
	found.Table, err = runtable.Where(found.whole, s.where)
	if err != nil {
		return found, err
	}
	var conditions []condition
	for i, text := range s.where {
		c := readCondition(found.whole, text)
		others, _ := runtable.Where(found.whole, slices.Concat(s.where[:i], s.where[i+1:])) // all were read above
		unseen, err := c.check(s.command, tables, others)
		if err != nil {
			return found, fmt.Errorf("condition %q: %w", text, err)
		}
		found.unseen, found.undecided = cmp.Or(found.unseen, unseen), cmp.Or(found.undecided, c.leavesOutUndecided(others))
		conditions = append(conditions, c)
	}
	if s.command != "diagram" || s.table == "doubts" {
		return found, nil
	}
	d, err := readDiagram(tables, "")
	if err != nil {
		return found, err
	}
	covered, err := d.scopeOf(conditions)
	found.doubts = d.doubts
	if open := d.doubts.bearingOn(covered); open != nil {
		found.hidden = open[0].String()
	}
	return found, err
}

// count answers with the number of rows.
func (s selection) count(want expectation) func([]*reports.Table) (value, error) {
	return func(tables []*reports.Table) (value, error) {
		found, err := s.rows(tables)
		if err != nil {
			return value{}, err
		}
		why := cmp.Or(found.hidden, found.undecided)
		if m, _ := want.compare(nil, num(found.Len()), 0); m == passes {
			why = cmp.Or(why, found.unseen)
		}
		if why != "" {
			return unsure(why), nil
		}
		return num(found.Len()), nil
	}
}

// values answers with the cell that meets the expectation worst, so that a claim is about every row selected. It fails
// if there is none.
func (s selection) values(want expectation) func([]*reports.Table) (value, error) {
	return func(tables []*reports.Table) (value, error) {
		found, err := s.rows(tables)
		if err != nil {
			return value{}, err
		}
		j, err := s.checkColumn(tables, found.whole, want)
		if err != nil {
			return value{}, err
		}
		worst, worstMatch, furthest := word("no such row"), fails, math.Inf(-1)
		for i := range found.Len() {
			v := valueOf(found.At(i, j), want)
			if found.doubts.holdRow(found.Table, i) {
				v = unsure(cmp.Or(found.hidden, "the row is on a stretch that failed the audit"))
			}
			m, distance := want.compare(nil, v, 0)
			if i == 0 || m > worstMatch || m == worstMatch && distance > furthest {
				worst, worstMatch, furthest = v, m, distance
			}
		}
		// A counter-example stands, whatever rows are missing.
		switch {
		case found.hidden != "" && (worstMatch == passes || found.Len() == 0):
			return unsure(found.hidden), nil
		case found.unseen != "" && worstMatch == passes:
			return unsure(found.unseen), nil
		}
		return worst, nil
	}
}

// checkColumn returns the index of the column, if it can hold what is expected.
func (s selection) checkColumn(tables []*reports.Table, t *reports.Table, want expectation) (int, error) {
	j, err := t.Index(s.column)
	if err != nil || want.at(nil).numbers != nil {
		return j, err
	}
	if holdsNumbers(t.Columns()[j]) {
		return j, fmt.Errorf("%s holds numbers, and %q is none", s.column, want.text)
	}
	if want.text == missingWord {
		return j, nil
	}
	return j, checkWord(s.command, tables, t, s.column, want.text)
}

func holdsNumbers(c reports.Column) bool {
	return c.Kind == reports.KindInt || c.Kind == reports.KindFloat
}

// missingWord is what a claim calls an empty cell.
const missingWord = "missing"

func valueOf(cell reports.Cell, want expectation) value {
	x, err := strconv.ParseFloat(cell.String(), 64)
	switch {
	case err == nil && want.at(nil).numbers != nil:
		return num(x)
	case cell.String() == string(Undecided) && want.text != cell.String():
		return unsure("the command itself says undecided")
	}
	return word(cmp.Or(cell.String(), missingWord))
}
