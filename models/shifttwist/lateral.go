package shifttwist

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/special"
)

// Lateral returns Ŵ_0(q), ..., Ŵ_n(q), the harmonics in φ - arg k of the lateral kernel's Fourier transform at
// |k| = q. They are equation (3.19) times the factor sin(2nθ0)/(2nθ0) of the spread θ0.
func (p Params) Lateral(q float64, n int) []float64 {
	return p.lateral(n, func(width float64) []float64 { return special.BesselIScaled(width*width*q*q/4, n) })
}

// lateralSlope returns the derivatives of Lateral in q.
func (p Params) lateralSlope(q float64, n int) []float64 {
	return p.lateral(n, func(width float64) []float64 {
		bessel := special.BesselIScaled(width*width*q*q/4, n+1)
		slope := make([]float64, n+1)
		for k := range slope {
			slope[k] = width * width * q / 2 * ((bessel[max(k-1, 1-k)]+bessel[k+1])/2 - bessel[k])
		}
		return slope
	})
}

func (p Params) lateral(n int, gaussian func(width float64) []float64) []float64 {
	w, inhibition := gaussian(p.XiLat), gaussian(p.XiLatHat)
	for k := range n + 1 {
		w[k] = (w[k] - p.ALat*inhibition[k]) / 2 * float64(1-2*(k%2))
		if angle := 2 * float64(k) * p.Spread; angle != 0 {
			w[k] *= math.Sin(angle) / angle
		}
	}
	return w
}

// lateralHarmonics is the harmonic at which Ŵ_n(q) has fallen by about 1e-7.
func (p Params) lateralHarmonics(q float64) int {
	return 4 + int(min(3*q*max(p.XiLat, p.XiLatHat), 1e5))
}

// A Grid is the model on evenly spaced orientations φ_i = iπ/m, which are its components.
type Grid struct {
	params Params
	beta   float64
	local  *mat.SymDense
}

// Grid samples the model on p.Orientations orientations.
func (p Params) Grid() (*Grid, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	return p.grid(p.Orientations), nil
}

func (p Params) grid(m int) *Grid {
	_, peak := p.Ring().Peak()
	return &Grid{params: p, beta: p.Beta * peak, local: p.Ring().matrix(m)}
}

// Weights returns 1/m for each orientation.
func (g *Grid) Weights() []float64 { return uniformWeights(g.local.SymmetricDim()) }

// Taylor returns the sigmoid's s_n.
func (g *Grid) Taylor(n int) float64 { return g.params.Ring().Taylor(n) }

// Coupling returns the symmetric matrix of the local and lateral connections at wavevector k, without the factor μ.
func (g *Grid) Coupling(k [2]float64) mat.Matrix {
	m := g.local.SymmetricDim()
	coupling := mat.NewSymDense(m, nil)
	coupling.CopySym(g.local)
	for i, w := range g.diagonal(k) {
		coupling.SetSym(i, i, coupling.At(i, i)+w)
	}
	return coupling
}

// diagonal returns the lateral part of the coupling.
func (g *Grid) diagonal(k [2]float64) []float64 {
	q, direction := math.Hypot(k[0], k[1]), math.Atan2(k[1], k[0])
	w := g.params.Lateral(q, 2*g.params.lateralHarmonics(q)+4)
	out := make([]float64, g.local.SymmetricDim())
	for i := range out {
		// Clenshaw's sum of Ŵ_0 + 2 Σ Ŵ_n cos 2nψ.
		twice := 2 * math.Cos(2*(orientation(i, len(out))-direction))
		var b1, b2 float64
		for n := len(w) - 1; n > 0; n-- {
			b1, b2 = w[n]+twice*b1-b2, b1
		}
		out[i] = g.beta * (w[0] + twice*b1 - 2*b2)
	}
	return out
}
