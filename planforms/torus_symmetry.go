package planforms

import (
	"math"
	"slices"

	"github.com/bifurc/bifurc/groups"
)

// Moved returns the image of p under an isometry whose coordinates count periods of the torus.
func (p Phase) Moved(g groups.Isometry) Phase {
	t := g.T.Float()
	for i, row := range g.M {
		t[i] = 2*math.Pi*t[i] + float64(row[0])*p[0] + float64(row[1])*p[1]
	}
	return Phase(t).Wrap()
}

// ForcedZeros returns the zeros that every flow on the torus with the symmetry w must have, which are the centres of
// rotation, and the least number of zeros that the Poincaré-Hopf theorem then allows if none is degenerate.
// The group must contain the translations by (1, 0) and (0, 1), which are the periods of the torus.
//
// A centre of order 3 or more has index 1, since the Jacobian commutes with the rotation. One of order 2 has either
// sign. What their indices leave must be cancelled by whole orbits of other zeros. The bound need not be attained.
func ForcedZeros(w *groups.Wallpaper) (forced []Phase, least int) {
	sum, halfTurns := 0, map[int]int{}
	for _, c := range w.UnitCellCentres() {
		x := c.Point.Float()
		forced = append(forced, Phase{2 * math.Pi * x[0], 2 * math.Pi * x[1]})
		if c.Order == 2 {
			halfTurns[c.Class]++
		} else {
			sum++
		}
	}
	sums := []int{sum}
	for _, size := range halfTurns {
		for i, s := range sums {
			sums = append(sums, s-size)
			sums[i] = s + size
		}
	}
	t := w.Translations()
	orbit := w.PointGroupOrder() * t[0][0].Mul(t[1][1]).Sub(t[0][1].Mul(t[1][0])).Den()
	if slices.ContainsFunc(w.Axes(), func(a groups.Axis) bool { return a.Mirror }) {
		orbit /= 2
	}
	rest := math.MaxInt / 2
	for _, s := range sums {
		if s%orbit == 0 {
			rest = min(rest, max(s, -s))
		}
	}
	return forced, len(forced) + rest
}
