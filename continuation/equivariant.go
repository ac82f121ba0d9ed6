package continuation

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

const (
	// asymmetry is the relative difference between f(γx) and γf(x) that rounding cannot explain.
	asymmetry = 1e-6
	// checkedElements is the number of a group's elements on which the equations are tried. Generators come first.
	checkedElements = 64
	// flatRate is the growth rate below which the states between a branch point and its image count as equilibria. Beside a
	// pitchfork that rate is the square of their distance.
	flatRate = 1e-7
	// between is a fraction of the way from a state to its image at which no symmetry puts an equilibrium.
	between = 0.381966
)

// A Symmetric problem has a symmetry group, finite or continuous: f(γx, p) = γf(x, p). [Diagram] then solves each branch
// in the fixed-point space of its isotropy subgroup, labels it, and follows one branch of each conjugacy class. It
// returns an error if the equations lack the symmetry.
type Symmetric interface {
	// Action returns the group, as [groups.MatrixGroup.Action] does. It is called often, and should not build it anew.
	Action() *groups.Action
}

// An Equivariant problem is like a [Symmetric] one, with a group of signed permutations that is given by generators.
type Equivariant interface {
	// Symmetries returns generators of the group.
	Symmetries() []Symmetry
}

// A Symmetry permutes the unknowns and changes the signs of some: (γx)[To[i]] = ±x[i].
type Symmetry struct {
	To []int
	// Negate says which unknowns change sign as they move. It may be nil.
	Negate []bool
}

// images returns the symmetry as [groups.PermutationAction] takes it, or nil if it is malformed.
func (s Symmetry) images() []int {
	if s.Negate != nil && len(s.Negate) != len(s.To) {
		return nil
	}
	images := make([]int, len(s.To))
	for i, to := range s.To {
		images[i] = max(0, to+1)
		if s.Negate != nil && s.Negate[i] {
			images[i] *= -1
		}
	}
	return images
}

// A symmetry is a problem with its group.
type symmetry struct {
	base  Problem
	group *groups.Action
	// blocks are the sets of unknowns that the group mixes. States are compared within each, as their units may differ.
	blocks [][]int
}

// symmetryOf returns nil if the problem declares no group, or has its own way to use one.
func symmetryOf(problem Problem, start State) (*symmetry, error) {
	var group *groups.Action
	var err error
	switch p := problem.(type) {
	case Switcher:
	case Symmetric:
		group = p.Action()
	case Equivariant:
		generators := lists.Map(p.Symmetries(), Symmetry.images)
		if generators != nil {
			group, err = groups.PermutationAction(problem.Dim(), generators...)
		}
	}
	switch {
	case group == nil:
		return nil, err
	case group.Dim != problem.Dim():
		return nil, fmt.Errorf("the group acts on %d unknowns, but the problem has %d", group.Dim, problem.Dim())
	case len(group.Elements) == 0:
		return nil, errors.New("the group lists no elements: it needs at least the identity")
	}
	s := &symmetry{problem, group, group.Blocks()}
	_, declared := problem.(Symmetric)
	if declared {
		err = s.check(start)
	}
	return s, err
}

// probes returns the group's listed elements, after one of each of its one-parameter subgroups.
func (s *symmetry) probes() []groups.Map {
	maps := lists.Map(s.group.Algebra, func(generator groups.Map) groups.Map { return rep.Exponential(generator, s.group.Dim) })
	return append(maps, s.group.Elements[1:]...)
}

func (s *symmetry) eval(x []float64, p float64) []float64 {
	f := make([]float64, len(x))
	s.base.Eval(f, x, p)
	return f
}

func blockNorm(block []int, x []float64) (norm float64) {
	for _, i := range block {
		norm = math.Hypot(norm, x[i])
	}
	return norm
}

func difference(x, y []float64) []float64 { return floats.SubTo(make([]float64, len(x)), x, y) }

// check tries the equations at a state of no symmetry, a tenth of the start's size away from it.
func (s *symmetry) check(start State) error {
	x, noise := slices.Clone(start.X), generic(len(start.X))
	for _, block := range s.blocks {
		size := blockNorm(block, start.X)
		if size == 0 {
			size = 1
		}
		for _, i := range block {
			x[i] += size * noise[i] / (10 * blockNorm(block, noise))
		}
	}
	f, probes := s.eval(x, start.P), s.probes()
	for _, e := range probes[:min(len(probes), checkedElements)] {
		defect := difference(s.eval(e(x), start.P), e(f))
		for _, block := range s.blocks {
			if blockNorm(block, defect) > max(asymmetry*blockNorm(block, f), 64*epsilon*floats.Norm(f, 2)) {
				return fmt.Errorf("the equations lack the symmetry that is declared: f(γx) and γf(x) differ by %.2g in the block of unknown %d",
					blockNorm(block, defect), block[0]+1)
			}
		}
	}
	return nil
}

