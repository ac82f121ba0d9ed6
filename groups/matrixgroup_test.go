package groups

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

// parseGenerators reads matrices written as "a b; c d".
func parseGenerators(t failer, matrices ...string) (generators []Matrix) {
	t.Helper()
	for _, text := range matrices {
		var rows [][]string
		for row := range strings.SplitSeq(text, ";") {
			rows = append(rows, strings.Fields(row))
		}
		generators = append(generators, must(ParseMatrix(rows))(t))
	}
	return generators
}

func dihedralGroup(t failer, n int) *MatrixGroup {
	t.Helper()
	rotation := fmt.Sprintf("cos(2*pi/%[1]d) -sin(2*pi/%[1]d); sin(2*pi/%[1]d) cos(2*pi/%[1]d)", n)
	return must(NewMatrixGroup(parseGenerators(t, rotation, "1 0; 0 -1")...))(t)
}

// icosahedral is the group H3 of order 120.
var icosahedral = []string{
	"0 1 0; 0 0 1; 1 0 0", "-1 0 0; 0 1 0; 0 0 1",
	"1/2 -(1+sqrt(5))/4 (sqrt(5)-1)/4; (1+sqrt(5))/4 (sqrt(5)-1)/4 -1/2; (sqrt(5)-1)/4 1/2 (1+sqrt(5))/4",
}

func symmetricGroup(t failer, n int) *MatrixGroup {
	t.Helper()
	cycle, swap := make([]int, n), make([]int, n)
	for i := range n {
		cycle[i], swap[i] = (i+1)%n+1, i+1
	}
	swap[0], swap[1] = 2, 1
	return must(NewMatrixGroup(must(PermutationMatrix(cycle))(t), must(PermutationMatrix(swap))(t)))(t)
}

// The invariants of a reflection group are free on generators of known degrees,
// and its equivariants are free on their gradients.
func TestReflectionGroups(t *testing.T) {
	for _, c := range []struct {
		group                 *MatrixGroup
		degrees               []int
		classes, axial, signs int
	}{
		{dihedralGroup(t, 3), []int{2, 3}, 3, 1, 0},
		{dihedralGroup(t, 7), []int{2, 7}, 3, 1, 0},
		{dihedralGroup(t, 8), []int{2, 8}, 4, 2, 2},
		{must(NewMatrixGroup(parseGenerators(t, "0 -1; 1 -1", "0 1; 1 0")...))(t), []int{2, 3}, 3, 1, 0},
		{must(NewMatrixGroup(parseGenerators(t, icosahedral...)...))(t), []int{2, 6, 10}, 6, 3, 3},
		{symmetricGroup(t, 5), []int{1, 2, 3, 4, 5}, 7, 1, 0}, // the partitions of 5
	} {
		g, order, series := c.group, 1, make([]int, 31)
		series[0] = 1
		for _, d := range c.degrees {
			order *= d
			for i := d; i < len(series); i++ {
				series[i] += series[i-d]
			}
		}
		classes, axial := must(g.IsotropySubgroups())(t), must(g.AxialSubgroups())(t)
		signs := lists.Count(axial, func(s *MatrixIsotropy) bool { return s.SignsConjugate })
		if g.Order() != order || len(classes) != c.classes || len(axial) != c.axial || signs != c.signs {
			t.Errorf("%v: %d classes, %d axial, %d with conjugate signs; want %+v", g, len(classes), len(axial), signs, c)
		}
		for degree, want := range series {
			gradients := 0
			for _, d := range c.degrees {
				if degree >= d-1 {
					gradients += series[degree-d+1]
				}
			}
			if i, e := must(g.CountInvariants(degree))(t), must(g.CountEquivariants(degree))(t); i != want || e != gradients {
				t.Errorf("%v, degree %d: %d invariants and %d equivariants, want %d and %d", g, degree, i, e, want, gradients)
			}
		}
		checkMatrixGroup(t, g, 6)
	}
}

