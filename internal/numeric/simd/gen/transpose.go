package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// transpose returns the columns of the square matrix with the given rows.
func (p *program) transpose(rows []*value) []*value {
	// Each round pairs the rows that lie a distance apart, and deals their
	// even pieces to the first and their odd pieces to the second.
	for distance := 1; distance < p.lanes; distance *= 2 {
		even, odd := p.shuffles(distance)
		for i := range rows {
			if i&distance == 0 {
				a, b := rows[i], rows[i+distance]
				rows[i], rows[i+distance] = p.binary(even, "", a, b), p.binary(odd, "", a, b)
			}
		}
	}
	return rows
}

// shuffles returns the instructions of one round of transpose. The pieces are
// numbers in the first round, and 128-bit lanes after it.
func (t target) shuffles(distance int) (even, odd func(...operand.Op)) {
	pick := func(narrow, wide operand.U8) func(...operand.Op) {
		return func(ops ...operand.Op) {
			if t.wide() {
				asm.VSHUFF64X2(wide, ops[0], ops[1], ops[2])
			} else {
				asm.VPERM2F128(narrow, ops[0], ops[1], ops[2])
			}
		}
	}
	if distance == 1 {
		return asm.VUNPCKLPD, asm.VUNPCKHPD
	}
	return pick(0x20, 0x88), pick(0x31, 0xdd)
}

// vectors returns f(0), f(1), ..., one for each lane.
func (t target) vectors(f func(i int) *value) []*value {
	v := make([]*value, t.lanes)
	for i := range v {
		v[i] = f(i)
	}
	return v
}

// transposers emits the kernels that move data between rows, lines and
// columns, and returns their fields of kernels.
func (t target) transposers() string {
	s := ""
	define := func(name, signature string, body func()) {
		s += fmt.Sprintf("%s: %s,\n", name, t.begin(name, signature))
		body()
	}
	define("load", "line, rows []float64, stride int", func() { t.moveRows(true, "") })
	define("loadProduct", "line, rows, d []float64, stride int", func() { t.moveRows(true, "d") })
	define("store", "rows, line []float64, stride int", func() { t.moveRows(false, "") })
	define("storeMinus", "rows, line, x []float64, stride int", func() { t.moveRows(false, "x") })
	const tiles = "tiles, line []float64, pairs []int32, stride int"
	define("separate", tiles, func() { t.moveTiles(separateTile, false) })
	define("separateUncached", tiles, func() { t.moveTiles(separateTile, true) })
	define("merge", tiles, func() { t.moveTiles(mergeTile, false) })
	define("permute", "dst, src []float64, to, from []int32, a float64", t.permute)
	return s
}

func (t target) permute() {
	dst, src, to, from, n := baseOf("dst"), baseOf("src"), baseOf("to"), baseOf("from"), lenOf("to")
	asm.VBROADCASTSD(floatParam("a"), t.vec(2))
	repeat("loop", n, 1, func() {
		i, j := asm.GP64(), asm.GP64()
		asm.MOVLQSX(at(to, 0), i)
		asm.MOVLQSX(at(from, 0), j)
		for part := range 2 {
			asm.VMULPD(indexed(src, j, 8, part*t.bytes()), t.vec(2), t.vec(part))
			asm.VMOVUPD(t.vec(part), indexed(dst, i, 8, part*t.bytes()))
		}
		asm.ADDQ(imm(4), to)
		asm.ADDQ(imm(4), from)
	})
	end()
}

