package ode

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/expr"
	"github.com/bifurc/bifurc/internal/files/param"
)

// An item is one of a list such as a=1, b=-2 c.
type item struct {
	name, value expr.Text
	// bare is set if there is no "=", and spaced if a space follows it.
	bare, spaced bool
}

const separators = " ,;"

var (
	startsNumber = regexp.MustCompile(`^([+-] *)?[\d.\[]`)
	signOfNumber = regexp.MustCompile(`^([+-] *)?`)
)

// nextItem splits off the first item of a list.
func nextItem(t expr.Text) (it item, rest expr.Text) {
	it.name, rest = t.Until(separators + "=")
	ahead := rest.Skip(" ")
	if !strings.HasPrefix(ahead.S, "=") {
		it.bare = true
		return it, rest.Skip(separators)
	}
	rest = ahead.From(1)
	length := 0
	if value := rest.Skip(" "); startsNumber.MatchString(value.S) {
		it.spaced, rest = len(value.S) < len(rest.S), value
		length = len(signOfNumber.FindString(rest.S))
	}
	digits, after := rest.From(length).Until(separators)
	it.value = rest.To(length + len(digits.S))
	return it, after.Skip(separators)
}

// leadingNumber reads a text as C's atof does, and warns if that leaves something out.
func (p *parser) leadingNumber(what, text string, at expr.Position) float64 {
	v, whole := expr.LeadingNumber(text)
	if math.IsInf(v, 0) || slices.Contains([]string{"nan", "inf"}, strings.TrimLeft(text, "+-")) {
		at.Fail("the value of %s is too large, or not a number", what)
	}
	if !whole {
		p.Warn(at, "as in XPPAUT, only the leading number of %s counts: %s is %g", expr.Quote(text), what, v)
	}
	return v
}

// values calls store for each element of an item.
func (p *parser) values(it item, store func(name string, j int, v float64)) {
	if strings.Contains(it.name.S, "..") {
		p.Range = p.block.span // each item may have a range of its own
	}
	name, sign, digits := p.word(it.name), 1.0, expr.Word{Parts: []string{"0"}}
	if !it.bare {
		// The sign is kept apart, since a subscript may bring its own.
		prefix := signOfNumber.FindString(it.value.S)
		if !startsNumber.MatchString(it.value.S) {
			prefix = ""
		}
		digits = p.word(it.value.From(len(prefix)))
		if strings.HasPrefix(prefix, "-") {
			sign = -1
		}
	}
	if it.spaced {
		p.Warn(it.value.At, "XPPAUT 6 loses a value that follows \"=\" and a space; bifurc takes it")
	}
	element := func(j int) {
		store(name.Expand(j), j, sign*p.leadingNumber(name.Expand(j), digits.Expand(j), digits.At))
	}
	if len(name.Subscripts) == 0 && len(digits.Subscripts) == 0 {
		element(0)
		return
	}
	p.each(name.At, element)
}

// constants reads a list of parameters, numbers or noises. XPPAUT knows no comments in it, and declares their words.
func (p *parser) constants(k kind, t expr.Text) {
	end := len(t.S)
	if i := strings.IndexAny(t.S, "#%"); i >= 0 {
		end = i
	}
	for list := t.To(end).Skip(separators); list.S != ""; {
		var it item
		it, list = nextItem(list)
		plain := expr.IsName(it.name.Lower()) && !slices.Contains(reserved, it.name.Lower()) && p.model.symbols[it.name.Lower()] == nil
		if it.bare && !plain || !hasLetter(it.name.S) {
			p.Warn(it.name.At, "%s declares nothing, and is passed over", expr.Quote(it.name.S))
			continue
		}
		if it.bare && k != noise {
			p.Warn(it.name.At, "as in XPPAUT, a name with no value is declared as 0")
		}
		p.values(it, func(name string, j int, v float64) {
			p.declare(&symbol{name: name, kind: k, at: it.name.At, j: j, value: v})
		})
	}
	for list := t.From(end); list.S != ""; {
		var it item
		it, list = nextItem(list)
		v, _ := expr.LeadingNumber(it.value.S)
		if expr.IsName(it.name.S) && !slices.Contains(reserved, it.name.Lower()) && !math.IsInf(v, 0) {
			p.latent = append(p.latent, &symbol{name: it.name.Lower(), kind: k, at: it.name.At, value: v})
		}
	}
}

// A start is an initial value as the file gives it: a number, or the formula of an array.
type start struct {
	name    string
	at      expr.Position
	value   float64
	formula *expr.Node
	j       int
}

// initialValues reads the list after init.
func (p *parser) initialValues(t expr.Text) {
	t, _ = t.Until("%")
	for list := t.Skip(separators); list.S != ""; {
		var it item
		it, list = nextItem(list)
		p.values(it, func(name string, _ int, v float64) {
			p.model.starts = append(p.model.starts, start{name: name, at: it.name.At, value: v})
		})
	}
}

