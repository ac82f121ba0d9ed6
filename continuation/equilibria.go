package continuation

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/graded"
)

const (
	// smallDim is the most unknowns that each get a unit of their own, and each eigenvalue an error of its own. Both
	// need dense matrices.
	smallDim = 100
	// cheapDim is the most unknowns for which every step is searched for narrow features.
	cheapDim = 24
)

// equilibria is the path f(x, p) = 0. A point holds x and then p.
type equilibria struct {
	analyst
	param axis
	// small is set if the unknowns are few and each is a quantity of its own, unlike the coefficients of a field.
	small bool
	// period is the number of steps that a map takes at once, and 0 for a flow.
	period int
	// units are those of the last metric, and gain is the size of the Jacobian there, or 0 if not yet known.
	units []float64
	gain  float64
	// pattern is a fixed vector of mixed signs and entries near 1, by which errors are tried.
	pattern []float64
	// known is the spectrum in closed form, or nil.
	known *knownSpectrum
	// last is the latest update of a large problem on its way to a node, or nil.
	last *correction
}

// largeEquilibria are those whose spectrum is computed only in part.
type largeEquilibria struct{ *equilibria }

func newEquilibria(ctx context.Context, problem Problem, near State, settings Settings) *equilibria {
	e := &equilibria{analyst: analyst{ctx, problem, settings.Threads, 1}, param: axis{lo: settings.Min, hi: settings.Max, end: Bound}}
	e.units, e.period = make([]float64, problem.Dim()), mapPeriod(problem)
	base := unrestricted(problem)
	if isSplit(problem) {
		return e
	}
	j := e.blocks(near)[0].Operator
	_, selfAdjoint := j.(eigen.SelfAdjoint)
	e.small = base.Dim() <= smallDim && !selfAdjoint && len(orbitTangents(base, generic(base.Dim()))) == 0
	e.small = e.small || e.period > 0
	if !e.small {
		if size := operatorSize(j); size > 0 && isExact(problem) {
			e.rate = min(1, size)
		}
		return e
	}
	e.pattern = generic(problem.Dim())
	for i, v := range e.pattern {
		e.pattern[i] = math.Copysign(1, v) + math.Tanh(v)
	}
	return e
}

func (e *equilibria) tracer(settings Settings) *tracer {
	t := &tracer{ctx: e.ctx, path: e, marks: settings.Marks, maxStep: settings.MaxStep, maxSteps: settings.MaxSteps}
	t.traits = traits{
		axes: []axis{e.param}, separate: e.small && settings.StateScale == 0, slopeError: differenceError, attempts: 12, corners: true,
		whole: e.problem.Dim() == unrestricted(e.problem).Dim() && e.small,
	}
	t.unknownUnits, t.logarithmic = t.separate, e.period > 0
	if !e.small {
		t.path = largeEquilibria{e}
		return t
	}
	_, t.boundsRounding = oneStep(e.problem).(Rounder)
	t.cheap, t.attempts = unrestricted(e.problem).Dim() <= cheapDim, 30
	if e.hasExactTangent() {
		t.slopeError = 100 * epsilon
	}
	return t
}

func (e *equilibria) hasExactTangent() bool {
	_, byParam := oneStep(e.problem).(ParamDeriver)
	return byParam && isExact(e.problem)
}

func (e *equilibria) metric(pos *position) metric {
	at := &pos.At
	x, unit := at.U.x(), e.param.unit(at.U.p())
	pos.Gauge.cover(x, x)
	noise := slices.Clone(at.Noise)
	for i := range noise {
		if pos.Behind.Noise != nil {
			noise[i] = max(noise[i], pos.Behind.Noise[i])
		}
		if e.hasExactTangent() {
			continue
		}
		// Differences magnify rounding error. What is as small as that of terms of size 1 may be nothing else.
		if i < len(x) && math.Abs(x[i]) < noiseOnly*epsilon {
			noise[i] += epsilon
		}
		noise[i] /= differenceStep
	}
	e.units, e.gain = pos.Gauge.units(sweepOf(at.Tangent.x(), x, math.Abs(at.Tangent.p())/unit), noise, pos.fresh()), 0
	return append(weights(e.units), 1/unit)
}

