package proofs

import (
	"maps"
	"slices"

	"github.com/bifurc/bifurc/internal/expr/exact"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A form is du/dt = L·u + K·g(A·u), where L, K and A multiply Fourier modes by functions of |k|, and g acts at each
// point. All but A may depend on the parameter. Its matrices are row-major.
type form struct {
	exact.Equations
	l, a, k []exact.Expr
	// terms are the entries of g, as functions of the inputs args and of the parameter.
	terms, args []exact.Expr
	// slopes is D = ∂g/∂a, outer is D·Dᵀ and inner is Dᵀ·D.
	slopes, outer, inner []exact.Expr
	// curvatures holds the second derivatives of each term, in each pair of its inputs.
	curvatures []exact.Expr
	// factors holds the whole numbers by which the arguments are magnified, if they are.
	factors []int
}

// inputs lists what the terms depend on.
func (f *form) inputs() []exact.Expr { return append(slices.Clone(f.args), f.Parameter) }

// uniform reports whether a term is the same at every point.
func (f *form) uniform(t int) bool { return !f.Graph.Uses(f.terms[t], f.args...) }

func (f *form) varies(e exact.Expr) bool { return f.Graph.Uses(e, f.Parameter) }

// derivative returns a form whose L and K are the derivatives of these in the parameter.
func (f form) derivative() *form {
	p, speed := []exact.Expr{f.Parameter}, []exact.Expr{exact.One}
	f.l, f.k = f.Graph.Derive(f.l, p, speed), f.Graph.Derive(f.k, p, speed)
	return &f
}

// A combination is a sum of multipliers, each applied to its key, which is a field or a term.
type combination map[exact.Expr]exact.Expr

func (c combination) keys() []exact.Expr { return slices.Sorted(maps.Keys(c)) }

// A splitter takes equations apart into their form. It uses nothing but linearity.
type splitter struct {
	form
	combinations map[exact.Expr]combination
	pointwises   map[exact.Expr]exact.Expr
	err          error
}

func newForm(q exact.Equations) (*form, error) {
	s := &splitter{form: form{Equations: q}, combinations: map[exact.Expr]combination{}, pointwises: map[exact.Expr]exact.Expr{}}
	g, f := q.Graph, &s.form
	for _, rate := range q.Rates {
		for _, key := range s.split(rate).keys() {
			if !s.isField(key) && !slices.Contains(f.terms, key) {
				f.terms = append(f.terms, key)
			}
		}
	}
	if len(f.args) == 0 { // so that no matrix is empty
		f.terms = append(f.terms, g.Mul(exact.Zero, s.argument(combination{})))
	}
	for _, rate := range q.Rates {
		f.l, f.k = append(f.l, s.row(s.split(rate), q.Variables)...), append(f.k, s.row(s.split(rate), f.terms)...)
	}
	if slices.ContainsFunc(f.a, f.varies) {
		return nil, errInKernel
	}
	f.differentiate()
	return f, s.err
}

// magnified returns the equations of a form from newForm, with each argument multiplied by a whole number.
func (f form) magnified(factors []int) *form {
	g := f.Graph
	f.a, f.factors = slices.Clone(f.a), slices.Repeat([]int{1}, len(f.args))
	copy(f.factors, factors)
	for j, arg := range f.args {
		f.factors[j] = max(f.factors[j], 1)
		factor := g.Int(f.factors[j])
		f.terms = g.Replace(f.terms, arg, g.Div(arg, factor))
		for i := j * len(f.Variables); i < (j+1)*len(f.Variables); i++ {
			f.a[i] = g.Mul(f.a[i], factor)
		}
	}
	f.differentiate()
	return &f
}

func (f *form) differentiate() {
	g, terms, args := f.Graph, len(f.terms), len(f.args)
	f.slopes = g.Jacobian(f.terms, f.args)
	f.curvatures = g.Jacobian(g.Jacobian(f.terms, f.inputs()), f.inputs())
	f.outer, f.inner = make([]exact.Expr, terms*terms), make([]exact.Expr, args*args)
	for first, a := range f.slopes {
		for second, b := range f.slopes {
			t, j, u, l := first/args, first%args, second/args, second%args
			if j == l {
				f.outer[t*terms+u] = g.Add(f.outer[t*terms+u], g.Times(a, b))
			}
			if t == u {
				f.inner[j*args+l] = g.Add(f.inner[j*args+l], g.Times(a, b))
			}
		}
	}
}

func (s *splitter) isField(e exact.Expr) bool { return slices.Contains(s.Variables, e) }

// isUniform reports whether an expression of the equations is the same at every point.
func (s *splitter) isUniform(e exact.Expr) bool { return !s.Graph.Uses(e, s.Variables...) }

func (s *splitter) row(c combination, keys []exact.Expr) []exact.Expr {
	return lists.Map(keys, func(key exact.Expr) exact.Expr { return c[key] })
}

// argument returns the input that stands for a combination of the fields.
func (s *splitter) argument(c combination) exact.Expr {
	row := s.row(c, s.Variables)
	for j, arg := range s.args {
		if slices.Equal(s.a[j*len(row):(j+1)*len(row)], row) {
			return arg
		}
	}
	s.a, s.args = append(s.a, row...), append(s.args, s.Graph.Inputs(1)[0])
	return s.args[len(s.args)-1]
}

// split writes an expression as a combination.
func (s *splitter) split(e exact.Expr) combination {
	if c, known := s.combinations[e]; known {
		return c
	}
	g, n, c := s.Graph, s.Graph.Node(e), combination{}
	add := func(factor, of exact.Expr) {
		part := s.split(of)
		for _, key := range part.keys() {
			c[key] = g.Add(c[key], g.Mul(factor, part[key]))
		}
	}
	if n.Op == exact.Mul && !s.isFactor(n.A) || n.Op == exact.Mul && !g.Node(n.B).Varies {
		n.A, n.B = n.B, n.A
	}
	switch {
	case !n.Varies:
		c[exact.One] = e
	case s.isField(e):
		c[e] = exact.One
	case n.Op == exact.Neg:
		add(g.Int(-1), n.A)
	case n.Op == exact.Add:
		add(exact.One, n.A)
		add(exact.One, n.B)
	case n.Op == exact.Multiplier, n.Op == exact.Mul && s.isFactor(n.A):
		add(n.A, n.B)
	default:
		c[s.inside(e)] = exact.One
	}
	s.combinations[e] = c
	return c
}

// isFactor reports whether an expression depends on nothing but the parameter.
func (s *splitter) isFactor(e exact.Expr) bool {
	return s.isUniform(e) && !s.Graph.Uses(e, s.Wavenumber)
}

// inside returns the operation of e on its operands as functions of the arguments.
func (s *splitter) inside(e exact.Expr) exact.Expr {
	n := s.Graph.Node(e)
	if n.Op <= exact.Input {
		return e
	}
	return s.Graph.Rebuild(n, s.pointwise(n.A), s.pointwise(n.B), s.pointwise(n.C))
}

// pointwise writes an expression as a function of arguments, each a linear part that is as large as can be.
func (s *splitter) pointwise(e exact.Expr) exact.Expr {
	g, n := s.Graph, s.Graph.Node(e)
	if !n.Varies {
		return e
	}
	if image, known := s.pointwises[e]; known {
		return image
	}
	// The parameter stays outside the arguments, and so outside A.
	if n.Op == exact.Mul && g.Node(n.A).Varies && g.Node(n.B).Varies || n.Op != exact.Multiplier && g.Uses(e, s.Parameter) {
		s.pointwises[e] = s.inside(e)
		return s.pointwises[e]
	}
	c, fields, sum := s.split(e), combination{}, exact.Zero
	for _, key := range c.keys() {
		switch {
		case s.isField(key):
			fields[key] = c[key]
		case !g.Node(c[key]).Varies:
			sum = g.Add(sum, g.Mul(c[key], key))
		case !g.Uses(key, s.args...): // a uniform term has only the mode k = 0
			sum = g.Add(sum, g.Mul(g.Replace([]exact.Expr{c[key]}, s.Wavenumber, exact.Zero)[0], key))
		default:
			s.err = errNested
		}
	}
	switch keys := fields.keys(); {
	case len(keys) == 1 && !g.Node(fields[keys[0]]).Varies: // a multiple of a field needs no argument of its own
		sum = g.Add(sum, g.Mul(fields[keys[0]], s.argument(combination{keys[0]: exact.One})))
	case len(keys) > 0:
		sum = g.Add(sum, s.argument(fields))
	}
	s.pointwises[e] = sum
	return sum
}
