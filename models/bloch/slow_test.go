//go:build slow

package bloch

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/expect"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

func TestOnsetAtOtherParameters(t *testing.T) {
	checkOnsets(t, map[string]func(*Params){
		"J0_is_4": func(p *Params) { p.J0 = 4 }, "J2_is_0": func(p *Params) { p.J2 = 0 }, "d_is_minus_0p8": func(p *Params) { p.D = -0.8 },
	})
}

func TestOnsetWithUniformInputIsMarginalOnTheGrid(t *testing.T) {
	o, err := build(t, func(p *Params) { p.Input = Uniform }).Params().Onset(t.Context())
	expect.OK(t, err)
	s, err := o.Cortex.Sheet(o.Period, "mu")
	expect.OK(t, err)
	got, err := eigen.Rightmost(t.Context(), s.Jacobian(s.Rest(), o.Mu), eigen.Settings{Above: math.Inf(1), Extra: 1})
	expect.OK(t, err)
	expect.Near(t, "growth rate", real(got.Values[0]), 0, 1e-8)
}

func TestNoWavevectorBeatsTheOnset(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for i := range 18 {
		c := build(t, func(p *Params) {
			p.Lattice, p.Angle = []string{zone.Square, zone.Hexagonal, zone.Rhombic}[i%3], 0.8+0.7*random.Float64()
			p.Kc, p.Eps, p.J2 = 1+7*random.Float64(), 0.1*(random.Float64()-0.5), random.Float64()
		})
		o, err := c.params.Onset(t.Context())
		expect.OK(t, err)
		values, _ := zone.Search{Lattice: c.lattice, F: func(k zone.Vec) float64 { return real(c.bands(k, 2)[0]) }}.Sample(70)
		if best := slices.Max(values); best > 1/o.Mu+1e-7 {
			t.Errorf("%+v: onset at %v, but the grid has %v", c.params, 1/o.Mu, best)
		}
	}
}
