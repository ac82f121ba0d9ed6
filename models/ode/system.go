package ode

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/bifurc/bifurc/continuation"
	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
)

// A System is a compiled model: dx/dt = f(x, p), where p is one of the model's parameters. For a map, f is the change in one step. It is safe for concurrent
// use.
type System struct {
	*compiled
	// second is the value of the second parameter of a family.
	second float64
}

// compiled holds the programs of a model. Their inputs are x, p, the second parameter, then any directions.
type compiled struct {
	n          int
	f, aux     *sym.Program
	symmetries []continuation.Symmetry
	names      []string
	discrete   bool
	angles
	conservation
	// The rest is derived when it is first needed.
	byParam     func() *sym.Program
	derivatives [3]func() *sym.Program
	jacobian    func() jacobianProgram
	dense       func() *sym.Program
}

// System compiles the model, as it is now set, with the named parameter free. With "t" free, p is the time, and
// with "" it is ignored.
//
// It is an error if the equations use t while that is neither set nor free, or lack a symmetry that the file declares.
func (m *Model) System(parameter string) (*System, error) {
	if parameter == "" {
		return m.compile()
	}
	return m.compile(parameter)
}

// Family is like [Model.System] with a second free parameter. Calling the family is cheap, and gives a [*System].
func (m *Model) Family(first, second string) (continuation.Family, error) {
	s, err := m.compile(first, second)
	if err != nil {
		return nil, err
	}
	return func(q float64) continuation.Problem { return &System{s.compiled, q} }, nil
}

func (m *Model) compile(parameters ...string) (_ *System, err error) {
	defer catch(m.file, &err)
	var free []*symbol
	for _, name := range parameters {
		s, err := m.settable(name)
		switch {
		case err != nil:
			return nil, err
		case s.kind == variable:
			return nil, fmt.Errorf("%s is a variable of %s, not a parameter", s.name, m.file)
		case slices.Contains(free, s):
			return nil, fmt.Errorf("the two parameters must differ, but both are %s", s.name)
		}
		free = append(free, s)
	}
	if m.forcing != nil {
		return m.compileForced(free)
	}
	b := m.newBuilder(free)
	g, n := b.graph, len(m.variables)
	timeless := math.IsNaN(m.time.value) && !slices.Contains(free, m.time)
	f := b.formulas(m.variables)
	if timeless && g.Uses(f, b.values[m.time]) && b.timeAt.Line > 0 {
		b.timeAt.Fail("the equations depend on the time t: give their --forcing-period, or hold t at one value with --set t=VALUE")
	}
	auxiliary := m.newBuilder(free)
	if timeless {
		auxiliary.values[m.time] = auxiliary.graph.Const(math.NaN())
	}
	c := &compiled{n: n, aux: auxiliary.graph.Compile(auxiliary.formulas(m.auxiliaries), n+2)}
	s := m.finishSystem(c, g, f, free)
	m.checkSymmetries(s, free)
	return s, nil
}

// finishSystem compiles the equations, in a frame that turns with any common rotation of their angles.
func (m *Model) finishSystem(c *compiled, g *sym.Graph, f []sym.Expr, free []*symbol) *System {
	if c.discrete = m.IsMap(); c.discrete {
		f = m.changes(g, f)
	}
	c.angles = m.findAngles(g, f, free)
	f = c.corotate(g, f)
	c.f = g.Compile(f, c.n+2)
	c.names = m.Variables()
	c.derive(g, f, new(sync.Mutex))
	return &System{compiled: c}
}

// derive arranges for the derivatives of f to be built on first use. The mutex guards g.
func (c *compiled) derive(g *sym.Graph, f []sym.Expr, growing *sync.Mutex) {
	n := c.n
	c.hold = func(terms func(*sym.Graph) []sym.Expr) *compiled {
		growing.Lock()
		defer growing.Unlock()
		changed := terms(g)
		for i, term := range changed {
			changed[i] = g.Binary(sym.Sub, f[i], term)
		}
		held := &compiled{n: n, f: g.Compile(changed, n+2), aux: c.aux, symmetries: c.symmetries, names: c.names, angles: c.angles, discrete: c.discrete}
		held.derive(g, changed, growing)
		return held
	}
	byParam := func() []sym.Expr {
		return g.Directional(f, func(i int) sym.Expr {
			if i == n {
				return sym.One
			}
			return sym.Zero
		})
	}
	c.byParam = lazily(growing, func() *sym.Program { return g.Compile(byParam(), n+2) })
	for order := range c.derivatives {
		c.derivatives[order] = lazily(growing, func() *sym.Program {
			d := f
			for k := range order + 1 {
				d = g.Directional(d, func(i int) sym.Expr {
					if i >= n {
						return sym.Zero
					}
					return g.Input(n + 2 + k*n + i)
				})
			}
			return g.Compile(d, n+2+(order+1)*n)
		})
	}
	c.jacobian = lazily(growing, func() jacobianProgram { return newJacobianProgram(g, f) })
	c.dense = lazily(growing, func() *sym.Program {
		j := g.Jacobian(f, n, n)
		entries := make([]sym.Expr, n*n)
		for i := range n {
			for k := j.Start[i]; k < j.Start[i+1]; k++ {
				entries[i*n+j.Columns[k]] = j.Entries[k]
			}
		}
		return g.Compile(slices.Concat(f, entries, byParam()), n+2)
	})
}

func lazily[T any](lock *sync.Mutex, build func() T) func() T {
	return sync.OnceValue(func() T {
		lock.Lock()
		defer lock.Unlock()
		return build()
	})
}

// Dim returns the number of equations.
func (s *System) Dim() int { return s.n }

// Eval stores f(x, p) in dst.
func (s *System) Eval(dst, x []float64, p float64) { s.f.Run(dst, x, []float64{p, s.second}) }

// Rounding stores in dst a bound on the rounding error of each entry of f(x, p).
func (s *System) Rounding(dst, x []float64, p float64) { s.f.Rounding(dst, x, []float64{p, s.second}) }

// Auxiliary stores the aux quantities in dst. Those that use t are NaN if it has no value.
func (s *System) Auxiliary(dst, x []float64, p float64) { s.aux.Run(dst, x, []float64{p, s.second}) }

// ParamDerivative stores ∂f/∂p in dst.
func (s *System) ParamDerivative(dst, x []float64, p float64) {
	s.byParam().Run(dst, x, []float64{p, s.second})
}

// Derivative stores in dst the derivative of f by x along one, two or three directions.
func (s *System) Derivative(dst, x []float64, p float64, directions ...[]float64) {
	s.derivatives[len(directions)-1]().Run(dst, append([][]float64{x, {p, s.second}}, directions...)...)
}

// Tabulate stores f, then ∂f/∂x by rows, then ∂f/∂p in dst.
func (s *System) Tabulate(dst, x []float64, p float64) { s.dense().Run(dst, x, []float64{p, s.second}) }

// Symmetries returns the symmetries that the file declares.
func (s *System) Symmetries() []continuation.Symmetry { return s.symmetries }
