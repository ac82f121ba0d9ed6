package study

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/continuation"
)

// mapDescription takes the place of that of equilibria.
const mapDescription = "Fixed points of the map and of its iterates were followed by pseudo-arclength continuation with Newton's method. " +
	"Bifurcations were detected from changes in the number of multipliers outside the unit circle, and then located along the branch. "

// poseMap completes the plan of a map. A saved cycle has a row for each step, as that of a flow has for each time.
func (plan *diagramPlan) poseMap(j *job) error {
	if plan.problem.Dim() > continuation.MaxMapDim {
		return usagef("a diagram of a map takes at most %d equations, and %s has %d", continuation.MaxMapDim, j.modelName, plan.problem.Dim())
	}
	plan.discrete = true
	plan.state = func(b continuation.Branch, p continuation.Point) (data []float64, shape []int, _ error) {
		if b.Period <= 1 {
			return p.X, []int{len(p.X)}, nil
		}
		orbit := continuation.MapOrbit(b.Problem, p.State)
		for k, t := range orbit.Times {
			data = append(append(data, t), orbit.States[k]...)
		}
		return data, []int{len(orbit.Times), len(p.X) + 1}, nil
	}
	return nil
}

// describeMap words the rows of a map as those of cycles: with their periods, their multipliers, and each variable at its
// greatest.
func (run *diagramRun) describeMap() {
	run.options.Cycles, run.extra = true, append(run.extra, "period")
	extremes, multipliers := run.cycleTables()
	for i, b := range run.Branches {
		row := &run.rows[i]
		row.name = "fixed points"
		if b.Period > 1 {
			row.name = fmt.Sprintf("period-%d cycles", b.Period)
		}
		for k, p := range b.Points {
			point := &row.points[k]
			if b.Period > 1 {
				run.describeOrbit(point, run.plan.problem, continuation.MapOrbit(b.Problem, p.State))
				extremes.Add(point.withExtremes(i, k, p.P, float64(b.Period), nil)...)
			}
			point.values = append(point.values, float64(b.Period))
			for _, e := range p.Rightmost {
				m := cmplx.Exp(e.Value * complex(float64(b.Period), 0))
				if math.Abs(imag(m)) < roundingZero*math.Abs(real(m)) {
					m = complex(real(m), 0)
				}
				multipliers.Add(i, k, real(m), imag(m))
			}
		}
	}
	run.out.addTable(extremes, multipliers)
}

// describeOrbit gives a point the extremes and the root mean square of a map's cycle.
func (run *diagramRun) describeOrbit(point *diagramPoint, problem continuation.Problem, orbit continuation.Orbit) {
	states := orbit.States[:len(orbit.States)-1]
	point.lowest, point.rms = slices.Clone(point.values), rootMeanSquare(slices.Concat(states...))
	for _, x := range states {
		point.widen(run.plan.observe(problem, continuation.State{X: x, P: orbit.P}))
	}
}

// mapCyclesAt is cyclesAt for a map.
func mapCyclesAt(ctx context.Context, problem continuation.Problem, from continuation.Orbit, span Range, p float64) (cycles []savedCycle) {
	period := len(from.States) - 1
	problem = continuation.Iterate(problem, period)
	settings := continuation.DiagramSettings{Settings: continuation.Settings{Min: span.Min, Max: span.Max, Marks: []float64{p}}}
	result, _ := continuation.Diagram(ctx, problem, continuation.State{X: from.States[0], P: from.P}, settings)
	for _, b := range result.Branches {
		for _, at := range b.Points {
			if at.P == p {
				orbit := continuation.MapOrbit(problem, at.State)
				cycles = append(cycles, savedCycle{orbit, savedRow{period: float64(period), rms: rootMeanSquare(slices.Concat(orbit.States[:period]...)), leading: at.Leading}})
			}
		}
	}
	return cycles
}
