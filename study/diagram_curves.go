package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/reports"
)

// A secondParameter is the subject of --second.
type secondParameter struct {
	name   string
	value  float64
	bounds Range
	// table and figure gather the curves.
	table  *reports.Table
	figure reports.Diagram
}

// secondParameter checks that curves can be followed as the options ask.
func (plan *diagramPlan) secondParameter(j *job, o DiagramOptions) (*secondParameter, error) {
	s := &secondParameter{name: o.Second, bounds: o.SecondRange}
	if _, isFile := j.model.(param.Dynamic); isFile {
		s.name = strings.ToLower(s.name) // as files of equations hold their names
	}
	if s.name == plan.param {
		return nil, usagef("--second: the two parameters must differ, and %s is the first", s.name)
	}
	var err error
	s.value, err = valueOf(plan.model, s.name)
	if err == nil {
		_, err = plan.familyOf(plan.problem, s.name)
	}
	if err == nil {
		err = checkBounds(plan.model, s.name, s.bounds)
	}
	if err != nil {
		return nil, usagef("--second: %w", err)
	}
	if !s.bounds.holds(s.value) {
		return nil, usagef("--second: the curves start at %s = %g, outside the range %g:%g; add --set %[1]s=VALUE", s.name, s.value, s.bounds.Min, s.bounds.Max)
	}
	return s, nil
}

// familyOf poses a branch's problem as a function of a second parameter.
func (plan *diagramPlan) familyOf(problem continuation.Problem, second string) (continuation.Family, error) {
	if plan.family != nil {
		return plan.family(problem, second)
	}
	p, ok := problem.(interface {
		Second(name string) (continuation.Family, error)
	})
	if !ok {
		return nil, errors.New("it is not available for this model")
	}
	return p.Second(second)
}

// follow adds the curves of the diagram's bifurcations, and the regions of stability. Each curve is a row of the table
// branches, and its points of codimension two are rows of special.
func (s *secondParameter) follow(ctx context.Context, j *job, run *diagramRun) error {
	run.extra = append(run.extra, s.name)
	for _, row := range run.rows {
		for k := range row.points {
			row.points[k].values = s.extended(run, row.points[k].values, s.value)
		}
	}
	columns := []reports.Column{reports.Int("branch"), reports.Text("kind"), run.ownColumn(run.plan.param), run.ownColumn(s.name), reports.Float("rms")}
	columns = append(columns, lists.Map(run.plan.variables, run.ownColumn)...)
	columns = append(columns, reports.Float("frequency"), reports.Float("lyapunov"), reports.Float("residual"), reports.Text("special"),
		reports.Int("point"), reports.Bool("undecided"), reports.Int("unstable"))
	if run.options.Cycles {
		columns = append(columns, reports.Float("period"))
	}
	s.table = reports.NewTable("curves", columns...)
	s.figure = reports.Diagram{Parameter: j.label(run.plan.param), Measure: j.label(s.name), Plain: true}
	o := run.options
	settings := continuation.CurveSettings{
		Min: run.settings.Min, Max: run.settings.Max, SecondMin: s.bounds.Min, SecondMax: s.bounds.Max, MaxStep: min(run.settings.MaxStep, 0.5),
		Intervals: o.Intervals, Tolerance: o.CycleTolerance, MaxPeriod: o.MaxPeriod,
	}
	before := len(run.rows)
	err := errors.Join(
		s.followSteady(ctx, j, run, settings, continuation.Fold, continuation.Hopf),
		s.followSteady(ctx, j, run, settings, continuation.BranchPoint, continuation.PeriodDoubling, continuation.Torus),
		s.followCycles(ctx, j, run, settings),
	)
	if len(run.rows) == before {
		run.notes = append(run.notes, "There is no bifurcation to follow in "+s.name+".")
	}
	run.out.Description += " Bifurcations were followed in two parameters with minimally augmented systems."
	run.out.addTable(s.table)
	regions, failure := s.shade(ctx, j, run, settings)
	s.figure.Regions = regions
	if s.table.Len()+len(regions) > 0 {
		run.out.addFigure("curves", func() (reports.Figure, error) { return s.figure.Figure(), nil })
	}
	return errors.Join(err, failure)
}

