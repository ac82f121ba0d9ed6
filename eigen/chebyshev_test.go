package eigen

import (
	"math"
	"slices"
	"testing"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// diagonal is self-adjoint in the inner product with any diagonal weights.
type diagonal struct{ values, weights []float64 }

func (d diagonal) Dim() int               { return len(d.values) }
func (d diagonal) Apply(dst, x []float64) { simd.Mul(dst, d.values, x) }

func (d diagonal) ApplyWeighted(dst, weighted, x []float64) {
	d.Apply(dst, x)
	simd.Mul(weighted, d.weights, x)
}

// planted has the given values first, and the rest spread from left to right.
func planted(n int, left, right float64, first ...float64) diagonal {
	d := diagonal{make([]float64, n), make([]float64, n)}
	for i := range n {
		d.values[i], d.weights[i] = right+(left-right)*math.Sqrt(float64(i)/float64(n)), 1.1+math.Sin(float64(i))
	}
	copy(d.values, first)
	return d
}

func TestLongVectorsWithPlantedValues(t *testing.T) {
	const n = longVectors
	for name, c := range map[string]struct {
		op     diagonal
		wanted int
	}{
		"more copies than a block": {planted(n, -1, -0.02, append(slices.Repeat([]float64{0.01}, 13), -0.01)...), 14},
		"a far outlier":            {planted(n, -1, -0.1, 500, 0.02, 1e-7, -0.01), 4},
		"stiff":                    {planted(n, -3000, -1, 0.5, 0.5, -0.2), 3},
		"far from the line":        {planted(n, -1, -0.7, -0.6), 1},
	} {
		t.Run(name, func(t *testing.T) {
			res, err := Rightmost(t.Context(), c.op, Settings{Extra: 1})
			if err != nil || res.Method != Chebyshev || len(res.Values) != c.wanted {
				t.Fatalf("%v found %v, with error %v", res.Method, res.Values, err)
			}
			for i, v := range res.Values {
				if math.Abs(real(v)-c.op.values[i]) > 1e-10 {
					t.Errorf("value %d is %v, want %v", i, v, c.op.values[i])
				}
			}
			t.Log(res.Products, "products")
		})
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	op := planted(shareLength+5, -1, -0.9, 0.3, 0.1)
	for _, m := range []Method{Chebyshev, KrylovSchur} {
		one, errOne := Rightmost(t.Context(), op, Settings{Method: m, RelativeTolerance: 0.05})
		three, errThree := Rightmost(t.Context(), op, Settings{Method: m, RelativeTolerance: 0.05, Threads: 3})
		if errOne != nil || errThree != nil || len(one.Values) != 2 || !slices.Equal(one.Values, three.Values) {
			t.Errorf("%v: %v (%v) on one thread, %v (%v) on three", m, one.Values, errOne, three.Values, errThree)
		}
	}
}
