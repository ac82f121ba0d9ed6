//go:build slow

package ode_test

import (
	"math"
	"testing"

	c "github.com/bifurc/bifurc/continuation"
)

// The first mode crosses at b = 1 + a² + μ(du + dv), as in TestStiffArray.
func TestHopfCurveOfAStiffArray(t *testing.T) {
	curves := run(t, example(t, "brusselator-line"), c.Settings{Min: 4, Max: 5.3, MaxStep: 0.25}).curves(1.9, 2.02)
	if len(curves) != 1 || curves[0].Ends != [2]c.End{c.Bound, c.Bound} {
		t.Fatalf("%d curves, the first ending %v", len(curves), curves[0].Ends)
	}
	mu := math.Pow(2*901*math.Sin(math.Pi/1802), 2)
	for _, p := range curves[0].Points {
		if want := 1 + p.Second*p.Second + 0.012*mu; math.Abs(p.P-want) > 1e-9 || !(p.Lyapunov < 0) {
			t.Errorf("at a = %v: b = %v, want %v; Lyapunov coefficient %v", p.Second, p.P, want, p.Lyapunov)
		}
	}
}
