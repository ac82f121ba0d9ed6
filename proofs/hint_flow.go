package proofs

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/ball"
	"github.com/bifurc/bifurc/internal/numeric/graded"
)

// newton improves a guess (x, p) at the same p, for as long as its steps shrink.
func (s *system) newton(guess []float64) []float64 {
	const mostSteps, shrinking = 12, 0.5
	at, previous := slices.Clone(guess), math.Inf(1)
	for range mostSteps {
		f, j, _ := s.on(exactly(at)) // the step is then NaN
		step := solve(j, f)
		size := floats.Norm(step, 2)
		if !(size < shrinking*previous) {
			break
		}
		floats.Sub(at[:s.n], step)
		previous = size
	}
	return at
}

// criticalMode returns the eigenvector whose eigenvalue is nearest to 0, or for a Hopf point to the upper half of the
// imaginary axis, scaled to 1 at its largest entry. It gives the real part, and then the imaginary part and the frequency.
func criticalMode(j ball.Matrix, hopf bool) (guess []float64, pivot int) {
	var vectors mat.CDense
	values, _ := graded.DenseEigen(j.Mid(), &vectors) // there are none if it fails
	best, least := -1, math.Inf(1)
	for i, v := range values {
		distance := cmplx.Abs(v)
		if hopf {
			distance = math.Abs(real(v)) / max(imag(v), 0)
		}
		if distance < least {
			best, least = i, distance
		}
	}
	if best < 0 {
		return nil, 0
	}
	q := make([]complex128, j.Rows)
	for i := range q {
		q[i] = vectors.At(i, best)
	}
	pivot = cmplxs.MaxAbsIdx(q)
	cmplxs.Scale(1/q[pivot], q)
	guess = cmplxs.Real(make([]float64, len(q)), q)
	if hopf {
		guess = append(append(guess, cmplxs.Imag(make([]float64, len(q)), q)...), imag(values[best]))
	}
	return guess, pivot
}
