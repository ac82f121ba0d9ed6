package main

import (
	"os/exec"
	"strings"
	"testing"
)

// BenchmarkHypercolumns times whole commands on the sphere, crystal and Bloch models, figures included.
func BenchmarkHypercolumns(b *testing.B) {
	const sigmoid = " --set rate=sigmoid --set w0=-2 --set w1=1 --set eps=0.001"
	for _, c := range [][2]string{
		{"tuning", "tuning"},
		{"tuning-sigmoid", "tuning" + sigmoid},
		{"tuning-grating", "tuning --set frequency=4 --set mask=60deg"},
		{"dispersion-sphere", "dispersion sphere"},
		{"dispersion-crystal", "dispersion crystal --set lattice=hexagonal --set eta=0.7"},
		{"dispersion-bloch", "dispersion bloch"},
		{"dispersion-bloch-uniform", "dispersion bloch --set input=uniform"},
		{"amplitude-sphere", "amplitude sphere" + sigmoid},
		{"amplitude-crystal", "amplitude crystal --lattice hexagonal --set eta=0.3"},
	} {
		b.Run(c[0], func(b *testing.B) {
			for b.Loop() {
				// TestMain has put the program on the path.
				cmd := exec.Command("bifurc", append(strings.Fields(c[1]), "--out", b.TempDir())...)
				if out, err := cmd.CombinedOutput(); err != nil {
					b.Fatalf("%v: %s", err, out)
				}
				b.ReportMetric((cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), "cpu-s")
			}
		})
	}
}
