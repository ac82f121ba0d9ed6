package study

import (
	"fmt"
	"io"
	"strconv"

	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
)

// A Result is what a computation made.
type Result struct {
	// Summary says in a few lines what was found. Show names the tables that belong beside it.
	Summary string
	Show    []string
	Tables  []*reports.Table
	// Figures and Files are made only when they are asked for.
	Figures  []Figure
	Files    []File
	Warnings []string
	// Description says how the result was computed, for a paper's methods section. Method holds the tolerances, and the
	// settings that the computation chose for itself, as run.json records them.
	Description string
	Method      map[string]string
}

// A Figure is a picture that is yet to be drawn. Its name has no extension.
type Figure struct {
	Name string
	Draw func() (reports.Figure, error)
}

// A File is a state, an animation or a document. Its name has its extension, and may have a folder before a /.
type File struct {
	Name  string
	Write func(io.Writer) error
}

// Table returns the table with a name. Its error offers the nearest name.
func (r *Result) Table(name string) (*reports.Table, error) { return runtable.Named(r.Tables, name) }

func (r *Result) addTable(tables ...*reports.Table) { r.Tables = append(r.Tables, tables...) }

func (r *Result) addFile(name string, write func(io.Writer) error) {
	r.Files = append(r.Files, File{name, write})
}

func (r *Result) addFigure(name string, draw func() (reports.Figure, error)) {
	r.Figures = append(r.Figures, Figure{name, draw})
}

// addArray adds name.npy, with data in row-major order. With no shape it is a vector.
func addArray(r *Result, name string, data []float64, shape ...int) {
	r.addFile(name+".npy", func(w io.Writer) error { return rundir.WriteArray(w, data, shape...) })
}

// record notes a number, a bool or a string in Method.
func (r *Result) record(name string, value any) {
	if r.Method == nil {
		r.Method = map[string]string{}
	}
	r.Method[name] = fmt.Sprint(value)
}

func (r *Result) warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// cellsOf returns numbers as the cells of a row.
func cellsOf(numbers []float64) []any { return lists.Map(numbers, func(v float64) any { return v }) }

// cellIf returns a value for a cell, or nil if it does not apply.
func cellIf(applies bool, value any) any {
	if !applies {
		return nil
	}
	return value
}

func formatNumber(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

func counted(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
