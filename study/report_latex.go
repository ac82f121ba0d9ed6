package study

import (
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
	"github.com/bifurc/bifurc/internal/files/textfile"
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
func (run *savedRun) macros(o ReportOptions) (string, error) {
	var out strings.Builder
	defined := map[string]bool{}
	define := func(name string, cell reports.Cell) {
		for defined[name] {
			name += "X" // two names that differ only in capitals or signs
		}
		defined[name] = true
		body := cell.LaTeX(o.Digits)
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
	if o.OnlyMacro {
		return out.String(), nil
	}
	define(o.Prefix+"Version", settingCell(rundir.Value(run.Version)))
	for group, settings := range []map[string]rundir.Value{run.Parameters, run.Method} {
		for _, name := range slices.Sorted(maps.Keys(settings)) {
			if group == 0 || !strings.HasPrefix(name, "figure_") && name != "spellings" {
				define(o.Prefix+[]string{"", "Method"}[group]+macroWords(name), settingCell(settings[name]))
			}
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
	r.addFile("macros.tex", textfile.Writer(macros))
	r.addFile("methods.tex", textfile.Writer(run.methods(reports.LaTeX)+"\n"))
	var bib, listed, items []string
	for _, work := range run.references() {
		bib, listed = append(bib, work.bibTeX()), append(listed, "- "+reports.Markdown.Escape(work.String())+"\n")
		items = append(items, fmt.Sprintf("\\bibitem{%s} %s\n", work.key, reports.LaTeX.Escape(work.String())))
	}
	if items != nil {
		listed = slices.Insert(listed, 0, "\n")
		fmt.Fprintf(&body, "\\begin{thebibliography}{99}\n%s\\end{thebibliography}\n", strings.Join(items, ""))
	}
	r.addFile("methods.md", textfile.Writer(run.methods(reports.Markdown)+"\n"+strings.Join(listed, "")))
	r.addFile("references.bib", textfile.Writer(strings.Join(bib, "\n")))
	r.addFile("report.tex", textfile.Writer(fmt.Sprintf(reportDocument, reports.LaTeX.Escape(run.title()), &body)))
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
