package dense

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestFactorInTwoStagesSolves(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 5, 6, 13, 50} {
		root, a := mat.NewDense(n, n+3, nil), mat.NewDense(n, n, nil)
		root.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, root)
		a.Mul(root, root.T())
		rows, want, got := make([][]float64, n), mat.NewVecDense(n, mat.Col(nil, 0, root)), mat.NewVecDense(n, nil)
		for i := range rows {
			rows[i] = mat.Row(nil, i, a)
		}
		if !Eliminate(rows, n/3) || !Eliminate(rows[:n/3], 0) {
			t.Fatalf("a positive matrix of size %d was refused", n)
		}
		got.MulVec(a, want)
		x := [][]float64{got.RawVector().Data}
		SolveUpper(rows, 0, x)
		SolveLower(rows, 0, x)
		if !floats.EqualApprox(x[0], want.RawVector().Data, 1e-10) {
			t.Errorf("size %d: got %v, want %v", n, x[0], want.RawVector().Data)
		}
	}
	if Eliminate([][]float64{{1, 0}, {2, 1}}, 0) {
		t.Error("an indefinite matrix was factored")
	}
}
