package spatial

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/engine"
	"github.com/bifurc/bifurc/internal/numeric/rep"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

type logistic struct{}

func (logistic) Apply(s, ds, v []float64, p float64) { simd.Sigmoid(s, ds, v, p, 0.4) }
func (logistic) Strip(p float64) float64             { return math.Pi / p }

// testModel has its largest gain, 1, on the shell of the given wave. With two components the reflections swap them,
// and their difference is critical: that is the pseudoscalar action.
func testModel(hexagonal bool, critical Wave, components int) model {
	metric := [2][2]float64{{1, 0}, {0, 1}}
	if hexagonal {
		metric[0][1], metric[1][0] = -0.5, -0.5
	}
	unit := inner(metric, critical, critical)
	for i := range metric {
		floats.Scale(1/unit, metric[i][:])
	}
	m := engine.Model{Metric: metric, Reach: 2.1, Components: components, Rate: logistic{}}
	m.Coupling = func(dst [][]float64, k [2]int) {
		square := inner(metric, k, k)
		gain := square * math.Exp(1-square)
		if dst[0][0] = gain; components == 2 {
			dst[0][0], dst[0][1], dst[1][0], dst[1][1] = gain/4, -3*gain/4, -3*gain/4, gain/4
		}
	}
	if components == 2 {
		m.Twist = func(g groups.Mat) []int { return map[int][]int{-1: {1, 0}}[g.Det()] }
	}
	return newModel(m, false)
}

// seedsAtOnset switches at p = 1, where the flat state's critical modes are those with gain 1.
func seedsAtOnset(t *testing.T, m model) []continuation.Seed {
	t.Helper()
	flat := m.flat()
	at := continuation.State{X: make([]float64, flat.Dim()), P: 1}
	flat.Blocks(at.X, at.P)
	var modes []continuation.Mode
	for i, part := range flat.parts {
		if math.Abs(part.basis[0].gain-1) < 1e-12 {
			modes = append(modes, continuation.Mode{Block: i, Vector: rep.Identity(len(part.basis))[0]})
		}
	}
	switching, err := flat.Switch(at, modes)
	if err != nil {
		t.Fatal(err)
	}
	return switching.Seeds
}

// The axial subgroups found in floating point on the kernel are those that package groups finds exactly.
func TestAxialSubgroupsAgreeWithExactArithmetic(t *testing.T) {
	for _, spec := range []groups.LatticeSpec{
		{Lattice: groups.Square, Wavevector: [2]int{1, 0}}, {Lattice: groups.Square, Wavevector: [2]int{2, 1}},
		{Lattice: groups.Hexagonal, Wavevector: [2]int{1, 0}}, {Lattice: groups.Hexagonal, Wavevector: [2]int{3, 1}},
		{Lattice: groups.Square, Wavevector: [2]int{1, 0}, Pseudoscalar: true},
		{Lattice: groups.Hexagonal, Wavevector: [2]int{1, 0}, Pseudoscalar: true},
	} {
		action, err := groups.NewLatticeAction(spec)
		if err != nil {
			t.Fatal(err)
		}
		type class struct {
			waves      int
			reversible bool
		}
		got, want := map[class]int{}, map[class]int{}
		for _, h := range action.AxialSubgroups() {
			amplitudes := slices.DeleteFunc(h.FixedSpace[0].Complex(), func(c complex128) bool { return c == 0 })
			want[class{len(amplitudes), h.SignsConjugate}]++
		}
		components := map[bool]int{false: 1, true: 2}[spec.Pseudoscalar]
		for _, seed := range seedsAtOnset(t, testModel(spec.Lattice == groups.Hexagonal, spec.Wavevector, components)) {
			if len(seed.Kernel) == 1 {
				got[class{len(seed.Problem.(*Problem).Pattern(seed.Kernel[0]).Dominant), seed.Reversible}]++
			}
		}
		for c, n := range want {
			if got[c] != n || len(got) != len(want) {
				t.Errorf("%+v: classes %v, want %v", spec, got, want)
			}
		}
	}
}

// allEigenvalues returns the spectrum on the whole domain, without the neutral modes, and their number.
func allEigenvalues(t *testing.T, p *Problem, x []float64) (values []float64, neutral int) {
	t.Helper()
	for _, b := range p.Blocks(x, 1.1) {
		result, err := eigen.Rightmost(context.Background(), b.Operator, eigen.Settings{Above: -0.9, Method: eigen.Dense})
		if err != nil {
			t.Fatal(err)
		}
		for _, v := range result.Values {
			values = append(values, slices.Repeat([]float64{real(v)}, b.Copies)...)
			if real(v) > -b.Damping {
				t.Errorf("eigenvalue %g is above the promised %g", real(v), -b.Damping)
			}
		}
		neutral += b.Copies * len(b.Neutral)
	}
	slices.Sort(values)
	return values, neutral
}

// At any state with a subgroup's symmetry the blocks, each as often as its copies, have the spectrum of the whole.
func TestBlocksHaveTheSpectrumOfTheWhole(t *testing.T) {
	for _, m := range []model{testModel(false, Wave{2, 1}, 1), testModel(true, Wave{2, 0}, 1), testModel(true, Wave{2, 0}, 2)} {
		for i, seed := range seedsAtOnset(t, m) {
			split, _ := seed.Problem.(*Problem)
			x := rep.Generic(split.Dim(), uint64(i))
			floats.Scale(2, x)
			unsplit := m
			unsplit.FullGrid = 96
			whole := unsplit.flat().within(split.group)
			got, gotNeutral := allEigenvalues(t, split, x)
			want, wantNeutral := allEigenvalues(t, whole, whole.unknowns(split.spectrum(x)))
			if len(got) != len(want) || !floats.EqualApprox(got, want, 1e-8) || gotNeutral != wantNeutral {
				t.Errorf("%s: %d eigenvalues and %d neutral in blocks, which differ from the %d and %d of the whole",
					split.own.label(split.group), len(got), gotNeutral, len(want), wantNeutral)
			}
		}
	}
}

func TestSampleOnAnyGrid(t *testing.T) {
	p, x := testModel(false, Wave{3, 0}, 1).flat().Restrict([]Peak{
		{Wave: Wave{3, 0}, Coefficients: []complex128{0.5}}, {Wave: Wave{2, -4}, Coefficients: []complex128{0.5i}},
	}, true)
	for n := 1; n <= 16; n++ {
		for i, got := range p.Sample(x, n) {
			u, v := 2*math.Pi*float64(i/n)/float64(n), 2*math.Pi*float64(i%n)/float64(n)
			if want := math.Cos(3*u) - math.Sin(2*u-4*v); math.Abs(got-want) > 1e-13 {
				t.Fatalf("n = %d: value %d is %g, want %g", n, i, got, want)
			}
		}
	}
}
