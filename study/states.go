package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/spatial"
)

// StatesOptions are the flags of bifurc states. A zero field means the default.
type StatesOptions struct {
	// Stable keeps only the states that have no unstable mode.
	Stable bool
	// Runs is the number of simulations from noise, and sets that of the starts of Newton's method.
	// Limit bounds the planforms of each kind, and the states in one space.
	Runs, Limit int
	Seed        uint64
	// Param matters only to a model that fits its domain to the first instability, and names the parameter that leads there.
	Param string
}

// States lists the equilibria at the model's own parameter values, one of each conjugacy class, in the table states.
// The table searched says where it looked. Nothing proves the list complete.
func States(ctx context.Context, m *Model, o StatesOptions, s Settings) (*Result, error) {
	switch {
	case o.Runs < 0:
		return nil, usagef("--runs must be at least 1")
	case o.Limit < 0:
		return nil, usagef("--limit must be at least 1")
	}
	return m.keepEquations(compute(m, s, "states", func(j *job, m diagrammer) (*Result, error) {
		return withMemory(ctx, j, workload{command: "diagram", patterns: true}, func() (*Result, error) {
			plan, err := poseStates(ctx, j, m, DiagramOptions{Param: o.Param})
			if err != nil {
				return nil, err
			}
			run := &statesRun{diagramRun: diagramRun{plan: plan, out: new(Result)}, stable: o.Stable, label: j.label}
			return run.compute(ctx, j, o)
		})
	}))
}

// poseStates returns the plan of a diagram that starts at the model's own parameter values.
func poseStates(ctx context.Context, j *job, m diagrammer, o DiagramOptions) (*diagramPlan, error) {
	o.standing = true
	plan, err := m.diagram(ctx, j, o)
	if err != nil {
		return nil, err
	}
	plan.model = cmp.Or(plan.model, j.model)
	// A diagram moves its start into its range. Some models leave a zero to mean a value that they choose.
	plan.start.P = cmp.Or(plan.startingValue(j.model), plan.startingValue(plan.model))
	return plan, nil
}

// A statesRun is a census on its way to tables and files. It is held as a diagram whose branches have one point each.
type statesRun struct {
	diagramRun
	census continuation.Census
	stable bool
	// label writes a variable's name for an axis.
	label func(name string) string
}

func (run *statesRun) compute(ctx context.Context, j *job, o StatesOptions) (*Result, error) {
	store, err := j.open(nil)
	if err != nil {
		return nil, err
	}
	p := run.plan.start.P
	run.settings.Settings = continuation.Settings{Min: p, Max: p, Threads: j.Threads}
	if err := run.reportConserved(); err != nil {
		return nil, err
	}
	problem, starts, err := run.starts(ctx)
	if err != nil {
		return nil, err
	}
	searching, progress, stop := j.watchSearch(ctx)
	defer stop()
	run.census, err = continuation.States(searching, problem, starts, continuation.SearchSettings{
		Stable: o.Stable, Runs: o.Runs, Limit: o.Limit, Seed: o.Seed, Threads: j.Threads, Journal: store, Progress: progress,
	})
	if j.outgrown() && ctx.Err() == nil {
		return nil, spatial.ErrUnresolved
	}
	if run.census.Efforts == nil {
		return nil, err
	}
	for _, s := range run.census.States {
		b := continuation.Branch{Problem: s.Problem, Points: []continuation.Point{s.Point}, Name: s.Name, Isotropy: s.Isotropy, Parent: -1, Origin: -1}
		b.Points[0].End = continuation.Bound
		run.Branches = append(run.Branches, b)
	}
	err = errors.Join(err, run.tabulate(ctx, j))
	if ctx.Err() == nil {
		err = errors.Join(err, run.checkResolution(ctx, j))
	}
	return run.result(ctx, j), err
}

// watchSearch returns the context and the progress of a search, which ends as soon as it has outgrown the truncation.
func (j *job) watchSearch(ctx context.Context) (context.Context, func(trials, states int), context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	return ctx, func(trials, states int) {
		j.progress(trials, 0, fmt.Sprintf("%s; trials", counted(states, "state", "states")))
		if j.outgrown() {
			cancel()
		}
	}, cancel
}

// starts returns the problem and its guesses. A model that starts its diagram itself is asked for a very short one.
func (run *statesRun) starts(ctx context.Context) (continuation.Problem, []continuation.State, error) {
	const short = 1e-3
	plan := run.plan
	if plan.compute == nil {
		return plan.problem, []continuation.State{plan.start}, nil
	}
	s := run.settings
	s.Max, s.MaxStep = s.Min+short*cmp.Or(math.Abs(s.Min), 1), 1
	diagram, err := plan.compute(ctx, s)
	var starts []continuation.State
	for _, b := range diagram.Branches {
		if len(b.Points) > 0 && b.Points[0].P == s.Min {
			starts = append(starts, b.Points[0].State)
		}
	}
	if starts == nil {
		return nil, nil, cmp.Or(err, diagram.Err(), errors.New("the model has no equilibrium to start from"))
	}
	return diagram.Branches[0].Problem, starts, err
}

