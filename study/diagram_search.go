package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/spatial"
)

// checkSearch refuses a search outside the range.
func (run *diagramRun) checkSearch() error {
	for _, value := range run.options.Search {
		if !run.axis().holds(value) {
			return usagef("--search %g is outside the range %g:%g", value, run.settings.Min, run.settings.Max)
		}
	}
	return nil
}

// lookFurther looks for the states that no switching reaches: thoroughly if a search is asked for, and otherwise just
// enough to warn of them.
func (run *diagramRun) lookFurther(ctx context.Context, j *job) error {
	if len(run.Branches) == 0 || len(run.Branches[0].Points) == 0 || j.outgrown() {
		return nil
	}
	if run.options.Search == nil && !run.options.SearchAuto {
		return run.probe(ctx, j)
	}
	// A probe comes first all the same, so that the branches of a diagram with no search keep their numbers.
	if run.secondaryBranches() > 0 {
		if _, err := run.Probe(ctx, run.mostUnstable(), run.settings, true, run.secondaryBranches()); err != nil {
			return err
		}
	}
	return run.search(ctx, j)
}

func (run *diagramRun) search(ctx context.Context, j *job) error {
	values := run.valuesToSearch()
	table, before := newSearchedTable(run.searchedParam()), len(run.Branches)
	run.out.addTable(table)
	searching, progress, stop := j.watchSearch(ctx)
	defer stop()
	var words []string
	var efforts []continuation.Effort
	for i, value := range values {
		if slices.Contains(values[:i], value) {
			continue
		}
		settings := continuation.SearchSettings{Stable: !run.plan.plain(), Progress: progress}
		if i >= len(run.options.Search) && run.isSmall() {
			settings.Runs = autoRuns
		}
		census, err := run.Search(searching, value, run.settings, settings)
		if j.outgrown() && ctx.Err() == nil {
			return spatial.ErrUnresolved
		}
		addEfforts(j, table, value, census.Efforts)
		if err != nil {
			return err
		}
		words, efforts = append(words, fmt.Sprintf("%.6g", value)), append(efforts, census.Efforts...)
	}
	if len(words) > 4 {
		words = []string{fmt.Sprintf("%d values", len(words))}
	}
	sought := "stable states"
	if run.plan.plain() {
		sought = "equilibria"
	}
	run.notes = append(run.notes, fmt.Sprintf("The search for %s (%s: %s) added %s. There may be others: the table searched says where it looked.",
		sought, run.plan.param, strings.Join(words, ", "), counted(len(run.Branches)-before, "branch", "branches")))
	for _, gap := range run.gaps() {
		run.notes = append(run.notes, fmt.Sprintf("No equilibrium was found from %s = %.6g to %.6g.", run.plan.param, gap.Min, gap.Max))
	}
	run.out.Description += " " + searchDescription(efforts)
	return nil
}

// probe warns of what a diagram with no search is seen to lack.
func (run *diagramRun) probe(ctx context.Context, j *job) error {
	const advice = "--search auto looks for the branches that are not connected to these"
	run.notes = append(run.notes, "There may be other branches: --search auto looks for them.")
	gaps := run.gaps()
	for _, gap := range gaps {
		j.warnf("the diagram has no equilibrium from %s = %.6g to %.6g; %s", run.plan.param, gap.Min, gap.Max, advice)
	}
	// Nothing is cheap on the full grid.
	if gaps != nil && run.secondaryBranches() == 0 || run.options.FullGrid || run.declinesBranches() {
		return nil
	}
	values := []float64{run.mostUnstable()}
	if run.isSmall() {
		values = run.searchValues(fewValues)
	}
	for _, value := range values {
		lacking, err := run.Probe(ctx, value, run.settings, !run.plan.plain(), run.secondaryBranches())
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil:
			j.warnf("the probe for other states failed: %v", err)
		case lacking != nil:
			j.warnf("the diagram lacks %s at %s = %.10g; --search %.10g follows it, and --search auto looks further",
				run.describeState(*lacking), run.plan.param, value, value)
		default:
			continue
		}
		break
	}
	return nil
}

// declinesBranches reports whether the user has asked for the first branch alone, and others leave it. That the diagram
// lacks states is then no news.
func (run *diagramRun) declinesBranches() bool {
	return run.settings.Depth == 0 && slices.ContainsFunc(run.Branches[0].Points, func(p continuation.Point) bool {
		return p.Special != nil && p.Special.Kind == continuation.BranchPoint
	})
}

