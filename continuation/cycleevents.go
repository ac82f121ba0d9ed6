package continuation

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
)

// flips returns the index of the last real multiplier outside the unit circle that has changed sign, if the number
// below -1 has changed its parity while as many stay outside. Otherwise it returns -1.
func flips(a, b floquet) int {
	negative := func(l complex128) bool { return math.Abs(imag(l)) == math.Pi }
	count, last := 0, -1
	for i := range a.unstable() {
		if negative(a.logs[i]) != negative(b.logs[i]) {
			count, last = count+1, i
		}
	}
	if count%2 == 0 || a.unstable() != b.unstable() {
		return -1
	}
	return last
}

// leaps reports whether a modulus moves so far that two crossings could hide each other.
func leaps(a, b floquet) bool {
	for i, l := range a.logs {
		if len(a.logs) > 1 && math.Abs(math.Tanh(real(l)/2)-math.Tanh(real(b.logs[i])/2)) > 0.5 {
			return true
		}
	}
	return false
}

// A stretch is the piece of a branch of cycles between two nodes on one mesh, with a coordinate from 0 to 1.
type stretch struct {
	*cycler
	a, b          cycleNode
	chord, normal extended
	length        float64
}

// A cycleEvent is a special cycle with its place on a stretch.
type cycleEvent struct {
	s float64
	cycleNode
}

func (c *cycler) newStretch(a, b cycleNode) stretch {
	g := stretch{cycler: c, a: a, b: b, chord: b.z.plus(-1, a.z)}
	g.normal, g.length = c.covector(a.mesh, g.chord), c.norm(a.mesh, g.chord)
	return g
}

// events returns the special cycles between two nodes, in order. A stretch that may hide some is halved.
//
// Beside a strongly unstable cycle a multiplier can pass 1 and -1 within a millionth of a step.
func (c *cycler) events(a, b cycleNode, depth int) ([]cycleNode, error) {
	g := c.newStretch(a, b)
	flipped := flips(a.floquet, b.floquet)
	// A turn needs a multiplier that passes 1, or at a pitchfork one that touches it.
	unexplained := g.turns(1e-6) && a.floquet.unstable() == b.floquet.unstable() && !g.nearOne()
	if g.length > 1e-9 && (flipped >= 0 || depth < 12 && (unexplained || leaps(a.floquet, b.floquet))) {
		for _, s := range []float64{0.5, 0.4} {
			middle, err := c.correct(a.mesh, g.guess(s), g.normal, g.chord, specialUpdate)
			if err != nil || middle.floquet.undecided() > max(a.floquet.undecided(), b.floquet.undecided()) {
				continue
			}
			first, err := c.events(a, middle, depth+1)
			if err != nil {
				return nil, err
			}
			second, err := c.events(middle, b, depth+1)
			return append(first, second...), err
		}
		if depth == 0 {
			return nil, fmt.Errorf("%w: the cycles inside a step cannot be found", ErrNoConvergence)
		}
	}
	found, err := g.crossings()
	if err != nil {
		return nil, err
	}
	if flipped >= 0 {
		found = append(found, g.foldAndDoubling(imag(a.floquet.logs[flipped]) != 0)...)
	}
	if g.turns(1e-6) && g.nearOne() && !slices.ContainsFunc(found, func(e cycleEvent) bool { return e.special.Turning }) {
		found = append(found, g.pitchfork()...)
	}
	marks, err := g.marks(found)
	found = append(found, marks...)
	slices.SortStableFunc(found, func(a, b cycleEvent) int { return cmp.Compare(a.s, b.s) })
	nodes := make([]cycleNode, len(found))
	count := a.floquet.unstable()
	for i, e := range found {
		// So far each has only its own change in the count.
		e.special.UnstableBefore, e.special.UnstableAfter = count, count+e.special.UnstableAfter
		nodes[i], count = e.cycleNode, e.special.UnstableAfter
	}
	return nodes, err
}

// foldAndDoubling accounts for a multiplier that passes both 1 and -1 on a stretch that cannot be halved any more.
func (g stretch) foldAndDoubling(fromBelow bool) []cycleEvent {
	events := []cycleEvent{{0, g.a}, {1, g.b}}
	for i, change := range []int{-1, 1} {
		s := &Special{Kind: PeriodDoubling, Multiplicity: 1, UnstableAfter: change, Bracket: [2]float64{g.a.z.p(), g.b.z.p()}}
		if s.Converged = math.Abs(g.chord.p()) < 1e-8*g.span; (i == 1) == fromBelow {
			s.Kind, s.Turning = Fold, true
		}
		events[i].special = s
	}
	return events
}

