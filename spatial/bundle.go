package spatial

import (
	"math"
	"math/cmplx"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A bundle is a smallest set of modes that a uniform medium mixes. Without a symmetry of the fields it is one pattern of
// waves in each of the fields.
type bundle struct {
	modes  []int
	length float64
	shape  *shape
}

// A shape says how a matrix that mixes the fields acts on a bundle. Bundles share it where they can.
type shape struct {
	size, fields int
	// overlaps[(i·size + j)·fields² + c·fields + d] is the product of mode i's part in field c with mode j's in field d.
	overlaps []float64
}

// restrict returns the matrix on the bundle of one on the fields. Both are by rows.
func (s *shape) restrict(room *slab, matrix []float64) []float64 {
	restricted := room.take(s.size * s.size)
	for i := range restricted {
		restricted[i] = floats.Dot(s.overlaps[i*len(matrix):][:len(matrix)], matrix)
	}
	return restricted
}

// plainShape is that of one pattern in each field.
func plainShape(fields int) *shape {
	n := fields * fields
	s := &shape{fields, fields, make([]float64, n*n)}
	for i := range n {
		s.overlaps[i*n+i] = 1
	}
	return s
}

// A bundledBasis is a basis on a sheet, parted into bundles, the longest waves first.
type bundledBasis struct {
	placement
	basis   basis
	bundles []bundle
}

func (m mode) length() float64 { return math.Sqrt(-m.gain) }

// within counts the modes up to a radius.
func (b basis) within(radius float64) int {
	return sort.Search(len(b), func(i int) bool { return b[i].length() > radius })
}

// sameOverlap is the error of the product of two modes.
const sameOverlap = 1e-9

func (p *posing) bundlesOf(d *domain, modes basis) []bundle {
	indices, shapes := lists.Indices(len(modes)), []*shape{p.plain}
	if d.Components == 1 {
		return lists.Map(indices, func(i int) bundle { return bundle{indices[i : i+1], modes[i].length(), p.plain} })
	}
	var bundles []bundle
	for first, end := 0, 0; first < len(modes); first = end {
		for end < len(modes) && modes[end].gain == modes[first].gain {
			end++
		}
		shell := indices[first:end]
		for len(shell) > 0 {
			var members []int
			members, shell = d.linked(modes, shell)
			own := d.shapeOf(modes, members)
			i := slices.IndexFunc(shapes, func(s *shape) bool { return floats.EqualApprox(s.overlaps, own.overlaps, sameOverlap) })
			if i < 0 {
				i, shapes = len(shapes), append(shapes, own)
			}
			bundles = append(bundles, bundle{members, modes[members[0]].length(), shapes[i]})
		}
	}
	return bundles
}

// overlap adds to dst the products of a's part in each field with b's in each.
func (d *domain) overlap(dst []float64, a, b mode) {
	n := d.Components
	for _, e := range a.entries {
		for _, f := range b.entries {
			if e.site/n == f.site/n {
				dst[e.site%n*n+f.site%n] += real(cmplx.Conj(e.value) * f.value)
			}
		}
	}
}

// linked parts some modes into those that a chain of overlaps joins to the first, and the others.
func (d *domain) linked(modes basis, among []int) (members, others []int) {
	members, others = []int{among[0]}, among[1:]
	overlaps := make([]float64, d.Components*d.Components)
	for i := 0; i < len(members); i++ {
		others = slices.DeleteFunc(others, func(other int) bool {
			clear(overlaps)
			d.overlap(overlaps, modes[members[i]], modes[other])
			joined := floats.Norm(overlaps, 1) > sameOverlap
			if joined {
				members = append(members, other)
			}
			return joined
		})
	}
	return members, others
}

func (d *domain) shapeOf(modes basis, members []int) *shape {
	size, n := len(members), d.Components*d.Components
	s := &shape{size, d.Components, make([]float64, size*size*n)}
	for i, a := range members {
		for j, b := range members {
			d.overlap(s.overlaps[(i*size+j)*n:][:n], modes[a], modes[b])
		}
	}
	return s
}
