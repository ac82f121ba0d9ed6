package krylov

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/graded"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A Ritz value estimates an eigenvalue.
type Ritz struct {
	Value complex128
	// Residual is |A·x - Value·x| for the unit Ritz vector x.
	Residual float64

	weights []complex128
}

// A Band is Arnoldi's method from several random vectors at once (Ruhe 1979), for the eigenvalues of greatest modulus. It
// finds each as often as its multiplicity, up to the number of those vectors. It does not restart, and so suits operators
// that are dear to apply and have few large eigenvalues, such as the monodromy of a dissipative system.
type Band struct {
	// basis starts with known vectors of an invariant subspace, whose eigenvalues are left out.
	basis [][]float64
	known int
	// columns holds the image of each later vector of the basis, as far as there is one, in terms of those.
	columns [][]float64
}

// NewBand starts from so many random vectors of length n, at right angles to an orthonormal basis of an invariant subspace.
func NewBand(n, width int, invariant [][]float64) *Band {
	b := &Band{basis: slices.Clone(invariant), known: len(invariant)}
	random := rand.New(rand.NewPCG(1, uint64(n)))
	for range width {
		v := make([]float64, n)
		for i := range v {
			v[i] = random.NormFloat64()
		}
		b.extend(v)
	}
	return b
}

// Products returns the number of steps taken.
func (b *Band) Products() int { return len(b.columns) }

// Exhausted reports whether the basis spans an invariant subspace, so that no further step can be taken.
func (b *Band) Exhausted() bool { return b.known+len(b.columns) == len(b.basis) }

// Step applies the operator once, which returns a new slice.
func (b *Band) Step(apply func(x []float64) []float64) {
	b.columns = append(b.columns, b.extend(apply(b.basis[b.known+len(b.columns)])))
}

// extend adds to the basis what is new in v, and returns the coordinates of v.
func (b *Band) extend(v []float64) []float64 {
	size, h, again := norm(v), make([]float64, len(b.basis)), make([]float64, len(b.basis))
	for pass := 0; pass < 2 && len(b.basis) > 0; pass++ {
		simd.Gram(again, b.basis, [][]float64{v})
		simd.CombineAdd([][]float64{v}, -1, b.basis, again)
		simd.Axpy(h, 1, again)
	}
	left := norm(v)
	if len(b.basis) < len(v) && left > 64*epsilon*size {
		simd.Scale(v, 1/left, v)
		b.basis, h = append(b.basis, v), append(h, left)
	}
	return h[b.known:]
}

// Values returns the Ritz values by decreasing modulus, and false if they cannot be computed.
func (b *Band) Values() ([]Ritz, bool) {
	k, rows := len(b.columns), len(b.basis)-b.known
	if k == 0 {
		return nil, true
	}
	h := mat.NewDense(rows, k, nil)
	for j, column := range b.columns {
		for i, v := range column {
			if !finite(v) {
				return nil, false
			}
			h.Set(i, j, v)
		}
	}
	var vectors mat.CDense
	eigenvalues, ok := graded.DenseEigen(mat.DenseCopyOf(h.Slice(0, k, 0, k)), &vectors)
	if !ok {
		return nil, false
	}
	values := make([]Ritz, k)
	for j, value := range eigenvalues {
		r := Ritz{Value: value, weights: make([]complex128, k)}
		for i := range k {
			r.weights[i] = vectors.At(i, j)
		}
		for i := k; i < rows; i++ {
			var sum complex128
			for l, v := range h.RawRowView(i) {
				sum += complex(v, 0) * r.weights[l]
			}
			r.Residual = math.Hypot(r.Residual, cmplx.Abs(sum))
		}
		values[j] = r
	}
	slices.SortStableFunc(values, func(p, q Ritz) int { return cmp.Compare(cmplx.Abs(q.Value), cmplx.Abs(p.Value)) })
	return values, true
}

// Vector returns the real part of a Ritz vector. It is an eigenvector up to a vector of the invariant subspace.
func (b *Band) Vector(r Ritz) []float64 {
	v := make([]float64, len(b.basis[0]))
	for i, w := range r.weights {
		simd.Axpy(v, real(w), b.basis[b.known+i])
	}
	return v
}
