package field_test

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/bifurc/bifurc/continuation"
	_ "github.com/bifurc/bifurc/internal/numeric/seeded"
	"github.com/bifurc/bifurc/models/field"
)

func compareWithFullGrid(t *testing.T, depth int, change func(*field.Params)) {
	t.Helper()
	settings := continuation.DiagramSettings{Settings: figure1, Depth: depth, Switch: 1}
	reduced := diagram(t, newFamily(t, field.Options{}, change), settings)
	full := diagram(t, newFamily(t, field.Options{FullGrid: true}, change), settings)
	if len(full.Branches) != len(reduced.Branches) || len(full.Branches) < 3 {
		t.Fatalf("%d branches on the full grid, %d reduced", len(full.Branches), len(reduced.Branches))
	}
	for i, want := range reduced.Branches {
		got := full.Branches[i]
		if got.Name != want.Name || got.Isotropy != want.Isotropy || got.End != want.End {
			t.Fatalf("branch %d is %s [%s], %s; want %s [%s], %s", i, got.Name, got.Isotropy, got.End, want.Name, want.Isotropy, want.End)
		}
		for _, kind := range []continuation.Kind{continuation.Mark, continuation.Fold, continuation.BranchPoint} {
			if !slices.EqualFunc(ofKind(got, kind), ofKind(want, kind), func(a, b continuation.Point) bool {
				return math.Abs(a.P-b.P) < 1e-8 && math.Abs(a.RMS-b.RMS) < 1e-6 && math.Abs(a.Leading-b.Leading) < 1e-8 &&
					a.Neutral == b.Neutral && a.Special.Multiplicity == b.Special.Multiplicity &&
					a.Special.UnstableBefore == b.Special.UnstableBefore && a.Special.UnstableAfter == b.Special.UnstableAfter
			}) {
				t.Errorf("branch %d (%s): the points of kind %s differ", i, want.Name, kind)
			}
		}
	}
}

func TestFullGridGivesTheSamePoints(t *testing.T) {
	compareWithFullGrid(t, 1, func(p *field.Params) { p.Cells, p.Grid = 3, 64 })
}

// denseSpectrum returns the eigenvalues, descending, of the Jacobian on the plain grid, as those of √D·J·√D - I.
func denseSpectrum(t *testing.T, p field.Params, v []float64) []float64 {
	t.Helper()
	n := int(p.Grid)
	kernel := make([]float64, n*n)
	for x := range kernel {
		for k := range n * n {
			k0, k1 := k/n-n/2, k%n-n/2
			square := k0*k0 + k1*k1
			if p.Lattice == "hexagonal" {
				square -= k0 * k1
			}
			phase := 2 * math.Pi * float64(k0*(x/n)+k1*(x%n)) / float64(n)
			kernel[x] += p.Kernel().Transform(math.Sqrt(float64(square))/float64(p.Cells)) * math.Cos(phase) / float64(n*n)
		}
	}
	logisticSlope := func(x float64) float64 { return 1 / (2 + 2*math.Cosh(x)) }
	a := mat.NewSymDense(n*n, nil)
	for i := range n * n {
		for j := range i + 1 {
			root := math.Sqrt(logisticSlope(p.Sigma*v[i]-p.Threshold) * logisticSlope(p.Sigma*v[j]-p.Threshold))
			a.SetSym(i, j, kernel[(i/n-j/n+n)%n*n+(i%n-j%n+n)%n]*p.Sigma*root/logisticSlope(p.Threshold))
		}
	}
	var e mat.EigenSym
	if !e.Factorize(a, false) {
		t.Fatal("no eigenvalues")
	}
	values := e.Values(nil)
	floats.AddConst(-1, values)
	slices.Reverse(values)
	return values
}

func TestCountsAgreeWithADenseMatrix(t *testing.T) {
	for name, change := range map[string]func(*field.Params){
		"hexagonal": func(p *field.Params) { p.Lattice, p.Threshold = "hexagonal", 0.3 },
		"negative":  func(p *field.Params) { p.Weights, p.Threshold = []float64{4.6, -5.2}, 0.7 },
	} {
		p := field.Defaults()
		p.Cells, p.Grid, p.Sigma = 2, 24, 0.9
		change(&p)
		family := newFamily(t, field.Options{}, func(q *field.Params) { *q = p })
		r := diagram(t, family, continuation.DiagramSettings{Settings: continuation.Settings{Min: 0.9, Max: 1.06}, Depth: 1, Switch: 1})
		if len(r.Branches) < 3 {
			t.Fatalf("%s: %d branches", name, len(r.Branches))
		}
		b := r.Branches[len(r.Branches)-1]
		last := b.Points[len(b.Points)-1]
		v, err := family.Sample(b.Problem, last.X, 24)
		if err != nil {
			t.Fatal(err)
		}
		p.Sigma = last.P
		// So coarse a grid pins the pattern a little.
		const pinning = 1e-5
		all := denseSpectrum(t, p, v)
		values := slices.DeleteFunc(slices.Clone(all), func(v float64) bool { return math.Abs(v) < pinning })
		if unstable := slices.IndexFunc(values, func(v float64) bool { return v < 0 }); unstable != last.Unstable || len(all)-len(values) != last.Neutral {
			t.Errorf("%s: %d unstable and %d neutral, want %d and %d", name, last.Unstable, last.Neutral, unstable, len(all)-len(values))
		}
		near(t, name+" leading", last.Leading, values[0], pinning)
	}
}

