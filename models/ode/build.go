package ode

import (
	"maps"
	"math"
	"slices"

	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
)

var builtins = map[string]sym.Op{
	"exp": sym.Exp, "log": sym.Log, "ln": sym.Log, "log10": sym.Log10, "sqrt": sym.Sqrt,
	"sin": sym.Sin, "cos": sym.Cos, "tan": sym.Tan, "asin": sym.Asin, "acos": sym.Acos, "atan": sym.Atan, "atan2": sym.Atan2,
	"sinh": sym.Sinh, "cosh": sym.Cosh, "tanh": sym.Tanh, "erf": sym.Erf, "erfc": sym.Erfc, "lgamma": sym.Lgamma,
	"besselj": sym.BesselJ, "bessely": sym.BesselY,
	"abs": sym.Abs, "sign": sym.Sign, "heav": sym.Heaviside, "flr": sym.Floor, "ceil": sym.Ceil,
	"mod": sym.Mod, "min": sym.Min, "max": sym.Max,
}

var operators = map[string]sym.Op{
	"+": sym.Add, "-": sym.Sub, "*": sym.Mul, "/": sym.Div, "^": sym.Pow, "**": sym.Pow, "&": sym.And, "|": sym.Or,
	"<": sym.Less, ">": sym.Less, "<=": sym.LessEqual, ">=": sym.LessEqual, "==": sym.Equal, "!=": sym.Equal,
}

var refusedFunctions = map[string]string{
	"delay": "delays", "del_shft": "delays", "ran": "random numbers", "normal": "random numbers", "poisson": "random numbers",
}

const tooLarge = "the equations are too large once sums, arrays and functions are written out"

// maxRecursion bounds the nesting of an expression with all that it refers to.
const maxRecursion = 50 * maxDepth

// A builder turns parsed formulas into a graph. The inputs are the variables, then the free parameters; all other
// parameters become constants.
type builder struct {
	model  *Model
	graph  *sym.Graph
	values map[*symbol]sym.Expr
	sums   map[*node]sym.Expr // those that every element of an array shares
	open   map[*symbol]bool   // definitions that are being expanded
	// corners holds where a formula that varies has a jump or a corner, in order.
	corners []token
	timeAt  position // the first use of t
	// index is i'. XPPAUT has one for all sums; setBy is the sum that last set it.
	index sym.Expr
	setBy *node
	depth int
	work  int
}

// A scope gives meaning to j, i' and the arguments of a function.
type scope struct {
	j     int
	sum   *node // the innermost
	names []string
	args  []sym.Expr
}

func (m *Model) newBuilder(free []*symbol) *builder {
	b := &builder{model: m, graph: sym.NewGraph(), values: map[*symbol]sym.Expr{}, sums: map[*node]sym.Expr{}, open: map[*symbol]bool{}}
	for i, s := range slices.Concat(m.variables, free) {
		b.values[s] = b.graph.Input(i)
	}
	return b
}

// formulas builds the right-hand sides of definitions.
func (b *builder) formulas(symbols []*symbol) []sym.Expr {
	out := make([]sym.Expr, len(symbols))
	left := map[*node]int{}
	for _, s := range symbols {
		left[s.formula]++
	}
	cost := map[*node]int{}
	for i, s := range symbols {
		before := b.work
		out[i] = b.build(s.formula, scope{j: s.j})
		// The first elements of an array tell what the rest will take.
		spent := b.work - before
		if left[s.formula]--; min(spent, cost[s.formula])*left[s.formula] > b.model.maxWork {
			s.at.fail(tooLarge)
		}
		cost[s.formula] = spent
	}
	return out
}

func (b *builder) build(n *node, in scope) sym.Expr {
	b.depth++
	defer func() { b.depth-- }()
	if b.work++; b.work > b.model.maxWork || b.graph.Len() > b.model.maxWork/4 {
		n.word.at.fail(tooLarge)
	}
	if b.depth > maxRecursion {
		n.word.at.fail("definitions refer to one another too deeply")
	}
	switch n.kind {
	case wordNode:
		return b.word(n.word, in)
	case indexNode:
		if in.sum == nil {
			n.word.at.fail("i' has a value only inside sum(..)of(..)")
		}
		if b.setBy != in.sum {
			b.model.warn(n.word.at, "as in XPPAUT, i' keeps its last value after an inner sum; pass the outer one to a function")
		}
		return b.index
	case callNode:
		return b.call(n, in)
	case prefixNode:
		e := b.build(n.args[0], in)
		switch n.ops[0].text {
		case "-":
			return b.graph.Unary(sym.Neg, e)
		case "not":
			return b.corner(n.ops[0], b.graph.Unary(sym.Not, e))
		}
		return e
	case chainNode:
		return b.chain(n, in)
	case ifNode:
		cond := b.build(n.args[0], in)
		switch v, ok := b.graph.Value(cond); {
		case ok && v != 0:
			return b.build(n.args[1], in)
		case ok:
			return b.build(n.args[2], in)
		}
		return b.corner(token{text: "if", at: n.word.at}, b.graph.If(cond, b.build(n.args[1], in), b.build(n.args[2], in)))
	}
	return b.sum(n, in)
}

func (b *builder) corner(t token, e sym.Expr) sym.Expr {
	known := func(c token) bool { return c.text == t.text }
	if _, constant := b.graph.Value(e); !constant && !slices.ContainsFunc(b.corners, known) {
		b.corners = append(b.corners, t)
	}
	return e
}

