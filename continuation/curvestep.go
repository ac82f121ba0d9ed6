package continuation

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
)

// kappa is the place of κ = ω² after x in a vector (x, p, second, κ). On a curve of folds it stays 0.
const kappa = 2

// A curver follows one curve.
type curver struct {
	*atlas
	kind            Kind
	index, start, n int
	// lo, hi and units are the bounds and the scales of p, the second parameter and κ. scale is that of x.
	lo, hi, units [3]float64
	scale         float64
	origin        curveNode
}

// A curveNode is a point of a curve, with the borders that keep the linear systems regular near it.
type curveNode struct {
	z, tangent extended
	// plane spans the tangent plane of the surface of equilibria.
	plane [2]extended
	// critical spans the critical eigenspace. On a fold, outside is a vector that is not in the range of J.
	critical [][]float64
	outside  []float64
	tests    []testValue
	// drive is how far the derivatives by the parameters are out of that range.
	drive    float64
	residual float64
	kind     Kind
}

// A testValue is the value of a function that changes sign at one kind of special point.
type testValue struct {
	kind         Kind
	value, noise float64
}

// covector returns r such that r·v is the inner product of u and v.
func (c *curver) covector(u extended) extended {
	r := u.times(1 / (float64(c.n) * c.scale * c.scale))
	for k, unit := range c.units {
		r[c.n+k] = u[c.n+k] / (unit * unit)
	}
	return r
}

func (c *curver) norm(u extended) float64  { return math.Sqrt(floats.Dot(c.covector(u), u)) }
func (c *curver) unit(u extended) extended { return u.times(1 / c.norm(u)) }

func (c *curver) angle(u, v extended) float64 {
	return 2 * math.Asin(min(1, c.norm(c.unit(u).plus(-1, c.unit(v)))/2))
}

// same reports whether two points have the same state and parameters.
func (c *curver) same(u, v extended) bool {
	d := u.plus(-1, v)
	d[c.n+kappa] = 0
	return c.norm(d) < 1e-6
}

// holding returns the covector that keeps p, the second parameter or κ fixed.
func (c *curver) holding(k int) extended {
	r := make(extended, c.n+3)
	r[c.n+k] = 1
	return r
}

// begin corrects a special point of a diagram, and heads for larger values of the second parameter.
func (c *curver) begin(start Point, second float64) (curveNode, error) {
	if start.Special.Multiplicity != 1 {
		return curveNode{}, fmt.Errorf("the %s point at %.10g: %w", c.kind, start.P, ErrNotSimple)
	}
	omega := start.Special.Frequency
	z := slices.Concat(start.X, []float64{start.P, second, omega * omega})
	if c.scale = rms(start.X); c.scale < 1e-8 {
		c.scale = 1
	}
	problem := c.family(second)
	j := jacobian(problem, start.State)
	near := curveNode{tangent: c.holding(1), plane: [2]extended{c.holding(0), c.holding(1)}}
	if c.kind == Hopf {
		q, err := hopfVector(j, omega)
		if err != nil {
			return near, err
		}
		c.units[kappa], near.critical = omega*omega, rotationPlane(j, q.re(), q.im())
	} else {
		var err error
		if near.critical, err = nullSpace(j, 1, orbitBasis(problem, start.X)); err != nil {
			return near, err
		}
		near.plane[0] = slices.Concat(near.critical[0], make([]float64, 3))
		near.outside = paramDerivative(problem, start.State, c.lo[0], c.hi[0])
	}
	return c.correct(z, c.holding(1), near)
}

// branchOff starts at a Bogdanov-Takens point on a curve of the other kind.
func (c *curver) branchOff(other *curver, at curveNode) (curveNode, error) {
	c.scale = other.scale
	j := jacobian(c.family(at.z[c.n+1]), State{at.z[:c.n], at.z[c.n]})
	near := curveNode{plane: at.plane, tangent: c.holding(kappa)}
	normal := c.holding(kappa)
	if c.kind == Fold {
		// The plane holds a Jordan chain: J takes its first vector, which is not in the range, to the null vector.
		v := make([]float64, c.n)
		j.Apply(v, at.critical[0])
		near.critical, near.outside = orthonormal([][]float64{v}, 0), at.critical[0]
		near.tangent = at.plane[0].times(0.6).plus(0.8, at.plane[1])
		normal = c.covector(near.tangent)
	} else {
		system, err := newSingular(j, [][]float64{at.outside}, at.critical, nil)
		if err != nil {
			return near, err
		}
		chain, _, err := system.split(at.critical[0])
		if err != nil {
			return near, err
		}
		c.units[kappa], near.critical = 1/floats.Dot(chain, chain), rotationPlane(j, chain, at.critical[0])
	}
	first, err := c.correct(at.z, normal, near)
	first.kind = BogdanovTakens
	for i, t := range first.tests {
		if t.kind == BogdanovTakens {
			first.tests[i].value = 0
		}
	}
	return first, err
}

