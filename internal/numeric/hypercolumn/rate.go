package hypercolumn

import (
	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/simd"
	"github.com/bifurc/bifurc/internal/numeric/special"
)

// A Rate is the logistic function of Gain·(a - Threshold), shifted and scaled so that σ(0) = 0
// and σ'(0) = 1.
type Rate struct{ Gain, Threshold float64 }

// Eval sets s = σ(a) and, unless it is nil, slope = σ'(a).
func (r Rate) Eval(s, slope, a []float64) {
	simd.Sigmoid(s, slope, a, r.Gain, r.Gain*r.Threshold)
	floats.Scale(1/r.Gain, s)
	floats.Scale(1/r.Gain, slope)
}

// Taylor returns the coefficient of aⁿ in σ.
func (r Rate) Taylor(n int) float64 { return special.SigmoidTaylor(-r.Gain*r.Threshold, r.Gain, n) }
