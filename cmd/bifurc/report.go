package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/reports"
)

func init() {
	register(command{
		name: "report", args: "DIR", opensDir: true,
		summary: "Make tables, macros, a methods paragraph and an HTML page from a saved run",
		help: `DIR is what --out wrote. With --table, the steps apply in the order --join, --where, --sort,
--limit, --columns. A condition is a column, one of = != < <= > >= ~ (contains), and a value.

With --out, report writes each table as CSV, Markdown and LaTeX, and also macros.tex,
methods.tex, methods.md, report.html, and report.tex, a document that shows them together.`,
		example: `bifurc report fig1 --table special --join branches --where kind=fold --columns name,sigma,rms --format latex
bifurc report fig1 --macro 'foldSigma=special.sigma[kind=fold]' --digits 6
bifurc report fig1 --html > fig1.html`,
		outputs: []string{"macros.tex", "methods.*", "report.*"},
		setup:   reportSetup,
	})
}

type reportOptions struct {
	join, where, sort, columns, macro []string
	limit                             int
	caption, prefix                   string
	macros, methods, html             bool
}

func reportSetup(fs *pflag.FlagSet) runFunc {
	var o reportOptions
	fs.StringArrayVar(&o.join, "join", nil, "add the columns of `TABLE[:KEY,KEY]`; the keys default to task, branch and point")
	fs.StringArrayVar(&o.where, "where", nil, "keep the rows that meet a `CONDITION`, such as kind=fold|hopf; repeatable")
	fs.StringSliceVar(&o.sort, "sort", nil, "sort by these `COLUMNS`; -NAME is descending")
	fs.IntVar(&o.limit, "limit", 0, "keep the first `N` rows")
	fs.StringArrayVar(&o.columns, "columns", nil, "keep these `COLUMNS`; NAME=HEADING renames one, and a heading in $...$ is LaTeX")
	fs.StringVar(&o.caption, "caption", "", "the table's caption, as plain `TEXT`")
	fs.BoolVar(&o.macros, "macros", false, "print LaTeX macros for the parameters and for each table of one row")
	fs.StringArrayVar(&o.macro, "macro", nil, "print a macro for one cell, `NAME=TABLE.COLUMN[CONDITION,...]`; repeatable")
	fs.StringVar(&o.prefix, "prefix", "run", "begin the names that --macros makes with these `LETTERS`")
	fs.BoolVar(&o.methods, "methods", false, "print a paragraph on how the run was computed")
	fs.BoolVar(&o.html, "html", false, "print an HTML page that needs no other file")
	incidental(fs, "macros", "methods", "html")
	return func(_ context.Context, j *job) (*result, error) { return runReport(j, o) }
}

func (o reportOptions) check(j *job) error {
	documents := 0
	for _, asked := range []bool{o.macros || o.macro != nil, o.methods, o.html} {
		if asked {
			documents++
		}
	}
	switch {
	case documents > 1 && j.out == "":
		return errors.New("only one of --macros, --methods and --html can be printed; --out DIR writes them all")
	case o.limit < 0:
		return errors.New("--limit cannot be negative")
	case !macroName.MatchString(o.prefix):
		return errors.New("--prefix must be letters only, as the name of a LaTeX macro is")
	}
	return nil
}

func runReport(j *job, o reportOptions) (*result, error) {
	if err := o.check(j); err != nil {
		return nil, badInput(err)
	}
	run, err := loadRun(j.args[0])
	if err != nil {
		return nil, badInput(err)
	}
	if run.Status != rundir.Done {
		j.warnf("the run in %s has the status %q, so its tables may be incomplete", run.dir, run.Status)
	}
	tables, err := o.choose(run, j.table)
	if err != nil {
		return nil, badInput(err)
	}
	macros, err := run.macros(o, j.digits, o.macros || o.macro == nil || j.out != "")
	if err != nil {
		return nil, badInput(err)
	}
	if err := openReportDir(j, run); err != nil {
		return nil, err
	}
	page := func(w io.Writer) error { return run.writePage(w, tables, j.digits) }
	r := &result{tables: tables}
	run.addDocuments(r, macros, j.digits)
	r.addFile("report.html", page)

	switch format := reports.Format(*j.format); {
	case j.out != "" && format == reports.Plain && j.table == "":
		r.summary = fmt.Sprintf("Wrote %s, macros.tex, methods.tex, report.tex and report.html to %s.", counted(len(tables), "table"), j.out)
	case o.html:
		r.document = page
	case o.methods:
		r.document = writeText(run.methods(format) + "\n")
	case o.macros || o.macro != nil:
		r.document = writeText(macros)
	case format == reports.Plain && j.table == "":
		r.summary = run.contents()
	}
	return r, nil
}

func writeText(text string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	}
}

