package spatial

import (
	"math"
	"slices"
	"sort"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/dense"
	"github.com/bifurc/bifurc/internal/numeric/graded"
	"github.com/bifurc/bifurc/internal/numeric/rep"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// The modes with the largest gains decide the eigenvalues near zero, and those with small gains hardly move them. So the
// matrix is written out on the first, its head, and the rest is bounded.

const (
	// headGain is the least gain in a head, as a fraction of the largest. For the default kernel a fifth of the modes
	// have more, and the others move an eigenvalue by a few times 10⁻⁵.
	headGain = 0.03
	// A head ends sooner if the rest can then move no eigenvalue by more than smallShift, but not above mostGain.
	smallShift, mostGain = 2e-5, 0.5
	// wholeHead is the number of modes up to which none are left out.
	wholeHead = 40
)

// A head describes the largest head of a domain.
type head struct {
	// top is the largest gain, and crest the length of the longest wave whose gain is nearly that.
	top, crest float64
	// reach is the length of the longest wave in it.
	reach float64
}

func (d *domain) newHead() (h head) {
	const nearly = 0.8
	if d.Components > 1 || d.Coupling == nil {
		return h
	}
	gains, coupling := make([]float64, len(d.waves)), [][]float64{{0}}
	for i, k := range d.waves {
		d.Coupling(coupling, k)
		gains[i] = coupling[0][0]
	}
	h.top = slices.Max(gains)
	for i, k := range d.waves {
		// Rounding must not leave out a wave that a basis takes in.
		if gains[i] > 0.999*headGain*h.top {
			h.reach = max(h.reach, d.length(k))
		}
		if gains[i] > nearly*h.top {
			h.crest = max(h.crest, d.length(k))
		}
	}
	return h
}

// above counts the modes with more than a gain.
func (b basis) above(gain float64) int {
	return sort.Search(len(b), func(i int) bool { return b[i].gain <= gain })
}

// Nesting bounds the tail of √K·D·√K - I. Its gains are at most g, and the constant part of D does not link it to the
// head, so the link is at most √(g·top) times half the range of D.
func (b *block) Nesting() eigen.Nesting {
	s, modes := b.slope, b.w.basis
	if b.part.roots == nil || b.w.Components > 1 || b.w.FullGrid > 0 {
		return eigen.Nesting{}
	}
	top := b.w.head().top
	n := eigen.Nesting{Size: len(modes), Diagonal: make([]float64, len(modes)), Spread: s.spread * modes[0].gain}
	for i, m := range modes {
		n.Diagonal[i] = m.gain*s.mean - 1
	}
	if len(modes) <= wholeHead {
		return n
	}
	least := min(mostGain*top, max(headGain*top, smallShift/(top*s.swing*s.swing)))
	if n.Size = modes.above(least); n.Size == len(modes) || n.Size == 0 {
		return n
	}
	gain := modes[n.Size].gain
	n.Coupling, n.Ceiling = math.Sqrt(gain*modes[0].gain)*s.swing, gain*s.ceiling-1
	// The eigenvectors lie on the crest, from where only the short waves of D reach the tail, and then in half of the directions.
	var reach float64
	for _, m := range modes[max(0, n.Size-4):n.Size] {
		reach = max(reach, b.w.length(b.w.wave(m.entries[0].site)))
	}
	n.Shift = gain * modes[0].gain * s.powerBeyond(reach-b.w.head().crest) / 2
	return n
}

// Head writes out √K·D·√K - I on the first modes.
func (b *block) Head(rows [][]float64) {
	b.lower(rows, b.part.roots, 1)
	for i, row := range rows {
		row[i]--
	}
}

// A headInverse solves with K·D - I on the first modes. That is -√K·M/√K with M symmetric, and positive but on its core.
type headInverse struct {
	roots  []float64
	factor [][]float64
	// core holds the factors of the Schur complement on the first kept modes.
	core *graded.LU
	kept int
}

// invertHead factors a head that is short enough to cost only a few products. It returns nil if there is none.
func (j *jacobian) invertHead() *headInverse {
	const (
		// With the gains above least in the head, an iteration gains more than a digit.
		least                    = 0.1
		largestHead, largestCore = 400, 120
		// shift keeps the inverse from magnifying rounding error where the Jacobian is singular.
		shift = 1e-7
	)
	s, modes := j.slope, j.w.basis
	if j.w.Components > 1 || j.w.FullGrid > 0 {
		return nil
	}
	// No mode outside the core can be critical unless D is far above its mean wherever that mode's combinations are.
	top := j.w.head().top
	size, kept := modes.above(min(mostGain, max(least, smallShift/(top*top*s.swing*s.swing)))*top), modes.above((1-shift)/(s.mean+s.spread/2+shift))
	if size > largestHead || kept > min(size, largestCore) || size == 0 || !(top > 0) {
		return nil
	}
	h := &headInverse{roots: make([]float64, size), factor: rep.NewMatrix(size), kept: max(1, kept)}
	for i := range h.roots {
		h.roots[i] = math.Sqrt(modes[i].gain)
	}
	j.lower(h.factor, h.roots, -1)
	for i, row := range h.factor {
		row[i] += 1 + shift
	}
	if !dense.Eliminate(h.factor, h.kept) {
		return nil
	}
	schur := make([]float64, h.kept*h.kept)
	for i, row := range h.factor[:h.kept] {
		for k, v := range row[:i+1] {
			schur[i*h.kept+k], schur[k*h.kept+i] = v, v
		}
	}
	var regular bool
	if h.core, regular = graded.Factor(schur, h.kept); !regular {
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
