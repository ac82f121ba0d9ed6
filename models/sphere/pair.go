package sphere

import (
	"context"
	"fmt"
	"math"
	"slices"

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
	x := []float64{0, 0.01}
	fate, err := timestep.Relax(ctx, field, x)
	if err != nil || fate != timestep.Rests {
		return State{Phase: map[timestep.Fate]Phase{timestep.Diverges: Divergent, timestep.Oscillates: Oscillating}[fate]}, err
	}
	steady, err := continuation.Solve(ctx, continuation.Func(2, field), continuation.State{X: x})
	if err != nil {
		return State{}, fmt.Errorf("the steady state: %w", err)
	}
	x = steady.X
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
