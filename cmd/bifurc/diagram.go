package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/reports"
)

func init() {
	register(command{
		name: "diagram", args: "[MODEL]", takesModel: true, defaultModel: "field", resumable: true,
		summary: "Trace the equilibria against a parameter, with their stability and bifurcations",
		help: `The run starts at the model's own value of the parameter and goes both ways to the ends of the range. At
branch points it switches to the branches that bifurcate: one of each kind that the model's symmetry tells apart.

With no arguments it computes Figure 1 of Veltz, Chossat and Faugeras (2014).`,
		example: `bifurc diagram --out fig1
bifurc diagram --set cells=4 --at 1.06 --depth 1 --table special`,
		tables:  []string{"branches", "points", "special", "junctions", "spectrum", "cycles", "multipliers", "curves", "prediction"},
		outputs: []string{"diagram.*", "curves.*", "patterns/*.npy", "states/*.npy", "winners.*", "nodes.npy"},
		setup:   setupDiagram,
		inherit: inheritDiagram,
	})
}

// A diagrammer is a model whose equilibria can be continued.
type diagrammer interface {
	diagram(ctx context.Context, j *job, o diagramOptions) (*diagramPlan, error)
}

// diagramOptions are the flags of the command.
type diagramOptions struct {
	param    string // "" for the model's default
	bounds   interval
	marks    []float64
	depth    int
	switchAt switchRule // unset for the model's default
	maxStep  float64
	fullGrid bool
	nonAxial bool
	cycles   bool
	second   string // NAME=A:B, or ""
	plot     string
	from     string // a saved point, or ""

	intervals                 int
	cycleTolerance, maxPeriod float64
}

// A diagramPlan is a model posed for the command. The fields after bounds may be left out.
type diagramPlan struct {
	problem continuation.Problem
	start   continuation.State
	param   string
	// bounds is the default range of that parameter, if it has one.
	bounds interval
	// switchAt is the default rule; unset, it is the first branch point.
	switchAt switchRule
	// onset adds a panel that magnifies the first branch point.
	onset bool
	// settle turns a start that is only a guess into an equilibrium.
	settle func(context.Context) (continuation.State, error)
	// adopt poses a branch's problem from a run in another parameter in this plan's parameter.
	adopt func(continuation.Problem) (continuation.Problem, error)
	// normalForms adds their coefficients to the table special.
	normalForms bool
	// figure replaces the figure of rms.
	figure func(*diagramRun) reports.Figure

	// compute takes the place of [continuation.Diagram], for a model with several starts.
	compute func(ctx context.Context, s continuation.DiagramSettings) (continuation.Result, error)

	// variables names more columns of points and special, and values fills them.
	variables []string
	values    func(b continuation.Branch, p continuation.Point) []float64
	// residual is that of the whole discretised model, if the problem is a reduction of it.
	residual func(b continuation.Branch, p continuation.Point) (float64, error)
	// picture draws a state in about so many points a side.
	picture func(b continuation.Branch, p continuation.Point, side int) (reports.Pattern, error)
	// state gives a state as it is saved. By default that is the point's X.
	state func(b continuation.Branch, p continuation.Point) (data []float64, shape []int, err error)

	// cycles and curves serve --cycles and --second. finish is called last, for the model's own additions.
	cycles, curves, finish func(ctx context.Context, j *job, run *diagramRun) error
}

// A switchRule says at which branch points to switch.
type switchRule struct {
	first  int // 0 for all
	stable bool
	set    bool
}

func (s *switchRule) Type() string { return "N|all|stable" }

func (s *switchRule) String() string {
	switch {
	case !s.set:
		return ""
	case s.stable:
		return "stable"
	case s.first == 0:
		return "all"
	}
	return strconv.Itoa(max(0, s.first))
}

func (s *switchRule) Set(text string) error {
	switch n, err := strconv.Atoi(text); {
	case text == "all":
		*s = switchRule{set: true}
	case text == "stable":
		*s = switchRule{stable: true, set: true}
	case err == nil && n >= 0:
		// The first 0 is none, which is -1 here.
		*s = switchRule{first: cmp.Or(n, -1), set: true}
	default:
		return errors.New("expected a number of branch points, all, or stable")
	}
	return nil
}

