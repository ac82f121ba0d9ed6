package textfile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// A Sheet is a table as a spreadsheet saves it, without its empty rows and columns.
type Sheet struct {
	Header Row
	Rows   []Row

	// What the file shows of its way of writing decimals.
	semicolons, commas, points bool
}

// A Row is the cells of one row, trimmed, and the line on which it begins.
type Row struct {
	Line  int
	Cells []string
}

func (r Row) empty() bool { return strings.Join(r.Cells, "") == "" }

// ParseSheet reads CSV with commas, semicolons, tabs, bars or spaces between the cells.
// The header is the first row with a cell that is known; titles above it, rows that begin
// with #, and repeats of the header are passed over. Errors begin with file:line.
func ParseSheet(file, text string, known func(heading string) bool) (*Sheet, error) {
	separator, at := findHeader(text, known)
	lines := strings.SplitAfter(text, "\n")
	rows, err := splitRows(strings.Join(lines[at:], ""), separator, at)
	if pe, ok := errors.AsType[*csv.ParseError](err); ok {
		return nil, fmt.Errorf("%s:%d: %w", file, at+pe.StartLine, pe.Err)
	}
	rows = slices.DeleteFunc(rows, Row.empty)
	if len(rows) == 0 {
		return nil, fmt.Errorf("%s:1: the file is empty", file)
	}
	header := rows[0]
	s := &Sheet{Header: Row{Line: header.Line}, semicolons: separator == ';'}
	for _, name := range header.Cells {
		if name != "" && slices.Contains(s.Header.Cells, name) {
			return nil, fmt.Errorf("%s:%d: two columns are called %q", file, header.Line, name)
		} else if name != "" {
			s.Header.Cells = append(s.Header.Cells, name)
		}
	}
	for _, row := range rows[1:] {
		if slices.Equal(row.Cells, header.Cells) {
			continue
		}
		kept := Row{Line: row.Line}
		for j := range max(len(header.Cells), len(row.Cells)) {
			cell := ""
			if j < len(row.Cells) {
				cell = row.Cells[j]
			}
			switch {
			case j < len(header.Cells) && header.Cells[j] != "":
				kept.Cells = append(kept.Cells, cell)
				s.noteStyle(cell)
			case cell != "" && j > 0: // an unnamed first column numbers the rows
				return nil, fmt.Errorf("%s:%d: %q is under no heading; with decimal commas, separate the cells by semicolons", file, row.Line, cell)
			}
		}
		s.Rows = append(s.Rows, kept)
	}
	return s, nil
}

// findHeader returns the separator and the line, from 0, that give the most known headings.
// If there are none, it takes the first line and its commonest separator.
func findHeader(text string, known func(string) bool) (separator rune, at int) {
	const searched = 50
	lines := strings.SplitN(text, "\n", searched+1)
	separators := []rune{';', '\t', ',', '|', ' '}
	separator, most := ';', 0
	for i, line := range lines[:min(len(lines), searched)] {
		for _, sep := range separators {
			rows, _ := splitRows(line, sep, 0)
			if len(rows) == 0 {
				continue
			}
			n := len(slices.DeleteFunc(slices.Clone(rows[0].Cells), func(c string) bool { return !known(c) }))
			if n > most && (sep != ' ' || n == len(rows[0].Cells)) {
				separator, at, most = sep, i, n
			}
		}
	}
	if most == 0 {
		for _, sep := range separators[:4] {
			if n := strings.Count(lines[0], string(sep)); n > most {
				separator, most = sep, n
			}
		}
	}
	return separator, at
}

// splitRows reads text, which begins after so many lines of its file.
func splitRows(text string, separator rune, before int) ([]Row, error) {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.Comment, r.FieldsPerRecord, r.TrimLeadingSpace = separator, '#', -1, separator != '\t'
	var rows []Row
	for {
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return rows, nil
		} else if err != nil {
			return nil, err
		}
		for i, cell := range cells {
			cells[i] = strings.TrimSpace(cell)
		}
		line, _ := r.FieldPos(0)
		rows = append(rows, Row{before + line, cells})
	}
}

var (
	withComma = regexp.MustCompile(`^[-+−]?(\d*|\d{1,3}([. '\x{202f}]\d{3})+),\d+([eE][-+]?\d+)?(deg|°)?$`)
	withPoint = regexp.MustCompile(`^[-+−]?(\d*|\d{1,3}([, '\x{202f}]\d{3})+)\.\d+([eE][-+]?\d+)?(deg|°)?$`)
	thousands = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}[.,]\d{3}$`) // 1,024 and 1.024 can be read two ways
	ungroup   = strings.NewReplacer(" ", "", "'", "", "\u202f", "")
)

func (s *Sheet) noteStyle(cell string) {
	if !thousands.MatchString(cell) {
		s.commas = s.commas || withComma.MatchString(cell)
		s.points = s.points || withPoint.MatchString(cell)
	}
}

// Decimal returns a cell that holds a number with a decimal point, and no marks between thousands.
// It fails where the file does not show whether the mark in 1,024 or 1.024 is a decimal one.
func (s *Sheet) Decimal(cell string) (string, error) {
	comma := withComma.MatchString(cell)
	if thousands.MatchString(cell) {
		if comma && (s.points || !s.commas && !s.semicolons) || !comma && s.commas && !s.points {
			decimal := strings.Replace(cell, ",", ".", 1)
			return "", fmt.Errorf("%s could be a decimal or thousands; write %s0 or %s", cell, decimal, strings.Replace(decimal, ".", "", 1))
		}
	}
	switch {
	case comma:
		return strings.NewReplacer(".", "", ",", ".").Replace(ungroup.Replace(cell)), nil
	case withPoint.MatchString(cell):
		return strings.ReplaceAll(ungroup.Replace(cell), ",", ""), nil
	}
	return cell, nil
}
