package reports

import (
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/series"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// Gota compares and orders rows. It is given key columns only,
// and the cells are then copied by row number, because it prints floats with six decimals.

// series returns column j for gota. Text gets a prefix, or gota would take "NaN" as missing.
func (t *Table) series(j int) series.Series {
	values := make([]any, len(t.rows))
	for i, row := range t.rows {
		switch c := row[j]; {
		case c.Missing():
		case t.columns[j].numeric():
			values[i] = c.Float()
		default:
			values[i] = "'" + c.String()
		}
	}
	if t.columns[j].numeric() {
		return series.New(values, series.Float, "key")
	}
	return series.New(values, series.String, "key")
}

func (t *Table) subset(rows []int) *Table {
	return &Table{Name: t.Name, Caption: t.Caption, columns: t.columns, rows: lists.Map(rows, func(i int) []Cell { return t.rows[i] })}
}

// Select returns a table of the named columns, in that order.
func (t *Table) Select(names ...string) (*Table, error) {
	at := make([]int, len(names))
	columns := make([]Column, len(names))
	for k, name := range names {
		var err error
		if at[k], err = t.Index(name); err != nil {
			return nil, err
		}
		columns[k] = t.columns[at[k]]
	}
	out := NewTable(t.Name, columns...)
	out.Caption = t.Caption
	out.rows = lists.Map(t.rows, func(row []Cell) []Cell { return lists.Map(at, func(j int) Cell { return row[j] }) })
	return out, nil
}

// Head returns a table of the first n rows, or of all if there are fewer.
func (t *Table) Head(n int) *Table {
	out := t.subset(nil)
	out.rows = slices.Clone(t.rows[:max(0, min(n, len(t.rows)))])
	return out
}

var comparators = map[string]series.Comparator{
	"=": series.Eq, "==": series.Eq, "!=": series.Neq,
	"<": series.Less, "<=": series.LessEq, ">": series.Greater, ">=": series.GreaterEq,
}

// Filter returns the rows that meet a condition such as "kind=fold" or "sigma<1.05": a column,
// one of = != < <= > >= or ~ (contains), and a value. After = and != the value may be
// alternatives "fold|hopf", and an empty one stands for a missing value.
func (t *Table) Filter(condition string) (*Table, error) {
	at := strings.IndexAny(condition, "=!<>~")
	if at < 0 {
		return nil, fmt.Errorf("%q is not a condition (write it like kind=fold or sigma<1.05)", condition)
	}
	op := condition[at : at+1]
	if op != "~" && strings.HasPrefix(condition[at+1:], "=") {
		op += "="
	}
	value := strings.TrimSpace(condition[at+len(op):])
	j, err := t.Index(strings.TrimSpace(condition[:at]))
	if err != nil {
		return nil, err
	}
	keep := make([]bool, len(t.rows))
	switch op {
	case "~":
		for i, row := range t.rows {
			keep[i] = strings.Contains(row[j].String(), value)
		}
	case "=", "==", "!=":
		for v := range strings.SplitSeq(value, "|") {
			if err == nil {
				err = t.mark(keep, j, "=", strings.TrimSpace(v))
			}
		}
	default:
		err = t.mark(keep, j, op, value)
	}
	if err != nil {
		return nil, fmt.Errorf("condition %q: %w", condition, err)
	}
	return t.subset(lists.Filter(lists.Indices(len(keep)), func(i int) bool { return keep[i] != (op == "!=") })), nil
}

// mark sets keep for the rows whose cell in column j compares with value as op asks.
func (t *Table) mark(keep []bool, j int, op, value string) error {
	comparator, ok := comparators[op]
	if !ok {
		return fmt.Errorf("%s is not a comparison", op)
	}
	if value == "" && op == "=" {
		for i, row := range t.rows {
			keep[i] = keep[i] || row[j].Missing()
		}
		return nil
	}
	var operand any = "'" + value
	switch c := t.columns[j]; {
	case c.numeric():
		v, err := param.Number(value)
		if err != nil {
			return err
		}
		operand = v
	case c.Kind == KindBool && value != "true" && value != "false":
		return fmt.Errorf("%s is true or false", c.Name)
	}
	if len(t.rows) == 0 {
		return nil
	}
	met, err := t.series(j).Compare(comparator, operand).Bool()
	for i := range met {
		keep[i] = keep[i] || met[i] && !t.rows[i][j].Missing()
	}
	return err
}

// Sort returns the rows ordered by the named columns; "-name" is descending.
// Ties keep their order, and missing values come last.
func (t *Table) Sort(keys ...string) (*Table, error) {
	// One stable pass a key, the last first: gota's Arrange is wrong from three keys on.
	for _, key := range slices.Backward(keys) {
		name, descending := strings.CutPrefix(key, "-")
		j, err := t.Index(name)
		if err != nil {
			return nil, err
		}
		if len(t.rows) > 0 {
			t = t.subset(t.series(j).Order(descending))
		}
	}
	return t, nil
}

// Join returns each row of t followed by each row of u that agrees with it in the named columns.
// A row of t with no partner is kept, with missing values. A further column of u whose name
// t has too is called by its table's name, a dot and its own.
func (t *Table) Join(u *Table, on ...string) (*Table, error) {
	if len(on) == 0 {
		return nil, fmt.Errorf("no column on which to join %s and %s", t.Name, u.Name)
	}
	pairs, err := matchRows(t, u, on)
	if err != nil {
		return nil, err
	}
	columns := t.Columns()
	var added []int
	for j, c := range u.columns {
		if slices.ContainsFunc(on, func(key string) bool { return strings.EqualFold(key, c.Name) }) {
			continue
		}
		if slices.Contains(t.names(), c.Name) {
			c.Name, c.TeX, c.Spelling = u.Name+"."+c.Name, "", ""
		}
		columns, added = append(columns, c), append(added, j)
	}
	out := NewTable(t.Name, columns...)
	out.Caption = t.Caption
	for _, p := range pairs {
		row := make([]Cell, len(columns))
		n := copy(row, t.rows[p[0]])
		if p[1] >= 0 {
			for k, j := range added {
				row[n+k] = u.rows[p[1]][j]
			}
		}
		out.rows = append(out.rows, row)
	}
	return out, nil
}

// matchRows returns the row numbers of a left join, with -1 for no partner.
// It hashes the keys: the joins of gota compare every pair of rows, too slow for points and spectra.
func matchRows(t, u *Table, on []string) ([][2]int, error) {
	left, err := t.rowKeys(on)
	if err != nil {
		return nil, err
	}
	right, err := u.rowKeys(on)
	if err != nil {
		return nil, err
	}
	partners := map[string][]int{}
	for i, key := range right {
		if key != "" {
			partners[key] = append(partners[key], i)
		}
	}
	var pairs [][2]int
	for i, key := range left {
		if partners[key] == nil {
			pairs = append(pairs, [2]int{i, -1})
		}
		for _, k := range partners[key] {
			pairs = append(pairs, [2]int{i, k})
		}
	}
	return pairs, nil
}

// rowKeys returns for each row a string that stands for its cells in the named columns,
// or "" if one of them is missing.
func (t *Table) rowKeys(on []string) ([]string, error) {
	picked, err := t.Select(on...)
	if err != nil {
		return nil, err
	}
	keys := make([]string, len(t.rows))
	for i, row := range picked.rows {
		if !slices.ContainsFunc(row, Cell.Missing) {
			keys[i] = fmt.Sprintf("%q", row)
		}
	}
	return keys, nil
}
