// Package sparse solves sparse linear systems by LU factorisation.
package sparse

import (
	"cmp"
	"math"
	"slices"
)

// A Pattern says where a square matrix may be nonzero: row i in the columns
// Columns[Start[i]:Start[i+1]], in increasing order.
type Pattern struct {
	Start, Columns []int
	// order lists the rows so that elimination fills in little; rank is its inverse.
	order, rank []int
}

// NewPattern returns a pattern with its order of elimination.
func NewPattern(start, columns []int) *Pattern {
	p := &Pattern{Start: start, Columns: columns}
	p.order = p.cuthillMcKee()
	p.rank = make([]int, len(p.order))
	for k, i := range p.order {
		p.rank[i] = k
	}
	return p
}

// Dim returns the number of rows.
func (p *Pattern) Dim() int { return len(p.Start) - 1 }

// cuthillMcKee returns the reverse breadth-first order, which keeps the profile
// narrow. Hubs would widen it for every row, so they come last.
func (p *Pattern) cuthillMcKee() []int {
	n := p.Dim()
	neighbours := make([][]int, n)
	for i := range n {
		for _, j := range p.Columns[p.Start[i]:p.Start[i+1]] {
			neighbours[i], neighbours[j] = append(neighbours[i], j), append(neighbours[j], i)
		}
	}
	var order, hubs []int
	seen := make([]int, n) // the pass that last reached each row
	for i, list := range neighbours {
		if len(list) > 32+16*len(p.Columns)/n {
			hubs, seen[i] = append(hubs, i), 2
		}
	}
	search := func(root, pass int) []int {
		queue := []int{root}
		seen[root] = pass
		for k := 0; k < len(queue); k++ {
			first := len(queue)
			for _, j := range neighbours[queue[k]] {
				if seen[j] < pass {
					queue, seen[j] = append(queue, j), pass
				}
			}
			slices.SortStableFunc(queue[first:], func(a, b int) int { return cmp.Compare(len(neighbours[a]), len(neighbours[b])) })
		}
		return queue
	}
	for i := range n {
		if seen[i] == 0 {
			component := search(i, 1)
			order = append(order, search(component[len(component)-1], 2)...)
		}
	}
	slices.Reverse(order)
	return append(order, hubs...)
}

// A Matrix has one value for each entry of its pattern.
type Matrix struct {
	*Pattern
	Values []float64
}

// Apply stores A·x in dst.
func (m Matrix) Apply(dst, x []float64) {
	for i := range m.Dim() {
		var sum float64
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			sum += m.Values[k] * x[m.Columns[k]]
		}
		dst[i] = sum
	}
}

// Norm returns the largest sum of magnitudes in a row.
func (m Matrix) Norm() float64 {
	var norm float64
	for i := range m.Dim() {
		var sum float64
		for _, v := range m.Values[m.Start[i]:m.Start[i+1]] {
			sum += math.Abs(v)
		}
		norm = max(norm, sum)
	}
	return norm
}

// Bounds returns upper bounds on the real and the imaginary parts of the
// eigenvalues: Gershgorin's, on the symmetric and the skew part (Bendixson).
func (m Matrix) Bounds() (maxReal, maxImag float64) {
	symmetric, skew := make([]float64, m.Dim()), make([]float64, m.Dim())
	for i := range m.Dim() {
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			j, v := m.Columns[k], m.Values[k]
			switch at, paired := slices.BinarySearch(m.Columns[m.Start[j]:m.Start[j+1]], i); {
			case i == j:
				symmetric[i] += v
			case paired:
				symmetric[i] += math.Abs(v+m.Values[m.Start[j]+at]) / 2
				skew[i] += math.Abs(v-m.Values[m.Start[j]+at]) / 2
			default:
				for _, row := range [2]int{i, j} {
					symmetric[row] += math.Abs(v) / 2
					skew[row] += math.Abs(v) / 2
				}
			}
		}
	}
	return slices.Max(symmetric), slices.Max(skew)
}
