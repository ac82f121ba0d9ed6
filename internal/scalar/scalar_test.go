package scalar

import (
	"errors"
	"math"
	"testing"
)

func TestRoot(t *testing.T) {
	for _, c := range []struct {
		name       string
		f          func(float64) float64
		a, b, want float64
		budget     int
	}{
		{"cosine", math.Cos, 0, 3, math.Pi / 2, 10},
		{"reversed ends", func(x float64) float64 { return x*x - 2 }, 5, 0, math.Sqrt2, 14},
		{"jump", func(x float64) float64 { return math.Copysign(1, x-0.3) }, 0, 1, 0.3, 60},
		{"triple", func(x float64) float64 { return math.Pow(x-1, 3) }, 0, 3.3, 1, 200},
		{"at an end", math.Sin, 0, 1, 0, 2},
	} {
		calls := 0
		got, err := Root(func(x float64) float64 { calls++; return c.f(x) }, c.a, c.b, 1e-13)
		if err != nil || math.Abs(got-c.want) > 2e-13 || calls > c.budget {
			t.Errorf("%s: %v, %v after %d calls; want %v", c.name, got, err, calls, c.want)
		}
	}
	if _, err := Root(math.Exp, 0, 1, 1e-9); !errors.Is(err, ErrNoBracket) {
		t.Errorf("no sign change gave %v", err)
	}
}

func TestMaximize(t *testing.T) {
	if x, v := Maximize(math.Sin, 0, 3, 1e-9); math.Abs(x-math.Pi/2) > 1e-7 || math.Abs(v-1) > 1e-14 {
		t.Errorf("maximum of the sine: %v at %v", v, x)
	}
}
