package ode

import (
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/bifurc/bifurc/internal/expr"
	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
)

var operators = map[string]sym.Op{
	"+": sym.Add, "-": sym.Sub, "*": sym.Mul, "/": sym.Div, "^": sym.Pow, "**": sym.Pow, "&": sym.And, "|": sym.Or,
	"<": sym.Less, ">": sym.Less, "<=": sym.LessEqual, ">=": sym.LessEqual, "==": sym.Equal, "!=": sym.Equal,
}

const tooLarge = "the equations are too large once sums, arrays and functions are written out"

const (
	// maxRecursion bounds the nesting of an expression with all that it refers to.
	maxRecursion = 50 * expr.MaxDepth
	// leastDivisor is what XPPAUT divides by in place of zero.
	leastDivisor = 2.23e-15
	// timeInput stands for a t that has no value. No program is compiled with it.
	timeInput = math.MaxInt32
)

// A builder turns parsed formulas into a graph. The inputs are the variables, then the free parameters; all other
// parameters become constants.
type builder struct {
	*expansion
	values map[*symbol]sym.Expr
	sums   map[*expr.Node]sym.Expr // those that every element of an array shares
	open   map[*symbol]bool        // definitions that are being expanded
	// elements holds those of tables and special arrays.
	elements map[element]sym.Expr
	// once builds what XPPAUT evaluates before the run: derived parameters, tables and initial values. It has the
	// variables at their initial values. In that builder it is the builder itself.
	once   *builder
	timeAt expr.Position // the first use of t
}

// An expansion is what a builder shares with that for the time before the run.
type expansion struct {
	model *Model
	graph *sym.Graph
	lists map[*symbol]sym.List // the tables whose elements are all constants
	// corners holds the first jump or corner of each kind in a formula that varies, and switches all of them.
	corners  []expr.Token
	switches []piecewise
	// index is i'. XPPAUT has one for all sums; setBy is the sum that last set it.
	index sym.Expr
	setBy *expr.Node
	depth int
	work  int
	// inOperator is the transform or the kernel whose formula is being built.
	inOperator *symbol
}

type element struct {
	of    *symbol
	index int
}

// A piecewise term changes its formula when piece changes its value, which it does as border passes certain levels.
type piecewise struct{ term, piece, border sym.Expr }

// A scope gives meaning to j, i', the arguments of a function, and random numbers.
type scope struct {
	j     int
	sum   *expr.Node // the innermost
	names []string
	args  []sym.Expr
	// draws is set in a formula that is evaluated once. Elsewhere a random number is its mean.
	draws *rand.Rand
	// holding keeps named constants from being folded, so that the limit of 0/0 can be taken.
	holding bool
}

func (m *Model) newBuilder(free []*symbol) *builder {
	shared := &expansion{model: m, graph: sym.NewGraph(), lists: map[*symbol]sym.List{}}
	b, once := shared.newBuilder(), shared.newBuilder()
	b.once, once.once = once, once
	for i, s := range slices.Concat(m.variables, free) {
		b.values[s] = b.graph.Input(i)
		if s.kind != variable {
			once.values[s] = b.values[s]
		}
	}
	once.values[m.time] = b.graph.Const(m.origin())
	return b
}

func (x *expansion) newBuilder() *builder {
	return &builder{
		expansion: x, values: map[*symbol]sym.Expr{}, sums: map[*expr.Node]sym.Expr{}, open: map[*symbol]bool{},
		elements: map[element]sym.Expr{},
	}
}

func hash(name string) uint64 {
	h := fnv.New64a()
	_, _ = h.Write([]byte(name)) // it cannot fail
	return h.Sum64()
}

// draws returns the random numbers of one element of a named quantity. They depend only on that and on @ seed.
func (m *Model) draws(name string, index int) *rand.Rand {
	const golden = 0x9e3779b97f4a7c15 // spreads consecutive indices over the generator's states
	return rand.New(rand.NewPCG(hash(name)^math.Float64bits(m.options["seed"]), golden*uint64(index+1)))
}

// formulas builds the right-hand sides of definitions.
func (b *builder) formulas(symbols []*symbol) []sym.Expr {
	out := make([]sym.Expr, len(symbols))
	left := map[*expr.Node]int{}
	for _, s := range symbols {
		left[s.formula]++
	}
	cost := map[*expr.Node]int{}
	for i, s := range symbols {
		before := b.work
		out[i] = b.build(s.formula, scope{j: s.j})
		// The first elements of an array tell what the rest will take.
		spent := b.work - before
		if left[s.formula]--; min(spent, cost[s.formula])*left[s.formula] > b.model.maxWork {
			s.at.Fail(tooLarge)
		}
		cost[s.formula] = spent
	}
	return out
}