func hasRealNearOne(f floquet, distance float64) bool {
	return slices.ContainsFunc(f.logs, func(l complex128) bool { return math.Abs(real(l)) < distance && imag(l) == 0 })
}

func (g stretch) nearOne() bool {
	return hasRealNearOne(g.a.floquet, 1) && hasRealNearOne(g.b.floquet, 1)
}

// turns reports whether the parameter has an extremum, with slopes above the floor on both sides.
func (g stretch) turns(floor float64) bool {
	a, b := g.a.tangent.p()/g.span, g.b.tangent.p()/g.span
	return a*b < 0 && min(math.Abs(a), math.Abs(b)) > floor
}

func (g stretch) guess(s float64) extended {
	z := hermite(g.a.z, g.a.tangent, g.b.z, g.b.tangent, g.length, s)
	z[len(z)-1] = min(g.settings.Max, max(g.settings.Min, z.p()))
	return z
}

// locate finds a zero of a function between two places at which it has the given values. Near a branch point the
// corrector is singular; the cycle nearest the zero that it could find is then returned.
func (g stretch) locate(of func(cycleNode) float64, from, to knot) (best cycleEvent, converged bool, err error) {
	least, rise := math.Inf(1), math.Abs(to.f-from.f)
	bracket := [2]float64{g.a.z.p(), g.b.z.p()}
	var offset extended
	scalar.Root(func(s float64) float64 {
		switch s {
		case from.s:
			return from.f
		case to.s:
			return to.f
		}
		base := g.guess(s)
		guess := base
		if offset != nil && math.Abs(s-best.s) < 0.1*min(s, 1-s) {
			guess = base.plus(1, offset)
		}
		var at cycleNode
		if at, err = g.correct(g.a.mesh, guess, g.normal, g.chord, specialUpdate); err != nil {
			return 0
		}
		value, settled := of(at), math.Abs(s-best.s) < LocationTolerance
		if math.Abs(value) < least {
			best, least, offset = cycleEvent{s, at}, math.Abs(value), at.z.plus(-1, base)
		}
		if value*from.f > 0 {
			bracket[0] = at.z.p()
		} else {
			bracket[1] = at.z.p()
		}
		if settled || least < LocationTolerance*rise {
			return 0
		}
		return value
	}, from.s, to.s)
	if converged = least <= 1e-4*rise || best.z != nil && math.Abs(bracket[1]-bracket[0]) < 1e-8*g.span; converged {
		err = nil
	} else if best.z == nil && err == nil {
		best = cycleEvent{1, g.b}
	}
	best.special = &Special{Bracket: bracket, Converged: converged}
	return best, converged, err
}

// crossings locates the multipliers that pass the unit circle. In order of size their moduli are continuous.
func (g stretch) crossings() ([]cycleEvent, error) {
	a, b := g.a.floquet, g.b.floquet
	from, to, sign := a.above(-a.noise), b.unstable(), 1
	if from >= to {
		from, to, sign = b.above(-b.noise), a.unstable(), -1
	}
	var found []cycleEvent
	for j := from; j < to; {
		modulus := func(at cycleNode) float64 { return real(at.floquet.logs[j]) }
		e, _, err := g.locate(modulus, knot{0, modulus(g.a)}, knot{1, modulus(g.b)})
		if err != nil {
			return nil, err
		}
		logs, together := e.floquet.logs, 1
		for j+together < to && math.Abs(real(logs[j+together]-logs[j])) <= e.floquet.noise {
			together++
		}
		s, angle := e.special, math.Abs(imag(logs[j]))
		s.Multiplicity, s.UnstableAfter = together, sign*together
		// Error splits a double real multiplier by up to its square root.
		switch blur := math.Sqrt(e.floquet.noise) / 10; {
		case angle > math.Pi-blur:
			s.Kind = PeriodDoubling
		case angle > blur:
			s.Kind, s.Multiplicity, s.Frequency = Torus, max(1, together/2), angle/math.Exp(e.z[len(e.z)-2])
		// In a canard explosion the parameter turns by less than its own error. In the plane, cycles have no branch points.
		case together%2 == 1 && (g.a.mesh.n == 2 || g.turns(0) || max(math.Abs(g.a.tangent.p()), math.Abs(g.b.tangent.p())) < 1e-6*g.span):
			s.Kind, s.Turning = Fold, true
		default:
			s.Kind = BranchPoint
		}
		found, j = append(found, e), j+together
	}
	return found, nil
}

