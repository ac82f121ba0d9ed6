package ode

import (
	"strings"

	"github.com/bifurc/bifurc/internal/expr"
	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
)

// network reads a special array, such as k=conv(even,51,12,w,u0).
func (p *parser) network(t expr.Text) {
	name, formula, _ := t.Cut("=")
	switch text := formula.Lower(); {
	case strings.HasPrefix(text, "gill"):
		refuse(formula.At, "Markov chains (gill)")
	case strings.HasPrefix(text, "del"):
		refuse(formula.At, "delays")
	case strings.HasPrefix(text, "import"):
		refuse(formula.At, "compiled libraries (import)")
	}
	if end := strings.LastIndexByte(uncommented(formula).S, ')'); end >= 0 {
		formula = formula.To(end + 1) // XPPAUT reads no further
	}
	p.definition(symbol{kind: network}, name, formula)
}

// A coupling is a special array. Element i is the sum of weight·u over the links of i, where u counts from the source.
// With a function f it is the sum of weight·f(u, v), where v is i places after the target.
type coupling struct {
	size                    int
	weights                 *symbol
	source, target, through *symbol
	// links calls add with the index of each weight and that of its u.
	links func(i int, add func(weight, u int))
}

// networkForms holds the arguments of each kind of special array, by the letters that XPPAUT knows it by.
var networkForms = []struct{ prefix, usage string }{
	{"conv", "conv(ENDS,N,REACH,WEIGHTS,U)"}, {"fconv", "fconv(ENDS,N,REACH,WEIGHTS,U,V,F)"},
	{"spar", "sparse(N,LINKS,WEIGHTS,INDICES,U)"}, {"fspar", "fsparse(N,LINKS,WEIGHTS,INDICES,U,V,F)"},
	{"mmul", "mmult(INPUTS,N,WEIGHTS,U)"}, {"fmmul", "fmmult(INPUTS,N,WEIGHTS,U,V,F)"},
	{"fftc", "fftcon(ENDS,N,WEIGHTS,U)"}, {"inter", "interp(0,N,U)"},
}

// networkForm returns the prefix of a special array's kind, having checked the number of its arguments.
func networkForm(s *symbol) string {
	n := s.formula
	for _, form := range networkForms {
		if n.Kind != expr.CallNode || !strings.HasPrefix(n.Word.Parts[0], form.prefix) {
			continue
		}
		if len(n.Args) != strings.Count(form.usage, ",")+1 {
			n.Word.At.Fail("expected %s", form.usage)
		}
		return form.prefix
	}
	n.Word.At.Fail("this kind of special array is not supported: conv, fconv, fftcon, sparse, fsparse, mmult, fmmult and interp are")
	return ""
}

// networkArguments takes those of a special array in turn.
type networkArguments struct {
	*builder
	rest []*expr.Node
	in   scope
}

func (a *networkArguments) next() *expr.Node {
	n := a.rest[0]
	a.rest = a.rest[1:]
	return n
}

func (a *networkArguments) count() int {
	n := a.next()
	count := a.whole(n, a.in, "the size of a special array")
	if count < 1 {
		n.Word.At.Fail("the size of a special array must be positive")
	}
	return count
}

// ends returns one of the letters e (even), p (periodic) and z (zero).
func (a *networkArguments) ends(allowed string) byte {
	n := a.next()
	if n.Kind == expr.WordNode {
		letter := strings.Replace(n.Word.Expand(a.in.j), "0", "z", 1)[0]
		if strings.IndexByte(allowed, letter) >= 0 {
			return letter
		}
	}
	n.Word.At.Fail("the ends of a convolution are periodic, 0, or for conv and fconv even")
	return 0
}

func (a *networkArguments) named(k kind, what string) *symbol {
	n := a.next()
	if n.Kind == expr.WordNode {
		s := a.model.lookup(n.Word.Expand(a.in.j), n.Word.At, nil)
		if s.kind == k && (k != function || len(s.args) == 2) {
			return s
		}
	}
	n.Word.At.Fail("expected the name of %s", what)
	return nil
}

func (a *networkArguments) quantity() *symbol {
	return a.stored(a.next(), a.in, "what a special array couples")
}

