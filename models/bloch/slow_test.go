//go:build slow

package bloch

import (
	"math"
	"testing"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/expect"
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
