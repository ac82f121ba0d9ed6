package study

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// poseRebuilt gives a plan its problem and its family, for a model whose unknowns are the same at all values of its
// parameters. It returns the line in the plan's parameter.
func poseRebuilt[M model, T continuation.Problem](s posing[M, T], plan *diagramPlan, o DiagramOptions) (line[T], error) {
	if err := s.check(plan, o, func(a, b T) bool { return sameUnknowns(a, b) }); err != nil {
		return nil, err
	}
	value := plan.start.P
	if o.Range.given() {
		value = o.Range.typical()
	}
	along := s.along(plan.param)
	typical, _, err := along(value)
	if err != nil {
		return nil, badInput(err)
	}
	plan.model, plan.problem = s.model, problemOf(typical)
	if !s.isNative(plan.param) {
		plan.problem = newRebuilt(along, typical)
		if o.Range.given() && !moves(plan.problem, o.Range) {
			return nil, usagef("cannot vary %s: with these settings it does not enter the equations", plan.param)
		}
	}
	plan.family = func(_ continuation.Problem, second string) (continuation.Family, error) {
		lines := s.across(plan.param, second)
		return func(at float64) continuation.Problem {
			member, _, err := lines(at)(value)
			if err != nil || member.Dim() != typical.Dim() {
				member = typical
			}
			return newRebuilt(lines(at), member)
		}, nil
	}
	return along, nil
}

// moves reports whether equations change over a range of their parameter.
func moves(problem continuation.Problem, bounds Range) bool {
	n := problem.Dim()
	x, first, second := rep.Generic(n, 1), make([]float64, n), make([]float64, n)
	problem.Eval(first, x, bounds.Min)
	problem.Eval(second, x, bounds.typical())
	return !slices.Equal(first, second)
}

// sameUnknowns reports whether two problems have as many unknowns, and the symmetries that both have move them alike.
func sameUnknowns(a, b continuation.Problem) bool {
	first, ok := a.(continuation.Equivariant)
	second, alsoOK := b.(continuation.Equivariant)
	if !ok || !alsoOK {
		return a.Dim() == b.Dim()
	}
	g, h := first.Symmetries(), second.Symmetries()
	n := min(len(g), len(h))
	return slices.EqualFunc(g[:n], h[:n], func(g, h continuation.Symmetry) bool { return slices.Equal(g.To, h.To) })
}

// problemOf returns equations with all the abilities that their parameters allow.
func problemOf(equations continuation.Problem) continuation.Problem {
	if e, ok := equations.(interface{ Problem() continuation.Problem }); ok {
		return e.Problem()
	}
	return equations
}

// A rebuilt problem has the equations of a line, which know their Jacobian. Its symmetry and its names are those of a
// typical member.
type rebuilt struct {
	at      func(p float64) (continuation.Problem, float64)
	typical continuation.Problem
	action  func() *groups.Action
}

func newRebuilt[T continuation.Problem](along line[T], typical T) continuation.Problem {
	r := &rebuilt{typical: problemOf(typical)}
	r.action = sync.OnceValue(func() *groups.Action { return actionOf(r.typical) })
	r.at = func(p float64) (continuation.Problem, float64) {
		equations, free, err := along(p)
		if err != nil || equations.Dim() != typical.Dim() {
			return typical, math.NaN()
		}
		return equations, free
	}
	if _, ok := r.typical.(continuation.Switcher); ok {
		return rebuiltSwitcher{r}
	}
	return r
}

func actionOf(problem continuation.Problem) *groups.Action {
	if p, ok := problem.(continuation.Symmetric); ok {
		return p.Action()
	}
	p, ok := problem.(continuation.Equivariant)
	if !ok {
		return nil
	}
	var generators [][]int
	for _, s := range p.Symmetries() {
		images := lists.Map(s.To, func(to int) int { return to + 1 })
		generators = append(generators, images)
	}
	action, _ := groups.PermutationAction(problem.Dim(), generators...) // the models' own are plain permutations
	return action
}

func (r *rebuilt) Dim() int               { return r.typical.Dim() }
func (r *rebuilt) Action() *groups.Action { return r.action() }

func (r *rebuilt) Eval(dst, x []float64, p float64) {
	equations, free := r.at(p)
	equations.Eval(dst, x, free)
}

func (r *rebuilt) Jacobian(x []float64, p float64) eigen.Operator {
	equations, free := r.at(p)
	return equations.(continuation.Linearizer).Jacobian(x, free)
}

func (r *rebuilt) OrbitTangents(x []float64) [][]float64 {
	switch p := r.typical.(type) {
	case continuation.Orbiter:
		return p.OrbitTangents(x)
	case continuation.Symmetric:
		return p.Action().Tangents(x)
	}
	return nil
}

func (r *rebuilt) Describe(x []float64) (name, isotropy string) {
	if d, ok := r.typical.(continuation.Describer); ok {
		return d.Describe(x)
	}
	return "", ""
}

// A rebuiltSwitcher is of a model with its own rule for branch points, whose branches all keep its coordinates.
type rebuiltSwitcher struct{ *rebuilt }

func (r rebuiltSwitcher) Blocks(x []float64, p float64) []continuation.Block {
	equations, free := r.at(p)
	if s, ok := equations.(continuation.Splitter); ok {
		return s.Blocks(x, free)
	}
	neutral := rep.Extend(nil, r.OrbitTangents(x), continuation.NewtonTolerance*floats.Norm(x, 2))
	return []continuation.Block{{Operator: r.Jacobian(x, p), Copies: 1, Neutral: neutral}}
}

func (r rebuiltSwitcher) Switch(at continuation.State, kernel []continuation.Mode) (continuation.Switching, error) {
	switching, err := r.typical.(continuation.Switcher).Switch(at, kernel)
	for i, seed := range switching.Seeds {
		if seed.Problem != nil {
			switching.Seeds[i].Problem = rebuiltSwitcher{&rebuilt{r.at, seed.Problem, r.action}}
		}
	}
	return switching, err
}
