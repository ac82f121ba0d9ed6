package field

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/fft"
	"github.com/bifurc/bifurc/internal/numeric/simd"
	"github.com/bifurc/bifurc/spatial"
)

// A tiling says that a state's wavenumbers are multiples of those in every, which divide the grid's points. The grid then
// repeats a tile with so many times fewer points. If the state is even about the origin, half of the tile will do.
type tiling struct {
	every [2]int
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

func tilingOf(p *spatial.Problem, x []float64, points int) tiling {
	// An imaginary part below this is the rounding error of a basis.
	const roundingError = 1e-15
	t := tiling{[2]int{points, points}, true}
	for k, z := range p.Coefficients(x) {
		t.even = t.even && math.Abs(imag(z[0])) <= roundingError*cmplx.Abs(z[0])
		for axis, n := range k {
			for n = max(n, -n); n != 0; {
				t.every[axis], n = n, t.every[axis]%n
			}
		}
	}
	return t
}

func (p posed) newTile(of tiling) *tile {
	n, band := p.params.Points(), p.params.band()
	if 2*band >= n {
		return &tile{tiling: of, equation: p.onGrid(1)}
	}
	t := &tile{tiling: of, band: [2]int{band / of.every[0], band / of.every[1]}}
	t.plan = fft.NewPlan(n/of.every[0], n/of.every[1], t.band[0], t.band[1], 1)
	if of.even {
		t.plan.Fold(0)
	}
	t.kernel, t.v, t.sv = make([]float64, t.plan.Len()), make([]float64, t.plan.Len()), make([]float64, t.plan.Len())
	for k0 := -t.band[0]; k0 <= t.band[0]; k0++ {
		for k1 := 0; k1 <= t.band[1]; k1++ {
			re, im := t.plan.Index(k0, k1)
			t.kernel[re] = p.transform(k0*of.every[0], k1*of.every[1])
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
	t := f.take(tilingOf(p, at.X, f.field.params.Points()))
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
		k0, k1 := k[0]/t.every[0], k[1]/t.every[1]
		re, im := t.plan.Index(k0, k1)
		if t.v[re], t.v[im] = real(z[0]), imag(z[0]); k1 == 0 {
			re, im = t.plan.Index(-k0, 0)
			t.v[re], t.v[im] = real(z[0]), -imag(z[0])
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
