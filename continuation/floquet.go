package continuation

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/graded"
)

// floquet returns the logarithms of the multipliers of the cycle z, at which c has been linearised, but for the trivial
// one, and how many outside the oscillator are unstable. moving says which variables oscillate.
//
// Each set of variables that depend on one another has multipliers of its own. The first set that moves is the
// oscillator, and has the trivial one; the others are at rest or driven.
func (c *collocation) floquet(problem Problem, z extended, moving func(int) bool, tolerance float64) (_ blockSpectrum, outside int, _ error) {
	var values []graded.Eigenvalue
	sets, parts := graded.Components(c.twist.links(c.coupling, c.scales), c.n), c.twist.order()
	oscillator := slices.IndexFunc(sets, c.isClock)
	forced := oscillator >= 0
	if !forced {
		oscillator = max(0, slices.IndexFunc(sets, func(set []int) bool { return len(set) > 1 && slices.ContainsFunc(set, moving) }))
	}
	for k, set := range sets {
		var divergence, variation float64
		for j := range c.intervals() {
			var trace float64
			for _, i := range set {
				trace += c.traces[j*c.n+i]
				variation += vanishing * math.Abs(c.traces[j*c.n+i])
			}
			divergence, variation = divergence+trace, variation+math.Abs(trace)
		}
		divergence, variation = float64(parts)*divergence, float64(parts)*variation
		m, base := len(set), tolerance*(variation+1)/10
		if k == oscillator {
			m--
		}
		// By Liouville's formula the logarithms add up to the divergence. With one, that is all there is to know.
		own := []graded.Eigenvalue{{Value: complex(divergence, 0), Error: base}}
		if m > 1 {
			var flows []float64
			if k == oscillator {
				flows = c.flows(problem, z, set)
			}
			factors, leak := c.factors(set, flows)
			logs := productLogs(c.ctx, factors, m)
			for i, log := range logs {
				logs[i] = raise(log, parts)
			}
			own = reconcile(logs, divergence, min(base, tolerance)+min(1, leak))
		}
		for _, v := range own[:m] {
			values = append(values, v)
			if k != oscillator && !forced && real(v.Value) > 0 {
				outside++
			}
		}
	}
	slices.SortStableFunc(values, func(a, b graded.Eigenvalue) int { return cmp.Compare(real(b.Value), real(a.Value)) })
	b := blockSpectrum{Rest: math.Inf(-1)}
	for _, v := range values {
		if !finite(real(v.Value), v.Error) {
			return b, 0, fmt.Errorf("%w: the multipliers are not finite", ErrNoConvergence)
		}
		b.Values, b.Errors = append(b.Values, v.Value), append(b.Errors, v.Error)
	}
	return b, outside, nil
}

// isClock reports whether a set is one angle that goes round by itself, as the phase of a forcing does.
func (c *collocation) isClock(set []int) bool {
	for k, size := range c.coupling[set[0]*c.n:][:c.n] {
		if k != set[0] && size != 0 {
			return false
		}
	}
	return c.winds(set[0])
}

// flows returns for each end of an interval the mirror that reflects the flow of a set of variables on to the first axis.
func (c *collocation) flows(problem Problem, z extended, set []int) []float64 {
	n, count := len(set), c.factorCount()
	mirrors, f := make([]float64, (count+1)*n), make([]float64, c.n)
	for j := range count {
		v := mirrors[j*n : (j+1)*n]
		problem.Eval(f, c.node(z, degree*j), z.p())
		for k, i := range set {
			v[k] = f[i] / c.scales[i]
		}
		v[0] += math.Copysign(max(math.Sqrt(floats.Dot(v, v)), 1e-150), v[0])
		floats.Scale(math.Sqrt(2/floats.Dot(v, v)), v)
	}
	copy(mirrors[count*n:], mirrors[:n])
	return mirrors
}

// factorCount returns the number of factors of the monodromy. With a twist they are those of the first part and then the
// symmetry, and the multipliers are powers of their product's.
func (c *collocation) factorCount() int {
	if c.twist == nil {
		return c.intervals()
	}
	return c.twist.span(c.mesh) + 1
}

// factors returns the propagators of a set of variables over each interval.
//
// Given mirrors, the flow's direction is split off in each interval, not after the product. So the trivial multiplier is
// never confused with another, and the shear along the cycle, which can be enormous, does not enter. The leak is how far
// the propagators fail to carry that direction into itself, which measures their error.
func (c *collocation) factors(set []int, mirrors []float64) (factors []float64, leak float64) {
	n := len(set)
	a, w := make([]float64, n*n), make([]float64, n)
	factors = make([]float64, 0, c.factorCount()*n*n)
	for j := range c.factorCount() {
		rowOf := func(i int) []float64 { return c.mapRow(j, degree, i) }
		if j == c.twist.span(c.mesh) {
			rewinding, _ := c.twist.matrices(c.scales)
			rowOf = func(i int) []float64 { return rewinding[i] }
		}
		for r, i := range set {
			row := rowOf(i)
			for k, l := range set {
				a[r*n+k] = row[l]
			}
		}
		if mirrors == nil {
			factors = append(factors, a...)
			continue
		}
		u, v := mirrors[j*n:(j+1)*n], mirrors[(j+1)*n:(j+2)*n]
		clear(w)
		for i := range n {
			row := a[i*n : (i+1)*n]
			subtract(row, floats.Dot(row, u), u)
			subtract(w, -v[i], row)
		}
		for i := range n {
			subtract(a[i*n:], v[i], w)
		}
		for i := 1; i < n; i++ {
			factors = append(factors, a[i*n+1:(i+1)*n]...)
			leak = max(leak, math.Abs(a[i*n]/a[0]))
		}
	}
	return factors, leak
}

// reconcile holds the logarithms of some multipliers to Liouville's formula, and gives each its error.
//
// Collocation understates growth and decay that are too fast for the mesh, so the most extreme multiplier takes up what
// is missing. If none is extreme, all are in doubt by that much.
func reconcile(logs []complex128, divergence, err float64) []graded.Eigenvalue {
	const extreme = 1
	slices.SortStableFunc(logs, func(a, b complex128) int { return cmp.Compare(real(b), real(a)) })
	missing, negative := divergence, 0
	values := make([]graded.Eigenvalue, len(logs))
	for i, l := range logs {
		missing, values[i] = missing-real(l), graded.Eigenvalue{Value: l, Error: err}
		if math.Abs(imag(l)) == math.Pi {
			negative++
		}
	}
	first, last := &values[0], &values[len(values)-1]
	taker := last
	if real(first.Value) > extreme && (missing > 0 || real(last.Value) > -extreme) {
		taker = first
	}
	if math.Abs(real(taker.Value)) <= extreme {
		for i := range values {
			values[i].Error += math.Abs(missing)
		}
		return values
	}
	// The two of a complex pair take half each.
	takers := slices.DeleteFunc([]*graded.Eigenvalue{first, &values[1], &values[len(values)-2], last}, func(v *graded.Eigenvalue) bool {
		return real(v.Value) != real(taker.Value)
	})
	takers = slices.Compact(takers[:min(2, len(takers))])
	for _, v := range takers {
		v.Value += complex(missing/float64(len(takers)), 0)
	}
	// A flow keeps orientation, so the multipliers' product is positive.
	if negative%2 == 1 && len(takers) == 1 {
		taker.Value = complex(real(taker.Value), math.Pi-math.Abs(imag(taker.Value)))
	}
	return values
}
