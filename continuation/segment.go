package continuation

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

const (
	// A bridge reaches this fraction of a step to each side. The cubic's error goes as the fourth power of that, and is
	// then below bridgeError times the step.
	bridgeReach, bridgeError = 0.02, 1e-10
	// interpolationSlack allows for more than that where the path cannot bound its own errors.
	interpolationSlack = 100 * bridgeError
	// singularBlur is the rounding error, as a fraction of the step, of a node that is too near a singular point to use.
	singularBlur = 1e-5
)

var errStrayed = fmt.Errorf("%w: the branch strays from a step that seemed smooth", ErrNoConvergence)

// A segment is the piece of a path between two nodes. Its coordinate s runs from 0 to 1 along the chord.
type segment struct {
	*tracer
	// row·(u - a) is the coordinate of u.
	row    extended
	length float64
	// samples holds the nodes found so far, by increasing s.
	samples []*sample
	// lasting holds for each block the number of values that are undecided at both ends, as on a vertical branch.
	lasting []int
	// behind is the node before the segment, or nil.
	behind *sample
}

// A sample is a node with its place on a segment.
type sample struct {
	s float64
	node
	// anchor is set if the node was corrected, and bridged if none is to be corrected from here to the next anchor.
	anchor, bridged bool
	// solved says which blocks of the spectrum are there. It is nil if all are.
	solved []bool
}

func (x *sample) has(block int) bool {
	return block < len(x.Spectrum.Blocks) && (x.solved == nil || x.solved[block])
}

func (t *tracer) newSegment(a, b node) *segment {
	chord := b.U.plus(-1, a.U)
	length := t.metric.norm(chord)
	g := &segment{tracer: t, row: t.metric.row(chord).times(1 / (length * length)), length: length}
	g.samples = []*sample{{s: 0, node: a, anchor: true}, {s: 1, node: b, anchor: true}}
	for i, last := range b.Spectrum.Blocks {
		g.lasting = append(g.lasting, last.undecided())
		if i < len(a.Spectrum.Blocks) {
			g.lasting[i] = min(g.lasting[i], a.Spectrum.Blocks[i].undecided())
		}
	}
	if t.pos.Back > 0 {
		g.behind = &sample{s: -t.pos.Back / length, node: t.pos.Behind}
	}
	return g
}

func (g *segment) first() *sample { return g.samples[0] }
func (g *segment) last() *sample  { return g.samples[len(g.samples)-1] }

func (g *segment) search(s float64) (int, bool) {
	return slices.BinarySearchFunc(g.samples, s, func(x *sample, s float64) int { return cmp.Compare(x.s, s) })
}

// anchors returns the corrected nodes on both sides of s.
func (g *segment) anchors(s float64) (left, right *sample) {
	left = g.first()
	for _, x := range g.samples[1:] {
		if !x.anchor {
			continue
		}
		right = x
		if x.s >= s {
			break
		}
		left = x
	}
	return left, right
}

// cubic returns the point at s, and its derivative, on the cubic that matches the anchors on both sides.
func (g *segment) cubic(s float64) (u, derivative extended) {
	l, r := g.anchors(s)
	width := r.s - l.s
	x, first, last := (s-l.s)/width, width/g.row.dot(l.Tangent), width/g.row.dot(r.Tangent)
	u, derivative = make(extended, len(l.U)), make(extended, len(l.U))
	for i, from := range l.U {
		chord, a, b := r.U[i]-from, first*l.Tangent[i], last*r.Tangent[i]
		u[i] = from + x*(x*(3-2*x)*chord+(1-x)*((1-x)*a-x*b))
		derivative[i] = (6*x*(1-x)*chord + (1-x)*(1-3*x)*a + x*(3*x-2)*b) / width
	}
	for _, a := range g.axes {
		u[a.index(u)] = a.clamp(a.of(u))
	}
	return u, derivative
}

// at returns the sample at s, which is strictly inside.
//
// Beside a branch point Newton's method is nearly singular, and may slip on to the other branch. If s may be such a
// place it is bridged: points on both sides are corrected, and those between them interpolated.
func (g *segment) at(s float64, singular bool) (*sample, error) {
	if i, known := g.search(s); known {
		return g.samples[i], nil
	}
	// A sample that was interpolated may have been at such a place.
	beside := func(x *sample) bool { return !x.anchor && math.Abs(x.s-s) < pairing }
	_, dear := g.path.(blockwise)
	if singular || dear && slices.ContainsFunc(g.samples, beside) {
		if err := g.bridge(s); err != nil {
			return nil, err
		}
	}
	u, derivative, accurate := g.estimate(s)
	if !accurate {
		return g.anchor(s)
	}
	left, right := g.anchors(s)
	n, err := g.path.interpolated(u, g.row, &left.node)
	if err != nil {
		return nil, err
	}
	n.Tangent = derivative
	n.normalize(g.metric)
	if left.Noise != nil && right.Noise != nil {
		n.Noise = make([]float64, len(u))
		for i := range u {
			n.Noise[i] = max(left.Noise[i], right.Noise[i], bridgeError*math.Abs(derivative[i]))
		}
	}
	return g.insert(&sample{s: s, node: n}, left)
}

