package continuation

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/eigen"
)

// A Criticality says what kind of fold, branch point or Hopf point a normal form describes.
type Criticality string

// Supercritical means that what bifurcates is stable within the centre manifold, whichever way the parameter runs.
const (
	Supercritical Criticality = "supercritical"
	Subcritical   Criticality = "subcritical"
	Transcritical Criticality = "transcritical"
	// Quadratic is a fold that is no cusp.
	Quadratic Criticality = "quadratic"
	// Undecided means that the coefficient cannot be told from zero.
	Undecided Criticality = "undecided"
)

// A NormalForm holds the leading nonlinear terms on the centre manifold. Those that do not apply are NaN.
type NormalForm struct {
	// At a fold or a branch point, with x = x₀ + y·v + ..., dy/dt = Quadratic·y² + Cubic·y³. The null vector v has
	// Euclidean length 1, and its first large entry is positive.
	Quadratic, Cubic float64
	// Lyapunov is the first Lyapunov coefficient at a Hopf point, for an eigenvector of Euclidean length 1:
	// dz/dt = iωz + c·z|z|² with x = x₀ + z·q + conj(z·q) + ..., and Lyapunov = Re(c)/ω.
	Lyapunov    float64
	Criticality Criticality
}

// ErrNotSimple is wrapped by the errors of functions that need a critical eigenvalue of multiplicity 1.
var ErrNotSimple = errors.New("the critical eigenvalue is not simple")

// cancellation is the fraction of a sum's terms below which the sum is undecided. It is set by the accuracy with which
// special points are located.
const cancellation = 1e-7

// NormalFormAt returns the normal form at a simple fold, branch point or Hopf point.
func NormalFormAt(problem Problem, at Point) (NormalForm, error) {
	none := NormalForm{math.NaN(), math.NaN(), math.NaN(), Undecided}
	if err := checkState(problem, at.State); err != nil {
		return none, err
	}
	switch s := at.Special; {
	case s == nil || s.Kind != Fold && s.Kind != BranchPoint && s.Kind != Hopf:
		return none, errors.New("a normal form needs a fold, a branch point or a Hopf point")
	case s.Multiplicity != 1:
		return none, fmt.Errorf("normal form: %w", ErrNotSimple)
	}
	problem, err := hold(problem, at.State)
	if err != nil {
		return none, err
	}
	e, j, form := &expansion{problem: problem, at: at.State}, jacobian(problem, at.State), none
	if at.Special.Kind == Hopf {
		err = e.hopfForm(&form, j, at.Special.Frequency)
	} else {
		err = e.steadyForm(&form, j, at.Special)
	}
	if err != nil {
		return none, fmt.Errorf("normal form at parameter value %.10g: %w", at.P, err)
	}
	return form, nil
}

func criticality(coefficient, noise float64) Criticality {
	switch {
	case coefficient < -noise:
		return Supercritical
	case coefficient > noise:
		return Subcritical
	}
	return Undecided
}

func (e *expansion) steadyForm(form *NormalForm, j eigen.Operator, special *Special) error {
	orbit := orbitBasis(e.problem, e.at.X)
	kernel, err := nullSpace(j, 1, orbit)
	if err != nil {
		return err
	}
	v := kernel[0]
	if !positiveLeaning(v) {
		floats.Scale(-1, v)
	}
	system, err := newSingular(j, kernel, kernel, orbit)
	if err != nil {
		return err
	}
	// The manifold is x₀ + y·v - y²·h/2 + ..., where J·h = D²f(v, v) - 2·Quadratic·v.
	second := e.along(v, v)
	h, a, err := system.split(second)
	if err != nil {
		return err
	}
	// A left null vector w with w·v = 1 need not be orthogonal to h, and the coordinate y is w·(x - x₀).
	_, tilt, err := system.split(h)
	if err != nil {
		return err
	}
	floats.AddScaled(h, -tilt[0], v)
	third, mixed := e.along(v, v, v), e.along(v, h)
	reach := system.reach()
	terms := reach(third)/6 + reach(mixed)/2
	floats.AddScaled(third, -3, mixed)
	_, b, err := system.split(third)
	if err != nil {
		return err
	}
	form.Quadratic, form.Cubic = a[0]/2, b[0]/6
	// An error δ in the state changes the quadratic term by about δ times the cubic ones.
	noise := cancellation*reach(second) + 10*e.uncertainty + terms*e.offset(j, reach, terms) + e.drift(system, v, tilt[0], special)
	quadratic := math.Abs(form.Quadratic) > noise && !(special.Kind == BranchPoint && special.Turning)
	switch {
	case quadratic && special.Kind == Fold:
		form.Criticality = Quadratic
	case quadratic:
		form.Criticality = Transcritical
	case special.Kind == BranchPoint:
		form.Criticality = criticality(form.Cubic, cancellation*terms+10*e.uncertainty*(1+floats.Norm(h, 2)))
	}
	return nil
}

