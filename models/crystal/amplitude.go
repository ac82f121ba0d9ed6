package crystal

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/hypercolumn"
	"github.com/bifurc/bifurc/internal/numeric/zone"
	"github.com/bifurc/bifurc/models/sphere"
	"github.com/bifurc/bifurc/planforms"
)

// ErrNotSelected is returned where a finite set of critical waves is needed and there is none.
var ErrNotSelected = errors.New("no wavevector is selected")

// Equations are the amplitude equations dc_j/dt = λ c_j + Σ Terms, to cubic order, with
// λ = μ/Onset.Mu - 1.
type Equations struct {
	Onset Onset
	Waves []Wave
	Terms []Term
	// Lambda is the cubic coefficient of an isolated hypercolumn.
	Lambda float64
	// Reduction gives terms of higher degree, and the resonances.
	Reduction *planforms.Reduction

	kernel *kernel
}

// A Term is one monomial in the equation of one wave.
type Term struct {
	Wave     int
	Monomial planforms.Monomial
	// Coefficient holds to all orders in β. FirstOrder is its limit as β → 0, which is what the
	// paper derives: -Lambda times the share of the monomial in |c|²c, where c·n is the activity.
	Coefficient planforms.Coefficient
	FirstOrder  float64
}

// medium is the model as the common reduction sees it.
type medium struct {
	hypercolumn.Rate
	crystal *Crystal
	rule    *sphereRule
}

func (m medium) Weights() []float64           { return m.rule.Weight }
func (m medium) Reciprocal(k [2]float64) bool { return m.crystal.lattice.Equal(k, zone.Vec{}, 1e-9) }

func (m medium) Coupling(k [2]float64) mat.Matrix {
	a := m.rule.Local(m.crystal.local)
	for i, d := range m.crystal.lateral(m.rule, k) {
		for node := m.rule.arcs[i].from; node < m.rule.arcs[i].to; node++ {
			a.Set(node, node, a.At(node, node)+d)
		}
	}
	return a
}

// Equations reduces the model onto its critical waves.
func (c *Crystal) Equations(ctx context.Context) (*Equations, error) {
	onset, err := c.Onset()
	if err != nil {
		return nil, err
	}
	if !onset.Selected {
		return nil, ErrNotSelected
	}
	p := c.params
	rule := c.newRule(p.Rings, false)
	if p.Isotropic() && p.Homogeneous() { // the modes are harmonics, and this is exact up to degree 5
		rule = c.newRule(6, false)
	}
	if rule.Len() > 3000 {
		return nil, fmt.Errorf("the lateral connections cut each sphere into %d nodes, too many to reduce: lower rings or sigma", rule.Len())
	}
	n, err := c.newKernel(rule, onset.K, onset.Period)
	if err != nil {
		return nil, err
	}
	column := sphere.Defaults()
	column.Rate, column.W0, column.W1, column.W2, column.Gain, column.Threshold = sphere.Sigmoid, p.W0, p.W1, p.W2, p.Gain, p.Threshold
	landau, err := column.Landau()
	if err != nil {
		return nil, err
	}
	e := &Equations{Onset: onset, Waves: n.waves, Lambda: landau.Lambda, kernel: n}
	var modes []planforms.Mode
	var variables []variable
	for j, w := range n.waves {
		modes = append(modes, planforms.Mode{K: w.K, Shape: n.shapes[j], Real: w.Real})
		if variables = append(variables, variable{j, false}); !w.Real {
			variables = append(variables, variable{j, true})
		}
	}
	if e.Reduction, err = planforms.Reduce(medium{p.rate(), c, rule}, modes); err != nil {
		return nil, fmt.Errorf("%w; raising rings may help", err)
	}
	var products [][]variable
	for a := range variables {
		for b := a; b < len(variables); b++ {
			products = append(products, []variable{variables[a], variables[b]})
			for _, last := range variables[b:] {
				products = append(products, []variable{variables[a], variables[b], last})
			}
		}
	}
	slices.SortStableFunc(products, func(a, b []variable) int { return len(a) - len(b) })
	for j := range n.waves {
		for _, factors := range products {
			if err := errors.Join(ctx.Err(), e.addTerm(j, factors)); err != nil {
				return nil, err
			}
		}
	}
	return e, nil
}

