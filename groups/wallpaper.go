package groups

import (
	"errors"
	"fmt"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// ErrNotPeriodic reports a group or a field that lacks a lattice of
// translations: a rosette, a frieze, stripes or a constant.
var ErrNotPeriodic = errors.New("not a wallpaper group")

// maxEntry bounds the entries of a point operation, so that products cannot wrap.
const maxEntry = 1 << 14

// A Wallpaper is a discrete group of plane isometries with two independent
// translations. Its methods take and return the coordinates of its generators.
type Wallpaper struct {
	Number     int    // 1 to 17, as in the International Tables
	Name       string // the short international symbol, such as p4g
	Symbol     string // the full international symbol, such as p4gm
	Lattice    string // oblique, rectangular, centred rectangular, square or hexagonal
	PointGroup string // Z1, Z2, Z3, Z4, Z6, D1, D2, D3, D4 or D6

	generators []Isometry
	basis      basis      // of the translations in the group
	cosets     []Isometry // one for each point operation; the identity is first
	local      []Isometry // the cosets in that basis, with T in [0, 1)²
}

// Identify returns the wallpaper group that the isometries generate, in any
// basis and about any origin. No translation is implied: those by the basis
// vectors must be listed, or follow from the other generators.
func Identify(generators ...Isometry) (w *Wallpaper, err error) {
	defer catchOverflow(&err)
	cosets, translations, err := schreier(generators)
	if err != nil {
		return nil, err
	}
	b, rank := latticeOf(translations)
	if rank < 2 {
		kind := [...]string{"no translation, so the group is finite", "translations in one direction only, so it is a frieze group"}
		return nil, fmt.Errorf("%w: the generators give %s", ErrNotPeriodic, kind[rank])
	}
	w = &Wallpaper{generators: slices.Clone(generators), basis: b.reduced(cosets)}
	for _, g := range cosets {
		l := w.basis.express(g)
		l.T = l.T.Frac()
		w.local = append(w.local, l)
		w.cosets = append(w.cosets, Isometry{g.M, w.basis.point(l.T)})
	}
	w.classify()
	return w, nil
}

// schreier returns one element for each point operation, and generators of the
// translation subgroup, by Schreier's lemma.
func schreier(generators []Isometry) (cosets []Isometry, translations []Vec, err error) {
	for i, g := range generators {
		if tooLarge(g.M) {
			return nil, nil, fmt.Errorf("generator %d (%v): %w", i+1, g, ErrOverflow)
		}
		if g.M.Order() == 0 {
			return nil, nil, fmt.Errorf("generator %d (%v) is not an isometry: its matrix does not have finite order", i+1, g)
		}
	}
	cosets = []Isometry{{M: identity}}
	for i := 0; i < len(cosets); i++ {
		for _, g := range generators {
			h := g.Mul(cosets[i])
			j := slices.IndexFunc(cosets, func(c Isometry) bool { return c.M == h.M })
			switch {
			case j >= 0:
				translations = append(translations, cosets[j].Inverse().Apply(h.T))
			case h.M.Order() == 0:
				return nil, nil, fmt.Errorf("the generators are not isometries of one metric: their product %v does not have a matrix of finite order", h)
			case tooLarge(h.M):
				return nil, nil, ErrOverflow
			default:
				cosets = append(cosets, h)
			}
		}
	}
	return cosets, translations, nil
}

func tooLarge(m Mat) bool {
	return max(m[0][0], m[0][1], m[1][0], m[1][1]) > maxEntry || min(m[0][0], m[0][1], m[1][0], m[1][1]) < -maxEntry
}

// wallpaperNames lists the full and short symbols in the order of the International Tables.
var wallpaperNames = [][2]string{
	{"p1", "p1"}, {"p2", "p2"}, {"pm", "pm"}, {"pg", "pg"}, {"cm", "cm"}, {"p2mm", "pmm"},
	{"p2mg", "pmg"}, {"p2gg", "pgg"}, {"c2mm", "cmm"}, {"p4", "p4"}, {"p4mm", "p4m"}, {"p4gm", "p4g"},
	{"p3", "p3"}, {"p3m1", "p3m1"}, {"p31m", "p31m"}, {"p6", "p6"}, {"p6mm", "p6m"},
}

// classify spells the international symbol: the kind of cell, the highest
// order of rotation, and m or g for each class of reflections.
func (w *Wallpaper) classify() {
	rotation := identity
	var reflections []Isometry
	for _, g := range w.local {
		if g.M.Det() < 0 {
			reflections = append(reflections, g)
		} else if g.M.Order() > rotation.Order() {
			rotation = g.M
		}
	}
	n := rotation.Order()
	glides := lists.Count(reflections, func(g Isometry) bool { return !hasMirror(g) })
	cell, letters := "p", ""
	w.Lattice = [...]string{1: "oblique", 2: "oblique", 3: "hexagonal", 4: "square", 6: "hexagonal"}[n]
	w.PointGroup = pointGroupName(n, len(reflections) > 0)
	switch {
	case len(reflections) == 0:
	case n <= 2:
		w.Lattice, letters = "rectangular", "mm"[:n-glides]+"gg"[:glides]
		if centred(reflections[0].M) {
			w.Lattice, cell = "centred rectangular", "c"
		}
	case n == 3:
		// In p31m the mirrors run along the shortest lattice vectors.
		a := intVec(reflections[0].M.axis())
		letters = "m1"
		if abs(a.cross(rotation.Apply(a)).Num()) == 1 {
			letters = "1m"
		}
	case glides > 0:
		letters = "gm"
	default:
		letters = "mm"
	}
	w.Symbol = fmt.Sprint(cell, n, letters)
	if n == 1 && letters != "" {
		w.Symbol = cell + letters
	}
	i := slices.IndexFunc(wallpaperNames, func(names [2]string) bool { return names[0] == w.Symbol })
	w.Number, w.Name = i+1, wallpaperNames[i][1]
}

func pointGroupName(rotations int, reflections bool) string {
	if reflections {
		return fmt.Sprint("D", rotations)
	}
	return fmt.Sprint("Z", rotations)
}

// centred reports whether Z² is larger than the sum of its vectors along and
// across the axis of the reflection m.
func centred(m Mat) bool { return m[0][1]%2 != 0 || m[1][0]%2 != 0 }

// hasMirror reports whether a translate of the reflection g by Z² is a mirror.
// The square of g is the translation (1 + M)T, and translates change it by
// (1 + M)Z²: all lattice vectors on the axis if it is centred, else their doubles.
func hasMirror(g Isometry) bool {
	return centred(g.M) || g.Apply(g.T).Scale(NewRat(1, 2)).Frac() == Vec{}
}

func (w *Wallpaper) String() string { return w.Name }

// Generators returns the isometries that the group was made from.
func (w *Wallpaper) Generators() []Isometry { return slices.Clone(w.generators) }

// Translations returns a reduced basis of the translations in the group.
func (w *Wallpaper) Translations() [2]Vec { return w.basis }

// Cosets returns one element for each point operation, the identity first.
func (w *Wallpaper) Cosets() []Isometry { return slices.Clone(w.cosets) }

// PointGroupOrder returns the number of point operations.
func (w *Wallpaper) PointGroupOrder() int { return len(w.cosets) }

// Contains reports whether g is an element of the group.
func (w *Wallpaper) Contains(g Isometry) bool {
	return slices.ContainsFunc(w.cosets, func(c Isometry) bool {
		return c.M == g.M && w.basis.coordinates(g.T.Sub(c.T)).Frac() == Vec{}
	})
}

// Stabilizer returns the elements that fix the point x: its site symmetry.
func (w *Wallpaper) Stabilizer(x Vec) []Isometry {
	var site []Isometry
	for _, c := range w.cosets {
		if g := (Isometry{c.M, x.Sub(c.M.Apply(x))}); w.Contains(g) {
			site = append(site, g)
		}
	}
	return site
}
