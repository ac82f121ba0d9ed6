// Package fft holds the fused real 2-D Fourier transforms of the inner loops.
package fft

import "gonum.org/v1/gonum/dsp/fourier"

// A Plan transforms between a real row-major n1×n2 grid and the coefficients
// c(k), |k1| ≤ b1, 0 ≤ k2 ≤ b2, of the field Σ c(k) exp(2πi(k1·i1/n1 + k2·i2/n2)).
// The sum runs over both signs of k2, with c(-k) the conjugate of c(k); in
// column k2 = 0 (and n2/2) the caller fills both k1 and -k1.
// A Plan serves one goroutine at a time.
type Plan struct {
	n1, n2, b1, b2 int
	row            *fourier.FFT
	col            *fourier.CmplxFFT
	work, line     []complex128
	grid           []float64
}

// NewPlan returns a plan. Bands are capped at n/2, which is the full band.
func NewPlan(n1, n2, b1, b2, _ int) *Plan {
	return &Plan{n1, n2, min(b1, n1/2), min(b2, n2/2), fourier.NewFFT(n2), fourier.NewCmplxFFT(n1),
		make([]complex128, n1*(n2/2+1)), make([]complex128, n1), make([]float64, n1*n2)}
}

// Len returns the length of a spectrum, which may include padding.
func (p *Plan) Len() int { return 2 * min(2*p.b1+1, p.n1) * (p.b2 + 1) }

// Index returns where a spectrum holds the real and imaginary parts of c(k1, k2).
func (p *Plan) Index(k1, k2 int) (re, im int) {
	m := min(2*p.b1+1, p.n1)
	i := 2 * (k2*m + (k1+m)%m)
	return i, i + 1
}

// GridLen returns the length of a grid in the plan's private layout.
func (p *Plan) GridLen() int { return p.n1 * p.n2 }

// Pack copies a row-major field to d, in the private layout.
func (p *Plan) Pack(d, field []float64) { copy(d, field) }

// Inverse sets the row-major field from its spectrum.
func (p *Plan) Inverse(field, spec []float64) {
	h := p.n2/2 + 1
	clear(p.work)
	for k2 := 0; k2 <= p.b2; k2++ {
		clear(p.line)
		for k1 := -p.b1; k1 <= p.b1; k1++ {
			re, im := p.Index(k1, k2)
			p.line[(k1+p.n1)%p.n1] = complex(spec[re], spec[im])
		}
		for i, z := range p.col.Sequence(p.line, p.line) {
			p.work[i*h+k2] = z
		}
	}
	for i := range p.n1 {
		p.row.Sequence(field[i*p.n2:][:p.n2], p.work[i*h:][:h])
	}
}

// Forward sets spec to the band of the row-major field's spectrum.
func (p *Plan) Forward(spec, field []float64) {
	h, s := p.n2/2+1, 1/float64(p.n1*p.n2)
	for i := range p.n1 {
		p.row.Coefficients(p.work[i*h:][:h], field[i*p.n2:][:p.n2])
	}
	for k2 := 0; k2 <= p.b2; k2++ {
		for i := range p.line {
			p.line[i] = p.work[i*h+k2]
		}
		p.col.Coefficients(p.line, p.line)
		for k1 := -p.b1; k1 <= p.b1; k1++ {
			re, im := p.Index(k1, k2)
			z := p.line[(k1+p.n1)%p.n1]
			spec[re], spec[im] = s*real(z), s*imag(z)
		}
	}
}

// Multiply sets dst to the band of d times the field of src. d is in the
// private layout, from Pack or Map. dst may be src.
func (p *Plan) Multiply(dst, src, d []float64) {
	p.Inverse(p.grid, src)
	for i := range p.grid {
		p.grid[i] *= d[i]
	}
	p.Forward(dst, p.grid)
}

// Map sets dst to the band of a pointwise function of the field of src.
// f overwrites a block of values v, and may fill the matching block of keep
// (nil, or GridLen long) for a later Multiply. Blocks may be padded with zeros.
func (p *Plan) Map(dst, src []float64, f func(v, keep []float64), keep []float64) {
	p.Inverse(p.grid, src)
	f(p.grid, keep)
	p.Forward(dst, p.grid)
}
