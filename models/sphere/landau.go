package sphere

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/hypercolumn"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/planforms"
)

func (p Params) rate() hypercolumn.Rate {
	return hypercolumn.Rate{Gain: p.Gain, Threshold: p.Threshold}
}

// Firing returns the sigmoid rate at the activity a, as a fraction of its maximum.
func (p Params) Firing(a float64) float64 { return 1 / (1 + math.Exp(-p.Gain*(a-p.Threshold))) }

// Eigenvalues returns those of the connections on the harmonics of degree 0, 1 and 2, with all
// cells active. At slope μ the harmonics grow at the rate -1 + μ·eigenvalue.
func (p Params) Eigenvalues() (w [3]float64) {
	if p.Rate == Sigmoid {
		return [3]float64{p.W0, p.W1, p.W2}
	}
	for _, c := range p.populations() {
		w[0] += c.gain * c.w0
		w[1] += c.gain * c.w1 / 3
	}
	return w
}

// A Landau equation is dc/dt = c (μ/Mu - 1 - Lambda |c|²) + δh N, for the activity c·n near onset
// under the stimulus δh n·N.
type Landau struct{ Mu, Lambda float64 }

func (p Params) tunable() error {
	switch err := p.Validate(); {
	case err != nil:
		return err
	case p.Rate != Sigmoid:
		return errors.New("the threshold-linear rate has no Taylor series at its kink: set rate = sigmoid")
	case p.W1 <= max(0, p.W0, p.W2):
		return errors.New("w1 must be positive and larger than w0 and w2, or the first harmonics are not the first to grow")
	}
	return nil
}

// Landau returns the amplitude equation in closed form: equation (2.15) of the 2002 paper.
func (p Params) Landau() (Landau, error) {
	if err := p.tunable(); err != nil {
		return Landau{}, err
	}
	s2, s3 := p.rate().Taylor(2), p.rate().Taylor(3)
	r0, r2 := p.W0/(p.W1-p.W0), p.W2/(p.W1-p.W2)
	return Landau{1 / p.W1, -(3*s3/5 + s2*s2*(2*r0/3+8*r2/15))}, nil
}

// Locked returns the amplitude of the stable state c = C·N under a bias δh > 0, for Lambda > 0.
// It is the one positive root of C (μ/Mu - 1 - Lambda C²) + δh.
func (l Landau) Locked(mu, bias float64) (amplitude float64, ok bool) {
	if l.Lambda <= 0 || bias <= 0 {
		return 0, false
	}
	r := mu/l.Mu - 1
	return scalar.Root(func(c float64) float64 { return c*(r-l.Lambda*c*c) + bias },
		0, 2*(math.Sqrt(math.Abs(r)/l.Lambda)+math.Cbrt(bias/l.Lambda)))
}

// Reduce returns the Lyapunov-Schmidt reduction of the discretised model onto the three
// components of n, as real modes. Its quadrature is exact for terms up to degree 5.
func (p Params) Reduce() (*planforms.Reduction, error) {
	if err := p.tunable(); err != nil {
		return nil, err
	}
	m := medium{p.rate(), hypercolumn.Uniform(5, 10), hypercolumn.Weights(p.W0, p.W1, p.W2)}
	modes := make([]planforms.Mode, 3)
	for j := range modes {
		modes[j].Real = true
		modes[j].Shape = lists.Map(m.grid.Y[j+1], func(y float64) float64 { return y / math.Sqrt(3) })
	}
	return planforms.Reduce(m, modes)
}

type medium struct {
	hypercolumn.Rate
	grid  *hypercolumn.Grid
	local []float64
}

func (m medium) Weights() []float64             { return m.grid.Weight }
func (m medium) Coupling([2]float64) mat.Matrix { return m.grid.Local(m.local) }
