package planforms

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// An Equation is the amplitude equation of a [Planar] medium on a lattice: dc/dt = λc + Σ Terms.
type Equation struct {
	Lattice Lattice
	Modes   []Mode
	// Terms holds every equivariant term up to Degree. Those of higher degree are the ones that decide a verdict.
	Terms  []*Term
	Degree int
	// Planforms holds the axial planforms.
	Planforms []Planform
	// Notes say what limits the verdicts, if anything does.
	Notes []string
	// Reduction gives any further coefficient, and the resonances. It is nil in an equation from [NewEquationOf].
	Reduction *Reduction

	star        *star
	coefficient func(mode int, m Monomial) (Coefficient, error)
}

// A Term is a coefficient times an equivariant polynomial. Cubic terms carry a minus sign, as in -g c1 |c1|².
type Term struct {
	// Symbol is eta, g, h or e for the usual terms. Superlattices add h2, h3, ..., and the rest are p4_1, p5_1, ...
	// by degree and rank.
	Symbol      Expression
	Degree      int
	Coefficient Coefficient

	field polynomial
}

// Polynomial returns what the coefficient multiplies in the equation for c1. The other equations follow by symmetry.
func (t *Term) Polynomial() Expression {
	var text, latex sum
	for _, e := range t.field.first() {
		text.add(e.weight < 0, e.monomial.String())
		latex.add(e.weight < 0, e.monomial.LaTeX())
	}
	return Expression{text.String(), latex.String()}
}

// completeDegree is the degree up to which an equation takes all terms, once cubic order has proved too little.
const completeDegree = 5

// NewEquation reduces m on a lattice, with all terms up to the given degree, and analyses the axial planforms. With
// degree 0 it goes as far as their stability needs: to cubic order, to quintic order if that leaves an eigenvalue open,
// and beyond that, up to [MaxDegree], by the terms that an open verdict needs.
func NewEquation(ctx context.Context, m Planar, l Lattice, degree int) (*Equation, error) {
	e, err := newEquation(l, m.Wavenumber(), m.Odd(), degree)
	if err != nil {
		return nil, err
	}
	for j, mode := range e.Modes {
		e.Modes[j].Shape = m.Shape(cmplx.Phase(complex(mode.K[0], mode.K[1])))
	}
	e.Reduction, err = Reduce(m, e.Modes)
	if err != nil {
		return nil, err
	}
	e.coefficient = e.Reduction.Coefficient
	return e.complete(ctx, degree)
}

// NewEquationOf is [NewEquation] for any isotropic equations in scalar fields, which do their own reduction: reduce
// returns the coefficient of a monomial in the equation of the mode that has its wavevector. The modes have no Shape.
func NewEquationOf(ctx context.Context, reduce func([]Mode, Monomial) (Coefficient, error), wavenumber float64, l Lattice, degree int) (*Equation, error) {
	e, err := newEquation(l, wavenumber, false, degree)
	if err != nil {
		return nil, err
	}
	e.coefficient = func(_ int, m Monomial) (Coefficient, error) { return reduce(e.Modes, m) }
	return e.complete(ctx, degree)
}

func newEquation(l Lattice, wavenumber float64, odd bool, degree int) (*Equation, error) {
	if degree != 0 && (degree < 3 || degree > MaxDegree) {
		return nil, fmt.Errorf("the degree must lie between 3 and %d, not %d", MaxDegree, degree)
	}
	s, err := newStar(l, odd)
	if err != nil {
		return nil, err
	}
	e := &Equation{Lattice: l, star: s}
	e.Modes = lists.Map(s.waves, func(index [2]int) Mode { return Mode{K: pair(l.wavevector(index) * complex(wavenumber, 0))} })
	return e, nil
}

// complete finds the terms and the verdicts.
func (e *Equation) complete(ctx context.Context, degree int) (*Equation, error) {
	s := e.star
	if n := s.strays(); n > 0 {
		e.Notes = append(e.Notes, fmt.Sprintf("%d more waves of this lattice lie on the critical circle, and the verdicts do not cover them", n))
	}
	analyses, err := s.analyses()
	if err != nil {
		return nil, err
	}
	reached, err := e.extend(ctx, analyses, degree)
	if err != nil {
		return nil, err
	}
	for _, a := range analyses {
		if a.skewed {
			e.Notes = append(e.Notes, "the equation is no gradient, so that some eigenvalues of "+a.Name+" may be complex: they are left undecided")
		}
		e.Planforms = append(e.Planforms, a.finish(max(e.Degree, reached[a])))
	}
	return e, nil
}

