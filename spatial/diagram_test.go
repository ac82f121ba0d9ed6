package spatial

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/bifurc/bifurc/continuation"
)

// The expected values in this file are from Fourier-Galerkin computations in NumPy, each at two truncations.

func with(t testing.TB, s *System, name string, value float64) *System {
	t.Helper()
	s, err := s.With(name, value)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// diagramOf follows a System's branches, on finer truncations until all are resolved.
func diagramOf(t testing.TB, s *System, d Domain, o Options, settings continuation.DiagramSettings) continuation.Result {
	t.Helper()
	flat, start, err := s.Pose(context.Background(), d, o)
	if err != nil {
		t.Fatal(err)
	}
	settings.Min, settings.Max, settings.Threads = o.Min, o.Max, 1
	for {
		result, err := continuation.Diagram(context.Background(), flat, start, settings)
		flat = flat.Finer()
		if flat != nil {
			continue
		}
		err = errors.Join(err, result.Err())
		if err != nil {
			t.Fatal(err)
		}
		for i, b := range result.Branches {
			if len(b.Doubts) > 0 {
				t.Errorf("branch %d has doubts: %v", i, b.Doubts)
			}
		}
		return result
	}
}

func named(t testing.TB, r continuation.Result, name string) continuation.Branch {
	t.Helper()
	i := slices.IndexFunc(r.Branches, func(b continuation.Branch) bool { return b.Name == name })
	if i < 0 {
		t.Fatalf("no branch is called %s", name)
	}
	return r.Branches[i]
}

func pointsOf(b continuation.Branch, kind continuation.Kind) (points []continuation.Point) {
	for _, p := range b.Points {
		if p.Special != nil && p.Special.Kind == kind {
			points = append(points, p)
		}
	}
	return points
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

func moments(b continuation.Branch, p continuation.Point) (means, rms []float64) {
	problem, _ := b.Problem.(*Problem)
	means, rms = problem.Moments(p.X)
	for i, mean := range means {
		rms[i] = math.Hypot(rms[i], mean)
	}
	return means, rms
}

func firstGeneration(marks ...float64) continuation.DiagramSettings {
	return continuation.DiagramSettings{Depth: 1, Switch: 1, Settings: continuation.Settings{Marks: marks}}
}

func TestSwiftHohenbergStripes(t *testing.T) {
	r := diagramOf(t, mustBuild(t, writeSwiftHohenberg), Domain{Lattice: Square, Cells: 4, Wavenumber: 1},
		Options{Param: "r", Min: -0.05, Max: 0.06}, firstGeneration(0.05))
	stripes := named(t, r, "stripes")
	p := pointsOf(stripes, continuation.Mark)[0]
	means, rms := moments(stripes, p)
	near(t, "the rms", rms[0], 0.241144805478, 1e-10)
	near(t, "the mean", means[0], 0.030837744016, 1e-10)
	near(t, "the leading eigenvalue", p.Leading, 0.049770064487, 1e-10)
	if p.Unstable != 8 || p.Neutral != 1 || p.Undecided != 0 {
		t.Errorf("stability %+v", p.Stability)
	}
}

func TestSwiftHohenbergHexagons(t *testing.T) {
	r := diagramOf(t, mustBuild(t, writeSwiftHohenberg), Domain{Lattice: Hexagonal, Cells: 1, Wavenumber: 1},
		Options{Param: "r", Min: -0.05, Max: 0.02}, firstGeneration())
	hexagons := named(t, r, "hexagons")
	fold := pointsOf(hexagons, continuation.Fold)[0]
	near(t, "the fold", fold.P, -0.029636733403, 1e-10)
	near(t, "its rms", fold.RMS, 0.112856086473, 1e-9)
}

func writeBrusselatorCase(b *Builder) {
	u, v, feed := b.Field("u", 4.5), b.Field("v", 6.5/4.5), b.Param("b", 6.5)
	reaction := u.Mul(u).Mul(v).Sub(feed.Mul(u))
	b.Equation(u, u.Lap().Add(b.Const(4.5)).Sub(u).Add(reaction))
	b.Equation(v, v.Lap().Scale(8).Sub(reaction))
}

func TestBrusselatorHexagons(t *testing.T) {
	r := diagramOf(t, mustBuild(t, writeBrusselatorCase), Domain{Lattice: Hexagonal, Cells: 1, Wavenumber: 1.261344622881},
		Options{Param: "b", Min: 6.5, Max: 6.8}, firstGeneration())
	near(t, "the onset", pointsOf(r.Branches[0], continuation.BranchPoint)[0].P, 6.713230515339, 1e-10)
	hexagons := named(t, r, "down-hexagons")
	fold := pointsOf(hexagons, continuation.Fold)[0]
	means, rms := moments(hexagons, fold)
	near(t, "the fold", fold.P, 6.66031052539, 1e-10)
	near(t, "its rms", rms[0], 4.513311314056, 1e-9)
	near(t, "its mean", means[0], 4.5, 1e-10)
}

func writeTwoPopulationsCase(b *Builder) {
	e, i, drive := b.Field("e", 0.002), b.Field("i", 0.03), b.Param("p", -6)
	gaussian := func(name string, width float64) func(Expr) Expr {
		return b.Transform(name, func(k Expr) Expr { return b.Call("exp", k.Mul(k).Scale(-width*width/2)) })
	}
	s := func(x Expr) Expr { return b.Const(1).Div(b.Const(1).Add(b.Call("exp", x.Scale(-1)))) }
	excitation, inhibition := gaussian("Ge", 1)(e), gaussian("Gi", 2)(i)
	b.Equation(e, s(excitation.Scale(12).Sub(inhibition.Scale(14)).Add(drive)).Sub(e))
	b.Equation(i, s(excitation.Scale(11).Sub(inhibition.Scale(3)).Sub(b.Const(3.5))).Sub(i).Scale(1/0.3))
}

func TestTwoPopulationsStripes(t *testing.T) {
	r := diagramOf(t, mustBuild(t, writeTwoPopulationsCase), Domain{Lattice: Square, Cells: 1, Wavenumber: 1.052355415952},
		Options{Param: "p", Min: -6, Max: -0.9}, firstGeneration(-1))
	stripes := named(t, r, "stripes")
	means, rms := moments(stripes, pointsOf(stripes, continuation.Mark)[0])
	for i, want := range []float64{0.264720171978, 0.233451947613, 0.284223383572, 0.256164427052} {
		near(t, "a moment", slices.Concat(means, rms)[i], want, 1e-10)
	}
}
