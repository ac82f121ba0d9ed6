package continuation

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// sheetStep is the step of the differences along a sheet, in the metric. Their error is of that order, and so is that of
	// a tangent, for which sheetSlopeError allows.
	sheetStep, sheetSlopeError = 1e-6, 1e-4
	// staleAfter is the distance over which those differences serve Newton's method, and the tangent.
	staleAfter = 3e-5
)

// A sheet is a family of states with two or more dimensions, on which some conditions cut out a curve: equilibria or
// cycles in two parameters, and a critical eigenvalue or multiplier.
type sheet interface {
	// stand returns Newton's step from u back on to the sheet, and the conditions at u. Unless fresh is set, they must be
	// the same functions as in the last call.
	stand(u extended, near *node, fresh bool) (back extended, conditions []float64, err error)
	// span returns a basis of the sheet's tangent space at the last point stood on.
	span() ([]extended, error)
	// conditions returns them beside that point.
	conditions(u extended) ([]float64, error)
}

// A zeroSet is Newton's method for the curve on a sheet. It steps back on to the sheet, and finds the rest of its update from
// differences of the conditions along it. There may be more conditions than the curve needs, if they are consistent.
type zeroSet struct {
	sheet sheet
	// bounds are the parameters' axes, which no difference may leave.
	bounds []axis
	// step is that of the differences, and noise the error of the conditions, if it is more than rounding causes.
	step, noise float64
	// at is where the basis and the singular values of the conditions' derivatives along it were found. Each new point
	// clears it.
	at          extended
	basis       []extended
	left, right mat.Dense
	values      []float64
	tangent     extended
	// misfit is the size of the conditions in the last update, as the distance that would cause it.
	misfit float64
}

// update returns Newton's update on which the row vanishes.
func (z *zeroSet) update(u, row extended, m metric, near *node) (extended, error) {
	fresh := len(z.at) != len(u) || !(m.distance(u, z.at) < staleAfter)
	step, g, err := z.sheet.stand(u, near, fresh)
	if err == nil && fresh {
		g, err = z.linearize(u, step, g, m)
	}
	if err != nil {
		return nil, err
	}
	z.misfit = floats.Norm(g, 2) / z.values[0]
	for k, value := range z.values[:len(z.basis)-1] {
		var product float64
		for i, v := range g {
			product += z.left.At(i, k) * v
		}
		step = step.plus(-product/value, z.direction(k))
	}
	step = step.plus(-row.dot(step)/row.dot(z.tangent), z.tangent)
	if !finite(step...) {
		return nil, errSingular
	}
	return step, nil
}

// direction returns a right singular vector as a change of the point.
func (z *zeroSet) direction(k int) extended {
	d := make(extended, len(z.at))
	for i, e := range z.basis {
		subtract(d, -z.right.At(i, k), e)
	}
	return d
}

// linearize takes the differences at u, and returns the conditions as they will be after the step back.
func (z *zeroSet) linearize(u, back extended, g []float64, m metric) ([]float64, error) {
	z.at = nil
	basis, err := z.sheet.span()
	if err != nil {
		return nil, err
	}
	z.basis = nil
	for _, e := range basis {
		for _, other := range z.basis {
			e = e.plus(-m.dot(e, other), other)
		}
		z.basis = append(z.basis, m.unit(e))
	}
	slopes := mat.NewDense(max(len(g), len(basis)), len(basis), nil)
	for k, e := range z.basis {
		slope, err := z.slope(u, e, g)
		if err != nil {
			return nil, err
		}
		for i, v := range slope {
			slopes.Set(i, k, v)
		}
	}
	var svd mat.SVD
	if !finite(slopes.RawMatrix().Data...) || !svd.Factorize(slopes, mat.SVDThin) {
		return nil, errSingular
	}
	z.left.Reset()
	z.right.Reset()
	svd.UTo(&z.left)
	svd.VTo(&z.right)
	if size := m.norm(back); size > stagnation {
		slope, err := z.slope(u, back.times(1/size), g)
		if err != nil {
			return nil, err
		}
		g = extended(g).plus(size, slope)
	}
	z.at, z.values = u, svd.Values(nil)
	z.tangent = z.direction(len(basis) - 1)
	return g, nil
}

// slope returns the derivative of the conditions along a unit vector.
func (z *zeroSet) slope(u, along extended, g []float64) ([]float64, error) {
	beside, h := z.stepWithin(u, along)
	there, err := z.sheet.conditions(beside)
	if err != nil {
		return nil, err
	}
	return extended(there).plus(-1, g).times(1 / h), nil
}

// stepWithin takes the step of a difference along a unit vector, forwards or backwards as the bounds allow.
func (z *zeroSet) stepWithin(u, along extended) (beside extended, h float64) {
	excess := func(h float64) (sum float64) {
		for _, a := range z.bounds {
			v := a.of(u) + h*a.of(along)
			sum += math.Abs(v-a.clamp(v)) / (a.hi - a.lo)
		}
		return sum
	}
	h = z.step
	if excess(-h) < excess(h) {
		h = -h
	}
	beside = u.plus(h, along)
	for _, a := range z.bounds {
		beside[a.index(beside)] = a.clamp(a.of(beside))
	}
	return beside, h
}

// bySecond returns the derivative of a family's equations by its own parameter.
func bySecond(family Family, at State, second float64, bounds axis) []float64 {
	across := Func(len(at.X), func(dst, x []float64, q float64) { family(q).Eval(dst, x, at.P) })
	return paramDerivative(across, State{at.X, second}, bounds)
}