// moveRows takes eight columns a turn, so that it uses each cache line of the
// rows at once: their stride is often a multiple of the cache's way size.
func (t target) moveRows(load bool, second string) {
	f, line, n, stride := t.newFrame(), baseOf("line"), lenOf("line"), inBytes(intParam("stride"))
	row := strided(stride, t.lanes)
	var pointers []reg.Register // the upper and lower rows of each array
	for _, name := range []string{"rows", second} {
		if name != "" {
			upper, lower := baseOf(name), asm.GP64()
			asm.LEAQ(indexed(upper, stride, uint8(t.lanes), 0), lower)
			pointers = append(pointers, upper, lower)
		}
	}
	half := func(p *program, part int) {
		inRow := func(array, i, column int) place { return memory(row(pointers[2*array+part], i).Offset(8 * column)) }
		inLine := func(j int) place { return memory(at(line, (2*j+part)*t.bytes())) }
		var squares [][]*value
		for column := 0; column < 8; column += t.lanes {
			if !load {
				squares = append(squares, p.transpose(t.vectors(func(j int) *value { return p.load(inLine(column + j)) })))
				continue
			}
			for j, v := range p.transpose(t.vectors(func(i int) *value {
				if second != "" {
					return p.mul(p.load(inRow(0, i, column)), p.load(inRow(1, i, column)))
				}
				return p.load(inRow(0, i, column))
			})) {
				p.store(inLine(column+j), v)
			}
		}
		for k, square := range squares {
			for i := 0; second != "" && i < t.lanes; i++ {
				square[i] = p.sub(square[i], p.load(inRow(1, i, k*t.lanes)))
			}
		}
		for i := range t.lanes {
			for k, square := range squares {
				p.store(inRow(0, i, k*t.lanes), square[i])
			}
		}
	}
	repeat("loop", n, 16*t.lanes, func() {
		f.run(func(p *program) {
			half(p, 0)
			half(p, 1)
		})
		asm.ADDQ(imm(16*t.bytes()), line)
		for _, r := range pointers {
			asm.ADDQ(imm(64), r)
		}
	})
	f.end()
}

// A tileBody moves one tile. plus and minus are the elements of the line at
// the wavenumbers k and -k of the tile's columns.
type tileBody func(p *program, tile, plus, minus array)

func (t target) moveTiles(body tileBody, stream bool) {
	f, tile, line, stride := t.newFrame(), baseOf("tiles"), baseOf("line"), inBytes(intParam("stride"))
	pairs, n := baseOf("pairs"), lenOf("pairs")
	element := func(side int) array {
		return func(j, part int) place {
			return place{mem: func() operand.Mem {
				offset := asm.GP64()
				asm.MOVLQSX(at(pairs, 8*j+4*side), offset)
				return indexed(line, offset, 8, part*t.bytes())
			}}
		}
	}
	repeat("loop", n, 2*t.lanes, func() {
		// Tiles lie too far apart for the processor to see them coming.
		for offset := 0; !stream && offset < 4*t.lanes*t.bytes(); offset += 64 {
			asm.PREFETCHT0(indexed(tile, stride, 4, offset))
		}
		f.run(func(p *program) {
			body(p, func(i, part int) place {
				pl := memory(at(tile, (2*i+part)*t.bytes()))
				pl.stream = stream
				return pl
			}, element(0), element(1))
		})
		asm.ADDQ(stride, tile)
		asm.ADDQ(imm(8*t.lanes), pairs)
	})
	if stream {
		asm.SFENCE()
	}
	f.end()
}

// separateTile sets 2A = Z(k) + conj Z(-k) and 2iB = Z(k) - conj Z(-k).
func separateTile(p *program, tile, plus, minus array) {
	for half := range 2 {
		re := p.transpose(p.vectors(func(j int) *value { return p.add(p.load(plus(j, half)), p.load(minus(j, half))) }))
		a, b := plus, minus
		if half == 1 {
			a, b = b, a
		}
		im := p.transpose(p.vectors(func(j int) *value { return p.sub(p.load(a(j, 1-half)), p.load(b(j, 1-half))) }))
		for i := range p.lanes {
			p.store(tile(half*p.lanes+i, 0), re[i])
			p.store(tile(half*p.lanes+i, 1), im[i])
		}
	}
}

// mergeTile sets Z(k) = A + iB and Z(-k) = conj A + i conj B.
func mergeTile(p *program, tile, plus, minus array) {
	for part := range 2 {
		re := p.transpose(p.vectors(func(i int) *value { return p.load(tile(part*p.lanes+i, 0)) }))
		im := p.transpose(p.vectors(func(i int) *value { return p.load(tile((1-part)*p.lanes+i, 1)) }))
		sum, difference := plus, minus
		if part == 0 {
			sum, difference = minus, plus
		}
		for j := range p.lanes {
			p.store(sum(j, part), p.add(re[j], im[j]))
			p.store(difference(j, part), p.sub(re[j], im[j]))
		}
	}
}
