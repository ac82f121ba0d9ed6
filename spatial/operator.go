package spatial

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// A jacobian is K·D - I in a basis in which K is diagonal.
type jacobian struct {
	multiplier
	// inverse is that of the head, or nil. It is worked out on first use.
	inverse  *headInverse
	inverted bool
}

func (j *jacobian) Dim() int { return len(j.w.basis) }

func (j *jacobian) Apply(dst, x []float64) {
	j.apply(dst, x)
	for i, b := range j.w.basis {
		dst[i] = b.gain*dst[i] - x[i]
	}
}

func (j *jacobian) Assemble(a *mat.Dense) {
	for i, row := range j.leading(j.Dim()) {
		dst := a.RawRowView(i)
		for k, d := range row {
			dst[k] = j.w.basis[i].gain * d
		}
		dst[i]--
	}
}

// ApproximateInverse inverts the head, if that is small enough. Of the other modes it scales up those that the mean of D
// leaves nearly critical, as far as the variation of D lets them be told apart.
func (j *jacobian) ApproximateInverse(dst, b []float64) {
	if !j.inverted {
		j.inverse, j.inverted = j.invertHead(), true
	}
	size := 0
	if j.inverse != nil {
		size = j.inverse.solve(dst, b)
	}
	for i := size; i < len(b); i++ {
		dst[i] = -b[i] / j.slope.distance(j.w.basis[i].gain)
	}
}

// distance estimates how far from critical a mode with a gain is.
func (s *slope) distance(gain float64) float64 {
	return math.Abs(1-gain*s.mean) + math.Abs(gain)*s.spread + 1e-9
}

// shift estimates a bound on the eigenvalues of K·D from the largest gain.
func (s *slope) shift(top float64) float64 { return top*s.mean + math.Abs(top)*s.spread/2 + 1e-7 }

// A part is a sector with what its eigenproblems need at every point.
type part struct {
	sector
	workshop *workshop
	// roots holds the square roots of the gains, or is nil if one of them is negative.
	roots []float64
	label string
}

func (d *domain) newPart(s sector, l lattice) *part {
	p := &part{sector: s, workshop: d.newWorkshop(s.basis, l.with(s.bloch))}
	if d.FullGrid == 0 {
		p.label = "Bloch vector " + d.shortest(l, s.bloch).String()
	}
	if d.Coupling != nil && s.basis[len(s.basis)-1].gain >= 0 {
		for _, b := range s.basis {
			p.roots = append(p.roots, math.Sqrt(b.gain))
		}
	}
	return p
}

// fromBlock returns the coordinates of the perturbation that a vector of the block stands for.
func (p *part) fromBlock(v []float64) []float64 {
	v = slices.Clone(v)
	for i, root := range p.roots {
		v[i] *= root
	}
	return v
}

func (p *part) toBlock(v []float64) []float64 {
	for i, root := range p.roots {
		if v[i] /= root; root == 0 {
			v[i] = 0
		}
	}
	return v
}

// A block is the Jacobian on a sector, as a self-adjoint operator. Where K ≥ 0 it is the symmetric √K·D·√K - I, which
// is similar to K·D - I. Otherwise it is K·D - I itself, which is self-adjoint in the inner product of D.
type block struct {
	multiplier
	part *part
}

func (b *block) Dim() int { return len(b.w.basis) }

func (b *block) Apply(dst, x []float64) { b.ApplyWeighted(dst, make([]float64, len(x)), x) }

func (b *block) ApplyWeighted(dst, weighted, x []float64) {
	roots := b.part.roots
	if roots == nil {
		b.apply(weighted, x)
		for i, m := range b.w.basis {
			dst[i] = m.gain*weighted[i] - x[i]
		}
		return
	}
	for i, root := range roots {
		weighted[i] = root * x[i]
	}
	b.apply(dst, weighted)
	for i, root := range roots {
		dst[i] = root*dst[i] - x[i]
	}
	copy(weighted, x)
}

func (b *block) AssembleWeighted(a, weight *mat.Dense) {
	roots := b.part.roots
	for i, row := range b.leading(b.Dim()) {
		dst := a.RawRowView(i)
		for k, d := range row {
			if roots == nil {
				dst[k] = b.w.basis[i].gain * d
			} else {
				dst[k] = roots[i] * roots[k] * d
			}
		}
		if dst[i]--; roots == nil {
			weight.SetRow(i, row)
		} else {
			weight.Set(i, i, 1)
		}
	}
}

// Precondition inverts the Jacobian with D replaced by its mean, shifted by as much as D varies.
func (b *block) Precondition(dst, r []float64) {
	shift := b.slope.shift(b.w.basis[0].gain)
	for i, m := range b.w.basis {
		dst[i] = r[i] / (shift - m.gain*b.slope.mean)
	}
}

// Guess solves the eigenproblem on the modes with the largest gains.
func (b *block) Guess(n int) [][]float64 {
	most, size := 400, 0
	if b.w.Components > 1 {
		most = 2*n + 8 // each mode costs a product
	}
	for size < min(b.Dim(), most) && b.w.basis[size].gain > 0 && (size < 2*n || b.w.basis[size].gain > 0.6*b.w.basis[0].gain) {
		size++
	}
	if size == 0 {
		return nil
	}
	small := symmetric(rep.NewMatrix(size))
	for i, row := range b.leading(size) {
		for k, d := range row {
			small[i][k] = math.Sqrt(b.w.basis[i].gain*b.w.basis[k].gain) * d
		}
	}
	result, err := eigen.Rightmost(context.Background(), small, eigen.Settings{
		Above: math.Inf(1), Extra: min(n, size), Vectors: true, Method: eigen.Dense,
	})
	if err != nil {
		return nil
	}
	guesses := make([][]float64, len(result.Vectors))
	for g, v := range result.Vectors {
		guesses[g] = make([]float64, b.Dim())
		for i := range v {
			if guesses[g][i] = v[i]; b.part.roots == nil {
				guesses[g][i] *= math.Sqrt(b.w.basis[i].gain)
			}
		}
	}
	return guesses
}

// symmetric makes an operator of a symmetric matrix.
type symmetric rep.Matrix

func (s symmetric) Dim() int               { return len(s) }
func (s symmetric) Apply(dst, x []float64) { copy(dst, rep.Matrix(s).Apply(x)) }

func (s symmetric) ApplyWeighted(dst, weighted, x []float64) {
	s.Apply(dst, x)
	copy(weighted, x)
}

func (s symmetric) AssembleWeighted(a, weight *mat.Dense) {
	for i, row := range s {
		a.SetRow(i, row)
		weight.Set(i, i, 1)
	}
}
