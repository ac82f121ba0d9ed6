// Package zone gives the point group of a planar lattice, describes one of unit spacing and its Brillouin zone, and
// finds the maxima over the zone of a function with the lattice's symmetry.
package zone

import (
	"fmt"
	"math"
	"slices"
)

// The kinds of lattice.
const (
	Square    = "square"
	Hexagonal = "hexagonal"
	Rhombic   = "rhombic"
)

// A Vec is a position or a wavevector.
type Vec = [2]float64

// Dot returns u·v.
func Dot(u, v Vec) float64 { return u[0]*v[0] + u[1]*v[1] }

// Norm returns |v|.
func Norm(v Vec) float64 { return math.Sqrt(Dot(v, v)) }

// Add returns u + a·v.
func Add(u Vec, a float64, v Vec) Vec { return Vec{u[0] + a*v[0], u[1] + a*v[1]} }

// An Op is an element of the holohedry: the reflection y → -y if Mirror, then a turn by Angle.
type Op struct {
	Angle  float64
	Mirror bool
}

// Apply returns the image of v.
func (g Op) Apply(v Vec) Vec {
	if g.Mirror {
		v[1] = -v[1]
	}
	s, c := math.Sincos(g.Angle)
	return Vec{c*v[0] - s*v[1], s*v[0] + c*v[1]}
}

// A Lattice has the basis (1, 0), (cos Angle, sin Angle).
type Lattice struct {
	Kind  string
	Angle float64
	Basis [2]Vec
	Dual  [2]Vec // Dual[i]·Basis[j] = 2π δij
	// Holohedry lists the rotations, by increasing angle from the identity, and then as many reflections.
	Holohedry []Op
}

// New returns a lattice of the given kind. Only a rhombic one uses the angle.
func New(kind string, angle float64) (Lattice, error) {
	// The connections of a rhombic lattice run along its axes, and so have no more symmetry at 60°.
	generic, cos, sin := GenericRhombus, math.Cos(angle), math.Sin(angle)
	switch kind {
	case Square:
		generic, angle, cos, sin = 0, math.Pi/2, 0, 1
	case Hexagonal:
		generic, angle, cos, sin = 0.5, math.Pi/3, 0.5, math.Sqrt(3)/2
	case Rhombic:
		if !(angle > math.Pi/12-1e-9 && angle < math.Pi/2-1e-6) {
			return Lattice{}, fmt.Errorf("the angle of a rhombic lattice must be at least 15deg and below 90deg, not %.6gdeg", angle*180/math.Pi)
		}
	default:
		return Lattice{}, fmt.Errorf("lattice must be %s, %s or %s, not %q", Square, Hexagonal, Rhombic, kind)
	}
	l := Lattice{
		Kind: kind, Angle: angle,
		Basis: [2]Vec{{1, 0}, {cos, sin}},
		Dual:  [2]Vec{{2 * math.Pi, -2 * math.Pi * cos / sin}, {0, 2 * math.Pi / sin}},
	}
	order := len(PointGroup[[2][2]int](Metric{{1, generic}, {generic, 1}}, SameLength)) / 2
	for _, first := range []Op{{0, false}, {angle, true}} {
		for i := range order {
			l.Holohedry = append(l.Holohedry, Op{first.Angle + 2*math.Pi*float64(i)/float64(order), first.Mirror})
		}
	}
	return l, nil
}

// Generators returns the smallest rotation and one reflection.
func (l Lattice) Generators() []Op { return []Op{l.Holohedry[1], l.Holohedry[len(l.Holohedry)/2]} }

// Site returns m·Basis[0] + n·Basis[1].
func (l Lattice) Site(m, n float64) Vec { return Add(Add(Vec{}, m, l.Basis[0]), n, l.Basis[1]) }

// Wave returns m·Dual[0] + n·Dual[1].
func (l Lattice) Wave(m, n float64) Vec { return Add(Add(Vec{}, m, l.Dual[0]), n, l.Dual[1]) }

// Turns returns the coordinates of k in the dual basis: its phase, in turns, along each basis vector.
func (l Lattice) Turns(k Vec) (m, n float64) {
	return Dot(k, l.Basis[0]) / (2 * math.Pi), Dot(k, l.Basis[1]) / (2 * math.Pi)
}

// Move returns the image under g of the site with the given coordinates.
func (l Lattice) Move(g Op, site [2]int) [2]int {
	return l.Coordinates(g.Apply(l.Site(float64(site[0]), float64(site[1]))))
}

// Coordinates returns those of the site at v.
func (l Lattice) Coordinates(v Vec) [2]int {
	return [2]int{int(math.Round(Dot(v, l.Dual[0]) / (2 * math.Pi))), int(math.Round(Dot(v, l.Dual[1]) / (2 * math.Pi)))}
}

// Shell returns one of each pair ±v of neighbours. Shell 0 lies along the axes, shell 1 along
// the diagonals (the long ones, on a hexagonal lattice), and shell 2 at twice shell 0.
func (l Lattice) Shell(i int) [][2]int {
	if l.Kind == Hexagonal {
		return [][][2]int{{{1, 0}, {0, 1}, {-1, 1}}, {{1, 1}, {-1, 2}, {-2, 1}}, {{2, 0}, {0, 2}, {-2, 2}}}[i]
	}
	return [][][2]int{{{1, 0}, {0, 1}}, {{1, 1}, {-1, 1}}, {{2, 0}, {0, 2}}}[i]
}

// Equal reports whether two wavevectors agree on the lattice to within tol turns.
func (l Lattice) Equal(k, q Vec, tol float64) bool {
	m, n := l.Turns(Add(k, -1, q))
	return math.Abs(m-math.Round(m)) <= tol && math.Abs(n-math.Round(n)) <= tol
}

