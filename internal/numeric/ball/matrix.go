package ball

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A Matrix is a row-major matrix of balls.
type Matrix struct {
	Rows, Cols int
	Data       []Ball
}

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, cols int) Matrix { return Matrix{rows, cols, make([]Ball, rows*cols)} }

// Column returns a vector as a matrix, which shares its entries.
func Column(v []Ball) Matrix { return Matrix{len(v), 1, v} }

// Identity returns the unit matrix.
func Identity(n int) Matrix { return NewMatrix(n, n).Shift(1) }

// FromDense returns the matrix that holds only a.
func FromDense(a mat.Matrix) Matrix {
	m := NewMatrix(a.Dims())
	for i := range m.Data {
		m.Data[i] = Exact(a.At(i/m.Cols, i%m.Cols))
	}
	return m
}

// At returns an entry.
func (a Matrix) At(i, j int) Ball { return a.Data[i*a.Cols+j] }

// Set sets an entry.
func (a Matrix) Set(i, j int, v Ball) { a.Data[i*a.Cols+j] = v }

// Valid reports whether every entry is.
func (a Matrix) Valid() bool {
	return !slices.ContainsFunc(a.Data, func(v Ball) bool { return !v.Valid() })
}

// Mid returns the midpoints. The matrix must not be empty.
func (a Matrix) Mid() *mat.Dense {
	return mat.NewDense(a.Rows, a.Cols, a.each(func(v Ball) float64 { return v.Mid }))
}

func (a Matrix) each(f func(Ball) float64) []float64 {
	return lists.Map(a.Data, f)
}

// T returns the transpose.
func (a Matrix) T() Matrix {
	t := NewMatrix(a.Cols, a.Rows)
	for i := range a.Rows {
		for j := range a.Cols {
			t.Set(j, i, a.At(i, j))
		}
	}
	return t
}

// Add returns a + b.
func (a Matrix) Add(b Matrix) Matrix { return a.AddScaled(Exact(1), b) }

// Sub returns a - b.
func (a Matrix) Sub(b Matrix) Matrix { return a.AddScaled(Exact(-1), b) }

// AddScaled returns a + s·b.
func (a Matrix) AddScaled(s Ball, b Matrix) Matrix {
	if a.Rows != b.Rows || a.Cols != b.Cols {
		panic("ball: the matrices differ in shape")
	}
	sum := NewMatrix(a.Rows, a.Cols)
	for i, v := range a.Data {
		sum.Data[i] = v.Add(b.Data[i].Mul(s))
	}
	return sum
}

// Shift returns a + s·I.
func (a Matrix) Shift(s float64) Matrix {
	sum := Matrix{a.Rows, a.Cols, append([]Ball(nil), a.Data...)}
	for i := range a.Rows {
		sum.Set(i, i, a.At(i, i).Add(Exact(s)))
	}
	return sum
}

// Mul returns a·b.
func (a Matrix) Mul(b Matrix) Matrix { return a.MulT(b.T()) }

// MulT returns a·bᵀ, by three products in floating point (Rump 1999). Of those it assumes only that each entry is a
// sum of its n products in some order, fused or not, and so errs by at most γ = 1.01·n·unit times the sum of their sizes.
func (a Matrix) MulT(b Matrix) Matrix {
	if a.Cols != b.Cols {
		panic("ball: the matrices do not fit")
	}
	gamma := 1.01 * float64(a.Cols+1) * unit
	mid := func(v Ball) float64 { return v.Mid }
	product := func(left, right func(Ball) float64) []float64 {
		return Dots(a.each(left), b.each(right), a.Rows, b.Rows)
	}
	centre := product(mid, mid)
	first := product(func(v Ball) float64 { return math.Abs(v.Mid) }, func(v Ball) float64 { return up(gamma*math.Abs(v.Mid) + v.Rad) })
	second := product(func(v Ball) float64 { return v.Rad }, func(v Ball) float64 { return up(math.Abs(v.Mid) + v.Rad) })
	c := NewMatrix(a.Rows, b.Rows)
	for i := range c.Data {
		c.Data[i] = New(centre[i], up((first[i]+second[i])*(1+2*gamma)))
	}
	return c
}

