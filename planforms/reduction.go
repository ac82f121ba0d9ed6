package planforms

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// MaxDegree is the highest degree of a monomial whose coefficient a [Reduction] computes.
const MaxDegree = 15

// A Reduction is the Lyapunov-Schmidt reduction of a [Medium] onto its marginal modes at λ = 0:
//
//	dc_j/dt = λ c_j + Σ_α f_jα c^α,   u = Σ_α u_α c^α,
//
// where u_α is orthogonal to the modes beyond degree 1. It expands only the monomials that divide those asked for,
// so single terms of high degree are cheap. Up to cubic order the f_jα are also those of the centre manifold; beyond
// it they give the same equilibria and the same leading order of each eigenvalue.
//
// A Reduction is not safe for concurrent use.
type Reduction struct {
	medium  Medium
	modes   []Mode
	weights []float64
	peak    float64 // the eigenvalue of Coupling on the modes
	waves   []*wave
	terms   map[exponent]*expansion
}

// An expansion holds what multiplies one monomial c^α.
type expansion struct {
	powers  []profile // powers[n] is the coefficient in uⁿ, so powers[1] is u_α
	forcing profile   // the coefficient in S(u) - u
}

// Reduce prepares the reduction of m onto the given modes, which must share one positive eigenvalue of the coupling.
func Reduce(m Medium, modes []Mode) (*Reduction, error) {
	if len(modes) == 0 {
		return nil, errors.New("a reduction needs at least one marginal mode")
	}
	r := &Reduction{medium: m, modes: slices.Clone(modes), weights: m.Weights(), terms: map[exponent]*expansion{}}
	for j, mode := range modes {
		if len(mode.Shape) != len(r.weights) || len(r.weights) == 0 {
			return nil, fmt.Errorf("mode %d has %d components, and the medium has %d", j+1, len(mode.Shape), len(r.weights))
		}
		if mode.Real != r.sameWave(mode.K, negated(mode.K)) {
			return nil, fmt.Errorf("mode %d: an amplitude is real exactly when its wave equals its conjugate", j+1)
		}
		shape := mat.NewVecDense(len(mode.Shape), mode.Shape)
		var image mat.VecDense
		image.MulVec(m.Coupling(mode.K), shape)
		if j == 0 {
			r.peak = r.dot(mode.Shape, image.RawVector().Data) / r.dot(mode.Shape, mode.Shape)
		}
		image.AddScaledVec(&image, -r.peak, shape)
		if defect := image.Norm(2) / (r.peak * shape.Norm(2)); !(r.peak > 0 && defect < 1e-7) {
			return nil, fmt.Errorf("mode %d is not marginal: it misses the eigenvalue %.6g of the coupling by %.2g", j+1, r.peak, defect)
		}
	}
	return r, nil
}

// Coefficient returns the coefficient of a monomial of degree 2 or more in the equation for mode j, counted from 0.
// For a real mode, powers of the conjugate count as powers of the amplitude.
func (r *Reduction) Coefficient(j int, m Monomial) (Coefficient, error) {
	if j < 0 || j >= len(r.modes) {
		return Coefficient{}, fmt.Errorf("no mode %d among %d", j, len(r.modes))
	}
	e, err := r.exponent(m)
	if err != nil || !r.sameWave(r.wavevector(e), r.modes[j].K) {
		return Coefficient{}, err
	}
	x, err := r.expand(e)
	if err != nil {
		return Coefficient{}, err
	}
	w := r.wave(r.modes[j].K)
	row := len(r.weights) + slices.Index(w.modes, j)
	var c Coefficient
	for _, t := range x.forcing {
		solution, err := w.solve(t.values)
		if err != nil {
			return Coefficient{}, err
		}
		// What symmetry forbids comes out as rounding error, far below the Cauchy-Schwarz bound.
		bound := math.Sqrt(r.dot(t.values, t.values) / r.dot(r.modes[j].Shape, r.modes[j].Shape))
		if math.Abs(solution[row]) <= 1e-11*bound {
			continue
		}
		part := Part{t.of.orders(), solution[row]}
		value := part.Factor
		for _, n := range part.Orders {
			value *= r.medium.Taylor(n)
		}
		c.Parts = append(c.Parts, part)
		c.Value += value
		c.size += math.Abs(value)
	}
	if math.IsNaN(c.size) || math.IsInf(c.size, 0) {
		return Coefficient{}, fmt.Errorf("the coefficient of %v overflows", m)
	}
	c.sortParts()
	return c, nil
}

func (r *Reduction) exponent(m Monomial) (exponent, error) {
	if m.modes() > len(r.modes) {
		return "", fmt.Errorf("the monomial has %d amplitudes, and the reduction %d", m.modes(), len(r.modes))
	}
	e := make([]byte, 2*len(r.modes))
	for j, mode := range r.modes {
		p, q := m.at(j)
		if min(p, q) < 0 || max(p, q) > MaxDegree {
			return "", fmt.Errorf("a power must lie between 0 and %d", MaxDegree)
		}
		if mode.Real {
			p, q = p+q, 0
		}
		e[2*j], e[2*j+1] = byte(p), byte(q)
	}
	if d := m.Degree(); d < 2 || d > MaxDegree {
		return "", fmt.Errorf("the degree must lie between 2 and %d, not %d", MaxDegree, d)
	}
	return exponent(e), nil
}

func (r *Reduction) wavevector(e exponent) (k [2]float64) {
	for j, mode := range r.modes {
		n := float64(e[2*j]) - float64(e[2*j+1])
		k[0] += n * mode.K[0]
		k[1] += n * mode.K[1]
	}
	return k
}

// expand finds the coefficients of c^e in u², u³, ... and S(u), which depend on u at lower degrees only.
func (r *Reduction) expand(e exponent) (*expansion, error) {
	if x, ok := r.terms[e]; ok {
		return x, nil
	}
	x := &expansion{powers: make([]profile, e.degree()+1)}
	for left, right := range e.splits() {
		a, err := r.slave(left)
		if err != nil {
			return nil, err
		}
		b, err := r.slave(right)
		if err != nil {
			return nil, err
		}
		for n := 1; n < len(b.powers); n++ {
			x.powers[n+1].addProduct(a.powers[1], b.powers[n])
		}
	}
	for n := 2; n < len(x.powers); n++ {
		x.forcing.addTimesTaylor(n, x.powers[n])
	}
	r.terms[e] = x
	return x, nil
}

// slave is expand, followed by the solution for u_e.
func (r *Reduction) slave(e exponent) (*expansion, error) {
	x, err := r.expand(e)
	if err != nil || x.powers[1] != nil {
		return x, err
	}
	if e.degree() == 1 {
		x.powers[1] = profile{{values: r.modes[slices.Index([]byte(e), 1)/2].Shape}}
		return x, nil
	}
	w := r.wave(r.wavevector(e))
	if w.forcedBy == "" || e.degree() < w.forcedBy.degree() {
		w.forcedBy = e
	}
	var u profile
	for _, t := range x.forcing {
		solution, err := w.solve(t.values)
		if err != nil {
			return nil, err
		}
		u = append(u, profileTerm{t.of, solution[:len(r.weights)]})
	}
	x.powers[1] = u
	return x, nil
}

func (r *Reduction) dot(a, b []float64) float64 {
	return floats.Dot(floats.MulTo(make([]float64, len(a)), a, r.weights), b)
}
