package spatial

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/expect"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

func balloonAt(t *testing.T, write func(*Builder), lattice, pattern, param string, value, wavenumber float64) []Boundary {
	t.Helper()
	s, err := mustBuild(t, write).AtRest(Domain{Lattice: lattice})
	if err != nil {
		t.Fatal(err)
	}
	b, err := s.Balloon(t.Context(), BalloonSettings{Pattern: pattern, Param: param, Values: []float64{value}, Wavenumber: wavenumber})
	if err != nil || len(b.Undecided) > 0 {
		t.Fatal(err, b.Undecided)
	}
	return b.Boundaries
}

func wantBoundaries(t *testing.T, got []Boundary, tolerance float64, want ...Boundary) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b Boundary) bool {
		return a.Kind == b.Kind && a.Side == b.Side && math.Abs(a.Wavenumber-b.Wavenumber) <= tolerance
	}) {
		t.Fatalf("got %+v\nwant %+v", got, want)
	}
}

// cubicSwiftHohenberg returns r·u - (1 + ∇²/k²)²u - u³, for a field u of the given unit.
func cubicSwiftHohenberg(b *Builder, u Expr, k, unit float64) Expr {
	shifted := u.Add(u.Lap().Scale(1 / (k * k)))
	return b.Param("r", -0.1).Mul(u).Sub(shifted.Add(shifted.Lap().Scale(1 / (k * k)))).Sub(u.Mul(u).Mul(u).Scale(1 / (unit * unit)))
}

// The values are zeros of the first and second derivatives of the stripes' energy in k, from a Galerkin code in NumPy.
// They must not depend on the units of length, time and the field.
func TestEckhausAndZigzagOfSwiftHohenberg(t *testing.T) {
	for _, c := range []struct{ k, rate, unit float64 }{{1, 1, 1}, {40, 1e-3, 30}, {0.02, 500, 0.01}} {
		write := func(b *Builder) {
			u := b.Field("u", 0)
			b.Equation(u, cubicSwiftHohenberg(b, u, c.k, c.unit).Scale(c.rate))
		}
		low, high := Boundary{Kind: Eckhaus, Wavenumber: 0.869941185607 * c.k}, Boundary{Kind: Eckhaus, Side: 1, Wavenumber: 1.125497572259 * c.k}
		wantBoundaries(t, balloonAt(t, write, Square, "stripes", "r", 0.2, c.k), 1e-9*c.k, low, Boundary{Kind: Zigzag, Side: -1, Wavenumber: 0.999961089274 * c.k}, high)
		low.Side = -1
		wantBoundaries(t, balloonAt(t, write, Line, "stripes", "r", 0.2, c.k), 1e-9*c.k, low, high)
	}
}

// With -u³ + c·u·<u²>, where the mean is over many wavelengths, g = 3 - 2c and h = 6 - 2c. Near onset crossing stripes
// then grow beyond (1 - k²)² = r(1 - g/h), which is inside the Eckhaus band if c < -1.5.
func TestCrossRollBoundaryNearOnset(t *testing.T) {
	const r, c = 1e-4, -6.0
	write := func(b *Builder) {
		u := b.Field("u", 0)
		mean := b.Transform("mean", func(k Expr) Expr { return b.Call("exp", k.Mul(k).Scale(-20)) })
		b.Equation(u, cubicSwiftHohenberg(b, u, 1, 1).Add(u.Mul(mean(u.Mul(u))).Scale(c)))
	}
	got := balloonAt(t, write, Square, "stripes", "r", r, 1)
	i := slices.IndexFunc(got, func(b Boundary) bool { return b.Side == 1 })
	wantBoundaries(t, got[i:i+1], r, Boundary{Kind: CrossRoll, Side: 1, Wavenumber: math.Sqrt(1 + math.Sqrt(r*(1-(3-2*c)/(6-2*c))))})
}

