package symbolic

import (
	"math"
	"sync"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// arrayBlock is the number of values that pass through a whole program together: a dozen registers of this length fit
// the first cache.
const arrayBlock = 256

// An operand is a number that all points share, an array of the caller's, or a register.
type operand struct {
	kind  operandKind
	index int32
}

type operandKind uint8

const (
	sharedOperand operandKind = iota
	inputOperand
	registerOperand
)

type arrayInstruction struct {
	op           Op
	dst, a, b, c operand
}

// An ArrayProgram evaluates expressions at many points, with the vector kernels. Its first inputs are numbers, and the
// others arrays. It allocates nothing, and is safe for concurrent use.
type ArrayProgram struct {
	shared  *Program
	code    []arrayInstruction
	outputs []operand
	lists   [][]float64
	frames  sync.Pool
}

type arrayFrame struct {
	shared, registers []float64
	// spare holds a number spread over a block, for each operand.
	spare [3][arrayBlock]float64
	// The present block is from:to of the caller's arrays.
	arrays   [][]float64
	from, to int
}

// CompileArrays returns a program for the roots, whose inputs from numbers on are arrays.
func (g *Graph) CompileArrays(roots []Expr, numbers int) *ArrayProgram {
	live := g.reachable(roots)
	varies, lastUse := make([]bool, len(live)), make([]int, len(live))
	for e, n := range g.nodes {
		varies[e] = n.op == opInput && int(n.bits) >= numbers || varies[n.a] || varies[n.b] || varies[n.c]
		if live[e] {
			lastUse[n.a], lastUse[n.b], lastUse[n.c] = e, e, e
		}
	}
	for _, e := range roots {
		lastUse[e] = len(live)
	}
	var shared []Expr
	places := map[Expr]operand{}
	place := func(e Expr) operand {
		_, known := places[e]
		if !known {
			places[e], shared = operand{sharedOperand, int32(len(shared))}, append(shared, e)
		}
		return places[e]
	}
	p := &ArrayProgram{lists: g.lists}
	var free []operand
	registers := int32(0)
	for e, n := range g.nodes {
		switch {
		case !live[e] || !varies[e]:
		case n.op == opInput:
			places[Expr(e)] = operand{inputOperand, int32(int(n.bits) - numbers)}
		default:
			if len(free) == 0 {
				free, registers = append(free, operand{registerOperand, registers}), registers+1
			}
			places[Expr(e)], free = free[len(free)-1], free[:len(free)-1]
			p.code = append(p.code, arrayInstruction{n.op, places[Expr(e)], place(n.a), place(n.b), place(n.c)})
			for _, used := range [3]Expr{n.a, n.b, n.c} {
				if lastUse[used] == e && places[used].kind == registerOperand {
					free, lastUse[used] = append(free, places[used]), 0
				}
			}
		}
	}
	p.outputs = lists.Map(roots, place)
	p.shared = g.Compile(shared, numbers)
	p.frames.New = func() any {
		return &arrayFrame{shared: make([]float64, len(shared)), registers: make([]float64, registers*arrayBlock)}
	}
	return p
}

// Run sets dst[r][i] to root r at point i. Arrays that the roots do not use may be nil; none may overlap dst.
func (p *ArrayProgram) Run(dst, arrays [][]float64, numbers []float64) {
	if len(p.outputs) == 0 {
		return
	}
	f := p.frames.Get().(*arrayFrame)
	p.shared.Run(f.shared, numbers)
	f.arrays = arrays
	for f.from = 0; f.from < len(dst[0]); f.from = f.to {
		f.to = min(f.from+arrayBlock, len(dst[0]))
		for _, in := range p.code {
			if !f.vectorized(in) {
				f.pointByPoint(in, p.lists)
			}
		}
		for r, o := range p.outputs {
			copy(dst[r][f.from:f.to], f.block(o, 0))
		}
	}
	f.arrays = nil
	p.frames.Put(f)
}

// block returns an operand's values. A shared number is spread over one of the spare blocks.
func (f *arrayFrame) block(o operand, spare int) []float64 {
	switch o.kind {
	case inputOperand:
		return f.arrays[o.index][f.from:f.to]
	case registerOperand:
		return f.registers[o.index*arrayBlock:][:f.to-f.from]
	}
	values := f.spare[spare][:f.to-f.from]
	values[0] = f.shared[o.index]
	for n := 1; n < len(values); n *= 2 {
		copy(values[n:], values[:n])
	}
	return values
}

// vectorized carries out the instructions that have a vector kernel. At an infinite threshold, simd.Sigmoid is
// exp(σv) - 1 and its slope σ·exp(σv); at zero it is 2·tanh(σv/2).
func (f *arrayFrame) vectorized(in arrayInstruction) bool {
	dst, unused := f.block(in.dst, 0), f.spare[2][:f.to-f.from]
	switch in.op {
	case Add, Sub:
		copy(dst, f.block(in.a, 0))
		simd.Axpy(dst, truth(in.op == Add)-truth(in.op == Sub), f.block(in.b, 1))
	case Neg:
		simd.Scale(dst, -1, f.block(in.a, 0))
	case Mul:
		f.product(dst, in.a, in.b)
	case Div:
		f.quotient(dst, in.a, in.b)
	case Exp:
		simd.Sigmoid(unused, dst, f.block(in.a, 0), 1, math.Inf(1))
	case opExpm1:
		simd.Sigmoid(dst, nil, f.block(in.a, 0), 1, math.Inf(1))
	case Tanh:
		simd.Sigmoid(dst, nil, f.block(in.a, 0), 2, 0)
		simd.Scale(dst, 0.5, dst)
	case opLogistic:
		simd.Sigmoid(unused, dst, f.block(in.a, 0), 1, math.Inf(1))
		for i, v := range dst {
			dst[i] = v / (1 + v)
		}
	default:
		return false
	}
	return true
}

func (f *arrayFrame) product(dst []float64, a, b operand) {
	switch {
	case a.kind == sharedOperand:
		simd.Scale(dst, f.shared[a.index], f.block(b, 0))
	case b.kind == sharedOperand:
		simd.Scale(dst, f.shared[b.index], f.block(a, 0))
	default:
		simd.Mul(dst, f.block(a, 0), f.block(b, 1))
	}
}

func (f *arrayFrame) quotient(dst []float64, a, b operand) {
	above := f.block(a, 0)
	if b.kind == sharedOperand {
		simd.Scale(dst, 1/f.shared[b.index], above)
		return
	}
	for i, v := range f.block(b, 1) {
		dst[i] = above[i] / v
	}
}

func (f *arrayFrame) pointByPoint(in arrayInstruction, lists [][]float64) {
	dst, a, b := f.block(in.dst, 0), f.block(in.a, 0), f.block(in.b, 1)
	switch in.op {
	case opIf:
		for i, cond := range f.block(in.c, 2) {
			if dst[i] = b[i]; cond != 0 {
				dst[i] = a[i]
			}
		}
	case opElement:
		for i := range dst {
			dst[i] = element(lists[int(b[i])], a[i])
		}
	default:
		for i := range dst {
			dst[i] = in.op.apply(a[i], b[i])
		}
	}
}
