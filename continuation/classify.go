package continuation

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// pairing is the distance, as a fraction of the step, within which zeros of two test functions can be one point.
const pairing = 1e-3

// wellOutside is the logarithm of a multiplier that is nowhere near the unit circle.
const wellOutside = 0.1

var (
	errUnexplained = fmt.Errorf("%w: the test functions contradict one another", ErrNoConvergence)
	errSlipped     = fmt.Errorf("%w: the step has slipped on to a branch of another symmetry", ErrNoConvergence)
)

// A finding is one special point, as the zeros that make it up:
//
//	                    turn  flip  real crossings
//	fold                yes   no    1
//	branch point        no    yes   1, or none on a vertical branch
//	pitchfork, sideways yes   yes   none
//
// Crossings of even multiplicity, and those outside the space in which the branch is solved, have no flip.
type finding struct {
	crossings  []crossing
	turn, flip *zero
}

// zero returns the part of the finding that is located best.
func (f finding) zero() zero {
	switch {
	case f.turn != nil && f.flip == nil:
		return *f.turn
	case len(f.crossings) > 0:
		return f.crossings[0].zero
	}
	return *f.flip
}

func (f finding) multiplicity() (count int) {
	for _, c := range f.crossings {
		count += c.copies
	}
	return count
}

// bifurcations returns the special points on the segment, but for marks. If wary, it fails on a bounce. If some
// do not add up, the others are returned with the error.
func (g *segment) bifurcations(wary bool) ([]event, error) {
	if g.critical != nil {
		return g.curveEvents()
	}
	if len(g.lasting) == 0 { // the problem hides its spectrum, so there is nothing to find
		return nil, nil
	}
	if e, ok := g.path.(*equilibria); ok && e.known != nil {
		return e.known.bifurcations(g), nil
	}
	// A state that gains a continuous symmetry loses a neutral mode.
	if _, large := g.path.(blockwise); large && g.first().Spectrum.counts().Neutral != g.last().Spectrum.counts().Neutral {
		return nil, errSlipped
	}
	end, err := g.undoubling()
	if err != nil {
		return nil, err
	}
	found, err := g.survey()
	if err != nil {
		return nil, err
	}
	if g.endsOnBound() {
		found.crossings = append(found.crossings, g.crossingsAtEnd()...)
	}
	findings := g.addLeaps(pairUp(found))
	for _, z := range found.bounces {
		explained := slices.ContainsFunc(findings, func(f finding) bool { return math.Abs(f.zero().s-z.s) <= bridgeReach })
		if explained || !g.isSingular(z.nearest) {
			continue
		}
		if wary {
			return nil, errBounce
		}
		if g.last().Determinant.Known {
			findings = append(findings, finding{flip: &z})
		}
	}
	slices.SortStableFunc(findings, func(a, b finding) int { return cmp.Compare(a.zero().s, b.zero().s) })
	if end != nil {
		findings = slices.DeleteFunc(findings, func(f finding) bool { return f.zero().s > end.s-pairing })
	}
	var events []event
	var unexplained error
	count := g.first().Spectrum.counts().Unstable
	for _, f := range findings {
		e, err := g.classify(f, count)
		switch {
		case errors.Is(err, errUnexplained):
			unexplained = err
			// Whatever else happens there, a branch that turns back has a fold.
			if f.turn == nil {
				continue
			}
			e.special.Kind, e.special.Multiplicity = Fold, 1
		case err != nil:
			return nil, err
		}
		events, count = append(events, e), e.special.UnstableAfter
	}
	if end != nil {
		end.special.UnstableBefore, end.special.UnstableAfter, end.stability.Unstable = count, count, count
		events = append(events, *end)
	}
	return events, unexplained
}

