package symbolic

// Equations are evolution equations for fields on a line or a plane, in one graph.
type Equations struct {
	Graph          *Graph
	Fields, Params []Quantity
	// Rates[i] is the derivative in time of Fields[i].
	Rates []Expr
	// Operators holds what [Graph.Apply] refers to. Their formulas use the parameters, and the input Radius.
	Operators  []Operator
	Radius     Expr
	Symmetries []Symmetry
}

// A Symmetry takes field i to field To[i], with the other sign if Negate[i] is set. Source says where it is declared.
type Symmetry struct {
	To     []int
	Negate []bool
	Source string
}

// A Quantity is an input of the graph with a name: a parameter and its value, or a field and its initial value.
type Quantity struct {
	Name  string
	Input Expr
	Value float64
}

// An Operator multiplies each Fourier mode by a function of |k|, or else convolves with a function of distance.
type Operator struct {
	Name    string
	Formula Expr
	Kernel  bool
}

// Laplacian is the number of the operator that needs no declaration.
const Laplacian = -1

// Apply returns an operator, by its number in [Equations.Operators], applied to e. The result has no value at a single
// point: only [Equations.Split] reads it.
func (g *Graph) Apply(operator int, e Expr) Expr {
	if e == Zero {
		return Zero
	}
	return g.intern(node{op: opApply, a: e, b: g.Const(float64(operator))})
}

// GradDot returns ∇a·∇b, as (∇²(ab) - a∇²b - b∇²a)/2.
func (g *Graph) GradDot(a, b Expr) Expr {
	cross := g.add(g.mul(a, g.Apply(Laplacian, b)), g.mul(b, g.Apply(Laplacian, a)))
	return g.mul(g.Const(0.5), g.sub(g.Apply(Laplacian, g.mul(a, b)), cross))
}

// remake returns the operation of a node that is no leaf, on other operands.
func (g *Graph) remake(op Op, a, b, c Expr) Expr {
	switch {
	case op == opIf:
		return g.If(c, a, b)
	case op == opElement:
		list, _ := g.Value(b)
		return g.Element(List(list), a)
	case op.Arity() == 2 || op == opPolygamma:
		return g.Binary(op, a, b)
	}
	return g.Unary(op, a)
}

// Degree returns the highest degree of the roots as polynomials in the chosen inputs, and whether all are polynomials.
func (g *Graph) Degree(roots []Expr, chosen func(input int) bool) (degree int, polynomial bool) {
	const none = 1 << 20 // stands for every higher degree too
	degrees := make([]int, len(g.nodes))
	for e, n := range g.nodes {
		a, b, c := degrees[n.a], degrees[n.b], degrees[n.c]
		switch {
		case n.op == opInput && chosen(int(n.bits)):
			degrees[e] = 1
		case a+b+c == 0:
		case n.op == Add, n.op == Sub, n.op == Neg, n.op == Div && b == 0, n.op == opIf && c == 0:
			degrees[e] = max(a, b)
		case n.op == Mul:
			degrees[e] = min(a+b, none)
		default:
			degrees[e] = none
		}
	}
	for _, e := range roots {
		degree = max(degree, degrees[e])
	}
	return degree, degree < none
}
