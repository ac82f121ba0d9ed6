package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sliceHeader is the size of one entry of a [][]float64.
const sliceHeader = 24

const (
	gramSignature     = "g []float64, stride int, x, y [][]float64, lo, hi int"
	combineSignature  = "y, x [][]float64, c []float64, stride, lo, hi int, a float64, add bool"
	downdateSignature = "y, x [][]float64, first, lo, hi int"
)

// blockKernels emits the register blocks of Gram, Combine and Downdate, and returns the
// Go functions that choose among them. Those call directly, for a table of
// functions would move their callers' slices to the heap.
func (t target) blockKernels() string {
	s := fmt.Sprintf("\nfunc gram%s(%s) {\nswitch 10*len(x) + len(y) {\n", t.name, gramSignature)
	for rows := 1; rows <= 4; rows++ {
		for cols := 1; cols <= 3; cols++ {
			s += fmt.Sprintf("case %d%d:\n%s(g, stride, x, y, lo, hi)\n", rows, cols, t.gram(rows, cols))
		}
	}
	s += fmt.Sprintf("}\n}\n\nfunc combine%s(%s) {\nswitch len(y) {\n", t.name, combineSignature)
	for cols := 1; cols <= 6; cols++ {
		s += fmt.Sprintf("case %d:\n%s(y, x, c, stride, lo, hi, a, add)\n", cols, t.combine(cols))
	}
	s += fmt.Sprintf("}\n}\n\nfunc downdate%s(%s) {\nswitch len(y) {\n", t.name, downdateSignature)
	for cols := 1; cols <= 6; cols++ {
		s += fmt.Sprintf("case %d:\n%s(y, x, first, lo, hi)\n", cols, t.downdate(cols))
	}
	return s + "}\n}\n"
}

// vectorBases loads the addresses of the first n vectors of a set.
func vectorBases(name string, n int) []reg.Register {
	set, bases := baseOf(name), make([]reg.Register, n)
	for i := range bases {
		bases[i] = asm.GP64()
		asm.MOVQ(at(set, i*sliceHeader), bases[i])
	}
	return bases
}

func (t target) gram(rows, cols int) string {
	name := t.begin(fmt.Sprintf("gram%dx%d", rows, cols), gramSignature)
	s := &sweep{target: t, i: intParam("lo"), n: intParam("hi")}
	x, y := vectorBases("x", rows), vectorBases("y", cols)
	// A small block keeps two sets of sums, to cover the latency of the FMA.
	sums, sets := rows*cols, 1
	if sums <= 6 {
		sets = 2
	}
	for i := range sums * sets {
		t.zero(i)
	}
	s.run(2, func(count int) {
		for u := range count {
			sum := func(i, j int) operand.Op { return t.vec(u%sets*sums + i*cols + j) }
			if s.masked { // one register fewer: the mask has it
				for j := range y {
					s.load(y[j], u, t.vec(12))
					for i := range x {
						s.load(x[i], u, t.vec(13))
						asm.VFMADD231PD(t.vec(12), t.vec(13), sum(i, j))
					}
				}
				continue
			}
			for j := range y {
				s.load(y[j], u, t.vec(12+j))
			}
			for i := range x {
				s.load(x[i], u, t.vec(15))
				for j := range y {
					asm.VFMADD231PD(t.vec(12+j), t.vec(15), sum(i, j))
				}
			}
		}
	})
	g, stride := baseOf("g"), inBytes(intParam("stride"))
	for i := range rows {
		for j := range cols {
			k := i*cols + j
			if sets == 2 {
				asm.VADDPD(t.vec(sums+k), t.vec(k), t.vec(k))
			}
			sum := t.reduce(k)
			asm.VADDSD(at(g, 8*j), sum, sum)
			asm.VMOVSD(sum, at(g, 8*j))
		}
		asm.ADDQ(stride, g)
	}
	end()
	return name
}

func (t target) combine(cols int) string {
	name := t.begin(fmt.Sprint("combine", cols), combineSignature)
	s := &sweep{target: t, i: intParam("lo"), n: intParam("hi")}
	ys, stride := baseOf("y"), inBytes(intParam("stride"))
	unroll := 2
	if cols <= 2 {
		unroll = 4
	}
	steps := 0
	s.run(unroll, func(count int) {
		steps++
		label := func(name string) string { return fmt.Sprint(name, steps) }
		sum := func(j, u int) operand.Op { return t.vec(j*count + u) }
		input, weight := func(u int) operand.Op { return t.vec(cols*count + u) }, t.vec(14)
		for i := range cols * count {
			t.zero(i)
		}
		xs, left, c, base := baseOf("x"), lenOf("x"), baseOf("c"), asm.GP64()
		repeat(label("term"), left, 1, func() {
			asm.MOVQ(at(xs, 0), base)
			for u := range count {
				s.load(base, u, input(u))
			}
			for j := range cols {
				asm.VBROADCASTSD(at(c, 8*j), weight)
				for u := range count {
					asm.VFMADD231PD(input(u), weight, sum(j, u))
				}
			}
			asm.ADDQ(imm(sliceHeader), xs)
			asm.ADDQ(stride, c)
		})
		finish := func(update func(j, u int)) {
			for j := range cols {
				asm.MOVQ(at(ys, j*sliceHeader), base)
				for u := range count {
					update(j, u)
				}
			}
			for j := range cols {
				asm.MOVQ(at(ys, j*sliceHeader), base)
				for u := range count {
					s.store(sum(j, u), base, u)
				}
			}
		}
		asm.VBROADCASTSD(floatParam("a"), weight)
		add := asm.Load(asm.Param("add"), asm.GP8())
		asm.TESTB(add, add)
		asm.JNZ(operand.LabelRef(label("add")))
		finish(func(j, u int) { asm.VMULPD(weight, sum(j, u), sum(j, u)) })
		asm.JMP(operand.LabelRef(label("next")))
		asm.Label(label("add"))
		finish(func(j, u int) {
			s.load(base, u, input(0))
			asm.VFMADD213PD(input(0), weight, sum(j, u))
		})
		asm.Label(label("next"))
	})
	end()
	return name
}

func (t target) downdate(cols int) string {
	name := t.begin(fmt.Sprint("downdate", cols), downdateSignature)
	s := &sweep{target: t, i: intParam("lo"), n: intParam("hi")}
	ys, first := baseOf("y"), intParam("first")
	steps := 0
	s.run(2, func(count int) {
		steps++
		sum := func(j, u int) operand.Op { return t.vec(j*count + u) }
		input, weight := func(u int) operand.Op { return t.vec(cols*count + u) }, t.vec(14)
		xs, left, base := baseOf("x"), lenOf("x"), asm.GP64()
		eachSum := func(f func(j, u int)) {
			for j := range cols {
				asm.MOVQ(at(ys, j*sliceHeader), base)
				for u := range count {
					f(j, u)
				}
			}
		}
		eachSum(func(j, u int) { s.load(base, u, sum(j, u)) })
		repeat(fmt.Sprint("term", steps), left, 1, func() {
			asm.MOVQ(at(xs, 0), base)
			for u := range count {
				s.load(base, u, input(u))
			}
			for j := range cols {
				asm.VBROADCASTSD(indexed(base, first, 8, 8*j), weight)
				for u := range count {
					asm.VFNMADD231PD(input(u), weight, sum(j, u))
				}
			}
			asm.ADDQ(imm(sliceHeader), xs)
		})
		eachSum(func(j, u int) { s.store(sum(j, u), base, u) })
	})
	end()
	return name
}
