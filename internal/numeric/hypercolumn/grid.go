// Package hypercolumn discretises the sphere of spatial frequency θ and orientation φ, for the
// models of one hypercolumn and of a lattice of them.
package hypercolumn

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
)

// Vector returns n = (cos θ, sin θ cos 2φ, sin θ sin 2φ).
func Vector(theta, phi float64) [3]float64 {
	s, c := math.Sincos(theta)
	s2, c2 := math.Sincos(2 * phi)
	return [3]float64{c, s * c2, s * s2}
}

// Count is the number of harmonics of degree at most 2.
const Count = 9

// Harmonics returns the real spherical harmonics at n, by degree, each of mean square 1.
// Those of degree 1 are √3 n.
func Harmonics(n [3]float64) [Count]float64 {
	z, x, y := n[0], n[1], n[2]
	r3, r15 := math.Sqrt(3), math.Sqrt(15)
	return [Count]float64{
		1, r3 * z, r3 * x, r3 * y,
		math.Sqrt(5) * (3*z*z - 1) / 2, r15 * z * x, r15 * z * y, r15 * (x*x - y*y) / 2, r15 * x * y,
	}
}

// Weights returns the eigenvalue of the local connections on each harmonic. Those of degree 2
// are left out if w2 is 0.
func Weights(w0, w1, w2 float64) []float64 {
	if w2 == 0 {
		return []float64{w0, w1, w1, w1}
	}
	return []float64{w0, w1, w1, w1, w2, w2, w2, w2, w2}
}

// A Grid is a quadrature rule for the mean over the sphere. Its nodes lie on rings of equal θ,
// in increasing order of θ and then of φ.
type Grid struct {
	Theta, Phi, Weight []float64
	// Rings holds the first node of each ring, and then the number of nodes.
	Rings []int
	// Y holds the harmonics at the nodes, and Dual the same times the weights.
	Y, Dual [Count][]float64
}

// Len returns the number of nodes.
func (g *Grid) Len() int { return len(g.Weight) }

// AddRing appends nodes at theta. Their weights are the ring's times their shares.
func (g *Grid) AddRing(theta, weight float64, phis, shares []float64) {
	if g.Rings == nil {
		g.Rings = []int{0}
	}
	for i, phi := range phis {
		w := weight * shares[i]
		g.Theta, g.Phi, g.Weight = append(g.Theta, theta), append(g.Phi, phi), append(g.Weight, w)
		for m, y := range Harmonics(Vector(theta, phi)) {
			g.Y[m], g.Dual[m] = append(g.Y[m], y), append(g.Dual[m], w*y)
		}
	}
	g.Rings = append(g.Rings, g.Len())
}

// Uniform returns the product of the Gauss rule in cos θ and evenly spaced φ. It is exact up to
// the degree min(2·rings, spokes) - 1.
func Uniform(rings, spokes int) *Grid {
	phis, shares := make([]float64, spokes), make([]float64, spokes)
	for i := range phis {
		phis[i], shares[i] = math.Pi*float64(i)/float64(spokes), 1/float64(spokes)
	}
	g := new(Grid)
	zs, weights := scalar.Gauss(rings, -1, 1)
	for i, z := range zs {
		g.AddRing(math.Acos(-z), weights[i]/2, phis, shares)
	}
	return g
}

// Moment returns the coefficient of harmonic m in a.
func (g *Grid) Moment(m int, a []float64) float64 { return floats.Dot(g.Dual[m], a) }

// Tuning returns the vector c for which c·n is the part of a of degree 1.
func (g *Grid) Tuning(a []float64) (c [3]float64) {
	for i := range c {
		c[i] = math.Sqrt(3) * g.Moment(i+1, a)
	}
	return c
}

// AddLocal adds to dst the local connections, with the eigenvalues w, applied to a.
func (g *Grid) AddLocal(dst, a, w []float64) {
	for m, wm := range w {
		floats.AddScaled(dst, wm*g.Moment(m, a), g.Y[m])
	}
}

// Local returns the matrix of AddLocal.
func (g *Grid) Local(w []float64) *mat.Dense {
	n := g.Len()
	k := mat.NewDense(n, n, nil)
	for i := range n {
		for m, wm := range w {
			floats.AddScaled(k.RawRowView(i), wm*g.Y[m][i], g.Dual[m])
		}
	}
	return k
}

// Permutation returns the node to which each node goes under φ → turn ± φ, with the minus sign if
// mirror is set, and θ → π - θ if flip is. The map must be a symmetry of the grid.
func (g *Grid) Permutation(turn float64, mirror, flip bool) []int {
	to := make([]int, g.Len())
	rings := len(g.Rings) - 1
	for r := range rings {
		target := r
		if flip {
			target = rings - 1 - r
		}
		phis := g.Phi[g.Rings[target]:g.Rings[target+1]]
		for i := g.Rings[r]; i < g.Rings[r+1]; i++ {
			phi := g.Phi[i]
			if mirror {
				phi = -phi
			}
			gaps := lists.Map(phis, func(other float64) float64 { return math.Abs(math.Remainder(turn+phi-other, math.Pi)) })
			to[i] = g.Rings[target] + slices.Index(gaps, slices.Min(gaps))
		}
	}
	return to
}