func (b *builder) spend(at expr.Position) {
	if b.work++; b.work > b.model.maxWork || b.graph.Len() > b.model.maxWork/4 {
		at.Fail(tooLarge)
	}
}

func (b *builder) build(n *expr.Node, in scope) sym.Expr {
	b.depth++
	defer func() { b.depth-- }()
	b.spend(n.Word.At)
	if b.depth > maxRecursion {
		n.Word.At.Fail("definitions refer to one another too deeply")
	}
	switch n.Kind {
	case expr.WordNode:
		return b.word(n.Word, in)
	case expr.IndexNode:
		if in.sum == nil {
			n.Word.At.Fail("i' has a value only inside sum(..)of(..)")
		}
		if b.setBy != in.sum {
			b.model.warn(n.Word.At, "as in XPPAUT, i' keeps its last value after an inner sum; pass the outer one to a function")
		}
		return b.index
	case expr.CallNode:
		return b.call(n, in)
	case expr.PrefixNode:
		e := b.build(n.Args[0], in)
		switch n.Ops[0].Text {
		case "-":
			return b.graph.Unary(sym.Neg, e)
		case "not":
			return b.corner(n.Ops[0], b.graph.Unary(sym.Not, e))
		}
		return e
	case expr.ChainNode:
		return b.chain(n, in)
	case expr.IfNode:
		cond := b.folded(n.Args[0], in)
		switch v, ok := b.graph.Value(cond); {
		case ok && v != 0:
			return b.build(n.Args[1], in)
		case ok:
			return b.build(n.Args[2], in)
		}
		return b.corner(expr.Token{Text: "if", At: n.Word.At}, b.graph.If(cond, b.build(n.Args[1], in), b.build(n.Args[2], in)))
	}
	return b.sum(n, in)
}

// folded builds an expression that decides what else is built, so that no constant in it may be held.
func (b *builder) folded(n *expr.Node, in scope) sym.Expr { return b.release(b.build(n, in), in) }

func (b *builder) release(e sym.Expr, in scope) sym.Expr {
	if in.holding {
		return b.graph.Release(e, leastDivisor)
	}
	return e
}

// corner notes a piecewise term.
func (b *builder) corner(t expr.Token, e sym.Expr) sym.Expr {
	piece, border := b.graph.Pieces(e)
	b.noteSwitch(t, piecewise{e, piece, border})
	return e
}

func (b *builder) noteSwitch(t expr.Token, p piecewise) {
	if _, constant := b.graph.Value(p.term); constant {
		return
	}
	if !slices.ContainsFunc(b.corners, func(c expr.Token) bool { return c.Text == t.Text }) {
		b.corners = append(b.corners, t)
	}
	b.switches = append(b.switches, p)
}

func (b *builder) chain(n *expr.Node, in scope) sym.Expr {
	first, g := n.Args[0], b.graph
	left := b.build(first, in)
	// XPPAUT writes a subscript out as text, so that [j-2]^2 becomes -1^2.
	signLast := first.Kind == expr.WordNode && (expr.IsPower(n.Ops[0]) || expr.IsComparison(n.Ops[0])) &&
		first.Word.Parts[0] == "" && first.Word.Expand(in.j)[0] == '-'
	if signLast {
		b.model.warn(first.Word.At, "as in XPPAUT, the sign of a negative subscript is applied last: put the subscript in parentheses")
		left = g.Unary(sym.Neg, left)
	}
	product := false
	for i, t := range n.Ops {
		right, op := b.build(n.Args[i+1], in), operators[t.Text]
		if op == sym.Div && right == sym.Zero {
			if !in.holding {
				return b.limit(n, in, t.At)
			}
			right = g.Const(leastDivisor)
		}
		if t.Text[0] == '>' {
			left, right = right, left
		}
		if left = g.Binary(op, left, right); t.Text == "!=" {
			left = g.Unary(sym.Not, left)
		}
		if op.Piecewise() {
			b.corner(t, left)
		}
		product = op == sym.Mul || op == sym.Div
	}
	switch {
	case signLast:
		return g.Unary(sym.Neg, left)
	case product:
		return g.Cancel(left)
	}
	return left
}

