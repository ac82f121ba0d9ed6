package continuation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/timestep"
)

const (
	// A motion has settled once it returns to within settledGap of its own extent. Newton's method is then tried from each
	// return within triedGap, the shortest first, since beside a period doubling the second is closer than the first.
	settledGap, triedGap = 1e-4, 0.05
	// settlingSteps is some thousands of periods of a smooth cycle.
	settlingSteps = 1 << 19
)

var errUnsettled = fmt.Errorf("%w: the motion settles on no equilibrium and no cycle, and may be chaotic or quasiperiodic", ErrNoConvergence)

// Attractor follows the motion from a state until it has settled, and returns the equilibrium or the cycle that it
// tends to, corrected by Newton's method. That is unstable only if the motion stays in an invariant subspace. A fixed
// point of a map is a cycle of one step.
func Attractor(ctx context.Context, problem Problem, start State, settings CycleSettings) (Orbit, error) {
	if mapPeriod(problem) > 0 {
		held, err := Settings{Min: settings.Min, Max: settings.Max}.pose(problem, start)
		if err != nil {
			return Orbit{}, err
		}
		return mapAttractor(ctx, held, start)
	}
	m, err := newMotion(ctx, problem, start, settings)
	if err != nil {
		return Orbit{}, err
	}
	return m.settle()
}

// Response returns a response of a [Forced] problem that has the period of the forcing, stable or not: the one that the
// motion from a state settles on, or else one near that motion. Failing those it is the [Attractor].
func Response(ctx context.Context, problem Problem, start State, settings CycleSettings) (Orbit, error) {
	m, err := newMotion(ctx, problem, start, settings)
	if err != nil {
		return Orbit{}, err
	}
	if !isForced(problem, start.P) {
		return Orbit{}, errors.New("the problem is not forced")
	}
	m.budget /= 8
	attractor, err := m.settle()
	phase := len(start.X) - 1
	if err == nil && math.Round(attractor.States[len(attractor.States)-1][phase]-attractor.States[0][phase]) == 1 {
		return attractor, nil
	}
	for _, guess := range m.responseGuesses(start) {
		if c, failure := m.correct(guess); failure == nil {
			return c.Orbit(), nil
		}
	}
	return attractor, cmp.Or(ctx.Err(), err)
}

// A motion is a solution of the equations, of which the latest stretch is kept.
type motion struct {
	ctx      context.Context
	problem  Problem
	settings CycleSettings
	p        float64
	flow     *timestep.Integrator
	// budget is the number of steps that are left.
	budget int
	// failure says why the motion that has settled is no cycle to collocation.
	failure error

	times          []float64
	states, slopes [][]float64
	// extent is how far each unknown has been from the end of any stretch, and metric is that of the latest.
	extent []float64
	metric metric
}

func newMotion(ctx context.Context, problem Problem, start State, settings CycleSettings) (*motion, error) {
	held, err := settings.pose(problem, start)
	if err != nil {
		return nil, err
	}
	field := func(dst, x []float64, _ float64) { held.Eval(dst, x, start.P) }
	// Nothing gives the units, and the error that is left does not reach the result.
	flow := timestep.New(field, timestep.State{X: slices.Clone(start.X)}, timestep.Settings{Relative: 1e-8, Absolute: 1e-11 * min(1, cmp.Or(rms(start.X), 1))})
	if !finite(flow.Slope()...) {
		return nil, fmt.Errorf("%w: the equations are not finite at the initial state", ErrNoConvergence)
	}
	return &motion{ctx: ctx, problem: held, settings: settings, p: start.P, flow: flow, budget: settlingSteps, extent: make([]float64, len(start.X))}, nil
}

// settle looks at ever longer stretches, until one ends on an equilibrium or a cycle.
func (m *motion) settle() (Orbit, error) {
	// A stretch holds at most so many numbers.
	const mostNumbers = 1 << 21
	var unstable Orbit
	for steps := 256; m.budget > 0; steps = min(2*steps, settlingSteps/4, mostNumbers/len(m.extent)) {
		if err := m.run(steps); err != nil {
			return Orbit{}, err
		}
		found, stable := m.equilibrium()
		if found.States == nil {
			found, stable = m.cycle()
		}
		// What is unstable may only be passed slowly, so the motion must stay for two stretches.
		if stable || found.States != nil && len(found.States) == len(unstable.States) && steps > 1<<12 {
			return found, nil
		}
		unstable = found
	}
	return Orbit{}, cmp.Or(m.failure, errUnsettled)
}