// stabilizer returns the isotropy subgroup of an equilibrium. Each block counts alike whatever its size, unless it
// holds nothing but error. No size shows that, but the equations do: the state and its image are then one equilibrium,
// and those between them are equilibria as good, or depart from that at no more than the given rate.
func (s *symmetry) stabilizer(at State, rate float64) *groups.Action {
	x, residual := make([]float64, len(at.X)), s.eval(at.X, at.P)
	for _, block := range s.blocks {
		size := blockNorm(block, at.X)
		for _, i := range block {
			if size > 0 {
				x[i] = at.X[i] / size
			}
		}
	}
	for _, e := range s.probes() {
		move := difference(e(x), x)
		moved := slices.DeleteFunc(slices.Clone(s.blocks), func(block []int) bool { return blockNorm(block, move) <= offOrbit })
		if len(moved) == 0 {
			continue
		}
		chord := difference(e(at.X), at.X)
		f := s.eval(floats.AddScaledTo(make([]float64, len(x)), at.X, between, chord), at.P)
		distinct := func(block []int) bool {
			return !(blockNorm(block, f) < 10*blockNorm(block, residual)+rate*blockNorm(block, chord))
		}
		if slices.ContainsFunc(moved, distinct) {
			continue
		}
		for _, i := range slices.Concat(moved...) {
			x[i] = 0
		}
	}
	return s.group.Stabilizer(x)
}

// An orbiter is a problem as an [Orbiter], however it declares its continuous symmetries.
type orbiter struct{ Problem }

func (o orbiter) OrbitTangents(x []float64) [][]float64 { return orbitTangents(o.Problem, x) }

// orbitTangents returns the directions in which the problem's continuous symmetries move x.
func orbitTangents(problem Problem, x []float64) [][]float64 {
	switch p := problem.(type) {
	case Orbiter:
		return p.OrbitTangents(x)
	case Symmetric:
		group := p.Action()
		if group != nil && group.Dim == len(x) {
			return group.Tangents(x)
		}
	}
	return nil
}

// restrictToStart restricts a problem with a group to the fixed-point space of the start's isotropy subgroup. Other
// problems are returned as they are.
func restrictToStart(problem Problem, start State) (Problem, State, error) {
	s, err := symmetryOf(problem, start)
	if s == nil || err != nil {
		return problem, start, err
	}
	r := s.restrict(s.stabilizer(start, 0))
	return r, State{r.reduce(start.X), start.P}, nil
}

// unrestrict puts a branch of a problem with a group back in that problem's coordinates.
func unrestrict(b *Branch) {
	r, ok := b.Problem.(*restriction)
	if !ok {
		return
	}
	b.Problem = r.base
	for i := range b.Points {
		b.Points[i].X = r.Lift(b.Points[i].X)
	}
}

// Switch restricts the problem to each isotropy subgroup of the action on the kernel.
func (r *restriction) Switch(at State, modes []Mode) (Switching, error) {
	kernel := lists.Map(modes, r.liftMode)
	x := r.Lift(at.X)
	kernel = across(orbitBasis(orbiter{r.base}, x), kernel)
	// At a pitchfork reached along its bifurcating branch, the point has more symmetry than the branch, and arrival is
	// the mode that the branch comes along.
	point := r.restrict(r.stabilizer(State{x, at.P}, flatRate))
	var arrival [][]float64
	if len(point.basis) < len(r.basis) {
		arrival = r.modesWithin(kernel)
	}
	result, err := SwitchBySymmetry(point.isotropy(), nil, kernel, func(h groups.Subgroup) (Seed, string) {
		switch {
		case len(arrival) == 1 && len(h.Fixed) == 1 && h.Fixes(arrival[0]):
			return Seed{}, ""
		case h.Drifts > 0:
			return Seed{}, withSymmetry("any branches: they drift along the group's orbits", h.Action().String())
		}
		child := r.restrict(h.Action())
		seed := Seed{Problem: child, X: child.reduce(x)}
		if h.Whole && len(point.basis) == len(r.basis) {
			child, seed = r, Seed{}
		}
		seed.Kernel = lists.Map(h.Fixed, child.reduce)
		return seed, ""
	})
	// If no critical mode has the point's own symmetry, a branch with that symmetry passes regularly through it.
	if len(point.basis) < len(r.basis) && len(point.modesWithin(kernel)) == 0 {
		result.Seeds = slices.Insert(result.Seeds, 0, Seed{Problem: point, X: point.reduce(x)})
	}
	return result, err
}

// modesWithin returns a basis of the part of an invariant space that lies in the fixed-point space.
func (r *restriction) modesWithin(space [][]float64) [][]float64 {
	projections := lists.Map(space, func(v []float64) []float64 { return r.Lift(r.reduce(v)) })
	return rep.FixedWithin(space, projections)
}
