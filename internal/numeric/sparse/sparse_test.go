package sparse

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	_ "github.com/bifurc/bifurc/internal/numeric/seeded"
)

func build(n int, at func(i, j int) float64) (Matrix, *mat.Dense) {
	start, dense := []int{0}, mat.NewDense(n, n, nil)
	var columns []int
	var values []float64
	for i := range n {
		for j := range n {
			if v := at(i, j); v != 0 {
				columns, values = append(columns, j), append(values, v)
				dense.Set(i, j, v)
			}
		}
		start = append(start, len(columns))
	}
	return Matrix{NewPattern(start, columns), values}, dense
}

func TestRandomMatrices(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 25).Draw(t, "n")
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
		permutation := random.Perm(n)
		m, dense := build(n, func(i, j int) float64 {
			if permutation[i] == j || random.IntN(n) < 2 {
				return random.NormFloat64()
			}
			return 0
		})
		x, b := make([]float64, n), make([]float64, n)
		z := make([]complex128, n)
		const shift = 0.3 + 2i
		for i := range x {
			x[i] = random.NormFloat64()
		}
		m.Apply(b, x)
		for i := range z {
			z[i] = complex(b[i], 0) - shift*complex(x[i], 0)
		}
		Factor(m, 0.0, 0).Solve(b, b)
		Factor(m, complex128(shift), 0).Solve(z, z)
		for i := range x {
			if !(math.Abs(b[i]-x[i]) < 1e-12*mat.Cond(dense, 1) && cmplx.Abs(z[i]-complex(x[i], 0)) < 1e-9) {
				t.Fatalf("entry %d: %v and %v, want %v", i, b[i], z[i], x[i])
			}
		}
		var spectrum mat.Eigen
		spectrum.Factorize(dense, mat.EigenNone)
		maxReal, maxImag := m.Bounds()
		for _, v := range spectrum.Values(nil) {
			if real(v) > maxReal+1e-9 || imag(v) > maxImag+1e-9 {
				t.Fatalf("eigenvalue %v is outside the bounds %v, %v", v, maxReal, maxImag)
			}
		}
	})
}

func TestRingWithHubStaysSparse(t *testing.T) {
	const n = 500
	m, _ := build(n, func(i, j int) float64 {
		switch d := (i - j + n) % n; {
		case d == 0:
			return -3
		case d == 1 || d == n-1:
			return 1
		case i == 7 || j == 7:
			return 0.001
		}
		return 0
	})
	f := Factor(m, 0.0, 0)
	entries := 0
	for k := range n {
		entries += len(f.lower[k]) + len(f.upper[k])
	}
	if entries > 7*n {
		t.Errorf("%d entries in the factors of a matrix with %d", entries, len(m.Values))
	}
}

func TestFloorMakesSingularFactorsRegular(t *testing.T) {
	m, _ := build(3, func(i, j int) float64 { return float64(i * j) })
	x := []float64{1, 1, 1}
	Factor(m, 0.0, 1e-8).Solve(x, x)
	if s := x[0] + x[1] + x[2]; math.IsNaN(s) || math.IsInf(s, 0) {
		t.Errorf("solution %v", x)
	}
}
