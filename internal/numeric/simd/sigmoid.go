package simd

import "math"

// sigmoidStep is the number of values that the assembly takes a turn.
const sigmoidStep = 16

// Sigmoid sets s[i] = S(v[i]) and, unless ds is nil, ds[i] = S'(v[i]), where
//
//	S(V) = (s(σV - T) - s(-T)) / s'(-T),  s(x) = 1/(1 + e^(-x)).
//
// Both have a relative error of a few ulp, however small V is. σV is clamped
// to ±700, so nothing overflows; a NaN passes through. s or ds may be v.
func Sigmoid(s, ds, v []float64, sigma, threshold float64) {
	sameLength(s, v)
	if ds != nil {
		sameLength(ds, v)
	}
	// S = (e^u - 1)/(s1 + s0·e^u) with u = σV: the denominator never cancels.
	s0, s1 := 1/(1+math.Exp(threshold)), 1/(1+math.Exp(-threshold))
	whole := len(v) &^ (sigmoidStep - 1)
	if whole > 0 {
		sigmoid(s, ds, v[:whole], sigma, s0, s1)
	}
	if whole < len(v) {
		// The same code takes the tail, so a result does not depend on its position.
		var value, slope [sigmoidStep]float64
		copy(value[:], v[whole:])
		sigmoid(value[:], slope[:], value[:], sigma, s0, s1)
		copy(s[whole:], value[:])
		if ds != nil {
			copy(ds[whole:], slope[:])
		}
	}
}

func sigmoidGo(s, ds, v []float64, sigma, s0, s1 float64) {
	for i, x := range v {
		u := max(-700, min(700, sigma*x))
		var exp, expm1 float64
		if math.Abs(u) < 0.7 {
			expm1 = math.Expm1(u)
			exp = expm1 + 1
		} else {
			exp = math.Exp(u)
			expm1 = exp - 1
		}
		r := 1 / (s1 + s0*exp)
		s[i] = expm1 * r
		if ds != nil {
			ds[i] = exp * r * r * sigma
		}
	}
}
