package eigen

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// matrix is an operator with no abilities.
type matrix struct{ a *mat.Dense }

func (m matrix) Dim() int { return m.a.RawMatrix().Rows }

func (m matrix) Apply(dst, x []float64) {
	for i := range dst {
		dst[i] = floats.Dot(m.a.RawRowView(i), x)
	}
}

// pencil is self-adjoint in the inner product of b.
type pencil struct {
	matrix
	b *mat.Dense
}

func (m pencil) ApplyWeighted(dst, weighted, x []float64) {
	m.Apply(dst, x)
	matrix{m.b}.Apply(weighted, x)
}

// plain hides an operator's abilities.
type plain struct{ Operator }

func gaussian(rng *rand.Rand, n int) *mat.Dense {
	a := mat.NewDense(n, n, nil)
	a.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() / math.Sqrt(float64(n)) }, a)
	return a
}

func orthogonal(rng *rand.Rand, n int) *mat.Dense {
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(gaussian(rng, n))
	qr.QTo(&q)
	return &q
}

// similar returns X·T·X⁻¹ for a random X of condition number about 3, as an
// operator that is self-adjoint if T is symmetric, and X.
func similar(rng *rand.Rand, t mat.Matrix) (pencil, *mat.Dense) {
	n, _ := t.Dims()
	scales := make([]float64, n)
	for i := range scales {
		scales[i] = 0.5 + rng.Float64()
	}
	var x, inverse, a, b mat.Dense
	x.Product(orthogonal(rng, n), mat.NewDiagDense(n, scales), orthogonal(rng, n))
	if err := inverse.Inverse(&x); err != nil {
		panic(err)
	}
	a.Product(&x, t, &inverse)
	b.Mul(inverse.T(), &inverse)
	return pencil{matrix{&a}, &b}, &x
}

// cycle returns minus the Laplacian of an n-cycle, and its eigenvalues.
func cycle(n int) (pencil, []complex128) {
	a, b := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	values := make([]complex128, n)
	for i := range n {
		a.Set(i, i, -2)
		a.Set(i, (i+1)%n, 1)
		a.Set((i+1)%n, i, 1)
		b.Set(i, i, 1)
		values[i] = complex(2*math.Cos(2*math.Pi*float64((i+1)/2)/float64(n))-2, 0)
	}
	return pencil{matrix{a}, b}, values
}

func sorted(values []complex128) []complex128 {
	slices.SortStableFunc(values, func(a, b complex128) int { return cmp.Compare(real(b), real(a)) })
	return values
}

// spectrum returns the eigenvalues of op by gonum's dense solver.
func spectrum(op Operator) []complex128 {
	n := op.Dim()
	a := mat.NewDense(n, n, nil)
	for j := range n {
		axis := make([]float64, n)
		axis[j] = 1
		op.Apply(a.RawRowView(j), axis)
	}
	var e mat.Eigen
	e.Factorize(a, mat.EigenNone)
	return sorted(e.Values(nil))
}

type fataler interface {
	Helper()
	Fatalf(string, ...any)
}

// check compares a result with the whole spectrum, and tests its vectors.
func check(t fataler, op Operator, s Settings, res Result, err error, want []complex128) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v: %v", s.Method, err)
	}
	count := 0
	for count < len(want) && real(want[count]) > s.Above {
		count++
	}
	count = min(count+s.Extra, len(want))
	if count > 0 && imag(want[count-1]) > 1e-8 {
		count++
	}
	if len(res.Values) != count || len(res.Residuals) != count {
		t.Fatalf("%v: got %v, want %v", s.Method, res.Values, want[:count])
	}
	if s.Tolerance == 0 {
		s.Tolerance = 1e-10
	}
	for i, got := range res.Values {
		if e := cmplx.Abs(got - want[i]); !(e <= 1.1*s.tolerance(real(want[i]))+3e-14) {
			t.Fatalf("%v: value %d is %v, want %v (error %.2g)", s.Method, i, got, want[i], e)
		}
		if !s.Vectors || imag(got) < 0 {
			continue
		}
		x, y := res.Vectors[i], make([]float64, op.Dim())
		if imag(got) > 0 {
			y = res.Vectors[i+1]
		}
		ax, ay := make([]float64, len(x)), make([]float64, len(x))
		op.Apply(ax, x)
		op.Apply(ay, y)
		r := 0.0
		for k := range x {
			r = math.Hypot(r, cmplx.Abs(complex(ax[k], ay[k])-got*complex(x[k], y[k])))
		}
		if length := math.Hypot(norm(x), norm(y)); !(r <= 3*res.Residuals[i]+1e-11) || math.Abs(length-1) > 1e-12 {
			t.Fatalf("%v: vector %d has length %g and residual %g, reported as %g", s.Method, i, length, r, res.Residuals[i])
		}
	}
}
