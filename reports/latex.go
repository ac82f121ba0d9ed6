package reports

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// LaTeX returns the cell as it is set in running text, with digits as in [Style].
// A few symbols, such as ⋉, need the package amssymb.
func (c Cell) LaTeX(digits int) string {
	switch {
	case c.Missing():
		return "--"
	case c.tex != "":
		return "$" + c.tex + "$"
	case c.kind == KindFloat || c.kind == KindInt:
		return "$" + c.numberTeX(digits) + "$"
	case c.kind == KindBool && c.whole != 0:
		return "yes"
	case c.kind == KindBool:
		return "no"
	}
	return escapeTeX(c.text)
}

func (c Cell) numberTeX(digits int) string {
	s := c.display(digits)
	if math.IsInf(c.real, 0) {
		return strings.Replace(s, "Inf", `\infty`, 1)
	}
	mantissa, exponent, ok := strings.Cut(s, "e")
	if !ok {
		return s
	}
	n, _ := strconv.Atoi(exponent)
	if mantissa == "1" || mantissa == "-1" {
		return fmt.Sprintf("%s10^{%d}", strings.TrimSuffix(mantissa, "1"), n)
	}
	return fmt.Sprintf(`%s\times10^{%d}`, mantissa, n)
}

const (
	longTable = 45 // rows that fit on a page
	wrapAbove = 28 // characters, above which a text column may become paragraphs
	lineChars = 74 // characters that fit on a line of an article
	mostChars = 98 // likewise, in the smallest type that is fit to read
)

// A measure is the width of a column in characters, with the space after it.
type measure struct {
	chars     int
	breakable bool
}

func (t *Table) measures(digits int) []measure {
	all := make([]measure, len(t.columns))
	for j, c := range t.columns {
		all[j].chars = width(c.Name) + 2
		for _, row := range t.rows {
			s := row[j].display(digits)
			if c.numeric() {
				s = strings.Replace(s, "e", " x 1", 1) // as wide as a power of ten
			}
			all[j].chars = max(all[j].chars, width(s)+2)
			all[j].breakable = all[j].breakable || !c.numeric() && width(s) > wrapAbove && strings.Contains(s, " ")
		}
	}
	return all
}

// alignments returns the column specification, and the width of the table in characters.
// If the table is wider than a line, its long text columns share what the others leave.
func (t *Table) alignments(digits int) (spec string, chars int) {
	measures := t.measures(digits)
	long, least := 0, 0
	for _, m := range measures {
		if m.breakable {
			long, least = long+m.chars, least+wrapAbove
		} else {
			chars += m.chars
		}
	}
	room := max(lineChars-chars, least)
	for j, m := range measures {
		switch {
		case t.columns[j].numeric():
			spec += "r"
		case m.breakable && long > room:
			share := wrapAbove/2 + (room-least/2)*m.chars/long
			spec += fmt.Sprintf(`p{%.1fem}`, 0.45*float64(share-2))
		default:
			spec += "l"
		}
	}
	return spec, chars + min(long, room)
}

// writeLaTeX sets a table that is too wide for a page in several parts, each led by its first columns.
func (t *Table) writeLaTeX(w io.Writer, digits int) {
	measures, names := t.measures(digits), t.names()
	needs := func(j int) int {
		if measures[j].breakable {
			return wrapAbove
		}
		return measures[j].chars
	}
	keys, keyChars := 0, 0
	for keys < min(2, len(names)) && (keys == 0 || keyChars+needs(keys) <= mostChars/3) {
		keyChars += needs(keys)
		keys++
	}
	fmt.Fprintln(w, `% \usepackage{amssymb,booktabs,longtable}`)
	for start, end := keys, keys; ; start = end {
		for chars := keyChars; end < len(names) && (end == start || chars+needs(end) <= mostChars); end++ {
			chars += needs(end)
		}
		part, _ := t.Select(slices.Concat(names[:keys], names[start:end])...) // the names are its own
		if start > keys {
			fmt.Fprintln(w, `\par\medskip\noindent`)
			if part.Name += "-" + names[start]; part.Caption != "" {
				part.Caption += " (continued)"
			}
		}
		part.writeTabular(w, digits)
		if end == len(names) {
			return
		}
	}
}

func (t *Table) writeTabular(w io.Writer, digits int) {
	spec, chars := t.alignments(digits)
	paragraphs := strings.Contains(spec, "p")
	lines := t.padded(1, Column.LaTeX, func(c Cell) string {
		if paragraphs && strings.Contains(c.text, " ") {
			return `\raggedright ` + c.LaTeX(digits)
		}
		return c.LaTeX(digits)
	})
	end := ` \\`
	if paragraphs {
		end = ` \tabularnewline` // \raggedright redefines \\
	}
	row := func(line []string) { fmt.Fprintln(w, strings.Join(line, " & ")+end) }
	size := ""
	switch {
	case chars > lineChars*6/5:
		size = `\scriptsize\setlength{\tabcolsep}{3pt}`
	case chars > lineChars:
		size = `\footnotesize\setlength{\tabcolsep}{4pt}`
	}
	caption := ""
	if t.Caption != "" {
		caption = fmt.Sprintf(`\caption{%s}\label{tab:%s}`, escapeTeX(t.Caption), notInLabel.ReplaceAllString(t.Name, "-"))
	}

	height := len(t.rows)
	if paragraphs {
		height *= 4
	}
	if height > longTable {
		fmt.Fprintf(w, "{%s\n\\begin{longtable}{@{}%s@{}}\n", size, spec)
		if caption != "" {
			fmt.Fprintln(w, caption+` \\`)
		}
		for _, part := range []string{`\endfirsthead`, `\endhead`} {
			fmt.Fprintln(w, `\toprule`)
			row(lines[0])
			fmt.Fprintln(w, `\midrule`, part)
		}
		fmt.Fprintln(w, `\bottomrule \endfoot`)
		for _, line := range lines[1:] {
			row(line)
		}
		fmt.Fprintln(w, `\end{longtable}}`)
		return
	}

	before, after := "", ""
	if caption != "" {
		before, after = "\\begin{table}[htbp]\n\\centering"+size+"\n"+caption+"\\smallskip\n", "\n\\end{table}"
	} else if size != "" {
		before, after = "{"+size+"\n", "}"
	}
	fmt.Fprintf(w, "%s\\begin{tabular}{@{}%s@{}}\n\\toprule\n", before, spec)
	row(lines[0])
	fmt.Fprintln(w, `\midrule`)
	for _, line := range lines[1:] {
		row(line)
	}
	fmt.Fprintf(w, "\\bottomrule\n\\end{tabular}%s\n", after)
}

var notInLabel = regexp.MustCompile(`[^A-Za-z0-9]+`)
