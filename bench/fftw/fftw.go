// Package fftw times the Jacobian product y = -x + K*(d·x) in C with FFTW, so
// that a benchmark can report its own time as a ratio, in the same run.
//
// The peer is compiled with gcc, or $CC, and runs as a child process. It has
// measured plans, in place and out of place, and threads in every loop. A
// benchmark is skipped if the compiler or FFTW is missing.
package fftw

import (
	"errors"
	"testing"
	"time"

	"github.com/bifurc/bifurc/bench/internal/product"
)

// Kernel is the multiplier that the peer uses. It is nowhere zero, so no
// column of the transform can be skipped.
func Kernel(k1, k2 int) float64 { return product.Kernel(k1, k2) }

// Product returns the time of FFTW's fastest product on an n×n grid, with the
// best of the given thread counts.
func Product(tb testing.TB, n int, threads ...int) time.Duration {
	tb.Helper()
	_, theirs := race(tb, n, threads, func() {})
	return theirs
}

// Compare is the body of a benchmark of product on an n×n grid. Beside ns/op it
// reports the fastest product (best-ms), FFTW's fastest with the best of the
// given thread counts (fftw-ms), and their ratio (x-fftw). The two sides take
// turns, so that a busy machine slows both.
func Compare(b *testing.B, n int, product func(), threads ...int) {
	b.Helper()
	ours, theirs := race(b, n, threads, product)
	b.ReportAllocs()
	for b.Loop() {
		product()
	}
	b.ReportMetric(1e3*ours.Seconds(), "best-ms")
	b.ReportMetric(1e3*theirs.Seconds(), "fftw-ms")
	b.ReportMetric(ours.Seconds()/theirs.Seconds(), "x-fftw")
}

func race(tb testing.TB, n int, threads []int, f func()) (ours, theirs time.Duration) {
	tb.Helper()
	peer, err := product.Build(tb.Context(), tb.TempDir())
	if errors.Is(err, product.ErrMissing) {
		tb.Skip(err)
	}
	if err == nil {
		ours, theirs, err = peer.Race(tb.Context(), n, threads, f)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return ours, theirs
}
