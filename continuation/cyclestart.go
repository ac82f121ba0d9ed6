package continuation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
)

// An Orbit is one period of a cycle, by its states at increasing times. The last state is the first again, but for whole
// turns of any angles. An equilibrium has one state.
type Orbit struct {
	Times  []float64
	States [][]float64
	P      float64
}

// Orbit returns the cycle at its [Cycle.Times].
func (c Cycle) Orbit() Orbit {
	o := Orbit{Times: c.Times(), P: c.P}
	for _, t := range o.Times {
		o.States = append(o.States, c.At(t))
	}
	return o
}

// CyclesFrom is like [Cycles] for the branch through one cycle, which it first corrects by Newton's method, and follows
// both ways. That branch has -1 for its Parent and its Origin.
func CyclesFrom(ctx context.Context, problem Problem, start Orbit, settings CycleSettings) ([]CycleBranch, error) {
	if err := start.check(problem); err != nil {
		return nil, err
	}
	problem, err := settings.pose(problem, State{start.States[0], start.P})
	if err != nil {
		return nil, err
	}
	f := &cycleFamily{ctx: ctx, settings: settings, param: axis{lo: settings.Min, hi: settings.Max}}
	for leg := 0; leg < 2 && (leg == 0 || f.branches[0].End != Closed && f.branches[0].Cycles != nil); leg++ {
		f.follow(CycleBranch{Parent: -1, Origin: -1, Name: "cycles"}, WaveSeed{Problem: problem}, func(w *cycleWalk) ([]station, error) { return w.fromOrbit(start, leg == 1) })
		f.audit(leg)
	}
	if len(f.branches) == 2 {
		f.branches = []CycleBranch{joinLegs(f.branches[1], f.branches[0])}
	}
	// The start's parameter value was marked only to see whether the branch comes back.
	for i, c := range f.branches[0].Cycles {
		if c.Special != nil && c.Special.Kind == Mark && (c.End == Closed || !slices.Contains(settings.Marks, c.P)) {
			f.branches[0].Cycles[i].Special = nil
		}
	}
	return f.finish()
}

// pose fills in the defaults, checks the settings, and returns the problem with its conserved quantities held.
func (s *CycleSettings) pose(problem Problem, start State) (Problem, error) {
	s.fillIn()
	if mapPeriod(problem) > 0 {
		return nil, errors.New("the cycles of a map are fixed points of its Iterate")
	}
	if problem.Dim() > MaxCycleDim {
		return nil, fmt.Errorf("a cycle is found from a guess for at most %d unknowns, and the problem has %d", MaxCycleDim, problem.Dim())
	}
	if err := s.check(problem, nil); err != nil {
		return nil, err
	}
	held, err := Settings{Min: s.Min, Max: s.Max, MaxStep: s.MaxStep, MaxSteps: s.MaxSteps}.pose(problem, start)
	if err != nil {
		return nil, err
	}
	return held, checkForcing(problem, start.X, axis{lo: s.Min, hi: s.Max})
}

func (o Orbit) check(problem Problem) error {
	if len(o.Times) < 2 || len(o.Times) != len(o.States) {
		return errors.New("a cycle needs two states at least, and a time for each")
	}
	for k, x := range o.States {
		if !finite(o.Times[k]) || k > 0 && o.Times[k] <= o.Times[k-1] {
			return errors.New("the times of a cycle must increase")
		}
		if err := checkState(problem, State{x, o.P}); err != nil {
			return err
		}
	}
	return nil
}

// joinLegs makes one branch of two that leave a cycle in opposite directions. If just one ends at a bound, it comes first.
func joinLegs(back, forth CycleBranch) CycleBranch {
	if len(back.Cycles) == 0 {
		forth.Err = errors.Join(forth.Err, back.Err)
		return forth
	}
	if forth.End == Bound && back.End != Bound {
		back, forth = forth, back
	}
	start, cycles := len(back.Cycles)-1, slices.Clone(back.Cycles)
	slices.Reverse(cycles)
	for i, p := range reversed(pointsOfCycles(back.Cycles)) {
		cycles[i].Point = p
		cycles[i].node.reverse()
	}
	// The start is the end of a leg that has no other cycle.
	ends := cmp.Or(cycles[start].End, forth.Cycles[0].End)
	joined := CycleBranch{Cycles: append(cycles, forth.Cycles[1:]...), Parent: -1, Origin: -1, End: forth.End, Err: errors.Join(back.Err, forth.Err)}
	joined.Name, joined.Problem, joined.Cycles[start].End = forth.Name, forth.Problem, ends
	for _, d := range back.Doubts {
		joined.Doubts = append(joined.Doubts, Doubt{start - d.To, start - d.From, d.Reason})
	}
	for _, d := range forth.Doubts {
		joined.Doubts = append(joined.Doubts, Doubt{start + d.From, start + d.To, d.Reason})
	}
	return joined
}

