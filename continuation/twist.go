package continuation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// A twist is the symmetry of a cycle in space and time. The state stays in a fixed-point space, and after each of some
// equal parts of the period it is an image of itself. The equations are solved on the first part, whose end is tied to its
// start by that image. Vectors still cover the whole period, on a mesh that repeats. A nil twist is no symmetry.
type twist struct {
	parts int
	// rewind takes the state to what it was one part earlier, and project is the projection on the fixed-point space.
	rewind, project groups.Map
	// rewinding and closing are the matrices of rewind and of [twist.close], for collocation. They are made on first use.
	rewinding, closing rep.Matrix
}

// span returns the number of a mesh's intervals in one part.
func (t *twist) span(m mesh) int { return m.intervals() / t.order() }

func (t *twist) order() int {
	if t == nil {
		return 1
	}
	return t.parts
}

// back rewinds a state by one part.
func (t *twist) back(v []float64) []float64 {
	if t == nil {
		return slices.Clone(v)
	}
	return t.rewind(v)
}

// close returns the change at the start that goes with one at the end of the first part. It is zero outside the fixed-point
// space, so that no mode which breaks the symmetry can make the equations singular.
func (t *twist) close(v []float64) []float64 {
	if t == nil {
		return slices.Clone(v)
	}
	return t.project(t.rewind(v))
}

// matrices returns those of rewind and close, for n unknowns in the given units.
func (t *twist) matrices(scales []float64) (rewinding, closing rep.Matrix) {
	n := len(scales)
	if t.rewinding == nil {
		t.rewinding, t.closing = rep.Restrict(rep.Identity(n), t.rewind), rep.Restrict(rep.Identity(n), t.close)
	}
	rewinding, closing = rep.NewMatrix(n), rep.NewMatrix(n)
	for i := range n {
		for k, scale := range scales {
			rewinding[i][k], closing[i][k] = t.rewinding[i][k]*scale/scales[i], t.closing[i][k]*scale/scales[i]
		}
	}
	return rewinding, closing
}

// links returns the sizes of the entries of a Jacobian, with entries added for the unknowns that the symmetry exchanges.
func (t *twist) links(coupling, scales []float64) []float64 {
	if t == nil {
		return coupling
	}
	rewinding, _ := t.matrices(scales)
	links := slices.Concat(rewinding...)
	for k, v := range links {
		links[k] = math.Abs(v) + coupling[k]
	}
	return links
}

// unfold fills in the nodes of a vector from those of its first part.
func (t *twist) unfold(m mesh, v extended) {
	if t == nil {
		return
	}
	nodes := degree * t.span(m)
	for k := range nodes {
		x := t.project(m.node(v, k))
		copy(m.node(v, k), x)
		for part := t.parts - 1; part > 0; part-- {
			x = t.rewind(x)
			copy(m.node(v, part*nodes+k), x)
		}
	}
}

// average replaces a vector by the mean of its images.
func (t *twist) average(m mesh, v extended) {
	if t == nil {
		return
	}
	span, stretches := t.span(m), m.stretches(v)
	for k := range degree * span {
		sum := slices.Clone(m.node(v, (t.parts-1)*degree*span+k))
		for part := t.parts - 2; part >= 0; part-- {
			sum = t.rewind(sum)
			floats.Add(sum, m.node(v, part*degree*span+k))
		}
		floats.ScaleTo(m.node(v, k), 1/float64(t.parts), sum)
	}
	for j := span; j < len(stretches); j++ {
		stretches[j%span] += stretches[j]
	}
	floats.Scale(1/float64(t.parts), stretches[:span])
	t.repeat(stretches)
	t.unfold(m, v)
}

// repeat copies the first part of a list with an entry for each interval to the other parts.
func (t *twist) repeat(values []float64) {
	span := len(values) / t.order()
	for j := span; j < len(values); j++ {
		values[j] = values[j-span]
	}
}

// fold returns a covector on the first part that does to a symmetric vector what the given one does to all of it. That is
// exact if the covector is symmetric too. Otherwise it is another condition, which serves Newton's method as well.
func (t *twist) fold(m mesh, covector extended) extended {
	if t.order() == 1 {
		return covector
	}
	folded, end := slices.Clone(covector), degree*t.span(m)*m.n
	floats.Scale(float64(t.parts), folded[:end])
	clear(folded[end : m.nodes()*m.n])
	return folded
}

// raise returns the logarithm of a multiplier's power. That of a real multiplier has the imaginary part 0 or π exactly.
func raise(log complex128, power int) complex128 {
	angle := math.Remainder(float64(power)*imag(log), 2*math.Pi)
	if math.Abs(imag(log)) == math.Pi {
		angle = float64(power%2) * math.Pi
	}
	return complex(float64(power)*real(log), angle)
}

// neutralModes returns an orthonormal basis of the directions in which time and the continuous symmetries move a state
// of a cycle. The first is the flow's.
func neutralModes(problem Problem, at State) [][]float64 {
	// A travelling wave flows along its orbit, but for the error of the mesh.
	const apart = 1e-3
	flow := make([]float64, len(at.X))
	problem.Eval(flow, at.X, at.P)
	return rep.Extend(orthonormal([][]float64{flow}, 0), orbitBasis(problem, at.X), apart)
}
