package continuation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// sameSize is the relative difference within which two solutions of Newton's method are one. It leaves five digits
	// for the condition number.
	sameSize = 1e5 * NewtonTolerance
	// nothing is the size below which a large problem's state, whose unknowns have units near 1, is zero.
	nothing = 10 * NewtonTolerance
)

// classes sorts the equilibria of a problem at one parameter value into conjugacy classes.
type classes struct {
	problem Problem
	p       float64
	// start is the state within half a turn of which angles are given.
	start []float64
	// symmetry is nil unless the problem declares a group, and leaves its use to this package.
	symmetry *symmetry
}

func newClasses(problem Problem, start State) (classes, error) {
	s, err := symmetryOf(problem, start)
	return classes{problem, start.P, start.X, s}, err
}

// classify names an equilibrium of the problem or of a restriction of it, and gives it its whole symmetry exactly.
func (c classes) classify(problem Problem, x []float64) Equilibrium {
	if r, ok := problem.(*restriction); ok {
		problem, x = r.base, r.Lift(x)
	}
	if explorer, ok := problem.(Explorer); ok {
		problem, x = explorer.Reduce(x)
	}
	if len(x) == len(c.start) {
		x = nearestImage(problem, x, c.start)
	}
	e := Equilibrium{Problem: problem}
	if describer, ok := problem.(Describer); ok && c.symmetry == nil {
		e.Name, e.Isotropy = describer.Describe(x)
	}
	if c.symmetry != nil {
		r := c.symmetry.restrict(c.symmetry.stabilizer(State{x, c.p}, 0))
		y := r.reduce(x)
		x = r.Lift(y)
		e.Name, e.Isotropy = r.Describe(y)
	}
	e.State, e.RMS = State{x, c.p}, rms(x)
	if _, exact := problem.(Explorer); !exact {
		e.blur = asymmetryAt(problem, e.State)
	}
	return e
}

// asymmetryAt returns by how much, relative to their size, a problem's grid makes the states on one orbit of its continuous
// group differ. The Jacobian would otherwise vanish along the orbit.
func asymmetryAt(problem Problem, at State) (blur float64) {
	const safety = 4
	tangents := orbitBasis(orbiter{problem}, at.X)
	if tangents == nil {
		return 0
	}
	j, image := jacobian(problem, at), make([]float64, len(at.X))
	for _, t := range tangents {
		j.Apply(image, t)
		blur = max(blur, floats.Norm(image, 2))
	}
	return safety * blur / operatorSize(j)
}

func (c classes) among(list []Equilibrium, e Equilibrium) bool {
	return slices.ContainsFunc(list, func(other Equilibrium) bool { return c.conjugate(other, e) })
}

// conjugate reports whether the group takes one classified equilibrium to another.
func (c classes) conjugate(a, b Equilibrium) bool {
	if explorer, ok := a.Problem.(Explorer); ok {
		return alike(a.RMS, b.RMS, a.RMS) && explorer.Conjugate(a.X, b.Problem, b.X)
	}
	_, switcher := c.problem.(Switcher)
	if switcher || len(orbitTangents(c.problem, a.X)) > 0 {
		return sameInvariants(a, b) || len(a.X) == len(b.X) && sameRoot(a.Problem, a.State, b.X)
	}
	x := b.X
	if c.symmetry != nil {
		x = c.symmetry.nearestConjugate(x, a.X)
	}
	return sameRoot(c.problem, a.State, x) || isPeriod(c.problem, a.State, difference(x, a.X))
}

// isPeriod reports whether a small problem's equations repeat after a shift, as they do with an angle that is not declared.
func isPeriod(problem Problem, near State, shift []float64) bool {
	if len(shift) > smallDim {
		return false
	}
	s, scales := symmetry{base: problem}, make([]float64, len(shift))
	for i, v := range near.X {
		scales[i] = math.Abs(v) + math.Abs(shift[i])
		if scales[i] <= epsilon*rms(shift) {
			scales[i], shift[i] = 1, 0 // It is zero in both states, but for error.
		}
	}
	// Far from the state one large term may hide the others, and near it only the Jacobian shows.
	for _, distance := range []float64{1e-3, 0.25} {
		move := generic(len(shift))
		floats.Mul(move, scales)
		x := extended(near.X).plus(distance, move)
		f, later := s.eval(x, near.P), s.eval(x.plus(1, shift), near.P)
		for i, v := range f {
			if !(math.Abs(later[i]-v) <= sameSize*math.Abs(v)) {
				return false
			}
		}
	}
	return true
}

