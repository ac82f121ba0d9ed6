package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func vectorKernels(t target) string {
	t.sigmoid("sigmoid", "s, v []float64, sigma, s0, s1 float64", false)
	t.sigmoid("sigmoidSlope", "s, ds, v []float64, sigma, s0, s1 float64", true)
	t.elementwise("axpy", "dst, x []float64, a float64", "dst", func(x, y, a operand.Op) { asm.VFMADD213PD(y, a, x) })
	t.elementwise("scale", "dst, x []float64, a float64", "", func(x, _, a operand.Op) { asm.VMULPD(a, x, x) })
	t.elementwise("mul", "dst, x, y []float64", "y", func(x, y, _ operand.Op) { asm.VMULPD(y, x, x) })
	t.dot()
	return t.blockKernels()
}

// A sweep is a run over vectors from index i up to n.
type sweep struct {
	target
	i, n   reg.Register
	masked bool // the step being emitted is the last, partial one
}

// The AVX2 mask of a partial step lives in this register.
const maskRegister = 15

// run emits body for unroll registers at a time, then for one, then for what
// is left, under a mask.
func (s *sweep) run(unroll int, body func(count int)) {
	left := asm.GP64()
	remaining := func(count int) {
		asm.MOVQ(s.n, left)
		asm.SUBQ(s.i, left)
		asm.CMPQ(left, imm(count))
	}
	counts := []int{unroll, 1}
	if unroll == 1 {
		counts = counts[1:]
	}
	for _, count := range counts {
		loop, done := fmt.Sprint("loop", count), fmt.Sprint("done", count)
		remaining(count * s.lanes)
		asm.JL(operand.LabelRef(done))
		asm.Label(loop)
		body(count)
		asm.ADDQ(imm(count*s.lanes), s.i)
		remaining(count * s.lanes)
		asm.JGE(operand.LabelRef(loop))
		asm.Label(done)
	}
	asm.TESTQ(left, left)
	asm.JZ(operand.LabelRef("done"))
	s.setMask(left)
	s.masked = true
	body(1)
	asm.Label("done")
}

// setMask selects the first count lanes.
func (s *sweep) setMask(count reg.Register) {
	if s.wide() {
		bits := asm.GP32()
		asm.XORL(bits, bits)
		asm.BTSL(count.(reg.GP).As32(), bits)
		asm.DECL(bits)
		asm.KMOVW(bits, reg.K1)
		return
	}
	// The mask is the sign bits of a window on the constants -4 and 4.
	window := asm.GP64()
	negative, positive := s.constant(-4), s.constant(4)
	if positive.Disp != negative.Disp+s.bytes() {
		panic("the mask constants are not adjacent")
	}
	asm.LEAQ(positive, window)
	asm.NEGQ(count)
	asm.VMOVUPD(indexed(window, count, 8, 0), s.vec(maskRegister))
}

// load reads register u of the current step from the vector at base.
func (s *sweep) load(base reg.Register, u int, to operand.Op) {
	switch m := indexed(base, s.i, 8, u*s.bytes()); {
	case !s.masked:
		asm.VMOVUPD(m, to)
	case s.wide():
		asm.VMOVUPD_Z(m, reg.K1, to)
	default:
		asm.VMASKMOVPD(m, s.vec(maskRegister), to)
	}
}

func (s *sweep) store(from operand.Op, base reg.Register, u int) {
	switch m := indexed(base, s.i, 8, u*s.bytes()); {
	case !s.masked:
		asm.VMOVUPD(from, m)
	case s.wide():
		asm.VMOVUPD(from, reg.K1, m)
	default:
		asm.VMASKMOVPD(from, s.vec(maskRegister), m)
	}
}

// sweepOver returns a sweep over the whole of a slice parameter.
func (t target) sweepOver(name string) *sweep {
	s := &sweep{target: t, i: asm.GP64(), n: lenOf(name)}
	asm.XORQ(s.i, s.i)
	return s
}

func (t target) zero(i int) { asm.VXORPD(t.vec(i), t.vec(i), t.vec(i)) }

// elementwise emits dst = op(x, second, a), where op leaves its result in x.
func (t target) elementwise(name, signature, second string, op func(x, y, a operand.Op)) {
	t.begin(name, signature)
	s, dst, x, a := t.sweepOver("x"), baseOf("dst"), baseOf("x"), t.vec(8)
	var y reg.Register
	if second != "" {
		y = baseOf(second)
	}
	if second != "y" {
		asm.VBROADCASTSD(floatParam("a"), a)
	}
	s.run(4, func(count int) {
		for u := range count {
			s.load(x, u, t.vec(u))
			if y != nil {
				s.load(y, u, t.vec(4+u))
			}
			op(t.vec(u), t.vec(4+u), a)
		}
		for u := range count {
			s.store(t.vec(u), dst, u)
		}
	})
	end()
}

