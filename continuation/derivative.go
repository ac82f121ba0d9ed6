package continuation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/eigen"
)

// differenceStep balances truncation against rounding in a central difference: about the cube root of epsilon.
const differenceStep = 4e-6

// jacobian returns ∂f/∂x, exact if the problem knows it.
func jacobian(problem Problem, at State) eigen.Operator {
	if l, ok := problem.(Linearizer); ok {
		return l.Jacobian(at.X, at.P)
	}
	n := len(at.X)
	d := &differenced{problem, State{slices.Clone(at.X), at.P}, make([]float64, n), make([]float64, n)}
	if n > smallDim {
		return d
	}
	a := mat.NewDense(n, n, nil)
	d.fill(a)
	return matrix{a}
}

// differenced is the Jacobian by central differences.
type differenced struct {
	problem        Problem
	at             State
	shifted, value []float64
}

func (d *differenced) Dim() int { return len(d.at.X) }

func (d *differenced) Apply(dst, v []float64) {
	var size, reach float64
	for i, vi := range v {
		size = max(size, math.Abs(vi))
		reach = max(reach, math.Abs(vi*d.at.X[i]))
	}
	if size == 0 {
		clear(dst)
		return
	}
	h := differenceStep * (1 + reach/size) / size
	d.problem.Eval(dst, floats.AddScaledTo(d.shifted, d.at.X, h, v), d.at.P)
	d.problem.Eval(d.value, floats.AddScaledTo(d.shifted, d.at.X, -h, v), d.at.P)
	floats.Sub(dst, d.value)
	floats.Scale(1/(2*h), dst)
}

// fill stores the matrix in a. It shortens the step for each unknown until two differences agree, so that an unknown may be
// far smaller than 1.
func (d *differenced) fill(a *mat.Dense) {
	// A step is right once halving it changes an entry by less than agreed. It is cut by shrink, at most rounds times.
	const agreed, shrink, rounds = 1e-8, 100, 8
	n := len(d.at.X)
	coarse, fine, doubts := make([]float64, n), make([]float64, n), make([]float64, n)
	for k, x := range d.at.X {
		h, again := differenceStep*(1+math.Abs(x)), true
		for round := 0; again && round < rounds && h > differenceStep*math.Abs(x)/shrink; round, h = round+1, h/shrink {
			d.column(coarse, k, h)
			d.column(fine, k, h/2)
			again = false
			for i, v := range coarse {
				doubt := math.Abs(v - fine[i])
				// A shorter step that is no better has reached rounding error.
				if round == 0 || doubt < doubts[i]/shrink && v != 0 || math.IsNaN(doubts[i]) {
					a.Set(i, k, v)
					doubts[i] = doubt
				} else {
					doubts[i] = 0
				}
				if doubts[i] <= agreed*math.Abs(v) {
					doubts[i] = 0
				}
				again = again || doubts[i] != 0
			}
		}
	}
}

func (d *differenced) column(dst []float64, k int, h float64) {
	x := d.at.X[k]
	copy(d.shifted, d.at.X)
	d.shifted[k] = x + h
	d.problem.Eval(dst, d.shifted, d.at.P)
	d.shifted[k] = x - h
	d.problem.Eval(d.value, d.shifted, d.at.P)
	floats.Sub(dst, d.value)
	floats.Scale(1/((x+h)-(x-h)), dst)
}

// paramDerivative returns ∂f/∂p. Differences are of second order, and one-sided next to a bound.
func paramDerivative(problem Problem, at State, param axis) []float64 {
	if r, ok := problem.(*restriction); ok {
		return r.reduce(paramDerivative(r.base, State{r.Lift(at.X), at.P}, param))
	}
	if it, ok := problem.(iterate); ok {
		return it.paramDerivative(at, param)
	}
	dst, lo, hi := make([]float64, len(at.X)), param.lo, param.hi
	if d, ok := problem.(ParamDeriver); ok {
		d.ParamDerivative(dst, at.X, at.P)
		return dst
	}
	h := min(differenceStep*max(math.Abs(at.P), min(1, param.unit(at.P)/10)), (hi-lo)/8)
	offsets, weights := []float64{-1, 1}, []float64{-0.5, 0.5}
	if at.P-h < lo || at.P+h > hi {
		offsets, weights = []float64{0, 1, 2}, []float64{-1.5, 2, -0.5}
		if at.P+h > hi {
			h = -h
		}
	}
	value := make([]float64, len(dst))
	for i, offset := range offsets {
		problem.Eval(value, at.X, at.P+offset*h)
		floats.AddScaled(dst, weights[i], value)
	}
	floats.Scale(1/h, dst)
	return dst
}

// orbitBasis returns an orthonormal basis of the tangent space to the group orbit through x.
func orbitBasis(problem Problem, x []float64) [][]float64 {
	tangents := orbitTangents(problem, x)
	if len(tangents) == 0 {
		return nil
	}
	// A state is known to about NewtonTolerance, so a shorter tangent is the image of its error.
	return orthonormal(tangents, max(10*NewtonTolerance*floats.Norm(x, 2), 1e-14))
}

// unrestricted returns the problem that a restriction came from, and any other as it is.
func unrestricted(problem Problem) Problem {
	if r, ok := problem.(interface{ unrestricted() Problem }); ok {
		return r.unrestricted()
	}
	return problem
}

// isExact reports whether the problem's Jacobian is free of differencing error.
func isExact(problem Problem) bool {
	_, linearizer := oneStep(problem).(Linearizer)
	_, splitter := unrestricted(problem).(Splitter)
	return linearizer || splitter
}

// rounding bounds the rounding error of each equation. a is the Jacobian, by rows.
func rounding(problem Problem, at State, a []float64) []float64 {
	n := len(at.X)
	bound := make([]float64, n)
	if rounder, ok := unrestricted(problem).(Rounder); ok {
		r, restricted := problem.(*restriction)
		if !restricted {
			rounder.Rounding(bound, at.X, at.P)
			return bound
		}
		whole := make([]float64, r.base.Dim())
		rounder.Rounding(whole, r.Lift(at.X), at.P)
		for k, v := range r.basis {
			for place, i := range v.Indices {
				bound[k] += math.Abs(v.Values[place]) * whole[i] / r.stretch()
			}
		}
		return bound
	}
	for i := range bound {
		for k, x := range at.X {
			bound[i] += 2 * epsilon * math.Abs(a[i*n+k]*x)
		}
	}
	return bound
}

// hold returns the problem with its conserved quantities held at their values in a state.
func hold(problem Problem, at State) (Problem, error) {
	if c, ok := problem.(Conserver); ok {
		return c.Hold(at)
	}
	return problem, nil
}

func heldRates(problem Problem) []float64 {
	if c, ok := unrestricted(problem).(Conserver); ok {
		return c.HeldRates()
	}
	return nil
}

// operatorSize estimates the norm of j from one product.
func operatorSize(j eigen.Operator) float64 {
	v, image := generic(j.Dim()), make([]float64, j.Dim())
	j.Apply(image, v)
	return rms(image) / rms(v)
}
