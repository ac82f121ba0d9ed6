package shifttwist

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/fft"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// waveBasis spans the wavevectors of the domain, for the critical wavenumber q. The mirrors of the lattice must map the
// sampled orientations to each other, so a rhombic one straddles the x axis.
func (p Params) waveBasis(q float64) [2]complex128 {
	directions := map[string][2]float64{"rhombic": {-p.Angle / 2, p.Angle / 2}, "square": {0, math.Pi / 2}, "hexagonal": {0, 2 * math.Pi / 3}}[p.Lattice]
	return [2]complex128{cmplx.Rect(q/float64(p.Cells), directions[0]), cmplx.Rect(q/float64(p.Cells), directions[1])}
}

// Periods returns the sides of the domain, for the critical wavenumber q.
func (p Params) Periods(q float64) [2][2]float64 {
	k := p.waveBasis(q)
	scale := 2 * math.Pi / imag(cmplx.Conj(k[0])*k[1])
	return [2][2]float64{{scale * imag(k[1]), -scale * real(k[1])}, {-scale * imag(k[0]), scale * real(k[0])}}
}

// Points returns a number of points a side that holds every wave within Reach.
func (p Params) Points() int {
	k := p.waveBasis(1)
	need := 2*p.Reach*float64(p.Cells)/math.Sin(cmplx.Phase(k[1]/k[0])) + 1
	for n := 4; n < 1<<28; n *= 2 {
		for _, size := range []int{n, n * 3 / 2} {
			if float64(size) > need {
				return size
			}
		}
	}
	return 1 << 28
}

// An Equation is the model on a grid, with no use of symmetry, as a problem in μ. The state is laid out as by
// [Family.Sample]. It is not safe for concurrent use.
type Equation struct {
	rate    rate
	local   []float64
	lateral []*fft.Convolver // none for the ring
	rates   []float64
	m       int
}

func newEquation(r Ring, places int) *Equation {
	local := mat.DenseCopyOf(r.matrix(r.Orientations)).RawMatrix().Data
	return &Equation{rate: rate{r, "mu"}, local: local, rates: make([]float64, r.Orientations*places), m: r.Orientations}
}

// Equation returns the ring on its Orientations.
func (r Ring) Equation() (*Equation, error) {
	if err := r.Validate(); err != nil {
		return nil, err
	}
	return newEquation(r, 1), nil
}

// Equation returns the model on [Params.Points] points a side of the domain with the periods of the wavenumber q.
// Lateral connections are left out for the waves beyond Reach.
func (p Params) Equation(q float64) (*Equation, error) {
	grid, err := p.Grid()
	if err != nil {
		return nil, err
	}
	n := p.Points()
	if float64(n)*float64(n)*float64(p.Orientations) > maxEntries {
		return nil, fmt.Errorf("%d points a side with %d orientations are too many: lower cells, reach or orientations", n, p.Orientations)
	}
	if err := within("the wavenumber times xi_lat", q*p.XiLat, 1e-6, 100); err != nil {
		return nil, err
	}
	e, basis, known := newEquation(p.Ring(), n*n), p.waveBasis(q), map[[2]int][]float64{}
	for o := range p.Orientations {
		e.lateral = append(e.lateral, fft.NewConvolver(n, n, 1, func(k0, k1 int) float64 {
			k := complex(float64(k0), 0)*basis[0] + complex(float64(k1), 0)*basis[1]
			if cmplx.Abs(k) > p.Reach*q*(1+1e-9) {
				return 0
			}
			if known[[2]int{k0, k1}] == nil {
				known[[2]int{k0, k1}] = grid.diagonal([2]float64{real(k), imag(k)})
			}
			return known[[2]int{k0, k1}][o]
		}))
	}
	return e, nil
}

// Dim returns the number of places times that of orientations.
func (e *Equation) Dim() int { return len(e.rates) }

// Eval sets dst to da/dt.
func (e *Equation) Eval(dst, a []float64, mu float64) {
	e.rate.Apply(e.rates, nil, a, mu)
	places := len(a) / e.m
	out, in := slices.Collect(slices.Chunk(dst, places)), slices.Collect(slices.Chunk(e.rates, places))
	clear(dst)
	for o, c := range e.lateral {
		c.Convolve(out[o], in[o])
	}
	simd.CombineAdd(out, 1, in, e.local)
	floats.Sub(dst, a)
}
