package symbolic

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// A Poly is a polynomial in a few symbols. The empty one is zero.
type Poly []PolyTerm

// A PolyTerm is Value times the product of the symbols whose numbers are the bytes of Symbols, in rising order. Size is
// the sum of the magnitudes that were added to get Value, against which cancellation is judged.
type PolyTerm struct {
	Symbols     string
	Value, Size float64
}

// Number returns a constant polynomial.
func Number(v float64) Poly { return Poly{{Value: v, Size: math.Abs(v)}}.Cleaned() }

// AddProduct adds scale·a·b.
func (p *Poly) AddProduct(scale float64, a, b Poly) {
	for _, x := range a {
		for _, y := range b {
			symbols := x.Symbols + y.Symbols
			if x.Symbols != "" && y.Symbols != "" {
				symbols = string(slices.Sorted(slices.Values([]byte(symbols))))
			}
			i := slices.IndexFunc(*p, func(t PolyTerm) bool { return t.Symbols == symbols })
			if i < 0 {
				i, *p = len(*p), append(*p, PolyTerm{Symbols: symbols})
			}
			(*p)[i].Value += scale * x.Value * y.Value
			(*p)[i].Size += math.Abs(scale) * x.Size * y.Size
		}
	}
}

// Add adds scale·a.
func (p *Poly) Add(scale float64, a Poly) { p.AddProduct(scale, a, Poly{{Value: 1, Size: 1}}) }

// cancelled is the relative size of what is left of terms that a symmetry makes cancel.
const cancelled = 1e-11

// Cleaned drops the terms that have cancelled.
func (p Poly) Cleaned() Poly {
	return slices.DeleteFunc(p, func(t PolyTerm) bool { return math.Abs(t.Value) <= cancelled*t.Size && !math.IsInf(t.Size, 0) })
}

// The reasons for which an expression has no series.
var (
	ErrNoPolynomial = errors.New("a coefficient is no polynomial in the symbols")
	ErrNotSmooth    = errors.New("the equations are not smooth at the uniform state")
)

// A Series expands expressions in powers of some formal variables, with coefficients that are polynomials in some
// symbols. It computes only the coefficients that are asked for, and those that they need.
//
// An exponent has one byte for the power of each variable; that of the constant term is "".
type Series struct {
	graph *Graph
	input func(i int, exponent string) Poly
	known map[string]map[Expr]Poly
	// slopes holds the derivatives of a node by its two operands.
	slopes map[Expr][2]Expr
	// Err is the first reason for which a coefficient is wrong.
	Err error
}

// NewSeries returns the series of a graph, which it makes grow, given those of the inputs.
func (g *Graph) NewSeries(input func(i int, exponent string) Poly) *Series {
	return &Series{graph: g, input: input, known: map[string]map[Expr]Poly{}, slopes: map[Expr][2]Expr{}}
}

// Forget drops the coefficients of one exponent, when those of the inputs have changed.
func (s *Series) Forget(exponent string) { delete(s.known, exponent) }

// Coefficient returns that of one exponent in an expression.
func (s *Series) Coefficient(e Expr, exponent string) Poly {
	p, known := s.known[exponent][e]
	if known {
		return p
	}
	switch n := s.graph.nodes[e]; {
	case n.op == opConst && exponent == "":
		p = Number(math.Float64frombits(n.bits))
	case n.op == opConst:
	case n.op == opInput:
		p = s.input(int(n.bits), exponent)
	case n.op == Neg:
		p.Add(-1, s.Coefficient(n.a, exponent))
	case n.op == Add || n.op == Sub:
		p.Add(1, s.Coefficient(n.a, exponent))
		p.Add(truth(n.op == Add)-truth(n.op == Sub), s.Coefficient(n.b, exponent))
	case n.op == opIf:
		p = s.Coefficient(s.branch(n, exponent), exponent)
	case exponent == "":
		p = s.constant(e)
	case n.op == Mul && s.graph.nodes[n.a].op == opConst:
		p.AddProduct(1, s.Coefficient(n.a, ""), s.Coefficient(n.b, exponent))
	default:
		p = s.byChainRule(e, exponent)
	}
	if s.known[exponent] == nil {
		s.known[exponent] = map[Expr]Poly{}
	}
	s.known[exponent][e] = p.Cleaned()
	return s.known[exponent][e]
}

