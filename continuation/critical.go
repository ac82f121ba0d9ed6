package continuation

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/graded"
)

// criticalTolerance is the relative accuracy of the iterative solves behind coefficients and kernels.
const criticalTolerance = 1e-11

// A singular system solves J·x + Σ s_k·column_k = y with row_k·x given, for a J that may have a kernel.
//
// The multipliers s are the products of y with the left null vectors, dual to the columns. So nothing that is built
// on this needs the transpose of J, which a matrix-free problem does not have.
type singular struct {
	*bordered
	count     int // of the borders that are not phase conditions
	tolerance float64
}

func newSingular(j eigen.Operator, columns, rows, orbit [][]float64) (singular, error) {
	var borders []border
	for k := range columns {
		borders = append(borders, border{column: columns[k], row: rows[k]})
	}
	for _, v := range orbit {
		borders = append(borders, border{column: v, row: v})
	}
	b, err := newBordered(j, borders)
	return singular{b, len(columns), criticalTolerance}, err
}

// split solves with row_k·x = 0.
func (s singular) split(y []float64) (x, multipliers []float64, err error) {
	rhs := make([]float64, s.dim())
	copy(rhs, y)
	return s.parts(rhs)
}

// null solves with y = 0, and row_k·x = 1 for one k. If the multipliers vanish, x is a null vector.
func (s singular) null(k int) (x, multipliers []float64, err error) {
	rhs := make([]float64, s.dim())
	rhs[s.j.Dim()+k] = 1
	return s.parts(rhs)
}

func (s singular) parts(rhs []float64) (x, multipliers []float64, err error) {
	n := s.j.Dim()
	if floats.Norm(rhs, 2) > 0 {
		rhs, err = s.solve(rhs, s.tolerance)
		if err != nil {
			return nil, nil, err
		}
	}
	return rhs[:n:n], rhs[n : n+s.count], nil
}

// nullSpace returns an orthonormal basis of the m directions, apart from the orbit's, that j nearly annihilates. It is
// inverse iteration, bordered so that it works on an exactly singular j.
func nullSpace(j eigen.Operator, m int, orbit [][]float64) ([][]float64, error) {
	n := j.Dim()
	basis := orthonormal(slices.Concat(orbit, slices.Collect(slices.Chunk(generic(m*n), n))), 0)[len(orbit):]
	// Two rounds are enough if the units are alike. A factorisation makes more rounds safe, and they cover any units.
	rounds := 2
	if isDense(j) {
		j, rounds = matrix{assemble(j)}, 4
	}
	var previous [][]float64
	for range rounds {
		if len(basis) < m {
			return nil, errSingular
		}
		s, err := newSingular(j, basis, basis, orbit)
		if err != nil {
			return nil, err
		}
		next := make([][]float64, m)
		for k := range next {
			if next[k], _, err = s.null(k); err != nil {
				return nil, err
			}
		}
		previous, basis = basis, orthonormal(next, 0)
	}
	if isDense(j) {
		dropTransients(basis, previous)
	}
	if len(basis) < m || slices.ContainsFunc(basis, func(v []float64) bool { return m < n && !annihilates(j, v) }) {
		return nil, fmt.Errorf("%w: the point has no critical mode", ErrNoConvergence)
	}
	return basis, nil
}

// dropTransients sets to zero the entries that inverse iteration is still changing. They are what is left of the start,
// in unknowns that the null space does not reach, and would be taken for small variables.
func dropTransients(basis, previous [][]float64) {
	size := func(vectors [][]float64, i int) (sum float64) {
		for _, v := range vectors {
			sum = math.Hypot(sum, v[i])
		}
		return sum
	}
	for i := range previous[0] {
		now, before := size(basis, i), size(previous, i)
		for _, v := range basis {
			if math.Abs(now-before) > before/10 {
				v[i] = 0
			}
		}
	}
}

