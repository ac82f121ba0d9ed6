package study

import (
	"cmp"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
)

// ReportOptions are the flags of bifurc report. The zero value gives every table as it was saved.
type ReportOptions struct {
	// Table chooses one table, which the next seven shape in their order. docs/guides/reports.md has their syntax.
	Table                               string
	Join, Where, Group, Summarize, Sort []string
	Limit                               int
	Columns                             []string
	// Caption is plain text. CaptionLaTeX is passed to LaTeX as it is, and Label is the table's name for \ref.
	Caption, CaptionLaTeX, Label string
	// Macro defines LaTeX macros for single cells. Unless OnlyMacro is set there are also macros for the parameters and
	// for each table of one row, whose names begin with Prefix, or else with "run".
	Macro     []string
	OnlyMacro bool
	Prefix    string
	// Digits is the number of significant digits in the documents; 0 for the default.
	Digits int
}

// Report reads a run directory back. Its files are each table in LaTeX and Markdown, macros.tex, methods.tex,
// methods.md, references.bib, report.tex and report.html. Its Description is the paragraph on methods, as plain text.
func Report(dir string, o ReportOptions) (*Result, error) {
	o.Prefix = cmp.Or(o.Prefix, "run")
	switch {
	case o.Limit < 0:
		return nil, usagef("--limit cannot be negative")
	case !labelName.MatchString(o.Label):
		return nil, usagef("--label may hold letters, digits and the signs : . _ -")
	case !balanced(o.CaptionLaTeX):
		return nil, usagef("--caption-latex has a brace or a dollar sign without its partner, or a bare %% or #")
	case !macroName.MatchString(o.Prefix):
		return nil, usagef("--prefix must be letters only, as the name of a LaTeX macro is")
	}
	run, err := loadRun(dir)
	if err != nil {
		return nil, badInput(err)
	}
	r := &Result{Summary: run.contents(), Description: run.methods(reports.Plain)}
	if run.Status != rundir.Done {
		r.warnf("the run in %s has the status %q, so its tables may be incomplete", run.dir, run.Status)
	}
	r.Tables, err = o.choose(run, o.Table)
	if err != nil {
		return nil, badInput(err)
	}
	macros, err := run.macros(o)
	if err != nil {
		return nil, badInput(err)
	}
	run.addDocuments(r, macros, o.Digits)
	r.addFile("report.html", func(w io.Writer) error { return run.writePage(w, r.Tables, o.Digits) })
	return r, nil
}

var (
	labelName   = regexp.MustCompile(`^[A-Za-z0-9:._-]*$`)
	escapedSign = regexp.MustCompile(`\\.`)
)

// balanced reports whether LaTeX can stand as the argument of a command without swallowing what follows.
func balanced(tex string) bool {
	tex = escapedSign.ReplaceAllString(tex, "")
	depth := 0
	for _, r := range tex {
		depth += map[rune]int{'{': 1, '}': -1}[r]
		if depth < 0 {
			return false
		}
	}
	return depth == 0 && strings.Count(tex, "$")%2 == 0 && !strings.ContainsAny(tex, `%#\`)
}

// contents says what a run holds.
func (run *savedRun) contents() string {
	lines := []string{fmt.Sprintf("%s (%s)\n", run.title(), run.Status)}
	for _, t := range run.tables {
		names := lists.Map(t.Columns(), func(c reports.Column) string { return c.Name })
		lines = append(lines, fmt.Sprintf("%s, %s: %s", t.Name, counted(t.Len(), "row", "rows"), strings.Join(names, ", ")))
	}
	return strings.Join(append(lines, "\nChoose one with --table NAME."), "\n")
}

func (run *savedRun) title() string {
	return strings.Join(strings.Fields(fmt.Sprint("bifurc ", run.Command, " ", run.Model, " ", strings.Join(run.Arguments, " "))), " ")
}

// choose returns the named table as the options shape it, or all tables.
func (o ReportOptions) choose(run *savedRun, name string) ([]*reports.Table, error) {
	summarized := o.Group != nil || o.Summarize != nil
	shaped := summarized || o.Join != nil || o.Where != nil || o.Sort != nil || o.Columns != nil || o.Limit > 0 || o.Caption+o.CaptionLaTeX+o.Label != ""
	switch {
	case name != "":
	case !shaped:
		return run.tables, nil
	case len(run.tables) == 1:
		name = run.tables[0].Name
	default:
		return nil, fmt.Errorf("say with --table which is meant: %s", strings.Join(runtable.Names(run.tables), ", "))
	}
	t, err := run.table(name)
	for _, join := range o.Join {
		if err == nil {
			t, err = run.join(t, join)
		}
	}
	if err == nil {
		t, err = runtable.Where(t, o.Where)
	}
	if o.Summarize == nil {
		o.Summarize = []string{"count"}
	}
	if err == nil && summarized {
		t, err = t.Summarize(o.Group, o.Summarize...)
	}
	if err == nil {
		t, err = t.Sort(o.Sort...)
	}
	if err != nil {
		return nil, err
	}
	t = t.Head(cmp.Or(o.Limit, t.Len()))
	if o.Columns != nil {
		t, err = selectColumns(t, strings.Join(o.Columns, ","))
		if err != nil {
			return nil, err
		}
	}
	t.Caption, t.CaptionTeX, t.Label = cmp.Or(o.Caption, o.CaptionLaTeX, t.Caption), o.CaptionLaTeX, o.Label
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
			columns[k].Name, columns[k].TeX, columns[k].Spelling = heading, "", ""
		}
	}
	renamed := reports.NewTable(t.Name, columns...)
	renamed.Caption = t.Caption
	for i := range t.Len() {
		renamed.Add(runtable.Row(t, i)...)
	}
	return renamed, nil
}