// openReportDir takes --out, which must not be the run itself: --force would replace it.
func openReportDir(j *job, run *savedRun) error {
	if sameDirectory(run.dir, j.out) {
		return usagef("a report cannot share the directory of its run; try --out %s", filepath.Join(run.dir, "report"))
	}
	s := j.settings()
	if j.table != "" {
		s.Options["table"] = rundir.Value(j.table)
	}
	if j.digits > 0 {
		s.Options["digits"] = rundir.Value(fmt.Sprint(j.digits))
	}
	j.command.tables = tableNames(run.tables)
	j.command.outputs = slices.Concat(j.command.outputs, affixed("", j.command.tables, ".tex"), affixed("", j.command.tables, ".md"))
	return j.openDir(s)
}

// contents says what a run holds.
func (run *savedRun) contents() string {
	lines := []string{fmt.Sprintf("%s (%s)\n", run.title(), run.Status)}
	for _, t := range run.tables {
		var names []string
		for _, c := range t.Columns() {
			names = append(names, c.Name)
		}
		lines = append(lines, fmt.Sprintf("%s, %s: %s", t.Name, counted(t.Len(), "row"), strings.Join(names, ", ")))
	}
	return strings.Join(append(lines, "\nChoose one with --table NAME."), "\n")
}

func (run *savedRun) title() string {
	return strings.Join(strings.Fields(fmt.Sprint("bifurc ", run.Command, " ", run.Model, " ", strings.Join(run.Arguments, " "))), " ")
}

// choose returns the named table as the options shape it, or all tables.
func (o reportOptions) choose(run *savedRun, name string) ([]*reports.Table, error) {
	shaped := o.join != nil || o.where != nil || o.sort != nil || o.columns != nil || o.limit > 0 || o.caption != ""
	switch {
	case name != "":
	case !shaped:
		return run.tables, nil
	case len(run.tables) == 1:
		name = run.tables[0].Name
	default:
		return nil, fmt.Errorf("say with --table which is meant: %s", strings.Join(tableNames(run.tables), ", "))
	}
	t, err := run.table(name)
	for _, join := range o.join {
		if err == nil {
			t, err = run.join(t, join)
		}
	}
	if err == nil {
		t, err = filterRows(t, o.where)
	}
	if err == nil {
		t, err = t.Sort(o.sort...)
	}
	if err != nil {
		return nil, err
	}
	if o.limit == 0 {
		o.limit = t.Len()
	}
	t = t.Head(o.limit)
	if o.columns != nil {
		if t, err = selectColumns(t, strings.Join(o.columns, ",")); err != nil {
			return nil, err
		}
	}
	if o.caption != "" {
		t.Caption = o.caption
	}
	return []*reports.Table{t}, nil
}

func (run *savedRun) join(t *reports.Table, spec string) (*reports.Table, error) {
	name, list, _ := strings.Cut(spec, ":")
	other, err := run.table(name)
	if err != nil {
		return nil, fmt.Errorf("--join: %w", err)
	}
	keys := param.List(list)
	if keys == nil {
		keys = slices.DeleteFunc([]string{"task", "branch", "point"}, func(key string) bool {
			_, err1 := t.Index(key)
			_, err2 := other.Index(key)
			return err1 != nil || err2 != nil
		})
	}
	if len(keys) == 0 {
		return nil, fmt.Errorf("--join: name the columns that %s and %s share, as %s:COLUMN", t.Name, name, name)
	}
	return t.Join(other, keys...)
}

// selectColumns applies a list of NAME, NAME=HEADING and NAME=$LATEX$.
func selectColumns(t *reports.Table, list string) (*reports.Table, error) {
	var items []string
	for _, piece := range strings.Split(list, ",") {
		if n := len(items) - 1; n >= 0 && strings.Contains(items[n], "=$") && strings.Count(items[n], "$") == 1 {
			items[n] += "," + piece // the comma is part of a formula
		} else {
			items = append(items, piece)
		}
	}
	names, headings := make([]string, len(items)), make([]string, len(items))
	for k, item := range items {
		names[k], headings[k], _ = strings.Cut(strings.TrimSpace(item), "=")
	}
	t, err := t.Select(names...)
	if err != nil {
		return nil, err
	}
	columns := t.Columns()
	for k, heading := range headings {
		if len(heading) > 2 && heading[0] == '$' && heading[len(heading)-1] == '$' {
			columns[k].TeX = heading[1 : len(heading)-1]
		} else if heading != "" {
			columns[k].Name, columns[k].TeX = heading, ""
		}
	}
	renamed := reports.NewTable(t.Name, columns...)
	renamed.Caption = t.Caption
	for i := range t.Len() {
		renamed.Add(rowOf(t, i)...)
	}
	return renamed, nil
}
