package symbolic

import (
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// chain returns the derivative of node e, given those of its operands.
// Operations with jumps or corners are differentiated piece by piece.
func (g *Graph) chain(e, da, db Expr) Expr {
	if da == Zero && db == Zero {
		return Zero
	}
	n := g.nodes[e]
	a, b := n.a, n.b
	switch n.op {
	case opIf:
		return g.If(n.c, da, db)
	case Add, Sub:
		return g.Binary(n.op, da, db)
	case Mul:
		if a == b && da == db {
			return g.mul(g.add(a, a), da)
		}
		return g.add(g.mul(da, b), g.mul(a, db))
	case Div:
		return g.div(g.sub(da, g.mul(e, db)), b)
	case Pow:
		var d Expr
		if da != Zero {
			d = g.mul(g.mul(b, g.Binary(Pow, a, g.sub(b, One))), da)
		}
		if db != Zero { // a^b log a tends to 0 with a
			d = g.add(d, g.mul(g.If(a, g.mul(e, g.Unary(Log, a)), Zero), db))
		}
		return d
	case Atan2:
		return g.div(g.sub(g.mul(b, da), g.mul(a, db)), g.add(g.mul(a, a), g.mul(b, b)))
	case BesselJ, BesselY, BesselI:
		order := g.mul(g.Unary(Sign, a), g.Unary(Floor, g.Unary(Abs, a)))
		below, above := g.Binary(n.op, g.sub(order, One), b), g.Binary(n.op, g.add(order, One), b)
		if n.op != BesselI {
			above = g.neg(above)
		}
		return g.mul(g.mul(g.Const(0.5), g.add(below, above)), db)
	case Mod:
		return g.sub(da, g.mul(g.Unary(Floor, g.add(g.div(g.sub(a, e), b), g.Const(0.5))), db))
	case Min:
		return g.If(g.Binary(Less, a, b), da, db)
	case Max:
		return g.If(g.Binary(Less, b, a), da, db)
	}
	return g.mul(g.slope(e), da)
}

// slope returns the derivative of node e by its first operand.
func (g *Graph) slope(e Expr) Expr {
	n := g.nodes[e]
	a := n.a
	switch n.op {
	case opExpm1:
		return g.Unary(Exp, a)
	case opLogistic:
		return g.mul(e, g.sub(One, e))
	case opPolygamma:
		return g.Binary(opPolygamma, a, g.add(n.b, One))
	case Neg:
		return g.Const(-1)
	case Exp:
		return e
	case Log:
		return g.div(One, a)
	case Log10:
		return g.div(g.Const(math.Log10E), a)
	case Sqrt:
		return g.div(g.Const(0.5), e)
	case Sin:
		return g.Unary(Cos, a)
	case Cos:
		return g.neg(g.Unary(Sin, a))
	case Tan:
		return g.add(One, g.mul(e, e))
	case Asin:
		return g.div(One, g.Unary(Sqrt, g.sub(One, g.mul(a, a))))
	case Acos:
		return g.div(g.Const(-1), g.Unary(Sqrt, g.sub(One, g.mul(a, a))))
	case Atan:
		return g.div(One, g.add(One, g.mul(a, a)))
	case Sinh:
		return g.Unary(Cosh, a)
	case Cosh:
		return g.Unary(Sinh, a)
	case Tanh:
		return g.sub(One, g.mul(e, e))
	case Erf:
		return g.mul(g.Const(2/math.SqrtPi), g.Unary(Exp, g.neg(g.mul(a, a))))
	case Erfc:
		return g.mul(g.Const(-2/math.SqrtPi), g.Unary(Exp, g.neg(g.mul(a, a))))
	case Lgamma:
		return g.Binary(opPolygamma, a, Zero)
	case Abs:
		return g.Unary(Sign, a)
	}
	return Zero // steps, comparisons and logic
}

// Directional returns the derivatives of the roots along the direction whose
// component for input i is tangent(i). They take a few nodes for each node of
// the roots, however many inputs there are.
func (g *Graph) Directional(roots []Expr, tangent func(i int) Expr) []Expr {
	live := g.reachable(roots)
	d := make([]Expr, len(live))
	for e := range live {
		switch n := g.nodes[e]; {
		case !live[e]:
		case n.op == opInput:
			d[e] = tangent(int(n.bits))
		default:
			d[e] = g.chain(Expr(e), d[n.a], d[n.b])
		}
	}
	return lists.Map(roots, func(e Expr) Expr { return d[e] })
}

// A Jacobian holds partial derivatives by rows: those of root i are
// Entries[Start[i]:Start[i+1]], by the inputs Columns[Start[i]:Start[i+1]],
// in increasing order.
type Jacobian struct {
	Start   []int
	Columns []int
	Entries []Expr
	// Complete is false if wide subexpressions were taken for constants.
	Complete bool
}

type partial struct {
	input int32
	d     Expr
}

// Jacobian returns the derivatives of the roots by the first n inputs, without
// those that vanish identically.
//
// A subexpression that depends on more than width inputs, such as a mean field,
// is taken for a constant. What is left is sparse, and differs from the whole
// by a matrix whose rank is at most the number of such subexpressions.
func (g *Graph) Jacobian(roots []Expr, n, width int) Jacobian {
	live := g.reachable(roots)
	uses := make([]int32, len(live)) // a gradient is dropped after its last use
	for e, nd := range g.nodes {
		if live[e] {
			uses[nd.a]++
			uses[nd.b]++
		}
	}
	for _, e := range roots {
		uses[e]++
	}
	jac := Jacobian{Start: make([]int, 1, len(roots)+1), Complete: true}
	grad := make([][]partial, len(live))
	for e := range live {
		nd := g.nodes[e]
		switch {
		case !live[e]:
			continue
		case nd.op == opInput && int(nd.bits) < n:
			grad[e] = []partial{{int32(nd.bits), One}}
		default:
			grad[e] = g.merge(Expr(e), grad[nd.a], grad[nd.b])
		}
		if len(grad[e]) > width {
			grad[e], jac.Complete = nil, false
		}
		for _, operand := range [2]Expr{nd.a, nd.b} {
			if uses[operand]--; uses[operand] == 0 {
				grad[operand] = nil
			}
		}
	}
	for _, e := range roots {
		for _, p := range grad[e] {
			jac.Columns = append(jac.Columns, int(p.input))
			jac.Entries = append(jac.Entries, p.d)
		}
		jac.Start = append(jac.Start, len(jac.Columns))
	}
	return jac
}

// merge returns the gradient of node e from those of its operands.
func (g *Graph) merge(e Expr, a, b []partial) []partial {
	if g.nodes[e].op == Add && (len(a) == 0 || len(b) == 0 || a[len(a)-1].input < b[0].input) {
		return slices.Concat(a, b)
	}
	out := make([]partial, 0, max(len(a), len(b)))
	for len(a) > 0 || len(b) > 0 {
		var p partial
		switch {
		case len(b) == 0 || len(a) > 0 && a[0].input < b[0].input:
			p, a = partial{a[0].input, g.chain(e, a[0].d, Zero)}, a[1:]
		case len(a) == 0 || b[0].input < a[0].input:
			p, b = partial{b[0].input, g.chain(e, Zero, b[0].d)}, b[1:]
		default:
			p, a, b = partial{a[0].input, g.chain(e, a[0].d, b[0].d)}, a[1:], b[1:]
		}
		if p.d != Zero {
			out = append(out, p)
		}
	}
	return out
}
