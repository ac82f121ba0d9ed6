package spatial

import (
	"cmp"
	"fmt"
	"math"

	"github.com/bifurc/bifurc/groups"
)

// A Wave is the wavevector of exp(2πi(k₀u₀ + k₁u₁)), where u₀ and u₁ have period 1 on the domain.
type Wave [2]int

func (k Wave) String() string          { return fmt.Sprintf("(%d,%d)", k[0], k[1]) }
func (k Wave) neg() Wave               { return Wave{-k[0], -k[1]} }
func (k Wave) plus(n int, l Wave) Wave { return Wave{k[0] + n*l[0], k[1] + n*l[1]} }
func (k Wave) cross(l Wave) int        { return k[0]*l[1] - k[1]*l[0] }

// lower reports whether -k rather than k is in the half-plane that is stored.
func (k Wave) lower() bool { return k[1] < 0 || k[1] == 0 && k[0] < 0 }

func (k Wave) upper() Wave {
	if k.lower() {
		return k.neg()
	}
	return k
}

func (k Wave) under(m groups.Mat) Wave {
	return Wave{m[0][0]*k[0] + m[0][1]*k[1], m[1][0]*k[0] + m[1][1]*k[1]}
}

// turns returns k·t modulo 1.
func (k Wave) turns(t groups.Vec) float64 {
	if t == (groups.Vec{}) {
		return 0
	}
	den := t[0].Den() * t[1].Den()
	return float64((k[0]*t[0].Num()*t[1].Den()+k[1]*t[1].Num()*t[0].Den())%den) / float64(den)
}

func compareWaves(k, l Wave) int {
	if k[1] != l[1] {
		return cmp.Compare(k[1], l[1])
	}
	return cmp.Compare(k[0], l[0])
}

func abs(n int) int { return max(n, -n) }

// floorDiv rounds down the quotient by a positive b.
func floorDiv(a, b int) int {
	if a < 0 {
		a -= b - 1
	}
	return a / b
}

// A lattice is a subgroup of the wavevectors, of rank 0, 1 or 2: those of the fields with certain translation
// symmetries. It is kept in Hermite's normal form, with rows (a, b) and (0, d) of which either may vanish, so that
// equal lattices compare equal.
type lattice struct{ a, b, d int }

var wholeLattice = lattice{1, 0, 1}

// with returns the lattice that l and k generate.
func (l lattice) with(k Wave) lattice {
	row := Wave{l.a, l.b}
	for k[0] != 0 {
		row, k = k, row.plus(-(row[0]/k[0]), k)
	}
	d, rest := l.d, abs(k[1])
	for rest != 0 {
		d, rest = rest, d%rest
	}
	if row[0] < 0 {
		row = row.neg()
	}
	if d > 0 {
		row[1] -= d * floorDiv(row[1], d)
	}
	return lattice{row[0], row[1], d}
}

func (l lattice) basis() []Wave {
	var basis []Wave
	if l.a > 0 {
		basis = append(basis, Wave{l.a, l.b})
	}
	if l.d > 0 {
		basis = append(basis, Wave{0, l.d})
	}
	return basis
}

func (l lattice) rank() int { return len(l.basis()) }

// reduce returns the same representative for all wavevectors that differ by one of the lattice.
func (l lattice) reduce(k Wave) Wave {
	if l.a > 0 {
		k = k.plus(-floorDiv(k[0], l.a), Wave{l.a, l.b})
	}
	if l.d > 0 {
		k[1] -= l.d * floorDiv(k[1], l.d)
	}
	return k
}

func (l lattice) contains(k Wave) bool { return l.reduce(k) == Wave{} }

// bloch returns the same representative q for all wavevectors congruent to q or -q. sign is 1 if k is congruent to q,
// -1 if to -q, and 0 if to both.
func (l lattice) bloch(k Wave) (q Wave, sign int) {
	plus, minus := l.reduce(k), l.reduce(k.neg())
	if sign = compareWaves(plus, minus); sign < 0 {
		return minus, sign
	}
	return plus, sign
}