// Dots returns, in floating point, the products of each row of a with each row of b.
func Dots(a, b []float64, rowsOfA, rowsOfB int) []float64 {
	split := func(x []float64, count int) [][]float64 {
		rows := make([][]float64, count)
		for i := range rows {
			rows[i] = x[i*len(x)/count : (i+1)*len(x)/count]
		}
		return rows
	}
	out := make([]float64, rowsOfA*rowsOfB)
	simd.Gram(out, split(a, rowsOfA), split(b, rowsOfB))
	return out
}

// Norm bounds the largest sum of absolute values in a row, and so every eigenvalue.
func (a Matrix) Norm() float64 {
	var norm float64
	for i := range a.Rows {
		var sum Ball
		for _, v := range a.Data[i*a.Cols : (i+1)*a.Cols] {
			sum = sum.Add(New(math.Abs(v.Mid), v.Rad))
		}
		norm = max(norm, sum.Upper())
	}
	return norm
}

// Inverse encloses the inverse of every member, or reports that it cannot show them to have one. With X near the
// inverse and E = I - X·a, the inverse is X + (E + E² + …)·X. Since it is also X + E times itself, that is then sharpened.
func (a Matrix) Inverse() (Matrix, bool) {
	x, ok := a.ApproximateInverse()
	if !ok {
		return Matrix{}, false
	}
	minusE, rough := x.Mul(a).Shift(-1), NewMatrix(x.Rows, x.Cols)
	q := minusE.Norm()
	factor := Product(q, Geometric(q))
	for j := range x.Cols {
		var largest float64
		for i := range x.Rows {
			largest = max(largest, x.At(i, j).Size())
		}
		rad := Product(factor, largest)
		for i := range x.Rows {
			rough.Set(i, j, x.At(i, j).Widen(rad))
		}
	}
	const negligible = 1e-6 // a smaller E is not worth another product
	if q > negligible {
		rough = x.Sub(minusE.Mul(rough))
	}
	return rough, rough.Valid()
}

// ApproximateInverse inverts the midpoints in floating point. Nothing is promised of the result.
func (a Matrix) ApproximateInverse() (Matrix, bool) {
	if !a.Valid() {
		return Matrix{}, false
	}
	var x mat.Dense
	err := x.Inverse(a.Mid())
	condition, _ := err.(mat.Condition) //nolint:errorlint // gonum returns it bare
	inverse := FromDense(&x)
	return inverse, !math.IsInf(float64(condition), 0) && inverse.Valid()
}

// Definite reports whether it can show every symmetric member to be positive definite. With the diagonal scaled to
// about 1, it takes any factor U from Cholesky's method, and checks that a - s·I - UᵀU has no eigenvalue as low as -s.
func (a Matrix) Definite() bool {
	n := a.Rows
	scale := make([]float64, n)
	for i := range n {
		if a.At(i, i).Sign() <= 0 {
			return false
		}
		scale[i] = 1 / math.Sqrt(a.At(i, i).Mid)
	}
	scaled, radii := NewMatrix(n, n), NewMatrix(n, n)
	for i, v := range a.Data {
		scaled.Data[i] = v.Scale(scale[i/n]).Scale(scale[i%n])
		radii.Data[i] = Exact(scaled.Data[i].Rad)
	}
	if !scaled.Valid() {
		return false
	}
	skew := FromDense(scaled.Mid()).Sub(FromDense(scaled.Mid().T()))
	shift := 1.01*(radii.Norm()+skew.Norm()) + 8*float64((n+2)*(n+2))*unit
	scaled = scaled.Shift(-shift)
	var cholesky mat.Cholesky
	if !cholesky.Factorize(mat.NewSymDense(n, scaled.Mid().RawMatrix().Data)) {
		return false
	}
	lower := FromDense(cholesky.RawU().T())
	return scaled.Sub(lower.MulT(lower)).Norm() < shift
}
