package periodic

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

const (
	// A centre or an axis of a plane group can be put at twelfths of its cell, and two such settings of one group
	// differ by a sixth of that. So these many steps along a period stand in for a continuous translation.
	settingSteps     = 12
	conjugatingSteps = 6 * settingSteps
	// The reduced equation is solved up to this dimension to count non-axial branches, and up to that to follow them.
	mostCounted, mostFollowed = 2, 4
)

// Switch finds the isotropy subgroups of the group's action on the kernel: for each lattice that the critical waves
// can generate, those of the finite group that acts on the modes of that lattice.
func (p *Problem) Switch(at continuation.State, modes []continuation.Mode) (continuation.Switching, error) {
	if len(modes) == 0 {
		return continuation.Switching{}, errors.New("no critical mode was found")
	}
	k, state := p.newKernel(modes), p.spectrum(at.X)
	result := continuation.Switching{Kernel: k.describe(), Concurrent: true}
	var unsolved []string
	most := mostCounted
	if k.NonAxial {
		most = mostFollowed
	}
	for _, l := range k.lattices() {
		a := newAction(k, l)
		for _, h := range a.isotropies() {
			group := a.subgroup(h)
			if len(h.Fixed) > 1 && (len(h.Fixed) > most || a.drifts(h) > 0) {
				if label := k.label(group); !slices.Contains(unsolved, label) {
					unsolved = append(unsolved, label)
				}
				continue
			}
			result.Seeds = append(result.Seeds, p.seed(a, h, group, state))
		}
	}
	for _, label := range unsolved {
		result.Omitted = append(result.Omitted, fmt.Sprintf("[%s] any branches: not axial, and not sought", label))
	}
	return result, nil
}

func (p *Problem) seed(a *action, h rep.Isotropy, group subgroup, state []complex128) continuation.Seed {
	child, seed := p, continuation.Seed{}
	if group.lattice != p.group.lattice || len(group.motions) != len(p.group.motions) {
		child = a.newProblem(group, p.rate)
		seed.Problem, seed.X = child, child.unknowns(state)
		if len(h.Fixed) > 1 && !a.NonAxial {
			seed.Decline = "not axial, and not asked for"
		}
	}
	for _, v := range h.Fixed {
		seed.Kernel = append(seed.Kernel, child.own.basis.project(a.spectrum(v)))
	}
	seed.Kernel = rep.Extend(nil, seed.Kernel, 0.5)
	if len(h.Fixed) == 1 {
		seed.Reversible = a.anyImage(h.Fixed[0], func(image []float64) bool { return floats.Dot(image, h.Fixed[0]) < -1+faint*faint })
	}
	sieve := a.matrices.Sieve(h)
	seed.Accept = func(direction []float64) bool {
		v := a.coordinates(child.spectrum(direction))
		return a.support([][]float64{v}, faint*floats.Norm(v, 2)) == a.lattice && sieve(v)
	}
	return seed
}

// An action is that of the elements of the state's group that preserve a lattice, on the critical modes on it.
type action struct {
	*kernel
	lattice lattice
	// turn is the quarter turn, and points holds the matrices of the motions that preserve the lattice.
	turn    rep.Matrix
	motions []motion
	points  rep.Group
	// matrices[i] is that of motions[i/len(shifts)] followed by shifts[i%len(shifts)].
	shifts   []groups.Vec
	matrices rep.Group
	// conjugating holds the finer translations that decide conjugacy.
	conjugating []groups.Vec
}

func newAction(k *kernel, l lattice) *action {
	a := &action{kernel: k.where(l.contains), lattice: l}
	a.turn = a.matrix(k.quarterTurn(k.group.lattice))
	for _, m := range k.group.motions {
		if l.under(m.Waves) == l {
			a.motions, a.points = append(a.motions, m), append(a.points, a.matrix(k.mover(m)))
		}
	}
	a.shifts, a.conjugating = a.translations(settingSteps), a.translations(conjugatingSteps)
	for _, point := range a.points {
		turned := a.turn.Times(point)
		for _, t := range a.shifts {
			m := rep.NewMatrix(len(point))
			for i, q := range a.blochs {
				sin, cos := math.Sincos(2 * math.Pi * q.turns(t))
				floats.AddScaled(floats.ScaleTo(m[i], cos, point[i]), -sin, turned[i])
			}
			a.matrices = append(a.matrices, m)
		}
	}
	return a
}

