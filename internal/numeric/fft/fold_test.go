package fft

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

// The field is even about a point off the origin, so its coefficients are real numbers times a known phase.
func TestFoldedMapKeepsTheEvenPart(t *testing.T) {
	const n2, band = 20, 4
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n1 := range []int{12, 40, 96, 22} {
		for _, shift := range []int{0, 1, n1 / 2} {
			whole, half := NewPlan(n1, n2, band, band, 1), NewPlan(n1, n2, band, band, 1)
			half.Fold(shift)
			phase := func(k1 int) complex128 { return cmplx.Rect(1, -math.Pi*float64(k1*shift)/float64(n1)) }
			src, want, got := make([]float64, whole.Len()), make([]float64, whole.Len()), make([]float64, whole.Len())
			for k1 := -band; k1 <= band; k1++ {
				for k2 := 1; k2 <= band; k2++ {
					re, im := whole.Index(k1, k2)
					z := complex(rng.NormFloat64()/band, 0) * phase(k1)
					src[re], src[im] = real(z), imag(z)
				}
			}
			square := func(v, _ []float64) {
				for i := range v {
					v[i] *= v[i]
				}
			}
			whole.Map(want, src, square, nil)
			half.Map(got, src, square, nil)
			for k1 := -band; k1 <= band; k1++ {
				for k2 := range band + 1 {
					re, im := whole.Index(k1, k2)
					if gap := real(complex(got[re]-want[re], got[im]-want[im]) / phase(k1)); math.Abs(gap) > 1e-13 {
						t.Fatalf("%d rows, shift %d: coefficient (%d, %d) is off by %g", n1, shift, k1, k2, gap)
					}
				}
			}
		}
	}
}
