package groups

import (
	"cmp"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A LatticeIsotropy is an isotropy subgroup of a [LatticeAction]. Its order
// leaves out the translations that act trivially on every amplitude.
type LatticeIsotropy struct {
	Isotropy
	// Name is the planform of an axial subgroup, such as rolls, squares, rhombs,
	// hexagons, triangles or patchwork quilt. It differs from class to class.
	Name string
	// FixedSpace is a basis of the fixed-point space over the reals.
	FixedSpace []Amplitudes
	// PointGroup is the type of the point operations, such as D3 or Z6.
	PointGroup string
	// Cosets has one element for each point operation, the identity first.
	Cosets []Isometry
	// Generators generate the subgroup together with its circles.
	Generators []Isometry
	// Circles holds the directions of its continuous translations: one for rolls.
	Circles [][2]int
	// TranslationFree reports whether it has no translations but those that act trivially.
	TranslationFree bool
	// Wallpaper is the subgroup as a group of the plane, or nil if it has a circle.
	Wallpaper *Wallpaper
}

// IsotropySubgroups returns one subgroup of each conjugacy class, by increasing
// dimension of the fixed-point space. The first is the whole group. The results
// are shared between calls and must not be changed.
func (a *LatticeAction) IsotropySubgroups() []*LatticeIsotropy { return slices.Clone(a.isotropy()) }

// AxialSubgroups returns the isotropy subgroups that fix a line, FixedSpace[0].
func (a *LatticeAction) AxialSubgroups() []*LatticeIsotropy {
	return slices.DeleteFunc(a.IsotropySubgroups(), func(s *LatticeIsotropy) bool { return !s.Axial() })
}

// An element is x → holohedry[m]·x + t.
type element struct {
	m int
	t Vec
}

// A subgroup consists of the translations that fix the waves in a span, and of
// one coset of them for each of its point operations.
type subgroup struct {
	span   span
	cosets []element
	orbits []waveOrbit
}

// A waveOrbit is a summand of a fixed-point space: the waves in it have one
// modulus, and the phases turns[j] + sense[j]·θ. The others have sense 0.
type waveOrbit struct {
	turns [2 * maxModes]Rat
	sense [2 * maxModes]int
	real  bool // θ is 0 or 1/2; otherwise it is free
}

// findIsotropy tries every subgroup that could be an isotropy subgroup. Its
// translations are those that fix some set of waves, which makes it a wallpaper
// group or a group of rolls with a known lattice, and leaves a short list.
func (a *LatticeAction) findIsotropy() []*LatticeIsotropy {
	spans := []span{a.aliases}
	for i := 0; i < len(spans); i++ {
		for _, k := range a.waves[:a.modes] {
			spans = lists.Include(spans, spans[i].with(k))
		}
	}
	var found []subgroup
	for _, s := range spans[1:] {
		for _, generators := range a.candidates(s) {
			if g, ok := a.generate(s, generators); ok && a.isStabilizer(g) {
				found = append(found, g)
			}
		}
	}
	slices.SortStableFunc(found, a.simplerFirst)
	all := subgroup{span: a.aliases}
	for m := range a.holohedry {
		all.cosets = append(all.cosets, element{m: m})
	}
	classes := []subgroup{all}
	for _, g := range found {
		if !slices.ContainsFunc(classes, func(h subgroup) bool {
			return g.fixedDim() == h.fixedDim() && len(g.cosets) == len(h.cosets) && a.subconjugate(g, h) && a.subconjugate(h, g)
		}) {
			classes = append(classes, g)
		}
	}
	parents := covers(len(classes), func(i, j int) bool { return a.subconjugate(classes[i], classes[j]) })
	result := make([]*LatticeIsotropy, len(classes))
	for i, g := range classes {
		result[i] = a.describe(g)
		result[i].Parents = parents[i]
	}
	a.nameAll(result)
	return result
}

// candidates lists generators of the point operations: a rotation about the
// origin, and perhaps a reflection with half a period as its translation part.
// On a finite array the origin may also lie between the sites.
func (a *LatticeAction) candidates(s span) [][]element {
	n := len(a.holohedry) / 2
	var standard [][]element
	for step := 1; step <= n; step++ {
		if n%step != 0 {
			continue
		}
		rotation := element{m: step % n}
		standard = append(standard, []element{rotation})
		for m := n; m < n+step; m++ {
			for half := range 4 {
				standard = append(standard, []element{rotation, {m, s.solve(NewVec(half/2, half%2, 2))}})
			}
		}
	}
	standard = slices.DeleteFunc(standard, func(generators []element) bool {
		return slices.ContainsFunc(generators, func(g element) bool { return !a.preserves(g.m, s) })
	})
	if a.spec.Cells == 0 {
		return standard
	}
	var onSites [][]element
	for _, generators := range standard {
		for _, den := range []int{4, 3} {
			for i := range den * den {
				if moved, ok := a.moveOrigin(generators, NewVec(i/den, i%den, den*a.spec.Cells)); ok {
					onSites = append(onSites, moved)
				}
			}
		}
	}
	return onSites
}

// moveOrigin conjugates by a translation, and reports whether the results map sites to sites.
func (a *LatticeAction) moveOrigin(generators []element, origin Vec) ([]element, bool) {
	moved := slices.Clone(generators)
	for i, g := range moved {
		moved[i].t = g.t.Add(origin).Sub(a.holohedry[g.m].Apply(origin))
		if a.aliases.reduce(moved[i].t) != (Vec{}) {
			return nil, false
		}
	}
	return moved, true
}

func (a *LatticeAction) preserves(m int, s span) bool {
	dual := a.holohedry[m].Transpose()
	return s.contains(dual.applyInt(s.rows()[0])) && s.contains(dual.applyInt(s.rows()[1]))
}

// generate returns the subgroup, unless the generators add translations to those of s.
func (a *LatticeAction) generate(s span, generators []element) (subgroup, bool) {
	g := subgroup{span: s, cosets: []element{{}}}
	for i := 0; i < len(g.cosets); i++ {
		for _, x := range generators {
			product := a.isometry(x).Mul(a.isometry(g.cosets[i]))
			y := element{a.pointIndex(product.M), s.reduce(product.T)}
			if j := slices.IndexFunc(g.cosets, func(c element) bool { return c.m == y.m }); j < 0 {
				g.cosets = append(g.cosets, y)
			} else if g.cosets[j] != y {
				return g, false
			}
		}
	}
	slices.SortFunc(g.cosets, func(x, y element) int { return x.m - y.m })
	var seen [2 * maxModes]bool
	for j := range a.modes {
		if seen[j] || !s.contains(a.waves[j]) {
			continue
		}
		if o, ok := a.orbit(g.cosets, j); ok {
			g.orbits = append(g.orbits, o)
		}
		for _, c := range g.cosets {
			seen[a.moves[c.m][j]%a.modes] = true
		}
	}
	return g, true
}

func (a *LatticeAction) isometry(g element) Isometry { return Isometry{a.holohedry[g.m], g.t} }

// orbit spreads the amplitude exp(2πiθ) of wave j over its images. An element
// that sends the wave to itself with a phase forces it to zero, and one that
// sends it to its opposite fixes θ.
func (a *LatticeAction) orbit(cosets []element, j int) (o waveOrbit, ok bool) {
	var theta Rat
	for _, c := range cosets {
		to, turns := a.image(c.m, c.t, j)
		if to == j && !turns.IsZero() {
			return o, false
		}
		if to == a.opposite(j) {
			o.real, theta = true, turns.Neg().Frac().Div(whole(2))
		}
	}
	for _, c := range cosets {
		to, turns := a.image(c.m, c.t, j)
		o.turns[a.opposite(to)], o.sense[a.opposite(to)] = turns.Add(theta).Neg().Frac(), -1
		o.turns[to], o.sense[to] = turns.Add(theta).Frac(), 1
	}
	return o, true
}

// phase returns the phase of wave j, with the indeterminate number i for a free θ.
func (o *waveOrbit) phase(j, i int) phase {
	p := phase{turns: o.turns[j]}
	if !o.real {
		p.free[i] = o.sense[j]
	}
	return p
}

func (g subgroup) fixedDim() int {
	return 2*len(g.orbits) - lists.Count(g.orbits, func(o waveOrbit) bool { return o.real })
}

// translations returns the conditions that every translation of the group meets.
func (a *LatticeAction) translations() congruences { return congruences{rows: a.aliases.rows()} }

// isStabilizer reports whether a generic fixed point of g has no other symmetry.
func (a *LatticeAction) isStabilizer(g subgroup) bool {
	support := a.aliases
	for _, o := range g.orbits {
		for j, k := range a.waves {
			if o.sense[j] != 0 {
				support = support.with(k)
			}
		}
	}
	return support == g.span && a.countMultiplying(g, Rat{}) == len(g.cosets)
}

// countMultiplying counts the point operations that, with some translation,
// multiply a generic fixed point of g by exp(2πi·turns).
func (a *LatticeAction) countMultiplying(g subgroup, turns Rat) (n int) {
	for m, move := range a.moves {
		system := a.translations()
		for i, o := range g.orbits {
			for j, to := range move[:a.modes] {
				if o.sense[j] != 0 {
					system.inconsistent = system.inconsistent || o.sense[to] == 0
					system.add(a.waves[to], phase{turns: a.sign(m).Sub(turns)}.plus(1, o.phase(j, i)).plus(-1, o.phase(to, i)))
				}
			}
		}
		n += boolInt(!system.inconsistent)
	}
	return n
}

// subconjugate reports whether a conjugate of g lies in the isotropy subgroup h:
// whether a point operation and a translation move the fixed space of h into that of g.
func (a *LatticeAction) subconjugate(g, h subgroup) bool {
	if len(h.cosets)%len(g.cosets) != 0 {
		return false
	}
	return slices.ContainsFunc(a.moves, func(move []int) bool {
		system := a.translations()
		for i, o := range h.orbits {
			var moved waveOrbit // the sign ε is common to all waves, and drops out
			for j, to := range move {
				moved.turns[to], moved.sense[to], moved.real = o.turns[j], o.sense[j], o.real
			}
			if !a.requireFixed(&system, g, &moved, i) {
				return false
			}
		}
		return true
	})
}

// requireFixed adds the conditions on s for g to fix the orbit o translated by s,
// and reports whether they can still be met.
func (a *LatticeAction) requireFixed(system *congruences, g subgroup, o *waveOrbit, i int) bool {
	for j, k := range a.waves[:a.modes] {
		if o.sense[j] == 0 {
			continue
		}
		for _, c := range g.cosets {
			to, turns := a.image(c.m, c.t, j)
			if !g.span.contains(k) || o.sense[to] == 0 {
				return false
			}
			// The translation must not depend on θ, so θ has to cancel.
			side := phase{turns: turns}.plus(1, o.phase(j, i)).plus(-1, o.phase(to, i))
			system.add(difference(k, a.waves[to]), side)
			if system.inconsistent || side.free[i] != 0 {
				return false
			}
		}
	}
	return true
}

// simplerFirst orders subgroups by their fixed spaces: smaller, with fewer and
// earlier amplitudes, and with plainer phases. The first of a class stands for it.
func (a *LatticeAction) simplerFirst(g, h subgroup) int {
	key := func(g subgroup) []int {
		absent, phases := make([]int, a.modes), []int(nil)
		for j := range absent {
			absent[j] = 1
			for _, o := range g.orbits {
				if o.sense[j] != 0 {
					absent[j], phases = 0, append(phases, o.turns[j].Den(), o.turns[j].Num())
				}
			}
		}
		return slices.Concat([]int{g.fixedDim(), len(phases), -len(g.cosets)}, absent, phases)
	}
	return cmp.Or(slices.Compare(key(g), key(h)), slices.CompareFunc(g.cosets, h.cosets, func(x, y element) int {
		return cmp.Or(x.m-y.m, x.t.compare(y.t))
	}))
}
