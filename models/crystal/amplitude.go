package crystal

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/hypercolumn"
	"github.com/bifurc/bifurc/internal/numeric/lists"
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

	kernel   *kernel
	summands []planforms.Summand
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
	for j, w := range n.waves {
		modes = append(modes, planforms.Mode{K: w.K, Shape: n.shapes[j], Real: w.Real})
	}
	e.Reduction, err = planforms.Reduce(medium{p.rate(), c, rule}, modes)
	if err != nil {
		return nil, fmt.Errorf("%w; raising rings may help", err)
	}
	for degree := 2; degree <= 3; degree++ {
		summands, err := e.Reduction.Summands(ctx, degree)
		if err != nil {
			return nil, err
		}
		e.summands = append(e.summands, summands...)
	}
	for _, s := range e.summands {
		e.Terms = append(e.Terms, Term{s.Mode, s.Monomial, s.Coefficient, e.firstOrder(s.Mode, s.Monomial)})
	}
	slices.SortStableFunc(e.Terms, func(a, b Term) int { return a.Wave - b.Wave })
	return e, nil
}

// firstOrder returns the limit as β → 0 of a monomial's coefficient in the equation of wave j.
func (e *Equations) firstOrder(j int, m planforms.Monomial) float64 {
	var factors []int
	repeats := 1.0 // of the six orders of the factors, those that swap equal ones are the same term
	for wave := range e.Waves {
		for _, power := range []int{m.Powers[wave], m.Conjugates[wave]} {
			factors, repeats = append(factors, slices.Repeat([]int{wave}, power)...), repeats*math.Gamma(float64(power+1))
		}
	}
	if len(factors) != 3 {
		return 0
	}
	dot := func(a, b int) float64 { return floats.Dot(e.Waves[a].Tuning[:], e.Waves[b].Tuning[:]) }
	a, b, c := factors[0], factors[1], factors[2]
	return 0 - 2*e.Lambda*(dot(a, b)*dot(c, j)+dot(a, c)*dot(b, j)+dot(b, c)*dot(a, j))/repeats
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
		want.Powers[l]++
		if e.Waves[l].Real {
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
	return lists.Map(list, e.bifurcation), ctx.Err()
}

// bifurcation puts in words the verdicts on a planform: that of all the terms, and that of the cubic ones alone.
func (e *Equations) bifurcation(p Planform) Bifurcation {
	tangents := e.kernel.tangents(p.Amplitudes)
	cubic := e.Reduction.Planform(slices.DeleteFunc(slices.Clone(e.summands), func(s planforms.Summand) bool { return s.Monomial.Degree() < 3 }), p.Amplitudes, tangents...)
	whole := e.Reduction.Planform(e.summands, p.Amplitudes, tangents...)
	b := Bifurcation{Planform: p, Growth: math.NaN(), Neutral: whole.Neutral, Criticality: string(whole.Criticality), Stability: string(whole.Stability)}
	if cubic.Criticality != planforms.Vertical {
		b.Cubic, b.Growth = cubic.Branch.Factor, math.Inf(-1)
		for _, value := range cubic.Eigenvalues {
			rate := value.Factor / math.Abs(b.Cubic)
			if value.Verdict == planforms.Undecided {
				rate = 0
			}
			b.Growth = max(b.Growth, rate)
		}
	}
	if whole.Criticality == planforms.Transcritical {
		b.Quadratic = -whole.Branch.Factor
		if b.Quadratic > 0 { // the verdict is that of the half at λ > 0, since the other is unstable along itself
			whole = e.Reduction.Planform(e.summands, cmplxs.ScaleTo(make([]complex128, len(p.Amplitudes)), -1, p.Amplitudes), tangents...)
			b.Stability = string(whole.Stability)
		}
	}
	pushed := slices.ContainsFunc(whole.Eigenvalues, func(v planforms.Eigenvalue) bool { return v.Power == 1 && v.Verdict == planforms.Unstable })
	switch {
	case b.Quadratic != 0 && whole.Stability == planforms.Stable:
		b.Reason = "its half at λ > 0 is stable, and the other unstable"
	case pushed:
		b.Reason = "the quadratic terms destabilise it at onset; the cubic ones alone make it " + string(cubic.Stability)
	case whole.Criticality == planforms.Vertical:
		b.Reason = "the cubic terms vanish along it"
	case whole.Criticality == planforms.Subcritical:
		b.Reason = "its own amplitude grows"
	case whole.Stability == planforms.Unstable:
		b.Reason = fmt.Sprintf("a mode grows at %.4g λ", b.Growth)
	case whole.Stability == planforms.Undecided:
		b.Reason = "a mode is neutral at cubic order"
	default:
		b.Reason = "every mode but the neutral ones decays"
	}
	return b
}

// Tuning returns the vector c for which c·n is the activity at a position, to first order in β,
// when the waves have the given amplitudes.
func (e *Equations) Tuning(amplitudes []complex128, position [2]float64) (c [3]float64) {
	for j, w := range e.Waves {
		floats.AddScaled(c[:], w.factor(amplitudes[j], position), w.Tuning[:])
	}
	return c
}
