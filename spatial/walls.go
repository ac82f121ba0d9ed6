package spatial

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// A state between Neumann walls is an even state of the doubled domain. It keeps that domain's symmetries, hidden ones
// included, so its cell and its blocks are those of the periodic problem. Only the number of times that each block
// counts differs, and which branches are the same (Crawford, Golubitsky, Gomes, Knobloch and Stewart, 1991).

// isWall reports whether an operation is a product of the reflections in the walls through the origin.
func (d *domain) isWall(o operation) bool {
	return d.walls && !o.ofFields && o.Waves[0][1] == 0
}

// evenPart averages a vector of a patch over the reflections in the walls.
func (d *domain) evenPart(p patch, v []float64) []float64 {
	sum, count := make([]float64, len(v)), 0.0
	for _, o := range d.Operations {
		if d.isWall(o) {
			floats.Add(sum, p.apply(d.mover(motion{operation: o}), v))
			count++
		}
	}
	floats.Scale(1/count, sum)
	return sum
}

// even is evenPart for a whole spectrum.
func (d *domain) even(z []complex128) []complex128 {
	walls := slices.DeleteFunc(slices.Clone(d.Operations), func(o operation) bool { return !d.isWall(o) })
	even := make([]complex128, len(z))
	for site, value := range z {
		for _, o := range walls {
			to, image := d.move(motion{operation: o}, site, value)
			even[to] += image / complex(float64(len(walls)), 0)
		}
	}
	return even
}

// evenLattice adds to a lattice its reflections in the walls.
func (d *domain) evenLattice(l lattice) lattice {
	for _, k := range l.basis() {
		l = l.with(Wave{k[0], -k[1]})
	}
	return l
}

// evenCopies returns how many of a sector's copies are even, given one of its modes: the share of the even vectors in
// the representation that the mode generates.
func (d *domain) evenCopies(h subgroup, m []entry, copies int) int {
	var sites []int
	for _, motion := range h.motions {
		for _, e := range m {
			site, _ := d.move(motion, e.site, e.value)
			sites = append(sites, site)
		}
	}
	p := d.newPatch(sites)
	var images, even [][]float64
	for _, motion := range h.motions {
		image := p.apply(d.mover(motion), p.vector(m))
		images = append(images, image, p.apply(d.quarterTurn(h.lattice), image))
	}
	whole := rep.Extend(nil, images, faint)
	for _, v := range whole {
		even = append(even, d.evenPart(p, v))
	}
	return copies * len(rep.Extend(nil, even, faint)) / len(whole)
}

// switchBetweenWalls seeds each even conjugate of an axial direction of the doubled domain, once for all those that a
// symmetry of the box relates.
func (p *Problem) switchBetweenWalls(a *action, state []complex128) (result continuation.Switching, err error) {
	group := a.listed()
	var axes [][]float64
	_, err = continuation.SwitchBySymmetry(group, nil, rep.Identity(group.Dim), func(h groups.Subgroup) (continuation.Seed, string) {
		switch {
		case a.support(h.Fixed, faint) != a.lattice || a.evenLattice(a.lattice) != a.lattice:
		case len(h.Fixed) == 1:
			axes = append(axes, h.Fixed[0])
		case slices.ContainsFunc(group.Elements, func(g groups.Map) bool { return a.isEven(g(h.Fixed[0])) && a.isEven(g(h.Fixed[1])) }):
			result.Omitted = append(result.Omitted, fmt.Sprintf("[%s] any branches: not axial, and not sought", a.label(a.subgroup(h.Elements))))
		}
		return continuation.Seed{}, ""
	})
	// moved returns the elements that take v to sign·w.
	moved := func(v, w []float64, sign float64) (elements []int) {
		for i, g := range group.Elements {
			if sign*floats.Dot(g(v), w) > 1-faint*faint {
				elements = append(elements, i)
			}
		}
		return elements
	}
	related := func(v, w []float64, sign float64) bool { return slices.ContainsFunc(moved(v, w, sign), a.keepsBox) }
	var taken [][]float64
	for _, axis := range axes {
		for _, g := range group.Elements {
			v := g(axis)
			known := func(w []float64) bool {
				return math.Abs(floats.Dot(v, w)) > 1-faint*faint || related(v, w, 1) || related(v, w, -1)
			}
			if !a.isEven(v) || slices.ContainsFunc(taken, known) {
				continue
			}
			seed, _ := p.seed(a, groups.Subgroup{Elements: moved(v, v, 1), Fixed: [][]float64{v}}, state)
			seed.Accept, seed.Reversible = nil, related(v, v, -1)
			taken, result.Seeds = append(taken, v), append(result.Seeds, seed)
		}
	}
	return result, err
}

// isEven reports whether the reflections in the walls fix a unit vector of the kernel.
func (a *action) isEven(v []float64) bool {
	return floats.Norm(a.evenPart(a.patch, rep.Combine(a.vectors, v)), 2) > 1-faint*faint
}

// keepsBox reports whether an element acts as a symmetry of the box does, with a shift of half the doubled sides or none.
func (a *action) keepsBox(element int) bool {
	shift := a.subgroup([]int{element}).motions[0].shift
	for half := range 4 {
		t := shift.Add(groups.NewVec(half%2, half/2, 2))
		if !slices.ContainsFunc(a.lattice.basis(), func(k Wave) bool { return k.turns(t) != 0 }) {
			return true
		}
	}
	return false
}
