package bloch

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/fft"
	"github.com/bifurc/bifurc/internal/numeric/special"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// New returns the model with the given parameters. If the input is uniform, it solves for the
// periodic state of rest at p.Mu.
func New(ctx context.Context, p Params) (*Cortex, error) {
	c, err := layOut(p)
	if err != nil || p.Input == Compensated {
		return c, err
	}
	cell, err := c.Sheet(1, "mu")
	if err != nil {
		return nil, err
	}
	rest, err := continuation.Solve(ctx, cell, continuation.State{X: make([]float64, cell.Dim()), P: p.Mu})
	if err != nil {
		return nil, fmt.Errorf("the periodic state of rest at mu = %.6g: %w", p.Mu, err)
	}
	n := p.Points
	slope := make([]float64, n*n)
	p.rate().Eval(cell.rates, slope, rest.X)
	plan := fft.NewPlan(n, n, n/2, n/2, 1)
	spectrum := make([]float64, plan.Len())
	plan.Forward(spectrum, slope)
	c.rest, c.slope = rest.X, make([]float64, n*n)
	for i := -(n - 1) / 2; 2*i < n; i++ {
		for j := 0; 2*j < n; j++ {
			re, _ := plan.Index(i, j)
			c.slope[zone.Wrap(i, n)*n+j], c.slope[zone.Wrap(-i, n)*n+zone.Wrap(-j, n)] = spectrum[re], spectrum[re]
		}
	}
	return c, nil
}

// A Sheet is the model on a periodic grid, with the convolutions done by Fourier transforms.
// Unknown i·Side + j is the activity at (i·ℓ1 + j·ℓ2)/Points, for the lattice's basis ℓ1, ℓ2.
type Sheet struct {
	cortex         *Cortex
	params         Params
	varied         *float64
	side           int
	local, lateral *fft.Convolver
	strength       []float64
	rates, work    []float64
}

// Sheet returns the model on cells by cells blobs, as a problem in the named parameter.
func (c *Cortex) Sheet(cells int, parameter string) (*Sheet, error) {
	s := &Sheet{cortex: c, params: c.params, side: cells * c.params.Points}
	p := &s.params
	s.varied = map[string]*float64{"mu": &p.Mu, "eps": &p.Eps, "gain": &p.Gain, "threshold": &p.Threshold}[parameter]
	switch {
	case s.varied == nil:
		return nil, fmt.Errorf("cannot vary %s: choose mu, eps, gain or threshold", parameter)
	case cells < 1 || cells > 256 || s.side > 8192:
		return nil, fmt.Errorf("cells must lie between 1 and 256 and give at most 8192 points a side, not %d", cells)
	}
	// Each wave of the grid stands for its shortest alias, which keeps the symmetry of the lattice.
	convolver := func(kernel func([2]float64) float64) *fft.Convolver {
		return fft.NewConvolver(s.side, s.side, 1, func(k1, k2 int) float64 {
			k := c.lattice.Fold(c.lattice.Wave(float64(k1)/float64(s.side), float64(k2)/float64(s.side)))
			return kernel(zone.Add(zone.Vec{}, float64(p.Points), k))
		})
	}
	s.local, s.lateral = convolver(c.Local), convolver(c.Lateral)
	s.strength, s.rates, s.work = make([]float64, s.Dim()), make([]float64, s.Dim()), make([]float64, s.Dim())
	for i := range s.strength {
		s.strength[i] = c.Strength(s.Position(i))
	}
	return s, nil
}

// Dim returns the number of unknowns.
func (s *Sheet) Dim() int { return s.side * s.side }

// Side returns the number of grid points along each axis.
func (s *Sheet) Side() int { return s.side }

// Position returns the place of unknown i.
func (s *Sheet) Position(i int) [2]float64 {
	n := float64(s.params.Points)
	return s.cortex.lattice.Site(float64(i/s.side)/n, float64(i%s.side)/n)
}

