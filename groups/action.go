package groups

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

const (
	// unmoved is the relative distance within which an element fixes a state. A branch point is located to about the
	// square root of rounding error.
	unmoved = 1e-6
	// roundingNoise is the size below which an entry of a computed unit vector stands for an exact zero.
	roundingNoise = 1e-13
	// componentStarts is the number of random starts, for each generator of the algebra, that must find no new
	// component of a stabilizer before the search ends.
	componentStarts = 32
	// mostStarts bounds the search for an element that is known to exist.
	mostStarts = 4096
)

// A Map is linear. It returns a new slice and leaves its argument alone.
type Map func(x []float64) []float64

// An Action is a compact group acting linearly on states, in floating point. It gives the space in which a branch is
// solved, its neutral modes, the directions in which to leave a branch point, and which of those are the same.
//
// [MatrixGroup.Action], [LatticeAction.Action] and [PermutationAction] make one, and any other group can be written as
// a literal. It must not change once in use.
type Action struct {
	// Dim is the number of unknowns.
	Dim int
	// Elements starts with the identity. It lists all of a finite group, and one element of each connected component of
	// any other. Elements that act alike count as different, and so do the extra ones of an Exhaustive group.
	Elements []Map
	// Algebra is a basis of the generators X of the continuous part, each scaled so that exp(2πX) is the identity. If
	// there are any, they must be antisymmetric and the Elements orthogonal.
	Algebra []Map
	// Exhaustive promises that the Elements are a finite group which cuts out a conjugate of every fixed-point space.
	// The continuous part is then not searched for more.
	Exhaustive bool

	// permutations holds the Elements again, if they are signed permutations.
	permutations []permutation
	// origins holds, in a subgroup, the index among the whole group's Elements of one in each element's component.
	origins []int
	// label names an isotropy subgroup, or returns "". It may be nil.
	label func(*Action) string
}

// Origin returns the index, among the Elements of the group that this one is a subgroup of, of one that differs from
// Elements[i] by the continuous part at most.
func (a *Action) Origin(i int) int {
	if a.origins == nil {
		return i
	}
	return a.origins[i]
}

// String returns a label that conjugate isotropy subgroups share.
func (a *Action) String() string {
	label := ""
	if a.label != nil {
		label = a.label(a)
	}
	switch {
	case label != "":
		return label
	case len(a.Algebra) > 0:
		return fmt.Sprintf("continuous of dimension %d, fixes dimension %d", len(a.Algebra), len(a.FixedSpace()))
	}
	return fmt.Sprintf("order %d, fixes dimension %d", len(a.Elements), len(a.FixedSpace()))
}

// Tangents returns the image of x under each generator of the algebra. They span the tangents to its orbit.
func (a *Action) Tangents(x []float64) [][]float64 {
	return lists.Map(a.Algebra, func(generator Map) []float64 { return generator(x) })
}

func (a *Action) fixes(x []float64) bool {
	return !slices.ContainsFunc(a.Elements, func(e Map) bool { return !sameState(e(x), x) })
}

func sameState(y, x []float64) bool { return floats.Distance(y, x, 2) <= unmoved*floats.Norm(x, 2) }

// subgroup returns the finite group of the listed elements with the given indices.
func (a *Action) subgroup(indices []int) *Action {
	h := &Action{Dim: a.Dim, label: a.label}
	for _, i := range indices {
		h.Elements, h.origins = append(h.Elements, a.Elements[i]), append(h.origins, a.Origin(i))
		if a.permutations != nil {
			h.permutations = append(h.permutations, a.permutations[i])
		}
	}
	return h
}

// Stabilizer returns the subgroup that moves x by no more than a millionth of its length. If the unknowns have different
// units, scale each of the [Action.Blocks] to length 1 first, which leaves the subgroup as it is.
func (a *Action) Stabilizer(x []float64) *Action {
	length := floats.Norm(x, 2)
	switch {
	case length == 0:
		return a
	case len(a.Algebra) > 0:
		return a.continuousStabilizer(floats.ScaleTo(make([]float64, len(x)), 1/length, x))
	}
	return a.subgroup(lists.Filter(lists.Indices(len(a.Elements)), func(i int) bool { return sameState(a.Elements[i](x), x) }))
}

