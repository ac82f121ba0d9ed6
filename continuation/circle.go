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
// the branches are where what is left of that one, the torque, changes sign.
type circle struct {
	*corrector
	centre extended
	kernel [][]float64
	radius float64
}

// torque returns the solution at an angle, and the force along the circle that holds it there.
func (c circle) torque(angle float64) (extended, float64, bool) {
	sin, cos := math.Sincos(angle)
	out := extended(c.kernel[0]).times(cos).plus(sin, c.kernel[1])
	along := extended(c.kernel[0]).times(-sin).plus(cos, c.kernel[1])
	u := c.centre.plus(c.radius, append(slices.Clone(out), 0))
	n := len(out)
	f := make([]float64, n)
	for settled, i := false, 0; i < 12; i++ {
		if _, err := c.evaluate(f, u); err != nil {
			break
		}
		rows := [][]float64{out, along}
		system, err := newSingular(jacobian(c.problem, u.state()), [][]float64{paramDerivative(c.problem, u.state(), c.lo, c.hi), along}, rows, nil)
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
		u, settled = u.plus(-1, update), c.metric.norm(update) < 1e-9
	}
	return nil, math.NaN(), false
}

// roundKernel returns a point on each branch, from the smallest circle on which the torque is well above rounding
// error. It returns none if there is no such circle, as when the symmetry is continuous, or if another bifurcation
// lies inside it.
func (t *tracer) roundKernel(u extended, kernel [][]float64) []extended {
	const samples = 101 // a prime, so that they do not all fall on lines of symmetry
	// The eigenvalue along the circle must stand well clear of the Jacobian's error, or the branch cannot be followed.
	least := 100 * t.analyst.noise(operatorSize(jacobian(t.problem, u.state())))
	for _, amplitude := range []float64{0.003, 0.01, 0.03, 0.1, 0.3} {
		round := circle{&t.corrector, u, kernel, amplitude * t.metric.State * math.Sqrt(float64(len(u)-1))}
		angle := func(k int) float64 { return 2 * math.Pi * (float64(k) + 0.3) / samples }
		torques := make([]float64, samples+1)
		for k := range torques {
			var ok bool
			if _, torques[k], ok = round.torque(angle(k)); !ok || t.ctx.Err() != nil {
				return nil
			}
		}
		if floats.Norm(torques, math.Inf(1)) < least*(round.radius+floats.Norm(u.x(), 2)) {
			continue
		}
		var points []extended
		for k := range samples {
			if (torques[k] > 0) == (torques[k+1] > 0) {
				continue
			}
			root, _ := scalar.Root(func(a float64) float64 { _, force, _ := round.torque(a); return force }, angle(k), angle(k+1))
			point, _, ok := round.torque(root)
			if !ok {
				return nil
			}
			if _, err := newTracer(t.ctx, t.problem, t.settings).arrive(u, point, t.metric.State); err != nil {
				return nil
			}
			points = append(points, point)
		}
		return points
	}
	return nil
}

// arrive starts a branch from the branch point u at a point of it that is already known. It refuses if another
// bifurcation lies between them.
func (t *tracer) arrive(u, first extended, scale float64) ([]Point, error) {
	t.metric.State = scale
	origin, level, err := t.critical(u)
	if err != nil {
		return nil, err
	}
	tangent, err := t.tangent(first, first.plus(-1, u))
	if err != nil {
		return nil, err
	}
	b, err := t.firstNode(first, tangent, origin, level)
	if err != nil {
		return nil, err
	}
	points, err := t.departed(node{U: u, Spectrum: origin}, b)
	t.pos.Step = min(t.pos.Step, t.settings.MaxStep)
	return points, err
}