// residual returns f at u.
func (e *equilibria) residual(u extended) ([]float64, error) {
	f := make([]float64, len(u)-1)
	e.problem.Eval(f, u.x(), u.p())
	if !finite(f...) {
		return f, fmt.Errorf("%w: the equations are not finite at parameter value %g", ErrNoConvergence, u.p())
	}
	return f, nil
}

func (e *equilibria) jacobian(u extended) eigen.Operator {
	j := jacobian(e.problem, u.state())
	if e.small {
		return matrix{assemble(j)}
	}
	return j
}

// excess returns the residual as a multiple of its rounding error.
func (e *equilibria) excess(u extended, f []float64, j func() eigen.Operator) (excess float64) {
	if !e.small {
		if e.gain == 0 {
			e.gain = operatorSize(j())
		}
		return rms(f) / (8 * epsilon * rms(u.x()) * min(1, e.gain))
	}
	for i, bound := range rounding(e.problem, u.state(), entries(j())) {
		if f[i] != 0 {
			excess = max(excess, math.Abs(f[i])/bound)
		}
	}
	return excess
}

func (e *equilibria) negligible(step, u extended) bool {
	if math.Abs(step.p()) > NewtonTolerance*e.param.unit(u.p())+4*epsilon*math.Abs(u.p()) {
		return false
	}
	if !e.small {
		return rms(step.x()) <= NewtonTolerance*rms(u.x())+4*epsilon*min(1, e.units[0])
	}
	for i, unit := range e.units {
		floor := smallestUnit * NewtonTolerance
		if !isExact(e.problem) {
			floor = 4 * epsilon
		}
		// The units look ahead, so they may be far above a variable that has only begun to grow.
		if math.Abs(step[i]) > NewtonTolerance*min(unit, math.Abs(u[i])+vanishing*unit)+4*epsilon*math.Abs(u[i])+floor {
			return false
		}
	}
	return true
}

// linearize borders J with ∂f/∂p and the row, if there is one, and then with a phase condition and its multiplier for
// each direction along the group orbit.
func (e *equilibria) linearize(u extended, j eigen.Operator, row extended) (*bordered, error) {
	var borders []border
	if row != nil {
		borders = append(borders, border{paramDerivative(e.problem, u.state(), e.param), row.x(), row.p()})
	}
	for _, phase := range orbitBasis(e.problem, u.x()) {
		borders = append(borders, border{column: phase, row: phase})
	}
	return newBordered(j, borders)
}

func (e *equilibria) complete(u, row extended, near *node) (node, error) {
	system, err := e.tangentSystem(u, row)
	if err != nil {
		return node{}, err
	}
	n := len(u) - 1
	rhs, guess := make([]float64, system.dim()), make(extended, n+1)
	rhs[n] = 1
	if system.lu == nil && near != nil {
		// Solving for the change to a guess keeps the slow directions accurate when the solver is iterative.
		guess, rhs[n] = near.Tangent.times(1/row.dot(near.Tangent)), 0
		system.j.Apply(rhs[:n], guess.x())
		floats.AddScaled(rhs[:n], guess.p(), system.borders[0].column)
		floats.Scale(-1, rhs)
	}
	change, err := system.solve(rhs, differenceError)
	if err != nil {
		return node{}, err
	}
	at := node{U: u, Tangent: guess.plus(1, change[:n+1])}
	if e.small {
		at.Determinant, at.Noise = system.determinant(), e.noiseOf(u, system)
	}
	return at, nil
}

// noiseOf returns how far rounding error moves each entry of a solution of the system, which may be nil.
func (e *equilibria) noiseOf(u extended, system *bordered) []float64 {
	noise := make([]float64, len(u))
	if system != nil {
		rhs := make([]float64, system.dim())
		floats.MulTo(rhs[:len(u)-1], rounding(e.problem, u.state(), entries(system.j)), e.pattern)
		moved, _ := system.solve(rhs, 0)
		copy(noise, moved)
	}
	for i, v := range u {
		noise[i] = math.Abs(noise[i]) + epsilon*math.Abs(v)
	}
	noise[len(u)-1] += epsilon * e.param.unit(u.p())
	return noise
}

