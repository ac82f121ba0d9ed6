package continuation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// A Family gives the problem at each value of a second parameter, always in the same coordinates. A problem that it
// has returned must stay valid after later calls.
type Family func(second float64) Problem

// The special points of a curve of folds or Hopf points.
const (
	Cusp           Kind = "cusp"
	BogdanovTakens Kind = "bogdanov-takens"
	Bautin         Kind = "bautin"
)

// ZeroFrequency is the end of a curve of Hopf points at a Bogdanov-Takens point.
const ZeroFrequency End = "bogdanov-takens"

// CurveSettings control [Curves]. The bounds are required, and the family is never evaluated outside them.
type CurveSettings struct {
	Min, Max             float64
	SecondMin, SecondMax float64
	// MaxStep is the longest step, in a norm in which each range has length 1. The default is 0.04.
	MaxStep float64
	// MaxSteps limits the steps in one direction of a curve. The default is 5000.
	MaxSteps int
	// Intervals, Tolerance and MaxPeriod are those of [CycleSettings], for curves of cycles. With no MaxPeriod a curve ends
	// once its period has grown a hundredfold.
	Intervals            int
	Tolerance, MaxPeriod float64
}

func (s CurveSettings) ofCycles() CycleSettings {
	c := CycleSettings{Min: s.Min, Max: s.Max, MaxStep: s.MaxStep, MaxSteps: s.MaxSteps, Intervals: s.Intervals, Tolerance: s.Tolerance, MaxPeriod: s.MaxPeriod}
	c.fillIn()
	return c
}

// A CurvePoint is a bifurcation in the plane of two parameters.
type CurvePoint struct {
	State
	Second        float64
	RMS, Residual float64
	// Frequency and Lyapunov are ω and the first Lyapunov coefficient (see [NormalForm]) on a curve of Hopf points.
	// Frequency is that of the critical pair at a torus point and at a zero-Hopf point too. They are 0 and NaN elsewhere.
	Frequency, Lyapunov float64
	// Kind is empty at an ordinary point. It is BranchPoint where a curve of folds touches one of branch points, as at
	// a pitchfork that turns from subcritical to supercritical. The equations are singular there, and give about six digits.
	Kind Kind
	// Others is the stability apart from the critical modes. Where it has none unstable, the curve bounds a stable region.
	Others Stability
	// Cycle is set on a curve of cycles.
	Cycle *Cycle
}

// Analyze returns the stability of the equilibrium. The critical eigenvalues count as undecided, whatever sign rounding
// has given them: at a Bogdanov-Takens point they move by the square root of its error.
func (p CurvePoint) Analyze(ctx context.Context, family Family) (Stability, error) {
	at, err := Analyze(ctx, family(p.Second), p.State)
	s, critical := at.Stability, 2
	if p.Frequency == 0 && p.Kind != BogdanovTakens {
		critical = 1
	}
	distance := func(e Eigenvalue) float64 { return math.Hypot(real(e.Value), math.Abs(imag(e.Value))-p.Frequency) }
	slices.SortStableFunc(s.Rightmost, func(a, b Eigenvalue) int { return cmp.Compare(distance(a), distance(b)) })
	for _, e := range s.Rightmost[:min(critical, len(s.Rightmost))] {
		if real(e.Value) > e.Error {
			s.Unstable--
		}
	}
	s.Undecided, s.Rightmost = max(s.Undecided, critical), nil
	return s, err
}

// A Curve is a curve of bifurcations of one kind.
type Curve struct {
	Kind Kind
	// Start is the index of the point that it was followed from, or from whose curve it leaves at a Bogdanov-Takens point.
	Start int
	// Parent is the index of that other curve, or -1. Origin is then the Bogdanov-Takens point.
	Parent int
	Origin CurvePoint
	Points []CurvePoint
	// Ends says why it stops at its first point, and at its last.
	Ends [2]End
	Err  error
	// Doubts lists the stretches that failed the audit.
	Doubts []Doubt
}

