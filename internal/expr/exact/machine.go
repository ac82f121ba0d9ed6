package exact

import (
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A Number encloses a value in some arithmetic. Sign is 0 where it is not known.
type Number[T any] interface {
	Neg() T
	Inv() T
	Exp() T
	Log() T
	Sqrt() T
	Sin() T
	Cos() T
	Atan() T
	Logistic() T
	Sqr() T
	Add(T) T
	Mul(T) T
	Sign() int
}

// A Machine evaluates some expressions. It serves one goroutine.
type Machine[T Number[T]] struct {
	steps           []step
	values, results []T
	inputs, outputs []int
	invalid         T
}

// A step has the places of its result and operands among the machine's values.
type step struct {
	op           Op
	dst, a, b, c int
}

// NewMachine prepares to evaluate expressions in the inputs. leaf encloses a constant without operands. For any other
// node it must give the number that says nothing, which is also the value of an input that is not listed.
func NewMachine[T Number[T]](g *Graph, outputs, inputs []Expr, leaf func(Node) T) *Machine[T] {
	used := g.used(slices.Concat(outputs, inputs))
	place := func(e Expr) int {
		i, _ := slices.BinarySearch(used, e)
		return i
	}
	m := &Machine[T]{values: make([]T, len(used)), results: make([]T, len(outputs)), invalid: leaf(Node{Op: Input})}
	for i, e := range used {
		n := g.nodes[e]
		s := step{n.Op, i, place(n.A), place(n.B), place(n.C)}
		switch {
		case n.Op <= Input:
			m.values[i] = leaf(n)
		case n.Varies:
			m.steps = append(m.steps, s)
		default:
			m.values[i] = m.apply(s)
		}
	}
	m.inputs = lists.Map(inputs, place)
	m.outputs = lists.Map(outputs, place)
	return m
}

// Run returns the outputs, in a slice that the next call overwrites.
func (m *Machine[T]) Run(inputs ...T) []T {
	for i, at := range m.inputs {
		m.values[at] = inputs[i]
	}
	for _, s := range m.steps {
		m.values[s.dst] = m.apply(s)
	}
	for i, at := range m.outputs {
		m.results[i] = m.values[at]
	}
	return m.results
}

func (m *Machine[T]) apply(s step) T {
	a := m.values[s.a]
	switch s.op {
	case Add:
		return a.Add(m.values[s.b])
	case Mul:
		if s.a == s.b {
			return a.Sqr()
		}
		return a.Mul(m.values[s.b])
	case Neg:
		return a.Neg()
	case Inv:
		return a.Inv()
	case Exp:
		return a.Exp()
	case Log:
		return a.Log()
	case Sqrt:
		return a.Sqrt()
	case Sin:
		return a.Sin()
	case Cos:
		return a.Cos()
	case Atan:
		return a.Atan()
	case Logistic:
		return a.Logistic()
	case Select:
		return [3]T{m.values[s.c], m.invalid, m.values[s.b]}[a.Sign()+1]
	}
	return m.invalid
}
