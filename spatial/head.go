package spatial

import (
	"math"
	"slices"
	"sort"

	"github.com/bifurc/bifurc/eigen"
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
