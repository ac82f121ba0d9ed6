package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/numeric/parallel"
	"github.com/bifurc/bifurc/reports"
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
	files  []outputFile
	method map[string]rundir.Value
}

// An outputFile is written only if there is a directory for it.
type outputFile struct {
	name  string
	write func(io.Writer) error
}

func (r *result) addTable(tables ...*reports.Table) { r.tables = append(r.tables, tables...) }

// addFile adds a file. Its name has its extension, and may have a folder before a /.
func (r *result) addFile(name string, write func(io.Writer) error) {
	r.files = append(r.files, outputFile{name, write})
}

// addFigure adds name.svg, name.pdf and name.png. Build is called at most once.
func (r *result) addFigure(name string, build func() (reports.Figure, error)) {
	extensions := []string{".svg", ".pdf", ".png"}
	writers := []func(reports.Figure, io.Writer) error{reports.Figure.WriteSVG, reports.Figure.WritePDF, reports.Figure.WritePNG}
	files := make([]bytes.Buffer, len(writers))
	draw := sync.OnceValue(func() error {
		figure, err := build()
		if err != nil {
			return err
		}
		return parallel.Each(len(writers), len(writers), func(i int) error { return writers[i](figure, &files[i]) })
	})
	for i, extension := range extensions {
		r.addFile(name+extension, func(w io.Writer) error {
			err := draw()
			if err == nil {
				_, err = w.Write(files[i].Bytes())
			}
			return err
		})
	}
}

// addArray adds name.npy, with data in row-major order. With no shape it is a vector.
func addArray[T float32 | float64](r *result, name string, data []T, shape ...int) {
	r.addFile(name+".npy", func(w io.Writer) error { return rundir.WriteArray(w, data, shape...) })
}

// record notes in run.json a tolerance, or a setting that the run chose for itself.
// The value is a number, a bool or a string.
func (r *result) record(name string, value any) {
	if r.method == nil {
		r.method = map[string]rundir.Value{}
	}
	r.method[name] = rundir.Value(fmt.Sprint(value))
}

func (r *result) tableNames() []string { return tableNames(r.tables) }

func tableNames(tables []*reports.Table) []string {
	var names []string
	for _, t := range tables {
		names = append(names, t.Name)
	}
	return names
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
	var tables []*reports.Table
	for _, name := range names {
		if i := slices.Index(r.tableNames(), name); i >= 0 {
			tables = append(tables, r.tables[i])
		}
	}
	if tables == nil && partial {
		return nil
	}
	return reports.Write(j.stdout, style, tables...)
}

// save writes the result to the run directory, and records how the run ended.
// A file that cannot be written does not stop the others.
func (j *job) save(r *result, runErr error) error {
	if j.dir == nil {
		return nil
	}
	var files []outputFile
	var schemas []rundir.Table
	for _, t := range r.tables {
		schemas = append(schemas, schemaOf(t))
		files = append(files, outputFile{t.Name + ".csv", func(w io.Writer) error {
			return reports.Write(w, reports.Style{Format: reports.CSV}, t)
		}})
	}
	files = append(files, r.files...)
	names := make([]string, len(files))
	for i, f := range files {
		names[i] = f.name
	}
	if len(names) > 0 {
		_ = j.dir.ClaimResults(names, runErr != nil || r.unfinished) // Write reports each failure again
	}

	errs := make([]error, len(files))
	for i, f := range files {
		errs[i] = guarded(func() error { return j.dir.Write(f.name, f.write) })
	}
	saveErr := firstOf(errs)
	recordErr := j.dir.Update(func(record *rundir.Record) {
		if len(files) > 0 {
			record.Tables, record.Method, record.Description = schemas, r.method, r.methods
		}
		record.Warnings, record.Status = j.warnings, rundir.Done
		if err := errors.Join(runErr, saveErr); errors.Is(err, errInterrupted) {
			record.Status = rundir.Interrupted
		} else if err != nil {
			record.Status, record.Error = rundir.Failed, err.Error()
		} else if r.unfinished {
			record.Status = rundir.Running
		}
	})
	if saveErr != nil {
		return saveErr
	}
	return recordErr
}

// firstOf returns the first error, and counts the others.
func firstOf(errs []error) error {
	errs = slices.DeleteFunc(errs, func(err error) bool { return err == nil })
	if len(errs) > 1 {
		return fmt.Errorf("%w (and %d more files)", errs[0], len(errs)-1)
	}
	return errors.Join(errs...)
}
