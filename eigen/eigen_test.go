package eigen

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	_ "github.com/bifurc/bifurc/internal/numeric/seeded"
)

func TestCycleHasEveryDoubleEigenvalueTwice(t *testing.T) {
	for _, n := range []int{20, 150} {
		op, want := cycle(n)
		for _, m := range []Method{Dense, Lanczos, KrylovSchur, Chebyshev} {
			for _, k := range []int{5, 6} {
				s := Settings{Above: math.Inf(1), Extra: k, Method: m, Vectors: true}
				res, err := Rightmost(t.Context(), op, s)
				check(t, op, s, res, err, want)
				if c := floats.Dot(res.Vectors[1], res.Vectors[2]); math.Abs(c) > 1e-6 {
					t.Errorf("%v: the vectors of a double eigenvalue have product %g", m, c)
				}
			}
		}
	}
}

// drawSettings deflates the first columns of x, mixed and with a zero vector.
func drawSettings(t *rapid.T, x *mat.Dense, deflated int, methods ...Method) Settings {
	s := Settings{
		Extra:   rapid.IntRange(0, 4).Draw(t, "extra"),
		Vectors: rapid.Bool().Draw(t, "vectors"),
		Method:  rapid.SampledFrom(methods).Draw(t, "method"),
		Seed:    rapid.Uint64().Draw(t, "start"),
	}
	sum := make([]float64, x.RawMatrix().Rows)
	for j := range deflated + 1 {
		s.Deflate = append(s.Deflate, slices.Clone(sum))
		if j < deflated {
			floats.Add(sum, mat.Col(nil, j, x))
		}
	}
	return s
}

func TestSelfAdjointWithMultiplicities(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 60).Draw(t, "n")
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		deflated := rapid.IntRange(0, min(n, 2)).Draw(t, "deflated")
		d := make([]float64, n)
		var want []complex128
		for i := deflated; i < n; i++ {
			if d[i] = 0.1 - rng.Float64(); i > deflated && rng.IntN(3) > 0 {
				d[i] = d[i-1]
			}
			want = append(want, complex(d[i], 0))
		}
		op, x := similar(rng, mat.NewDiagDense(n, d))
		s := drawSettings(t, x, deflated, Dense, Lanczos, KrylovSchur, Chebyshev)
		res, err := Rightmost(context.Background(), op, s)
		check(t, op, s, res, err, sorted(want))
		if res.Deflated != deflated {
			t.Fatalf("deflated %d, want %d", res.Deflated, deflated)
		}
	})
}

// invertible has the spectrum that TestGeneralWithDeflation draws.
type invertible struct{ matrix }

func (invertible) Bounds() (maxReal, maxImag, norm float64) { return 0.1, 0.31, 1 }

func (m invertible) ShiftInverse(shift float64) (func(dst, b []float64), error) {
	a := mat.DenseCopyOf(m.a)
	for i := range m.Dim() {
		a.Set(i, i, a.At(i, i)-shift)
	}
	return matrix{a}.Apply, a.Inverse(a)
}

func TestGeneralWithDeflation(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(3, 60).Draw(t, "n")
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		deflated := rapid.IntRange(0, 2).Draw(t, "deflated")
		blocks := mat.NewDense(n, n, nil)
		var want []complex128
		for i := deflated; i < n; i++ {
			re, im := 0.1-rng.Float64(), 0.01+0.3*rng.Float64()
			blocks.Set(i, i, re)
			for j := range deflated {
				blocks.Set(j, i, 0.01*rng.NormFloat64())
			}
			if i+1 == n || rng.IntN(2) == 0 {
				want = append(want, complex(re, 0))
				continue
			}
			blocks.Set(i, i+1, im)
			blocks.Set(i+1, i, -im)
			blocks.Set(i+1, i+1, re)
			want = append(want, complex(re, im), complex(re, -im))
			i++
		}
		p, x := similar(rng, blocks)
		s := drawSettings(t, x, deflated, Dense, KrylovSchur, ShiftInvert)
		res, err := Rightmost(context.Background(), invertible{p.matrix}, s)
		check(t, p, s, res, err, sorted(want))
	})
}

func TestDenseWithIllConditionedWeight(t *testing.T) {
	const n = 50
	rng := rand.New(rand.NewPCG(1, 2))
	for _, decades := range []float64{4, 8, 13, 30} {
		d := make([]float64, n)
		for i := range d {
			d[i] = math.Pow(10, -decades*rng.Float64())
		}
		k := gaussian(rng, n)
		k.Add(k, mat.DenseCopyOf(k.T()))
		diagonal := mat.DenseCopyOf(mat.NewDiagDense(n, d))
		var full mat.Dense
		q := orthogonal(rng, n)
		full.Product(q, diagonal, q.T())
		for _, b := range []*mat.Dense{diagonal, &full} {
			var a mat.Dense
			a.Mul(k, b)
			for i := range n {
				a.Set(i, i, a.At(i, i)-1)
			}
			op := pencil{matrix{&a}, b}
			for _, vectors := range []bool{false, true} {
				s := Settings{Above: -0.99, Tolerance: 1e-13, Vectors: vectors, Method: Dense}
				res, err := Rightmost(t.Context(), op, s)
				check(t, op, s, res, err, spectrum(op))
			}
		}
	}
}

func TestBadInput(t *testing.T) {
	op, _ := cycle(20)
	for name, s := range map[string]Settings{
		"negative Extra":    {Extra: -1},
		"NaN line":          {Above: math.NaN()},
		"short vector":      {Start: [][]float64{{1}}},
		"no preconditioner": {Method: Davidson},
		"unknown method":    {Method: 9},
	} {
		if _, err := Rightmost(t.Context(), op, s); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Rightmost(ctx, op, Settings{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	op.a.Set(3, 3, math.NaN())
	for _, m := range []Method{Dense, Lanczos, KrylovSchur, Chebyshev} {
		if _, err := Rightmost(t.Context(), op, Settings{Method: m}); !errors.Is(err, ErrNotFinite) {
			t.Errorf("%v with NaN: %v", m, err)
		}
	}
}
