package reports

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// reachesOut matches what a formula needs to call a function, or to refer to a cell, a sheet or a program.
var reachesOut = regexp.MustCompile(`[|!"(:$\[]|[A-Z]\d`)

// looksLikeFormula reports whether a spreadsheet would run s. A signed term such as -g stays as it is.
func looksLikeFormula(s string) bool {
	s = strings.TrimLeft(s, "'\t\r ")
	return s != "" && (s[0] == '=' || s[0] == '@' || (s[0] == '+' || s[0] == '-') && reachesOut.MatchString(s))
}

func guard(s string) string {
	if looksLikeFormula(s) {
		return "'" + s
	}
	return s
}

func unguard(s string) string {
	if looksLikeFormula(s) {
		return strings.TrimPrefix(s, "'")
	}
	return s
}

// writeCSV leaves the errors of writing to w, which keeps the first.
func (s Stream) writeCSV(w io.Writer, digits int, named bool) error {
	t := s.Head
	if named {
		fmt.Fprintf(w, "# %s\n", oneLine(t.Name))
	}
	out := csv.NewWriter(w)
	record := lists.Map(t.names(), guard)
	_ = out.Write(record)
	defer out.Flush()
	return s.eachRow(func(row []Cell) {
		for j, c := range row {
			if record[j] = c.format(digits); c.kind == KindText {
				record[j] = guard(record[j])
			}
		}
		if len(record) == 1 && record[0] == "" {
			out.Flush()
			fmt.Fprintln(w, `""`) // readers skip an empty line
			return
		}
		_ = out.Write(record)
	})
}

// ReadCSV reads a table that [Write] wrote as CSV, and whose columns are known.
func ReadCSV(r io.Reader, name string, columns ...Column) (*Table, error) {
	t := NewTable(name, columns...)
	in := csv.NewReader(r)
	header, err := in.Read()
	if errors.Is(err, io.EOF) {
		return nil, errors.New("the file is empty")
	} else if err != nil {
		return nil, err
	}
	if !slices.EqualFunc(header, t.names(), func(a, b string) bool { return unguard(a) == b }) {
		return nil, fmt.Errorf("line 1: expected the columns %s", strings.Join(t.names(), ","))
	}
	for {
		record, err := in.Read()
		if errors.Is(err, io.EOF) {
			return t, nil
		} else if err != nil {
			return nil, err
		}
		row := make([]Cell, len(record))
		for j, text := range record {
			if row[j], err = parseCell(columns[j].Kind, text); err != nil {
				line, _ := in.FieldPos(j)
				return nil, fmt.Errorf("line %d: %q does not belong in the %s column %s", line, text, columns[j].Kind, columns[j].Name)
			}
		}
		t.rows = append(t.rows, row)
	}
}

func parseCell(kind Kind, text string) (Cell, error) {
	if text == "" {
		return Cell{}, nil
	}
	switch kind {
	case KindFloat:
		v, err := strconv.ParseFloat(text, 64)
		return floatCell(v), err
	case KindInt:
		n, err := strconv.ParseInt(text, 10, 64)
		return Cell{kind: KindInt, whole: n}, err
	case KindBool:
		v, err := strconv.ParseBool(text)
		return boolCell(v), err
	}
	return textCell(unguard(text), ""), nil
}
