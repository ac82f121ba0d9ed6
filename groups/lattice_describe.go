package groups

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"gonum.org/v1/gonum/mat"
)

// describe turns a subgroup into what the caller sees.
func (a *LatticeAction) describe(g subgroup) *LatticeIsotropy {
	s := &LatticeIsotropy{TranslationFree: g.span == a.reach && g.span.rank() == 2}
	s.Order, s.FixedDim = len(g.cosets), g.fixedDim()
	s.SignsConjugate = s.Axial() && a.countMultiplying(g, NewRat(1, 2)) > 0
	for _, o := range g.orbits {
		for quarter := range 2 - boolInt(o.real) {
			v := make(Amplitudes, a.modes)
			for j := range v {
				v[j] = Phasor{o.sense[j] == 0, o.turns[j].Add(NewRat(quarter*o.sense[j], 4)).Frac()}
			}
			s.FixedSpace = append(s.FixedSpace, v)
		}
	}
	s.Cosets = lists.Map(g.cosets, a.isometry)
	rotations := lists.Count(s.Cosets, func(c Isometry) bool { return c.M.Det() > 0 })
	s.PointGroup = pointGroupName(rotations, rotations < len(s.Cosets))
	if reflections := s.Cosets[rotations:]; len(reflections) > 0 {
		plain := slices.IndexFunc(reflections, func(c Isometry) bool { return c.T == Vec{} })
		s.Generators = append(s.Generators, reflections[max(plain, 0)])
	}
	if rotations > 1 {
		s.Generators = append(s.Generators, s.Cosets[1])
	}
	var parts, names []string
	for _, c := range s.Generators {
		names = append(names, a.ElementName(c))
	}
	if len(names) > 0 {
		parts = append(parts, s.PointGroup+"("+strings.Join(names, ", ")+")")
	}
	if name := a.addTranslations(s, g.span); name != "" {
		parts = append(parts, name)
	}
	if s.Label = strings.Join(parts, " ⋉ "); s.Label == "" {
		s.Label = "1"
	}
	s.average = a.averager(g)
	return s
}

// addTranslations gives s the translations that fix the waves in the span, and returns their name.
func (a *LatticeAction) addTranslations(s *LatticeIsotropy, waves span) string {
	periods := []Vec{waves.solve(NewVec(1, 0, 1)), waves.solve(NewVec(0, 1, 1))}
	var shown []Vec
	for _, t := range periods {
		if t.Frac() != (Vec{}) {
			s.Generators = append(s.Generators, Translation(t.Frac()))
		}
		if a.reach.reduce(t) != (Vec{}) {
			shown = append(shown, t.Frac())
		}
	}
	switch waves.rank() {
	case 0:
		s.Circles = [][2]int{{1, 0}, {0, 1}}
		return "T²"
	case 1:
		d := primitive([2]int{-waves.b - waves.d, waves.a})
		s.Circles = [][2]int{d}
		return "S¹[" + affineForm([]Rat{whole(d[0])}, "θ") + "," + affineForm([]Rat{whole(d[1])}, "θ") + "]"
	}
	// The generators are isometries of one lattice and span the plane, so Identify cannot fail.
	s.Wallpaper, _ = Identify(append(slices.Clone(s.Generators), Translation(periods[0]), Translation(periods[1]))...)
	s.Order *= waves.index() / a.reach.index()
	switch {
	case waves == a.aliases:
		return a.translationName()
	case len(shown) == 0:
		return ""
	}
	// One generator is enough if its order, modulo what acts trivially, is that of the whole.
	for _, t := range shown {
		if r := a.reach.rows().Apply(t); lcm(r[0].Den(), r[1].Den()) == waves.index()/a.reach.index() {
			return fmt.Sprintf("Z%d%v", waves.index()/a.reach.index(), t)
		}
	}
	return "⟨" + lists.Join(shown, ", ") + "⟩"
}

// ElementName writes x → Mx + t as a word in κ and ξ followed by t, such as
// κξ²[1/2,0]. It panics if g.M is not in the holohedry.
func (a *LatticeAction) ElementName(g Isometry) string {
	m, n := a.pointIndex(g.M), len(a.holohedry)/2
	name := power("κ", m/n) + power("ξ", m%n)
	if g.T != (Vec{}) || name == "" {
		name += g.T.String()
	}
	return name
}

