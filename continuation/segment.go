package continuation

import (
	"cmp"
	"math"
	"slices"
)

// A segment is the piece of a branch between two nodes, with a coordinate s that runs from 0 to 1.
type segment struct {
	c      *corrector
	a, b   node
	chord  extended
	length float64
	// offsets holds, by increasing s, how far the branch is from the cubic at the points corrected so far.
	offsets []offset
}

type offset struct {
	s  float64
	by extended
}

func newSegment(c *corrector, a, b node) *segment {
	chord, zero := b.U.plus(-1, a.U), make(extended, len(a.U))
	return &segment{c, a, b, chord, c.metric.norm(chord), []offset{{0, zero}, {1, zero}}}
}

// hermite returns the weights of the chord and the two tangents in the cubic that matches both nodes.
func (g *segment) hermite(s float64) (chord, a, b float64) {
	return s * s * (3 - 2*s), g.length * s * (1 - s) * (1 - s), -g.length * s * s * (1 - s)
}

func (g *segment) cubic(s float64) extended {
	chord, a, b := g.hermite(s)
	u := g.a.U.plus(chord, g.chord).plus(a, g.a.Tangent).plus(b, g.b.Tangent)
	u[len(u)-1] = min(g.c.hi, max(g.c.lo, u.p()))
	return u
}

// param is the parameter along the cubic.
func (g *segment) param(s float64) float64 {
	chord, a, b := g.hermite(s)
	return g.a.U.p() + chord*g.chord.p() + a*g.a.Tangent.p() + b*g.b.Tangent.p()
}

// slope is the derivative of param.
func (g *segment) slope(s float64) float64 {
	return 6*s*(1-s)*g.chord.p() + g.length*((1-s)*(1-3*s)*g.a.Tangent.p()+s*(3*s-2)*g.b.Tangent.p())
}

// direction is the derivative of the cubic, normalised.
func (g *segment) direction(s float64) extended {
	d := g.chord.times(6*s*(1-s)).plus(g.length*(1-s)*(1-3*s), g.a.Tangent).plus(g.length*s*(3*s-2), g.b.Tangent)
	return g.c.metric.unit(d)
}

// turns reports whether the parameter has an extremum on the segment. On a vertical branch it has none.
func (g *segment) turns() bool {
	a, b := g.a.Tangent.p()/g.c.metric.Param, g.b.Tangent.p()/g.c.metric.Param
	return (a > 0) != (b > 0) && max(math.Abs(a), math.Abs(b)) > 1e-9
}

// at returns the point of the branch at s, and whether it is accurate.
//
// Beside a branch point the corrector is nearly singular, and may slip on to the other branch. Where it is slow or
// moves far, the point is instead interpolated between corrected points on both sides.
func (g *segment) at(s float64) (extended, bool) {
	u, iterations := g.correct(s, 4)
	if iterations <= 3 {
		return u, true
	}
	flanked := g.flank(s)
	if u, iterations = g.correct(s, 3); iterations <= 2 {
		return u, true
	}
	u, _ = g.interpolate(g.cubic(s), s)
	return u, flanked
}

// flank corrects points on both sides of s, unless there are such points already. It reports whether that succeeded.
func (g *segment) flank(s float64) bool {
	ok := true
	for _, by := range []float64{-0.1, 0.1, -0.02, 0.02} {
		near := func(o offset) bool { return math.Abs(o.s-s-by) < math.Abs(by)/2 }
		if s+by > 0 && s+by < 1 && !slices.ContainsFunc(g.offsets, near) {
			_, iterations := g.correct(s+by, math.MaxInt)
			ok = ok && iterations < math.MaxInt
		}
	}
	return ok
}

// correct applies Newton's method at s, and returns its number of iterations, or MaxInt if it failed or strayed. The
// point is remembered if that number is below the limit.
func (g *segment) correct(s float64, limit int) (extended, int) {
	base := g.cubic(s)
	i, known := slices.BinarySearchFunc(g.offsets, s, func(o offset, s float64) int { return cmp.Compare(o.s, s) })
	if known {
		return base.plus(1, g.offsets[i].by), 0
	}
	guess, nearest := g.interpolate(base, s)
	result, err := g.c.correct(guess, g.chord, g.length)
	if err != nil || g.c.metric.distance(result.u, guess) > g.length*max(1e-7, 0.1*nearest) {
		return guess, math.MaxInt
	}
	if result.iterations < limit {
		g.offsets = slices.Insert(g.offsets, i, offset{s, result.u.plus(-1, base)})
	}
	return result.u, result.iterations
}

// interpolate adds to the cubic's value at s an estimate of its error, from up to four corrected points. It also
// returns the distance in s to the nearest known point.
func (g *segment) interpolate(base extended, s float64) (extended, float64) {
	// The error has a double zero at each end. What is left after dividing by them varies slowly.
	shape := func(s float64) float64 { return s * s * (1 - s) * (1 - s) }
	near := slices.Clone(g.offsets)
	slices.SortStableFunc(near, func(a, b offset) int { return cmp.Compare(math.Abs(a.s-s), math.Abs(b.s-s)) })
	var nodes []offset
	for _, o := range near {
		// A point close to another, or to an end, would magnify rounding errors.
		crowded := slices.ContainsFunc(nodes, func(n offset) bool { return math.Abs(n.s-o.s) < math.Abs(o.s-s)/100 })
		if len(nodes) < 4 && !crowded && shape(o.s) > shape(s)/100 {
			nodes = append(nodes, o)
		}
	}
	for _, a := range nodes {
		weight := shape(s) / shape(a.s)
		for _, b := range nodes {
			if b.s != a.s {
				weight *= (s - b.s) / (a.s - b.s)
			}
		}
		base = base.plus(weight, a.by)
	}
	return base, math.Abs(s - near[0].s)
}

// bisect returns where f changes sign between lo and hi.
func bisect(f func(float64) float64, lo, hi float64) float64 {
	positive := f(lo) > 0
	for range 60 {
		if mid := (lo + hi) / 2; (f(mid) > 0) == positive {
			lo = mid
		} else {
			hi = mid
		}
	}
	return (lo + hi) / 2
}

// passes returns where the segment goes through the point u, if it does.
func (g *segment) passes(u extended) (float64, bool) {
	m := g.c.metric
	ahead := func(s float64) float64 { return m.dot(g.cubic(s).plus(-1, u), g.chord) }
	if m.distance(g.a.U, u) > 2*g.length || ahead(0) >= 0 || ahead(1) < 0 {
		return 0, false
	}
	s := bisect(ahead, 0, 1)
	if m.distance(g.cubic(s), u) > 0.02*g.length {
		return 0, false
	}
	on, confirmed := g.at(s)
	return s, !confirmed || m.distance(on, u) <= 1e-3*g.length
}