// curveStarts returns the special points of some kinds on the branches of equilibria that have a curve of their own.
func (run *diagramRun) curveStarts(j *job, kinds []continuation.Kind) (points []continuation.Point, places []place) {
	for i, b := range run.Branches {
		for k, p := range b.Points {
			switch s := p.Special; {
			case s == nil || !slices.Contains(kinds, s.Kind):
			// A pitchfork that is reached from its side is followed from the branch that it leaves. A pattern has very many
			// branch points, and only those that bound its stability are followed.
			case s.Kind == continuation.BranchPoint && (s.Turning || !run.plan.plain() && min(s.UnstableBefore, s.UnstableAfter) > 0):
			case s.Kind == continuation.Fold && s.Multiplicity != 1:
				j.warnf("--second leaves out the %s point of branch %d at %.10g, which has multiplicity %d", s.Kind, i, p.P, s.Multiplicity)
			default:
				points, places = append(points, p), append(places, place{i, k})
			}
		}
	}
	return points, places
}

// followSteady adds the curves of some kinds of bifurcation of the equilibria.
func (s *secondParameter) followSteady(ctx context.Context, j *job, run *diagramRun, settings continuation.CurveSettings, kinds ...continuation.Kind) (err error) {
	points, places := run.curveStarts(j, kinds)
	// Branches in the same coordinates are taken together, so that a curve through two of them is followed once.
	for from, to := 0, 0; from < len(points) && ctx.Err() == nil; from = to {
		b := run.Branches[places[from].branch]
		for to < len(points) && run.sameCoordinates(places[to].branch, places[from].branch) {
			to++
		}
		j.progress(from, len(points), "curves")
		family, failure := run.plan.familyOf(b.Problem, s.name)
		if failure != nil {
			return errors.Join(err, failure)
		}
		curves, failure := continuation.Curves(ctx, iterated(family, b.Period), s.value, points[from:to], settings)
		err = errors.Join(err, failure, s.addCurves(ctx, j, run, family, curves, places[from:to]))
	}
	return err
}

// iterated returns the family of a map's cycles of some period, and any other as it is.
func iterated(family continuation.Family, period int) continuation.Family {
	return func(second float64) continuation.Problem { return continuation.Iterate(family(second), period) }
}

// hasDenseCycles reports whether the cycles are small enough to be followed in two parameters.
func (run *diagramRun) hasDenseCycles() bool {
	return run.plan.plain() && run.plan.problem.Dim() <= continuation.MaxCycleDim
}

// followCycles adds the curves of the folds, doublings and torus points of the cycles.
func (s *secondParameter) followCycles(ctx context.Context, j *job, run *diagramRun, settings continuation.CurveSettings) error {
	var cycles []continuation.Cycle
	var places []place
	kinds := []continuation.Kind{continuation.Fold, continuation.PeriodDoubling, continuation.Torus}
	for i, b := range run.cycles {
		for k, c := range b.Cycles {
			switch at := (place{len(run.Branches) + i, k}); {
			case c.Special == nil || !slices.Contains(kinds, c.Special.Kind):
			case c.Special.Multiplicity != 1 || !run.hasDenseCycles():
				j.warnf("--second leaves out the %s point of branch %d at %.10g: it follows simple bifurcations of cycles of up to %d equations",
					c.Special.Kind, at.branch, c.P, continuation.MaxCycleDim)
			default:
				cycles, places = append(cycles, c), append(places, at)
			}
		}
	}
	if len(cycles) == 0 || ctx.Err() != nil {
		return ctx.Err()
	}
	j.progress(0, len(cycles), "curves of cycles")
	family, err := run.plan.familyOf(run.plan.problem, s.name)
	if err != nil {
		return err
	}
	curves, err := continuation.CycleCurves(ctx, family, s.value, cycles, settings)
	return errors.Join(err, s.addCurves(ctx, j, run, family, curves, places))
}

