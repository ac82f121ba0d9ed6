package reports

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/lists"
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
	streams := lists.Map(tables, func(t *Table) Stream { return Stream{Head: t} })
	return WriteStreams(w, style, streams...)
}

// WriteStreams is [Write] for tables that come in parts. Only LaTeX holds a whole one.
func WriteStreams(w io.Writer, style Style, streams ...Stream) error {
	b := bufio.NewWriter(w)
	var write func(s Stream, w io.Writer, digits int, named bool) error
	switch style.Format {
	case JSON:
		return errors.Join(writeJSON(b, streams, style.Digits), b.Flush())
	case Plain:
		write = Stream.writeText
	case CSV:
		write = Stream.writeCSV
	case Markdown:
		write = Stream.writeMarkdown
	case LaTeX:
		write = Stream.writeLaTeX
	default:
		return param.Unknown("format", string(style.Format), []string{"text", "csv", "json", "markdown", "latex"})
	}
	for i, s := range streams {
		if i > 0 {
			fmt.Fprintln(b)
		}
		if err := write(s, b, style.Digits, len(streams) > 1); err != nil {
			return err
		}
	}
	return b.Flush()
}

func (s Stream) writeLaTeX(w io.Writer, digits int, _ bool) error {
	t, err := s.whole()
	if err == nil {
		t.writeLaTeX(w, digits)
	}
	return err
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

// eachPadded calls use with the headings and then with each row, with each column padded to one width.
func (s Stream) eachPadded(least int, heading func(Column) string, cell func(Cell) string, use func(line []string)) error {
	const widest = 60 // a longer cell pushes its own row only
	columns := s.Head.columns
	widths := make([]int, len(columns))
	eachLine := func(use func([]string)) error {
		line := lists.Map(columns, heading)
		use(line)
		return s.eachRow(func(row []Cell) {
			for j, c := range row {
				line[j] = cell(c)
			}
			use(line)
		})
	}
	err := eachLine(func(line []string) {
		for j, text := range line {
			widths[j] = max(widths[j], least, min(widest, width(text)))
		}
	})
	if err != nil {
		return err
	}
	return eachLine(func(line []string) {
		for j, c := range columns {
			pad := strings.Repeat(" ", max(0, widths[j]-width(line[j])))
			if c.numeric() {
				line[j] = pad + line[j]
			} else {
				line[j] += pad
			}
		}
		use(line)
	})
}

// padded returns all those lines of a table.
func (t *Table) padded(least int, heading func(Column) string, cell func(Cell) string) (lines [][]string) {
	_ = Stream{Head: t}.eachPadded(least, heading, cell, func(line []string) { lines = append(lines, slices.Clone(line)) }) // no part can fail
	return lines
}

func (s Stream) writeText(w io.Writer, digits int, named bool) error {
	t := s.Head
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
	return s.eachPadded(1, heading, cell, func(line []string) { fmt.Fprintln(w, strings.TrimRight(strings.Join(line, "  "), " ")) })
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

func (s Stream) writeMarkdown(w io.Writer, digits int, named bool) error {
	t := s.Head
	if named {
		fmt.Fprintf(w, "### %s\n\n", Markdown.Escape(t.Name))
	}
	heading := func(c Column) string { return Markdown.Escape(c.Name) }
	cell := func(c Cell) string { return Markdown.Escape(c.display(digits)) }
	var rule []string
	err := s.eachPadded(3, heading, cell, func(line []string) {
		fmt.Fprintf(w, "| %s |\n", strings.Join(line, " | "))
		if rule != nil {
			return
		}
		rule = make([]string, len(line))
		for j, c := range t.columns {
			rule[j] = strings.Repeat("-", width(line[j]))
			if c.numeric() {
				rule[j] = rule[j][1:] + ":"
			}
		}
		fmt.Fprintf(w, "| %s |\n", strings.Join(rule, " | "))
	})
	if t.Caption != "" {
		fmt.Fprintf(w, "\nTable: %s\n", Markdown.Escape(t.Caption))
	}
	return err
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

func writeJSON(w io.Writer, streams []Stream, digits int) error {
	separator := func(i int) string { return ","[:min(i, 1)] }
	fmt.Fprint(w, "{")
	for k, s := range streams {
		t := s.Head
		fmt.Fprintf(w, "%s\n  %s: [", separator(k), jsonString(t.Name))
		keys := lists.Map(t.names(), func(name string) string { return jsonString(name) + ": " })
		fields := make([]string, len(keys))
		rows := 0
		err := s.eachRow(func(row []Cell) {
			for j, c := range row {
				fields[j] = keys[j] + c.json(digits)
			}
			fmt.Fprintf(w, "%s\n    {%s}", separator(rows), strings.Join(fields, ", "))
			rows++
		})
		if err != nil {
			return err
		}
		if rows > 0 {
			fmt.Fprint(w, "\n  ")
		}
		fmt.Fprint(w, "]")
	}
	fmt.Fprint(w, "\n}\n")
	return nil
}
