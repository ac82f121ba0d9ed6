// Package symbolic builds, simplifies, differentiates and compiles real
// expressions.
//
// Expressions live in a Graph that stores each distinct subexpression once.
// An operand is always older than its user, so every pass is a loop over the
// nodes and none recurses, however long a sum is.
package symbolic

import (
	"maps"
	"math"
	"slices"
)

// An Expr is a node of a Graph.
type Expr int32

// Zero and One are the constants 0 and 1 in every Graph.
const (
	Zero Expr = iota
	One
)

// A node's unused operands are Zero. An input keeps its index in bits, a
// constant its value.
type node struct {
	op      Op
	a, b, c Expr
	bits    uint64
}

// A Graph is a set of expressions that share their common parts.
type Graph struct {
	nodes []node
	index map[node]Expr
	lists [][]float64
	// released holds what Release has made of the oldest nodes.
	released []Expr
}

// NewGraph returns a graph that holds Zero and One.
func NewGraph() *Graph {
	g := &Graph{index: map[node]Expr{}}
	g.Const(0)
	g.Const(1)
	return g
}

// Clone returns a copy that can grow on its own.
func (g *Graph) Clone() *Graph {
	return &Graph{nodes: slices.Clone(g.nodes), index: maps.Clone(g.index), lists: slices.Clone(g.lists)}
}

// Len returns the number of distinct expressions.
func (g *Graph) Len() int { return len(g.nodes) }

func (g *Graph) intern(n node) Expr {
	e, ok := g.index[n]
	if !ok {
		e = Expr(len(g.nodes))
		g.nodes = append(g.nodes, n)
		g.index[n] = e
	}
	return e
}

// Const returns the constant v.
func (g *Graph) Const(v float64) Expr {
	if v == 0 {
		v = 0 // one node for both signs of zero
	}
	return g.intern(node{op: opConst, bits: math.Float64bits(v)})
}

// Input returns the i-th input of a Program.
func (g *Graph) Input(i int) Expr { return g.intern(node{op: opInput, bits: uint64(i)}) }

// Value returns the value of e if it is a constant.
func (g *Graph) Value(e Expr) (v float64, ok bool) {
	n := g.nodes[e]
	return math.Float64frombits(n.bits), n.op == opConst
}

// Unary returns op(a), simplified.
func (g *Graph) Unary(op Op, a Expr) Expr {
	if v, ok := g.Value(a); ok {
		return g.Const(op.apply(v, 0))
	}
	if n := g.nodes[a]; n.op == Neg {
		switch op {
		case Neg:
			return n.a
		case Cos, Cosh, Abs:
			a = n.a
		}
	}
	return g.intern(node{op: op, a: a})
}

// Binary returns op(a, b), simplified.
func (g *Graph) Binary(op Op, a, b Expr) Expr {
	u, aConst := g.Value(a)
	v, bConst := g.Value(b)
	if aConst && bConst {
		return g.Const(op.apply(u, v))
	}
	if (op == Add || op == Mul) && !aConst && (bConst || b < a) {
		a, b = b, a // constants first, then by age
	}
	var e Expr
	var ok bool
	switch op {
	case Add:
		e, ok = g.simplifySum(a, b)
	case Sub:
		e, ok = g.simplifyDifference(a, b)
	case Mul:
		e, ok = g.simplifyProduct(a, b)
	case Div:
		e, ok = g.simplifyQuotient(a, b)
	case Pow:
		e, ok = g.simplifyPower(a, b)
	}
	if ok {
		return e
	}
	return g.intern(node{op: op, a: a, b: b})
}

// If returns a where cond is not zero and b where it is.
func (g *Graph) If(cond, a, b Expr) Expr {
	v, isConst := g.Value(cond)
	switch {
	case a == b, isConst && v != 0:
		return a
	case isConst:
		return b
	}
	return g.intern(node{op: opIf, a: a, b: b, c: cond})
}

// A List is a list of numbers that a Graph holds.
type List int

// AddList gives the graph a list, which must not change afterwards.
func (g *Graph) AddList(values []float64) List {
	g.lists = append(g.lists, values)
	return List(len(g.lists) - 1)
}

