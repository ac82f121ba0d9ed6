// Package exact holds equations with nothing rounded, for proofs. A literal is a fraction, π is π, and constants are
// folded only where fractions do it exactly. Expressions can be differentiated, and evaluated in any arithmetic.
//
// An operand is always older than its user, so that every pass is a loop over the nodes.
package exact

import (
	"maps"
	"math"
	"math/big"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// An Expr is a node of a Graph.
type Expr int32

// Zero and One are those numbers in every Graph.
const (
	Zero Expr = iota
	One
)

// An Op is the kind of a node.
type Op uint8

// The kinds. Those up to Input have no operands.
const (
	Fraction Op = iota
	Pi
	// Rounded is a number of which only a double next to it is known.
	Rounded
	Input

	Neg
	Inv
	Exp
	Log
	Sqrt
	Sin
	Cos
	Atan
	Logistic // 1/(1 + exp(-A))
	Add
	Mul
	// Select is B where A > 0 and C where A < 0. It has no value where A = 0.
	Select
	// Multiplier multiplies each Fourier mode of B by A, a function of the wavenumber. It cannot be evaluated.
	Multiplier
)

// A Node is an operation and its operands, of which the unused are Zero.
type Node struct {
	Op      Op
	A, B, C Expr
	// Value is that of a Fraction, and Near that of a Rounded.
	Value *big.Rat
	Near  float64
	// Varies tells whether the node depends on an Input.
	Varies bool
}

// A Graph is a set of expressions that share their common parts.
type Graph struct {
	nodes     []Node
	index     map[Node]Expr
	fractions map[string]Expr
}

// Equations are du/dt = Rates, in the inputs u, one parameter and, within a Multiplier, the wavenumber |k|.
type Equations struct {
	Graph                 *Graph
	Variables, Rates      []Expr
	Parameter, Wavenumber Expr
}

// NewEquations returns a graph with the inputs for so many variables, and no rates yet.
func NewEquations(variables int) Equations {
	g := &Graph{index: map[Node]Expr{}, fractions: map[string]Expr{}}
	g.Int(0)
	g.Int(1)
	return Equations{Graph: g, Variables: g.Inputs(variables), Parameter: g.Inputs(1)[0], Wavenumber: g.Inputs(1)[0]}
}

// Clone returns equations whose graph can grow while these are in use.
func (e Equations) Clone() Equations {
	e.Graph = &Graph{slices.Clone(e.Graph.nodes), maps.Clone(e.Graph.index), maps.Clone(e.Graph.fractions)}
	return e
}

// Len returns the number of nodes.
func (g *Graph) Len() int { return len(g.nodes) }

// Node returns what an expression is made of.
func (g *Graph) Node(e Expr) Node { return g.nodes[e] }

func (g *Graph) push(n Node) Expr {
	g.nodes = append(g.nodes, n)
	return Expr(len(g.nodes) - 1)
}

func (g *Graph) intern(op Op, a, b, c Expr) Expr {
	n := Node{Op: op, A: a, B: b, C: c, Varies: g.nodes[a].Varies || g.nodes[b].Varies || g.nodes[c].Varies}
	e, known := g.index[n]
	if !known {
		e = g.push(n)
		g.index[n] = e
	}
	return e
}

// Inputs returns so many new inputs.
func (g *Graph) Inputs(count int) []Expr {
	inputs := make([]Expr, count)
	for i := range inputs {
		inputs[i] = g.push(Node{Op: Input, Varies: true})
	}
	return inputs
}

// Fraction returns a rational number, which must not change afterwards.
func (g *Graph) Fraction(r *big.Rat) Expr {
	key := r.String()
	e, known := g.fractions[key]
	if !known {
		e = g.push(Node{Op: Fraction, Value: r})
		g.fractions[key] = e
	}
	return e
}

// Int returns a whole number.
func (g *Graph) Int(n int) Expr { return g.Fraction(big.NewRat(int64(n), 1)) }

// Pi returns π.
func (g *Graph) Pi() Expr { return g.intern(Pi, Zero, Zero, Zero) }

// Setting returns the value of a parameter that is held as the double x. A small whole number is itself. Any other
// stands for every number as near to x as the next double is, and so for 0.1 or π/3, whichever was meant.
func (g *Graph) Setting(x float64) Expr {
	if x == math.Trunc(x) && math.Abs(x) < 1<<30 {
		return g.Int(int(x))
	}
	return g.push(Node{Op: Rounded, Near: x})
}

// foldable returns the value of a fraction that is short enough to compute with.
func (g *Graph) foldable(e Expr) *big.Rat {
	const mostBits = 4096
	r := g.nodes[e].Value
	if r == nil || r.Num().BitLen()+r.Denom().BitLen() > mostBits {
		return nil
	}
	return r
}

// Unary returns op(a).
func (g *Graph) Unary(op Op, a Expr) Expr {
	r, n := g.foldable(a), g.nodes[a]
	switch {
	case op == Neg && r != nil:
		return g.Fraction(new(big.Rat).Neg(r))
	case op == Neg && n.Op == Neg:
		return n.A
	case op == Inv && r != nil && a != Zero:
		return g.Fraction(new(big.Rat).Inv(r))
	// As a quotient, a steep sigmoid overflows in its tail.
	case op == Inv && n.Op == Add && n.A == One && g.nodes[n.B].Op == Exp:
		return g.Unary(Logistic, g.Neg(g.nodes[n.B].A))
	}
	return g.intern(op, a, Zero, Zero)
}

// Neg returns -a.
func (g *Graph) Neg(a Expr) Expr { return g.Unary(Neg, a) }

// Add returns a + b.
func (g *Graph) Add(a, b Expr) Expr {
	a, b = min(a, b), max(a, b)
	switch r, s := g.foldable(a), g.foldable(b); {
	case a == Zero:
		return b
	case r != nil && s != nil:
		return g.Fraction(new(big.Rat).Add(r, s))
	}
	return g.intern(Add, a, b, Zero)
}

// Sub returns a - b.
func (g *Graph) Sub(a, b Expr) Expr { return g.Add(a, g.Neg(b)) }

// Mul returns a·b. Where b has no value, nor has 0·b.
func (g *Graph) Mul(a, b Expr) Expr {
	a, b = min(a, b), max(a, b)
	switch r, s := g.foldable(a), g.foldable(b); {
	case a == One:
		return b
	case r != nil && s != nil:
		return g.Fraction(new(big.Rat).Mul(r, s))
	}
	return g.intern(Mul, a, b, Zero)
}

// Div returns a/b.
func (g *Graph) Div(a, b Expr) Expr { return g.Mul(a, g.Unary(Inv, b)) }

// Pow returns aᵇ. Unless b is a whole number or half of one, it has a value only where a > 0.
func (g *Graph) Pow(a, b Expr) Expr {
	const mostBits = 16
	r := g.foldable(b)
	if r == nil || r.Num().BitLen() > mostBits || r.Denom().Cmp(big.NewInt(2)) > 0 {
		return g.Unary(Exp, g.Mul(b, g.Unary(Log, a)))
	}
	if !r.IsInt() {
		a = g.Unary(Sqrt, a)
	}
	power := g.Add(One, g.Mul(Zero, a))
	for n, first := new(big.Int).Abs(r.Num()).Int64(), true; n > 0; n, a = n/2, g.Mul(a, a) {
		switch {
		case n%2 == 1 && first:
			power, first = a, false
		case n%2 == 1:
			power = g.Mul(power, a)
		}
	}
	if r.Sign() < 0 {
		return g.Unary(Inv, power)
	}
	return power
}

// Select returns above where a > 0 and below where a < 0. Where a = 0 it has no value, unless a is that constant:
// then it is at.
func (g *Graph) Select(a, above, at, below Expr) Expr {
	if r := g.nodes[a].Value; r != nil {
		return [3]Expr{below, at, above}[r.Sign()+1]
	}
	return g.intern(Select, a, above, below)
}

// Multiplier returns the field whose Fourier modes are those of a times a function of the wavenumber.
func (g *Graph) Multiplier(symbol, a Expr) Expr { return g.intern(Multiplier, symbol, a, Zero) }

// Rebuild returns the operation of n on other operands.
func (g *Graph) Rebuild(n Node, a, b, c Expr) Expr {
	switch n.Op {
	case Add:
		return g.Add(a, b)
	case Mul:
		return g.Mul(a, b)
	case Select, Multiplier:
		return g.intern(n.Op, a, b, c)
	}
	return g.Unary(n.Op, a)
}

// used lists the nodes that the roots are built from, oldest first.
func (g *Graph) used(roots []Expr) []Expr {
	seen := map[Expr]bool{}
	for stack := append([]Expr{Zero}, roots...); len(stack) > 0; {
		e := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if !seen[e] {
			seen[e] = true
			stack = append(stack, g.nodes[e].A, g.nodes[e].B, g.nodes[e].C)
		}
	}
	return slices.Sorted(maps.Keys(seen))
}

// Uses reports whether an expression is built from any of the inputs.
func (g *Graph) Uses(e Expr, inputs ...Expr) bool {
	return g.nodes[e].Varies && slices.ContainsFunc(g.used([]Expr{e}), func(part Expr) bool { return slices.Contains(inputs, part) })
}

// Replace returns the expressions with a value in place of an input.
func (g *Graph) Replace(roots []Expr, input, value Expr) []Expr {
	image := map[Expr]Expr{}
	for _, e := range g.used(roots) {
		switch n := g.nodes[e]; {
		case e == input:
			image[e] = value
		case n.Op <= Input:
			image[e] = e
		default:
			image[e] = g.Rebuild(n, image[n.A], image[n.B], image[n.C])
		}
	}
	return lists.Map(roots, func(e Expr) Expr { return image[e] })
}