// number returns the constant term of an expression, which must have no symbols.
func (s *Series) number(e Expr) (value float64) {
	for _, t := range s.Coefficient(e, "") {
		if t.Symbols != "" {
			s.Err = cmp.Or(s.Err, ErrNoPolynomial)
		}
		value += t.Value
	}
	return value
}

func (s *Series) branch(n node, exponent string) Expr {
	s.Coefficient(n.c, exponent) // to see whether it is on its border
	if s.number(n.c) != 0 {
		return n.a
	}
	return n.b
}

func (s *Series) constant(e Expr) (p Poly) {
	switch n := s.graph.nodes[e]; n.op {
	case Mul:
		p.AddProduct(1, s.Coefficient(n.a, ""), s.Coefficient(n.b, ""))
	case Div:
		p.Add(1/s.number(n.b), s.Coefficient(n.a, ""))
		if s.number(n.b) == 0 {
			p = Number(math.NaN())
		}
	case opElement:
		p = Number(element(s.graph.lists[int(s.number(n.b))], s.number(n.a)))
	default:
		p = Number(n.op.apply(s.number(n.a), s.number(n.b)))
	}
	return p
}

// byChainRule uses Euler's operator, which multiplies each coefficient by its degree, and is a derivation:
// |α|·y_α = Σ |β|·a_β·(∂y/∂a)_(α-β), and likewise for the second operand.
func (s *Series) byChainRule(e Expr, exponent string) (p Poly) {
	g, n := s.graph, s.graph.nodes[e]
	slopes, known := s.slopes[e]
	if !known {
		slopes = [2]Expr{g.chain(e, One, Zero), Zero}
		if n.op.Arity() == 2 {
			slopes[1] = g.chain(e, Zero, One)
		}
		s.slopes[e] = slopes
	}
	whole := degreeOf(exponent)
	part, rest := make([]byte, len(exponent)), []byte(exponent)
	for degree := 0; degree < whole; {
		i := 0
		for ; rest[i] == 0; i++ {
			degree -= int(part[i])
			part[i], rest[i] = 0, exponent[i]
		}
		part[i], rest[i], degree = part[i]+1, rest[i]-1, degree+1
		for j, operand := range [2]Expr{n.a, n.b} {
			change := s.recall(operand, part)
			if len(change) == 0 {
				continue
			}
			s.checkSmooth(e)
			if degree == whole {
				p.AddProduct(1, change, s.Coefficient(slopes[j], ""))
			} else {
				p.AddProduct(float64(degree)/float64(whole), change, s.recall(slopes[j], rest))
			}
		}
	}
	return p
}

// recall is [Series.Coefficient] beyond the constant term, with no allocation if the result is known.
func (s *Series) recall(e Expr, exponent []byte) Poly {
	if s.graph.nodes[e].op == opConst {
		return nil
	}
	p, known := s.known[string(exponent)][e]
	if known {
		return p
	}
	return s.Coefficient(e, string(exponent))
}

// checkSmooth notes an operation that is at its jump or corner.
func (s *Series) checkSmooth(e Expr) {
	if !s.graph.nodes[e].op.Piecewise() {
		return
	}
	_, border := s.graph.Pieces(e)
	if border != Zero && len(s.Coefficient(border, "")) == 0 {
		s.Err = cmp.Or(s.Err, ErrNotSmooth)
	}
}

func degreeOf(exponent string) (degree int) {
	for _, power := range []byte(exponent) {
		degree += int(power)
	}
	return degree
}
