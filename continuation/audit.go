package continuation

import (
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// The audit reads only what a user is given: the points of finished branches. It shares no test function with the tracer.

// auditCounts checks that the listed points account for every change in the number of unstable modes, and that each
// changes it as its kind allows.
func auditCounts(points []Point) (doubts []Doubt) {
	// What is known so far confines the true count to this interval. since is the last point that narrowed it.
	least, most, since := 0, math.MaxInt, 0
	for i, p := range points {
		low, high := p.Unstable, p.Unstable+p.Undecided
		s := p.Special
		bifurcation := s != nil && s.Kind != Mark
		if bifurcation {
			// A critical mode may have been too slow to decide before the point too, as the phase of a weak modulation is.
			hidden := max(0, p.Undecided-s.Multiplicity)
			if i > 0 && points[i-1].Special == nil {
				hidden = max(hidden, points[i-1].Undecided)
			}
			low, high = s.UnstableBefore, s.UnstableBefore+hidden
		}
		switch {
		case high < least || low > most:
			doubts = append(doubts, Doubt{since, i, "the number of unstable modes changes with no bifurcation to account for it"})
			least, most, since = low, high, i
		case low >= least && high <= most:
			least, most, since = low, high, i
		default:
			least, most = max(least, low), min(most, high)
		}
		if !bifurcation {
			continue
		}
		change := s.UnstableAfter - s.UnstableBefore
		least, most = least+change, most+change
		if !allows(s, change, p.Undecided) {
			reason := fmt.Sprintf("a %s point cannot change the number of unstable modes by %d", s.Kind, change)
			doubts = append(doubts, Doubt{max(0, i-1), min(len(points)-1, i+1), reason})
		}
	}
	return doubts
}

// allows reports whether a special point can change the number of unstable modes by so much.
func allows(s *Special, change, undecided int) bool {
	size := max(change, -change)
	switch s.Kind {
	case Hopf, Torus:
		return size <= 2*s.Multiplicity && size%2 == 0
	case Fold:
		return size <= s.Multiplicity && (size%2 == 1 || undecided > s.Multiplicity)
	case BranchPoint, PeriodDoubling:
		return size <= s.Multiplicity
	}
	return true
}

// auditCurve checks that the number of unstable modes along a curve changes only at its listed points.
func auditCurve(points []CurvePoint) (doubts []Doubt) {
	for i := 1; i < len(points); i++ {
		a, b := points[i-1].Others, points[i].Others
		if points[i-1].Kind == "" && points[i].Kind == "" && (a.Unstable > b.Unstable+b.Undecided || b.Unstable > a.Unstable+a.Undecided) {
			doubts = append(doubts, Doubt{i - 1, i, "the number of unstable modes changes with no listed point to account for it"})
		}
	}
	return doubts
}

// auditTurns checks that the parameter turns back only at listed points. It ignores moves below the slack.
func auditTurns(points []Point, slack func(p float64) float64) (doubts []Doubt) {
	// extreme is the point furthest in the present heading, which is 0 if not known. since is where that was last seen.
	heading, extreme, since := 0.0, 0, 0
	for i, p := range points {
		move := p.P - points[extreme].P
		switch {
		case move*heading > 0:
			extreme = i
			if math.Abs(p.P-points[since].P) > slack(p.P) {
				since = i
			}
		case math.Abs(move) > slack(p.P):
			if heading != 0 {
				doubts = append(doubts, Doubt{max(0, since-1), i, "the parameter's turns do not match the listed folds"})
			}
			heading, extreme, since = math.Copysign(1, move), i, i
		}
		if p.Special != nil && p.Special.Turning {
			heading, extreme = -heading, i
		}
	}
	return doubts
}

// finer is the factor on the longest step with which a branch that fails its audit is traced again.
const finer = 1.0 / 3

// faults counts the faults that the audit finds in the points of a branch alone.
func faults(points []Point, slack func(p float64) float64) int {
	return len(auditCounts(points)) + len(auditTurns(points, slack))
}

// slack is the move of the parameter that rounding and location may cause on a branch of equilibria.
func (d *diagram) slack(p float64) float64 {
	return leastWidth * (axis{lo: d.settings.Min, hi: d.settings.Max}.unit(p) + math.Abs(p))
}

func (f *cycleFamily) slack(p float64) float64 { return f.settings.slack() * f.param.unit(p) }

func pointsOfCycles(cycles []Cycle) []Point {
	return lists.Map(cycles, func(c Cycle) Point { return c.Point })
}

// auditOrigin checks that a branch starts with a count that the bifurcation it leaves allows.
func auditOrigin(origin Point, points []Point) []Doubt {
	if len(points) == 0 {
		return nil
	}
	// Neutral modes are set free on a branch with more symmetry.
	first := points[0]
	free := origin.Undecided + max(0, origin.Neutral-first.Neutral)
	if first.Unstable+first.Undecided < origin.Unstable || first.Unstable > origin.Unstable+free {
		return []Doubt{{0, min(1, len(points)-1), "the number of unstable modes does not fit the bifurcation that the branch leaves"}}
	}
	return nil
}

// audit adds to the doubts of a branch of equilibria.
func (d *diagram) audit(index int) {
	b := &d.Branches[index]
	doubts := slices.Concat(b.Doubts, auditCounts(b.Points), auditTurns(b.Points, d.slack))
	if b.Parent >= 0 && len(b.Points) > 0 {
		parent := d.Branches[b.Parent]
		doubts = append(doubts, auditOrigin(parent.Points[b.Origin], b.Points)...)
		doubts = append(doubts, d.auditChild(*b, parent)...)
	}
	doubts = append(doubts, auditPeriod(*b)...)
	if b.End == Joined && b.Points[len(b.Points)-1].End == Joined && !d.endsOnBranch(*b) {
		last := len(b.Points) - 1
		doubts = append(doubts, Doubt{max(0, last-1), last, "no other branch passes through the end"})
	}
	b.Doubts = merged(doubts)
}

// auditChild checks that a branch is not its parent again, as it would be if it had a fold or a Hopf point of the parent's.
// It needs no check of its symmetry, since it is solved in the space that its subgroup fixes.
func (d *diagram) auditChild(b, parent Branch) []Doubt {
	for i, p := range b.Points {
		s := p.Special
		if s == nil || s.Kind != Fold && s.Kind != Hopf && s.Kind != Torus {
			continue
		}
		for k, q := range parent.Points {
			if q.Special != nil && q.Special.Kind == s.Kind && d.coincide(siteOf(b, i), siteOf(parent, k)) {
				return []Doubt{{0, len(b.Points) - 1, "the branch runs along its parent"}}
			}
		}
	}
	return nil
}

// auditPeriod checks that the cycles of a map have no shorter period than their branch's, but at its bifurcations.
func auditPeriod(b Branch) (doubts []Doubt) {
	period := mapPeriod(b.Problem)
	for i := 1; period > 1 && i < len(b.Points); i++ {
		x, _ := siteOf(b, i).lifted()
		states := MapOrbit(b.Problem, State{x, b.Points[i].P}).States
		returns := func(y []float64) bool {
			return slices.EqualFunc(nearestImage(oneStep(b.Problem), y, x), x, func(a, b float64) bool {
				return math.Abs(a-b) <= noiseOnly*epsilon*math.Abs(b)
			})
		}
		if b.Points[i].Special == nil && b.Points[i].End == "" && slices.ContainsFunc(states[1:period], returns) {
			doubts = append(doubts, Doubt{i - 1, i, "the cycle is a shorter one, run through several times"})
		}
	}
	return doubts
}

// endsOnBranch reports whether the last point of a branch is a branch point: of a listed branch, or with a group, of one
// with more symmetry.
func (d *diagram) endsOnBranch(b Branch) bool {
	last := b.Points[len(b.Points)-1]
	if last.Special == nil || last.Special.Kind != BranchPoint || last.Special.Multiplicity == 0 {
		return false
	}
	_, symmetric := b.Problem.(Switcher)
	undoubled := isUndoubled(b.Problem, last.State, b.Points[max(0, len(b.Points)-2)].State)
	return symmetric || undoubled || d.isKnown(siteOf(b, len(b.Points)-1), b.path)
}

// audit adds to the doubts of a branch of cycles.
func (f *cycleFamily) audit(index int) {
	b := &f.branches[index]
	if len(b.Cycles) == 0 {
		return
	}
	points := pointsOfCycles(b.Cycles)
	doubts := slices.Concat(b.Doubts, auditCounts(points), auditTurns(points, f.slack))
	if b.Parent >= 0 {
		doubts = append(doubts, f.auditChild(*b)...)
	} else if b.Origin >= 0 {
		doubts = append(doubts, auditOrigin(f.hopfs[b.Origin], points)...)
	}
	if last := len(points) - 1; b.End == Joined && points[last].Special == nil && !f.shrinksToHopf(index) {
		doubts = append(doubts, Doubt{max(0, last-1), last, "there is no Hopf point at the end"})
	}
	b.Doubts = merged(doubts)
}

// auditChild checks that the cycles of a branch are not its parent's, run through once or twice. Those would have the
// parent's bifurcations, or two equal halves.
func (f *cycleFamily) auditChild(b CycleBranch) (doubts []Doubt) {
	parent := f.branches[b.Parent]
	doubled := parent.Cycles[b.Origin].Special.Kind == PeriodDoubling
	for i, c := range b.Cycles {
		repeats := func(other Cycle) bool {
			return other.Special != nil && other.Special.Kind == c.Special.Kind && math.Abs(other.P-c.P) < LocationTolerance*f.param.unit(c.P) &&
				math.Abs(other.Period/c.Period-1) < leastWidth && math.Abs(other.RMS/c.RMS-1) < LocationTolerance
		}
		switch {
		case i == 0 || c.End == Joined:
		case doubled && c.hasEqualHalves(f.settings.Tolerance):
			doubts = append(doubts, Doubt{i - 1, i, "the cycle is its parent run through twice"})
		case !doubled && c.Special != nil && c.Special.Kind == Fold && slices.ContainsFunc(parent.Cycles, repeats):
			doubts = append(doubts, Doubt{0, len(b.Cycles) - 1, "the branch runs along its parent"})
		}
	}
	return doubts
}

func (c Cycle) hasEqualHalves(tolerance float64) bool {
	times := c.Times()
	for k := 0; k < len(times); k += degree {
		later := c.At(times[k] + c.Period/2)
		c.node.cycle.mesh.addTurns(later, -0.5)
		for i, x := range c.At(times[k]) {
			if math.Abs(x-later[i]) > 10*tolerance*(c.Highest[i]-c.Lowest[i])+noiseOnly*epsilon*math.Abs(x) {
				return false
			}
		}
	}
	return true
}

// shrinksToHopf reports whether there is an equilibrium inside the last cycle of a branch, with the cycle's frequency.
func (f *cycleFamily) shrinksToHopf(index int) bool {
	const near = 0.01
	b := f.branches[index]
	if slices.ContainsFunc(f.hopfs, func(hopf Point) bool { return f.endsAtHopf(b, hopf) }) {
		return true
	}
	last := b.Cycles[len(b.Cycles)-1]
	centre, err := Solve(f.ctx, b.Problem, last.State)
	if err != nil {
		return false
	}
	e := newEquilibria(f.ctx, b.Problem, centre, Settings{Min: f.param.lo, Max: f.param.hi, Threads: 1})
	n, err := e.standing(extend(centre))
	omega := 2 * math.Pi / last.Period
	return err == nil && slices.ContainsFunc(n.Spectrum.Blocks[0].Values, func(v complex128) bool {
		return math.Hypot(real(v), imag(v)-omega) < near*omega
	})
}
