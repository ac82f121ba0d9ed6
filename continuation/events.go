package continuation

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// An event is a special point with its place on a segment.
type event struct {
	s float64
	Point
}

// examine returns the special points on a segment followed by its end, or rejects the step. If the branch ends on
// the segment, it says so in t.pos.End and leaves out what lies beyond.
func (t *tracer) examine(g *segment, tried *retries) ([]Point, error) {
	onBound := g.b.U.p() == t.lo || g.b.U.p() == t.hi
	before, after := g.a.Spectrum.stability(), g.b.Spectrum.stability()
	if after.Undecided > before.Undecided && !onBound && tried.undecided < 2 {
		tried.undecided++
		return nil, rejection{0.77, errors.New("the step ends on a bifurcation")}
	}
	crossings, err := t.crossings(g, tried)
	if err != nil {
		return nil, err
	}
	if onBound {
		crossings = append(crossings, crossingsAtEnd(g)...)
	}
	events, err := t.bifurcations(g, crossings, before.Unstable)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(events, func(e event) bool { return !e.Special.Converged }) && tried.unlocated < 6 {
		tried.unlocated++
		return nil, rejection{0.4, fmt.Errorf("%w: a bifurcation could not be located", ErrNoConvergence)}
	}
	marks, err := t.marks(g, events)
	if err != nil {
		return nil, err
	}
	events = append(events, marks...)
	slices.SortStableFunc(events, func(a, b event) int { return cmp.Compare(a.s, b.s) })
	return t.conclude(g, events)
}

// conclude cuts the events short where the branch closes or joins another, and otherwise adds the segment's end.
func (t *tracer) conclude(g *segment, events []event) ([]Point, error) {
	closes, closed := 0.0, false
	if t.pos.Steps > 2 {
		closes, closed = g.passes(t.pos.Origin)
	}
	var points []Point
	for _, e := range events {
		if closed && t.pos.Seeded && e.Special.Kind == BranchPoint && math.Abs(e.s-closes) <= 1e-3 {
			t.pos.End = Closed
			return append(points, e.Point), nil
		}
		if closed && e.s > closes-1e-6 {
			break
		}
		points = append(points, e.Point)
		if e.Special.Kind == BranchPoint && e.Special.Turning && t.joins != nil && t.joins(e.Point) {
			t.pos.End = Joined
			return points, nil
		}
	}
	if !closed {
		return append(points, t.ordinary(g.b)), nil
	}
	s, err := t.analyst.spectrum(t.pos.Origin.state(), &g.b.Spectrum, 0)
	if err != nil {
		return nil, err
	}
	t.pos.End = Closed
	return append(points, newPoint(t.problem, t.pos.Origin.state(), s.stability())), nil
}

