package ode

import (
	"errors"
	"fmt"
	"slices"

	"github.com/bifurc/bifurc/internal/expr"
	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
)

// Forced returns the model with its equations taken to repeat in t after a period, which is a formula of the parameters. Its
// systems have one more unknown, the time in periods, and are [continuation.Forced]. The two models share their values.
func (m *Model) Forced(period string) (_ *Model, err error) {
	const source = "the forcing period"
	defer catch(source, &err)
	if m.IsMap() {
		return nil, errors.New("a map has no forcing period: give its forcing an equation of its own")
	}
	forced := *m
	forced.forcing = newParser(&forced, nil).Formula(expr.Join(expr.Position{File: source, Line: 1, Column: 1}, period))
	b := forced.newBuilder([]*symbol{m.time})
	if _, constant := b.graph.Value(b.build(forced.forcing, scope{})); !constant {
		return nil, fmt.Errorf("%s must not depend on t or on a variable", source)
	}
	return &forced, nil
}

// compileForced compiles the equations with t = phase·period, and with one more for the phase.
func (m *Model) compileForced(free []*symbol) (*System, error) {
	if slices.Contains(free, m.time) {
		return nil, errors.New("t cannot be a parameter of forced equations")
	}
	n := len(m.variables) + 1
	timed := func() (*builder, sym.Expr) {
		b := m.newBuilder(append([]*symbol{{kind: variable}}, free...))
		period := b.build(m.forcing, scope{})
		b.values[m.time] = b.graph.Binary(sym.Mul, b.graph.Input(n-1), period)
		return b, period
	}
	b, period := timed()
	g, f := b.graph, b.formulas(m.variables)
	if b.timeAt.Line == 0 {
		return nil, fmt.Errorf("the equations of %s do not use t, and so have no forcing period", m.file)
	}
	auxiliary, _ := timed()
	c := &compiled{n: n, aux: auxiliary.graph.Compile(auxiliary.formulas(m.auxiliaries), n+2)}
	s := m.finishSystem(c, g, append(f, g.Binary(sym.Div, sym.One, period)), free)
	if c.turns == nil {
		c.turns = make([]float64, n)
	}
	c.turns[n-1], c.period, c.names = 1, g.Compile([]sym.Expr{period}, n+2), append(c.names, "t")
	return s, nil
}

// ForcingPeriod returns the period of a system of a [Model.Forced] model, and reports whether it is one.
func (s *System) ForcingPeriod(p float64) (period float64, forced bool) {
	if s.period == nil {
		return 0, false
	}
	var value [1]float64
	s.period.Run(value[:], make([]float64, s.n), []float64{p, s.second})
	return value[0], true
}
