package continuation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// The special points of a branch of cycles, besides folds, branch points and marks.
const (
	PeriodDoubling Kind = "period-doubling"
	Torus          Kind = "torus"
)

// InfinitePeriod is the end of a branch of cycles whose period grows without bound while the parameter settles, as
// at a homoclinic orbit or a saddle-node on the cycle.
const InfinitePeriod End = "infinite-period"

// LongPeriod is the end of a branch of cycles at [CycleSettings.MaxPeriod].
const LongPeriod End = "max-period"

// MaxCycleDim is the most unknowns for which cycles are solved with dense matrices, and get all their multipliers.
const MaxCycleDim = 100

const maxIntervals = 4000

// CycleSettings control [Cycles]. Only Min and Max are required.
type CycleSettings struct {
	// Min and Max bound the parameter. The problem is never evaluated outside them.
	Min, Max float64
	// Marks are parameter values at which to add a special point.
	Marks []float64
	// MaxStep is the longest step, in a norm in which the range has length 1. The default is 0.04.
	MaxStep float64
	// MaxSteps limits the steps of a branch. The default is 5000.
	MaxSteps int
	// Intervals is the least number of intervals in the mesh, which grows as the cycle needs. The default is 20.
	Intervals int
	// Tolerance is the error of a cycle that the mesh aims at, relative to the swing of each unknown. Periods and
	// parameter values are more accurate. The default is 1e-7.
	Tolerance float64
	// MaxPeriod, if positive, ends a branch at its first cycle with a longer period.
	MaxPeriod float64
	// Depth is the number of generations to follow from period doublings and branch points of cycles. Those within a
	// ten-thousandth of the range from where the period diverges are not switched at.
	Depth int
	// Threads limits how many blocks of a [WaveSeed] are solved at once. The default is the number of processors.
	Threads int
	// Progress, if not nil, is called for each cycle found.
	Progress func(Cycle)
}

// A Cycle is a periodic orbit.
type Cycle struct {
	// X is the state at time 0, and RMS is taken over time as well. Stability is that of the Floquet exponents,
	// log(multiplier)/Period. Time and each continuous symmetry make one neutral. At a torus point, Special.Frequency is the critical exponent's.
	Point
	Period float64
	// Intervals is the size of the mesh.
	Intervals int
	// Lowest and Highest hold the extremes of each unknown. For an angle that goes round they are 0 and what it gains.
	Lowest, Highest []float64
	// Multipliers leaves out the neutral ones, and is in order of decreasing modulus. Beyond [MaxCycleDim] unknowns it has
	// those that are not stable, and the first few that are.
	Multipliers []complex128

	node node
}

// At returns the state at time t.
func (c Cycle) At(t float64) []float64 {
	x := make([]float64, len(c.X))
	c.node.cycle.mesh.at(x, c.node.U, t/c.Period)
	return x
}

// Times returns times from 0 to the period that resolve the cycle, closer together where it turns fast.
func (c Cycle) Times() []float64 {
	m := c.node.cycle.mesh
	times := make([]float64, m.nodes(), m.nodes()+1)
	for k := range times {
		times[k] = c.Period * m.time(k)
	}
	return append(times, c.Period)
}

// A CycleBranch is a branch of cycles. It does not repeat the point that it leaves.
type CycleBranch struct {
	Cycles []Cycle
	// If Parent is -1 the branch starts at the Hopf point with index Origin. Otherwise Parent is the index of a branch,
	// and Origin that of a period doubling or a branch point in its Cycles.
	Parent, Origin int
	Depth          int
	// Name says how the cycles move, as rotating-waves does, and Isotropy labels their symmetry. Without any, they are
	// called cycles, and the label is empty.
	Name, Isotropy string
	// Problem is the one in whose coordinates the cycles are, with any conserved quantities held.
	Problem Problem
	// End is Joined if the cycles shrink to a Hopf point, or merge with those of another branch.
	End End
	Err error
	// Doubts lists the stretches that failed the audit.
	Doubts []Doubt
}

