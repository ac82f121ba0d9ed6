package spatial

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

const (
	// A centre or an axis of a plane group can be put at twelfths of its cell. So these many steps along a period cut out
	// every fixed-point space that a continuous translation does.
	settingSteps = 12
	// The reduced equation is solved up to this dimension to count non-axial branches, and up to that to follow them.
	mostCounted, mostFollowed = 2, 4
)

// Switch takes each lattice that the critical waves can generate in turn, with the part of the group that acts on the
// modes of that lattice. Its translations are rational, so that the subgroups are known exactly.
func (p *Problem) Switch(at continuation.State, modes []continuation.Mode) (continuation.Switching, error) {
	if len(modes) == 0 {
		return continuation.Switching{}, errors.New("no critical mode was found")
	}
	// What would be followed from here is going to be followed again, on the finer truncation.
	if _, finer := p.unresolved(); finer && !p.own.posing.scouting {
		return continuation.Switching{}, ErrUnresolved
	}
	k, state := p.newKernel(modes), p.spectrum(at.X)
	result := continuation.Switching{Kernel: k.describe(), Concurrent: true}
	for _, l := range k.lattices() {
		part, err := p.switchWithin(newAction(k, l), state)
		if err != nil {
			return continuation.Switching{}, err
		}
		result.Seeds, result.Omitted = append(result.Seeds, part.Seeds...), append(result.Omitted, part.Omitted...)
	}
	return result, nil
}

func (p *Problem) switchWithin(a *action, state []complex128) (continuation.Switching, error) {
	if a.walls {
		return p.switchBetweenWalls(a, state)
	}
	return continuation.SwitchBySymmetry(a.listed(), nil, rep.Identity(len(a.vectors)), func(h groups.Subgroup) (continuation.Seed, string) {
		return p.seed(a, h, state)
	})
}

// seed restricts the problem to a subgroup whose fixed modes need the whole of the action's lattice.
func (p *Problem) seed(a *action, h groups.Subgroup, state []complex128) (seed continuation.Seed, omitted string) {
	if a.support(h.Fixed, faint) != a.lattice {
		return seed, ""
	}
	group, most := a.subgroup(h.Elements), mostCounted
	if a.NonAxial {
		most = mostFollowed
	}
	if len(h.Fixed) > most || h.Drifts > 0 {
		return seed, fmt.Sprintf("[%s] any branches: not axial, and not sought", a.label(group))
	}
	child := p
	if group.lattice != p.group.lattice || len(group.motions) != len(p.group.motions) {
		child = p.within(group)
		seed.Problem, seed.X = child, child.unknowns(state)
		if len(h.Fixed) > 1 && !a.NonAxial {
			seed.Decline = "not axial, and not asked for"
		}
	}
	for _, v := range h.Fixed {
		seed.Kernel = append(seed.Kernel, child.own.basis.project(a.spectrum(v)))
	}
	seed.Accept = func(direction []float64) bool {
		v := a.coordinates(child.spectrum(direction))
		return a.support([][]float64{v}, faint*floats.Norm(v, 2)) == a.lattice
	}
	return seed, ""
}

// An action is that of the elements of the state's group that preserve a lattice, on the critical modes on it.
type action struct {
	*kernel
	lattice lattice
	// Element i is motions[i/len(shifts)] followed by shifts[i%len(shifts)].
	motions []motion
	shifts  []groups.Vec
}

func newAction(k *kernel, l lattice) *action {
	a := &action{kernel: k.where(l.contains), lattice: l}
	for _, m := range k.group.motions {
		if l.under(m.Waves) == l {
			a.motions = append(a.motions, m)
		}
	}
	a.shifts = a.translations()
	return a
}

// listed returns the action in the kernel's coordinates.
func (a *action) listed() *groups.Action {
	n, old := len(a.vectors), a.group.lattice.basis()
	group, turn := &groups.Action{Dim: n, Exhaustive: true}, a.matrix(a.quarterTurn(a.group.lattice))
	for _, motion := range a.motions {
		point := a.matrix(a.mover(motion))
		turned := turn.Times(point)
		for _, t := range a.shifts {
			m := rep.NewMatrix(n)
			for i, q := range a.blochs {
				sin, cos := math.Sincos(2 * math.Pi * q.turns(t))
				floats.AddScaled(floats.ScaleTo(m[i], cos, point[i]), -sin, turned[i])
			}
			group.Elements = append(group.Elements, m.Apply)
		}
	}
	// The continuous translations are those at right angles to the state's waves.
	var directions []Wave
	switch len(old) {
	case a.lattice.rank():
	case 0:
		directions = []Wave{{1, 0}, {0, 1}}
	default:
		directions = []Wave{{-old[0][1], old[0][0]}}
	}
	for _, t := range directions {
		generator := rep.NewMatrix(n)
		for i, q := range a.blochs {
			floats.ScaleTo(generator[i], float64(q[0]*t[0]+q[1]*t[1]), turn[i])
		}
		group.Algebra = append(group.Algebra, generator.Apply)
	}
	return group
}

// translations returns the state's translations, modulo those that fix the whole lattice. Where they are continuous,
// it returns those that are whole numbers of settingSteps.
func (a *action) translations() []groups.Vec {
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
			fixed = fixed.with(Wave{}.plus(settingSteps*multiple, k))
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
			key := phases(t)
			if !seen[key] {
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

func (a *action) subgroup(elements []int) subgroup {
	group := subgroup{lattice: a.lattice}
	for _, e := range elements {
		m := a.motions[e/len(a.shifts)]
		m.shift = m.shift.Add(a.shifts[e%len(a.shifts)])
		group.motions = append(group.motions, m)
	}
	return group
}
