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
	*curver
	z       extended
	problem Problem
	j       eigen.Operator
	f       []float64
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

func (c *curver) augment(z extended, near curveNode) (*augmented, error) {
	n := c.n
	for k := range 2 {
		if !(z[n+k] >= c.lo[k] && z[n+k] <= c.hi[k]) {
			return nil, errOutside
		}
	}
	x, p, q := z[:n:n], z[n], z[n+1]
	s := &augmented{curver: c, z: z, problem: c.family(q), f: make([]float64, n)}
	if s.problem.Eval(s.f, x, p); !finite(s.f...) {
		return nil, fmt.Errorf("%w: the equations are not finite at %s", ErrNoConvergence, c.place(z))
	}
	s.j = jacobian(s.problem, State{x, p})
	step := 1e-5
	if isExact(s.problem) {
		step = 1e-7
	}
	for k := range s.offsets {
		h := step * max(c.units[k], min(math.Abs(z[n+k]), 1e3*c.units[k]))
		if z[n+k]+h > c.hi[k] {
			h = -h
		}
		s.offsets[k] = z[n+k] + h - z[n+k]
	}
	shifted := c.family(q + s.offsets[1])
	s.beside = [2]eigen.Operator{jacobian(s.problem, State{x, p + s.offsets[0]}), jacobian(shifted, State{x, p})}
	s.byParam = [2][]float64{paramDerivative(s.problem, State{x, p}, c.lo[0], c.hi[0]), make([]float64, n)}
	shifted.Eval(s.byParam[1], x, p)
	floats.Sub(s.byParam[1], s.f)
	floats.Scale(1/s.offsets[1], s.byParam[1])
	orbit := orbitBasis(s.problem, x)
	if err := s.solveSurface(near.plane, orbit); err != nil {
		return nil, err
	}
	var err error
	if c.kind == Fold {
		s.k, err = newSingular(s.j, [][]float64{near.outside}, near.critical, orbit)
	} else {
		zero, u := make([]float64, n), near.critical
		s.k, err = newSingular(newRotation(s.j, s.rate(), z[n+kappa]),
			[][]float64{slices.Concat(zero, u[0]), slices.Concat(zero, u[1])},
			[][]float64{slices.Concat(u[0], zero), slices.Concat(u[1], zero)}, nil)
	}
	if err == nil {
		s.v, s.g, err = s.k.null(0)
	}
	return s, err
}

// rate is the scale of frequencies.
func (c *curver) rate() float64 { return math.Sqrt(c.units[kappa]) }

// solveSurface borders J with both parameters and with a nearby tangent plane, which is regular wherever the surface
// is. Rows and columns are turned so that their corner is diagonal.
func (s *augmented) solveSurface(near [2]extended, orbit [][]float64) error {
	n := s.n
	rows := [2]extended{s.covector(s.unit(near[0])), s.covector(s.unit(near[1]))}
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
			if y, err = system.solve(y, roughTolerance); err != nil {
				return err
			}
		}
		*dst = append(y[:n:n], (v.At(0, 0)*y[n]+v.At(0, 1)*y[n+1])*s.units[0], (v.At(1, 0)*y[n]+v.At(1, 1)*y[n+1])*s.units[1], 0)
	}
	s.plane[0] = s.unit(s.plane[0])
	s.plane[1] = s.unit(s.plane[1].plus(-floats.Dot(s.covector(s.plane[0]), s.plane[1]), s.plane[0]))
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
	x, size := s.z[:s.n], floats.Norm(d, math.Inf(1))
	if deriver, ok := s.problem.(Deriver); ok {
		deriver.Derivative(dst, x, s.z[s.n], v, d)
	} else if size > 0 {
		h := math.Abs(s.offsets[0]) / s.units[0] * s.scale / size
		jacobian(s.problem, State{x.plus(h, d), s.z[s.n]}).Apply(dst, v)
		floats.Sub(dst, jv)
		floats.Scale(1/h, dst)
	}
}