// generator returns the combination of the algebra's generators with the given weights.
func (a *Action) generator(weights []float64) Map {
	return func(x []float64) []float64 { return rep.Combine(a.Tangents(x), weights) }
}

// compose returns the map that applies the given ones in turn.
func compose(maps ...Map) Map {
	return func(x []float64) []float64 {
		for _, m := range maps {
			x = m(x)
		}
		return x
	}
}

// An orbit is that of a unit vector under the identity component. Searches along it are made in the coordinates of its
// span, which is small however many unknowns there are.
type orbit struct {
	*Action
	span    rep.Matrix
	algebra rep.Algebra
	home    []float64
	random  *rand.Rand
	group   func() *rep.Compact
}

func (a *Action) newOrbit(x []float64) *orbit {
	o := &orbit{Action: a, span: rep.Closure([][]float64{x}, a.Algebra, unmoved/1000), random: rand.New(rand.NewPCG(1, 1))}
	o.algebra = lists.Map(a.Algebra, func(generator Map) rep.Matrix { return rep.Restrict(o.span, generator) })
	o.home = o.span.Apply(x)
	o.group = sync.OnceValue(func() *rep.Compact { return rep.NewCompact(rep.Group{rep.Identity(len(o.span))}, o.algebra) })
	return o
}

// turnHome looks for an element of the identity component that takes y to the orbit's own vector, from a random start
// or from the identity. It returns nil if it finds none.
func (o *orbit) turnHome(y []float64, atRandom bool) Map {
	start := make([]float64, len(o.algebra))
	if atRandom {
		start = rep.RandomAngles(o.random, len(start))
	}
	_, path, ok := o.algebra.Descend(o.algebra.Turn(start, o.span.Apply(y)), []float64{1}, rep.ToPoint(o.home))
	if !ok {
		return nil
	}
	var turns []Map
	for _, angles := range append([][]float64{start}, path...) {
		turns = append(turns, rep.Exponential(o.generator(angles), o.Dim))
	}
	return compose(turns...)
}

// find returns an element of the identity component that takes the unit vector y to the orbit's own, or nil.
func (o *orbit) find(y []float64) Map {
	if floats.Norm(o.span.Apply(y), 2) < 1-unmoved {
		return nil
	}
	turn := o.turnHome(y, false)
	if turn != nil || !o.group().Conjugate(o.span.Apply(y), o.home) {
		return turn
	}
	for start := 0; start < mostStarts && turn == nil; start++ {
		turn = o.turnHome(y, true)
	}
	return turn
}

// continuousStabilizer finds the components of the stabilizer of a unit vector that lie in the group's identity
// component, and then one element in each other component. All the others are products of these.
func (a *Action) continuousStabilizer(x []float64) *Action {
	h := &Action{Dim: a.Dim, label: a.label}
	h.Algebra = lists.Map(rep.Relations(a.Tangents(x), unmoved), a.generator)
	// Elements are told apart by where they take the orbit of a generic vector under the stabilizer's identity component.
	probe := rep.Generic(a.Dim, 0)
	known := []func(image []float64) bool{}
	isNew := func(e Map) bool {
		image := e(probe)
		if slices.ContainsFunc(known, func(holds func([]float64) bool) bool { return holds(image) }) {
			return false
		}
		known = append(known, h.orbitTest(image))
		return true
	}
	o, inner := a.newOrbit(x), []Map{a.Elements[0]}
	isNew(inner[0])
	var generators []Map
	for idle := 0; idle < componentStarts*len(a.Algebra) && len(h.Algebra) < len(a.Algebra); idle++ {
		turn := o.turnHome(x, true)
		if turn == nil || !isNew(turn) {
			continue
		}
		inner, generators, idle = append(inner, turn), append(generators, turn), 0
		for i := 1; i < len(inner); i++ {
			for _, generator := range generators {
				product := compose(inner[i], generator)
				if isNew(product) {
					inner = append(inner, product)
				}
			}
		}
	}
	for i, e := range a.Elements {
		turn := o.find(e(x))
		if turn == nil {
			continue
		}
		for _, other := range inner {
			h.Elements, h.origins = append(h.Elements, compose(e, turn, other)), append(h.origins, a.Origin(i))
		}
	}
	return h
}

