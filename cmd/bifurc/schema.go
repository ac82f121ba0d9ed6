package main

import (
	"strings"

	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/reports"
)

// schemaOf returns what must be kept beside a table's CSV for readTable to restore it.
func schemaOf(t *reports.Table) rundir.Table {
	schema := rundir.Table{Name: t.Name, Caption: t.Caption}
	for k, c := range t.Columns() {
		column := rundir.Column{Name: c.Name, Kind: string(c.Kind), TeX: c.TeX, Formulas: map[string]string{}}
		for i := range t.Len() {
			if cell := t.At(i, k); cell.TeX() != "" {
				column.Formulas[cell.String()] = cell.TeX()
			}
		}
		schema.Columns = append(schema.Columns, column)
	}
	return schema
}

func readTable(schema rundir.Table, csv string) (*reports.Table, error) {
	columns := make([]reports.Column, len(schema.Columns))
	for k, c := range schema.Columns {
		columns[k] = reports.Column{Name: c.Name, Kind: reports.Kind(c.Kind), TeX: c.TeX}
	}
	plain, err := reports.ReadCSV(strings.NewReader(csv), schema.Name, columns...)
	if err != nil {
		return nil, err
	}
	t := reports.NewTable(schema.Name, columns...)
	t.Caption = schema.Caption
	for i := range plain.Len() {
		row := rowOf(plain, i)
		for k, c := range schema.Columns {
			if text := plain.At(i, k).String(); columns[k].Kind == reports.KindText && c.Formulas[text] != "" {
				row[k] = reports.Formula{Text: text, TeX: c.Formulas[text]}
			}
		}
		t.Add(row...)
	}
	return t, nil
}

// rowOf returns a row of t in the form that Table.Add takes.
func rowOf(t *reports.Table, i int) []any {
	row := make([]any, len(t.Columns()))
	for k := range row {
		row[k] = t.At(i, k)
	}
	return row
}

// filterRows returns the rows of t that meet every condition.
func filterRows(t *reports.Table, conditions []string) (_ *reports.Table, err error) {
	for _, condition := range conditions {
		if t, err = t.Filter(condition); err != nil {
			return nil, err
		}
	}
	return t, nil
}
