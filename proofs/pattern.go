package proofs

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/bifurc/bifurc/internal/expr/exact"
	"github.com/bifurc/bifurc/internal/numeric/ball"
)

// Fields are equations on a domain. States are given as the values of each field in turn on a grid, with the index along
// the first side slowest.
type Fields struct {
	Equations exact.Equations
	Domain    Domain
	// Columns is the number of a grid's points along the second side of a plane, or 0 if that is as along the first.
	Columns int
	Threads int
}

// A sample is a given state, as the Fourier series of its values below the limit of their grid.
type sample struct {
	grid grid
	// c holds the coefficients of each field, and err bounds the root mean square of their rounding.
	c   [][]complex128
	err float64
	// centre is the point, as fractions of the sides, about which the state is even.
	centre [2]float64
}

func (m *model) newSample(values []float64, columns int) (*sample, error) {
	points := len(values) / len(m.Variables)
	x := &sample{grid: grid{points, 1}}
	for side := 1; len(m.whole) == 2 && side*side <= points; side++ {
		x.grid = grid{side, side}
	}
	if columns > 0 && len(m.whole) == 2 {
		x.grid = grid{points / columns, columns}
	}
	if points == 0 || x.grid[0]*x.grid[1]*len(m.Variables) != len(values) || !ball.Column(exactly(values)).Valid() {
		return nil, errors.New("the state is not finite, or does not have the model's size")
	}
	for field := range slices.Chunk(values, points) {
		c, err := ball.Coefficients(exactly(field), x.grid[0], x.grid[1])
		x.c, x.err = append(x.c, c), ball.Hypot(x.err, err)
	}
	return x, nil
}

// distance bounds the difference between a sample and a knot that is moved to its centre.
func (s *space) distance(x *sample, k *knot) (peak, rms float64) {
	fields, differences := len(s.Variables), map[wave][]ball.Complex{}
	for i := range x.c[0] {
		if m := x.grid.place(i); x.grid.holds(m) {
			for _, c := range x.c {
				differences[m] = append(differences[m], ball.Complex{Re: ball.Exact(real(c[i])), Im: ball.Exact(imag(c[i]))})
			}
		}
	}
	for i, orbit := range k.basis {
		for _, m := range orbit {
			turns := ball.Exact(x.centre[0]).Scale(float64(m[0])).Add(ball.Exact(x.centre[1]).Scale(float64(m[1])))
			phase := turns.Mul(ball.Pi()).Scale(-2).Cis()
			differences[m] = append(differences[m], make([]ball.Complex, fields-len(differences[m]))...)
			for field := range fields {
				differences[m][field] = differences[m][field].Add(phase.Scale(k.coefficient(i, field)).Neg())
			}
		}
	}
	peaks, gains := make([]float64, len(s.args)), make([]float64, len(s.args))
	for _, m := range slices.SortedFunc(maps.Keys(differences), compareWaves) {
		a, size := s.symbol(m).a, sizes(differences[m])
		rms = ball.Hypot(rms, ball.Hypot(size...))
		for entry, factor := range sizes(a.Data) {
			j := entry / fields
			peaks[j], gains[j] = ball.Sum(peaks[j], ball.Product(factor, size[entry%fields])), ball.Hypot(gains[j], factor)
		}
	}
	rounding := term("rounding of the given state", x.err)
	return ball.Sum(slices.Max(peaks), ball.Product(slices.Max(gains), rounding)), ball.Sum(rms, rounding)
}

// anchor proves that exactly one equilibrium of its symmetry lies within a radius of a given state.
func (f Fields) anchor(q exact.Equations, values []float64, p float64) (c *piece, t Theorem) {
	fail := func(err error) (*piece, Theorem) { return nil, Theorem{Reason: err} }
	form, err := newForm(q)
	if err != nil {
		return fail(err)
	}
	m, err := newModel(form, f.Domain)
	if err != nil {
		return fail(err)
	}
	x, err := m.newSample(values, f.Columns)
	if err != nil {
		return fail(err)
	}
	proposed, polished, err := m.recognize(x, p)
	if err != nil {
		return fail(err)
	}
	s, k, err := m.adopt(proposed, polished, x.centre, p)
	if err != nil {
		return fail(err)
	}
	c, err = s.newPiece(k, k, k)
	if err != nil {
		return fail(err)
	}
	t = c.about(x)
	if !t.Exists {
		return nil, t
	}
	return c, t
}