// Cycles follows the periodic orbits that are born at Hopf points, by collocation on an adaptive mesh. A branch that
// joins two of the points is followed once. With a group there is one branch for each class of [groups.Wave], solved
// within its own symmetry. A multiple Hopf point that no group explains gives a branch whose Err wraps [ErrNotSimple].
//
// A solver's failure ends one branch, and is in its Err. The error returned is one of bad settings or cancellation,
// and comes with all that had been computed.
func Cycles(ctx context.Context, problem Problem, hopfs []Point, settings CycleSettings) ([]CycleBranch, error) {
	settings.fillIn()
	if err := settings.check(problem, hopfs); err != nil {
		return nil, err
	}
	f := &cycleFamily{ctx: ctx, settings: settings, hopfs: hopfs, param: axis{lo: settings.Min, hi: settings.Max}}
	for i, hopf := range hopfs {
		if ctx.Err() != nil {
			break
		}
		held, err := hold(problem, hopf.State)
		if err != nil {
			return f.branches, err
		}
		f.leaveHopf(i, held)
	}
	return f.finish()
}

func (s *CycleSettings) fillIn() {
	s.MaxStep, s.MaxSteps = cmp.Or(s.MaxStep, defaultMaxStep), cmp.Or(s.MaxSteps, defaultMaxSteps)
	s.Intervals, s.Tolerance = cmp.Or(s.Intervals, 20), cmp.Or(s.Tolerance, 1e-7)
	s.Threads = Settings{Threads: s.Threads}.withDefaults().Threads
}

// finish follows the branches that leave those so far, and audits all.
func (f *cycleFamily) finish() ([]CycleBranch, error) {
	for parent := 0; parent < len(f.branches) && f.branches[parent].Depth < f.settings.Depth; parent++ {
		for i := range f.branches[parent].Cycles {
			f.switchAt(parent, i)
		}
	}
	for i := range f.branches {
		f.audit(i)
	}
	return f.branches, f.ctx.Err()
}

// A cycleFamily is the branches of cycles so far.
type cycleFamily struct {
	ctx      context.Context
	settings CycleSettings
	param    axis
	hopfs    []Point
	branches []CycleBranch
}

// follow adds a branch, unless it lies outside the range or mirrors another.
func (f *cycleFamily) follow(b CycleBranch, seed WaveSeed, begin func(*cycleWalk) ([]station, error)) {
	w := newCycleWalk(f.ctx, seed, f.settings)
	first, err := begin(w)
	if errors.Is(err, errOutside) || errors.Is(err, errMirrorImage) {
		return
	}
	b.End, b.Err = Failed, err
	if err == nil {
		b.End, b.Err = w.run(first)
		w = f.refine(&b, w, begin)
	}
	if len(w.cycles) > 0 {
		w.cycles[len(w.cycles)-1].End = b.End
	}
	b.Problem, b.Cycles, b.Doubts = w.orbits.problem, w.cycles, doubtsOf(w.doubts)
	f.branches = append(f.branches, b)
}

// refine follows a branch that fails its audit again with shorter steps, and returns the better walk.
func (f *cycleFamily) refine(b *CycleBranch, w *cycleWalk, begin func(*cycleWalk) ([]station, error)) *cycleWalk {
	before := faults(pointsOfCycles(w.cycles), f.slack)
	if before == 0 || b.Err != nil {
		return w
	}
	settings := f.settings
	settings.MaxStep, settings.Progress = finer*settings.MaxStep, nil
	again := newCycleWalk(f.ctx, w.orbits.seed, settings)
	first, err := begin(again)
	if err != nil {
		return w
	}
	end, err := again.run(first)
	if err != nil || faults(pointsOfCycles(again.cycles), f.slack) >= before {
		return w
	}
	b.End = end
	return again
}

