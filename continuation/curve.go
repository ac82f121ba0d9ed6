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
	settings.MaxStep, settings.MaxSteps = cmp.Or(settings.MaxStep, 0.04), cmp.Or(settings.MaxSteps, 5000)
	if err := settings.check(family, second, starts); err != nil {
		return nil, err
	}
	atlas := atlas{ctx: ctx, family: family, second: second, starts: starts, settings: settings, covered: make([]bool, len(starts))}
	for i, start := range starts {
		if atlas.covered[i] || ctx.Err() != nil {
			continue
		}
		c := atlas.newCurver(start.Special.Kind, i)
		first, err := c.begin(start, second)
		atlas.follow(c, first, err)
	}
	for k := 0; k < len(atlas.junctions) && ctx.Err() == nil; k++ {
		if from := atlas.junctions[k]; !atlas.hasOther(from) {
			c := atlas.newCurver(otherKind(from.curver.kind), from.curver.start)
			first, err := c.branchOff(from.curver, from.node)
			atlas.follow(c, first, err)
			curve := &atlas.curves[c.index]
			curve.Parent, curve.Origin = from.curver.index, from.curver.point(from.node)
		}
	}
	return atlas.curves, ctx.Err()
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
	curver *curver
	node   curveNode
}

func (a *atlas) newCurver(kind Kind, start int) *curver {
	s := a.settings
	return &curver{
		atlas: a, kind: kind, index: len(a.curves), start: start, n: len(a.starts[start].X),
		lo: [3]float64{s.Min, s.SecondMin, 0}, hi: [3]float64{s.Max, s.SecondMax, math.Inf(1)},
		units: [3]float64{s.Max - s.Min, s.SecondMax - s.SecondMin, 1},
	}
}

// hasOther reports whether a curve of the other kind is known to pass through a Bogdanov-Takens point.
func (a *atlas) hasOther(at curveJunction) bool {
	return slices.ContainsFunc(a.junctions, func(j curveJunction) bool {
		return j.curver.kind != at.curver.kind && at.curver.same(at.node.z, j.node.z)
	})
}

// follow adds the curve through its first node, unless that could not be found.
func (a *atlas) follow(c *curver, first curveNode, err error) {
	curve := Curve{Kind: c.kind, Start: c.start, Parent: -1, Ends: [2]End{Failed, Failed}, Err: err}
	if err == nil {
		c.origin = first
		curve.Points = []CurvePoint{c.point(first)}
		if first.kind == BogdanovTakens {
			a.junctions = append(a.junctions, curveJunction{c, first})
		}
		forward, end, err := c.leg(first)
		curve.Points, curve.Ends, curve.Err = append(curve.Points, forward...), [2]End{end, end}, err
		if end != Closed {
			first.tangent = first.tangent.times(-1)
			backward, end, err := c.leg(first)
			slices.Reverse(backward)
			curve.Points, curve.Ends[0], curve.Err = append(backward, curve.Points...), end, errors.Join(curve.Err, err)
		}
	}
	a.curves = append(a.curves, curve)
}

// leg follows the curve one way from a node, and returns the points after it.
func (c *curver) leg(a curveNode) (points []CurvePoint, _ End, _ error) {
	ceiling := 1e8 * c.scale
	h := c.settings.MaxStep / 8
	for steps := 0; ; steps++ {
		if end := c.leaves(a); end != "" {
			return points, end, nil
		}
		if steps == c.settings.MaxSteps {
			return points, Failed, fmt.Errorf("%w: no end after %d steps, at %s", ErrNoConvergence, steps, c.place(a.z))
		}
		b, events, err := c.step(a, h)
		for ; err != nil; b, events, err = c.step(a, h) {
			if c.ctx.Err() != nil {
				return points, Failed, c.ctx.Err()
			}
			if h /= 2; h < 1e-8 {
				return points, Failed, fmt.Errorf("the step became too short at %s: %w", c.place(a.z), err)
			}
		}
		for _, e := range append(events, b) {
			if e.kind == BogdanovTakens {
				c.junctions = append(c.junctions, curveJunction{c, e})
			}
			closed := steps > 2 && c.same(e.z, c.origin.z)
			if e.kind == Mark {
				c.cover(e)
			}
			if e.kind != Mark || closed {
				points = append(points, c.point(e))
			}
			if closed {
				return points, Closed, nil
			}
		}
		c.cover(b)
		h = min(c.settings.MaxStep, h*min(2, max(0.5, aimedTurn/c.angle(a.tangent, b.tangent))))
		if a = b; rms(a.z[:c.n]) > ceiling {
			return points, Unbounded, nil
		}
		c.scale, c.units[kappa] = max(c.scale, rms(a.z[:c.n])), max(c.units[kappa], a.z[c.n+kappa])
		a.tangent = c.unit(a.tangent)
	}
}

// leaves says how the curve ends, if the node is on a bound and heads out.
func (c *curver) leaves(a curveNode) End {
	for k, end := range []End{Bound, Bound, ZeroFrequency} {
		if v, slope := a.z[c.n+k], a.tangent[c.n+k]/c.units[k]; v == c.lo[k] && slope < -1e-9 || v == c.hi[k] && slope > 1e-9 {
			return end
		}
	}
	return ""
}

// cover notes the starts that are at a node.
func (c *curver) cover(at curveNode) {
	for i, p := range c.starts {
		if p.Special.Kind == c.kind && c.same(at.z, slices.Concat(p.X, []float64{p.P, c.second, 0})) {
			c.covered[i] = true
		}
	}
}

func (c *curver) place(z extended) string {
	return fmt.Sprintf("parameter values %.10g and %.10g", z[c.n], z[c.n+1])
}

func (c *curver) point(at curveNode) CurvePoint {
	x := slices.Clone(at.z[:c.n])
	p := CurvePoint{
		State: State{x, at.z[c.n]}, Second: at.z[c.n+1], RMS: rms(x), Residual: at.residual,
		Frequency: math.Sqrt(at.z[c.n+kappa]), Lyapunov: math.NaN(),
	}
	if c.kind == Hopf {
		p.Lyapunov = at.tests[0].value
	}
	if at.kind != Mark {
		p.Kind = at.kind
	}
	return p
}
