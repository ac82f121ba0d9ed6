package continuation

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// A Region is a part of the plane of two parameters in which a branch is stable, by increasing second parameter. Each
// slice has been followed to its ends, and the edges between them are straight to about a sixteenth of the longest step.
type Region []Slice

// A Slice is an interval of the first parameter, at one value of the second.
type Slice struct {
	Second, Low, High float64
}

// Regions finds where the stable stretches of a branch of family(second) stay stable as that parameter varies. It does not
// rely on any curve: each slice is a stretch of a branch, followed until it loses its stability. A part that no stable
// state leads to is not found. The error is one of bad settings or of cancellation.
func Regions(ctx context.Context, family Family, second float64, points []Point, settings CurveSettings) ([]Region, error) {
	a := newAtlas(ctx, family, second, nil, settings)
	if err := a.check(); err != nil || len(points) == 0 {
		return nil, err
	}
	a.family = a.heldAt(points[0].State)
	stands := make([]stand, len(points))
	for i, p := range points {
		stands[i].Point = p
	}
	return a.regions(steadyGround{a}, stands)
}

// CycleRegions is [Regions] for a branch of cycles, of up to [MaxCycleDim] unknowns.
func CycleRegions(ctx context.Context, family Family, second float64, cycles []Cycle, settings CurveSettings) ([]Region, error) {
	a := newAtlas(ctx, family, second, nil, settings)
	if err := a.check(); err != nil || len(cycles) == 0 || len(cycles[0].X) > MaxCycleDim {
		return nil, err
	}
	a.family = a.heldAt(cycles[0].State)
	return a.regions(cycleGround{a}, standsOf(cycles))
}

// A stand is an equilibrium or a cycle.
type stand struct {
	Point
	cycle *Cycle
}

func standsOf(cycles []Cycle) []stand {
	stands := make([]stand, len(cycles))
	for i := range cycles {
		stands[i] = stand{cycles[i].Point, &cycles[i]}
	}
	return stands
}

func (s stand) isStable() bool {
	return s.Unstable+s.Undecided == 0 && (s.Special == nil || s.Special.Kind == Mark || s.Special.Kind == Corner && s.Special.UnstableAfter == 0)
}

// A ground is the equilibria or the cycles of a family.
type ground interface {
	// move corrects a stand at other values of the parameters.
	move(from stand, p, second float64) (stand, error)
	// same reports whether two stands at the same values are one. away is the stand that was visited between them.
	same(a, b, away stand) bool
	// walk follows a branch from a stand, as far as the first that is not stable.
	walk(from stand, second float64, backward bool) []stand
}

// A row is a slice with its stable stands, by increasing parameter.
type row struct {
	Slice
	stands []stand
}

// rowOf makes a row of a stretch whose ends may be bifurcations.
func rowOf(second float64, stretch []stand) row {
	r := row{Slice: Slice{second, math.Inf(1), math.Inf(-1)}}
	for _, s := range stretch {
		if s.isStable() {
			r.stands = append(r.stands, s)
		}
		if s.isStable() || s.Special != nil {
			r.Low, r.High = min(r.Low, s.P), max(r.High, s.P)
		}
	}
	slices.SortFunc(r.stands, func(a, b stand) int { return cmp.Compare(a.P, b.P) })
	return r
}

// at returns the stand nearest to a fraction of the way across.
func (r row) at(fraction float64) stand {
	p := r.Low + fraction*(r.High-r.Low)
	return slices.MinFunc(r.stands, func(a, b stand) int { return cmp.Compare(math.Abs(a.P-p), math.Abs(b.P-p)) })
}

// A mapping sweeps the regions of one branch.
type mapping struct {
	*atlas
	ground  ground
	regions []Region
	// pending holds the sweeps that are still to come: a first row, and a direction.
	pending []sweep
}

type sweep struct {
	from      row
	direction float64
}

