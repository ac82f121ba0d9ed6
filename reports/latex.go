package reports

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// LaTeX returns the cell as it is set in running text, with digits as in [Style].
// It needs no package.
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

// symbolName matches names that are symbols: sigma, phi1, theta_c, x, w0.
var symbolName = regexp.MustCompile(`^([A-Za-z]+)(?:_?(\d+)|_([a-z]))?$`)

// LaTeX returns the column's heading. Where numbers stand under a name that spells a Greek
// or single Latin letter, such as sigma or x_1, it is set as mathematics.
func (c Column) LaTeX() string {
	if c.TeX != "" {
		return "$" + c.TeX + "$"
	}
	m := symbolName.FindStringSubmatch(c.Name)
	if m == nil || !c.numeric() {
		return escapeTeX(c.Name)
	}
	symbol := m[1]
	if _, greek := greekLetters[symbol]; greek {
		symbol = `\` + symbol
	} else if len(symbol) > 1 {
		return escapeTeX(c.Name)
	}
	if index := m[2] + m[3]; index != "" {
		symbol += "_{" + index + "}"
	}
	return "$" + symbol + "$"
}

const (
	longTable = 45 // rows that fit on a page
	wrapAbove = 28 // characters, above which a text column may become paragraphs
	lineChars = 78 // characters that fit on a line of an article
)

// alignments returns the column specification, and the width of the table in characters.
// If the table is wider than a line, its long text columns share what the others leave.
func (t *Table) alignments(digits int) (spec string, chars int) {
	widths := make([]int, len(t.columns))
	long := 0
	for j, c := range t.columns {
		widths[j] = width(c.Name)
		breakable := false
		for _, row := range t.rows {
			s := row[j].display(digits)
			widths[j] = max(widths[j], width(s))
			breakable = breakable || width(s) > wrapAbove && strings.Contains(s, " ")
		}
		chars += widths[j] + 2
		if breakable {
			long += widths[j]
		} else {
			widths[j] = 0
		}
	}
	room := max(lineChars-(chars-long), lineChars/2)
	wrap := long > room
	if wrap {
		chars -= long
	}
	for j, c := range t.columns {
		switch {
		case c.numeric():
			spec += "r"
		case wrap && widths[j] > 0:
			share := max(14, widths[j]*room/long)
			chars += share
			spec += fmt.Sprintf(`p{%.1fem}`, 0.45*float64(share))
		default:
			spec += "l"
		}
	}
	return spec, chars
}

// writeLaTeX needs the package booktabs, and longtable if the table is longer than a page.
func (t *Table) writeLaTeX(w io.Writer, digits int) {
	spec, chars := t.alignments(digits)
	paragraphs := strings.Contains(spec, "p")
	lines := t.padded(1, Column.LaTeX, func(c Cell) string {
		if paragraphs && c.kind == KindText {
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
	case chars > lineChars*5/4:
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
		fmt.Fprintf(w, "%% \\usepackage{booktabs,longtable}\n{%s\n\\begin{longtable}{@{}%s@{}}\n", size, spec)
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

	fmt.Fprintln(w, `% \usepackage{booktabs}`)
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