// limit builds a product whose divisor is the constant zero, as a rate of Hodgkin and Huxley's is at a clamped voltage.
func (b *builder) limit(n *expr.Node, in scope, at expr.Position) sym.Expr {
	b.model.warn(at, "this divides by zero; where that has no limit, it divides by %g as XPPAUT does", leastDivisor)
	in.holding = true
	return b.folded(n, in)
}

// whole returns a constant without its fraction, as XPPAUT takes it.
func (b *builder) whole(n *expr.Node, in scope, what string) int {
	v, ok := b.graph.Value(b.folded(n, in))
	if !ok {
		n.Word.At.Fail("%s must not depend on a variable, or on a parameter that is varied", what)
	}
	if !(math.Abs(v) <= float64(b.model.maxWork)) {
		n.Word.At.Fail("%s is %g, which is too large", what, v)
	}
	return int(v)
}

func (b *builder) sum(n *expr.Node, in scope) sym.Expr {
	shared := !n.Varies && in.names == nil && in.sum == nil && in.draws == nil && !in.holding
	if e, ok := b.sums[n]; ok && shared {
		return e
	}
	first, last := b.whole(n.Args[0], in, "the limit of a sum"), b.whole(n.Args[1], in, "the limit of a sum")
	total := sym.Zero
	in.sum = n
	for i := first; i <= last; i++ {
		b.index, b.setBy = b.graph.Const(float64(i)), n
		total = b.graph.Binary(sym.Add, total, b.build(n.Args[2], in))
	}
	if shared {
		b.sums[n] = total
	}
	return total
}

// pointer holds the coordinates of XPPAUT's mouse, which rest at zero.
var pointer = []string{"mouse_x", "mouse_y", "mouse_vx", "mouse_vy"}

func (b *builder) word(w expr.Word, in scope) sym.Expr {
	name := w.Expand(in.j)
	var e sym.Expr
	switch i, known := slices.Index(in.names, name), b.model.symbols[name] != nil; {
	case i >= 0:
		e = in.args[i]
	case !known && expr.IsNumber(name):
		return b.graph.Const(expr.Number(name, w.At))
	case name == "pi":
		return b.graph.Const(math.Pi)
	case !known && slices.Contains(pointer, name):
		return sym.Zero
	default:
		e = b.value(b.model.lookup(name, w.At, in.names), w.At)
	}
	if in.holding {
		return b.graph.Hold(e, hash(name))
	}
	return e
}

func (b *builder) value(s *symbol, at expr.Position) sym.Expr {
	m, early := b.model, b == b.once
	switch {
	case s == m.time && b.timeAt.Line == 0:
		b.timeAt = at
	case early && s.kind == variable:
		m.warn(at, "as in XPPAUT, this is evaluated once, before the run, with the initial value of %s", s.name)
	case early && s.kind == fixed:
		m.warn(at, "as in XPPAUT, this is evaluated before the run, when %s is still 0; define it as !%s=... to use it here", s.name, s.name)
		return sym.Zero
	}
	if e, ok := b.values[s]; ok {
		return e
	}
	var e sym.Expr
	switch {
	case s.kind.bank() == bankCount:
		at.Fail("%s is a function, and needs its arguments", s.name)
	case s.kind == fixed:
		e = b.expand(s, at, scope{j: s.j})
	case s.kind == derived && !early:
		e = b.once.value(s, at)
	case s.kind == derived:
		e = b.atTime(b.graph.Const(m.origin()), s, at, 0)
	case s == m.time && math.IsNaN(s.value):
		e = b.graph.Input(timeInput)
	case s.kind == noise:
		m.warn(s.at, "noise is taken as zero: %s is 0", s.name)
	default:
		e = b.graph.Const(s.value)
	}
	b.values[s] = e
	return e
}

// atTime builds, before the run, a derived parameter or one element of a table, in which t has a given value.
func (b *builder) atTime(t sym.Expr, s *symbol, at expr.Position, index int) sym.Expr {
	time, outer, outerSum := b.values[b.model.time], b.index, b.setBy
	b.values[b.model.time] = t
	e := b.expand(s, at, scope{j: s.j, draws: b.model.draws(s.name, index)})
	b.values[b.model.time], b.index, b.setBy = time, outer, outerSum
	return e
}

func (b *builder) expand(s *symbol, at expr.Position, in scope) sym.Expr {
	if b.open[s] {
		at.Fail("%s is defined in terms of itself", s.name)
	}
	b.open[s] = true
	defer delete(b.open, s)
	return b.build(s.formula, in)
}
