package main

import (
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

// BenchmarkPinwheel runs the program at the sizes of Veltz, Chossat and Faugeras (2014), and reports its peak memory.
func BenchmarkPinwheel(b *testing.B) {
	const short = " --phase 1,0.5 --time 0.1 --samples 1 --frames 1"
	for _, c := range [][2]string{
		{"torus", "torus"},
		{"simulate-square-1024", "simulate pinwheel --set grid=1024" + short},
		{"simulate-hexagonal-1920", "simulate pinwheel --set lattice=hexagonal --set cells=8 --set grid=1920" + short},
	} {
		b.Run(c[0], func(b *testing.B) {
			for b.Loop() {
				// TestMain has put the program on the path.
				cmd := exec.Command("bifurc", append(strings.Fields(c[1]), "--out", b.TempDir())...)
				if out, err := cmd.CombinedOutput(); err != nil {
					b.Fatalf("%v: %s", err, out)
				}
				if usage, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
					b.ReportMetric(float64(usage.Maxrss)/1024, "peak-MiB")
				}
				b.ReportMetric((cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), "cpu-s")
			}
		})
	}
}
