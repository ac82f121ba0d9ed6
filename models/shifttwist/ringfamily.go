package shifttwist

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// A RingProblem is the ring model against one parameter, for states that are even in φ. Its unknowns are the first
// Orientations/2 cosine coefficients, scaled to have the root mean square of the activity. Stability is that against
// odd perturbations too, apart from the rotation of a tuning curve.
type RingProblem struct {
	rate  rate
	value float64
	w     []float64
	// waves[parity][n-parity] samples the orthonormal harmonic n, finely enough that aliasing is negligible.
	waves [2]rep.Matrix
}

// Problem poses the ring against the named parameter: mu, gain or threshold.
func (r Ring) Problem(parameter string) (*RingProblem, error) {
	if err := r.Validate(); err != nil {
		return nil, err
	}
	_, peak := r.Peak()
	if peak <= 0 && r.Mu == 0 {
		return nil, errAlwaysStable
	}
	free, value, err := newRate(r, parameter, 1/(r.Slope()*peak))
	if err != nil {
		return nil, err
	}
	p := &RingProblem{rate: free, value: value, w: r.Spectrum(r.Orientations/2 - 1)}
	for n := range p.w {
		cos, sin := make([]float64, 4*r.Orientations), make([]float64, 4*r.Orientations)
		for i := range cos {
			s, c := math.Sincos(2 * orientation(n*i%len(cos), len(cos)))
			cos[i], sin[i] = basisScale(n)*c, basisScale(n)*s
		}
		p.waves[Even], p.waves[Odd] = append(p.waves[Even], cos), append(p.waves[Odd], sin)
	}
	p.waves[Odd] = p.waves[Odd][1:]
	return p, nil
}

// Flat returns the state a = 0 at the parameter's value in the Ring.
func (p *RingProblem) Flat() continuation.State {
	return continuation.State{X: make([]float64, p.Dim()), P: p.value}
}

// Lambda returns λ = μ/μ_c - 1 at a value of the free parameter.
func (p *RingProblem) Lambda(param float64) float64 {
	ring := p.rate.at(param)
	return ring.Mu*ring.Slope()*floats.Max(p.w) - 1
}

// Dim returns the number of harmonics.
func (p *RingProblem) Dim() int { return len(p.w) }

// Sample returns the activity at 4 × Orientations evenly spaced orientations from 0.
func (p *RingProblem) Sample(x []float64) []float64 {
	a := rep.Combine(p.waves[Even], x)
	floats.Scale(1/math.Sqrt(float64(len(x))), a)
	return a
}

// Eval sets dst = -a + μ w * σ(a).
func (p *RingProblem) Eval(dst, x []float64, param float64) {
	a := p.Sample(x)
	p.rate.Apply(a, nil, a, param)
	for n, projection := range p.waves[Even].Apply(a) {
		dst[n] = p.w[n]*projection*math.Sqrt(float64(len(x)))/float64(len(a)) - x[n]
	}
}

type ringJacobian struct {
	waves    rep.Matrix
	w, slope []float64
}

func (j ringJacobian) Dim() int { return len(j.w) }

func (j ringJacobian) Apply(dst, x []float64) {
	a := rep.Combine(j.waves, x)
	floats.Mul(a, j.slope)
	for n, projection := range j.waves.Apply(a) {
		dst[n] = j.w[n]*projection/float64(len(a)) - x[n]
	}
}

func (p *RingProblem) block(x []float64, param float64, parity Parity) ringJacobian {
	a := p.Sample(x)
	slope := make([]float64, len(a))
	p.rate.Apply(a, slope, a, param)
	return ringJacobian{p.waves[parity], p.w[parity:], slope}
}

// Jacobian returns the Jacobian on even perturbations.
func (p *RingProblem) Jacobian(x []float64, param float64) eigen.Operator {
	return p.block(x, param, Even)
}

// Blocks returns the Jacobian on even and on odd perturbations.
func (p *RingProblem) Blocks(x []float64, param float64) []continuation.Block {
	rotation := make([]float64, len(x)-1)
	for n := range rotation {
		rotation[n] = float64(n+1) * x[n+1]
	}
	return []continuation.Block{
		{Operator: p.block(x, param, Even), Copies: 1},
		{Operator: p.block(x, param, Odd), Copies: 1, Neutral: rep.Extend(nil, [][]float64{rotation}, 1e-12*floats.Norm(x, 2))},
	}
}

// Switch follows the even modes. A tuning curve that leaves a flat state has its negative as a rotated copy.
func (p *RingProblem) Switch(at continuation.State, kernel []continuation.Mode) (continuation.Switching, error) {
	var out continuation.Switching
	name, _ := p.Describe(at.X)
	for _, mode := range kernel {
		seed := continuation.Seed{Kernel: rep.Extend(nil, [][]float64{mode.Vector}, 0)}
		switch {
		case mode.Block == int(Odd) && name != "flat":
			out.Omitted = append(out.Omitted, "the tuning curves with no mirror symmetry")
		case mode.Block == int(Odd):
		case name == "flat" && math.Abs(seed.Kernel[0][0]) < 0.5:
			seed.Problem, seed.X, seed.Reversible = p, at.X, true
			if floats.Sum(seed.Kernel[0]) < 0 {
				floats.Scale(-1, seed.Kernel[0]) // so that the peak is at φ = 0
			}
			fallthrough
		default:
			out.Seeds = append(out.Seeds, seed)
		}
	}
	return out, nil
}

// Describe tells flat states from tuned ones.
func (p *RingProblem) Describe(x []float64) (name, isotropy string) {
	order := 0 // the greatest common divisor of the harmonics present
	for n, c := range x {
		for math.Abs(c) > 1e-10*floats.Norm(x, 2) && n > 0 {
			order, n = n, order%n
		}
	}
	if order == 0 {
		return "flat", "O(2)"
	}
	return "tuned", fmt.Sprint("D", order)
}
