package continuation

import (
	"math"
	"sync"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/groups"
)

// A restriction is a problem with a group on the fixed-point space of a subgroup. Its unknowns are the coordinates in an
// orthonormal basis of that space, scaled so that states keep their root mean square. If the subgroup fixes only zero, it
// has one unknown y, with dy/dt = -y.
type restriction struct {
	*symmetry
	isotropy *groups.Action
	basis    []groups.SparseVector
	label    func() string
}

func (s *symmetry) restrict(isotropy *groups.Action) *restriction {
	return &restriction{s, isotropy, isotropy.FixedSpace(), sync.OnceValue(isotropy.String)}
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
	var tangents [][]float64
	for _, t := range orbitTangents(r.base, r.Lift(y)) {
		tangents = append(tangents, r.reduce(t))
	}
	return tangents
}

func (r *restriction) Blocks(y []float64, p float64) []Block {
	x := r.Lift(y)
	return []Block{{Operator: jacobian(r.base, State{x, p}), Copies: 1, Neutral: orbitBasis(orbiter{r.base}, x)}}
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
