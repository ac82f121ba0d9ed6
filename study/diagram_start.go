package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/rundir"
)

// checkStart refuses the ways of starting that a model does not have.
func (plan *diagramPlan) checkStart(j *job, o DiagramOptions) error {
	switch {
	case o.ForcingPeriod != "" && !plan.forced:
		return usagef("--forcing-period is for .ode models whose equations use t")
	case o.Settle && !plan.plain():
		return usagef("--settle is not available for %s", j.modelName)
	case o.Settle && o.From != nil:
		return usagef("--settle and --from both give the start: use one of them")
	case (o.Settle || plan.forced) && !plan.discrete && plan.problem.Dim() > continuation.MaxCycleDim:
		return usagef("--settle and --forcing-period take at most %d equations, of which the forcing is one", continuation.MaxCycleDim)
	}
	return nil
}

func (run *diagramRun) cycleSettings() continuation.CycleSettings {
	s, o := run.settings, run.options
	return continuation.CycleSettings{
		Min: s.Min, Max: s.Max, Marks: s.Marks, MaxStep: min(s.MaxStep, 0.5), Depth: s.Depth - 1,
		Intervals: o.Intervals, Tolerance: o.CycleTolerance, MaxPeriod: o.MaxPeriod,
	}
}

// settle moves the start to where time stepping leads, if the options ask for that or the equations are forced.
func (run *diagramRun) settle(ctx context.Context) error {
	plan, find := run.plan, continuation.Response
	switch {
	case run.options.Settle:
		find = continuation.Attractor
	case !plan.forced || run.options.From != nil:
		return nil
	}
	orbit, err := find(ctx, plan.problem, plan.start, run.cycleSettings())
	switch {
	case errors.Is(err, continuation.ErrForcingPeriod):
		return usagef("--forcing-period %s: %w", run.options.ForcingPeriod, err)
	case err != nil:
		return fmt.Errorf("time stepping from the initial values at %s = %g finds no start; try others with --set: %w", plan.param, plan.start.P, err)
	}
	plan.startOn(orbit)
	run.out.Description += " The start was found by time stepping from the initial values, and corrected by Newton's method."
	return nil
}

// startOn makes an equilibrium or a cycle the start.
func (plan *diagramPlan) startOn(orbit continuation.Orbit) {
	plan.start.X = orbit.States[0]
	if plan.discrete {
		plan.problem = continuation.Iterate(plan.problem, len(orbit.States)-1)
	} else if len(orbit.States) > 1 {
		plan.orbit = &orbit
	}
}

// unknowns returns how many entries of a state are the model's own variables. The phase of a forcing is not.
func (plan *diagramPlan) unknowns() int {
	if plan.forced {
		return plan.problem.Dim() - 1
	}
	return plan.problem.Dim()
}

// writeOrbit writes one row for each time: the time, then the state. The time of a forced response is the model's own t.
func (plan *diagramPlan) writeOrbit(w io.Writer, orbit continuation.Orbit) error {
	var data []float64
	var origin float64
	n, last := len(orbit.States[0]), len(orbit.States)-1
	if plan.forced {
		n--
		phase := orbit.States[0][n]
		origin = (phase - math.Floor(phase)) * orbit.Times[last] / math.Round(orbit.States[last][n]-phase)
	}
	for k, t := range orbit.Times {
		data = append(append(data, origin+t), orbit.States[k][:n]...)
	}
	return rundir.WriteArray(w, data, len(orbit.Times), n+1)
}

// orbitAt reads the cycle at a point of the saved branch, if it was saved and is whole.
func (s *SavedPoint) orbitAt(plan *diagramPlan, at place) (continuation.Orbit, bool) {
	orbit, width := continuation.Orbit{P: s.row(at).p}, plan.unknowns()+1
	array, err := s.run.state(at.stateFile())
	if err != nil || len(array.Shape) != 2 || array.Shape[0] < 2 || array.Shape[1] != width {
		return orbit, false
	}
	for row := range slices.Chunk(array.Values, width) {
		state := row[1:]
		if forced, ok := plan.problem.(continuation.Forced); ok && plan.forced {
			period, _ := forced.ForcingPeriod(orbit.P)
			state = append(state, row[0]/period)
		}
		orbit.Times, orbit.States = append(orbit.Times, row[0]), append(orbit.States, state)
	}
	return orbit, true
}

// recoverOrbit returns the cycle of the point. Only special cycles and ends are saved, so the branch is followed to it
// from the nearest of those. It must have the period and the rms of its row.
func (s *SavedPoint) recoverOrbit(ctx context.Context, plan *diagramPlan) (continuation.Orbit, error) {
	// Two meshes agree on a cycle to far less than sameCycle, and the stretch between is widened by margin at each end.
	const sameCycle, margin = 1e-4, 0.01
	if !plan.plain() {
		return continuation.Orbit{}, errors.New("a run can start from a cycle of an .ode model only")
	}
	row, rows := s.row(s.place), s.branches[s.branch].rows
	misfit := func(c savedCycle) float64 {
		return math.Abs(c.period/row.period-1) + math.Abs(c.rms-row.rms)/cmp.Or(row.rms, 1)
	}
	follow := cyclesAt
	if plan.discrete {
		follow = mapCyclesAt
	}
	for _, at := range s.nearestFirst() {
		anchor, ok := s.orbitAt(plan, at)
		switch {
		case !ok:
			continue
		case at == s.place:
			return anchor, nil
		}
		span := Range{row.p, row.p}
		for _, r := range rows[min(at.point, s.point) : max(at.point, s.point)+1] {
			span = Range{min(span.Min, r.p), max(span.Max, r.p)}
		}
		whole, reach := s.span(), margin*(span.Max-span.Min)
		span = Range{max(whole.Min, span.Min-reach), min(whole.Max, span.Max+reach)}
		found := slices.DeleteFunc(follow(ctx, plan.problem, anchor, span, row.p), func(c savedCycle) bool { return misfit(c) > sameCycle })
		if len(found) > 0 {
			// Cycles in which every variable goes round differ in their multipliers alone.
			score := func(c savedCycle) float64 {
				return misfit(c) + sameCycle*math.Abs(c.leading-row.leading)*c.period
			}
			return slices.MinFunc(found, func(a, b savedCycle) int { return cmp.Compare(score(a), score(b)) }).orbit, nil
		}
	}
	return continuation.Orbit{}, cmp.Or(ctx.Err(), fmt.Errorf("the files in %s do not lead to a cycle at that point", s.Dir))
}

// A savedCycle is a cycle with what its row would say of it.
type savedCycle struct {
	orbit continuation.Orbit
	savedRow
}

// cyclesAt returns the cycles with a given parameter value on the branch through one cycle.
func cyclesAt(ctx context.Context, problem continuation.Problem, from continuation.Orbit, span Range, p float64) (cycles []savedCycle) {
	branches, _ := continuation.CyclesFrom(ctx, problem, from, continuation.CycleSettings{Min: span.Min, Max: span.Max, Marks: []float64{p}, MaxStep: 0.2})
	for _, b := range branches {
		for _, c := range b.Cycles {
			if c.P == p {
				cycles = append(cycles, savedCycle{c.Orbit(), savedRow{period: c.Period, rms: c.RMS, leading: c.Leading}})
			}
		}
	}
	return cycles
}
