package graded

import (
	"cmp"
	"math"
	"slices"
)

// Components returns the sets of unknowns that depend on one another, where i depends on j if entry (i, j) is not zero.
// A set comes after all those that it depends on, so in this order the matrix is block triangular (Tarjan, 1972).
func Components(a []float64, n int) [][]int {
	var sets [][]int
	work := make([]int, 3*n)
	order, low, stack := work[:n], work[n:2*n], work[2*n:2*n]
	count := 0
	var visit func(i int)
	visit = func(i int) {
		count++
		order[i], low[i] = count, count
		top := len(stack)
		stack = append(stack, i)
		for j, v := range a[i*n : (i+1)*n] {
			if v == 0 {
				continue
			}
			if order[j] == 0 {
				visit(j)
			}
			low[i] = min(low[i], low[j])
		}
		if low[i] < order[i] {
			return
		}
		set := slices.Clone(stack[top:])
		for _, j := range set {
			low[j] = math.MaxInt
		}
		slices.Sort(set)
		sets, stack = append(sets, set), stack[:top]
	}
	for i := range n {
		if order[i] == 0 {
			visit(i)
		}
	}
	return sets
}

// Rates returns for each unknown of a Jacobian a rate that no change of units affects: the greatest of its own decay
// and of the frequencies of its exchanges with one other unknown.
func Rates(a []float64, n int) []float64 {
	rates := make([]float64, n)
	for i := range n {
		for k := range n {
			rates[i] = max(rates[i], math.Abs(a[i*n+k]*a[k*n+i]))
		}
		rates[i] = math.Sqrt(rates[i])
	}
	return rates
}

// TypicalRate returns the median of the rates that are not zero, or 0 if all are.
func TypicalRate(rates []float64) float64 {
	rates = slices.DeleteFunc(slices.Sorted(slices.Values(rates)), func(r float64) bool { return r == 0 })
	if len(rates) == 0 {
		return 0
	}
	return rates[len(rates)/2]
}

// Balance changes units of a Jacobian's unknowns until no coupling looks much faster than it is. Units that are 0 are
// free, and start as 1. With all set the others may change too. This is Osborne's iteration (1960), stopped at the
// matrix's own rates, so that it also ends on a triangular matrix and leaves good units alone.
func Balance(a []float64, n int, units []float64, all bool) {
	const (
		sweeps = 20
		// slack is the imbalance that is not worth mending.
		slack = 4
	)
	rates := Rates(a, n)
	typical := TypicalRate(rates)
	typical = cmp.Or(typical, 1)
	var free []int
	for i, u := range units {
		if u == 0 {
			units[i] = 1
		}
		if u == 0 || all {
			free = append(free, i)
		}
	}
	for sweep, changed := 0, true; changed && sweep < sweeps; sweep++ {
		changed = false
		for _, i := range free {
			// Each coupling is measured by the faster of its two ends.
			var row, column float64
			for k, u := range units {
				if k != i {
					rate := max(rates[i], rates[k], typical)
					row, column = max(row, math.Abs(a[i*n+k])*u/units[i]/rate), max(column, math.Abs(a[k*n+i])*units[i]/u/rate)
				}
			}
			target := max(math.Sqrt(row)*math.Sqrt(column), 1)
			switch {
			case row > slack*target:
				units[i], changed = units[i]*row/target, true
			case column > slack*target:
				units[i], changed = units[i]*target/column, true
			}
		}
	}
}
