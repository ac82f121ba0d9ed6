package groups

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"gonum.org/v1/gonum/mat"
)

// A MatrixIsotropy is an isotropy subgroup of a [MatrixGroup]. Its label gives
// its generators as words in those of the group, g1, g2, ....
type MatrixIsotropy struct {
	Isotropy
	Generators []Matrix
	FixedSpace []Vector // a basis, in echelon form
	Conjugates int      // the number of subgroups in the class
}

// A Vector is a point with exact coordinates.
type Vector []Number

// Float returns the coordinates as floating-point numbers.
func (v Vector) Float() []float64 {
	return lists.Map(v, Number.Float)
}

func (v Vector) String() string { return "(" + lists.Join(v, ",") + ")" }

// IsotropySubgroups returns one subgroup of each conjugacy class, by increasing
// dimension of the fixed-point space. The first is the whole group. The results
// are shared between calls and must not be changed.
func (g *MatrixGroup) IsotropySubgroups() ([]*MatrixIsotropy, error) {
	classes, err := g.isotropy()
	return slices.Clone(classes), err
}

// AxialSubgroups returns the isotropy subgroups that fix a line, FixedSpace[0].
func (g *MatrixGroup) AxialSubgroups() ([]*MatrixIsotropy, error) {
	classes, err := g.IsotropySubgroups()
	return slices.DeleteFunc(classes, func(s *MatrixIsotropy) bool { return !s.Axial() }), err
}

// A flat is a class of fixed-point spaces.
type flat struct {
	space   equations
	size    int // of the class
	members []int
	below   map[*flat]bool // the classes of its intersections with the spaces of single elements
}

// findIsotropy uses that, in a finite group, the fixed spaces of isotropy
// subgroups are the intersections of the fixed spaces of elements.
func (g *MatrixGroup) findIsotropy() ([]*MatrixIsotropy, error) {
	atoms := g.elementSpaces()
	flats := []*flat{{size: 1}}
	classOf := map[string]*flat{"": flats[0]}
	for i := 0; i < len(flats); i++ {
		f := flats[i]
		f.below = map[*flat]bool{}
		for _, atom := range atoms {
			space := g.field.meet(f.space, atom.space)
			if len(space) == len(f.space) {
				f.members = append(f.members, atom.members...)
				continue
			}
			class := classOf[space.key()]
			if class == nil {
				class = g.conjugates(space, classOf)
				flats = append(flats, class)
			}
			f.below[class] = true
			if len(flats) > 5000 || (len(flats)*len(atoms)/100+len(classOf))*g.dim*g.dim > 10*maxEntries {
				return nil, fmt.Errorf("the isotropy lattice is %w: it has more than %d classes", ErrTooLarge, len(flats)-1)
			}
		}
		slices.Sort(f.members)
	}
	slices.SortStableFunc(flats, func(e, f *flat) int {
		return cmp.Or(len(f.space)-len(e.space), len(f.members)-len(e.members), slices.Compare(g.clutter(e.space), g.clutter(f.space)))
	})
	parents := covers(len(flats), func(i, j int) bool { return flats[i].below[flats[j]] })
	classes := make([]*MatrixIsotropy, len(flats))
	for i, f := range flats {
		s, err := g.describe(f)
		if err != nil {
			return nil, err
		}
		classes[i], s.Parents = s, parents[i]
	}
	return classes, nil
}

// rows returns element i minus shift times the identity, modulo the prime.
func (g *MatrixGroup) rows(i int, shift uint64) [][]uint64 {
	entries := make([]uint64, g.dim*g.dim)
	for at, x := range g.elements[i] {
		entries[at] = g.field.sub(g.residues[x], shift*uint64(boolInt(at/g.dim == at%g.dim)))
	}
	return slices.Collect(slices.Chunk(entries, g.dim))
}

// elementSpaces groups the elements by their fixed spaces.
func (g *MatrixGroup) elementSpaces() []*flat {
	var atoms []*flat
	byKey := map[string]*flat{}
	for i := range g.elements {
		space := g.field.meet(nil, g.rows(i, 1))
		key := space.key()
		if byKey[key] == nil {
			byKey[key] = &flat{space: space}
			atoms = append(atoms, byKey[key])
		}
		byKey[key].members = append(byKey[key].members, i)
	}
	return atoms
}

