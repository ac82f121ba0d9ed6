package continuation

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// An Equivariant problem has a finite symmetry group: f(γx, p) = γf(x, p). [Diagram] then solves each branch in the
// fixed-point space of its isotropy subgroup, and follows one branch of each conjugacy class.
type Equivariant interface {
	// Symmetries returns generators of the group.
	Symmetries() []Symmetry
}

// A Symmetry permutes the unknowns and changes the signs of some: (γx)[To[i]] = ±x[i].
type Symmetry struct {
	To []int
	// Negate says which unknowns change sign as they move. It may be nil.
	Negate []bool
}

// An element is a signed permutation: entry i is twice the place that unknown i goes to, plus 1 if it changes sign.
type element []int32

func (e element) act(x []float64) []float64 {
	y := make([]float64, len(x))
	for i, to := range e {
		y[to>>1] = float64(1-2*(to&1)) * x[i]
	}
	return y
}

// after returns the element that applies first and then e.
func (e element) after(first element) element {
	product := make(element, len(e))
	for i, to := range first {
		product[i] = e[to>>1] ^ to&1
	}
	return product
}

func (e element) key() string {
	data := make([]byte, 0, 4*len(e))
	for _, to := range e {
		data = binary.LittleEndian.AppendUint32(data, uint32(to))
	}
	return string(data)
}

func newElement(s Symmetry, n int) (element, bool) {
	if len(s.To) != n || s.Negate != nil && len(s.Negate) != n {
		return nil, false
	}
	e, taken := make(element, n), make([]bool, n)
	for i, to := range s.To {
		if to < 0 || to >= n || taken[to] {
			return nil, false
		}
		e[i], taken[to] = int32(2*to), true
		if s.Negate != nil && s.Negate[i] {
			e[i]++
		}
	}
	return e, true
}

// generate lists the elements of the group, the identity first.
func generate(symmetries []Symmetry, n int) ([]element, error) {
	const maxEntries = 50_000_000
	var generators []element
	for i, s := range symmetries {
		e, ok := newElement(s, n)
		if !ok {
			return nil, fmt.Errorf("symmetry %d is no permutation of the %d unknowns", i+1, n)
		}
		generators = append(generators, e)
	}
	group := []element{make(element, n)}
	for i := range n {
		group[0][i] = int32(2 * i)
	}
	seen := map[string]bool{group[0].key(): true}
	for i := 0; i < len(group); i++ {
		for _, g := range generators {
			e := g.after(group[i])
			if key := e.key(); !seen[key] {
				seen[key], group = true, append(group, e)
			}
		}
		if limit := min(50_000, maxEntries/n); len(group) > limit {
			return nil, fmt.Errorf("the symmetry group has more than %d elements: give generators of a subgroup", limit)
		}
	}
	return group, nil
}

// restrictToStart restricts an equivariant problem to the fixed-point space of the start's isotropy subgroup. Other
// problems are returned as they are.
func restrictToStart(problem Problem, start State) (Problem, State, error) {
	e, ok := problem.(Equivariant)
	if _, switcher := problem.(Switcher); !ok || switcher || len(e.Symmetries()) == 0 {
		return problem, start, nil
	}
	group, err := generate(e.Symmetries(), problem.Dim())
	if err != nil {
		return nil, start, err
	}
	r := restrict(problem, group, stabilizer(group, start.X))
	return r, State{r.reduce(start.X), start.P}, nil
}

func stabilizer(group []element, x []float64) []element {
	slack := 1e-9*floats.Norm(x, 2) + 1e-14
	return slices.DeleteFunc(slices.Clone(group), func(e element) bool { return floats.Distance(e.act(x), x, 2) > slack })
}

// unrestrict puts a branch of an equivariant problem back in that problem's coordinates.
func unrestrict(b *Branch) {
	r, ok := b.Problem.(*restriction)
	if !ok {
		return
	}
	b.Problem = r.base
	for i := range b.Points {
		b.Points[i].X = r.Lift(b.Points[i].X)
	}
}

// Switch finds the isotropy subgroups of the action on the kernel. The blocks of a restriction are in the coordinates
// of the whole problem, and so are the modes.
func (r *restriction) Switch(at State, modes []Mode) (Switching, error) {
	var kernel [][]float64
	for _, m := range modes {
		kernel = append(kernel, floats.ScaleTo(make([]float64, len(m.Vector)), 1/floats.Norm(m.Vector, 2), m.Vector))
	}
	x := r.Lift(at.X)
	orbit := orbitBasis(r.base, x)
	if kernel = rep.Extend(orbit, kernel, 1e-6)[len(orbit):]; len(kernel) == 0 {
		return Switching{}, fmt.Errorf("%w: no critical mode was found", ErrNoConvergence)
	}
	// At a pitchfork reached along its bifurcating branch, the point has more symmetry than the branch.
	slack := 1e-6 * max(floats.Norm(x, 2), 1)
	group := slices.DeleteFunc(slices.Clone(r.group), func(e element) bool { return floats.Distance(e.act(x), x, 2) > slack })
	action := make(rep.Group, len(group))
	for i, e := range group {
		action[i] = rep.Restrict(kernel, e.act)
	}
	result := Switching{Kernel: rep.Describe(rep.Split([]rep.Group{action}))}
	if len(group) > len(r.isotropy) {
		result.Seeds = append(result.Seeds, r.throughPitchfork(x, group, kernel)...)
	}
	for _, h := range action.Isotropies() {
		subgroup := make([]element, len(h.Elements))
		for i, index := range h.Elements {
			subgroup[i] = group[index]
		}
		if len(group) > len(r.isotropy) && len(subgroup) == len(r.isotropy) && len(h.Fixed) == 1 {
			continue
		}
		child := restrict(r.base, r.group, subgroup)
		seed := Seed{Problem: child, X: child.reduce(x), Reversible: action.Reversible(h)}
		if len(subgroup) == len(group) && len(group) == len(r.isotropy) {
			seed.Problem = nil
		}
		for _, v := range h.Fixed {
			seed.Kernel = append(seed.Kernel, child.reduce(rep.Combine(kernel, v)))
		}
		seed.Kernel = orthonormal(seed.Kernel, 0)
		sieve := action.Sieve(h)
		seed.Accept = func(direction []float64) bool { return sieve(rep.Matrix(kernel).Apply(child.Lift(direction))) }
		result.Seeds = append(result.Seeds, seed)
	}
	return result, nil
}

// throughPitchfork returns the seed of the more symmetric branch through x. Its kernel is empty: no critical mode has
// that symmetry, so the branch is regular in its own space.
func (r *restriction) throughPitchfork(x []float64, group []element, kernel [][]float64) []Seed {
	child := restrict(r.base, r.group, group)
	if slices.ContainsFunc(kernel, func(v []float64) bool { return math.Abs(floats.Norm(child.reduce(v), 2)) > 1e-4 }) {
		return nil
	}
	return []Seed{{Problem: child, X: child.reduce(x)}}
}
