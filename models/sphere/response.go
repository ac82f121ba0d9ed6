package sphere

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/hypercolumn"
	"github.com/bifurc/bifurc/internal/numeric/timestep"
)

// A Response is a steady state of the sigmoid model that is symmetric about the stimulus.
type Response struct {
	Phase    Phase // Uniform, Marginal or, with a bias, Broad
	Stimulus Stimulus
	// The activity is Σ Legendre[m] P_m(n·N). Legendre[1] is the c of the Landau equation.
	Legendre [3]float64
	// Leading is the largest growth rate apart from those of the Neutral rotations.
	Leading float64
	Neutral int
}

// At returns the activity where n·N = cos.
func (r Response) At(cos float64) float64 {
	return r.Legendre[0] + r.Legendre[1]*cos + r.Legendre[2]*(3*cos*cos-1)/2
}

// Response returns the steady state that the sigmoid model reaches from a weakly tuned start.
func (p Params) Response(ctx context.Context) (Response, error) {
	err := p.Validate()
	if err != nil {
		return Response{}, err
	}
	if p.Rate != Sigmoid {
		return Response{}, errors.New("the threshold-linear model has closed forms: use State")
	}
	// Far from onset the rate is a sharp step in θ, so the rings double until they agree. Six spokes
	// are exact for a symmetric state and for its Jacobian.
	weak := 0.01 / p.Gain
	start := []float64{0, weak, 0}
	var h *Harmonics
	lift := func(y []float64) []float64 { return []float64{y[0], y[1], 0, 0, y[2], 0, 0, 0, 0} }
	full := make([]float64, count)
	field := func(dst, y []float64, _ float64) {
		h.Eval(full, lift(y), p.Mu)
		dst[0], dst[1], dst[2] = full[0], full[1], full[4]
	}
	for rings := 128; ; rings *= 2 {
		h = newHarmonics(p, hypercolumn.Uniform(rings, 6))
		y := slices.Clone(start)
		fate, err := timestep.Relax(ctx, field, y)
		if err != nil {
			return Response{}, err
		}
		// Exactly at onset the flow creeps to rest, where the Jacobian is singular.
		if p.bias() == 0 && p.Mu*max(p.W0, p.W1, p.W2) <= 1+tie && floats.Norm(y, 2) < weak/2 {
			clear(start)
			break
		}
		if fate != timestep.Rests || rings > 8192 { // the flow has a Lyapunov function, so it does settle
			return Response{}, errors.New("the firing rate is too steep to resolve: lower mu, the weights or the gain")
		}
		steady, err := continuation.Solve(ctx, continuation.Func(3, field), continuation.State{X: y})
		if err != nil {
			return Response{}, fmt.Errorf("the steady state: %w", err)
		}
		done := floats.Distance(steady.X, start, 2) <= 1e-9*(floats.Norm(steady.X, 2)+1/p.Gain)
		start = steady.X
		if done {
			break
		}
	}
	for m, c := range start {
		if p.bias() == 0 && math.Abs(c) < 1e-9/p.Gain {
			start[m] = 0
		}
	}
	r := Response{Phase: Broad, Stimulus: p.Stimulus()}
	for m, c := range start {
		r.Legendre[m] = c / unit * math.Sqrt(float64(2*m+1))
	}
	x, settings := lift(start), eigen.Settings{Above: math.Inf(1), Extra: 1}
	if p.bias() == 0 {
		r.Phase = Uniform
		if len(h.stabilizer(x).Algebra) < len(rotations) {
			r.Phase, settings.Deflate = Marginal, h.OrbitTangents(x)
		}
	}
	spectrum, err := eigen.Rightmost(ctx, h.Jacobian(x, p.Mu), settings)
	if err != nil {
		return Response{}, err
	}
	r.Leading, r.Neutral = max(-1, real(spectrum.Values[0])), spectrum.Deflated
	return r, nil
}

// Unknowns returns the response as a state of [Harmonics].
func (r Response) Unknowns() []float64 {
	x := make([]float64, count)
	for degree := range r.Legendre {
		x[degree*degree] = unit * r.Legendre[degree] / math.Sqrt(float64(2*degree+1))
	}
	return x
}
