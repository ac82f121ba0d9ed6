package spatial

import (
	"math"

	"github.com/bifurc/bifurc/internal/numeric/dense"
	"github.com/bifurc/bifurc/internal/numeric/graded"
	"github.com/bifurc/bifurc/internal/numeric/rep"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A head that is short enough to cost only a few products preconditions Newton's method.
const (
	largestHead, largestCore = 400, 120
	// headShift keeps the inverse from magnifying rounding error where the Jacobian is singular.
	headShift = 1e-7
)

// A headInverse solves with a Jacobian on its first modes. That is -R·M/R with R diagonal, and M symmetric and positive but
// on its core.
type headInverse struct {
	roots  []float64
	factor [][]float64
	// core holds the factors of the Schur complement on the first kept modes.
	core *graded.LU
	kept int
}

// newHeadInverse overwrites the lower triangle of M. It returns nil if the core is too small.
func newHeadInverse(m [][]float64, roots []float64, kept int) *headInverse {
	h := &headInverse{roots: roots, factor: m, kept: max(1, kept)}
	for i, row := range m {
		row[i] += headShift
	}
	if !dense.Eliminate(m, h.kept) {
		return nil
	}
	schur := make([]float64, h.kept*h.kept)
	for i, row := range m[:h.kept] {
		for k, v := range row[:i+1] {
			schur[i*h.kept+k], schur[k*h.kept+i] = v, v
		}
	}
	var regular bool
	h.core, regular = graded.Factor(schur, h.kept)
	if !regular {
		return nil
	}
	return h
}

// solve sets the first entries of dst, and returns how many.
func (h *headInverse) solve(dst, b []float64) int {
	x := dst[:len(h.roots)]
	for i, root := range h.roots {
		x[i] = -b[i] / root
	}
	dense.SolveUpper(h.factor, h.kept, [][]float64{x})
	copy(x, h.core.Solve(x[:h.kept]))
	dense.SolveLower(h.factor, h.kept, [][]float64{x})
	simd.Mul(x, x, h.roots)
	return len(x)
}

// invertHead returns the inverse of K·D - I on its head, or nil.
func (j *jacobian) invertHead() *headInverse {
	// With the gains above least in the head, an iteration gains more than a digit.
	const least = 0.1
	s, modes := j.slope, j.w.basis
	if j.w.Components > 1 || j.w.FullGrid > 0 {
		return nil
	}
	// No mode outside the core can be critical unless D is far above its mean wherever that mode's combinations are.
	top := j.w.head().top
	size := modes.above(min(mostGain, max(least, smallShift/(top*top*s.swing*s.swing))) * top)
	kept := modes.above((1 - headShift) / (s.mean + s.spread/2 + headShift))
	if size > largestHead || kept > min(size, largestCore) || size == 0 || !(top > 0) {
		return nil
	}
	roots, m := make([]float64, size), rep.NewMatrix(size)
	for i := range roots {
		roots[i] = math.Sqrt(modes[i].gain)
	}
	j.lower(m, roots, -1)
	for i, row := range m {
		row[i]++
	}
	return newHeadInverse(m, roots, kept)
}

// invertHead returns a function that solves with a System's Jacobian on the modes of its head, and leaves the other
// entries of dst as they are. It returns nil unless the Jacobian is symmetric, and long enough for that to pay.
func (l *linearization) invertHead() func(dst, b []float64) {
	const longEnough = 200
	if l.Dim() < longEnough || l.form.fields > 1 || len(l.form.slopes) != 1 || len(l.held) > 0 {
		return nil
	}
	s, symmetric := l.newStability().newModalOperator(l.ownPart).operator.(*symmetricOperator)
	if !symmetric {
		return nil
	}
	// The head is sorted by growth, and its first part will do.
	size, kept := min(s.nesting.Size, largestHead), len(s.Slowest(0))
	if kept > min(size, largestCore) {
		return nil
	}
	roots, m := make([]float64, size), rep.NewMatrix(size)
	s.Head(m)
	for i, row := range m {
		roots[i] = s.frames[i].from[0]
		simd.Scale(row, -1, row)
	}
	h := newHeadInverse(m, roots, kept)
	if h == nil {
		return nil
	}
	return func(dst, b []float64) {
		x := make([]float64, size)
		for i := range x {
			x[i] = b[s.bundles[i].modes[0]]
		}
		h.solve(x, x)
		for i, v := range x {
			dst[s.bundles[i].modes[0]] = v
		}
	}
}