// Rest returns the state of rest at the model's own parameters.
func (s *Sheet) Rest() []float64 {
	a, n := make([]float64, s.Dim()), s.params.Points
	for i := 0; s.cortex.rest != nil && i < len(a); i++ {
		a[i] = s.cortex.rest[i/s.side%n*n+i%n]
	}
	return a
}

// relax sets dst = -x + μ (W∗rates + ε D J∗rates).
func (s *Sheet) relax(dst, x []float64, p Params) {
	s.local.Convolve(dst, s.rates)
	s.lateral.Convolve(s.work, s.rates)
	for i, lateral := range s.work {
		dst[i] = p.Mu*(dst[i]+p.Eps*s.strength[i]*lateral) - x[i]
	}
}

// Eval sets dst = da/dt.
func (s *Sheet) Eval(dst, a []float64, value float64) {
	*s.varied = value
	p := s.params
	p.rate().Eval(s.rates, nil, a)
	if p.Input == Uniform { // the rate at a = 0, over the slope there
		floats.AddConst(1/(p.Gain*special.Logistic(p.Gain*p.Threshold)), s.rates)
	}
	s.relax(dst, a, p)
}

// Jacobian returns the linearisation at a. It shares the sheet's buffers.
func (s *Sheet) Jacobian(a []float64, value float64) eigen.Operator {
	*s.varied = value
	j := &jacobian{s, s.params, make([]float64, len(a))}
	s.params.rate().Eval(s.rates, j.slope, a)
	return j
}

type jacobian struct {
	sheet  *Sheet
	params Params
	slope  []float64
}

func (j *jacobian) Dim() int { return len(j.slope) }

func (j *jacobian) Apply(dst, x []float64) {
	floats.MulTo(j.sheet.rates, j.slope, x)
	j.sheet.relax(dst, x, j.params)
}

// Symmetries returns the two translations from blob to blob, and generators of the holohedry.
func (s *Sheet) Symmetries() []continuation.Symmetry {
	var symmetries []continuation.Symmetry
	add := func(g zone.Op, shift [2]int) {
		to := make([]int, s.Dim())
		for i := range to {
			at := s.cortex.lattice.Move(g, [2]int{i / s.side, i % s.side})
			to[i] = zone.Wrap(at[0]+shift[0], s.side)*s.side + zone.Wrap(at[1]+shift[1], s.side)
		}
		symmetries = append(symmetries, continuation.Symmetry{To: to})
	}
	add(zone.Op{}, [2]int{s.params.Points, 0})
	add(zone.Op{}, [2]int{0, s.params.Points})
	for _, g := range s.cortex.lattice.Generators() {
		add(g, [2]int{})
	}
	return symmetries
}

// OnBlobs returns the mean square, over the blobs, of the part of a that lacks the lattice's
// period, divided by its mean square everywhere. It is above 1 for a pattern that sits on the
// blobs, and NaN if there is no such part.
func (s *Sheet) OnBlobs(a []float64) float64 {
	n := s.params.Points
	cells := float64(s.Dim() / (n * n))
	periodic, pattern := make([]float64, n*n), slices.Clone(a)
	for i, v := range a {
		periodic[i/s.side%n*n+i%n] += v / cells
	}
	blobs := 0.0
	for i := range pattern {
		at := i/s.side%n*n + i%n
		if pattern[i] -= periodic[at]; at == 0 {
			blobs += pattern[i] * pattern[i] / cells
		}
	}
	if everywhere := floats.Dot(pattern, pattern) / float64(len(a)); everywhere > 1e-20 {
		return blobs / everywhere
	}
	return math.NaN()
}

// Describe names a state by where its pattern sits.
func (s *Sheet) Describe(a []float64) (name, isotropy string) {
	switch share := s.OnBlobs(a); {
	case floats.Norm(a, 2) < 1e-9:
		return "rest", ""
	case math.IsNaN(share):
		return "periodic", ""
	case share > 1:
		return "blob pattern", ""
	}
	return "interblob pattern", ""
}