// undoubling returns the point at which doubled cycles pass through those of half the period, if the segment has one.
// That is a pitchfork, and its own test finds it where the multipliers change too fast to show it.
func (g *segment) undoubling() (*event, error) {
	if len(g.last().tests) == 0 {
		return nil, nil
	}
	sig := g.own(0)
	sig.singular = true
	zeros, err := g.zeros(sig)
	if len(zeros) == 0 {
		return nil, err
	}
	z := zeros[0]
	x, err := g.at(z.s, true)
	if err != nil {
		return nil, err
	}
	special := &Special{Kind: BranchPoint, Multiplicity: 1, Turning: true, Bracket: z.bracket, Converged: true}
	stability := x.Spectrum.counts()
	stability.Undecided = 1
	return &event{z.s, station{node: x.node, stability: stability, special: special}}, nil
}

// isSingular reports whether the bordered determinant vanishes at a sample, or may do so.
func (g *segment) isSingular(x *sample) bool {
	value, _, known := g.determinant().of(x)
	return !known || math.Abs(value) < vanishing
}

// crossingsAtEnd returns the values that vanish exactly on the bound where the segment ends.
func (g *segment) crossingsAtEnd() (found []crossing) {
	for block := range g.lasting {
		a, b := g.values(g.first(), block), g.values(g.last(), block)
		for rank := b.unstable(); a.undecided() == 0 && rank < b.unstable()+b.undecided(); rank++ {
			before, _ := a.at(rank)
			if math.Abs(real(before)) < b.Errors[rank]/pairing {
				continue
			}
			z := zero{s: 1, width: leastWidth, sign: -int(math.Copysign(1, real(before))), nearest: g.last()}
			z.bracket = [2]float64{g.axes[0].of(g.first().U), g.axes[0].of(g.last().U)}
			found = append(found, g.crossing(z, block, rank))
		}
	}
	return found
}

// pairUp merges the crossings that coincide, and gives each turn and each flip to what is nearest.
func pairUp(found survey) []finding {
	const sameFrequency = 1e-6
	var findings []finding
	for _, c := range found.crossings {
		i := slices.IndexFunc(findings, func(f finding) bool {
			first := f.crossings[0]
			return first.meets(c.zero) && first.kind == c.kind && math.Abs(first.frequency-c.frequency) <= sameFrequency*c.frequency
		})
		if i < 0 {
			i, findings = len(findings), append(findings, finding{})
		}
		findings[i].crossings = append(findings[i].crossings, c)
	}
	nearest := func(z zero, free func(finding) bool) int {
		best, least := -1, math.Inf(1)
		for i, f := range findings {
			distance := math.Abs(f.zero().s - z.s)
			steady := len(f.crossings) == 0 || f.crossings[0].kind == BranchPoint
			if steady && free(f) && distance < least && distance <= pairing+z.width+max(f.zero().width, f.zero().flat) {
				best, least = i, distance
			}
		}
		if best < 0 {
			best, findings = len(findings), append(findings, finding{})
		}
		return best
	}
	for _, z := range found.flips {
		i := nearest(z, func(f finding) bool { return f.flip == nil })
		findings[i].flip = &z
	}
	for _, z := range found.turns {
		i := nearest(z, func(f finding) bool { return f.turn == nil })
		findings[i].turn = &z
	}
	return findings
}

// addLeaps completes the turns of very unstable cycles at which no multiplier was seen to cross. One passes through the
// whole unit disc there, within rounding error of the turn. It comes out at -1 if it has changed sign, and at +1 again if
// the determinant has.
func (g *segment) addLeaps(findings []finding) []finding {
	for i, f := range findings {
		if f.turn == nil || f.crossings != nil || !g.leaping {
			continue
		}
		at := f.turn.nearest.Spectrum.Blocks[0]
		if at.unstable() == 0 || at.real(at.unstable()-1) < wellOutside {
			continue
		}
		before, _ := g.anchors(f.turn.s - pairing)
		_, after := g.anchors(f.turn.s + pairing)
		entered, left := negatives(before.Spectrum.Blocks[0]), negatives(after.Spectrum.Blocks[0])
		fold := crossing{zero: *f.turn, copies: 1, kind: BranchPoint}
		other := finding{crossings: []crossing{fold}, flip: f.flip}
		switch {
		case (entered+left)%2 == 1 && f.flip == nil:
			other.crossings[0].kind = PeriodDoubling
		case entered != left || f.flip == nil:
			continue
		}
		fold.sign = -1
		if entered > left {
			fold.sign = 1
		}
		other.crossings[0].sign = -fold.sign
		other.crossings[0].s -= float64(fold.sign) * epsilon
		findings[i] = finding{crossings: []crossing{fold}, turn: f.turn}
		findings = append(findings, other)
	}
	return findings
}

