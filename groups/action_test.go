package groups

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

func subgroupsOf(t *testing.T, a *Action) []Subgroup {
	t.Helper()
	subgroups, _, err := a.Subgroups(rep.Identity(a.Dim))
	if err != nil {
		t.Fatal(err)
	}
	return subgroups
}

// The search is given the holohedry and two generators, and must find what exact arithmetic does.
func TestSearchAgreesWithTheExactLatticeActions(t *testing.T) {
	compareWithExactActions(t, []LatticeSpec{
		{Lattice: Rhombic, Wavevector: [2]int{1, 0}}, {Lattice: Square, Wavevector: [2]int{1, 0}}, {Lattice: Hexagonal, Wavevector: [2]int{1, 0}},
		{Lattice: Square, Wavevector: [2]int{2, 1}}, {Lattice: Square, Wavevector: [2]int{1, 0}, Cells: 5},
	}...)
}

func compareWithExactActions(t *testing.T, specs ...LatticeSpec) {
	for _, spec := range specs {
		for _, spec.Pseudoscalar = range []bool{false, true} {
			exact, err := NewLatticeAction(spec)
			if err != nil {
				t.Fatal(err)
			}
			var got, want []string
			for _, h := range exact.IsotropySubgroups()[1:] {
				want = append(want, fmt.Sprint(h.FixedDim, h.SignsConjugate))
			}
			for _, h := range subgroupsOf(t, exact.Action()) {
				got = append(got, fmt.Sprint(len(h.Fixed), h.Reversible))
			}
			slices.Sort(got)
			slices.Sort(want)
			if !slices.Equal(got, want) {
				t.Errorf("%+v: dimensions and reversibility\n got %v\nwant %v", spec, got, want)
			}
		}
	}
}

// sphericalHarmonics returns O(3) on the real harmonics of one degree, in the order m = 0, cos 1, sin 1, cos 2, ....
func sphericalHarmonics(l int) *Action {
	n := 2*l + 1
	z, y := rep.NewMatrix(n), rep.NewMatrix(n)
	couple := func(x rep.Matrix, i, j int, value float64) { x[i][j], x[j][i] = value, -value }
	couple(y, 0, 1, math.Sqrt(float64(l*(l+1))/2))
	for m := 1; m <= l; m++ {
		couple(z, 2*m-1, 2*m, float64(m))
		for i := 2*m - 1; i <= 2*m && m < l; i++ {
			couple(y, i, i+2, math.Sqrt(float64((l-m)*(l+m+1)))/2)
		}
	}
	x := func(v []float64) []float64 {
		return floats.SubTo(make([]float64, n), y.Apply(z.Apply(v)), z.Apply(y.Apply(v)))
	}
	antipode := func(v []float64) []float64 { return floats.ScaleTo(make([]float64, n), float64(1-2*(l%2)), v) }
	return &Action{Dim: n, Elements: []Map{slices.Clone[[]float64], antipode}, Algebra: []Map{z.Apply, y.Apply, x}}
}

// The orders are those of the axial subgroups of O(3), with 0 for O(2). They include the octahedral group,
// which nothing in the action's listing hints at.
func TestAxialSubgroupsOnTheSphere(t *testing.T) {
	compareOnTheSphere(t, map[int][]int{1: {0}, 2: {0}, 3: {0, 12, 24}, 4: {0, 48}})
}

func compareOnTheSphere(t *testing.T, orders map[int][]int) {
	for l, want := range orders {
		var got []int
		for _, h := range subgroupsOf(t, sphericalHarmonics(l)) {
			if len(h.Fixed) > 1 {
				continue
			}
			group := h.Action()
			got = append(got, len(group.Elements)*(1-len(group.Algebra)))
			if len(group.FixedSpace()) != 1 || h.Reversible != (l%2 == 1) {
				t.Errorf("degree %d: %v, reversible: %t", l, group, h.Reversible)
			}
		}
		slices.Sort(got)
		if !slices.Equal(got, want) {
			t.Errorf("degree %d: orders %v, want %v", l, got, want)
		}
	}
}

// withPhase returns Γ × S¹ on the complexification, as at a Hopf point.
func withPhase(a *Action) *Action {
	n := a.Dim
	both := func(maps []Map) (doubled []Map) {
		for _, m := range maps {
			doubled = append(doubled, func(z []float64) []float64 { return append(m(z[:n]), m(z[n:])...) })
		}
		return doubled
	}
	timesI := func(z []float64) []float64 { return append(floats.ScaleTo(make([]float64, n), -1, z[n:]), z[:n]...) }
	return &Action{Dim: 2 * n, Elements: both(a.Elements), Algebra: append(both(a.Algebra), timesI)}
}

// The square and the hexagonal lattice are known to have 5 and 11 kinds of wave.
func TestWavesAtAHopfPoint(t *testing.T) {
	for lattice, want := range map[Lattice]int{Square: 5, Hexagonal: 11} {
		exact, err := NewLatticeAction(LatticeSpec{Lattice: lattice, Wavevector: [2]int{1, 0}})
		if err != nil {
			t.Fatal(err)
		}
		got := lists.Count(subgroupsOf(t, withPhase(exact.Action())), func(h Subgroup) bool { return len(h.Fixed) == 2 })
		if got != want {
			t.Errorf("%s: %d subgroups fix a complex line, want %d", lattice, got, want)
		}
	}
}

func TestPermutationAction(t *testing.T) {
	a, err := PermutationAction(4, []int{2, 1, 3, 4}, []int{1, 2, -3, 4})
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(a, a.Blocks(), a.Stabilizer([]float64{1, 2, 0, 1})); got != "order 4, fixes dimension 2 [[0 1] [2] [3]] order 2, fixes dimension 3" {
		t.Error(got)
	}
	for _, bad := range [][]int{{1, 1}, {0, 1}, {1, 3}, {1}} {
		if _, err := PermutationAction(2, bad); err == nil {
			t.Errorf("%v is accepted", bad)
		}
	}
}
