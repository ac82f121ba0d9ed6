package fft

import (
	"fmt"
	"math/bits"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A Plan transforms between a real row-major n1×n2 grid and the coefficients
// c(k), |k1| ≤ b1, 0 ≤ k2 ≤ b2, of the field Σ c(k) exp(2πi(k1·i1/n1 + k2·i2/n2)).
// The sum runs over both signs of k2, with c(-k) the conjugate of c(k). In
// column k2 = 0 (and n2/2) the caller fills both k1 and -k1; any part that is
// not so conjugate is dropped. The wavenumbers n/2 and -n/2 are one and the same.
//
// A Plan serves one goroutine at a time. Plans of one size and band share their
// twiddle factors, and agree on the layout of spectra and of private grids.
type Plan struct {
	grid     grid
	b1, b2   int
	height   int     // the number of wavenumbers k1
	mirrored []int32 // as grid.pairs, for column k2 in element -k2
	norm     float64 // undoes the transforms' factor n1·n2, and the 2 of separate
	// Where each k1 lies in a block of a spectrum, and after down's forward.
	inSpectrum, inLine []int32
	// rows lists the blocks of rows that a folded plan takes, and weights has each row's weight in a column.
	rows    []int
	weights []float64
	call    planCall
}

// A planCall is the call in progress.
type planCall struct {
	stage       func(p *Plan, w *worker, block int)
	dst, src, d []float64
	f           func(v, keep []float64)
}

// NewPlan returns a plan. Bands are capped at n/2, which is the full band.
// threads is an upper limit; 0 stands for every processor.
func NewPlan(n1, n2, b1, b2, threads int) *Plan {
	checkSize(n1, n2)
	if b1 < 0 || b2 < 0 {
		panic(fmt.Sprintf("fft: a band of %d × %d", b1, b2))
	}
	p := &Plan{b1: min(b1, n1/2), b2: min(b2, n2/2), norm: 0.5 / (float64(n1) * float64(n2))}
	p.height = min(2*p.b1+1, n1)
	columns := make([]int, p.b2+1)
	for k2 := range columns {
		columns[k2] = k2
	}
	p.grid.init(currentKernels(), n1, n2, columns, threads, func(w, block int) { p.call.stage(p, &p.grid.workers[w], block) })
	p.mirrored = p.grid.pairTable(columns, func(k2 int) int { return (n2 - k2) % n2 })
	p.inSpectrum, p.inLine = make([]int32, p.height), make([]int32, p.height)
	for i := range p.height {
		re, _ := p.Index(i-p.b1, 0)
		p.inSpectrum[i], p.inLine[i] = int32(re), p.grid.down.position[(i-p.b1+n1)%n1]*int32(p.grid.size)
	}
	return p
}

// Len returns the length of a spectrum. It includes padding, which is ignored
// when read and set to zero when written.
func (p *Plan) Len() int { return p.grid.colBlocks * p.height * p.grid.size }

// Index returns where a spectrum holds the real and imaginary parts of c(k1, k2).
func (p *Plan) Index(k1, k2 int) (re, im int) {
	if k1 < -p.b1 || k1 > p.b1 || k2 < 0 || k2 > p.b2 {
		panic(fmt.Sprintf("fft: wavenumber (%d, %d) is outside the band (%d, %d)", k1, k2, p.b1, p.b2))
	}
	row, lanes := -k1, p.grid.lanes // a power of two
	if row < 0 {
		row += p.height
	}
	re = (k2>>bits.TrailingZeros(uint(lanes))*p.height+row)*p.grid.size + k2&(lanes-1)
	return re, re + lanes
}

// GridLen returns the length of a grid in the plan's private layout.
func (p *Plan) GridLen() int { return p.grid.rowBlocks * p.grid.size * p.grid.n2 }

// Expand sets d to the field of a spectrum, in the private layout.
func (p *Plan) Expand(d, spec []float64) {
	checkLen("d", d, p.GridLen())
	checkLen("spec", spec, p.Len())
	p.call = planCall{src: spec, d: d}
	p.each(p.grid.colBlocks, (*Plan).expandColumns)
	p.each(p.grid.rowBlocks, (*Plan).expandRows)
	p.call = planCall{}
}

// Inverse sets the row-major field from its spectrum.
func (p *Plan) Inverse(field, spec []float64) {
	checkLen("field", field, p.grid.n1*p.grid.n2)
	checkLen("spec", spec, p.Len())
	p.call = planCall{dst: field, src: spec}
	p.each(p.grid.colBlocks, (*Plan).inverseColumns)
	p.each(p.grid.rowBlocks, (*Plan).inverseRows)
	p.call = planCall{}
}

// Forward sets spec to the band of the row-major field's spectrum.
func (p *Plan) Forward(spec, field []float64) {
	checkLen("spec", spec, p.Len())
	checkLen("field", field, p.grid.n1*p.grid.n2)
	p.call = planCall{dst: spec, src: field}
	p.each(p.grid.rowBlocks, (*Plan).forwardRows)
	p.each(p.grid.colBlocks, (*Plan).forwardColumns)
	p.call = planCall{}
}

// Multiply sets dst to the band of d times the field of src. d is in the
// private layout, from Expand or Map. dst may be src.
func (p *Plan) Multiply(dst, src, d []float64) {
	checkLen("d", d, p.GridLen())
	p.pointwise(planCall{dst: dst, src: src, d: d})
}

// Map sets dst to the band of a pointwise function of the field of src.
// f overwrites a block of values v, and may fill the matching block of keep
// (nil, or GridLen long) for a later Multiply. Blocks may be padded with zeros,
// where f must be finite. With several threads f is called concurrently.
// dst may be src.
func (p *Plan) Map(dst, src []float64, f func(v, keep []float64), keep []float64) {
	if keep != nil {
		checkLen("keep", keep, p.GridLen())
	}
	p.pointwise(planCall{dst: dst, src: src, d: keep, f: f})
}

// pointwise never sorts. The forward transform of the mirrored spectrum is the
// field, in the order that the backward transform wants: the private layout.
func (p *Plan) pointwise(call planCall) {
	checkLen("dst", call.dst, p.Len())
	checkLen("src", call.src, p.Len())
	p.call = call
	p.each(p.grid.colBlocks, (*Plan).expandColumns)
	if p.rows == nil {
		p.each(p.grid.rowBlocks, (*Plan).pointwiseRows)
	} else {
		p.each(len(p.rows), func(p *Plan, w *worker, i int) { p.pointwiseRows(w, p.rows[i]) })
	}
	p.each(p.grid.colBlocks, (*Plan).truncateColumns)
	p.call = planCall{}
}

func (p *Plan) each(blocks int, stage func(*Plan, *worker, int)) {
	p.call.stage = stage
	p.grid.team.run(blocks)
}

// block returns a block of columns of a spectrum.
func (p *Plan) block(spec []float64, block int) []float64 {
	n := p.height * p.grid.size
	return spec[block*n:][:n]
}

// band splits such a block in two: k1 = 0 down to -b1, and the positive k1, downwards.
func (p *Plan) band(spec []float64, block int) (nonPositive, positive []float64) {
	spec, cut := p.block(spec, block), (p.b1+1)*p.grid.size
	return spec[:cut], spec[cut:]
}

// makeReal drops the imaginary part of the columns 0 and n2/2, once transformed.
// It would otherwise leak into the row that shares a lane.
func (p *Plan) makeReal(x []float64, block int) {
	g := &p.grid
	drop := func(lane int) {
		for i := g.lanes + lane; i < len(x); i += g.size {
			x[i] = 0
		}
	}
	if block == 0 {
		drop(0)
	}
	if 2*p.b2 == g.n2 && block == g.colBlocks-1 {
		drop(p.b2 % g.lanes)
	}
}

func (p *Plan) expandColumns(w *worker, block int) {
	x := p.grid.column(block)
	head, tail := p.band(p.call.src, block)
	copy(x, head)
	clear(x[len(head) : len(x)-len(tail)])
	copy(x[len(x)-len(tail):], tail)
	p.grid.down.apply(forward, x, nil, w.scratch)
	p.makeReal(x, block)
}

// loadRows fills the worker's line from a block of rows, and returns it with the matching block of the call's d.
func (p *Plan) loadRows(w *worker, block int) (line, d []float64) {
	g := &p.grid
	line, d = w.line[:g.n2*g.size], p.call.d
	if d != nil {
		d = d[block*len(line):][:len(line)]
	}
	if !g.complete {
		clear(line[(p.b2+1)*g.size : (g.n2-p.b2)*g.size])
	}
	g.fromColumns(w, block, p.mirrored)
	return line, d
}

func (p *Plan) expandRows(w *worker, block int) {
	line, d := p.loadRows(w, block)
	p.grid.across.apply(forward, line, nil, w.scratch)
	copy(d, line)
}

func (p *Plan) pointwiseRows(w *worker, block int) {
	g := &p.grid
	line, d := p.loadRows(w, block)
	if p.call.f == nil {
		g.across.apply(filterPair, line, d, w.scratch)
	} else {
		g.across.apply(forward, line, nil, w.scratch)
		p.call.f(line, d)
		g.across.apply(backward, line, nil, w.scratch)
	}
	g.toColumns(w, block, p.mirrored)
}

func (p *Plan) truncateColumns(w *worker, block int) {
	x := p.grid.column(block)
	if p.rows != nil {
		simd.Mul(x, x, p.weights)
	}
	p.grid.down.apply(backward, x, nil, w.scratch)
	head, tail := p.band(p.call.dst, block)
	simd.Scale(head, p.norm, x[:len(head)])
	simd.Scale(tail, p.norm, x[len(x)-len(tail):])
}

func (p *Plan) inverseColumns(w *worker, block int) {
	x := p.grid.column(block)
	if p.height < p.grid.n1 {
		clear(x)
	}
	p.grid.permute(x, p.block(p.call.src, block), p.inLine, p.inSpectrum, 1)
	p.grid.down.apply(backward, x, nil, w.scratch)
	p.makeReal(x, block)
}

func (p *Plan) inverseRows(w *worker, block int) { p.grid.backwardRows(w, block, p.call.dst, nil) }

func (p *Plan) forwardRows(w *worker, block int) {
	p.grid.loadBlock(w, block, p.call.src)
	p.grid.forwardRows(w, block)
}

func (p *Plan) forwardColumns(w *worker, block int) {
	x := p.grid.column(block)
	p.grid.down.apply(forward, x, nil, w.scratch)
	p.grid.permute(p.block(p.call.dst, block), x, p.inSpectrum, p.inLine, p.norm)
}
