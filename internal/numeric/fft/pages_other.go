//go:build !linux

package fft

func adviseHugePages([]float64) {}
