package simd

import "math"

// Sigmoid sets s[i] = S(v[i]) and, unless ds is nil, ds[i] = S'(v[i]), where
//
//	S(V) = (s(σV - T) - s(-T)) / s'(-T),  s(x) = 1/(1 + e^(-x)).
//
// Both have a relative error of a few ulp, however small V is. s may be v.
func Sigmoid(s, ds, v []float64, sigma, threshold float64) {
	s0, s1 := 1/(1+math.Exp(threshold)), 1/(1+math.Exp(-threshold))
	for i, x := range v {
		x = max(-700, min(700, sigma*x))
		e := math.Exp(x)
		r := 1 / (s1 + s0*e)
		s[i] = math.Expm1(x) * r
		if ds != nil {
			ds[i] = sigma * (e * r) * r
		}
	}
}
