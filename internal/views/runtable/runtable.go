// Package runtable carries tables to and from a run directory, where each is a CSV file and a schema in run.json.
package runtable

import (
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/reports"
)

// Schema returns what must be kept beside a table's CSV for Read to restore it.
func Schema(t *reports.Table) rundir.Table {
	schema := rundir.Table{Name: t.Name, Caption: t.Caption}
	for k, c := range t.Columns() {
		column := rundir.Column{Name: c.Name, Kind: string(c.Kind), TeX: c.TeX, Spelling: c.Spelling, Formulas: map[string]string{}}
		for i := range t.Len() {
			if cell := t.At(i, k); cell.TeX() != "" {
				column.Formulas[cell.String()] = cell.TeX()
			}
		}
		schema.Columns = append(schema.Columns, column)
	}
	return schema
}

// Columns returns those of a schema.
func Columns(schema rundir.Table) []reports.Column {
	return lists.Map(schema.Columns, func(c rundir.Column) reports.Column {
		return reports.Column{Name: c.Name, Kind: reports.Kind(c.Kind), TeX: c.TeX, Spelling: c.Spelling}
	})
}

// Read restores a table from its schema and its CSV.
func Read(schema rundir.Table, csv string) (*reports.Table, error) {
	columns := Columns(schema)
	plain, err := reports.ReadCSV(strings.NewReader(csv), schema.Name, columns...)
	if err != nil {
		return nil, err
	}
	t := reports.NewTable(schema.Name, columns...)
	t.Caption = schema.Caption
	for i := range plain.Len() {
		row := Row(plain, i)
		for k, c := range schema.Columns {
			if text := plain.At(i, k).String(); columns[k].Kind == reports.KindText && c.Formulas[text] != "" {
				row[k] = reports.Formula{Text: text, TeX: c.Formulas[text]}
			}
		}
		t.Add(row...)
	}
	return t, nil
}

// Row returns a row of t in the form that Table.Add takes.
func Row(t *reports.Table, i int) []any {
	row := make([]any, len(t.Columns()))
	for k := range row {
		row[k] = t.At(i, k)
	}
	return row
}

// Where returns the rows of t that meet every condition.
func Where(t *reports.Table, conditions []string) (_ *reports.Table, err error) {
	for _, condition := range conditions {
		if t, err = t.Filter(condition); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// Names returns those of some tables.
func Names(tables []*reports.Table) []string {
	return lists.Map(tables, func(t *reports.Table) string { return t.Name })
}

// Named returns the table with a name. Its error offers the nearest name.
func Named(tables []*reports.Table, name string) (*reports.Table, error) {
	i := slices.Index(Names(tables), name)
	if i < 0 {
		return nil, param.Unknown("table", name, Names(tables))
	}
	return tables[i], nil
}
