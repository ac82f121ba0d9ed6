// Package timestep integrates dx/dt = f(x, t) with error control.
//
// A run starts with the explicit pair of Dormand and Prince. Once stability
// and not accuracy limits the step, as it does while a pattern drifts slowly
// along its group orbit, it changes to a stiff method: a Rosenbrock method for
// small systems, and for large ones a Runge-Kutta-Chebyshev method, which needs
// no Jacobian and a fixed handful of vectors. It changes back when that is cheaper.
// A field that can solve with the stiff part of its own Jacobian gets a W-method instead.
//
// A field with jumps, or a state that is reset by events, is described by [Switches].
package timestep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
)

// A Field stores f(x, t) in dst. It must not keep or change x.
type Field func(dst, x []float64, t float64)

// Settings control the error. The zero value gives the defaults.
type Settings struct {
	// Each step keeps the root mean square of error/(Absolute + Relative·|x|)
	// below one. Relative defaults to 1e-6 and Absolute to Relative.
	Relative, Absolute float64
	// MaxStep bounds the step; zero means no bound.
	MaxStep float64
	// Explicit keeps the run on the explicit method, however stiff it gets.
	Explicit bool
	// Frozen lists entries of x whose derivative is always zero. They keep their values exactly, so that a field may
	// test them for equality.
	Frozen []int
	// Implicit, if set, returns a solver of (I - h·J)·dst = b, where J has the stiffness of the Jacobian at x but need
	// not equal it. The stiff method is then a W-method. The field must not depend on the time.
	Implicit func(x []float64, h float64) (solve func(dst, b []float64))
	// Map has the field give the next state, one unit of time later. The slope is then the change, and the other settings
	// are not used.
	Map bool
	// Switches may be nil.
	Switches *Switches
}

// State is all that an Integrator carries from step to step. A run restarted
// from a copy of it goes on bit for bit as the original does.
type State struct {
	Time float64   `json:"time"`
	X    []float64 `json:"-"`
	// Step is the next step to try; zero lets the integrator choose.
	Step float64 `json:"step"`
	// Stiff tells which method is in use, and Votes how many recent steps
	// spoke for the other one.
	Stiff bool `json:"stiff"`
	Votes int  `json:"votes"`
	// Radius estimates the spectral radius of the Jacobian; it is Age steps old.
	Radius float64 `json:"radius"`
	Age    int     `json:"age"`

	Steps       int `json:"steps"`
	Rejected    int `json:"rejected"`
	Evaluations int `json:"evaluations"`

	// Begun is set once the events at the start have happened, and Halted once one has ended the run. Resets counts them.
	Begun  bool `json:"begun,omitempty"`
	Halted bool `json:"halted,omitempty"`
	Resets int  `json:"resets,omitempty"`
}

// ErrBlowUp reports that no step is small enough: the solution leaves every
// bound, or the field stops being finite.
var ErrBlowUp = errors.New("the solution blows up or leaves the domain of the equations")

const (
	denseLimit    = 128 // largest system whose Jacobian is factorised
	votesToSwitch = 8
)

// An Integrator advances its State in place.
type Integrator struct {
	State

	f        Field
	settings Settings
	// slope is f at the current state. A trial step fills next and nextSlope.
	slope, next, nextSlope []float64
	work                   [6][]float64
	dense                  *rosenbrock
	switching              switching
}

// New returns an integrator that starts from start, whose X it takes over.
// To begin a run, set only Time and X.
func New(f Field, start State, s Settings) *Integrator {
	s.Relative = cmp.Or(s.Relative, 1e-6)
	s.Absolute, s.MaxStep = cmp.Or(s.Absolute, s.Relative), cmp.Or(s.MaxStep, math.Inf(1))
	n := len(start.X)
	in := &Integrator{State: start, f: f, settings: s}
	in.slope, in.next, in.nextSlope = make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range in.work {
		in.work[i] = make([]float64, n)
	}
	if s.Switches != nil {
		in.switching = switching{x: make([]float64, n), slope: make([]float64, n), probe: make([]float64, n)}
		if !in.Begun {
			in.begin()
		}
	}
	if s.Map {
		in.lookAhead()
		return in
	}
	f(in.slope, in.X, in.Time)
	return in
}

// lookAhead finds the next state of a map.
func (in *Integrator) lookAhead() {
	in.f(in.next, in.X, in.Time)
	for i, x := range in.X {
		in.slope[i] = in.next[i] - x
	}
}

