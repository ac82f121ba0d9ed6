package groups

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

const (
	// independent is the least part of a computed unit eigenvector that counts as a direction of its own.
	independent = 1e-6
	// outside is the part of a mode's image that must lie beyond the other modes for it to be one more. It is well above
	// the error of an eigenvector.
	outside = 1e-3
)

// A Subgroup is an isotropy subgroup of an [Action] on some modes. It stands for its conjugacy class.
type Subgroup struct {
	// Fixed is a basis of the modes that it fixes. They are orthonormal if the action is orthogonal.
	Fixed [][]float64
	// Elements holds the indices of those of the action's Elements that are in it.
	Elements []int
	// Whole is set if it is the whole group, and Reversible if it fixes one line, which the group turns round.
	Whole, Reversible bool
	// Drifts is the number of directions in which the continuous part moves a fixed mode without leaving Fixed. If
	// there are any, solutions there come in circles, and in general travel along them.
	Drifts int

	kernel *kernel
	fixed  [][]float64 // in the kernel's coordinates
}

// A kernel is an invariant space of modes, in coordinates in which the group is orthogonal.
type kernel struct {
	*rep.Compact
	action *Action
	// A mode is the combination of the basis with its coordinates, and dual maps it to them.
	basis, dual rep.Matrix
	classes     []rep.Isotropy
}

// Subgroups returns one isotropy subgroup of each conjugacy class of the action on the smallest invariant space that holds
// the modes, those that fix the fewest first. It also says in words how that space splits into irreducible ones.
//
// The list is complete for a finite or Exhaustive group. Otherwise it comes from a seeded random search, which goes on
// until hundreds of starts in each fixed-point space have found no smaller one that is new.
func (a *Action) Subgroups(modes [][]float64) (subgroups []Subgroup, splitting string, err error) {
	k := a.newKernel(modes)
	if k == nil {
		return nil, "", errors.New("there are no modes for the group to act on")
	}
	k.classes, err = k.Isotropies(a.Exhaustive)
	if err != nil {
		return nil, "", err
	}
	for _, h := range k.classes {
		s := Subgroup{Elements: h.Elements, Drifts: k.Drifts(h.Fixed), kernel: k, fixed: h.Fixed}
		s.Fixed = lists.Map(h.Fixed, func(v []float64) []float64 { return rep.Combine(k.basis, v) })
		moved := rep.Extend(nil, k.Algebra.Tangents(rep.Combine(h.Fixed, rep.Generic(len(h.Fixed), 0))), outside)
		s.Whole = len(h.Elements) == len(a.Elements) && len(moved) == 0
		s.Reversible = len(h.Fixed) == 1 && k.Conjugate(h.Fixed[0], rep.Combine(h.Fixed, []float64{-1}))
		subgroups = append(subgroups, s)
	}
	return subgroups, rep.Describe(k.Components()), nil
}

func (a *Action) newKernel(modes [][]float64) *kernel {
	units := lists.Map(modes, normalized)
	basis := rep.Closure(rep.Extend(nil, units, independent), slices.Concat(a.Elements, a.Algebra), outside)
	if len(basis) == 0 {
		return nil
	}
	if len(a.Algebra) > 0 {
		basis = alongAxes(basis)
	}
	restrict := func(m Map) rep.Matrix { return rep.Restrict(basis, m) }
	k, listed := &kernel{action: a, basis: basis, dual: basis}, rep.Group(lists.Map(a.Elements, restrict))
	root, inverse := listed.Frame()
	if root != nil {
		k.basis, k.dual = inverse.Times(basis), root.Times(basis)
		for i, m := range listed {
			listed[i] = root.Times(m).Times(inverse)
		}
	}
	k.Compact = rep.NewCompact(listed, lists.Map(a.Algebra, restrict))
	return k
}

func normalized(v []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(v)), 1/floats.Norm(v, 2), v)
}

// alongAxes returns the basis of the same space that comes from projecting the axes in turn. Of a continuum of
// conjugate modes, the one along its first vectors is then chosen, whatever basis an eigensolver gave.
func alongAxes(basis [][]float64) [][]float64 {
	var turn [][]float64
	n := len(basis[0])
	for axis := range n {
		projection := lists.Map(basis, func(v []float64) float64 { return v[axis] })
		// Some axis has a part at least 1/√n long along any direction that is left.
		turn = rep.Extend(turn, [][]float64{projection}, 0.1/math.Sqrt(float64(n)))
	}
	return rep.Matrix(turn).Times(basis)
}

// Action returns the subgroup as it acts on all the unknowns.
func (s Subgroup) Action() *Action {
	whole := s.kernel.action
	if len(whole.Algebra) == 0 {
		return whole.subgroup(s.Elements)
	}
	return whole.Stabilizer(rep.Combine(s.Fixed, rep.Generic(len(s.Fixed), 0)))
}

// Fixes reports whether the subgroup fixes a conjugate of the mode v.
func (s Subgroup) Fixes(v []float64) bool {
	return s.kernel.Within(normalized(s.kernel.dual.Apply(v)), s.fixed)
}

// Sieve returns a test of modes that the subgroup fixes. It accepts one if it has no more symmetry than that, and no
// conjugate of it has been accepted before.
func (s Subgroup) Sieve() func(v []float64) bool {
	k := s.kernel
	var accepted [][]float64
	return func(v []float64) bool {
		v = normalized(k.dual.Apply(v))
		// Only a search finds subgroups that the listed elements do not show.
		searched := len(k.Algebra) > 0 && !k.action.Exhaustive
		larger := func(h rep.Isotropy) bool { return len(h.Fixed) < len(s.fixed) && k.Within(v, h.Fixed) }
		if len(k.Listed.Stabilizer(v)) != len(s.Elements) || searched && slices.ContainsFunc(k.classes, larger) {
			return false
		}
		if slices.ContainsFunc(accepted, func(u []float64) bool { return k.Conjugate(u, v) }) {
			return false
		}
		accepted = append(accepted, v)
		return true
	}
}