func (a *networkArguments) coupling(form string) (c coupling) {
	switch form {
	case "conv", "fconv":
		ends := a.ends("epz")
		c.size = a.count()
		c.links = convolution(ends, c.size, a.count())
		c.weights = a.named(table, "a table")
	case "fftc":
		ends := a.ends("pz")
		c.size = a.count()
		c.links, c.weights = fullConvolution(ends, c.size), a.named(table, "a table")
	case "spar", "fspar":
		c.size = a.count()
		count := a.count()
		c.weights = a.named(table, "a table")
		c.links = a.sparseLinks(count, a.named(table, "a table"))
	default:
		inputs := a.count()
		c.size, c.weights = a.count(), a.named(table, "a table")
		c.links = func(i int, add func(weight, u int)) {
			for u := range inputs {
				add(i*inputs+u, u)
			}
		}
	}
	if c.source = a.quantity(); len(a.rest) > 0 {
		c.target, c.through = a.quantity(), a.named(function, "a function of two arguments")
	}
	return c
}

func convolution(ends byte, n, reach int) func(int, func(weight, u int)) {
	abs := func(k int) int { return max(k, -k) }
	return func(i int, add func(weight, u int)) {
		for d := -reach; d <= reach; d++ {
			switch u := i + d; {
			case ends == 'p':
				add(d+reach, (u%n+n)%n)
			case ends == 'z' && u >= 0 && u < n, ends == 'e' && abs(u) < n:
				add(d+reach, abs(u))
			case ends == 'e' && abs(u) < 2*n:
				add(d+reach, abs(2*n-2-abs(u)))
			}
		}
	}
}

// fullConvolution is fftcon. The weight at distance 0 is in the middle of its table.
func fullConvolution(ends byte, n int) func(int, func(weight, u int)) {
	return func(i int, add func(weight, u int)) {
		for u := range n {
			switch d := (i - u + n) % n; {
			case ends == 'z':
				add(n+i-u, u)
			case d <= n/2:
				add(d+n/2, u)
			default:
				add(d-n/2-1, u)
			}
		}
	}
}

func (a *networkArguments) sparseLinks(count int, indices *symbol) func(int, func(weight, u int)) {
	return func(i int, add func(weight, u int)) {
		for k := i * count; k < (i+1)*count; k++ {
			a.spend(indices.at)
			u, constant := a.graph.Value(a.entry(indices, k, indices.at))
			if !constant {
				indices.at.Fail("the indices of a sparse array must not depend on a parameter that is varied")
			}
			if u > -1 {
				add(k, int(min(u, maxNames)))
			}
		}
	}
}

// networkAt returns an element of a special array, or zero if it has none at that index.
func (b *builder) networkAt(s *symbol, at expr.Position, x sym.Expr) sym.Expr {
	if b.open[s] {
		at.Fail("%s is defined in terms of itself", s.name)
	}
	b.open[s] = true
	defer delete(b.open, s)
	g, form, index := b.graph, networkForm(s), b.truncated("the index of "+s.name, at, x)
	args := networkArguments{b, s.formula.Args, scope{j: s.j}}
	if form == "inter" {
		args.next()
		size, source := args.count(), args.quantity()
		return b.choose(index, 0, size, func(i int) sym.Expr {
			b.spend(at)
			left, right := b.shifted(source, i, at), sym.Zero
			if b.model.neighbour(source, i+1) != nil {
				right = b.value(b.model.neighbour(source, i+1), at)
			}
			return g.Binary(sym.Add, left, g.Binary(sym.Mul, g.Binary(sym.Sub, right, left), g.Binary(sym.Sub, x, index)))
		})
	}
	c := args.coupling(form)
	return b.choose(index, 0, c.size, func(i int) sym.Expr {
		b.spend(at)
		if _, ok := b.elements[element{s, i}]; !ok {
			b.elements[element{s, i}] = b.coupled(c, i, s.at)
		}
		return b.elements[element{s, i}]
	})
}

func (b *builder) coupled(c coupling, i int, at expr.Position) sym.Expr {
	total := sym.Zero
	c.links(i, func(weight, u int) {
		b.spend(at)
		term := b.shifted(c.source, u, at)
		if c.through != nil {
			term = b.apply(c.through, at, []sym.Expr{term, b.shifted(c.target, i, at)}, scope{})
		}
		total = b.graph.Binary(sym.Add, total, b.graph.Binary(sym.Mul, b.entry(c.weights, weight, at), term))
	})
	return total
}
