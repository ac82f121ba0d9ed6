package continuation

import (
	"cmp"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/scalar"
)

// hides reports whether a step between cycles with these multipliers could hide a crossing: if it ends on one, if a
// modulus moves a long way, or if an odd number pass -1 while as many stay outside the unit circle.
func hides(a, b floquet) bool {
	flipped := 0
	for i, l := range a.logs {
		if len(a.logs) > 1 && math.Abs(math.Tanh(real(l)/2)-math.Tanh(real(b.logs[i])/2)) > 0.5 {
			return true
		}
		for _, v := range [2]complex128{l, b.logs[i]} {
			if real(v) > 0 && math.Abs(imag(v)) == math.Pi {
				flipped++
			}
		}
	}
	return b.undecided() > a.undecided() && b.noise < 1e-4 || flipped%2 == 1 && a.unstable() == b.unstable()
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

// events returns the special cycles between two nodes, in order.
func (c *cycler) events(a, b cycleNode) ([]cycleNode, error) {
	g := stretch{cycler: c, a: a, b: b, chord: b.z.plus(-1, a.z)}
	g.normal, g.length = c.covector(a.mesh, g.chord), c.norm(a.mesh, g.chord)
	found, err := g.crossings()
	if err != nil {
		return nil, err
	}
	if g.turns(1e-6) && !slices.ContainsFunc(found, func(e cycleEvent) bool { return e.special.Turning }) {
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
		if s == from.s {
			return from.f
		} else if s == to.s {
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
		if side := 0; value*from.f > 0 {
			bracket[side] = at.z.p()
		} else {
			bracket[1] = at.z.p()
		}
		if settled || least < LocationTolerance*rise {
			return 0
		}
		return value
	}, from.s, to.s)
	if converged = least <= 1e-4*rise; converged {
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
	nearOne := func(l complex128) bool { return math.Abs(real(l)) < 1 && imag(l) == 0 }
	if !slices.ContainsFunc(g.a.floquet.logs, nearOne) || !slices.ContainsFunc(g.b.floquet.logs, nearOne) {
		return nil
	}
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
	if !slices.ContainsFunc(at.floquet.logs, func(l complex128) bool { return nearOne(l * 1e3) }) {
		return nil
	}
	at.special = &Special{Kind: BranchPoint, Multiplicity: 1, Turning: true, Bracket: [2]float64{short.a.z.p(), short.b.z.p()}, Converged: true}
	return []cycleEvent{{s, at}}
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
