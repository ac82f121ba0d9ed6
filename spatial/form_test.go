package spatial

import (
	"math"
	"testing"
)

func mustBuild(t testing.TB, write func(b *Builder)) *System {
	t.Helper()
	b := NewBuilder()
	write(b)
	s, err := b.System()
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func writeSwiftHohenberg(b *Builder) {
	u, r, nu := b.Field("u", 0), b.Param("r", -0.05), b.Param("nu", 0.6)
	shifted := u.Add(u.Lap())
	b.Equation(u, r.Mul(u).Sub(shifted.Add(shifted.Lap())).Add(nu.Mul(u).Mul(u)).Sub(u.Pow(b.Const(3))))
}

func TestSwiftHohenbergHasOneTerm(t *testing.T) {
	s := mustBuild(t, writeSwiftHohenberg)
	f, params := s.form(), s.values()
	if f.args != 1 || f.terms != 1 || f.degree != 3 || len(f.levels) != 1 || !f.symbolUses(0) || f.symbolUses(1) {
		t.Fatalf("form %+v", f)
	}
	symbol := make([]float64, 4)
	f.symbol(symbol, 2, params)
	a, n, d := [][]float64{{2}}, [][]float64{{0}}, [][]float64{{0}}
	f.evaluate(0, n, a, params)
	f.linearize(d, a, params)
	got := append(symbol, n[0][0], d[0][0])
	for i, want := range []float64{1, 0, -9.05, 1, -5.6, -9.6} {
		if math.Abs(got[i]-want) > 1e-14 {
			t.Errorf("value %d is %g, want %g", i, got[i], want)
		}
	}
	allocations := testing.AllocsPerRun(10, func() {
		f.symbol(symbol, 2, params)
		f.evaluate(0, n, a, params)
	})
	if allocations >= 1 {
		t.Errorf("%g allocations a call", allocations)
	}
}
