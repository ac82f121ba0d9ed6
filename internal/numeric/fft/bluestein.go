package fft

import "math/cmplx"

// A bluestein computes a DFT of any length n as a convolution of a longer,
// fast length, from jk = (j² + k² - (k-j)²)/2.
type bluestein struct {
	long     *transform
	chirp    []complex128 // exp(-πi·j²/n)
	response []complex128 // the long transform of its conjugate, normalised
}

func newBluestein(k *kernels, n int) *bluestein {
	m := 2*n - 1
	for factor(k, m) == nil {
		m++
	}
	b := &bluestein{long: transformOf(k, m), chirp: make([]complex128, n), response: make([]complex128, m)}
	size := 2 * k.lanes
	line := make([]float64, size*m)
	for j := range n {
		w := root(int(int64(j)*int64(j)%int64(2*n)), 2*n)
		b.chirp[j] = cmplx.Conj(w)
		for _, i := range [...]int{j, (m - j) % m} {
			line[i*size], line[i*size+k.lanes] = real(w)/float64(m), imag(w)/float64(m)
		}
	}
	b.long.apply(forward, line, nil, nil)
	for i := range b.response {
		b.response[i] = complex(line[i*size], line[i*size+k.lanes])
	}
	return b
}

// apply transforms x, with wavenumbers in their natural order. The chirp is
// even, so conjugating both tables reverses the sign of the transform.
func (b *bluestein) apply(x, scratch []float64, reverse bool) {
	sign := 1.0
	if reverse {
		sign = -1
	}
	scratch = scratch[:2*b.long.lanes*b.long.n]
	b.multiply(scratch, x, b.chirp, sign)
	clear(scratch[len(x):])
	b.long.apply(forward, scratch, nil, nil)
	b.multiply(scratch, scratch, b.response, sign)
	b.long.apply(backward, scratch, nil, nil)
	b.multiply(x, scratch, b.chirp, sign)
}

// multiply sets element j of dst to that of src times w[j], or its conjugate if sign is -1.
func (b *bluestein) multiply(dst, src []float64, w []complex128, sign float64) {
	n := b.long.lanes
	for j, z := range w {
		c, s := real(z), sign*imag(z)
		re, im := src[2*j*n:][:n], src[(2*j+1)*n:][:n]
		dstRe, dstIm := dst[2*j*n:][:n], dst[(2*j+1)*n:][:n]
		for l, x := range re {
			dstRe[l], dstIm[l] = c*x-s*im[l], c*im[l]+s*x
		}
	}
}
