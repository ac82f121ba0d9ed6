package shifttwist

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/internal/numeric/special"
	"github.com/bifurc/bifurc/planforms"
)

// Ring holds the parameters of the ring model, equation (2.12): one hypercolumn, with no space.
type Ring struct {
	Mu           float64 `toml:"mu" doc:"overall coupling; 0 chooses a value near the first instability"`
	Gain         float64 `toml:"gain" doc:"steepness of the sigmoid"`
	Threshold    float64 `toml:"threshold" doc:"activity at which the sigmoid is steepest"`
	ALoc         float64 `toml:"a_loc" doc:"weight of inhibition; below 0.3156 the ring is not tuned"`
	XiLoc        float64 `toml:"xi_loc" doc:"width in orientation of excitation"`
	XiLocHat     float64 `toml:"xi_loc_hat" doc:"width in orientation of inhibition"`
	Orientations int     `toml:"orientations" doc:"samples of orientation in diagrams and simulations, a multiple of 6"`
}

// RingDefaults returns the parameters of the paper's Figure 14, with the gain and threshold of [Defaults].
func RingDefaults() Ring {
	r := Defaults().Ring()
	r.Orientations = 96
	return r
}

// Validate reports the parameters that are out of range.
func (r Ring) Validate() error {
	var grid error
	if r.Orientations < 6 || r.Orientations > 384 || r.Orientations%6 != 0 {
		grid = fmt.Errorf("orientations is %d, but must be a multiple of 6 from 6 to 384", r.Orientations)
	}
	return errors.Join(
		within("mu", r.Mu, 0, 1e30),
		within("gain", r.Gain, 1e-6, 1e6),
		within("gain × threshold", r.Gain*r.Threshold, -30, 30),
		within("a_loc", r.ALoc, -1e3, 1e3),
		within("xi_loc", r.XiLoc, math.Pi/90, 2*math.Pi),
		within("xi_loc_hat", r.XiLocHat, math.Pi/90, 2*math.Pi),
		grid,
	)
}

// Kernel returns w_loc(φ): a difference of normal densities on [-π/2, π/2), cut off there and repeated.
func (r Ring) Kernel(phi float64) float64 {
	phi = math.Remainder(phi, math.Pi)
	return normal(phi, r.XiLoc) - r.ALoc*normal(phi, r.XiLocHat)
}

func normal(x, width float64) float64 {
	return math.Exp(-x*x/(2*width*width)) / (width * math.Sqrt(2*math.Pi))
}

// Spectrum returns W_0, ..., W_n, where W_k = ∫ w_loc(φ) e^(-2ikφ) dφ/π.
func (r Ring) Spectrum(n int) []float64 {
	nodes, weights := scalar.Gauss(100+n, 0, math.Pi/2)
	w := make([]float64, n+1)
	for i, phi := range nodes {
		mass := 2 / math.Pi * weights[i] * r.Kernel(phi)
		for k := range w {
			w[k] += mass * math.Cos(2*float64(k)*phi)
		}
	}
	return w
}

// harmonics is the harmonic past which the Gaussians' own spectra are negligible against their peak.
func (r Ring) harmonics() int { return 10 + int(2/min(r.XiLoc, r.XiLocHat)) }

// Peak returns the harmonic with the largest W_n, and that value. The uniform state loses stability to it at
// μ = 1/(Slope × value), if the value is positive.
func (r Ring) Peak() (harmonic int, value float64) {
	w := r.Spectrum(r.harmonics())
	return floats.MaxIdx(w), floats.Max(w)
}

// Rate returns σ(z).
func (r Ring) Rate(z float64) float64 {
	value := []float64{z}
	rate{r, "mu"}.Apply(value, nil, value, 1)
	return value[0]
}

// RateSlope returns σ'(z).
func (r Ring) RateSlope(z float64) float64 {
	return r.Gain * special.LogisticSlope(r.Gain*(z-r.Threshold))
}

// Slope returns σ'(0), the paper's σ1.
func (r Ring) Slope() float64 { return r.RateSlope(0) }

// Taylor returns s_n = σ⁽ⁿ⁾(0)/(n! σ'(0)), for n ≥ 1.
func (r Ring) Taylor(n int) float64 { return special.SigmoidTaylor(-r.Gain*r.Threshold, r.Gain, n) }

// Reduction reduces the ring at its onset. The modes are √2 cos 2nφ and √2 sin 2nφ for the harmonic n of [Ring.Peak],
// or the constant 1 if n is 0, and their amplitudes are real.
func (r Ring) Reduction() (*planforms.Reduction, error) {
	if err := r.Validate(); err != nil {
		return nil, err
	}
	n, value := r.Peak()
	if value <= 0 {
		return nil, errAlwaysStable
	}
	m := 2 * (planforms.MaxDegree + 1) * max(n, 1)
	cos, sin := make([]float64, m), make([]float64, m)
	for i := range m {
		s, c := math.Sincos(2 * float64(n) * orientation(i, m))
		cos[i], sin[i] = basisScale(n)*c, basisScale(n)*s
	}
	modes := []planforms.Mode{{Shape: cos, Real: true}}
	if n > 0 {
		modes = append(modes, planforms.Mode{Shape: sin, Real: true})
	}
	return planforms.Reduce(ringMedium{r, r.matrix(m)}, modes)
}

var errAlwaysStable = fmt.Errorf("%w: the uniform state is stable at every mu", planforms.ErrNoPattern)

type ringMedium struct {
	Ring
	local *mat.SymDense
}

func (r ringMedium) Weights() []float64             { return uniformWeights(r.local.SymmetricDim()) }
func (r ringMedium) Coupling([2]float64) mat.Matrix { return r.local }

// orientation returns sample i of m.
func orientation(i, m int) float64 { return math.Pi * float64(i) / float64(m) }

func uniformWeights(m int) []float64 {
	w := make([]float64, m)
	floats.AddConst(1/float64(m), w)
	return w
}

// basisScale gives cos 2nφ a mean square of 1.
func basisScale(n int) float64 {
	if n == 0 {
		return 1
	}
	return math.Sqrt2
}

// matrix returns the local coupling on an even number m of orientations. Its eigenvalues are exactly the W_n, which
// sampling the kernel itself would miss by O(1/m²) because of the kink at the cut.
func (r Ring) matrix(m int) *mat.SymDense {
	w := r.Spectrum(m / 2)
	local := mat.NewSymDense(m, nil)
	for d := range m {
		entry := 0.0
		for n := range m {
			entry += w[min(n, m-n)] * math.Cos(2*orientation(n*min(d, m-d)%m, m))
		}
		for i := range m - d {
			local.SetSym(i, i+d, entry/float64(m))
		}
	}
	return local
}
