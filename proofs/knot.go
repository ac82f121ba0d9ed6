package proofs

import (
	"slices"

	"github.com/bifurc/bifurc/internal/expr/exact"
	"github.com/bifurc/bifurc/internal/numeric/ball"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A knot is a state ū with finitely many waves, at one value of the parameter, and the series that belong to it.
type knot struct {
	p float64
	// c holds, for each orbit of the basis and each field, the coefficient of every wave of that orbit.
	cutoff float64
	basis  basis
	c      []float64
	// spans encloses the values of each argument A·ū. The series are those of the form's expressions.
	spans                       []ball.Ball
	terms, slopes, outer, inner []*series
}

func (k *knot) parameter() float64 { return k.p }

// coefficient returns that of an orbit and a field. Beyond the knot's basis it is 0.
func (k *knot) coefficient(orbit, field int) ball.Ball {
	if orbit >= len(k.basis) {
		return ball.Ball{}
	}
	return ball.Exact(k.c[orbit*(len(k.c)/len(k.basis))+field])
}

// column returns the coefficients on a basis that begins with the knot's.
func (k *knot) column(b basis) ball.Matrix {
	u := ball.NewMatrix(len(b)*(len(k.c)/len(k.basis)), 1)
	copy(u.Data, exactly(k.c))
	return u
}

// arguments returns A·u, for coefficients u.
func (s *space) arguments(b basis, u ball.Matrix) []polynomial {
	_, a, _ := s.multipliers(b)
	c, args := a.times(u).Data, make([]polynomial, len(s.args))
	for i, orbit := range b {
		for _, m := range orbit {
			place, _ := s.cell.locate(m)
			for j := range args {
				args[j].places, args[j].c = append(args[j].places, place), append(args[j].c, c[i*len(args)+j])
			}
		}
	}
	return args
}

// newKnot expands the form's functions at a state, whose coefficients are on the beginning of the basis of the cutoff.
func (s *space) newKnot(p, cutoff float64, c []float64) (*knot, error) {
	b, err := s.basis(s.cell, s.group, cutoff)
	if err != nil {
		return nil, err
	}
	k := &knot{p: p, cutoff: cutoff, basis: b, c: make([]float64, len(b)*len(s.Variables))}
	copy(k.c, c)
	outputs := slices.Compact(slices.Sorted(slices.Values(slices.Concat(s.terms, s.slopes, s.outer, s.inner))))
	outputs = slices.DeleteFunc(outputs, func(e exact.Expr) bool { return e == exact.Zero })
	functions := composition{graph: s.Graph, outputs: outputs, inputs: s.inputs(), args: s.arguments(b, k.column(b)), parameter: ball.Exact(p)}
	least := leastGrid(functions.args[0].places)
	functions.spans = lists.Map(functions.args, func(arg polynomial) ball.Ball { return arg.span(least) })
	rhos, g, err := chooseStrips(functions, len(s.cell), least)
	if err != nil {
		return nil, err
	}
	strips := make([]strip, len(s.cell))
	for axis := range strips {
		var analytic bool
		strips[axis], analytic = functions.strip(axis, rhos[axis])
		if !analytic {
			return nil, errUndefined
		}
	}
	all, err := functions.expand(strips, g)
	if err != nil {
		return nil, err
	}
	pick := func(expressions []exact.Expr) []*series {
		picked := make([]*series, len(expressions))
		for i, e := range expressions {
			if e != exact.Zero {
				picked[i] = all[slices.Index(outputs, e)]
			}
		}
		return picked
	}
	k.spans, k.terms, k.slopes, k.outer, k.inner = functions.spans, pick(s.terms), pick(s.slopes), pick(s.outer), pick(s.inner)
	return k, nil
}

// mean returns a constant matrix D₀, and a bound on the norm of D - D₀ at every point.
func (k *knot) mean() (mean []float64, variation float64) {
	var entries []float64
	for _, slope := range k.slopes {
		mean, entries = append(mean, slope.own(wave{})), append(entries, slope.variation())
	}
	return mean, ball.Hypot(entries...)
}

// A defect is how far a knot is from an equilibrium. The terms g(A·ū) are n̄ + e, where n̄ is the part of their series
// that lies in the space.
type defect struct {
	// inside is L·ū + K·n̄ on a basis. outside bounds the root mean square of n̄ beyond it, and err that of e.
	inside       ball.Matrix
	outside, err float64
	// terms holds the coefficients of n̄.
	terms ball.Matrix
}

func (s *space) defect(k *knot, b basis) defect {
	l, _, weights := s.over(ball.Exact(k.p)).multipliers(b)
	n := ball.NewMatrix(len(b)*len(s.terms), 1)
	var outside ball.Ball
	var errs []float64
	for t, f := range k.terms {
		if f == nil {
			continue
		}
		inside := make([]bool, len(f.c))
		for i, orbit := range b {
			var sum ball.Ball
			for _, m := range orbit {
				place, _ := s.cell.locate(m)
				sum = sum.Add(ball.Exact(f.own(place)))
				if f.grid.holds(place) {
					inside[f.grid.index(place)] = true
				}
			}
			n.Data[i*len(s.terms)+t] = sum.Div(ball.Exact(float64(len(orbit))))
		}
		for i, z := range f.c {
			if !inside[i] {
				outside = outside.Add(ball.Exact(real(z)).Sqr())
			}
		}
		errs = append(errs, f.rms)
	}
	return defect{b.coordinates(l.times(k.column(b)).Add(weights.times(n))), ball.Root(outside.Upper()), ball.Hypot(errs...), n}
}

// coordinates turns coefficients into coordinates on the orthonormal basis, in place.
func (b basis) coordinates(c ball.Matrix) ball.Matrix {
	for i, v := range c.Data {
		c.Data[i] = v.Mul(b.weight(i / (c.Rows / len(b))))
	}
	return c
}
