//go:build slow

package crystal

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bifurc/bifurc/internal/numeric/expect"
	"github.com/bifurc/bifurc/internal/numeric/zone"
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
		{build(t, zone.Hexagonal, func(p *Params) { p.A1, p.A2, p.Chi1, p.Chi2 = 0.4, 0.6, 0.8, 1 }), []string{"roll", "hexagon"}},
	} {
		e, err := r.crystal.Equations(t.Context())
		expect.OK(t, err)
		branches, err := e.Bifurcations(t.Context())
		expect.OK(t, err)
		var names []string
		for _, b := range branches {
			names = append(names, b.Name)
			expect.Near(t, b.Name+" neutral modes", float64(b.Neutral), float64(min(2, len(e.kernel.active(b.Amplitudes)))), 0)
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

func TestNoWavevectorBeatsTheOnset(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for i := range 24 {
		c := build(t, []string{zone.Square, zone.Hexagonal, zone.Rhombic}[i%3], func(p *Params) {
			p.Angle, p.A1, p.A2, p.Eta = 0.5+random.Float64(), random.Float64(), random.Float64(), 0.1+1.4*random.Float64()
			p.Chi1, p.Beta = random.Float64(), -0.05*random.Float64()
		})
		o, err := c.Onset()
		expect.OK(t, err)
		values, _ := zone.Search{Lattice: c.lattice, F: func(k zone.Vec) float64 {
			nu, _ := c.wave(c.exact, k).eigenvalue(0)
			return nu
		}}.Sample(71)
		if best := slices.Max(values); best > o.Nu+1e-12 {
			t.Errorf("%+v: onset at %v, but the grid has %v", c.params, o.Nu, best)
		}
	}
}

func TestLongerPeriodsAgainstGramMatrices(t *testing.T) {
	compareWithGramMatrices(t, build(t, zone.Square, func(p *Params) { p.A2 = 0.5 }))
	compareWithGramMatrices(t, build(t, zone.Square, func(p *Params) { p.A1, p.A2 = 0.2, (-1/math.Cos(4*math.Pi/5)-0.4)/4 }))
}
