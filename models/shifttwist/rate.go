package shifttwist

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/simd"
	"github.com/bifurc/bifurc/internal/numeric/special"
)

// A rate is μσ, with one of μ, the gain and the threshold left free.
type rate struct {
	ring Ring
	free string
}

// newRate frees the named parameter, and returns its present value too. critical is the μ that a Mu of 0 stands for.
func newRate(r Ring, name string, critical float64) (rate, float64, error) {
	if r.Mu == 0 {
		r.Mu = critical
	}
	value, ok := map[string]float64{"mu": r.Mu, "gain": r.Gain, "threshold": r.Threshold}[name]
	if !ok {
		return rate{}, 0, fmt.Errorf("this model can be continued in mu, gain or threshold, not in %q", name)
	}
	return rate{r, name}, value, nil
}

func (r rate) at(p float64) Ring {
	switch r.free {
	case "mu":
		r.ring.Mu = p
	case "gain":
		r.ring.Gain = p
	default:
		r.ring.Threshold = p
	}
	return r.ring
}

func (r rate) Apply(value, slope, v []float64, p float64) {
	ring := r.at(p)
	simd.Sigmoid(value, slope, v, ring.Gain, ring.Gain*ring.Threshold)
	scale := ring.Mu * special.LogisticSlope(ring.Gain*ring.Threshold)
	floats.Scale(scale, value[:len(v)])
	if slope != nil {
		floats.Scale(scale, slope[:len(v)])
	}
}

// Strip is π/gain: the logistic function has poles at ±iπ.
func (r rate) Strip(p float64) float64 { return math.Pi / r.at(p).Gain }