func setupDiagram(fs *pflag.FlagSet) runFunc {
	options := diagramFlags(fs)
	return func(ctx context.Context, j *job) (*result, error) { return runDiagram(ctx, j, options()) }
}

// diagramFlags declares the flags, and returns the function that reads them.
func diagramFlags(fs *pflag.FlagSet) func() diagramOptions {
	var o diagramOptions
	fs.StringVar(&o.param, "param", "", "the `NAME` of the parameter to vary; built-in models have a default")
	fs.StringVar(&o.from, "from", "", "start from the point `DIR:BRANCH:POINT` of an earlier diagram, with its parameters")
	bounds := rangeFlag(fs, "range", "the bounds of that parameter")
	marks := numbersFlag(fs, "at", nil, "add a special point of kind mark wherever a branch passes one of these values")
	fs.IntVar(&o.depth, "depth", 2, "0: the first branch only; 1: primary branches too; 2: secondary ones too")
	fs.Var(&o.switchAt, "switch", "switch at the first N branch points of each branch, at all, or at those where a branch gains or loses stability")
	maxStep := numberFlag(fs, "max-step", 0.04, "the longest step, where the range and a typical state have length 1")
	fs.BoolVar(&o.fullGrid, "full-grid", false, "take every solve and eigenproblem on the whole grid, with no cells or blocks")
	fs.BoolVar(&o.nonAxial, "non-axial", false, "for patterns in the plane, also follow the branches that only the reduced equation finds")
	fs.BoolVar(&o.cycles, "cycles", false, "follow periodic orbits from Hopf points")
	fs.IntVar(&o.intervals, "intervals", 20, "with --cycles: at least `N` intervals in the mesh, which grows as a cycle needs")
	cycleTolerance := numberFlag(fs, "cycle-tolerance", 1e-7, "with --cycles: the error that the mesh aims at, relative to each variable's swing")
	maxPeriod := numberFlag(fs, "max-period", 0, "with --cycles: end a branch once its period is longer than this (default: only when it diverges)")
	fs.StringVar(&o.plot, "plot", "", "for .ode models: draw the variable or aux quantity `NAME`, or rms (default: the first of up to 10 variables)")
	fs.StringVar(&o.second, "second", "", "follow folds and Hopf points in a second parameter, `NAME=A:B`")
	return func() diagramOptions {
		o.bounds, o.marks, o.maxStep, o.cycleTolerance, o.maxPeriod = *bounds, *marks, *maxStep, *cycleTolerance, *maxPeriod
		return o
	}
}

// poseDiagram checks the options, and returns a plan that is ready to compute.
func poseDiagram(ctx context.Context, j *job, o diagramOptions) (plan *diagramPlan, settings continuation.DiagramSettings, err error) {
	m, err := modelAs[diagrammer](j)
	switch {
	case err != nil:
		return nil, settings, err
	case o.depth < 0:
		return nil, settings, usagef("--depth must not be negative")
	case !(o.maxStep >= 1e-6 && o.maxStep <= 10):
		return nil, settings, usagef("--max-step must be from 1e-6 to 10")
	case o.maxPeriod < 0:
		return nil, settings, usagef("--max-period must not be negative")
	case o.intervals < 2 || o.intervals > 4000:
		return nil, settings, usagef("--intervals must be from 2 to 4000")
	case !(o.cycleTolerance >= 1e-12 && o.cycleTolerance <= 1e-3):
		return nil, settings, usagef("--cycle-tolerance must be from 1e-12 to 1e-3")
	}
	plan, err = m.diagram(ctx, j, o)
	if err != nil {
		return nil, settings, err
	}
	if o.from != "" {
		if err := plan.startFrom(ctx, j, o); err != nil {
			return nil, settings, err
		}
	}
	settings, err = plan.settings(j, o)
	if err != nil {
		return nil, settings, err
	}
	if plan.settle != nil {
		if plan.start, err = plan.settle(ctx); err != nil {
			return nil, settings, err
		}
	}
	if plan.compute == nil {
		plan.compute = func(ctx context.Context, s continuation.DiagramSettings) (continuation.Result, error) {
			return continuation.Diagram(ctx, plan.problem, plan.start, s)
		}
	}
	return plan, settings, nil
}

