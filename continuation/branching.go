package continuation

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// offOrbit is the least part of a unit mode, and of a state, that is not put down to the error of a computed vector.
const offOrbit = 1e-6

// A Restricter poses a problem for the branches with one isotropy subgroup. It fills in the seed's Problem and X, and
// puts the vectors of h.Fixed in its Kernel, in the same order and in that problem's coordinates. It leaves the Kernel
// empty if these branches are not to be sought, and may then say what is omitted.
type Restricter func(h groups.Subgroup) (seed Seed, omitted string)

// SwitchBySymmetry finds the ways out of a branch point from a group: one seed for each conjugacy class of isotropy
// subgroups of the state's stabilizer on the critical modes. The state and the modes are in the group's coordinates. The
// state may be nil if the whole group fixes it.
//
// [Diagram] does this unasked for a [Symmetric] or [Equivariant] problem. A [Switcher] calls it if it has cheaper
// coordinates of its own for the fixed-point spaces.
func SwitchBySymmetry(group *groups.Action, state []float64, modes [][]float64, restrict Restricter) (Switching, error) {
	var orbit [][]float64
	if state != nil {
		orbit = rep.Extend(nil, group.Tangents(state), offOrbit*floats.Norm(state, 2))
		group = group.Stabilizer(state)
	}
	modes = across(orbit, modes)
	if len(modes) == 0 {
		return Switching{}, fmt.Errorf("%w: no critical mode was found", ErrNoConvergence)
	}
	subgroups, splitting, err := group.Subgroups(modes)
	if err != nil {
		return Switching{}, err
	}
	result := Switching{Kernel: splitting}
	for _, h := range subgroups {
		seed, omitted := restrict(h)
		if omitted != "" && !slices.Contains(result.Omitted, omitted) {
			result.Omitted = append(result.Omitted, omitted)
		}
		if len(seed.Kernel) > 0 {
			result.Seeds = append(result.Seeds, completeSeed(seed, h))
		}
	}
	return result, nil
}

// across returns an orthonormal basis of the modes' parts at right angles to an orthonormal basis of the orbit's tangents.
func across(orbit, modes [][]float64) [][]float64 {
	var units [][]float64
	for _, v := range modes {
		units = append(units, floats.ScaleTo(make([]float64, len(v)), 1/floats.Norm(v, 2), v))
	}
	return rep.Extend(slices.Clip(orbit), units, offOrbit)[len(orbit):]
}

// completeSeed adds what the group knows: whether the two signs are conjugate, and which solutions are new.
func completeSeed(seed Seed, h groups.Subgroup) Seed {
	given, m := seed.Kernel, len(seed.Kernel)
	seed.Kernel, seed.Reversible = orthonormal(given, 0), h.Reversible
	triangle := mat.NewTriDense(m, mat.Upper, nil)
	for i, u := range seed.Kernel {
		for j := i; j < m; j++ {
			triangle.SetTri(i, j, floats.Dot(u, given[j]))
		}
	}
	kernel, own, sieve := rep.Matrix(seed.Kernel), seed.Accept, h.Sieve()
	seed.Accept = func(direction []float64) bool {
		var weights mat.VecDense
		err := weights.SolveVec(triangle, mat.NewVecDense(m, kernel.Apply(direction)))
		return err == nil && (own == nil || own(direction)) && sieve(rep.Combine(h.Fixed, weights.RawVector().Data))
	}
	return seed
}

// notAxial is what is omitted where a subgroup fixes several modes, and the reduced equation is not solved.
const notAxial = "any branches that are not axial: they are not sought"

// InPlace returns the Restricter of a problem that follows every branch in the coordinates that it has, from the branch
// point x. It seeks the axial branches only. embed takes the one mode that a subgroup fixes to the problem's
// coordinates. If they cannot hold it, it returns nil and says what is omitted.
func InPlace(problem Problem, x []float64, embed func(h groups.Subgroup) (mode []float64, omitted string)) Restricter {
	return func(h groups.Subgroup) (Seed, string) {
		if len(h.Fixed) > 1 {
			return Seed{}, notAxial
		}
		mode, omitted := embed(h)
		switch {
		case mode == nil:
			return Seed{}, omitted
		case h.Whole:
			return Seed{Kernel: [][]float64{mode}}, ""
		}
		return Seed{Problem: problem, X: x, Kernel: [][]float64{mode}}, ""
	}
}

// switchingOn returns the seeds at a point of a branch. A pitchfork that is reached along its bifurcating branch has more
// symmetry than the branch, and a [Switcher] that measures the state's own takes it for a point of the symmetric branch.
// That one is then added to its seeds, and the way of arrival is taken out.
func (d *diagram) switchingOn(b Branch, p Point) (Switching, error) {
	if p.Special.Kind == PeriodDoubling {
		return d.doubling(b, p)
	}
	_, restricted := b.Problem.(*restriction)
	_, switcher := b.Problem.(Switcher)
	if restricted || !switcher || !p.Special.Turning {
		return d.switching(b.Problem, p)
	}
	centre := p
	if slices.ContainsFunc(b.Points, func(q Point) bool { return p.RMS < offOrbit*q.RMS }) {
		// The state is zero but for its error, whose tangents are critical modes like the others.
		special := *p.Special
		special.Multiplicity += p.Neutral
		centre.X, centre.Special = make([]float64, len(p.X)), &special
	}
	result, err := d.switching(b.Problem, centre)
	if err != nil || slices.ContainsFunc(result.Seeds, func(s Seed) bool { return s.Problem == nil }) {
		return d.switching(b.Problem, p)
	}
	arrival := slices.IndexFunc(result.Seeds, func(s Seed) bool {
		describer, ok := s.Problem.(Describer)
		if !ok || len(s.Kernel) != 1 {
			return false
		}
		_, isotropy := describer.Describe(floats.AddScaledTo(make([]float64, len(s.X)), s.X, max(p.RMS, d.scale), s.Kernel[0]))
		return isotropy == b.Isotropy
	})
	if arrival >= 0 {
		result.Seeds = slices.Delete(result.Seeds, arrival, arrival+1)
	}
	result.Seeds = slices.Insert(result.Seeds, 0, Seed{Problem: b.Problem, X: centre.X})
	return result, nil
}