func (s *star) analyses() ([]*analysis, error) {
	var out []*analysis
	for _, p := range s.axial() {
		components, err := p.Isotropy.IsotypicComponents()
		if err != nil {
			return nil, err
		}
		bases := lists.Map(components, func(c groups.IsotypicComponent) [][]float64 { return rep.Extend(nil, rows(c.Projector), 1e-8) })
		out = append(out, newAnalysis(p, bases, s.action.Action().Tangents(realVector(p.Vector))))
	}
	return out, nil
}

// extend adds terms a degree at a time, and returns how far each analysis got.
func (e *Equation) extend(ctx context.Context, analyses []*analysis, degree int) (map[*analysis]int, error) {
	reached, complete := map[*analysis]int{}, max(degree, 3)
	for d := 2; d <= cmp.Or(degree, MaxDegree); d++ {
		served := analyses
		if waiting := slices.DeleteFunc(slices.Clone(analyses), func(a *analysis) bool { return !a.waiting() }); d > complete {
			switch {
			case d <= completeDegree && slices.ContainsFunc(analyses, func(a *analysis) bool { return len(a.open) > 0 }):
				complete = completeDegree
			case len(waiting) == 0:
				return reached, nil
			default:
				served = waiting
			}
		}
		terms, err := e.termsOf(ctx, d, func(t *Term) bool {
			return d <= complete || slices.ContainsFunc(served, func(a *analysis) bool { return a.needs(t) })
		})
		if err != nil && ctx.Err() == nil && d > max(degree, 3) {
			e.Notes = append(e.Notes, fmt.Sprintf("the terms of degree %d cannot be computed: %v", d, err))
			return reached, nil
		} else if err != nil {
			return nil, err
		}
		e.Terms, e.Degree = append(e.Terms, terms...), min(d, complete)
		active := slices.DeleteFunc(slices.Clone(terms), func(t *Term) bool { return t.Coefficient.size == 0 })
		for _, a := range served {
			a.advance(active, d)
			reached[a] = d
		}
	}
	return reached, nil
}

// maxTerms bounds the terms of one degree whose coefficients are computed.
const maxTerms = 400

// termsOf returns the wanted terms of one degree.
func (e *Equation) termsOf(ctx context.Context, degree int, wanted func(*Term) bool) ([]*Term, error) {
	basis, err := e.star.action.Equivariants(degree)
	if err != nil {
		return nil, err
	}
	terms := lists.Map(basis, func(f groups.Equivariant) *Term { return newTerm(f, degree) })
	nameTerms(terms, len(e.Modes))
	if terms = slices.DeleteFunc(terms, func(t *Term) bool { return ctx.Err() != nil || !wanted(t) }); len(terms) > maxTerms {
		return nil, fmt.Errorf("there are %d terms of degree %d, and the limit is %d", len(terms), degree, maxTerms)
	}
	for _, t := range terms {
		if ctx.Err() != nil {
			break
		}
		lead := t.field.first()[0]
		c, err := e.coefficient(lead.component, lead.monomial)
		if err != nil {
			return nil, err
		}
		t.Coefficient = c.Scale(1 / lead.weight)
	}
	return terms, ctx.Err()
}

func newTerm(f groups.Equivariant, degree int) *Term {
	t := &Term{Degree: degree}
	for component, p := range f {
		for _, term := range p {
			t.field = append(t.field, entry{component, term.Coefficient.Float(), Monomial{term.Powers, term.Conjugates}})
		}
	}
	scale := 1 / t.field[0].weight
	if degree == 3 {
		scale = -scale
	}
	for i := range t.field {
		t.field[i].weight *= scale
	}
	return t
}

