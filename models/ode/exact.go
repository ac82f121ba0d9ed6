package ode

import (
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/expr"
	"github.com/bifurc/bifurc/internal/expr/exact"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// Exact writes out the equations for package proofs, as they are now set, with one free parameter or none. Nothing in a
// formula is rounded. A kernel is convolved over the plane, or else over the line. What cannot be enclosed is an error.
func (m *Model) Exact(parameter string, plane bool) (_ exact.Equations, err error) {
	defer catch(m.file, &err)
	b := &exactBuilder{
		Equations: exact.NewEquations(len(m.variables)), model: m, plane: plane, values: map[*symbol]exact.Expr{}, open: map[*symbol]bool{},
	}
	for i, s := range m.variables {
		b.values[s] = b.Variables[i]
	}
	if parameter != "" {
		s, err := m.settable(parameter)
		if err != nil {
			return exact.Equations{}, err
		}
		if s.kind == variable {
			s.at.Fail("%s is a variable, not a parameter", s.name)
		}
		b.values[s] = b.Parameter
	}
	if m.IsMap() {
		b.refuse(m.discrete, "maps")
	}
	if len(m.events) > 0 {
		b.refuse(m.events[0].at, "global events")
	}
	b.Rates = lists.Map(m.variables, func(s *symbol) exact.Expr { return b.build(s.formula, exactScope{j: s.j}) })
	return b.Equations, nil
}

// An exactBuilder is a builder for proofs. Where XPPAUT has a reading of its own, it refuses.
type exactBuilder struct {
	exact.Equations
	model  *Model
	plane  bool
	values map[*symbol]exact.Expr
	open   map[*symbol]bool
	// lastSum is the sum that last set i'.
	lastSum *expr.Node
	work    int
}

type exactScope struct {
	j, index int
	sum      *expr.Node
	names    []string
	args     []exact.Expr
	// early is set in a formula that is evaluated before the run, and time is then the value of t, if that is known.
	early bool
	time  *exact.Expr
}

func (b *exactBuilder) refuse(at expr.Position, what string) { at.Fail("proofs do not cover %s", what) }

func (b *exactBuilder) build(n *expr.Node, in exactScope) exact.Expr {
	g, at := b.Graph, n.Word.At
	if b.work++; b.work > b.model.maxWork {
		at.Fail(tooLarge)
	}
	switch n.Kind {
	case expr.WordNode:
		return b.word(n.Word, in)
	case expr.IndexNode:
		if in.sum == nil || in.sum != b.lastSum {
			b.refuse(at, "i' after an inner sum")
		}
		return g.Int(in.index)
	case expr.CallNode:
		return b.call(n, in)
	case expr.PrefixNode:
		e := b.build(n.Args[0], in)
		switch n.Ops[0].Text {
		case "-":
			return g.Neg(e)
		case "not":
			return b.either(b.truth(e), exact.Zero, exact.One)
		}
		return e
	case expr.ChainNode:
		return b.chain(n, in)
	case expr.IfNode:
		holds := b.truth(b.build(n.Args[0], in))
		if g.Node(holds).Value != nil {
			return b.build(n.Args[2-g.Node(holds).Value.Sign()], in)
		}
		return b.either(holds, b.build(n.Args[1], in), b.build(n.Args[2], in))
	}
	total, first, last := exact.Zero, b.whole(n.Args[0], in), b.whole(n.Args[1], in)
	for in.sum, in.index = n, first; in.index <= last; in.index++ {
		b.lastSum = n
		total = g.Add(total, b.build(n.Args[2], in))
	}
	return total
}

// truth is 0 where e is 0, and 1 elsewhere.
func (b *exactBuilder) truth(e exact.Expr) exact.Expr {
	n := b.Graph.Node(e)
	if n.Op == exact.Select && n.B <= exact.One && n.C <= exact.One { // it is a truth already
		return e
	}
	return b.Graph.Select(e, exact.One, exact.Zero, exact.One)
}

// either is yes where a truth is 1, and no where it is 0.
func (b *exactBuilder) either(truth, yes, no exact.Expr) exact.Expr {
	return b.Graph.Select(b.Graph.Sub(b.Graph.Add(truth, truth), exact.One), yes, exact.Zero, no)
}

func (b *exactBuilder) whole(n *expr.Node, in exactScope) int {
	r := b.Graph.Node(b.build(n, in)).Value
	if r == nil || !r.IsInt() || r.Num().CmpAbs(big.NewInt(int64(b.model.maxWork))) > 0 {
		b.refuse(n.Word.At, "an index that is not a fixed whole number")
	}
	return int(r.Num().Int64())
}

func (b *exactBuilder) chain(n *expr.Node, in exactScope) exact.Expr {
	g, first := b.Graph, n.Args[0]
	if first.Kind == expr.WordNode && (expr.IsPower(n.Ops[0]) || expr.IsComparison(n.Ops[0])) && first.Word.Expand(in.j)[0] == '-' {
		b.refuse(first.Word.At, "a negative subscript before a power or a comparison")
	}
	left := b.build(first, in)
	for i, t := range n.Ops {
		right := b.build(n.Args[i+1], in)
		switch t.Text {
		case "+":
			left = g.Add(left, right)
		case "-":
			left = g.Sub(left, right)
		case "*":
			left = g.Mul(left, right)
		case "/":
			left = g.Div(left, right)
		case "^", "**":
			left = g.Pow(left, right)
		case "&", "|": // the sum of the truths is above 3/2, or above 1/2
			level := g.Fraction(big.NewRat(map[string]int64{"&": 3, "|": 1}[t.Text], 2))
			left = g.Select(g.Sub(g.Add(b.truth(left), b.truth(right)), level), exact.One, exact.Zero, exact.Zero)
		default:
			v := comparisons[t.Text]
			left = g.Select(g.Sub(left, right), v[0], v[1], v[2])
		}
	}
	return left
}

// comparisons holds their values where the left side is above, at and below the right. exact.One is 1.
var comparisons = map[string][3]exact.Expr{"<": {0, 0, 1}, "<=": {0, 1, 1}, ">": {1, 0, 0}, ">=": {1, 1, 0}, "==": {0, 1, 0}, "!=": {1, 0, 1}}

func (b *exactBuilder) word(w expr.Word, in exactScope) exact.Expr {
	name := w.Expand(in.j)
	switch i := slices.Index(in.names, name); {
	case i >= 0:
		return in.args[i]
	case b.model.symbols[name] == nil && expr.IsNumber(name):
		r, ok := new(big.Rat).SetString(strings.TrimSuffix(name, "e"))
		if !ok {
			b.refuse(w.At, "the number "+name)
		}
		return b.Graph.Fraction(r)
	case name == "pi":
		return b.Graph.Pi()
	}
	return b.value(b.model.lookup(name, w.At, in.names), w.At, in)
}

func (b *exactBuilder) value(s *symbol, at expr.Position, in exactScope) exact.Expr {
	switch {
	case s == b.model.time && in.time != nil:
		return *in.time
	case in.early && (s.kind == variable || s.kind == fixed || s == b.model.time):
		b.refuse(at, "a use of "+s.name+" before the run")
	}
	e, known := b.values[s]
	switch {
	case known:
	case s.kind == fixed || s.kind == derived:
		e = b.expand(s, at, exactScope{j: s.j, early: s.kind == derived})
	case (s.kind == parameter || s.kind == number) && !math.IsNaN(s.value):
		e = b.Graph.Setting(s.value)
	default:
		b.refuse(at, "equations with noise or with the time, such as "+s.name)
	}
	b.values[s] = e
	return e
}

func (b *exactBuilder) expand(s *symbol, at expr.Position, in exactScope) exact.Expr {
	if b.open[s] {
		at.Fail("%s is defined in terms of itself", s.name)
	}
	b.open[s] = true
	defer delete(b.open, s)
	return b.build(s.formula, in)
}

func (b *exactBuilder) apply(s *symbol, at expr.Position, in exactScope, args ...exact.Expr) exact.Expr {
	in.j, in.names, in.args = s.j, s.args, args
	return b.expand(s, at, in)
}

// call relies on the first reading of the file, which has checked the numbers of arguments.
func (b *exactBuilder) call(n *expr.Node, in exactScope) exact.Expr {
	name, at := n.Word.Expand(in.j), n.Word.At
	s := b.model.find(name)
	switch {
	case s != nil && s.kind == network:
		return b.network(s, b.whole(n.Args[0], in), in)
	case s != nil && s.kind == table:
		return b.lookUp(s, n, in)
	case name == "shift" && len(n.Args) == 2 && n.Args[0].Kind == expr.WordNode:
		return b.shifted(b.model.lookup(n.Args[0].Word.Expand(in.j), at, nil), b.whole(n.Args[1], in), at, in)
	}
	args := lists.Map(n.Args, func(arg *expr.Node) exact.Expr { return b.build(arg, in) })
	switch d := b.model.spatial; {
	case d != nil && (differential[name] == len(args) || slices.Contains(d.operators, s) && len(args) == 1):
		return b.operator(name, s, args)
	case s != nil && s.kind == function && len(s.args) == len(args):
		return b.apply(s, at, in, args...)
	}
	e, ok := b.Graph.Function(name, args...)
	if !ok {
		b.refuse(at, "this use of "+name)
	}
	return e
}

func (b *exactBuilder) operator(name string, s *symbol, args []exact.Expr) exact.Expr {
	g, k := b.Graph, b.Wavenumber
	lap := func(e exact.Expr) exact.Expr { return g.Multiplier(g.Neg(g.Mul(k, k)), e) }
	switch name {
	case "lap":
		return lap(args[0])
	case "graddot":
		u, v := args[0], args[1]
		return g.Div(g.Sub(lap(g.Mul(u, v)), g.Add(g.Mul(u, lap(v)), g.Mul(v, lap(u)))), g.Int(2))
	}
	transform, ok := b.apply(s, s.at, exactScope{}, k), true
	if b.model.spatial.kernels[s] {
		transform, ok = g.Transform(transform, k, b.plane)
	}
	if !ok || g.Uses(transform, b.Variables...) {
		s.at.Fail("the transform of the kernel %s is known only by quadrature, whose error is an estimate: give it as a transform", s.name)
	}
	return g.Multiplier(transform, args[0])
}

func (b *exactBuilder) shifted(s *symbol, offset int, at expr.Position, in exactScope) exact.Expr {
	if s.kind.bank() == bankCount || b.model.neighbour(s, offset) == nil {
		b.refuse(at, "a shift to a quantity that is not declared")
	}
	return b.value(b.model.neighbour(s, offset), at, in)
}

// network returns an element of a special array.
func (b *exactBuilder) network(s *symbol, i int, in exactScope) exact.Expr {
	g, form := b.Graph, networkForm(s)
	if form == "inter" || b.open[s] {
		b.refuse(s.at, "this special array")
	}
	b.open[s] = true
	defer delete(b.open, s)
	free := slices.DeleteFunc(slices.Clone(b.model.banks[constantBank]), func(p *symbol) bool { return b.values[p] != b.Parameter })
	arguments := networkArguments{b.model.newBuilder(free), s.formula.Args, scope{j: s.j}}
	c, total := arguments.coupling(form), exact.Zero
	if i < 0 || i >= c.size {
		return total
	}
	c.links(i, func(weight, u int) {
		source := b.shifted(c.source, u, s.at, in)
		if c.through != nil {
			source = b.apply(c.through, s.at, exactScope{}, source, b.shifted(c.target, i, s.at, in))
		}
		total = g.Add(total, g.Mul(b.entry(c.weights, weight), source))
	})
	return total
}

// entry returns the value of a table at one of its points.
func (b *exactBuilder) entry(s *symbol, i int) exact.Expr {
	g, k := b.Graph, s.knots
	switch {
	case i < 0 || i >= k.count:
		b.refuse(s.at, "a table beyond its ends")
	case k.values != nil:
		return g.Setting(k.values[i])
	}
	first := g.Setting(k.first)
	t := g.Add(first, g.Mul(g.Sub(g.Setting(k.last), first), g.Fraction(big.NewRat(int64(i), int64(k.count-1)))))
	return b.expand(s, s.at, exactScope{j: s.j, early: true, time: &t})
}

// lookUp reads a table of weights, whose points are whole numbers.
func (b *exactBuilder) lookUp(s *symbol, n *expr.Node, in exactScope) exact.Expr {
	if s.knots.first != math.Trunc(s.knots.first) || s.knots.spacing() != 1 || s.knots.between != 0 {
		b.refuse(n.Word.At, "interpolation in a table")
	}
	return b.entry(s, b.whole(n.Args[0], in)-int(s.knots.first))
}
