//go:build peers

package fftw

import (
	"math"
	"testing"
)

func TestPeerComputesTheSameProduct(t *testing.T) {
	program := compile(t)
	for _, n := range []int{15, 48} {
		product, x, y := problem(n, 1)
		product()
		var want float64
		for i := range y {
			want += (y[i] + x[i]) * float64(i%7+1)
		}
		p := start(t, program, n, 2)
		if !(math.Abs(p.checksum-want) < 1e-11) {
			t.Errorf("n = %d: FFTW's checksum is %v, ours %v", n, p.checksum, want)
		}
		if took := p.fastest(t, 2); took <= 0 {
			t.Errorf("n = %d: a product took %v", n, took)
		}
	}
}
