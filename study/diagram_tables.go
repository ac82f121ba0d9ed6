package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/parallel"
	"github.com/bifurc/bifurc/reports"
)

// A diagramRun is a computed diagram on its way to tables and files.
type diagramRun struct {
	continuation.Result
	plan     *diagramPlan
	options  DiagramOptions
	settings continuation.DiagramSettings
	second   *secondParameter // or nil
	plotted  int              // the variable that the figure shows, or -1 for rms

	// cycles are the branches that follow those of Result in rows.
	cycles []continuation.CycleBranch
	// rows holds the branches as they are printed. Those of Result come first, and the plan's steps may add more.
	rows []diagramBranch
	// extra names columns that those steps add after the plan's variables, such as a cycle's period.
	extra []string
	// notes end the summary.
	notes []string
	out   *Result
}

// unnamed is the name of a branch whose problem gives none. A figure calls it by its isotropy, if it has one.
const unnamed = "equilibria"

// A diagramBranch is a row of the table branches, with its rows of points.
type diagramBranch struct {
	name, isotropy, end string
	parent              int // -1 for none
	// origin is the point of the parent at which it starts, if it has a parent.
	origin reports.Point
	points []diagramPoint
	doubts []continuation.Doubt
	// inPlane marks a curve in two parameters. Its ordinary points are in the table curves, and it has its own description.
	inPlane     bool
	description string
}

// A diagramPoint is a row of the table points, and of special if it has a kind.
type diagramPoint struct {
	param, rms float64
	continuation.Stability
	// values belong to the plan's variables and then to the extra columns. Those left out are missing.
	values []float64
	// lowest holds the least values of the variables on a cycle, where values has the greatest.
	lowest []float64

	kind, kernel                string
	multiplicity, before, after int
	residual                    float64
	doubtful                    bool
	frequency                   float64
	form                        *continuation.NormalForm
}

// tabulate fills in the rows of the equilibria.
func (run *diagramRun) tabulate(ctx context.Context, j *job) error {
	for _, b := range run.Branches {
		row := diagramBranch{name: cmp.Or(b.Name, unnamed), isotropy: b.Isotropy, end: string(b.End), parent: b.Parent}
		if b.End == continuation.Failed {
			row.end = failure(b.Err)
		}
		if b.Parent >= 0 {
			origin := run.Branches[b.Parent].Points[b.Origin]
			row.origin = reports.Point{Parameter: origin.P, Measure: origin.RMS, Kind: string(origin.Special.Kind)}
		}
		for _, p := range b.Points {
			point := run.point(b, p)
			if run.plan.plain() && ctx.Err() == nil {
				point.addNormalForm(j, b.Problem, p)
			}
			row.points = append(row.points, point)
		}
		run.addRow(row, b.Doubts)
	}
	for _, junction := range run.Junctions {
		point := &run.rows[junction.Branch].points[junction.Point]
		point.kernel = cmp.Or(point.kernel, junction.Kernel)
	}
	if run.plan.residual == nil {
		return nil
	}
	worst, err := run.lift(ctx, j)
	if err != nil {
		return err
	}
	where := "the whole grid"
	if j.flat != nil { // a System, whose truncation has a check of its own
		where = "a finer truncation"
	} else if worst > coarseResidual {
		j.warnf("the grid is too coarse for these patterns: the residual on it reaches %.1e", worst)
	}
	if ctx.Err() == nil {
		run.notes = append(run.notes, fmt.Sprintf("Special points and ends have residuals up to %.1e on %s.", worst, where))
	}
	return nil
}

// lift gives the special points and the ends the residual of the whole model, and returns the worst. The others get none.
func (run *diagramRun) lift(ctx context.Context, j *job) (worst float64, err error) {
	var lock sync.Mutex
	done := 0
	// A problem serves one thread, and may have several branches.
	var problems []continuation.Problem
	for _, b := range slices.Backward(run.Branches) {
		if !slices.Contains(problems, b.Problem) {
			problems = append(problems, b.Problem)
		}
	}
	err = parallel.Each(j.Threads, len(problems), func(job int) (err error) {
		for i, b := range run.Branches {
			for k := 0; b.Problem == problems[job] && k < len(b.Points) && err == nil; k++ {
				point := &run.rows[i].points[k]
				point.residual = math.NaN()
				if ctx.Err() != nil || b.Points[k].Special == nil && b.Points[k].End == "" {
					continue
				}
				point.residual, err = run.plan.residual(b, b.Points[k])
				lock.Lock()
				worst, done = max(worst, point.residual), done+1
				j.progress(done, 0, "points lifted")
				lock.Unlock()
			}
		}
		return err
	})
	return worst, err
}

// failure is the end of a branch that a solver gave up.
func failure(err error) string {
	if errors.Is(err, context.Canceled) {
		return string(continuation.Failed) + ": interrupted"
	}
	return string(continuation.Failed) + ": " + strings.ReplaceAll(err.Error(), "\n", "; ")
}

