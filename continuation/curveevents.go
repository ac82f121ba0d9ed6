package continuation

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

// The points of a curve at which a second mode is critical, beside those in curve.go.
const (
	// ZeroHopf has a zero eigenvalue and an imaginary pair, and DoubleHopf two pairs.
	ZeroHopf   Kind = "zero-hopf"
	DoubleHopf Kind = "double-hopf"
	// DoubleZero has two zero eigenvalues, where a curve of branch points meets another or one of folds.
	DoubleZero Kind = "double-zero"

	// On the curves of cycles and of maps the multipliers are 1 and -1, 1 and a pair, -1 and a pair, or two pairs.
	FoldFlip    Kind = "fold-flip"
	FoldTorus   Kind = "fold-torus"
	FlipTorus   Kind = "flip-torus"
	DoubleTorus Kind = "double-torus"
	// Resonance11 has a double multiplier 1, and Resonance12 a double -1. A curve of torus points ends at either.
	Resonance11 Kind = "resonance-1:1"
	Resonance12 Kind = "resonance-1:2"
)

// A critical mode is the part of the spectrum that stays on the boundary of stability along a curve.
type critical struct {
	kind Kind
	// multiplicity is that of the value, or of each of a pair.
	multiplicity int
	// logarithmic is set if the spectrum holds the logarithms of multipliers.
	logarithmic bool
	// counts says how many of its values lie in each block. It is found at the first point.
	counts []int
}

func (c *critical) isPair() bool { return c.kind == Hopf || c.kind == Torus }

// natural returns the eigenvalue or the multiplier of a value of the spectrum.
func (c *critical) natural(value complex128) complex128 {
	if c.logarithmic {
		return multiplierOf(value)
	}
	return value
}

// targets returns where the critical values are, given the frequency or the angle of a pair. A real value is both.
func (c *critical) targets(angle float64) [2]complex128 {
	if c.kind == PeriodDoubling {
		angle = math.Pi
	}
	value := c.natural(complex(0, angle))
	return [2]complex128{value, cmplx.Conj(value)}
}

// distance is that of an eigenvalue or a multiplier from a target. A critical pair moves along the boundary of stability
// from one point to the next, so the distance from that boundary weighs more.
func (c *critical) distance(v, target complex128) float64 {
	const across = 10
	off := real(v)
	if c.logarithmic {
		off = cmplx.Abs(v) - 1
	}
	if !c.isPair() {
		off = 0
	}
	return math.Hypot(cmplx.Abs(v-target), across*off)
}

// nearest returns the index of the value of a block that is nearest to a target, or -1, and its distance.
func (c *critical) nearest(b blockSpectrum, target complex128) (index int, least float64) {
	index, least = -1, math.Inf(1)
	for i, v := range b.Values {
		if d := c.distance(c.natural(v), target); d < least {
			index, least = i, d
		}
	}
	return index, least
}

// pick takes from a block the values nearest to each target in turn. It returns fewer if the block runs out.
func (c *critical) pick(b blockSpectrum, targets [2]complex128, count int) (picked []complex128, rest blockSpectrum) {
	for k := range count {
		i, _ := c.nearest(b, targets[k%2])
		if i < 0 {
			break
		}
		picked, b = append(picked, c.natural(b.Values[i])), b.delete(i)
	}
	return picked, b
}

// locate finds the blocks of the critical values.
func (c *critical) locate(s spectrum, targets [2]complex128) {
	c.counts = make([]int, len(s.Blocks))
	blocks, size := slices.Clone(s.Blocks), 1
	if c.isPair() {
		size = 2
	}
	for left := c.multiplicity; left > 0; {
		best, least := 0, math.Inf(1)
		for i, b := range blocks {
			if _, d := c.nearest(b, targets[0]); d < least {
				best, least = i, d
			}
		}
		_, blocks[best] = c.pick(blocks[best], targets, size)
		c.counts[best], left = c.counts[best]+size, left-blocks[best].Copies
	}
}

// remove returns a spectrum without the critical values.
func (c *critical) remove(s spectrum, targets [2]complex128) spectrum {
	if c.counts == nil {
		c.locate(s, targets)
	}
	s.Blocks = slices.Clone(s.Blocks)
	for i, count := range c.counts {
		picked, rest := c.pick(s.Blocks[i], targets, count)
		// Error splits a double real value into a complex pair. The one that is left is real all the same.
		for k, v := range rest.Values {
			if imag(c.natural(v)) != 0 && slices.Contains(picked, cmplx.Conj(c.natural(v))) && !c.isPair() {
				rest.Values[k] = complex(real(v), 0)
				if c.kind == PeriodDoubling {
					rest.Values[k] = complex(real(v), math.Pi)
				}
			}
		}
		s.Blocks[i] = rest
	}
	s.Leading = s.top()
	return s
}

// A reading is what the critical values say of a point beside their curve.
type reading struct {
	// defect vanishes on the curve. square is that of a pair's imaginary part, and is negative once the pair is real.
	defect, square float64
	targets        [2]complex128
}

// read takes the mean and the variance of so many values of a block. Unlike the values themselves, those are smooth where
// they meet, and where rounding splits a multiple one. With a partner, a real value is taken together with the next.
func (c *critical) read(b blockSpectrum, targets [2]complex128, count int, partner bool) reading {
	if partner {
		count *= 2
	}
	values, _ := c.pick(b, targets, count)
	if len(values) < count {
		return reading{defect: math.NaN()}
	}
	var mean, variance float64
	for _, v := range values {
		mean += real(v) / float64(count)
	}
	for _, v := range values {
		variance += ((real(v)-mean)*(real(v)-mean) - imag(v)*imag(v)) / float64(count)
	}
	root := cmplx.Sqrt(complex(variance, 0))
	pair, off := [2]complex128{complex(mean, 0) + root, complex(mean, 0) - root}, mean-real(targets[0])
	switch {
	case c.kind == Hopf:
		return reading{mean, -variance, pair}
	case c.kind == Torus:
		return reading{mean*mean - variance - 1, -variance, pair}
	case partner:
		return reading{defect: off*off - variance, targets: targets}
	}
	return reading{defect: off, targets: targets}
}

