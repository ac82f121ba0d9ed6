package reports

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/lists"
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
	mostChars = 90 // digits that do, in the smallest type that is fit to read
)

// A measure is the width of a column in characters, with the space after it.
type measure struct {
	chars     int
	breakable bool
}

func (t *Table) measures(digits int) []measure {
	all := make([]measure, len(t.columns))
	for j, c := range t.columns {
		widest := t.widestParts(j, digits)
		all[j].chars = max(width(c.Name), len(widest.whole+widest.fraction+widest.exponent)+5*min(1, len(widest.exponent))) + 2
		for _, row := range t.rows {
			s := row[j].display(digits)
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

// continued makes a table a later part of itself, which begins with the named column.
func (t *Table) continued(column string) {
	t.Name += "-" + column
	for field, suffix := range map[*string]string{&t.Caption: " (continued)", &t.CaptionTeX: " (continued)", &t.Label: "-" + column} {
		if *field != "" {
			*field += suffix
		}
	}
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
		part.CaptionTeX, part.Label = t.CaptionTeX, t.Label
		if start > keys {
			fmt.Fprintln(w, `\par\medskip\noindent`)
			part.continued(names[start])
		}
		part.writeTabular(w, digits)
		if end == len(names) {
			return
		}
	}
}

// The widths in points that a table is laid out for.
const (
	// anyColumn is a column of any two-column class, less what type of 12 points adds to that of 10.
	anyColumn = 185
	charWidth = 5.2 // of a digit or an average letter at 10 points
)

// sizes are the ways to set a table, from the largest.
var sizes = []string{``, `\footnotesize\setlength{\tabcolsep}{4pt}`, `\scriptsize\setlength{\tabcolsep}{3pt}`}

// A numberParts is a number as a table aligns it: on its decimal point, and on its power of ten.
type numberParts struct{ whole, fraction, exponent string }

func (c Cell) parts(digits int) (p numberParts, ok bool) {
	if c.kind != KindFloat || !finite(c.real) {
		return p, false
	}
	mantissa, exponent, scaled := strings.Cut(c.display(digits), "e")
	p.whole, _, _ = strings.Cut(mantissa, ".")
	p.fraction = mantissa[len(p.whole):]
	if scaled {
		n, _ := strconv.Atoi(exponent) // it is a whole number
		p.exponent = strconv.Itoa(n)
	}
	return p, true
}

// widestParts returns the longest fraction and exponent of a column.
func (t *Table) widestParts(j, digits int) (widest numberParts) {
	longer := func(a, b string) string {
		if len(b) > len(a) || len(b) == len(a) && strings.HasPrefix(b, "-") { // a minus is wider than a digit
			return b
		}
		return a
	}
	for _, row := range t.rows {
		p, _ := row[j].parts(digits)
		widest = numberParts{longer(widest.whole, p.whole), longer(widest.fraction, p.fraction), longer(widest.exponent, p.exponent)}
	}
	return widest
}

// paddedTo writes a number for a right-aligned column, with blank space for what it lacks of the widest. That needs no package.
func (p numberParts) paddedTo(widest numberParts) string {
	tex := p.whole + p.fraction
	blank := strings.Map(func(r rune) rune { return min(r, '0') }, widest.fraction[len(p.fraction):])
	power := `{}\times10^{` + widest.exponent + "}"
	switch {
	case p.exponent == "" && widest.exponent != "":
		blank += power
	case p.exponent != "" && (len(p.exponent) != len(widest.exponent) || p.exponent[0] == '-' != (widest.exponent[0] == '-')):
		return "$" + tex + phantom(blank) + `\rlap{${}\times10^{` + p.exponent + "}$}" + phantom(power) + "$"
	case p.exponent != "":
		return "$" + tex + phantom(blank) + `\times10^{` + p.exponent + "}$"
	}
	return "$" + tex + phantom(blank) + "$"
}

func phantom(tex string) string {
	if tex == "" {
		return ""
	}
	return `\phantom{` + tex + "}"
}

// texRows returns the headings and the rows, each as a line of a tabular.
func (t *Table) texRows(digits int, paragraphs bool) (lines []string) {
	aligned := &Table{columns: t.columns, rows: lists.Map(t.rows, slices.Clone)}
	for j := range t.columns {
		widest := t.widestParts(j, digits)
		for _, row := range aligned.rows {
			tex := row[j].LaTeX(digits)
			if p, ok := row[j].parts(digits); ok && len(t.rows) > 1 {
				tex = p.paddedTo(widest)
			} else if paragraphs && strings.Contains(row[j].text, " ") {
				tex = `\raggedright ` + tex
			}
			row[j] = Cell{text: tex}
		}
	}
	end := ` \\`
	if paragraphs {
		end = ` \tabularnewline` // \raggedright redefines \\
	}
	for _, cells := range aligned.padded(1, Column.LaTeX, func(c Cell) string { return c.text }) {
		lines = append(lines, strings.Join(cells, " & ")+end+"\n")
	}
	return lines
}

// captionTeX returns the caption with its label, or "" for a table that has neither.
func (t *Table) captionTeX() string {
	if t.Caption+t.CaptionTeX+t.Label == "" {
		return ""
	}
	label := cmp.Or(notInOwnLabel.ReplaceAllString(t.Label, "-"), "tab:"+notInLabel.ReplaceAllString(t.Name, "-"))
	return fmt.Sprintf(`\caption{%s}\label{%s}`, cmp.Or(t.CaptionTeX, escapeTeX(t.Caption)), label)
}

func (t *Table) writeTabular(w io.Writer, digits int) {
	spec, chars := t.alignments(digits)
	paragraphs := strings.Contains(spec, "p")
	lines, caption := t.texRows(digits, paragraphs), t.captionTeX()
	head, body := "\\toprule\n"+lines[0]+`\midrule`, strings.Join(lines[1:], "")
	tabular := fmt.Sprintf("\\begin{tabular}{@{}%s@{}}\n%s\n%s\\bottomrule\n\\end{tabular}", spec, head, body)
	height := len(t.rows)
	if paragraphs {
		height *= 4
	}
	switch narrow := float64(chars)*charWidth <= anyColumn; {
	case height > longTable:
		size := sizes[0]
		if chars > lineChars*6/5 {
			size = sizes[2]
		} else if chars > lineChars*4/5 {
			size = sizes[1]
		}
		if caption != "" {
			caption += " \\\\\n"
		}
		fmt.Fprintf(w, longForm, size, spec, caption, head, body)
	case narrow && caption == "":
		fmt.Fprintln(w, tabular)
	case narrow:
		fmt.Fprintf(w, "\\begin{table}[htbp]\n\\centering\n%s\\smallskip\n%s\n\\end{table}\n", caption, tabular)
	case caption == "":
		fmt.Fprintf(w, measuredForm+bareEnding, tabular, sizes[1], sizes[2])
	default:
		fmt.Fprintf(w, measuredForm+floatEnding, tabular, sizes[1], sizes[2], caption)
	}
}

// longForm leaves the two columns for as long as the table lasts, since longtable cannot run in them.
const longForm = `\csname if@twocolumn\endcsname \onecolumn\def\bifurcafter{\twocolumn}\else\let\bifurcafter\relax\fi
{%s
\begin{longtable}{@{}%s@{}}
%s%[4]s \endfirsthead
%[4]s \endhead
\bottomrule \endfoot
%[5]s\end{longtable}}\bifurcafter
`

// measuredForm has LaTeX measure the table, as only it knows the class. The table stays in the column if it fits there in
// normal or small type. Otherwise it takes the width of the page, in the largest type that fits.
const measuredForm = `\begingroup
\def\bifurctable{%s}%%
\def\bifurcsize{}\def\bifurcfloat{table}%%
\def\bifurcwider#1{\sbox0{\bifurcsize\bifurctable}\ifdim\wd0>#1\relax}%%
\def\bifurcsmall{\def\bifurcsize{%s}}%%
\bifurcwider\linewidth \bifurcsmall\fi
\bifurcwider\linewidth \def\bifurcsize{}\def\bifurcfloat{table*}%%
  \sbox0{\bifurctable}\ifdim\wd0>\textwidth \bifurcsmall\fi\fi
\bifurcwider\textwidth \def\bifurcsize{%s}\fi
`

const floatEnding = `\edef\bifurcbegin{\noexpand\begin{\bifurcfloat}[htbp]}\bifurcbegin
\centering\bifurcsize
%s\smallskip
\bifurctable
\expandafter\end\expandafter{\bifurcfloat}
\endgroup
`

// bareEnding floats a table with no caption only if it must, and if it is not within a float or a box already.
const bareEnding = `\par\def\bifurcput{\noindent{\bifurcsize\bifurctable}\par}%%
\bifurcwider\linewidth \ifinner\else\ifdim\columnwidth<\textwidth
  \def\bifurcput{\begin{table*}\centering\bifurcsize\bifurctable\end{table*}}\fi\fi\fi
\bifurcput
\endgroup
`

var (
	notInLabel    = regexp.MustCompile(`[^A-Za-z0-9]+`)
	notInOwnLabel = regexp.MustCompile(`[^A-Za-z0-9:._-]+`)
)
