package continuation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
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

// MaxCycleDim is the most unknowns for which cycles are followed. The work goes as their cube.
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
	// Progress, if not nil, is called for each cycle found.
	Progress func(Cycle)
}

// A Cycle is a periodic orbit.
type Cycle struct {
	// X is the state at time 0, and RMS is taken over time as well. Stability is that of the Floquet exponents,
	// log(multiplier)/Period, of which one is neutral. At a torus point, Special.Frequency is the critical exponent's.
	Point
	Period float64
	// Intervals is the size of the mesh.
	Intervals int
	// Lowest and Highest hold the extremes of each unknown.
	Lowest, Highest []float64
	// Multipliers leaves out the trivial one, and is in order of decreasing modulus.
	Multipliers []complex128

	mesh mesh
	z    extended
}

// At returns the state at time t.
func (c Cycle) At(t float64) []float64 {
	x := make([]float64, len(c.X))
	c.mesh.at(x, c.z, t/c.Period)
	return x
}

// Times returns times from 0 to the period that resolve the cycle, closer together where it turns fast.
func (c Cycle) Times() []float64 {
	times := make([]float64, c.mesh.nodes(), c.mesh.nodes()+1)
	for k := range times {
		times[k] = c.Period * c.mesh.time(k)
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
	// End is Joined if the cycles shrink to a Hopf point, or merge with those of another branch.
	End End
	Err error
	// Doubts lists the stretches that failed the audit.
	Doubts []Doubt
}

// Cycles follows the periodic orbits that are born at simple Hopf points, by collocation on an adaptive mesh. A branch
// that joins two of the points is followed once.
//
// A solver's failure ends one branch, and is in its Err. The error returned is one of bad settings or cancellation,
// and comes with all that had been computed.
func Cycles(ctx context.Context, problem Problem, hopfs []Point, settings CycleSettings) ([]CycleBranch, error) {
	settings.MaxStep, settings.MaxSteps = cmp.Or(settings.MaxStep, 0.04), cmp.Or(settings.MaxSteps, 5000)
	settings.Intervals, settings.Tolerance = cmp.Or(settings.Intervals, 20), cmp.Or(settings.Tolerance, 1e-7)
	if err := settings.check(problem, hopfs); err != nil {
		return nil, err
	}
	var branches []CycleBranch
	var scales []float64
	follow := func(b CycleBranch, scale float64, begin func(*cycler) (cycleNode, error)) {
		c := newCycler(ctx, problem, settings, scale)
		first, err := begin(c)
		if errors.Is(err, errOutside) || errors.Is(err, errMirrorImage) {
			return
		}
		if b.End, b.Err = Failed, err; err == nil {
			b.End, b.Err = c.run(first)
		}
		if b.Cycles = c.cycles; len(b.Cycles) > 0 {
			b.Cycles[len(b.Cycles)-1].End = b.End
		}
		branches, scales = append(branches, b), append(scales, c.scale)
	}
	reached := func(p, period, size float64) bool {
		return slices.ContainsFunc(branches, func(b CycleBranch) bool { return b.joins(p, period, size, settings) })
	}
	for i, hopf := range hopfs {
		if ctx.Err() == nil && !reached(hopf.P, 2*math.Pi/hopf.Special.Frequency, rms(hopf.X)) {
			follow(CycleBranch{Parent: -1, Origin: i}, rms(hopf.X), func(c *cycler) (cycleNode, error) { return c.fromHopf(hopf) })
		}
	}
	for parent := 0; parent < len(branches) && branches[parent].Depth < settings.Depth; parent++ {
		for i, at := range branches[parent].Cycles {
			s := at.Special
			if s == nil || s.Kind != PeriodDoubling && s.Kind != BranchPoint || s.Turning || s.Multiplicity != 1 {
				continue
			}
			// Endless doublings may pile up at a homoclinic orbit, each too near a fold to be left.
			if b := branches[parent]; b.End == InfinitePeriod && math.Abs(at.P-b.Cycles[len(b.Cycles)-1].P) < 1e-4*(settings.Max-settings.Min) {
				continue
			}
			signs, period := []float64{1, -1}, at.Period
			if s.Kind == PeriodDoubling {
				signs, period = signs[:1], 2*period // the other sign is the same cycle, half a period later
			}
			var other *Cycle
			for _, sign := range signs {
				if ctx.Err() == nil && (other != nil || !reached(at.P, period, at.RMS)) {
					child := CycleBranch{Parent: parent, Origin: i, Depth: branches[parent].Depth + 1}
					follow(child, scales[parent], func(c *cycler) (cycleNode, error) { return c.fromCycle(at, sign, other) })
					if last := branches[len(branches)-1]; last.Parent == parent && last.Origin == i && len(last.Cycles) > 0 {
						other = &last.Cycles[0]
					}
				}
			}
		}
	}
	return branches, ctx.Err()
}

func (s CycleSettings) check(problem Problem, hopfs []Point) error {
	switch {
	case s.Intervals < 2 || s.Intervals > maxIntervals:
		return fmt.Errorf("the mesh must have from 2 to %d intervals", maxIntervals)
	case !(s.Tolerance >= 1e-12 && s.Tolerance <= 1e-3):
		return errors.New("the tolerance of cycles must be between 1e-12 and 1e-3")
	case len(hopfs) > 0 && problem.Dim() > MaxCycleDim:
		return fmt.Errorf("cycles are followed for at most %d unknowns, and the problem has %d", MaxCycleDim, problem.Dim())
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

// joins reports whether the branch ends on a cycle, or at a Hopf point, with this parameter, period and size.
func (b CycleBranch) joins(p, period, size float64, s CycleSettings) bool {
	if b.End != Joined {
		return false
	}
	last := b.Cycles[len(b.Cycles)-1]
	swing := rms(extended(last.Highest).plus(-1, last.Lowest))
	return math.Abs(last.P-p) < 1e-4*(s.Max-s.Min) && math.Abs(last.Period-period) < 1e-3*period &&
		math.Abs(last.RMS-size) <= 1e-3*size+swing
}

// cycle makes a Cycle of a node.
func (c *cycler) cycle(at cycleNode) Cycle {
	m, z, f := at.mesh, at.z, at.floquet
	mean, amplitude := m.mean(z)
	out := Cycle{Period: math.Exp(z[len(z)-2]), Intervals: m.intervals(), mesh: m, z: z}
	out.Point = Point{
		State: State{slices.Clone(m.node(z, 0)), z.p()}, RMS: math.Hypot(rms(mean), amplitude), Residual: at.residual, Special: at.special,
		Stability: Stability{Unstable: f.unstable(), Neutral: 1, Undecided: f.undecided(), Leading: real(f.logs[0]) / math.Exp(z[len(z)-2])},
	}
	if s := at.special; s != nil && s.Kind != Mark {
		out.Unstable, out.Undecided = min(s.UnstableBefore, s.UnstableAfter), max(out.Undecided, s.Multiplicity)
	} else if s == nil && slices.Contains(c.settings.Marks, z.p()) {
		out.Special = markAt(out.Point)
	}
	for _, l := range f.logs {
		multiplier := cmplx.Exp(complex(min(real(l), 700), imag(l)))
		if math.Abs(imag(l)) == math.Pi {
			multiplier = complex(real(multiplier), 0)
		}
		out.Multipliers = append(out.Multipliers, multiplier)
	}
	lowest, highest := m.extremeNodes(z)
	for i := range m.n {
		out.Lowest, out.Highest = append(out.Lowest, m.extreme(z, i, lowest[i], -1)), append(out.Highest, m.extreme(z, i, highest[i], 1))
	}
	return out
}
