package hypercolumn

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Rotations differentiates functions on a Uniform grid along the rotations of the sphere.
type Rotations struct {
	grid   *Grid
	around *mat.Dense // d/dψ on a ring, with ψ = 2φ
	down   *mat.Dense // d/dz on the Gauss points
}

// NewRotations returns the derivatives on g, which must be Uniform with an even number of spokes.
func NewRotations(g *Grid) *Rotations {
	rings, spokes := len(g.Rings)-1, g.Rings[1]
	r := &Rotations{g, mat.NewDense(spokes, spokes, nil), mat.NewDense(rings, rings, nil)}
	for i := range spokes {
		for j := range spokes {
			if i != j {
				r.around.Set(i, j, math.Pow(-1, float64(i-j))/(2*math.Tan(math.Pi*float64(i-j)/float64(spokes))))
			}
		}
	}
	z := func(i int) float64 { return math.Cos(g.Theta[g.Rings[i]]) }
	barycentric := func(i int) float64 {
		return math.Pow(-1, float64(i)) * math.Sqrt((1-z(i)*z(i))*g.Weight[g.Rings[i]])
	}
	for i := range rings {
		for j := range rings {
			if i != j {
				d := barycentric(j) / barycentric(i) / (z(i) - z(j))
				r.down.Set(i, j, d)
				r.down.Set(i, i, r.down.At(i, i)-d)
			}
		}
	}
	return r
}

// Tangents sets dst[m] to the derivative of a along the rotation about the m-th axis of n.
func (r *Rotations) Tangents(dst [3][]float64, a []float64) {
	g := r.grid
	rings, spokes := len(g.Rings)-1, g.Rings[1]
	mat.NewDense(rings, spokes, dst[0]).Mul(mat.NewDense(rings, spokes, a), r.around.T())
	// Along a great circle through the poles, a = even(z) + sin θ · odd(z) with both parts smooth.
	even, odd := mat.NewDense(rings, spokes, nil), mat.NewDense(rings, spokes, nil)
	for node, v := range a {
		i, j := node/spokes, node%spokes
		opposite := a[i*spokes+(j+spokes/2)%spokes]
		even.Set(i, j, (v+opposite)/2)
		odd.Set(i, j, (v-opposite)/(2*math.Sin(g.Theta[node])))
	}
	var dEven, dOdd mat.Dense
	dEven.Mul(r.down, even)
	dOdd.Mul(r.down, odd)
	for node := range a {
		i, j := node/spokes, node%spokes
		sin, cos := math.Sincos(g.Theta[node])
		dTheta := cos*odd.At(i, j) - sin*(dEven.At(i, j)+sin*dOdd.At(i, j))
		s, c := math.Sincos(2 * g.Phi[node])
		dPsi := dst[0][node] * cos / sin
		dst[1][node], dst[2][node] = -s*dTheta-c*dPsi, c*dTheta-s*dPsi
	}
}