// A field v that no stripe touches oscillates at the wavenumber 0.3, with the growth rate <u²> - 0.11. Stripes of
// r = 0.2 have <u²> = 2(r - (1 - k²)²)/3 but for their harmonics, which move k by some 1e-4. So
// they are stable only where they are weak.
func TestOscillatoryBoundary(t *testing.T) {
	write := func(b *Builder) {
		u, v, w := b.Field("u", 0), b.Field("v", 0), b.Field("w", 0)
		mean := b.Transform("mean", func(k Expr) Expr { return b.Call("exp", k.Mul(k).Scale(-20)) })
		damping := b.Transform("damping", func(k Expr) Expr { return k.Sub(b.Const(0.3)).Pow(b.Const(2)).Add(b.Const(0.11)) })
		b.Equation(u, cubicSwiftHohenberg(b, u, 1, 1))
		b.Equation(v, mean(u.Mul(u)).Mul(v).Sub(damping(v)).Sub(w.Scale(2)))
		b.Equation(w, mean(u.Mul(u)).Mul(w).Sub(damping(w)).Add(v.Scale(2)))
	}
	got, offset := balloonAt(t, write, Line, "stripes", "r", 0.2, 1), math.Sqrt(0.2-1.5*0.11)
	wantBoundaries(t, got, 5e-4, Boundary{Kind: Eckhaus, Side: -1, Wavenumber: 0.86994}, Boundary{Kind: Oscillatory, Side: 1, Wavenumber: math.Sqrt(1 - offset)},
		Boundary{Kind: Oscillatory, Side: -1, Wavenumber: math.Sqrt(1 + offset)}, Boundary{Kind: Eckhaus, Side: 1, Wavenumber: 1.1255})
	expect.Near(t, "frequency", got[1].Frequency, 2, 1e-9)
	expect.Near(t, "Bloch vector", got[1].Bloch[0], 0.3, 1e-4)
}

// A field v that feeds nothing back sits on the upper branch of v - v³ + 30<u²> - 3.4 = 0, which folds where the stripes
// have become too weak.
func TestFoldBoundary(t *testing.T) {
	write := func(b *Builder) {
		u, v := b.Field("u", 0), b.Field("v", -2)
		mean := b.Transform("mean", func(k Expr) Expr { return b.Call("exp", k.Mul(k).Scale(-20)) })
		b.Equation(u, cubicSwiftHohenberg(b, u, 1, 1))
		b.Equation(v, v.Lap().Add(v).Sub(v.Mul(v).Mul(v)).Add(mean(u.Mul(u)).Scale(30)).Sub(b.Const(3.4)))
	}
	offset := math.Sqrt(0.2 - 1.5*(3.4-2/math.Sqrt(27))/30)
	wantBoundaries(t, balloonAt(t, write, Line, "stripes", "r", 0.2, 1), 5e-4,
		Boundary{Kind: Fold, Side: -1, Wavenumber: math.Sqrt(1 - offset)}, Boundary{Kind: Fold, Side: 1, Wavenumber: math.Sqrt(1 + offset)})
}

// A conserved field v shifts the stripes' preferred wavenumber, and their local wavenumber drives its flux. It diffuses
// across them at the rate x, the harmonic mean of 1 + a·u′², and along them at the rate 1. Near onset, with s = 2(k² - 1)
// and t = tan² of the angle, long waves are marginal where (4 + s·t)(x + t) = e(1 + t), which first has a root at t > 0.
func TestSkewVaricoseBoundary(t *testing.T) {
	const r, x, e = 0.01, 3.0, 4.2
	write := func(b *Builder) {
		u, v := b.Field("u", 0), b.Field("v", 0)
		mean := b.Transform("mean", func(k Expr) Expr { return b.Call("exp", k.Mul(k).Scale(-20)) })
		shifted := func(w Expr) Expr { return w.Add(w.Lap()).Add(v.Mul(w)) }
		across := u.GradDot(v).Scale((x*x - 1) * 3 / (4 * r))
		b.Equation(u, b.Param("r", -0.1).Mul(u).Sub(shifted(shifted(u))).Sub(u.Mul(u).Mul(u)))
		b.Equation(v, v.Add(mean(u.Mul(u.Add(u.Lap()))).Scale(e*3/(8*r))).Lap().Add(u.GradDot(across)).Add(across.Mul(u.Lap())))
	}
	got := balloonAt(t, write, Square, "stripes", "r", r, 1)
	// Beyond the Eckhaus boundary v itself gathers along the stripes, which is no zigzag.
	if slices.ContainsFunc(got, func(b Boundary) bool { return b.Kind == Zigzag && b.Wavenumber > 1.001 }) {
		t.Errorf("got %+v", got)
	}
	i := slices.IndexFunc(got, func(b Boundary) bool { return b.Side < 0 })
	// The discriminant (4 + s·x - e)² - 4s(4x - e) vanishes at the lesser s.
	half := 2*(4*x-e) + x*(e-4)
	s := (half - math.Sqrt(half*half-x*x*(e-4)*(e-4))) / (x * x)
	wantBoundaries(t, got[i:i+1], 0.05*s/4, Boundary{Kind: SkewVaricose, Side: -1, Wavenumber: math.Sqrt(1 + s/2)})
	expect.Near(t, "angle", got[i].Angle, math.Atan(math.Sqrt((e-4-s*x)/(2*s))), 0.01)
}

