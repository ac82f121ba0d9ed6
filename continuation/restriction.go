package continuation

import (
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/eigen"
)

// A restriction is an equivariant problem on the fixed-point space of a subgroup. It has one unknown for each orbit of
// the problem's unknowns on which no element reverses the sign, scaled so that states keep their root mean square.
type restriction struct {
	base            Problem
	group, isotropy []element
	// Unknown i of the base is weight[i] times unknown orbit[i] of the restriction.
	orbit  []int
	weight []float64
	dim    int
	// void is set if the subgroup fixes only zero. The restriction then has one unknown y, with dy/dt = -y.
	void bool
}

func restrict(base Problem, group, isotropy []element) *restriction {
	n := base.Dim()
	r := &restriction{base: base, group: group, isotropy: isotropy, orbit: make([]int, n), weight: make([]float64, n)}
	done := make([]bool, n)
	for i := range n {
		if done[i] {
			continue
		}
		var members []int32
		for _, e := range isotropy {
			done[e[i]>>1] = true
			members = append(members, e[i])
		}
		slices.Sort(members)
		if members = slices.Compact(members); slices.Contains(members, int32(2*i+1)) {
			continue
		}
		for _, to := range members {
			r.orbit[to>>1], r.weight[to>>1] = r.dim, float64(1-2*(to&1))/math.Sqrt(float64(len(members)))
		}
		r.dim++
	}
	r.void, r.dim = r.dim == 0, max(1, r.dim)
	for i := range r.weight {
		r.weight[i] *= math.Sqrt(float64(n) / float64(r.dim))
	}
	return r
}

func (r *restriction) Dim() int              { return r.dim }
func (r *restriction) unrestricted() Problem { return r.base }

func (r *restriction) Lift(y []float64) []float64 {
	x := make([]float64, len(r.orbit))
	for i, o := range r.orbit {
		if r.weight[i] != 0 {
			x[i] = r.weight[i] * y[o]
		}
	}
	return x
}

// reduce projects on the fixed-point space, and is the inverse of Lift there.
func (r *restriction) reduce(x []float64) []float64 {
	y := make([]float64, r.dim)
	for i, o := range r.orbit {
		y[o] += r.weight[i] * x[i] * float64(r.dim) / float64(len(x))
	}
	return y
}

// carry applies a map of the base's space to a vector of the restriction.
func (r *restriction) carry(dst, y []float64, f func(dst, x []float64)) {
	if r.void {
		dst[0] = -y[0]
		return
	}
	image := make([]float64, len(r.orbit))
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
	o, ok := r.base.(Orbiter)
	if !ok {
		return nil
	}
	var tangents [][]float64
	for _, t := range o.OrbitTangents(r.Lift(y)) {
		tangents = append(tangents, r.reduce(t))
	}
	return tangents
}

func (r *restriction) Blocks(y []float64, p float64) []Block {
	x := r.Lift(y)
	return []Block{{Operator: jacobian(r.base, State{x, p}), Copies: 1, Neutral: orbitBasis(r.base, x)}}
}

// Describe labels the subgroup by its order and the dimension of its fixed-point space, unless the base can do better.
func (r *restriction) Describe(y []float64) (name, isotropy string) {
	if d, ok := r.base.(Describer); ok {
		name, isotropy = d.Describe(r.Lift(y))
	}
	if isotropy != "" {
		return name, isotropy
	}
	fixed := r.dim
	if r.void {
		fixed = 0
	}
	return name, fmt.Sprintf("order %d, fixes dimension %d", len(r.isotropy), fixed)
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