// conjugates enters the orbit of a space in classOf, with its plainest member standing for it.
func (g *MatrixGroup) conjugates(space equations, classOf map[string]*flat) *flat {
	class := &flat{space: space}
	classOf[space.key()] = class
	generators := lists.Map(g.right[0], func(i int) [][]uint64 { return g.rows(i, 0) })
	for queue := []equations{space}; len(queue) > 0; queue = queue[1:] {
		if class.size++; slices.Compare(g.clutter(queue[0]), g.clutter(class.space)) < 0 {
			class.space = queue[0]
		}
		for _, m := range generators {
			moved := make([][]uint64, len(space))
			for i, row := range queue[0] {
				moved[i] = make([]uint64, g.dim)
				for j, x := range row {
					g.field.subtract(moved[i], x, m[j])
				}
			}
			if image := g.field.meet(nil, moved); classOf[image.key()] == nil {
				classOf[image.key()], queue = class, append(queue, image)
			}
		}
	}
	return class
}

// clutter is least for equations like x1 = x2 and x3 = 0, with the zeros last.
func (g *MatrixGroup) clutter(e equations) []int {
	key := make([]int, 3)
	for _, row := range e {
		entries := lists.Count(row, func(x uint64) bool { return x != 0 })
		key[0] += entries
		key[1] += lists.Count(row, func(x uint64) bool { return x != 0 && x != g.field.p-1 })
		key[2] -= (pivot(row) + 1) * boolInt(entries == 1)
		key = append(key, pivot(row))
	}
	return key
}

func (g *MatrixGroup) describe(f *flat) (*MatrixIsotropy, error) {
	s := &MatrixIsotropy{Conjugates: f.size}
	s.Order, s.FixedDim = len(f.members), g.dim-len(f.space)
	kind, generators := g.structure(f.members)
	var words []string
	system := newLinearSystem(g.dim)
	for _, i := range generators {
		m := g.Element(i)
		s.Generators, words = append(s.Generators, m), append(words, g.word(i))
		for r, row := range m {
			equation := sparse{r: NewNumber(-1, 1)}
			for j, x := range row {
				equation.add(j, x)
			}
			system.add(equation)
		}
	}
	if s.Label = kind + "(" + strings.Join(words, ", ") + ")"; len(words) == 0 {
		s.Label = "1"
	}
	solutions, err := system.solve()
	if err != nil {
		return nil, fmt.Errorf("the fixed space of %s is %w", s.Label, err)
	}
	for _, solution := range solutions {
		v := make(Vector, g.dim)
		for j, x := range solution {
			v[j] = x
		}
		s.FixedSpace = append(s.FixedSpace, v)
	}
	for i := 0; s.Axial() && !s.SignsConjugate && i < g.Order(); i++ {
		s.SignsConjugate = len(g.field.meet(f.space, g.rows(i, g.field.p-1))) == len(f.space)
	}
	s.average = averager{dim: g.dim, elements: func() []*mat.Dense {
		return lists.Map(f.members, func(i int) *mat.Dense { return g.Element(i).Dense() })
	}}
	return s, nil
}

// structure names a subgroup, as an abstract group, Zn if it is cyclic, Dn if it
// is dihedral and Gn, by its order, otherwise. It returns generators with short words.
func (g *MatrixGroup) structure(members []int) (kind string, generators []int) {
	var longest []int // the powers of an element of the highest order
	involutions := 0
	for _, x := range members {
		p := g.powers(x)
		if involutions += boolInt(len(p) == 2); len(p) > len(longest) {
			longest = p
		}
	}
	n := len(longest)
	switch {
	case n == len(members):
		return fmt.Sprint("Z", n), longest[1:min(n, 2)]
	case 2*n == len(members) && involutions == n+boolInt(n%2 == 0):
		flip := slices.IndexFunc(members, func(x int) bool { return !slices.Contains(longest, x) })
		return fmt.Sprint("D", n), []int{members[flip], longest[1]}
	}
	reached, in := []int{0}, map[int]bool{0: true}
	var words [][]int
	for _, x := range members {
		if in[x] {
			continue
		}
		generators, words = append(generators, x), append(words, g.letters(x))
		for i := 0; i < len(reached); i++ {
			for _, word := range words {
				if y := g.times(reached[i], word); !in[y] {
					reached, in[y] = append(reached, y), true
				}
			}
		}
	}
	return fmt.Sprint("G", len(members)), generators
}
