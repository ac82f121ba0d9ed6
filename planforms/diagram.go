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
	cubic := math.Abs(e.Value("g"))
	if len(e.Modes) > 1 {
		cubic += math.Abs(e.Value("h"))
	}
	scale := math.Sqrt(max(high, -low) / float64(n) / cubic)
	result, err := continuation.Diagram(ctx, system{e}, continuation.State{X: make([]float64, n), P: low}, continuation.DiagramSettings{
		Settings: continuation.Settings{Min: low, Max: high, StateScale: min(scale, 1e6), MaxStep: 0.02, Threads: 1}, Depth: 2,
	})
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

// A system is the equation as a problem for package continuation.
type system struct{ *Equation }

func (s system) Dim() int               { return 2 * len(s.Modes) }
func (s system) Action() *groups.Action { return s.star.action.Action() }

func (s system) Eval(dst, x []float64, lambda float64) {
	floats.ScaleTo(dst, lambda, x)
	for _, t := range s.Terms {
		if t.Coefficient.Value != 0 {
			t.field.addValue(dst, t.Coefficient.Value, x)
		}
	}
}

func (s system) ParamDerivative(dst, x []float64, _ float64) { copy(dst, x) }

func (s system) Jacobian(x []float64, lambda float64) eigen.Operator {
	jacobian := mat.NewDense(len(x), len(x), nil)
	for i := range x {
		jacobian.Set(i, i, lambda)
	}
	for _, t := range s.Terms {
		if t.Coefficient.Value != 0 {
			t.field.addJacobian(jacobian, t.Coefficient.Value, x)
		}
	}
	return rep.Operator{Dense: jacobian}
}

// Describe names a state after the planform that it is a positive multiple of, if there is one.
func (s system) Describe(x []float64) (name, isotropy string) {
	size, c := floats.Norm(x, 2), complexVector(x)
	if size == 0 {
		return "uniform", ""
	}
	for _, p := range s.Planforms {
		v := realVector(p.Vector)
		floats.Scale(size/floats.Norm(v, 2), v)
		if floats.Distance(v, x, 2) < stateError*size {
			return p.Name, p.Isotropy.Label
		}
	}
	if len(c) == 3 && !s.star.action.Spec().Pseudoscalar {
		equal := func(i, j int) bool { return math.Abs(cmplx.Abs(c[i])/cmplx.Abs(c[j])-1) < 10*stateError }
		triple := c[0] * c[1] * c[2]
		if (equal(0, 1) || equal(1, 2) || equal(0, 2)) && math.Abs(imag(triple)) < 10*stateError*math.Abs(real(triple)) {
			return "rectangles", ""
		}
	}
	return "mixed modes", ""
}

// Switch leaves the uniform state along each planform, in the order of the equation's verdicts.
func (s system) Switch(at continuation.State, _ []continuation.Mode) (out continuation.Switching, err error) {
	for _, p := range s.Planforms {
		seed := continuation.AlongAxis(s, at.X, realVector(p.Vector))
		seed.Reversible = true // the other sign is a conjugate, or a planform of its own
		out.Seeds = append(out.Seeds, seed)
	}
	return out, nil
}
