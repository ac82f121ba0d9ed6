package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/files/textfile"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/study"
)

func init() {
	register(command{
		name: "report", args: "DIR", opensDir: true,
		summary: "Make tables, macros, a methods paragraph and an HTML page from a saved run",
		help: `DIR is what --out wrote. With --table, the steps apply in the order --join, --where, --group,
--summarize, --sort, --limit, --columns. A condition is a column, one of = != < <= > >= ~ (contains),
and a value.

With --out, report writes each table as CSV, Markdown and LaTeX, and also macros.tex,
methods.tex, methods.md, references.bib, report.html, and report.tex, a document that shows them
together.`,
		example: `bifurc report fig1 --table special --join branches --where kind=fold --columns name,sigma,rms --format latex
bifurc report fig1 --macro 'foldSigma=special.sigma[kind=fold]' --digits 6
bifurc report fig1 --html > fig1.html`,
		outputs: []string{"macros.tex", "methods.*", "references.bib", "report.*"},
		setup:   reportSetup,
	})
}

type reportOptions struct {
	study.ReportOptions
	macros, methods, references, html bool
}

func reportSetup(fs *pflag.FlagSet) runFunc {
	var o reportOptions
	fs.StringArrayVar(&o.Join, "join", nil, "add the columns of `TABLE[:KEY,KEY]`; the keys default to task, branch and point")
	fs.StringArrayVar(&o.Where, "where", nil, "keep the rows that meet a `CONDITION`, such as kind=fold|hopf; repeatable")
	fs.StringSliceVar(&o.Group, "group", nil, "make one row of those that agree in these `COLUMNS`")
	fs.StringSliceVar(&o.Summarize, "summarize", nil, "give each group these `SUMMARIES`: count (the default), or min, max, sum, mean, median, std or count, a colon and a column")
	fs.StringSliceVar(&o.Sort, "sort", nil, "sort by these `COLUMNS`; -NAME is descending")
	fs.IntVar(&o.Limit, "limit", 0, "keep the first `N` rows")
	fs.StringArrayVar(&o.Columns, "columns", nil, "keep these `COLUMNS`; NAME=HEADING renames one, and a heading in $...$ is LaTeX")
	fs.StringVar(&o.Caption, "caption", "", "the table's caption, as plain `TEXT`")
	fs.StringVar(&o.CaptionLaTeX, "caption-latex", "", "the table's caption, as `LATEX` that is passed on unchanged")
	fs.StringVar(&o.Label, "label", "", "the table's `LABEL` for \\ref (default tab:NAME)")
	fs.BoolVar(&o.macros, "macros", false, "print LaTeX macros for the parameters and for each table of one row")
	fs.StringArrayVar(&o.Macro, "macro", nil, "print a macro for one cell, `NAME=TABLE.COLUMN[CONDITION,...]`; repeatable")
	fs.StringVar(&o.Prefix, "prefix", "run", "begin the names that --macros makes with these `LETTERS`")
	fs.BoolVar(&o.methods, "methods", false, "print a paragraph on how the run was computed")
	fs.BoolVar(&o.references, "references", false, "print the BibTeX entries that this paragraph cites")
	fs.BoolVar(&o.html, "html", false, "print an HTML page that needs no other file")
	incidental(fs, "macros", "methods", "references", "html")
	return func(_ context.Context, j *job) (*result, error) { return runReport(j, o) }
}

func runReport(j *job, o reportOptions) (*result, error) {
	macros := o.macros || o.Macro != nil
	documents := lists.Count([]bool{macros, o.methods, o.references, o.html}, func(asked bool) bool { return asked })
	if documents > 1 && j.out == "" {
		return nil, usagef("only one of --macros, --methods, --references and --html can be printed; --out DIR writes them all")
	}
	o.Table, o.Digits, o.OnlyMacro = j.table, j.digits, o.Macro != nil && !o.macros && j.out == ""
	r, err := j.studied(study.Report(j.args[0], o.ReportOptions))
	if err == nil {
		err = openReportDir(j, r)
	}
	if err != nil {
		return nil, err
	}
	format, methods := reports.Format(*j.format), r.Description
	r.Description = "" // they are the run's, not the report's
	switch {
	case j.out != "" && format == reports.Plain && j.table == "":
		r.Summary = fmt.Sprintf("Wrote %s, macros.tex, methods.tex, references.bib, report.tex and report.html to %s.", counted(len(r.Tables), "table"), j.out)
	case o.html:
		r.document = r.file("report.html")
	case o.references:
		r.document = r.file("references.bib")
	case o.methods && format == reports.LaTeX:
		r.document = r.file("methods.tex")
	case o.methods && format == reports.Markdown:
		r.document = r.file("methods.md")
	case o.methods:
		r.document = textfile.Writer(methods + "\n")
	case macros:
		r.document = r.file("macros.tex")
	}
	return r, nil
}

// openReportDir takes --out.
func openReportDir(j *job, r *result) error {
	_, err := j.separateRun("a report cannot share the directory of its run", "report")
	if err != nil {
		return err
	}
	s := j.settings()
	if j.table != "" {
		s.Options["table"] = rundir.Value(j.table)
	}
	if j.digits > 0 {
		s.Options["digits"] = rundir.Value(fmt.Sprint(j.digits))
	}
	j.command.tables = runtable.Names(r.Tables)
	j.command.outputs = slices.Concat(j.command.outputs, affixed("", j.command.tables, ".tex"), affixed("", j.command.tables, ".md"))
	return j.openDir(s)
}