// pitchfork explains an extremum of the parameter at which a multiplier only touches 1: the branch has run into one
// with more symmetry or half the period. The corrector is singular there, so the point comes from a cubic across it.
func (g stretch) pitchfork() []cycleEvent {
	short, m := g, g.a.mesh
	s := g.a.tangent.p() / (g.a.tangent.p() - g.b.tangent.p())
	left, errLeft := g.correct(m, g.guess(s-0.1), g.normal, g.chord, specialUpdate)
	right, errRight := g.correct(m, g.guess(s+0.1), g.normal, g.chord, specialUpdate)
	if errLeft == nil && errRight == nil && left.tangent.p()*right.tangent.p() < 0 {
		short.a, short.b, short.length = left, right, g.norm(m, right.z.plus(-1, left.z))
	}
	at := cycleNode{mesh: m, z: short.guess(short.a.tangent.p() / (short.a.tangent.p() - short.b.tangent.p()))}
	if g.system.linearize(m, at.z, nil) != nil {
		return nil
	}
	at.floquet, at.residual = g.system.floquet(g.problem, at.z), g.system.residual
	if !hasRealNearOne(at.floquet, 0.05) {
		return nil
	}
	at.special = &Special{Kind: BranchPoint, Multiplicity: 1, Turning: true, Bracket: [2]float64{short.a.z.p(), short.b.z.p()}, Converged: true}
	return []cycleEvent{{s, at}}
}

// halves returns the difference between a cycle's two halves, which vanishes where a doubled cycle has half its period.
func halves(m mesh, z extended) extended {
	d := m.vector()
	for k := range m.nodes() {
		m.at(m.node(d, k), z, m.time(k)+0.5)
		subtract(m.node(d, k), 1, m.node(z, k))
	}
	return d
}

// undoubles returns the cycle at which a stretch of doubled cycles passes through those of half the period, if it does.
func (g stretch) undoubles() (cycleNode, bool) {
	m := g.a.mesh
	first, last := halves(m, g.a.z), halves(m, g.b.z)
	r := g.covector(m, first)
	before, after := floats.Dot(r, first), floats.Dot(r, last)
	if after >= 0 {
		return cycleNode{}, false
	}
	s, width := before/(before-after), 0.1
	left, errLeft := g.correct(m, g.guess(s-width), g.normal, g.chord, specialUpdate)
	right, errRight := g.correct(m, g.guess(s+width), g.normal, g.chord, specialUpdate)
	if errLeft == nil && errRight == nil {
		if l, u := floats.Dot(r, halves(m, left.z)), floats.Dot(r, halves(m, right.z)); l > 0 && u < 0 {
			g, s = g.newStretch(left, right), l/(l-u)
		}
	}
	at := cycleNode{mesh: m, z: g.guess(s), floquet: g.a.floquet}
	if g.system.linearize(m, at.z, nil) == nil {
		at.floquet, at.residual = g.system.floquet(g.problem, at.z), g.system.residual
	}
	count := g.a.floquet.unstable()
	at.special = &Special{
		Kind: BranchPoint, Multiplicity: 1, UnstableBefore: count, UnstableAfter: count, Turning: true,
		Bracket: [2]float64{g.a.z.p(), g.b.z.p()}, Converged: true,
	}
	return at, true
}

// marks finds the cycles strictly inside the stretch at which the parameter has a marked value.
func (g stretch) marks(events []cycleEvent) ([]cycleEvent, error) {
	cuts := []knot{{0, g.a.z.p()}, {1, g.b.z.p()}}
	for _, e := range events {
		if e.special.Turning {
			cuts = []knot{cuts[0], {e.s, e.z.p()}, cuts[len(cuts)-1]}
		}
	}
	var found []cycleEvent
	for _, value := range slices.Compact(slices.Sorted(slices.Values(g.settings.Marks))) {
		for i, to := range cuts[1:] {
			from := cuts[i]
			if (from.f-value)*(to.f-value) >= 0 {
				continue
			}
			e, converged, err := g.locate(func(at cycleNode) float64 { return at.z.p() - value }, knot{from.s, from.f - value}, knot{to.s, to.f - value})
			if err != nil {
				return nil, err
			}
			if converged {
				e.z[len(e.z)-1] = value
			}
			e.special.Kind, e.special.Bracket = Mark, [2]float64{e.z.p(), e.z.p()}
			found = append(found, e)
		}
	}
	return found, nil
}
