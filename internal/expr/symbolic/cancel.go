package symbolic

import (
	"math"
	"slices"
)

// Products and sums are taken apart into at most so many pieces, which bounds the work on each formula.
const maxPieces = 32

// proportionTolerance allows for the rounding of decimal coefficients, as between v + 40 and 0.1·v + 4.
const proportionTolerance = 0x1p-49

// Within seriesRadius of its zero, φ(u)/u is summed as a power series. Outside, its third derivative loses no more
// than rounding/seriesRadius³. The series below reach rounding error inside.
const seriesRadius = 0.125

// A zero describes a function that vanishes at the origin: φ(u) = u^order · Σ series[k]·u^(k·stride).
type zero struct {
	order, stride int
	series        []float64
}

// tabulate returns n terms.
func tabulate(n int, term func(k float64) float64) []float64 {
	series := make([]float64, n)
	for k := range series {
		series[k] = term(float64(k))
	}
	return series
}

func factorial(n float64) float64   { return math.Gamma(n + 1) }
func alternating(k float64) float64 { return math.Pow(-1, k) }

// tangentSeries solves y' = 1 + sign·y² term by term, for tan or tanh.
func tangentSeries(sign float64) []float64 {
	series := []float64{1}
	for k := 1; k < 10; k++ {
		square := 0.0
		for i := range k {
			square += series[i] * series[k-1-i]
		}
		series = append(series, sign*square/float64(2*k+1))
	}
	return series
}

// zeros holds φ(u) = op(u), but for exp u - 1, cos u - 1, cosh u - 1 and log(1 + u).
var zeros = map[Op]zero{
	Exp:  {1, 1, tabulate(12, func(k float64) float64 { return 1 / factorial(k+1) })},
	Log:  {1, 1, tabulate(22, func(k float64) float64 { return alternating(k) / (k + 1) })},
	Sin:  {1, 2, tabulate(7, func(k float64) float64 { return alternating(k) / factorial(2*k+1) })},
	Sinh: {1, 2, tabulate(7, func(k float64) float64 { return 1 / factorial(2*k+1) })},
	Cos:  {2, 2, tabulate(7, func(k float64) float64 { return -alternating(k) / factorial(2*k+2) })},
	Cosh: {2, 2, tabulate(7, func(k float64) float64 { return 1 / factorial(2*k+2) })},
	Tan:  {1, 2, tangentSeries(1)},
	Tanh: {1, 2, tangentSeries(-1)},
	Atan: {1, 2, tabulate(11, func(k float64) float64 { return alternating(k) / (2*k + 1) })},
	Erf:  {1, 2, tabulate(8, func(k float64) float64 { return 2 / math.SqrtPi * alternating(k) / (factorial(k) * (2*k + 1)) })},
}

// A factor of a product stands in its numerator or its denominator.
type factor struct {
	e     Expr
	below bool
}

// factors appends the factors of e.
func (g *Graph) factors(list []factor, e Expr, below bool, budget *int) []factor {
	*budget--
	switch n := g.nodes[e]; {
	case *budget < 0:
	case n.op == Neg:
		return g.factors(append(list, factor{e: g.Const(-1)}), n.a, below, budget)
	case n.op == Mul || n.op == Div:
		return g.factors(g.factors(list, n.a, below, budget), n.b, below != (n.op == Div), budget)
	}
	return append(list, factor{e, below})
}

func (g *Graph) factorise(e Expr, below bool) []factor {
	budget := 2 * maxPieces
	return g.factors(nil, e, below, &budget)
}

// A multiple is one term of a linear combination. The constant term is a multiple of One.
type multiple struct {
	of Expr
	by float64
}

// combination writes e as a linear combination, oldest expression first.
func (g *Graph) combination(e Expr) []multiple {
	var terms []multiple
	budget := 2 * maxPieces
	var collect func(e Expr, by float64)
	collect = func(e Expr, by float64) {
		budget--
		n := g.nodes[e]
		u, aConst := g.Value(n.a)
		v, bConst := g.Value(n.b)
		switch {
		case n.op == opConst:
			e, by = One, by*math.Float64frombits(n.bits)
		case budget < 0:
		case n.op == Neg:
			collect(n.a, -by)
			return
		case n.op == Add || n.op == Sub:
			collect(n.a, by)
			collect(n.b, by*(truth(n.op == Add)-truth(n.op == Sub)))
			return
		case n.op == Mul && aConst:
			collect(n.b, by*u)
			return
		case n.op == Div && bConst:
			collect(n.a, by/v)
			return
		}
		i, found := slices.BinarySearchFunc(terms, e, func(m multiple, e Expr) int { return int(m.of - e) })
		if !found {
			terms = slices.Insert(terms, i, multiple{of: e})
		}
		terms[i].by += by
	}
	collect(e, 1)
	return slices.DeleteFunc(terms, func(m multiple) bool { return m.by == 0 })
}

// ratio returns a/b if a and b vary, and are constant multiples of one another.
func ratio(a, b []multiple) (r float64, ok bool) {
	last := len(a) - 1
	if len(a) != len(b) || last < 0 || a[last].of == One {
		return 0, false
	}
	r = a[last].by / b[last].by
	for i := range a {
		if a[i].of != b[i].of || !(math.Abs(a[i].by-r*b[i].by) <= proportionTolerance*math.Abs(a[i].by)) {
			return 0, false
		}
	}
	return r, true
}

