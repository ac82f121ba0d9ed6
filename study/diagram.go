package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/reports"
)

// A diagrammer is a model whose equilibria can be continued.
type diagrammer interface {
	diagram(ctx context.Context, j *job, o DiagramOptions) (*diagramPlan, error)
}

// DiagramOptions are the flags of bifurc diagram. A zero field means the default, but for Depth.
type DiagramOptions struct {
	// Param names the parameter to vary, and Range bounds it.
	Param string
	Range Range
	// At lists values of the parameter at which to add a special point.
	At []float64
	// Depth is 0 for the first branch alone, 1 for those that leave it too, and so on. The command's default is 2.
	Depth  int
	Switch Switching
	// MaxStep is the longest step, where the range and a typical state have length 1.
	MaxStep float64
	// FullGrid takes every solve on the whole grid. NonAxial follows the branches that only the reduced equation finds.
	FullGrid, NonAxial bool
	// Cycles follows periodic orbits, on a mesh of at least Intervals that aims at CycleTolerance, up to MaxPeriod.
	Cycles                    bool
	Intervals                 int
	CycleTolerance, MaxPeriod float64
	// Settle starts from the equilibrium or the cycle that time stepping leads to. ForcingPeriod is a formula of the
	// parameters after which equations that use t repeat. A start on a cycle implies Cycles.
	Settle        bool
	ForcingPeriod string
	// Second names a parameter in which to follow the bifurcations, over SecondRange.
	Second      string
	SecondRange Range
	// Plot names the variable that the figure shows, or is "rms".
	Plot string
	// From is a point of an earlier diagram to start from. The model's parameters are then those of that point.
	From *SavedPoint
	// Search lists values of the parameter at which to look for the states that no branch has. SearchAuto chooses them.
	Search     []float64
	SearchAuto bool

	// standing poses the model for a search at its own parameter values, which needs no parameter to vary.
	standing bool
}

// A Switching says at which branch points a diagram switches. A positive one means the first so many of each branch,
// and zero the model's own rule.
type Switching int

// The other rules.
const (
	SwitchNone   Switching = -1
	SwitchAll    Switching = -2
	SwitchStable Switching = -3 // where a branch gains or loses stability
)

// A diagramPlan is a model posed for a diagram. The fields after param may be left out.
type diagramPlan struct {
	problem continuation.Problem
	start   continuation.State
	param   string
	// orbit, if set, is a cycle to start from. No equilibria are then followed.
	orbit *continuation.Orbit
	// forced is set if the problem is [continuation.Forced], and discrete if it is a map.
	forced, discrete bool
	// model, if set, is the model with values for the parameters that it leaves open.
	model model
	// bounds is the default range of that parameter.
	bounds Range
	// switchAt is the default rule; unset, it is the first branch point, or all for a plain system.
	switchAt Switching
	// measure names the variable that the figure shows by default, if that is not rms.
	measure string
	// onset adds a panel that magnifies the first branch point.
	onset bool
	// compute takes the place of [continuation.Diagram], for a model with several starts.
	compute func(ctx context.Context, s continuation.DiagramSettings) (continuation.Result, error)
	// family poses a branch's problem as a function of a second parameter, if the problem cannot do that itself.
	family func(problem continuation.Problem, second string) (continuation.Family, error)

	// variables names more columns of points and special, and values fills them.
	variables []string
	values    func(b continuation.Branch, p continuation.Point) []float64
	// valuesAt gives values for another value of the second parameter, if they depend on it.
	valuesAt func(second float64) func(b continuation.Branch, p continuation.Point) []float64
	// observe takes the place of values, and marks a plain system of equations: its variables, if it has any, begin
	// with its unknowns, and its start is only a guess. It gets normal forms, cycles, and a figure of any variable.
	observe func(problem continuation.Problem, at continuation.State) []float64

	// residual is that of the whole discretised model, if the problem is a reduction of it. It is called for different
	// problems at once.
	residual func(b continuation.Branch, p continuation.Point) (float64, error)
	// picture draws a state in about so many points a side.
	picture func(b continuation.Branch, p continuation.Point, side int) (reports.Pattern, error)
	// state gives a state as it is saved, and restore is its inverse. By default a state is the point's X.
	state   func(b continuation.Branch, p continuation.Point) (data []float64, shape []int, err error)
	restore func(data []float64, shape []int) (continuation.Problem, []float64, error)
	// waves, if not nil, follows the cycles of a model that is no plain system.
	waves func(ctx context.Context, j *job, run *diagramRun) error
	// finish is called last, for the model's own additions.
	finish func(ctx context.Context, j *job, run *diagramRun) error
}

