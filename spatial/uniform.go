package spatial

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/timestep"
)

// A flatSolver evaluates a System on uniform states, and its linearisation about them. It serves one goroutine.
type flatSolver struct {
	*linearizer
	params []float64
	// conserved holds orthonormal combinations of the fields that no uniform state changes. They keep the values that
	// they have in initial.
	conserved [][]float64
	initial   []float64

	// The state that was last evaluated has these arguments, terms and slopes, each an array of one value.
	argValues, termValues, slopeValues []float64
	a, n, d                            [][]float64
	// The rest is work space.
	symbolValues, slopeSizes []float64
	scratch                  *mat.Dense
}

// newFlatSolver looks for the combinations that are conserved whatever values the free parameters have.
func (s *System) newFlatSolver(free ...int) *flatSolver {
	f := s.form()
	u := &flatSolver{linearizer: f.newLinearizer(), params: s.values(), initial: s.initial, symbolValues: make([]float64, f.symbolLen())}
	u.argValues, u.termValues, u.slopeValues = make([]float64, f.args), make([]float64, f.terms), make([]float64, len(f.slopes))
	u.a, u.n, u.d = cutInto(u.argValues, f.args), cutInto(u.termValues, f.terms), cutInto(u.slopeValues, len(f.slopes))
	u.slopeSizes, u.scratch = make([]float64, len(f.slopes)), mat.NewDense(f.fields, f.fields, nil)
	u.conserved = u.conservedWhenUniform(free)
	return u
}

// rates returns du/dt at a uniform state, and for each rate the sum of the sizes of its parts. It leaves the slopes of
// that state for [flatSolver.jacobian].
func (u *flatSolver) rates(x []float64) (rates, sizes []float64) {
	u.symbol(u.symbolValues, 0, u.params)
	sum := func(row, terms int) (value, size float64) {
		for j, v := range slices.Concat(x, u.termValues[:terms]) {
			if factor := u.symbolValues[row*(u.fields+u.terms)+j]; factor != 0 {
				value, size = value+factor*v, size+math.Abs(factor*v)
			}
		}
		return value, size
	}
	for l, level := range u.levels {
		for a := level.args[0]; a < level.args[1]; a++ {
			u.argValues[a], _ = sum(a, level.terms[0])
		}
		u.evaluate(l, u.n, u.a, u.params)
	}
	u.linearize(u.d, u.a, u.params)
	rates, sizes = make([]float64, u.fields), make([]float64, u.fields)
	for i := range rates {
		rates[i], sizes[i] = sum(u.args+i, u.terms)
	}
	return rates, sizes
}

// jacobian returns the matrix by which waves of length k grow on the state that was last evaluated.
func (u *flatSolver) jacobian(k float64) *mat.Dense {
	j := mat.NewDense(u.fields, u.fields, nil)
	u.symbol(u.symbolValues, k, u.params)
	u.matrix(j.RawMatrix().Data, u.symbolValues, u.slopeValues)
	return j
}

// randomState draws a state about zero, about the initial values, or with positive values, at one of several scales.
func (u *flatSolver) randomState(random *rand.Rand, trial int) []float64 {
	x, scale := make([]float64, u.fields), math.Pow10(trial%5-2)
	for i := range x {
		x[i] = []float64{0, u.initial[i], scale}[trial%3] + scale*(2*random.Float64()-1)
	}
	return x
}

// rankTolerance is the relative size of a singular value that rounding explains.
const rankTolerance = 1e-13

// parameterScale is the change that counts as large for a parameter of this value.
func parameterScale(value float64) float64 {
	const ofZero = 0.01
	if value == 0 {
		return ofZero
	}
	return math.Abs(value)
}

// pinned returns the rates and their Jacobian, with the conserved combinations relaxing to their initial values. The
// zeros are the uniform states that have those values, and the eigenvalues are the true ones but for the neutral.
func (u *flatSolver) pinned(x []float64) (rates []float64, jacobian *mat.Dense) {
	rates, _ = u.rates(x)
	for _, c := range u.conserved {
		floats.AddScaled(rates, floats.Dot(c, u.initial)-floats.Dot(c, x), c)
	}
	jacobian = u.jacobian(0)
	u.pin(jacobian)
	return rates, jacobian
}

func (u *flatSolver) pin(jacobian *mat.Dense) {
	for _, c := range u.conserved {
		v := mat.NewVecDense(len(c), c)
		jacobian.RankOne(jacobian, -1, v, v)
	}
}

// leastSquares returns the shortest x that best solves a·x = b, after giving all rows one length; or nil.
func leastSquares(a *mat.Dense, b []float64) []float64 {
	rows, columns := a.Dims()
	a, b = mat.DenseCopyOf(a), slices.Clone(b)
	for i := range rows {
		if length := floats.Norm(a.RawRowView(i), 2); length > 0 {
			floats.Scale(1/length, a.RawRowView(i))
			b[i] /= length
		}
	}
	var svd mat.SVD
	if !finite(a.RawMatrix().Data...) || !finite(b...) || !svd.Factorize(a, mat.SVDThin) {
		return nil
	}
	x := make([]float64, columns)
	if rank := svd.Rank(rankTolerance); rank > 0 {
		svd.SolveVecTo(mat.NewVecDense(columns, x), mat.NewVecDense(rows, b), rank)
	}
	return x
}

const (
	// Newton's method has converged when a step is below stepTolerance of the state, since the next is below rounding.
	stepTolerance = 1e-10
	// restTolerance is the rate, relative to its parts, that a uniform state may have.
	restTolerance = 1e-9
	// A double root takes a halving for each bit; a guess far away takes some more.
	mostNewtonSteps, mostHalvings = 200, 30
)

