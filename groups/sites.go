package groups

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A Centre is a point that some rotation of a wallpaper group fixes.
type Centre struct {
	Point    Vec
	Order    int  // of the rotations about it: 2, 3, 4 or 6
	OnMirror bool // whether mirrors pass through it
	Class    int  // the same for centres that the group carries into one another, from 0
}

// Centres returns the centres of rotation, one of each set of translates, and
// those of the highest order first.
func (w *Wallpaper) Centres() []Centre {
	centres := w.localCentres()
	for i := range centres {
		centres[i].Point = w.nearOrigin(w.basis.point(centres[i].Point))
	}
	return centres
}

// nearOrigin returns the translate of x with the least non-negative coordinates.
func (w *Wallpaper) nearOrigin(x Vec) Vec {
	triangular, _ := latticeOf(w.basis[:])
	for i, b := range triangular {
		x = x.Sub(b.Scale(whole(x[i].Div(b[i]).floor())))
	}
	return x
}

// intercept returns where the line through x along d meets the y axis or, if it is parallel to it, the x axis.
func intercept(x, d Vec) Vec {
	i := boolInt(d[0].IsZero())
	return x.Sub(d.Scale(x[i].Div(d[i])))
}

// UnitCellCentres returns every centre of rotation with coordinates in [0, 1)².
func (w *Wallpaper) UnitCellCentres() []Centre {
	var centres []Centre
	for _, c := range w.Centres() {
		for _, shift := range w.shiftsIntoUnitCell(c.Point) {
			moved := c
			moved.Point = c.Point.Add(shift)
			centres = append(centres, moved)
		}
	}
	slices.SortFunc(centres, func(a, b Centre) int { return cmp.Or(a.Class-b.Class, a.Point.compare(b.Point)) })
	return centres
}

// shiftsIntoUnitCell returns the translations of the group that take x into [0, 1)².
func (w *Wallpaper) shiftsIntoUnitCell(x Vec) []Vec {
	b, _ := latticeOf(w.basis[:]) // triangular: b[1] is along y
	var shifts []Vec
	one := whole(1)
	for s := b[0].Scale(whole(-x[0].Div(b[0][0]).floor())); x[0].Add(s[0]).Cmp(one) < 0; s = s.Add(b[0]) {
		first := b[1].Scale(whole(-x[1].Add(s[1]).Div(b[1][1]).floor()))
		for t := s.Add(first); x[1].Add(t[1]).Cmp(one) < 0; t = t.Add(b[1]) {
			shifts = append(shifts, t)
		}
	}
	return shifts
}

// localCentres solves (1 - M)x = T + l for each rotation and lattice vector l.
func (w *Wallpaper) localCentres() []Centre {
	var centres []Centre
	for _, g := range w.local[1:] {
		if g.M.Det() < 0 {
			continue
		}
		b := basis{intVec([2]int{1 - g.M[0][0], -g.M[1][0]}), intVec([2]int{-g.M[0][1], 1 - g.M[1][1]})}
		n := b[0].cross(b[1]).Num()
		for l := range n * n {
			x := b.coordinates(g.T.Add(NewVec(l/n, l%n, 1))).Frac()
			if slices.ContainsFunc(centres, func(c Centre) bool { return c.Point == x }) {
				continue
			}
			site := w.Stabilizer(w.basis.point(x))
			order := lists.Count(site, func(g Isometry) bool { return g.M.Det() > 0 })
			centres = append(centres, Centre{Point: x, Order: order, OnMirror: order < len(site), Class: -1})
		}
	}
	slices.SortFunc(centres, func(a, b Centre) int { return cmp.Or(b.Order-a.Order, a.Point.compare(b.Point)) })
	classes := 0
	for i := range centres {
		if centres[i].Class >= 0 {
			continue
		}
		for _, g := range w.local {
			x := g.Apply(centres[i].Point).Frac()
			centres[slices.IndexFunc(centres, func(c Centre) bool { return c.Point == x })].Class = classes
		}
		classes++
	}
	slices.SortStableFunc(centres, func(a, b Centre) int { return a.Class - b.Class })
	return centres
}

// An Axis is a mirror line, or a line of glide reflection that is not a mirror.
type Axis struct {
	Point     Vec  // a point of the line
	Direction Vec  // the shortest translation of the group along it; a glide moves by half of it
	Mirror    bool // false for a glide
	Class     int  // the same for lines that the group carries into one another, from 0
}

// A line is the set of x with direction × x ≡ offset modulo 1, in the basis of
// the translations: one line and all its translates.
type line struct {
	direction [2]int
	offset    Rat
}

func lineThrough(x Vec, direction [2]int) line {
	d := primitive(direction)
	return line{d, intVec(d).cross(x).Frac()}
}

func (l line) point() Vec {
	if l.direction[1] != 0 {
		return Vec{l.offset.Div(whole(-l.direction[1])).Frac(), Rat{}}
	}
	return Vec{Rat{}, l.offset}
}

