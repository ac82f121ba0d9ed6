package spatial

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/groups"
)

// A motion is a point operation g followed by a translation t: c′(gk) = c(k)·exp(-2πi gk·t).
type motion struct {
	operation
	shift groups.Vec
}

// A subgroup consists of the translations that fix every wave of a lattice, and of these combined with one motion for
// each of its point operations.
type subgroup struct {
	lattice lattice
	motions []motion
}

// target returns the site that an operation takes a site to, and whether it holds the conjugate coefficient.
func (d *domain) target(o operation, site int) (int, bool) {
	component := site % d.Components
	if o.Components != nil {
		component = o.Components[component]
	}
	return d.site(d.wave(site).under(o.Waves), component)
}

// move returns the image of the entry z at a site.
func (d *domain) move(m motion, site int, z complex128) (int, complex128) {
	if turns := d.wave(site).under(m.Waves).turns(m.shift); turns != 0 {
		sin, cos := math.Sincos(-2 * math.Pi * turns)
		z *= complex(cos, sin)
	}
	if m.negate != nil && m.negate[site%d.Components] {
		z = -z
	}
	to, conjugate := d.target(m.operation, site)
	if conjugate {
		z = cmplx.Conj(z)
	}
	return to, z
}

// ofPlane returns the subgroup of the motions that need no symmetry of the fields.
func (h subgroup) ofPlane() subgroup {
	return subgroup{h.lattice, slices.DeleteFunc(slices.Clone(h.motions), func(m motion) bool { return m.ofFields })}
}

// wallpaper returns the international symbol of a subgroup of rank 2, and otherwise its point group and the
// continuous translations.
func (h subgroup) wallpaper() string {
	if h.lattice.rank() < 2 {
		rotations := 0
		for _, m := range h.motions {
			rotations += (1 + m.Waves.Det()) / 2
		}
		family := "D"
		if rotations == len(h.motions) {
			family = "Z"
		}
		return fmt.Sprintf("%s%d ⋉ %s", family, rotations, []string{"T²", "S¹"}[h.lattice.rank()])
	}
	var generators []groups.Isometry
	for _, t := range h.lattice.dual(nil) {
		generators = append(generators, groups.Translation(t))
	}
	for _, m := range h.motions {
		generators = append(generators, groups.Isometry{M: m.Waves.Inverse().Transpose(), T: m.shift})
	}
	group, err := groups.Identify(generators...)
	if err != nil {
		return fmt.Sprintf("point group of order %d", len(h.motions))
	}
	return group.Name
}

// label names a subgroup by its type and a shortest basis of its lattice, the same for all its conjugates.
func (d *domain) label(h subgroup) string {
	least := h.lattice
	for _, o := range d.Operations {
		if l := h.lattice.under(o.Waves); slices.Compare([]int{l.a, -l.b, l.d}, []int{least.a, -least.b, least.d}) > 0 {
			least = l
		}
	}
	plane := h.ofPlane()
	words := []string{plane.wallpaper()}
	if d.line {
		words[0] = plane.onLine()
	}
	for _, k := range d.newCell(least).basis {
		if k != (Wave{}) && !d.line {
			words = append(words, k.upper().String())
		}
	}
	if index := len(h.motions) / len(plane.motions); index > 1 {
		words = append(words, fmt.Sprintf("with %d symmetries of the fields", index))
	}
	return strings.Join(words, " ")
}

// onLine returns the name of a subgroup of O(2), the group of a ring.
func (h subgroup) onLine() string {
	mirror := len(h.motions) > 1
	switch n := h.lattice.a; {
	case n == 0 && mirror:
		return "O(2)"
	case n == 0:
		return "SO(2)"
	case mirror:
		return fmt.Sprintf("D%d", n)
	default:
		return fmt.Sprintf("Z%d", n)
	}
}
