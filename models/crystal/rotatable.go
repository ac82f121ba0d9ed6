package crystal

import (
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/hypercolumn"
	"github.com/bifurc/bifurc/internal/numeric/rep"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// offGrid is the relative error with which the grid on a sphere may break a symmetry that it lacks.
const offGrid = 1e-3

// Problem returns the lattice with all its symmetries. With isotropic coupling those include
// rotations of the spheres, whose modes are neutral and whose branches are followed once.
func (l *Lattice) Problem() continuation.Problem {
	if !l.params.Isotropic() {
		return l
	}
	r := &rotatable{Lattice: l, rotations: hypercolumn.NewRotations(l.rule.Grid), motions: l.crystal.motions()}
	r.whole = sync.OnceValue(r.action)
	return r
}

// A rotatable lattice has isotropic coupling. No grid has every rotation of a sphere, so the group acts on each site's
// harmonics of degree up to 2, where it is exact. The local connections see nothing else, and so these have the symmetry
// of the whole state.
type rotatable struct {
	*Lattice
	rotations *hypercolumn.Rotations
	motions   []motion
	whole     func() *groups.Action
	// isotropy and its label are those of a branch that was switched to. On the first branch they are measured.
	isotropy *groups.Action
	label    string
	// fixed is a generic vector of harmonics among those that the isotropy subgroup fixes.
	fixed []float64
}

// OrbitTangents returns the turn in φ and, if the coupling is homogeneous, the other two rotations.
func (r *rotatable) OrbitTangents(x []float64) [][]float64 {
	a := make([]float64, len(x))
	r.Activity(a, x)
	tangents := [][]float64{make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))}
	for i := range r.cells * r.cells {
		r.rotations.Tangents([3][]float64{r.site(tangents[0], i), r.site(tangents[1], i), r.site(tangents[2], i)}, r.site(a, i))
	}
	if !r.params.Homogeneous() {
		tangents = tangents[:1]
	}
	for _, t := range tangents {
		r.Unknowns(t, t)
	}
	// What Newton's method leaves of a symmetric state's tangent is no direction of the orbit.
	return slices.DeleteFunc(tangents, func(t []float64) bool { return floats.Norm(t, 2) <= absent*floats.Norm(x, 2) })
}

// moments appends the harmonics of one sphere's activity.
func (r *rotatable) moments(dst, a []float64) []float64 {
	for m := range hypercolumn.Count {
		dst = append(dst, r.rule.Moment(m, a))
	}
	return dst
}

// harmonics returns the state x in the coordinates of the group.
func (r *rotatable) harmonics(x []float64) (y []float64) {
	a := make([]float64, len(x))
	r.Activity(a, x)
	for i := range r.cells * r.cells {
		y = r.moments(y, r.site(a, i))
	}
	return y
}

// isometry returns what a listed element of the whole group does to the sites.
func (r *rotatable) isometry(element int) groups.Isometry {
	site := element % (r.cells * r.cells)
	return groups.Isometry{M: r.motions[element/(r.cells*r.cells)].sites, T: groups.NewVec(site/r.cells, site%r.cells, 1)}
}

func (r *rotatable) image(g groups.Isometry, site int) int {
	m, n := site/r.cells, site%r.cells
	return r.index(g.M[0][0]*m+g.M[0][1]*n+g.T[0].Num(), g.M[1][0]*m+g.M[1][1]*n+g.T[1].Num())
}

func (r *rotatable) action() *groups.Action {
	const count = hypercolumn.Count
	sites := r.cells * r.cells
	onHarmonics := func(f groups.Map) (images [][]float64) {
		for _, y := range r.rule.Y {
			images = append(images, r.moments(nil, f(y)))
		}
		return images
	}
	combine := func(g groups.Isometry, images [][]float64) groups.Map {
		return func(x []float64) []float64 {
			y := make([]float64, len(x))
			for i := range sites {
				to := y[count*r.image(g, i):][:count]
				for k, image := range images {
					floats.AddScaled(to, x[count*i+k], image)
				}
			}
			return y
		}
	}
	group := &groups.Action{Dim: count * sites}
	for _, m := range r.motions {
		nodes := m.nodes(r.rule)
		images := onHarmonics(func(a []float64) []float64 { return permute(a, nodes) })
		for range sites {
			group.Elements = append(group.Elements, combine(r.isometry(len(group.Elements)), images))
		}
	}
	for _, derivative := range r.crystal.rotations(r.rule) {
		group.Algebra = append(group.Algebra, combine(r.isometry(0), onHarmonics(derivative)))
	}
	return group
}

// at returns the problem with the isotropy subgroup of its branch, on which x lies.
func (r *rotatable) at(x []float64) *rotatable {
	if r.isotropy != nil {
		return r
	}
	y := r.harmonics(x)
	if floats.Norm(x, 2) < atRest {
		clear(y)
	} else {
		floats.Scale(1/floats.Norm(y, 2), y)
	}
	return r.with(r.whole().Stabilizer(y), y)
}