// addCurves adds some curves to the rows and to the figure. places are those of their starts.
func (s *secondParameter) addCurves(ctx context.Context, j *job, run *diagramRun, family continuation.Family, curves []continuation.Curve, places []place) (err error) {
	rows := make([]int, len(curves))
	for i, curve := range curves {
		from := places[curve.Start]
		start := run.rows[from.branch].points[from.point]
		if len(curve.Points) <= 1 && curve.Ends == [2]continuation.End{continuation.Unfolded, continuation.Unfolded} {
			run.notes = append(run.notes, fmt.Sprintf("The branch point of branch %d at %s has no curve: a change in %s unfolds it.", from.branch, run.axis().show(start.param), s.name))
			continue
		}
		rows[i] = len(run.rows)
		failure := s.addCurve(ctx, run, family, curve, from)
		// The other curves often run into ends at which their equations are singular. What was found of them stands.
		simple := from.branch < len(run.Branches) && start.multiplicity == 1 && (curve.Kind == continuation.Fold || curve.Kind == continuation.Hopf)
		if simple || ctx.Err() != nil {
			err = errors.Join(err, failure)
		} else if failure != nil {
			j.warnf("a curve is incomplete: %v", failure)
		}
		if row := &run.rows[rows[i]]; curve.Parent >= 0 {
			row.parent, row.origin.Parameter = rows[curve.Parent], curve.Origin.P
		}
		drawn := reports.Branch{Name: legendName(run.rows[rows[i]].name)}
		for k, p := range curve.Points {
			point := reports.Point{Parameter: p.P, Measure: p.Second, Stability: reports.Stable, Kind: string(p.Kind)}
			switch {
			case inDoubt(curve.Doubts, k):
				point.Stability = reports.Undecided
			case p.Others.Unstable > 0:
				point.Stability = reports.Unstable
			}
			drawn.Points = append(drawn.Points, point)
		}
		s.figure.Branches = append(s.figure.Branches, drawn)
	}
	return err
}

// sameCoordinates reports whether two branches have one problem. They can differ only below a [continuation.Switcher].
func (run *diagramRun) sameCoordinates(i, k int) bool {
	a, b := run.Branches[i].Problem, run.Branches[k].Problem
	_, switches := run.plan.problem.(continuation.Switcher)
	return i == k || !switches && run.Branches[i].Period == run.Branches[k].Period || switches && reflect.ValueOf(a).Comparable() && a == b
}

func inDoubt(doubts []continuation.Doubt, point int) bool {
	return slices.ContainsFunc(doubts, func(d continuation.Doubt) bool { return d.From <= point && point <= d.To })
}

// extended returns a point's values with the second parameter's, which is the last of the extra columns.
func (s *secondParameter) extended(run *diagramRun, values []float64, second float64) []float64 {
	missing := len(run.plan.variables) + len(run.extra) - 1 - len(values)
	return slices.Concat(values, slices.Repeat([]float64{math.NaN()}, missing), []float64{second})
}

func (s *secondParameter) addCurve(ctx context.Context, run *diagramRun, family continuation.Family, curve continuation.Curve, from place) error {
	index, err := len(run.rows), curve.Err
	row := run.branchFrom(from, string(curve.Kind)+" curve")
	if from.branch >= len(run.Branches) && curve.Kind == continuation.Fold {
		row.name += " of cycles"
	}
	row.inPlane, row.isotropy = true, run.rows[from.branch].isotropy
	row.end = string(curve.Ends[0])
	if curve.Ends[0] == continuation.Bound {
		row.end = string(curve.Ends[1])
	}
	if curve.Err != nil {
		row.end = failure(curve.Err)
	}
	var found []string
	for k, p := range curve.Points {
		point := s.point(run, family, p, from)
		cells := append([]any{index, string(curve.Kind), p.P, p.Second, point.rms}, cellsOf(point.values[:len(run.plan.variables)])...)
		cells = append(cells, point.normalFormCells()[0], p.Lyapunov, p.Residual, string(p.Kind), k, inDoubt(curve.Doubts, k), p.Others.Unstable)
		if run.options.Cycles {
			cells = append(cells, append(point.values, math.NaN())[len(run.plan.variables)])
		}
		s.table.Add(cells...)
		// A point that is on two curves is one row of special.
		point.values = s.extended(run, point.values, p.Second)
		if p.Kind != "" && !s.listed(run, p.Kind, point) {
			err = errors.Join(err, point.makeSpecial(ctx, family, p, run.isSimpleFlow(from)))
		}
		row.points = append(row.points, point)
		if p.Kind != "" {
			found = append(found, fmt.Sprintf("%s point at %s = %s, %s = %s", p.Kind, run.plan.param, run.axis().show(p.P), s.name, s.bounds.show(p.Second)))
		}
	}
	if n := len(curve.Points); n > 0 {
		a, b := curve.Points[0], curve.Points[n-1]
		found = slices.Insert(found, 0, fmt.Sprintf("(%s, %s) from (%s, %s) to (%s, %s)", run.plan.param, s.name,
			run.axis().show(a.P), s.bounds.show(a.Second), run.axis().show(b.P), s.bounds.show(b.Second)))
	}
	row.description = strings.Join(found, "\n    ")
	run.addRow(row, curve.Doubts)
	if err != nil {
		return fmt.Errorf("branch %d: %w", index, err)
	}
	return nil
}

