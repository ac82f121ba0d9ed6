package simd

import "golang.org/x/sys/cpu"

func best() Level {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return None
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return AVX512
	}
	return AVX2
}

func axpy(dst, x []float64, a float64) {
	switch level {
	case AVX512:
		axpyAVX512(dst, x, a)
	case AVX2:
		axpyAVX2(dst, x, a)
	default:
		axpyGo(dst, x, a)
	}
}

func scale(dst, x []float64, a float64) {
	switch level {
	case AVX512:
		scaleAVX512(dst, x, a)
	case AVX2:
		scaleAVX2(dst, x, a)
	default:
		scaleGo(dst, x, a)
	}
}

func mul(dst, x, y []float64) {
	switch level {
	case AVX512:
		mulAVX512(dst, x, y)
	case AVX2:
		mulAVX2(dst, x, y)
	default:
		mulGo(dst, x, y)
	}
}

func dot(x, y []float64) (sum float64) {
	switch level {
	case AVX512:
		dotAVX512(&sum, x, y)
	case AVX2:
		dotAVX2(&sum, x, y)
	default:
		sum = dotGo(x, y)
	}
	return sum
}

func sigmoid(s, ds, v []float64, sigma, s0, s1 float64) {
	switch {
	case level == None:
		sigmoidGo(s, ds, v, sigma, s0, s1)
	case level == AVX2 && ds == nil:
		sigmoidAVX2(s, v, sigma, s0, s1)
	case level == AVX2:
		sigmoidSlopeAVX2(s, ds, v, sigma, s0, s1)
	case ds == nil:
		sigmoidAVX512(s, v, sigma, s0, s1)
	default:
		sigmoidSlopeAVX512(s, ds, v, sigma, s0, s1)
	}
}

func gram(g []float64, stride int, x, y [][]float64, lo, hi int) {
	switch level {
	case AVX512:
		gramAVX512(g, stride, x, y, lo, hi)
	case AVX2:
		gramAVX2(g, stride, x, y, lo, hi)
	default:
		gramGo(g, stride, x, y, lo, hi)
	}
}

func combine(y, x [][]float64, c []float64, stride, lo, hi int, a float64, add bool) {
	switch level {
	case AVX512:
		combineAVX512(y, x, c, stride, lo, hi, a, add)
	case AVX2:
		combineAVX2(y, x, c, stride, lo, hi, a, add)
	default:
		combineGo(y, x, c, stride, lo, hi, a, add)
	}
}

func downdate(y, x [][]float64, first, n int) {
	switch level {
	case AVX512:
		downdateAVX512(y, x, first, 0, n)
	case AVX2:
		downdateAVX2(y, x, first, 0, n)
	default:
		downdateGo(y, x, first, n)
	}
}