var firstOperand = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?($|[-+*/^,)])`)

// initialValue reads x(0)=value, where untrimmed is all that follows the "=". XPPAUT evaluates the formula of an array.
// Of any other it keeps the first operand, if that is a number.
func (p *parser) initialValue(head, value, untrimmed expr.Text) {
	name, value := p.word(head), uncommented(value)
	if len(name.Subscripts) > 0 && p.block.span == nil {
		formula := p.formula(value)
		read := &p.later[len(p.later)-1]
		strict := *read
		*read = func() { p.model.tolerate(formula, strict) }
		p.each(head.At, func(j int) {
			p.model.starts = append(p.model.starts, start{name: name.Expand(j), at: head.At, formula: formula, j: j})
		})
		return
	}
	if strings.HasPrefix(untrimmed.S, " ") && strings.HasPrefix(value.S, "-") {
		p.Warn(value.At, "XPPAUT 6 loses a negative initial value that follows \"=\" and a space; bifurc takes it")
	}
	digits := p.word(value)
	p.each(head.At, func(j int) {
		text := strings.ReplaceAll(digits.Expand(j), " ", "")
		v := 0.0
		if firstOperand.MatchString(text) || strings.HasPrefix(text, "-") {
			v = p.leadingNumber(name.Expand(j)+"(0)", text, value.At)
		} else {
			p.Warn(value.At, "as in XPPAUT, %s(0) is 0, since %s is not a number", name.Expand(j), expr.Quote(text))
		}
		p.model.starts = append(p.model.starts, start{name: name.Expand(j), at: head.At, value: v})
	})
}

// tolerate reads or builds the formula of an array's initial values. XPPAUT passes over one that has a fault.
func (m *Model) tolerate(formula *expr.Node, use func()) {
	if m.faulty[formula] {
		return
	}
	var err error
	func() {
		defer catch(m.file, &err)
		use()
	}()
	if fault, ok := errors.AsType[*ParseError](err); ok {
		m.faulty[formula] = true
		at := expr.Position{File: fault.File, Line: int32(fault.Line), Column: int32(fault.Column)}
		m.warn(at, "as in XPPAUT, initial values are passed over, since their formula has a fault: %v", fault.Err)
	}
}

// setStarts gives the variables their initial values. As in XPPAUT, the formulas of arrays come last.
func (m *Model) setStarts() {
	given := map[*symbol]expr.Position{}
	for _, s := range m.starts {
		if s.formula == nil {
			v := m.variable(s.name, s.at)
			v.value, given[v] = s.value, s.at
		}
	}
	b := m.newBuilder(nil).once
	for _, s := range m.starts {
		v := m.find(s.name)
		if s.formula == nil {
			continue
		}
		if v == nil || v.kind != variable {
			m.warn(s.at, "as in XPPAUT, an initial value is passed over, since %s has no differential equation", s.name)
			continue
		}
		if at := given[v]; at.Line > s.at.Line && at.File == s.at.File {
			m.warn(at, "as in XPPAUT, the initial values of the array on line %d override this one", s.at.Line)
		}
		value := v.value
		m.tolerate(s.formula, func() {
			b.values[m.time] = b.graph.Const(m.origin())
			value, _ = b.graph.Value(b.build(s.formula, scope{j: s.j, draws: m.draws(s.name, 0)}))
		})
		if math.IsNaN(value) || math.IsInf(value, 0) {
			s.at.Fail("the initial value of %s is not a finite constant", s.name)
		}
		v.value = value
	}
	m.starts = nil
}

// optionsInUse are those that bifurc acts on. XPPAUT knows an option by the start of its name.
var optionsInUse = []string{"total", "dt", "t0", "seed", "parmin", "parmax", "autoxmin", "autoxmax", "tor_per"}

func (p *parser) options(t expr.Text) {
	fields := strings.Fields(strings.NewReplacer(",", " ", "=", " = ").Replace(t.Lower()))
	for i := 1; i+1 < len(fields); i++ {
		if fields[i] != "=" {
			continue
		}
		name, value := fields[i-1], fields[i+1]
		if d := p.model.spatial; d != nil {
			d.options = append(d.options, param.Assignment{Name: name, Text: value, Line: int(t.At.Line)})
		}
		k := slices.IndexFunc(optionsInUse, func(known string) bool { return strings.HasPrefix(name, known) })
		v, whole := expr.LeadingNumber(value)
		switch {
		case strings.HasPrefix(name, "meth") && value[0] == 'd':
			p.model.discrete = t.At
			p.model.discrete.Column = 1
		case name == "fold":
			p.fold(value, t.At)
		case math.IsInf(v, 0):
		case k >= 0 && startsNumber.MatchString(value):
			p.model.options[optionsInUse[k]] = p.leadingNumber(optionsInUse[k], value, t.At)
			if !strings.Contains(t.Lower(), name+"="+value) {
				p.Warn(t.At, "XPPAUT passes over an option with a space beside its \"=\"; bifurc takes %s=%s", name, value)
			}
		case whole:
			p.model.options[name] = v
		}
	}
}