func (in *Integrator) iterate() error {
	for _, x := range in.next {
		if !(math.Abs(x) <= math.MaxFloat64) {
			return fmt.Errorf("at time %.6g: %w", in.Time, ErrBlowUp)
		}
	}
	copy(in.X, in.next)
	in.Time, in.Steps, in.Evaluations = in.Time+1, in.Steps+1, in.Evaluations+1
	in.lookAhead()
	return nil
}

// Slope returns f at the current state. It is valid until the next step.
func (in *Integrator) Slope() []float64 { return in.slope }

// Advance integrates forwards and stops exactly at time end. After an error
// the State is the last one accepted.
func (in *Integrator) Advance(ctx context.Context, end float64) error {
	for in.Time < end {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := in.StepTowards(end); err != nil {
			return err
		}
	}
	return nil
}

// StepTowards takes one accepted step that does not pass time end.
func (in *Integrator) StepTowards(end float64) error {
	if !(in.Time < end) {
		return nil
	}
	if in.Halted {
		return ErrHalted
	}
	if in.settings.Map {
		return in.iterate()
	}
	if in.Step == 0 {
		in.Step = in.firstStep()
	}
	if in.settings.Switches != nil {
		return in.stepWithSwitches(end)
	}
	return in.step(end)
}

func (in *Integrator) step(end float64) error {
	growth := 5.0
	for {
		wanted := min(in.Step, in.settings.MaxStep)
		if in.Stiff && len(in.X) > denseLimit && in.settings.Implicit == nil {
			wanted = min(wanted, in.chebyshevLimit())
		}
		if !(wanted > 4e-16*math.Abs(in.Time)) || wanted < 1e-200 {
			return fmt.Errorf("at time %.6g: %w", in.Time, ErrBlowUp)
		}
		h, last := wanted, wanted >= end-in.Time
		if last {
			h = end - in.Time
		}
		e, order := in.try(h)
		if !(e <= math.MaxFloat64) {
			e, order = in.heun(h), 2
		}
		factor := 0.85 * math.Pow(e, -1/order)
		if !(e <= 1) {
			if !(factor > 0.1) {
				factor = 0.1
			}
			in.Step, growth = h*factor, 1
			in.Rejected++
			if in.Age > 1 {
				in.Age = radiusLifetime
			}
			continue
		}
		copy(in.X, in.next)
		in.slope, in.nextSlope = in.nextSlope, in.slope
		in.Time += h
		in.Step = h * min(factor, growth)
		if last {
			in.Time = end
			if factor > 1 {
				in.Step = max(in.Step, wanted)
			}
		}
		in.Steps++
		in.Age++
		if h == wanted || in.Stiff {
			in.chooseMethod(h)
		}
		return nil
	}
}

// try takes a trial step and returns its scaled error, which goes as h^order.
func (in *Integrator) try(h float64) (e, order float64) {
	switch {
	case !in.Stiff:
		return in.dormandPrince(h), 5
	case in.settings.Implicit != nil:
		return in.wMethod(h), 3
	case len(in.X) <= denseLimit:
		return in.rosenbrock(h), 4
	default:
		return in.chebyshev(h), 3
	}
}

// chooseMethod counts the step just taken for or against the method in use.
// The explicit method is stable up to h·radius = 3.3.
func (in *Integrator) chooseMethod(h float64) {
	if in.settings.Explicit {
		return
	}
	other := h*in.Radius > 2.5
	if in.Stiff {
		other = in.Step*in.Radius < 1.5
	}
	if !other {
		in.Votes = max(in.Votes-1, 0)
		return
	}
	if in.Votes += 2; in.Votes >= 2*votesToSwitch {
		in.Stiff, in.Votes, in.Age = !in.Stiff, 0, radiusLifetime
	}
}

func (in *Integrator) eval(dst, x []float64, t float64) {
	in.Evaluations++
	for _, i := range in.settings.Frozen {
		x[i] = in.X[i]
	}
	in.f(dst, x, t)
}

// firstStep is a hundredth of the time in which x would change by its own size.
func (in *Integrator) firstStep() float64 {
	copy(in.next, in.X)
	h := 0.01 * max(in.scaled(in.X), 1) / in.scaled(in.slope)
	return min(max(h, 1e-10*math.Abs(in.Time)), max(0.01, 1e-10*math.Abs(in.Time)))
}

// scaled is the norm in which a step's error must be below one.
func (in *Integrator) scaled(e []float64) float64 {
	sum := 0.0
	for i, v := range e {
		size := math.Abs(in.next[i])
		if !(size <= math.MaxFloat64) {
			return math.Inf(1)
		}
		if old := math.Abs(in.X[i]); old > size {
			size = old
		}
		v /= in.settings.Absolute + in.settings.Relative*size
		sum += v * v
	}
	return math.Sqrt(sum / float64(max(len(e), 1)))
}