func (plan *diagramPlan) plain() bool { return plan.observe != nil }

// Diagram traces the equilibria against a parameter, with their stability and bifurcations. Its tables are branches,
// points, special, junctions, spectrum and doubts; with Cycles also cycles and multipliers; with Second also curves and regions;
// and conserved, if the equations have such quantities.
func Diagram(ctx context.Context, m *Model, o DiagramOptions, s Settings) (*Result, error) {
	if err := o.complete(); err != nil {
		return nil, err
	}
	if o.From != nil {
		own, err := o.From.modelLike(m)
		if err != nil {
			return nil, err
		}
		m, o.Param, o.FullGrid, o.NonAxial = own, cmp.Or(o.Param, o.From.Param), o.From.FullGrid, o.From.NonAxial
		o.ForcingPeriod = o.From.ForcingPeriod
	}
	return m.keepEquations(compute(m, s, "diagram", func(j *job, m diagrammer) (*Result, error) {
		return withMemory(ctx, j, workload{command: "diagram", fullGrid: o.FullGrid, patterns: o.Depth > 0 && o.Switch != SwitchNone || o.From != nil}, func() (*Result, error) {
			run, err := poseDiagram(ctx, j, m, o)
			if err != nil {
				return nil, err
			}
			return run.compute(ctx, j)
		})
	}))
}

// complete fills in the defaults, and checks the options that do not depend on the model.
func (o *DiagramOptions) complete() error {
	o.MaxStep, o.Intervals, o.CycleTolerance = cmp.Or(o.MaxStep, 0.04), cmp.Or(o.Intervals, 20), cmp.Or(o.CycleTolerance, 1e-7)
	switch {
	case o.Depth < 0:
		return usagef("--depth must not be negative")
	case o.Switch < SwitchStable:
		return usagef("--switch must be a number of branch points, all, or stable")
	case o.Range != Range{} && !o.Range.given(), o.Second != "" && !o.SecondRange.given():
		return usagef("a range must run from a lower value to a higher one")
	case !(o.MaxStep >= 1e-6 && o.MaxStep <= 10):
		return usagef("--max-step must be from 1e-6 to 10")
	case o.MaxPeriod < 0:
		return usagef("--max-period must not be negative")
	case o.Intervals < 2 || o.Intervals > 4000:
		return usagef("--intervals must be from 2 to 4000")
	case !(o.CycleTolerance >= 1e-12 && o.CycleTolerance <= 1e-3):
		return usagef("--cycle-tolerance must be from 1e-12 to 1e-3")
	}
	return nil
}

// poseDiagram checks the options against the model, and returns a run that is ready to compute.
func poseDiagram(ctx context.Context, j *job, m diagrammer, o DiagramOptions) (*diagramRun, error) {
	plan, err := m.diagram(ctx, j, o)
	if err != nil {
		return nil, err
	}
	plan.model = cmp.Or(plan.model, j.model)
	if err := plan.checkStart(j, o); err != nil {
		return nil, err
	}
	if o.From != nil {
		if err := o.From.start(ctx, j, m, plan, o.Range); err != nil {
			return nil, err
		}
	}
	run := &diagramRun{plan: plan, options: o, out: new(Result)}
	run.settings, err = plan.settings(j, o)
	if err != nil {
		return nil, err
	}
	if err := run.checkSearch(); err != nil {
		return nil, err
	}
	run.plotted, err = plan.plotted(o.Plot)
	if err == nil && o.Second != "" {
		run.second, err = plan.secondParameter(j, o)
	}
	return run, err
}

// trace follows the equilibria.
func (run *diagramRun) trace(ctx context.Context) (continuation.Result, error) {
	plan := run.plan
	if plan.compute != nil {
		return plan.compute(ctx, run.settings)
	}
	if err := run.reportConserved(); err != nil {
		return continuation.Result{}, err
	}
	if plan.orbit != nil {
		run.options.Cycles = true
		return continuation.Result{}, nil
	}
	if plan.plain() && run.options.From == nil {
		at, err := continuation.Settle(ctx, plan.problem, plan.start)
		found := err == nil
		if !found {
			at, found = run.searchForStart(ctx)
		}
		if !found {
			return continuation.Result{}, fmt.Errorf("no equilibrium is found from the initial values at %s = %g; give better ones with init or --set: %w", plan.param, plan.start.P, err)
		}
		plan.start = at
	}
	return continuation.Diagram(ctx, plan.problem, plan.start, run.settings)
}