func (e *equilibria) interpolated(u, row extended, _ *node) (node, error) {
	at := node{U: u}
	if e.small {
		at.Determinant.Known = true
		if system, err := e.linearize(u, e.jacobian(u), row); err == nil {
			at.Determinant = system.determinant()
		}
	}
	return at, nil
}

func (e *equilibria) inspect(at, near *node) (err error) {
	if e.small {
		at.Spectrum, err = e.smallSpectrum(at)
		return err
	}
	if e.known != nil {
		at.Spectrum, err = e.known.at(at.U.p())
		return err
	}
	var start *spectrum
	if near != nil && near.Spectrum.Blocks != nil {
		start = &near.Spectrum
	}
	at.Spectrum, err = e.spectrum(at.U.state(), start, 0)
	return err
}

// smallSpectrum returns all eigenvalues, each with the error that it has from the node's own.
func (e *equilibria) smallSpectrum(at *node) (spectrum, error) {
	// The node is moved by many times its noise, so that the change in the Jacobian is not itself rounding error.
	const magnify, safety = 256, 4
	u, noise := at.U, at.Noise
	if noise == nil {
		noise = e.noiseOf(u, nil)
	}
	moved := slices.Clone(u)
	for i, sign := range e.pattern {
		moved[i] += magnify * sign * noise[i]
	}
	moved[len(u)-1] = e.param.clamp(u.p() + math.Copysign(magnify*noise[len(u)-1], e.param.lo+e.param.hi-2*u.p()))
	j := e.blocks(u.state())[0].Operator
	a, errors := entries(j), slices.Clone(entries(e.blocks(moved.state())[0].Operator))
	if !finite(a...) {
		return spectrum{}, fmt.Errorf("eigenvalues: %w", eigen.ErrNotFinite)
	}
	for k, v := range errors {
		errors[k] = 0
		if finite(v) {
			errors[k] = math.Abs(v-a[k]) * safety / magnify
		}
	}
	values, converged := graded.Eigenvalues(a, errors, j.Dim())
	if !converged {
		return spectrum{}, fmt.Errorf("eigenvalues: %w", eigen.ErrNotConverged)
	}
	var floor float64
	if !isExact(e.problem) {
		floor = e.noise(slices.Max(graded.Rates(a, j.Dim())))
	}
	var b blockSpectrum
	for _, v := range values {
		b.Values, b.Errors = append(b.Values, v.Value), append(b.Errors, max(floor, v.Error))
	}
	b.Rest = math.Inf(-1)
	for _, rate := range heldRates(e.problem) {
		b = b.hold(-rate)
	}
	if e.period > 0 {
		b = b.logarithms()
	}
	return wholeSpectrum(b), nil
}

func (e *equilibria) bifurcation(_ *node, value complex128, blur float64) (Kind, float64) {
	if e.period > 0 {
		return multiplierKind(value, blur, float64(e.period))
	}
	least := 100 * blur
	if !e.small || !isExact(e.problem) {
		// Error splits a double real eigenvalue by up to its square root.
		least = math.Sqrt(e.noise(0)*e.rate) / 10
	}
	if omega := math.Abs(imag(value)); omega > least {
		return Hopf, omega
	}
	return BranchPoint, 0
}

func (e largeEquilibria) block(u extended, index int, near blockSpectrum, stable int) (blockSpectrum, error) {
	return e.solve(e.blocks(u.state())[index], near, 0, stable, true)
}

func (e largeEquilibria) defect(u extended) float64 {
	f, _ := e.residual(u)
	return rms(f) / (e.units[0] * max(e.rate, operatorSize(e.jacobian(u))))
}

func (e largeEquilibria) leadingBetween(u extended, from, to *spectrum, s float64) (float64, error) {
	return e.analyst.leadingBetween(u.state(), from, to, s)
}

// point makes a Point of a station.
func (e *equilibria) point(s station) Point {
	f, _ := e.residual(s.U)
	at := slices.Clone(s.U).state()
	if e.period > 1 {
		s.stability = s.stability.perStep(e.period)
	}
	return Point{State: at, RMS: rms(at.X), Residual: rms(f), Stability: s.stability, Special: s.special}
}