// A vanishing factor is scale·φ(u).
type vanishing struct {
	zero
	u     Expr
	scale float64
}

func (g *Graph) vanishing(e Expr) (vanishing, bool) {
	switch n := g.nodes[e]; n.op {
	case opExpm1:
		return vanishing{zeros[Exp], n.a, 1}, true
	case Log:
		return vanishing{zeros[Log], g.sub(n.a, One), 1}, true
	case Sin, Sinh, Tan, Tanh, Atan, Erf:
		return vanishing{zeros[n.op], n.a, 1}, true
	case Add, Sub:
		terms := g.combination(e)
		if len(terms) != 2 || terms[0].of != One || terms[0].by != -terms[1].by {
			break
		}
		if inner := g.nodes[terms[1].of]; inner.op == Exp || inner.op == Cos || inner.op == Cosh {
			return vanishing{zeros[inner.op], inner.a, terms[1].by}, true
		}
	}
	return vanishing{}, false
}

// deflated returns e/u^order, which is smooth through u = 0.
func (g *Graph) deflated(e Expr, v vanishing) Expr {
	power := func(k int) Expr { return g.Binary(Pow, v.u, g.Const(float64(k))) }
	sum := Zero
	for _, c := range slices.Backward(v.series) {
		sum = g.add(g.Const(v.scale*c), g.mul(sum, power(v.stride)))
	}
	return g.If(g.Binary(Less, g.Unary(Abs, v.u), g.Const(seriesRadius)), sum, g.div(e, power(v.order)))
}

// A root is a factor that may cancel: one of the product's own, or of the argument of a vanishing one.
type root struct {
	factor
	terms []multiple
	owner int // the product's factor that it is from
	gone  bool
}

// Cancel rewrites a product so that it has its limit, with all derivatives, where a factor above the line vanishes
// together with one below: (v+40)/(1-exp(-(v+40)/10)) or sin(x)/x. A product with no such pair is returned as it is.
func (g *Graph) Cancel(e Expr) Expr {
	factors := g.factorise(e, false)
	divides := func(f factor) bool { return f.below && g.nodes[f.e].op != opConst }
	if !slices.ContainsFunc(factors, divides) {
		return e
	}
	var roots []root
	vanish := make([]vanishing, len(factors))
	for i, f := range factors {
		parts := []factor{f}
		v, ok := g.vanishing(f.e)
		if ok {
			vanish[i], parts = v, slices.Repeat(g.factorise(v.u, f.below), v.order)
		}
		for _, part := range parts {
			roots = append(roots, root{factor: part, terms: g.combination(part.e), owner: i})
		}
	}
	// Only what is a zero of its factor is paired: the k of exp(v/k) is not.
	isZero := func(r root) bool { return !r.gone && r.below == factors[r.owner].below }
	scale, touched := 1.0, make([]bool, len(factors))
	for i := range roots {
		for k := range roots {
			above, below := &roots[i], &roots[k]
			if above.below || !below.below || !isZero(*above) || !isZero(*below) {
				continue
			}
			if r, ok := ratio(above.terms, below.terms); ok {
				scale *= r
				above.gone, below.gone, touched[above.owner], touched[below.owner] = true, true, true, true
			}
		}
	}
	if !slices.Contains(touched, true) {
		return e
	}
	var left []factor
	for i, f := range factors {
		switch {
		case !touched[i]:
			left = append(left, f)
		case vanish[i].order > 0:
			left = append(left, factor{g.deflated(f.e, vanish[i]), f.below})
		}
	}
	for _, r := range roots {
		if touched[r.owner] && !r.gone {
			left = append(left, r.factor)
		}
	}
	product := g.Const(scale)
	for _, f := range left {
		if f.below {
			product = g.div(product, f.e)
		} else {
			product = g.mul(product, f.e)
		}
	}
	return product
}

// Hold returns a constant that is not folded into its neighbours, so that Cancel still sees the form of a product
// that has it as a factor. Equal constants with different tags do not cancel. Any other expression is returned as it
// is. Release must undo this before Compile.
func (g *Graph) Hold(e Expr, tag uint64) Expr {
	if g.nodes[e].op != opConst {
		return e
	}
	return g.intern(node{op: opHeld, a: e, bits: tag})
}

// Release returns e with its held constants folded. A divisor that is then zero is replaced by leastDivisor, which
// must be the same in every call.
func (g *Graph) Release(e Expr, leastDivisor float64) Expr {
	for next := len(g.released); next <= int(e); next++ {
		r, n := Expr(next), g.nodes[next]
		if n.op == opConst || n.op == opInput {
			g.released = append(g.released, r)
			continue
		}
		a, b, c := g.released[n.a], g.released[n.b], g.released[n.c]
		switch {
		case n.op == opHeld:
			r = a
		case a == n.a && b == n.b && c == n.c:
		case n.op == Div && b == Zero:
			r = g.div(a, g.Const(leastDivisor))
		case n.op == Div:
			r = g.Cancel(g.div(a, b))
		case n.op == opApply:
			r = g.intern(node{op: opApply, a: a, b: b})
		default:
			r = g.remake(n.op, a, b, c)
		}
		g.released = append(g.released, r)
	}
	return g.released[e]
}
