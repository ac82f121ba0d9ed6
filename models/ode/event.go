package ode

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/expr"
	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
)

// An event is a global line: when its condition passes zero, quantities are given new values.
type event struct {
	at expr.Position
	// direction is 1 for a rising condition and -1 for a falling one. With 0 it must be zero at the start.
	direction   int
	condition   *expr.Node
	assignments []assignment
	j           int
}

// An assignment has no target if it is to arret, which ends the run when it is positive.
type assignment struct {
	name    expr.Word
	target  *symbol
	formula *expr.Node
}

var rangeInText = regexp.MustCompile(`\[[^\[\]]*\.\.[^\[\]]*\]`)

// event reads "DIRECTION CONDITION {NAME=FORMULA;...}". The condition may be in braces too.
func (p *parser) event(at expr.Position, t expr.Text) {
	if span := rangeInText.FindString(t.S); span != "" {
		p.Word(strings.ToLower(span), t.At)
	}
	sign, rest := t.Until(" {")
	direction := p.leadingNumber("the direction of an event", sign.S, sign.At)
	condition, rest, _ := rest.Skip(" {").Cut("{}")
	if direction != 0 && direction != 1 && direction != -1 {
		p.Warn(sign.At, "as in XPPAUT, this event never happens: its direction is not 1, -1 or 0")
		return
	}
	if direction == 0 && condition.Lower() != "t" {
		p.Warn(sign.At, "as in XPPAUT, an event of direction 0 happens only if its condition is 0 at the start, or another event takes it there")
	}
	e := event{at: at, direction: int(direction), condition: p.formula(condition)}
	list, _ := rest.Skip(" {").Until("}")
	for list.S != "" {
		var one expr.Text
		one, list, _ = list.Cut(";")
		name, formula, found := one.Cut("=")
		if !found && one.S != "" {
			one.At.Fail("expected NAME=FORMULA, found %s", expr.Quote(one.S))
		}
		// These two choose what XPPAUT prints and how it finds the time.
		if found && name.Lower() != "out_put" && name.Lower() != "no_interp" {
			e.assignments = append(e.assignments, assignment{name: p.word(name), formula: p.formula(formula)})
		}
	}
	p.each(at, func(j int) {
		p.spend(len(e.assignments), at)
		e.j, e.assignments = j, slices.Clone(e.assignments)
		p.model.events = append(p.model.events, e)
	})
}

func (m *Model) resolveEvents() {
	for _, e := range m.events {
		for i, a := range e.assignments {
			name := a.name.Expand(e.j)
			if name == "arret" && m.find(name) == nil {
				continue
			}
			s := m.lookup(name, a.name.At, nil)
			if s.kind != variable && s.kind != parameter && s.kind != number || s == m.time {
				a.name.At.Fail("an event can set only a variable or a parameter, and %s is neither", name)
			}
			e.assignments[i].target = s
		}
	}
}

// assignments builds the new values that an event gives. As in XPPAUT, each sees the variables that those before it
// have set, but parameters, fixed quantities and special arrays as they were before the event.
func (b *builder) assignments(e event) []sym.Expr {
	in := scope{j: e.j}
	if e.direction == 0 {
		in.draws = b.model.draws(e.at.String(), e.j)
	}
	// Building each formula beforehand settles the fixed quantities that it uses.
	for _, a := range e.assignments {
		b.build(a.formula, in)
	}
	sums, before := b.sums, map[*symbol]sym.Expr{}
	values := make([]sym.Expr, len(e.assignments))
	for i, a := range e.assignments {
		b.sums = map[*expr.Node]sym.Expr{}
		values[i] = b.build(a.formula, in)
		if a.target == nil || a.target.kind != variable {
			continue
		}
		if _, ok := before[a.target]; !ok {
			before[a.target] = b.values[a.target]
		}
		b.values[a.target] = values[i]
	}
	maps.Copy(b.values, before)
	b.sums = sums
	return values
}