// gradients returns those of the two components of g, by the coordinates of the plane and by κ. For a fold the second
// component is κ itself.
func (s *augmented) gradients() (first, second r3.Vec, err error) {
	d := [3][2]float64{2: {0, 1}}
	for k, direction := range []extended{s.plane[0], s.plane[1], s.holding(kappa).times(s.units[kappa])} {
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

// update returns the Newton step on which the covector vanishes, and the tangent of the curve.
func (s *augmented) update(normal extended) (step, tangent extended, err error) {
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
	step, tangent = s.back.plus(1, s.lift(r3.Scale(-1/r3.Dot(g3, along), a))), s.unit(s.lift(along))
	if err == nil && !(finite(step...) && finite(tangent...)) {
		err = errSingular
	}
	return step, tangent, err
}

// correct finds the point of the curve that differs from the guess by a vector on which the covector vanishes.
func (c *curver) correct(z, normal extended, near curveNode) (curveNode, error) {
	previous := math.Inf(1)
	for i := 0; i < 12 && c.ctx.Err() == nil; i++ {
		s, err := c.augment(z, near)
		if err != nil {
			return curveNode{}, err
		}
		step, tangent, err := s.update(normal)
		if err != nil {
			return curveNode{}, err
		}
		for k := range c.units {
			// What is held must not move, even by rounding, nor what runs along a bound leave it.
			if v := z[c.n+k]; slices.Equal(normal, c.holding(k)) || (v == c.lo[k] || v == c.hi[k]) && math.Abs(step[c.n+k]) < 1e-12*c.units[k] {
				step[c.n+k] = 0
			}
		}
		size := c.norm(step)
		if size < 10*NewtonTolerance || size < 1e-7 && size > previous/2 {
			if floats.Dot(c.covector(near.tangent), tangent) < 0 {
				tangent = tangent.times(-1)
			}
			return s.node(z.plus(1, step), tangent)
		}
		if size > 1 || i > 1 && size > previous {
			break
		}
		z, previous = z.plus(1, step), size
	}
	return curveNode{}, fmt.Errorf("%w: Newton's method fails on the curve", ErrNoConvergence)
}

// node completes a solution z, within rounding of where s was made, with its borders and tests.
func (s *augmented) node(z, tangent extended) (curveNode, error) {
	n := s.n
	for k := range s.lo {
		if !(z[n+k] >= s.lo[k] && z[n+k] <= s.hi[k]) {
			return curveNode{}, errOutside
		}
	}
	at := curveNode{z: z, tangent: tangent, plane: s.plane, residual: rms(s.f)}
	e := &expansion{problem: s.problem, at: State{s.z[:n], s.z[n]}}
	if s.kind == Fold {
		return at, s.testFold(&at, e)
	}
	at.critical = rotationPlane(s.j, s.v[:n], s.v[n:])
	at.tests = []testValue{{kind: Bautin, value: math.NaN()}}
	if len(at.critical) < 2 {
		return at, errSingular
	}
	if omega := math.Sqrt(s.z[n+kappa]); omega > 0 {
		q := complexVector(slices.Clone(s.v))
		floats.Scale(s.rate()/omega, q.im())
		floats.Scale(1/floats.Norm(q, 2), q)
		// At a pole of the coefficient its linear systems are singular, but the curve goes on.
		if l, noise, err := e.lyapunov(s.j, omega, q); err == nil {
			at.tests[0].value, at.tests[0].noise = l, noise
		}
	}
	return at, nil
}

// testFold tests w·D²f(v, v) for a cusp and w·v for a Bogdanov-Takens point, where v and w are the null vectors. The
// scale of w is set by its products with the derivatives by the parameters, which are not both zero on a regular curve.
func (s *augmented) testFold(at *curveNode, e *expansion) error {
	v := orthonormal([][]float64{s.v}, 0)[0]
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
	length := floats.Norm(outside, 2)
	at.critical, at.outside, at.drive = [][]float64{v}, outside.times(1/length), size
	at.tests = []testValue{
		{Cusp, products[2] / size, (1e-9*floats.Norm(bend, 2) + 10*e.uncertainty) / length},
		{BogdanovTakens, products[3] / size, 1e-9 / length},
	}
	return nil
}

// rotationPlane returns an orthonormal basis of the invariant plane spanned by a and b. Its first vector is the one
// that J stretches most, which even at a Bogdanov-Takens point is no eigenvector.
func rotationPlane(j eigen.Operator, a, b []float64) [][]float64 {
	u := orthonormal([][]float64{a, b}, 0)
	if len(u) < 2 {
		return u
	}
	first, second := make([]float64, len(a)), make([]float64, len(a))
	j.Apply(first, u[0])
	j.Apply(second, u[1])
	sin, cos := math.Sincos(math.Atan2(2*floats.Dot(first, second), floats.Dot(first, first)-floats.Dot(second, second)) / 2)
	return [][]float64{extended(u[0]).times(cos).plus(sin, u[1]), extended(u[0]).times(-sin).plus(cos, u[1])}
}