// Curves follows the bifurcations of the equilibria of family(second) in both parameters: simple folds, Hopf points, branch
// points, and for a [Discrete] problem doublings and torus points. It finds the points of codimension two on the way. At a
// Bogdanov-Takens point it takes up the curve of the other kind as well. A curve through several of the starts is followed
// once. That of a branch point which does not persist has no points, and ends [Unfolded].
//
// Only products with the Jacobian are used. A solver's failure ends one curve, and is in its Err. The error returned is
// one of bad settings or cancellation, and comes with all that had been computed.
func Curves(ctx context.Context, family Family, second float64, starts []Point, settings CurveSettings) ([]Curve, error) {
	a := newAtlas(ctx, family, second, starts, settings)
	if err := a.check(Fold, Hopf, BranchPoint, PeriodDoubling, Torus); err != nil {
		return nil, err
	}
	for i, start := range starts {
		if a.covered[i] || ctx.Err() != nil {
			continue
		}
		l := a.newLocus(start.Special.Kind, i, start.State)
		first, err := l.begin(start, second)
		a.follow(l, Curve{Kind: l.kind, Start: i}, first, err)
	}
	for k := 0; k < len(a.junctions) && ctx.Err() == nil; k++ {
		from := a.junctions[k]
		if a.hasOther(from) {
			continue
		}
		l := a.newLocus(otherKind(from.locus.kind), from.locus.start, starts[from.locus.start].State)
		first, err := l.branchOff(from.locus, from.node)
		a.follow(l, Curve{Kind: l.kind, Start: l.start}, first, err)
		curve := &a.curves[l.index]
		curve.Parent, curve.Origin = from.locus.index, from.locus.report(station{node: from.node})
		curve.Origin.Kind = BogdanovTakens
	}
	return a.curves, ctx.Err()
}

func newAtlas(ctx context.Context, family Family, second float64, starts []Point, settings CurveSettings) *atlas {
	settings.MaxStep, settings.MaxSteps = cmp.Or(settings.MaxStep, defaultMaxStep), cmp.Or(settings.MaxSteps, defaultMaxSteps)
	return &atlas{ctx: ctx, family: family, second: second, starts: starts, settings: settings, covered: make([]bool, len(starts))}
}

// heldAt returns the family with its conserved quantities held at their values in a state.
func (a *atlas) heldAt(at State) Family {
	family := a.family
	return func(second float64) Problem {
		problem := family(second)
		if held, err := hold(problem, at); err == nil {
			return held
		}
		return problem
	}
}

// check tries the settings, and that each start is of one of the kinds.
func (a *atlas) check(kinds ...Kind) error {
	s, family, second, starts := a.settings, a.family, a.second, a.starts
	switch {
	case !finite(s.SecondMin, s.SecondMax) || s.SecondMin >= s.SecondMax:
		return fmt.Errorf("the second parameter's range %g:%g is empty or not finite", s.SecondMin, s.SecondMax)
	case !(second >= s.SecondMin && second <= s.SecondMax):
		return fmt.Errorf("the second parameter, at %g, is outside its range %g:%g", second, s.SecondMin, s.SecondMax)
	}
	for _, p := range starts {
		if err := (Settings{Min: s.Min, Max: s.Max, MaxStep: s.MaxStep, MaxSteps: s.MaxSteps}).check(family(second), p.State); err != nil {
			return err
		}
		if p.Special == nil || !slices.Contains(kinds, p.Special.Kind) {
			return fmt.Errorf("a curve must start at a point of one of the kinds %v", kinds)
		}
	}
	return s.ofCycles().check(nil, nil)
}

func otherKind(k Kind) Kind {
	if k == Fold {
		return Hopf
	}
	return Fold
}

// An atlas is the set of curves so far.
type atlas struct {
	ctx      context.Context
	family   Family
	second   float64
	starts   []Point
	settings CurveSettings
	covered  []bool
	curves   []Curve
	// junctions holds the Bogdanov-Takens points.
	junctions []curveJunction
}

type curveJunction struct {
	locus *locus
	node  node
}

