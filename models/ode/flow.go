package ode

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/timestep"
)

// defaultStep is XPPAUT's dt.
const defaultStep = 0.05

// A Flow is a model compiled for a run in time, with its events. It is what study.Simulate integrates.
//
// Its state is the variables, and then the parameters that can change during a run. Its clock always runs forwards: it
// reads -t if the file has a negative dt.
type Flow struct {
	// Direction is t divided by the clock, 1 or -1. Origin is t at the start.
	Direction, Origin float64
	// Warnings are those of the model that bear on a run in time.
	Warnings []string

	// state names each entry of the state. Those from firstDerived on are the outputs of derive.
	state          []*symbol
	firstDerived   int
	f, aux, derive *sym.Program
	settings       timestep.Settings
	events         []event
	resets         []func() *sym.Program
	places         map[*symbol]int
	// turns holds the period of each variable that is wrapped, or 0.
	turns []float64
}

// Flow compiles the model, as it is now set, for a run in time.
func (m *Model) Flow() (_ *Flow, err error) {
	defer catch(m.file, &err)
	dt := cmp.Or(m.options["dt"], defaultStep)
	flow := &Flow{Direction: math.Copysign(1, dt), Origin: m.origin(), Warnings: slices.Clone(m.warnings), events: m.events}
	b := m.newBuilder(nil)
	derived := flow.layOut(b)
	f := b.formulas(m.variables)
	f = append(f, make([]sym.Expr, len(flow.state)-len(f))...)
	if m.IsMap() {
		return flow, flow.iterating(b, f, derived)
	}
	flow.findTurns(m)
	conditions := make([]sym.Expr, len(m.events))
	switches := &timestep.Switches{Resolution: math.Abs(dt), Reset: flow.reset}
	for i, e := range m.events {
		conditions[i] = b.build(e.condition, scope{j: e.j})
		switches.Directions = append(switches.Directions, e.direction)
	}
	g := b.graph
	switches.Conditions = flow.watch(g, conditions)
	flow.settings.Switches = switches
	flow.findSwitches(b, f, conditions)
	flow.f, flow.derive = flow.compile(g, f), flow.compile(g, derived)
	flow.aux = g.Compile(b.formulas(m.auxiliaries), len(f)+1)
	for _, e := range m.events {
		// Compiling passes over the whole graph, and a network has as many events as cells.
		values := b.assignments(e)
		flow.resets = append(flow.resets, sync.OnceValue(func() *sym.Program { return flow.compile(g, values) }))
	}
	return flow, nil
}

// layOut gives the state its entries, and the builder its inputs: the state, then t. It returns the formulas of the
// derived parameters that depend on the state.
func (flow *Flow) layOut(b *builder) (formulas []sym.Expr) {
	m := b.model
	flow.places = map[*symbol]int{}
	add := func(s *symbol) {
		if _, known := flow.places[s]; !known && s != nil {
			flow.places[s], b.values[s] = len(flow.state), b.graph.Input(len(flow.state))
			flow.state = append(flow.state, s)
		}
	}
	for _, s := range m.variables {
		add(s)
	}
	for _, e := range m.events {
		for _, a := range e.assignments {
			add(a.target)
		}
	}
	flow.firstDerived = len(flow.state)
	deriving := b.newBuilder()
	deriving.once = deriving
	for _, s := range flow.state {
		deriving.values[s] = b.values[s]
	}
	for _, s := range m.banks[constantBank] {
		if s.kind != derived {
			continue
		}
		e := deriving.value(s, s.at)
		if _, constant := b.graph.Value(e); !constant {
			add(s)
			formulas = append(formulas, e)
		}
	}
	b.values[m.time] = b.graph.Input(len(flow.state))
	return formulas
}

func (flow *Flow) compile(g *sym.Graph, roots []sym.Expr) *sym.Program {
	p := g.Compile(roots, len(flow.state)+1)
	p.LeastDivisor = leastDivisor
	return p
}

