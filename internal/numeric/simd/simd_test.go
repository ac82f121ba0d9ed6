package simd

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func atEachLevel(t *testing.T, f func(t *testing.T)) {
	t.Helper()
	for _, l := range Levels() {
		t.Run(l.String(), func(t *testing.T) {
			defer Force(l)()
			f(t)
		})
	}
}

// random returns an unaligned vector, followed in memory by a guard of -7s.
func random(rng *rand.Rand, n int) []float64 {
	x := slices.Repeat([]float64{-7}, n+24)[rng.IntN(8):][:n]
	for i := range x {
		x[i] = 2*rng.Float64() - 1
	}
	return x
}

func randomSet(rng *rand.Rand, count, n int) [][]float64 {
	x := make([][]float64, count)
	for i := range x {
		x[i] = random(rng, n)
	}
	return x
}

// agree compares got, which came from random, with want, and checks its guard.
func agree(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	for i, v := range got[:len(got)+16] {
		if i >= len(got) && v != -7 || i < len(got) && !(math.Abs(v-want[i]) <= tolerance) {
			t.Fatalf("%s, length %d: entry %d is wrong: %v", what, len(got), i, v)
		}
	}
}

func TestVectorKernels(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for n := range 100 {
			x, y, got, want := random(rng, n), random(rng, n), random(rng, n), make([]float64, n)
			if d := Dot(x, y) - floats.Dot(x, y); !(math.Abs(d) < 1e-14) {
				t.Fatalf("Dot, length %d: off by %g", n, d)
			}
			Mul(got, x, y)
			agree(t, "Mul", got, floats.MulTo(want, x, y), 0)
			Scale(got, 0.3, x)
			agree(t, "Scale", got, floats.ScaleTo(want, 0.3, x), 0)
			floats.AddScaledTo(want, y, 0.3, x)
			Axpy(y, 0.3, x)
			agree(t, "Axpy", y, want, 3e-16)
		}
	})
}

func TestBlockProducts(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(3, 4))
		shapes := [][3]int{{150, 70, 300}, {9, 2, 9001}, {5, 20, 1500}, {3, 3, 0}}
		for k := range 14 * 14 {
			shapes = append(shapes, [3]int{k / 14, k % 14, 1 + rng.IntN(90)})
		}
		for _, s := range shapes {
			x, y := randomSet(rng, s[0], s[2]), randomSet(rng, s[1], s[2])
			checkGram(t, rng, x, y)
			checkGram(t, rng, x, x)
			checkGram(t, rng, x, x[:len(x)/2])
			c, want := random(rng, len(x)*len(y)), randomSet(rng, s[1], s[2])
			for j := range y {
				clear(want[j])
				floats.AddConst(math.NaN(), y[j])
				for i := range x {
					floats.AddScaled(want[j], c[i*len(y)+j], x[i])
				}
			}
			Combine(y, x, c)
			for j := range y {
				agree(t, "Combine", y[j], want[j], 1e-13)
			}
			CombineAdd(y, -3, x, c)
			for j := range y {
				floats.Scale(-2, want[j])
				agree(t, "CombineAdd", y[j], want[j], 1e-13)
			}
		}
	})
}

func TestDowndate(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(5, 6))
		for k := range 300 {
			n := DowndateRows + rng.IntN(60)
			x, y := randomSet(rng, k%70, n), randomSet(rng, 1+k%DowndateRows, n)
			first, want := rng.IntN(n-len(y)+1), make([][]float64, len(y))
			for j := range y {
				want[j] = slices.Clone(y[j])
				for _, u := range x {
					floats.AddScaled(want[j], -u[first+j], u)
				}
			}
			Downdate(y, x, first, n)
			for j := range y {
				agree(t, "Downdate", y[j], want[j], 1e-13)
			}
		}
	})
}

func checkGram(t *testing.T, rng *rand.Rand, x, y [][]float64) {
	t.Helper()
	got, n := random(rng, len(x)*len(y)), 0
	var want []float64
	for _, u := range x {
		for _, v := range y {
			want, n = append(want, floats.Dot(u, v)), len(u)
		}
	}
	Gram(got, x, y)
	agree(t, "Gram", got, want, 1e-15*float64(n))
}

const precision = 2400 // bits: the definition cancels up to 1e-300

func exact(x float64) *big.Float { return big.NewFloat(x).SetPrec(precision) }

// logistic returns s(x) and s'(x), from a Taylor series and repeated squaring.
func logistic(x *big.Float) (s, slope *big.Float) {
	step, term, e := exact(0).SetMantExp(x, -40), exact(1), exact(1)
	for k := 1.0; k < 60; k++ {
		e.Add(e, term.Quo(term.Mul(term, step), exact(-k)))
	}
	for range 40 {
		e.Mul(e, e)
	}
	s = exact(0).Quo(exact(1), exact(0).Add(exact(1), e))
	return s, e.Mul(e, s).Mul(e, s)
}