func (run *diagramRun) describeState(s continuation.Equilibrium) string {
	verdict := "an unstable"
	switch {
	case s.Unstable+s.Undecided == 0:
		verdict = "a stable"
	case s.Unstable == 0:
		verdict = "a"
	}
	detail := fmt.Sprintf("rms %.6g", s.RMS)
	if run.plan.plain() && run.plotted >= 0 {
		detail = fmt.Sprintf("%s = %.6g", run.plan.variables[run.plotted], run.plan.observe(s.Problem, s.State)[run.plotted])
	} else if s.Name != "" {
		detail = s.Name + ", " + detail
	}
	return fmt.Sprintf("%s state (%s)", verdict, detail)
}

// secondaryBranches is the number of stable secondary branches that the probe may add to a diagram of patterns. A user who
// says where to switch gets none. Cycles and curves are numbered after the equilibria, and must keep their numbers.
func (run *diagramRun) secondaryBranches() int {
	o := run.options
	_, patterns := run.Branches[0].Problem.(continuation.Explorer)
	if !patterns || o.Depth < 2 || o.Switch != 0 || o.From != nil || o.FullGrid || o.Cycles || o.Second != "" {
		return 0
	}
	return 1
}

// mostUnstable returns the parameter value at which the first branch is least stable, and other states are likeliest.
func (run *diagramRun) mostUnstable() float64 {
	return slices.MaxFunc(run.Branches[0].Points, func(a, b continuation.Point) int { return cmp.Compare(a.Leading, b.Leading) }).P
}

// isSmall reports whether a search at one value takes a fraction of a second.
func (run *diagramRun) isSmall() bool {
	const mostUnknowns = 24
	return run.plan.plain() && run.plan.problem.Dim() <= mostUnknowns
}

const (
	// fewValues is the number of values at which a small system is probed, and a large one searched.
	fewValues = 4
	// A small system is searched at manyValues. A branch spans several, so each gets only so many runs.
	manyValues, autoRuns = 18, 6
)

// valuesToSearch returns the user's values, and then those of --search auto.
func (run *diagramRun) valuesToSearch() []float64 {
	switch {
	case !run.options.SearchAuto:
		return run.options.Search
	case run.isSmall():
		return slices.Concat(run.options.Search, run.searchValues(manyValues))
	}
	return slices.Concat(run.options.Search, run.searchValues(fewValues))
}

// searchForStart returns the first state that a search finds, for a system whose initial values lead to none.
func (run *diagramRun) searchForStart(ctx context.Context) (continuation.State, bool) {
	for _, value := range run.valuesToSearch() {
		guess := continuation.State{X: run.plan.start.X, P: value}
		census, err := continuation.States(ctx, run.plan.problem, []continuation.State{guess}, continuation.SearchSettings{Runs: autoRuns})
		if err == nil && census.States != nil {
			return census.States[0].State, true
		}
	}
	return continuation.State{}, false
}

// searchValues returns both ends of the range, values between them to make up a count, and one in each gap. Those between
// avoid round fractions, where models tend to have their bifurcations.
func (run *diagramRun) searchValues(count int) []float64 {
	axis := run.axis()
	values := []float64{axis.Min, axis.Max}
	for _, gap := range run.gaps() {
		values = append(values, gap.typical())
	}
	for i := range count - 2 {
		values = append(values, axis.Min+(axis.Max-axis.Min)*(float64(i)+math.Sqrt2-0.5)/float64(count-1))
	}
	return values
}

// gaps returns the parts of the range that no branch of equilibria reaches.
func (run *diagramRun) gaps() (gaps []Range) {
	// A branch that runs off to infinity at a bound, or ends on a singular one, stops short by less than this part of the range.
	const least = 1e-4
	var spans []Range
	for _, b := range run.Branches {
		points := b.Points
		if b.Parent >= 0 {
			points = append(slices.Clone(points), run.Branches[b.Parent].Points[b.Origin])
		}
		span := Range{math.Inf(1), math.Inf(-1)}
		for _, p := range points {
			span = Range{min(span.Min, p.P), max(span.Max, p.P)}
		}
		if len(points) > 0 {
			spans = append(spans, span)
		}
	}
	slices.SortFunc(spans, func(a, b Range) int { return cmp.Compare(a.Min, b.Min) })
	axis := run.axis()
	reached := axis.Min
	for _, span := range append(spans, Range{axis.Max, axis.Max}) {
		if span.Min-reached > least*(axis.Max-axis.Min) {
			gaps = append(gaps, Range{reached, span.Min})
		}
		reached = max(reached, span.Max)
	}
	return gaps
}
