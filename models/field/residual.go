package field

import (
	"math"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/fft"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A gridCheck evaluates the equation on the whole grid.
type gridCheck struct {
	n    int
	rate sigmoid
	// equation serves a grid too coarse for the waves that the kernel passes.
	equation *Equation
	// On a finer one the state goes in and the residual comes out as a band of the spectrum, which saves half the
	// transforms. kernel holds Ĵ in the plan's layout.
	plan          *fft.Plan
	band          int
	kernel, v, sv []float64
}

func (f *Family) newGridCheck() (*gridCheck, error) {
	p := f.params
	rate, _, err := newSigmoid(p, f.parameter)
	if err != nil {
		return nil, err
	}
	reach := p.Kernel().reach(rounding) * float64(p.Cells)
	if p.Lattice == "hexagonal" {
		reach *= 2 / math.Sqrt(3)
	}
	c := &gridCheck{n: p.Points(), rate: rate, band: int(reach)}
	if 2*c.band >= c.n {
		c.equation, err = NewEquation(p, f.parameter, f.options.Threads)
		return c, err
	}
	c.plan = fft.NewPlan(c.n, c.n, c.band, c.band, max(1, f.options.Threads))
	c.kernel, c.v, c.sv = make([]float64, c.plan.Len()), make([]float64, c.plan.Len()), make([]float64, c.plan.Len())
	for k0 := -c.band; k0 <= c.band; k0++ {
		for k1 := 0; k1 <= c.band; k1++ {
			re, im := c.plan.Index(k0, k1)
			c.kernel[re] = p.Kernel().Transform(p.kappa(k0, k1))
			c.kernel[im] = c.kernel[re]
		}
	}
	return c, nil
}

// Residual lifts a state of one of the family's problems to the grid of the Params, and returns the root mean square
// of -V + J*S(V) there. It is large if that grid is too coarse for the pattern. Calls must not overlap.
func (f *Family) Residual(problem continuation.Problem, at continuation.State) (float64, error) {
	p, err := own(problem, at.X)
	if err != nil {
		return 0, err
	}
	if f.check == nil {
		if f.check, err = f.newGridCheck(); err != nil {
			return 0, err
		}
	}
	c := f.check
	if c.equation != nil {
		v := p.Sample(at.X, c.n)
		c.equation.Eval(v, v, at.P)
		return math.Sqrt(simd.Dot(v, v) / float64(len(v))), nil
	}
	clear(c.v)
	for k, z := range p.Coefficients(at.X) {
		re, im := c.plan.Index(k[0], k[1])
		if c.v[re], c.v[im] = real(z[0]), imag(z[0]); k[1] == 0 {
			re, im = c.plan.Index(-k[0], 0)
			c.v[re], c.v[im] = real(z[0]), -imag(z[0])
		}
	}
	c.plan.Map(c.sv, c.v, func(v, _ []float64) { c.rate.Apply(v, nil, v, at.P) }, nil)
	var sum float64
	for k0 := -c.band; k0 <= c.band; k0++ {
		for k1 := 0; k1 <= c.band; k1++ {
			re, im := c.plan.Index(k0, k1)
			x, y := c.kernel[re]*c.sv[re]-c.v[re], c.kernel[im]*c.sv[im]-c.v[im]
			// By Parseval's identity; a column with k₁ > 0 stands for its conjugate too.
			sum += float64(1+min(1, k1)) * (x*x + y*y)
		}
	}
	return math.Sqrt(sum), nil
}
