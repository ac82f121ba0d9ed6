package ode

import (
	"errors"

	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
)

// IsMap reports whether the equations give the next state, by x(t+1)= or by @ meth=discrete, and not a derivative.
func (m *Model) IsMap() bool { return m.discrete.Line > 0 }

// IsMap reports whether the system is that of a map. Its f is then the change in one step.
func (s *System) IsMap() bool { return s.discrete }

// changes turns the next state into the change in one step. That of an angle is the least that leads there.
func (m *Model) changes(g *sym.Graph, next []sym.Expr) []sym.Expr {
	f := make([]sym.Expr, len(next))
	for i, e := range next {
		f[i] = g.Binary(sym.Sub, e, g.Input(i))
	}
	for _, angle := range m.folds {
		i := m.find(angle.name).place
		f[i] = wrap(g, f[i], m.roundTurn(), 0.5)
	}
	return f
}

// wrap takes whole turns from e, so that it lies in the turn that starts the given fraction of one below 0.
func wrap(g *sym.Graph, e sym.Expr, turn, below float64) sym.Expr {
	turns := g.Unary(sym.Floor, g.Binary(sym.Add, g.Binary(sym.Div, e, g.Const(turn)), g.Const(below)))
	return g.Binary(sym.Sub, e, g.Binary(sym.Mul, g.Const(turn), turns))
}

// iterating completes the flow of a map. next holds the formulas of its variables, and has room for the rest of the state.
func (flow *Flow) iterating(b *builder, next, derived []sym.Expr) error {
	m, g := b.model, b.graph
	if len(m.events) > 0 {
		return errors.New("a map cannot have global events: write them as if(..)then(..)else(..)")
	}
	for i := len(m.variables); i < len(next); i++ {
		next[i] = g.Input(i)
	}
	for _, angle := range m.folds {
		i := m.find(angle.name).place
		next[i] = wrap(g, next[i], m.roundTurn(), 0)
	}
	flow.Direction, flow.settings.Map = 1, true
	flow.f, flow.derive = flow.compile(g, next), flow.compile(g, derived)
	flow.aux = g.Compile(b.formulas(m.auxiliaries), len(next)+1)
	return nil
}