// addRow adds a branch, with the stretches of it that failed the audit.
func (run *diagramRun) addRow(row diagramBranch, doubts []continuation.Doubt) {
	row.doubts = doubts
	for _, doubt := range doubts {
		for k := doubt.From; k <= doubt.To; k++ {
			p := &row.points[k]
			p.doubtful, p.Undecided = true, max(1, p.Undecided) // for those who read the counts alone
			if p.form != nil {
				p.form.Criticality = continuation.Undecided
			}
		}
	}
	run.rows = append(run.rows, row)
}

func (run *diagramRun) point(b continuation.Branch, p continuation.Point) diagramPoint {
	point := pointOf(p)
	if run.plan.plain() {
		point.values = run.plan.observe(b.Problem, p.State)
	} else if run.plan.values != nil {
		point.values = run.plan.values(b, p)
	}
	return point
}

// pointOf returns a row without its values.
func pointOf(p continuation.Point) diagramPoint {
	point := diagramPoint{param: p.P, rms: p.RMS, Stability: p.Stability, residual: p.Residual}
	if s := p.Special; s != nil {
		point.kind, point.kernel = string(s.Kind), s.Kernel
		point.multiplicity, point.before, point.after, point.frequency = s.Multiplicity, s.UnstableBefore, s.UnstableAfter, s.Frequency
	}
	return point
}

// verdict is stable, unstable, or undecided if that rests on an eigenvalue that cannot be told from zero, or if
// the point failed the audit.
func (p diagramPoint) verdict() reports.Stability {
	switch {
	case p.doubtful:
		return reports.Undecided
	case p.Unstable > 0:
		return reports.Unstable
	case p.Undecided > 0:
		return reports.Undecided
	}
	return reports.Stable
}

var verdictWords = map[reports.Stability]string{reports.Stable: "stable", reports.Unstable: "unstable", reports.Undecided: "undecided"}

// result makes the tables, the summary and the files.
func (run *diagramRun) result(j *job) *Result {
	r := run.out
	r.Tables = slices.Concat([]*reports.Table{run.branchTable()}, run.pointTables(), []*reports.Table{run.junctionTable(), run.spectrumTable()}, r.Tables)
	r.addTable(run.doubtTable(j))
	r.Summary = run.summary()
	method := "Equilibria were followed by pseudo-arclength continuation with Newton's method. Bifurcations were detected " +
		"from changes in the number of eigenvalues of the Jacobian with positive real part, counted with multiplicity " +
		"and without the neutral modes of any continuous symmetry, and then located along the branch. "
	switch {
	case run.plan.discrete:
		method = mapDescription
	case run.plan.orbit != nil:
		method = "The branches were followed by pseudo-arclength continuation with Newton's method. "
	}
	r.Description = strings.TrimSpace(method + strings.TrimSpace(r.Description))
	r.record("parameter", run.plan.param)
	r.record("range", formatNumber(run.settings.Min)+":"+formatNumber(run.settings.Max))
	r.record("newton_tolerance", continuation.NewtonTolerance)
	r.record("eigenvalue_tolerance", continuation.EigenTolerance)
	r.record("location_tolerance", continuation.LocationTolerance)
	run.addFiles(r)
	return r
}

func (run *diagramRun) branchTable() *reports.Table {
	t := reports.NewTable("branches", reports.Int("branch"), reports.Text("name"), reports.Int("parent"), reports.Text("isotropy"), reports.Text("end"))
	for i, b := range run.rows {
		t.Add(i, b.name, cellIf(b.parent >= 0, b.parent), b.isotropy, b.end)
	}
	return t
}

// pointTables returns points and special. The fixed columns keep their names whatever the user calls a variable.
func (run *diagramRun) pointTables() []*reports.Table {
	common := []reports.Column{
		reports.Int("branch"), run.ownColumn(run.plan.param), reports.Float("rms"),
		reports.Int("unstable"), reports.Int("neutral"), reports.Float("leading"),
	}
	names := slices.Concat(run.plan.variables, run.extra)
	for i, name := range names {
		if i != len(run.plan.variables) || !run.options.Cycles { // which is the period's place
			name = run.ownName(name)
		}
		common = append(common, reports.Float(name))
	}
	last := []reports.Column{reports.Int("undecided"), reports.Text("stability"), reports.Int("point")}
	points := reports.NewTable("points", slices.Concat(common, last)...)
	forms := normalFormColumns[:1]
	if run.plan.plain() {
		forms = normalFormColumns
	}
	special := reports.NewTable("special", slices.Concat(common, []reports.Column{
		reports.Text("kind"), reports.Int("multiplicity"), reports.Int("unstable_before"), reports.Int("unstable_after"),
		reports.Float("residual"), reports.Bool("converged"), reports.Text("kernel"),
	}, forms, last)...)
	for i, b := range run.rows {
		for k, p := range b.points {
			head, tail := []any{i, p.param, p.rms, p.Unstable, p.Neutral, p.Leading}, []any{p.Undecided, verdictWords[p.verdict()], k}
			values := make([]any, len(names))
			copy(values, cellsOf(p.values))
			if !b.inPlane {
				points.Add(slices.Concat(head, values, tail)...)
			}
			if p.kind != "" {
				own := []any{p.kind, p.multiplicity, p.before, p.after, p.residual, true, p.kernel}
				special.Add(slices.Concat(head, values, own, p.normalFormCells()[:len(forms)], tail)...)
			}
		}
	}
	return []*reports.Table{points, special}
}

