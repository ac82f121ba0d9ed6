package spatial

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bifurc/bifurc/internal/engine"
	"github.com/bifurc/bifurc/internal/numeric/timestep"
)

func mustEvolve(t testing.TB, s *System, d Domain) *evolution {
	t.Helper()
	e, err := s.evolution(d, 1)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func writeCahnHilliard(b *Builder) {
	u := b.Field("u", 0.2)
	b.Equation(u, u.Mul(u).Mul(u).Sub(u).Sub(u.Lap()).Lap())
}

// One wave of the heat equation tells whether each lattice has the lengths that it claims.
// advance integrates a spectrum in place for a time, with this error in each step.
func advance(t *testing.T, e *evolution, x []float64, duration, tolerance float64) error {
	return timestep.New(e.Rate, timestep.State{X: x}, timestep.Settings{Relative: tolerance, Implicit: e.Implicit}).Advance(t.Context(), duration)
}

func TestAWaveDecaysAtItsOwnRate(t *testing.T) {
	heat := mustBuild(t, func(b *Builder) {
		u := b.Field("u", 0)
		b.Equation(u, u.Lap())
	})
	cases := []struct {
		d      Domain
		square float64 // of the length of the wave (2, 1)
	}{
		{Domain{Lattice: Line}, 4}, {Domain{Lattice: Square}, 5}, {Domain{Lattice: Hexagonal}, 3},
		{Domain{Lattice: Rectangular, Aspect: 0.5}, 8}, {Domain{Lattice: Line, Boundary: Neumann}, 1},
	}
	for _, c := range cases {
		c.d.Cells, c.d.Wavenumber, c.d.Grid = 3, 3, 12
		e, n := mustEvolve(t, heat, c.d), c.d.points()
		values := make([]float64, n[0]*n[1])
		for i := range values {
			values[i] = math.Cos(2 * math.Pi * (2*float64(i/n[1])/float64(n[0]) + float64(i%n[1])/float64(n[1])))
		}
		x := e.Spectrum(values)
		err := advance(t, e, x, 0.2, 1e-10)
		floats.Scale(math.Exp(-0.2*c.square), values)
		if err != nil || !floats.EqualApprox(e.Values(x), values, 1e-8) {
			t.Errorf("%+v: error %v, and a distance of %g", c.d, err, floats.Distance(e.Values(x), values, 2))
		}
	}
}

func TestImplicitStepsAgreeWithExplicitOnes(t *testing.T) {
	e := mustEvolve(t, mustBuild(t, writeCahnHilliard), Domain{Lattice: Line, Cells: 2, Wavenumber: 0.7, Grid: 36})
	run := func(s timestep.Settings) (values []float64, steps int) {
		in := timestep.New(e.Rate, timestep.State{X: e.Noisy([]float64{0.2}, 0.2, 1)}, s)
		err := in.Advance(t.Context(), 40)
		if err != nil {
			t.Fatal(err)
		}
		return e.Values(in.X), in.Steps
	}
	got, few := run(timestep.Settings{Implicit: e.Implicit})
	want, many := run(timestep.Settings{Relative: 1e-9, Explicit: true})
	if !floats.EqualApprox(got, want, 1e-4) || 5*few > many {
		t.Errorf("a distance of %g, after %d steps against %d", floats.Distance(got, want, math.Inf(1)), few, many)
	}
	if mean := stat.Mean(got, nil); math.Abs(mean-0.2) > 1e-14 || stat.StdDev(got, nil) < 0.3 {
		t.Errorf("the mean is %.16g, and the deviation %g", mean, stat.StdDev(got, nil))
	}
}

// The root mean square of the stripes is that of a Galerkin computation in SciPy.
func TestTheAutomaticGridResolvesStripes(t *testing.T) {
	s, _ := mustBuild(t, writeSwiftHohenberg).With("r", 0.05)
	d := Domain{Lattice: Line, Cells: 1, Wavenumber: 1, Boundary: Neumann}
	var err error
	d.Grid, err = s.grid(t.Context(), d, 1000, 0.01, 1e-9)
	if err != nil {
		t.Fatal(err)
	}
	e := mustEvolve(t, s, d)
	x := e.Noisy(s.initial, 0.01, 1)
	err = advance(t, e, x, 1000, 1e-9)
	values := e.Values(x)
	rms := floats.Norm(values, 2) / math.Sqrt(float64(len(values)))
	if err != nil || math.Abs(rms-0.241144805478) > 1e-9 || math.Abs(values[1]-values[len(values)-1]) > 1e-14 {
		t.Errorf("error %v, rms %.12g on %d points", err, rms, d.Grid)
	}
	d.Grid *= 2
	finer := mustEvolve(t, s, d)
	if got := finer.Values(finer.Interpolate(values, [2]int{len(values), 1})); math.Abs(got[6]-values[3]) > 1e-14 {
		t.Errorf("interpolation gives %g for %g", got[6], values[3])
	}
}

func TestMistakesOfABuilder(t *testing.T) {
	cases := map[string]func(b *Builder, u Expr){
		"u has no equation":  func(*Builder, Expr) {},
		"two equations":      func(b *Builder, u Expr) { b.Equation(u, u); b.Equation(u, u) },
		"must be a field":    func(b *Builder, u Expr) { b.Equation(u.Lap(), u) },
		"declared twice":     func(b *Builder, u Expr) { b.Equation(u, b.Param("U", 1)) },
		"not from this":      func(b *Builder, u Expr) { b.Equation(u, u.Add(NewBuilder().Const(1))) },
		"unknown function":   func(b *Builder, u Expr) { b.Equation(u, b.Call("sech", u)) },
		"but no field":       func(b *Builder, u Expr) { b.Equation(u, b.Kernel("W", u.Mul)(u)) },
		"lack this symmetry": func(b *Builder, u Expr) { b.Equation(u, u.Mul(u)); b.Symmetry(u.Scale(-1)) },
		"all the fields":     func(b *Builder, u Expr) { b.Equation(u, u); b.Symmetry(u.Scale(2)) },
	}
	for want, write := range cases {
		b := NewBuilder()
		write(b, b.Field("u", 0))
		_, err := b.System()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Under a Gaussian the field is smooth on any grid, and only aliasing tells that a steep rate is not resolved.
func TestTheTailSeesAliasing(t *testing.T) {
	s := mustBuild(t, func(b *Builder) {
		u := b.Field("u", 0)
		gaussian := b.Transform("G", func(k Expr) Expr { return b.Call("exp", k.Mul(k).Scale(-1)) })
		b.Equation(u, gaussian(b.Call("tanh", u.Scale(5))).Sub(u))
	})
	for points, resolved := range map[int]bool{16: false, 96: true} {
		e := mustEvolve(t, s, Domain{Lattice: Line, Cells: 1, Wavenumber: 1, Grid: points})
		values := make([]float64, points)
		for i := range values {
			values[i] = math.Cos(2 * math.Pi * float64(i) / float64(points))
		}
		if tail := e.Tail(e.Spectrum(values), 0.01); tail < engine.TailFor(1e-6) != resolved {
			t.Errorf("on %d points the tail is %g", points, tail)
		}
	}
}
