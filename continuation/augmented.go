package continuation

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/bifurc/bifurc/eigen"
)

// An augmented system is f = 0 and g = 0, linearised at a point z. The function g is the multiplier in
//
//	K·V + B·g = 0,  Cᵀ·V = e₁,
//
// so it vanishes where K is singular. For folds K is J, with one border. For Hopf points it is a rotation, with two.
//
// The surface f = 0 has two dimensions. Newton's method steps back on to it, and finds the rest of its update from the
// derivatives of g along the surface. Each of those is one solve with K, and none needs a transpose.
type augmented struct {
	*locus
	z       extended
	problem Problem
	j       eigen.Operator
	f       []float64
	orbit   [][]float64
	// byParam holds ∂f/∂p and ∂f/∂second, and beside the Jacobians a little way along each, at the given offsets.
	byParam [2][]float64
	beside  [2]eigen.Operator
	offsets [2]float64
	k       singular
	v, g    []float64
	// back is the step to the surface, and plane spans its tangent plane.
	back  extended
	plane [2]extended
}

// roughTolerance is the accuracy of the iterative solves that only set how fast Newton's method converges.
const roughTolerance = 1e-6

// onSurface linearises f = 0 alone.
func (l *locus) onSurface(z extended, near *curveData) (*augmented, error) {
	n := l.n
	x, p, q := z[:n:n], z[n], z[n+1]
	s := &augmented{locus: l, z: z, problem: l.family(q), f: make([]float64, n)}
	s.problem.Eval(s.f, x, p)
	if !finite(s.f...) {
		return nil, fmt.Errorf("%w: the equations are not finite at parameter values %.10g and %.10g", ErrNoConvergence, p, q)
	}
	s.j = jacobian(s.problem, State{x, p})
	// One-sided differences balance their errors at the root of the Jacobian's own.
	const exactStep, inexactStep = 1e-7, 1e-5
	step := inexactStep
	if isExact(s.problem) {
		step = exactStep
	}
	for k := range s.offsets {
		h := step * max(l.units[k], min(math.Abs(z[n+k]), 1e3*l.units[k]))
		if z[n+k]+h > l.params[k].hi {
			h = -h
		}
		s.offsets[k] = z[n+k] + h - z[n+k]
	}
	s.byParam = [2][]float64{paramDerivative(s.problem, State{x, p}, l.params[0]), make([]float64, n)}
	l.family(q+s.offsets[1]).Eval(s.byParam[1], x, p)
	floats.Sub(s.byParam[1], s.f)
	floats.Scale(1/s.offsets[1], s.byParam[1])
	s.orbit = orbitBasis(s.problem, x)
	return s, s.solveSurface(near.plane, s.orbit)
}

func (l *locus) augment(z extended, near *curveData) (*augmented, error) {
	s, err := l.onSurface(z, near)
	if err != nil {
		return nil, err
	}
	n := l.n
	x, p, q := z[:n:n], z[n], z[n+1]
	s.beside = [2]eigen.Operator{jacobian(s.problem, State{x, p + s.offsets[0]}), jacobian(l.family(q+s.offsets[1]), State{x, p})}
	if l.kind == Fold {
		s.k, err = newSingular(s.j, [][]float64{near.outside}, l.dual(near.critical), s.orbit)
	} else {
		zero, u, rows := make([]float64, n), near.critical, l.dual(near.critical)
		s.k, err = newSingular(newRotation(s.j, s.rate(), z[n+kappa]),
			[][]float64{slices.Concat(zero, u[0]), slices.Concat(zero, u[1])},
			[][]float64{slices.Concat(rows[0], zero), slices.Concat(rows[1], zero)}, nil)
	}
	if err == nil {
		s.v, s.g, err = s.k.null(0)
	}
	return s, err
}

// rate is the scale of frequencies.
func (l *locus) rate() float64 { return math.Sqrt(l.units[kappa]) }

