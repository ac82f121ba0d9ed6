package sphere

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/timestep"
)

// pair solves two populations. Both get the same recurrent input X0 + X1 n·N, and (X0, X1) obeys
// a closed pair of equations.
func (p Params) pair(ctx context.Context, s Stimulus) (State, error) {
	cells := p.populations()
	// The equations are homogeneous, so they are solved in units of the input.
	scale := s.Contrast*max(p.InputE, p.InputI) + max(math.Abs(p.KappaE), math.Abs(p.KappaI))
	profiles := func(x []float64) []Profile {
		var fs []Profile
		for _, r := range cells {
			h := r.input * s.Contrast
			fs = append(fs, Profile{r.gain * (h*(1-s.Eps) - r.kappa + scale*x[0]), r.gain * (h*s.Eps + scale*x[1])})
		}
		return fs
	}
	field := func(dst, x []float64, _ float64) {
		dst[0], dst[1] = -x[0], -x[1]
		for i, f := range profiles(x) {
			r0, r1 := f.Moments()
			dst[0] += cells[i].w0 * r0 / scale
			dst[1] += cells[i].w1 * r1 / scale
		}
	}
	x, phase, err := settle(ctx, continuation.Func(2, field), continuation.State{X: []float64{0, 0.01}})
	if err != nil || phase != "" {
		return State{Phase: phase}, err
	}
	if s.Eps == 0 {
		if x[1] = math.Abs(x[1]); x[1] < 1e-9 {
			x[1] = 0
		}
	}
	state := State{Phase: Broad, Profiles: profiles(x)}
	switch {
	case s.Eps == 0 && x[1] == 0:
		state.Phase = Uniform
	case s.Eps == 0:
		state.Phase = Marginal
	case slices.ContainsFunc(state.Profiles, func(f Profile) bool { return f.edge() > -1 }):
		state.Phase = Narrow
	}
	return state, nil
}

// settle follows the flow from a start of size about 1, and gives its end to Newton's method.
// If there is no end, it returns the phase Divergent or Oscillating. If Newton's method fails,
// it returns the end of the flow with the error.
func settle(ctx context.Context, problem continuation.Problem, start continuation.State) ([]float64, Phase, error) {
	flow := timestep.New(func(dst, x []float64, _ float64) { problem.Eval(dst, x, start.P) },
		timestep.State{X: start.X}, timestep.Settings{Relative: 1e-7, Absolute: 1e-10})
	const steps = 20000
	var early, late float64 // the greatest speeds in the last two quarters of the run
	for i := range steps {
		if err := errors.Join(ctx.Err(), flow.StepTowards(1e12)); err != nil {
			return nil, "", err
		}
		size, speed := floats.Norm(flow.X, 2), floats.Norm(flow.Slope(), 2)
		if size > 1e9 {
			return nil, Divergent, nil
		}
		if speed < 1e-11*(1+size) {
			break
		}
		switch 4 * i / steps {
		case 2:
			early = max(early, speed)
		case 3:
			late = max(late, speed)
		}
	}
	if late > 1e-5 && late > 0.99*early {
		return nil, Oscillating, nil
	}
	end, err := continuation.Solve(ctx, problem, continuation.State{X: flow.X, P: start.P})
	if err != nil {
		return flow.X, "", fmt.Errorf("the steady state: %w", err)
	}
	return end.X, "", nil
}
