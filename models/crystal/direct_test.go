package crystal

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/expect"
	"github.com/bifurc/bifurc/internal/numeric/rep"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

func TestExactBranchesAgainstTheLattice(t *testing.T) {
	for _, kind := range []string{zone.Square, zone.Hexagonal, zone.Rhombic} {
		c := build(t, kind, func(p *Params) { p.Eta, p.A1, p.Chi1, p.W2, p.Beta = 0.6, 0.3, 0.5, 0.2, -0.05 })
		l, err := c.Lattice(3, "mu")
		expect.OK(t, err)
		var want []float64
		for i := range 9 {
			for _, b := range c.Exact(c.lattice.Wave(float64(i/3)/3, float64(i%3)/3)) {
				want = append(want, b.Nu-1)
			}
		}
		slices.Sort(want)
		slices.Reverse(want)
		got, err := eigen.Rightmost(t.Context(), l.Jacobian(make([]float64, l.Dim()), 1), eigen.Settings{Above: math.Inf(1), Extra: 8})
		expect.OK(t, err)
		for i, v := range got.Values {
			expect.Near(t, kind+" growth rate", real(v), want[i], 1e-6)
		}
	}
}

func TestSymmetriesCommuteWithTheEquations(t *testing.T) {
	for _, kind := range []string{zone.Square, zone.Hexagonal, zone.Rhombic} {
		for _, eta := range []float64{0.3, math.Pi / 4, math.Pi / 2} {
			l, err := build(t, kind, func(p *Params) { p.Eta, p.A1, p.A2, p.Taper, p.Chi2, p.Rings = eta, 0.3, 0.1, 0.5, 0.4, 6 }).Lattice(4, "beta")
			expect.OK(t, err)
			x, f, g := rep.Generic(l.Dim(), 1), make([]float64, l.Dim()), make([]float64, l.Dim())
			l.Eval(f, x, 0.3)
			for _, s := range l.Symmetries() {
				l.Eval(g, permute(x, s.To), 0.3)
				expect.Near(t, kind+" defect", floats.Distance(g, permute(f, s.To), 2), 0, 1e-13)
			}
		}
	}
}

// pattern returns the state in which the waves of a kernel on the lattice's grid have the given amplitudes.
func (l *Lattice) pattern(n *kernel, amplitudes []complex128) []float64 {
	x := make([]float64, l.Dim())
	for i := range l.cells * l.cells {
		for j, w := range n.waves {
			floats.AddScaled(l.site(x, i), w.factor(amplitudes[j], l.position(i)), n.shapes[j])
		}
	}
	l.Unknowns(x, x)
	return x
}

// compareWithLattice follows each planform on the full lattice, and compares its amplitude and its
// leading growth rate near onset with those of the amplitude equations.
func compareWithLattice(t *testing.T, c *Crystal, wantPlanforms ...string) {
	t.Helper()
	ctx := context.Background()
	e, err := c.Equations(ctx)
	expect.OK(t, err)
	branches, err := e.Bifurcations(ctx)
	expect.OK(t, err)
	l, err := c.Lattice(e.Onset.Period, "mu")
	expect.OK(t, err)
	problem := l.Problem()
	rest, err := eigen.Rightmost(ctx, l.Jacobian(make([]float64, l.Dim()), 1), eigen.Settings{Above: math.Inf(1), Extra: 1, Tolerance: 1e-13})
	expect.OK(t, err)
	mu := 1 / (1 + real(rest.Values[0]))
	expect.Near(t, "onset", mu, e.Onset.Mu, 1e-6)
	n, err := c.newKernel(l.rule, e.Onset.K, e.Onset.Period)
	expect.OK(t, err)
	var names []string
	for _, b := range branches {
		names = append(names, b.Name+" "+b.Stability)
		s := 1e-3
		if e.Onset.Period > 4 { // a phase is held by terms of higher degree, which Newton's method has to see
			s = 5e-3
		}
		if b.Quadratic != 0 {
			s = 1e-3 * b.Quadratic / b.Cubic
		}
		lambda := b.Cubic*s*s - b.Quadratic*s
		guess := l.pattern(n, b.Amplitudes)
		floats.Scale(s, guess)
		state, err := continuation.Solve(ctx, problem, continuation.State{X: guess, P: mu * (1 + lambda)})
		expect.OK(t, err)
		expect.Near(t, b.Name+" amplitude", floats.Dot(state.X, guess)/floats.Dot(guess, guess), 1, 2e-3)
		settings := eigen.Settings{Above: math.Inf(1), Extra: 1, Tolerance: 1e-13}
		if o, ok := problem.(continuation.Orbiter); ok {
			settings.Deflate = o.OrbitTangents(state.X)
		}
		spectrum, err := eigen.Rightmost(ctx, l.Jacobian(state.X, state.P), settings)
		expect.OK(t, err)
		growth := real(spectrum.Values[0]) / math.Abs(lambda)
		if b.Stability != "undecided" && (growth > 0) != (b.Stability == "unstable") || spectrum.Deflated != b.Neutral {
			t.Errorf("%s is %s with %d neutral modes, but the lattice has growth %g and %d", b.Name, b.Stability, b.Neutral, growth, spectrum.Deflated)
		}
		if quadratic, _, _ := e.Principal(); quadratic.Coefficient.Value == 0 && b.Stability != "undecided" {
			expect.Near(t, b.Name+" growth", growth, b.Growth, 2e-3)
		}
	}
	if !slices.Equal(names, wantPlanforms) {
		t.Errorf("planforms %q, want %q", names, wantPlanforms)
	}
}

func TestAmplitudeEquationsAgainstTheLattice(t *testing.T) {
	t.Run("checkerboard", func(t *testing.T) {
		compareWithLattice(t, build(t, zone.Square, func(*Params) {}), "roll stable")
	})
	t.Run("three sublattices", func(t *testing.T) {
		compareWithLattice(t, build(t, zone.Hexagonal, func(p *Params) { p.Rings = 8 }), "roll 1 unstable", "roll 2 unstable", "spiral stable")
	})
	t.Run("stripes", func(t *testing.T) {
		compareWithLattice(t, build(t, zone.Square, func(p *Params) { p.A1, p.Rings = 0.8, 8 }), "roll unstable", "square unstable", "crossed stable")
	})
	t.Run("three stripes", func(t *testing.T) {
		compareWithLattice(t, build(t, zone.Hexagonal, func(p *Params) { p.A1, p.Rings = 0.4, 8 }),
			"roll unstable", "rhombic unstable", "hexagon unstable", "crossed 1 unstable", "crossed 2 stable", "twisted hexagon unstable")
	})
	t.Run("quadratic", func(t *testing.T) {
		compareWithLattice(t, build(t, zone.Hexagonal, func(p *Params) { p.A1, p.Chi1, p.Chi2, p.Rings = 0.4, 0.8, 1, 10 }), "roll unstable", "hexagon unstable")
	})
	t.Run("rhombic", func(t *testing.T) {
		compareWithLattice(t, build(t, zone.Rhombic, func(p *Params) { p.Eta = 0.4 }), "roll stable")
	})
}