// newton returns the uniform state to which a damped Newton iteration leads from x, or nil.
func (u *flatSolver) newton(x []float64) []float64 {
	x = slices.Clone(x)
	for range mostNewtonSteps {
		rates, jacobian := u.pinned(x)
		step := leastSquares(jacobian, rates)
		if step == nil {
			return nil
		}
		length := floats.Norm(step, 2)
		if length <= stepTolerance*max(floats.Norm(x, 2), stepTolerance) {
			floats.Sub(x, step)
			return u.accepted(x)
		}
		// The test of Deuflhard (2004), which does not depend on the equations' units: the next step must be shorter.
		shorter := false
		for halvings := 0; halvings < mostHalvings && !shorter; halvings++ {
			trial := floats.AddScaledTo(make([]float64, len(x)), x, -math.Ldexp(1, -halvings), step)
			rates, _ = u.pinned(trial)
			next := leastSquares(jacobian, rates)
			if shorter = next != nil && floats.Norm(next, 2) < length; shorter {
				x = trial
			}
		}
		if !shorter {
			break
		}
	}
	return u.accepted(x)
}

// accepted returns x if it is at rest, and otherwise nil. Values that only rounding keeps from zero become zero.
func (u *flatSolver) accepted(x []float64) []float64 {
	const roundingOfOne = 1e-14
	snapped := slices.Clone(x)
	for i, v := range x {
		if math.Abs(v) < roundingOfOne {
			snapped[i] = 0
		}
	}
	for _, candidate := range [][]float64{snapped, x} {
		if u.atRest(candidate) {
			return candidate
		}
	}
	return nil
}

// atRest allows each rate the rounding of its parts and of the state. Parts that cancel inside one term show in the
// Jacobian, on a state of size 1.
func (u *flatSolver) atRest(x []float64) bool {
	_, sizes := u.rates(x)
	rates, jacobian := u.pinned(x)
	for i, rate := range rates {
		for j, v := range x {
			sizes[i] += math.Abs(jacobian.At(i, j)) * max(math.Abs(v), 1e-6)
		}
		if !(math.Abs(rate) <= restTolerance*sizes[i]) {
			return false
		}
	}
	return true
}

// settle integrates the uniform equations for a while, and returns where they got.
func (u *flatSolver) settle(x []float64) []float64 {
	const duration, mostSteps = 1e4, 2000
	in := timestep.New(func(dst, x []float64, _ float64) {
		rates, _ := u.rates(x)
		copy(dst, rates)
	}, timestep.State{X: slices.Clone(x)}, timestep.Settings{})
	for err := error(nil); err == nil && in.Time < duration && in.Steps < mostSteps; {
		err = in.StepTowards(duration)
	}
	return in.X
}

// ErrNoUniformState is wrapped by the error of a System for which none was found.
var ErrNoUniformState = errors.New("the equation has no uniform state")

// find tries Newton's method from the initial values, from where time leads them, and then from random states.
func (u *flatSolver) find() ([]float64, error) {
	const randomStarts = 60
	x := u.newton(u.initial)
	if x == nil {
		x = u.newton(u.settle(u.initial))
	}
	random := rand.New(rand.NewPCG(5, 6))
	for trial := 0; x == nil && trial < randomStarts; trial++ {
		x = u.newton(u.randomState(random, trial))
	}
	if x == nil {
		return nil, fmt.Errorf("%w that could be found, from its initial values or from %d others; if you know one, give it with init", ErrNoUniformState, randomStarts)
	}
	return x, nil
}

// AtRest returns the System on the line or in the plane, as the domain's lattice says, with its uniform state for its
// initial values. That state is the one to which the old initial values lead; what is conserved keeps its value.
//
// It is an error if a kernel is not integrable, if there is no uniform state, if the equation is ill-posed there, or if
// a declared symmetry does not hold for all values of the free parameters.
func (s *System) AtRest(d Domain, free ...string) (*System, error) {
	s = s.on(d)
	var indices []int
	for _, name := range free {
		p, err := s.freeIndex(name)
		if err != nil {
			return nil, err
		}
		indices = append(indices, p)
	}
	err := errors.Join(s.checkSymmetries(indices...), s.form().checkKernels(s.paramValues))
	if err != nil {
		return nil, err
	}
	u := s.newFlatSolver(indices...)
	u.symbol(u.symbolValues, 0, u.params)
	if !finite(u.symbolValues...) {
		return nil, fmt.Errorf("%w: a multiplier is not finite at k = 0", ErrNoUniformState)
	}
	s.initial, err = u.find()
	if err != nil {
		return nil, err
	}
	u.rates(s.initial)
	if !finite(u.slopeValues...) {
		return nil, errors.New("the equation has no derivative at its uniform state")
	}
	return s, u.checkWellPosed()
}

// Initial returns the initial values of the fields.
func (s *System) Initial() []float64 { return slices.Clone(s.initial) }

// At returns a System that is [System.AtRest] with another value of a parameter, and with the uniform state to which
// its own leads there.
func (s *System) At(ctx context.Context, param string, value float64) (*System, error) {
	w, err := s.newWalk(param)
	if err != nil {
		return nil, err
	}
	from := w.start()
	if from.p == value {
		return s, nil
	}
	for step := range w.steps(from, math.Copysign(1, value-from.p)) {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		at, passed := w.locate(step, func(at flatPoint) float64 { return at.p - value })
		if passed {
			at.p = value
			return w.system(at), nil
		}
	}
	return nil, fmt.Errorf("%w at %s = %g that the one at %s = %g leads to; start nearer with --set", ErrNoUniformState, param, value, param, from.p)
}