// solveSurface borders J with both parameters and with a nearby tangent plane, which is regular wherever the surface
// is. Rows and columns are turned so that their corner is diagonal.
func (s *augmented) solveSurface(near [2]extended, orbit [][]float64) error {
	n := s.n
	rows := [2]extended{s.balanced.row(s.balanced.unit(near[0])), s.balanced.row(s.balanced.unit(near[1]))}
	corner := mat.NewDense(2, 2, nil)
	for i, row := range rows {
		corner.SetRow(i, []float64{row[n] * s.units[0], row[n+1] * s.units[1]})
	}
	var svd mat.SVD
	var u, v mat.Dense
	if !finite(corner.RawMatrix().Data...) || !svd.Factorize(corner, mat.SVDFull) {
		return errSingular
	}
	svd.UTo(&u)
	svd.VTo(&v)
	var borders []border
	for k, value := range svd.Values(nil) {
		column := extended(s.byParam[0]).times(v.At(0, k)*s.units[0]).plus(v.At(1, k)*s.units[1], s.byParam[1])
		borders = append(borders, border{column, rows[0].times(u.At(0, k)).plus(u.At(1, k), rows[1])[:n], value})
	}
	for _, phase := range orbit {
		borders = append(borders, border{column: phase, row: phase})
	}
	system, err := newBordered(s.j, borders)
	if err != nil {
		return err
	}
	for k, dst := range []*extended{&s.plane[0], &s.plane[1], &s.back} {
		y := make([]float64, system.dim())
		if k < 2 {
			y[n+k] = 1
		} else {
			floats.ScaleTo(y[:n], -1, s.f)
		}
		if floats.Norm(y, 2) > 0 {
			y, err = system.solve(y, roughTolerance)
			if err != nil {
				return err
			}
		}
		*dst = append(y[:n:n], (v.At(0, 0)*y[n]+v.At(0, 1)*y[n+1])*s.units[0], (v.At(1, 0)*y[n]+v.At(1, 1)*y[n+1])*s.units[1], 0)
	}
	s.plane[0] = s.balanced.unit(s.plane[0])
	s.plane[1] = s.balanced.unit(s.plane[1].plus(-floats.Dot(s.balanced.row(s.plane[0]), s.plane[1]), s.plane[0]))
	return nil
}

// slope returns the derivative of g along d: minus the multipliers of (the derivative of K)·V.
func (s *augmented) slope(d extended) ([2]float64, error) {
	n := s.n
	y, here, there := make([]float64, len(s.v)), make([]float64, n), make([]float64, n)
	for first := 0; first < len(y); first += n {
		v, dst := s.v[first:first+n], y[first:first+n]
		s.j.Apply(here, v)
		s.bend(dst, here, v, d[:n])
		for k, j := range s.beside {
			j.Apply(there, v)
			floats.AddScaled(dst, d[n+k]/s.offsets[k], floats.SubTo(there, there, here))
		}
	}
	if s.kind == Hopf {
		floats.AddScaled(y[n:], -d[n+kappa]/s.rate(), s.v[:n])
	}
	rough := s.k
	rough.tolerance = roughTolerance
	_, multipliers, err := rough.split(y)
	var dg [2]float64
	for i, m := range multipliers {
		dg[i] = -m
	}
	return dg, err
}

// bend stores D²f(v, d) in dst, to a few digits. jv is J·v.
func (s *augmented) bend(dst, jv, v, d []float64) {
	x, size := s.z[:s.n], s.balanced[:s.n].norm(d)
	if deriver, ok := s.problem.(Deriver); ok {
		deriver.Derivative(dst, x, s.z[s.n], v, d)
	} else if size > 0 {
		h := math.Abs(s.offsets[0]) / s.units[0] / size
		jacobian(s.problem, State{x.plus(h, d), s.z[s.n]}).Apply(dst, v)
		floats.Sub(dst, jv)
		floats.Scale(1/h, dst)
	}
}

// gradients returns those of the two components of g, by the coordinates of the plane and by κ. For a fold the second
// component is κ itself.
func (s *augmented) gradients() (first, second r3.Vec, err error) {
	d := [3][2]float64{2: {0, 1}}
	for k, direction := range []extended{s.plane[0], s.plane[1], holding(s.n+kappa, s.n+3).row.times(s.units[kappa])} {
		if err == nil && (k < kappa || s.kind == Hopf) {
			d[k], err = s.slope(direction)
		}
	}
	return r3.Vec{X: d[0][0], Y: d[1][0], Z: d[2][0]}, r3.Vec{X: d[0][1], Y: d[1][1], Z: d[2][1]}, err
}

