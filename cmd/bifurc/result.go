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

// A result is what a command made. The text format prints the Summary and then the tables named in Show; if both are
// empty it prints every table, as the other formats do. Files and figures are made only if there is a directory for them.
type result struct {
	study.Result
	// document, if set, is printed in place of all that, whatever the format.
	document   func(io.Writer) error
	unfinished bool // the run goes on elsewhere

	// long holds the rows of those tables that are read from disk as they are written, until release is called.
	long    map[*reports.Table]*longTable
	release func()
}

func newResult(summary string, tables ...*reports.Table) *result {
	return &result{Result: study.Result{Summary: summary, Tables: tables}}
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

// file returns the function that writes one of the result's files, or nil if there is none.
func (r *result) file(name string) func(io.Writer) error {
	for _, f := range cmp.Or(r, new(result)).Files {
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
	names := runtable.Names(r.Tables)
	switch {
	case j.table != "" && !slices.Contains(names, j.table) && !partial:
		return usagef("this run made no such table: %w", param.Unknown("table", j.table, names))
	case j.table != "":
		names = []string{j.table}
	case style.Format == reports.Plain && (r.Summary != "" || r.Show != nil):
		names = r.Show
		if r.Summary != "" {
			gap := strings.Repeat("\n", min(1, len(names)))
			if _, err := fmt.Fprintf(j.stdout, "%s\n%s", strings.TrimRight(r.Summary, "\n"), gap); err != nil {
				return err
			}
		}
	}
	var tables []reports.Stream
	for _, name := range names {
		if t, missing := r.Table(name); missing == nil {
			tables = append(tables, r.stream(t))
		}
	}
	if tables == nil && partial {
		return nil
	}
	return reports.WriteStreams(j.stdout, style, tables...)
}
