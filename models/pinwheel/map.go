package pinwheel

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/planforms"
)

// A Map gives the preferred orientation θ at each point x = p·e1 + q·e2 of the cortex, with period 2π in p and q.
type Map struct {
	name      string
	hexagonal bool
	// z has the argument 2θ, and vanishes at the pinwheels.
	z func(p, q float64) complex128
	// detail is a number of points a side that keeps the pinwheels apart.
	detail int
}

// builtinMaps holds the maps with one pinwheel to a tile. Each z is unchanged by the group that names it.
var builtinMaps = []Map{
	{"pmm", false, func(p, q float64) complex128 { return complex(math.Sin(p), math.Sin(q)) }, 48},
	{"p3m1", true, func(p, q float64) complex128 { return cmplx.Rect(1, p) + cmplx.Rect(1, q) + cmplx.Rect(1, -p-q) }, 48},
	{"cmm", false, centred(planforms.Phase{3 * math.Pi / 4, math.Pi / 4}, false, func(p, q float64) complex128 {
		return complex(math.Cos(p)+math.Cos(q), math.Sin(p)*math.Sin(q))
	}), 48},
	{"p4m", false, centred(planforms.Phase{2 * math.Pi / 3, math.Pi / 3}, false, func(p, q float64) complex128 {
		return complex(math.Cos(p)+math.Cos(q), math.Cos(p)*math.Cos(q))
	}), 48},
	{"p6m", true, centred(planforms.Phase{2 * math.Pi / 3, math.Pi / 6}, true, func(p, q float64) complex128 {
		// The two shortest shells of wavevectors.
		return complex(math.Cos(p)+math.Cos(q)+math.Cos(p+q), math.Cos(p-q)+math.Cos(2*p+q)+math.Cos(p+2*q))
	}), 96},
}

// centred turns two invariants that are coordinates on a tile, the real and imaginary parts of f, into a map.
// Near the point c it is x - c as a complex number: a counterclockwise pinwheel with all orientations equally frequent.
func centred(c planforms.Phase, hexagonal bool, f func(p, q float64) complex128) func(p, q float64) complex128 {
	// Richardson's rule on central differences.
	slope := func(dp, dq float64) complex128 {
		d := func(h float64) complex128 {
			return (f(c[0]+h*dp, c[1]+h*dq) - f(c[0]-h*dp, c[1]-h*dq)) / complex(2*h, 0)
		}
		return (4*d(1e-3) - d(2e-3)) / 3
	}
	origin, a, b := f(c[0], c[1]), slope(1, 0), slope(0, 1)
	cross := func(u, v complex128) float64 { return imag(cmplx.Conj(u) * v) }
	return func(p, q float64) complex128 {
		w := f(p, q) - origin
		return cartesian(hexagonal, cross(w, b)/cross(a, b), cross(a, w)/cross(a, b))
	}
}

// cartesian returns p·e1 + q·e2 as a complex number.
func cartesian(hexagonal bool, p, q float64) complex128 {
	if hexagonal {
		return complex(p+q/2, q*math.Sqrt(3)/2)
	}
	return complex(p, q)
}

// MapNames lists the built-in maps, each named for its wallpaper group.
func MapNames() []string {
	return lists.Map(builtinMaps, func(m Map) string { return m.name })
}

// MapNamed returns a built-in map, or nil if there is none of that name.
func MapNamed(name string) *Map {
	if i := slices.Index(MapNames(), name); i >= 0 {
		m := builtinMaps[i]
		return &m
	}
	return nil
}

// Lattice returns "square" or "hexagonal".
func (m *Map) Lattice() string {
	if m.hexagonal {
		return "hexagonal"
	}
	return "square"
}

// Position returns the Cartesian coordinates of p·e1 + q·e2.
func (m *Map) Position(p, q float64) (x, y float64) {
	z := cartesian(m.hexagonal, p, q)
	return real(z), imag(z)
}

// Direction returns exp(2iθ), or zero at a pinwheel.
func (m *Map) Direction(p, q float64) complex128 {
	z := m.z(p, q)
	size := cmplx.Abs(z)
	if size < 1e-10 {
		return 0
	}
	return complex(real(z)/size, imag(z)/size)
}

// Rotated returns the map with theta0 added to every orientation.
func (m *Map) Rotated(theta0 float64) *Map {
	turned, turn := *m, cmplx.Rect(1, 2*theta0)
	turned.z = func(p, q float64) complex128 { return turn * m.z(p, q) }
	return &turned
}

// A Pinwheel is a point round which the map takes every orientation.
type Pinwheel struct {
	Phase planforms.Phase
	// Chirality counts the half turns of θ along a counterclockwise loop: 1 if the pinwheel is counterclockwise,
	// -1 if it is clockwise.
	Chirality int
}

// Pinwheels returns the pinwheels of one cell, sorted by position. They are found by the winding of θ round the
// squares of a fine grid, and located by quartering those squares.
func (m *Map) Pinwheels() []Pinwheel {
	var found []Pinwheel
	var search func(p, q, side float64, steps int)
	search = func(p, q, side float64, steps int) {
		turns := m.winding(p, q, side, steps)
		switch {
		case turns == 0:
		case side > 1e-10:
			side /= 2
			for corner := range 4 {
				search(p+side*float64(corner/2), q+side*float64(corner%2), side, 4)
			}
		default:
			found = append(found, Pinwheel{planforms.Phase{p + side/2, q + side/2}.Wrap(), turns})
		}
	}
	side := 2 * math.Pi / float64(m.detail)
	for i := range m.detail * m.detail {
		// The offsets keep points of high symmetry off the edges.
		search(side*(float64(i/m.detail)+1/math.Pi), side*(float64(i%m.detail)+1/math.E), side, 1)
	}
	slices.SortFunc(found, func(a, b Pinwheel) int {
		return cmp.Or(cmp.Compare(math.Round(a.Phase[0]*1e6), math.Round(b.Phase[0]*1e6)), cmp.Compare(a.Phase[1], b.Phase[1]))
	})
	return found
}

// winding counts the turns of z round a square with the corner (p, q), in at least so many steps to an edge.
func (m *Map) winding(p, q, side float64, steps int) int {
	at := func(x complex128) complex128 { return m.z(real(x), imag(x)) }
	var turn func(a, b, za, zb complex128, depth int) float64
	turn = func(a, b, za, zb complex128, depth int) float64 {
		angle := cmplx.Phase(zb * cmplx.Conj(za))
		if math.Abs(angle) < 1 || depth == 20 {
			return angle
		}
		mid := (a + b) / 2
		z := at(mid)
		return turn(a, mid, za, z, depth+1) + turn(mid, b, z, zb, depth+1)
	}
	total, a, step := 0.0, complex(p, q), complex(side/float64(steps), 0)
	for i, za := 1, at(a); i <= 4*steps; i++ {
		zb := at(a + step)
		total += turn(a, a+step, za, zb, 0)
		if a, za = a+step, zb; i%steps == 0 {
			step *= 1i
		}
	}
	return int(math.Round(total / (2 * math.Pi)))
}
