package field

import (
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/engine"
	"github.com/bifurc/bifurc/internal/numeric/fft"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// An Equation is the field on its whole grid, with no use of symmetry, as a problem for package continuation. The
// state holds V at the point (i·e₁ + j·e₂)·side/n at index i·n + j.
type Equation struct {
	n         int
	rate      engine.Rate
	convolver *fft.Convolver
}

// NewEquation poses the field against the named parameter, sigma or threshold. Its products use so many threads.
func NewEquation(p Params, parameter string, threads int) (*Equation, error) {
	field, err := p.pose(parameter)
	if err != nil {
		return nil, err
	}
	return field.onGrid(threads), nil
}

func (p posed) onGrid(threads int) *Equation {
	n, band := p.params.Points(), p.params.band()
	return &Equation{n, p.Rate, fft.NewConvolver(n, n, max(1, threads), func(k0, k1 int) float64 {
		switch most := max(k0, -k0, k1, -k1); {
		case most > band:
			return 0
		case 2*most == n: // either sign is meant, and on the hexagonal lattice the wave with like signs is the shorter
			return p.transform(max(k0, -k0), max(k1, -k1))
		}
		return p.transform(k0, k1)
	})}
}

// Dim returns the number of grid points.
func (e *Equation) Dim() int { return e.n * e.n }

// Eval sets dst = -V + J*S(V).
func (e *Equation) Eval(dst, v []float64, p float64) {
	e.convolver.Residual(dst, v, func(out, in []float64, _ int) { e.rate.Apply(out, nil, in, p) })
}

// Jacobian returns x ↦ -x + J*(S′(V)·x), which is self-adjoint in the inner product weighted by S′(V).
func (e *Equation) Jacobian(v []float64, p float64) eigen.Operator {
	j := &gridJacobian{e.convolver, make([]float64, len(v))}
	row := make([]float64, e.n)
	for start := 0; start < len(v); start += e.n {
		e.rate.Apply(row, j.slope[start:start+e.n], v[start:start+e.n], p)
	}
	return j
}

// OrbitTangents returns the derivatives of V along the two sides.
func (e *Equation) OrbitTangents(v []float64) [][]float64 {
	band := (e.n - 1) / 2
	plan := fft.NewPlan(e.n, e.n, band, band, 1)
	spectrum, derivative := make([]float64, plan.Len()), make([]float64, plan.Len())
	plan.Forward(spectrum, v)
	tangents := make([][]float64, 2)
	for axis := range tangents {
		for k0 := -band; k0 <= band; k0++ {
			for k1 := 0; k1 <= band; k1++ {
				re, im := plan.Index(k0, k1)
				k := float64([2]int{k0, k1}[axis])
				derivative[re], derivative[im] = -k*spectrum[im], k*spectrum[re]
			}
		}
		tangents[axis] = make([]float64, len(v))
		plan.Inverse(tangents[axis], derivative)
	}
	return tangents
}

type gridJacobian struct {
	convolver *fft.Convolver
	slope     []float64
}

func (j *gridJacobian) Dim() int               { return len(j.slope) }
func (j *gridJacobian) Apply(dst, x []float64) { j.convolver.Jacobian(dst, x, j.slope) }

func (j *gridJacobian) ApplyWeighted(dst, weighted, x []float64) {
	j.Apply(dst, x)
	simd.Mul(weighted, j.slope, x)
}
