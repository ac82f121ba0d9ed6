package spatial

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/groups"
)

// Nearly every symmetric pattern has a half turn. Products then need only half of the cell, and if the turn is about the
// origin the Fourier coefficients are real.

// halfTurn returns the subgroup's half turn that leaves the components alone, or nil.
func (h subgroup) halfTurn() *motion {
	for i, m := range h.motions {
		if m.Waves == (groups.Mat{{-1, 0}, {0, -1}}) && m.Components == nil && m.negate == nil {
			return &h.motions[i]
		}
	}
	return nil
}

// isEven reports whether the subgroup's fields are even about the origin.
func (h subgroup) isEven() bool {
	m := h.halfTurn()
	return m != nil && !slices.ContainsFunc(h.lattice.basis(), func(k Wave) bool { return k.turns(m.shift) != 0 })
}

// hasParity reports whether a half turn fixes every mode, or negates every mode.
func (d *domain) hasParity(b basis, turn motion) bool {
	const rounding = 1e-12
	even, odd := true, true
	for _, m := range b {
		for _, e := range m.entries {
			_, image := d.move(turn, e.site, e.value)
			even, odd = even && cmplx.Abs(image-e.value) < rounding, odd && cmplx.Abs(image+e.value) < rounding
			if !even && !odd {
				return false
			}
		}
	}
	return true
}

// fold halves the work of a new transform, if the workshop has a half turn that maps the grid to itself.
func (w *workshop) fold(t *transform, g grid) {
	if w.turn == nil || w.FullGrid > 0 || g.points[0] == 1 {
		return
	}
	var steps [2]float64
	for axis, k := range w.cell.basis {
		steps[axis] = k.turns(w.turn.shift) * float64(g.points[axis])
		if math.Abs(steps[axis]-math.Round(steps[axis])) > 1e-9 {
			return
		}
	}
	if !w.hasParity(w.basis, *w.turn) {
		w.turn = nil
		return
	}
	t.folded = true
	t.plan.Fold(int(math.Round(steps[0])))
}