// hasPartner reports whether a real critical value has another so near that the two are about to become a complex pair.
func (c *critical) hasPartner(b blockSpectrum, targets [2]complex128, count int) bool {
	const near = 10
	values, _ := c.pick(b, targets, 2*count)
	if c.isPair() || len(values) < 2*count {
		return false
	}
	var sum complex128
	for _, v := range values {
		sum += v
	}
	first, last := cmplx.Abs(values[0]-targets[0]), cmplx.Abs(values[len(values)-1]-targets[0])
	return last < near*first && math.Abs(imag(sum)) < last/near
}

// endTest is the test for the end of a curve of pairs, where the pair becomes real.
func (c *critical) endTest(r reading) test {
	switch {
	case !c.logarithmic:
		return test{kind: BogdanovTakens, value: r.square}
	case real(r.targets[0]) > 0:
		return test{kind: Resonance11, value: r.square}
	}
	return test{kind: Resonance12, value: r.square}
}

// endAt returns how a curve of pairs ends at a point, if it does.
func (c *critical) endAt(kind Kind) End {
	if c.isPair() && (kind == BogdanovTakens || kind == Resonance11 || kind == Resonance12) {
		return End(kind)
	}
	return ""
}

// meeting names the point at which a mode of another kind is critical too.
func (c *critical) meeting(other Kind) Kind {
	rank := func(k Kind) int { return max(0, slices.Index([]Kind{BranchPoint, PeriodDoubling, Torus, Hopf}, k)) }
	first, second := min(rank(c.kind), rank(other)), max(rank(c.kind), rank(other))
	if c.logarithmic {
		return [3][3]Kind{{Resonance11, FoldFlip, FoldTorus}, {1: Resonance12, 2: FlipTorus}, {2: DoubleTorus}}[first][second]
	}
	switch {
	case first > 0:
		return DoubleHopf
	case second > 0:
		return ZeroHopf
	}
	return DoubleZero
}

// curveEvents returns the special points on a segment of a curve: the zeros of its own tests, and the crossings of its
// spectrum, which is without the critical values.
func (g *segment) curveEvents() ([]event, error) {
	events, err := g.ownEvents()
	if err != nil {
		return nil, err
	}
	events = slices.DeleteFunc(events, func(e event) bool { return e.special.Kind == Cusp && g.meshed && !g.turnsBackAt(e.U) })
	// A curve's own tests locate a double zero better than the eigenvalues do, which are singular there.
	doubleZero := slices.ContainsFunc(events, func(e event) bool { return e.special.Kind != Cusp && e.special.Kind != Bautin })
	var crossings []crossing
	for block := range g.lasting {
		found, err := g.otherCrossings(block, doubleZero && !g.critical.isPair())
		if err != nil {
			return events, err
		}
		crossings = append(crossings, found...)
	}
	slices.SortStableFunc(crossings, func(a, b crossing) int { return cmp.Compare(a.s, b.s) })
	for _, f := range pairUp(survey{crossings: crossings}) {
		c := f.crossings[0]
		x, err := g.at(c.s, false)
		if err != nil {
			x = c.nearest
		}
		special := &Special{Kind: g.critical.meeting(c.kind), Multiplicity: f.multiplicity(), Frequency: c.frequency, Converged: true}
		if c.jump && !g.leaping {
			special.Kind = Corner
		}
		events = append(events, event{c.s, station{node: x.node, special: special}})
	}
	for i, e := range events {
		// What crosses is on neither side.
		before, after := g.first().Spectrum.counts().Unstable, g.last().Spectrum.counts().Unstable
		for _, c := range crossings {
			if c.s < e.s-c.width {
				before += c.sign * c.copies
			} else if c.s > e.s+c.width {
				after -= c.sign * c.copies
			}
		}
		events[i].stability = e.Spectrum.counts()
		events[i].stability.Unstable = max(0, min(before, after))
	}
	return events, nil
}

// turnsBackAt reports whether the parameters reverse at a point of the segment. That confirms a cusp of cycles, whose test
// comes from differences.
func (g *segment) turnsBackAt(u extended) bool {
	var product float64
	for _, a := range g.axes {
		product += (a.of(u) - a.of(g.first().U)) * (a.of(g.last().U) - a.of(u)) * a.of(g.metric) * a.of(g.metric)
	}
	return product < 0
}

// otherCrossings locates the changes of sign in one block, but perhaps for those of real values.
func (g *segment) otherCrossings(block int, pairsOnly bool) (found []crossing, _ error) {
	least, most := g.ranks(block)
	for rank := max(0, least-1); rank <= most && rank < len(g.values(g.first(), block).Values) && !pairsOnly; rank++ {
		if err := g.probe(g.growth(block, rank, g.isReal(block, rank))); err != nil {
			return nil, err
		}
	}
	least, most = g.ranks(block)
	for rank := least; rank < most; rank++ {
		if pairsOnly && g.isReal(block, rank) {
			continue
		}
		zeros, err := g.zeros(g.growth(block, rank, g.isReal(block, rank) && !g.meshed))
		if err != nil {
			return nil, err
		}
		for _, z := range zeros {
			found = append(found, g.crossing(z, block, rank))
		}
	}
	return found, nil
}
