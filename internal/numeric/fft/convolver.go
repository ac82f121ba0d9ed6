package fft

import (
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A Convolver applies a real, even Fourier multiplier K to row-major grids.
// It serves one goroutine at a time. In every method dst may be x.
type Convolver struct {
	grid    grid
	weights [][]float64 // K for each block of columns, normalised
	call    convolution
}

// A convolution is the call in progress: dst = K*source - minus, where the
// source is f(x), d·x or x.
type convolution struct {
	stage            func(c *Convolver, w *worker, block int)
	dst, x, d, minus []float64
	f                func(out, in []float64, offset int)
}

// NewConvolver tabulates kernel, a function of signed integer wavenumbers, for
// an n1×n2 grid. Where a wavenumber is n/2, which is also -n/2, it takes the
// mean of the two values. Columns k2 in which the kernel is exactly zero cost
// nothing. threads is an upper limit; 0 stands for every processor.
func NewConvolver(n1, n2, threads int, kernel func(k1, k2 int) float64) *Convolver {
	checkSize(n1, n2)
	c, k := new(Convolver), currentKernels()
	position := transformOf(k, n1).position
	var columns []int
	values := make([]float64, n1)
	for k2 := 0; k2 <= n2/2; k2++ {
		for i := range values {
			k1 := i
			if 2*i > n1 {
				k1 -= n1
			}
			values[i] = kernel(k1, k2)
			if 2*k1 == n1 || 2*k2 == n2 {
				values[i] = (values[i] + kernel(-k1, k2)) / 2
			}
		}
		// Column 0 always stays, so that there is one.
		if k2 > 0 && !slices.ContainsFunc(values, func(v float64) bool { return v != 0 }) {
			continue
		}
		lane := len(columns) % k.lanes
		if lane == 0 {
			c.weights = append(c.weights, aligned(n1*k.lanes))
		}
		for i, v := range values {
			c.weights[len(c.weights)-1][int(position[i])*k.lanes+lane] = v / (2 * float64(n1) * float64(n2))
		}
		columns = append(columns, k2)
	}
	c.grid.init(k, n1, n2, columns, threads, func(w, block int) { c.call.stage(c, &c.grid.workers[w], block) })
	return c
}

// Convolve sets dst = K*x.
func (c *Convolver) Convolve(dst, x []float64) { c.run(convolution{dst: dst, x: x}) }

// Jacobian sets dst = -x + K*(d·x).
func (c *Convolver) Jacobian(dst, x, d []float64) {
	checkLen("d", d, c.grid.n1*c.grid.n2)
	c.run(convolution{dst: dst, x: x, d: d, minus: x})
}

// Residual sets dst = -x + K*f(x). f fills out from in = x[offset:offset+len(in)],
// a block of whole rows; with several threads it is called concurrently.
func (c *Convolver) Residual(dst, x []float64, f func(out, in []float64, offset int)) {
	c.run(convolution{dst: dst, x: x, f: f, minus: x})
}

func (c *Convolver) run(call convolution) {
	g := &c.grid
	checkLen("dst", call.dst, g.n1*g.n2)
	checkLen("x", call.x, g.n1*g.n2)
	c.call = call
	c.each(g.rowBlocks, (*Convolver).rowsIn)
	c.each(g.colBlocks, (*Convolver).columns)
	c.each(g.rowBlocks, (*Convolver).rowsOut)
	c.call = convolution{}
}

func (c *Convolver) each(blocks int, stage func(*Convolver, *worker, int)) {
	c.call.stage = stage
	c.grid.team.run(blocks)
}

func (c *Convolver) rowsIn(w *worker, block int) {
	g, x, d := &c.grid, c.call.x, c.call.d
	switch lo, hi := g.span(block); {
	case c.call.f != nil:
		c.call.f(g.staging(w)[:hi-lo], x[lo:hi], lo)
		g.loadStaged(w, hi-lo)
	case d == nil:
		g.loadBlock(w, block, x)
	case g.regular(block):
		g.loadProduct(g.lineOf(w), x[lo:hi], d[lo:hi], g.n2)
	default:
		simd.Mul(g.staging(w)[:hi-lo], x[lo:hi], d[lo:hi])
		g.loadStaged(w, hi-lo)
	}
	g.forwardRows(w, block)
}

func (c *Convolver) columns(w *worker, block int) {
	c.grid.down.apply(filter, c.grid.column(block), c.weights[block], w.scratch)
}

func (c *Convolver) rowsOut(w *worker, block int) {
	c.grid.backwardRows(w, block, c.call.dst, c.call.minus)
}