func (l lattice) under(m groups.Mat) lattice {
	var image lattice
	for _, k := range l.basis() {
		image = image.with(k.under(m))
	}
	return image
}

// dual returns the translations t, one for each basis vector, with k·t = 1 for that one and 0 for the other. For rank
// 1 the translation is the one along the wavevector, as an invariant integer metric sees it.
func (l lattice) dual(operations []operation) []groups.Vec {
	switch basis := l.basis(); len(basis) {
	case 0:
		return nil
	case 1:
		var along Wave
		for _, o := range operations {
			along = along.plus(1, basis[0].under(o.Waves).under(o.Waves.Transpose()))
		}
		return []groups.Vec{groups.NewVec(along[0], along[1], along[0]*basis[0][0]+along[1]*basis[0][1])}
	default:
		return []groups.Vec{groups.NewVec(1, 0, l.a), groups.NewVec(-l.b, l.a, l.a*l.d)}
	}
}

// A cell is the smallest period of the fields on a lattice, with the axes of a shortest basis. A missing basis vector
// is zero, and its axis has one point.
type cell struct {
	basis [2]Wave
	// spacing[j] is the distance between the lines of wavevectors with consecutive coordinates j.
	spacing [2]float64
}

func (d *domain) newCell(l lattice) cell {
	c := cell{spacing: [2]float64{math.Inf(1), math.Inf(1)}}
	switch basis := l.basis(); len(basis) {
	case 1:
		c.basis[1], c.spacing[1] = basis[0], d.length(basis[0])
	case 2:
		u, v := basis[0], basis[1]
		// The domain's own axes are those of the full grid, and must stay as they are.
		for l != wholeLattice {
			if d.length(v) < d.length(u)*(1-1e-12) {
				u, v = v, u
			}
			ratio := inner(d.Metric, u, v) / inner(d.Metric, u, u)
			if math.Abs(ratio) <= 0.5+1e-12 {
				break
			}
			v = v.plus(-int(math.Round(ratio)), u)
		}
		area := math.Sqrt(d.Metric[0][0]*d.Metric[1][1]-d.Metric[0][1]*d.Metric[0][1]) * float64(abs(u.cross(v)))
		c.basis, c.spacing = [2]Wave{u, v}, [2]float64{area / d.length(v), area / d.length(u)}
	}
	return c
}

// coordinates returns n such that k = n₀·basis[0] + n₁·basis[1], for k on the lattice.
func (c cell) coordinates(k Wave) Wave {
	u, v := c.basis[0], c.basis[1]
	switch {
	case u != Wave{}:
		return Wave{k.cross(v) / u.cross(v), u.cross(k) / u.cross(v)}
	case v != Wave{}:
		return Wave{0, (k[0]*v[0] + k[1]*v[1]) / (v[0]*v[0] + v[1]*v[1])}
	}
	return Wave{}
}

func (c cell) wave(n Wave) Wave { return Wave{}.plus(n[0], c.basis[0]).plus(n[1], c.basis[1]) }

// band bounds the coordinates of the wavevectors no longer than the radius.
func (c cell) band(radius float64) [2]int {
	return [2]int{int(radius/c.spacing[0] + 1e-9), int(radius/c.spacing[1] + 1e-9)}
}

// shortest returns the shortest wavevector that is congruent to ±q.
func (d *domain) shortest(l lattice, q Wave) Wave {
	basis := d.newCell(l).basis
	for shorter := true; shorter; {
		shorter = false
		for _, step := range []Wave{basis[0], basis[1], basis[0].plus(1, basis[1]), basis[0].plus(-1, basis[1])} {
			for _, sign := range []int{-1, 1} {
				if k := q.plus(sign, step); d.length(k) < d.length(q)*(1-1e-12) {
					q, shorter = k, true
				}
			}
		}
	}
	return q.upper()
}