// translations returns the state's translations, modulo those that fix the whole lattice. Where they are continuous,
// it returns those that are whole numbers of steps.
func (a *action) translations(steps int) []groups.Vec {
	old, basis := a.group.lattice, a.lattice.basis()
	fixed := old
	if old.rank() < a.lattice.rank() {
		// The old wave is this many times a primitive one of the new lattice.
		multiple := 1
		for _, k := range old.basis() {
			n := a.newCell(a.lattice).coordinates(k)
			multiple = lattice{}.with(Wave{0, n[0]}).with(Wave{0, n[1]}).d
		}
		for _, k := range basis {
			fixed = fixed.with(Wave{}.plus(steps*multiple, k))
		}
	}
	phases := func(t groups.Vec) (key groups.Vec) {
		for i, k := range basis {
			key[i] = t[0].Mul(groups.NewRat(k[0], 1)).Add(t[1].Mul(groups.NewRat(k[1], 1))).Frac()
		}
		return key
	}
	all, seen := []groups.Vec{{}}, map[groups.Vec]bool{{}: true}
	generators := fixed.dual(a.Operations)
	for i := 0; i < len(all); i++ {
		for _, step := range generators {
			t := all[i].Add(step)
			if key := phases(t); !seen[key] {
				seen[key], all = true, append(all, t)
			}
		}
	}
	return all
}

// support returns the lattice of the state with some vectors of the kernel added.
func (a *action) support(vectors [][]float64, floor float64) lattice {
	l := a.group.lattice
	for _, v := range vectors {
		for i, q := range a.blochs {
			if math.Abs(v[i]) > floor {
				l = l.with(q)
			}
		}
	}
	return l
}

// isotropies returns one subgroup of each conjugacy class whose fixed vectors need the whole lattice.
func (a *action) isotropies() []rep.Isotropy {
	var kept []rep.Isotropy
	for _, h := range a.matrices.Isotropies() {
		if a.support(h.Fixed, faint) != a.lattice {
			continue
		}
		// Under continuous translations the subgroup may be conjugate to an earlier one. Or its vectors may all be
		// translates of that one's, and then it is no isotropy subgroup.
		orbits := len(h.Fixed) - a.drifts(h)
		if !slices.ContainsFunc(kept, func(old rep.Isotropy) bool {
			return len(old.Fixed)-a.drifts(old) == orbits && len(old.Elements) >= len(h.Elements) && a.conjugateInto(old, h)
		}) {
			kept = append(kept, h)
		}
	}
	return kept
}

// drifts returns the number of continuous translations that move the fixed vectors within their own space.
func (a *action) drifts(h rep.Isotropy) int {
	directions := []Wave{{1, 0}, {0, 1}}
	switch old := a.group.lattice.basis(); {
	case len(old) == a.lattice.rank():
		return 0
	case len(old) == 1:
		directions = []Wave{{-old[0][1], old[0][0]}}
	}
	turned := a.turn.Apply(rep.Combine(h.Fixed, rep.Generic(len(h.Fixed), 0)))
	var within [][]float64
	for _, t := range directions {
		tangent := slices.Clone(turned)
		for i, q := range a.blochs {
			tangent[i] *= float64(q[0]*t[0] + q[1]*t[1])
		}
		within = append(within, rep.Matrix(h.Fixed).Apply(tangent))
	}
	return len(rep.Extend(nil, within, 10*faint))
}

// conjugateInto reports whether an element of the group maps the vectors that h fixes among those that other fixes.
func (a *action) conjugateInto(h, other rep.Isotropy) bool {
	return a.anyImage(rep.Combine(h.Fixed, rep.Generic(len(h.Fixed), 0)), func(image []float64) bool {
		var inside float64
		for _, u := range other.Fixed {
			along := floats.Dot(u, image)
			inside += along * along
		}
		return inside > 1-faint*faint
	})
}

// anyImage reports whether the image of v under some element passes a test.
func (a *action) anyImage(v []float64, test func(image []float64) bool) bool {
	image := make([]float64, len(v))
	for _, point := range a.points {
		moved := point.Apply(v)
		turned := a.turn.Apply(moved)
		for _, t := range a.conjugating {
			if a.translate(image, moved, turned, t); test(image) {
				return true
			}
		}
	}
	return false
}

func (a *action) subgroup(h rep.Isotropy) subgroup {
	group := subgroup{lattice: a.lattice}
	for _, e := range h.Elements {
		m := a.motions[e/len(a.shifts)]
		m.shift = m.shift.Add(a.shifts[e%len(a.shifts)])
		group.motions = append(group.motions, m)
	}
	return group
}
