package crystal

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/expect"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

func build(t expect.T, lattice string, change func(*Params)) *Crystal {
	t.Helper()
	p := Defaults()
	p.Lattice = lattice
	change(&p)
	c, err := New(p)
	expect.OK(t, err)
	return c
}

// spreadFor returns the η with the given b2.
func spreadFor(b2 float64) float64 {
	eta, _ := scalar.Root(func(eta float64) float64 { return math.Sin(4*eta)/(4*eta) - b2 }, 1e-3, 1.12)
	return eta
}

type peak struct {
	K     [2]float64
	Value float64
}

func checkOnset(t *testing.T, c *Crystal, want peak) Onset {
	t.Helper()
	o, err := c.FirstOrderOnset()
	expect.OK(t, err)
	expect.Near(t, "kx", o.K[0][0], want.K[0], 1e-5)
	expect.Near(t, "ky", o.K[0][1], want.K[1], 1e-5)
	expect.Near(t, "value", o.Value, want.Value, 1e-9)
	if !o.Selected {
		t.Error("not selected")
	}
	return o
}

func TestIsotropicOnsets(t *testing.T) {
	for i, r := range expect.Reference[[]struct {
		A1, A2 float64
		True   peak
	}](t, "fig12") {
		o := checkOnset(t, build(t, zone.Square, func(p *Params) { p.A1, p.A2 = r.A1, r.A2 }), r.True)
		if o.Mode != Degenerate || len(o.K) != []int{1, 4, 2}[i] || o.Period != []int{2, 0, 2}[i] {
			t.Errorf("%+v", o)
		}
	}
	checkOnset(t, build(t, zone.Hexagonal, func(*Params) {}), expect.Reference[peak](t, "fig12d"))
}

func TestGaussian(t *testing.T) {
	for _, r := range expect.Reference[[]struct {
		Ratio  float64 `json:"L_over_sigma"`
		K      [2]float64
		Direct float64
	}](t, "gaussian") {
		g, _, _ := build(t, zone.Square, func(p *Params) { p.Sigma = 1 / r.Ratio }).G(r.K)
		expect.Near(t, "G", g, r.Direct, 1e-9)
	}
}

