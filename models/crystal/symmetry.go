package crystal

import (
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/hypercolumn"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// A motion moves the sites about the origin, takes φ along as it does a direction of the plane, and may add θ → π - θ.
type motion struct {
	// sites acts on the coordinates of a site.
	sites        groups.Mat
	orientations zone.Op
	flip         bool
	// hidden is set if the connections have this symmetry, though it is no isometry.
	hidden bool
}

func (m motion) nodes(rule *sphereRule) []int {
	return rule.Permutation(m.orientations.Angle, m.orientations.Mirror, m.flip)
}

// moveWave returns the image of a wavevector under a map of the sites' coordinates.
func (c *Crystal) moveWave(sites groups.Mat, k zone.Vec) zone.Vec {
	a, b := c.lattice.Turns(k)
	m := sites.Inverse()
	return c.lattice.Wave(a*float64(m[0][0])+b*float64(m[1][0]), a*float64(m[0][1])+b*float64(m[1][1]))
}

// motions returns one symmetry that fixes the origin from each connected component. The holohedry twists φ, unless the
// coupling is isotropic and the spheres can be turned apart from the sites.
func (c *Crystal) motions() []motion {
	p, spheres := c.params, []motion{{}}
	if p.Chi1 == 0 {
		spheres = append(spheres, motion{flip: true})
	}
	if p.Isotropic() && !p.Homogeneous() {
		for _, m := range spheres {
			spheres = append(spheres, motion{orientations: zone.Op{Mirror: true}, flip: m.flip})
		}
	}
	var all []motion
	for _, m := range spheres {
		for _, op := range c.lattice.Holohedry {
			m.sites, m.hidden = groups.Mat{c.lattice.Move(op, [2]int{1, 0}), c.lattice.Move(op, [2]int{0, 1})}.Transpose(), false
			if !p.Isotropic() {
				m.orientations = op
			}
			all = append(all, m)
			// Isotropic connections to the shells of a rhombic lattice are those of a square one.
			if c.lattice.Kind == zone.Rhombic && p.Isotropic() && p.Sigma == 0 {
				m.sites, m.hidden = m.sites.Mul(groups.Mat{{1, 0}, {0, -1}}), true
				all = append(all, m)
			}
		}
	}
	return all
}

// rotations returns the derivatives of one sphere's activity along the turns that are symmetries: none, the turn in φ if
// the coupling is isotropic, and all three if it is homogeneous too.
func (c *Crystal) rotations(rule *sphereRule) (generators []groups.Map) {
	if !c.params.Isotropic() {
		return nil
	}
	rotations := hypercolumn.NewRotations(rule.Grid)
	for axis := 0; axis == 0 || axis < 3 && c.params.Homogeneous(); axis++ {
		generators = append(generators, func(a []float64) []float64 {
			tangents := [3][]float64{make([]float64, len(a)), make([]float64, len(a)), make([]float64, len(a))}
			rotations.Tangents(tangents, a)
			return tangents[axis]
		})
	}
	return generators
}