func (a *atlas) regions(g ground, stands []stand) ([]Region, error) {
	// A branch whose stable part splits more often than this is left partly unshaded.
	const mostSweeps = 24
	m := &mapping{atlas: a, ground: g}
	for from := 0; from < len(stands); from++ {
		to := from
		for to < len(stands) && stands[to].isStable() {
			to++
		}
		if to > from {
			first := rowOf(a.second, stands[max(0, from-1):min(len(stands), to+1)])
			// A branch does not hold the point that it leaves, and a closed one starts within a stretch.
			if from == 0 || to == len(stands) {
				first = m.cross(first.at(0.5), a.second)
			}
			m.pending = append(m.pending, sweep{first, 1}, sweep{first, -1})
		}
		from = to
	}
	for k := 0; k < len(m.pending) && k < mostSweeps && a.ctx.Err() == nil; k++ {
		if region := m.sweep(m.pending[k]); len(region) > 1 {
			slices.SortFunc(region, func(a, b Slice) int { return cmp.Compare(a.Second, b.Second) })
			m.regions = append(m.regions, region)
		}
	}
	return joinRegions(m.regions), a.ctx.Err()
}

// joinRegions makes one of two regions that share a slice.
func joinRegions(regions []Region) (joined []Region) {
	for _, r := range regions {
		i := slices.IndexFunc(joined, func(above Region) bool { return above[0] == r[len(r)-1] })
		if i < 0 {
			joined = append(joined, r)
		} else {
			joined[i] = slices.Concat(r, joined[i][1:])
		}
	}
	return joined
}

// cross returns the row through a stable stand.
func (m *mapping) cross(from stand, second float64) row {
	return rowOf(second, slices.Concat([]stand{from}, m.ground.walk(from, second, false), m.ground.walk(from, second, true)))
}

// sweep adds rows in one direction, closer together where an edge bends or jumps, until none is stable.
func (m *mapping) sweep(s sweep) Region {
	// An edge may miss its extrapolation by slack, which leaves an eighth of that between the rows. A jump is located to
	// within a fraction finest of the longest step.
	const finest = 1.0 / 32
	bounds := axis{lo: m.settings.SecondMin, hi: m.settings.SecondMax}
	slack := m.settings.MaxStep / 2 * (m.settings.Max - m.settings.Min)
	longest := min(0.5, 2*m.settings.MaxStep) * (bounds.hi - bounds.lo)
	last, region := s.from, Region{s.from.Slice}
	for h := longest / 4; h >= finest*longest && m.ctx.Err() == nil; {
		expected := last.Slice
		expected.Second = bounds.clamp(last.Second + s.direction*h)
		if expected.Second == last.Second {
			break
		}
		if len(region) > 1 {
			expected = last.towards(region[len(region)-2], expected.Second)
		}
		next, found := m.step(last, expected)
		jumps := max(math.Abs(next.Low-expected.Low), math.Abs(next.High-expected.High)) > slack
		if !found || jumps && h >= 2*finest*longest {
			h /= 2
			continue
		}
		if m.isCovered(next.Slice, slack/2) {
			if jumps {
				region = append(region, Slice{next.Second, last.Low, last.High})
			}
			break
		}
		if jumps {
			m.split(last, next, s.direction, slack)
			// The slope of a jump foretells nothing.
			region = append(region, Slice{math.Nextafter(next.Second, last.Second), next.Low, next.High})
		}
		last, region, h = next, append(region, next.Slice), min(longest, 2*h)
	}
	return region
}

// towards interpolates, or extrapolates, between two slices.
func (s Slice) towards(other Slice, second float64) Slice {
	if other.Low == s.Low && other.High == s.High {
		return Slice{second, s.Low, s.High}
	}
	part := (second - s.Second) / (other.Second - s.Second)
	return Slice{second, s.Low + part*(other.Low-s.Low), s.High + part*(other.High-s.High)}
}

// step returns the row where one is expected. A stand is taken there only if the way back leads to where it came from, and
// so not on to another branch.
func (m *mapping) step(last row, expected Slice) (row, bool) {
	param := axis{lo: m.settings.Min, hi: m.settings.Max}
	for _, fraction := range []float64{0.5, 0.1, 0.9} {
		from := last.at(fraction)
		shift := (1-fraction)*(expected.Low-last.Low) + fraction*(expected.High-last.High)
		to, err := m.ground.move(from, param.clamp(from.P+shift), expected.Second)
		if err != nil || !to.isStable() {
			continue
		}
		back, err := m.ground.move(to, from.P, last.Second)
		if err == nil && m.ground.same(from, back, to) {
			return m.cross(to, expected.Second), true
		}
	}
	return row{}, false
}

