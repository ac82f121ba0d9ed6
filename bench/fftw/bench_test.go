package fftw

import (
	"fmt"
	"math"
	"testing"

	"github.com/bifurc/bifurc/bench/internal/product"
)

// BenchmarkJacobian gives both sides the same number of threads.
func BenchmarkJacobian(b *testing.B) {
	for _, n := range []int{256, 1024, 1536, 4096} {
		for _, threads := range []int{1, 2} {
			b.Run(fmt.Sprintf("n=%d/threads=%d", n, threads), func(b *testing.B) {
				ours, _, _ := product.Ours(n, threads)
				Compare(b, n, ours, threads)
			})
		}
	}
}

// BenchmarkGrowth reports how the time of a product grows from 1024² to 3072²,
// as a ratio to the growth of N log N.
func BenchmarkGrowth(b *testing.B) {
	for _, threads := range []int{1, 2} {
		b.Run(fmt.Sprintf("threads=%d", threads), func(b *testing.B) {
			small, _, _ := product.Ours(1024, threads)
			large, _, _ := product.Ours(3072, threads)
			best := [2]float64{math.Inf(1), math.Inf(1)}
			for b.Loop() {
				for i, f := range []func(){small, large} {
					best[i] = min(best[i], product.Fastest(6, f).Seconds())
				}
			}
			b.ReportMetric(best[1]/best[0]/(9*math.Log(3072)/math.Log(1024)), "x-NlogN")
		})
	}
}