// offset returns how far along the null vector rounding error may have left the state, given the size of the cubic terms.
func (e *expansion) offset(j eigen.Operator, reach func([]float64) float64, cubic float64) float64 {
	// The solves beside a branch point magnify rounding error by up to this.
	const magnified = 1e5
	offset := magnified * epsilon * reach(e.at.X)
	if !isDense(j) {
		return max(offset, cancellation*(floats.Norm(e.at.X, 2)+0.1))
	}
	// Terms that cancel can leave a state that should be 0 at some small multiple of ε of the equations' own scale.
	if cubic > 0 {
		scale := math.Cbrt(reach(rounding(e.problem, e.at, entries(j))) / epsilon / cubic)
		offset += magnified * epsilon * scale
	}
	return offset
}

// drift returns how far the error in a branch point's parameter may have moved its quadratic term. That error shows in
// what is left of the critical eigenvalue, which also leaks the manifold's tilt into that term.
func (e *expansion) drift(system singular, v []float64, tilt float64, special *Special) float64 {
	beside := &expansion{problem: e.problem, at: State{e.at.X, special.Bracket[0]}}
	if special.Bracket[0] == special.Bracket[1] {
		beside.at.P = e.at.P
	} else if math.Abs(special.Bracket[1]-e.at.P) > math.Abs(beside.at.P-e.at.P) {
		beside.at.P = special.Bracket[1]
	}
	if special.Kind != BranchPoint || !isExact(e.problem) {
		return 0
	}
	project := func(at *expansion, directions ...[]float64) float64 {
		_, multipliers, err := system.split(at.along(directions...))
		if err != nil {
			return 0
		}
		return multipliers[0]
	}
	left := project(e, v)
	sensitivity := math.Abs(tilt)
	if change := project(beside, v) - left; change != 0 {
		sensitivity += math.Abs((project(beside, v, v) - project(e, v, v)) / change)
	}
	return 10 * math.Abs(left) * sensitivity
}

func (e *expansion) hopfForm(form *NormalForm, j eigen.Operator, omega float64) error {
	q, err := hopfVector(j, omega)
	if err != nil {
		return err
	}
	l, noise, err := e.lyapunov(j, omega, q)
	form.Lyapunov, form.Criticality = l, criticality(l, noise)
	return err
}

// lyapunov returns the first Lyapunov coefficient, and the size below which it is undecided:
//
//	Re <p, C(q,q,q̄) - 2B(q, J⁻¹B(q,q̄)) - B(q̄, (J-2iω)⁻¹B(q,q))> / 2ω
//
// where B and C are the second and third derivatives, and p is the left eigenvector with <p,q> = 1.
func (e *expansion) lyapunov(j eigen.Operator, omega float64, q complexVector) (l, noise float64, err error) {
	var system singular
	solve := func(op eigen.Operator, kernel, orbit [][]float64, y []float64) (x, multipliers []float64) {
		if err == nil {
			system, err = newSingular(op, kernel, kernel, orbit)
		}
		if err == nil {
			x, multipliers, err = system.split(y)
		}
		if err != nil {
			return make([]float64, len(y)), []float64{math.NaN()}
		}
		return x, multipliers
	}
	conjugate := q.conjugate()
	mean := make(complexVector, len(q))
	shift, _ := solve(j, nil, orbitBasis(e.problem, e.at.X), e.alongComplex(q, conjugate).re())
	copy(mean, shift)
	harmonic, _ := solve(newRotation(j, 2*omega, 4*omega*omega), nil, nil, e.alongComplex(q, q))
	sum, first, second := e.alongComplex(q, q, conjugate), e.alongComplex(q, mean), e.alongComplex(conjugate, harmonic)
	sizes := make([]float64, len(sum))
	for i := range sizes {
		sizes[i] = math.Abs(sum[i]) + 2*math.Abs(first[i]) + math.Abs(second[i])
	}
	floats.AddScaled(sum, -2, first)
	floats.Sub(sum, second)
	_, c := solve(newRotation(j, omega, omega*omega), [][]float64{q, q.timesI()}, nil, sum)
	if err != nil {
		return math.NaN(), 0, err
	}
	noise = cancellation*system.reach()(sizes) + 10*e.uncertainty*(1+floats.Norm(mean, 2)+floats.Norm(harmonic, 2))
	return c[0] / (2 * omega), noise / (2 * omega), nil
}
