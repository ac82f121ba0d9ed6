package study

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/reports"
)

// A place is a point of a run, by its branch and its index there.
type place struct{ branch, point int }

// stateFile is the file that holds the state or the cycle there, if it is saved.
func (at place) stateFile() string {
	return fmt.Sprintf("states/branch-%d-point-%d.npy", at.branch, at.point)
}

// hopfPoints returns those on the branches of equilibria.
func (run *diagramRun) hopfPoints() (points []continuation.Point, places []place) {
	for i, b := range run.Branches {
		for k, p := range b.Points {
			if p.Special != nil && p.Special.Kind == continuation.Hopf {
				points, places = append(points, p), append(places, place{i, k})
			}
		}
	}
	return points, places
}

// withoutRefused turns the branches that theory gives no way to follow into warnings.
func withoutRefused(j *job, branches []continuation.CycleBranch, hopfs []continuation.Point, places []place) (kept []continuation.CycleBranch) {
	renumbered := make([]int, len(branches))
	for i, b := range branches {
		renumbered[i] = len(kept)
		switch {
		case errors.Is(b.Err, continuation.ErrNotSimple):
			j.warnf("--cycles leaves out the hopf point of branch %d at %.10g, which has multiplicity %d: no declared symmetry accounts for that",
				places[b.Origin].branch, hopfs[b.Origin].P, hopfs[b.Origin].Special.Multiplicity)
			continue
		case errors.Is(b.Err, continuation.ErrDrifts), errors.Is(b.Err, errors.ErrUnsupported):
			j.warnf("--cycles leaves out the %s from the hopf point of branch %d at %.10g: %v", b.Name, places[b.Origin].branch, hopfs[b.Origin].P, b.Err)
			continue
		case b.Parent >= 0:
			b.Parent = renumbered[b.Parent]
		}
		kept = append(kept, b)
	}
	return kept
}

// branchFrom returns a row with no points yet, that starts at a point of another.
func (run *diagramRun) branchFrom(from place, name string) diagramBranch {
	p := run.rows[from.branch].points[from.point]
	return diagramBranch{name: name, parent: from.branch, origin: reports.Point{Parameter: p.param, Measure: p.rms, Kind: p.kind}}
}

// followCycles adds the branches of periodic orbits.
func (run *diagramRun) followCycles(ctx context.Context, j *job) error {
	if run.plan.waves != nil {
		return run.plan.waves(ctx, j, run)
	}
	run.extra = append(run.extra, "period")
	count, settings := 0, run.cycleSettings()
	settings.Threads = run.settings.Threads
	settings.Progress = func(continuation.Cycle) { count++; j.progress(count, 0, "cycles") }
	if start := run.plan.orbit; start != nil {
		branches, err := continuation.CyclesFrom(ctx, run.plan.problem, *start, settings)
		if errors.Is(err, continuation.ErrForcingPeriod) {
			return usagef("--forcing-period %s: %w", run.options.ForcingPeriod, err)
		}
		return errors.Join(err, run.addCycles(branches, nil))
	}
	hopfs, places := run.hopfPoints()
	branches, err := continuation.Cycles(ctx, run.plan.problem, hopfs, settings)
	if len(hopfs) == 0 {
		run.notes = append(run.notes, "There is no Hopf point from which to follow cycles.")
	}
	return errors.Join(err, run.addCycles(withoutRefused(j, branches, hopfs, places), places))
}

// cycleTables returns the tables cycles and multipliers, with no rows.
func (run *diagramRun) cycleTables() (extremes, multipliers *reports.Table) {
	columns := []reports.Column{
		reports.Int("branch"), reports.Int("point"), run.ownColumn(run.plan.param), reports.Float("period"), reports.Int("intervals"),
	}
	for _, name := range run.plan.variables {
		columns = append(columns, reports.Float("min_"+name), reports.Float("max_"+name))
	}
	return reports.NewTable("cycles", columns...),
		reports.NewTable("multipliers", reports.Int("branch"), reports.Int("point"), reports.Float("real"), reports.Float("imag"))
}

// addCycles adds the rows of some branches. places are those of the Hopf points that they were followed from.
func (run *diagramRun) addCycles(branches []continuation.CycleBranch, places []place) (err error) {
	run.cycles = branches
	extremes, multipliers := run.cycleTables()
	first, doublings := len(run.rows), make([]int, len(branches))
	for i, b := range branches {
		var row diagramBranch
		if b.Origin < 0 {
			row = diagramBranch{name: "cycles", parent: -1}
		} else if b.Parent < 0 {
			row = run.branchFrom(places[b.Origin], b.Name)
		} else {
			row, doublings[i] = run.branchFrom(place{first + b.Parent, b.Origin}, b.Name), doublings[b.Parent]
		}
		if row.origin.Kind == string(continuation.PeriodDoubling) {
			doublings[i]++
		}
		if doublings[i] > 0 {
			row.name = fmt.Sprintf("period-%d cycles", 1<<doublings[i])
		}
		row.end, row.isotropy = string(b.End), b.Isotropy
		if b.Err != nil {
			row.end = failure(b.Err)
			err = errors.Join(err, fmt.Errorf("branch %d: %w", first+i, b.Err))
		}
		for k, c := range b.Cycles {
			p := run.cyclePointOf(run.plan.problem, c)
			row.points = append(row.points, p)
			extremes.Add(p.withExtremes(first+i, k, c.P, c.Period, c.Intervals)...)
			for _, m := range c.Multipliers {
				multipliers.Add(first+i, k, real(m), imag(m))
			}
			if c.Special != nil || c.End != "" || b.Origin < 0 && k == 0 {
				run.out.addFile(place{first + i, k}.stateFile(), func(w io.Writer) error { return run.plan.writeOrbit(w, c.Orbit()) })
			}
		}
		run.addOrbits(first+i, b.Cycles)
		run.addRow(row, b.Doubts)
	}
	run.out.record("cycle_tolerance", run.options.CycleTolerance)
	run.out.Description += " Periodic orbits were computed by Gauss collocation of degree 4 on an adaptive mesh, and their " +
		"bifurcations located from the Floquet multipliers."
	run.out.addTable(extremes, multipliers)
	return err
}

// cyclePointOf gives each variable its greatest value on the cycle.
func (run *diagramRun) cyclePointOf(problem continuation.Problem, c continuation.Cycle) diagramPoint {
	p := run.point(continuation.Branch{Problem: problem}, c.Point)
	p.lowest = slices.Clone(p.values)
	own := run.plan.unknowns()
	if len(p.values) > own {
		times := c.Times()
		for i, t := range times[1:] {
			for part := range 4 {
				p.widen(run.plan.observe(problem, continuation.State{X: c.At(t - (t-times[i])*float64(part)/4), P: c.P}))
			}
		}
	}
	copy(p.lowest, c.Lowest[:own])
	copy(p.values, c.Highest[:own])
	p.values = append(p.values, c.Period)
	return p
}

// widen takes the variables at one more time into the extremes of a cycle.
func (p *diagramPoint) widen(values []float64) {
	for n, v := range values {
		p.lowest[n], p.values[n] = math.Min(p.lowest[n], v), math.Max(p.values[n], v)
	}
}

// withExtremes completes a row of the table cycles.
func (p *diagramPoint) withExtremes(cells ...any) []any {
	for n, lowest := range p.lowest {
		cells = append(cells, lowest, p.values[n])
	}
	return cells
}