// crossings locates the changes of sign in all blocks.
func (t *tracer) crossings(g *segment, tried *retries) ([]crossing, error) {
	var watches []*watch
	for i, b := range g.b.Spectrum.Blocks {
		if len(b.Values)+len(g.a.Spectrum.Blocks[i].Values) == 0 {
			continue
		}
		w := newWatch(t.analyst, g, i)
		watches = append(watches, w)
		if t.pos.Back == 0 || tried.hidden >= 4 {
			continue
		}
		s, found, err := w.hidden(t.pos.Behind.Spectrum.Blocks[i], t.pos.Back/g.length)
		if err != nil {
			return nil, err
		}
		if found {
			tried.hidden++
			return nil, rejection{s, errors.New("two crossings hide each other")}
		}
	}
	var all []crossing
	for _, w := range watches {
		found, err := w.crossings()
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// crossingsAtEnd returns the eigenvalues that vanish exactly on the bound where the segment ends.
func crossingsAtEnd(g *segment) []crossing {
	var found []crossing
	for i, b := range g.b.Spectrum.Blocks {
		a, j := g.a.Spectrum.Blocks[i], b.unstable()
		if a.undecided() > 0 || b.undecided() == 0 || math.Abs(a.real(j)) < 1e3*b.Noise {
			continue
		}
		found = append(found, crossing{
			s: 1, block: i, count: b.undecided() * b.Copies, sign: -int(math.Copysign(1, a.real(j))),
			frequency: frequency(b.Values[j], b.Noise), bracket: [2]float64{g.a.U.p(), g.b.U.p()}, converged: true,
		})
	}
	return found
}

// bifurcations merges the crossings that coincide, and tells folds from branch points. unstable is the count at the
// start of the segment.
func (t *tracer) bifurcations(g *segment, crossings []crossing, unstable int) ([]event, error) {
	slices.SortStableFunc(crossings, func(a, b crossing) int { return cmp.Compare(a.s, b.s) })
	var events []event
	for count := unstable; len(crossings) > 0; {
		c := crossings[0]
		special := &Special{Kind: BranchPoint, UnstableBefore: count, Frequency: c.frequency, Bracket: c.bracket, Converged: true}
		staying, all := count, crossings
		for len(crossings) > 0 && crossings[0].s-c.s <= c.width+crossings[0].width &&
			math.Abs(crossings[0].frequency-c.frequency) <= 1e-6*c.frequency {
			next := crossings[0]
			count += next.sign * next.count
			staying += min(0, next.sign*next.count)
			special.Multiplicity += next.count
			special.Converged = special.Converged && next.converged
			crossings = crossings[1:]
		}
		special.UnstableAfter, special.Kernel = count, describeKernel(g.b.Spectrum, all[:len(all)-len(crossings)])
		u, _ := g.at(c.s)
		e, err := t.event(g, c.s, u, special, staying)
		if err != nil {
			return nil, err
		}
		if c.frequency > 0 {
			special.Kind, special.Multiplicity = Hopf, max(1, special.Multiplicity/2)
		}
		events = append(events, e)
	}
	if g.turns() {
		return t.explainTurn(g, events, unstable)
	}
	return events, nil
}

// describeKernel gives the representation on the modes of some crossings, if their blocks are labelled.
func describeKernel(s spectrum, crossings []crossing) string {
	var components []rep.Component
	var labels []string
	for _, c := range slices.SortedFunc(slices.Values(crossings), func(a, b crossing) int { return cmp.Compare(a.block, b.block) }) {
		b := s.Blocks[c.block]
		if b.Label == "" {
			return ""
		}
		components = append(components, rep.Component{Copies: b.Copies, Vectors: make([]rep.Piece, c.count/b.Copies)})
		labels = append(labels, b.Label)
	}
	return rep.Describe(components) + "; " + strings.Join(slices.Compact(labels), " and ")
}

// event completes a special point at which the given number of eigenvalues is unstable.
func (t *tracer) event(g *segment, s float64, u extended, special *Special, unstable int) (event, error) {
	a, b := g.a.Spectrum.stability(), g.b.Spectrum.stability()
	leading, err := t.analyst.leadingBetween(u.state(), &g.a.Spectrum, &g.b.Spectrum, s)
	if err != nil {
		return event{}, err
	}
	p := newPoint(t.problem, u.state(), Stability{
		Unstable: unstable, Neutral: b.Neutral, Undecided: min(a.Undecided, b.Undecided) + special.Multiplicity, Leading: leading,
	})
	p.Special = special
	return event{s, p}, nil
}

// explainTurn accounts for an extremum of the parameter. If a real eigenvalue crosses there, it is a fold. If none
// does, the branch is the bifurcating one of a pitchfork, and an eigenvalue only touches zero.
func (t *tracer) explainTurn(g *segment, events []event, unstable int) ([]event, error) {
	s, u, converged := t.locateTurn(g)
	nearest := -1
	for i, e := range events {
		if e.Special.Kind == BranchPoint && (nearest < 0 || math.Abs(e.s-s) < math.Abs(events[nearest].s-s)) {
			nearest = i
		}
	}
	if nearest >= 0 && math.Abs(events[nearest].s-s) <= 1e-3 {
		special := events[nearest].Special
		// An even number of crossings cannot include the one eigenvalue that a fold would add.
		if special.Turning = true; special.Multiplicity%2 == 1 {
			special.Kind = Fold
		}
		return events, nil
	}
	for _, e := range events {
		if e.s < s {
			unstable = e.Special.UnstableAfter
		}
	}
	at, err := t.analyst.spectrum(u.state(), &g.b.Spectrum, 0)
	if err != nil {
		return nil, err
	}
	special := &Special{
		Kind: BranchPoint, UnstableBefore: unstable, UnstableAfter: unstable, Turning: true,
		Bracket: [2]float64{g.a.U.p(), g.b.U.p()}, Converged: converged,
	}
	stability := at.stability()
	stability.Rightmost = nil
	stability.Unstable = 0
	for i, b := range at.Blocks {
		// What vanishes here is far smaller than anything that is decided at the ends.
		level := max(b.Noise, 1e-5*max(gap(g.a.Spectrum.Blocks[i]), gap(g.b.Spectrum.Blocks[i])))
		stability.Unstable += b.Copies * b.above(level)
		special.Multiplicity += b.Copies * (b.above(-level) - b.above(level))
	}
	// With no eigenvalue at zero the step has jumped, or the fold's eigenvalue is lost in rounding.
	special.Converged = converged && special.Multiplicity > 0
	stability.Undecided = special.Multiplicity
	p := newPoint(t.problem, u.state(), stability)
	p.Special = special
	return append(events, event{s, p}), nil
}

// gap returns the smallest real part, in size, that is decided; or 0 if there is none.
func gap(b blockSpectrum) float64 {
	least := math.Inf(1)
	for i := range b.Values {
		if size := math.Abs(b.real(i)); size > b.Noise {
			least = min(least, size)
		}
	}
	if math.IsInf(least, 1) {
		return 0
	}
	return least
}

// locateTurn finds the extremum of the parameter from a short cubic across it. The branch is not corrected at the
// extremum itself, where the corrector of a pitchfork is singular.
func (t *tracer) locateTurn(g *segment) (float64, extended, bool) {
	const half = 0.02
	s := bisect(g.slope, 0, 1)
	for range 4 {
		var ends [2]node
		for i, at := range []float64{s - half, s + half} {
			u, confirmed := g.at(at)
			tangent, err := t.tangent(u, g.direction(at))
			if !confirmed || err != nil {
				return s, g.cubic(s), false
			}
			ends[i] = node{U: u, Tangent: tangent}
		}
		short := newSegment(g.c, ends[0], ends[1])
		if short.turns() {
			inner := bisect(short.slope, 0, 1)
			return min(1, max(0, s+(2*inner-1)*half)), short.cubic(inner), true
		}
		a, b := ends[0].Tangent.p(), ends[1].Tangent.p()
		s = min(1, max(0, s+half*(a+b)/(a-b)))
	}
	return s, g.cubic(s), false
}

// marks returns the points strictly inside the segment at which the parameter has a marked value.
func (t *tracer) marks(g *segment, events []event) ([]event, error) {
	cuts := []knot{{0, g.a.U.p()}, {1, g.b.U.p()}}
	for _, e := range events {
		if e.Special.Turning {
			cuts = []knot{cuts[0], {e.s, e.P}, cuts[len(cuts)-1]}
		}
	}
	var found []event
	for _, value := range slices.Compact(slices.Sorted(slices.Values(t.settings.Marks))) {
		for i, to := range cuts[1:] {
			from := cuts[i]
			if value <= min(from.f, to.f) || value >= max(from.f, to.f) {
				continue
			}
			s := bisect(func(s float64) float64 { return g.param(s) - value }, from.s, to.s)
			e, err := t.mark(g, s, value, from.s, to.s)
			if err != nil {
				return nil, err
			}
			found = append(found, e)
		}
	}
	return found, nil
}

// mark finds the point with the given parameter value, which lies near s and between lo and hi.
func (t *tracer) mark(g *segment, s, value, lo, hi float64) (event, error) {
	u, _ := g.at(s)
	// Beside a fold the cubic is too poor a guess for Newton's method at a fixed parameter.
	for i := 0; i < 40 && math.Abs(u.p()-value) > 1e-6*math.Abs(g.slope(s)); i++ {
		if (u.p() > value) == (g.slope((lo+hi)/2) > 0) {
			hi = s
		} else {
			lo = s
		}
		if s -= (u.p() - value) / g.slope(s); !(s > lo && s < hi) {
			s = (lo + hi) / 2
		}
		u, _ = g.at(s)
	}
	u[len(u)-1] = value
	if exact, err := t.correct(u, nil, g.length); err == nil && t.metric.distance(exact.u, u) <= 1e-4*g.length {
		u = exact.u
	}
	at, err := t.analyst.spectrum(u.state(), &g.b.Spectrum, 0)
	if err != nil {
		return event{}, err
	}
	p := newPoint(t.problem, u.state(), at.stability())
	p.Special = markAt(p)
	return event{s, p}, nil
}

func markAt(p Point) *Special {
	return &Special{Kind: Mark, UnstableBefore: p.Unstable, UnstableAfter: p.Unstable, Bracket: [2]float64{p.P, p.P}, Converged: true}
}