// sameCodimensionTwo is how closely two curves agree on a point that they share, relative to the ranges and the state.
// Each has located it by other equations, which are singular there.
const sameCodimensionTwo = 1e-6

// point gives a point of a curve its values, and after them its period if it has one.
func (s *secondParameter) point(run *diagramRun, family continuation.Family, p continuation.CurvePoint, from place) diagramPoint {
	point := diagramPoint{param: p.P, rms: p.RMS, residual: p.Residual, frequency: p.Frequency}
	branch, at := continuation.Branch{Problem: family(p.Second)}, continuation.Point{State: p.State}
	switch {
	case p.Cycle != nil:
		point.values = run.cyclePointOf(branch.Problem, *p.Cycle).values
	case run.plan.valuesAt != nil:
		point.values = run.plan.valuesAt(p.Second)(branch, at)
	default:
		point.values = run.point(branch, at).values
	}
	if run.plan.discrete {
		period := run.Branches[from.branch].Period
		run.describeOrbit(&point, branch.Problem, continuation.MapOrbit(continuation.Iterate(branch.Problem, period), p.State))
		point.values, point.lowest = append(point.values, float64(period)), nil
	}
	return point
}

// isSimpleFlow reports whether a point is a simple fold or Hopf point of a flow's equilibria.
func (run *diagramRun) isSimpleFlow(at place) bool {
	p := run.rows[at.branch].points[at.point]
	return at.branch < len(run.Branches) && !run.plan.discrete && p.multiplicity == 1 && p.kind != string(continuation.BranchPoint)
}

// makeSpecial makes a row of special of a point of codimension two. Its critical modes count as undecided.
func (p *diagramPoint) makeSpecial(ctx context.Context, family continuation.Family, at continuation.CurvePoint, simpleFlow bool) (err error) {
	critical := map[continuation.Kind]int{
		continuation.Cusp: 1, continuation.ZeroHopf: 3, continuation.FoldTorus: 3, continuation.FlipTorus: 3, continuation.DoubleHopf: 4, continuation.DoubleTorus: 4,
	}
	p.kind, p.multiplicity, p.Stability = string(at.Kind), 1, at.Others
	p.Undecided, p.Leading = cmp.Or(critical[at.Kind], 2), max(0, at.Others.Leading)
	if !(p.Leading > 0) {
		p.Leading = 0
	}
	switch at.Kind {
	case continuation.BogdanovTakens, continuation.DoubleZero, continuation.Resonance11, continuation.Resonance12:
		p.multiplicity = 2
	}
	if simpleFlow && slices.Contains([]continuation.Kind{continuation.Cusp, continuation.BogdanovTakens, continuation.Bautin, continuation.BranchPoint}, at.Kind) {
		p.Stability, err = at.Analyze(ctx, family)
	}
	p.before, p.after = p.Unstable, p.Unstable
	return err
}

// listed reports whether an earlier curve has put this point in the table special.
func (s *secondParameter) listed(run *diagramRun, kind continuation.Kind, p diagramPoint) bool {
	near := func(a, b, scale float64) bool { return math.Abs(a-b) <= sameCodimensionTwo*scale }
	same := func(q diagramPoint) bool {
		last := len(p.values) - 1
		if q.kind != string(kind) || !near(q.param, p.param, run.settings.Max-run.settings.Min) || !near(q.values[last], p.values[last], s.bounds.Max-s.bounds.Min) {
			return false
		}
		if !run.plan.plain() {
			return near(q.rms, p.rms, p.rms)
		}
		n := min(run.plan.unknowns(), len(run.plan.variables))
		return slices.EqualFunc(q.values[:n], p.values[:n], func(a, b float64) bool { return near(a, b, 1+math.Abs(b)) })
	}
	return slices.ContainsFunc(run.rows, func(b diagramBranch) bool { return b.inPlane && slices.ContainsFunc(b.points, same) })
}