// Axes returns the mirrors and then the glides, one of each set of translates.
func (w *Wallpaper) Axes() []Axis {
	mirror := map[line]bool{}
	var lines []line
	for _, g := range w.local {
		if g.M.Det() > 0 {
			continue
		}
		// The axis of x → Mx + T passes through T/2, so l modulo 2 gives them all.
		for l := range 4 {
			h := Isometry{g.M, g.T.Add(NewVec(l/2, l%2, 1))}
			axis := lineThrough(h.T.Scale(NewRat(1, 2)), g.M.axis())
			if !slices.Contains(lines, axis) {
				lines = append(lines, axis)
				mirror[axis] = h.Apply(h.T).Scale(NewRat(1, 2)).Frac() == Vec{}
			}
		}
	}
	var axes []Axis
	done, classes := map[line]bool{}, 0
	for _, wanted := range []bool{true, false} {
		for _, l := range lines {
			if done[l] || mirror[l] != wanted {
				continue
			}
			for _, g := range w.local {
				if m := lineThrough(g.Apply(l.point()), g.M.applyInt(l.direction)); !done[m] {
					done[m] = true
					d := w.basis.point(intVec(m.direction))
					axes = append(axes, Axis{intercept(w.nearOrigin(intercept(w.basis.point(m.point()), d)), d), d, wanted, classes})
				}
			}
			classes++
		}
	}
	return axes
}

// A WyckoffPosition is a class of points whose stabilizers are conjugate.
type WyckoffPosition struct {
	Dim          int    // 0 for a centre, 1 for a mirror, 2 for the general position
	Multiplicity int    // the points of one orbit in a primitive cell
	SiteSymmetry string // the stabilizer, named as Wallpaper.PointGroup is
	Point        Vec    // the centre, or a point of the mirror
	Direction    Vec    // of the mirror
}

// String writes the coordinates of a typical point, such as x,x+1/2.
func (p WyckoffPosition) String() string {
	if p.Dim == 2 {
		return "x,y"
	}
	point, slope, name := p.Point, Vec{}, "x"
	if p.Dim == 1 {
		den := lcm(p.Direction[0].Den(), p.Direction[1].Den())
		slope = intVec(primitive([2]int{p.Direction[0].times(den).Num(), p.Direction[1].times(den).Num()}))
		if point = intercept(point, slope); slope[0].IsZero() {
			name = "y"
		}
	}
	return affineForm([]Rat{slope[0], point[0]}, name, "") + "," + affineForm([]Rat{slope[1], point[1]}, name, "")
}

// Wyckoff returns the Wyckoff positions, from the most special to the general one.
func (w *Wallpaper) Wyckoff() []WyckoffPosition {
	var positions []WyckoffPosition
	for _, c := range slices.CompactFunc(w.Centres(), func(a, b Centre) bool { return a.Class == b.Class }) {
		positions = append(positions, WyckoffPosition{
			Multiplicity: len(w.cosets) / len(w.Stabilizer(c.Point)),
			SiteSymmetry: pointGroupName(c.Order, c.OnMirror),
			Point:        c.Point,
		})
	}
	slices.SortStableFunc(positions, func(a, b WyckoffPosition) int { return a.Multiplicity - b.Multiplicity })
	for _, a := range slices.CompactFunc(w.Axes(), func(a, b Axis) bool { return a.Class == b.Class }) {
		if a.Mirror {
			positions = append(positions, WyckoffPosition{1, len(w.cosets) / 2, "D1", a.Point, a.Direction})
		}
	}
	return append(positions, WyckoffPosition{Dim: 2, Multiplicity: len(w.cosets), SiteSymmetry: "Z1"})
}

// Symmorphic reports whether some point is fixed by the whole point group.
func (w *Wallpaper) Symmorphic() bool { return w.Wyckoff()[0].Multiplicity == 1 }

// Orbifold returns Conway's symbol, such as 4*2, with x for a cross-cap and o
// for a handle. Those two make up what the cone points and the boundaries leave
// of the Euler characteristic, which is zero.
func (w *Wallpaper) Orbifold() string {
	var cones, corners string
	rest := whole(2)
	for _, c := range slices.CompactFunc(w.Centres(), func(a, b Centre) bool { return a.Class == b.Class }) {
		if c.OnMirror {
			corners += fmt.Sprint(c.Order)
			rest = rest.Sub(NewRat(c.Order-1, 2*c.Order))
		} else {
			cones += fmt.Sprint(c.Order)
			rest = rest.Sub(NewRat(c.Order-1, c.Order))
		}
	}
	boundaries := lists.Count(w.Wyckoff(), func(p WyckoffPosition) bool { return p.Dim == 1 })
	if corners != "" {
		boundaries = 1 // a second one would cost more than is left
	}
	symbol, left := cones+strings.Repeat("*", boundaries)+corners, rest.Num()-boundaries
	if w.PointGroup[0] == 'Z' {
		return symbol + strings.Repeat("o", left/2)
	}
	return symbol + strings.Repeat("x", left)
}
