package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/study"
)

// A result is what a command made. The text format prints the summary and then the tables
// named in show; if both are empty it prints every table, as the other formats do.
type result struct {
	summary string
	show    []string
	// document, if set, is printed in place of all that, whatever the format.
	document func(io.Writer) error

	methods    string // a sentence or two on how it was computed, for a paper's methods section
	unfinished bool   // the run goes on elsewhere

	tables []*reports.Table
	// long holds the rows of those tables that are read from disk as they are written, until release is called.
	long    map[*reports.Table]*longTable
	release func()
	// Files and figures are made only if there is a directory for them.
	files   []study.File
	figures []study.Figure
	method  map[string]rundir.Value
}

type longTable struct {
	schema rundir.Table
	parts  func(use func(*reports.Table) error) error
}

func (r *result) stream(t *reports.Table) reports.Stream {
	return reports.Stream{Head: t, Parts: cmp.Or(r.long[t], new(longTable)).parts}
}

func (r *result) schema(t *reports.Table) rundir.Table {
	if long := r.long[t]; long != nil {
		return long.schema
	}
	return runtable.Schema(t)
}

func (r *result) addTable(tables ...*reports.Table) { r.tables = append(r.tables, tables...) }

// addFigure adds name.svg, name.pdf and name.png.
func (r *result) addFigure(name string, draw func() (reports.Figure, error)) {
	r.figures = append(r.figures, study.Figure{Name: name, Draw: draw})
}

// record notes in run.json a tolerance, or a setting that the run chose for itself.
// The value is a number, a bool or a string.
func (r *result) record(name string, value any) {
	if r.method == nil {
		r.method = map[string]rundir.Value{}
	}
	r.method[name] = rundir.Value(fmt.Sprint(value))
}

func (r *result) tableNames() (names []string) {
	for _, t := range r.tables {
		names = append(names, t.Name)
	}
	return names
}

// file returns the function that writes one of the result's files, or nil if there is none.
func (r *result) file(name string) func(io.Writer) error {
	for _, f := range cmp.Or(r, new(result)).files {
		if f.Name == name {
			return f.Write
		}
	}
	return nil
}

// print prints the result. A partial one may lack the table that was asked for.
func (j *job) print(r *result, partial bool) error {
	if r.document != nil {
		return r.document(j.stdout)
	}
	style := reports.Style{Format: reports.Format(*j.format), Digits: j.digits}
	names := r.tableNames()
	switch {
	case j.table != "" && !slices.Contains(names, j.table) && !partial:
		return usagef("this run made no such table: %w", param.Unknown("table", j.table, names))
	case j.table != "":
		names = []string{j.table}
	case style.Format == reports.Plain && (r.summary != "" || r.show != nil):
		names = r.show
		if r.summary != "" {
			gap := strings.Repeat("\n", min(1, len(names)))
			if _, err := fmt.Fprintf(j.stdout, "%s\n%s", strings.TrimRight(r.summary, "\n"), gap); err != nil {
				return err
			}
		}
	}
	var tables []reports.Stream
	for _, name := range names {
		if i := slices.Index(r.tableNames(), name); i >= 0 {
			tables = append(tables, r.stream(r.tables[i]))
		}
	}
	if tables == nil && partial {
		return nil
	}
	return reports.WriteStreams(j.stdout, style, tables...)
}
