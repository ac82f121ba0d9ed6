package sparse

import "math"

// A Scalar is a real or a complex number.
type Scalar interface{ float64 | complex128 }

type entry[T Scalar] struct {
	column int
	value  T
}

// An LU holds the factors of A - shift·I, with rows in the pattern's order and
// columns in the order of the pivots.
type LU[T Scalar] struct {
	pattern      *Pattern
	lower, upper [][]entry[T] // lower by step, upper by the matrix's own column
	pivots       []entry[T]
	work         []T
}

// pivotSlack is how much smaller than the largest entry of its row the diagonal
// may be and still be the pivot, which keeps the order and so the sparsity.
const pivotSlack = 0.1

// Factor factorises A - shift·I row by row (Gilbert and Peierls, 1988).
// A pivot smaller than floor is replaced by floor, so that with a positive
// floor the factors are regular even where the matrix is not.
func Factor[T Scalar](m Matrix, shift T, floor float64) *LU[T] {
	n := m.Dim()
	f := &LU[T]{pattern: m.Pattern, lower: make([][]entry[T], n), upper: make([][]entry[T], n), pivots: make([]entry[T], n), work: make([]T, n)}
	e := elimination[T]{LU: f, step: make([]int, n), seen: make([]int, n)}
	for j := range n {
		e.step[j], e.seen[j] = -1, -1
	}
	var store []entry[T]
	row := f.work
	for k, i := range m.order {
		e.used, e.free = e.used[:0], e.free[:0]
		e.visit(i, k)
		row[i] = -shift
		for at := m.Start[i]; at < m.Start[i+1]; at++ {
			e.visit(m.Columns[at], k)
			row[m.Columns[at]] += fromReal[T](m.Values[at])
		}
		if need := len(e.used) + len(e.free); cap(store) < need {
			store = make([]entry[T], 0, max(need, min(4*len(m.Values), 1<<16)))
		}
		for at := len(e.used) - 1; at >= 0; at-- {
			s := e.used[at]
			factor := row[f.pivots[s].column] / f.pivots[s].value
			row[f.pivots[s].column] = 0
			store = append(store, entry[T]{s, factor})
			for _, u := range f.upper[s] {
				row[u.column] -= factor * u.value
			}
		}
		f.lower[k], store = store, store[len(store):]
		pivot := e.choosePivot(i)
		f.pivots[k], e.step[pivot] = entry[T]{pivot, row[pivot]}, k
		if magnitude(row[pivot]) < floor {
			f.pivots[k].value = fromReal[T](floor)
		}
		for _, j := range e.free {
			if j != pivot {
				store = append(store, entry[T]{j, row[j]})
			}
			row[j] = 0
		}
		f.upper[k], store = store, store[len(store):]
	}
	return f
}

// An elimination finds which earlier steps act on a row, and where they fill it in.
type elimination[T Scalar] struct {
	*LU[T]
	step, seen []int // of each column: where it was the pivot, and last reached
	used, free []int // steps in reverse order of use, and columns not yet pivots
}

func (e *elimination[T]) visit(column, k int) {
	if e.seen[column] == k {
		return
	}
	e.seen[column] = k
	s := e.step[column]
	if s < 0 {
		e.free = append(e.free, column)
		return
	}
	for _, u := range e.upper[s] {
		if e.seen[u.column] != k {
			e.visit(u.column, k)
		}
	}
	e.used = append(e.used, s)
}

// choosePivot takes the diagonal, or else the earliest column that is large enough.
// There is always a free column, because the pattern is taken to hold the diagonal.
func (e *elimination[T]) choosePivot(diagonal int) int {
	var largest float64
	for _, j := range e.free {
		largest = max(largest, magnitude(e.work[j]))
	}
	best := -1
	for _, j := range e.free {
		switch {
		case magnitude(e.work[j]) < pivotSlack*largest:
		case j == diagonal:
			return j
		case best < 0 || e.pattern.rank[j] < e.pattern.rank[best]:
			best = j
		}
	}
	return best
}

// Solve stores (A - shift·I)⁻¹b in dst, which may be b. It is not safe for concurrent use.
func (f *LU[T]) Solve(dst, b []T) {
	y := f.work
	for k, i := range f.pattern.order {
		sum := b[i]
		for _, l := range f.lower[k] {
			sum -= l.value * y[l.column]
		}
		y[k] = sum
	}
	for k := len(y) - 1; k >= 0; k-- {
		sum := y[k]
		for _, u := range f.upper[k] {
			sum -= u.value * dst[u.column]
		}
		dst[f.pivots[k].column] = sum / f.pivots[k].value
	}
}

func magnitude[T Scalar](v T) float64 {
	if z, ok := any(v).(complex128); ok {
		return math.Abs(real(z)) + math.Abs(imag(z))
	}
	return math.Abs(any(v).(float64))
}

func fromReal[T Scalar](v float64) T {
	if t, ok := any(v).(T); ok {
		return t
	}
	return any(complex(v, 0)).(T)
}
