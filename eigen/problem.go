package eigen

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"weak"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A problem is the state that all methods share in one call of Rightmost.
type problem struct {
	Settings
	*arena
	ctx      context.Context
	op       Operator
	n        int
	rng      *rand.PCG
	products int
	nesting  Nesting
	free     [][]float64 // vectors of length n to use again
}

func newProblem(ctx context.Context, op Operator, s Settings) *problem {
	return &problem{Settings: s, arena: borrowArena(op.Dim()), ctx: ctx, op: op, n: op.Dim(), rng: rand.NewPCG(s.Seed, 0x9e3779b97f4a7c15)}
}

func (p *problem) release() {
	p.reset()
	if p.n < 1<<largestChunk {
		arenas.Put(p.arena)
		return
	}
	last := weak.Make(p.arena)
	largeArena.Store(&last)
}

// largeArena is the last arena of long vectors, until the collector takes it. A pool would keep it alive, and yet hand a
// new one to a caller on another thread.
var largeArena atomic.Pointer[weak.Pointer[arena]]

func borrowArena(n int) *arena {
	if n < 1<<largestChunk {
		return arenas.Get().(*arena)
	}
	if last := largeArena.Swap(nil); last != nil {
		return cmp.Or(last.Value(), new(arena))
	}
	return new(arena)
}

// interrupted reports why an iterative method must stop, if it must.
func (p *problem) interrupted() error {
	if p.products >= p.MaxProducts {
		return fmt.Errorf("%w in %d products", ErrNotConverged, p.products)
	}
	return p.ctx.Err()
}

// vector returns a vector of length n with arbitrary contents.
func (p *problem) vector() []float64 {
	if k := len(p.free) - 1; k >= 0 {
		v := p.free[k]
		p.free = p.free[:k]
		return v
	}
	return p.floats(p.n)
}

func (p *problem) vectors(k int) [][]float64 {
	vs := make([][]float64, k)
	for i := range vs {
		vs[i] = p.vector()
	}
	return vs
}

func (p *problem) recycle(vs ...[]float64) { p.free = append(p.free, vs...) }

func (p *problem) clone(x []float64) []float64 {
	v := p.vector()
	copy(v, x)
	return v
}

// randomize gives v independent entries of mean 0 and variance 1.
func (p *problem) randomize(v []float64) []float64 {
	scale := math.Sqrt(3) * 0x1p-63
	for i := range v {
		v[i] = scale * float64(int64(p.rng.Uint64()))
	}
	return v
}

// combine returns X·C in new vectors; C is row-major with k columns.
func (p *problem) combine(x [][]float64, c []float64, k int) [][]float64 {
	y := p.vectors(k)
	if k > 0 {
		simd.Combine(y, x, c[:len(x)*k])
	}
	return y
}

// deflationBasis returns a Euclidean orthonormal basis of the span of Deflate.
func (p *problem) deflationBasis() [][]float64 {
	largest := 0.0
	for _, z := range p.Deflate {
		largest = max(largest, norm(z))
	}
	var basis [][]float64
	for _, z := range p.Deflate {
		v := p.clone(z)
		if length := orthogonalize(v, basis); length > max(1e-8*norm(z), 1e-11*largest) {
			simd.Scale(v, 1/length, v)
			basis = append(basis, v)
		}
	}
	return basis
}

// orthogonalize removes from v its components along an orthonormal basis, and
// returns the length that is left.
func orthogonalize(v []float64, basis [][]float64) float64 {
	for range 2 {
		for _, q := range basis {
			simd.Axpy(v, -simd.Dot(q, v), q)
		}
	}
	return norm(v)
}

// An arena hands out scratch memory that lives until reset. Arenas are pooled,
// so that the thousands of calls along a branch allocate next to nothing.
type arena struct {
	chunks      [][]float64
	chunk, used int
	small       symmetric
}

// largestChunk is the binary logarithm of the largest chunk that several vectors share.
const largestChunk = 19

var arenas = sync.Pool{New: func() any { return new(arena) }}

func (a *arena) reset() { a.chunk, a.used = 0, 0 }

// floats returns n numbers with arbitrary contents.
func (a *arena) floats(n int) []float64 {
	// An odd number of cache lines keeps vectors out of each other's cache sets.
	padded := ((n+7)/8 | 1) * 8
	for a.chunk < len(a.chunks) && a.used+padded > len(a.chunks[a.chunk]) {
		a.chunk, a.used = a.chunk+1, 0
	}
	if a.chunk == len(a.chunks) {
		a.chunks = append(a.chunks, make([]float64, max(padded, 1<<min(14+len(a.chunks), largestChunk))))
	}
	v := a.chunks[a.chunk][a.used:][:n:n]
	a.used += padded
	return v
}

// detach returns v in memory that outlives reset. A vector that has a chunk to itself takes that with it.
func (a *arena) detach(v []float64) []float64 {
	for i, chunk := range a.chunks {
		if len(v) >= 1<<largestChunk && len(chunk) > 0 && len(chunk) < len(v)+16 && &chunk[0] == &v[0] {
			a.chunks[i] = nil
			return v
		}
	}
	return slices.Clone(v)
}

func norm(x []float64) float64 { return math.Sqrt(simd.Dot(x, x)) }

func finite(x float64) bool { return x-x == 0 }

// sized returns x with length n and arbitrary contents.
func sized(x []float64, n int) []float64 {
	if cap(x) < n {
		return make([]float64, n, 2*n)
	}
	return x[:n]
}

// rowsOf returns the rows of a row-major matrix.
func rowsOf(a []float64, rows, columns int) [][]float64 {
	r := make([][]float64, rows)
	for i := range r {
		r[i] = a[i*columns:][:columns:columns]
	}
	return r
}

// unit returns a new copy of v with length 1.
func unit(v []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(v)), 1/norm(v), v)
}