// fromOrbit corrects a cycle, and makes it the first station.
func (w *cycleWalk) fromOrbit(guess Orbit, backward bool) ([]station, error) {
	first, err := w.correctOrbit(guess)
	if err != nil {
		return nil, fmt.Errorf("no cycle near the start: %w", err)
	}
	if backward {
		first.reverse()
	}
	w.marks, w.returns = append(slices.Clone(w.marks), guess.P), true
	return []station{w.start(first, gauge{})}, nil
}

// isStart reports whether a cycle at the first one's parameter value is the first one.
func (w *cycleWalk) isStart(c Cycle) bool {
	if !w.returns || len(w.cycles) < 2 {
		return false
	}
	return c.P == w.cycles[0].P && sameCycle(w.cycles[0], c, w.orbits.units, vanishing)
}

// sameCycle compares two cycles at the same parameter values by what does not depend on their phases.
func sameCycle(a, b Cycle, units []float64, tolerance float64) bool {
	m := weights(units)
	// A cycle in which every unknown winds differs from another in its multipliers alone.
	growth, other := a.Leading*a.Period, b.Leading*b.Period
	return math.Abs(a.Period/b.Period-1) < tolerance && !(math.Abs(growth-other) > 0.01*(1+math.Abs(growth))) && a.Unstable == b.Unstable &&
		m.distance(a.Highest, b.Highest)+m.distance(a.Lowest, b.Lowest) <= tolerance*m.distance(a.Highest, a.Lowest)
}

// correctOrbit returns the cycle near a guess, on a mesh that suits it and with its spectrum. It heads for larger values of
// the parameter.
func (w *cycleWalk) correctOrbit(guess Orbit) (node, error) {
	const meshes = 8
	o := w.orbits
	m, z := guess.onMesh(o.problem)
	o.turn, o.system.scales = m.turn, slices.Repeat([]float64{1}, m.n)
	w.pos = position{}
	err := w.stand(m, z)
	if err == nil && isForced(o.problem, guess.P) {
		err = w.approach()
	}
	for round := 0; err == nil && round < meshes; round++ {
		at := &w.pos.At
		within := holding(len(at.U)-1, len(at.U))
		*at, err = w.solve(at.U, within, within.row, at)
		if err != nil {
			break
		}
		w.measure()
		// At a demand of 2 the error is 30 times the tolerance.
		if round > 0 && slices.Max(o.demand(at)) < 2 {
			return *at, o.inspect(at, nil)
		}
		o.adapt(&w.pos)
		w.measure()
	}
	return node{}, cmp.Or(err, errUnresolved)
}

// stand makes a guess the position, with units from its swing.
func (w *cycleWalk) stand(m mesh, z extended) error {
	o := w.orbits
	if err := o.system.linearize(m, z, nil); err != nil {
		return err
	}
	w.pos.At = node{U: z, Tangent: m.vector(), cycle: newCycleData(m, z)}
	w.pos.At.cycle.coupling = slices.Clone(o.system.coupling)
	w.metric = o.metric(&w.pos)
	return nil
}

// approach takes short Newton steps from a poor guess at a forced response, which unlike a free cycle cannot collapse.
func (w *cycleWalk) approach() error {
	const patience, longest, near = 60, 0.2, 1e-3
	for i := range patience {
		at := &w.pos.At
		step, _, err := w.orbits.update(at.U, holding(len(at.U)-1, len(at.U)), nil)
		if err != nil {
			return err
		}
		step[len(step)-1] = 0
		size := w.metric.norm(step)
		z := at.U.plus(min(1, longest/size), step)
		if err := w.stand(at.cycle.mesh.of(z), z); err != nil {
			return err
		}
		// The first step is not measured in the unknowns that the guess has at rest.
		if i > 0 && size < near {
			return nil
		}
	}
	return errDiverged
}

// onMesh puts the orbit on a mesh whose nodes are its own times, if they are those of a [Cycle], and closes any gap.
func (o Orbit) onMesh(problem Problem) (mesh, extended) {
	const fewest = 8
	last := len(o.Times) - 1
	period, gap := o.Times[last]-o.Times[0], difference(o.States[last], o.States[0])
	m := uniformMesh(len(gap), min(maxIntervals, max(fewest, last/degree)))
	for j := 1; j < m.intervals(); j++ {
		place := float64(j*last) / float64(m.intervals())
		k := int(place)
		m.times[j] = (o.Times[k] + (place-float64(k))*(o.Times[k+1]-o.Times[k]) - o.Times[0]) / period
	}
	m.turn = turnsOf(problem, gap)
	m.addTurns(gap, -1)
	z := m.vector()
	for node := range m.nodes() {
		t := o.Times[0] + period*m.time(node)
		k := min(last, max(1, sort.SearchFloat64s(o.Times, t))) - 1
		x := m.node(z, node)
		copy(x, o.States[k])
		subtract(x, (o.Times[k]-t)/(o.Times[k+1]-o.Times[k]), difference(o.States[k+1], o.States[k]))
		subtract(x, m.time(node), gap)
	}
	m.stamp(z)
	z[len(z)-2], z[len(z)-1] = math.Log(period), o.P
	return m, z
}