// annihilates reports whether J·v is small beside J and v, in the problem's own units or in balanced ones.
func annihilates(j eigen.Operator, v []float64) bool {
	image := make([]float64, len(v))
	j.Apply(image, v)
	if floats.Norm(image, 2) <= vanishing*max(1, operatorSize(j)) {
		return true
	}
	if !isDense(j) {
		return false
	}
	a, units := entries(j), make([]float64, len(v))
	graded.Balance(a, len(v), units, true)
	m := weights(units)
	return m.norm(image) <= vanishing*slices.Max(graded.Rates(a, len(v)))*m.norm(v)
}

// reach returns a function that bounds the first multiplier for any vector whose entries are no larger than those given.
// For a small system that is exact in any units. For a large one it takes the left null vector to have length 1.
func (s singular) reach() func(y []float64) float64 {
	if s.lu == nil {
		return func(y []float64) float64 { return floats.Norm(y, 2) }
	}
	n := s.j.Dim()
	left := make([]float64, n)
	for i := range left {
		_, multipliers, _ := s.split(holding(i, n).row)
		left[i] = floats.Norm(multipliers, 2)
	}
	return func(y []float64) (sum float64) {
		for i, w := range left {
			sum += w * math.Abs(y[i])
		}
		return sum
	}
}

// A Resolver is a Jacobian J that can precondition complex solves, as large stiff problems need at Hopf points.
type Resolver interface {
	// ApproximateResolvent returns a regular linear map that sets dst ≈ (J - shift)⁻¹b.
	ApproximateResolvent(shift complex128) func(dst, b []complex128)
}

// A rotation is [J s; -κ/s J]. With s = ω and κ = ω² that is J - iω acting on a complexVector. For any κ it is singular
// where J² + κ is, which unlike J - iω is smooth through κ = 0.
type rotation struct {
	j        eigen.Operator
	s, kappa float64
}

func newRotation(j eigen.Operator, s, kappa float64) eigen.Operator {
	r := rotation{j, s, kappa}
	if resolver, ok := j.(Resolver); ok && j.Dim() > 32 {
		omega := max(math.Sqrt(max(kappa, 0)), 1e-3*s)
		return invertibleRotation{r, omega, resolver.ApproximateResolvent(complex(0, omega))}
	}
	return r
}

func (r rotation) Dim() int { return 2 * r.j.Dim() }

func (r rotation) Apply(dst, x []float64) {
	z, image := complexVector(x), complexVector(dst)
	r.j.Apply(image.re(), z.re())
	r.j.Apply(image.im(), z.im())
	floats.AddScaled(image.re(), r.s, z.im())
	floats.AddScaled(image.im(), -r.kappa/r.s, z.re())
}

func (r rotation) Assemble(a *mat.Dense) {
	n, j := r.j.Dim(), assemble(r.j)
	for i := range n {
		copy(a.RawRowView(i), j.RawRowView(i))
		copy(a.RawRowView(n + i)[n:], j.RawRowView(i))
		a.Set(i, n+i, r.s)
		a.Set(n+i, i, -r.kappa/r.s)
	}
}

type invertibleRotation struct {
	rotation
	omega   float64
	resolve func(dst, b []complex128)
}

func (r invertibleRotation) ApproximateInverse(dst, b []float64) {
	n := r.j.Dim()
	z, solved := make([]complex128, n), make([]complex128, n)
	for i := range z {
		z[i] = complex(b[i], b[n+i]*r.s/r.omega)
	}
	r.resolve(solved, z)
	for i, v := range solved {
		dst[i], dst[n+i] = real(v), imag(v)*r.omega/r.s
	}
}

// hopfVector returns q with J·q = iω·q and length 1.
func hopfVector(j eigen.Operator, omega float64) (complexVector, error) {
	basis, err := nullSpace(newRotation(j, omega, omega*omega), 2, nil)
	if err != nil {
		return nil, err
	}
	return basis[0], nil
}