// With a weak quadratic term, the mixed branch leaves the stripes where they become stable and crosses the hexagons
// where those cease to be.
func TestMixedBranchLinksStripesAndHexagons(t *testing.T) {
	family := newFamily(t, field.Options{}, func(p *field.Params) { p.Cells, p.Lattice, p.Threshold = 1, "hexagonal", 0.1 })
	r := diagram(t, family, continuation.DiagramSettings{Settings: figure1, Depth: 2})
	named(t, r, "down-hexagons")
	mixed, loss := named(t, r, "mixed"), ofKind(named(t, r, "hexagons"), continuation.BranchPoint)[0]
	if gain := r.Branches[mixed.Parent].Points[mixed.Origin]; r.Branches[mixed.Parent].Name != "stripes" || gain.Special.UnstableAfter != 0 {
		t.Errorf("the mixed branch leaves the %s at %+v", r.Branches[mixed.Parent].Name, gain.Special)
	}
	crossing := ofKind(mixed, continuation.BranchPoint)[0]
	near(t, "sigma at the crossing", crossing.P, loss.P, 1e-8)
	near(t, "rms at the crossing", crossing.RMS, loss.RMS, 1e-7)
	copies := slices.DeleteFunc(slices.Clone(r.Branches), func(b continuation.Branch) bool { return b.Isotropy != mixed.Isotropy || b.Parent == 3 })
	if len(copies) != 1 {
		t.Errorf("the mixed branch is followed %d times", len(copies))
	}
}

func TestSameDiagramOnAnyThreadCount(t *testing.T) {
	var points [2][]continuation.Point
	for i, threads := range []int{1, 3} {
		settings := continuation.DiagramSettings{Settings: continuation.Settings{Min: 0.98, Max: 1.01, Threads: threads}, Depth: 1, Switch: 1}
		for _, b := range diagram(t, newFamily(t, field.Options{Threads: threads}, func(p *field.Params) { p.Cells = 3 }), settings).Branches {
			points[i] = append(points[i], b.Points...)
		}
	}
	if !reflect.DeepEqual(points[0], points[1]) {
		t.Error("the points differ")
	}
}

func TestJacobiansAgainstDifferences(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := field.Defaults()
		p.Cells, p.Grid = rapid.IntRange(1, 2).Draw(t, "cells"), field.Grid(rapid.IntRange(7, 24).Draw(t, "grid"))
		p.Lattice, p.Threshold = rapid.SampledFrom([]string{"square", "hexagonal"}).Draw(t, "lattice"), rapid.Float64Range(-2, 2).Draw(t, "T")
		equation, err := field.NewEquation(p, "sigma", 1)
		if err != nil {
			t.Fatal(err)
		}
		family, _ := field.NewFamily(p, "sigma", field.Options{})
		reduced, _, err := family.Planform(field.Wave{K: [2]int{1, 0}, Amplitude: 1}, field.Wave{K: [2]int{1, 2}, Amplitude: 0.5})
		if err != nil {
			t.Fatal(err)
		}
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		for _, problem := range []continuation.Problem{equation, reduced} {
			n := problem.Dim()
			x, v, got, plus, minus := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
			for i := range n {
				x[i], v[i] = random.NormFloat64()/2, random.NormFloat64()
			}
			const h = 1e-5
			problem.(continuation.Linearizer).Jacobian(x, 1.3).Apply(got, v)
			problem.Eval(plus, floats.AddScaledTo(make([]float64, n), x, h, v), 1.3)
			problem.Eval(minus, floats.AddScaledTo(make([]float64, n), x, -h, v), 1.3)
			floats.Sub(plus, minus)
			if floats.Scale(0.5/h, plus); floats.Distance(got, plus, math.Inf(1)) > 1e-7 {
				t.Fatalf("%T: the Jacobian is off by %g", problem, floats.Distance(got, plus, math.Inf(1)))
			}
		}
	})
}

// Newton-Krylov on the plain grid, with phase conditions, finds the state that the reduced problem does.
func TestEquationOnThePlainGrid(t *testing.T) {
	p := field.Defaults()
	p.Cells, p.Grid, p.Sigma = 4, 96, 1.06
	equation, err := field.NewEquation(p, "sigma", 1)
	if err != nil {
		t.Fatal(err)
	}
	guess := continuation.State{X: make([]float64, equation.Dim()), P: p.Sigma}
	for i := range guess.X {
		guess.X[i] = 0.7 * (math.Cos(2*math.Pi*float64(i/96)/24+0.3) + math.Cos(2*math.Pi*float64(i%96)/24))
	}
	state, err := continuation.Solve(context.Background(), equation, guess)
	if err != nil {
		t.Fatal(err)
	}
	got, err := continuation.Analyze(context.Background(), equation, state)
	want := referenceCases(t)[1].Spots.Points[1]
	if err != nil || got.Unstable != want.Unstable || got.Neutral != want.Neutral {
		t.Errorf("%d unstable and %d neutral (%v), want %+v", got.Unstable, got.Neutral, err, want)
	}
	near(t, "rms", got.RMS, want.RMS, 1e-7)
	near(t, "leading", got.Leading, want.Leading, 1e-7)
}

func TestBadParameters(t *testing.T) {
	for _, change := range []func(*field.Params){
		func(p *field.Params) { p.Sigma = 0 }, func(p *field.Params) { p.Threshold = math.NaN() },
		func(p *field.Params) { p.Cells = 257 }, func(p *field.Params) { p.Grid = 8193 },
		func(p *field.Params) { p.Lattice = "cubic" }, func(p *field.Params) { p.Widths = p.Widths[:1] },
		func(p *field.Params) { p.Widths = []float64{0.001, 1} },
	} {
		p := field.Defaults()
		change(&p)
		if _, err := field.NewFamily(p, "sigma", field.Options{}); err == nil {
			t.Errorf("%+v is accepted", p)
		}
	}
}
