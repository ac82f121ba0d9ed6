package continuation

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// fiveFold is z′ = p·z - |z|²·z + c·z̄⁴ on the real axis. Its branch p = x² - c·x³ folds at x = 2/(3c), and passes through
// the origin, where the radial eigenvalue touches zero and the angular one, -5c·x³, crosses.
type fiveFold struct{ c float64 }

func (fiveFold) Dim() int { return 1 }

func (f fiveFold) Eval(dst, x []float64, p float64) {
	dst[0] = x[0] * (p - x[0]*x[0] + f.c*math.Pow(x[0], 3))
}

func (f fiveFold) Blocks(x []float64, p float64) []Block {
	square, cube := x[0]*x[0], f.c*math.Pow(x[0], 3)
	return []Block{
		{Operator: matrix{mat.NewDense(1, 1, []float64{p - 3*square + 4*cube})}, Copies: 1},
		{Operator: matrix{mat.NewDense(1, 1, []float64{p - square - 4*cube})}, Copies: 1},
	}
}

func specialPoints(t *testing.T, problem Problem, start State, settings Settings) (found []Point) {
	t.Helper()
	for p, err := range Trace(t.Context(), problem, start, settings) {
		if err != nil {
			t.Fatal(err)
		}
		if p.Special != nil {
			found = append(found, p)
		}
	}
	return found
}

func TestPassageThroughAnOddRotationIsNoFold(t *testing.T) {
	for _, c := range []float64{0.7, 1, 3, 10, 30} {
		x := -0.5 / c
		start := State{[]float64{x}, x*x - c*x*x*x}
		found := specialPoints(t, fiveFold{c}, start, Settings{Min: -start.P, Max: 2 * start.P, Backward: true})
		if len(found) != 2 {
			t.Fatalf("c = %g: %d special points, want 2", c, len(found))
		}
		passage, fold := found[0].Special, found[1].Special
		if passage.Kind != BranchPoint || passage.Multiplicity != 2 || passage.UnstableBefore != 1 || passage.UnstableAfter != 0 {
			t.Errorf("c = %g: the passage is %+v", c, passage)
		}
		if fold.Kind != Fold || fold.Multiplicity != 1 || math.Abs(found[1].P*c*c-4.0/27) > 1e-9 {
			t.Errorf("c = %g: the fold is %+v at %g", c, fold, found[1].P)
		}
	}
}

// twoWaves has A′ = (p - |A|²)·A and B′ = (1 - 2|A|² - |B|²/size²)·B. The mixed state runs close beside the pure one, which
// has one neutral mode less, and meets it at p = 1/2.
type twoWaves struct{ size float64 }

func (twoWaves) Dim() int { return 4 }

func (w twoWaves) Eval(dst, x []float64, p float64) {
	a, b := x[0]*x[0]+x[1]*x[1], (x[2]*x[2]+x[3]*x[3])/(w.size*w.size)
	dst[0], dst[1], dst[2], dst[3] = (p-a)*x[0], (p-a)*x[1], (1-2*a-b)*x[2], (1-2*a-b)*x[3]
}

func (twoWaves) OrbitTangents(x []float64) [][]float64 {
	return [][]float64{{-x[1], x[0], 0, 0}, {0, 0, -x[3], x[2]}}
}

func TestStepDoesNotSlipOnToMoreSymmetry(t *testing.T) {
	for _, size := range []float64{0.005, 0.01, 0.02, 0.03} {
		start := State{[]float64{math.Sqrt(0.1), 0, size * math.Sqrt(0.8), 0}, 0.1}
		for p, err := range Trace(t.Context(), twoWaves{size}, start, Settings{Min: 0.1, Max: 3}) {
			if err != nil || p.P > 0.5+1e-6 || p.Special == nil && p.Neutral != 2 {
				t.Fatalf("size %g: at p = %g there are %d neutral modes, error %v", size, p.P, p.Neutral, err)
			}
		}
	}
}