// A variable is an amplitude or its conjugate.
type variable struct {
	wave      int
	conjugate bool
}

func (e *Equations) addTerm(j int, factors []variable) error {
	m := planforms.Monomial{Powers: make([]int, len(e.Waves)), Conjugates: make([]int, len(e.Waves))}
	k := e.Waves[j].K
	for _, f := range factors {
		if f.conjugate {
			m.Conjugates[f.wave]++
			k = zone.Add(k, 1, e.Waves[f.wave].K)
		} else {
			m.Powers[f.wave]++
			k = zone.Add(k, -1, e.Waves[f.wave].K)
		}
	}
	if e.kernel.match(k, zone.Vec{}) == 0 {
		return nil
	}
	coefficient, err := e.Reduction.Coefficient(j, m)
	if err != nil || len(coefficient.Parts) == 0 {
		return err
	}
	t := Term{Wave: j, Monomial: m, Coefficient: coefficient}
	if len(factors) == 3 {
		dot := func(a, b int) float64 { return floats.Dot(e.Waves[a].Tuning[:], e.Waves[b].Tuning[:]) }
		a, b, c := factors[0].wave, factors[1].wave, factors[2].wave
		// Of the six orders of the factors, those that swap equal ones are the same term.
		repeats := []float64{6, 2, 1}[len(slices.Compact(slices.Clone(factors)))-1]
		t.FirstOrder = 0 - 2*e.Lambda*(dot(a, b)*dot(c, j)+dot(a, c)*dot(b, j)+dot(b, c)*dot(a, j))/repeats
	}
	e.Terms = append(e.Terms, t)
	return nil
}

// Principal returns three terms of the first equation: the first quadratic one, c1 |c1|², and
// c1 |c|² for the like wave at the second wavevector. A term that does not occur is zero.
func (e *Equations) Principal() (quadratic, self, cross Term) {
	partner := func(m planforms.Monomial, l int) bool {
		if l >= len(e.Waves) {
			return false
		}
		want := planforms.Monomial{Powers: make([]int, len(e.Waves)), Conjugates: make([]int, len(e.Waves))}
		want.Powers[0]++
		if want.Powers[l]++; e.Waves[l].Real {
			want.Powers[l]++
		} else {
			want.Conjugates[l]++
		}
		return slices.Equal(m.Powers, want.Powers) && slices.Equal(m.Conjugates, want.Conjugates)
	}
	for _, t := range slices.Backward(e.Terms) {
		switch {
		case t.Wave != 0:
		case t.Monomial.Degree() == 2:
			quadratic = t
		case partner(t.Monomial, 0):
			self = t
		case partner(t.Monomial, e.kernel.copies):
			cross = t
		}
	}
	return quadratic, self, cross
}

// field returns the terms of one degree at the packed amplitudes v.
func (e *Equations) field(degree int, v []float64) []float64 {
	c, out := e.kernel.unpack(v), make([]complex128, len(e.Waves))
	for _, t := range e.Terms {
		if t.Monomial.Degree() != degree {
			continue
		}
		product := complex(t.Coefficient.Value, 0)
		for j, a := range c {
			for range t.Monomial.Powers[j] {
				product *= a
			}
			for range t.Monomial.Conjugates[j] {
				product *= cmplx.Conj(a)
			}
		}
		out[t.Wave] += product
	}
	return e.kernel.pack(out)
}

// derivative is that of the terms of one degree at v.
type derivative struct {
	equations *Equations
	degree    int
	v         []float64
}

func (d derivative) Dim() int { return len(d.v) }

// Apply polarises: for a cubic f, f(v+x) - f(v-x) = 2 f'(v) x + 2 f(x), and a quadratic lacks the last term.
func (d derivative) Apply(dst, x []float64) {
	at := func(sign float64) []float64 {
		return d.equations.field(d.degree, floats.AddScaledTo(make([]float64, len(x)), d.v, sign, x))
	}
	floats.Scale(0.5, floats.SubTo(dst, at(1), at(-1)))
	if d.degree == 3 {
		floats.Sub(dst, d.equations.field(3, x))
	}
}

