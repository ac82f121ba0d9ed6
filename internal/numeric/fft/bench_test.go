package fft

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// measure also reports the fastest call, which a busy machine disturbs least.
func measure(b *testing.B, f func()) {
	b.Helper()
	best := time.Hour
	for b.Loop() {
		start := time.Now()
		f()
		best = min(best, time.Since(start))
	}
	b.ReportMetric(float64(best.Nanoseconds())/1e3, "best-µs")
}

func BenchmarkJacobian(b *testing.B) {
	for _, n := range []int{64, 256, 1000, 1021, 1024, 1536, 3072, 4096} {
		for _, threads := range []int{1, 2} {
			b.Run(fmt.Sprintf("n=%d/threads=%d", n, threads), func(b *testing.B) {
				rng := rand.New(rand.NewPCG(1, 1))
				c, x, d, y := NewConvolver(n, n, threads, skewKernel), random(rng, n*n), random(rng, n*n), random(rng, n*n)
				measure(b, func() { c.Jacobian(y, x, d) })
			})
		}
	}
}

func BenchmarkPlan(b *testing.B) {
	for _, s := range [][4]int{
		{1, 32, 0, 12}, {16, 16, 6, 6}, {16, 96, 6, 38}, {32, 32, 12, 12}, {48, 48, 19, 19}, {64, 64, 25, 25},
		{96, 128, 38, 51}, {192, 192, 76, 76}, {128, 128, 64, 64}, {1024, 1024, 60, 60},
	} {
		rng := rand.New(rand.NewPCG(1, 1))
		p := NewPlan(s[0], s[1], s[2], s[3], 1)
		src, dst, d, field := random(rng, p.Len()), random(rng, p.Len()), random(rng, p.GridLen()), random(rng, s[0]*s[1])
		run := func(name string, f func()) {
			b.Run(fmt.Sprintf("%s/%dx%d", name, s[0], s[1]), func(b *testing.B) { measure(b, f) })
		}
		run("Multiply", func() { p.Multiply(dst, src, d) })
		run("Map", func() { p.Map(dst, src, func(v, keep []float64) { simd.Sigmoid(v, keep, v, 0.01, 0.5) }, d) })
		run("InverseForward", func() { p.Inverse(field, src); p.Forward(dst, field) })
		run("New", func() { NewPlan(s[0], s[1], s[2], s[3], 1) })
	}
}
