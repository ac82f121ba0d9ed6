package spatial

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/cmplx"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// The expected values in this file are from Fourier-Galerkin computations in NumPy, each at two truncations.

// A hexagonFold describes the first field there. Coefficient is that of a critical wave, about a six-fold centre.
type hexagonFold struct{ Parameter, RMS, Contrast, Mean, Coefficient, Centre float64 }

func reference(t testing.TB) (values struct {
	SwiftHohenberg, Brusselator                             hexagonFold
	StripeEigenvalues, TwoPopulations, SnakeOrigin, Maxwell []float64
	Snakes                                                  []struct{ R, RMS, Centre []float64 }
}) {
	t.Helper()
	data, err := os.ReadFile("testdata/reference.json")
	err = errors.Join(err, json.Unmarshal(data, &values))
	if err != nil {
		t.Fatal(err)
	}
	return values
}

// compare checks the first fold of hexagons on one cell.
func (want hexagonFold) compare(t *testing.T, b continuation.Branch) {
	t.Helper()
	fold, problem := pointsOf(b, continuation.Fold)[0], b.Problem.(*Problem)
	means, deviations := problem.Moments(fold.X)
	near(t, "the fold", fold.P, want.Parameter, 1e-10)
	near(t, "its mean", means[0], want.Mean, 1e-10)
	near(t, "its rms", math.Hypot(means[0], deviations[0]), want.RMS, 1e-9)
	near(t, "its contrast", deviations[0], want.Contrast, 1e-9)
	near(t, "its value at the centre", problem.Sample(fold.X, 1)[0], want.Centre, 1e-9)
	peaks := problem.Pattern(fold.X).Dominant
	near(t, "the number of its waves", float64(len(peaks)), 3, 0)
	for _, peak := range peaks {
		near(t, "the error of its coefficient", cmplx.Abs(peak.Coefficients[0]-complex(want.Coefficient, 0)), 0, 1e-9)
	}
}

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
	var spectrum []float64
	for _, block := range stripes.Problem.(*Problem).Blocks(p.X, p.P) {
		n := block.Operator.Dim()
		matrix := mat.NewDense(n, n, nil)
		for i, unit := range rep.Identity(n) {
			block.Operator.Apply(matrix.RawRowView(i), unit)
		}
		var e mat.Eigen
		e.Factorize(matrix, mat.EigenNone)
		for _, value := range e.Values(nil) {
			spectrum = append(spectrum, slices.Repeat([]float64{real(value)}, block.Copies)...)
		}
	}
	slices.Sort(spectrum)
	slices.Reverse(spectrum)
	for i, want := range slices.Insert(reference(t).StripeEigenvalues, 8, 0) {
		near(t, "an eigenvalue", spectrum[i], want, 1e-9)
	}
}

func TestSwiftHohenbergHexagons(t *testing.T) {
	r := diagramOf(t, mustBuild(t, writeSwiftHohenberg), Domain{Lattice: Hexagonal, Cells: 1, Wavenumber: 1},
		Options{Param: "r", Min: -0.05, Max: 0.02}, firstGeneration())
	reference(t).SwiftHohenberg.compare(t, named(t, r, "hexagons"))
}

func TestHexagonsOfAnOddEquationHaveOneName(t *testing.T) {
	s := mustBuild(t, func(b *Builder) {
		u := b.Field("u", 0)
		b.Equation(u, cubicSwiftHohenberg(b, u, 1, 1))
		b.Symmetry(u.Scale(-1))
	})
	flat, _, err := s.Pose(t.Context(), Domain{Lattice: Hexagonal, Cells: 1, Wavenumber: 1}, Options{Param: "r", Min: 0.1, Max: 0.1})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range [][]complex128{{0.1}, {-0.1}} {
		p, x := flat.Restrict([]Peak{{Wave: Wave{1, 0}, Coefficients: c}, {Wave: Wave{0, 1}, Coefficients: c}, {Wave: Wave{1, 1}, Coefficients: c}}, true)
		if name, _ := p.Describe(x); name != "hexagons" {
			t.Errorf("with the coefficient %v they are %s", c, name)
		}
	}
}

// At the Maxwell point the stripes of least energy have that of u = 0.
func TestMaxwellPoint(t *testing.T) {
	const nu, points, h = 1.8, 256, 1e-6
	s := with(t, mustBuild(t, writeSwiftHohenberg), "nu", nu)
	// conditions returns the mean of -r·u²/2 + (u + u″)²/2 - ν·u³/3 + u⁴/4, and its derivative in the wavenumber.
	conditions := func(r, k float64) (energy, slope float64) {
		flat, _, err := s.Pose(t.Context(), Domain{Lattice: Line, Cells: 1, Wavenumber: k, Grid: 48}, Options{Param: "r", Min: r, Max: r})
		if err != nil {
			t.Fatal(err)
		}
		problem, x := flat.Restrict([]Peak{{Wave: Wave{0, 0}, Coefficients: []complex128{0.3}}, {Wave: Wave{1, 0}, Coefficients: []complex128{0.5}}}, true)
		state, err := continuation.Solve(t.Context(), problem, continuation.State{X: x, P: r})
		if err != nil {
			t.Fatal(err)
		}
		for wave, c := range problem.Coefficients(state.X) {
			square, power := math.Pow(k*float64(wave[0]), 2), float64(1+min(1, wave[0]))*squared(c[0])
			energy, slope = energy+power*((1-square)*(1-square)-r)/2, slope-2*power*(1-square)*square/k
		}
		for _, u := range problem.Sample(state.X, points) {
			energy += u * u * u * (u/4 - nu/3) / points
		}
		return energy, slope
	}
	r, k := -0.31, 1.0
	for range 5 {
		e, d := conditions(r, k)
		er, dr := conditions(r+h, k)
		ek, dk := conditions(r, k+h)
		det := ((er-e)*(dk-d) - (ek-e)*(dr-d)) / h
		r, k = r-(e*(dk-d)-d*(ek-e))/det, k-(d*(er-e)-e*(dr-d))/det
	}
	near(t, "r", r, reference(t).Maxwell[0], 1e-9)
	near(t, "the wavenumber", k, reference(t).Maxwell[1], 1e-9)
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
	reference(t).Brusselator.compare(t, named(t, r, "down-hexagons"))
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
	p := pointsOf(stripes, continuation.Mark)[0]
	means, rms := moments(stripes, p)
	_, deviations := stripes.Problem.(*Problem).Moments(p.X)
	for i, want := range reference(t).TwoPopulations {
		near(t, "a moment", slices.Concat(means, rms, deviations)[i], want, 1e-10)
	}
}