// split takes up the parts of a row that the next has left behind, as where a cusp or an island of instability begins.
func (m *mapping) split(last, next row, direction, slack float64) {
	for _, part := range []Slice{{last.Second, last.Low, min(last.High, next.Low)}, {last.Second, max(last.Low, next.High), last.High}} {
		stands := slices.DeleteFunc(slices.Clone(last.stands), func(s stand) bool { return s.P < part.Low || s.P > part.High })
		if part.High-part.Low > slack && len(stands) > 0 {
			m.pending = append(m.pending, sweep{row{part, stands}, direction})
		}
	}
}

// isCovered reports whether a finished region has this slice, as it does where two sheets have merged.
func (m *mapping) isCovered(s Slice, slack float64) bool {
	slack = min(slack, (s.High-s.Low)/10)
	for _, region := range m.regions {
		for i, above := range region[1:] {
			if region[i].Second > s.Second || above.Second < s.Second {
				continue
			}
			known := above.towards(region[i], s.Second)
			if math.Abs(known.Low-s.Low) <= slack && math.Abs(known.High-s.High) <= slack {
				return true
			}
		}
	}
	return false
}

// rowStep is the longest step along a row. Its few points need not draw a curve.
func (s CurveSettings) rowStep() float64 { return min(0.5, 5*s.MaxStep) }

type steadyGround struct{ *atlas }

func (g steadyGround) move(from stand, p, second float64) (stand, error) {
	at, err := solveAndAnalyze(g.ctx, g.family(second), State{from.X, p})
	return stand{Point: at}, err
}

func (g steadyGround) same(a, b, away stand) bool {
	return rms(difference(a.X, b.X)) <= vanishing*rms(difference(a.X, away.X))+stagnation*rms(a.X)+NewtonTolerance*epsilon
}

func (g steadyGround) walk(from stand, second float64, backward bool) (stands []stand) {
	settings := Settings{Min: g.settings.Min, Max: g.settings.Max, Backward: backward, MaxStep: g.settings.rowStep(), MaxSteps: g.settings.MaxSteps}
	for p, err := range Trace(g.ctx, g.family(second), from.State, settings) {
		if err != nil {
			break
		}
		stands = append(stands, stand{Point: p})
		if !stands[len(stands)-1].isStable() {
			break
		}
	}
	return stands
}

type cycleGround struct{ *atlas }

func (g cycleGround) newWalk(ctx context.Context, second float64) *cycleWalk {
	settings := g.settings.ofCycles()
	// This is ample for the edge of a shading.
	const rough = 1e-5
	settings.MaxStep, settings.Tolerance = g.settings.rowStep(), max(settings.Tolerance, rough)
	return newCycleWalk(ctx, WaveSeed{Problem: g.family(second)}, settings)
}

func (g cycleGround) move(from stand, p, second float64) (stand, error) {
	w, guess := g.newWalk(g.ctx, second), from.cycle.Orbit()
	guess.P = p
	at, err := w.correctOrbit(guess)
	if err != nil {
		return stand{}, err
	}
	c := w.orbits.cycle(w.ordinary(at))
	return stand{c.Point, &c}, nil
}

func (g cycleGround) same(a, b, _ stand) bool {
	units := difference(a.cycle.Highest, a.cycle.Lowest)
	for i, x := range a.X {
		units[i] = max(units[i], vanishing*math.Abs(x), stagnation*slices.Max(units))
	}
	return sameCycle(*a.cycle, *b.cycle, units, 10*vanishing)
}

func (g cycleGround) walk(from stand, second float64, backward bool) []stand {
	ctx, stop := context.WithCancel(g.ctx)
	defer stop()
	var cycles []Cycle
	w := g.newWalk(ctx, second)
	w.orbits.settings.Progress = func(c Cycle) {
		if ctx.Err() == nil {
			cycles = append(cycles, c)
		}
		if !(stand{Point: c.Point}).isStable() {
			stop()
		}
	}
	if first, err := w.fromOrbit(from.cycle.Orbit(), backward); err == nil {
		_, _ = w.run(first) // however it ends, the cycles so far are stable
	}
	return standsOf(cycles)
}