func TestSigmoidAgainstItsDefinition(t *testing.T) {
	const sigma = 2 // so that σV is exact
	rng := rand.New(rand.NewPCG(5, 6))
	for _, threshold := range []float64{0.5, 0, -3, 12} {
		v := []float64{0, 1e-300, -1e-17, 300, -300, math.Ln2 / 4, -math.Ln2 / 4}
		for range 60 {
			v = append(v, rng.NormFloat64(), rng.NormFloat64()*math.Pow(10, 1.5-12*rng.Float64()))
		}
		s0, slope0 := logistic(exact(-threshold))
		want, wantSlope := make([]float64, len(v)), make([]float64, len(v))
		for i, x := range v {
			s, slope := logistic(exact(0).Sub(exact(sigma*x), exact(threshold)))
			want[i], _ = s.Quo(s.Sub(s, s0), slope0).Float64()
			wantSlope[i], _ = slope.Quo(slope.Mul(slope, exact(sigma)), slope0).Float64()
		}
		atEachLevel(t, func(t *testing.T) {
			s, ds, alone := random(rng, len(v)), random(rng, len(v)), slices.Clone(v)
			Sigmoid(s, ds, v, sigma, threshold)
			Sigmoid(alone, nil, alone, sigma, threshold)
			agree(t, "Sigmoid without its slope", s, alone, 0)
			const ulp = 0x1p-52
			for i, x := range v {
				if !(math.Abs(s[i]-want[i]) <= 3*ulp*math.Abs(want[i]) && math.Abs(ds[i]-wantSlope[i]) <= 5*ulp*wantSlope[i]) {
					t.Errorf("T = %v, V = %v: got %v, %v, want %v, %v", threshold, x, s[i], ds[i], want[i], wantSlope[i])
				}
			}
		})
	}
}

func TestSigmoidSaturates(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		v := []float64{math.NaN(), 710, -710, 1e9, -1e9, math.MaxFloat64, -math.MaxFloat64, math.Inf(1), math.Inf(-1)}
		s, ds := make([]float64, len(v)), make([]float64, len(v))
		Sigmoid(s, ds, v, 3, 0.5)
		if !math.IsNaN(s[0]) || !math.IsNaN(ds[0]) {
			t.Errorf("NaN gave %v, %v", s[0], ds[0])
		}
		for i := 1; i < len(v); i++ {
			sign := math.Copysign(1, v[i])
			if want := sign * (1 + math.Exp(sign*0.5)); !(math.Abs(s[i]-want) < 2e-15 && ds[i] >= 0 && ds[i] < 1e-300) {
				t.Errorf("V = %v: got %v, %v, want %v, 0", v[i], s[i], ds[i], want)
			}
		}
	})
}

func TestNoAllocation(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(7, 8))
		x, y := randomSet(rng, 9, 37), random(rng, 37)
		if allocs := testing.AllocsPerRun(5, func() {
			var c [9]float64 // neither this nor the literals below may move to the heap
			Gram(c[:], x, [][]float64{y})
			CombineAdd([][]float64{y}, -1, x, c[:])
			Sigmoid(y, nil, y, Dot(y, y), 0.5)
		}); allocs > 0 {
			t.Errorf("%v allocations", allocs)
		}
	})
}

func TestMismatchPanics(t *testing.T) {
	a, b := make([]float64, 32), make([]float64, 31)
	for i, f := range []func(){
		func() { Dot(a, b) },
		func() { Axpy(b, 1, a) },
		func() { Scale(b, 1, a) },
		func() { Mul(a, a, b) },
		func() { Sigmoid(a, b, a, 1, 0) },
		func() { Gram(a, [][]float64{a, b}, [][]float64{a}) },
		func() { Combine([][]float64{b}, [][]float64{a}, a) },
		func() { Gram(nil, [][]float64{a}, [][]float64{a}) },
	} {
		func() {
			defer func() {
				if _, ok := recover().(string); !ok {
					t.Errorf("case %d was not refused", i)
				}
			}()
			f()
		}()
	}
}

func TestCapLevel(t *testing.T) {
	for name, want := range map[string]Level{"": AVX2, "avx512": AVX2, "AVX2": AVX2, "none": None, "sse": AVX2} {
		if got, err := capLevel(AVX2, name); got != want || (err != nil) != (name == "sse") {
			t.Errorf("%q: got %v, %v", name, got, err)
		}
	}
}

func BenchmarkSigmoid(b *testing.B) {
	x := randomSet(rand.New(rand.NewPCG(1, 1)), 3, 1024)
	for b.Loop() {
		Sigmoid(x[0], x[1], x[2], 1.06, 0.5)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(1024*b.N), "ns/value")
}

func BenchmarkBlock(b *testing.B) {
	for _, s := range [][3]int{{30, 1, 2000}, {40, 40, 50}, {60, 8, 2000}, {150, 150, 5000}, {30, 1, 1 << 20}, {40, 4, 1 << 20}, {60, 8, 1 << 20}, {100, 40, 1 << 19}} {
		run := func(name string, f func(c []float64, x, y [][]float64)) {
			b.Run(fmt.Sprintf("%s/%dx%dx%d", name, s[0], s[1], s[2]), func(b *testing.B) {
				all := make([][]float64, s[0]+s[1])
				for i := range all {
					all[i] = slices.Repeat([]float64{0.5}, s[2])
				}
				c, best := slices.Repeat([]float64{0.5}, s[0]*s[1]), math.Inf(1)
				for b.Loop() {
					start := b.Elapsed()
					f(c, all[:s[0]], all[s[0]:])
					best = min(best, float64(b.Elapsed()-start))
				}
				b.ReportMetric(2*float64(s[0])*float64(s[1])*float64(s[2])/best, "best-Gflop/s")
			})
		}
		run("Gram", Gram)
		run("Combine", func(c []float64, x, y [][]float64) { Combine(y, x, c) })
	}
}
