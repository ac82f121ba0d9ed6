package ode

import (
	"math"
	"strings"

	"github.com/bifurc/bifurc/internal/expr"
	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
)

// knots are the evenly spaced points of a table.
type knots struct {
	count       int
	first, last float64
	// between is how a file asks to be interpolated: 'i' for steps, 's' for cubics, and otherwise linearly.
	between byte
	// values are those of a file. A formula's are built when they are needed, since they may depend on a parameter.
	values []float64
}

func (k *knots) spacing() float64 { return (k.last - k.first) / float64(k.count-1) }

// table reads "NAME % COUNT FIRST LAST FORMULA" or "NAME FILE".
func (p *parser) table(t expr.Text) {
	head, rest, _ := t.Cut(" ")
	name := p.word(head)
	switch {
	case rest.S == "":
		t.At.Fail("expected table NAME FILE, or table NAME %% POINTS FIRST LAST FORMULA")
	case rest.S[0] == '@':
		rest.At.Fail("tables of two variables are not supported, here or in XPPAUT")
	case rest.S[0] != '%':
		file, _, _ := rest.Cut(" ")
		path := p.Word(file.S, file.At)
		p.each(head.At, func(j int) {
			p.declare(&symbol{name: name.Expand(j), kind: table, at: head.At, knots: p.tableFile(path.Expand(j), file.At)})
		})
		return
	}
	rest = rest.From(1).Skip(" ")
	var numbers [3]float64
	for i, what := range []string{"the number of points", "the first point", "the last point"} {
		var field expr.Text
		field, rest, _ = rest.Cut(" ")
		numbers[i] = p.leadingNumber(what, field.Lower(), field.At)
	}
	p.definition(symbol{kind: table, knots: p.knots(numbers[0], numbers[1], numbers[2], head.At)}, head, rest)
}

func (p *parser) knots(count, first, last float64, at expr.Position) *knots {
	switch {
	case count > float64(p.model.maxWork/4):
		at.Fail("a table of %g points is too large", count)
	case !(count >= 2 && first < last) || math.IsInf(last-first, 0):
		at.Fail("a table needs at least 2 points, with the first below the last; this has %g, from %g to %g", count, first, last)
	}
	return &knots{count: int(count), first: first, last: last}
}

// tableFile reads the number of points, the first, the last, and the values, one to a line.
func (p *parser) tableFile(name string, at expr.Position) *knots {
	path, text, err := p.read(name, at)
	if err != nil {
		at.Fail("the table cannot be read: %w", err)
	}
	text = strings.TrimRight(text, " \t\n")
	var between byte
	if strings.HasPrefix(text, "i") || strings.HasPrefix(text, "s") {
		between, text = text[0], text[1:]
	}
	var numbers []float64
	here := expr.Position{File: path, Column: 1}
	for line := range strings.Lines(text) {
		if here.Line++; len(numbers) > 0 && float64(len(numbers)) >= 3+math.Floor(numbers[0]) {
			break
		}
		numbers = append(numbers, p.leadingNumber("the value", strings.TrimSpace(line), here))
	}
	if len(numbers) < 3 || float64(len(numbers)-3) < math.Floor(numbers[0]) {
		here.Fail("the table ends early: it needs the number of points, the first, the last, and then each value, one to a line")
	}
	k := p.knots(numbers[0], numbers[1], numbers[2], expr.Position{File: path, Line: 1, Column: 1})
	k.between, k.values = between, numbers[3:]
	return k
}

// entry returns the value of a table at one of its points.
func (b *builder) entry(s *symbol, i int, at expr.Position) sym.Expr {
	k, once := s.knots, b.once
	switch {
	case i < 0 || i >= k.count:
		at.Fail("the table %s has only %d points, and point %d is needed", s.name, k.count, i+1)
	case k.values != nil:
		return b.graph.Const(k.values[i])
	}
	e, ok := once.elements[element{s, i}]
	if !ok {
		e = once.atTime(b.graph.Const(k.spacing()*float64(i)+k.first), s, at, i)
		once.elements[element{s, i}] = e
	}
	return e
}

// entryAt returns the value of a table at the point whose index is an expression.
func (b *builder) entryAt(s *symbol, index sym.Expr, at expr.Position) sym.Expr {
	_, constant := b.graph.Value(index)
	list, listed := b.lists[s]
	if !constant && !listed {
		list, listed = b.list(s, at)
	}
	if listed {
		return b.graph.Element(list, index)
	}
	return b.choose(index, 0, s.knots.count, func(i int) sym.Expr {
		b.spend(at)
		return b.entry(s, i, at)
	})
}

// list gives a table to the graph, unless it depends on a parameter that is varied.
func (b *builder) list(s *symbol, at expr.Position) (_ sym.List, ok bool) {
	values := s.knots.values
	for i := len(values); i < s.knots.count; i++ {
		v, constant := b.graph.Value(b.entry(s, i, at))
		if !constant {
			return 0, false
		}
		values = append(values, v)
	}
	b.lists[s] = b.graph.AddList(values)
	return b.lists[s], true
}

// lookUp interpolates a table. Beyond its ends it goes on along the line through the two nearest points.
func (b *builder) lookUp(s *symbol, at expr.Position, x sym.Expr) sym.Expr {
	g, k := b.graph, s.knots
	c := func(v float64) sym.Expr { return g.Const(v) }
	add := func(a, b sym.Expr) sym.Expr { return g.Binary(sym.Add, a, b) }
	sub := func(a, b sym.Expr) sym.Expr { return g.Binary(sym.Sub, a, b) }
	mul := func(a, b sym.Expr) sym.Expr { return g.Binary(sym.Mul, a, b) }
	clamped := func(e sym.Expr, lo, hi int) sym.Expr {
		return g.Binary(sym.Max, c(float64(lo)), g.Binary(sym.Min, e, c(float64(hi))))
	}
	u := g.Binary(sym.Div, sub(x, c(k.first)), c(k.spacing()))
	piece := clamped(g.Unary(sym.Floor, u), -2, k.count-1)
	b.noteSwitch(expr.Token{Text: "the table " + s.name, At: at}, piecewise{piece, piece, x})
	i := clamped(piece, 0, k.count-2)
	y := func(offset float64) sym.Expr { return b.entryAt(s, clamped(add(i, c(offset)), 0, k.count-1), at) }
	between := func(lo, hi int) sym.Expr {
		return g.Binary(sym.And, g.Binary(sym.Less, c(float64(lo)), u), g.Binary(sym.Less, u, c(float64(hi))))
	}
	r, y0, y1 := sub(u, i), y(0), y(1)
	// Both forms are exact at a point, which matters to a table of indices.
	line := g.If(g.Binary(sym.Equal, r, sym.One), add(y1, mul(sub(y1, y0), sub(r, sym.One))), add(y0, mul(sub(y1, y0), r)))
	switch k.between {
	case 'i':
		return g.If(between(-1, k.count-1), y0, line)
	case 's':
		// The cubic through four points, in Newton's form.
		second := sub(add(y(-1), y1), add(y0, y0))
		third := sub(sub(add(y0, y(2)), add(y1, y1)), second)
		bend := add(mul(c(0.5), second), mul(mul(c(1.0/6), third), add(r, sym.One)))
		return g.If(between(1, k.count-2), add(line, mul(mul(r, sub(r, sym.One)), bend)), line)
	}
	return line
}
