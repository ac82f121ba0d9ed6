package eigen

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/lapack"

	"github.com/bifurc/bifurc/internal/numeric/graded"
)

// A schur is a real Schur form H = U·T·Uᵀ whose leading blocks are in order of
// decreasing real part. Both matrices are n × n, row-major.
type schur struct {
	n      int
	t, u   []float64
	work   []float64
	sorted int // the number of leading rows in order
	radius float64
}

// factor computes the form of the leading n × n part of h.
func (s *schur) factor(h [][]float64, n int) error {
	s.n, s.sorted = n, 0
	s.t, s.u, s.work = sized(s.t, n*n), sized(s.u, n*n), sized(s.work, 67*n)
	for j, column := range h[:n] {
		for i := range n {
			s.t[i*n+j] = entry(column, i)
		}
	}
	tau, re, im, work := s.work[:n-1], s.work[n:2*n], s.work[2*n:3*n], s.work[3*n:]
	shift, ok := graded.Shifted(s.t, n, func(t []float64) bool {
		lapack64.Dgehrd(n, 0, n-1, t, n, tau, work, len(work))
		copy(s.u, t)
		lapack64.Dorghr(n, 0, n-1, s.u, n, tau, work, len(work))
		converged := lapack64.Dhseqr(lapack.EigenvaluesAndSchur, lapack.SchurOrig, n, 0, n-1, t, n, re, im, s.u, n, work, len(work)) == 0
		if converged {
			copy(s.t, t)
		}
		return converged
	})
	if !ok {
		return fmt.Errorf("%w in the QR iteration", ErrNotConverged)
	}
	for i := range re {
		s.t[i*n+i] += shift
		s.radius = max(s.radius, math.Hypot(re[i]+shift, im[i]))
	}
	return nil
}

// entry returns column[i], which is zero beyond the end.
func entry(column []float64, i int) float64 {
	if i < len(column) {
		return column[i]
	}
	return 0
}

func (s *schur) re(i int) float64 { return s.t[i*s.n+i] }

// end returns the row after the block that starts at row i.
func (s *schur) end(i int) int {
	if i+1 < s.n && s.t[(i+1)*s.n+i] != 0 {
		return i + 2
	}
	return i + 1
}

// sort orders at least k leading rows, and returns the first end of a block
// from k on.
func (s *schur) sort(k int) int {
	k = min(k, s.n)
	for s.sorted < k {
		best := s.sorted
		for i := best; i < s.n; i = s.end(i) {
			if s.re(i) > s.re(best) {
				best = i
			}
		}
		// A swap fails only between blocks whose eigenvalues all but coincide.
		lapack64.Dtrexc(lapack.UpdateSchur, s.n, s.t, s.n, s.u, s.n, best, s.sorted, s.work)
		s.sorted = s.end(s.sorted)
	}
	if k > 0 && s.end(k-1) > k {
		k++
	}
	return k
}
