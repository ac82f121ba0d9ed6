package rep

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// sameEigenvalue is the gap that the error of a group's matrices opens in a repeated eigenvalue, and linked the least
	// entry between two of its eigenvectors that the same error does not explain.
	sameEigenvalue, linked = 1e-10, 1e-8
)

// A Component is one row of an isotypic component: a subspace that every equivariant map preserves.
type Component struct {
	// Copies is the number of rows in the isotypic component. An equivariant map acts alike on all of them.
	Copies int
	// Vectors is an orthonormal basis.
	Vectors []Piece
}

// A Piece is a vector that lies in one summand of the representation.
type Piece struct {
	Summand int
	Values  []float64
}

// Split decomposes a direct sum of small representations. summands[s][e] is the matrix on summand s of element e of a
// set that spans the group algebra.
//
// An equivariant map commutes with any element of that algebra, so it preserves the eigenspaces of a symmetric one.
// For a generic element these are the rows of the isotypic components, and two belong to one component exactly if a
// second generic element links them.
func Split(summands []Group) []Component {
	type eigenvector struct {
		Piece
		value float64
		row   int
	}
	if len(summands) == 0 {
		return nil
	}
	weights, linkWeights := Generic(len(summands[0]), 1), Generic(len(summands[0]), 2)
	var all []*eigenvector
	bySummand := make([][]*eigenvector, len(summands))
	for s, g := range summands {
		values, vectors := Eigen(g.sum(weights))
		for i, v := range vectors {
			bySummand[s] = append(bySummand[s], &eigenvector{Piece{s, v}, values[i], 0})
		}
		all = append(all, bySummand[s]...)
	}
	sorted := slices.Clone(all)
	slices.SortStableFunc(sorted, func(a, b *eigenvector) int { return cmp.Compare(b.value, a.value) })
	for i, e := range sorted[1:] {
		e.row = sorted[i].row
		if sorted[i].value-e.value > sameEigenvalue {
			e.row++
		}
	}
	// Every row of a component meets every other in any summand that holds one, so the first row is found directly.
	first := make([]int, sorted[len(sorted)-1].row+1)
	for row := range first {
		first[row] = row
	}
	for s, g := range summands {
		link := g.sum(linkWeights)
		for _, a := range bySummand[s] {
			image := link.Apply(a.Values)
			for _, b := range bySummand[s] {
				if math.Abs(floats.Dot(b.Values, image)) > linked {
					first[a.row] = min(first[a.row], b.row)
				}
			}
		}
	}
	components := make([]Component, len(first))
	for _, row := range first {
		components[row].Copies++
	}
	for _, e := range all {
		components[e.row].Vectors = append(components[e.row].Vectors, e.Piece)
	}
	return slices.DeleteFunc(components, func(c Component) bool { return c.Copies == 0 })
}

func (g Group) sum(weights []float64) Matrix {
	total := NewMatrix(len(g[0]))
	for e, m := range g {
		for i, row := range m {
			floats.AddScaled(total[i], weights[e], row)
		}
	}
	return total
}

// Invariants returns an orthonormal basis of the vectors that the whole group fixes.
func (g Group) Invariants() [][]float64 {
	weights := make([]float64, len(g))
	floats.AddConst(1/float64(len(g)), weights)
	return Extend(nil, g.sum(weights), tolerance)
}

// Eigen returns the eigenvalues, in ascending order, and the eigenvectors of the symmetric part of m.
func Eigen(m Matrix) ([]float64, Matrix) {
	n := len(m)
	if n == 1 {
		return []float64{m[0][0]}, Identity(1)
	}
	symmetric := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			symmetric.SetSym(i, j, (m[i][j]+m[j][i])/2)
		}
	}
	var e mat.EigenSym
	if !e.Factorize(symmetric, true) {
		panic("rep: the matrix is not finite")
	}
	var columns mat.Dense
	e.VectorsTo(&columns)
	vectors := NewMatrix(n)
	for j, v := range vectors {
		mat.Col(v, j, &columns)
	}
	return e.Values(nil), vectors
}

// Describe says in words how a representation with these components is made up.
func Describe(components []Component) string {
	total, parts := 0, ""
	for _, c := range components {
		total += c.Copies * len(c.Vectors)
		if parts != "" {
			parts += " + "
		}
		parts += fmt.Sprint(c.Copies * len(c.Vectors))
	}
	switch {
	case len(components) > 1:
		return fmt.Sprintf("dimension %d, reducible as %s", total, parts)
	case len(components) == 1 && len(components[0].Vectors) > 1:
		return fmt.Sprintf("dimension %d, not absolutely irreducible", total)
	}
	return fmt.Sprintf("dimension %d, absolutely irreducible", total)
}

// Frame returns the symmetric S, and its inverse, for which every S·g·S⁻¹ is orthogonal. They are nil if g is already.
func (g Group) Frame() (root, inverse Matrix) {
	n := len(g[0])
	probe := Generic(n, 0)
	if !slices.ContainsFunc(g, func(m Matrix) bool { return math.Abs(floats.Norm(m.Apply(probe), 2)-1) > attained }) {
		return nil, nil
	}
	gram := NewMatrix(n)
	for _, m := range g {
		gram = Group{gram, m.Transpose().Times(m)}.sum([]float64{1, 1 / float64(len(g))})
	}
	values, vectors := Eigen(gram)
	stretched, shrunk := NewMatrix(n), NewMatrix(n)
	for i, v := range vectors {
		floats.ScaleTo(stretched[i], math.Sqrt(values[i]), v)
		floats.ScaleTo(shrunk[i], 1/math.Sqrt(values[i]), v)
	}
	return vectors.Transpose().Times(stretched), vectors.Transpose().Times(shrunk)
}
