package spatial

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
)

// A flatWalk follows the uniform state in one parameter, round folds. It needs no range: its steps grow with the
// distance from the start.
type flatWalk struct {
	*flatSolver
	of    *System
	param int
	// only, if positive, is the one wavenumber that counts for stability.
	only float64
}

// A flatPoint is a uniform state and its parameter.
type flatPoint struct {
	x []float64
	p float64
}

// A flatStep joins two points, near enough for the branch between them to be a graph over their chord.
type flatStep struct{ from, to flatPoint }

const (
	// A step changes the state and the parameter by at most this part of their scales.
	longestFlatStep, shortestFlatStep = 0.04, 1e-9
	// A walk ends after so many steps, or so many times the parameter's scale from its start.
	mostFlatSteps, farthestFlatWalk = 2000, 1e6
	// leastStateScale is the scale of a state at zero.
	leastStateScale = 0.1
)

func (s *System) newWalk(param string) (*flatWalk, error) {
	p, err := s.freeIndex(param)
	if err != nil {
		return nil, err
	}
	return &flatWalk{flatSolver: s.newFlatSolver(p), of: s, param: p}, nil
}

func (w *flatWalk) start() flatPoint { return flatPoint{w.of.initial, w.of.paramValues[w.param]} }

// system returns the System at rest at a point.
func (w *flatWalk) system(at flatPoint) *System {
	s := *w.of
	s.initial, s.paramValues = at.x, w.of.values()
	s.paramValues[w.param] = at.p
	w.params[w.param] = at.p
	if polished := w.accepted(at.x); polished != nil {
		s.initial = polished
	}
	return &s
}

// visit evaluates the equations at a point.
func (w *flatWalk) visit(at flatPoint) {
	w.params[w.param] = at.p
	w.rates(at.x)
}

func (at flatPoint) vector() []float64 { return append(slices.Clone(at.x), at.p) }

func flatPointOf(y []float64) flatPoint { return flatPoint{y[: len(y)-1 : len(y)-1], y[len(y)-1]} }

// scales returns the changes of each field and of the parameter that count as large at a point.
func (w *flatWalk) scales(at flatPoint) []float64 {
	p0 := w.start().p
	scales := make([]float64, len(at.x))
	for i, v := range at.x {
		scales[i] = max(math.Abs(v), math.Abs(w.initial[i]), leastStateScale)
	}
	return append(scales, max(parameterScale(p0), math.Abs(at.p-p0)))
}

// extended returns the pinned rates, and their derivative by the scaled state and parameter. A last row is left free.
func (w *flatWalk) extended(at flatPoint, scales []float64) (rates []float64, derivative *mat.Dense) {
	const difference = 1e-5
	n := w.fields
	ratesAt := func(p float64) []float64 {
		w.params[w.param] = p
		rates, _ := w.pinned(at.x)
		return rates
	}
	above, below := ratesAt(at.p+difference*scales[n]), ratesAt(at.p-difference*scales[n])
	w.params[w.param] = at.p
	rates, jacobian := w.pinned(at.x)
	derivative = mat.NewDense(n+1, n+1, nil)
	for i := range n {
		floats.MulTo(derivative.RawRowView(i)[:n], jacobian.RawRowView(i), scales[:n])
		derivative.Set(i, n, (above[i]-below[i])/(2*difference))
	}
	return append(rates, 0), derivative
}

// tangent returns the scaled direction of the branch whose product with a given one is 1, or nil.
func (w *flatWalk) tangent(at flatPoint, scales, along []float64) []float64 {
	_, derivative := w.extended(at, scales)
	derivative.SetRow(w.fields, along)
	return leastSquares(derivative, append(make([]float64, w.fields), 1))
}

// correct returns the point of the branch in the plane through y that is normal to a scaled direction.
func (w *flatWalk) correct(y, scales, normal []float64) (at flatPoint, ok bool) {
	const mostCorrections = 8
	y = slices.Clone(y)
	for range mostCorrections {
		at = flatPointOf(y)
		w.params[w.param] = at.p
		rates, _ := w.pinned(at.x)
		if floats.Norm(rates, 1) == 0 {
			return at, true
		}
		rates, derivative := w.extended(at, scales)
		derivative.SetRow(w.fields, normal)
		step := leastSquares(derivative, rates)
		if step == nil {
			break
		}
		length := floats.Norm(step, 2)
		floats.Mul(step, scales)
		floats.Sub(y, step)
		if length <= stepTolerance {
			at = flatPointOf(y)
			w.params[w.param] = at.p
			return at, w.atRest(at.x)
		}
	}
	return at, false
}

// steps yields the branch from a point on, starting with the parameter in the given direction.
func (w *flatWalk) steps(from flatPoint, direction float64) iter.Seq[flatStep] {
	return func(yield func(flatStep) bool) {
		along, length := append(make([]float64, w.fields), direction), longestFlatStep
		for range mostFlatSteps {
			scales := w.scales(from)
			along = w.tangent(from, scales, along)
			if along == nil || scales[w.fields] > farthestFlatWalk*parameterScale(w.start().p) {
				return
			}
			floats.Scale(1/floats.Norm(along, 2), along)
			to, ok := w.advance(from, scales, along, length)
			for !ok && length > shortestFlatStep {
				length /= 4
				to, ok = w.advance(from, scales, along, length)
			}
			if !ok || !yield(flatStep{from, to}) {
				return
			}
			from, length = to, min(2*length, longestFlatStep)
		}
	}
}

// advance takes one step, unless the branch bends so much in it that the correction may have left it.
func (w *flatWalk) advance(from flatPoint, scales, along []float64, length float64) (to flatPoint, ok bool) {
	const mostBend = 0.1
	guess := floats.MulTo(make([]float64, len(along)), along, scales)
	floats.AddScaledTo(guess, from.vector(), length, guess)
	to, ok = w.correct(guess, scales, along)
	floats.Sub(guess, to.vector())
	floats.Div(guess, scales)
	return to, ok && floats.Norm(guess, 2) <= mostBend*length
}

// between returns the point of the branch at a fraction of a step's chord.
func (w *flatWalk) between(step flatStep, fraction float64) flatPoint {
	switch fraction {
	case 0:
		return step.from
	case 1:
		return step.to
	}
	scales, y, chord := w.scales(step.from), step.from.vector(), step.to.vector()
	floats.Sub(chord, y)
	floats.AddScaled(y, fraction, chord)
	floats.Div(chord, scales)
	// Where another branch crosses, the correction converges slowly, but stays as near as the crossing allows.
	at, _ := w.correct(y, scales, chord)
	return at
}

// locate finds where a function changes sign in a step, if it does.
func (w *flatWalk) locate(step flatStep, f func(flatPoint) float64) (at flatPoint, ok bool) {
	fraction, ok := scalar.Root(func(t float64) float64 { return f(w.between(step, t)) }, 0, 1)
	if !ok {
		return at, false
	}
	return w.between(step, fraction), true
}