func alike(a, b, size float64) bool { return math.Abs(a-b) <= sameSize*size+nothing }

// sameInvariants compares states under a group whose elements are not listed, by quantities that every orthogonal
// symmetry keeps: the size of the vector field on the way to the origin, and its part along that way.
func sameInvariants(a, b Equilibrium) bool {
	invariants := func(e Equilibrium) (size, along float64) {
		f := make([]float64, len(e.X))
		e.Problem.Eval(f, extended(e.X).times(between), e.P)
		return rms(f), floats.Dot(f, e.X) / float64(len(f))
	}
	// The scale of each comparison is widened by the blur.
	widen := 1 + max(a.blur, b.blur)/sameSize
	if !alike(a.RMS, b.RMS, widen*a.RMS) {
		return false
	}
	sizeA, alongA := invariants(a)
	sizeB, alongB := invariants(b)
	return alike(sizeA, sizeB, widen*sizeA) && alike(alongA, alongB, widen*sizeA*a.RMS)
}

// nearestConjugate returns the image of x that is closest to a target. Each block counts alike, whatever its unit.
func (s *symmetry) nearestConjugate(x, target []float64) (nearest []float64) {
	sizes := make([]float64, len(s.blocks))
	for k, block := range s.blocks {
		// A block that holds nothing but error must not decide.
		sizes[k] = blockNorm(block, x) + blockNorm(block, target) + nothing*floats.Norm(x, 2) + smallestUnit
	}
	least := math.Inf(1)
	for _, e := range s.group.Elements {
		image := nearestImage(s.base, e(x), target)
		chord, distance := difference(image, target), 0.0
		for k, block := range s.blocks {
			distance += blockNorm(block, chord) / sizes[k]
		}
		if !(distance >= least) {
			nearest, least = image, distance
		}
	}
	return nearest
}

// sameRoot reports whether two solutions are one equilibrium. They are if they agree entry by entry. An entry that is
// zero, or a root that is multiple, has no such accuracy; but the equations then hold as well between the two as at them.
func sameRoot(problem Problem, a State, x []float64) bool {
	// margin covers the difference between two samples of rounding error.
	const margin = 16
	x = nearestImage(problem, x, a.X)
	chord := difference(x, a.X)
	agrees := true
	for i, d := range chord {
		agrees = agrees && math.Abs(d) <= sameSize*math.Abs(x[i])
	}
	_, coefficients := unrestricted(problem).(Switcher)
	large := coefficients || len(x) > smallDim
	if agrees || large && alike(rms(chord), 0, rms(x)) {
		return true
	}
	s := symmetry{base: problem}
	middle := State{floats.AddScaledTo(make([]float64, len(x)), a.X, between, chord), a.P}
	first, second, f := s.eval(a.X, a.P), s.eval(x, a.P), s.eval(middle.X, a.P)
	if large {
		return rms(f) <= margin*max(rms(first), rms(second), epsilon*rms(middle.X))
	}
	j := entries(jacobian(problem, middle))
	for i, bound := range rounding(problem, middle, j) {
		// The valley of a multiple root curves, so an equation may fail by what a small part of the chord would mend.
		for k, d := range chord {
			bound += math.Abs(j[i*len(x)+k]*d) * min(math.Cbrt(epsilon), math.Abs(d)/(math.Abs(x[k])+smallestUnit))
		}
		if !(math.Abs(f[i]) <= margin*max(math.Abs(first[i]), math.Abs(second[i]), bound)) {
			return false
		}
	}
	return true
}
