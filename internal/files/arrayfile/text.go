package arrayfile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

type lineError struct {
	line  int
	cause string
}

func (e *lineError) Error() string { return fmt.Sprintf("line %d: %s", e.line, e.cause) }

// spreadsheetError matches a cell such as #DIV/0!, which is no comment.
var spreadsheetError = regexp.MustCompile(`^#(N/A|[A-Z][A-Z/0]+[!?])`)

type row struct {
	line  int
	cells []string
}

// ParseText reads a grid of numbers, a row to a line.
//
// The separator is a semicolon, tab, bar, comma or spaces, and decimals may have a comma. Titles, headings, comments,
// empty lines, and a first row or column of labels or of evenly rising coordinates are passed over.
// An empty cell, NaN or NA is NaN.
func ParseText(text string) (Array, error) {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		if t := strings.TrimLeft(line, " \t\""); strings.HasPrefix(t, "#") && !spreadsheetError.MatchString(t) || strings.HasPrefix(t, "%") {
			lines[i] = ""
		}
	}
	separator := findSeparator(lines)
	var rows []row
	for i, line := range lines {
		if cells := split(line, separator); slices.ContainsFunc(cells, filled) {
			rows = append(rows, row{i + 1, cells})
		}
	}
	rows, labelled := trimLabels(trimMargins(rows))
	if len(rows) == 0 {
		return Array{}, errors.New("the file holds no numbers")
	}
	a := Array{Shape: []int{len(rows), len(rows[len(rows)/2].cells)}, Labelled: labelled}
	for _, r := range rows {
		if len(r.cells) != a.Shape[1] {
			return Array{}, &lineError{r.line, fmt.Sprintf("%d values, but line %d has %d", len(r.cells), rows[len(rows)/2].line, a.Shape[1])}
		}
		for _, cell := range r.cells {
			v, ok := number(cell)
			if !ok {
				return Array{}, &lineError{r.line, fmt.Sprintf("%.40q is not a number", cell)}
			}
			a.Values = append(a.Values, v)
		}
	}
	return a, nil
}

func filled(cell string) bool { return cell != "" }

// findSeparator picks the separator that makes the most sense of a few lines from the middle.
func findSeparator(lines []string) rune {
	lines = slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return !strings.ContainsAny(line, "0123456789") })
	lines = lines[max(len(lines)/2-2, 0):min(len(lines)/2+3, len(lines))]
	best, bestScore := ',', 0.0
	for _, separator := range ";\t| ," {
		numbers, all := 0.0, 0.0
		for _, line := range lines {
			for _, cell := range split(line, separator) {
				if v, ok := number(cell); ok && !math.IsNaN(v) {
					numbers++
				}
				if filled(cell) {
					all++
				}
			}
		}
		// A comma comes last, since it also cuts a decimal comma into two good numbers.
		if numbers > float64(len(lines)) && numbers/all > bestScore+0.2 {
			best, bestScore = separator, numbers/all
		}
	}
	return best
}

func split(line string, separator rune) []string {
	var cells []string
	switch {
	case separator == ' ':
		cells = strings.Fields(line)
	case !strings.Contains(line, `"`):
		cells = strings.Split(line, string(separator))
	default:
		r := csv.NewReader(strings.NewReader(line))
		r.Comma, r.LazyQuotes, r.TrimLeadingSpace = separator, true, separator != '\t'
		cells, _ = r.Read() // with lazy quotes any line reads
	}
	for i, cell := range cells {
		cells[i] = strings.Trim(cell, " \t\"'")
	}
	return cells
}

var spelling = strings.NewReplacer(",", ".", "−", "-", "°", "")

func number(cell string) (float64, bool) {
	switch strings.ToLower(cell) {
	case "", "na", "n/a", "#n/a":
		return math.NaN(), true
	}
	v, err := strconv.ParseFloat(spelling.Replace(cell), 64)
	return v, err == nil && !strings.HasSuffix(cell, ",")
}

// trimMargins removes what surrounds the block of numbers.
func trimMargins(rows []row) []row {
	isText := func(r row) bool { return mostlyText(r.cells, len(rows[len(rows)/2].cells)) }
	for len(rows) > 0 && isText(rows[0]) {
		rows = rows[1:]
	}
	for len(rows) > 0 && isText(rows[len(rows)-1]) {
		rows = rows[:len(rows)-1]
	}
	if len(rows) == 0 {
		return nil
	}
	// Columns on the right that are empty or hold remarks, which some rows may lack.
	width := 0
	for _, r := range rows {
		for j, cell := range r.cells {
			if _, ok := number(cell); ok && filled(cell) {
				width = max(width, j+1)
			}
		}
	}
	for i := range rows {
		rows[i].cells = rows[i].cells[:min(width, len(rows[i].cells))]
	}
	return rows
}

// mostlyText reports whether cells are a title or labels. A full row with some bad cells is data, and must be refused.
func mostlyText(cells []string, width int) bool {
	numbers, words := 0, 0
	for _, cell := range cells {
		if v, ok := number(cell); !ok {
			words++
		} else if !math.IsNaN(v) {
			numbers++
		}
	}
	return words >= numbers && (numbers < 2 || words+numbers < width-1)
}

// trimLabels removes a first row, and first columns, that label the others. It reports whether any was of numbers.
// Numbers that rise evenly are data if those on the far side do too, as in a sawtooth.
func trimLabels(rows []row) (_ []row, numbered bool) {
	if len(rows) == 0 {
		return nil, false
	}
	isHeading := func(cells []string) bool { return isAxis(cells) || len(cells) > 0 && isAxis(cells[1:]) }
	// An empty corner marks both margins of a data frame, however small it is.
	first := rows[0].cells
	framed := len(first) > 2 && first[0] == "" && counts(first[1:])
	if framed || isHeading(first) && !isHeading(rows[len(rows)-1].cells) {
		rows, numbered = rows[1:], true
	}
	for ; len(rows) > 0 && len(rows[0].cells) > 1; framed = false {
		var left, right []string
		for _, r := range rows {
			left, right = append(left, r.cells[:min(1, len(r.cells))]...), append(right, r.cells[max(0, len(r.cells)-1):]...)
		}
		indices := framed && counts(left) || isAxis(left) && (len(rows[0].cells) == 2 || !isAxis(right))
		if !indices && !mostlyText(left, len(rows[len(rows)/2].cells)) {
			break
		}
		numbered = numbered || indices
		for i := range rows {
			rows[i].cells = rows[i].cells[min(1, len(rows[i].cells)):]
		}
	}
	return rows, numbered
}

// counts reports whether the cells are 0, 1, 2, ... or 1, 2, 3, ...
func counts(cells []string) bool {
	from := 0
	if len(cells) > 0 && cells[0] == "1" {
		from = 1
	}
	for i, cell := range cells {
		if cell != strconv.Itoa(from+i) {
			return false
		}
	}
	return true
}

// isAxis reports whether the cells are indices or coordinates: at least five numbers that rise in equal steps.
func isAxis(cells []string) bool {
	if len(cells) < 5 {
		return false
	}
	first, _ := number(cells[0])
	last, _ := number(cells[len(cells)-1])
	step := (last - first) / float64(len(cells)-1)
	for i, cell := range cells {
		if v, ok := number(cell); !ok || !(math.Abs(v-first-float64(i)*step) < 0.05*step) {
			return false
		}
	}
	return true
}