func TestNoWavevectorIsSelected(t *testing.T) {
	for name, change := range map[string]func(*Params){
		"plateau": func(p *Params) { p.Sigma = 3 }, "uncoupled": func(p *Params) { p.Beta = 0 }, "line": func(p *Params) { p.A1 = 0.5 },
	} {
		if _, err := build(t, zone.Square, change).Equations(t.Context()); !errors.Is(err, ErrNotSelected) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAnisotropicBranches(t *testing.T) {
	cases := []*Crystal{
		build(t, zone.Square, func(p *Params) { p.Eta = math.Pi / 8 }),
		build(t, zone.Square, func(p *Params) { p.Eta = 3 * math.Pi / 8 }),
		build(t, zone.Square, func(p *Params) { p.Eta, p.Chi1 = math.Pi/8, 0.8 }),
		build(t, zone.Hexagonal, func(p *Params) { p.Eta = math.Pi / 8 }),
		build(t, zone.Hexagonal, func(p *Params) { p.Eta, p.Chi1, p.Taper = math.Pi/8, 0.8, 1 }),
		build(t, zone.Square, func(p *Params) { p.Eta, p.Chi2 = math.Pi/4, 1 }),
	}
	for i, r := range expect.Reference[[]struct {
		Case     string
		K        [2]float64
		Overlaps [4]float64 `json:"b_b0_b1_b2"`
		Eig      [3]float64
		Exact    float64 `json:"exact_inv_mu"`
	}](t, "aniso") {
		c, tol := cases[i], 1e-9
		o := c.params.Overlaps()
		for j, got := range []float64{o.B, o.B0, o.B1, o.B2} {
			expect.Near(t, r.Case+": overlap", got, r.Overlaps[j], 1e-9)
		}
		for j, b := range c.FirstOrder(r.K) {
			expect.Near(t, r.Case+": first order", b.Value, r.Eig[j], 1e-9)
		}
		if c.params.Taper != 0 {
			tol = 1e-6
		}
		expect.Near(t, r.Case+": exact", c.Exact(r.K)[0].Nu, r.Exact, tol)
		if want := []Mode{Odd, Even, Odd, Odd, Mixed, NonContoured}[i]; c.FirstOrder(r.K)[0].Mode != want {
			t.Errorf("%s: %s, want %s", r.Case, c.FirstOrder(r.K)[0].Mode, want)
		}
	}
}

func TestCriticalBranch(t *testing.T) {
	for _, r := range expect.Reference[[]struct {
		Lattice     string
		B2          float64
		Minus, Plus peak
	}](t, "branches") {
		if r.B2 == 1 { // needs η = 0
			continue
		}
		lattice := map[string]string{"square": zone.Square, "hex": zone.Hexagonal}[r.Lattice]
		want, mode := r.Minus, Odd
		if r.B2 < 0 {
			want, mode = r.Plus, Even
		}
		if o := checkOnset(t, build(t, lattice, func(p *Params) { p.Eta = spreadFor(r.B2) }), want); o.Mode != mode {
			t.Errorf("%+v: mode %s", r, o.Mode)
		}
	}
}

func TestFirstOrderAmplitudeEquations(t *testing.T) {
	weak := func(b2 float64) *Equations {
		e, err := build(t, zone.Hexagonal, func(p *Params) { p.Eta, p.Beta, p.Rings = spreadFor(b2), -1e-5, 10 }).Equations(t.Context())
		expect.OK(t, err)
		return e
	}
	want := expect.Reference[struct {
		Half [2]float64 `json:"direct_half_reciprocal_k"`
	}](t, "cubic_self_cross_over_Lambda")
	e := weak(0.8)
	_, self, cross := e.Principal()
	for i, term := range []Term{self, cross} { // a real amplitude is twice the reference's
		expect.Near(t, "first order", -4*term.FirstOrder/e.Lambda, want.Half[i], 1e-9)
	}
	branches, err := e.Bifurcations(t.Context())
	expect.OK(t, err)
	var names []string
	for _, b := range branches {
		names = append(names, b.Name+" "+b.Stability)
	}
	if !slices.Equal(names, []string{"roll stable", "rhombic unstable", "hexagon unstable"}) {
		t.Errorf("planforms %q", names)
	}
	for _, e := range []*Equations{e, weak(0.2)} {
		for _, term := range e.Terms {
			expect.Near(t, term.Monomial.String(), term.Coefficient.Value, term.FirstOrder, 5e-3)
		}
	}
}

// The reference linearises the paper's lattice equation (4.54) on 2 by 2 sites, at a finite growth rate.
func TestLatticeEquationOnTheHexagonalCell(t *testing.T) {
	type pattern struct {
		V      float64
		Growth float64 `json:"max_eig_over_r"`
	}
	want := expect.Reference[struct {
		B2, Beta, R   float64
		Roll, Hexagon pattern
	}](t, "hex_cell")
	c := build(t, zone.Hexagonal, func(p *Params) { p.Eta, p.Beta = spreadFor(want.B2), want.Beta })
	ks := []zone.Vec{c.lattice.Wave(0, 0.5), c.lattice.Wave(0.5, 0), c.lattice.Wave(-0.5, -0.5), {}}
	phase := func(k zone.Vec, site int) float64 {
		return math.Cos(zone.Dot(k, c.lattice.Site(float64(site/2), float64(site%2))))
	}
	for waves, p := range map[int]pattern{1: want.Roll, 3: want.Hexagon} {
		var state [4][3]float64
		for i := range 4 * waves {
			tuning := c.FirstOrder(ks[i/4])[0].Tuning
			floats.AddScaled(state[i%4][:], p.V*phase(ks[i/4], i%4), tuning[:])
		}
		j := mat.NewSymDense(12, nil)
		for at := range 144 {
			a, m, b, n := at/36, at/12%3, at%12/3, at%3
			entry := 0.0
			for _, k := range ks {
				entry += want.Beta * c.H(k).At(m, n) * phase(k, a) * phase(k, b) / 4
			}
			if a == b {
				entry -= 2 * state[a][m] * state[a][n]
			}
			if a == b && m == n {
				entry += want.R - want.Beta*c.FirstOrder(ks[0])[0].Value - floats.Dot(state[a][:], state[a][:])
			}
			j.SetSym(at/12, at%12, entry)
		}
		values, _ := symmetricEigen(j)
		expect.Near(t, "growth", values[0]/want.R, p.Growth, 1e-8)
	}
}
