// Package simd holds the vector kernels of the inner loops: the sigmoid and
// the products on sets of long vectors that Krylov methods need.
//
// Each kernel exists in AVX-512, in AVX2 and in plain Go; the best that the
// processor has is chosen at start-up. The environment variable BIFURC_SIMD
// (avx512, avx2 or none) caps the choice. Levels agree to rounding. No kernel
// allocates or starts a goroutine, and all panic if lengths do not match.
package simd

//go:generate go run -C gen .
