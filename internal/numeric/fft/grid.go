package fft

import (
	"fmt"
	"unsafe"
)

// uncachedValues is the size of a work space that would leave the last-level
// cache before it was read again. Writing past the cache then saves a read.
const uncachedValues = 2 << 20

// A grid is the work space of a 2-D transform that keeps only some columns of
// the half spectrum. Rows are transformed in blocks of 2·lanes, as one line;
// columns in blocks of lanes, each of which is a line in work.
type grid struct {
	*kernels
	n1, n2       int
	down, across *transform // along a column, and along a row
	size         int        // values in an element, and rows in a block
	width        int        // n2, rounded up for the row kernels
	rowBlocks    int
	colBlocks    int
	complete     bool    // no column is left out
	pairs        []int32 // where the columns lie after across's forward
	stride       int     // from one block of columns to the next
	work         []float64
	workers      []worker
	team         *team
}

// A worker is one thread's scratch space.
type worker struct {
	line    []float64 // width elements, and a spare for columns that are only padding
	rows    []float64 // a block of rows, made when first needed
	scratch []float64
}

func checkSize(n1, n2 int) {
	if n1 < 1 || n2 < 1 {
		panic(fmt.Sprintf("fft: a grid of %d × %d points", n1, n2))
	}
}

func checkLen(name string, x []float64, n int) {
	if len(x) != n {
		panic(fmt.Sprintf("fft: %s has length %d, want %d", name, len(x), n))
	}
}

func blocksOf(n, size int) int { return (n + size - 1) / size }

// aligned returns n zeros that start on a cache line.
func aligned(n int) []float64 {
	x := make([]float64, n+7)
	skip := int(-uintptr(unsafe.Pointer(&x[0])) % 64 / 8)
	return x[skip : skip+n : skip+n]
}

// init prepares for the given wavenumbers k2; the team's threads will call task.
func (g *grid) init(k *kernels, n1, n2 int, columns []int, threads int, task func(worker, i int)) {
	*g = grid{
		kernels: k, n1: n1, n2: n2, down: transformOf(k, n1), across: transformOf(k, n2),
		size: 2 * k.lanes, width: blocksOf(n2, rowStep) * rowStep,
		rowBlocks: blocksOf(n1, 2*k.lanes), colBlocks: blocksOf(len(columns), k.lanes),
		complete: len(columns) == n2/2+1,
	}
	g.pairs = g.pairTable(columns, func(k2 int) int { return int(g.across.position[k2]) })
	// An odd number of tiles spreads those of one row block over the cache's sets.
	g.stride = (g.rowBlocks | 1) * g.size * g.size
	g.work = aligned(g.colBlocks * g.stride)
	adviseHugePages(g.work)
	g.workers = make([]worker, usefulThreads(threads, n1*n2))
	for i := range g.workers {
		g.workers[i].line = aligned((g.width + 1) * g.size)
		g.workers[i].scratch = aligned(max(g.down.scratchLen(), g.across.scratchLen()))
	}
	g.team = newTeam(len(g.workers), task)
}

// pairTable returns the table for separate and merge, given the element in
// which each wavenumber, modulo n2, lies.
func (g *grid) pairTable(columns []int, element func(k2 int) int) []int32 {
	pairs := make([]int32, 0, g.colBlocks*g.size)
	for _, k2 := range columns {
		pairs = append(pairs, int32(element(k2)*g.size), int32(element((g.n2-k2)%g.n2)*g.size))
	}
	for len(pairs) < cap(pairs) {
		pairs = append(pairs, int32(g.width*g.size))
	}
	return pairs
}

// column returns a block of columns, and clears the padding rows below it.
func (g *grid) column(block int) []float64 {
	x := g.work[block*g.stride:][:g.rowBlocks*g.size*g.size]
	clear(x[g.n1*g.size:])
	return x[:g.n1*g.size]
}

// span returns the part of a row-major field that a block of rows covers.
func (g *grid) span(block int) (lo, hi int) {
	return block * g.size * g.n2, min((block+1)*g.size, g.n1) * g.n2
}

// regular reports whether the row kernels can work on a block where it lies.
func (g *grid) regular(block int) bool { return g.width == g.n2 && (block+1)*g.size <= g.n1 }

func (g *grid) staging(w *worker) []float64 {
	if w.rows == nil {
		w.rows = aligned(g.size * g.width)
	}
	return w.rows
}

func (g *grid) lineOf(w *worker) []float64 { return w.line[:g.width*g.size] }

// loadStaged loads the first n values of the staging rows, n2 to a row. What
// is read past the end of a row lands past the end of the transform.
func (g *grid) loadStaged(w *worker, n int) {
	clear(w.rows[n:])
	g.load(g.lineOf(w), w.rows, g.n2)
}

// loadBlock loads a block of rows of x.
func (g *grid) loadBlock(w *worker, block int, x []float64) {
	if lo, hi := g.span(block); g.regular(block) {
		g.load(g.lineOf(w), x[lo:hi], g.n2)
	} else {
		g.loadStaged(w, copy(g.staging(w), x[lo:hi]))
	}
}

// storeBlock sets a block of rows of dst to the line, less x unless that is nil.
func (g *grid) storeBlock(w *worker, block int, dst, x []float64) {
	lo, hi := g.span(block)
	switch {
	case !g.regular(block):
		rows := g.staging(w)
		g.store(rows, g.lineOf(w), g.width)
		for ; lo < hi; lo, rows = lo+g.n2, rows[g.width:] {
			if x == nil {
				copy(dst[lo:], rows[:g.n2])
				continue
			}
			for j, v := range rows[:g.n2] {
				dst[lo+j] = v - x[lo+j]
			}
		}
	case x == nil:
		g.store(dst[lo:hi], g.lineOf(w), g.n2)
	default:
		g.storeMinus(dst[lo:hi], g.lineOf(w), x[lo:hi], g.n2)
	}
}

// toColumns files the transformed line as a block of rows in work.
func (g *grid) toColumns(w *worker, block int, pairs []int32) {
	clear(w.line[g.width*g.size:])
	split := g.separate
	if len(g.work) > uncachedValues {
		split = g.separateUncached
	}
	split(g.work[block*g.size*g.size:], w.line, pairs, g.stride)
}

// fromColumns is the reverse of toColumns. It leaves the other columns' elements alone.
func (g *grid) fromColumns(w *worker, block int, pairs []int32) {
	g.merge(g.work[block*g.size*g.size:], w.line, pairs, g.stride)
}

// forwardRows transforms the loaded line into work.
func (g *grid) forwardRows(w *worker, block int) {
	g.across.apply(forward, w.line, nil, w.scratch)
	g.toColumns(w, block, g.pairs)
}

// backwardRows transforms a block of rows of work, and stores it as storeBlock does.
func (g *grid) backwardRows(w *worker, block int, dst, x []float64) {
	if !g.complete {
		clear(w.line)
	}
	g.fromColumns(w, block, g.pairs)
	g.across.apply(backward, w.line, nil, w.scratch)
	g.storeBlock(w, block, dst, x)
}
