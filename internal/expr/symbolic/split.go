package symbolic

import (
	"errors"
	"fmt"
	"slices"
)

// A Split is a set of [Equations] with all that is linear taken apart from all that is pointwise:
//
//	a = A(k)·u + B(k)·n,    n = g(a),    du/dt = L(k)·u + K(k)·n.
//
// The first inputs of its graph are the parameters. In a multiplier, |k| follows them, and then the transform of each
// kernel. In a kernel the distance follows them, and in a term the arguments do.
type Split struct {
	Graph   *Graph
	Kernels []Operator
	// Terms holds g, and Symbol the matrix [A B; L K] by rows.
	Terms, Symbol []Expr
	// ArgLevels and TermLevels never fall. An argument uses the terms of lower levels, and a term the arguments of its
	// own level too.
	ArgLevels, TermLevels []int
}

// maxParts bounds the distinct parts of one sum, and maxSymbol the entries of the symbol, which is a dense matrix.
const (
	maxParts  = 2000
	maxSymbol = 1 << 20
)

var errTooLarge = errors.New("the equations have too many fields, operators or nonlinear terms")

// A part of a sum is factor·multiplier·atom. The factor depends on parameters only, and the multiplier is a product of
// operators; both are in the new graph. The atom is in the old one: a field, One, or a nonlinear expression.
type part struct{ factor, multiplier, atom Expr }

// A row is an argument or a rate, as a sum of parts.
type row []part

// A nature tells how an expression depends on the fields.
type nature uint8

const (
	uniform   nature = iota // on none
	nonlinear               // a sum of which no part is a bare field or is under an operator
	mixed
)

type splitter struct {
	*Equations
	to          *Graph
	natures     []nature
	field       map[Expr]int
	multipliers []Expr
	sums        map[Expr]row
	copies      map[Expr]Expr
	args        []row
	tooLarge    bool
}

// Split takes the equations apart, into few and large terms.
func (q *Equations) Split() (*Split, error) {
	s := &splitter{Equations: q, to: NewGraph(), field: map[Expr]int{}, sums: map[Expr]row{}, copies: map[Expr]Expr{}}
	s.to.lists = q.Graph.lists
	for i, p := range q.Params {
		s.copies[p.Input] = s.to.Input(i)
	}
	s.copies[q.Radius] = s.to.Input(len(q.Params))
	for i, f := range q.Fields {
		s.field[f.Input] = i
	}
	s.classify()
	err := s.check()
	if err != nil {
		return nil, err
	}
	out := &Split{Graph: s.to}
	used := q.Graph.operatorsOf(q.Rates)
	for i, o := range q.Operators {
		formula := s.pointwise(o.Formula)
		if o.Kernel && used[i] {
			out.Kernels = append(out.Kernels, Operator{o.Name, formula, true})
			formula = s.to.Input(len(q.Params) + len(out.Kernels))
		}
		s.multipliers = append(s.multipliers, formula)
	}
	rates := make([]row, len(q.Rates))
	for i, e := range q.Rates {
		rates[i] = s.sum(e)
		s.visitAtoms(rates[i])
	}
	if s.tooLarge || len(s.args)+len(rates) > maxParts {
		return nil, errTooLarge
	}
	return out, s.arrange(out, slices.Concat(s.args, rates))
}

func (s *splitter) check() error {
	for _, o := range s.Operators {
		if s.natures[o.Formula] != uniform {
			return fmt.Errorf("the formula of %s may use parameters, but no field and no operator", o.Name)
		}
	}
	if s.Graph.Uses(s.Rates, s.Radius) {
		return errors.New("the argument of a transform or a kernel is used outside it")
	}
	return nil
}

// operatorsOf returns the numbers of the operators in the roots.
func (g *Graph) operatorsOf(roots []Expr) map[int]bool {
	used := map[int]bool{}
	for e, live := range g.reachable(roots) {
		if n := g.nodes[e]; live && n.op == opApply {
			number, _ := g.Value(n.b)
			used[int(number)] = true
		}
	}
	return used
}

func (s *splitter) classify() {
	s.natures = make([]nature, s.Graph.Len())
	for e, n := range s.Graph.nodes {
		a, b, c := s.natures[n.a], s.natures[n.b], s.natures[n.c]
		_, isField := s.field[Expr(e)]
		switch {
		case isField || n.op == opApply:
			s.natures[e] = mixed
		case s.isLinear(n):
			s.natures[e] = max(a, b)
		default:
			s.natures[e] = min(max(a, b, c), nonlinear)
		}
	}
}

// isLinear reports whether a node adds its operands, or scales one of them.
func (s *splitter) isLinear(n node) bool {
	a, b := s.natures[n.a] == uniform, s.natures[n.b] == uniform
	return n.op == Add || n.op == Sub || n.op == Neg || n.op == Mul && (a || b) || n.op == Div && b
}

