package proofs

import (
	"cmp"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/expr/exact"
	"github.com/bifurc/bifurc/internal/numeric/ball"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A Domain is a periodic line, rectangle or 60° rhombus.
type Domain struct {
	// Lattice is line, square, rectangular or hexagonal.
	Lattice string
	// Wavenumbers are those of the waves with one period along the first and along the second side. Only a rectangle
	// needs the second.
	Wavenumbers [2]exact.Expr
	// Neumann admits only the states and perturbations that are even along each side.
	Neumann bool
}

// A wave has whole numbers of periods along the two sides.
type wave [2]int

func (m wave) minus(times int, n wave) wave { return wave{m[0] - times*n[0], m[1] - times*n[1]} }
func (m wave) cross(n wave) int             { return m[0]*n[1] - m[1]*n[0] }
func compareWaves(m, n wave) int            { return slices.Compare(m[:], n[:]) }

// A group lists integer matrices that act on waves, by their rows. It is closed under products.
type group [][2]wave

func act(g [2]wave, m wave) wave {
	return wave{g[0][0]*m[0] + g[0][1]*m[1], g[1][0]*m[0] + g[1][1]*m[1]}
}

var (
	halfTurn = [2]wave{{-1, 0}, {0, -1}}
	mirror   = [2]wave{{1, 0}, {0, -1}}
	// The point groups follow from the kind of lattice, and never from numbers that are equal to rounding.
	pointGroups = map[string]group{
		"line": generate(halfTurn), "rectangular": generate(halfTurn, mirror), "square": generate([2]wave{{0, -1}, {1, 0}}, mirror),
		"hexagonal": generate([2]wave{{1, -1}, {1, 0}}, [2]wave{{0, 1}, {1, 0}}),
	}
)

func generate(generators ...[2]wave) group {
	all := group{{{1, 0}, {0, 1}}}
	for i := 0; i < len(all); i++ {
		for _, g := range generators {
			first, second := act(g, act(all[i], wave{1, 0})), act(g, act(all[i], wave{0, 1}))
			product := [2]wave{{first[0], second[0]}, {first[1], second[1]}}
			all = lists.Include(all, product)
		}
	}
	return all
}

// orbit lists the images of a wave, each once and in order.
func (h group) orbit(m wave) []wave {
	images := lists.Map(h, func(g [2]wave) wave { return act(g, m) })
	slices.SortFunc(images, compareWaves)
	return slices.Compact(images)
}

// A metric gives the lengths of waves.
type metric struct {
	lattice string
	squares [2]ball.Ball
}

// square returns |k|². The waves of one orbit of the point group get the very same ball.
func (q metric) square(m wave) ball.Ball {
	switch q.lattice {
	case "rectangular":
		return q.squares[0].Scale(float64(m[0] * m[0])).Add(q.squares[1].Scale(float64(m[1] * m[1])))
	case "hexagonal":
		return q.squares[0].Scale(float64(m[0]*m[0] - m[0]*m[1] + m[1]*m[1]))
	}
	return q.squares[0].Scale(float64(m[0]*m[0] + m[1]*m[1]))
}

// A lattice is the set of whole combinations of up to two independent waves.
type lattice []wave

// locate writes m as a combination of the lattice's basis, plus a rest that is the same for all waves that differ by
// a member of the lattice. The rest is the Bloch vector of m.
func (l lattice) locate(m wave) (place, rest wave) {
	floor := func(a, b int) int { return int(math.Floor(float64(a) / float64(b))) } // both are far below 2⁵²
	switch len(l) {
	case 0:
		return wave{}, m
	case 1:
		n := floor(m[0]*l[0][0]+m[1]*l[0][1], l[0][0]*l[0][0]+l[0][1]*l[0][1])
		return wave{n, 0}, m.minus(n, l[0])
	}
	area := l[0].cross(l[1])
	place = wave{floor(m.cross(l[1]), area), floor(l[0].cross(m), area)}
	return place, m.minus(place[0], l[0]).minus(place[1], l[1])
}

func (l lattice) bloch(m wave) wave {
	_, rest := l.locate(m)
	return rest
}

// keptBy reports whether a matrix maps the lattice to itself.
func (l lattice) keptBy(g [2]wave) bool {
	return !slices.ContainsFunc(l, func(m wave) bool { return l.bloch(act(g, m)) != wave{} })
}

// reach bounds each coordinate of the lattice's waves up to a length.
func (q metric) reach(l lattice, cutoff float64) (reach [2]float64) {
	switch len(l) {
	case 1:
		reach[0] = ball.Exact(cutoff).Div(q.square(l[0]).Sqrt()).Upper()
	case 2:
		a, b := q.square(l[0]), q.square(l[1])
		inner := a.Add(b).Sub(q.square(l[0].minus(1, l[1]))).Scale(0.5)
		area := a.Mul(b).Sub(inner.Sqr())
		reach = [2]float64{b.Div(area).Sqrt().Scale(cutoff).Upper(), a.Div(area).Sqrt().Scale(cutoff).Upper()}
	}
	return reach
}

// A basis lists orbits of waves. Each stands for the function Σ exp(ik·x)/√(their number), and these are orthonormal.
type basis [][]wave

// mostWaves bounds the waves that are looked at for one basis.
const mostWaves = 1 << 22

// basis returns the orbits of a group that keeps the lattice, shortest first, so that a lower cutoff gives the beginning
// of the list. Every wave of the lattice that is left out is longer than the cutoff.
func (q metric) basis(l lattice, h group, cutoff float64) (basis, error) {
	reach := q.reach(l, cutoff)
	if !(cutoff > 0 && (2*reach[0]+1)*(2*reach[1]+1) < mostWaves) {
		return nil, errTooLarge
	}
	var axes [2]wave
	copy(axes[:], l)
	var b basis
	lengths, limit := map[wave]float64{}, ball.Product(cutoff, cutoff)
	for i := -int(reach[0]); i <= int(reach[0]); i++ {
		for j := -int(reach[1]); j <= int(reach[1]); j++ {
			m := wave{}.minus(-i, axes[0]).minus(-j, axes[1])
			if q.square(m).Lower() > limit {
				continue
			}
			orbit := h.orbit(m)
			if _, known := lengths[orbit[0]]; !known {
				b, lengths[orbit[0]] = append(b, orbit), q.square(m).Lower()
			}
		}
	}
	slices.SortFunc(b, func(x, y []wave) int {
		return cmp.Or(cmp.Compare(lengths[x[0]], lengths[y[0]]), compareWaves(x[0], y[0]))
	})
	return b, nil
}

// weight is the square root of the number of waves in an orbit.
func (b basis) weight(i int) ball.Ball { return ball.Exact(float64(len(b[i]))).Sqrt() }
