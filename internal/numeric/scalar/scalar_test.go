package scalar

import (
	"math"
	"slices"
	"testing"
)

func TestRoot(t *testing.T) {
	for name, c := range map[string]struct {
		f          func(float64) float64
		a, b, want float64
		calls      int
	}{
		"smooth": {math.Cos, 0, 3, math.Pi / 2, 14},
		"triple": {func(x float64) float64 { return math.Pow(x-1, 3) }, -2, 7, 1, 70},
		"jump":   {func(x float64) float64 { return math.Copysign(1, x-0.3) }, 1, 0, 0.3, 70},
		"end":    {math.Sin, 0, 1, 0, 2},
	} {
		calls := 0
		x, ok := Root(func(x float64) float64 { calls++; return c.f(x) }, c.a, c.b)
		if !ok || math.Abs(x-c.want) > 1e-15 || calls > c.calls {
			t.Errorf("%s: %v, %v after %d calls, want %v", name, x, ok, calls, c.want)
		}
	}
	if _, ok := Root(math.Exp, 0, 1); ok {
		t.Error("found a zero of exp")
	}
}

func TestScanFindsTheHigherPeak(t *testing.T) {
	x, _ := Scan(func(x float64) float64 { return x * math.Sin(x) }, 0, 10, 20, 1e-9)
	if math.Abs(math.Tan(x)+x) > 1e-5 || x < 7 {
		t.Errorf("maximum at %v", x)
	}
}

func TestGauss(t *testing.T) {
	x, w := Gauss(3, 0, 2)
	sum := 0.0
	for i := range x {
		sum += w[i] * math.Pow(x[i], 5)
	}
	if !slices.IsSorted(x) || math.Abs(sum-64.0/6) > 1e-13 {
		t.Errorf("nodes %v, integral %v", x, sum)
	}
}

func TestScaledBesselIAgainstItsIntegral(t *testing.T) {
	for _, n := range []int{0, 1, 2, 7, 30} {
		for _, x := range []float64{0, 1e-9, 0.3, 5, 49, 60, 900, 3000} {
			want := Integral(func(s float64) float64 {
				return math.Exp(-2*x*math.Pow(math.Sin(s/2), 2)) * math.Cos(float64(n)*s)
			}, 0, math.Pi, 400) / math.Pi
			if got := ScaledBesselI(n, x); math.Abs(got-want) > 1e-14 {
				t.Errorf("n=%d x=%v: %v, want %v", n, x, got, want)
			}
		}
	}
}