// with returns the problem of a branch whose isotropy subgroup is the stabilizer of the given harmonics. Its label has
// the plane group of the moves of the sites that some turn of the spheres undoes, that of those which need no turn, the
// number of sites that the former tells apart, the number in the latter's cell, and the turns that need no move.
func (r *rotatable) with(isotropy *groups.Action, fixed []float64) *rotatable {
	var turned, plain []groups.Isometry
	turns, translations := 0, 0
	for i := range isotropy.Elements {
		turned = append(turned, r.isometry(isotropy.Origin(i)))
		if turned[i] == r.isometry(0) {
			turns++
		}
	}
	for i, e := range r.whole().Elements {
		m := r.motions[i/(r.cells*r.cells)]
		if m.flip || m.orientations != (zone.Op{}) || floats.Distance(e(fixed), fixed, 2) > offGrid {
			continue
		}
		plain = append(plain, r.isometry(i))
		if m.sites == r.motions[0].sites {
			translations++
		}
	}
	spheres := fmt.Sprintf("order %d", turns)
	if len(isotropy.Algebra) > 0 {
		spheres = map[int]string{1: "SO(%d)", 2: "O(%d)", 4: "O(%d) x Z2"}[turns]
		spheres = fmt.Sprintf(spheres, min(3, len(isotropy.Algebra)+1))
	}
	kinds := 0
	for site := range r.cells * r.cells {
		if !slices.ContainsFunc(turned, func(g groups.Isometry) bool { return r.image(g, site) < site }) {
			kinds++
		}
	}
	child := *r
	child.isotropy, child.fixed = isotropy, fixed
	child.label = fmt.Sprintf("%s/%s, sites %d/%d, spheres %s", r.planeGroup(turned), r.planeGroup(plain), kinds, r.cells*r.cells/translations, spheres)
	return &child
}

func (r *rotatable) planeGroup(elements []groups.Isometry) string {
	periods := []groups.Isometry{groups.Translation(groups.NewVec(r.cells, 0, 1)), groups.Translation(groups.NewVec(0, r.cells, 1))}
	group, err := groups.Identify(append(periods, elements...)...)
	if err != nil {
		return "?"
	}
	return group.Name
}

// Describe adds the isotropy subgroup to the lattice's name for a state.
func (r *rotatable) Describe(x []float64) (name, isotropy string) {
	name, _ = r.Lattice.Describe(x)
	return name, r.at(x).label
}

// Switch leaves a branch point along its axial branches, the plainest first.
func (r *rotatable) Switch(at continuation.State, modes []continuation.Mode) (continuation.Switching, error) {
	var critical, projections [][]float64
	for _, m := range modes {
		critical, projections = append(critical, m.Vector), append(projections, r.harmonics(m.Vector))
		if floats.Norm(projections[len(projections)-1], 2) < absent*floats.Norm(m.Vector, 2) {
			return continuation.Switching{Omitted: []string{"the branches of modes that the local connections do not see"}}, nil
		}
	}
	parent := r.at(at.X)
	embed := func(v []float64) ([]float64, string) {
		var weights mat.VecDense
		err := weights.SolveVec(mat.NewDense(len(modes), len(v), slices.Concat(projections...)).T(), mat.NewVecDense(len(v), v))
		if err != nil || floats.Distance(rep.Combine(projections, weights.RawVector().Data), v, 2) > offGrid {
			return nil, "a branch whose repeated eigenvalue the grid splits: raise rings"
		}
		return rep.Combine(critical, weights.RawVector().Data), ""
	}
	// Where the spheres can be turned every way, the conjugate is taken whose symmetry the grid has.
	direction := func(h groups.Subgroup) []float64 {
		mode, _ := embed(h.Fixed[0])
		if len(parent.isotropy.Algebra) < 3 || mode == nil || len(r.strongest(mode, leading)) == 0 {
			return h.Fixed[0]
		}
		return upright(h.Fixed[0], uprightFrame(tunings(r.strongest(mode, leading))))
	}
	inPlace := continuation.InPlace(r, at.X, func(h groups.Subgroup) ([]float64, string) { return embed(direction(h)) })
	switching, err := continuation.SwitchBySymmetry(parent.isotropy, nil, projections, func(h groups.Subgroup) (continuation.Seed, string) {
		seed, omitted := inPlace(h)
		if seed.Problem == nil {
			return seed, omitted
		}
		v := direction(h)
		isotropy := h.Action
		if !slices.Equal(v, h.Fixed[0]) {
			isotropy = func() *groups.Action { return parent.isotropy.Stabilizer(v) }
		}
		seed.Problem = r.with(isotropy(), floats.AddTo(make([]float64, len(v)), parent.fixed, v))
		return seed, ""
	})
	slices.SortStableFunc(switching.Seeds, func(a, b continuation.Seed) int { return slices.Compare(r.rank(a.Kernel[0]), r.rank(b.Kernel[0])) })
	return switching, err
}

// rank orders modes by their winding, and then by their number of waves.
func (r *rotatable) rank(mode []float64) []int {
	waves := r.strongest(mode, leading)
	if len(waves) == 0 {
		return nil
	}
	return []int{int(windingOf(tunings(waves))), len(waves)}
}

// upright applies a frame to the tunings among some harmonics.
func upright(harmonics []float64, frame rep.Matrix) []float64 {
	turned := slices.Clone(harmonics)
	for site := range slices.Chunk(turned, hypercolumn.Count) {
		copy(site[1:4], frame.Apply(site[1:4]))
	}
	return turned
}
