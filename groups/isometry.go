package groups

import (
	"cmp"
	"fmt"
	"strings"
)

// A Vec is a point or a translation of the plane, in lattice coordinates.
type Vec [2]Rat

// NewVec returns (x/den, y/den).
func NewVec(x, y, den int) Vec { return Vec{NewRat(x, den), NewRat(y, den)} }

// Add returns v + w.
func (v Vec) Add(w Vec) Vec { return Vec{v[0].Add(w[0]), v[1].Add(w[1])} }

// Sub returns v - w.
func (v Vec) Sub(w Vec) Vec { return Vec{v[0].Sub(w[0]), v[1].Sub(w[1])} }

// Scale returns s·v.
func (v Vec) Scale(s Rat) Vec { return Vec{v[0].Mul(s), v[1].Mul(s)} }

// Frac returns v modulo integer vectors, in [0, 1)².
func (v Vec) Frac() Vec { return Vec{v[0].Frac(), v[1].Frac()} }

// Float returns the coordinates as floating-point numbers.
func (v Vec) Float() [2]float64 { return [2]float64{v[0].Float(), v[1].Float()} }

func (v Vec) String() string { return fmt.Sprintf("[%v,%v]", v[0], v[1]) }

func (v Vec) cross(w Vec) Rat { return v[0].Mul(w[1]).Sub(v[1].Mul(w[0])) }

func (v Vec) dot(k [2]int) Rat { return v[0].times(k[0]).Add(v[1].times(k[1])) }

func (v Vec) compare(w Vec) int { return cmp.Or(v[0].Cmp(w[0]), v[1].Cmp(w[1])) }

func intVec(k [2]int) Vec { return Vec{whole(k[0]), whole(k[1])} }

// A Mat is an integer matrix, by rows, that acts on columns of lattice coordinates.
type Mat [2][2]int

var identity = Mat{{1, 0}, {0, 1}}

// Mul returns the product m·n.
func (m Mat) Mul(n Mat) Mat {
	return Mat{
		{m[0][0]*n[0][0] + m[0][1]*n[1][0], m[0][0]*n[0][1] + m[0][1]*n[1][1]},
		{m[1][0]*n[0][0] + m[1][1]*n[1][0], m[1][0]*n[0][1] + m[1][1]*n[1][1]},
	}
}

// Apply returns m·v.
func (m Mat) Apply(v Vec) Vec { return Vec{v.dot(m[0]), v.dot(m[1])} }

// Det returns the determinant: 1 for a rotation and -1 for a reflection.
func (m Mat) Det() int { return m[0][0]*m[1][1] - m[0][1]*m[1][0] }

// Transpose returns the transpose of m.
func (m Mat) Transpose() Mat { return Mat{{m[0][0], m[1][0]}, {m[0][1], m[1][1]}} }

// Inverse returns the inverse of m, whose determinant must be 1 or -1.
func (m Mat) Inverse() Mat {
	d := m.Det()
	return Mat{{d * m[1][1], -d * m[0][1]}, {-d * m[1][0], d * m[0][0]}}
}

// Order returns the least n > 0 with mⁿ = 1, or 0 if there is none.
func (m Mat) Order() int {
	trace, det := m[0][0]+m[1][1], m.Det()
	switch {
	case m == identity:
		return 1
	case m == Mat{{-1, 0}, {0, -1}}, det == -1 && trace == 0:
		return 2
	case det == 1 && abs(trace) <= 1: // the trace is 2 cos(2π/n)
		return [...]int{3, 4, 6}[trace+1]
	}
	return 0
}

func (m Mat) applyInt(k [2]int) [2]int {
	return [2]int{m[0][0]*k[0] + m[0][1]*k[1], m[1][0]*k[0] + m[1][1]*k[1]}
}

// axis returns the primitive integer vector that the reflection m fixes.
func (m Mat) axis() [2]int {
	a := [2]int{m[0][0] + 1, m[1][0]}
	if a == [2]int{} {
		a = [2]int{m[0][1], m[1][1] + 1}
	}
	return primitive(a)
}

// primitive divides k by its content and makes its first non-zero entry positive.
func primitive(k [2]int) [2]int {
	g := gcd(k[0], k[1])
	if cmp.Or(k[0], k[1]) < 0 {
		g = -g
	}
	return [2]int{k[0] / g, k[1] / g}
}

// An Isometry is the map x → M·x + T in lattice coordinates.
type Isometry struct {
	M Mat
	T Vec
}

// Translation returns the isometry x → x + t.
func Translation(t Vec) Isometry { return Isometry{identity, t} }

// Apply returns the image of the point x.
func (g Isometry) Apply(x Vec) Vec { return g.M.Apply(x).Add(g.T) }

// Mul returns the composition that applies h first and then g.
func (g Isometry) Mul(h Isometry) Isometry { return Isometry{g.M.Mul(h.M), g.Apply(h.T)} }

// Inverse returns the inverse map. The determinant of g.M must be 1 or -1.
func (g Isometry) Inverse() Isometry {
	m := g.M.Inverse()
	return Isometry{m, Vec{}.Sub(m.Apply(g.T))}
}

// String writes the image of (x, y) as crystallographers do: -y,x-y+1/2.
func (g Isometry) String() string {
	row := func(i int) string {
		return affineForm([]Rat{whole(g.M[i][0]), whole(g.M[i][1]), g.T[i]}, "x", "y", "")
	}
	return row(0) + "," + row(1)
}

// affineForm writes the sum of coefficients[i]·names[i].
func affineForm(coefficients []Rat, names ...string) string {
	var b strings.Builder
	for i, c := range coefficients {
		if c.IsZero() {
			continue
		}
		s := c.String()
		if names[i] != "" && (s == "1" || s == "-1") {
			s = strings.TrimSuffix(s, "1")
		}
		if b.Len() > 0 && c.num > 0 {
			b.WriteByte('+')
		}
		b.WriteString(s + names[i])
	}
	return cmp.Or(b.String(), "0")
}

// ParseIsometry reads the notation of [Isometry.String], such as "-x+1/2, y".
func ParseIsometry(s string) (g Isometry, err error) {
	defer catchOverflow(&err)
	rows := strings.Split(strings.ToLower(strings.Trim(strings.Join(strings.Fields(s), ""), "()")), ",")
	if len(rows) != 2 {
		return g, fmt.Errorf("%q: want the image of x,y as two expressions, such as -y,x+1/2", s)
	}
	for i, row := range rows {
		row = strings.NewReplacer("-", "+-", "−", "+-").Replace(row)
		for term := range strings.SplitSeq(strings.TrimPrefix(row, "+"), "+") {
			if err := g.addTerm(i, term); err != nil {
				return Isometry{}, fmt.Errorf("%q: %w", s, err)
			}
		}
	}
	return g, nil
}

func (g *Isometry) addTerm(row int, term string) error {
	for j, name := range []string{"x", "y"} {
		factor, ok := strings.CutSuffix(term, name)
		if !ok {
			continue
		}
		if factor == "" || factor == "-" {
			factor += "1"
		}
		c, err := ParseRat(strings.TrimSuffix(factor, "*"))
		if err != nil || !c.IsInt() || abs(c.num) > maxEntry {
			return fmt.Errorf("the factor of %s in %q must be an integer, at most %d in size", name, term, maxEntry)
		}
		g.M[row][j] += c.Num()
		return nil
	}
	c, err := ParseRat(term)
	g.T[row] = g.T[row].Add(c)
	return err
}
