package simd

// Dot returns Σ x[i]·y[i].
func Dot(x, y []float64) float64 {
	sameLength(x, y)
	return dot(x, y)
}

// Axpy adds a·x to y.
func Axpy(y []float64, a float64, x []float64) {
	sameLength(x, y)
	axpy(y, x, a)
}

// Scale sets dst = a·x. dst may be x.
func Scale(dst []float64, a float64, x []float64) {
	sameLength(dst, x)
	scale(dst, x, a)
}

// Mul sets dst[i] = x[i]·y[i]. dst may be x or y.
func Mul(dst, x, y []float64) {
	sameLength(dst, x)
	sameLength(dst, y)
	mul(dst, x, y)
}

func sameLength(x, y []float64) {
	if len(x) != len(y) {
		panic("simd: vectors differ in length")
	}
}

func dotGo(x, y []float64) float64 {
	var a, b, c, d float64
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		a += x[0] * y[0]
		b += x[1] * y[1]
		c += x[2] * y[2]
		d += x[3] * y[3]
	}
	for i, v := range x {
		a += v * y[i]
	}
	return (a + b) + (c + d)
}

func axpyGo(dst, x []float64, a float64) {
	for i, v := range x {
		dst[i] += a * v
	}
}

func scaleGo(dst, x []float64, a float64) {
	for i, v := range x {
		dst[i] = a * v
	}
}

func mulGo(dst, x, y []float64) {
	for i, v := range x {
		dst[i] = v * y[i]
	}
}
