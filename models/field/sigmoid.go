package field

import (
	"fmt"
	"math"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A sigmoid is S, with its slope or its threshold left free.
type sigmoid struct {
	sigma, threshold float64
	freeThreshold    bool
}

// newSigmoid frees the named parameter, and returns its present value too.
func newSigmoid(p Params, name string) (sigmoid, float64, error) {
	switch name {
	case "sigma":
		return sigmoid{p.Sigma, p.Threshold, false}, p.Sigma, nil
	case "threshold":
		return sigmoid{p.Sigma, p.Threshold, true}, p.Threshold, nil
	}
	return sigmoid{}, 0, fmt.Errorf("the field can be continued in sigma or threshold, not in %q", name)
}

func (s sigmoid) at(p float64) (sigma, threshold float64) {
	if s.freeThreshold {
		return s.sigma, p
	}
	return p, s.threshold
}

func (s sigmoid) Apply(value, slope, v []float64, p float64) {
	sigma, threshold := s.at(p)
	simd.Sigmoid(value, slope, v, sigma, threshold)
}

// Strip is π/σ: the logistic function has poles at ±iπ.
func (s sigmoid) Strip(p float64) float64 {
	sigma, _ := s.at(p)
	return math.Pi / sigma
}
