package crystal

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
)

// Overlaps are the integrals over θ that enter H: equations (4.28) to (4.31) of the paper.
type Overlaps struct{ B, B0, B1, B2 float64 }

// Overlaps returns the integrals for the model's χ(θ) and η(θ).
func (p Params) Overlaps() Overlaps {
	var o Overlaps
	thetas, weights := scalar.Gauss(48, 0, math.Pi)
	for i, theta := range thetas {
		sin, cos := math.Sincos(theta)
		w, eta := weights[i]*sin*p.Strength(theta), p.Spread(theta)
		o.B += w * 1.5 * cos * cos
		o.B0 += w * 0.75 * sin * sin
		o.B1 += w * 0.75 * math.Sqrt2 * cos * sin * math.Sin(2*eta) / (2 * eta)
		o.B2 += w * 0.75 * sin * sin * math.Sin(4*eta) / (4 * eta)
	}
	if p.Homogeneous() {
		o.B, o.B0 = 1, 1
	}
	if p.Chi1 == 0 || p.Isotropic() {
		o.B1 = 0
	}
	if math.Abs(o.B2) < 1e-15 {
		o.B2 = 0
	}
	return o
}

// H returns the lateral connections at k, without β, projected on the components of n.
func (c *Crystal) H(k [2]float64) *mat.SymDense {
	g, g1, g2 := c.G(k)
	o := c.overlap
	p, q := complex(math.Sqrt2*o.B1, 0)*g1, complex(o.B2, 0)*g2
	return mat.NewSymDense(3, []float64{
		o.B * g, real(p), imag(p),
		real(p), o.B0*g + real(q), imag(q),
		imag(p), imag(q), o.B0*g - real(q),
	})
}

// A Mode is the kind of tuning that a wave carries. With 4φc = arg G_2(k):
type Mode string

// The modes.
const (
	NonContoured Mode = "non-contoured" // cos θ
	Even         Mode = "even"          // sin θ cos 2(φ - φc)
	Odd          Mode = "odd"           // sin θ sin 2(φ - φc)
	Mixed        Mode = "mixed"         // a combination of those
	Degenerate   Mode = "degenerate"    // the eigenvalue is repeated, so any combination of its modes
)

// A Branch is one dispersion branch at one wavevector.
type Branch struct {
	Nu     float64    // the wave grows at the rate -1 + μ·Nu
	Value  float64    // (Nu - w1)/β, which to first order is an eigenvalue of H
	Tuning [3]float64 // the unit vector e for which the mode's first harmonics are e·n
	Mode   Mode
}

// FirstOrder returns the three branches to first order in β, the fastest growing first.
func (c *Crystal) FirstOrder(k [2]float64) [3]Branch {
	values, vectors := symmetricEigen(c.H(k))
	var branches [3]Branch
	for i := range branches {
		j := i
		if c.params.Beta < 0 {
			j = 2 - i
		}
		branches[i] = Branch{Nu: c.params.W1 + c.params.Beta*values[j], Value: values[j], Tuning: [3]float64(vectors[j])}
	}
	c.classify(k, &branches, func(a, b Branch) bool { return math.Abs(a.Value-b.Value) <= 1e-11*c.total })
	return branches
}

// classify normalises the tuning of each branch and names its mode.
func (c *Crystal) classify(k [2]float64, branches *[3]Branch, tied func(a, b Branch) bool) {
	_, _, g2 := c.G(k)
	sin, cos := math.Sincos(cmplx.Phase(g2) / 2)
	for i := range branches {
		b := &branches[i]
		b.Tuning = unit(b.Tuning)
		e := b.Tuning
		switch along := e[1]*cos + e[2]*sin; {
		case i > 0 && tied(*b, branches[i-1]) || i < 2 && tied(*b, branches[i+1]):
			b.Mode = Degenerate
		case e[0]*e[0] > 1-1e-9:
			b.Mode = NonContoured
		case e[0]*e[0] > 1e-9:
			b.Mode = Mixed
		// Beyond first order a wave off the mirror lines is not exactly even or odd.
		case along*along > 0.5:
			b.Mode = Even
		default:
			b.Mode = Odd
		}
	}
}

// unit scales v to length 1 and makes its first clear component positive.
func unit(v [3]float64) [3]float64 {
	size := math.Sqrt(v[0]*v[0] + v[1]*v[1] + v[2]*v[2])
	for _, x := range v {
		if math.Abs(x) > 1e-6*size {
			size = math.Copysign(size, x)
			break
		}
	}
	for i, x := range v {
		if v[i] = 0; math.Abs(x) > 1e-13*math.Abs(size) {
			v[i] = x / size
		}
	}
	return v
}

// symmetricEigen returns the eigenvalues of a small matrix in decreasing order, with their vectors.
func symmetricEigen(a *mat.SymDense) (values []float64, vectors [][]float64) {
	n := a.SymmetricDim()
	var e mat.EigenSym
	ok := e.Factorize(a, true)
	for j := n - 1; j >= 0; j-- {
		if ok {
			values, vectors = append(values, e.RawValues()[j]), append(vectors, mat.Col(nil, j, e.RawQ()))
		} else {
			values, vectors = append(values, math.NaN()), append(vectors, make([]float64, n))
		}
	}
	return values, vectors
}
