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
}

// A CurvePoint is a fold or a Hopf point in the plane of two parameters.
type CurvePoint struct {
	State
	Second        float64
	RMS, Residual float64
	// Frequency and Lyapunov are ω and the first Lyapunov coefficient (see [NormalForm]) on a curve of Hopf points.
	// They are 0 and NaN elsewhere.
	Frequency, Lyapunov float64
	// Kind is empty at an ordinary point. It is BranchPoint where a curve of folds touches one of branch points, as at
	// a pitchfork that turns from subcritical to supercritical. The equations are singular there, and give about six digits.
	Kind Kind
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

// A Curve is a curve of folds or of Hopf points.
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

// Curves follows simple folds and Hopf points of family(second) in both parameters, and finds the cusp,
// Bogdanov-Takens and Bautin points on the way. At a Bogdanov-Takens point it takes up the curve of the other kind as
// well. A curve through several of the starts is followed once.
//
// Only products with the Jacobian are used. A solver's failure ends one curve, and is in its Err. The error returned is
// one of bad settings or cancellation, and comes with all that had been computed.
func Curves(ctx context.Context, family Family, second float64, starts []Point, settings CurveSettings) ([]Curve, error) {
	settings.MaxStep, settings.MaxSteps = cmp.Or(settings.MaxStep, defaultMaxStep), cmp.Or(settings.MaxSteps, defaultMaxSteps)
	if err := settings.check(family, second, starts); err != nil {
		return nil, err
	}
	a := atlas{ctx: ctx, family: family, second: second, starts: starts, settings: settings, covered: make([]bool, len(starts))}
	for i, start := range starts {
		if a.covered[i] || ctx.Err() != nil {
			continue
		}
		l := a.newLocus(start.Special.Kind, i, start.State)
		first, err := l.begin(start, second)
		a.follow(l, first, err)
	}
	for k := 0; k < len(a.junctions) && ctx.Err() == nil; k++ {
		from := a.junctions[k]
		if a.hasOther(from) {
			continue
		}
		l := a.newLocus(otherKind(from.locus.kind), from.locus.start, starts[from.locus.start].State)
		first, err := l.branchOff(from.locus, from.node)
		a.follow(l, first, err)
		curve := &a.curves[l.index]
		curve.Parent, curve.Origin = from.locus.index, from.locus.point(from.node, BogdanovTakens)
	}
	return a.curves, ctx.Err()
}

func (s CurveSettings) check(family Family, second float64, starts []Point) error {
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
		if p.Special == nil || p.Special.Kind != Fold && p.Special.Kind != Hopf {
			return errors.New("a curve must start at a fold or a Hopf point")
		}
	}
	return nil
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

// follow adds the curve through its first node, unless that could not be found.
func (a *atlas) follow(l *locus, first station, err error) {
	curve := Curve{Kind: l.kind, Start: l.start, Parent: -1, Ends: [2]End{Failed, Failed}, Err: err}
	if err != nil {
		a.curves = append(a.curves, curve)
		return
	}
	curve.Points = a.note(l, first, nil)
	forward, doubts, end, err := a.leg(l, first.node)
	doubts = append([]string{""}, doubts...)
	curve.Points, curve.Ends, curve.Err = append(curve.Points, forward...), [2]End{end, end}, err
	if end != Closed {
		first.reverse()
		backward, reasons, end, err := a.leg(l, first.node)
		slices.Reverse(backward)
		slices.Reverse(reasons)
		curve.Points, curve.Ends[0], curve.Err = append(backward, curve.Points...), end, errors.Join(curve.Err, err)
		doubts = slices.Concat([]string{""}, reasons, doubts[1:])
	}
	curve.Doubts = doubtsOf(doubts)
	a.curves = append(a.curves, curve)
}

// leg follows a curve one way from a node. It returns the points after that, each with any reason for doubt.
func (a *atlas) leg(l *locus, first node) (points []CurvePoint, doubts []string, _ End, _ error) {
	t := l.tracer()
	t.start(first, l.gauge)
	for t.pos.End == "" {
		stations, err := t.advance()
		if err != nil {
			return points, doubts, Failed, err
		}
		if last := &stations[len(stations)-1]; t.pos.End == ZeroFrequency {
			last.special = &Special{Kind: BogdanovTakens}
		}
		for i, s := range stations {
			// The second parameter's own value is marked only to find the starts on the curve.
			if s.special != nil && s.special.Kind == Mark && i+1 < len(stations) {
				a.note(l, s, nil)
				continue
			}
			points, doubts = a.note(l, s, points), append(doubts, s.doubt)
		}
	}
	return points, doubts, t.pos.End, nil
}

// note appends a station to some points, and takes note of the starts and the junctions that it is at.
func (a *atlas) note(l *locus, s station, points []CurvePoint) []CurvePoint {
	var kind Kind
	if s.special != nil && s.special.Kind != Mark {
		kind = s.special.Kind
	}
	if kind == BogdanovTakens {
		a.junctions = append(a.junctions, curveJunction{l, s.node})
	}
	for i, p := range a.starts {
		if p.Special.Kind == l.kind && l.same(s.U, slices.Concat(p.X, []float64{p.P, a.second, 0})) {
			a.covered[i] = true
		}
	}
	return append(points, l.point(s.node, kind))
}