// hasOther reports whether a curve of the other kind is known to pass through a Bogdanov-Takens point.
func (a *atlas) hasOther(at curveJunction) bool {
	return slices.ContainsFunc(a.junctions, func(j curveJunction) bool {
		return j.locus.kind != at.locus.kind && at.locus.same(at.node.U, j.node.U)
	})
}

// A course is the path of a curve, as the atlas follows it.
type course interface {
	// depart returns a tracer at the first node.
	depart(first node, backward bool) *tracer
	// report makes a CurvePoint of a station, but for its kind.
	report(s station) CurvePoint
	// passes reports whether a station is one of the atlas's starts.
	passes(s station, p CurvePoint, start int) bool
	// ending says how the curve ends at the last of its points so far, if it does. The solver may have failed beyond that.
	ending(t *tracer, points []CurvePoint, failed bool) End
}

// follow adds the curve through its first node, unless that could not be found.
func (a *atlas) follow(c course, curve Curve, first station, err error) {
	curve.Parent, curve.Ends, curve.Err = -1, [2]End{Failed, Failed}, err
	if errors.Is(err, errUnfolded) {
		curve.Ends, curve.Err = [2]End{Unfolded, Unfolded}, nil
	}
	if err != nil {
		a.curves = append(a.curves, curve)
		return
	}
	origin := a.note(c, first)
	forward := a.leg(c, c.depart(first.node, false), origin, curve.Start)
	backward := curveLeg{points: forward.points[:1], end: forward.end}
	if forward.end != Closed {
		backward = a.leg(c, c.depart(first.node, true), origin, curve.Start)
	}
	slices.Reverse(backward.points)
	slices.Reverse(backward.doubts)
	curve.Points, curve.Ends = slices.Concat(backward.points, forward.points[1:]), [2]End{backward.end, forward.end}
	curve.Err = errors.Join(forward.err, backward.err)
	curve.Doubts = merged(append(doubtsOf(slices.Concat([]string{""}, backward.doubts, forward.doubts)), auditCurve(curve.Points)...))
	a.curves = append(a.curves, curve)
}

// A curveLeg is a curve one way from its first point. doubts holds for each step the reason, if any, to doubt it.
type curveLeg struct {
	points []CurvePoint
	doubts []string
	end    End
	err    error
}

func (a *atlas) leg(c course, t *tracer, origin CurvePoint, start int) curveLeg {
	l := curveLeg{points: []CurvePoint{origin}}
	for t.pos.End == "" {
		stations, err := t.advance()
		if err != nil {
			l.end = c.ending(t, l.points, true)
			if l.end == "" || a.ctx.Err() != nil {
				l.end, l.err = Failed, err
			}
			return l
		}
		if last := &stations[len(stations)-1]; t.pos.End == ZeroFrequency {
			last.special = &Special{Kind: BogdanovTakens}
		}
		for i, s := range stations {
			p := a.note(c, s)
			// The tracer cannot see a curve close on a mesh that has changed.
			closes := t.meshed && t.pos.Steps > 2 && c.passes(s, p, start)
			// The second parameter's own value is marked only to find the starts on the curve.
			if s.special != nil && s.special.Kind == Mark && i+1 < len(stations) && !closes {
				continue
			}
			l.end = c.ending(t, append(l.points, p), false)
			if l.end == Unfolded {
				return l
			}
			l.points, l.doubts = append(l.points, p), append(l.doubts, s.doubt)
			if closes {
				l.end = Closed
			}
			if l.end != "" && (i+1 == len(stations) || p.Kind != "" || closes) {
				return l
			}
		}
	}
	l.end = t.pos.End
	return l
}

// note makes a CurvePoint of a station, and takes note of the starts that it is at.
func (a *atlas) note(c course, s station) CurvePoint {
	p := c.report(s)
	p.Others.Rightmost = nil
	if s.special != nil && s.special.Kind != Mark {
		p.Kind, p.Frequency = s.special.Kind, cmp.Or(p.Frequency, s.special.Frequency)
	}
	for i := range a.starts {
		a.covered[i] = a.covered[i] || c.passes(s, p, i)
	}
	return p
}
