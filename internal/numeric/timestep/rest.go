package timestep

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"
)

// A Fate is what becomes of a solution.
type Fate int

// The fates.
const (
	Rests Fate = iota // or is still slowing down
	Diverges
	Oscillates
)

// Relax follows an autonomous flow from a state x of size about 1, which it leaves where the run ends.
func Relax(ctx context.Context, f Field, x []float64) (Fate, error) {
	const (
		steps, forever = 20000, 1e12
		// A state is at rest below the speed still, relative to its size, and has run away beyond the size huge.
		still, huge = 1e-11, 1e9
		// An oscillation is faster than lively, and keeps the share undamped of its speed for a quarter of the run.
		lively, undamped = 1e-5, 0.99
	)
	flow := New(f, State{X: x}, Settings{Relative: 1e-7, Absolute: 1e-10})
	var fastest [4]float64 // in each quarter of the run
	for i := range steps {
		if err := errors.Join(ctx.Err(), flow.StepTowards(forever)); err != nil {
			return Rests, err
		}
		size, speed := floats.Norm(flow.X, 2), floats.Norm(flow.Slope(), 2)
		switch {
		case size > huge:
			return Diverges, nil
		case speed < still*(1+size):
			return Rests, nil
		}
		fastest[4*i/steps] = max(fastest[4*i/steps], speed)
	}
	if fastest[3] > lively && fastest[3] > undamped*fastest[2] {
		return Oscillates, nil
	}
	return Rests, nil
}
