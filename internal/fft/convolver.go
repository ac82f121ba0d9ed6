package fft

import "github.com/bifurc/bifurc/internal/simd"

// A Convolver applies a real, even Fourier multiplier K to row-major grids.
// It serves one goroutine at a time. In every method dst may be x.
type Convolver struct {
	p               *Plan
	mult, spec, tmp []float64
}

// NewConvolver tabulates kernel, a function of signed integer wavenumbers.
func NewConvolver(n1, n2, threads int, kernel func(k1, k2 int) float64) *Convolver {
	p := NewPlan(n1, n2, n1, n2, threads)
	c := &Convolver{p, make([]float64, p.Len()), make([]float64, p.Len()), make([]float64, n1*n2)}
	for k2 := 0; k2 <= p.b2; k2++ {
		for k1 := -p.b1; k1 <= p.b1; k1++ {
			re, im := p.Index(k1, k2)
			v := kernel(k1, k2)
			if 2*k1 == n1 || 2*k2 == n2 {
				v = (v + kernel(-k1, k2)) / 2
			}
			c.mult[re], c.mult[im] = v, v
		}
	}
	return c
}

// Convolve sets dst = K*x.
func (c *Convolver) Convolve(dst, x []float64) {
	c.p.Forward(c.spec, x)
	simd.Mul(c.spec, c.spec, c.mult)
	c.p.Inverse(dst, c.spec)
}

// Jacobian sets dst = -x + K*(d·x).
func (c *Convolver) Jacobian(dst, x, d []float64) {
	c.Residual(dst, x, func(out, in []float64, _ int) { simd.Mul(out, in, d) })
}

// Residual sets dst = -x + K*f(x). f fills out from in = x[offset:offset+len(in)],
// a block of whole rows; with several threads it is called concurrently.
func (c *Convolver) Residual(dst, x []float64, f func(out, in []float64, offset int)) {
	f(c.tmp, x, 0)
	c.Convolve(c.tmp, c.tmp)
	for i, v := range c.tmp {
		dst[i] = v - x[i]
	}
}
