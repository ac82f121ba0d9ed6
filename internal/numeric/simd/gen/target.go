package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A target is a vector instruction set.
type target struct {
	name, file string
	lanes      int // float64 values in a register
	registers  int
}

func (t target) bytes() int { return 8 * t.lanes }

func (t target) wide() bool { return t.lanes == 8 }

// vec returns vector register i.
func (t target) vec(i int) reg.VecPhysical {
	size := reg.S256
	if t.wide() {
		size = reg.S512
	}
	return reg.Vector.Lookup(reg.Index(i), size).(reg.VecPhysical)
}

// begin starts the function name+t.name, and returns that name.
func (t target) begin(name, signature string) string {
	asm.Function(name + t.name)
	asm.Pragma("noescape")
	asm.SignatureExpr("func(" + signature + ")")
	return name + t.name
}

func end() {
	asm.VZEROUPPER()
	asm.RET()
}

func intParam(name string) reg.Register { return asm.Load(asm.Param(name), asm.GP64()) }

func baseOf(name string) reg.Register { return asm.Load(asm.Param(name).Base(), asm.GP64()) }

func lenOf(name string) reg.Register { return asm.Load(asm.Param(name).Len(), asm.GP64()) }

// floatParam returns the address of a float64 parameter.
func floatParam(name string) operand.Mem {
	b, err := asm.Param(name).Resolve()
	check(err)
	return b.Addr
}

// inBytes turns a count of float64 values into one of bytes.
func inBytes(r reg.Register) reg.Register {
	asm.SHLQ(operand.U8(3), r)
	return r
}

func imm(n int) operand.Op { return operand.I32(n) }

func at(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

func indexed(base, index reg.Register, scale uint8, offset int) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: scale, Disp: offset}
}

// strided returns the address base + q·stride as a function of base and q < n ≤ 8.
func strided(stride reg.Register, n int) func(base reg.Register, q int) operand.Mem {
	odd := map[int]reg.Register{1: stride}
	for q := 3; q < n; q += 2 {
		odd[q] = asm.GP64()
		asm.LEAQ(indexed(odd[q-2], stride, 2, 0), odd[q])
	}
	return func(base reg.Register, q int) operand.Mem {
		if q == 0 {
			return at(base, 0)
		}
		scale := q & -q
		return indexed(base, odd[q/scale], uint8(scale), 0)
	}
}

// repeat emits body, to run until n, lowered by step each time, is not positive.
// It runs at least once.
func repeat(label string, n reg.Register, step int, body func()) {
	asm.Label(label)
	body()
	asm.SUBQ(imm(step), n)
	asm.JG(operand.LabelRef(label))
}

// constants are the values in the current file's table, a whole register each.
var constants []float64

func (t target) constant(c float64) operand.Mem {
	i := slices.Index(constants, c)
	if i < 0 {
		i, constants = len(constants), append(constants, c)
	}
	return operand.NewDataAddr(operand.NewStaticSymbol("constants"), i*t.bytes())
}

func (t target) writeConstants() {
	asm.StaticGlobal("constants")
	asm.DataAttributes(attr.RODATA | attr.NOPTR)
	for _, c := range constants {
		for range t.lanes {
			asm.AppendDatum(operand.U64(math.Float64bits(c)))
		}
	}
}

// table returns the Go text of an array of the functions name(i), at the given indices.
func table(indices []int, name func(i int) string) string {
	s := "{\n"
	for _, i := range indices {
		s += fmt.Sprintf("%d: %s,\n", i, name(i))
	}
	return s + "}"
}
