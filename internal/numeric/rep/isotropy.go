package rep

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Group lists the matrices of all the elements of a finite group.
type Group []Matrix

// An Isotropy is the subgroup that fixes some vector other than zero.
type Isotropy struct {
	// Elements holds indices into the group, and Fixed an orthonormal basis of the space that they all fix.
	Elements []int
	Fixed    [][]float64
}

// isotropiesBy returns one isotropy subgroup of each conjugacy class, those with the smallest fixed-point spaces first.
//
// Every fixed-point space is an intersection of those of single elements, so all are reached from the whole space by
// intersecting with one element's at a time.
func (g Group) isotropiesBy(cutters []cutter) []Isotropy {
	seen := newSubspaceSet(g)
	spaces := [][][]float64{Identity(len(g[0]))}
	seen.addOrbit(spaces[0])
	for i := 0; i < len(spaces); i++ {
		for _, c := range cutters {
			space := c.cut(spaces[i])
			if len(space) > 0 && !seen.has(space) {
				seen.addOrbit(space)
				spaces = append(spaces, space)
			}
		}
	}
	return g.isotropiesOf(spaces)
}

// A cutter is an element with the space that it fixes.
type cutter struct {
	Matrix
	fixed [][]float64
}

// cutters returns one element for each proper subspace that any fixes. Most fix none.
func (g Group) cutters() (cutters []cutter) {
	whole, seen := Identity(len(g[0])), newSubspaceSet(g[:1])
	for _, m := range g {
		space := fixedWithin(whole, m.Images(whole), tolerance)
		if len(space) > 0 && len(space) < len(whole) && !seen.has(space) {
			seen.addOrbit(space)
			cutters = append(cutters, cutter{m, space})
		}
	}
	return cutters
}

// cut returns the part of a space that the element fixes, or nil if that is all of it.
func (c cutter) cut(space [][]float64) [][]float64 {
	// The squared cosines between the two spaces add up to at least the dimension that they share.
	var overlap float64
	for _, u := range space {
		for _, v := range c.fixed {
			along := floats.Dot(u, v)
			overlap += along * along
		}
	}
	if len(space) == 1 || overlap < 1-tolerance || overlap > float64(len(space))-tolerance*tolerance/4 {
		return nil
	}
	inner := fixedWithin(space, c.Images(space), tolerance)
	if len(inner) == len(space) {
		return nil
	}
	return inner
}

// isotropiesOf returns the subgroups that fix the spaces, those with the smallest spaces first.
func (g Group) isotropiesOf(spaces [][][]float64) []Isotropy {
	result := make([]Isotropy, len(spaces))
	for i, space := range spaces {
		result[i] = Isotropy{g.Stabilizer(space...), space}
	}
	slices.SortStableFunc(result, func(a, b Isotropy) int {
		return cmp.Or(cmp.Compare(len(a.Fixed), len(b.Fixed)), cmp.Compare(len(b.Elements), len(a.Elements)))
	})
	return result
}

// Stabilizer returns the indices of the elements that fix all the unit vectors.
func (g Group) Stabilizer(vectors ...[]float64) []int {
	var elements []int
	for i, m := range g {
		if !slices.ContainsFunc(vectors, func(v []float64) bool { return floats.Distance(m.Apply(v), v, 2) > tolerance }) {
			elements = append(elements, i)
		}
	}
	return elements
}

// FixedWithin returns an orthonormal basis of the vectors of a space that a linear map fixes, given the images of the
// space's own orthonormal basis.
func FixedWithin(space, images [][]float64) [][]float64 { return fixedWithin(space, images, tolerance) }

func fixedWithin(space, images [][]float64, floor float64) [][]float64 {
	if len(space) == 0 {
		return nil
	}
	moves := rectangle(len(space), len(space[0]))
	for i, v := range space {
		floats.SubTo(moves[i], images[i], v)
	}
	fixed := Relations(moves, floor)
	for i, weights := range fixed {
		fixed[i] = Combine(space, weights)
	}
	return fixed
}

// A subspaceSet knows subspaces by the lengths of the projections of a few generic vectors on them.
type subspaceSet struct {
	// probes holds, for each element of the group and then for the identity, the images of those vectors.
	probes  [][3][]float64
	buckets map[int][][3]float64
}

func newSubspaceSet(g Group) *subspaceSet {
	s := &subspaceSet{probes: make([][3][]float64, len(g)+1), buckets: map[int][][3]float64{}}
	for k := range 3 {
		v := Generic(len(g[0]), uint64(k))
		for i, m := range g {
			s.probes[i][k] = m.Apply(v)
		}
		s.probes[len(g)][k] = v
	}
	return s
}

func (s *subspaceSet) key(space [][]float64, element int) (key [3]float64) {
	for k, probe := range s.probes[element] {
		for _, v := range space {
			along := floats.Dot(v, probe)
			key[k] += along * along
		}
	}
	return key
}

func (s *subspaceSet) holds(key [3]float64) bool {
	home := int(key[0] / tolerance)
	for bucket := home - 1; bucket <= home+1; bucket++ {
		for _, other := range s.buckets[bucket] {
			if max(math.Abs(key[0]-other[0]), math.Abs(key[1]-other[1]), math.Abs(key[2]-other[2])) <= tolerance/2 {
				return true
			}
		}
	}
	return false
}

func (s *subspaceSet) has(space [][]float64) bool { return s.holds(s.key(space, len(s.probes)-1)) }

func (s *subspaceSet) addOrbit(space [][]float64) {
	for element := range s.probes {
		key := s.key(space, element)
		if !s.holds(key) {
			home := int(key[0] / tolerance)
			s.buckets[home] = append(s.buckets[home], key)
		}
	}
}
