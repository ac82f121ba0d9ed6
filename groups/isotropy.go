package groups

import "slices"

// An Isotropy describes a conjugacy class of isotropy subgroups: the subgroups
// that are the stabilizer of some point.
type Isotropy struct {
	// Label gives the type and the generators of one subgroup of the class.
	Label string
	// Order is the number of its elements, or of its connected components if it is infinite.
	Order int
	// FixedDim is the real dimension of its fixed-point space.
	FixedDim int
	// SignsConjugate reports, for an axial subgroup, whether some element of the
	// group sends the fixed vector v to -v. If not, they give different branches.
	SignsConjugate bool
	// Parents lists, by their places in the result of IsotropySubgroups, the
	// classes that contain this one with no other class between.
	Parents []int

	average averager
}

// Axial reports whether the fixed-point space is a line. For an absolutely
// irreducible action the equivariant branching lemma then gives a branch.
func (s *Isotropy) Axial() bool { return s.FixedDim == 1 }

// covers returns the Hasse diagram of a partial order on n classes, in which
// inside(i, j) can hold only for j < i.
func covers(n int, inside func(i, j int) bool) [][]int {
	parents, above := make([][]int, n), make([][]bool, n)
	for i := range n {
		above[i] = make([]bool, i)
		for j := i - 1; j >= 0; j-- {
			if above[i][j] || !inside(i, j) {
				continue
			}
			parents[i], above[i][j] = append(parents[i], j), true
			for l, is := range above[j] {
				above[i][l] = above[i][l] || is
			}
		}
		slices.Sort(parents[i])
	}
	return parents
}