// A conserver knows the quantities that its flow conserves, which the tracer holds at their values at the start.
type conserver interface {
	continuation.Conserver
	// Conserved describes them, as in "e + c = 30".
	Conserved(at continuation.State) []string
}

// reportConserved says what is held. Its error says why no equilibrium can exist.
func (run *diagramRun) reportConserved() error {
	system, ok := run.plan.problem.(conserver)
	if !ok {
		return nil
	}
	if _, err := system.Hold(run.plan.start); err != nil {
		return err
	}
	laws := system.Conserved(run.plan.start)
	if len(laws) == 0 {
		return nil
	}
	t := reports.NewTable("conserved", reports.Text("law"))
	for _, law := range laws {
		t.Add(law)
	}
	run.out.addTable(t)
	list := strings.Join(laws, "; ")
	run.notes = append(run.notes, "Conserved, held at the initial values and counted as neutral: "+list+".")
	run.out.Description += " The conserved quantities were held at their initial values (" + list + "), and each counted as a neutral mode."
	return nil
}

func (run *diagramRun) compute(ctx context.Context, j *job) (*Result, error) {
	if err := run.settle(ctx); err != nil {
		return nil, err
	}
	store, err := j.open(nil)
	if err != nil {
		return nil, err
	}
	run.settings.Journal = store
	run.Result, err = run.trace(ctx)
	if len(run.Branches) == 0 && (run.plan.orbit == nil || err != nil) || j.outgrown() && ctx.Err() == nil {
		return nil, err
	}
	if err == nil {
		err = run.lookFurther(ctx, j)
	}
	if j.outgrown() && ctx.Err() == nil {
		return nil, err
	}
	err = errors.Join(err, run.tabulate(ctx, j))
	if run.plan.discrete {
		run.describeMap()
	} else if run.options.Cycles && ctx.Err() == nil {
		err = errors.Join(err, run.followCycles(ctx, j))
	}
	if run.second != nil && ctx.Err() == nil {
		err = errors.Join(err, run.second.follow(ctx, j, run))
	}
	if run.plan.finish != nil && ctx.Err() == nil {
		err = errors.Join(err, run.plan.finish(ctx, j, run))
	}
	if ctx.Err() != nil {
		run.notes = append(run.notes, "The run was interrupted: branches and special points may be missing.")
	}
	return run.result(j), errors.Join(err, run.Err(), ctx.Err())
}

// settings checks the options against the model, and combines them with its defaults.
func (plan *diagramPlan) settings(j *job, o DiagramOptions) (continuation.DiagramSettings, error) {
	var s continuation.DiagramSettings
	bounds := o.Range
	if !bounds.given() && plan.bounds.given() {
		// A default range is widened to take in a start that the user has set.
		bounds = Range{min(plan.bounds.Min, plan.start.P), max(plan.bounds.Max, plan.start.P)}
	}
	switch {
	case !bounds.given():
		return s, usagef("%s has no default range: give --range A:B", plan.param)
	case plan.start.P < bounds.Min || plan.start.P > bounds.Max:
		return s, usagef("the run starts at %s = %g, outside the range %g:%g; add --set %s=VALUE",
			plan.param, plan.start.P, bounds.Min, bounds.Max, plan.param)
	case o.Cycles && !plan.plain() && plan.waves == nil:
		return s, usagef("--cycles is not available for %s", j.modelName)
	}
	if err := checkBounds(plan.model, plan.param, bounds); err != nil {
		return s, usagef("--range: %w", err)
	}
	for _, mark := range o.At {
		if mark < bounds.Min || mark > bounds.Max {
			j.warnf("--at %g is outside the range %g:%g", mark, bounds.Min, bounds.Max)
		}
	}
	s.Settings = continuation.Settings{Min: bounds.Min, Max: bounds.Max, Marks: o.At, MaxStep: o.MaxStep, Threads: j.Threads}
	rule := cmp.Or(o.Switch, plan.switchAt)
	if rule == 0 && !plan.plain() {
		rule = 1
	}
	s.Depth, s.Switch, s.Doublings = o.Depth, max(0, int(rule)), o.Cycles
	switch rule {
	case SwitchNone:
		s.Depth = 0
	case SwitchStable:
		s.Where = func(p continuation.Point) bool {
			return p.Special.UnstableBefore == 0 || p.Special.UnstableAfter == 0
		}
	}
	points := 0
	s.Progress = func(depth int, _ continuation.Point) {
		points++
		j.progress(points, 0, fmt.Sprintf("points to depth %d", depth))
	}
	return s, nil
}