// classify makes an event of a finding, before which so many values are unstable.
func (g *segment) classify(f finding, before int) (event, error) {
	z := f.zero()
	special := &Special{
		Kind: BranchPoint, Multiplicity: f.multiplicity(), UnstableBefore: before, UnstableAfter: before,
		Kernel: describeKernel(g.last().Spectrum, f.crossings), Turning: f.turn != nil, Bracket: z.bracket, Converged: true,
	}
	staying := before
	for _, c := range f.crossings {
		special.Kind, special.Frequency = c.kind, c.frequency
		special.UnstableAfter += c.sign * c.copies
		staying += min(0, c.sign*c.copies)
	}
	x, err := g.at(z.s, false)
	if err != nil {
		return event{}, err
	}
	var lasting int
	for block, count := range g.lasting {
		lasting += count * g.last().Spectrum.Blocks[block].Copies
	}
	stability := Stability{Unstable: staying, Neutral: g.last().Spectrum.counts().Neutral, Undecided: lasting + special.Multiplicity}
	stability.Leading, err = g.leading(x)
	if err != nil {
		return event{}, err
	}
	jump := z.jump || len(f.crossings) > 0 && f.crossings[0].jump
	switch {
	case jump && !g.leaping:
		special.Kind, special.Multiplicity, special.Frequency, stability.Undecided = Corner, 0, 0, lasting
	case special.Frequency > 0:
		special.Multiplicity = max(1, special.Multiplicity/2)
	case special.Kind == BranchPoint:
		err = g.classifySteady(f, x, special, &stability)
	}
	return event{z.s, station{node: x.node, stability: stability, special: special}}, err
}

// classifySteady tells a fold from a branch point, and checks that the test functions agree.
func (g *segment) classifySteady(f finding, x *sample, special *Special, stability *Stability) error {
	odd, known, lasting := special.Multiplicity%2 == 1, g.last().Determinant.Known, stability.Undecided-special.Multiplicity
	switch {
	case f.turn != nil && f.flip == nil && odd:
		touching, err := g.touchingBeside(f, x)
		special.Multiplicity, stability.Undecided = special.Multiplicity+touching, stability.Undecided+touching
		if touching == 0 {
			special.Kind = Fold
		} else {
			special.Kernel = ""
		}
		return err
	case f.turn == nil && f.flip == nil && odd && known && (g.whole || g.inCanard()) && lasting == 0 && x != g.last():
		// In a canard explosion the parameter turns by less than its own error.
		if !g.isVertical(x) {
			return errUnexplained
		}
		if g.first().unstableOutside == g.last().unstableOutside {
			special.Kind, special.Turning = Fold, true
		}
		return nil
	case len(f.crossings) > 0:
		// An even number of crossings cannot include the one that a fold would add.
	case f.turn == nil:
		special.Multiplicity, stability.Undecided = 1, max(1, lasting)
		if lasting == 0 && f.flip.sign != 0 {
			return errUnexplained
		}
	case f.flip == nil && known:
		// Only a value that is lost in its error can have crossed.
		special.Kind, special.Multiplicity = Fold, 1
		if lasting == 0 {
			return errUnexplained
		}
		return nil
	default:
		if err := g.countTouching(x, special, stability); err != nil {
			return err
		}
	}
	return g.checkBridge(x)
}

// isVertical reports whether the slope is undecided at a sample.
func (g *segment) isVertical(x *sample) bool {
	slope, err, _ := g.slope(false).of(x)
	return math.Abs(slope) <= err
}

// inCanard reports whether the whole segment is of cycles that change while the parameter does not.
func (g *segment) inCanard() bool {
	return g.meshed && g.critical == nil && g.isVertical(g.first()) && g.isVertical(g.last())
}

