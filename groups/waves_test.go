package groups_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/groups"
)

// ringWaves returns the waves of a ring of n cells with reflections, on its longest wavelength.
func ringWaves(t *testing.T, n int) []groups.Wave {
	t.Helper()
	turn, mirror, mode := make([]int, n), make([]int, n), make([]complex128, n)
	for i := range n {
		turn[i], mirror[i], mode[i] = (i+1)%n+1, (n-i)%n+1, complex(math.Cos(2*math.Pi*float64(i)/float64(n)+0.3), 0)
	}
	action, err := groups.PermutationAction(n, turn, mirror)
	if err != nil {
		t.Fatal(err)
	}
	waves, err := action.Waves([][]complex128{mode})
	if err != nil {
		t.Fatal(err)
	}
	return waves
}

// checkWave tries the symmetries that a wave claims on the oscillation itself.
func checkWave(t *testing.T, w groups.Wave, parts int) {
	t.Helper()
	at := func(phase float64) (x []float64) {
		for _, z := range w.Mode {
			x = append(x, real(z*cmplx.Rect(1, 2*math.Pi*phase)))
		}
		return x
	}
	if w.FixedDim != 2 {
		t.Errorf("%v: the trace formula gives dimension %d", w, w.FixedDim)
	}
	for _, phase := range []float64{0.1, 0.37} {
		if floats.Distance(w.Rewind(parts)(at(phase)), at(phase-1/float64(parts)), 2) > 1e-9 {
			t.Errorf("%v: it is not rewound by 1/%d", w, parts)
		}
		if floats.Distance(w.Instant().Project(at(phase)), at(phase), 2) > 1e-9 {
			t.Errorf("%v: it leaves its fixed-point space", w)
		}
	}
}

// Golubitsky and Stewart's three classes for D_n: the two standing waves differ by the parity of n.
func TestWavesOfRings(t *testing.T) {
	for _, n := range []int{3, 4, 5, 6, 7, 8, 12, 61, 200} {
		var got []string
		for _, w := range ringWaves(t, n) {
			got = append(got, fmt.Sprintf("%s %d %d", w.Motion, w.Order, w.Parts))
			checkWave(t, w, w.Parts)
		}
		want := []string{fmt.Sprintf("rotating %d %d", n, n), "standing 2 1", "standing 2 2"}
		if n%2 == 0 {
			want[1], want[2] = "standing 4 2", "standing 4 2"
		}
		if !slices.Equal(got, want) {
			t.Errorf("D%d: %q, want %q", n, got, want)
		}
	}
}

func TestWavesOfTheCircle(t *testing.T) {
	o2 := &groups.Action{
		Dim:      2,
		Elements: []groups.Map{slices.Clone[[]float64], func(x []float64) []float64 { return []float64{x[0], -x[1]} }},
		Algebra:  []groups.Map{func(x []float64) []float64 { return []float64{-x[1], x[0]} }},
	}
	waves, err := o2.Waves(nil)
	if err != nil || len(waves) != 2 || waves[0].Motion != groups.Travelling || waves[1].Motion != groups.Standing {
		t.Fatalf("%v, %v", waves, err)
	}
	checkWave(t, waves[0], 7)
	checkWave(t, waves[1], 2)
	line := groups.PlaneWaves([]groups.Mat{{{1, 0}, {0, 1}}, {{-1, 0}, {0, -1}}}, [2]int{3, 0})
	if len(line) != 2 || line[0].Name != "travelling-waves" || line[1].Name != "standing-waves" {
		t.Errorf("on the line: %v", line)
	}
}

// The counts on the shortest waves are those of Silber and Knobloch (1991) and of Roberts, Swift and Wagner (1986). The
// exact list is compared with a search in floating point, which shares no code with it.
func TestPlaneWaves(t *testing.T) {
	for _, c := range []struct {
		spec  groups.LatticeSpec
		count int
	}{
		{groups.LatticeSpec{Lattice: groups.Square, Wavevector: [2]int{1, 0}}, 5},
		{groups.LatticeSpec{Lattice: groups.Square, Wavevector: [2]int{1, 0}, Pseudoscalar: true}, 5},
		{groups.LatticeSpec{Lattice: groups.Rhombic, Wavevector: [2]int{1, 0}}, 6},
		{groups.LatticeSpec{Lattice: groups.Hexagonal, Wavevector: [2]int{1, 0}}, 11},
	} {
		action, err := groups.NewLatticeAction(c.spec)
		if err != nil {
			t.Fatal(err)
		}
		var exact, found []int
		for _, w := range action.PlaneWaves() {
			exact = append(exact, w.Parts)
			checkPlaneWave(t, w, c.spec.Pseudoscalar)
		}
		if len(exact) != c.count {
			t.Errorf("%v has %d classes, want %d", action, len(exact), c.count)
		}
		if c.spec.Lattice == groups.Hexagonal {
			continue // TestWavesAtAHopfPoint makes that search, which takes seconds.
		}
		searched, err := action.Action().Waves(nil)
		if err != nil {
			t.Fatal(err)
		}
		for _, w := range searched {
			found = append(found, w.Parts)
			checkWave(t, w, max(w.Parts, 1))
		}
		slices.Sort(exact)
		slices.Sort(found)
		if !slices.Equal(exact, found) {
			t.Errorf("%v: the classes repeat after %v parts, and by search %v", action, exact, found)
		}
	}
}

// checkPlaneWave tries the isometries on the field at a point.
func checkPlaneWave(t *testing.T, w groups.PlaneWave, pseudoscalar bool) {
	t.Helper()
	field := func(x groups.Vec, later groups.Rat) (sum float64) {
		for j, z := range w.Amplitudes.Complex() {
			k, at := w.Wavevectors[j], x.Float()
			sum += real(z * cmplx.Rect(1, 2*math.Pi*(float64(k[0])*at[0]+float64(k[1])*at[1]+later.Float()+0.123)))
		}
		return sum
	}
	later, x := groups.NewRat(1, 7), groups.NewVec(17, 29, 101)
	if w.Parts > 0 {
		later = groups.NewRat(1, w.Parts)
	}
	if w.FixedDim != 2 || len(w.Symmetries(later)) == 0 {
		t.Errorf("%s fixes dimension %d, and has %d isometries", w.Name, w.FixedDim, len(w.Symmetries(later)))
	}
	for _, g := range w.Symmetries(later) {
		moved := field(g.Inverse().Apply(x), groups.Rat{})
		if pseudoscalar {
			moved *= float64(g.M.Det())
		}
		if math.Abs(moved-field(x, later)) > 1e-12 {
			t.Errorf("%s: %v does not advance it by %v", w.Name, g, later)
		}
	}
}