// checkResolution has the model make its last checks of a diagram, and keeps their warnings and what they record.
func (run *statesRun) checkResolution(ctx context.Context, j *job) error {
	if run.plan.finish == nil || len(run.Branches) == 0 {
		return nil
	}
	checked := run.diagramRun
	checked.out = new(Result)
	err := run.plan.finish(ctx, j, &checked)
	for name, value := range checked.out.Method {
		run.out.record(name, value)
	}
	return err
}

func (run *statesRun) result(ctx context.Context, j *job) *Result {
	r, at := run.out, run.plan.start.P
	r.Tables = slices.Concat([]*reports.Table{run.stateTable(), run.eigenvalueTable(), newSearchedTable(run.searchedParam())}, r.Tables)
	addEfforts(j, r.Tables[2], at, run.census.Efforts)
	r.Show, r.Summary = []string{"states"}, run.summary(ctx.Err() != nil)
	r.Description = strings.TrimSpace(searchDescription(run.census.Efforts) + " Stability was found from the eigenvalues of the Jacobian on the whole domain, " +
		"without the neutral modes of any continuous symmetry." + r.Description)
	r.record("parameter", run.plan.param)
	r.record("value", at)
	r.record("newton_tolerance", continuation.NewtonTolerance)
	r.record("eigenvalue_tolerance", continuation.EigenTolerance)
	for i, b := range run.Branches {
		r.addFile(stateFile(i), func(w io.Writer) error { return run.writeState(w, b, b.Points[0]) })
	}
	if len(run.Branches) > 0 {
		r.addFigure("states", run.gallery)
	}
	return r
}

// stateFile is the file of a row of the table states.
func stateFile(state int) string { return fmt.Sprintf("states/state-%d.npy", state) }

func (run *statesRun) stateTable() *reports.Table {
	columns := []reports.Column{
		reports.Int("state"), reports.Text("name"), reports.Text("isotropy"), reports.Float("rms"), reports.Int("unstable"),
		reports.Int("neutral"), reports.Float("leading"), reports.Text("stability"), reports.Text("found_by"),
	}
	fixed := lists.Map(columns, func(c reports.Column) string { return c.Name })
	columns = append(columns, lists.Map(distinctNames(run.plan.variables, fixed...), reports.Float)...)
	t := reports.NewTable("states", columns...)
	for i, row := range run.rows {
		p := row.points[0]
		cells := []any{i, run.name(i), row.isotropy, p.rms, p.Unstable, p.Neutral, p.Leading, verdictWords[p.verdict()], string(run.census.States[i].FoundBy)}
		t.Add(append(cells, cellsOf(p.values[:len(run.plan.variables)])...)...)
	}
	return t
}

func (run *statesRun) name(state int) string { return cmp.Or(run.Branches[state].Name, "equilibrium") }

func (run *statesRun) eigenvalueTable() *reports.Table {
	t := reports.NewTable("spectrum", reports.Int("state"), reports.Float("real"), reports.Float("imag"), reports.Int("multiplicity"), reports.Float("error"))
	for i, s := range run.census.States {
		for _, e := range s.Rightmost {
			t.Add(i, real(e.Value), imag(e.Value), e.Multiplicity, e.Error)
		}
	}
	return t
}

func (run *statesRun) summary(interrupted bool) string {
	verdicts := map[reports.Stability]int{}
	for _, row := range run.rows {
		verdicts[row.points[0].verdict()]++
	}
	var counts []string
	for _, v := range []reports.Stability{reports.Stable, reports.Unstable, reports.Undecided} {
		if verdicts[v] > 0 || v == reports.Stable {
			counts = append(counts, fmt.Sprintf("%d %s", verdicts[v], verdictWords[v]))
		}
	}
	found := counted(len(run.rows), "state", "states") + " found"
	if run.plan.param != "" {
		found += fmt.Sprintf(" at %s = %.10g", run.plan.param, run.plan.start.P)
	}
	lines := []string{found + ": " + strings.Join(counts, ", ") + "."}
	if run.stable {
		lines[0] += " Unstable ones are left out."
	}
	lines = append(lines, "Searched: "+effortsInWords(run.census.Efforts)+". There may be other states.")
	lines = append(lines, slices.DeleteFunc(slices.Clone(run.notes), func(note string) bool { return strings.HasPrefix(note, "Special points") })...)
	if interrupted {
		lines = append(lines, "The run was interrupted: states may be missing.")
	}
	return strings.Join(lines, "\n")
}
