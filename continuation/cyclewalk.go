package continuation

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/graded"
)

var errMirrorImage = errors.New("the branch is the mirror image of one that has been followed")

// A cycleWalk follows one branch of cycles.
type cycleWalk struct {
	*tracer
	orbits *orbits
	cycles []Cycle
	// doubts holds for each cycle the reason, if any, to doubt the stretch that ends there.
	doubts []string
	// returns is set if the branch starts at an ordinary cycle, to which it may come back.
	returns bool
}

func newCycleWalk(ctx context.Context, seed WaveSeed, settings CycleSettings) *cycleWalk {
	o := &orbits{settings: settings, param: axis{lo: settings.Min, hi: settings.Max, end: Bound}}
	o.system.ctx = ctx
	o.pose(seed)
	t := &tracer{ctx: ctx, path: o, marks: settings.Marks, maxStep: settings.MaxStep, maxSteps: settings.MaxSteps}
	t.traits = traits{axes: []axis{o.param}, whole: o.twist == nil, slopeError: settings.slack(), attempts: 3, unknownUnits: true, logarithmic: true, leaping: true, meshed: true}
	if o.large {
		t.path, t.whole, t.leaping = &largeOrbits{orbits: o}, false, false
	}
	w := &cycleWalk{tracer: t, orbits: o}
	t.joins = w.mirrors
	return w
}

// slack is the fraction of its unit by which a change of mesh may move the parameter, with a wide margin.
func (s CycleSettings) slack() float64 { return 10 * max(ordinaryUpdate, s.Tolerance) }

// mirrors reports whether the branch, past a pitchfork, is the mirror image of the way there: the period turns back too.
func (w *cycleWalk) mirrors(at station) bool {
	slope := func(n node) float64 { return math.Abs(n.Tangent[len(n.Tangent)-2]) * periodWeight }
	return w.orbits.doubled && math.Abs(at.tests[0].value) < pairing*w.pos.At.tests[0].value || slope(at.node) <= max(slope(w.pos.At)/10, pairing)
}

// fromHopf takes the first step from a Hopf point.
func (w *cycleWalk) fromHopf(hopf Point) ([]station, error) {
	o := w.orbits
	if o.seed.refusal != nil {
		return nil, o.seed.refusal
	}
	// This many intervals give a sinusoid to the tolerance. A multiple of 12 keeps the common symmetries.
	intervals, repeats := max(o.settings.Intervals, int(math.Pow(0.3/o.settings.Tolerance, 1.0/(degree+1)))), 12
	if repeats%o.twist.order() != 0 {
		repeats = o.twist.order()
	}
	n := o.problem.Dim()
	m := uniformMesh(n, min(maxIntervals, intervals+repeats-1)/repeats*repeats)
	z, direction := o.seed.start(m, hopf)
	origin, guessed := node{U: z, cycle: newCycleData(m, z)}, slices.Repeat([]float64{1}, n)
	// Balancing relates the units, and the search for the first step finds their common factor. That starts from where
	// the cycle would be as large as the state, if it has a size.
	if !o.large {
		for _, v := range entries(jacobian(o.problem, State{o.seed.X, hopf.P})) {
			origin.cycle.coupling = append(origin.cycle.coupling, math.Abs(v))
		}
		graded.Balance(origin.cycle.coupling, n, guessed, true)
	}
	var factor float64
	for i, size := range m.amplitudes(direction) {
		if size > 0 {
			factor = max(factor, math.Abs(o.seed.X[i])/guessed[i])
		}
	}
	if factor > minStep {
		guessed = extended(guessed).times(factor)
	}
	return w.leave(origin, direction, nil, guessed, hopf.Stability)
}

// fromCycle takes the first step from a period doubling or a branch point.
func (w *cycleWalk) fromCycle(at Cycle, sign float64) ([]station, error) {
	origin, o := at.node, w.orbits
	origin.Spectrum, origin.tests = spectrum{}, nil
	if at.Special.Kind == PeriodDoubling {
		data := *origin.cycle
		o.doubled = true
		origin.U, origin.Tangent = data.mesh.twice(origin.U), data.mesh.unwound().twice(origin.Tangent)
		origin.U[len(origin.U)-2] += math.Ln2
		data.mesh = data.mesh.of(origin.U)
		if data.mesh.turn != nil {
			data.mesh.turn = extended(data.mesh.turn).times(2)
		}
		data.mesh.stamp(origin.U)
		origin.cycle, data.stiffness = &data, nil
	}
	m := origin.cycle.mesh
	o.turn = m.turn
	o.metric(&position{At: node{U: origin.U, Tangent: m.vector(), cycle: origin.cycle}})
	nullVector := o.nullVector
	if large, ok := w.path.(*largeOrbits); ok {
		nullVector = large.nullVector
	}
	direction, err := nullVector(origin.U)
	if err != nil {
		return nil, err
	}
	return w.leave(origin, direction.times(sign), origin.Tangent, o.system.scales, at.Stability)
}

