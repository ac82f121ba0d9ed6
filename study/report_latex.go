package study

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
)

// settingCell returns a setting as a cell: a number if it is one, and otherwise text.
func settingCell(v rundir.Value) reports.Cell {
	column, value := reports.Text(""), any(string(v))
	if n, err := strconv.Atoi(string(v)); err == nil {
		column, value = reports.Int(""), n
	} else if x, err := strconv.ParseFloat(string(v), 64); err == nil {
		column, value = reports.Float(""), x
	}
	t := reports.NewTable("", column)
	t.Add(value)
	return t.At(0, 0)
}

var (
	macroName  = regexp.MustCompile(`^[A-Za-z]+$`)
	macroSpec  = regexp.MustCompile(`^\\?([^=]*)=([^.]+)\.([^\[]+)(?:\[(.*)\])?$`)
	macroParts = regexp.MustCompile(`[A-Za-z]+|\d`)
)

// macroWords spells a name in letters only, as TeX asks: phi_1 is PhiOne.
func macroWords(name string) string {
	var words strings.Builder
	for _, part := range macroParts.FindAllString(name, -1) {
		if digit, err := strconv.Atoi(part); err == nil {
			part = strings.Fields("Zero One Two Three Four Five Six Seven Eight Nine")[digit]
		}
		words.WriteString(strings.ToUpper(part[:1]) + part[1:])
	}
	return words.String()
}

// macros returns the user's macros and, if automatic, one for each setting and for each cell of a table of one row.
func (run *savedRun) macros(o ReportOptions, digits int, automatic bool) (string, error) {
	var out strings.Builder
	defined := map[string]bool{}
	define := func(name string, cell reports.Cell) {
		for defined[name] {
			name += "X" // two names that differ only in capitals or signs
		}
		defined[name] = true
		body := cell.LaTeX(digits)
		if cell.TeX() != "" || !math.IsNaN(cell.Float()) {
			body = `\ensuremath{` + strings.Trim(body, "$") + "}"
		}
		fmt.Fprintf(&out, "\\newcommand{\\%s}{%s}\n", name, body)
	}
	for _, spec := range o.Macro {
		name, cell, err := run.macroCell(spec)
		if err == nil && defined[name] {
			err = fmt.Errorf("%s is defined twice", name)
		}
		if err != nil {
			return "", fmt.Errorf("--macro %s: %w", spec, err)
		}
		define(name, cell)
	}
	if !automatic {
		return out.String(), nil
	}
	define(o.Prefix+"Version", settingCell(rundir.Value(run.Version)))
	for group, settings := range []map[string]rundir.Value{run.Parameters, run.Method} {
		for _, name := range slices.Sorted(maps.Keys(settings)) {
			define(o.Prefix+[]string{"", "Method"}[group]+macroWords(name), settingCell(settings[name]))
		}
	}
	for _, t := range run.tables {
		for k, c := range t.Columns() {
			if t.Len() == 1 && !t.At(0, k).Missing() {
				define(o.Prefix+macroWords(t.Name+" "+c.Name), t.At(0, k))
			}
		}
	}
	return out.String(), nil
}

// macroCell finds the one cell that NAME=TABLE.COLUMN[CONDITION,...] stands for.
func (run *savedRun) macroCell(spec string) (name string, cell reports.Cell, err error) {
	m := macroSpec.FindStringSubmatch(spec)
	if m == nil || !macroName.MatchString(m[1]) {
		return "", cell, errors.New("expected NAME=TABLE.COLUMN[CONDITION,...], with letters only in NAME")
	}
	t, err := run.table(m[2])
	if err == nil {
		t, err = runtable.Where(t, param.List(m[4]))
	}
	if err != nil {
		return "", cell, err
	}
	cells, err := t.Cells(m[3])
	switch {
	case err != nil:
		return "", cell, err
	case len(cells) != 1:
		return "", cell, fmt.Errorf("%s match, and a macro needs one", counted(len(cells), "row", "rows"))
	case cells[0].Missing():
		return "", cell, fmt.Errorf("that row has no %s", m[3])
	}
	return m[1], cells[0], nil
}

