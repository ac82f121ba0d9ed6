package spatial

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/groups"
	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
	"github.com/bifurc/bifurc/planforms"
)

// An Amplitude is the amplitude equation at a Turing onset. The fields are their uniform state, plus Eigenvector times
// Σ c_j e^(ik_j·x) + c.c., plus higher terms that have no part along it; λ is the critical eigenvalue.
type Amplitude struct {
	*planforms.Equation
	// Eigenvector has 1 for its first component that does not vanish.
	Eigenvector []float64
	// Symbols are the parameters that the coefficients are polynomials in. None of them enters the linearisation.
	Symbols []string
	// Quintic is the coefficient e of the hexagonal lattice, even where the equation stops before it; or NaN.
	Quintic float64
	// Slowest is the slaved mode that decays most slowly. Its Gap is NaN if there is none.
	Slowest planforms.Resonance
}

// Amplitude reduces the System at a Turing onset to its critical waves on a lattice, with the degree as for
// [planforms.NewEquation].
func (o *Onset) Amplitude(ctx context.Context, l planforms.Lattice, degree int) (*Amplitude, error) {
	if o.Kind != TuringOnset {
		return nil, fmt.Errorf("the onset is of the kind %s, and this reduction needs steady waves", o.Kind)
	}
	symbols := o.symbols()
	for {
		a, err := o.reduce(ctx, l, degree, symbols)
		if !errors.Is(err, sym.ErrNoPolynomial) || len(symbols) == 0 {
			return a, err
		}
		// Keep those that will do alone. If all do, only their combination is at fault.
		alone := slices.DeleteFunc(slices.Clone(symbols), func(p int) bool {
			_, err := o.reduce(ctx, l, degree, []int{p})
			return err != nil
		})
		symbols = alone[:min(len(alone), len(symbols)-1)]
	}
}

// mostSymbols keeps the polynomials of high degree to a length that can be read.
const mostSymbols = 6

// symbols returns the parameters that change neither the uniform state nor the linearisation about it.
func (o *Onset) symbols() (symbols []int) {
	const unchanged = 1e-12
	s := o.System
	f, u := s.form(), s.newFlatSolver()
	linear := func() (values []float64) {
		values, _ = u.rates(s.initial)
		for _, ratio := range []float64{0, 0.5, 1, math.Sqrt2, math.Sqrt(3), 2, 3} {
			values = append(values, u.jacobian(ratio*o.Wavenumber).RawMatrix().Data...)
		}
		return values
	}
	own := linear()
	unit := balanceUnits(u.jacobian(o.Wavenumber/2), nil)
	same := func(a, b float64) bool { return math.Abs(a-b) <= unchanged*(math.Abs(b)+unit) }
	for p, value := range s.paramValues {
		inKernel := slices.ContainsFunc(f.kernels, func(c *convolution) bool { return slices.Contains(c.uses, p) })
		if inKernel || !f.inSymbol[p] && !f.inTerms[p] || len(symbols) == mostSymbols {
			continue
		}
		u.params[p] = value + max(1, math.Abs(value))/math.E
		if slices.EqualFunc(linear(), own, same) {
			symbols = append(symbols, p)
		}
		u.params[p] = value
	}
	return symbols
}

func (o *Onset) reduce(ctx context.Context, l planforms.Lattice, degree int, symbols []int) (*Amplitude, error) {
	r, err := newReduction(o, symbols)
	if err != nil {
		return nil, err
	}
	e, err := planforms.NewEquationOf(ctx, r.coefficient, o.Wavenumber, l, degree)
	if errors.Is(r.err, sym.ErrNoPolynomial) {
		err = r.err
	}
	if err != nil {
		return nil, err
	}
	if len(r.flat.conserved) > 0 {
		e.Notes = append(e.Notes, "a uniform mode is neutral: on a domain of many wavelengths its long waves can destabilise a pattern that is stable here")
	}
	a := &Amplitude{Equation: e, Eigenvector: r.right, Symbols: r.names, Quintic: e.Value("e"), Slowest: r.slowest}
	if l.Kind == groups.Hexagonal && len(e.Modes) == 3 && degree == 0 && math.IsNaN(a.Quintic) {
		c, err := r.coefficient(e.Modes, planforms.Monomial{Conjugates: []int{1, 2, 2}})
		if err == nil {
			a.Quintic = c.Value
		}
	}
	return a, nil
}
