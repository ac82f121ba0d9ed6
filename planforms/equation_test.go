package planforms_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/planforms"
)

var (
	hexagonalLattice = planforms.Lattice{Kind: groups.Hexagonal}
	squareLattice    = planforms.Lattice{Kind: groups.Square}
)

func equation(t *testing.T, s2 float64, l planforms.Lattice, degree int) *planforms.Equation {
	t.Helper()
	e, err := planforms.NewEquation(t.Context(), sheet{map[int]float64{2: s2, 3: -1}, mexicanHat}, l, degree)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func eigenvalueList(p planforms.Planform) string {
	var all []string
	for _, v := range p.Eigenvalues {
		all = append(all, slices.Repeat([]string{v.Expression.Text}, v.Multiplicity)...)
	}
	slices.Sort(all)
	return strings.Join(all, "; ")
}

// The expressions follow from differentiating the equations on paper.
func TestEigenvalueExpressions(t *testing.T) {
	for _, c := range []struct {
		s2         float64
		lattice    planforms.Lattice
		degree     int
		name, want string
		verdict    planforms.Verdict
	}{
		{0, squareLattice, 0, "rolls", "(g - h) C^2; (g - h) C^2; -2 g C^2", planforms.Stable},
		{0, squareLattice, 0, "squares", "(-2 g + 2 h) C^2; (-2 g - 2 h) C^2", planforms.Unstable},
		{0.1, hexagonalLattice, 0, "hexagons (0)", "-2 eta C; -2 eta C; -3 eta C; eta C", planforms.Unstable},
		{0.1, hexagonalLattice, 0, "rolls", "-2 g C^2; -eta C; -eta C; eta C; eta C", planforms.Unstable},
		{0, hexagonalLattice, 3, "hexagons (0)", "(-2 g + 2 h) C^2; (-2 g + 2 h) C^2; (-2 g - 4 h) C^2; O(C^3)", planforms.Unstable},
		{0, hexagonalLattice, 5, "hexagons (pi)", "(-2 g + 2 h) C^2; (-2 g + 2 h) C^2; (-2 g - 4 h) C^2; -6 e C^4", planforms.Unstable},
	} {
		p, _ := equation(t, c.s2, c.lattice, c.degree).Planform(c.name)
		if got := eigenvalueList(p); got != c.want || p.Stability != c.verdict {
			t.Errorf("%s: %s, %s; want %s, %s", c.name, p.Stability, got, c.verdict, c.want)
		}
	}
}

func TestCancellationIsUndecided(t *testing.T) {
	e := equation(t, 1, squareLattice, 3)
	g, h := e.Term("g").Coefficient, e.Term("h").Coefficient
	s2 := math.Sqrt((g.Factor(3) - h.Factor(3)) / (g.Factor(2, 2) - h.Factor(2, 2)))
	e, err := planforms.NewEquation(t.Context(), sheet{map[int]float64{2: s2, 3: -1}, mexicanHat}, squareLattice, 0)
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range e.Planforms {
		if p.Stability != planforms.Undecided || !strings.Contains(p.Reason(), "zero to rounding") {
			t.Errorf("%s with g = h: %s, %s", p.Name, p.Stability, p.Reason())
		}
	}
}

// The leading terms must be the limit of the eigenvalues that continuation finds in the same equation.
func TestSuperlatticeEigenvaluesAreThoseOfTheJacobian(t *testing.T) {
	for _, l := range []planforms.Lattice{{Kind: groups.Square, Wavevector: [2]int{2, 1}}, {Kind: groups.Hexagonal, Wavevector: [2]int{3, 2}}} {
		e := equation(t, 0, l, 5)
		branches, err := e.Diagram(t.Context(), -1e-7, 1e-6)
		if err != nil {
			t.Fatal(err)
		}
		for i, p := range e.Planforms {
			last := branches[i+1].Points[len(branches[i+1].Points)-1]
			c, count := planforms.Amplitude(last.X), p.Neutral
			var predicted []float64
			for _, v := range p.Eigenvalues {
				predicted, count = append(predicted, v.At(c)), count+v.Multiplicity
			}
			if count != len(last.X) || p.Neutral != last.Neutral || math.Abs(p.Branch.At(c)/last.P-1) > 1e-2 {
				t.Errorf("%v, %s: %d eigenvalues, λ = %v", l, p.Name, count, p.Branch.At(c))
			}
			if want := floats.Max(predicted); math.Abs(last.Leading-want) > 1e-2*math.Abs(want) {
				t.Errorf("%v, %s: leading eigenvalue %v, predicted %v", l, p.Name, last.Leading, want)
			}
		}
	}
}

func TestHexagonsExchangeStabilityWithRolls(t *testing.T) {
	e := equation(t, 0.05, hexagonalLattice, 3)
	low, high := e.Range()
	branches, err := e.Diagram(t.Context(), low, high)
	if err != nil {
		t.Fatal(err)
	}
	g, h, eta2 := e.Value("g"), e.Value("h"), math.Pow(e.Value("eta"), 2)
	want := map[string][2]float64{
		"uniform":      {low, 0},
		"hexagons (0)": {-eta2 / (4 * (g + 2*h)), eta2 * (2*g + h) / ((g - h) * (g - h))},
		"rolls":        {eta2 * g / ((g - h) * (g - h)), high},
	}
	for _, b := range branches {
		got, w := planforms.StableRanges(b), want[b.Name]
		if (w == [2]float64{}) != (len(got) == 0) || len(got) > 1 || len(got) == 1 && !floats.EqualApprox(got[0][:], w[:], 1e-10) {
			t.Errorf("%s are stable on %v, want %v", b.Name, got, w)
		}
	}
	// One branch of rectangles leaves the rolls, and crosses the hexagons with no change in its count of unstable modes.
	rectangles := slices.DeleteFunc(branches, func(b continuation.Branch) bool { return b.Name != "rectangles" })
	crosses := func(p continuation.Point) bool {
		return p.Special != nil && math.Abs(p.P-want["hexagons (0)"][1]) < 1e-10
	}
	if len(rectangles) != 1 || !slices.ContainsFunc(rectangles[0].Points, crosses) {
		t.Errorf("%d branches of rectangles, or none that crosses the hexagons", len(rectangles))
	}
}

func TestLatticeErrors(t *testing.T) {
	for want, l := range map[string]planforms.Lattice{
		"unknown lattice":  {},
		"strictly between": {Kind: groups.Rhombic, Angle: 45},
		"is hexagonal":     {Kind: groups.Rhombic, Angle: 2 * math.Pi / 3},
		"no superlattices": {Kind: groups.Rhombic, Angle: 1, Wavevector: [2]int{2, 1}},
	} {
		if err := l.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	if e := equation(t, 0, planforms.Lattice{Kind: groups.Square, Wavevector: [2]int{5, 0}}, 3); len(e.Notes) != 1 || !strings.HasPrefix(e.Notes[0], "4 more waves") {
		t.Errorf("the waves (4,3) went unnoticed: %q", e.Notes)
	}
}

// On the square superlattice (A, B), the first terms that depend on the phases have degree 2(A + B) - 1.
func TestHighDegreesChooseBetweenSuperlattices(t *testing.T) {
	// Inhibition of the second harmonic makes g much larger than any h, so that patterns of many waves win.
	kernel := func(square float64) float64 {
		return math.Exp(-30*(square-1)*(square-1)) - 9*math.Exp(-300*(square-4)*(square-4))
	}
	for _, k := range [][2]int{{2, 1}, {3, 2}} {
		e, err := planforms.NewEquation(t.Context(), sheet{map[int]float64{2: 1, 3: -0.01}, kernel}, planforms.Lattice{Kind: groups.Square, Wavevector: k}, 0)
		if err != nil {
			t.Fatal(err)
		}
		super, _ := e.Planform("super squares")
		anti, _ := e.Planform("anti-squares")
		a, b := super.Eigenvalues[len(super.Eigenvalues)-1], anti.Eigenvalues[len(anti.Eigenvalues)-1]
		if a.Power != 2*(k[0]+k[1])-2 || a.Factor == 0 || math.Abs(a.Factor/b.Factor+1) > 1e-9 || super.Stability == anti.Stability {
			t.Errorf("%v: %v, %v and %v, %v", k, super.Stability, a, anti.Stability, b)
		}
	}
}
