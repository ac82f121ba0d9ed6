package continuation

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Where a corrected node is dear, the path inside a step is interpolated by Hermite's polynomial on four nodes, which with
// one or two inside the step is as good as a bridge over much of it.

// estimate returns the point at s and its derivative, and whether they are accurate: on a bridge, or where the last
// node hardly changes them.
func (g *segment) estimate(s float64) (u, derivative extended, accurate bool) {
	u, derivative = g.cubic(s)
	left, right := g.anchors(s)
	if _, dear := g.path.(blockwise); !dear || right.s-left.s < bridgeReach/2 {
		return u, derivative, left.bridged
	}
	others := slices.DeleteFunc(slices.Clone(g.samples), func(x *sample) bool { return !x.anchor || x == left || x == right })
	// The origin of a branch has no true tangent.
	if g.behind != nil && g.pos.Steps > 0 {
		others = append(others, &sample{s: g.row.dot(g.behind.U.plus(-1, g.first().U)), node: g.behind.node})
	}
	slices.SortStableFunc(others, func(a, b *sample) int { return cmp.Compare(math.Abs(a.s-s), math.Abs(b.s-s)) })
	nodes, changes := []*sample{left, right}, []float64(nil)
	for _, x := range others {
		// Nodes that are close together would magnify their errors.
		crowds := slices.ContainsFunc(nodes, func(node *sample) bool { return math.Abs(node.s-x.s) < bridgeReach/2 })
		if crowds || len(changes) == 2 {
			continue
		}
		nodes = append(nodes, x)
		before := u
		u, derivative = g.hermite(nodes, s)
		changes = append(changes, g.metric.distance(u, before))
	}
	for _, a := range g.axes {
		u[a.index(u)] = a.clamp(a.of(u))
	}
	// Errors of the nodes themselves end the gains, and the cubic suffers least from them.
	if len(changes) == 2 && !(changes[1] <= changes[0]) {
		u, derivative = g.cubic(s)
	}
	return u, derivative, left.bridged || len(changes) == 2 && changes[1] <= bridgeError*g.length
}

// hermite returns the point at s, and its derivative, on the polynomial that matches some nodes and their tangents.
func (g *segment) hermite(nodes []*sample, s float64) (u, derivative extended) {
	origin := nodes[0].U
	u, derivative = slices.Clone(origin), make(extended, len(origin))
	for _, x := range nodes {
		// square is that of Lagrange's polynomial, and rise its derivative. own is the polynomial's at its node.
		square, rise, own := 1.0, 0.0, 0.0
		for _, other := range nodes {
			if other != x {
				factor := (s - other.s) / (x.s - other.s)
				square, rise = square*factor*factor, (rise*factor+2*square/(x.s-other.s))*factor
				own += 1 / (x.s - other.s)
			}
		}
		offset, chord, speed := s-x.s, x.U.plus(-1, origin), 1/g.row.dot(x.Tangent)
		floats.AddScaled(u, (1-2*own*offset)*square, chord)
		floats.AddScaled(u, offset*square*speed, x.Tangent)
		floats.AddScaled(derivative, (1-2*own*offset)*rise-2*own*square, chord)
		floats.AddScaled(derivative, (square+offset*rise)*speed, x.Tangent)
	}
	return u, derivative
}

func (g *segment) isEstimated(s float64) bool {
	_, _, accurate := g.estimate(s)
	return accurate
}