// reduce leaves the sum of the lanes of register i in its first lane, using register 14.
func (t target) reduce(i int) reg.Register {
	v, spare := t.vec(i), t.vec(14)
	if t.wide() {
		asm.VEXTRACTF64X4(operand.U8(1), v, spare.AsY())
		asm.VADDPD(spare.AsY(), v.AsY(), v.AsY())
	}
	asm.VEXTRACTF128(operand.U8(1), v.AsY(), spare.AsX())
	asm.VADDPD(spare.AsX(), v.AsX(), v.AsX())
	asm.VUNPCKHPD(v.AsX(), v.AsX(), spare.AsX())
	asm.VADDSD(spare.AsX(), v.AsX(), v.AsX())
	return v.AsX()
}

func (t target) dot() {
	t.begin("dot", "sum *float64, x, y []float64")
	s, x, y := t.sweepOver("x"), baseOf("x"), baseOf("y")
	for u := range 4 {
		t.zero(u)
	}
	s.run(4, func(count int) {
		for u := range count {
			s.load(x, u, t.vec(4))
			s.load(y, u, t.vec(5))
			asm.VFMADD231PD(t.vec(4), t.vec(5), t.vec(u))
		}
	})
	asm.VADDPD(t.vec(1), t.vec(0), t.vec(0))
	asm.VADDPD(t.vec(3), t.vec(2), t.vec(2))
	asm.VADDPD(t.vec(2), t.vec(0), t.vec(0))
	asm.VMOVSD(t.reduce(0), at(intParam("sum"), 0))
	end()
}

// sigmoid takes 16 values a turn; len(v) is a positive multiple of that.
func (t target) sigmoid(name, signature string, slope bool) {
	t.begin(name, signature)
	f, n, v, s := t.newFrame(), lenOf("v"), baseOf("v"), baseOf("s")
	pointers := []reg.Register{v, s}
	if slope {
		pointers = append(pointers, baseOf("ds"))
	}
	repeat("loop", n, 16, func() {
		f.run(func(p *program) {
			// The chains are long, so several are interleaved step by step.
			chains := make([]program, 16/t.lanes)
			for u := range chains {
				chains[u].target = t
				chains[u].sigmoid(slope, func(i int) place { return memory(at(pointers[i], u*t.bytes())) })
			}
			for i := range chains[0].steps {
				for _, c := range chains {
					p.append(c.steps[i])
				}
			}
		})
		for _, r := range pointers {
			asm.ADDQ(imm(128), r)
		}
	})
	f.end()
}

// sigmoid writes σV = k·ln 2 + r, so that exp(σV) = 2^k·(1 + expm1 r).
// The vectors v, s and ds are data(0), data(1) and data(2).
func (p *program) sigmoid(slope bool, data func(i int) place) {
	const (
		ln2High = 6.93147180369123816490e-01
		ln2Low  = 1.90821492927058770002e-10
		shift   = 3<<51 + 1023 // adding it leaves k's biased exponent in the low bits
	)
	param := func(name string) *value {
		pl := memory(floatParam(name))
		pl.broadcast = true
		return p.load(pl)
	}
	u := p.mul(param("sigma"), p.load(data(0)))
	// A NaN in the second source passes through.
	u = p.binary(asm.VMAXPD, "", p.number(-700), p.binary(asm.VMINPD, "", p.number(700), u))
	biased := p.fma(u, p.number(math.Log2E), p.number(shift))
	k := p.sub(biased, p.number(shift))
	r := p.fma(k, p.number(-ln2Low), p.fma(k, p.number(-ln2High), u))
	power := p.append(&value{op: opPlain, args: []*value{biased, biased},
		emit: func(ops ...operand.Op) { asm.VPSLLQ(operand.U8(52), ops[0], ops[2]) }})
	// For |r| ≤ ln(2)/2 the Taylor series is exact to rounding at degree 13.
	factorial := 6227020800.0
	series := p.number(1 / factorial)
	for degree := 13.0; degree > 2; degree-- {
		factorial /= degree
		series = p.fma(series, r, p.number(1/factorial))
	}
	series = p.fma(p.mul(series, r), r, r)
	expm1 := p.fma(series, power, p.sub(power, p.number(1)))
	exp := p.fma(series, power, power)
	inverse := p.binary(asm.VDIVPD, "", p.number(1), p.fma(param("s0"), exp, param("s1")))
	p.store(data(1), p.mul(expm1, inverse))
	if slope {
		p.store(data(2), p.mul(p.mul(p.mul(exp, inverse), inverse), param("sigma")))
	}
}
