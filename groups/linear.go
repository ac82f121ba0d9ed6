package groups

import (
	"maps"
	"slices"
)

// A sparse vector holds no zeros.
type sparse map[int]Number

func (v sparse) add(j int, x Number) {
	if x = v[j].Add(x); x.IsZero() {
		delete(v, j)
	} else {
		v[j] = x
	}
}

// maxProducts bounds the rational multiplications of one linear system.
const maxProducts = 50_000_000

// A linearSystem is a homogeneous system of exact equations.
type linearSystem struct {
	rows     []sparse // rows[j] gives unknown j in terms of earlier ones; nil if it is free
	products int
}

func newLinearSystem(unknowns int) *linearSystem {
	return &linearSystem{rows: make([]sparse, unknowns)}
}

// addMultiple adds c·w to v.
func (s *linearSystem) addMultiple(v sparse, c Number, w sparse) {
	for j, x := range w {
		v.add(j, c.Mul(x))
		s.products += len(c.terms) * len(x.terms)
	}
}

// add takes over the equation row·x = 0.
func (s *linearSystem) add(row sparse) {
	for len(row) > 0 && s.products <= maxProducts {
		last := slices.Max(slices.Collect(maps.Keys(row)))
		c := row[last]
		delete(row, last)
		if s.rows[last] == nil {
			s.rows[last] = sparse{}
			if len(row) > 0 {
				s.addMultiple(s.rows[last], NewNumber(-1, 1).Div(c), row)
			}
			return
		}
		s.addMultiple(row, c, s.rows[last])
	}
}

// solve returns a basis of the solutions. Each has a 1 as its first entry, where the others have 0.
func (s *linearSystem) solve() ([]sparse, error) {
	var solutions []sparse
	values := make([]sparse, len(s.rows)) // of each unknown, in each solution
	for j, row := range s.rows {
		values[j] = sparse{}
		if row == nil {
			values[j][len(solutions)], solutions = NewNumber(1, 1), append(solutions, sparse{})
		}
		for l, c := range row {
			s.addMultiple(values[j], c, values[l])
		}
		for i, x := range values[j] {
			solutions[i][j] = x
		}
		if s.products > maxProducts {
			return nil, ErrTooLarge
		}
	}
	return solutions, nil
}