// checkMatrixGroup tests the subgroups against traces, and the polynomials at a random point.
func checkMatrixGroup(t failer, g *MatrixGroup, degree int) {
	t.Helper()
	for _, s := range must(g.IsotropySubgroups())(t) {
		matrices := s.average.elements()
		checkTraces(t, &s.Isotropy, matrices)
		if len(s.FixedSpace) != s.FixedDim || s.Order > 1 && must(NewMatrixGroup(s.Generators...))(t).Order() != s.Order {
			t.Fatalf("%s: wrong generators or fixed space %v", s.Label, s.FixedSpace)
		}
	}
	equivariants, invariants := must(g.Equivariants(degree))(t), must(g.Invariants(degree))(t)
	if len(equivariants) != must(g.CountEquivariants(degree))(t) || len(invariants) != must(g.CountInvariants(degree))(t) {
		t.Fatalf("%v: the bases and the characters disagree", g)
	}
	x, m := randomPoint(g.dim, true, 3), g.Element(g.Order()-1).Dense()
	for _, f := range equivariants {
		if !near(f.Eval(multiply(m, x)), multiply(m, f.Eval(x))) {
			t.Fatalf("%v is not equivariant", f)
		}
	}
	for _, p := range invariants {
		if !near([]complex128{p.Eval(multiply(m, x))}, []complex128{p.Eval(x)}) {
			t.Fatalf("%v is not invariant", p)
		}
	}
}

func multiply(m *mat.Dense, x []complex128) []complex128 {
	y := make([]complex128, len(x))
	for i := range y {
		for j := range x {
			y[i] += complex(m.At(i, j), 0) * x[j]
		}
	}
	return y
}

func TestRandomSignedPermutationGroups(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var generators []Matrix
		for range rapid.IntRange(1, 2).Draw(t, "generators") {
			images := rapid.Permutation([]int{1, 2, 3, 4}).Draw(t, "images")
			for i := range images {
				images[i] *= 1 - 2*rapid.IntRange(0, 1).Draw(t, "sign")
			}
			generators = append(generators, must(PermutationMatrix(images))(t))
		}
		checkMatrixGroup(t, must(NewMatrixGroup(generators...))(t), rapid.IntRange(0, 3).Draw(t, "degree"))
	})
}

func TestQuaternionicComponent(t *testing.T) {
	g := must(NewMatrixGroup(must(PermutationMatrix([]int{2, -1, 4, -3}))(t), must(PermutationMatrix([]int{3, -4, -1, 2}))(t)))(t)
	c := must(must(g.IsotropySubgroups())(t)[0].IsotypicComponents())(t)
	if g.Order() != 8 || len(c) != 1 || c[0].CommutantDim != 4 || len(must(g.AxialSubgroups())(t)) != 0 {
		t.Errorf("the quaternion group gives %+v", c)
	}
}

// asMatrixGroup writes out a finite lattice action.
func asMatrixGroup(t failer, a *LatticeAction) *MatrixGroup {
	t.Helper()
	var generators []Matrix
	parts := a.Dim() / a.modes
	for _, g := range []element{{m: 1}, {m: len(a.moves) / 2}, {t: NewVec(1, 0, a.spec.Cells)}, {t: NewVec(0, 1, a.spec.Cells)}} {
		m := make(Matrix, a.Dim())
		for i := range m {
			m[i] = make([]Number, a.Dim())
		}
		for j := range a.modes {
			to, turns := a.image(g.m, g.t, j)
			cos, sin, sense := cosine(turns), cosine(turns.Sub(NewRat(1, 4))), NewNumber(1-2*(to/a.modes), 1)
			for i, row := range [][]Number{{cos, sin.Neg()}, {sense.Mul(sin), sense.Mul(cos)}}[:parts] {
				copy(m[to%a.modes*parts+i][j*parts:], row[:parts])
			}
		}
		generators = append(generators, m)
	}
	return must(NewMatrixGroup(generators...))(t)
}

// signatures describes each class, and those above it, in terms that do not depend on the method.
func signatures(classes []*Isotropy, kernel int) []string {
	var own, all []string
	for _, s := range classes {
		own = append(own, fmt.Sprint(s.FixedDim, s.Order/kernel, s.SignsConjugate))
		var above []string
		for _, i := range s.Parents {
			above = append(above, own[i])
		}
		slices.Sort(above)
		all = append(all, fmt.Sprint(own[len(own)-1], above))
	}
	slices.Sort(all)
	return all
}