// run takes the next stretch.
func (m *motion) run(steps int) error {
	// A step takes an angle round by 1/(2·parts) of a turn at most. No time is longer than longest.
	const parts, longest = 16, 1e30
	m.times, m.states, m.slopes, m.budget = nil, nil, nil, m.budget-steps
	for range steps {
		f := m.flow
		m.times, m.states, m.slopes = append(m.times, f.Time), append(m.states, slices.Clone(f.X)), append(m.slopes, slices.Clone(f.Slope()))
		for turnsOf(m.problem, extended(f.Slope()).times(parts*f.Step)) != nil {
			f.Step *= 0.8
		}
		if err := cmp.Or(m.ctx.Err(), f.StepTowards(longest)); err != nil {
			return err
		}
		if f.Time == longest {
			break
		}
	}
	// An unknown that dies away is measured against this fraction of what it was.
	const faded = 1e-3
	units := make([]float64, len(m.extent))
	for _, x := range m.states {
		for i, d := range m.offset(x) {
			units[i] = max(units[i], math.Abs(d))
		}
	}
	for i, x := range m.end() {
		m.extent[i] = max(m.extent[i], units[i])
		units[i] = max(units[i], faded*m.extent[i], cancellation*math.Abs(x), smallestUnit)
	}
	m.metric = weights(units)
	return nil
}

func (m *motion) end() []float64 { return m.states[len(m.states)-1] }

// offset returns a state less the end of the stretch, and less whole turns.
func (m *motion) offset(x []float64) []float64 {
	return difference(nearestImage(m.problem, x, m.end()), m.end())
}

// equilibrium returns the one that the stretch ends at, if any, and whether it is stable.
func (m *motion) equilibrium() (_ Orbit, stable bool) {
	if isForced(m.problem, m.p) {
		return Orbit{}, false
	}
	at, err := Solve(m.ctx, m.problem, State{m.end(), m.p})
	if err != nil {
		return Orbit{}, false
	}
	for i, d := range m.offset(at.X) {
		if math.Abs(d) > 10*settledGap*m.extent[i]+cancellation*math.Abs(at.X[i])+smallestUnit {
			return Orbit{}, false
		}
	}
	point, err := Analyze(m.ctx, m.problem, at)
	return Orbit{Times: []float64{0}, States: [][]float64{at.X}, P: m.p}, err == nil && point.Unstable == 0
}

// cycle returns the one that the stretch ends on, if any, and whether it is stable.
func (m *motion) cycle() (_ Orbit, stable bool) {
	closest := triedGap
	var tried []recurrence
	for _, r := range m.recurrences() {
		if r.gap < closest/2 && closest >= settledGap {
			closest, tried = r.gap, append(tried, r)
		}
	}
	if closest >= settledGap {
		return Orbit{}, false
	}
	for _, r := range tried {
		c, err := m.correct(m.orbit(r.place, float64(len(m.times)-1)))
		m.failure = nil
		if err != nil {
			m.failure = fmt.Errorf("the motion seems to repeat, but cannot be corrected to a cycle, as happens where the equations jump: %w", err)
		}
		if err == nil && (c.Unstable == 0 || r.gap < settledGap) && m.isPrime(c) {
			return c.Orbit(), c.Unstable == 0
		}
	}
	return Orbit{}, false
}

// isPrime reports whether a cycle is not a shorter one, run through several times.
func (m *motion) isPrime(c Cycle) bool {
	const mostRepeats = 64
	size := m.metric.distance(c.Highest, c.Lowest)
	for k := 2.0; k <= mostRepeats; k++ {
		if m.metric.distance(nearestImage(m.problem, c.At(c.Period/k), c.X), c.X) < 100*m.settings.Tolerance*size {
			return false
		}
	}
	return true
}

func (m *motion) correct(guess Orbit) (Cycle, error) {
	w := newCycleWalk(m.ctx, WaveSeed{Problem: m.problem}, m.settings)
	at, err := w.correctOrbit(guess)
	if err != nil {
		return Cycle{}, err
	}
	return w.orbits.cycle(w.ordinary(at)), nil
}