// adopt builds a space and a knot anew, from nothing but the whole numbers and the coefficients of a proposal.
func (m *model) adopt(proposed *space, polished *knot, centre [2]float64, p float64) (*space, *knot, error) {
	if m.neumann() && centre != [2]float64{} { // the walls would move, and with them the perturbations
		return nil, nil, errNoCentre
	}
	m, err := newModel(m.magnified(proposed.factors), m.domain)
	if err != nil {
		return nil, nil, err
	}
	s, err := m.newSpace(proposed.cell, proposed.group)
	if err != nil {
		return nil, nil, err
	}
	k, err := s.newKnot(p, polished.cutoff, polished.c)
	return s, k, err
}

// about words what a piece of no length says of a sample.
func (c *piece) about(x *sample) (t Theorem) {
	k := c.centre
	peak, rms := c.distance(x, k)
	t.Radius = max(ball.Sum(term("peak distance", peak), c.radii[argsPeak]), ball.Sum(term("mean distance", rms), c.radii[fieldsRMS]))
	t.Radius = roundedUp(t.Radius)
	slack, err := c.slackWithin(ball.Sum(ball.Product(t.Radius, float64(slices.Max(append([]int{1}, c.factors...)))), peak))
	if err != nil || !c.contracts(slack) {
		return Theorem{Reason: errTooFar}
	}
	var total ball.Ball
	enclose := func(square ball.Ball) Interval {
		around := interval(rootOf(square).Widen(term("error of the state", c.radii[fieldsRMS])))
		return Interval{max(around.Low, 0), around.High}
	}
	for field := range c.Variables {
		var square ball.Ball
		for i, orbit := range k.basis {
			square = square.Add(k.coefficient(i, field).Sqr().Scale(float64(len(orbit))))
		}
		total, t.Variables = total.Add(square), append(t.Variables, enclose(square))
	}
	t.Exists, t.RMS, t.Bounds, t.Symmetry = true, enclose(total.Div(ball.Exact(float64(len(c.Variables))))), c.bounds, c.describe(x)
	return t
}

func (s *space) describe(x *sample) string {
	centre := fmt.Sprintf("the point (%.6g, %.6g) in fractions of the periods", x.centre[0], x.centre[1])
	if x.centre == [2]float64{} {
		centre = "the origin"
	}
	switch len(s.cell) {
	case 0:
		return "uniform"
	case 1:
		return fmt.Sprintf("even about %s and made of multiples of the wave (%d, %d)", centre, s.cell[0][0], s.cell[0][1])
	}
	return fmt.Sprintf("fixed by %d rotations and reflections about %s and made of combinations of the waves (%d, %d) and (%d, %d)",
		len(s.group), centre, s.cell[0][0], s.cell[0][1], s.cell[1][0], s.cell[1][1])
}

// Point proves what it can of a state at one value of the parameter. The distance between two states is the larger of
// the root mean square of their difference, and the greatest difference in an argument of a nonlinear term.
func (f Fields) Point(ctx context.Context, values []float64, p float64) Theorem {
	q := f.Equations.Clone()
	value := q.Graph.Setting(p)
	q.Rates = q.Graph.Replace(q.Rates, q.Parameter, value)
	copy(f.Domain.Wavenumbers[:], q.Graph.Replace(f.Domain.Wavenumbers[:], q.Parameter, value))
	c, t := f.anchor(q, values, p)
	if !t.Exists {
		return t
	}
	unstable, neutral, err := c.newCounter(f.Threads).count(ctx, c)
	if t.Reason = err; err == nil {
		t.Counted, t.Unstable, t.Neutral = true, unstable, neutral
	}
	return t
}

// Stretch follows the equilibrium near a state at p, and proves what it can for every value of the parameter in a range.
func (f Fields) Stretch(ctx context.Context, values []float64, p float64, over Interval, progress func(share float64)) Stretch {
	q := f.Equations.Clone()
	if slices.ContainsFunc(f.Domain.Wavenumbers[:], func(k exact.Expr) bool { return q.Graph.Node(k).Varies }) {
		return Stretch{Reason: errors.New("the varied parameter changes the domain")}
	}
	c, t := f.anchor(q, values, p)
	if !t.Exists {
		return Stretch{Reason: t.Reason}
	}
	return cover(ctx, patterns{c.newCounter(f.Threads)}, c.centre, over, progress)
}

// patterns is a branch of states of a space. Two pieces that share a knot have the same equilibrium there: each has the
// only one whose arguments are within some distance of the knot's, and one of the two distances is the larger.
type patterns struct{ *counter }

func (b patterns) piece(ctx context.Context, from, to *knot, counted bool) (unstable, neutral int, err error) {
	centre, err := b.between(from, to)
	if err != nil {
		return 0, 0, err
	}
	c, err := b.newPiece(from, centre, to)
	if err != nil || !counted {
		return 0, 0, err
	}
	return b.count(ctx, c)
}
