package continuation

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// An event is a special point with its place on a segment.
type event struct {
	s float64
	station
}

var (
	errOnBifurcation = errors.New("the step ends on a bifurcation")
	errBounce        = errors.New("the step may have slipped on to a crossing branch")
)

// examine returns the special points on a segment followed by its end, or rejects the step. If the path ends on the
// segment, it says so in t.pos.End and leaves out what lies beyond.
func (t *tracer) examine(g *segment, tried *retries) ([]station, error) {
	// A step that may have ended on a special point is shortened by an uneven factor, this many times.
	const uneven, precautions = 0.77, 2
	if tried.undecided < precautions && g.endsOnBifurcation() {
		tried.undecided++
		return nil, rejection{uneven, errOnBifurcation}
	}
	events, err := g.bifurcations(tried.bounced < precautions)
	if errors.Is(err, errBounce) {
		tried.bounced++
		return nil, err
	}
	var doubt string
	if err != nil {
		tried.unexplained++
		if tried.unexplained <= t.attempts && g.length > 100*minStep || t.ctx.Err() != nil {
			return nil, err
		}
		doubt = reasonOf(err)
	}
	marks, err := g.markEvents()
	if err != nil {
		return nil, err
	}
	events = append(events, marks...)
	slices.SortStableFunc(events, func(a, b event) int { return cmp.Compare(a.s, b.s) })
	stations, err := t.conclude(g, events)
	for i := range stations {
		stations[i].doubt = doubt
	}
	return stations, err
}

func (g *segment) endsOnBound() bool {
	return slices.ContainsFunc(g.axes, func(a axis) bool { v := a.of(g.last().U); return v == a.lo || v == a.hi })
}

// endsOnBifurcation reports whether something that was decided at the start of the segment is not at its end.
func (g *segment) endsOnBifurcation() bool {
	a, b := g.first(), g.last()
	if g.endsOnBound() {
		return false
	}
	singular := g.blur(&b.node) > singularBlur*g.length && g.blur(&b.node) > 100*g.blur(&a.node)
	return singular || b.Spectrum.counts().Undecided > a.Spectrum.counts().Undecided
}

// conclude cuts the events short where the path closes or joins another, and otherwise adds the segment's end.
func (t *tracer) conclude(g *segment, events []event) ([]station, error) {
	closes, closed, home := 0.0, false, t.pos.Origin
	if w, ok := t.path.(wrapped); ok {
		home = w.image(home, g.first().U)
	}
	if t.pos.Steps > 2 && !t.meshed {
		closes, closed = g.passes(home)
	}
	var stations []station
	for _, e := range events {
		if closed && t.pos.Seeded && e.special.Kind == BranchPoint && math.Abs(e.s-closes) <= pairing {
			t.pos.End = Closed
			return append(stations, e.station), nil
		}
		if closed && e.s > closes-10*leastWidth {
			break
		}
		stations = append(stations, e.station)
		if e.special.Kind == BranchPoint && e.special.Turning && t.joins != nil && t.joins(e.station) {
			t.pos.End = Joined
			return stations, nil
		}
	}
	if !closed {
		return append(stations, t.ordinary(g.last().node)), nil
	}
	origin, err := t.path.interpolated(home, g.row, &g.last().node)
	if err == nil {
		err = t.path.inspect(&origin, &g.last().node)
	}
	if err != nil {
		return nil, err
	}
	t.pos.End = Closed
	return append(stations, station{node: origin, stability: origin.Spectrum.stability()}), nil
}

// markEvents returns the points strictly inside the segment at which the parameter has a marked value.
func (g *segment) markEvents() ([]event, error) {
	var events []event
	for _, value := range slices.Compact(slices.Sorted(slices.Values(g.marks))) {
		zeros, err := g.zeros(g.offset(value))
		if err != nil {
			return nil, err
		}
		for _, z := range zeros {
			n, err := g.markNode(z.s, value)
			if err != nil {
				return nil, err
			}
			stability := n.Spectrum.stability()
			events = append(events, event{z.s, station{node: n, stability: stability, special: markAt(value, stability)}})
		}
	}
	return events, nil
}

// markNode returns the node at s, with the parameter exactly at a value that it nearly has there.
func (g *segment) markNode(s, value float64) (node, error) {
	x, err := g.at(s, false)
	if err != nil {
		return node{}, err
	}
	u, index := slices.Clone(x.U), g.axes[0].index(x.U)
	u[index] = value
	n, err := g.solve(u, holding(index, len(u)), g.row, &x.node)
	// Where the path is all but vertical, the parameter does not fix the point as well as s does.
	if err != nil || g.metric.distance(n.U, u) > vanishing*g.length {
		n, err = g.path.interpolated(u, g.row, &x.node)
		n.Noise = x.Noise
	}
	if err != nil {
		return n, err
	}
	return n, g.path.inspect(&n, &g.last().node)
}

func markAt(p float64, s Stability) *Special {
	return &Special{Kind: Mark, UnstableBefore: s.Unstable, UnstableAfter: s.Unstable, Bracket: [2]float64{p, p}, Converged: true}
}

// ownEvents locates the zeros of the path's own test functions. A change of sign through a pole is none, and one where
// the equations themselves are singular is a branch point.
func (g *segment) ownEvents() ([]event, error) {
	var events []event
	add := func(x *sample, kind Kind) {
		events = append(events, event{x.s, station{node: x.node, special: &Special{Kind: kind, Converged: true}}})
	}
	for i, t := range g.first().tests {
		sig := g.own(i)
		// The test for a cusp of cycles comes from a tangent by differences, too rough to be searched for troughs.
		var err error
		if t.kind != Cusp || !g.meshed {
			err = g.probe(sig)
		}
		var zeros []zero
		if err == nil {
			zeros, err = g.zeros(sig)
		}
		strength := func(x *sample) float64 { return x.tests[i].strength }
		weakest := slices.MinFunc(g.samples, func(a, b *sample) int { return cmp.Compare(strength(a), strength(b)) })
		switch {
		case (err != nil || zeros != nil) && strength(weakest) < max(strength(g.first()), strength(g.last()))/10:
			add(weakest, BranchPoint)
			continue
		case g.nearsPole(sig):
			continue
		case err != nil:
			return nil, err
		}
		for _, z := range zeros {
			x, err := g.at(z.s, false)
			if err != nil {
				x = z.nearest
			}
			if !z.jump {
				add(x, t.kind)
			}
		}
	}
	return events, nil
}

// nearsPole reports whether a signal is far larger inside the segment than at its ends.
func (g *segment) nearsPole(sig signal) bool {
	knots := g.knots(sig)
	if len(knots) == 0 {
		return false
	}
	ends := max(math.Abs(knots[0].f), math.Abs(knots[len(knots)-1].f))
	return slices.ContainsFunc(knots, func(k knot) bool { return math.Abs(k.f) > 10*ends })
}