// nameAll names the axial planforms, and tells apart classes of one kind by
// the waves in them or, failing that, by a number.
func (a *LatticeAction) nameAll(classes []*LatticeIsotropy) {
	axial := slices.DeleteFunc(slices.Clone(classes), func(s *LatticeIsotropy) bool { return !s.Axial() })
	kinds, supports := make([]string, len(axial)), make([]string, len(axial))
	for i, s := range axial {
		var waves []string
		for j, c := range s.FixedSpace[0] {
			if !c.Zero {
				waves = append(waves, fmt.Sprint("k", j+1))
			}
		}
		kinds[i], supports[i] = a.planform(s, len(waves)), strings.Join(waves, " ")
	}
	numbers := map[string]int{}
	for i, s := range axial {
		s.Name = kinds[i]
		twins, cousins := 0, 0
		for j := range axial {
			twins += boolInt(j != i && kinds[j] == kinds[i] && supports[j] == supports[i])
			cousins += boolInt(kinds[j] == kinds[i] && supports[j] != supports[i])
		}
		if cousins > 0 {
			s.Name += " " + supports[i]
		}
		if twins > 0 {
			numbers[s.Name]++
			s.Name += fmt.Sprintf(" (%d)", numbers[s.Name])
		}
	}
}

// planform names an axial pattern by the number of its waves and its symmetry.
func (a *LatticeAction) planform(s *LatticeIsotropy, waves int) string {
	rotations := s.PointGroup[1]
	switch {
	case waves == 6 && rotations == '6':
		return "super hexagons"
	case rotations == '6': // of three waves, which at a corner of the Brillouin zone are one
		return "hexagons"
	case waves <= 3 && rotations == '3':
		return "triangles"
	case waves == 1 && rotations == '4':
		return "checkerboard"
	case waves == 1:
		return "rolls"
	case waves == 2 && rotations == '4':
		return "squares"
	case waves == 2 && a.spec.Lattice == Hexagonal && a.modes == 3 && a.spec.Pseudoscalar:
		return "patchwork quilt"
	case waves == 2:
		return "rhombs"
	case waves == 4 && s.Wallpaper.Name == "p4m":
		return "super squares"
	case waves == 4 && s.Wallpaper.Name == "p4g":
		return "anti-squares"
	}
	return s.Wallpaper.Name + " pattern"
}

// averager averages over the cosets of g and over its translations. Those keep
// the complex-linear part of the block between two amplitudes if the difference
// of their wavevectors is in the span, and the antilinear part if the sum is.
func (a *LatticeAction) averager(g subgroup) averager {
	parts := a.Dim() / a.modes
	return averager{
		dim: a.Dim(),
		elements: func() []*mat.Dense {
			return lists.Map(g.cosets, func(c element) *mat.Dense { return a.Matrix(a.isometry(c)) })
		},
		fixes: func(coordinate int) bool { return g.span.contains(a.waves[coordinate/parts]) },
		commute: func(x *mat.Dense) {
			for n := range a.modes * a.modes {
				j, l := n/a.modes, n%a.modes
				linear := float64(boolInt(g.span.contains(difference(a.waves[j], a.waves[l]))))
				if a.Real() {
					x.Set(j, l, linear*x.At(j, l))
					continue
				}
				anti := float64(boolInt(g.span.contains(difference(a.waves[j], a.waves[a.opposite(l)]))))
				block := x.Slice(2*j, 2*j+2, 2*l, 2*l+2).(*mat.Dense)
				p, q := linear*(block.At(0, 0)+block.At(1, 1))/2, linear*(block.At(1, 0)-block.At(0, 1))/2
				r, s := anti*(block.At(0, 0)-block.At(1, 1))/2, anti*(block.At(1, 0)+block.At(0, 1))/2
				block.Copy(mat.NewDense(2, 2, []float64{p + r, s - q, s + q, p - r}))
			}
		},
	}
}
