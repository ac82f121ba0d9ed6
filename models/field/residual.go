package field

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/fft"
	"github.com/bifurc/bifurc/internal/numeric/simd"
	"github.com/bifurc/bifurc/internal/numeric/special"
	"github.com/bifurc/bifurc/spatial"
)

// A tiling says that a state's waves are (m₀·every[0], m₀·shear·every[0] + m₁·every[1]), where every divides the grid's points.
// The grid then repeats a slanted tile with so many times fewer points. If the state is even about the origin, half of
// the tile will do.
type tiling struct {
	every [2]int
	shear int
	even  bool
}

// A tile holds the transform for a tiling. kernel is Ĵ in the plan's layout. The state goes in and the residual comes
// out as a band of the spectrum, which saves half the transforms. A grid too coarse for that band has an equation instead.
type tile struct {
	tiling
	equation      *Equation
	plan          *fft.Plan
	band          [2]int
	kernel, v, sv []float64
}

func tilingOf(p *spatial.Problem, x []float64, points, band int) tiling {
	// An imaginary part below this is the rounding error of a basis.
	const roundingError = 1e-15
	// The waves and the grid's own periods generate a lattice with the basis (a, b), (0, d).
	a, b, d, even := points, 0, points, true
	for k, z := range p.Coefficients(x) {
		even = even && math.Abs(imag(z[0])) <= roundingError*cmplx.Abs(z[0])
		for k[0] != 0 {
			a, b, k = k[0], k[1], spatial.Wave{a % k[0], (b - a/k[0]*k[1]) % points}
		}
		d = special.GCD(d, k[1])
	}
	if a < 0 {
		a, b = -a, -b
	}
	// A shear widens the band of the tile's spectrum, which must stay below its Nyquist wavenumber.
	for shear := 0; shear <= d/2 && 2*band*(1+shear) < points; shear++ {
		for _, signed := range []int{shear, -shear} {
			if (signed*a-b)%d == 0 {
				return tiling{[2]int{a, d}, signed, even}
			}
		}
	}
	return tiling{[2]int{a, special.GCD(b, d)}, 0, even}
}

func (p posed) newTile(of tiling) *tile {
	n, band := p.params.Points(), p.params.band()
	if 2*band >= n {
		return &tile{tiling: of, equation: p.onGrid(1)}
	}
	t := &tile{tiling: of, band: [2]int{band / of.every[0], band * (1 + max(of.shear, -of.shear)) / of.every[1]}}
	t.plan = fft.NewPlan(n/of.every[0], n/of.every[1], t.band[0], t.band[1], 1)
	if of.even {
		t.plan.Fold(0)
	}
	t.kernel, t.v, t.sv = make([]float64, t.plan.Len()), make([]float64, t.plan.Len()), make([]float64, t.plan.Len())
	for m0 := -t.band[0]; m0 <= t.band[0]; m0++ {
		for m1 := 0; m1 <= t.band[1]; m1++ {
			re, im := t.plan.Index(m0, m1)
			t.kernel[re] = p.transform(m0*of.every[0], m0*of.shear*of.every[0]+m1*of.every[1])
			if !of.even {
				t.kernel[im] = t.kernel[re]
			}
		}
	}
	return t
}

// take returns an idle tile for a tiling. If there is none, it gives up the oldest and makes one.
func (f *Family) take(of tiling) (t *tile) {
	f.lock.Lock()
	if len(f.idle) > 0 {
		i := max(0, slices.IndexFunc(f.idle, func(t *tile) bool { return t.tiling == of }))
		t = f.idle[i]
		f.idle = slices.Delete(f.idle, i, i+1)
	}
	f.lock.Unlock()
	if t == nil || t.tiling != of {
		return f.field.newTile(of)
	}
	return t
}

// Residual lifts a state of one of the family's problems to the grid of the Params, and returns the root mean square
// of -V + J*S(V) there. It is large if that grid is too coarse for the pattern. Calls may overlap.
func (f *Family) Residual(problem continuation.Problem, at continuation.State) (float64, error) {
	p, err := own(problem, at.X)
	if err != nil {
		return 0, err
	}
	t := f.take(tilingOf(p, at.X, f.field.params.Points(), f.field.params.band()))
	defer func() {
		f.lock.Lock()
		defer f.lock.Unlock()
		f.idle = append(f.idle, t)
	}()
	if t.equation != nil {
		v := p.Sample(at.X, t.equation.n)
		t.equation.Eval(v, v, at.P)
		return math.Sqrt(simd.Dot(v, v) / float64(len(v))), nil
	}
	clear(t.v)
	for k, z := range p.Coefficients(at.X) {
		m0, m1 := k[0]/t.every[0], (k[1]-t.shear*k[0])/t.every[1]
		for _, sign := range []int{1, -1} {
			if sign*m1 >= 0 {
				re, im := t.plan.Index(sign*m0, sign*m1)
				t.v[re], t.v[im] = real(z[0]), float64(sign)*imag(z[0])
			}
		}
	}
	t.plan.Map(t.sv, t.v, func(v, _ []float64) { f.field.Rate.Apply(v, nil, v, at.P) }, nil)
	var sum float64
	for k0 := -t.band[0]; k0 <= t.band[0]; k0++ {
		for k1 := 0; k1 <= t.band[1]; k1++ {
			re, im := t.plan.Index(k0, k1)
			x, y := t.kernel[re]*t.sv[re]-t.v[re], t.kernel[im]*t.sv[im]-t.v[im]
			// By Parseval's identity; a column with k₁ > 0 stands for its conjugate too.
			sum += float64(1+min(1, k1)) * (x*x + y*y)
		}
	}
	return math.Sqrt(sum), nil
}
