package symbolic

import (
	"math"
	"sync"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

type instruction struct {
	op      Op
	a, b, c int32 // registers
}

// A Program evaluates a list of expressions, each shared part once.
// It is safe for concurrent use.
type Program struct {
	// The registers are the inputs, the constants, then one for each instruction.
	inputs    int
	constants []float64
	code      []instruction
	outputs   []int32
	lists     [][]float64
	frames    sync.Pool
	// LeastDivisor, unless it is zero, stands in for a divisor of zero. Set it before the first Run.
	LeastDivisor float64
}

// Compile returns a program for the roots, which use inputs 0 to inputs-1.
func (g *Graph) Compile(roots []Expr, inputs int) *Program {
	live := g.reachable(roots)
	register := make([]int32, len(live))
	p := &Program{inputs: inputs, lists: g.lists}
	for e, n := range g.nodes {
		if live[e] && n.op == opConst {
			register[e] = int32(inputs + len(p.constants))
			p.constants = append(p.constants, math.Float64frombits(n.bits))
		}
	}
	for e, n := range g.nodes {
		switch {
		case !live[e], n.op == opConst:
		case n.op == opInput:
			register[e] = int32(n.bits)
		default:
			register[e] = int32(inputs + len(p.constants) + len(p.code))
			p.code = append(p.code, instruction{n.op, register[n.a], register[n.b], register[n.c]})
		}
	}
	p.outputs = lists.Map(roots, func(e Expr) int32 { return register[e] })
	p.frames.New = func() any {
		r := make([]float64, inputs+len(p.constants)+len(p.code))
		copy(r[inputs:], p.constants)
		return &r
	}
	return p
}

// Run stores the values of the roots in dst. The inputs are the slices in
// turn, which together must be as long as Compile was told.
func (p *Program) Run(dst []float64, inputs ...[]float64) {
	frame := p.frames.Get().(*[]float64)
	r := *frame
	p.run(r, inputs)
	for i, o := range p.outputs {
		dst[i] = r[o]
	}
	p.frames.Put(frame)
}

// run fills the registers r.
func (p *Program) run(r []float64, inputs [][]float64) {
	k := 0
	for _, in := range inputs {
		k += copy(r[k:p.inputs], in)
	}
	results := r[p.inputs+len(p.constants):][:len(p.code)]
	for i, in := range p.code {
		a, b := r[in.a], r[in.b]
		switch in.op {
		case Add:
			a += b
		case Sub:
			a -= b
		case Mul:
			a *= b
		case Div:
			if b == 0 && p.LeastDivisor != 0 {
				b = p.LeastDivisor
			}
			a /= b
		case Neg:
			a = -a
		case opIf:
			if r[in.c] == 0 {
				a = b
			}
		case opElement:
			a = element(p.lists[int(b)], a)
		default:
			a = in.op.apply(a, b)
		}
		results[i] = a
	}
}
