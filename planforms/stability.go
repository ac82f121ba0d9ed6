package planforms

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// A Verdict is the stability of a branch as it leaves the uniform state.
type Verdict string

// The verdicts. Undecided means that a deciding quantity is zero to rounding, or needs terms of higher degree.
const (
	Stable    Verdict = "stable"
	Unstable  Verdict = "unstable"
	Undecided Verdict = "undecided"
)

// Criticality says on which side of the onset a branch lies.
type Criticality string

// The kinds of branching. A transcritical branch passes through the onset, and a vertical one leans neither way to
// the degree computed.
const (
	Supercritical Criticality = "supercritical"
	Subcritical   Criticality = "subcritical"
	Transcritical Criticality = "transcritical"
	Vertical      Criticality = "undecided"
)

const (
	// undecidable is the relative cancellation at which a sum of coefficients is taken to have no sign.
	undecidable = 1e-8
	// dependent is the part of a unit vector, outside the span of others, that rounding explains.
	dependent = 1e-9
)

// A Leading term is Factor × C^Power, the first term of a series in the amplitude C of a branch.
type Leading struct {
	Factor     float64
	Power      int
	Expression Expression // the whole term, in the coefficients' symbols
}

// At returns the term's value at amplitude C.
func (l Leading) At(amplitude float64) float64 {
	return l.Factor * math.Pow(amplitude, float64(l.Power))
}

// An Eigenvalue is the leading term of an eigenvalue of the Jacobian along a branch. If the terms computed leave it
// open, Factor is NaN and Power is the lowest that it can have.
type Eigenvalue struct {
	Leading
	Multiplicity int
	// Condition is the inequality under which the eigenvalue is negative, and Verdict says whether it holds.
	Condition Expression
	Verdict   Verdict
	// Perturbation names the amplitudes or phases that the eigenvectors change.
	Perturbation string
}

// A Planform is a branch c = C Vector, C > 0, whose isotropy subgroup is axial.
type Planform struct {
	Name        string
	Vector      []complex128
	Isotropy    *groups.LatticeIsotropy
	Criticality Criticality
	// Branch gives λ.
	Branch Leading
	// Eigenvalues lists all but the Neutral zero eigenvalues that translations force.
	Eigenvalues []Eigenvalue
	Neutral     int
	// Stability holds for small C, against the modes of the equation.
	Stability Verdict
}

// Reason states the inequalities that decide the planform's stability.
func (p Planform) Reason() string {
	var reasons []string
	for _, e := range p.Eigenvalues {
		var reason string
		switch {
		case e.Verdict != p.Stability:
			continue
		case math.IsNaN(e.Factor):
			reason = fmt.Sprintf("the eigenvalue of %s needs terms of degree %d or more", e.Perturbation, e.Power+1)
		case e.Verdict == Undecided:
			reason = e.Expression.Text + " is zero to rounding"
		case e.Verdict == Unstable:
			reason = strings.NewReplacer("<", ">", ">", "<").Replace(e.Condition.Text)
		default:
			reason = e.Condition.Text
		}
		reasons = lists.Include(reasons, reason)
	}
	return strings.Join(reasons, ", ")
}

// An analysis finds the eigenvalues of one planform, a degree at a time. With λ eliminated, the Jacobian is
// Σ_t a_t C^(degree-1) M_t, where M_t = dE_t(v) - (E_t(v)·v/v·v) I for each term a_t E_t of the equation. Directions
// that all the M_t of one degree annihilate, because that truncation has more symmetry, stay open for the next.
type analysis struct {
	Planform
	v    []float64
	open []*subspace
	// skewed is set if an eigenvalue was left open because its block is not symmetric.
	skewed bool
}

// A subspace is the part of one isotypic component whose eigenvalues are not yet known.
type subspace struct {
	basis   [][]float64
	settled []settled
	// horizon is the degree at which second-order coupling to the settled directions starts to compete.
	horizon int
}

type settled struct {
	basis  [][]float64
	degree int
}

// newAnalysis takes bases of the isotypic components, and divides out the tangents to the group orbit.
func newAnalysis(p Planform, components [][][]float64, tangents [][]float64) *analysis {
	neutral := rep.Extend(nil, tangents, dependent)
	p.Neutral, p.Criticality, p.Branch.Factor = len(neutral), Vertical, math.NaN()
	a := &analysis{Planform: p, v: realVector(p.Vector)}
	for _, component := range components {
		basis := rep.Extend(slices.Clone(neutral), component, dependent)[len(neutral):]
		if len(basis) > 0 {
			a.open = append(a.open, &subspace{basis: basis, horizon: math.MaxInt})
		}
	}
	return a
}

// radial returns E(v)·v/v·v.
func (a *analysis) radial(t *Term) float64 {
	value := make([]float64, len(a.v))
	t.field.addValue(value, 1, a.v)
	return floats.Dot(value, a.v) / floats.Dot(a.v, a.v)
}

