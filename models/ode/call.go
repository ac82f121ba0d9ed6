package ode

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bifurc/bifurc/internal/expr"
	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

var builtins = sym.Functions

// randomArity holds the functions that give random numbers.
var randomArity = map[string]int{"ran": 1, "normal": 2, "poisson": 1}

func (b *builder) call(n *expr.Node, in scope) sym.Expr {
	name, at := n.Word.Expand(in.j), n.Word.At
	s := b.model.find(name)
	op, builtin := builtins[name]
	arguments := func(count int) []sym.Expr {
		if len(n.Args) != count {
			at.Fail("%s takes %d in its parentheses, not %d", name, count, len(n.Args))
		}
		return lists.Map(n.Args, func(arg *expr.Node) sym.Expr { return b.build(arg, in) })
	}
	switch applied, spatial := b.spatialCall(name, at, arguments); {
	case spatial:
		return applied
	case s != nil && s.kind == function:
		return b.apply(s, at, arguments(len(s.args)), in)
	case s != nil && s.kind == table:
		return b.lookUp(s, at, b.release(arguments(1)[0], in))
	case s != nil && s.kind == network:
		return b.networkAt(s, at, b.release(arguments(1)[0], in))
	case name == "shift":
		return b.shift(n, in)
	case randomArity[name] > 0:
		return b.random(name, at, arguments(randomArity[name]), in)
	case name == "delay" || name == "del_shft":
		refuse(at, "delays")
	case !builtin && (s != nil || slices.Contains(in.names, name)):
		at.Fail("%s is not a function; a product needs a *", name)
	case differential[name] > 0:
		at.Fail("%s acts on fields in space: give the file the extension .pde", name)
	case !builtin:
		at.Fail("unknown function %q%s", name, suggest(name, b.model.functionNames()))
	}
	var e sym.Expr
	if args := arguments(op.Arity()); len(args) == 1 {
		e = b.graph.Unary(op, args[0])
	} else {
		e = b.graph.Binary(op, args[0], args[1])
	}
	if op.Piecewise() {
		b.corner(expr.Token{Text: name, At: at}, e)
	}
	return e
}

func (m *Model) functionNames() []string {
	all := slices.Collect(maps.Keys(builtins))
	for name, s := range m.symbols {
		if s.kind.bank() == bankCount {
			all = append(all, name)
		}
	}
	if m.spatial != nil {
		all = slices.AppendSeq(all, maps.Keys(differential))
	}
	slices.Sort(all)
	return all
}

// apply expands a function of the file.
func (b *builder) apply(s *symbol, at expr.Position, args []sym.Expr, in scope) sym.Expr {
	in.j, in.names, in.args = s.j, s.args, args
	return b.expand(s, at, in)
}

// random returns a draw of ran(width), normal(mean, deviation) or poisson(mean) in a formula that is evaluated once,
// and otherwise the mean.
func (b *builder) random(name string, at expr.Position, args []sym.Expr, in scope) sym.Expr {
	g := b.graph
	uniform, normal := 0.5, 0.0
	if in.draws == nil {
		b.model.warn(at, "noise is taken as zero: %s(..) is replaced by its mean", name)
	} else {
		b.model.warn(at, "%s(..) is drawn once, by a generator that is not XPPAUT's; @ seed=N gives other numbers", name)
		uniform, normal = in.draws.Float64(), in.draws.NormFloat64()
	}
	mean, constant := g.Value(args[0])
	switch {
	case name == "ran":
		return g.Binary(sym.Mul, args[0], g.Const(uniform))
	case name == "normal":
		return g.Binary(sym.Add, args[0], g.Binary(sym.Mul, args[1], g.Const(normal)))
	case in.draws != nil && constant && mean > 0 && mean < math.MaxInt32:
		return g.Const(distuv.Poisson{Lambda: mean, Src: in.draws}.Rand())
	}
	return args[0]
}

// stored returns the variable, fixed quantity or parameter that a node names.
func (b *builder) stored(n *expr.Node, in scope, what string) *symbol {
	if n.Kind == expr.WordNode && !slices.Contains(in.names, n.Word.Expand(in.j)) {
		s := b.model.lookup(n.Word.Expand(in.j), n.Word.At, nil)
		if s.kind.bank() < bankCount && s != b.model.time {
			return s
		}
	}
	n.Word.At.Fail("%s must be the name of a variable, a fixed quantity or a parameter", what)
	return nil
}

// shift returns the quantity that is declared so many places after the named one.
func (b *builder) shift(n *expr.Node, in scope) sym.Expr {
	at := n.Word.At
	if len(n.Args) != 2 {
		at.Fail("shift takes 2 in its parentheses, not %d", len(n.Args))
	}
	s := b.stored(n.Args[0], in, "the first argument of shift")
	offset := b.truncated("shift", at, b.folded(n.Args[1], in))
	if v, constant := b.graph.Value(offset); constant {
		return b.shifted(s, int(max(-maxNames, min(v, maxNames))), at)
	}
	// An offset that varies may reach any of the bank but what is being defined.
	bank := b.model.banks[s.kind.bank()]
	return b.choose(offset, -s.address, len(bank)-s.address, func(i int) sym.Expr {
		b.spend(at)
		if b.open[bank[s.address+i]] {
			return sym.Zero
		}
		return b.value(bank[s.address+i], at)
	})
}

func (b *builder) shifted(s *symbol, offset int, at expr.Position) sym.Expr {
	reached := b.model.neighbour(s, offset)
	switch {
	case reached == nil:
		b.model.warn(at, "the quantity %d places after %s is not declared, and is taken as 0", offset, s.name)
		return sym.Zero
	case reached.kind.bank() != s.kind.bank():
		b.model.warn(at, "as in XPPAUT, the quantity %d places after %s is %s", offset, s.name, reached.name)
	}
	return b.value(reached, at)
}

// truncated returns an index without its fraction.
func (b *builder) truncated(what string, at expr.Position, x sym.Expr) sym.Expr {
	g := b.graph
	whole := g.Binary(sym.Mul, g.Unary(sym.Sign, x), g.Unary(sym.Floor, g.Unary(sym.Abs, x)))
	b.noteSwitch(expr.Token{Text: what, At: at}, piecewise{whole, whole, x})
	return whole
}

// choose returns option(index) if index, a whole number, is from first up to but not including end, and otherwise zero.
func (b *builder) choose(index sym.Expr, first, end int, option func(i int) sym.Expr) sym.Expr {
	g := b.graph
	if v, constant := g.Value(index); constant {
		if v >= float64(first) && v < float64(end) {
			return option(int(v))
		}
		return sym.Zero
	}
	below := func(i int) sym.Expr { return g.Binary(sym.Less, index, g.Const(float64(i))) }
	var among func(first, end int) sym.Expr
	among = func(first, end int) sym.Expr {
		if end-first == 1 {
			return option(first)
		}
		middle := first + (end-first)/2
		return g.If(below(middle), among(first, middle), among(middle, end))
	}
	return g.If(below(first), sym.Zero, g.If(below(end), among(first, end), sym.Zero))
}
