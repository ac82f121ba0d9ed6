package krylov

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	_ "github.com/bifurc/bifurc/internal/numeric/seeded"
)

// system returns A = K·D - I with K symmetric, the diagonal of D, and a right-hand side.
func system(n int, seed uint64, spread float64) (a *mat.Dense, d, b []float64) {
	rng := rand.New(rand.NewPCG(seed, 1))
	a, d, b = mat.NewDense(n, n, nil), make([]float64, n), make([]float64, n)
	for i := range n {
		d[i], b[i] = 0.5+rng.Float64(), rng.NormFloat64()
		for j := range i + 1 {
			k := spread * rng.NormFloat64() / math.Sqrt(float64(n))
			a.Set(i, j, k*d[j])
			a.Set(j, i, k*d[i])
		}
		a.Set(i, i, a.At(i, i)-1)
	}
	return a, d, b
}

func product(a *mat.Dense) func(dst, x []float64) {
	return func(dst, x []float64) {
		for i := range dst {
			dst[i] = floats.Dot(a.RawRowView(i), x)
		}
	}
}

func weighted(a *mat.Dense, d []float64) func(dst, w, x []float64) {
	return func(dst, w, x []float64) { product(a)(dst, x); floats.MulTo(w, d, x) }
}

func residual(a *mat.Dense, x, b []float64) float64 {
	r := make([]float64, len(b))
	product(a)(r, x)
	return floats.Distance(r, b, 2) / norm(b)
}

func TestSolvesIndefiniteSystems(t *testing.T) {
	var g GMRES
	var m MINRES
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 40).Draw(t, "n")
		a, d, b := system(n, rapid.Uint64().Draw(t, "seed"), 1)
		if mat.Cond(a, 1) > 1e4 {
			t.Skip("nearly singular")
		}
		var s Settings
		if rapid.Bool().Draw(t, "preconditioned") {
			s.Precondition = func(dst, r []float64) { floats.DivTo(dst, r, d) }
		}
		x := make([]float64, n)
		if res := g.Solve(x, product(a), b, s); res.Stop != Converged || residual(a, x, b) > 2e-10 {
			t.Fatalf("GMRES: %+v, true residual %g", res, residual(a, x, b))
		}
		if res := m.Solve(x, weighted(a, d), b, s); res.Stop != Converged || residual(a, x, b) > 1e-8 {
			t.Fatalf("MINRES: %+v, true residual %g", res, residual(a, x, b))
		}
	})
}

func TestRestartsAndLimits(t *testing.T) {
	a, d, b := system(80, 1, 0.35)
	x := make([]float64, 80)
	var g GMRES
	if res := g.Solve(x, product(a), b, Settings{Restart: 4}); res.Stop != Converged || residual(a, x, b) > 2e-10 || len(g.basis) != 5 {
		t.Errorf("restarted: %+v with %d vectors", res, len(g.basis))
	}
	if res := g.Solve(x, product(a), b, Settings{MaxIterations: 3}); res.Stop != IterationLimit || math.Abs(res.Residual-residual(a, x, b)) > 1e-12 {
		t.Errorf("GMRES with three iterations: %+v", res)
	}
	if res := new(MINRES).Solve(x, weighted(a, d), b, Settings{MaxIterations: 3}); res.Stop != IterationLimit || res.Iterations != 3 {
		t.Errorf("MINRES with three iterations: %+v", res)
	}
	apply := product(a)
	if n := testing.AllocsPerRun(3, func() { g.Solve(x, apply, b, Settings{}) }); n > 2 {
		t.Errorf("a second solve allocates %v times", n)
	}
}

func TestSaysWhyItStopped(t *testing.T) {
	singular := mat.NewDense(2, 2, []float64{1, 0, 0, 0})
	one, x := []float64{1, 1}, make([]float64, 2)
	for _, c := range []struct {
		b    []float64
		want Stop
	}{{one, Stagnated}, {[]float64{0, 0}, Converged}, {[]float64{1, 0}, Converged}, {[]float64{math.NaN(), 0}, NotFinite}} {
		if res := new(GMRES).Solve(x, product(singular), c.b, Settings{}); res.Stop != c.want {
			t.Errorf("GMRES, b = %v: %v, want %v", c.b, res.Stop, c.want)
		}
		if res := new(MINRES).Solve(x, weighted(singular, one), c.b, Settings{}); res.Stop != c.want {
			t.Errorf("MINRES, b = %v: %v, want %v", c.b, res.Stop, c.want)
		}
	}
	if res := new(MINRES).Solve(x, weighted(singular, []float64{-1, -1}), one, Settings{}); res.Stop != Indefinite {
		t.Errorf("negative weight: %v", res.Stop)
	}
}
