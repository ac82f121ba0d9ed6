// Package rep works with orthogonal representations of compact groups that are known only in floating point, such as
// the action of a symmetry group on computed eigenvectors.
package rep

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// tolerance parts what is zero up to the error of an eigenvector from what is not. The smallest true quantity is the
// distance that a rotation through 2π/n moves a unit vector, so n can be in the thousands.
const tolerance = 1e-4

// A Matrix is square, and stored by rows.
type Matrix [][]float64

// NewMatrix returns the zero matrix of order n.
func NewMatrix(n int) Matrix { return rectangle(n, n) }

func rectangle(rows, columns int) Matrix {
	m, data := make(Matrix, rows), make([]float64, rows*columns)
	for i := range m {
		m[i] = data[i*columns:][:columns:columns]
	}
	return m
}

// Restrict returns the matrix of a linear map on an invariant subspace with the given orthonormal basis.
func Restrict(basis [][]float64, act func(x []float64) []float64) Matrix {
	m := NewMatrix(len(basis))
	for j, v := range basis {
		image := act(v)
		for i, u := range basis {
			m[i][j] = floats.Dot(u, image)
		}
	}
	return m
}

// Apply returns m·x.
func (m Matrix) Apply(x []float64) []float64 {
	y := make([]float64, len(m))
	for i, row := range m {
		y[i] = floats.Dot(row, x)
	}
	return y
}

// Images returns m times each of the vectors.
func (m Matrix) Images(vectors [][]float64) [][]float64 {
	images := rectangle(len(vectors), len(m))
	for i, v := range vectors {
		for j, row := range m {
			images[i][j] = floats.Dot(row, v)
		}
	}
	return images
}

// Transpose returns mᵀ.
func (m Matrix) Transpose() Matrix { return m.Images(Identity(len(m))) }

// Times returns m·other.
func (m Matrix) Times(other Matrix) Matrix {
	product := make(Matrix, len(m))
	for i, row := range m {
		product[i] = Combine(other, row)
	}
	return product
}

// Combine returns the sum of the vectors with the given weights.
func Combine(vectors [][]float64, weights []float64) []float64 {
	sum := make([]float64, len(vectors[0]))
	for i, v := range vectors {
		floats.AddScaled(sum, weights[i], v)
	}
	return sum
}

// Extend returns an orthonormal basis, extended so as to span the vectors too. It takes the longest remainder first,
// and leaves out those no longer than floor.
func Extend(basis, vectors [][]float64, floor float64) [][]float64 {
	if len(vectors) == 0 {
		return basis
	}
	rest := rectangle(len(vectors), len(vectors[0]))
	for i, v := range vectors {
		copy(rest[i], v)
		reject(rest[i], basis)
	}
	return extendBy(basis, rest, floor)
}

// extendBy is [Extend] for vectors that are at right angles to the basis already. It overwrites them.
func extendBy(basis, rest [][]float64, floor float64) [][]float64 {
	for {
		var longest []float64
		length := floor
		for _, v := range rest {
			// Equal lengths are common, and rounding must not choose among them.
			l := norm(v)
			if l > length*(1+1e-6) {
				longest, length = v, l
			}
		}
		if longest == nil {
			return basis
		}
		unit := slices.Clone(longest)
		reject(unit, basis)
		clear(longest)
		length = norm(unit)
		if length == 0 {
			continue
		}
		floats.Scale(1/length, unit)
		basis = append(basis, unit)
		for _, v := range rest {
			reject(v, basis[len(basis)-1:])
		}
	}
}

// norm is Euclid's. It scales, as [floats.Norm] does at several times the cost, only where a square would be out of range.
func norm(v []float64) float64 {
	const least, most = 1e-280, 1e280
	square := floats.Dot(v, v)
	if square > least && square < most {
		return math.Sqrt(square)
	}
	return floats.Norm(v, 2)
}

// reject removes from v its part along an orthonormal basis.
func reject(v []float64, basis [][]float64) {
	for _, b := range basis {
		floats.AddScaled(v, -floats.Dot(b, v), b)
	}
}

// Identity returns the standard basis.
func Identity(n int) Matrix {
	m := NewMatrix(n)
	for i := range m {
		m[i][i] = 1
	}
	return m
}

// Generic returns a unit vector that depends on n and the seed alone.
func Generic(n int, seed uint64) []float64 {
	random := rand.New(rand.NewPCG(seed, 0x5eed))
	v := make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	floats.Scale(1/math.Sqrt(floats.Dot(v, v)), v)
	return v
}

// An Operator is a square matrix as package eigen takes it.
type Operator struct{ *mat.Dense }

// Dim returns its order.
func (m Operator) Dim() int { return m.RawMatrix().Rows }

// Assemble copies it to a.
func (m Operator) Assemble(a *mat.Dense) { a.Copy(m.Dense) }

// Apply sets dst = m·x.
func (m Operator) Apply(dst, x []float64) {
	for i := range dst {
		dst[i] = floats.Dot(m.RawRowView(i), x)
	}
}
