package continuation

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// A restriction is a problem with a group on the fixed-point space of a subgroup. Its unknowns are the coordinates in an
// orthonormal basis of that space, scaled so that states keep their root mean square. If the subgroup fixes only zero, it
// has one unknown y, with dy/dt = -y.
type restriction struct {
	*symmetry
	isotropy func() *groups.Action
	basis    []groups.SparseVector
	label    func() string
	// parts holds bases of the fixed-point space and of its complement, if the Jacobian is split between them.
	parts []rep.Matrix
}

func (s *symmetry) restrict(isotropy *groups.Action) *restriction {
	return s.restrictTo(isotropy.FixedSpace(), func() *groups.Action { return isotropy })
}

// restrictTo takes a fixed-point space that is known. Its subgroup can be costly to find, and is asked for only if needed.
func (s *symmetry) restrictTo(basis []groups.SparseVector, isotropy func() *groups.Action) *restriction {
	r := &restriction{symmetry: s, isotropy: isotropy, basis: basis, label: sync.OnceValue(func() string { return isotropy().String() })}
	// Beside neutral modes the eigenvalues are only counted, block by block. In one block the count would miss two that
	// cross opposite ways, as one within the space and one across it do where a branch passes through hexagons.
	if n, m := s.group.Dim, len(r.basis); len(s.group.Algebra) > 0 && n <= smallDim && 0 < m && m < n {
		within := lists.Map(rep.Identity(m), r.Lift)
		all := rep.Extend(rep.Extend(nil, within, 0), rep.Identity(n), offOrbit)
		r.parts = []rep.Matrix{all[:m], all[m:]}
	}
	return r
}

func (r *restriction) Dim() int              { return max(1, len(r.basis)) }
func (r *restriction) unrestricted() Problem { return r.base }

// stretch is the ratio of the orthonormal coordinates to the unknowns.
func (r *restriction) stretch() float64 { return math.Sqrt(float64(r.group.Dim) / float64(r.Dim())) }

func (r *restriction) Lift(y []float64) []float64 {
	x, stretch := make([]float64, r.group.Dim), r.stretch()
	for k, v := range r.basis {
		for at, i := range v.Indices {
			x[i] += v.Values[at] * stretch * y[k]
		}
	}
	return x
}

// reduce projects on the fixed-point space, and is the inverse of Lift there.
func (r *restriction) reduce(x []float64) []float64 {
	y, stretch := make([]float64, r.Dim()), r.stretch()
	for k, v := range r.basis {
		for at, i := range v.Indices {
			y[k] += v.Values[at] * x[i]
		}
		y[k] /= stretch
	}
	return y
}

// carry applies a map of the base's space to a vector of the restriction.
func (r *restriction) carry(dst, y []float64, f func(dst, x []float64)) {
	if len(r.basis) == 0 {
		dst[0] = -y[0]
		return
	}
	image := make([]float64, r.group.Dim)
	f(image, r.Lift(y))
	copy(dst, r.reduce(image))
}

func (r *restriction) Eval(dst, y []float64, p float64) {
	r.carry(dst, y, func(dst, x []float64) { r.base.Eval(dst, x, p) })
}

func (r *restriction) Jacobian(y []float64, p float64) eigen.Operator {
	j := restrictedJacobian{r, jacobian(r.base, State{r.Lift(y), p})}
	if inverter, ok := j.full.(Inverter); ok {
		return invertibleJacobian{j, inverter}
	}
	return j
}

func (r *restriction) OrbitTangents(y []float64) [][]float64 {
	return lists.Map(orbitTangents(r.base, r.Lift(y)), r.reduce)
}

func (r *restriction) Blocks(y []float64, p float64) (blocks []Block) {
	x := r.Lift(y)
	j, neutral := jacobian(r.base, State{x, p}), orbitBasis(orbiter{r.base}, x)
	if r.parts == nil {
		return []Block{{Operator: j, Copies: 1, Neutral: neutral}}
	}
	for _, part := range r.parts {
		basis := mat.NewDense(len(part), len(x), slices.Concat(part...))
		block := matrix{new(mat.Dense)}
		block.Product(basis, assemble(j), basis.T())
		blocks = append(blocks, Block{Operator: block, Copies: 1, Neutral: rep.Extend(nil, part.Images(neutral), offOrbit)})
	}
	return blocks
}

// liftMode returns a mode of one of the blocks in the coordinates of the whole problem.
func (r *restriction) liftMode(m Mode) []float64 {
	if r.parts == nil {
		return m.Vector
	}
	return rep.Combine(r.parts[m.Block], m.Vector)
}

// Describe gives the subgroup's own label, unless the base can do better.
func (r *restriction) Describe(y []float64) (name, isotropy string) {
	if d, ok := r.base.(Describer); ok {
		name, isotropy = d.Describe(r.Lift(y))
	}
	if isotropy == "" {
		isotropy = r.label()
	}
	return name, isotropy
}

type restrictedJacobian struct {
	*restriction
	full eigen.Operator
}

func (j restrictedJacobian) Apply(dst, y []float64) { j.carry(dst, y, j.full.Apply) }

type invertibleJacobian struct {
	restrictedJacobian
	inverter Inverter
}

func (j invertibleJacobian) ApproximateInverse(dst, b []float64) {
	j.carry(dst, b, j.inverter.ApproximateInverse)
}

// AlongAxis returns the seed of the branch that leaves a state of full symmetry along a mode with an axial isotropy
// subgroup, for a [Switcher] that chooses its first branches itself. The group then does the rest, as it does for any
// [Symmetric] problem.
func AlongAxis[P interface {
	Problem
	Symmetric
}](problem P, x, mode []float64) Seed {
	group := problem.Action()
	axis := groups.SparseVector{Values: rep.Extend(nil, [][]float64{mode}, 0)[0]}
	for i := range mode {
		axis.Indices = append(axis.Indices, i)
	}
	s := &symmetry{base: problem, group: group, blocks: group.Blocks()}
	r := s.restrictTo([]groups.SparseVector{axis}, sync.OnceValue(func() *groups.Action { return group.Stabilizer(mode) }))
	return Seed{Problem: r, X: r.reduce(x), Kernel: [][]float64{{1}}}
}

// isSplit reports whether a problem's spectrum comes in several blocks.
func isSplit(problem Problem) bool {
	_, splitter := unrestricted(problem).(Splitter)
	r, restricted := problem.(*restriction)
	return splitter || restricted && r.parts != nil
}
