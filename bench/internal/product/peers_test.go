//go:build peers

package product

import (
	"math"
	"os"
	"path/filepath"
	"testing"
)

func TestPeerComputesTheSameProduct(t *testing.T) {
	peer, err := Build(t.Context(), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	peer.Wisdom = filepath.Join(t.TempDir(), "wisdom")
	// The last size is planned from the wisdom.
	for _, n := range []int{15, 48, 48} {
		product, x, y := Ours(n, 1)
		product()
		var want float64
		for i := range y {
			want += (y[i] + x[i]) * float64(i%7+1)
		}
		p, err := peer.start(t.Context(), n, 2)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(p.stop)
		if !(math.Abs(p.checksum-want) < 1e-11) {
			t.Errorf("n = %d: FFTW's checksum is %v, ours %v", n, p.checksum, want)
		}
		if took, err := p.fastest(2); err != nil || took <= 0 {
			t.Errorf("n = %d: a product took %v, with error %v", n, took, err)
		}
	}
	if _, err := os.Stat(peer.Wisdom); err != nil {
		t.Errorf("no wisdom was saved: %v", err)
	}
}
