package continuation

import (
	"errors"
	"fmt"
	"math"
	"runtime"
)

// Settings control the tracing of a branch. Only Min and Max are required.
//
// Steps are measured in a norm in which the parameter's range has length 1, and so has a change of each unknown by its
// own unit, which is found from how it varies. Large problems have one unit for all unknowns.
type Settings struct {
	// Min and Max bound the parameter. The problem is never evaluated outside them.
	Min, Max float64
	// Backward makes [Trace] set out towards smaller values of the parameter.
	Backward bool
	// Marks are parameter values at which to add a special point.
	Marks []float64
	// MaxStep is the longest step. The default is 0.04.
	MaxStep float64
	// MaxSteps limits the steps in one direction of a branch. The default is 5000.
	MaxSteps int
	// StateScale, if positive, is one unit for all unknowns: the size of a typical state. It grows with the state.
	StateScale float64
	// Threads limits how many blocks are solved at once. The default is the number of processors. Results do not
	// depend on it.
	Threads int
}

// Tolerances of the solvers. They are constants because each is set by rounding error, not by taste.
const (
	// NewtonTolerance bounds the last Newton update, relative to the unit of each unknown.
	NewtonTolerance = 1e-11
	// EigenTolerance is the accuracy of the leading eigenvalue of a large problem, where a real part smaller than this
	// is undecided. In a small problem each eigenvalue has its own error.
	EigenTolerance = 1e-11
	// LocationTolerance is the accuracy of a special point, as a fraction of the step that holds it.
	LocationTolerance = 1e-9
)

// The defaults of every kind of path: 25 steps across the range, and room for 200 such crossings.
const defaultMaxStep, defaultMaxSteps = 0.04, 5000

// ErrNoConvergence is wrapped by the errors of solvers that gave up.
var ErrNoConvergence = errors.New("no convergence")

func (s Settings) withDefaults() Settings {
	if s.MaxStep == 0 {
		s.MaxStep = defaultMaxStep
	}
	if s.MaxSteps == 0 {
		s.MaxSteps = defaultMaxSteps
	}
	if s.Threads <= 0 {
		s.Threads = runtime.GOMAXPROCS(0)
	}
	return s
}

func (s Settings) check(problem Problem, start State) error {
	switch {
	case !finite(s.Min, s.Max) || s.Min >= s.Max:
		return fmt.Errorf("the parameter range %g:%g is empty or not finite", s.Min, s.Max)
	case !(start.P >= s.Min && start.P <= s.Max):
		return fmt.Errorf("the start, at %g, is outside the parameter range %g:%g", start.P, s.Min, s.Max)
	case !finite(s.MaxStep, s.StateScale) || s.MaxStep < 0 || s.MaxSteps < 0 || s.StateScale < 0:
		return errors.New("MaxStep, MaxSteps and StateScale must be finite and not negative")
	}
	return checkState(problem, start)
}

func checkState(problem Problem, at State) error {
	switch {
	case problem.Dim() < 1:
		return errors.New("the problem has no unknowns")
	case len(at.X) != problem.Dim():
		return fmt.Errorf("the state has %d entries, but the problem has %d unknowns", len(at.X), problem.Dim())
	case !finite(at.X...) || !finite(at.P):
		return errors.New("the state is not finite")
	}
	return nil
}

func finite(values ...float64) bool {
	for _, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return false
		}
	}
	return true
}
