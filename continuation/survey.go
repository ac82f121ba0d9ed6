package continuation

import (
	"cmp"
	"math"
	"slices"
)

// A survey holds the zeros of each test function on a segment. They are found apart, and only then compared.
type survey struct {
	// turns are zeros of the slope, and flips those of the bordered determinant.
	turns, flips []zero
	crossings    []crossing
	// bounces are places where a lone real eigenvalue reaches zero and comes back.
	bounces []zero
}

// A crossing is where a value of one block passes the imaginary axis.
type crossing struct {
	zero
	block, copies int
	// kind is BranchPoint for any real value.
	kind      Kind
	frequency float64
}

// survey samples the segment until the samples show no more than the zeros that it has found.
func (g *segment) survey() (survey, error) {
	const rounds = 12
	if g.cheap {
		if err := g.resolve(g.smoothSignals()); err != nil {
			return survey{}, err
		}
	}
	for range rounds {
		before := g.work()
		found, err := g.locateAll()
		if err == nil {
			err = g.separateZeros(found)
		}
		if err == nil {
			err = g.probeAll()
		}
		if err != nil || g.work() == before {
			return found, err
		}
	}
	return survey{}, errUnlocated
}

// work counts the samples and their solved blocks.
func (g *segment) work() (count int) {
	for _, x := range g.samples {
		count++
		for _, solved := range x.solved {
			if solved {
				count++
			}
		}
	}
	return count
}

// smoothSignals returns functions that are smooth wherever the equations are, and show where something happens.
func (g *segment) smoothSignals() []signal {
	signals := []signal{g.product(false), g.product(true)}
	if g.lasting[0] > 0 {
		// On a vertical branch the eigenvalues say nothing of branch points.
		signals[1] = g.determinant()
	}
	for i, weight := range g.metric {
		if weight > 0 {
			signals = append(signals, g.bow(i))
		}
	}
	return signals
}

func (g *segment) locateAll() (found survey, err error) {
	found.flips, err = g.zeros(g.determinant())
	if err != nil {
		return found, err
	}
	// Without a determinant, any real crossing or turn may be a branch point.
	singular := len(found.flips) > 0 || !g.last().Determinant.Known
	for block := range g.lasting {
		crossings, err := g.crossings(block, singular)
		if err != nil {
			return found, err
		}
		exchanged, bounces := g.touches(block)
		found.crossings, found.bounces = slices.Concat(found.crossings, crossings, exchanged), append(found.bounces, bounces...)
	}
	found.turns, err = g.zeros(g.slope(singular))
	slices.SortStableFunc(found.crossings, func(a, b crossing) int { return cmp.Compare(a.s, b.s) })
	return found, err
}

// ranks returns the least and the greatest number of unstable values that a block has at any sample.
func (g *segment) ranks(block int) (least, most int) {
	least = math.MaxInt
	for _, x := range g.samples {
		if x.has(block) {
			count := g.values(x, block).unstable()
			least, most = min(least, count), max(most, count)
		}
	}
	return least, most
}

// isReal reports whether the value of a rank would be a real crossing at either end of the segment.
func (g *segment) isReal(block, rank int) bool {
	return slices.ContainsFunc([]*sample{g.first(), g.last()}, func(x *sample) bool {
		value, err := g.values(x, block).at(rank)
		kind, _ := g.path.bifurcation(&x.node, value, err)
		return kind == BranchPoint
	})
}

// crossings locates the changes of sign in one block.
func (g *segment) crossings(block int, singular bool) ([]crossing, error) {
	var found []crossing
	least, most := g.ranks(block)
	for rank := least; rank < most; rank++ {
		// Two real values that cross together leave the determinant's sign as it was.
		sig := g.growth(block, rank, (singular || most-least > 1) && g.isReal(block, rank))
		zeros, err := g.zeros(sig)
		if err != nil {
			return nil, err
		}
		for _, z := range zeros {
			found = append(found, g.crossing(z, block, rank))
		}
	}
	return found, nil
}

func (g *segment) crossing(z zero, block, rank int) crossing {
	values := g.values(z.nearest, block)
	value, err := values.at(rank)
	c := crossing{zero: z, block: block, copies: values.Copies}
	// An imaginary part that vanishes with the real part is no frequency.
	c.kind, c.frequency = g.path.bifurcation(&z.nearest.node, value, max(err, math.Abs(real(value))))
	// The sign of a multiplier is lost in a canard that is too stiff for the mesh. The audit checks that it was a fold.
	if c.kind == PeriodDoubling && g.inCanard() && !z.nearest.cycle.resolvesRates() {
		c.kind = BranchPoint
	}
	return c
}

