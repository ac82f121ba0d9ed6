package spatial

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// Near onset a pattern is a small change of terms that are large, or that cancel. Taking the difference would leave it
// with their rounding error, which Newton's method divides by a tiny eigenvalue. So a small change of a term is computed
// as the integral of its slopes along the way, and keeps all its digits.

// gaussRule is Gauss and Legendre's on [0, 1] with three nodes. Its error is of seventh order in the change.
var gaussRule = [3]struct{ node, weight float64 }{{0.5 - math.Sqrt(0.15), 5.0 / 18}, {0.5, 8.0 / 18}, {0.5 + math.Sqrt(0.15), 5.0 / 18}}

// integrate sets n[t] = g_t(base + change) - g_t(base), for the terms of a level.
func (f *form) integrate(level int, n, changes [][]float64, base, params []float64) {
	store := borrow(nil)
	defer scratch.Put(store)
	work, span := carve(store, f.args+len(f.slopes), len(changes[0])), f.levels[level].terms
	args, slopes := work[:f.args], work[f.args:]
	for _, term := range n[span[0]:span[1]] {
		clear(term)
	}
	for _, g := range gaussRule {
		for a, values := range args {
			simd.Scale(values, g.node, changes[a])
			floats.AddConst(base[a], values)
		}
		f.linearize(slopes, args, params)
		for s, pair := range f.slopes {
			if pair[0] >= span[0] && pair[0] < span[1] {
				simd.Mul(slopes[s], slopes[s], changes[pair[1]])
				simd.Axpy(n[pair[0]], g.weight, slopes[s])
			}
		}
	}
}

// termsAt returns the terms at one point, and bounds on their rounding errors.
func (f *form) termsAt(args, params []float64) (values, rounding []float64) {
	values, rounding = make([]float64, f.terms), make([]float64, f.terms)
	f.scalarTerms.Run(values, params, args)
	f.scalarTerms.Rounding(rounding, params, args)
	return values, rounding
}

// increments is given the terms of a level at base + change. Where rounding has cost one of them several digits of its
// variation, it takes from each its value at the base, which it returns. Otherwise it returns zeros.
func (f *form) increments(level int, n, changes [][]float64, base, params []float64) (offsets []float64) {
	// A variation below lost times the rounding error has lost three digits. The integral must then be within agreed times that error.
	const lost, agreed = 1e13, 8
	span := f.levels[level].terms
	values, rounding := f.termsAt(base, params)
	offsets = make([]float64, f.terms)
	small := false
	for t := span[0]; t < span[1]; t++ {
		varies := slices.ContainsFunc(f.slopes, func(pair [2]int) bool { return pair[0] == t })
		small = small || varies && !slices.ContainsFunc(n[t], func(v float64) bool { return !(math.Abs(v-values[t]) < lost*rounding[t]) })
	}
	if !small || len(n[span[0]]) == 1 {
		return offsets
	}
	integrals := arraysOf(f.terms, len(changes[0]))
	f.integrate(level, integrals, changes, base, params)
	for t := span[0]; t < span[1]; t++ {
		agrees := true
		for i, v := range integrals[t] {
			agrees = agrees && math.Abs(n[t][i]-values[t]-v) <= agreed*rounding[t]
		}
		if agrees {
			offsets[t] = values[t]
			copy(n[t], integrals[t])
		}
	}
	return offsets
}
