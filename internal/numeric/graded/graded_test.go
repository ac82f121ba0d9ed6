package graded

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func randomUnits(random *rand.Rand, n int) []float64 {
	units := make([]float64, n)
	for i := range units {
		units[i] = math.Pow(10, 30*random.Float64()-15)
	}
	return units
}

// sparseMatrix has a strong diagonal, so that it is well conditioned.
func sparseMatrix(random *rand.Rand, n int) *mat.Dense {
	a := mat.NewDense(n, n, nil)
	a.Apply(func(i, j int, _ float64) float64 {
		if i == j {
			return float64(n+i) * float64(1-2*random.IntN(2))
		}
		return float64(random.IntN(2)) * (2*random.Float64() - 1)
	}, a)
	return a
}

func TestSolveInAnyUnits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		n := 1 + random.IntN(8)
		plain, rows, columns, order := sparseMatrix(random, n), randomUnits(random, n), randomUnits(random, n), random.Perm(n)
		a, b := mat.NewDense(n, n, nil), make([]float64, n)
		shuffled := mat.NewDense(n, n, nil)
		for i, k := range order {
			shuffled.SetRow(i, plain.RawRowView(k))
			for j := range n {
				a.Set(i, j, plain.At(k, j)*rows[i]/columns[j])
				b[i] += plain.At(k, j) * rows[i] * float64(j+1)
			}
		}
		lu, ok := Factor(a.RawMatrix().Data, n)
		if !ok {
			t.Fatalf("singular: %v", a)
		}
		want, sign := mat.LogDet(shuffled)
		for j, x := range lu.Solve(b) {
			want += math.Log(rows[j] / columns[j])
			if math.Abs(x/columns[j]-float64(j+1)) > 1e-12 {
				t.Fatalf("unknown %d of %d is %v", j, n, x/columns[j])
			}
		}
		if s, log := lu.Determinant(); s != sign || math.Abs(log-want) > 1e-10 {
			t.Fatalf("the determinant is %v·exp(%v), want %v·exp(%v)", s, log, sign, want)
		}
	}
}

func TestUnreachedUnknownsAreExactlyZero(t *testing.T) {
	lu, _ := Factor([]float64{0.1, 0.7, 30, 0.3, 0.2, 7, 0, 0, 1e-3}, 3)
	if x := lu.Solve([]float64{1, 1.0 / 3, 0}); x[2] != 0 || math.Abs(0.1*x[0]+0.7*x[1]-1) > 1e-15 {
		t.Errorf("got %v", x)
	}
	if _, ok := Factor([]float64{1, 2, 0, 0}, 2); ok {
		t.Error("a matrix with a row of zeros is regular")
	}
}

func TestComponentsComeUpstreamFirst(t *testing.T) {
	got := Components([]float64{1, 0, 1, 0, 0, 0, 1, 0, 0, 1, 0, 1, 0, 0, 0, 1}, 4)
	if want := [][]int{{3}, {1, 2}, {0}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestEigenvaluesInAnyUnitsLieWithinTheirErrors(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		n := 1 + random.IntN(7)
		plain, units := sparseMatrix(random, n), randomUnits(random, n)
		var reference mat.Eigen
		reference.Factorize(plain, mat.EigenNone)
		a, errors := make([]float64, n*n), make([]float64, n*n)
		for k := range a {
			entry := plain.At(k/n, k%n) * units[k/n] / units[k%n]
			a[k], errors[k] = entry*(1+1e-9*(2*random.Float64()-1)), 1e-9*math.Abs(entry)
		}
		values, _ := Eigenvalues(a, errors, n)
		for _, want := range reference.Values(nil) {
			near := func(e Eigenvalue) bool { return cmplx.Abs(e.Value-want) <= 2*e.Error && e.Error < 1e-6 }
			if !slices.ContainsFunc(values, near) {
				t.Fatalf("%v is not among %v", want, values)
			}
		}
	}
}

// With z slaved to x at a rate of 1e13, the slow block is [1e-6 -1; 1 1e-6] to 13 digits.
func TestSlowEigenvaluesBesideAFastOne(t *testing.T) {
	const k = 1e13
	values, _ := Eigenvalues([]float64{1e-6 - 1, -1, 1, 1, 1e-6, 0, k, 0, -k}, make([]float64, 9), 3)
	if e := values[0]; math.Abs(real(e.Value)-1e-6) > 1e-12 || e.Error > 1e-12 {
		t.Errorf("got %v", values)
	}
}

func TestBalanceHidesNoFastCoupling(t *testing.T) {
	a, units := []float64{-1, 1e15, 0, -1e-15, 0, 0, 1e20, 0, -2}, make([]float64, 3)
	Balance(a, 3, units, true)
	for k, v := range a {
		if scaled := v * units[k%3] / units[k/3]; math.Abs(scaled) > 10 {
			t.Errorf("in units %v entry %d is %g", units, k, scaled)
		}
	}
}
