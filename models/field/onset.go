package field

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/internal/numeric/special"
	"github.com/bifurc/bifurc/planforms"
)

// Peak returns the κ at which Ĵ is largest, and Ĵ there. If Ĵ is nowhere positive, the value is not either.
func (k Kernel) Peak() (kappa, value float64) {
	// The derivative of Ĵ in -κ²/2.
	descent := func(kappa float64) (sum float64) {
		for i, width := range k.Widths {
			sum += k.Weights[i] * width * width * math.Exp(-width*width*kappa*kappa/2)
		}
		return sum
	}
	scan := floats.LogSpan(make([]float64, 4000), 1e-4/slices.Max(k.Widths), 12/slices.Min(k.Widths))
	value = k.Transform(0)
	for i := 1; i < len(scan); i++ {
		if at, ok := scalar.Root(descent, scan[i-1], scan[i]); ok && k.Transform(at) > value {
			kappa, value = at, k.Transform(at)
		}
	}
	return kappa, value
}

// CriticalWavenumber returns k_c, the unit of κ.
func (p Params) CriticalWavenumber() float64 {
	if p.Lattice == "hexagonal" {
		return 2 / math.Sqrt(3)
	}
	return 1
}

// An Onset is the field on the unbounded plane at the slope where V = 0 loses stability. It is a [planforms.Planar]
// medium, with λ = σ/Sigma - 1.
type Onset struct {
	// Sigma is 1/max Ĵ, and Kappa is the |k|/k_c of that maximum.
	Sigma, Kappa float64

	params Params
}

// Onset finds the first instability. If that makes no pattern, the error wraps [planforms.ErrNoPattern].
func (p Params) Onset() (*Onset, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	kappa, value := p.Kernel().Peak()
	switch {
	case value <= 1e-14*floats.Norm(p.Weights, 1):
		return nil, fmt.Errorf("%w: the kernel's transform is nowhere positive, so the flat state is stable at every sigma", planforms.ErrNoPattern)
	case kappa == 0:
		return nil, fmt.Errorf("%w: the first mode to grow, at sigma = %.6g, is uniform in space", planforms.ErrNoPattern, 1/value)
	}
	return &Onset{1 / value, kappa, p}, nil
}

// Weights returns the weight of the one component.
func (o *Onset) Weights() []float64 { return []float64{1} }

// Coupling returns Ĵ(k).
func (o *Onset) Coupling(k [2]float64) mat.Matrix {
	return mat.NewDense(1, 1, []float64{o.params.Kernel().Transform(math.Hypot(k[0], k[1]) / o.params.CriticalWavenumber())})
}

// Taylor returns S⁽ⁿ⁾(0)/(n! S'(0)).
func (o *Onset) Taylor(n int) float64 { return special.SigmoidTaylor(-o.params.Threshold, o.Sigma, n) }

// Wavenumber returns the |k| at which Ĵ peaks.
func (o *Onset) Wavenumber() float64 { return o.Kappa * o.params.CriticalWavenumber() }

// Shape returns 1, so that V = Σ c_j e^(i k_j·x) + c.c.
func (o *Onset) Shape(float64) []float64 { return []float64{1} }

// Odd returns false: V is a scalar.
func (o *Onset) Odd() bool { return false }