// orbitTest returns a test of whether the identity component takes a vector to the unit vector x.
func (a *Action) orbitTest(x []float64) func([]float64) bool {
	if len(a.Algebra) == 0 {
		// Elements that were found by iteration agree less well than listed ones.
		return func(y []float64) bool { return floats.Distance(x, y, 2) <= math.Sqrt(unmoved) }
	}
	o := a.newOrbit(x)
	return func(y []float64) bool { return o.find(y) != nil }
}

// Blocks returns the finest partition of the unknowns into sets that the group does not mix with each other.
func (a *Action) Blocks() [][]int {
	leader := lists.Indices(a.Dim)
	lead := func(i int) int {
		for leader[i] != i {
			i, leader[i] = leader[i], leader[leader[i]]
		}
		return i
	}
	link := func(i, j int) { leader[max(lead(i), lead(j))] = min(lead(i), lead(j)) }
	for _, p := range a.permutations {
		for i, to := range p {
			link(i, int(to>>1))
		}
	}
	for i := 0; i < a.Dim && a.permutations == nil; i++ {
		axis := make([]float64, a.Dim)
		axis[i] = 1
		for _, m := range slices.Concat(a.Elements, a.Algebra) {
			for j, entry := range m(axis) {
				if entry != 0 {
					link(i, j)
				}
			}
		}
	}
	blocks := make([][]int, a.Dim)
	for i := range leader {
		blocks[lead(i)] = append(blocks[lead(i)], i)
	}
	return slices.DeleteFunc(blocks, func(block []int) bool { return block == nil })
}

// A SparseVector lists the entries that are not zero, by increasing index.
type SparseVector struct {
	Indices []int
	Values  []float64
}

// Project returns the orthogonal projection of x on the [Action.FixedSpace].
func (a *Action) Project(x []float64) []float64 {
	y := make([]float64, len(x))
	for _, v := range a.FixedSpace() {
		along := 0.0
		for k, i := range v.Indices {
			along += v.Values[k] * x[i]
		}
		for k, i := range v.Indices {
			y[i] += along * v.Values[k]
		}
	}
	return y
}

// FixedSpace returns an orthonormal basis of the states that the whole group fixes, in order of their first indices.
// Each vector lies in one of the [Action.Blocks].
func (a *Action) FixedSpace() []SparseVector {
	if a.permutations != nil {
		return fixedByPermutations(a.permutations)
	}
	space := [][]float64(rep.Identity(a.Dim))
	maps := slices.Clone(a.Elements[1:])
	for _, generator := range a.Algebra {
		maps = append(maps, func(x []float64) []float64 { return floats.AddTo(make([]float64, len(x)), x, generator(x)) })
	}
	for _, m := range maps {
		if len(space) == 0 {
			return nil
		}
		// Most elements are products of earlier ones, which one vector is enough to show.
		generic := rep.Combine(space, rep.Generic(len(space), 0))
		if !sameState(m(generic), generic) {
			space = rep.FixedWithin(space, lists.Map(space, m))
		}
	}
	basis := make([]SparseVector, len(space))
	for i, v := range space {
		for j, entry := range v {
			if math.Abs(entry) > roundingNoise {
				basis[i].Indices, basis[i].Values = append(basis[i].Indices, j), append(basis[i].Values, entry)
			}
		}
	}
	slices.SortStableFunc(basis, func(u, v SparseVector) int { return cmp.Compare(u.Indices[0], v.Indices[0]) })
	return basis
}
