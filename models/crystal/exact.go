package crystal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// A wave is the coupling at one wavevector: the local connections W, which act on a few
// harmonics Y only, plus multiplication by a function D that is constant on each arc.
//
// An eigenfunction is u = (ν - D)⁻¹ W u. So its harmonics <Y u> are an eigenvector, with the same
// ν, of the small matrix W + ν - <Y (ν - D)⁻¹ Y>⁻¹. Nothing is truncated.
type wave struct {
	rule    *sphereRule
	local   []float64
	lateral []float64
}

func (c *Crystal) wave(r *sphereRule, k zone.Vec) wave { return wave{r, c.local, c.lateral(r, k)} }

// reduced returns the eigenvalues and eigenvectors of the small matrix, for ν above D.
func (w wave) reduced(nu float64) ([]float64, [][]float64) {
	n := len(w.local)
	resolvent := make([]float64, n*n)
	for i, a := range w.rule.arcs {
		floats.AddScaled(resolvent, 1/(nu-w.lateral[i]), a.gram)
	}
	small := mat.NewSymDense(n, nil)
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(n, resolvent)) || factor.InverseTo(small) != nil {
		small.SetSym(0, 0, math.NaN())
	}
	small.ScaleSym(-1, small)
	for m, wm := range w.local {
		small.SetSym(m, m, small.At(m, m)+wm+nu)
	}
	return symmetricEigen(small)
}

// eigenvalue returns the j-th largest ν, from 0. If there are not so many above the continuous
// spectrum, which is the range of D, it returns the top of that range and false.
func (w wave) eigenvalue(j int) (nu float64, discrete bool) {
	edge, top := slices.Max(w.lateral), slices.Max(w.local)
	if top <= 0 {
		return edge, false
	}
	excess := func(nu float64) float64 {
		values, _ := w.reduced(nu)
		return values[j] - nu
	}
	gap := 1e-9 * (top + math.Abs(edge))
	if nu, ok := scalar.Root(excess, edge+gap, edge+1.001*top+gap); ok {
		return nu, true
	}
	return edge, false
}

// shape returns the eigenfunction with the given eigenvalue and harmonics at the nodes.
func (w wave) shape(nu float64, harmonics []float64) []float64 {
	u := make([]float64, w.rule.Len())
	for m, wm := range w.local {
		floats.AddScaled(u, wm*harmonics[m], w.rule.Y[m])
	}
	for i, a := range w.rule.arcs {
		floats.Scale(1/(nu-w.lateral[i]), u[a.from:a.to])
	}
	return u
}

// Exact returns the three fastest growing branches at k, to all orders in β.
func (c *Crystal) Exact(k [2]float64) [3]Branch {
	w := c.wave(c.exact, k)
	var branches [3]Branch
	for j := range branches {
		nu, discrete := w.eigenvalue(j)
		branches[j] = Branch{Nu: nu, Value: (nu - c.params.W1) / c.params.Beta}
		if discrete {
			_, vectors := w.reduced(nu)
			branches[j].Tuning = [3]float64(vectors[j][1:4])
		}
	}
	c.classify(k, &branches, func(a, b Branch) bool { return math.Abs(a.Nu-b.Nu) <= 1000*c.noise() })
	return branches
}

// noise is the rounding error of an exact ν.
func (c *Crystal) noise() float64 {
	p := c.params
	return 2e-15 * (max(math.Abs(p.W0), math.Abs(p.W1), math.Abs(p.W2)) + math.Abs(p.Beta)*c.size())
}

// size is about the largest entry of H.
func (c *Crystal) size() float64 {
	return c.total * (1 + math.Abs(c.params.Chi1) + math.Abs(c.params.Chi2))
}