// A recurrence is a passage through the plane across the flow at the end of the stretch.
type recurrence struct {
	// place counts the steps from the start of the stretch. gap is the distance from the end, over the greatest since.
	place, gap float64
}

// recurrences lists them from the latest back.
func (m *motion) recurrences() (found []recurrence) {
	normal := m.metric.row(m.slopes[len(m.slopes)-1])
	height := func(place float64) float64 { return normal.dot(m.offset(m.at(place))) }
	var furthest, after float64
	for k := len(m.states) - 2; k >= 0; k-- {
		offset := m.offset(m.states[k])
		before := normal.dot(offset)
		furthest = max(furthest, m.metric.norm(offset))
		if before < 0 && after > 0 {
			lo, hi := float64(k), float64(k+1)
			for hi-lo > settledGap/100 {
				if middle := (lo + hi) / 2; height(middle) < 0 {
					lo = middle
				} else {
					hi = middle
				}
			}
			found = append(found, recurrence{lo, m.metric.norm(m.offset(m.at(lo))) / furthest})
		}
		after = before
	}
	return found
}

// step returns the step that holds a place, and the fraction of it.
func (m *motion) step(place float64) (int, float64) {
	k := min(int(place), len(m.times)-2)
	return k, place - float64(k)
}

func (m *motion) time(place float64) float64 {
	k, s := m.step(place)
	return m.times[k] + s*(m.times[k+1]-m.times[k])
}

// at interpolates the state by Hermite's cubic.
func (m *motion) at(place float64) []float64 {
	k, s := m.step(place)
	x, h := slices.Clone(m.states[k]), m.times[k+1]-m.times[k]
	for i, from := range x {
		x[i] += s * (s*(3-2*s)*(m.states[k+1][i]-from) + (1-s)*h*((1-s)*m.slopes[k][i]-s*m.slopes[k+1][i]))
	}
	return x
}

// place is the inverse of time.
func (m *motion) place(t float64) float64 {
	k, _ := slices.BinarySearch(m.times, t)
	k = min(max(k, 1), len(m.times)-1)
	return float64(k) - (m.times[k]-t)/(m.times[k]-m.times[k-1])
}

// orbit returns a part of the stretch at the nodes of a mesh with an interval for every two steps.
func (m *motion) orbit(from, to float64) Orbit {
	intervals := min(maxIntervals/2, max(m.settings.Intervals, int((to-from)/2)))
	o := Orbit{P: m.p}
	for node := range degree*intervals + 1 {
		j, width := float64(node/degree), (to-from)/float64(intervals)
		left, right := m.time(from+j*width), m.time(from+(j+1)*width)
		t := left + (right-left)*float64(node%degree)/degree
		o.Times, o.States = append(o.Times, t), append(o.States, m.at(m.place(t)))
	}
	return o
}

// responseGuesses returns the single periods of the stretch that most nearly close, then its mean, then the start.
func (m *motion) responseGuesses(start State) (guesses []Orbit) {
	const tried, fine = 4, 40
	forced, _ := m.problem.(Forced)
	period, _ := forced.ForcingPeriod(m.p)
	var windows []recurrence
	mean := make([]float64, len(start.X))
	for t := m.times[0]; t+period < m.times[len(m.times)-1]; t += period * (1 + between) {
		x, later := m.at(m.place(t)), m.at(m.place(t+period))
		windows = append(windows, recurrence{m.place(t), m.metric.distance(nearestImage(m.problem, later, x), x)})
		subtract(mean, 1/float64(len(windows)), difference(mean, x))
	}
	slices.SortFunc(windows, func(a, b recurrence) int { return cmp.Compare(a.gap, b.gap) })
	for _, w := range windows[:min(tried, len(windows))] {
		guesses = append(guesses, m.orbit(w.place, m.place(m.time(w.place)+period)))
	}
	for _, x := range [][]float64{mean, start.X} {
		o := Orbit{P: m.p}
		for k := range degree*fine + 1 {
			phase := float64(k) / (degree * fine)
			o.Times, o.States = append(o.Times, phase*period), append(o.States, append(slices.Clone(x[:len(x)-1]), phase))
		}
		guesses = append(guesses, o)
	}
	return guesses
}