// methods says in prose what run.json records. Settings keep every digit, so that the run can be repeated.
func (run *savedRun) methods(format reports.Format) string {
	text := format.Escape
	value := func(v rundir.Value) string {
		var items []string
		for _, item := range strings.Split(string(v), ",") {
			cell := settingCell(rundir.Value(item))
			if math.IsNaN(cell.Float()) {
				return text(string(v))
			}
			if format == reports.LaTeX {
				item = cell.LaTeX(reports.AllDigits)
			}
			items = append(items, item)
		}
		if len(items) > 1 {
			return "(" + strings.Join(items, ", ") + ")"
		}
		return items[0]
	}
	list := func(settings map[string]rundir.Value, name func(string) string) string {
		var items []string
		for _, key := range slices.Sorted(maps.Keys(settings)) {
			if settings[key] != "" {
				items = append(items, name(key)+value(settings[key]))
			}
		}
		if n := len(items) - 1; n > 0 {
			return strings.Join(items[:n], ", ") + " and " + items[n]
		}
		return strings.Join(items, "")
	}

	command := strings.Join(append([]string{run.Command}, run.Arguments...), " ")
	first := text(fmt.Sprintf("The results were computed with bifurc %s (command %s)", run.Version, command))
	if run.Model != "" {
		first += text(" for the model " + run.Model)
	}
	parameters := maps.Clone(run.Parameters)
	options := maps.Clone(run.Options)
	for name, v := range run.Options {
		// A flag such as --lattice overrides a built-in model's parameter; 0 is a flag that was not given.
		if _, shared := parameters[name]; shared && run.Inputs["model"] == "" {
			delete(options, name)
			if v != "0" {
				parameters[name] = v
			}
		}
	}
	varied, span := string(run.Method["parameter"]), string(run.Method["range"])
	method := maps.Clone(run.Method)
	lo, hi, continued := strings.Cut(span, ":")
	continued = continued && varied != ""
	if continued {
		delete(parameters, varied)
		delete(method, "parameter")
		delete(method, "range")
	}
	symbol := func(name string) string { return reportSymbol(format, name) }
	if items := list(parameters, func(name string) string { return symbol(name) + " = " }); items != "" {
		first += ", with " + items
	}
	sentences := []string{first + "."}
	if continued {
		sentences = append(sentences, fmt.Sprintf("The parameter %s ran from %s to %s.", symbol(varied), value(rundir.Value(lo)), value(rundir.Value(hi))))
	}
	if run.Description != "" {
		sentences = append(sentences, text(run.Description))
	}
	words := strings.NewReplacer("_", " ", "-", " ", "newton", "Newton")
	spaced := func(name string) string { return text(words.Replace(name)) + " " }
	if items := list(method, spaced); items != "" {
		sentences = append(sentences, "The numerical settings were "+items+".")
	}
	if options["cycles"] == "false" {
		for _, idle := range []string{"cycle-tolerance", "intervals", "max-period"} {
			delete(options, idle)
		}
	}
	maps.DeleteFunc(options, func(name string, v rundir.Value) bool { return v == "false" || run.Method[name] != "" })
	if items := list(options, spaced); items != "" {
		sentences = append(sentences, "The command's options were "+items+".")
	}
	if run.Status != rundir.Done {
		sentences = append(sentences, text(fmt.Sprintf("The run did not finish (%s).", cmp.Or(run.Error, string(run.Status)))))
	}
	if len(run.Warnings) == 1 {
		sentences = append(sentences, text("The program warned: "+strings.TrimSuffix(run.Warnings[0], ".")+"."))
	} else if run.Warnings != nil {
		sentences = append(sentences, fmt.Sprintf("The program gave %d warnings, which run.json lists.", len(run.Warnings)))
	}
	return strings.Join(sentences, " ")
}

// reportSymbol returns a parameter's name for running text.
func reportSymbol(format reports.Format, name string) string {
	if format == reports.LaTeX {
		return reports.Float(name).LaTeX()
	}
	return format.Escape(name)
}

// addDocuments adds the files for a manuscript, and one document that inputs them.
func (run *savedRun) addDocuments(r *Result, macros string, digits int) {
	const longestShown = 200 // rows; pdflatex takes minutes over a whole spectrum
	var body strings.Builder
	for _, t := range r.Tables {
		name := t.Name
		if slices.Contains([]string{"macros", "methods", "report"}, name) {
			name += "-table"
		}
		for _, format := range []reports.Format{reports.LaTeX, reports.Markdown} {
			r.addFile(name+map[reports.Format]string{reports.LaTeX: ".tex", reports.Markdown: ".md"}[format], func(w io.Writer) error {
				return reports.Write(w, reports.Style{Format: format, Digits: digits}, t)
			})
		}
		if t.Len() > 0 && t.Len() <= longestShown {
			fmt.Fprintf(&body, "\\subsection*{%s}\n\\noindent\\input{%s}\n", reports.LaTeX.Escape(t.Name), name)
		}
	}
	r.addFile("macros.tex", writeText(macros))
	r.addFile("methods.tex", writeText(run.methods(reports.LaTeX)+"\n"))
	r.addFile("methods.md", writeText(run.methods(reports.Markdown)+"\n"))
	r.addFile("report.tex", writeText(fmt.Sprintf(reportDocument, reports.LaTeX.Escape(run.title()), &body)))
}

const reportDocument = `\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amssymb,booktabs,longtable}
\input{macros}
\begin{document}
\section*{%s}
\input{methods}
%s\end{document}
`
