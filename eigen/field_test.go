package eigen

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// field is the Jacobian K·D - I of a neural field on a periodic square, at a
// state of spots. It works on Fourier coefficients, in which K is diagonal and
// D is not. The spectrum is dense at its top, and many values are repeated.
type field struct {
	side    int
	basis   [][]float64 // the orthonormal real Fourier basis, a mode a row
	kernel  []float64
	d       []float64 // on the grid
	inverse []float64 // the preconditioner
	scratch [2][]float64
}

func newField(side, cells int, sigma, amplitude float64) *field {
	n := side * side
	f := &field{side: side, kernel: make([]float64, n), d: make([]float64, n), inverse: make([]float64, n)}
	f.basis = rowsOf(make([]float64, n), side, side)
	f.scratch = [2][]float64{make([]float64, n), make([]float64, n)}
	slope := func(x float64) float64 { return 1 / (2 + 2*math.Cosh(x)) }
	wave := func(i int) float64 { return math.Cos(2 * math.Pi * float64(cells*i) / float64(side)) }
	for i := range side {
		for j := range side {
			sin, cos := math.Sincos(2 * math.Pi * float64(i*j) / float64(side))
			f.basis[i][j] = (cos + sin) / math.Sqrt(float64(side))
			k := math.Pow(math.Hypot(float64(min(i, side-i)), float64(min(j, side-j)))/float64(cells), 2)
			f.kernel[i*side+j] = 4 * (math.Exp2(-k) - math.Exp2(-2*k))
			f.d[i*side+j] = sigma * slope(sigma*amplitude*(wave(i)+wave(j))-0.5) / slope(0.5)
		}
	}
	mean := floats.Sum(f.d) / float64(n)
	for i, k := range f.kernel {
		f.inverse[i] = 1 / (mean*(1-k) + 0.002 + 0.1*min(amplitude, 3))
	}
	return f
}

// transform applies the Hartley transform, which is its own inverse, both ways.
func (f *field) transform(x []float64) {
	rows := rowsOf(x, f.side, f.side)
	half := f.scratch[0]
	simd.Gram(half, f.basis, rows)
	simd.Gram(x, f.basis, rowsOf(half, f.side, f.side))
}

func (f *field) Dim() int { return len(f.d) }

func (f *field) Apply(dst, x []float64) { f.ApplyWeighted(dst, f.scratch[1], x) }

func (f *field) ApplyWeighted(dst, weighted, x []float64) {
	copy(weighted, x)
	f.transform(weighted)
	simd.Mul(weighted, weighted, f.d)
	f.transform(weighted)
	simd.Mul(dst, weighted, f.kernel)
	simd.Axpy(dst, -1, x)
}

func (f *field) Precondition(dst, r []float64) { simd.Mul(dst, r, f.inverse) }

// spectrum returns the eigenvalues of the symmetric √K·D·√K - I, by gonum.
func (f *field) spectrum() []complex128 {
	n := f.Dim()
	a, image := mat.NewSymDense(n, nil), make([]float64, n)
	for j := range n {
		axis, column := make([]float64, n), make([]float64, n)
		axis[j] = math.Sqrt(f.kernel[j])
		f.ApplyWeighted(image, column, axis)
		for i := range j + 1 {
			a.SetSym(i, j, column[i]*math.Sqrt(f.kernel[i]))
		}
	}
	var e mat.EigenSym
	e.Factorize(a, false)
	var values []complex128
	for _, x := range e.Values(nil) {
		values = append(values, complex(x-1, 0))
	}
	return sorted(values)
}

// guessing is a field that offers the modes nearest the peak of its kernel.
type guessing struct{ *field }

func (g guessing) Guess(n int) [][]float64 {
	var order []int
	for i, k := range g.kernel {
		if k > 0.8 {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(g.kernel[j], g.kernel[i]) })
	var guesses [][]float64
	for _, i := range order[:min(n, len(order))] {
		v := make([]float64, g.Dim())
		v[i] = 1
		guesses = append(guesses, v)
	}
	return guesses
}
