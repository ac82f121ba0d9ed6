package timestep

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Watch is a list of functions of the state and the time. The zero value has none.
type Watch struct {
	Count int
	Eval  Field
}

func (w Watch) at(buffer, x []float64, t float64) []float64 {
	if w.Count == 0 {
		return nil
	}
	buffer = slices.Grow(buffer[:0], w.Count)[:w.Count]
	w.Eval(buffer, x, t)
	return buffer
}

// Switches tell where a field changes its formula, and when the state is reset. Error control alone sees neither a
// pulse that falls between its stages nor the moment of a reset.
type Switches struct {
	// Timed and Untimed are constant on each piece of the field. Timed uses only t and variables that move at a
	// constant speed, so the integrator sees its changes coming, and stops at each.
	Timed, Untimed Watch
	// Resolution is the longest step in which Untimed may change.
	Resolution float64
	// An event happens when its condition rises to zero, if its direction is 1, or falls to zero, if that is -1. With a
	// direction of 0 it happens if the condition is zero at the start. A reset that takes another event's condition to
	// or through zero sets that off too.
	Conditions Watch
	Directions []int
	// Reset changes x as an event does, and reports whether that ends the run.
	Reset func(event int, x []float64, t float64) (halt bool)
}

// ErrHalted reports that an event has ended the run.
var ErrHalted = errors.New("an event has ended the run")

const (
	// timeRounding is the relative spacing below which two times are not told apart.
	timeRounding = 0x1p-51
	// An event is placed by interpolation once it is within this fraction of an end of a step. There the error of the
	// cubic is 16·nearEnd² of that in the middle, and far below the step's own.
	nearEnd = 1e-3
	// maxRetakes bounds the steps that close in on one event. Two are usual, but a condition that jumps may take more.
	maxRetakes = 20
	// maxNudges bounds the doublings of the gap in which a switch is crossed, where rounding has held a clock back.
	maxNudges = 20
)

// switching holds the start of the step that is being watched, and buffers.
type switching struct {
	from                           State
	x, slope, probe                []float64
	timed, untimed, before, latest []float64
	pieces                         []float64
}

// begin sets off the events that happen at the start.
func (in *Integrator) begin() {
	s, w := in.settings.Switches, &in.switching
	in.Begun = true
	w.before = s.Conditions.at(w.before, in.X, in.Time)
	in.fire(func(i int) bool { return s.Directions[i] == 0 && w.before[i] == 0 })
}

// stepWithSwitches steps no further than the next timed switch, and crosses that if it gets there.
func (in *Integrator) stepWithSwitches(end float64) error {
	s, w := in.settings.Switches, &in.switching
	limit := min(end, in.Time+min(in.Step, in.settings.MaxStep))
	w.timed = s.Timed.at(w.timed, in.X, in.Time)
	if s.Timed.Count == 0 || !in.switchedAt(limit) {
		return in.watchedStep(end)
	}
	before, after := bisect(in.Time, limit, in.switchedAt)
	// The time of a step's last stage is rounded, and must stay on this side.
	stop := before - timeRounding*max(math.Abs(in.Time), math.Abs(limit))
	if stop > in.Time {
		resets := in.Resets
		err := in.watchedStep(stop)
		if err != nil || in.Time < stop || in.Resets > resets {
			return err
		}
	}
	gap := after - in.Time
	for range maxNudges {
		to := min(max(after, in.Time+gap), limit)
		if in.switchedAt(to) {
			in.cross(to)
			break
		}
		gap *= 2
	}
	return nil
}

// switchedAt reports whether a timed piece has changed by time t. It leaves the state's tangent line at t in probe.
func (in *Integrator) switchedAt(t float64) bool {
	w := &in.switching
	floats.AddScaledTo(w.probe, in.X, t-in.Time, in.slope)
	w.pieces = in.settings.Switches.Timed.at(w.pieces, w.probe, t)
	return !floats.Same(w.pieces, w.timed)
}

// bisect narrows an interval, at whose end something has happened, down to rounding.
func bisect(lo, hi float64, happened func(t float64) bool) (before, after float64) {
	least := timeRounding * max(math.Abs(lo), math.Abs(hi))
	for middle := lo + (hi-lo)/2; hi-lo > least && lo < middle && middle < hi; middle = lo + (hi-lo)/2 {
		if happened(middle) {
			hi = middle
		} else {
			lo = middle
		}
	}
	return lo, hi
}

