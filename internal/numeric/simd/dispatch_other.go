//go:build !amd64

package simd

func best() Level { return None }

func axpy(dst, x []float64, a float64)  { axpyGo(dst, x, a) }
func scale(dst, x []float64, a float64) { scaleGo(dst, x, a) }
func mul(dst, x, y []float64)           { mulGo(dst, x, y) }
func dot(x, y []float64) float64        { return dotGo(x, y) }

func sigmoid(s, ds, v []float64, sigma, s0, s1 float64) { sigmoidGo(s, ds, v, sigma, s0, s1) }

func gram(g []float64, stride int, x, y [][]float64, lo, hi int) {
	gramGo(g, stride, x, y, lo, hi)
}

func combine(y, x [][]float64, c []float64, stride, lo, hi int, a float64, add bool) {
	combineGo(y, x, c, stride, lo, hi, a, add)
}

func downdate(y, x [][]float64, first, n int) { downdateGo(y, x, first, n) }
