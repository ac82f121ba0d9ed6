package shifttwist

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/groups"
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
	err := r.Validate()
	if err != nil {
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

// group returns the isotropy subgroup of an even state with the given order of rotation, or O(2) for the order 0. It acts
// on the cosine coefficients followed by the sine coefficients.
func (p *RingProblem) group(order int) *groups.Action {
	n := p.Dim()
	each := func(f func(harmonic float64, c complex128) complex128) groups.Map {
		return func(x []float64) []float64 {
			y := append(make([]float64, 0, 2*n-1), real(f(0, complex(x[0], 0))))[:2*n-1]
			for k := 1; k < n; k++ {
				c := f(float64(k), complex(x[k], x[n-1+k]))
				y[k], y[n-1+k] = real(c), imag(c)
			}
			return y
		}
	}
	group := &groups.Action{Dim: 2*n - 1}
	for i := range max(1, order) {
		angle := 2 * math.Pi * float64(i) / float64(max(1, order))
		group.Elements = append(group.Elements,
			each(func(k float64, c complex128) complex128 { return c * cmplx.Rect(1, k*angle) }),
			each(func(k float64, c complex128) complex128 { return cmplx.Conj(c) * cmplx.Rect(1, k*angle) }))
	}
	if order == 0 {
		group.Algebra = append(group.Algebra, each(func(k float64, c complex128) complex128 { return c * complex(0, k) }))
	}
	return group
}

// Switch leaves a branch point along those of its axial branches that are even.
func (p *RingProblem) Switch(at continuation.State, kernel []continuation.Mode) (continuation.Switching, error) {
	n := p.Dim()
	modes := make([][]float64, len(kernel))
	for i, mode := range kernel {
		modes[i] = make([]float64, 2*n-1)
		copy(modes[i][mode.Block*n:], mode.Vector)
	}
	even := func(h groups.Subgroup) ([]float64, string) {
		mode := h.Fixed[0]
		if floats.Norm(mode[n:], 2) > oddPart {
			return nil, "the tuning curves with no mirror symmetry"
		}
		return mode[:n], ""
	}
	return continuation.SwitchBySymmetry(p.group(rotationOrder(at.X)), nil, modes, continuation.InPlace(p, at.X, even))
}

const (
	// oddPart is the part of a unit mode that the error of an eigenvector can put in the sines.
	oddPart = 1e-6
	// absent is the relative size below which a harmonic is only the error of Newton's method.
	absent = 1e-10
)

// rotationOrder returns the greatest common divisor of the harmonics present, which is 0 for a flat state.
func rotationOrder(x []float64) (order int) {
	for n, c := range x {
		for math.Abs(c) > absent*floats.Norm(x, 2) && n > 0 {
			order, n = n, order%n
		}
	}
	return order
}

// Describe tells flat states from tuned ones.
func (p *RingProblem) Describe(x []float64) (name, isotropy string) {
	order := rotationOrder(x)
	if order == 0 {
		return "flat", "O(2)"
	}
	return "tuned", fmt.Sprint("D", order)
}
