// Package special holds the special functions that the models share.
package special

import "math"

// BesselIScaled returns e^(-x) I_k(x) for k = 0, ..., n and x ≥ 0.
func BesselIScaled(x float64, n int) []float64 {
	// The ratios I_k/I_(k-1) satisfy a recurrence that is stable downwards, and I_0 + 2 Σ I_k = e^x fixes the scale.
	out := make([]float64, n+1)
	ratio, tail := 0.0, 0.0
	for k := n + 20 + int(10*math.Sqrt(x)); k > 0; k-- {
		ratio = x / (2*float64(k) + x*ratio)
		tail = ratio * (1 + tail)
		if k <= n {
			out[k] = ratio
		}
	}
	out[0] = 1 / (1 + 2*tail)
	for k := 1; k <= n; k++ {
		out[k] *= out[k-1]
	}
	return out
}

// Logistic returns s(x) = 1/(1 + e^(-x)).
func Logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// LogisticSlope returns s'(x), with full relative accuracy in both tails.
func LogisticSlope(x float64) float64 { return Logistic(x) * Logistic(-x) }

// SigmoidTaylor returns f⁽ⁿ⁾(0)/(n! f'(0)) for f(z) = s(x0 + gain z) and n ≥ 1. At x0 = 0 the even ones are exactly 0.
func SigmoidTaylor(x0, gain float64, n int) float64 {
	// y = (s(x0 + z) - s(x0))/s'(x0) solves y' = 1 - tanh(x0/2) y - s'(x0) y².
	skew, slope := math.Tanh(x0/2), LogisticSlope(x0)
	y := make([]float64, n+1)
	y[1] = 1
	for k := 1; k < n; k++ {
		square := 0.0
		for i := 1; i < k; i++ {
			square += y[i] * y[k-i]
		}
		y[k+1] = (0 - skew*y[k] - slope*square) / float64(k+1)
	}
	return y[n] * math.Pow(gain, float64(n-1))
}

// GCD returns the greatest common divisor, which is not negative.
func GCD(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return max(a, -a)
}