// compareMethods checks congruences on the torus against intersections of subspaces.
func compareMethods(t failer, a *LatticeAction) {
	t.Helper()
	g := asMatrixGroup(t, a)
	var byCongruences, bySubspaces []*Isotropy
	for _, s := range a.IsotropySubgroups() {
		byCongruences = append(byCongruences, &s.Isotropy)
	}
	for _, s := range must(g.IsotropySubgroups())(t) {
		bySubspaces = append(bySubspaces, &s.Isotropy)
	}
	got, want := signatures(byCongruences, byCongruences[0].Order/g.Order()), signatures(bySubspaces, 1)
	if !slices.Equal(got, want) {
		t.Fatalf("%+v: the isotropy lattice is\n%q, but as matrices\n%q", a.spec, got, want)
	}
	for degree := range 7 {
		if must(a.CountEquivariants(degree))(t) != must(g.CountEquivariants(degree))(t) {
			t.Fatalf("%+v: the counts of degree %d differ", a.spec, degree)
		}
	}
}

func TestFiniteTranslationsAgreeWithMatrices(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { compareMethods(t, drawAction(t, rapid.IntRange(2, 6))) })
}

func TestMatrixGroupRefuses(t *testing.T) {
	for want, matrices := range map[string][]string{
		"no power of g1 ":     {"1 1; 0 1"},
		"no power of g1 g2 ":  {"-1 0; 0 1", "-1 1; 0 1"},
		"0.866 is not":        {"-0.5 -0.866; 0.866 -0.5"},
		"2 is not invertible": {"1 0; 0 1", "1 0; 0 0"},
		"not square":          {"1 0; 0"},
		"but the first has 1": {"1", "1 0; 0 1"},
		"at least one":        {},
	} {
		if _, err := NewMatrixGroup(parseGenerators(t, matrices...)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", matrices, err, want)
		}
	}
}

func TestNumbers(t *testing.T) {
	for text, want := range map[string]string{
		"sin(pi/3)": "sqrt(3)/2", "cos(pi/5)": "1/4 + sqrt(5)/4", "sqrt(2)*sqrt(6)": "2*sqrt(3)", "1/(1-sqrt(2))": "-1 - sqrt(2)",
		"cos(2*pi/7)+cos(4*pi/7)+cos(6*pi/7)": "-1/2", "sqrt(49/4) - 0.25": "13/4", "sqrt(7)": "sqrt(7)", "010": "10",
	} {
		if got := must(ParseNumber(text))(t); got.String() != want {
			t.Errorf("%s = %v, want %s", text, got, want)
		}
	}
	for _, text := range []string{"", "pi", "1/0", "sqrt(-1)", "cos(1)", "2^3", "x", "sqrt(1009)", "1e999999999", "1//2", "pi*pi"} {
		if x, err := ParseNumber(text); err == nil {
			t.Errorf("%q is read as %v", text, x)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		n, k := rapid.IntRange(1, 18).Draw(t, "n"), rapid.IntRange(0, 36)
		p, q := k.Draw(t, "p"), k.Draw(t, "q")
		x, y := cosine(NewRat(p, n)), cosine(NewRat(q, 2*n)).Add(NewNumber(2, 1))
		z, want := x.Div(y), math.Cos(2*math.Pi*float64(p)/float64(n))/(math.Cos(math.Pi*float64(q)/float64(n))+2)
		if !z.Mul(y).Equal(x) || math.Abs(z.Float()-want) > 1e-12 || !must(ParseNumber(z.String()))(t).Equal(z) {
			t.Fatalf("(%v)/(%v) = %v", x, y, z)
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, s := range []string{"(1+sqrt(5))/4", "-sin(2*pi/9)", "-y+1/2,x-y"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		if x, err := ParseNumber(s); err == nil && !x.Sub(x).IsZero() {
			t.Errorf("%q minus itself is not zero", s)
		}
		if g, err := ParseIsometry(s); err == nil && !tooLarge(g.M) && must(ParseIsometry(g.String()))(t) != g {
			t.Errorf("%q does not survive printing", s)
		}
	})
}

func BenchmarkMatrixGroup(b *testing.B) {
	for name, build := range map[string]func() *MatrixGroup{
		"H3": func() *MatrixGroup { return must(NewMatrixGroup(parseGenerators(b, icosahedral...)...))(b) },
		"S8": func() *MatrixGroup { return symmetricGroup(b, 8) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				g := build()
				must(g.IsotropySubgroups())(b)
				must(g.Equivariants(5))(b)
			}
		})
	}
}
