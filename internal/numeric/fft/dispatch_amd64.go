package fft

import "github.com/bifurc/bifurc/internal/numeric/simd"

func currentKernels() *kernels {
	return [...]*kernels{simd.None: &kernelsGo, simd.AVX2: &kernelsAVX2, simd.AVX512: &kernelsAVX512}[simd.Current()]
}
