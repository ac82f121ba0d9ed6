//go:build !amd64

package fft

func currentKernels() *kernels { return &kernelsGo }
