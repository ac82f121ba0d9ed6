package fft

// Resample interpolates a periodic grid of from × from points on one of to × to.
// It keeps the waves that both grids hold below their Nyquist wavenumbers.
func Resample(values []float64, from, to int) []float64 {
	band := (min(from, to) - 1) / 2
	in, out := NewPlan(from, from, band, band, 1), NewPlan(to, to, band, band, 1)
	source, target := make([]float64, in.Len()), make([]float64, out.Len())
	in.Forward(source, values)
	for k1 := -band; k1 <= band; k1++ {
		for k2 := 0; k2 <= band; k2++ {
			re, im := in.Index(k1, k2)
			newRe, newIm := out.Index(k1, k2)
			target[newRe], target[newIm] = source[re], source[im]
		}
	}
	resampled := make([]float64, to*to)
	out.Inverse(resampled, target)
	return resampled
}
