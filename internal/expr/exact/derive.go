package exact

import (
	"math/big"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// Times returns a·b, and Zero if either is. It is for derivatives, which count only where the function has a value.
func (g *Graph) Times(a, b Expr) Expr {
	if a == Zero || b == Zero {
		return Zero
	}
	return g.Mul(a, b)
}

// Derive returns the derivatives of expressions without multipliers, as each of the inputs moves at its speed. They are
// right wherever both they and the expressions have values, so a caller must evaluate both.
func (g *Graph) Derive(roots, inputs, speeds []Expr) []Expr {
	slope := map[Expr]Expr{}
	for i, input := range inputs {
		slope[input] = speeds[i]
	}
	for _, e := range g.used(roots) {
		n := g.nodes[e]
		a, b, c := slope[n.A], slope[n.B], slope[n.C]
		switch {
		case n.Op <= Input || a == Zero && b == Zero && c == Zero:
		case n.Op == Add:
			slope[e] = g.Add(a, b)
		case n.Op == Mul:
			slope[e] = g.Add(g.Times(a, n.B), g.Times(n.A, b))
		case n.Op == Select:
			slope[e] = g.intern(Select, n.A, b, c)
		case n.Op == Neg:
			slope[e] = g.Neg(a)
		default:
			slope[e] = g.Mul(a, g.outer(e))
		}
	}
	return lists.Map(roots, func(e Expr) Expr { return slope[e] })
}

// outer returns the derivative of a function of one operand.
func (g *Graph) outer(e Expr) Expr {
	switch n := g.nodes[e]; n.Op {
	case Inv:
		return g.Neg(g.Mul(e, e))
	case Exp:
		return e
	case Log:
		return g.Unary(Inv, n.A)
	case Sqrt:
		return g.Unary(Inv, g.Add(e, e))
	case Sin:
		return g.Unary(Cos, n.A)
	case Cos:
		return g.Neg(g.Unary(Sin, n.A))
	case Atan:
		return g.Unary(Inv, g.Add(One, g.Mul(n.A, n.A)))
	case Logistic:
		return g.Mul(e, g.Sub(One, e))
	}
	panic("exact: a multiplier has no pointwise derivative")
}

// Jacobian returns the derivative of each expression in each input, row by row.
func (g *Graph) Jacobian(roots, inputs []Expr) []Expr {
	out := make([]Expr, len(roots)*len(inputs))
	for j := range inputs {
		for i, slope := range g.Derive(roots, inputs[j:j+1], []Expr{One}) {
			out[i*len(inputs)+j] = slope
		}
	}
	return out
}

// Function returns a function of the file formats by its name, or false if there is none that can be enclosed.
func (g *Graph) Function(name string, args ...Expr) (Expr, bool) {
	if len(args) == 2 && (name == "max" || name == "min") {
		a, b := args[0], args[1]
		if name == "min" {
			return g.Select(g.Sub(a, b), b, a, a), true
		}
		return g.Select(g.Sub(a, b), a, a, b), true
	}
	if e, ok := g.rounding(name, args); ok {
		return e, true
	}
	if len(args) != 1 {
		return Zero, false
	}
	x, two := args[0], g.Int(2)
	if op, plain := primitives[name]; plain {
		return g.Unary(op, x), true
	}
	asin := func() Expr { return g.Unary(Atan, g.Div(x, g.Unary(Sqrt, g.Sub(One, g.Mul(x, x))))) }
	switch name {
	case "log10":
		return g.Div(g.Unary(Log, x), g.Unary(Log, g.Int(10))), true
	case "tan":
		return g.Div(g.Unary(Sin, x), g.Unary(Cos, x)), true
	case "asin":
		return asin(), true
	case "acos":
		return g.Sub(g.Div(g.Pi(), two), asin()), true
	case "sinh":
		return g.Div(g.Sub(g.Unary(Exp, x), g.Unary(Exp, g.Neg(x))), two), true
	case "cosh":
		return g.Div(g.Add(g.Unary(Exp, x), g.Unary(Exp, g.Neg(x))), two), true
	case "tanh":
		return g.Sub(g.Mul(two, g.Unary(Logistic, g.Mul(two, x))), One), true
	case "abs":
		return g.Select(x, x, x, g.Neg(x)), true
	case "sign":
		return g.Select(x, One, Zero, g.Int(-1)), true
	case "heav":
		return g.Select(x, One, One, Zero), true
	}
	return Zero, false
}

var primitives = map[string]Op{"exp": Exp, "log": Log, "ln": Log, "sqrt": Sqrt, "sin": Sin, "cos": Cos, "atan": Atan}

// rounding returns flr of a fraction, or mod of one by a positive one, as the indices of arrays need them.
func (g *Graph) rounding(name string, args []Expr) (Expr, bool) {
	switch {
	case name == "flr" && len(args) == 1 && g.foldable(args[0]) != nil:
		r := g.foldable(args[0])
		return g.Fraction(new(big.Rat).SetInt(new(big.Int).Div(r.Num(), r.Denom()))), true
	case name == "mod" && len(args) == 2 && g.foldable(args[1]) != nil && g.foldable(args[1]).Sign() > 0:
		times, ok := g.rounding("flr", []Expr{g.Div(args[0], args[1])})
		return g.Sub(args[0], g.Mul(times, args[1])), ok
	}
	return Zero, false
}
