package radial

import (
	"math"
	"strings"
	"testing"
)

func within(limit float64) func(float64) float64 {
	return func(r float64) float64 { return max(0, math.Copysign(1, limit-r)) }
}

func disc(radius, k float64) float64 {
	if k == 0 {
		return math.Pi * radius * radius
	}
	return 2 * math.Pi * radius * math.J1(k*radius) / k
}

func TestTransformsInClosedForm(t *testing.T) {
	const pi = math.Pi
	exp, pow := math.Exp, math.Pow
	cases := []struct {
		name      string
		dimension int
		w, want   func(float64) float64
	}{
		{"Gaussian", 2, func(r float64) float64 { return exp(-r * r / 2) }, func(k float64) float64 { return 2 * pi * exp(-k*k/2) }},
		{"wide Gaussian", 1, func(r float64) float64 { return exp(-r * r / 2e6) },
			func(k float64) float64 { return 1e3 * math.Sqrt(2*pi) * exp(-1e6*k*k/2) }},
		{"exponential", 1, func(r float64) float64 { return exp(-r) }, func(k float64) float64 { return 2 / (1 + k*k) }},
		{"exponential", 2, func(r float64) float64 { return exp(-r) }, func(k float64) float64 { return 2 * pi / pow(1+k*k, 1.5) }},
		{"overflowing", 1, func(r float64) float64 { return exp(-2*r) * exp(r) }, func(k float64) float64 { return 2 / (1 + k*k) }},
		{"Yukawa", 2, func(r float64) float64 { return exp(-r) / r }, func(k float64) float64 { return 2 * pi / math.Hypot(1, k) }},
		{"inverse root", 1, func(r float64) float64 { return exp(-r) / math.Sqrt(r) },
			func(k float64) float64 { return 2 * math.Sqrt(pi/math.Hypot(1, k)) * math.Cos(math.Atan(k)/2) }},
		{"Lorentzian", 1, func(r float64) float64 { return 1 / (1 + r*r) }, func(k float64) float64 { return pi * exp(-k) }},
		{"power", 2, func(r float64) float64 { return pow(1+r*r, -1.5) }, func(k float64) float64 { return 2 * pi * exp(-k) }},
		{"disc", 2, within(1.3), func(k float64) float64 { return disc(1.3, k) }},
		{"disc just past an octave", 2, within(2.0001), func(k float64) float64 { return disc(2.0001, k) }},
		{"thin ring", 2, func(r float64) float64 { return within(5.05)(r) - within(5)(r) }, func(k float64) float64 { return disc(5.05, k) - disc(5, k) }},
		{"oscillating", 1, func(r float64) float64 { return exp(-r/20) * math.Cos(r) },
			func(k float64) float64 { return 0.05/(0.0025+(k-1)*(k-1)) + 0.05/(0.0025+(k+1)*(k+1)) }},
		{"oscillating power", 1, func(r float64) float64 { return math.Cos(r) / pow(1+r*r, 2) }, func(k float64) float64 {
			return pi / 4 * ((1+math.Abs(k-1))*exp(-math.Abs(k-1)) + (2+k)*exp(-k-1))
		}},
	}
	for _, c := range cases {
		transform, err := New(c.w, c.dimension)
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
			continue
		}
		for _, k := range []float64{0, 1e-20, 1e-3, 0.3, 1, 1.01, 7.7, 45, 1234.5} {
			got := transform.At(k)
			if !(math.Abs(got-c.want(k)) <= 1e-12*transform.mass) {
				t.Errorf("%s in dimension %d at k = %g: got %.15g, want %.15g", c.name, c.dimension, k, got, c.want(k))
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	cases := []struct {
		want string
		w    func(float64) float64
	}{
		{"does not decay", func(r float64) float64 { return 1 / (1 + r*r) }},
		{"does not decay", math.Cos},
		{"does not decay", math.Exp},
		{"singular at r = 0", func(r float64) float64 { return math.Exp(-r) / (r * r) }},
		{"not finite", func(r float64) float64 { return math.Sqrt(1 - r*r) }},
		{"not finite", func(float64) float64 { return math.NaN() }},
		{"oscillates", func(r float64) float64 { return math.Cos(r) / (1 + r*r*r) }},
	}
	for i, c := range cases {
		_, err := New(c.w, 2)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("case %d: got %v, want %q", i, err, c.want)
		}
	}
}
