package continuation

import (
	"math"
	"math/bits"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"gonum.org/v1/gonum/floats"
)

// A Deriver knows the higher derivatives of f by x. Without it they come from extrapolated differences, which keep
// about eight digits if f varies on a scale not far below 1.
type Deriver interface {
	// Derivative stores in dst the derivative along one, two or three directions: Df·u, D²f(u, v) or D³f(u, v, w).
	Derivative(dst, x []float64, p float64, directions ...[]float64)
}

// An expansion gives the terms of the Taylor series of f about a state.
type expansion struct {
	problem Problem
	at      State
	// uncertainty is the largest estimated error of a term so far, per unit length of each direction.
	uncertainty float64
}

// along returns the derivative of f along the directions.
func (e *expansion) along(directions ...[]float64) []float64 {
	dst := make([]float64, len(e.at.X))
	if r, ok := e.problem.(*restriction); ok {
		if d, ok := r.base.(Deriver); ok {
			lifted := lists.Map(directions, r.Lift)
			d.Derivative(lifted[0], r.Lift(e.at.X), e.at.P, append([][]float64{slices.Clone(lifted[0])}, lifted[1:]...)...)
			return r.reduce(lifted[0])
		}
	}
	if d, ok := e.problem.(Deriver); ok {
		d.Derivative(dst, e.at.X, e.at.P, directions...)
		return dst
	}
	lengths := 1.0
	for _, v := range directions {
		lengths *= floats.Norm(v, 2)
	}
	if lengths == 0 {
		return dst
	}
	best, least := e.extrapolate(directions)
	e.uncertainty = max(e.uncertainty, least/lengths)
	return best
}

// extrapolate is Ridders's method: Neville's table of central differences over halving steps, of which the entry that
// agrees best with its neighbours is taken.
func (e *expansion) extrapolate(directions [][]float64) (best []float64, least float64) {
	least = math.Inf(1)
	var above [][]float64
	h := 0.1 * max(1, floats.Norm(e.at.X, math.Inf(1)))
	for range 24 {
		first, rounding := e.difference(directions, h)
		h /= 2
		if best == nil || !finite(best...) {
			best = first
		}
		if !finite(rounding) {
			above = nil
			continue
		}
		if rounding >= least {
			break
		}
		row, weight := [][]float64{first}, 1.0
		for k, coarse := range above[:min(len(above), 5)] {
			weight *= 4
			next := slices.Clone(row[k])
			floats.Scale(weight/(weight-1), next)
			floats.AddScaled(next, -1/(weight-1), coarse)
			if change := max(rounding, floats.Distance(next, row[k], 2), floats.Distance(next, coarse, 2)); change < least {
				best, least = next, change
			}
			row = append(row, next)
		}
		above = row
		// Rounding error doubles with each direction, so it can be seen already whether the next row would be of use.
		if math.Ldexp(rounding, len(directions)) >= least {
			break
		}
	}
	return best, least
}

// difference returns the mixed central difference in which no entry moves by more than h along any one direction,
// and its rounding error.
func (e *expansion) difference(directions [][]float64, h float64) ([]float64, float64) {
	n := len(e.at.X)
	sum, x, f := make([]float64, n), make([]float64, n), make([]float64, n)
	steps, volume, largest := make([]float64, len(directions)), 1.0, 0.0
	for i, v := range directions {
		steps[i] = h / floats.Norm(v, math.Inf(1))
		volume *= 2 * steps[i]
	}
	// Where a direction is repeated, corners coincide.
	var corners [][3]int
	weights := map[[3]int]float64{}
	for signs := range uint(1) << len(directions) {
		var corner [3]int
		for i, v := range directions {
			corner[slices.IndexFunc(directions, func(first []float64) bool { return &first[0] == &v[0] })] += 1 - 2*int(signs>>i&1)
		}
		corners = lists.Include(corners, corner)
		weights[corner] += float64(1 - 2*(bits.OnesCount(signs)%2))
	}
	for _, corner := range corners {
		copy(x, e.at.X)
		for i, v := range directions {
			floats.AddScaled(x, float64(corner[i])*steps[i], v)
		}
		e.problem.Eval(f, x, e.at.P)
		floats.AddScaled(sum, weights[corner]/volume, f)
		largest = max(largest, floats.Norm(f, 2)+floats.Norm(x, 2))
	}
	return sum, 4 * epsilon * largest / volume
}

// A complexVector holds the real parts and then the imaginary parts.
type complexVector []float64

func (z complexVector) re() []float64 { return z[:len(z)/2] }
func (z complexVector) im() []float64 { return z[len(z)/2:] }

func (z complexVector) conjugate() complexVector {
	c := slices.Clone(z)
	floats.Scale(-1, c.im())
	return c
}

// timesI returns i·z.
func (z complexVector) timesI() complexVector {
	c := complexVector(slices.Concat(z.im(), z.re()))
	floats.Scale(-1, c.re())
	return c
}

// alongComplex extends along to complex directions by linearity.
func (e *expansion) alongComplex(directions ...complexVector) complexVector {
	sum := make(complexVector, 2*len(e.at.X))
	parts := make([][]float64, len(directions))
	for choice := range uint(1) << len(directions) {
		for i, z := range directions {
			parts[i] = z.re()
			if choice>>i&1 == 1 {
				parts[i] = z.im()
			}
		}
		power := bits.OnesCount(choice) // of i
		target := sum.re()
		if power%2 == 1 {
			target = sum.im()
		}
		floats.AddScaled(target, float64(1-2*(power/2)), e.along(parts...))
	}
	return sum
}
