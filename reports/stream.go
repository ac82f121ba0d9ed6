package reports

import "fmt"

// A Stream is a table that is too long to hold, and comes in parts.
type Stream struct {
	// Head has the name, the caption and the columns. Its own rows come first.
	Head *Table
	// Parts, unless it is nil, calls use with each further part, which has the same columns, and returns the first
	// error. It may be called more than once.
	Parts func(use func(*Table) error) error
}

func (s Stream) eachRow(use func(row []Cell)) error {
	part := func(t *Table) error {
		for _, row := range t.rows {
			use(row)
		}
		return nil
	}
	if err := part(s.Head); err != nil || s.Parts == nil {
		return err
	}
	return s.Parts(part)
}

// mostTypesetRows is far beyond what TeX can set, and still little to hold.
const mostTypesetRows = 100_000

// whole returns the stream as one table, as LaTeX's layout needs it.
func (s Stream) whole() (*Table, error) {
	if s.Parts == nil {
		return s.Head, nil
	}
	t := *s.Head
	t.rows = t.rows[:len(t.rows):len(t.rows)]
	err := s.Parts(func(part *Table) error {
		if t.rows = append(t.rows, part.rows...); len(t.rows) > mostTypesetRows {
			return fmt.Errorf("the table %s has more than %d rows, too many for LaTeX: choose another format", t.Name, mostTypesetRows)
		}
		return nil
	})
	return &t, err
}
