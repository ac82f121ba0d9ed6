package simd

import "slices"

// The largest register blocks, and the number of vectors that Combine reads at
// once: few enough for the processor to prefetch them all.
const (
	gramRows, gramCols = 4, 3
	combineCols        = 6
	combineRows        = 8
)

// Gram sets g = XᵀY, row-major: g[i*len(y)+j] = x[i]·y[j].
// If x and y are the same slice it does half the work.
func Gram(g []float64, x, y [][]float64) {
	n := commonLength(g, x, y)
	clear(g[:len(x)*len(y)])
	symmetric := n > 0 && len(x) == len(y) && &x[0] == &y[0]
	step := stretch(len(y), gramCols)
	for lo := 0; lo < n; lo += step {
		for i := 0; i < len(x); i += gramRows {
			first := 0
			if symmetric {
				first = i
			}
			for j := first; j < len(y); j += gramCols {
				gram(g[i*len(y)+j:], len(y), x[i:min(i+gramRows, len(x))], y[j:min(j+gramCols, len(y))], lo, min(lo+step, n))
			}
		}
	}
	if symmetric {
		for i := range x {
			for j := range i {
				g[i*len(x)+j] = g[j*len(x)+i]
			}
		}
	}
}

// Combine sets Y = X·C, with C row-major: y[j] = Σ c[i*len(y)+j]·x[i].
// No y[j] may overlap an x[i].
func Combine(y, x [][]float64, c []float64) {
	if len(x) == 0 {
		for _, v := range y {
			clear(v)
		}
	}
	combineAll(y, x, c, 1, false)
}

// CombineAdd adds a·X·C to Y, with C as in [Combine].
func CombineAdd(y [][]float64, a float64, x [][]float64, c []float64) {
	combineAll(y, x, c, a, true)
}

func combineAll(y, x [][]float64, c []float64, a float64, add bool) {
	n := commonLength(c, x, y)
	step := stretch(len(y), combineCols)
	// Blocks of even width: a narrow last one would be bound by its loads.
	groups := (len(y) + combineCols - 1) / combineCols
	for lo := 0; lo < n; lo += step {
		for i := 0; i < len(x); i += combineRows {
			for k := range groups {
				j, end := k*len(y)/groups, (k+1)*len(y)/groups
				combine(y[j:end], x[i:min(i+combineRows, len(x))], c[i*len(y)+j:], len(y), lo, min(lo+step, n), a, add || i > 0)
			}
		}
	}
}

// DowndateRows is the most vectors that [Downdate] changes at once.
const DowndateRows = combineCols

// Downdate is the inner step of Cholesky's method. From the first n entries of y[j] it subtracts those of
// Σ x[i][first+j]·x[i]. No y[j] may overlap an x[i].
func Downdate(y, x [][]float64, first, n int) {
	// So many vectors of x stay in the first-level cache from one stretch of entries to the next.
	const together = 32
	if len(y) > DowndateRows || first < 0 || first+len(y) > n {
		panic("simd: no such block")
	}
	for _, v := range y {
		_ = v[n-1]
	}
	for block := range slices.Chunk(x, together) {
		for _, v := range block {
			_ = v[n-1]
		}
		downdate(y, block, first, n)
	}
}

func downdateGo(y, x [][]float64, first, n int) {
	for j, v := range y {
		for _, u := range x {
			axpyGo(v[:n], u[:n], -u[first+j])
		}
	}
}

// stretch returns how many entries of each vector to take at a time, so that
// all of Y stays in the second-level cache while X streams past, and a block of
// X in the first if it is needed again.
func stretch(vectors, block int) int {
	switch {
	case vectors <= block:
		return 4096
	case vectors <= 64:
		return 512
	}
	return 256
}

// commonLength checks the shapes, and returns the vectors' length, or 0 if a set is empty.
func commonLength(matrix []float64, x, y [][]float64) int {
	if len(matrix) < len(x)*len(y) {
		panic("simd: the matrix is too short")
	}
	if len(x) == 0 || len(y) == 0 {
		return 0
	}
	for _, v := range x {
		sameLength(v, x[0])
	}
	for _, v := range y {
		sameLength(v, x[0])
	}
	return len(x[0])
}

// gramGo adds x[i][lo:hi]·y[j][lo:hi] to g[i*stride+j], for one block.
func gramGo(g []float64, stride int, x, y [][]float64, lo, hi int) {
	for j, v := range y {
		v = v[lo:hi]
		if len(x) < gramRows {
			for i, u := range x {
				g[i*stride+j] += dotGo(u[lo:hi], v)
			}
			continue
		}
		x0, x1, x2, x3 := x[0][lo:hi], x[1][lo:hi], x[2][lo:hi], x[3][lo:hi]
		var a, b, c, d float64
		for k, t := range v {
			a += x0[k] * t
			b += x1[k] * t
			c += x2[k] * t
			d += x3[k] * t
		}
		g[j] += a
		g[stride+j] += b
		g[2*stride+j] += c
		g[3*stride+j] += d
	}
}

// combineGo sets y[j][lo:hi] to a·Σ c[i*stride+j]·x[i][lo:hi], or adds that to it.
func combineGo(y, x [][]float64, c []float64, stride, lo, hi int, a float64, add bool) {
	for j, v := range y {
		v = v[lo:hi]
		if !add {
			clear(v)
		}
		i := 0
		for ; i+4 <= len(x); i += 4 {
			x0, x1, x2, x3 := x[i][lo:hi], x[i+1][lo:hi], x[i+2][lo:hi], x[i+3][lo:hi]
			c0, c1, c2, c3 := c[i*stride+j], c[(i+1)*stride+j], c[(i+2)*stride+j], c[(i+3)*stride+j]
			for k := range v {
				v[k] += a * (c0*x0[k] + c1*x1[k] + c2*x2[k] + c3*x3[k])
			}
		}
		for ; i < len(x); i++ {
			axpyGo(v, x[i][lo:hi], a*c[i*stride+j])
		}
	}
}