// Element returns the number of a list at an index from 0, or NaN if there is none. Its derivative is zero.
func (g *Graph) Element(l List, index Expr) Expr {
	if i, ok := g.Value(index); ok {
		return g.Const(element(g.lists[l], i))
	}
	return g.intern(node{op: opElement, a: index, b: g.Const(float64(l))})
}

func (g *Graph) add(a, b Expr) Expr { return g.Binary(Add, a, b) }
func (g *Graph) sub(a, b Expr) Expr { return g.Binary(Sub, a, b) }
func (g *Graph) mul(a, b Expr) Expr { return g.Binary(Mul, a, b) }
func (g *Graph) div(a, b Expr) Expr { return g.Binary(Div, a, b) }
func (g *Graph) neg(a Expr) Expr    { return g.Unary(Neg, a) }

func (g *Graph) simplifySum(a, b Expr) (Expr, bool) {
	switch na, nb := g.nodes[a], g.nodes[b]; {
	case a == Zero:
		return b, true
	case nb.op == Neg:
		return g.sub(a, nb.a), true
	case na.op == Neg:
		return g.sub(b, na.a), true
	}
	return 0, false
}

func (g *Graph) simplifyDifference(a, b Expr) (Expr, bool) {
	switch na, nb := g.nodes[a], g.nodes[b]; {
	case a == b:
		return Zero, true
	case b == Zero:
		return a, true
	case a == Zero:
		return g.neg(b), true
	case nb.op == Neg:
		return g.add(a, nb.a), true
	// Hodgkin-Huxley rates divide by 1 - exp(u) where u passes through zero.
	case a == One && nb.op == Exp:
		return g.neg(g.Unary(opExpm1, nb.a)), true
	case b == One && na.op == Exp:
		return g.Unary(opExpm1, na.a), true
	}
	return 0, false
}

func (g *Graph) simplifyProduct(a, b Expr) (Expr, bool) {
	v, isConst := g.Value(a)
	switch {
	case a == Zero:
		return Zero, true
	case a == One:
		return b, true
	case isConst && v == -1:
		return g.neg(b), true
	case isConst && g.nodes[b].op == Neg:
		return g.mul(g.Const(-v), g.nodes[b].a), true
	}
	return 0, false
}

func (g *Graph) simplifyQuotient(a, b Expr) (Expr, bool) {
	switch nb := g.nodes[b]; {
	case a == Zero, b == One:
		return a, true
	// Written as a quotient, the slope of a steep sigmoid is ∞/∞ in its tail.
	case nb.op == Add && nb.a == One && g.nodes[nb.b].op == Exp:
		return g.mul(a, g.Unary(opLogistic, g.neg(g.nodes[nb.b].a))), true
	}
	return 0, false
}

// simplifyPower turns small whole powers into products.
func (g *Graph) simplifyPower(a, b Expr) (Expr, bool) {
	v, isConst := g.Value(b)
	switch {
	case !isConst:
		return 0, false
	case v == 0.5:
		return g.Unary(Sqrt, a), true
	case v != math.Trunc(v) || math.Abs(v) > 32:
		return 0, false
	}
	e := One
	for k := int(math.Abs(v)); k > 0; k /= 2 {
		if k%2 == 1 {
			e = g.mul(e, a)
		}
		if k > 1 {
			a = g.mul(a, a)
		}
	}
	if v < 0 {
		e = g.div(One, e)
	}
	return e, true
}

// reachable marks the nodes that the roots are built from.
func (g *Graph) reachable(roots []Expr) []bool {
	live := make([]bool, len(g.nodes))
	for _, e := range roots {
		live[e] = true
	}
	for e := len(live) - 1; e >= 0; e-- {
		if n := g.nodes[e]; live[e] {
			live[n.a], live[n.b], live[n.c] = true, true, true
		}
	}
	return live
}

// Uses reports whether any of the roots is built from e.
func (g *Graph) Uses(roots []Expr, e Expr) bool { return g.reachable(roots)[e] }
