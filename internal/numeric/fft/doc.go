// Package fft holds the fused real 2-D Fourier transforms of the inner loops:
// a [Convolver] for fields on a grid, and a [Plan] for fields given by a band
// of Fourier coefficients.
//
// Any size works. Sides with no prime factor above 5 are fast. Results do not
// depend on the number of threads, and no call allocates. Slices of the wrong
// length cause a panic. docs/methods/fft.md describes the method.
package fft
