package eigen

import (
	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/parallel"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// shareLength is the number of entries of a long vector that one thread takes at a time. It is fixed, so that sums do
// not depend on the number of threads.
const shareLength = 1 << 16

// A stretch is a range of entries.
type stretch struct{ lo, hi int }

func (s stretch) of(vs ...[]float64) [][]float64 {
	if len(vs) == 0 || s.hi-s.lo == len(vs[0]) {
		return vs
	}
	parts := make([][]float64, len(vs))
	for i, v := range vs {
		parts[i] = v[s.lo:s.hi]
	}
	return parts
}

func (p *problem) shares() int { return (p.n + shareLength - 1) / shareLength }

// shared does a job on each share of the entries.
func (p *problem) shared(job func(share int, part stretch)) {
	_ = parallel.Each(p.Threads, p.shares(), func(i int) error {
		job(i, stretch{i * shareLength, min((i+1)*shareLength, p.n)})
		return nil
	})
}

// gram is [simd.Gram] on all threads.
func (p *problem) gram(g []float64, x, y [][]float64) {
	if p.shares() == 1 {
		simd.Gram(g, x, y)
		return
	}
	g = g[:len(x)*len(y)]
	parts := rowsOf(make([]float64, p.shares()*len(g)), p.shares(), len(g))
	p.shared(func(i int, part stretch) { simd.Gram(parts[i], part.of(x...), part.of(y...)) })
	clear(g)
	for _, part := range parts {
		floats.Add(g, part)
	}
}

// rotate overwrites the first k vectors of X with X·C, a piece at a time, so that no second basis is needed.
func (p *problem) rotate(x [][]float64, c []float64, k int) {
	const piece = 512 // of a hundred vectors, this much stays in the second-level cache
	if k == 0 {
		return
	}
	p.shared(func(_ int, part stretch) {
		length := min(piece, part.hi-part.lo)
		from, to := make([][]float64, len(x)), rowsOf(make([]float64, k*length), k, length)
		for lo := part.lo; lo < part.hi; lo += piece {
			for i, v := range x {
				from[i] = v[lo:min(lo+piece, part.hi)]
			}
			for j, v := range to {
				to[j] = v[:len(from[0])]
			}
			simd.Combine(to, from, c[:len(x)*k])
			for j, v := range to {
				copy(from[j], v)
			}
		}
	})
}
