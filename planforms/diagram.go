package planforms

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// Range returns bounds on λ that suit [Equation.Diagram]. They take in the exchange between hexagons and rolls if there
// is a quadratic term, and otherwise end where the terms beyond cubic order start to compete.
func (e *Equation) Range() (low, high float64) {
	g, h, eta := e.Value("g"), e.Value("h"), e.Value("eta")
	high = 0.05
	if math.Abs(eta) > 0 {
		high = eta * eta * min(1.5*math.Abs(2*g+h)/((g-h)*(g-h)), 200/(math.Abs(g)+math.Abs(h)))
	}
	for _, t := range e.Terms {
		size := math.Abs(t.Coefficient.Value)
		if t.Degree > 3 && size > 0 && g != 0 {
			high = min(high, math.Abs(g)*math.Pow(0.03*math.Abs(g)/size, 2/float64(t.Degree-3)))
		}
	}
	if !(high > 0 && high < 0.5) {
		high = 0.5
	}
	if slices.ContainsFunc(e.Planforms, func(p Planform) bool { return p.Criticality == Subcritical }) {
		return -high, high
	}
	return -high / 4, high
}

// Diagram continues the equilibria of the equation, as truncated, for λ from low < 0 to high > 0: the uniform state,
// the axial planforms, and the branches that leave those. States are (Re c1, Im c1, Re c2, ...), and stability is
// against all the amplitudes. An error comes with the branches that were found.
func (e *Equation) Diagram(ctx context.Context, low, high float64) ([]continuation.Branch, error) {
	n := 2 * len(e.Modes)
	whole := &restriction{e: e, basis: rep.Identity(n), name: "uniform"}
	scale := math.Sqrt(max(high, -low) / float64(n) / (math.Abs(e.Value("g")) + math.Abs(e.Value("h"))))
	result, err := continuation.Diagram(ctx, whole, continuation.State{X: make([]float64, n), P: low}, continuation.DiagramSettings{
		Settings: continuation.Settings{Min: low, Max: high, StateScale: min(scale, 1e6), MaxStep: 0.02, Threads: 1}, Depth: 2,
	})
	for i, b := range result.Branches {
		for k, p := range b.Points {
			b.Points[k].X = b.Problem.(*restriction).Lift(p.X)
			b.Points[k].RMS = floats.Norm(b.Points[k].X, 2) / math.Sqrt(float64(n))
		}
		result.Branches[i].Problem = whole
	}
	return result.Branches, errors.Join(err, result.Err())
}

// StableRanges returns the intervals of the parameter over which a branch of [Equation.Diagram] is stable. They end at
// bifurcations, at λ = 0, or where the branch was left.
func StableRanges(b continuation.Branch) [][2]float64 {
	var ranges [][2]float64
	low, high, stable := 0.0, 0.0, false
	if b.Depth != 1 && len(b.Points) > 0 {
		low, high = b.Points[0].P, b.Points[0].P
	}
	for i, p := range b.Points {
		low, high = min(low, p.P), max(high, p.P)
		stable = stable || p.Special == nil && p.Unstable+p.Undecided == 0
		if p.Special == nil && i < len(b.Points)-1 {
			continue
		}
		if stable {
			ranges = append(ranges, [2]float64{low, high})
		}
		low, high, stable = p.P, p.P, false
	}
	return ranges
}

// Amplitude returns the largest |c_j| of a state of [Equation.Diagram]. On an axial branch it is C.
func Amplitude(x []float64) float64 {
	largest := 0.0
	for _, c := range complexVector(x) {
		largest = max(largest, cmplx.Abs(c))
	}
	return largest
}

// stateError bounds the relative error of a computed state, a branch point included.
const stateError = 1e-7

// A restriction is the equation on a fixed-point space, in an orthonormal basis scaled so that root mean squares agree
// with those of the whole space.
type restriction struct {
	e        *Equation
	basis    [][]float64
	name     string
	isotropy *groups.LatticeIsotropy // of an axial planform
}

func (r *restriction) Dim() int { return len(r.basis) }

func (r *restriction) stretch() float64 {
	return math.Sqrt(float64(len(r.basis[0])) / float64(len(r.basis)))
}

func (r *restriction) Lift(x []float64) []float64 {
	full := rep.Combine(r.basis, x)
	floats.Scale(r.stretch(), full)
	return full
}

func (r *restriction) project(full []float64) []float64 {
	x := rep.Matrix(r.basis).Apply(full)
	floats.Scale(1/r.stretch(), x)
	return x
}

func (r *restriction) Eval(dst, x []float64, lambda float64) {
	c := r.Lift(x)
	rate := floats.ScaleTo(make([]float64, len(c)), lambda, c)
	for _, t := range r.e.Terms {
		if t.Coefficient.Value != 0 {
			t.field.addValue(rate, t.Coefficient.Value, c)
		}
	}
	copy(dst, r.project(rate))
}