// Images returns the shortest wavevectors that equal k on the lattice: one if it is inside the
// zone, more on its boundary.
func (l Lattice) Images(k Vec) []Vec {
	m, n := l.Turns(k)
	m, n = math.Round(m), math.Round(n)
	var all []Vec
	least := math.Inf(1)
	for i := -2.0; i <= 2; i++ {
		for j := -2.0; j <= 2; j++ {
			q := Add(k, -1, l.Wave(m+i, n+j))
			if r := Norm(q); r < least+1e-9 {
				all, least = append(all, q), min(least, r)
			}
		}
	}
	return slices.DeleteFunc(all, func(q Vec) bool { return Norm(q) > least+1e-9 })
}

// Fold returns a wavevector in the zone that equals k on the lattice.
func (l Lattice) Fold(k Vec) Vec { return l.Images(k)[0] }

// pick returns the wavevector farthest to the right or, on a hexagonal lattice, to the top.
// That gives (π, 0), (π, π) and (0, 2π/√3), as the papers write them.
func (l Lattice) pick(ks []Vec) Vec {
	towards := Vec{1, 1e-4}
	if l.Kind == Hexagonal {
		towards = Vec{1e-4, 1}
	}
	best := ks[0]
	for _, k := range ks {
		if Dot(k, towards) > Dot(best, towards)+1e-13 {
			best = k
		}
	}
	return Tidy(best)
}

// Tidy clears the components of k that are only the rounding error of a rotation.
func Tidy(k Vec) Vec {
	for i, v := range k {
		if math.Abs(v) < 1e-13 {
			k[i] = 0
		}
	}
	return k
}

// Star returns the images of k under the holohedry that differ on the lattice, each in the zone.
// It depends only on the orbit of k.
func (l Lattice) Star(k Vec) []Vec {
	var all []Vec
	for _, g := range l.Holohedry {
		all = append(all, l.Images(g.Apply(k))...)
	}
	first := l.pick(all)
	var star []Vec
	for _, g := range l.Holohedry {
		q := g.Apply(first)
		if !slices.ContainsFunc(star, func(s Vec) bool { return l.Equal(s, q, 1e-9) }) {
			star = append(star, Tidy(q))
		}
	}
	return star
}

// MaxPeriod is the longest period that counts as commensurate.
const MaxPeriod = 64

// Period returns the least n for which the wave k repeats after n cells along both axes, or 0
// if there is none up to MaxPeriod.
func (l Lattice) Period(k Vec) int {
	for n := 1; n <= MaxPeriod; n++ {
		if l.Equal(Add(Vec{}, float64(n), k), Vec{}, 1e-10) {
			return n
		}
	}
	return 0
}

// Corners returns the vertices of the zone, anticlockwise.
func (l Lattice) Corners() []Vec {
	edges := []Vec{l.Wave(1, 0), l.Wave(1, 1), l.Wave(0, 1), l.Wave(-1, 0), l.Wave(-1, -1), l.Wave(0, -1)}
	if l.Kind == Square {
		edges = []Vec{edges[0], edges[2], edges[3], edges[5]}
	}
	corners := make([]Vec, len(edges))
	for i, a := range edges {
		b := edges[(i+1)%len(edges)]
		d := 2 * (a[0]*b[1] - a[1]*b[0])
		corners[i] = Vec{(Dot(a, a)*b[1] - Dot(b, b)*a[1]) / d, (Dot(b, b)*a[0] - Dot(a, a)*b[0]) / d}
	}
	return corners
}

// A Stop is a point of a path through the zone. Label is empty except at points of high symmetry.
type Stop struct {
	K        Vec
	Distance float64
	Label    string
}

// Path returns about n points round the edge of the irreducible wedge, from Γ back to Γ.
func (l Lattice) Path(n int) []Stop {
	c := l.Corners()
	var turns []Stop
	switch l.Kind {
	case Square:
		turns = []Stop{{K: l.Wave(0.5, 0), Label: "X"}, {K: l.Wave(0.5, 0.5), Label: "M"}}
	case Hexagonal:
		turns = []Stop{{K: l.Wave(0, 0.5), Label: "M"}, {K: c[1], Label: "K"}}
	default:
		turns = []Stop{{K: l.Wave(0.5, 0.5), Label: "Y"}, {K: c[1], Label: "H"}, {K: l.Wave(0, 0.5), Label: "S"}, {K: c[2], Label: "X"}}
	}
	turns = slices.Concat([]Stop{{Label: "Γ"}}, turns, []Stop{{Label: "Γ"}})
	for i := 1; i < len(turns); i++ {
		turns[i].Distance = turns[i-1].Distance + Norm(Add(turns[i].K, -1, turns[i-1].K))
	}
	path := []Stop{turns[0]}
	for i, to := range turns[1:] {
		from := turns[i]
		length := to.Distance - from.Distance
		steps := math.Round(float64(n) * length / turns[len(turns)-1].Distance)
		for j := 1.0; j < steps; j++ {
			path = append(path, Stop{K: Add(from.K, j/steps, Add(to.K, -1, from.K)), Distance: from.Distance + length*j/steps})
		}
		path = append(path, to)
	}
	return path
}

// Fit returns the number of cells a side, from least to most, of the smallest periodic lattice
// that holds the wave k. If none does, it returns the one that comes nearest, and false.
func (l Lattice) Fit(k Vec, least, most int) (cells int, exact bool) {
	a, b := l.Turns(k)
	miss := math.Inf(1)
	for n := float64(least); n <= float64(most); n++ {
		if d := Norm(Add(k, -1, l.Wave(math.Round(a*n)/n, math.Round(b*n)/n))); d < miss-1e-9 {
			cells, miss = int(n), d
		}
	}
	return cells, miss < 1e-9
}
