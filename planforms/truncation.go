package planforms

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// A Summand is one monomial in the equation for one mode of a [Reduction].
type Summand struct {
	Mode        int
	Monomial    Monomial
	Coefficient Coefficient
}

// Summands returns those of one degree that do not vanish for every rate function, mode by mode.
func (r *Reduction) Summands(ctx context.Context, degree int) ([]Summand, error) {
	var summands []Summand
	monomials := r.monomials(degree, 0)
	for j := range r.modes {
		for _, m := range monomials {
			c, err := r.Coefficient(j, m)
			if err != nil || ctx.Err() != nil {
				return nil, errors.Join(err, ctx.Err())
			}
			if len(c.Parts) > 0 {
				summands = append(summands, Summand{j, m, c})
			}
		}
	}
	return summands, nil
}

// monomials returns those in the variables c1, conj(c1), c2, ... from the given one on.
func (r *Reduction) monomials(degree, first int) []Monomial {
	n := len(r.modes)
	if degree <= 0 {
		return []Monomial{{make([]int, n), make([]int, n)}}
	}
	var all []Monomial
	for v := first; v < 2*n; v++ {
		if v%2 == 1 && r.modes[v/2].Real {
			continue
		}
		for _, m := range r.monomials(degree-1, v) {
			[][]int{m.Powers, m.Conjugates}[v%2][v/2]++
			all = append(all, m)
		}
	}
	return all
}

// Planform returns the verdict on the branch c = C·vector, C > 0, of the equation with the given summands, for any
// symmetry group. The vector must span a fixed-point space, and the tangents are those to its group orbit. The rule is
// that of [NewEquation], but eigenvalues are numbers only: their expressions and the Reason mean nothing.
func (r *Reduction) Planform(summands []Summand, vector []complex128, tangents ...[]complex128) Planform {
	// The equation is a gradient once a complex amplitude counts twice, for its wave and the conjugate one.
	weights, first := make([]float64, len(r.modes)), r.modes[0]
	var axes [][]float64
	for j, mode := range r.modes {
		weights[j] = math.Sqrt(r.meanSquare(mode) / r.meanSquare(first))
		axes = append(axes, rep.Identity(2 * len(r.modes))[2*j:2*j+mode.dim()]...)
	}
	weigh := func(c []complex128) []complex128 {
		c = slices.Clone(c)
		for j := range c {
			c[j] *= complex(weights[j], 0)
		}
		return c
	}
	orbit := lists.Map(tangents, func(t []complex128) []float64 { return realVector(weigh(t)) })
	a, degree := newAnalysis(Planform{Vector: weigh(vector)}, [][][]float64{axes}, orbit), 1
	for _, s := range summands {
		degree = max(degree, s.Monomial.Degree())
	}
	for d := 2; d <= degree; d++ {
		a.advance(combined(summands, d, weights), d)
	}
	a.Vector = vector
	return a.finish(degree)
}

// dim returns the number of real coordinates of the mode's amplitude.
func (m Mode) dim() int {
	if m.Real {
		return 1
	}
	return 2
}

// meanSquare returns that of the activity when the mode has the amplitude 1.
func (r *Reduction) meanSquare(m Mode) float64 { return float64(m.dim()) * r.dot(m.Shape, m.Shape) }

// combined returns the summands of one degree as one term in the weighted amplitudes, or none if they all vanish. Its
// coefficient is the size of the largest, against which cancellation is then judged.
func combined(summands []Summand, degree int, weights []float64) []*Term {
	summands = slices.DeleteFunc(slices.Clone(summands), func(s Summand) bool { return s.Monomial.Degree() != degree })
	size := 0.0
	for _, s := range summands {
		size = max(size, s.Coefficient.size, math.Abs(s.Coefficient.Value))
	}
	if size == 0 {
		return nil
	}
	t := &Term{Degree: degree, Coefficient: Coefficient{Value: size, size: size}}
	for _, s := range summands {
		weight := s.Coefficient.Value / size * weights[s.Mode]
		for j, w := range weights {
			p, q := s.Monomial.at(j)
			weight /= math.Pow(w, float64(p+q))
		}
		t.field = append(t.field, entry{s.Mode, weight, s.Monomial})
	}
	return []*Term{t}
}
