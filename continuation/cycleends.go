package continuation

import (
	"math"
	"math/cmplx"
	"slices"
)

// Towards a homoclinic orbit the parameter settles exponentially as the period grows, and towards a saddle-node on the
// cycle as its inverse square. These are the fractions of the parameter's unit that it may still move by in each case,
// and where the solver can go no further.
const wellSettled, slowlySettled, roughlySettled = 1e-7, 2e-6, 1e-4

// ending says how the branch ends at the latest cycle, if it does.
func (w *cycleWalk) ending() End {
	// long is the growth of the period after which only a saddle-node is to be expected.
	const long = 100
	last := w.cycles[len(w.cycles)-1]
	shortest := math.Inf(1)
	for _, c := range w.cycles {
		shortest = min(shortest, c.Period)
	}
	settled := w.settled(wellSettled) || last.Period > long*shortest && w.settled(slowlySettled)
	switch limit := w.orbits.settings.MaxPeriod; {
	case w.pos.End != "":
		return w.pos.End
	case w.reachesHopf(w.slopeError):
		return Joined
	case settled && w.nearsEquilibrium():
		return InfinitePeriod
	case limit > 0 && last.Period > limit:
		return LongPeriod
	case w.orbits.outgrows(&w.pos.At):
		return TooUnstable
	}
	return ""
}

// reachesHopf reports whether the cycle has all but shrunk to a point, with less than a fraction of its unit left for
// the parameter to go.
func (w *cycleWalk) reachesHopf(fraction float64) bool {
	const small = 0.03
	at, largest := &w.pos.At, 0.0
	for _, c := range w.cycles {
		largest = max(largest, w.size(c))
	}
	if w.size(w.cycles[len(w.cycles)-1]) > small*largest {
		return false
	}
	amplitude, rate := w.orbits.shrinkage(at)
	return rate > 0 && math.Abs(at.Tangent.p())*amplitude/rate < fraction*w.axes[0].unit(at.U.p())
}

// settled reports whether the period has lately grown while the parameter stayed within a fraction of its unit, and the
// cycle kept its size, as one in a canard explosion does not.
func (w *cycleWalk) settled(fraction float64) bool {
	const growth = 1.2
	last := w.cycles[len(w.cycles)-1]
	for _, at := range slices.Backward(w.cycles) {
		if math.Abs(at.P-last.P) > fraction*w.axes[0].unit(last.P) {
			return false
		}
		if at.Period*growth < last.Period {
			return w.sameSize(at, last)
		}
	}
	return false
}

// afterCanard reports whether the cycle has changed its size since the parameter stopped.
func (w *cycleWalk) afterCanard() bool {
	last := w.cycles[len(w.cycles)-1]
	for _, at := range slices.Backward(w.cycles) {
		if math.Abs(at.P-last.P) > wellSettled*w.axes[0].unit(last.P) {
			break
		}
		if !w.sameSize(at, last) {
			return true
		}
	}
	return false
}

func (w *cycleWalk) sameSize(a, b Cycle) bool {
	const fraction = 0.02
	m := weights(w.orbits.units)
	return m.distance(a.Highest, b.Highest)+m.distance(a.Lowest, b.Lowest) < fraction*w.size(b)
}

// nearsEquilibrium reports whether the latest cycle all but touches a saddle, or passes a place where a
// saddle-node is about to appear. Without one the period cannot become infinite, however long it is.
func (w *cycleWalk) nearsEquilibrium() bool {
	// roughlyNear is the distance, as a fraction of the cycle's size, that shows what the parameter is settling on. A canard
	// has it settled beforehand, and may come as near and leave again, so that must touch the saddle to its own error.
	const roughlyNear = 3e-3
	fraction := roughlyNear
	if w.afterCanard() {
		fraction = w.slopeError
	}
	// A saddle-node's eigenvalue is of the order of 2π over the period.
	const slow = 50
	at, o := &w.pos.At, w.orbits
	slowest, _ := o.slowest(at)
	guess := extend(State{at.cycle.mesh.node(at.U, slowest), at.U.p()})
	e := newEquilibria(w.ctx, o.problem, guess.state(), Settings{Min: o.param.lo, Max: o.param.hi, Threads: 1})
	t, size := e.tracer(Settings{}), w.size(w.cycles[len(w.cycles)-1])
	t.metric = append(weights(o.units), 1/o.param.unit(guess.p()))
	distance := func(u extended) float64 { return t.metric[:len(u)-1].distance(u, guess) / size }
	spectrumAt := func(u extended, err error) ([]complex128, bool) {
		if err != nil || distance(u) > roughlyNear || math.Abs(u.p()-guess.p())*o.param.of(t.metric) > 10*roughlySettled {
			return nil, false
		}
		n, err := e.standing(u)
		if err != nil {
			return nil, false
		}
		return n.Spectrum.Blocks[0].Values, true
	}
	u, err := e.find(guess)
	if values, found := spectrumAt(u, err); found {
		return distance(u) < fraction && real(values[0]) > 0 && real(values[len(values)-1]) < 0
	}
	flow, _ := e.residual(guess)
	values, _ := spectrumAt(t.correct(guess, normalTo(t.metric.row(append(flow, 0))), nil))
	vanishes := func(v complex128) bool { return imag(v) == 0 && cmplx.Abs(v)*periodOf(at.U) < slow }
	return slices.ContainsFunc(values, vanishes)
}
