package fft

import (
	"math"
	"testing"
)

func TestResample(t *testing.T) {
	sample := func(n int) []float64 {
		v := make([]float64, n*n)
		for i := range v {
			v[i] = 1 + math.Sin(2*math.Pi*float64(3*(i/n)-2*(i%n))/float64(n)+0.4)
		}
		return v
	}
	for _, sides := range [][2]int{{8, 20}, {24, 7}} {
		want := sample(sides[1])
		for i, v := range Resample(sample(sides[0]), sides[0], sides[1]) {
			if math.Abs(v-want[i]) > 1e-13 {
				t.Fatalf("%v: got %g at %d, want %g", sides, v, i, want[i])
			}
		}
	}
}