func (b *builder) chain(n *node, in scope) sym.Expr {
	first := n.args[0]
	if first.kind == wordNode && (isPower(n.ops[0]) || isComparison(n.ops[0])) && first.word.expand(in.j)[0] == '-' {
		first.word.at.fail("put this subscript in parentheses: it is negative at j = %d, and XPPAUT would apply its sign last", in.j)
	}
	left := b.build(first, in)
	for i, t := range n.ops {
		right, op := b.build(n.args[i+1], in), operators[t.text]
		if t.text[0] == '>' {
			left, right = right, left
		}
		if left = b.graph.Binary(op, left, right); t.text == "!=" {
			left = b.graph.Unary(sym.Not, left)
		}
		if op.Piecewise() {
			b.corner(t, left)
		}
	}
	return left
}

// whole returns a constant without its fraction, as XPPAUT takes it.
func (b *builder) whole(n *node, in scope, what string) int {
	v, ok := b.graph.Value(b.build(n, in))
	if !ok {
		n.word.at.fail("%s must not depend on a variable, or on a parameter that is varied", what)
	}
	if !(math.Abs(v) <= float64(b.model.maxWork)) {
		n.word.at.fail("%s is %g, which is too large", what, v)
	}
	return int(v)
}

func (b *builder) sum(n *node, in scope) sym.Expr {
	shared := !n.varies && in.names == nil && in.sum == nil
	if e, ok := b.sums[n]; ok && shared {
		return e
	}
	first, last := b.whole(n.args[0], in, "the limit of a sum"), b.whole(n.args[1], in, "the limit of a sum")
	total := sym.Zero
	in.sum = n
	for i := first; i <= last; i++ {
		b.index, b.setBy = b.graph.Const(float64(i)), n
		total = b.graph.Binary(sym.Add, total, b.build(n.args[2], in))
	}
	if shared {
		b.sums[n] = total
	}
	return total
}

func (b *builder) word(w word, in scope) sym.Expr {
	name := w.expand(in.j)
	if isNumber(name) {
		return b.graph.Const(parseNumber(name, w.at))
	}
	if i := slices.Index(in.names, name); i >= 0 {
		return in.args[i]
	}
	if name == "pi" {
		return b.graph.Const(math.Pi)
	}
	return b.value(b.model.lookup(name, w.at, in.names), w.at)
}

func (b *builder) value(s *symbol, at position) sym.Expr {
	if s == b.model.time && b.timeAt.line == 0 {
		b.timeAt = at
	}
	if e, ok := b.values[s]; ok {
		return e
	}
	var e sym.Expr
	switch s.kind {
	case function:
		at.fail("%s is a function, and needs its arguments", s.name)
	case fixed, derived:
		e = b.expand(s, at, scope{j: s.j})
	default:
		if s == b.model.time && math.IsNaN(s.value) {
			e = b.graph.Input(timeInput)
		} else {
			e = b.graph.Const(s.value)
		}
	}
	b.values[s] = e
	return e
}

// timeInput stands for a t that has no value. No program is compiled with it.
const timeInput = math.MaxInt32

func (b *builder) expand(s *symbol, at position, in scope) sym.Expr {
	if b.open[s] {
		at.fail("%s is defined in terms of itself", s.name)
	}
	b.open[s] = true
	defer delete(b.open, s)
	return b.build(s.formula, in)
}

func (b *builder) call(n *node, in scope) sym.Expr {
	name, at := n.word.expand(in.j), n.word.at
	s, defined := b.model.symbols[name]
	op, builtin := builtins[name]
	arity := op.Arity()
	switch {
	case defined && s.kind == function:
		arity, builtin = len(s.args), false
	case name == "shift":
		arity = 2
	case refusedFunctions[name] != "":
		refuse(at, refusedFunctions[name])
	case !builtin && (defined || slices.Contains(in.names, name)):
		at.fail("%s is not a function; a product needs a *", name)
	case !builtin:
		at.fail("unknown function %q%s", name, suggest(name, append(slices.Sorted(maps.Keys(builtins)), names(b.model.functions)...)))
	}
	if len(n.args) != arity {
		at.fail("%s takes %d in its parentheses, not %d", name, arity, len(n.args))
	}
	if name == "shift" {
		return b.shift(n, in)
	}
	args := make([]sym.Expr, arity)
	for i, arg := range n.args {
		args[i] = b.build(arg, in)
	}
	var e sym.Expr
	switch {
	case !builtin:
		return b.expand(s, at, scope{j: s.j, sum: in.sum, names: s.args, args: args})
	case arity == 1:
		e = b.graph.Unary(op, args[0])
	default:
		e = b.graph.Binary(op, args[0], args[1])
	}
	if op.Piecewise() {
		b.corner(token{text: name, at: at}, e)
	}
	return e
}

// shift returns the quantity of the same sort that is declared so many places after the named one.
func (b *builder) shift(n *node, in scope) sym.Expr {
	first := n.args[0]
	name := first.word
	if first.kind != wordNode || slices.Contains(in.names, name.expand(in.j)) {
		name.at.fail("the first argument of shift must be the name of a variable, a fixed quantity or a parameter")
	}
	s := b.model.lookup(name.expand(in.j), name.at, nil)
	row, offset := b.model.row(s.kind), b.whole(n.args[1], in, "the offset of shift")
	if s.kind == function || s == b.model.time || s.place+offset < 0 || s.place+offset >= len(*row) {
		n.word.at.fail("shift(%s,%d) reaches past the quantities that are declared as %s is", s.name, offset, s.name)
	}
	return b.value((*row)[s.place+offset], name.at)
}
