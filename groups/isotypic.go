package groups

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// An IsotypicComponent is the sum of all the copies of one real irreducible
// representation. The Jacobian at a point with that isotropy maps it to itself.
type IsotypicComponent struct {
	IrreducibleDim int  // the real dimension of the irreducible representation
	Multiplicity   int  // the number of copies
	CommutantDim   int  // 1, 2 or 4, as it is of real, complex or quaternionic type
	Trivial        bool // whether the component is the fixed-point space
	// Projector maps on to the component along the others, in the coordinates of
	// LatticeAction.Matrix or those of the matrix group.
	Projector *mat.Dense
}

// Dim returns the real dimension of the component.
func (c IsotypicComponent) Dim() int { return c.IrreducibleDim * c.Multiplicity }

// Basis returns the basis of the component that is in reduced echelon form.
func (c IsotypicComponent) Basis() [][]float64 {
	const tiny = 1e-9
	rows := mat.DenseCopyOf(c.Projector.T())
	n, _ := rows.Dims()
	var basis [][]float64
	for j := 0; j < n && len(basis) < c.Dim(); j++ {
		at, best := len(basis), len(basis)
		for i := at; i < n; i++ {
			if math.Abs(rows.At(i, j)) > math.Abs(rows.At(best, j)) {
				best = i
			}
		}
		if math.Abs(rows.At(best, j)) < tiny {
			continue
		}
		lead := floats.ScaleTo(make([]float64, n), 1/rows.At(best, j), rows.RawRowView(best))
		rows.SetRow(best, rows.RawRowView(at))
		for i := range n {
			floats.AddScaled(rows.RawRowView(i), -rows.At(i, j), lead)
		}
		rows.SetRow(at, lead)
		basis = append(basis, rows.RawRowView(at))
	}
	rows.Apply(func(_, _ int, x float64) float64 { return flush(x, tiny) }, rows)
	return basis
}

// flush returns x, or 0 if it is smaller than tiny.
func flush(x, tiny float64) float64 {
	if math.Abs(x) < tiny {
		return 0
	}
	return x
}

// An averager averages over a compact group, given as finitely many cosets of a
// normal subgroup of translations.
type averager struct {
	dim      int
	elements func() []*mat.Dense // one of each coset
	commute  func(*mat.Dense)    // averages a matrix over the translations; may be nil
	fixes    func(int) bool      // whether they fix a coordinate; may be nil
}

// IsotypicComponents splits the whole space under the subgroup: the fixed-point
// space first, and then by increasing dimension.
//
// The eigenspaces of a generic symmetric matrix that commutes with the subgroup
// are irreducible, and other such matrices link those that are isomorphic. This
// is done in floating point, from a fixed seed; the result is an error if
// rounding leaves the split in doubt.
func (s *Isotropy) IsotypicComponents() ([]IsotypicComponent, error) {
	elements := s.average.elements()
	frame, inverse, ok := orthogonalise(elements)
	for seed := uint64(0); ok && seed < 5; seed++ {
		components, decided := s.average.split(elements, rand.New(rand.NewPCG(seed, 1)))
		if !decided || s.FixedDim != trivialDim(components) {
			continue
		}
		for _, c := range components {
			var p mat.Dense
			p.Product(inverse, c.Projector, frame)
			c.Projector.Apply(func(_, _ int, x float64) float64 { return flush(x, 1e-13) }, &p)
		}
		slices.SortFunc(components, func(a, b IsotypicComponent) int {
			return cmp.Or(boolInt(b.Trivial)-boolInt(a.Trivial), a.IrreducibleDim-b.IrreducibleDim, a.Multiplicity-b.Multiplicity,
				slices.CompareFunc(b.Projector.RawMatrix().Data, a.Projector.RawMatrix().Data, func(x, y float64) int {
					return cmp.Compare(x, y) * boolInt(math.Abs(x-y) > 1e-8)
				}))
		})
		return components, nil
	}
	return nil, errors.New("the isotypic decomposition is undecided: the matrices are too far from orthogonal for floating point")
}

func trivialDim(components []IsotypicComponent) (dim int) {
	for _, c := range components {
		dim += c.Dim() * boolInt(c.Trivial)
	}
	return dim
}

