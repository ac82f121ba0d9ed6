package pinwheel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// SymmetryTolerance is the largest defect of a symmetry.
const SymmetryTolerance = 1e-10

// A Symmetry is the group of the isometries that commute with the long-range connections, as measured.
// Its coordinates count periods of the map along e1 and e2.
type Symmetry struct {
	// Group is nil if it has continuous translations, and so is no wallpaper group.
	Group *groups.Wallpaper
	// Defect is the largest [Model.Defect] of the elements in one cell.
	Defect float64

	// elements lists the group modulo the periods, or the identity alone if Group is nil.
	elements []groups.Isometry
}

var identity = groups.Translation(groups.Vec{})

// holohedry returns the rotations and reflections of the lattice.
func holohedry(hexagonal bool) []groups.Mat {
	cos := 0.0
	if hexagonal {
		cos = 0.5
	}
	return zone.Dihedral(cos, groups.Mat{{0, 1}, {1, 0}})
}

// A gridMove is an isometry acting on the indices of a periodic grid of n × n points.
type gridMove struct {
	m     groups.Mat
	shift [2]int
	n     int
}

// onGrid reports whether g maps a grid of n points, cell of them to a period, to itself.
func onGrid(g groups.Isometry, cell, n int) (gridMove, bool) {
	move := gridMove{m: g.M, n: n}
	for i, t := range g.T {
		if cell%t.Den() != 0 {
			return move, false
		}
		move.shift[i] = t.Num() * (cell / t.Den())
	}
	return move, true
}

func (g gridMove) image(index int) int {
	i, j, n := index/g.n, index%g.n, g.n
	return ((g.m[0][0]*i+g.m[0][1]*j+g.shift[0])%n+n)%n*n + ((g.m[1][0]*i+g.m[1][1]*j+g.shift[1])%n+n)%n
}

// move returns v∘g⁻¹.
func (g gridMove) move(v []float64) []float64 {
	moved := make([]float64, len(v))
	for i, x := range v {
		moved[g.image(i)] = x
	}
	return moved
}

// Defect returns |J_LR(g·s) - g·J_LR s| / |J_LR s| for a fixed random s. The translation of g counts periods of the
// map. It is NaN if g does not map the grid to itself.
func (m *Model) Defect(g groups.Isometry) float64 {
	move, ok := onGrid(g, m.cell, m.Grid())
	if !ok || !slices.Contains(holohedry(m.base.hexagonal), g.M) {
		return math.NaN()
	}
	rng := rand.New(rand.NewPCG(1, 1))
	s, a, b := make([]float64, m.Dim()), make([]float64, m.Dim()), make([]float64, m.Dim())
	for i := range s {
		s[i] = rng.NormFloat64()
	}
	m.LongRange(a, s)
	m.LongRange(b, move.move(s))
	return floats.Distance(move.move(a), b, 2) / max(floats.Norm(a, 2), math.SmallestNonzeroFloat64)
}

// fingerprint returns a field that every symmetry of J_LR leaves unchanged: the sum of the squared responses to the
// constant and to the shortest waves, a set that each isometry of the lattice maps orthogonally to itself.
func (m *Model) fingerprint() []float64 {
	sum, response := make([]float64, m.Dim()), make([]float64, m.Dim())
	for _, k := range append(criticalModes(m.base.hexagonal), [2]int{}) {
		cos, sin := wave(m.cell, k)
		for _, s := range [][]float64{cos, sin} {
			m.LongRange(response, s)
			for i, v := range response {
				sum[i] += v * v
			}
		}
	}
	return sum
}

// measureSymmetry tries every isometry of the grid of a model of one cell. The fingerprint rules out nearly all.
func (m *Model) measureSymmetry() (Symmetry, error) {
	n, fingerprint := m.cell, m.fingerprint()
	tolerance := 1e-8 * slices.Max(fingerprint)
	generators := []groups.Isometry{groups.Translation(groups.NewVec(1, 0, 1)), groups.Translation(groups.NewVec(0, 1, 1))}
	s := Symmetry{elements: []groups.Isometry{identity}}
	for _, matrix := range holohedry(m.base.hexagonal) {
	candidates:
		for t := range n * n {
			move := gridMove{matrix, [2]int{t / n, t % n}, n}
			for i, v := range fingerprint {
				if math.Abs(fingerprint[move.image(i)]-v) > tolerance {
					continue candidates
				}
			}
			g := groups.Isometry{M: matrix, T: groups.NewVec(t/n, t%n, n)}
			if slices.Contains(s.elements, g) {
				continue
			}
			defect := m.Defect(g)
			if !(defect < SymmetryTolerance) {
				continue
			}
			if matrix == identity.M && max(g.T[0].Den(), g.T[1].Den()) == n {
				return Symmetry{Defect: defect, elements: s.elements[:1]}, nil
			}
			generators = append(generators, g)
			s.elements = closure(generators)
		}
	}
	for _, g := range s.elements {
		s.Defect = max(s.Defect, m.Defect(g))
	}
	var err error
	if s.Group, err = groups.Identify(generators...); err != nil {
		return s, fmt.Errorf("naming the symmetry group: %w", err)
	}
	return s, nil
}

// closure lists the group generated, modulo the periods.
func closure(generators []groups.Isometry) []groups.Isometry {
	elements := []groups.Isometry{identity}
	for i := 0; i < len(elements); i++ {
		for _, g := range generators {
			h := g.Mul(elements[i])
			h.T = h.T.Frac()
			elements = lists.Include(elements, h)
		}
	}
	return elements
}

// criticalModes returns one of each pair ±k of the shortest waves exp(i(k1·p + k2·q)).
func criticalModes(hexagonal bool) [][2]int {
	if hexagonal {
		return [][2]int{{1, 0}, {0, 1}, {1, 1}}
	}
	return [][2]int{{1, 0}, {0, 1}}
}

// wave returns cos and sin of k1·p + k2·q on one cell of n × n points.
func wave(n int, k [2]int) (cos, sin []float64) {
	table := make([][2]float64, n)
	for i := range table {
		table[i][1], table[i][0] = math.Sincos(2 * math.Pi * float64(i) / float64(n))
	}
	cos, sin = make([]float64, n*n), make([]float64, n*n)
	for i := range n {
		at, step := (k[0]*i%n+n)%n, (k[1]%n+n)%n
		for j := range n {
			cos[i*n+j], sin[i*n+j] = table[at][0], table[at][1]
			if at += step; at >= n {
				at -= n
			}
		}
	}
	return cos, sin
}
