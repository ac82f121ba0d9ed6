package proofs

import (
	"context"
	"errors"
	"slices"

	"github.com/bifurc/bifurc/internal/expr/exact"
	"github.com/bifurc/bifurc/internal/numeric/ball"
)

// A Flow is a system of ordinary differential equations. No symmetry of it is used.
type Flow struct{ Equations exact.Equations }

// mostVariables bounds a flow, whose matrices are dense.
const mostVariables = 600

// A system is n equations f(x, p) = 0 in n unknowns.
type system struct {
	n int
	// first gives f and its Jacobian. second gives the second derivative of f along a direction, which follows (x, p)
	// among its inputs.
	first, second *machine
}

func newSystem(g *exact.Graph, f, x []exact.Expr, p exact.Expr) *system {
	inputs, direction := append(slices.Clone(x), p), g.Inputs(len(x)+1)
	return &system{
		n: len(x), first: onReals(g, slices.Concat(f, g.Jacobian(f, x)), inputs),
		second: onReals(g, g.Derive(g.Derive(f, inputs, direction), inputs, direction), slices.Concat(inputs, direction)),
	}
}

// on encloses f and its Jacobian on a box of (x, p).
func (s *system) on(box []ball.Ball) (f, j ball.Matrix, err error) {
	values := slices.Clone(s.first.Run(box...))
	if !ball.Column(values).Valid() {
		err = errUndefined
	}
	return ball.Column(values[:s.n]), ball.Matrix{Rows: s.n, Cols: s.n, Data: values[s.n:]}, err
}

// A root is a point (x, p). Once it is proved, there is a zero at that p within radii of x.
type root struct{ at, radii []float64 }

func (r root) parameter() float64 { return r.at[len(r.at)-1] }

// box holds the zeros along a segment, if they are within radii of it.
func box(from, to root, radii []float64) []ball.Ball {
	sides := exactly(from.at)
	for i := range sides {
		sides[i] = sides[i].Hull(ball.Exact(to.at[i]))
		if i < len(radii) {
			sides[i] = sides[i].Widen(radii[i])
		}
	}
	return sides
}

// residual encloses Y·f along a segment: it is between its values at the ends, but for an eighth of its second derivative.
func (s *system) residual(y ball.Matrix, from, to root) []ball.Ball {
	var ends [2]ball.Matrix
	for i, end := range []root{from, to} {
		f, _, _ := s.on(exactly(end.at)) // what is not valid stays so
		ends[i] = y.Mul(f)
	}
	direction := ball.Column(exactly(to.at)).Sub(ball.Column(exactly(from.at))).Data
	bend := y.Mul(ball.Column(s.second.Run(slices.Concat(box(from, to, nil), direction)...)))
	out := make([]ball.Ball, s.n)
	for i := range out {
		out[i] = ends[0].Data[i].Hull(ends[1].Data[i]).Widen(term("bend of the segment", ball.Product(0.125, bend.Data[i].Size())))
	}
	return out
}

// spread bounds |I - Y·J|·r.
func spread(y, j ball.Matrix, r []float64) []float64 {
	ofRadii := make([]ball.Ball, len(r))
	for i := range r {
		ofRadii[i] = ball.New(0, r[i])
	}
	return sizes(y.Mul(j).Shift(-1).Mul(ball.Column(ofRadii)).Data)
}

// krawczyk proves that for each point of a segment there is exactly one zero within some radii, no less than those of
// the ends (Theorem 7). It returns them, and the Jacobian on all those zeros.
func (s *system) krawczyk(from, to root) (radii []float64, j ball.Matrix, err error) {
	const tries, room, leastRadius = 30, 1.1, 1e-100
	_, j, err = s.on(exactly(along(from.at, to.at, 0.5)))
	if err != nil {
		return nil, j, err
	}
	y, ok := j.ApproximateInverse()
	if !ok {
		return nil, j, errSingular
	}
	residual := sizes(s.residual(y, from, to))
	radii = make([]float64, s.n)
	for _, end := range []root{from, to} {
		for i, r := range end.radii {
			radii[i] = max(radii[i], r)
		}
	}
	for try := range tries {
		_, j, err = s.on(box(from, to, radii))
		if err != nil && try == 0 {
			return nil, j, err
		}
		inside, wider := err == nil, slices.Clone(radii)
		for i, moved := range spread(y, j, radii) {
			needed := ball.Sum(term("residual of the flow", residual[i]), term("spread of the Jacobian", moved))
			inside, wider[i] = inside && needed < radii[i], max(radii[i], room*needed, leastRadius)
		}
		if inside {
			return radii, j, nil
		}
		radii = wider
	}
	return nil, j, errNoZero
}

