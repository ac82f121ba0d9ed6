package pinwheel

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// lowModes is an orthonormal basis B of the waves on one cell that the local kernel does not all but remove.
// Vectors 2i and 2i+1 are the cosine and the sine of wavevector i.
type lowModes struct {
	basis       [][]float64
	wavevectors [][2]int
	kernel      []float64
}

func newLowModes(m *Model) *lowModes {
	const most = 40
	weight := func(k [2]int) float64 { return m.params.localKernel(float64(k[0]), float64(k[1])) }
	l, band := &lowModes{}, m.cell/2-1
	for k1 := -band; k1 <= band; k1++ {
		for k2 := 0; k2 <= band; k2++ {
			if k := [2]int{k1, k2}; (k2 > 0 || k1 > 0) && math.Abs(weight(k)) > 1e-4 {
				l.wavevectors = append(l.wavevectors, k)
			}
		}
	}
	slices.SortStableFunc(l.wavevectors, func(a, b [2]int) int { return cmp.Compare(math.Abs(weight(b)), math.Abs(weight(a))) })
	l.wavevectors = l.wavevectors[:min(most, len(l.wavevectors))]
	for _, k := range l.wavevectors {
		cos, sin := wave(m.cell, k)
		floats.Scale(math.Sqrt2/float64(m.cell), cos)
		floats.Scale(math.Sqrt2/float64(m.cell), sin)
		l.basis, l.kernel = append(l.basis, cos, sin), append(l.kernel, weight(k), weight(k))
	}
	return l
}

func (l *lowModes) coefficients(v []float64) *mat.VecDense {
	c := make([]float64, len(l.basis))
	simd.Gram(c, l.basis, [][]float64{v})
	return mat.NewVecDense(len(c), c)
}

// A preconditioner inverts -I + Bᵀ·Q·B·D. That is the Jacobian without long-range connections, with the eigenvalues
// of the translations moved from 0 to -1: Q is the local kernel less t·(tᵀGt)⁻¹·tᵀ, where G = B·D·Bᵀ and the columns
// of t are the derivatives of the state.
type preconditioner struct {
	// The inverse is -I - Bᵀ·core·B·D, with core = (I - QG)⁻¹·Q.
	basis, weighted [][]float64
	core            mat.Dense
}

// preconditioner is for the state v with the slopes D = S'(v), which has dim independent translations.
func (l *lowModes) preconditioner(v, slopes []float64, dim int) *preconditioner {
	n := len(l.basis)
	p := &preconditioner{basis: l.basis, weighted: make([][]float64, n)}
	for i, b := range l.basis {
		p.weighted[i] = make([]float64, len(b))
		simd.Mul(p.weighted[i], b, slopes)
	}
	g := mat.NewDense(n, n, nil)
	simd.Gram(g.RawMatrix().Data, l.basis, p.weighted)
	c, t := l.coefficients(v), mat.NewDense(n, dim, nil)
	for i, k := range l.wavevectors {
		for a := range dim {
			t.Set(2*i, a, float64(k[a])*c.AtVec(2*i+1))
			t.Set(2*i+1, a, -float64(k[a])*c.AtVec(2*i))
		}
	}
	var metric, dual, q, system mat.Dense
	metric.Product(t.T(), g, t)
	if dual.Solve(&metric, t.T()) != nil {
		dual.Zero()
	}
	q.Mul(t, &dual)
	q.Sub(mat.NewDiagDense(n, l.kernel), &q)
	system.Mul(&q, g)
	system.Sub(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)), &system)
	if p.core.Solve(&system, &q) != nil {
		p.core.Zero() // -I is a poor inverse, but a regular one.
	}
	return p
}

// ApproximateInverse makes a Jacobian a [continuation.Inverter].
func (p *preconditioner) ApproximateInverse(dst, b []float64) {
	c := make([]float64, len(p.basis))
	simd.Gram(c, p.weighted, [][]float64{b})
	var y mat.VecDense
	y.MulVec(&p.core, mat.NewVecDense(len(c), c))
	floats.ScaleTo(dst, -1, b)
	simd.CombineAdd([][]float64{dst}, -1, p.basis, y.RawVector().Data)
}
