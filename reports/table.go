package reports

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A Kind is the type of a column's values.
type Kind string

// The kinds of column.
const (
	KindText  Kind = "text"
	KindInt   Kind = "int"
	KindFloat Kind = "float"
	KindBool  Kind = "bool"
)

// A Column describes one column of a table.
type Column struct {
	Name string
	Kind Kind
	TeX  string // the heading in LaTeX's math mode, if it is not the name
	// Spelling is the name as its user writes it, if Name is in lower case. It is for LaTeX, figures and pages.
	Spelling string
}

// Text returns a column of strings or formulas.
func Text(name string) Column { return Column{Name: name, Kind: KindText} }

// Int returns a column of whole numbers.
func Int(name string) Column { return Column{Name: name, Kind: KindInt} }

// Float returns a column of real numbers.
func Float(name string) Column { return Column{Name: name, Kind: KindFloat} }

// Bool returns a column of truth values.
func Bool(name string) Column { return Column{Name: name, Kind: KindBool} }

// Math gives the column a heading for LaTeX, written for math mode without dollar signs.
func (c Column) Math(tex string) Column {
	c.TeX = tex
	return c
}

func (c Column) numeric() bool { return c.Kind == KindInt || c.Kind == KindFloat }

// A Formula is a cell of a text column that is mathematics.
type Formula struct {
	Text string // for every format but LaTeX
	TeX  string // for math mode, without dollar signs
}

// A Cell is one value of a table. The zero Cell is a missing value.
type Cell struct {
	kind      Kind
	text, tex string
	real      float64
	whole     int64 // also 0 or 1 for a bool
}

// Missing reports whether the cell has no value.
func (c Cell) Missing() bool { return c.kind == "" }

// Float returns the number in the cell, or NaN if it holds none.
func (c Cell) Float() float64 {
	switch c.kind {
	case KindFloat:
		return c.real
	case KindInt:
		return float64(c.whole)
	}
	return math.NaN()
}

// TeX returns the LaTeX of a [Formula], and "" for any other cell.
func (c Cell) TeX() string { return c.tex }

// String returns the value with every digit, or "" if it is missing.
func (c Cell) String() string { return c.format(0) }

func (c Cell) format(digits int) string {
	switch c.kind {
	case KindFloat:
		return formatFloat(c.real, digits)
	case KindInt:
		return strconv.FormatInt(c.whole, 10)
	case KindBool:
		return strconv.FormatBool(c.whole != 0)
	}
	return c.text
}

// formatFloat rounds to significant digits, or keeps them all if digits is not positive.
func formatFloat(v float64, digits int) string {
	switch {
	case v == 0:
		return "0"
	case math.IsInf(v, 1):
		return "Inf"
	case digits > 0:
		return strconv.FormatFloat(v, 'g', digits, 64)
	case math.Abs(v) >= 1e-4 && math.Abs(v) < 1e15:
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return strconv.FormatFloat(v, 'e', -1, 64)
}

// A Table is a named list of rows with typed columns.
type Table struct {
	Name    string
	Caption string
	// CaptionTeX, if not empty, is the caption for LaTeX, which gets it as it is. Label is for \ref; by default it is
	// tab:NAME. Tables that are made from this one keep neither.
	CaptionTeX, Label string
	columns           []Column
	rows              [][]Cell
}

// NewTable returns a table with no rows. A column whose name is taken by an earlier one,
// as when a user calls a variable "branch", gets the first free suffix of _2, _3, ...
func NewTable(name string, columns ...Column) *Table {
	t := &Table{Name: name, columns: slices.Clone(columns)}
	taken := make(map[string]bool, len(columns))
	for i, c := range columns {
		for n := 2; taken[t.columns[i].Name]; n++ {
			t.columns[i].Name = fmt.Sprintf("%s_%d", c.Name, n)
		}
		taken[t.columns[i].Name] = true
	}
	return t
}

// Add appends a row, with one value for each column: a string, [fmt.Stringer] or [Formula]
// for text, any integer or float type for numbers, a bool, or a [Cell] of another table.
// Nil, NaN and "" are missing values. Add panics if the values do not fit the columns.
func (t *Table) Add(values ...any) {
	if len(values) != len(t.columns) {
		panic(fmt.Sprintf("reports: %d values for the %d columns of table %s", len(values), len(t.columns), t.Name))
	}
	row := make([]Cell, len(values))
	for i, v := range values {
		var ok bool
		if row[i], ok = newCell(t.columns[i].Kind, v); !ok {
			panic(fmt.Sprintf("reports: a %T in the %s column %s of table %s", v, t.columns[i].Kind, t.columns[i].Name, t.Name))
		}
	}
	t.rows = append(t.rows, row)
}

func newCell(kind Kind, value any) (Cell, bool) {
	switch v := value.(type) {
	case nil:
		return Cell{}, true
	case Cell:
		switch {
		case v.Missing() || v.kind == kind:
			return v, true
		case kind == KindText:
			return textCell(v.String(), ""), true
		}
		return floatCell(v.Float()), kind == KindFloat && v.kind == KindInt
	case Formula:
		return textCell(v.Text, v.TeX), kind == KindText
	case fmt.Stringer:
		if kind == KindText {
			return textCell(v.String(), ""), true
		}
	}
	switch v := reflect.ValueOf(value); {
	case v.Kind() == reflect.String:
		return textCell(v.String(), ""), kind == KindText
	case v.Kind() == reflect.Bool:
		return boolCell(v.Bool()), kind == KindBool
	case v.CanFloat():
		return floatCell(v.Float()), kind == KindFloat
	case v.CanInt():
		return newCell(kind, Cell{kind: KindInt, whole: v.Int()})
	case v.CanUint():
		return newCell(kind, Cell{kind: KindInt, whole: int64(v.Uint())})
	}
	return Cell{}, false
}

func textCell(text, tex string) Cell {
	if text == "" {
		return Cell{}
	}
	return Cell{kind: KindText, text: text, tex: tex}
}

func floatCell(v float64) Cell {
	if math.IsNaN(v) {
		return Cell{}
	}
	return Cell{kind: KindFloat, real: v}
}

func boolCell(v bool) Cell {
	if v {
		return Cell{kind: KindBool, whole: 1}
	}
	return Cell{kind: KindBool}
}

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.rows) }

// Columns returns the table's columns.
func (t *Table) Columns() []Column { return slices.Clone(t.columns) }

// At returns the cell in a row and a column, both counted from 0.
func (t *Table) At(row, column int) Cell { return t.rows[row][column] }

// Index returns the position of the named column, or else of one whose name differs only in case. Its error offers the nearest name.
func (t *Table) Index(name string) (int, error) {
	if i := slices.IndexFunc(t.columns, func(c Column) bool { return c.Name == name }); i >= 0 {
		return i, nil
	}
	if i := slices.IndexFunc(t.columns, func(c Column) bool { return strings.EqualFold(c.Name, name) }); i >= 0 {
		return i, nil
	}
	return 0, fmt.Errorf("table %s: %w", t.Name, param.Unknown("column", name, t.names()))
}

// Cells returns the cells of the named column.
func (t *Table) Cells(name string) ([]Cell, error) {
	j, err := t.Index(name)
	if err != nil {
		return nil, err
	}
	return lists.Map(t.rows, func(row []Cell) Cell { return row[j] }), nil
}

func (t *Table) names() []string {
	return lists.Map(t.columns, func(c Column) string { return c.Name })
}
