package reports

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"
	"unicode"

	"github.com/bifurc/bifurc/internal/files/param"
)

// A Format is a way to write tables.
type Format string

// The formats of tables.
const (
	Plain    Format = "text"
	CSV      Format = "csv"
	JSON     Format = "json"
	Markdown Format = "markdown"
	LaTeX    Format = "latex"
)

// A Style says how tables are written.
type Style struct {
	Format Format
	// Digits is the number of significant digits of a float. If it is 0, CSV and JSON
	// keep all of them, and the other formats show up to 8.
	Digits int
}

// AllDigits asks for as many digits as tell a float from its neighbours.
const AllDigits = -1

const defaultDigits = 8

// Write writes tables one after another. JSON is one object that maps each table's name to
// an array of row objects. In CSV and text, several tables are each headed by their name.
func Write(w io.Writer, style Style, tables ...*Table) error {
	b := bufio.NewWriter(w)
	var write func(t *Table)
	switch style.Format {
	case JSON:
		writeJSON(b, tables, style.Digits)
		return b.Flush()
	case Plain:
		write = func(t *Table) { t.writeText(b, style.Digits, len(tables) > 1) }
	case CSV:
		write = func(t *Table) { t.writeCSV(b, style.Digits, len(tables) > 1) }
	case Markdown:
		write = func(t *Table) { t.writeMarkdown(b, style.Digits, len(tables) > 1) }
	case LaTeX:
		write = func(t *Table) { t.writeLaTeX(b, style.Digits) }
	default:
		return param.Unknown("format", string(style.Format), []string{"text", "csv", "json", "markdown", "latex"})
	}
	for i, t := range tables {
		if i > 0 {
			fmt.Fprintln(b)
		}
		write(t)
	}
	return b.Flush()
}

// display formats a cell for a reader. Digits that were asked for are all shown, zeros too.
func (c Cell) display(digits int) string {
	if digits == 0 {
		return c.format(defaultDigits)
	}
	if digits < 0 || c.kind != KindFloat || c.real == 0 || math.IsInf(c.real, 0) {
		return c.format(digits)
	}
	return strings.TrimSuffix(strings.Replace(fmt.Sprintf("%#.*g", digits, c.real), ".e", "e", 1), ".")
}

// oneLine replaces line breaks and other control characters by spaces.
func oneLine(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s)
}

func width(s string) int {
	n := 0
	for _, r := range s {
		if !unicode.Is(unicode.Mn, r) {
			n++
		}
	}
	return n
}

// padded returns the headings and then the rows, with each column padded to one width.
func (t *Table) padded(least int, heading func(Column) string, cell func(Cell) string) [][]string {
	const widest = 60 // a longer cell pushes its own row only
	lines := make([][]string, 1+len(t.rows))
	for j, c := range t.columns {
		lines[0] = append(lines[0], heading(c))
		for i, row := range t.rows {
			lines[i+1] = append(lines[i+1], cell(row[j]))
		}
		w := least
		for _, line := range lines {
			w = max(w, min(widest, width(line[j])))
		}
		for _, line := range lines {
			pad := strings.Repeat(" ", max(0, w-width(line[j])))
			if c.numeric() {
				line[j] = pad + line[j]
			} else {
				line[j] += pad
			}
		}
	}
	return lines
}

func (t *Table) writeText(w io.Writer, digits int, named bool) {
	switch {
	case named && t.Caption != "":
		fmt.Fprintf(w, "%s: %s\n", oneLine(t.Name), oneLine(t.Caption))
	case named:
		fmt.Fprintf(w, "%s:\n", oneLine(t.Name))
	case t.Caption != "":
		fmt.Fprintln(w, oneLine(t.Caption))
	}
	heading := func(c Column) string { return oneLine(c.Name) }
	cell := func(c Cell) string {
		if c.Missing() {
			return "-"
		}
		return oneLine(c.display(digits))
	}
	for _, line := range t.padded(1, heading, cell) {
		fmt.Fprintln(w, strings.TrimRight(strings.Join(line, "  "), " "))
	}
}

var markdownEscaper = strings.NewReplacer(
	`\`, `\\`, "|", `\|`, "*", `\*`, "_", `\_`, "`", "\\`", "[", `\[`, "]", `\]`,
	"~", `\~`, "$", `\$`, "#", `\#`, "&", "&amp;", "<", "&lt;", ">", "&gt;")

// Escape returns text as it must be written in the format to stay text.
// Only Markdown and LaTeX need that outside a table.
func (f Format) Escape(text string) string {
	switch f {
	case Markdown:
		return markdownEscaper.Replace(oneLine(text))
	case LaTeX:
		return escapeTeX(text)
	}
	return text
}

func (t *Table) writeMarkdown(w io.Writer, digits int, named bool) {
	if named {
		fmt.Fprintf(w, "### %s\n\n", Markdown.Escape(t.Name))
	}
	lines := t.padded(3,
		func(c Column) string { return Markdown.Escape(c.Name) },
		func(c Cell) string { return Markdown.Escape(c.display(digits)) })
	rule := make([]string, len(t.columns))
	for j, c := range t.columns {
		rule[j] = strings.Repeat("-", width(lines[0][j]))
		if c.numeric() {
			rule[j] = rule[j][1:] + ":"
		}
	}
	for _, line := range append([][]string{lines[0], rule}, lines[1:]...) {
		fmt.Fprintf(w, "| %s |\n", strings.Join(line, " | "))
	}
	if t.Caption != "" {
		fmt.Fprintf(w, "\nTable: %s\n", Markdown.Escape(t.Caption))
	}
}

func jsonString(s string) string {
	var b bytes.Buffer
	enc := json.NewEncoder(&b)
	enc.SetEscapeHTML(false)
	_ = enc.Encode(s) // a string always encodes
	return strings.TrimSuffix(b.String(), "\n")
}

func (c Cell) json(digits int) string {
	switch {
	case c.Missing():
		return "null"
	case c.kind == KindText || math.IsInf(c.real, 0):
		return jsonString(c.String())
	}
	return c.format(digits)
}

func writeJSON(w io.Writer, tables []*Table, digits int) {
	separator := func(i int) string { return ","[:min(i, 1)] }
	fmt.Fprint(w, "{")
	for k, t := range tables {
		fmt.Fprintf(w, "%s\n  %s: [", separator(k), jsonString(t.Name))
		keys := t.names()
		for j := range keys {
			keys[j] = jsonString(keys[j]) + ": "
		}
		fields := make([]string, len(keys))
		for i, row := range t.rows {
			for j, c := range row {
				fields[j] = keys[j] + c.json(digits)
			}
			fmt.Fprintf(w, "%s\n    {%s}", separator(i), strings.Join(fields, ", "))
		}
		if len(t.rows) > 0 {
			fmt.Fprint(w, "\n  ")
		}
		fmt.Fprint(w, "]")
	}
	fmt.Fprint(w, "\n}\n")
}
