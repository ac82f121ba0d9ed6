package bloch

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/expect"
	"github.com/bifurc/bifurc/internal/numeric/rep"
	"github.com/bifurc/bifurc/internal/numeric/special"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

func build(t expect.T, change func(*Params)) *Cortex {
	t.Helper()
	p := Defaults()
	change(&p)
	c, err := New(context.Background(), p)
	expect.OK(t, err)
	return c
}

var edge = [2]float64{math.Pi, 0}

func TestBandsAtTheEdge(t *testing.T) {
	for _, r := range expect.Reference[[]struct {
		Eps, Blob, Interblob float64
		Exact                [2]float64 `json:"exact_top2"`
		First                [2]float64 `json:"eq8_even_odd"`
	}](t, "X_point") {
		c := build(t, func(p *Params) { p.Eps = r.Eps })
		modes, first := c.Modes(edge, 2), c.FirstOrder(edge)
		for i, m := range modes {
			expect.Near(t, "exact", real(m.Nu), r.Exact[i], 1e-9)
		}
		expect.Near(t, "upper to first order", first[0], max(r.First[0], r.First[1]), 1e-9)
		expect.Near(t, "lower to first order", first[1], min(r.First[0], r.First[1]), 1e-9)
		// The reference's nine by nine waves lie to one side of -k, and leave 2e-7 in the intensities.
		var box []planeWave
		for i := range 81 {
			q := [2]int{i/9 - 4, i%9 - 4}
			box = append(box, planeWave{q, zone.Add(edge, 1, c.wave(q)), 1})
		}
		boxed, converged := c.modes(edge, box, 1)[0], c.modes(edge, c.basis(edge, 5), 1)[0]
		expect.Near(t, "on blobs", boxed.Blob, r.Blob, 1e-9)
		expect.Near(t, "between blobs", boxed.Interblob, r.Interblob, 1e-9)
		expect.Near(t, "truncation", modes[0].Blob+modes[0].Interblob, converged.Blob+converged.Interblob, 1e-9)
	}
}

func TestBandsInside(t *testing.T) {
	for _, r := range expect.Reference[[]struct {
		K          [2]float64
		Eps, Exact float64
		First      float64 `json:"first_order"`
	}](t, "interior") {
		c := build(t, func(p *Params) { p.Eps = r.Eps })
		expect.Near(t, "exact", real(c.Bands(r.K)[0]), r.Exact, 1e-9)
		expect.Near(t, "first order", c.FirstOrder(r.K)[0], r.First, 1e-9)
	}
}

func checkOnsets(t *testing.T, changes map[string]func(*Params)) {
	all := expect.Reference[map[string][]struct {
		K                    [2]float64
		Eps, Blob, Interblob float64
		Mu                   float64 `json:"mu_c"`
	}](t, "critical")
	for name, change := range changes {
		for _, r := range all[name] {
			o, err := build(t, func(p *Params) { change(p); p.Eps = r.Eps }).Params().Onset(t.Context())
			expect.OK(t, err)
			expect.Near(t, name+" mu", o.Mu, r.Mu, 1e-9)
			expect.Near(t, name+" kx", o.K[0][0], r.K[0], 1e-5)
			expect.Near(t, name+" ky", o.K[0][1], r.K[1], 1e-5)
			want := Undecided // the reference's one tie is a repeated eigenvalue
			if r.Blob != r.Interblob {
				want = map[bool]Locus{true: Blob, false: Interblob}[r.Blob > r.Interblob]
				expect.Near(t, name+" on blobs", o.Mode.Blob, r.Blob, 1e-4)
				expect.Near(t, name+" between blobs", o.Mode.Interblob, r.Interblob, 1e-4)
			}
			if o.Mode.Locus != want || !o.Selected {
				t.Errorf("%s at eps %v: %s, selected %v", name, r.Eps, o.Mode.Locus, o.Selected)
			}
		}
	}
}

func TestOnset(t *testing.T) {
	checkOnsets(t, map[string]func(*Params){"base": func(*Params) {}, "kc_is_2": func(p *Params) { p.Kc = 2 }})
}

func TestNoLateralConnectionsSelectNoWavevector(t *testing.T) {
	o, err := build(t, func(p *Params) { p.Eps, p.Kc = 0, 2 }).Params().Onset(t.Context())
	expect.OK(t, err)
	expect.Near(t, "mu", o.Mu, 1, 1e-12)
	if o.Selected {
		t.Errorf("selected %v", o.K)
	}
}

func TestUniformInputChangesTheGap(t *testing.T) {
	for _, r := range expect.Reference[[]map[string]float64](t, "uniform_input_gap") {
		for key, threshold := range map[string]float64{"zeta_0p25_over_eps": 0.25, "zeta_minus_0p25_over_eps": -0.25} {
			// The reference's rate is the plain logistic function.
			modes := build(t, func(p *Params) {
				p.Input, p.Eps, p.Threshold, p.Mu = Uniform, r["eps"], threshold, 4*special.LogisticSlope(1)
			}).Modes(edge, 2)
			gap := real(modes[0].Nu-modes[1].Nu) / r["eps"]
			if modes[0].Locus == Interblob {
				gap = -gap
			}
			expect.Near(t, key, gap, r[key], 1e-9)
		}
	}
}

func TestBandsAgainstTheGrid(t *testing.T) {
	for _, kind := range []string{zone.Square, zone.Hexagonal, zone.Rhombic} {
		for _, input := range []string{Compensated, Uniform} {
			c := build(t, func(p *Params) { p.Lattice, p.Input, p.Kc, p.Eps, p.Mu = kind, input, 3.5, -0.02, 0.8 })
			s, err := c.Sheet(2, "mu")
			expect.OK(t, err)
			f := make([]float64, s.Dim())
			s.Eval(f, s.Rest(), 0.8)
			expect.Near(t, "residual at rest", floats.Norm(f, 2), 0, 1e-12)
			var want []float64
			for i := range 4 {
				for _, nu := range c.Bands(c.lattice.Wave(float64(i/2)/2, float64(i%2)/2)) {
					want = append(want, 1-0.8*real(nu))
				}
			}
			slices.Sort(want)
			got, err := eigen.Rightmost(t.Context(), s.Jacobian(s.Rest(), 0.8), eigen.Settings{Above: math.Inf(1), Extra: 6})
			expect.OK(t, err)
			for i, v := range got.Values {
				expect.Near(t, kind+" "+input, real(v), -want[i], 1e-9)
			}
		}
	}
}

func TestSymmetriesCommuteWithTheEquations(t *testing.T) {
	for _, kind := range []string{zone.Square, zone.Hexagonal, zone.Rhombic} {
		s, err := build(t, func(p *Params) { p.Lattice, p.Points = kind, 6 }).Sheet(2, "eps")
		expect.OK(t, err)
		n := s.Dim()
		a, f, image, g := rep.Generic(n, 1), make([]float64, n), make([]float64, n), make([]float64, n)
		s.Eval(f, a, 0.2)
		for _, symmetry := range s.Symmetries() {
			for i, to := range symmetry.To {
				image[to] = a[i]
			}
			s.Eval(g, image, 0.2)
			for i, to := range symmetry.To {
				expect.Near(t, kind, g[to], f[i], 1e-13)
			}
		}
	}
}