// operator returns the symmetric part of M_t. For a self-adjoint coupling the reduced equation is a gradient, so the
// other parts cancel in the sum; up to cubic order they vanish for any coupling.
func (a *analysis) operator(t *Term) rep.Matrix {
	n := len(a.v)
	jacobian := mat.NewDense(n, n, nil)
	t.field.addJacobian(jacobian, 1, a.v)
	m, radial := rep.NewMatrix(n), a.radial(t)
	for i := range n {
		for j := range n {
			m[i][j] = (jacobian.At(i, j) + jacobian.At(j, i)) / 2
		}
		m[i][i] -= radial
	}
	return m
}

// isSkewed reports whether the parts that [analysis.operator] leaves out fail to cancel on a block.
func (a *analysis) isSkewed(terms []*Term, block [][]float64) bool {
	jacobian, size := mat.NewDense(len(a.v), len(a.v), nil), 0.0
	for _, t := range terms {
		t.field.addJacobian(jacobian, t.Coefficient.Value, a.v)
		size += t.Coefficient.size
	}
	skew := mat.NewDense(len(a.v), len(a.v), nil)
	skew.Sub(jacobian, jacobian.T())
	skew.Scale(1/size, skew)
	return couples(rows(skew), block, block)
}

func couples(m rep.Matrix, from, to [][]float64) bool {
	return slices.ContainsFunc(from, func(x []float64) bool {
		image := m.Apply(x)
		return slices.ContainsFunc(to, func(y []float64) bool { return math.Abs(floats.Dot(image, y)) > undecidable })
	})
}

// needs reports whether a term bears on an eigenvalue that is still open.
func (a *analysis) needs(t *Term) bool {
	m := a.operator(t)
	return slices.ContainsFunc(a.open, func(s *subspace) bool {
		return couples(m, s.basis, s.basis) || slices.ContainsFunc(s.settled, func(d settled) bool {
			return 2*t.Degree-d.degree <= MaxDegree && couples(m, s.basis, d.basis)
		})
	})
}

// advance takes in the terms of one degree whose coefficients are not zero.
func (a *analysis) advance(terms []*Term, degree int) {
	operators := make([]rep.Matrix, len(terms))
	branch := form{terms: terms}
	for i, t := range terms {
		operators[i] = a.operator(t)
		branch.weights = append(branch.weights, -a.radial(t))
	}
	if a.Branch.Power == 0 && floats.Norm(branch.weights, 1) > undecidable {
		a.setBranch(branch, degree)
	}
	for _, s := range a.open {
		var rest [][]float64
		for _, block := range blocks(operators, s.basis) {
			if !slices.ContainsFunc(operators, func(m rep.Matrix) bool { return couples(m, block, block) }) {
				rest = append(rest, block...)
				continue
			}
			values := blockEigenvalues(terms, operators, block, degree)
			skewed := a.isSkewed(terms, block)
			a.skewed = a.skewed || skewed
			if degree >= s.horizon || skewed {
				values = []Eigenvalue{openEigenvalue(block, degree)}
			}
			a.Eigenvalues = append(a.Eigenvalues, values...)
			s.settled = append(s.settled, settled{block, degree})
		}
		s.basis = rest
		for _, d := range s.settled {
			if slices.ContainsFunc(operators, func(m rep.Matrix) bool { return couples(m, rest, d.basis) }) {
				s.horizon = min(s.horizon, 2*degree-d.degree)
			}
		}
	}
	a.open = slices.DeleteFunc(a.open, func(s *subspace) bool { return len(s.basis) == 0 })
}

func (a *analysis) setBranch(branch form, degree int) {
	value, size := branch.value()
	a.Branch = Leading{value, degree - 1, branch.expression().timesAmplitude(degree - 1)}
	switch {
	case math.Abs(value) <= undecidable*size:
	case degree%2 == 0:
		a.Criticality = Transcritical
	case value > 0:
		a.Criticality = Supercritical
	default:
		a.Criticality = Subcritical
	}
}

func (a *analysis) has(v Verdict) bool {
	return slices.ContainsFunc(a.Eigenvalues, func(e Eigenvalue) bool { return e.Verdict == v })
}

// waiting reports whether terms of higher degree could still settle the verdict.
func (a *analysis) waiting() bool { return len(a.open) > 0 && !a.has(Unstable) }

// finish returns the planform as far as terms up to the given degree determine it.
func (a *analysis) finish(degree int) Planform {
	for _, s := range a.open {
		a.Eigenvalues = append(a.Eigenvalues, openEigenvalue(s.basis, degree+1))
	}
	// Symmetries of the truncation can repeat an eigenvalue in several isotypic components.
	var merged []Eigenvalue
	for _, e := range a.Eigenvalues {
		i := slices.IndexFunc(merged, func(o Eigenvalue) bool { return o.Expression == e.Expression && o.Perturbation == e.Perturbation })
		if i < 0 {
			merged = append(merged, e)
		} else {
			merged[i].Multiplicity += e.Multiplicity
		}
	}
	a.Eigenvalues = merged
	switch {
	case a.has(Unstable):
		a.Stability = Unstable
	case a.has(Undecided):
		a.Stability = Undecided
	default:
		a.Stability = Stable
	}
	return a.Planform
}