// enclose proves that there is a zero near a guess, at the same p.
func (s *system) enclose(guess []float64) (r root, j ball.Matrix, err error) {
	r.at = append(s.newton(guess)[:s.n], guess[s.n])
	r.radii, j, err = s.krawczyk(r, r)
	return r, j, err
}

// injective reports whether a convex box holds at most one zero: that is so if |I - Y·J| shrinks a positive vector.
func (s *system) injective(sides []ball.Ball) bool {
	const tries = 30
	_, j, err := s.on(sides)
	y, ok := j.ApproximateInverse()
	weights := slices.Repeat([]float64{1}, s.n)
	for try := 0; try < tries && ok && err == nil; try++ {
		shrinks := true
		for i, moved := range spread(y, j, weights) {
			shrinks, weights[i] = shrinks && term("second zero", moved) < weights[i], 1+2*moved
		}
		if shrinks {
			return true
		}
	}
	return false
}

// anchor proves that exactly one zero lies within a radius of x, in every variable.
func (s *system) anchor(x []float64, p float64) (r root, j ball.Matrix, t Theorem) {
	r, j, err := s.enclose(append(slices.Clone(x), p))
	if err != nil {
		return r, j, Theorem{Reason: err}
	}
	var squares ball.Ball
	for i, side := range box(r, r, r.radii)[:s.n] {
		t.Radius = max(t.Radius, term("distance of the zero", side.Sub(ball.Exact(x[i])).Size()))
		t.Variables, squares = append(t.Variables, interval(side)), squares.Add(side.Sqr())
	}
	t.Radius = roundedUp(t.Radius)
	given := root{at: append(slices.Clone(x), p)}
	if !s.injective(box(given, given, slices.Repeat([]float64{t.Radius}, s.n))) {
		return r, j, Theorem{Reason: errTooFar}
	}
	t.Exists, t.RMS = true, interval(rootOf(squares.Div(ball.Exact(float64(s.n)))))
	return r, j, t
}

func (f Flow) check(x []float64) error {
	switch {
	case len(x) != len(f.Equations.Variables) || !ball.Column(exactly(x)).Valid():
		return errors.New("the state is not finite, or does not have the model's size")
	case len(x) > mostVariables:
		return errTooLarge
	}
	return nil
}

// Point proves what it can of a state at one value of the parameter. The distance between two states is the largest
// difference in a variable.
func (f Flow) Point(_ context.Context, x []float64, p float64) Theorem {
	if err := f.check(x); err != nil {
		return Theorem{Reason: err}
	}
	q := f.Equations.Clone()
	rates := q.Graph.Replace(q.Rates, q.Parameter, q.Graph.Setting(p))
	_, j, t := newSystem(q.Graph, rates, q.Variables, q.Parameter).anchor(x, p)
	if t.Exists {
		t.Unstable, t.Reason = rightOf(j, 0)
		t.Counted = t.Reason == nil
	}
	return t
}

// Stretch follows the equilibrium near a state at p, and proves what it can for every value of the parameter in a range.
func (f Flow) Stretch(ctx context.Context, x []float64, p float64, over Interval, progress func(share float64)) Stretch {
	if err := f.check(x); err != nil {
		return Stretch{Reason: err}
	}
	q := f.Equations.Clone()
	s := newSystem(q.Graph, q.Rates, q.Variables, q.Parameter)
	r, _, t := s.anchor(x, p)
	if !t.Exists {
		return Stretch{Reason: t.Reason}
	}
	return cover(ctx, s, r, over, progress)
}

func (s *system) advance(before, last root, p float64) (root, error) {
	guess := along(before.at, last.at, secant(before.parameter(), last.parameter(), p))
	guess[s.n] = p
	r, _, err := s.enclose(guess)
	return r, err
}

// piece joins on to its neighbours, since its radii hold the zero that belongs to each end.
func (s *system) piece(_ context.Context, from, to root, counted bool) (unstable, neutral int, err error) {
	_, j, err := s.krawczyk(from, to)
	if err == nil && counted {
		unstable, err = rightOf(j, 0)
	}
	return unstable, 0, err
}