// nameTerms sorts the terms of one degree and gives them their symbols.
func nameTerms(terms []*Term, modes int) {
	// Terms that do not depend on the phases come first, and among them those with the earlier amplitudes.
	key := func(t *Term) []int {
		key := []int{0}
		for j := range modes {
			p, q := t.field[0].monomial.at(j)
			key[0] += max(p-q, q-p)
			key = append(key, -p-q)
		}
		return key
	}
	slices.SortStableFunc(terms, func(a, b *Term) int { return slices.Compare(key(a), key(b)) })
	for i, t := range terms {
		switch monomial := t.field[0].monomial.String(); {
		case monomial == "conj(c2) conj(c3)":
			t.Symbol = Expression{"eta", `\eta`}
		case monomial == "conj(c1) conj(c2)^2 conj(c3)^2":
			t.Symbol = plain("e")
		case t.Degree == 3 && i < 2:
			t.Symbol = plain("gh"[i : i+1])
		case t.Degree == 3 && key(t)[0] == 1:
			t.Symbol = Expression{fmt.Sprint("h", i), fmt.Sprintf("h_{%d}", i)}
		default:
			t.Symbol = Expression{fmt.Sprintf("p%d_%d", t.Degree, i+1), fmt.Sprintf("p_{%d,%d}", t.Degree, i+1)}
		}
	}
}

// Value returns the coefficient with the given symbol, or NaN if the equation has no such term.
func (e *Equation) Value(symbol string) float64 {
	if t := e.Term(symbol); t != nil {
		return t.Coefficient.Value
	}
	return math.NaN()
}

// Term returns the term with the given symbol, or nil.
func (e *Equation) Term(symbol string) *Term {
	if i := slices.IndexFunc(e.Terms, func(t *Term) bool { return t.Symbol.Text == symbol }); i >= 0 {
		return e.Terms[i]
	}
	return nil
}

// Planform returns the planform with the given name.
func (e *Equation) Planform(name string) (Planform, bool) {
	if i := slices.IndexFunc(e.Planforms, func(p Planform) bool { return p.Name == name }); i >= 0 {
		return e.Planforms[i], true
	}
	return Planform{}, false
}

// Lambda returns the λ at which the equation, with all its terms, has the equilibrium amplitude × p.Vector.
func (e *Equation) Lambda(p Planform, amplitude float64) float64 {
	line, lambda := analysis{v: realVector(p.Vector)}, 0.0
	for _, t := range e.Terms {
		lambda -= t.Coefficient.Value * line.radial(t) * math.Pow(amplitude, float64(t.Degree-1))
	}
	return lambda
}

// summands returns the terms of dc1/dt that do not vanish for every rate function, each with its sign in front.
func (e *Equation) summands() []Expression {
	var out []Expression
	for _, t := range e.Terms {
		if len(t.Coefficient.Parts) == 0 {
			continue
		}
		sign, body := " + ", t
		if t.Degree == 3 {
			sign, body = " - ", &Term{field: t.field.first()}
			for i := range body.field {
				body.field[i].weight *= -1
			}
		}
		p := body.Polynomial()
		if len(t.field.first()) > 1 {
			p = p.wrap(plain("("), plain(")"))
		}
		out = append(out, Expression{" ", `\,`}.wrap(t.Symbol, p).wrap(plain(sign), plain("")))
	}
	return out
}

// String writes the equation for c1 in the terms' symbols.
func (e *Equation) String() string {
	text, line := "dc1/dt = λ c1", 0
	for _, s := range e.summands() {
		if line += len(s.Text); line > 85 {
			text, line = text+"\n        ", len(s.Text)
		}
		text += s.Text
	}
	return text
}

// LaTeX writes the equation for c1 and then its coefficients, as align* environments of the amsmath package.
func (e *Equation) LaTeX() string {
	var b strings.Builder
	b.WriteString("\\begin{align*}\n\\dot{c}_{1} &= \\lambda c_{1}")
	line := 0
	for _, s := range e.summands() {
		if line += len(s.Text); line > 85 {
			b.WriteString(" \\\\\n&\\quad")
			line = len(s.Text)
		}
		b.WriteString(s.LaTeX)
	}
	b.WriteString("\n\\end{align*}\n{\\allowdisplaybreaks\n\\begin{align*}")
	separator := "\n"
	for _, t := range e.Terms {
		if parts := t.Coefficient.Parts; len(parts) > 0 {
			fmt.Fprintf(&b, "%s%s &= %s", separator, t.Symbol.LaTeX, latexNumber(t.Coefficient.Value))
			lead := " = "
			for chunk := range slices.Chunk(parts, 3) {
				text := Coefficient{Parts: chunk, names: t.Coefficient.names}.LaTeX()
				if lead != " = " && chunk[0].Factor > 0 {
					text = "+ " + text
				}
				b.WriteString(lead + text)
				lead = " \\\\\n&\\qquad "
			}
			separator = " \\\\\n"
		}
	}
	b.WriteString("\n\\end{align*}}\n")
	return b.String()
}
