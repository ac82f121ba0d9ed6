package continuation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
)

// A circle is the set of states at one distance from a branch point, within its kernel of dimension 2.
//
// On a ring of N > 4 cells the cubic terms do not depend on the angle: those of order N-1 or higher pick the branches.
// So the reduction is made without truncation. At each angle all equations are solved but the one along the circle, and
// the branches are where what is left of that one, the tangential force, changes sign.
type circle struct {
	*branchPoint
	kernel [][]float64
	radius float64
}

// force returns the solution at an angle, and the force along the circle that holds it there.
func (c circle) force(angle float64) (extended, float64, bool) {
	sin, cos := math.Sincos(angle)
	out := extended(c.kernel[0]).times(cos).plus(sin, c.kernel[1])
	along := extended(c.kernel[0]).times(-sin).plus(cos, c.kernel[1])
	u := c.u.plus(c.radius, append(slices.Clone(out), 0))
	problem := c.equations.problem
	for settled, i := false, 0; i <= newtonSteps+1; i++ {
		if c.checkBounds(u) != nil {
			break
		}
		f, err := c.equations.residual(u)
		if err != nil {
			break
		}
		rows := [][]float64{out, along}
		system, err := newSingular(jacobian(problem, u.state()), [][]float64{paramDerivative(problem, u.state(), c.axes[0]), along}, rows, nil)
		if err != nil {
			break
		}
		step, multipliers, err := system.split(f)
		if err != nil {
			break
		}
		if settled {
			return u, multipliers[1], true
		}
		update := extended(append(step, multipliers[0]))
		u, settled = u.plus(-1, update), c.m.norm(update) < LocationTolerance
	}
	return nil, math.NaN(), false
}

// roundKernel returns a point on each branch, from the smallest circle on which that force is well above rounding
// error. It returns none if there is no such circle, as when the symmetry is continuous, or if another bifurcation
// lies inside it.
func (b *branchPoint) roundKernel(kernel [][]float64) []extended {
	const samples = 101 // a prime, so that they do not all fall on lines of symmetry
	// The eigenvalue along the circle must stand well clear of the Jacobian's error, or the branch cannot be followed.
	u := b.u
	least := 100 * b.equations.noise(operatorSize(b.equations.jacobian(u)))
	for _, amplitude := range []float64{0.003, 0.01, 0.03, 0.1, 0.3} {
		round := circle{b, kernel, amplitude / b.m.norm(append(slices.Clone(kernel[0]), 0))}
		angle := func(k int) float64 { return 2 * math.Pi * (float64(k) + 0.3) / samples }
		forces := make([]float64, samples+1)
		for k := range forces {
			var ok bool
			if _, forces[k], ok = round.force(angle(k)); !ok || b.ctx.Err() != nil {
				return nil
			}
		}
		if floats.Norm(forces, math.Inf(1)) < least*(round.radius+floats.Norm(u.x(), 2)) {
			continue
		}
		var points []extended
		for k := range samples {
			if (forces[k] > 0) == (forces[k+1] > 0) {
				continue
			}
			root, _ := scalar.Root(func(a float64) float64 { _, force, _ := round.force(a); return force }, angle(k), angle(k+1))
			point, _, ok := round.force(root)
			if !ok {
				return nil
			}
			if _, err := b.arrive(point); err != nil {
				return nil
			}
			points = append(points, point)
		}
		return points
	}
	return nil
}