// switchAt follows the branches that leave one cycle of a branch, if it is a period doubling or a branch point.
func (f *cycleFamily) switchAt(parent, index int) {
	b := f.branches[parent]
	at, last := b.Cycles[index], b.Cycles[len(b.Cycles)-1]
	s := at.Special
	if s == nil || s.Kind != PeriodDoubling && s.Kind != BranchPoint || s.Turning || s.Multiplicity != 1 {
		return
	}
	// Cycles that break a continuous symmetry drift, and do not close.
	if len(orbitBasis(b.Problem, at.X)) > 0 {
		return
	}
	// Endless doublings may pile up at a homoclinic orbit, each too near a fold to be left.
	if b.End == InfinitePeriod && math.Abs(at.P-last.P) < roughlySettled*f.param.unit(at.P) {
		return
	}
	// Nor can a point be left at which the multiplier passes too fast to be caught on the unit circle.
	if !slices.ContainsFunc(at.node.Spectrum.Blocks[0].Values, func(log complex128) bool { return math.Abs(real(log)) < wellOutside }) {
		return
	}
	signs, period := []float64{1, -1}, at.Period
	if s.Kind == PeriodDoubling {
		signs, period = signs[:1], 2*period // the other sign is the same cycle, half a period later
	}
	if slices.ContainsFunc(f.branches, func(b CycleBranch) bool { return b.End == Joined && f.same(b.Cycles[len(b.Cycles)-1], at.P, period) }) {
		return
	}
	other := math.NaN()
	for _, sign := range signs {
		if f.ctx.Err() != nil {
			return
		}
		child := CycleBranch{Parent: parent, Origin: index, Depth: b.Depth + 1, Name: "cycles"}
		f.follow(child, WaveSeed{Problem: b.Problem}, func(w *cycleWalk) ([]station, error) {
			first, err := w.fromCycle(at, sign)
			if err != nil {
				return nil, err
			}
			// At a pitchfork the two ways out move the parameter alike.
			const alike = 0.05
			move := w.pos.At.U.p() - at.P
			if sign < 0 && math.Abs(move-other) <= alike*math.Abs(move)+unmoved*f.param.unit(at.P) {
				return nil, errMirrorImage
			}
			if sign > 0 {
				other = move
			}
			return first, nil
		})
	}
}

// same reports whether a cycle has a given parameter and period, as nearly as two branches locate one point.
func (f *cycleFamily) same(c Cycle, p, period float64) bool {
	const samePeriod = 1e-3
	return math.Abs(c.P-p) < roughlySettled*f.param.unit(p) && math.Abs(c.Period-period) < samePeriod*period
}

// endsAtHopf reports whether the cycles of a branch shrink to a given Hopf point.
func (f *cycleFamily) endsAtHopf(b CycleBranch, hopf Point) bool {
	if b.End != Joined || !f.same(b.Cycles[len(b.Cycles)-1], hopf.P, 2*math.Pi/hopf.Special.Frequency) {
		return false
	}
	var extent gauge
	for _, c := range b.Cycles {
		extent.cover(c.Lowest, c.Highest)
	}
	for i, x := range b.Cycles[len(b.Cycles)-1].X[:len(hopf.X)] {
		if math.Abs(x-hopf.X[i]) > (extent.High[i]-extent.Low[i])/10+leastWidth*math.Abs(x)+smallestUnit {
			return false
		}
	}
	return true
}

func (s CycleSettings) check(problem Problem, hopfs []Point) error {
	switch {
	case s.Intervals < 2 || s.Intervals > maxIntervals:
		return fmt.Errorf("the mesh must have from 2 to %d intervals", maxIntervals)
	case !(s.Tolerance >= 1e-12 && s.Tolerance <= 1e-3):
		return errors.New("the tolerance of cycles must be between 1e-12 and 1e-3")
	}
	for _, p := range hopfs {
		if err := (Settings{Min: s.Min, Max: s.Max, MaxStep: s.MaxStep, MaxSteps: s.MaxSteps}).check(problem, p.State); err != nil {
			return err
		}
		if p.Special == nil || p.Special.Kind != Hopf || !(p.Special.Frequency > 0) {
			return errors.New("cycles must start at a Hopf point")
		}
	}
	return nil
}