func (flow *Flow) run(p *sym.Program, dst, x []float64, clock float64) {
	p.Run(dst, x, []float64{flow.Direction * clock})
}

func (flow *Flow) watch(g *sym.Graph, roots []sym.Expr) timestep.Watch {
	p := flow.compile(g, roots)
	return timestep.Watch{Count: len(roots), Eval: func(dst, x []float64, clock float64) { flow.run(p, dst, x, clock) }}
}

// findSwitches sorts the piecewise terms by whether their times can be foreseen, and bounds the step where something
// may happen that error control would not notice.
func (flow *Flow) findSwitches(b *builder, f, conditions []sym.Expr) {
	g, n, s := b.graph, len(f), flow.settings.Switches
	used := slices.Concat(f, conditions)
	for i, e := range f {
		if e == sym.Zero {
			flow.settings.Frozen = append(flow.settings.Frozen, i)
		}
	}
	// A variable with a constant speed, as in s'=1, is as good as t, which is input n.
	accelerates := append(g.Depends(f, func(i int) bool { return i == n || f[i] != sym.Zero }), false)
	speeds := append(slices.Clone(f), sym.One)
	isTime := func(i int) bool { return !accelerates[i] && speeds[i] != sym.Zero }
	if len(conditions) > 0 || slices.Contains(g.Depends(used, isTime), true) {
		flow.settings.MaxStep = s.Resolution
	}

	byTerm := map[sym.Expr]piecewise{}
	var terms, timed, borders, untimed []sym.Expr
	for _, p := range b.switches {
		byTerm[p.term], terms = p, append(terms, p.term)
	}
	terms = g.Among(used, terms)
	pieces := lists.Map(terms, func(term sym.Expr) sym.Expr { return byTerm[term].piece })
	for i, unforeseen := range g.Depends(pieces, func(i int) bool { return accelerates[i] }) {
		if unforeseen {
			untimed = append(untimed, pieces[i])
		} else {
			timed, borders = append(timed, pieces[i]), append(borders, byTerm[terms[i]].border)
		}
	}
	// A border may pass its level twice in a step, as in heav(sin(t)-0.9999). It turns in between.
	for _, slope := range g.Directional(borders, func(i int) sym.Expr { return speeds[i] }) {
		timed = append(timed, g.Unary(sym.Heaviside, slope))
	}
	s.Timed = flow.watch(g, slices.DeleteFunc(timed, func(e sym.Expr) bool {
		_, constant := g.Value(e)
		return constant
	}))
	if flow.settings.MaxStep == 0 {
		s.Untimed = flow.watch(g, untimed)
	}
}

// Start returns the state that has these values of the variables.
func (flow *Flow) Start(variables []float64) []float64 {
	x := slices.Clone(variables)
	for _, s := range flow.state[len(x):] {
		x = append(x, s.value)
	}
	flow.run(flow.derive, x[flow.firstDerived:], x, flow.Direction*flow.Origin)
	return x
}

// Stepping returns the field and the settings for the integrator, whose tolerance is left to the caller.
func (flow *Flow) Stepping() (timestep.Field, timestep.Settings) {
	return func(dst, x []float64, clock float64) {
		flow.run(flow.f, dst, x, clock)
		if flow.Direction < 0 {
			floats.Scale(-1, dst)
		}
	}, flow.settings
}

// Auxiliary stores the aux quantities in dst.
func (flow *Flow) Auxiliary(dst, x []float64, clock float64) { flow.run(flow.aux, dst, x, clock) }

func (flow *Flow) reset(event int, x []float64, clock float64) (halt bool) {
	assignments := flow.events[event].assignments
	values := make([]float64, len(assignments))
	flow.run(flow.resets[event](), values, x, clock)
	setsParameter := false
	for i, a := range assignments {
		if a.target == nil {
			halt = halt || values[i] > 0
			continue
		}
		x[flow.places[a.target]] = values[i]
		setsParameter = setsParameter || a.target.kind != variable
	}
	if setsParameter {
		flow.run(flow.derive, x[flow.firstDerived:], x, clock)
	}
	return halt
}