// step goes a length h along the curve, or as far as a bound, and returns the node there and those of note before it.
func (c *curver) step(a curveNode, h float64) (b curveNode, events []curveNode, err error) {
	normal, held, bound := c.covector(a.tangent), -1, 0.0
	for k := range c.lo {
		from, slope := a.z[c.n+k], a.tangent[c.n+k]
		to := min(c.hi[k], max(c.lo[k], from+h*slope))
		switch {
		case to == from+h*slope || to == from:
		// The Lyapunov coefficient has no value at κ = 0, so the last step there, which cannot be tested, is kept short.
		case k == kappa && from > 1e-5*c.units[k]:
			h, held = -0.9*from/slope, -1
		default:
			h, held, bound = (to-from)/slope, k, to
		}
	}
	guess := a.z.plus(h, a.tangent)
	if held >= 0 {
		normal, guess[c.n+held] = c.holding(held), bound
	}
	if b, err = c.correct(guess, normal, a); err != nil {
		return b, nil, err
	}
	if chord := b.z.plus(-1, a.z); c.angle(a.tangent, b.tangent) > 2*maxTurn || h > 1e-7 && c.angle(a.tangent, chord) > maxTurn {
		return b, nil, fmt.Errorf("%w: the curve has a corner", ErrNoConvergence)
	}
	if held == kappa {
		b.kind = BogdanovTakens
	}
	events, err = c.events(a, b)
	return b, events, err
}

// events locates the special points between two nodes, and as a Mark the return to the diagram's own second parameter.
func (c *curver) events(a, b curveNode) ([]curveNode, error) {
	var found []curveNode
	watch := func(kind Kind, of func(curveNode) float64) error {
		at, zero, err := c.locate(a, b, of)
		if at.kind = kind; kind == Cusp && at.drive < 0.1*max(a.drive, b.drive) {
			at.kind, zero, err = BranchPoint, true, nil
		}
		if zero {
			found = append(found, at)
		}
		return err
	}
	for i, t := range a.tests {
		if u := b.tests[i]; t.value*u.value < 0 && (math.Abs(t.value) > t.noise || math.Abs(u.value) > u.noise) {
			if err := watch(t.kind, func(at curveNode) float64 { return at.tests[i].value }); err != nil {
				return nil, err
			}
		}
	}
	if offset := func(at curveNode) float64 { return at.z[c.n+1] - c.second }; offset(a)*offset(b) < 0 {
		if err := watch(Mark, offset); err != nil {
			return nil, err
		}
	}
	slices.SortStableFunc(found, func(u, v curveNode) int { return cmp.Compare(c.norm(u.z.plus(-1, a.z)), c.norm(v.z.plus(-1, a.z))) })
	return found, nil
}

// locate finds where a function changes sign between two nodes, and reports whether that is a zero. It is a pole where
// a curve of Hopf points touches one of folds, for instance.
func (c *curver) locate(a, b curveNode, of func(curveNode) float64) (at curveNode, zero bool, err error) {
	chord := b.z.plus(-1, a.z)
	length, normal := c.norm(chord), c.covector(chord)
	size := max(math.Abs(of(a)), math.Abs(of(b)))
	at, last := a, 0.0
	scalar.Root(func(s float64) float64 {
		switch s {
		case 0:
			return of(a)
		case 1:
			return of(b)
		}
		guess := hermite(a.z, a.tangent, b.z, b.tangent, length, s)
		for k := range c.lo {
			guess[c.n+k] = min(c.hi[k], max(c.lo[k], guess[c.n+k]))
		}
		next, failure := c.correct(guess, normal, a)
		// At a pole the corrector itself may be singular.
		if failure != nil && (last == 0 || math.Abs(of(at)) < 1e-2*size) {
			err = failure
		}
		if failure != nil {
			return 0
		}
		settled := math.Abs(s-last) < LocationTolerance || math.Abs(of(next)) < 1e-2*LocationTolerance*size
		if at, last = next, s; settled || math.Abs(of(at)) > 1e3*size {
			return 0
		}
		return of(at)
	}, 0, 1)
	zero = math.Abs(of(at)) <= 1e-5*size
	if zero {
		err = nil
	}
	return at, zero, err
}

// hermite returns the point at s of the cubic that joins a to b, with the given unit tangents and length.
func hermite(a, ta, b, tb extended, length, s float64) extended {
	return a.plus(s*s*(3-2*s), b.plus(-1, a)).plus(length*s*(1-s)*(1-s), ta).plus(-length*s*s*(1-s), tb)
}