// bridge makes sure that s lies on a bridge, or is estimated as well.
func (g *segment) bridge(s float64) error {
	left, right := g.anchors(s)
	if left.bridged {
		return nil
	}
	_, dear := g.path.(blockwise)
	for _, side := range []float64{s - bridgeReach, s + bridgeReach} {
		if side < left.s+bridgeReach/2 || side > right.s-bridgeReach/2 {
			continue
		}
		if dear && g.isEstimated(s) {
			return nil
		}
		if _, known := g.search(side); known {
			continue
		}
		if _, err := g.anchor(side); err != nil {
			return err
		}
	}
	left, _ = g.anchors(s)
	left.bridged = true
	return nil
}

// anchor corrects the estimate at s.
func (g *segment) anchor(s float64) (*sample, error) {
	left, right := g.anchors(s)
	guess, _, _ := g.estimate(s)
	within := normalTo(g.row)
	within.precise = true
	n, err := g.solve(guess, within, g.row, &left.node)
	if err != nil {
		return nil, err
	}
	// The cubic of a step that turns by twice maxTurn misses a corner by less than this fraction.
	const stray = 0.1
	allowed := stray*(right.s-left.s)*g.length + 10*(g.blur(&n)+g.blur(&left.node)+g.blur(&right.node)) + g.slopeError
	if g.metric.distance(n.U, guess) > allowed {
		return nil, errStrayed
	}
	return g.insert(&sample{s: s, node: n, anchor: true}, left)
}

// insert gives a new sample its spectrum, unless that is to come block by block, and keeps it.
func (g *segment) insert(x *sample, near *sample) (*sample, error) {
	if _, lazy := g.path.(blockwise); lazy {
		x.Spectrum.Blocks, x.solved = make([]blockSpectrum, len(g.lasting)), make([]bool, len(g.lasting))
	} else if err := g.path.inspect(&x.node, &near.node); err != nil {
		return nil, err
	}
	i, _ := g.search(x.s)
	g.samples = slices.Insert(g.samples, i, x)
	return x, nil
}

// solveBlock gives a sample one block of its spectrum, starting from the eigenvectors of the nearest that has them.
func (g *segment) solveBlock(x *sample, block int) (err error) {
	if x.has(block) {
		return nil
	}
	// The start is trusted to hold every mode that is unstable anywhere on the segment, and all those are asked for.
	least, most := g.ranks(block)
	near := g.last()
	if g.first().has(block) && g.first().Spectrum.Blocks[block].unstable() > near.Spectrum.Blocks[block].unstable() {
		near = g.first()
	}
	for _, y := range g.samples {
		if y.has(block) && len(y.Spectrum.Blocks[block].vectors) > most && math.Abs(y.s-x.s) < math.Abs(near.s-x.s) {
			near = y
		}
	}
	lazy, _ := g.path.(blockwise)
	x.Spectrum.Blocks[block], err = lazy.block(x.U, block, near.Spectrum.Blocks[block], max(spare, most-least))
	x.solved[block] = err == nil
	if !x.anchor {
		// The values share the error of the interpolation, in the unit that their own errors are a fraction of.
		floor := interpolationSlack * g.length / EigenTolerance
		for i, own := range x.Spectrum.Blocks[block].Errors {
			x.Spectrum.Blocks[block].Errors[i] = max(own, floor*min(own, EigenTolerance))
		}
	}
	return err
}

// checkBridge fails if an interpolated branch point is not on the path, because the step has jumped the gap of an imperfect one.
func (g *segment) checkBridge(x *sample) error {
	lazy, dear := g.path.(blockwise)
	switch {
	case x.anchor:
	case dear && lazy.defect(x.U) > interpolationSlack*g.length:
		return errStrayed
	case x.Noise != nil:
		return g.confirmBridge(x.s)
	}
	return nil
}

// confirmBridge checks that the path does run across the singular point at s, by correcting ever nearer to it until
// rounding error takes over. Where the branch point is imperfect, the path turns aside instead.
func (g *segment) confirmBridge(s float64) error {
	const nearest, agreement = 1e-6, 1e-2
	left, right := g.anchors(s)
	for reach := min(s-left.s, right.s-s) / 4; reach > nearest; reach /= 16 {
		for _, side := range []float64{s - reach, s + reach} {
			guess, _ := g.cubic(side)
			n, err := g.solve(guess, normalTo(g.row), g.row, &left.node)
			allowed := agreement * reach * g.length
			noise := g.blur(&left.node) * bridgeReach / reach
			if err == nil {
				noise = max(noise, g.blur(&n))
			}
			if 100*noise+g.slopeError*bridgeReach*g.length > allowed {
				return nil
			}
			if err != nil || g.metric.distance(n.U, guess) > allowed {
				return errStrayed
			}
		}
	}
	return nil
}

// passes returns where the segment goes through the point u, if it does.
func (g *segment) passes(u extended) (float64, bool) {
	// The cubic, and the path itself, pass a point of the path within these fractions of the step.
	const roughly, closely = 0.02, 1e-3
	if len(u) != len(g.row) || g.metric.distance(g.first().U, u) > 2*g.length {
		return 0, false
	}
	s := g.row.dot(u.plus(-1, g.first().U))
	if s <= 0 || s > 1 {
		return 0, false
	}
	near, _ := g.cubic(s)
	if g.metric.distance(near, u) > roughly*g.length {
		return 0, false
	}
	on, err := g.at(s, g.pos.Seeded)
	return s, err != nil || g.metric.distance(on.U, u) <= closely*g.length
}
