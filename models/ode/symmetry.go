package ode

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/expr"
)

// A declaration is one "# symmetry:" line.
type declaration struct {
	at     expr.Position
	arrows []arrow
	continuation.Symmetry
}

// An arrow says that the value of one variable, or its negative, goes to another.
type arrow struct {
	from, to string
	negate   bool
	at       expr.Position
}

// symmetry reads a list of chains such as x->y->-x. Subscripts wrap around their range.
func (p *parser) symmetry(t expr.Text) {
	d := declaration{at: t.At}
	p.Mirrors = true
	for p.Start(uncommented(t)); p.Token.Kind != expr.EndToken; p.Accept(",") {
		p.Range = nil
		from, sign := p.Name(), false
		for p.Expect("->"); ; {
			negative := p.Accept("-")
			to := p.Name()
			p.each(to.At, func(j int) {
				d.arrows = append(d.arrows, arrow{p.wrapped(from, j), p.wrapped(to, j), negative != sign, to.At})
			})
			if from, sign = to, negative; !p.Accept("->") {
				break
			}
		}
	}
	p.Mirrors = false
	p.model.symmetries = append(p.model.symmetries, d)
}

func (p *parser) wrapped(w expr.Word, j int) string {
	w.Subscripts = slices.Clone(w.Subscripts)
	for i, sub := range w.Subscripts {
		if sub.Scale != 0 {
			least, size := min(p.Range.First, p.Range.Last), p.Range.Len()
			w.Subscripts[i] = expr.Subscript{Offset: least + ((sub.Scale*j+sub.Offset-least)%size+size)%size}
		}
	}
	return w.Expand(j)
}

// resolveSymmetries turns the arrows into signed permutations.
func (m *Model) resolveSymmetries() {
	n := len(m.variables)
	for i := range m.symmetries {
		d := &m.symmetries[i]
		if (i+1)*n > m.maxWork {
			d.at.Fail("there are too many symmetries: generators of the group are enough")
		}
		d.To, d.Negate = make([]int, n), make([]bool, n)
		moved, reached := make([]bool, n), make([]bool, n)
		for k := range n {
			d.To[k] = k
		}
		for _, a := range d.arrows {
			from, to := m.variable(a.from, a.at).place, m.variable(a.to, a.at).place
			if moved[from] || reached[to] {
				a.at.Fail("%s->%s repeats a variable: each may be once on the left of an arrow and once on the right", a.from, a.to)
			}
			d.To[from], d.Negate[from], moved[from], reached[to] = to, a.negate, true, true
		}
		for k := range n {
			if reached[k] && !moved[k] {
				d.at.Fail("this is no permutation: say where %s goes", m.variables[k].name)
			}
		}
		d.arrows = nil
	}
}

// checkSymmetries verifies f(γx) = γf(x) at random states and values of the free parameters, and gives the system the
// symmetries. Points are drawn at several scales, about zero and about the initial state, and with positive entries,
// so that some lie in the domain of the equations and outside the flat tails of their sigmoids.
func (m *Model) checkSymmetries(s *System, free []*symbol) {
	const trials = 60
	random := rand.New(rand.NewPCG(1, 2))
	x, image, f, fImage := make([]float64, s.n), make([]float64, s.n), make([]float64, s.n), make([]float64, s.n)
	size := make([]float64, s.n)
	for _, d := range m.symmetries {
		compared := 0
		for trial := range trials {
			scale := math.Pow(10, float64(trial%4-2))
			for i, v := range m.variables {
				x[i] = []float64{0, v.value, scale}[trial%3] + scale*(2*random.Float64()-1)
				if image[d.To[i]] = x[i]; d.Negate[i] {
					image[d.To[i]] = -x[i]
				}
			}
			var values [2]float64
			for i, p := range free {
				if values[i] = random.Float64(); !math.IsNaN(p.value) {
					values[i] = p.value + (values[i]-0.5)*max(math.Abs(p.value), scale)
				}
			}
			at := &System{s.compiled, values[1]}
			at.Eval(f, x, values[0])
			at.Eval(fImage, image, values[0])
			// Terms may cancel, so rounding error is judged by how much they are: about ∂f/∂x times x.
			at.Derivative(size, x, values[0], x)
			largest := 0.0
			for i := range f {
				largest = max(largest, math.Abs(f[i]), math.Abs(fImage[i]), math.Abs(size[i]))
			}
			if math.IsNaN(largest) || math.IsInf(largest, 0) {
				continue
			}
			compared++
			for i, want := range f {
				if d.Negate[i] {
					want = -want
				}
				if got := fImage[d.To[i]]; math.Abs(got-want) > 1e-9*math.Abs(want)+1e-12*max(largest, 1) {
					d.at.Fail("the equations lack this symmetry: it takes %s' to %.10g at a test state where %s' is %.10g",
						m.variables[i].name, want, m.variables[d.To[i]].name, got)
				}
			}
		}
		if compared == 0 {
			d.at.Fail("this symmetry cannot be checked: at no test state are the equations finite both before and after it")
		}
		s.symmetries = append(s.symmetries, d.Symmetry)
	}
}