// cross moves to the probe, a few roundings of the time ahead.
func (in *Integrator) cross(t float64) {
	w := &in.switching
	w.before = in.settings.Switches.Conditions.at(w.before, in.X, in.Time)
	in.land(t)
}

// land moves to the probe, and sets off the events whose conditions have passed zero on the way.
func (in *Integrator) land(t float64) {
	copy(in.X, in.switching.probe)
	in.Time = t
	in.triggered(in.X, t)
	in.fire(in.passed)
	in.eval(in.slope, in.X, in.Time)
}

// triggered evaluates the conditions, and reports whether any has passed zero since the start of the step.
func (in *Integrator) triggered(x []float64, t float64) bool {
	w := &in.switching
	w.latest = in.settings.Switches.Conditions.at(w.latest, x, t)
	for i := range w.latest {
		if in.passed(i) {
			return true
		}
	}
	return false
}

func (in *Integrator) passed(event int) bool {
	w, sign := &in.switching, float64(in.settings.Switches.Directions[event])
	return sign*w.before[event] < 0 && sign*w.latest[event] >= 0
}

// fire applies the events that are due, and then those that they set off, each at most once.
func (in *Integrator) fire(due func(event int) bool) {
	s := in.settings.Switches
	var queue []int
	fired := make([]bool, len(s.Directions))
	for i := range fired {
		if due(i) {
			queue, fired[i] = append(queue, i), true
		}
	}
	if queue == nil {
		return
	}
	before := s.Conditions.at(nil, in.X, in.Time)
	for len(queue) > 0 {
		for _, i := range queue {
			in.Halted = s.Reset(i, in.X, in.Time) || in.Halted
			in.Resets++
		}
		queue = queue[:0]
		for i, after := range s.Conditions.at(nil, in.X, in.Time) {
			change := after - before[i]
			if !fired[i] && change != 0 && after*before[i] <= 0 && change*float64(s.Directions[i]) >= 0 {
				queue, fired[i] = append(queue, i), true
			}
		}
	}
}

// watchedStep takes a step that is short if an untimed piece changes in it, and that ends at the first event.
func (in *Integrator) watchedStep(end float64) error {
	s, w := in.settings.Switches, &in.switching
	w.from = in.State
	copy(w.x, in.X)
	copy(w.slope, in.slope)
	w.untimed, w.before = s.Untimed.at(w.untimed, in.X, in.Time), s.Conditions.at(w.before, in.X, in.Time)
	for retakes := 0; ; {
		if err := in.step(end); err != nil {
			return err
		}
		h := in.Time - w.from.Time
		w.pieces = s.Untimed.at(w.pieces, in.X, in.Time)
		if h > s.Resolution && !floats.Same(w.pieces, w.untimed) {
			in.undo()
			in.Step = h / 2
			continue
		}
		if !in.triggered(in.X, in.Time) {
			return nil
		}
		_, at := bisect(w.from.Time, in.Time, func(t float64) bool { return in.triggered(in.interpolate(t), t) })
		if retakes++; min(at-w.from.Time, in.Time-at) <= nearEnd*h || retakes > maxRetakes {
			in.interpolate(at)
			in.land(at)
			return nil
		}
		in.undo()
		in.Step, end = h, at
	}
}

// undo takes back the watched step.
func (in *Integrator) undo() {
	w := &in.switching
	w.from.Evaluations, w.from.Rejected = in.Evaluations, in.Rejected+1
	in.State = w.from
	copy(in.X, w.x)
	copy(in.slope, w.slope)
}

// interpolate sets the probe to Hermite's cubic on the watched step, and returns it.
func (in *Integrator) interpolate(t float64) []float64 {
	w := &in.switching
	h := in.Time - w.from.Time
	s := (in.Time - t) / h
	for i, x := range in.X {
		chord := x - w.x[i]
		w.probe[i] = x - s*chord + s*(1-s)*((1-s)*(chord-h*in.slope[i])-s*(chord-h*w.slope[i]))
	}
	return w.probe
}