// A Bifurcation is the branch of one planform near onset.
type Bifurcation struct {
	Planform
	// With the amplitudes s·Amplitudes, the branch is λ + Quadratic·s - Cubic·s² = 0.
	Quadratic, Cubic float64
	// Growth is the largest growth rate on the branch over |λ|, from the cubic terms alone. It leaves
	// out the Neutral modes, which a continuous symmetry forces.
	Growth  float64
	Neutral int
	// Criticality is supercritical, subcritical, transcritical or undecided. Stability is stable,
	// unstable or undecided, and is that against the critical waves as λ → 0.
	Criticality, Stability, Reason string
}

// Bifurcations returns the branch of each planform.
func (e *Equations) Bifurcations(ctx context.Context) ([]Bifurcation, error) {
	list, err := e.kernel.planforms()
	if err != nil {
		return nil, err
	}
	size := 0.0
	for _, t := range e.Terms {
		size = max(size, math.Abs(t.Coefficient.Value))
	}
	// Zeros that symmetry forces come out at the level of rounding, and others at that of the quadrature.
	const tolerance = 1e-7
	var branches []Bifurcation
	for _, p := range list {
		v := e.kernel.pack(p.Amplitudes)
		along := func(degree int) float64 { return floats.Dot(e.field(degree, v), v) / floats.Dot(v, v) }
		b := Bifurcation{Planform: p, Quadratic: along(2), Cubic: -along(3)}
		if floats.Norm(floats.AddScaledTo(make([]float64, len(v)), e.field(3, v), b.Cubic, v), 2) > tolerance*size {
			continue // a crossed pattern that this lattice does not support
		}
		settings := eigen.Settings{Above: math.Inf(1), Extra: len(v), Deflate: e.kernel.tangents(v), Method: eigen.Dense}
		settings.Extra -= len(settings.Deflate)
		quadratic, err2 := eigen.Rightmost(ctx, derivative{e, 2, v}, settings)
		cubic, err3 := eigen.Rightmost(ctx, derivative{e, 3, v}, settings)
		if err := errors.Join(err2, err3); err != nil {
			return nil, err
		}
		b.Neutral, b.Growth = len(settings.Deflate), (b.Cubic+real(cubic.Values[0]))/math.Abs(b.Cubic)
		if math.Abs(b.Quadratic) <= tolerance*size {
			b.Quadratic = 0
		}
		if math.Abs(b.Growth) <= tolerance {
			b.Growth = 0
		}
		b.judge(real(quadratic.Values[0]) > tolerance*size, math.Abs(b.Cubic) <= tolerance*size)
		branches = append(branches, b)
	}
	return branches, nil
}

// judge fills in the verdicts. pushed says that the quadratic terms give a growing mode, and flat
// that Cubic cannot be told from zero.
func (b *Bifurcation) judge(pushed, flat bool) {
	b.Criticality, b.Stability, b.Reason = "supercritical", "stable", "every mode but the neutral ones decays"
	switch {
	case flat:
		b.Criticality, b.Stability, b.Reason = "undecided", "undecided", "the cubic terms vanish along it"
		b.Growth = math.NaN()
	case b.Cubic < 0:
		b.Criticality, b.Stability, b.Reason = "subcritical", "unstable", "its own amplitude grows"
	case b.Growth > 0:
		b.Stability, b.Reason = "unstable", fmt.Sprintf("a mode grows at %.4g λ", b.Growth)
	case b.Growth == 0:
		b.Stability, b.Reason = "undecided", "a mode is neutral at cubic order"
	}
	if b.Quadratic != 0 {
		b.Criticality = "transcritical"
	}
	if b.Quadratic != 0 || pushed {
		b.Stability, b.Reason = "unstable", "the quadratic terms destabilise it at onset; the cubic ones alone make it "+b.Stability
	}
}

// Tuning returns the vector c for which c·n is the activity at a position, to first order in β,
// when the waves have the given amplitudes.
func (e *Equations) Tuning(amplitudes []complex128, position [2]float64) (c [3]float64) {
	for j, w := range e.Waves {
		floats.AddScaled(c[:], w.factor(amplitudes[j], position), w.Tuning[:])
	}
	return c
}