// The curvature must be the limit of the Bloch eigenvalues, also where a conserved mean couples to the translations, by
// a flux that the multipliers alone do not show to be one, and through nested terms.
func TestCurvatureIsTheLimitOfTheEigenvalues(t *testing.T) {
	s, err := mustBuild(t, func(b *Builder) {
		u, v := b.Field("u", 0), b.Field("v", 1)
		blur := b.Transform("blur", func(k Expr) Expr { return b.Call("exp", k.Mul(k).Scale(-0.5)) })
		nested := blur(b.Call("tanh", blur(u.Mul(v))))
		b.Equation(u, cubicSwiftHohenberg(b, u, 1, 1).Add(u.Mul(u).Mul(v).Scale(0.4)).Add(nested.Mul(u).Scale(0.2)))
		b.Equation(v, v.Lap().Sub(v.GradDot(u).Add(v.Mul(u.Lap())).Scale(0.5)))
	}).AtRest(Domain{Lattice: Square})
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"stripes", "hexagons"} {
		planforms, _ := planformsNamed(name, false)
		m := &balloonMap{t.Context(), BalloonSettings{Param: "r", Wavenumber: 1}, s, planforms[0]}
		row, err := m.newRow(0.05, nil)
		if err != nil || row.seed == nil || len(row.seed.conserved) != 1 {
			t.Fatal(name, row, err)
		}
		state, err := row.seed.resized(4, 32).solve(t.Context(), row.seed.x, 1.02)
		if err != nil {
			t.Fatal(name, err)
		}
		const angle, q = 0.4, 2e-3
		h := state.curvature(angle)
		var e mat.Eigen
		e.Factorize(state.bloch(zone.Vec{q * math.Cos(angle), q * math.Sin(angle)}), mat.EigenNone)
		var limits mat.Eigen
		limits.Factorize(h, mat.EigenNone)
		for _, want := range limits.Values(nil) {
			if !slices.ContainsFunc(e.Values(nil), func(v complex128) bool { return cmplx.Abs(v/(q*q)-want) < 5e-3*cmplx.Abs(want) }) {
				t.Errorf("%s: no eigenvalue is near %g·q²", name, want)
			}
		}
	}
}

func writeBrusselatorAtRest(b *Builder) {
	u, v := b.Field("u", 4.5), b.Field("v", 1.4)
	reaction := u.Mul(u).Mul(v).Sub(b.Param("b", 6.5).Mul(u))
	b.Equation(u, u.Lap().Add(b.Const(4.5)).Sub(u).Add(reaction))
	b.Equation(v, v.Lap().Scale(8).Sub(reaction))
}

// The values are from collocation on 48 points in NumPy, with the Bloch eigenvalue extrapolated to q = 0.
func TestStripesOfTheBrusselator(t *testing.T) {
	got := slices.DeleteFunc(balloonAt(t, writeBrusselatorAtRest, Square, "stripes", "b", 8.25, 1.26), func(b Boundary) bool { return b.Side == 0 })
	wantBoundaries(t, got, 1e-7, Boundary{Kind: Zigzag, Side: -1, Wavenumber: 1.32669860}, Boundary{Kind: Eckhaus, Side: 1, Wavenumber: 1.62711209})
}

// In Klausmeier's model of vegetation the uniform state folds at a = 2m = 0.9, and stripes survive with less rain.
func TestStripesBeyondTheUniformState(t *testing.T) {
	s, err := mustBuild(t, func(b *Builder) {
		w, n := b.Field("w", 0.1), b.Field("n", 4)
		uptake := w.Mul(n).Mul(n)
		b.Equation(w, b.Param("a", 1.9).Sub(w).Sub(uptake).Add(w.Lap().Scale(100)))
		b.Equation(n, uptake.Sub(n.Scale(0.45)).Add(n.Lap()))
	}).AtRest(Domain{Lattice: Line})
	if err != nil {
		t.Fatal(err)
	}
	b, err := s.Balloon(t.Context(), BalloonSettings{Pattern: "stripes", Param: "a", Values: []float64{0.8, 1.2}, Wavenumber: 0.4})
	if err != nil || !slices.ContainsFunc(b.Boundaries, func(e Boundary) bool { return e.Parameter == 0.8 && e.Side == 1 && e.Error < 1e-8 }) {
		t.Fatal(err, b.Boundaries)
	}
}
