package symbolic

import "github.com/bifurc/bifurc/internal/numeric/lists"

// Pieces tells which piece of e is in force, if its own operation has jumps or corners: piece is constant on each, and
// changes when border passes certain levels. Either is Zero if there is no such expression.
func (g *Graph) Pieces(e Expr) (piece, border Expr) {
	switch n := g.nodes[e]; n.op {
	case Floor, Ceil, Sign:
		return e, n.a
	case Abs, Heaviside:
		return g.Unary(Heaviside, n.a), n.a
	case Less, LessEqual, Equal:
		return e, g.sub(n.a, n.b)
	case Min, Max:
		return g.Binary(Less, n.a, n.b), g.sub(n.a, n.b)
	case Mod:
		return g.Unary(Floor, g.add(g.div(g.sub(n.a, e), n.b), g.Const(0.5))), Zero
	}
	// Logic changes over a whole interval only where one of its operands does.
	return Zero, Zero
}

// Depends reports for each of the roots whether it is built from an input that is chosen.
func (g *Graph) Depends(roots []Expr, chosen func(input int) bool) []bool {
	depends := make([]bool, len(g.nodes))
	for e, n := range g.nodes {
		depends[e] = n.op == opInput && chosen(int(n.bits)) || depends[n.a] || depends[n.b] || depends[n.c]
	}
	return lists.Map(roots, func(e Expr) bool { return depends[e] })
}

// Among returns those of the candidates that the roots are built from.
func (g *Graph) Among(roots, candidates []Expr) []Expr {
	live := g.reachable(roots)
	var used []Expr
	for _, e := range candidates {
		if live[e] {
			used, live[e] = append(used, e), false
		}
	}
	return used
}
