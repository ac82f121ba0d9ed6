package continuation

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/timestep"
)

// Settle finds an equilibrium from a guess that may be too poor for [Solve]. Where Newton's method fails, it follows
// the flow for ever longer times and tries again, from the state reached and from the average on the way, which for a
// cycle is near the equilibrium inside it.
func Settle(ctx context.Context, problem Problem, guess State) (State, error) {
	if err := checkState(problem, guess); err != nil {
		return guess, err
	}
	problem, err := hold(problem, guess)
	if err != nil {
		return guess, err
	}
	at, first := Solve(ctx, problem, guess)
	if first == nil {
		return at, nil
	}
	n := len(guess.X)
	field := func(dst, x []float64, _ float64) { problem.Eval(dst, x, guess.P) }
	flow := timestep.New(field, timestep.State{X: slices.Clone(guess.X)}, timestep.Settings{Relative: 1e-5, Absolute: 1e-8})
	if !finite(flow.Slope()...) {
		return guess, fmt.Errorf("%w: the equations are not finite at the initial state", ErrNoConvergence)
	}
	const longest = 1e12
	for steps := 8; steps <= 1<<13 && flow.Time < longest && flow.Evaluations*n < 2e9; steps *= 2 {
		mean, begin := make([]float64, n), flow.Time
		for range steps {
			before := flow.Time
			if err := ctx.Err(); err != nil {
				return guess, err
			}
			if err := flow.StepTowards(longest); err != nil {
				return guess, fmt.Errorf("%w; and %w", first, err)
			}
			floats.AddScaled(mean, flow.Time-before, flow.X)
		}
		floats.Scale(1/(flow.Time-begin), mean)
		for _, x := range [][]float64{flow.X, mean} {
			if at, err := Solve(ctx, problem, State{x, guess.P}); err == nil {
				return at, nil
			}
		}
	}
	return guess, fmt.Errorf("%w; nor does it converge after time stepping to %.3g", first, flow.Time)
}
