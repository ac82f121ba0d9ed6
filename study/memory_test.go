package study

import (
	"context"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"strings"
	"testing"
	"time"
)

// peakOf returns the most live bytes that a computation adds.
func peakOf(compute func()) float64 {
	defer debug.SetGCPercent(debug.SetGCPercent(10))
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	live := func() float64 {
		metrics.Read(sample)
		return float64(sample[0].Value.Uint64())
	}
	runtime.GC()
	runtime.GC() // pools take two
	before, peak, done := live(), 0.0, make(chan bool)
	go func() {
		compute()
		close(done)
	}()
	for {
		select {
		case <-done:
			return max(peak, live()) - before
		case <-time.After(5 * time.Millisecond):
			peak = max(peak, live())
		}
	}
}

// BenchmarkMemoryEstimates reports each estimate as a multiple of the peak in the first minute of the computation.
func BenchmarkMemoryEstimates(b *testing.B) {
	for _, line := range []string{
		"simulate field grid=1024", "simulate shift-twist cells=8", "simulate bloch cells=32 points=32", "simulate sphere rings=256",
		"simulate crystal cells=32 rings=16", "simulate pinwheel cells=16 grid=768", "simulate pinwheel cells=1 grid=192",
		"simulate pinwheel cells=12 grid=576 scheme=bressloff", "simulate pinwheel cells=12 grid=576 lattice=hexagonal coupling=gaussian",
		"diagram field cells=64", "diagram field cells=16 grid=256 full-grid", "diagram shift-twist cells=6", "diagram shift-twist cells=2 full-grid",
		"diagram bloch cells=4 points=48", "diagram crystal cells=4 rings=24", "diagram sphere rings=128 rate=sigmoid", "diagram pinwheel cells=1 grid=96",
	} {
		b.Run(line, func(b *testing.B) {
			text, fullGrid := strings.CutSuffix(line, " full-grid")
			words := strings.Fields(text)
			m, err := Open(words[1], words[2:]...)
			if err != nil {
				b.Fatal(err)
			}
			ctx, stop := context.WithTimeout(b.Context(), time.Minute)
			defer stop()
			peak := peakOf(func() {
				if words[0] == "simulate" {
					_, err = Simulate(ctx, m, SimulateOptions{Time: 0.05, Samples: 2, Frames: 2}, Settings{})
				} else {
					_, err = Diagram(ctx, m, DiagramOptions{Depth: 1, FullGrid: fullGrid}, Settings{})
				}
			})
			if err != nil && ctx.Err() == nil {
				b.Fatal(err)
			}
			estimate, _ := m.model.(bulky).memory(workload{command: words[0], fullGrid: fullGrid, patterns: true})
			b.ReportMetric(peak/1e6, "MB")
			b.ReportMetric(estimate/peak, "estimate/peak")
		})
	}
}

// BenchmarkMemoryOfSystems reports the peak of a diagram's first branches, with the truncation that it belongs to.
func BenchmarkMemoryOfSystems(b *testing.B) {
	for line, bounds := range map[string]Range{
		"swift-hohenberg.pde cells=16": {-0.01, 0.0005}, "brusselator.pde cells=8": {6.71, 6.72},
		"two-populations.pde cells=8 lattice=square": {-1.34, -1.329}, "field.pde cells=16": {0.98, 1.001},
	} {
		b.Run(line, func(b *testing.B) {
			words := strings.Fields(line)
			m, err := Open("../examples/"+words[0], words[1:]...)
			if err != nil {
				b.Fatal(err)
			}
			var r *Result
			peak := peakOf(func() {
				r, err = Diagram(b.Context(), m, DiagramOptions{Depth: 1, Range: bounds}, Settings{Threads: 1})
			})
			if err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(peak/1e6, "MB")
			b.Log(r.Method["truncation"])
		})
	}
}
