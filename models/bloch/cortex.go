package bloch

import (
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/hypercolumn"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// A Cortex is the model with its lattice laid out. It is safe for concurrent use.
type Cortex struct {
	params  Params
	lattice zone.Lattice
	// D = 1 + depth·Σ exp(i q·r) over these q, given in the dual basis.
	ripples [][2]int
	depth   float64
	// slope holds the Fourier coefficients of S'/μ at rest, on a grid of params.Points squared.
	// It is nil if that is 1.
	slope []float64
	rest  []float64
}

func layOut(p Params) (*Cortex, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	lattice, err := zone.New(p.Lattice, p.Angle)
	if err != nil {
		return nil, err
	}
	c := &Cortex{params: p, lattice: lattice, ripples: [][2]int{{1, 0}, {-1, 0}, {0, 1}, {0, -1}}}
	if p.Lattice == zone.Hexagonal {
		c.ripples = append(c.ripples, [2]int{1, 1}, [2]int{-1, -1})
	}
	c.depth = p.D / float64(len(c.ripples))
	return c, nil
}

// Params returns the model's parameters.
func (c *Cortex) Params() Params { return c.params }

func (p Params) rate() hypercolumn.Rate {
	return hypercolumn.Rate{Gain: p.Gain, Threshold: p.Threshold}
}

// Local returns W̃(k).
func (c *Cortex) Local(k [2]float64) float64 {
	x := zone.Dot(k, k) / (c.params.Kc * c.params.Kc)
	return x * math.Exp(1-x)
}

// Lateral returns J̃(k): a lattice sum times the transform of a disc of unit weight.
func (c *Cortex) Lateral(k [2]float64) float64 {
	p := c.params
	sum := p.J0
	for shell, weight := range []float64{p.J1, p.J2} {
		for _, v := range c.lattice.Shell(shell) {
			sum += 2 * weight * math.Cos(zone.Dot(k, c.lattice.Site(float64(v[0]), float64(v[1]))))
		}
	}
	if x := zone.Norm(k) * p.Patch; x > 0 {
		return sum * 2 * math.J1(x) / x
	}
	return sum
}

// Strength returns D(r).
func (c *Cortex) Strength(r [2]float64) float64 {
	sum := 1.0
	for _, q := range c.ripples {
		sum += c.depth * math.Cos(zone.Dot(c.wave(q), r))
	}
	return sum
}

// coefficient returns D_q.
func (c *Cortex) coefficient(q [2]int) float64 {
	if q == [2]int{} {
		return 1
	}
	if slices.Contains(c.ripples, q) {
		return c.depth
	}
	return 0
}

func (c *Cortex) wave(q [2]int) zone.Vec { return c.lattice.Wave(float64(q[0]), float64(q[1])) }

// Interblob returns the point of the cell that is farthest from the blobs on a square or
// hexagonal lattice, and the centre of the cell on a rhombic one. D is least there if d > 0.
func (c *Cortex) Interblob() [2]float64 {
	if c.params.Lattice == zone.Hexagonal {
		return c.lattice.Site(1.0/3, 1.0/3)
	}
	return c.lattice.Site(0.5, 0.5)
}
