package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

// A torusHolder is a model with a perturbed torus of patterns.
type torusHolder interface {
	torus(ctx context.Context, j *job) (*pinwheel.Torus, error)
}

// TorusOptions are the flags of bifurc torus.
type TorusOptions struct {
	Cortex     bool // also count each equilibrium's unstable modes on the whole cortex
	FirstOrder bool // stop at the first-order flow
	Digits     int  // of the equilibria in the summary; 0 for 5
}

// Torus finds the flow and the equilibria on a perturbed torus of patterns.
func Torus(ctx context.Context, m *Model, o TorusOptions, s Settings) (*Result, error) {
	if o.Cortex && o.FirstOrder {
		return nil, usagef("--cortex needs the corrected equilibria: leave out --first-order")
	}
	return compute(m, s, "torus", func(j *job, m torusHolder) (*Result, error) {
		return withMemory(ctx, j, workload{command: "torus", wholeCortex: o.Cortex}, func() (*Result, error) {
			t, err := m.torus(ctx, j)
			if err != nil {
				return nil, err
			}
			if t.Model().Params().Eps == 0 {
				return nil, usagef("with eps = 0 every point of the torus is an equilibrium: set eps")
			}
			run := &torusRun{TorusOptions: o, job: j, torus: t, result: &Result{Show: []string{}, Description: torusMethods}}
			return run.result, run.run(ctx)
		})
	})
}

const torusMethods = "The symmetry group was measured by applying the isometries of the grid to the long-range operator. " +
	"The drift along the torus was sampled and interpolated by a trigonometric polynomial, whose zeros were isolated by subdivision " +
	"and indexed by winding numbers; unless only the first order was asked for, the drift came from solving the full equation " +
	"across the torus, and each zero was corrected by Newton's method and classified from the full Jacobian."

// A torusRun adds to its result stage by stage, so that a failure keeps what came before.
type torusRun struct {
	job    *job
	torus  *pinwheel.Torus
	result *Result
	TorusOptions

	forced   []planforms.Phase
	least    int
	portrait pinwheel.Portrait
}

func (r *torusRun) say(format string, args ...any) {
	r.result.Summary += fmt.Sprintf(format, args...) + "\n"
}

