package fftw

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/bifurc/bifurc/internal/fft"
)

// problem returns the product that the peer computes, and its input and output.
func problem(n, threads int) (product func(), x, y []float64) {
	c, d := fft.NewConvolver(n, n, threads, Kernel), make([]float64, n*n)
	x, y = make([]float64, n*n), make([]float64, n*n)
	for i := range x {
		x[i], d[i] = float64(i%17-8)/8, 1+float64(i%13)/16
	}
	return func() { c.Jacobian(y, x, d) }, x, y
}

// BenchmarkJacobian gives both sides the same number of threads.
func BenchmarkJacobian(b *testing.B) {
	for _, n := range []int{256, 1024, 1536, 4096} {
		for _, threads := range []int{1, 2} {
			b.Run(fmt.Sprintf("n=%d/threads=%d", n, threads), func(b *testing.B) {
				product, _, _ := problem(n, threads)
				Compare(b, n, product, threads)
			})
		}
	}
}

// BenchmarkGrowth reports how the time of a product grows from 1024² to 3072²,
// as a ratio to the growth of N log N.
func BenchmarkGrowth(b *testing.B) {
	for _, threads := range []int{1, 2} {
		b.Run(fmt.Sprintf("threads=%d", threads), func(b *testing.B) {
			small, _, _ := problem(1024, threads)
			large, _, _ := problem(3072, threads)
			best := [2]float64{math.Inf(1), math.Inf(1)}
			for b.Loop() {
				for i, product := range []func(){small, large} {
					for range 6 {
						start := time.Now()
						product()
						best[i] = min(best[i], time.Since(start).Seconds())
					}
				}
			}
			b.ReportMetric(best[1]/best[0]/(9*math.Log(3072)/math.Log(1024)), "x-NlogN")
		})
	}
}
