package special

import (
	"math"
	"testing"
)

func TestBesselMatchesItsIntegral(t *testing.T) {
	const points = 2000
	for _, x := range []float64{0, 1e-9, 0.3, 2.25, 56, 4000} {
		for n, got := range BesselIScaled(x, 30) {
			want := 0.0
			for i := range points {
				angle := 2 * math.Pi * float64(i) / points
				want += math.Exp(x*(math.Cos(angle)-1)) * math.Cos(float64(n)*angle) / points
			}
			if math.Abs(got-want) > 1e-13 {
				t.Errorf("n = %d, x = %g: %v, want %v", n, x, got, want)
			}
		}
	}
}

func TestSigmoidTaylorSumsToTheSigmoid(t *testing.T) {
	const gain, z = 4.0, 0.1
	for _, x0 := range []float64{0, -0.4, 2} {
		sum := 0.0
		for n := 1; n < 20; n++ {
			sum += SigmoidTaylor(x0, gain, n) * math.Pow(z, float64(n))
		}
		if want := (Logistic(x0+gain*z) - Logistic(x0)) / (gain * LogisticSlope(x0)); math.Abs(sum-want) > 1e-14 {
			t.Errorf("x0 = %g: %v, want %v", x0, sum, want)
		}
	}
}