// sum returns the parts of an expression.
func (s *splitter) sum(e Expr) row {
	r, known := s.sums[e]
	if known || s.tooLarge {
		return r
	}
	to, n := s.to, s.Graph.nodes[e]
	switch {
	case s.natures[e] == uniform:
		r = s.plus(nil, row{{s.pointwise(e), One, One}})
	case n.op == opApply:
		r = s.applied(n)
	case !s.isLinear(n), s.natures[e] == nonlinear && (n.op == Add || n.op == Sub):
		r = row{{One, One, e}}
	case n.op == Add:
		r = s.plus(s.sum(n.a), s.sum(n.b))
	case n.op == Sub:
		r = s.plus(s.sum(n.a), s.sum(n.b).scaled(to.neg))
	case n.op == Neg:
		r = s.sum(n.a).scaled(to.neg)
	case s.natures[n.a] == uniform:
		r = s.sum(n.b).scaled(func(f Expr) Expr { return to.mul(s.pointwise(n.a), f) })
	default:
		r = s.sum(n.a).scaled(func(f Expr) Expr { return to.Binary(n.op, f, s.pointwise(n.b)) })
	}
	s.sums[e] = r
	return r
}

func (r row) scaled(by func(factor Expr) Expr) row {
	r = slices.Clone(r)
	for i := range r {
		r[i].factor = by(r[i].factor)
	}
	return r
}

func (s *splitter) plus(a, b row) row {
	a = slices.Clone(a)
	for _, p := range b {
		i := slices.IndexFunc(a, func(q part) bool { return q.multiplier == p.multiplier && q.atom == p.atom })
		if i < 0 {
			a = append(a, p)
		} else {
			a[i].factor = s.to.add(a[i].factor, p.factor)
		}
	}
	s.tooLarge = s.tooLarge || len(a) > maxParts
	return slices.DeleteFunc(a, func(p part) bool { return p.factor == Zero })
}

// applied returns the parts of an operator's result. A nonlinear operand stays whole, so that the parameters in it
// stay out of the multiplier.
func (s *splitter) applied(n node) row {
	operand := row{{One, One, n.a}}
	if s.natures[n.a] != nonlinear {
		operand = slices.Clone(s.sum(n.a))
	}
	number, _ := s.Graph.Value(n.b)
	var multiplier Expr
	if number == Laplacian {
		k := s.copies[s.Radius]
		multiplier = s.to.neg(s.to.mul(k, k))
		operand = slices.DeleteFunc(operand, func(p part) bool { return p.atom == One })
	} else {
		multiplier = s.multipliers[int(number)]
	}
	for i := range operand {
		operand[i].multiplier = s.to.mul(multiplier, operand[i].multiplier)
	}
	return s.plus(nil, operand)
}

func (s *splitter) isField(atom Expr) bool {
	_, is := s.field[atom]
	return is
}

// visitAtoms finds the arguments of a row's nonlinear atoms.
func (s *splitter) visitAtoms(r row) {
	for _, p := range r {
		if !s.isField(p.atom) {
			s.pointwise(p.atom)
		}
	}
}

// argument returns the input that stands for a row. Arguments are numbered after all those that they use.
func (s *splitter) argument(r row) Expr {
	s.visitAtoms(r)
	i := slices.IndexFunc(s.args, func(a row) bool { return slices.Equal(a, r) })
	if i < 0 {
		i, s.args = len(s.args), append(s.args, r)
	}
	s.tooLarge = s.tooLarge || len(s.args) > maxParts
	return s.to.Input(len(s.Params) + i)
}

// pointwise returns an expression as a function of the arguments.
func (s *splitter) pointwise(e Expr) Expr {
	copied, known := s.copies[e]
	if known || s.tooLarge {
		return copied
	}
	underOperator := func(p part) bool { return p.multiplier != One }
	switch n := s.Graph.nodes[e]; {
	case n.op == opConst:
		copied = s.to.intern(n)
	case n.op == opInput:
		copied = s.argument(row{{One, One, e}})
	case s.natures[e] == mixed && slices.ContainsFunc(s.sum(e), underOperator):
		copied = s.gathered(s.sum(e))
	case s.natures[e] == mixed:
		copied = s.total(s.sum(e))
	default:
		copied = s.to.remake(n.op, s.pointwise(n.a), s.pointwise(n.b), s.pointwise(n.c))
	}
	s.copies[e] = copied
	return copied
}

// total adds parts, without their multipliers.
func (s *splitter) total(r row) Expr {
	total := Zero
	for _, p := range r {
		total = s.to.add(total, s.to.mul(p.factor, s.pointwise(p.atom)))
	}
	return total
}

// gathered makes one argument of the parts that are fields or are under operators, and adds the others to it.
func (s *splitter) gathered(r row) Expr {
	var linear, rest row
	for _, p := range r {
		if p.multiplier != One || s.isField(p.atom) {
			linear = append(linear, p)
		} else {
			rest = append(rest, p)
		}
	}
	factor := One
	if len(linear) == 1 {
		factor, linear[0].factor = linear[0].factor, One
	}
	return s.to.add(s.to.mul(factor, s.argument(linear)), s.total(rest))
}