func runDiagram(ctx context.Context, j *job, o diagramOptions) (*result, error) {
	plan, settings, err := poseDiagram(ctx, j, o)
	if err != nil {
		return nil, err
	}
	computed, err := plan.compute(ctx, settings)
	if len(computed.Branches) == 0 {
		return nil, err
	}
	run := &diagramRun{plan: plan, options: o, settings: settings, Result: computed, out: new(result)}
	err = errors.Join(err, run.tabulate(ctx, j))
	for _, step := range []struct {
		wanted bool
		do     func(context.Context, *job, *diagramRun) error
	}{{o.cycles, plan.cycles}, {o.second != "", plan.curves}, {plan.finish != nil, plan.finish}} {
		if step.wanted && ctx.Err() == nil {
			err = errors.Join(err, step.do(ctx, j, run))
		}
	}
	return run.result(), errors.Join(err, computed.Err())
}

// settings checks the flags against the model, and combines them with its defaults.
func (plan *diagramPlan) settings(j *job, o diagramOptions) (continuation.DiagramSettings, error) {
	var s continuation.DiagramSettings
	bounds := o.bounds
	if !bounds.set {
		// A default range is widened to take in a start that the user has set.
		bounds = interval{min(plan.bounds.lo, plan.start.P), max(plan.bounds.hi, plan.start.P), plan.bounds.set}
	}
	switch {
	case !bounds.set:
		return s, usagef("%s has no default range: give --range A:B", plan.param)
	case plan.start.P < bounds.lo || plan.start.P > bounds.hi:
		return s, usagef("the run starts at %s = %g, outside the range %g:%g; add --set %s=VALUE",
			plan.param, plan.start.P, bounds.lo, bounds.hi, plan.param)
	case o.cycles && plan.cycles == nil:
		return s, usagef("--cycles is not available for %s", j.modelName)
	case o.plot != "" && o.plot != "rms" && plan.figure == nil:
		return s, usagef("--plot is not available for %s", j.modelName)
	case o.second != "" && plan.curves == nil:
		return s, usagef("--second is not available for %s", j.modelName)
	}
	if err := checkBounds(j.model, plan.param, bounds); err != nil {
		return s, usagef("--range: %w", err)
	}
	for _, mark := range o.marks {
		if mark < bounds.lo || mark > bounds.hi {
			j.warnf("--at %g is outside the range %g:%g", mark, bounds.lo, bounds.hi)
		}
	}
	rule := cmp.Or(o.switchAt, plan.switchAt, switchRule{first: 1})
	s.Settings = continuation.Settings{Min: bounds.lo, Max: bounds.hi, Marks: o.marks, MaxStep: o.maxStep, Threads: j.threads}
	if s.Depth, s.Switch = o.depth, rule.first; rule.first < 0 {
		s.Depth, s.Switch = 0, 0
	}
	if rule.stable {
		s.Where = func(p continuation.Point) bool {
			return p.Special.UnstableBefore == 0 || p.Special.UnstableAfter == 0
		}
	}
	points := 0
	s.Progress = func(depth int, _ continuation.Point) {
		points++
		j.progress(points, 0, fmt.Sprintf("points to depth %d", depth))
	}
	if j.journal != nil {
		s.Journal = j.journal
	}
	return s, nil
}

// checkBounds validates a model at both ends of a parameter's range, and leaves it as it was.
func checkBounds(m model, name string, bounds interval) error {
	value, err := param.Pointer(m, name)
	if err != nil {
		return nil // A parameter that is no field of a struct has no limits to check.
	}
	defer func(own float64) { *value = own }(*value)
	for _, end := range []float64{bounds.lo, bounds.hi} {
		*value = end
		if err := m.Validate(); err != nil {
			return err
		}
	}
	return nil
}

// startWithin moves a built-in model's start to the nearer end of the user's range, if it lies outside. It suits a
// state that is an equilibrium at every value of the parameter.
func startWithin(start continuation.State, bounds interval) continuation.State {
	if bounds.set {
		start.P = min(bounds.hi, max(bounds.lo, start.P))
	}
	return start
}
