//go:build slow

package crystal

import (
	"math"
	"slices"
	"testing"

	"github.com/bifurc/bifurc/internal/expect"
	"github.com/bifurc/bifurc/internal/zone"
)

func TestOddPatternsAgainstTheLattice(t *testing.T) {
	compareWithLattice(t, build(t, zone.Hexagonal, func(p *Params) { p.Eta = 0.3 }), "roll stable", "rhombic unstable", "hexagon unstable")
}

func TestIncommensuratePlanforms(t *testing.T) {
	for _, r := range []struct {
		crystal *Crystal
		want    []string
	}{
		{build(t, zone.Square, func(p *Params) { p.A1, p.A2, p.Chi2 = 0.8, 0.6, 1 }), []string{"roll", "square"}},
		{build(t, zone.Hexagonal, func(p *Params) { p.Eta, p.Rings = spreadFor(0.2), 8 }), []string{"roll", "rhombic", "hexagon", "triangle"}},
	} {
		e, err := r.crystal.Equations(t.Context())
		expect.OK(t, err)
		branches, err := e.Bifurcations(t.Context())
		expect.OK(t, err)
		var names []string
		for _, b := range branches {
			names = append(names, b.Name)
			expect.Near(t, b.Name+" neutral modes", float64(b.Neutral), float64(min(2, e.kernel.active(b.Amplitudes))), 0)
		}
		if slices.Sort(names); e.Onset.Period != 0 || !slices.Equal(names, slices.Sorted(slices.Values(r.want))) {
			t.Errorf("period %d, planforms %q", e.Onset.Period, names)
		}
	}
}

// The amplitudes are complex, and nothing resonates below degree 4.
func TestPeriodFiveAgainstTheLattice(t *testing.T) {
	c := build(t, zone.Square, func(p *Params) {
		p.A1, p.A2, p.Chi2, p.Rings = 0.2, (-1/math.Cos(4*math.Pi/5)-0.4)/4, 1, 10
	})
	compareWithLattice(t, c, "roll 1 undecided", "roll 2 undecided", "square 1 unstable", "square 2 unstable", "square 3 unstable")
}