func (s *augmented) lift(a r3.Vec) extended {
	d := s.plane[0].times(a.X).plus(a.Y, s.plane[1])
	d[s.n+kappa] = a.Z * s.units[kappa]
	return d
}

// newton returns the Newton step on which the covector vanishes, and the tangent of the curve.
func (s *augmented) newton(normal extended) (step, tangent extended, err error) {
	g1, g2, err := s.gradients()
	if err != nil {
		return nil, nil, err
	}
	rest, err := s.slope(s.back)
	floats.Add(rest[:len(s.g)], s.g)
	g3 := r3.Vec{X: floats.Dot(normal, s.plane[0]), Y: floats.Dot(normal, s.plane[1]), Z: normal[s.n+kappa] * s.units[kappa]}
	// Cramer's rule.
	along := r3.Cross(g1, g2)
	a := r3.Add(r3.Add(r3.Scale(rest[0], r3.Cross(g2, g3)), r3.Scale(rest[1], r3.Cross(g3, g1))), r3.Scale(floats.Dot(normal, s.back), along))
	step, tangent = s.back.plus(1, s.lift(r3.Scale(-1/r3.Dot(g3, along), a))), s.balanced.unit(s.lift(along))
	if err == nil && !(finite(step...) && finite(tangent...)) {
		err = errSingular
	}
	return step, tangent, err
}

// node completes a solution z, within rounding of where s was made, with its borders and tests.
func (s *augmented) node(z extended) (node, error) {
	n := s.n
	at := node{U: z, curve: &curveData{plane: s.plane, residual: rms(s.f), j: s.j}}
	at.curve.targets = s.mode.targets(math.Sqrt(z[n+kappa]))
	e := &expansion{problem: s.problem, at: State{s.z[:n], s.z[n]}}
	if s.kind == Fold {
		return at, s.testFold(&at, e)
	}
	at.curve.critical = s.rotationPlane(s.j, s.v[:n], s.v[n:])
	at.tests = []test{{kind: Bautin, value: math.NaN()}}
	if len(at.curve.critical) < 2 {
		return at, errSingular
	}
	if omega := math.Sqrt(s.z[n+kappa]); omega > 0 {
		q := complexVector(slices.Clone(s.v))
		floats.Scale(s.rate()/omega, q.im())
		floats.Scale(1/floats.Norm(q, 2), q)
		// At a pole of the coefficient its linear systems are singular, but the curve goes on.
		if l, noise, err := e.lyapunov(s.j, omega, q); err == nil {
			at.tests[0].value, at.tests[0].error = l, noise
		}
	}
	return at, nil
}

// testFold tests w·D²f(v, v) for a cusp and w·v for a Bogdanov-Takens point, where v and w are the null vectors. The
// scale of w is set by its products with the derivatives by the parameters, which are not both zero on a regular curve.
func (s *augmented) testFold(at *node, e *expansion) error {
	v := s.orthonormal(s.v)[0]
	bend := e.along(v, v)
	var products [4]float64
	for i, y := range [][]float64{s.byParam[0], s.byParam[1], bend, v} {
		_, m, err := s.k.split(y)
		if err != nil {
			return err
		}
		products[i] = m[0]
	}
	a, b := products[0]*s.units[0], products[1]*s.units[1]
	size := math.Hypot(a, b)
	outside := extended(s.byParam[0]).times(a/size*s.units[0]).plus(b/size*s.units[1], s.byParam[1])
	// The tests' own errors are far below that of the point, which moves them by this fraction of their terms.
	const accuracy = 1e-9
	inState := s.balanced[:s.n]
	length := inState.norm(outside)
	at.curve.critical, at.curve.outside = [][]float64{v}, outside.times(1/length)
	doubleZero := BogdanovTakens
	if s.mode.logarithmic {
		doubleZero = Resonance11
	}
	at.tests = []test{
		{Cusp, products[2] / size, (accuracy*inState.norm(bend) + 10*e.uncertainty*inState.norm(v)) / length, size},
		{doubleZero, products[3] / size, accuracy / length, 0},
	}
	return nil
}