// nullVector returns the direction of the other branch at a branch point of cycles. With the parameter held the equations
// are all but singular there, so that is the answer to any kick.
func (o *orbits) nullVector(z extended) (extended, error) {
	m := meshOf(len(o.units), z)
	m.turn = o.turn
	if err := o.system.linearize(m, z, generic(len(z))); err != nil {
		return nil, err
	}
	direction, _ := o.system.solve(phaseCondition(m, z, o.units), holding(len(z)-1, len(z)).row, [2][]float64{})
	if !finite(direction...) {
		return nil, errSingular
	}
	newWarp(m, z, o.m).apply(direction)
	return direction, nil
}

// leave departs in a direction, at right angles to the old branch's tangent if there is one.
func (w *cycleWalk) leave(origin node, direction, old extended, guessed []float64, stability Stability) ([]station, error) {
	mesh := origin.cycle.mesh
	m := mesh.metric(weights(guessed), w.axes[0].unit(origin.U.p()))
	if old != nil {
		direction = direction.plus(-m.dot(direction, old)/m.dot(old, old), old)
	}
	x := exit{origin: origin, direction: m.unit(direction)}
	x.row = m.row(x.direction)
	x.gauge = departureGauge(mesh.amplitudes(x.direction), make([]float64, mesh.n), guessed, departureStep*w.maxStep)
	x.beside = func(n *node) error {
		if err := w.path.inspect(n, nil); err != nil {
			return err
		}
		if auditOrigin(Point{Stability: stability}, []Point{{Stability: n.Spectrum.counts()}}) != nil {
			return errTooFar
		}
		return nil
	}
	return w.depart(x)
}

// run follows the branch from its first stations to its end.
func (w *cycleWalk) run(stations []station) (End, error) {
	for {
		for _, s := range stations {
			if err := w.completeSpectrum(&s); err != nil {
				return Failed, err
			}
			c := w.orbits.cycle(s)
			again := w.hasPassed(c) || w.isStart(c)
			w.cycles, w.doubts = append(w.cycles, c), append(w.doubts, s.doubt)
			if progress := w.orbits.settings.Progress; progress != nil {
				progress(c)
			}
			if again {
				return Closed, nil
			}
		}
		if end := w.ending(); end != "" {
			return end, nil
		}
		err := w.enlarge()
		if err == nil {
			stations, err = w.advance()
		}
		if err == nil {
			continue
		}
		// The equations are singular at both kinds of end, and may give out before the parameter has quite settled.
		switch {
		case w.ctx.Err() != nil:
		case w.reachesHopf(roughlySettled / 10):
			return Joined, nil
		case w.settled(roughlySettled) && w.nearsEquilibrium():
			return InfinitePeriod, nil
		}
		return Failed, err
	}
}

// completeSpectrum gives a bifurcation of a large problem all its blocks, of which locating it has needed only some.
func (w *cycleWalk) completeSpectrum(s *station) error {
	if !slices.ContainsFunc(s.Spectrum.Blocks, func(b blockSpectrum) bool { return b.Copies == 0 }) {
		return nil
	}
	return w.path.inspect(&s.node, nil)
}

// hasPassed reports whether the branch has been at this bifurcation before, or at its mirror image.
func (w *cycleWalk) hasPassed(here Cycle) bool {
	const same = 1e-6
	if here.Special == nil || here.Special.Kind == Mark {
		return false
	}
	return slices.ContainsFunc(w.cycles, func(at Cycle) bool {
		s := at.Special
		return s != nil && s.Kind == here.Special.Kind && s.UnstableAfter == here.Special.UnstableAfter &&
			math.Abs(at.P-here.P) < leastWidth*w.axes[0].unit(at.P) && math.Abs(at.Period/here.Period-1) < same &&
			math.Abs(w.size(at)/w.size(here)-1) < vanishing
	})
}

// size returns the swing of a cycle in the present units.
func (w *cycleWalk) size(c Cycle) float64 {
	return weights(w.orbits.units).distance(c.Highest, c.Lowest)
}

// cycle makes a Cycle of a station.
func (o *orbits) cycle(s station) Cycle {
	// largestLog keeps a multiplier finite.
	const largestLog = 700
	m, z := s.cycle.mesh, s.U
	c := Cycle{Period: periodOf(z), Intervals: m.intervals(), node: s.node}
	c.Point = Point{State: State{slices.Clone(m.node(z, 0)), z.p()}, RMS: m.rms(z), Residual: s.cycle.residual, Stability: s.stability, Special: s.special}
	c.Neutral, c.Leading, c.Rightmost = c.Neutral+1, c.Leading/c.Period, nil
	for _, l := range s.Spectrum.listed() {
		multiplier := cmplx.Exp(complex(min(real(l), largestLog), imag(l)))
		if math.Abs(imag(l)) == math.Pi {
			multiplier = complex(real(multiplier), 0)
		}
		c.Multipliers = append(c.Multipliers, multiplier)
	}
	lowest, highest := m.extremeNodes(z)
	for i := range m.n {
		c.Lowest, c.Highest = append(c.Lowest, m.extreme(z, i, lowest[i], -1)), append(c.Highest, m.extreme(z, i, highest[i], 1))
		if m.winds(i) {
			c.Lowest[i], c.Highest[i] = min(0, m.turn[i]), max(0, m.turn[i])
		}
	}
	return c
}