func (r *torusRun) run(ctx context.Context) error {
	stages := []struct {
		label string
		run   func(context.Context) error
	}{{"symmetry", r.symmetry}, {"pattern", r.pattern}, {"equilibria", r.equilibria}, {"orbits", r.orbits}}
	for i, stage := range stages {
		r.job.progress(i, len(stages), stage.label)
		if err := stage.run(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (r *torusRun) symmetry(context.Context) error {
	s, err := r.torus.Symmetry()
	if err != nil {
		return err
	}
	r.forced, r.least, err = r.torus.Forced()
	if err != nil {
		return err
	}
	name := "continuous"
	if s.Group != nil {
		name = s.Group.Name
	}
	table := reports.NewTable("symmetry", reports.Text("group"), reports.Float("defect"), reports.Int("forced"), reports.Int("least"))
	table.Add(name, s.Defect, len(r.forced), r.least)
	m := r.torus.Model().Map()
	pinwheels := reports.NewTable("pinwheels", reports.Float("p"), reports.Float("q"), reports.Int("chirality"))
	for _, w := range m.Pinwheels() {
		pinwheels.Add(w.Phase[0], w.Phase[1], w.Chirality)
	}
	r.result.addTable(table, pinwheels)
	r.result.addFigure("map", func() (reports.Figure, error) {
		return cortexplot.WithHueKey(reports.Figure{Rows: [][]reports.Panel{{cortexplot.Map(m)}}, SharedLegend: true}), nil
	})
	r.result.record("symmetry_tolerance", pinwheel.SymmetryTolerance)
	r.result.record("eigen_tolerance", pinwheel.EigenTolerance)
	r.result.record("points_per_cell", r.torus.Model().Grid())
	r.result.record("sigma", *r.torus.Model().Params().Sigma)
	r.say("The map has %d pinwheels to a cell, and the connections have the symmetry %s (defect %.1e).", pinwheels.Len(), name, s.Defect)
	r.say("That holds %d equilibria in place, and Poincaré-Hopf then asks for at least %d.", len(r.forced), r.least)
	return nil
}

func (r *torusRun) pattern(ctx context.Context) error {
	table := reports.NewTable("pattern", reports.Text("name"), reports.Int("cells"), reports.Int("unstable"), reports.Float("leading"))
	r.result.addTable(table)
	name := r.torus.Model().Params().Pattern
	var parts []string
	for _, cells := range slices.Compact([]int{1, r.torus.Cells()}) {
		unstable, leading, err := r.torus.PatternStability(ctx, cells)
		if err != nil {
			return err
		}
		table.Add(name, cells, unstable, leading)
		verdict := "attract"
		if unstable > 0 {
			verdict = fmt.Sprintf("have %d unstable modes", unstable)
		}
		parts = append(parts, fmt.Sprintf("%s on %d × %d (leading eigenvalue %.3g)", verdict, cells, cells, leading))
	}
	r.say("At eps = 0 the %s %s.", name, strings.Join(parts, ", and "))
	return nil
}

// uncorrected lists the zeros of the first-order flow in the form of equilibria.
func (r *torusRun) uncorrected() ([]pinwheel.Equilibrium, error) {
	zeros, err := r.torus.Zeros(r.portrait.FirstOrder)
	all := make([]pinwheel.Equilibrium, len(zeros))
	for i, z := range zeros {
		all[i].TorusZero = z
		all[i].Forced = slices.ContainsFunc(r.forced, func(p planforms.Phase) bool { return p.Distance(z.Phase) < z.Radius })
	}
	return all, err
}

func (r *torusRun) equilibria(ctx context.Context) (err error) {
	if r.FirstOrder {
		r.portrait.FirstOrder, err = r.torus.FirstOrderFlow(ctx)
	} else {
		r.portrait, err = r.torus.Portrait(ctx)
	}
	if r.portrait.FirstOrder == nil {
		return err
	}
	first, firstErr := r.uncorrected()
	table, _ := torusEquilibriaTable(first, nil).Select("phi1", "phi2", "type", "index", "forced", "re1", "im1", "re2", "im2")
	table.Name = "first_order"
	r.result.addTable(table)
	if firstErr == nil {
		r.say("First-order flow: %s.", torusDescribe(pinwheel.Portrait{Equilibria: first}.Zeros()))
	}
	if r.FirstOrder {
		r.portrait.Equilibria, err = first, firstErr
	}
	if errors.Is(err, planforms.ErrNotIsolated) {
		return fmt.Errorf("%w: the drift vanishes along a curve or everywhere, so they cannot be counted", err)
	} else if err != nil {
		return err
	}
	onCortex := map[int]int{}
	for _, e := range r.portrait.Equilibria {
		if _, done := onCortex[e.Orbit]; r.Cortex && !done && e.LostAt == 0 {
			onCortex[e.Orbit], err = r.torus.UnstableOnCortex(ctx, e)
			if err != nil {
				return err
			}
		}
	}
	table = torusEquilibriaTable(r.portrait.Equilibria, onCortex)
	r.result.addTable(r.count(), table)
	r.addPlanforms()
	columns := []string{"phi1", "phi2", "type", "index", "forced", "re1", "im1", "re2"}
	if r.Cortex {
		columns = append(columns, "unstable", "cortex_unstable")
	}
	if r.broken() {
		columns = append(columns, "lost_at")
	}
	return r.sayTable(table, columns...)
}

// sayTable adds the main columns of a table to the summary.
func (r *torusRun) sayTable(table *reports.Table, columns ...string) error {
	short, err := table.Select(columns...)
	if err != nil || table.Len() == 0 {
		return err
	}
	var text strings.Builder
	err = reports.Write(&text, reports.Style{Format: reports.Plain, Digits: cmp.Or(r.Digits, 5)}, short)
	r.say("\n%s", text.String())
	return err
}

func (r *torusRun) broken() bool {
	return !r.FirstOrder && r.portrait.Eps != r.torus.Model().Params().Eps
}

// count also words the outcome, and warns of whatever makes it less than certain.
func (r *torusRun) count() *reports.Table {
	zeros := r.portrait.Zeros()
	c, lost, firstLoss := pinwheel.CountZeros(zeros), 0, math.Inf(1)
	for _, e := range r.portrait.Equilibria {
		if e.LostAt != 0 {
			lost++
			if math.Abs(e.LostAt) < math.Abs(firstLoss) {
				firstLoss = e.LostAt
			}
		}
		if e.Type == planforms.Degenerate {
			r.job.warnf("there are degenerate zeros: each may be several equilibria, which the accuracy of the flow cannot separate")
		}
	}
	eps := r.torus.Model().Params().Eps
	switch {
	case r.broken():
		r.job.warnf("the torus does not survive eps = %g: its equilibria were found at eps = %g and followed, so any born in between are missing; "+
			"the portrait and the cycles are those of the smaller eps",
			eps, r.portrait.Eps)
		r.say("Full equation, followed from eps = %g: %s.", r.portrait.Eps, torusDescribe(zeros))
		if lost > 0 {
			r.say("Of these, %d vanish in folds before eps = %g, the first at eps = %.4g; %d are left.", lost, eps, firstLoss, len(zeros)-lost)
		}
	case !r.FirstOrder:
		r.say("Full equation: %s.", torusDescribe(zeros))
	}
	if c.IndexSum != 0 {
		r.job.warnf("the indices sum to %d and not to 0: some equilibria are missing", c.IndexSum)
	}
	table := reports.NewTable("count", reports.Int("sinks"), reports.Int("sources"), reports.Int("saddles"), reports.Int("index_sum"),
		reports.Int("undecided"), reports.Int("lost"))
	table.Add(c.Sinks, c.Sources, c.Saddles, c.IndexSum, c.Undecided, lost)
	return table
}

func torusDescribe(zeros []planforms.TorusZero) string {
	c := pinwheel.CountZeros(zeros)
	text := fmt.Sprintf("%d equilibria (sinks %d, sources %d, saddles %d", len(zeros), c.Sinks, c.Sources, c.Saddles)
	if c.Undecided > 0 {
		text += fmt.Sprintf(", centres or degenerate %d", c.Undecided)
	}
	return fmt.Sprintf("%s), index sum %d", text, c.IndexSum)
}

func torusEquilibriaTable(all []pinwheel.Equilibrium, onCortex map[int]int) *reports.Table {
	table := reports.NewTable("equilibria", reports.Float("phi1").Math(`\phi_1`), reports.Float("phi2").Math(`\phi_2`),
		reports.Text("type"), reports.Int("index"), reports.Bool("forced"), reports.Int("orbit"),
		reports.Float("re1"), reports.Float("im1"), reports.Float("re2"), reports.Float("im2"),
		reports.Int("unstable"), reports.Int("cortex_unstable"), reports.Float("transverse"), reports.Float("residual"), reports.Float("lost_at"))
	for _, e := range all {
		a, b := e.Eigenvalues[0], e.Eigenvalues[1]
		corrected := e.State != nil
		unstableOnCortex, counted := onCortex[e.Orbit]
		table.Add(e.Phase[0], e.Phase[1], string(e.Type), e.Index, e.Forced, cellIf(corrected, e.Orbit+1), real(a), imag(a), real(b), imag(b),
			cellIf(corrected, e.Unstable), cellIf(counted, unstableOnCortex), cellIf(corrected, e.Transverse), cellIf(corrected, e.Residual),
			cellIf(e.LostAt != 0, e.LostAt))
	}
	return table
}

// addPlanforms saves the state of every equilibrium, and draws the first of each orbit.
func (r *torusRun) addPlanforms() {
	m := r.torus.Model()
	var firsts []pinwheel.Equilibrium
	for i, e := range r.portrait.Equilibria {
		if e.State == nil || e.LostAt != 0 {
			continue
		}
		addArray(r.result, fmt.Sprintf("equilibria/%d", i+1), e.State, m.Grid(), m.Grid())
		if len(firsts) < 12 && !slices.ContainsFunc(firsts, func(f pinwheel.Equilibrium) bool { return f.Orbit == e.Orbit }) {
			firsts = append(firsts, e)
		}
	}
	if firsts == nil {
		return
	}
	r.result.addFigure("planforms", func() (reports.Figure, error) {
		var panels []reports.Panel
		for _, e := range firsts {
			state := m.Tile(e.State, 2)
			activity, planform := cortexplot.Planform(m.Map(), 2, state, m.Percepts(state))
			activity.Title = cortexplot.Place(e.TorusZero)
			panels = append(panels, activity, planform)
		}
		return cortexplot.WithHueKey(reports.Grid(4, panels...)), nil
	})
}

// orbits finds the separatrices and the cycles.
func (r *torusRun) orbits(ctx context.Context) error {
	flow, name, eps, zeros := r.portrait.Reduced, "full", r.portrait.Eps, r.portrait.Zeros()
	if r.FirstOrder {
		flow, name, eps = r.portrait.FirstOrder, "first-order", r.torus.Model().Params().Eps
	}
	var err error
	if r.broken() {
		// The equilibria have moved on from those of the flow.
		zeros, err = r.torus.Zeros(flow)
		if err != nil {
			return err
		}
	}
	var separatrices []planforms.Separatrix
	var cycles []planforms.TorusCycle
	if r.torus.Dim() == 2 {
		separatrices = flow.Separatrices(zeros)
	}
	if r.torus.Dim() == 2 || len(zeros) == 0 {
		cycles, err = flow.Cycles(ctx, zeros, r.job.Threads)
		if err != nil {
			return err
		}
	}
	if r.torus.Dim() == 1 {
		cycles = slices.DeleteFunc(cycles, func(c planforms.TorusCycle) bool { return math.Cos(c.Path[0][1]) < 0 })
	}
	r.result.addTable(torusCyclesTable(cycles, eps, r.torus.Dim()), torusSeparatricesTable(separatrices))
	r.say("Limit cycles of the %s flow at eps = %g: %d.", name, eps, len(cycles))
	if len(cycles) > 0 {
		r.result.Show = append(r.result.Show, "cycles")
	}
	if len(zeros) == 0 {
		r.say("With no equilibrium, the pattern travels for ever.")
	}
	r.result.record("flow_eps", eps)
	r.result.record("flow_uncertainty", flow.Uncertainty())
	r.result.addFigure("portrait", func() (reports.Figure, error) {
		panel := cortexplot.Portrait(r.torus.Model().Map(), flow, zeros, separatrices, cycles)
		if r.torus.Dim() == 1 {
			panel = cortexplot.Circle(flow, zeros)
		}
		panel.Title = fmt.Sprintf("%s flow, ε = %g", name, eps)
		fig := reports.Figure{Width: 400, Rows: [][]reports.Panel{{panel}}, SharedLegend: true}
		if r.torus.Dim() == 2 {
			fig = cortexplot.WithHueKey(fig)
		}
		return fig, nil
	})
	return nil
}

func torusCyclesTable(cycles []planforms.TorusCycle, eps float64, dim int) *reports.Table {
	table := reports.NewTable("cycles", reports.Float("phi1").Math(`\phi_1`), reports.Float("phi2").Math(`\phi_2`), reports.Float("period"),
		reports.Float("multiplier"), reports.Text("stability"), reports.Int("winding1"), reports.Int("winding2"), reports.Float("eps"))
	for _, c := range cycles {
		stability, p := "stable", c.Path[0].Wrap()
		if c.Multiplier > 1 {
			stability = "unstable"
		}
		if dim == 1 {
			c.Multiplier, stability = math.NaN(), "" // a circle has no direction across the cycle
		}
		table.Add(p[0], p[1], c.Period, c.Multiplier, stability, c.Winding[0], c.Winding[1], eps)
	}
	return table
}

func torusSeparatricesTable(all []planforms.Separatrix) *reports.Table {
	table := reports.NewTable("separatrices", reports.Int("saddle"), reports.Text("manifold"), reports.Int("end"))
	for _, s := range all {
		manifold := "stable"
		if s.Unstable {
			manifold = "unstable"
		}
		table.Add(s.Saddle+1, manifold, cellIf(s.End >= 0, s.End+1))
	}
	return table
}
