package zone

import (
	"cmp"
	"math"
	"slices"
)

// A Metric is the Gram matrix of a lattice's basis.
type Metric = [2][2]float64

const (
	// SameLength is the relative difference of squared lengths that rounding explains.
	SameLength = 1e-12
	// GenericRhombus is the cosine of an angle at which a rhombic lattice has no further symmetry.
	GenericRhombus = 0.25
)

// PointGroup returns the integer matrices M for which x → Mx keeps a lattice's lengths and angles, to the relative
// tolerance given. The basis must be a shortest one, so that every entry is -1, 0 or 1. The identity comes first.
func PointGroup[Mat ~[2][2]int](g Metric, tolerance float64) []Mat {
	group := []Mat{{{1, 0}, {0, 1}}}
	for code := range 81 {
		m := Mat{{code%3 - 1, code/3%3 - 1}, {code/9%3 - 1, code/27 - 1}}
		keeps := func(i, j int) bool {
			dot := 0.0
			for at := range 4 {
				dot += g[at/2][at%2] * float64(m[at/2][i]*m[at%2][j])
			}
			return math.Abs(dot-g[i][j]) <= tolerance*math.Sqrt(g[i][i]*g[j][j])
		}
		if m != group[0] && keeps(0, 0) && keeps(0, 1) && keeps(1, 1) {
			group = append(group, m)
		}
	}
	return group
}

// Dihedral returns the point group of two unit vectors whose angle has the given cosine: the rotations by increasing
// angle from the identity, and then the given reflection times each of them.
func Dihedral[Mat ~[2][2]int](cos float64, reflection Mat) []Mat {
	group := slices.DeleteFunc(PointGroup[Mat](Metric{{1, cos}, {cos, 1}}, SameLength), func(m Mat) bool { return m[0][0]*m[1][1] < m[0][1]*m[1][0] })
	// This is the angle, from 0 to 2π, of the first vector's image in the lattice's coordinates.
	angle := func(m Mat) float64 {
		return math.Mod(math.Atan2(float64(m[1][0]), float64(m[0][0]))+2*math.Pi, 2*math.Pi)
	}
	slices.SortFunc(group, func(a, b Mat) int { return cmp.Compare(angle(a), angle(b)) })
	for _, m := range group {
		var product Mat
		for at := range 4 {
			product[at/2][at%2] = reflection[at/2][0]*m[0][at%2] + reflection[at/2][1]*m[1][at%2]
		}
		group = append(group, product)
	}
	return group
}
