package simd

import "gonum.org/v1/gonum/floats"

// Dot returns Σ x[i]·y[i].
func Dot(x, y []float64) float64 { return floats.Dot(x, y) }

// Axpy adds a·x to y.
func Axpy(y []float64, a float64, x []float64) { floats.AddScaled(y, a, x) }

// Mul sets dst[i] = x[i]·y[i]. dst may be x or y.
func Mul(dst, x, y []float64) { floats.MulTo(dst, x, y) }

// Gram sets g = XᵀY, row-major: g[i*len(y)+j] = x[i]·y[j].
func Gram(g []float64, x, y [][]float64) {
	for i := range x {
		for j := range y {
			g[i*len(y)+j] = Dot(x[i], y[j])
		}
	}
}

// Combine sets Y = X·C, with C row-major: y[j] = Σ c[i*len(y)+j]·x[i].
// No y[j] may overlap an x[i].
func Combine(y, x [][]float64, c []float64) {
	for j := range y {
		clear(y[j])
	}
	CombineAdd(y, 1, x, c)
}

// CombineAdd adds a·X·C to Y, with C as in [Combine].
func CombineAdd(y [][]float64, a float64, x [][]float64, c []float64) {
	for j := range y {
		for i := range x {
			Axpy(y[j], a*c[i*len(y)+j], x[i])
		}
	}
}