// orthogonalise replaces each g by U g U⁻¹, where UᵀU is the mean of gᵀg, and returns U and U⁻¹.
func orthogonalise(elements []*mat.Dense) (frame, inverse *mat.TriDense, ok bool) {
	n, _ := elements[0].Dims()
	gram := mat.NewSymDense(n, nil)
	for _, g := range elements {
		gram.SymRankK(gram, 1/float64(len(elements)), g.T())
	}
	var cholesky mat.Cholesky
	frame, inverse = new(mat.TriDense), new(mat.TriDense)
	if !cholesky.Factorize(gram) {
		return nil, nil, false
	}
	cholesky.UTo(frame)
	if inverse.InverseTri(frame) != nil {
		return nil, nil, false
	}
	var left mat.Dense
	for _, g := range elements {
		left.Mul(frame, g)
		g.Mul(&left, inverse)
	}
	return frame, inverse, true
}

// random returns a random matrix that commutes with the group.
func (v averager) random(elements []*mat.Dense, rng *rand.Rand) *mat.Dense {
	x, total := mat.NewDense(v.dim, v.dim, nil), mat.NewDense(v.dim, v.dim, nil)
	x.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() / float64(len(elements)) }, x)
	if v.commute != nil {
		v.commute(x)
	}
	var left, both mat.Dense
	for _, g := range elements {
		left.Mul(g, x)
		both.Mul(&left, g.T())
		total.Add(total, &both)
	}
	return total
}

// A judge tells zero from non-zero, and remembers a value that was neither clearly.
type judge struct{ doubt bool }

func (j *judge) zero(x float64) bool {
	j.doubt = j.doubt || (math.Abs(x) > 1e-9 && math.Abs(x) < 1e-5)
	return math.Abs(x) <= 1e-9
}

func (v averager) split(elements []*mat.Dense, rng *rand.Rand) (components []IsotypicComponent, decided bool) {
	var j judge
	generic := make([]*mat.Dense, 5) // one to diagonalise, and four to span the quaternions
	for i := range generic {
		generic[i] = v.random(elements, rng)
	}
	mean := mat.NewDense(v.dim, v.dim, nil) // the projector on the fixed space, times the order
	for _, g := range elements {
		mean.Add(mean, g)
	}
	for i := range v.dim {
		if v.fixes != nil && !v.fixes(i) {
			mean.SetRow(i, make([]float64, v.dim))
		}
	}
	between := func(p, x, q mat.Matrix) *mat.Dense {
		var block mat.Dense
		block.Product(p.T(), x, q)
		return &block
	}
	var firsts []mat.Matrix // one irreducible subspace of each component
	for _, space := range eigenspaces(generic[0], &j) {
		i := slices.IndexFunc(firsts, func(first mat.Matrix) bool { return !j.zero(between(first, generic[1], space).Norm(2)) })
		if _, dim := space.Dims(); i < 0 {
			blocks := mat.NewDense(4, dim*dim, nil)
			for row, x := range generic[1:] {
				blocks.SetRow(row, between(space, x, space).RawMatrix().Data)
			}
			var svd mat.SVD
			if !svd.Factorize(blocks, mat.SVDNone) {
				return nil, false
			}
			i, firsts = len(firsts), append(firsts, space)
			components = append(components, IsotypicComponent{
				IrreducibleDim: dim,
				CommutantDim:   lists.Count(svd.Values(nil), func(x float64) bool { return !j.zero(x) }),
				Trivial:        between(space, mean, space).Trace() > float64(len(elements))/2,
				Projector:      mat.NewDense(v.dim, v.dim, nil),
			})
		}
		var p mat.Dense
		p.Mul(space, space.T())
		components[i].Projector.Add(components[i].Projector, &p)
		components[i].Multiplicity++
	}
	return components, !j.doubt && len(components) > 0
}

// eigenspaces returns orthonormal bases of the eigenspaces of x + xᵀ.
func eigenspaces(x *mat.Dense, j *judge) []mat.Matrix {
	n, _ := x.Dims()
	var symmetric, vectors mat.Dense
	symmetric.Add(x, x.T())
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, symmetric.RawMatrix().Data), true) {
		return nil
	}
	eigen.VectorsTo(&vectors)
	var spaces []mat.Matrix
	values, start := eigen.Values(nil), 0
	for i := 1; i <= n; i++ {
		if i == n || !j.zero(values[i]-values[i-1]) {
			spaces, start = append(spaces, vectors.Slice(0, n, start, i)), i
		}
	}
	return spaces
}
