package sphere

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/hypercolumn"
)

// A Network is the model on a grid of Gauss points in cos θ and evenly spaced φ, with either rate.
// It uses none of the closed forms. Its state lists the activity at each node, population by
// population, and as a continuation problem its parameter is a factor on the stimulus.
type Network struct {
	params   Params
	grid     *hypercolumn.Grid
	stimulus []float64
	work     []float64
}

// Network returns the discretised model.
func (p Params) Network() (*Network, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	g, s := hypercolumn.Uniform(p.Rings, 2*p.Rings), p.Stimulus()
	n := &Network{p, g, make([]float64, g.Len()), make([]float64, g.Len())}
	for i := range n.stimulus {
		if n.stimulus[i] = s.At(n.Node(i)); p.Rate == Sigmoid {
			n.stimulus[i] = s.Contrast * s.Eps * s.Peak.Cos(n.Node(i))
		}
	}
	return n, nil
}

// Dim returns the number of unknowns.
func (n *Network) Dim() int { return n.params.Populations * n.grid.Len() }

// Node returns the preferences of unknown i. φ runs fastest.
func (n *Network) Node(i int) Point {
	i %= n.grid.Len()
	return Point{n.grid.Theta[i], n.grid.Phi[i]}
}

// Eval sets dst = da/dt with the stimulus multiplied by factor.
func (n *Network) Eval(dst, a []float64, factor float64) {
	p, size := n.params, n.grid.Len()
	if p.Rate == Sigmoid {
		p.rate().Eval(n.work, nil, a)
		floats.ScaleTo(dst, factor, n.stimulus)
		n.grid.AddLocal(dst, n.work, hypercolumn.Weights(p.Mu*p.W0, p.Mu*p.W1, p.Mu*p.W2))
		floats.Sub(dst, a)
		return
	}
	clear(n.work)
	cells := p.populations()
	for r, c := range cells {
		n.grid.AddLocal(n.work, a[r*size:(r+1)*size], hypercolumn.Weights(c.w0, c.w1/3, 0))
	}
	for r, c := range cells {
		for i, recurrent := range n.work {
			dst[r*size+i] = c.gain*max(0, c.input*factor*n.stimulus[i]-c.kappa+recurrent) - a[r*size+i]
		}
	}
}

// A Measurement sums up the activity of one population.
type Measurement struct {
	Mean, Max float64
	// The first harmonics of the activity are Tuning·n·N, with N at Peak.
	Tuning float64
	Peak   Point
}

// Measure describes one population, counted from 0, of the state a.
func (n *Network) Measure(a []float64, population int) Measurement {
	a = a[population*n.grid.Len():][:n.grid.Len()]
	c := n.grid.Tuning(a)
	return Measurement{n.grid.Moment(0, a), floats.Max(a), math.Hypot(c[0], math.Hypot(c[1], c[2])), Toward(c)}
}
