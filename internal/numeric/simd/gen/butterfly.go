package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/operand"
)

// The radices of passes with twiddle factors, and of the last pass, without.
var (
	passRadices = []int{3, 4, 5, 6, 8}
	leafRadices = []int{1, 2, 3, 4, 5, 6, 8, 12, 16}
)

// An array gives the place of the real (part 0) or imaginary part of element q.
type array func(q, part int) place

// A butterfly is the body of one kind of pass over x. The fields of kernels,
// in internal/numeric/fft, say what each computes.
type butterfly struct {
	name    string
	pass    bool // it has twiddle factors
	weights int  // vectors of weights to an element
	sign    int
}

var butterflies = []butterfly{
	{name: "dif", pass: true, sign: -1},
	{name: "dit", pass: true, sign: 1},
	{name: "forward", sign: -1},
	{name: "backward", sign: 1},
	{name: "filter", weights: 1},
	{name: "filterPair", weights: 2},
}

func (b butterfly) radices() []int {
	if b.pass {
		return passRadices
	}
	return leafRadices
}

func (b butterfly) signature() string {
	switch {
	case b.pass:
		return "x, w []float64, m int"
	case b.weights > 0:
		return "x, w []float64"
	}
	return "x []float64"
}

// write adds the butterfly of radix r to p; w holds its twiddle factors or weights.
func (b butterfly) write(p *program, r int, x, w array) {
	twiddle := func(sign, q int, z point) point {
		if !b.pass || q == 0 || sign != b.sign {
			return z
		}
		return p.twiddle(z, p.load(w(q-1, 0)), p.load(w(q-1, 1)), sign)
	}
	in := func(q int) point {
		return twiddle(1, q, point{term{p.load(x(q, 0)), 1}, term{p.load(x(q, 1)), 1}})
	}
	out := func(q int, z point) {
		z = twiddle(-1, q, z)
		p.store(x(q, 0), p.settle(z.re))
		p.store(x(q, 1), p.settle(z.im))
	}
	if b.weights == 0 {
		p.dft(r, b.sign, in, out)
		return
	}
	p.filter(r, in, func(k int, z point) point {
		re := p.load(w(k, 0))
		im := re
		if b.weights == 2 {
			im = p.load(w(k, 1))
		}
		return point{term{p.mul(z.re.v, re), z.re.scale}, term{p.mul(z.im.v, im), z.im.scale}}
	}, out)
}

// field returns the Go text that sets the butterfly's field of kernels.
func (b butterfly) field(name func(r int) string) string {
	return fmt.Sprintf("%s: [maxRadix + 1]func(%s)%s,\n", b.name, b.signature(), table(b.radices(), name))
}

func fftKernels(t target) string {
	s := fmt.Sprintf("\nvar kernels%s = kernels{\nlanes: %d,\n", t.name, t.lanes)
	for _, b := range butterflies {
		s += b.field(func(r int) string {
			name := t.begin(fmt.Sprint(b.name, r), b.signature())
			if b.pass {
				t.pass(b, r)
			} else {
				t.leaf(b, r)
			}
			return name
		})
	}
	return s + t.transposers() + "}\n"
}

func (t target) pass(b butterfly, r int) {
	f, size := t.newFrame(), 2*t.bytes()
	x, limit, stride := baseOf("x"), inBytes(lenOf("x")), intParam("m")
	asm.ADDQ(x, limit)
	asm.IMUL3Q(imm(size), stride, stride)
	skip := asm.GP64()
	asm.IMUL3Q(imm(r-1), stride, skip)
	element := strided(stride, r)
	asm.Label("block")
	w, m := baseOf("w"), intParam("m")
	repeat("loop", m, 1, func() {
		f.run(func(p *program) {
			b.write(p, r,
				func(q, part int) place { return memory(element(x, q).Offset(part * t.bytes())) },
				func(q, part int) place {
					pl := memory(at(w, 16*q+8*part))
					pl.broadcast = true
					return pl
				})
		})
		asm.ADDQ(imm(size), x)
		asm.ADDQ(imm(16*(r-1)), w)
	})
	asm.ADDQ(skip, x)
	asm.CMPQ(x, limit)
	asm.JB(operand.LabelRef("block"))
	f.end()
}

func (t target) leaf(b butterfly, r int) {
	f, x, n := t.newFrame(), baseOf("x"), lenOf("x")
	w := x
	if b.weights > 0 {
		w = baseOf("w")
	}
	repeat("loop", n, 2*r*t.lanes, func() {
		// The weights are read in bursts, too short for the processor's prefetcher.
		for offset := 0; offset < b.weights*r*t.bytes(); offset += 64 {
			asm.PREFETCHT0(at(w, offset+2048))
		}
		f.run(func(p *program) {
			b.write(p, r,
				func(q, part int) place { return memory(at(x, (2*q+part)*t.bytes())) },
				func(q, part int) place { return memory(at(w, (b.weights*q+part)*t.bytes())) })
		})
		asm.ADDQ(imm(2*r*t.bytes()), x)
		if b.weights > 0 {
			asm.ADDQ(imm(b.weights*r*t.bytes()), w)
		}
	})
	f.end()
}

// goButterflies returns the plain Go form of every butterfly.
func goButterflies() string {
	var funcs strings.Builder
	fields := ""
	for _, b := range butterflies {
		fields += b.field(func(r int) string {
			name := fmt.Sprint(b.name, r)
			fmt.Fprintf(&funcs, "\nfunc %s(%s) {\n%s}\n", name, b.signature(), b.goBody(r))
			return name
		})
	}
	return header + "package fft\n\nvar kernelsGo = kernels{\nlanes: goLanes,\n" + fields +
		"load: loadRows,\nloadProduct: loadProduct,\nstore: storeRows,\nstoreMinus: storeMinus,\n" +
		"separate: separate,\nseparateUncached: separate,\nmerge: merge,\npermute: permute,\n}\n" + funcs.String()
}

// goBody indexes through array pointers, so that the lane loop has no bounds checks.
func (b butterfly) goBody(r int) string {
	expr := func(format string, args ...any) place { return place{expr: fmt.Sprintf(format, args...)} }
	var p program
	if b.pass {
		b.write(&p, r,
			func(q, part int) place { return expr("x%d[%d*goLanes+l]", q, part) },
			func(q, part int) place { return expr("v[%d]", 2*q+part) })
		s := fmt.Sprintf("const size = 2*goLanes\nfor ; len(x) > 0; x = x[%d*m*size:] {\nfor j := range m {\n", r)
		s += fmt.Sprintf("v := (*[%d]float64)(w[%[1]d*j:])\n", 2*(r-1))
		for q := range r {
			s += fmt.Sprintf("x%d := (*[size]float64)(x[(j+%[1]d*m)*size:])\n", q)
		}
		return s + "for l := range goLanes {\n" + p.goText() + "}\n}\n}\n"
	}
	b.write(&p, r,
		func(q, part int) place { return expr("y[%d*goLanes+l]", 2*q+part) },
		func(q, part int) place { return expr("v[%d*goLanes+l]", b.weights*q+part) })
	s := fmt.Sprintf("for ; len(x) > 0; x = x[%d*goLanes:] {\ny := (*[%[1]d*goLanes]float64)(x)\n", 2*r)
	if b.weights > 0 {
		s += fmt.Sprintf("v := (*[%d*goLanes]float64)(w)\nw = w[len(v):]\n", b.weights*r)
	}
	return s + "for l := range goLanes {\n" + p.goText() + "}\n}\n"
}