// wholeAt returns a sample's node with every block of its spectrum.
func (g *segment) wholeAt(x *sample) (whole node, err error) {
	whole = x.node
	if x.solved != nil {
		err = g.path.inspect(&whole, &g.last().node)
	}
	return whole, err
}

// countTouching finds the multiplicity of a pitchfork that is reached from its side, where values only touch zero.
func (g *segment) countTouching(x *sample, special *Special, stability *Stability) error {
	whole, err := g.wholeAt(x)
	if err != nil {
		return err
	}
	stability.Unstable = 0
	for i, b := range whole.Spectrum.Blocks {
		// What vanishes here is far smaller than anything that is decided at the ends.
		level := vanishing * max(g.first().Spectrum.Blocks[i].gap(), g.last().Spectrum.Blocks[i].gap())
		for k, v := range b.Values {
			kind, _ := g.path.bifurcation(&whole, v, max(level, b.Errors[k]))
			switch size := max(level, b.Errors[k]); {
			case real(v) > size:
				stability.Unstable += b.Copies
			case real(v) >= -size && kind == BranchPoint:
				special.Multiplicity += b.Copies
			}
		}
	}
	// The point may be so exactly on the other branch that a neutral mode of this one shows as a critical one.
	special.Multiplicity -= min(special.Multiplicity, max(0, stability.Neutral-whole.Spectrum.counts().Neutral))
	stability.Undecided = special.Multiplicity
	if special.Multiplicity == 0 {
		return errUnexplained
	}
	return nil
}

// touchingBeside counts the values that only touch zero at a turn, in the blocks where none crosses. A fold has none. But
// where a branch passes through one with a rotation of odd order, its own value touches zero and another's crosses.
func (g *segment) touchingBeside(f finding, x *sample) (count int, err error) {
	// A value is seen to touch only if it is this many times its error at both ends.
	const clear = 100
	if x.solved == nil || len(g.lasting) == 1 {
		return 0, nil
	}
	whole, err := g.wholeAt(x)
	if err != nil {
		return 0, err
	}
	for i, b := range whole.Spectrum.Blocks {
		first, last := g.first().Spectrum.Blocks[i], g.last().Spectrum.Blocks[i]
		crosses := slices.ContainsFunc(f.crossings, func(c crossing) bool { return c.block == i })
		if crosses || first.undecided()+last.undecided() > 0 || first.unstable() != last.unstable() {
			continue
		}
		gap := min(first.gap(), last.gap())
		for k, v := range b.Values {
			if gap > clear*b.Errors[k] && cmplx.Abs(v) <= max(b.Errors[k], vanishing*gap) {
				count += b.Copies
			}
		}
	}
	return count, nil
}

// leading returns the largest real part at a sample.
func (g *segment) leading(x *sample) (float64, error) {
	if x.solved == nil {
		return x.Spectrum.Leading, nil
	}
	lazy, _ := g.path.(blockwise)
	return lazy.leadingBetween(x.U, &g.first().Spectrum, &g.last().Spectrum, x.s)
}

// describeKernel gives the representation on the modes of some crossings, if their blocks are labelled.
func describeKernel(s spectrum, crossings []crossing) string {
	var components []rep.Component
	var labels []string
	for i, b := range s.Blocks {
		count := len(slices.DeleteFunc(slices.Clone(crossings), func(c crossing) bool { return c.block != i }))
		if count == 0 {
			continue
		}
		if b.Label == "" {
			return ""
		}
		components, labels = append(components, rep.Component{Copies: b.Copies, Vectors: make([]rep.Piece, count)}), append(labels, b.Label)
	}
	if components == nil {
		return ""
	}
	return rep.Describe(components) + "; " + strings.Join(slices.Compact(labels), " and ")
}

// reasonOf words a solver's error as the reason for a doubt.
func reasonOf(err error) string {
	if errors.Is(err, ErrNoConvergence) {
		return strings.TrimPrefix(err.Error(), ErrNoConvergence.Error()+": ")
	}
	return err.Error()
}