// touches finds the samples at which values reach the imaginary axis and leave on the side they came from. If some come
// from each side they have changed places, as where a transcritical branch passes through a more symmetric one: those
// are returned as crossings that cancel. A surplus in one direction changes the count, and is found like any other.
func (g *segment) touches(block int) (exchanged []crossing, bounces []zero) {
	var left, touch *sample
	for _, x := range g.samples {
		if !x.has(block) {
			continue
		}
		if g.values(x, block).undecided() > 0 || g.pinched(x, block) {
			touch = cmp.Or(touch, x)
			continue
		}
		if left != nil && touch != nil {
			pairs, bounced := g.touch(block, left, touch, x)
			exchanged, bounces = append(exchanged, pairs...), append(bounces, bounced...)
		}
		left, touch = x, nil
	}
	return exchanged, bounces
}

// pinched reports whether the values on both sides of the axis are as near it as a zero can be located.
func (g *segment) pinched(x *sample, block int) bool {
	count := g.values(x, block).unstable()
	return g.vanishes(x, block, count-1) && g.vanishes(x, block, count)
}

// vanishes reports whether a value that is well off the axis at an end of the segment is on it at a sample.
func (g *segment) vanishes(x *sample, block, rank int) bool {
	values := g.values(x, block)
	if rank < 0 || rank >= len(values.Values) {
		return false
	}
	size := max(math.Abs(g.values(g.first(), block).real(rank)), math.Abs(g.values(g.last(), block).real(rank)))
	return math.Abs(values.real(rank)) <= max(values.Errors[rank], 10*LocationTolerance*size) && size > values.Errors[rank]/vanishing
}

func (g *segment) touch(block int, left, at, right *sample) (exchanged []crossing, bounces []zero) {
	vanishes := func(rank int) bool { return g.vanishes(at, block, rank) }
	before, after := g.values(left, block).unstable(), g.values(right, block).unstable()
	above, below := min(before, after)-1, max(before, after)
	z := zero{s: at.s, width: max(leastWidth, min(at.s-left.s, right.s-at.s, pairing)), nearest: at}
	z.bracket = [2]float64{g.axes[0].of(left.U), g.axes[0].of(right.U)}
	if vanishes(above) && vanishes(below) {
		// The gap between the two sides is a V, whose tip is where its arms meet.
		gap := func(x *sample) float64 { return g.values(x, block).real(above) - g.values(x, block).real(below) }
		if before == after && right.s-left.s < pairing {
			z.s = left.s + (right.s-left.s)*gap(left)/(gap(left)+gap(right))
		}
	}
	for k := 0; vanishes(above-k) && vanishes(below+k); k++ {
		z.sign = -1
		exchanged = append(exchanged, g.crossing(z, block, above-k))
		z.sign = 1
		exchanged = append(exchanged, g.crossing(z, block, below+k))
	}
	for _, rank := range []int{above, below} {
		if exchanged == nil && before == after && vanishes(rank) && g.crossing(z, block, rank).kind == BranchPoint {
			bounces = append(bounces, z)
		}
	}
	return exchanged, bounces
}

// separateZeros samples between zeros that are apart, where a count that no end of the step has may show.
func (g *segment) separateZeros(found survey) error {
	zeros := slices.Concat(found.turns, found.flips)
	for _, c := range found.crossings {
		zeros = append(zeros, c.zero)
	}
	if _, lazy := g.path.(blockwise); lazy && len(g.lasting) > 1 {
		return nil
	}
	slices.SortFunc(zeros, func(a, b zero) int { return cmp.Compare(a.s, b.s) })
	for i := 1; i < len(zeros); i++ {
		a, b := zeros[i-1], zeros[i]
		middle, gap := (a.s+b.s)/2, b.s-a.s
		between := func(x *sample) bool { return math.Abs(x.s-middle) < gap/4 && x.has(0) }
		if a.meets(b) || slices.ContainsFunc(g.samples, between) || !g.cheap && gap < pairing {
			continue
		}
		if _, err := g.read(g.growth(0, 0, false), middle); err != nil {
			return err
		}
	}
	return nil
}

// probeAll looks for pairs of zeros in the slope, the determinant, and each value next to the imaginary axis.
func (g *segment) probeAll() error {
	signals := []signal{g.slope(false)}
	if g.cheap && g.lasting[0] > 0 {
		signals = append(signals, g.determinant())
	}
	for block := range g.lasting {
		least, most := g.ranks(block)
		computed := len(g.values(g.first(), block).Values)
		// A slow value can stand between the axis and the one that is heading for it.
		if g.first().Spectrum.Blocks[block].Exact && !g.leaping {
			least, most = 0, computed
		}
		for rank := max(0, least-1); rank <= most && rank < computed; rank++ {
			signals = append(signals, g.growth(block, rank, !g.leaping && g.isReal(block, rank)))
		}
	}
	if _, lazy := g.path.(blockwise); !lazy && !g.leaping {
		steady := g.product(false)
		steady.singular = true
		signals = append(signals, steady, g.product(true))
	}
	for _, sig := range signals {
		if err := g.probe(sig); err != nil {
			return err
		}
	}
	for g.leaping {
		s, found := g.leaps()
		if !found {
			break
		}
		if _, err := g.at(s, false); err != nil {
			return err
		}
	}
	return nil
}