var fixedColumns = strings.Fields("branch rms unstable neutral leading undecided stability point kind multiplicity unstable_before " +
	"unstable_after residual converged kernel followed omitted frequency lyapunov quadratic cubic criticality special")

// ownName is the column of a user's parameter or variable: its name, with _2 added while another column has that.
func (run *diagramRun) ownName(name string) string {
	if !slices.Contains(fixedColumns, name) && (!run.options.Cycles || name != "period" && name != "intervals") {
		return name
	}
	for name += "_2"; name == run.plan.param || slices.Contains(run.plan.variables, name) || slices.Contains(run.extra, name); {
		name += "_2"
	}
	return name
}

func (run *diagramRun) ownColumn(name string) reports.Column { return reports.Float(run.ownName(name)) }

func (run *diagramRun) junctionTable() *reports.Table {
	t := reports.NewTable("junctions", reports.Int("branch"), reports.Int("point"), run.ownColumn(run.plan.param),
		reports.Text("kernel"), reports.Text("followed"), reports.Text("omitted"))
	for _, junction := range run.Junctions {
		p := run.rows[junction.Branch].points[junction.Point]
		t.Add(junction.Branch, junction.Point, p.param, p.kernel, lists.Join(junction.Followed, " "), strings.Join(junction.Omitted, "; "))
	}
	return t
}

func (run *diagramRun) spectrumTable() *reports.Table {
	t := reports.NewTable("spectrum", reports.Int("branch"), reports.Int("point"), reports.Float("real"), reports.Float("imag"),
		reports.Int("multiplicity"), reports.Float("error"))
	for i, b := range run.rows {
		for k, p := range b.points {
			for _, e := range p.Rightmost {
				t.Add(i, k, real(e.Value), imag(e.Value), e.Multiplicity, e.Error)
			}
		}
	}
	return t
}

// doubtTable lists the stretches that failed the audit, and warns of them. A stretch may turn, so low and high are the
// extremes of the parameter on it.
func (run *diagramRun) doubtTable(j *job) *reports.Table {
	const mostWarnings = 5
	t := reports.NewTable("doubts", reports.Int("branch"), reports.Int("first_point"), reports.Int("last_point"),
		reports.Float("low"), reports.Float("high"), reports.Text("reason"))
	for i, b := range run.rows {
		for _, doubt := range b.doubts {
			low, high := math.Inf(1), math.Inf(-1)
			for _, p := range b.points[doubt.From : doubt.To+1] {
				low, high = min(low, p.param), max(high, p.param)
			}
			t.Add(i, doubt.From, doubt.To, low, high, doubt.Reason)
			if t.Len() <= mostWarnings {
				j.warnf("branch %d is undecided from %s = %.10g to %.10g: %s", i, run.plan.param, low, high, doubt.Reason)
			}
		}
	}
	if t.Len() > mostWarnings {
		j.warnf("the table doubts has %d more undecided stretches", t.Len()-mostWarnings)
	}
	return t
}

// addNormalForm gives a simple bifurcation of an equilibrium its coefficients.
func (p *diagramPoint) addNormalForm(j *job, problem continuation.Problem, at continuation.Point) {
	if at.Special == nil || at.Special.Multiplicity == 0 || at.Special.Kind == continuation.PeriodDoubling || at.Special.Kind == continuation.Torus {
		return
	}
	form, err := continuation.NormalFormAt(problem, at)
	if errors.Is(err, continuation.ErrNotSimple) {
		return
	}
	p.form = &form
	if err != nil {
		j.warnf("%v", err)
	}
}

var normalFormColumns = []reports.Column{
	reports.Float("frequency"), reports.Float("lyapunov"), reports.Float("quadratic"), reports.Float("cubic"), reports.Text("criticality"),
}

func (p diagramPoint) normalFormCells() []any {
	cells := make([]any, len(normalFormColumns))
	cells[0] = cellIf(p.frequency > 0, p.frequency)
	if f := p.form; f != nil {
		copy(cells[1:], []any{f.Lyapunov, f.Quadratic, f.Cubic, string(f.Criticality)})
	}
	return cells
}