func (r *restriction) ParamDerivative(dst, x []float64, _ float64) { copy(dst, x) }

type matrixOperator struct{ rep.Matrix }

func (m matrixOperator) Dim() int               { return len(m.Matrix) }
func (m matrixOperator) Apply(dst, x []float64) { copy(dst, m.Matrix.Apply(x)) }

func (r *restriction) wholeJacobian(x []float64, lambda float64) rep.Matrix {
	c := r.Lift(x)
	jacobian := mat.NewDense(len(c), len(c), nil)
	for i := range c {
		jacobian.Set(i, i, lambda)
	}
	for _, t := range r.e.Terms {
		if t.Coefficient.Value != 0 {
			t.field.addJacobian(jacobian, t.Coefficient.Value, c)
		}
	}
	return rows(jacobian)
}

func (r *restriction) Jacobian(x []float64, lambda float64) eigen.Operator {
	return matrixOperator{rep.Restrict(r.basis, r.wholeJacobian(x, lambda).Apply)}
}

// orbitWithin returns, in the coordinates of an invariant space, a basis of the tangents to the orbit that lie in it.
func (r *restriction) orbitWithin(space rep.Matrix, x []float64) [][]float64 {
	c := r.Lift(x)
	tangents := r.e.star.action.Action().Tangents(c)
	for i, t := range tangents {
		tangents[i] = space.Apply(t)
	}
	return rep.Extend(nil, tangents, stateError*floats.Norm(c, 2))
}

func (r *restriction) OrbitTangents(x []float64) [][]float64 { return r.orbitWithin(r.basis, x) }

// spaces returns bases of the fixed-point space and of its complement, if it has one. The Jacobian preserves both.
func (r *restriction) spaces() []rep.Matrix {
	n := len(r.basis[0])
	across := rep.Extend(slices.Clip(r.basis), rep.Identity(n), dependent)[len(r.basis):]
	return []rep.Matrix{r.basis, across}[:min(2, 1+len(across))]
}

func (r *restriction) Blocks(x []float64, lambda float64) (blocks []continuation.Block) {
	jacobian := r.wholeJacobian(x, lambda)
	for _, basis := range r.spaces() {
		blocks = append(blocks, continuation.Block{Operator: matrixOperator{rep.Restrict(basis, jacobian.Apply)}, Copies: 1, Neutral: r.orbitWithin(basis, x)})
	}
	return blocks
}

func (r *restriction) Describe(x []float64) (name, isotropy string) {
	if r.isotropy != nil {
		return r.name, r.isotropy.Label
	}
	c := complexVector(r.Lift(x))
	if r.name == "mixed modes" && len(c) == 3 && !r.e.star.action.Spec().Pseudoscalar {
		equal := func(i, j int) bool { return math.Abs(cmplx.Abs(c[i])/cmplx.Abs(c[j])-1) < 10*stateError }
		triple := c[0] * c[1] * c[2]
		if (equal(0, 1) || equal(1, 2) || equal(0, 2)) && math.Abs(imag(triple)) < 10*stateError*math.Abs(real(triple)) {
			return "rectangles", ""
		}
	}
	return r.name, ""
}

// Switch leaves the uniform state along each of the equation's planforms, and a planform along its axial branches.
func (r *restriction) Switch(at continuation.State, modes []continuation.Mode) (continuation.Switching, error) {
	if r.isotropy == nil {
		var out continuation.Switching
		for _, p := range r.e.Planforms {
			line := &restriction{r.e, rep.Extend(nil, [][]float64{realVector(p.Vector)}, 0), p.Name, p.Isotropy}
			out.Seeds = append(out.Seeds, continuation.Seed{Problem: line, X: []float64{0}, Kernel: [][]float64{{1}}, Reversible: true})
		}
		return out, nil
	}
	state, kernel := r.Lift(at.X), make([][]float64, len(modes))
	for i, m := range modes {
		kernel[i] = rep.Combine(r.spaces()[m.Block], m.Vector)
	}
	return continuation.SwitchBySymmetry(r.e.star.action.Action(), state, kernel, func(h groups.Subgroup) (continuation.Seed, string) {
		if len(h.Fixed) > 1 || h.Whole {
			return continuation.Seed{}, ""
		}
		space := &restriction{e: r.e, name: "mixed modes"}
		for _, v := range h.Action().FixedSpace() {
			dense := make([]float64, len(state))
			for k, i := range v.Indices {
				dense[i] = v.Values[k]
			}
			space.basis = append(space.basis, dense)
		}
		return continuation.Seed{Problem: space, X: space.project(state), Kernel: [][]float64{space.project(h.Fixed[0])}}, ""
	})
}
