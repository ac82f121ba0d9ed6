package eigen

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// states are slopes and amplitudes from just past onset to very high gain,
// where D spans 30 decades.
var states = [][2]float64{{1 + 1e-9, 1e-6}, {1.001, 0.08}, {1.06, 0.8}, {1.3, 2}, {8, 4}}

func TestFieldAgainstDense(t *testing.T) {
	for _, state := range states {
		t.Run(fmt.Sprint(state), func(t *testing.T) {
			f := newField(18, 3, state[0], state[1])
			want := f.spectrum()
			for _, m := range []Method{Auto, Lanczos, KrylovSchur, Chebyshev} {
				for _, relative := range []float64{0.05, 0} {
					s := Settings{Extra: 1, Tolerance: 1e-14, RelativeTolerance: relative, Method: m, Vectors: true}
					res, err := Rightmost(t.Context(), guessing{f}, s)
					if (m == Lanczos || m == Chebyshev) && state[0] > 2 && errors.Is(err, ErrNotConverged) {
						continue // The inner product is singular to rounding, and it said so.
					}
					check(t, f, s, res, err, want)
				}
			}
		})
	}
}

// An exact warm start has no residual to betray the mode that it lacks.
func TestExactStartThatLacksAnUnstableMode(t *testing.T) {
	f := newField(18, 3, 1.02, 0.3)
	want := f.spectrum()
	all, err := Rightmost(t.Context(), f, Settings{Above: math.Inf(1), Extra: 20, Vectors: true, Method: Dense})
	if err != nil {
		t.Fatal(err)
	}
	for lacking := range 8 {
		start := append(append([][]float64{}, all.Vectors[:lacking]...), all.Vectors[lacking+1:]...)
		for _, m := range []Method{Davidson, Lanczos, KrylovSchur, Chebyshev} {
			s := Settings{Above: real(want[lacking]) - 1e-9, Extra: lacking % 2, RelativeTolerance: 0.05, Start: start, Method: m, Seed: uint64(lacking)}
			res, err := Rightmost(t.Context(), f, s)
			check(t, f, s, res, err, want)
		}
	}
}

func TestResidualTolerance(t *testing.T) {
	f := newField(18, 3, 1.06, 0.8)
	for _, m := range []Method{Davidson, Lanczos, KrylovSchur, Chebyshev} {
		s := Settings{Extra: 2, RelativeTolerance: 0.05, ResidualTolerance: 1e-11, Method: m, Vectors: true}
		res, err := Rightmost(t.Context(), f, s)
		check(t, f, s, res, err, f.spectrum())
		for _, r := range res.Residuals {
			if r > 2e-11 {
				t.Errorf("%v: residual %g", m, r)
			}
		}
	}
}

func TestLargeMultiplicity(t *testing.T) {
	const n, copies = 200, 24
	rng := rand.New(rand.NewPCG(3, 4))
	d, want := make([]float64, n), make([]complex128, n)
	for i := range d {
		if d[i] = 1e-9; i >= copies {
			d[i] = -1e-3 - float64(i-copies)/n
		}
		want[i] = complex(d[i], 0)
	}
	op, _ := similar(rng, mat.NewDiagDense(n, d))
	for _, m := range []Method{Dense, Lanczos, KrylovSchur, Chebyshev} {
		s := Settings{Extra: 1, Tolerance: 1e-14, RelativeTolerance: 0.05, Method: m, Vectors: true}
		res, err := Rightmost(t.Context(), op, s)
		check(t, op, s, res, err, want)
	}
}

// diffusion is u' = Δu + a·u - w·v, v' = Δv + w·u + a·v on a line of n points,
// with u and v interleaved as complex numbers.
type diffusion struct {
	n    int
	a, w float64
}

func (d diffusion) stiffness() float64 { return float64((d.n + 1) * (d.n + 1)) }

func (d diffusion) Dim() int { return 2 * d.n }

func (d diffusion) Apply(dst, x []float64) {
	for i := range dst {
		neighbours := entry(x, i+2)
		if i >= 2 {
			neighbours += x[i-2]
		}
		dst[i] = d.stiffness()*(neighbours-2*x[i]) + d.a*x[i] + float64(2*(i%2)-1)*d.w*x[i^1]
	}
}

func (d diffusion) Bounds() (maxReal, maxImag, norm float64) { return d.a, d.w, 4 * d.stiffness() }

func (d diffusion) ShiftInverse(shift float64) (func(dst, b []float64), error) {
	c, diagonal := complex(d.stiffness(), 0), complex(d.a-shift-2*d.stiffness(), d.w)
	upper, y := make([]complex128, d.n+1), make([]complex128, d.n+1)
	return func(dst, b []float64) {
		for i := range d.n {
			pivot := diagonal - c*upper[i]
			upper[i+1], y[i+1] = c/pivot, (complex(b[2*i], b[2*i+1])-c*y[i])/pivot
		}
		var x complex128
		for i := d.n - 1; i >= 0; i-- {
			x = y[i+1] - upper[i+1]*x
			dst[2*i], dst[2*i+1] = real(x), imag(x)
		}
	}, nil
}

func (d diffusion) spectrum() (values []complex128) {
	for k := range d.n {
		value := complex(d.a-4*d.stiffness()*math.Pow(math.Sin(math.Pi*float64(k+1)/float64(2*d.n+2)), 2), d.w)
		values = append(values, value, cmplx.Conj(value))
	}
	return values
}

func TestStiffDiffusion(t *testing.T) {
	for _, op := range []diffusion{{1500, 50, 30}, {1500, 50, 0}, {1500, -3, 200}} {
		s := Settings{Extra: 3, Tolerance: 1e-7, Vectors: true}
		res, err := Rightmost(t.Context(), op, s)
		check(t, op, s, res, err, op.spectrum())
	}
	op := diffusion{1500, 50, 30}
	if _, err := Rightmost(t.Context(), plain{op}, Settings{MaxProducts: 300}); !errors.Is(err, ErrNotConverged) {
		t.Errorf("300 products with no inverse: error %v", err)
	}
	op.n = 100
	s := Settings{Extra: 1, Tolerance: 1e-8, Method: KrylovSchur}
	res, err := Rightmost(t.Context(), op, s)
	check(t, op, s, res, err, op.spectrum())
}
