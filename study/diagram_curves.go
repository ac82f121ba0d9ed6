package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/reports"
)

// A secondParameter is the subject of --second.
type secondParameter struct {
	name   string
	value  float64
	bounds Range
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

// follow adds the curves of the diagram's folds and Hopf points. Each is a row of the table branches, and its points
// of codimension two are rows of special.
func (s *secondParameter) follow(ctx context.Context, j *job, run *diagramRun) error {
	run.extra = append(run.extra, s.name)
	for _, row := range run.rows {
		for k := range row.points {
			row.points[k].values = s.extended(run, row.points[k].values, s.value)
		}
	}
	columns := []reports.Column{
		reports.Int("branch"), reports.Text("kind"), reports.Float(run.ownName(run.plan.param)), reports.Float(run.ownName(s.name)), reports.Float("rms"),
	}
	for _, name := range run.plan.variables {
		columns = append(columns, reports.Float(run.ownName(name)))
	}
	table := reports.NewTable("curves", append(columns,
		reports.Float("frequency"), reports.Float("lyapunov"), reports.Float("residual"), reports.Text("special"), reports.Int("point"),
		reports.Bool("undecided"))...)
	settings := continuation.CurveSettings{
		Min: run.settings.Min, Max: run.settings.Max, SecondMin: s.bounds.Min, SecondMax: s.bounds.Max, MaxStep: min(run.settings.MaxStep, 0.5),
	}
	figure := reports.Diagram{Parameter: j.label(run.plan.param), Measure: j.label(s.name), Plain: true}
	points, places := run.simplePoints(j, "--second", continuation.Fold, continuation.Hopf)
	if len(points) == 0 {
		run.notes = append(run.notes, "There is no simple fold or Hopf point to follow in "+s.name+".")
	}
	var errs []error
	// Branches in the same coordinates are taken together, so that a curve through two of them is followed once.
	for from, to := 0, 0; from < len(points) && ctx.Err() == nil; from = to {
		b := run.Branches[places[from].branch]
		for to < len(points) && run.sameCoordinates(places[to].branch, places[from].branch) {
			to++
		}
		j.progress(from, len(points), "curves")
		family, err := run.plan.familyOf(b.Problem, s.name)
		if err != nil {
			return errors.Join(append(errs, err)...)
		}
		curves, err := continuation.Curves(ctx, family, s.value, points[from:to], settings)
		errs = append(errs, err)
		first := len(run.rows)
		for _, curve := range curves {
			errs = append(errs, s.addCurve(ctx, run, table, family, curve, places[from+curve.Start]))
			if row := &run.rows[len(run.rows)-1]; curve.Parent >= 0 {
				row.parent, row.origin.Parameter = first+curve.Parent, curve.Origin.P
			}
			drawn := reports.Branch{Name: legendName(run.rows[len(run.rows)-1].name)}
			for k, p := range curve.Points {
				point := reports.Point{Parameter: p.P, Measure: p.Second, Stability: reports.Stable, Kind: string(p.Kind)} // a solid line
				if inDoubt(curve.Doubts, k) {
					point.Stability = reports.Undecided
				}
				drawn.Points = append(drawn.Points, point)
			}
			figure.Branches = append(figure.Branches, drawn)
		}
	}
	run.out.Description += " Folds and Hopf points were followed in two parameters with minimally augmented systems."
	run.out.addTable(table)
	if table.Len() > 0 {
		run.out.addFigure("curves", func() (reports.Figure, error) { return figure.Figure(), nil })
	}
	return errors.Join(errs...)
}

// sameCoordinates reports whether two branches have one problem. They can differ only below a [continuation.Switcher].
func (run *diagramRun) sameCoordinates(i, k int) bool {
	a, b := run.Branches[i].Problem, run.Branches[k].Problem
	_, switches := run.plan.problem.(continuation.Switcher)
	return i == k || !switches || reflect.ValueOf(a).Comparable() && a == b
}

func inDoubt(doubts []continuation.Doubt, point int) bool {
	return slices.ContainsFunc(doubts, func(d continuation.Doubt) bool { return d.From <= point && point <= d.To })
}

// extended returns a point's values with the second parameter's, which is the last of the extra columns.
func (s *secondParameter) extended(run *diagramRun, values []float64, second float64) []float64 {
	missing := len(run.plan.variables) + len(run.extra) - 1 - len(values)
	return slices.Concat(values, slices.Repeat([]float64{math.NaN()}, missing), []float64{second})
}

func (s *secondParameter) addCurve(ctx context.Context, run *diagramRun, table *reports.Table, family continuation.Family, curve continuation.Curve, from place) error {
	index, err := len(run.rows), curve.Err
	row := run.branchFrom(from, string(curve.Kind)+" curve")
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
		point := diagramPoint{param: p.P, rms: p.RMS, residual: p.Residual, frequency: p.Frequency}
		branch, at := continuation.Branch{Problem: family(p.Second)}, continuation.Point{State: p.State}
		point.values = run.point(branch, at).values
		if run.plan.valuesAt != nil {
			point.values = run.plan.valuesAt(p.Second)(branch, at)
		}
		cells := []any{index, string(curve.Kind), p.P, p.Second, p.RMS}
		for _, v := range point.values {
			cells = append(cells, v)
		}
		table.Add(append(cells, point.normalFormCells()[0], p.Lyapunov, p.Residual, string(p.Kind), k, inDoubt(curve.Doubts, k))...)
		// A Bogdanov-Takens point is on two curves, and is one row of special.
		if p.Kind != "" && !s.listed(run, p) {
			stability, analysisErr := p.Analyze(ctx, family)
			point.kind, point.multiplicity, point.Stability, err = string(p.Kind), 1, stability, errors.Join(err, analysisErr)
			if p.Kind == continuation.BogdanovTakens {
				point.multiplicity = 2
			}
			point.before, point.after, point.values = point.Unstable, point.Unstable, s.extended(run, point.values, p.Second)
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

// listed reports whether an earlier curve has put this point in the table special.
func (s *secondParameter) listed(run *diagramRun, p continuation.CurvePoint) bool {
	near := func(a, b, scale float64) bool { return math.Abs(a-b) <= sameCodimensionTwo*scale }
	same := func(q diagramPoint) bool {
		if q.kind != string(p.Kind) || !near(q.param, p.P, run.settings.Max-run.settings.Min) || !near(q.values[len(q.values)-1], p.Second, s.bounds.Max-s.bounds.Min) {
			return false
		}
		if !run.plan.plain() {
			return near(q.rms, p.RMS, p.RMS)
		}
		n := min(len(p.X), len(run.plan.variables))
		return slices.EqualFunc(q.values[:n], p.X[:n], func(a, b float64) bool { return near(a, b, 1+math.Abs(b)) })
	}
	return p.Kind == continuation.BogdanovTakens && slices.ContainsFunc(run.rows, func(b diagramBranch) bool { return slices.ContainsFunc(b.points, same) })
}
