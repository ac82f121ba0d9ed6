package continuation

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/eigen"
)

// Solve finds an equilibrium near the guess, at the guess's parameter value, by a damped inexact Newton method.
// If it fails, the state returned is the best one seen.
func Solve(ctx context.Context, problem Problem, guess State) (State, error) {
	if err := checkState(problem, guess); err != nil {
		return guess, err
	}
	c := corrector{ctx: ctx, problem: problem, lo: guess.P, hi: guess.P, metric: metric{1, 1}}
	result, err := c.solve(extend(guess))
	return result.u.state(), err
}

var errOutside = errors.New("the parameter left its range")

// A corrector brings points of the extended space back to the curve of equilibria.
type corrector struct {
	ctx     context.Context
	problem Problem
	lo, hi  float64
	metric  metric
}

// A correction is the outcome of Newton's method.
type correction struct {
	u          extended
	residual   float64
	iterations int
}

// A newtonTask is one use of Newton's method.
type newtonTask struct {
	// normal defines the hyperplane through the guess in which the solution is sought. If nil, p is held fixed.
	normal extended
	// slack is the length of an update that may be put down to rounding error when the residual no longer falls.
	slack float64
	// damped asks for a line search, and the patience that a poor guess needs.
	damped bool
}

// solve finds an equilibrium at the parameter value of a guess that may be poor.
func (c *corrector) solve(guess extended) (correction, error) {
	return c.newton(guess, newtonTask{slack: 1e-9, damped: true})
}

// correct finds the equilibrium in the hyperplane through a prediction that was made over a step of length h.
func (c *corrector) correct(guess, normal extended, h float64) (correction, error) {
	return c.newton(guess, newtonTask{normal: normal, slack: min(1e-8, 1e-3*h)})
}

// evaluate puts f(u) in f and returns the point with its residual.
func (c *corrector) evaluate(f []float64, u extended) (correction, error) {
	if !(u.p() >= c.lo && u.p() <= c.hi) {
		return correction{u: u}, errOutside
	}
	c.problem.Eval(f, u.x(), u.p())
	at := correction{u: u, residual: rms(f)}
	if !finite(at.residual) {
		return at, fmt.Errorf("%w: the equations are not finite at parameter value %g", ErrNoConvergence, u.p())
	}
	return at, nil
}

// newton iterates down to rounding error. A fixed bound on the residual would not do: near onset the residual of a
// state with the wrong amplitude is of the order of that amplitude cubed.
func (c *corrector) newton(guess extended, task newtonTask) (correction, error) {
	f := make([]float64, len(guess)-1)
	at, err := c.evaluate(f, slices.Clone(guess))
	if err != nil {
		return at, err
	}
	limit := 10
	if task.damped {
		limit = 100
	}
	var gain float64
	for i := 1; i <= limit; i++ {
		if err := c.ctx.Err(); err != nil {
			return at, err
		}
		if at.residual == 0 {
			return at, nil
		}
		j := jacobian(c.problem, at.u.state())
		if i == 1 {
			gain = operatorSize(j)
		}
		rounding := epsilon * rms(at.u.x()) * gain
		if !isDense(j) && at.residual <= 8*rounding/max(1, gain) {
			return at, nil
		}
		update, err := c.update(at.u, j, f, task.normal, forcing(at.residual, rounding))
		if err != nil {
			if at.residual <= 8*rounding {
				return at, nil
			}
			return at, err
		}
		next, err := c.evaluate(f, at.u.plus(1, update))
		next.iterations = i
		falling := err == nil && next.residual <= at.residual/2
		if err == nil && (c.negligible(update, at.u) ||
			!falling && (at.residual <= 1e3*rounding || c.metric.norm(update) <= task.slack*(1+rms(at.u.x())/c.metric.State))) {
			if next.residual <= at.residual {
				return next, nil
			}
			return at, nil
		}
		switch {
		case task.damped:
			if next, err = c.searchLine(f, at, update, next, err); err != nil {
				return at, err
			}
		case err != nil:
			return at, err
		case i > 2 && next.residual > at.residual:
			return at, fmt.Errorf("%w: Newton's method diverges at residual %.2g", ErrNoConvergence, at.residual)
		}
		at = next
	}
	return at, fmt.Errorf("%w: residual %.2g after %d Newton steps", ErrNoConvergence, at.residual, limit)
}

// forcing returns the relative tolerance of a linear solve: no finer than rounding error, nor than the error that the
// nonlinearity will leave anyway, which is about the relative residual.
func forcing(residual, rounding float64) float64 {
	return min(1e-3, max(1e-8, rounding/residual, epsilon*residual/rounding))
}

func (c *corrector) negligible(update, u extended) bool {
	return rms(update.x()) <= NewtonTolerance*rms(u.x())+4*epsilon*min(1, c.metric.State) &&
		math.Abs(update.p()) <= NewtonTolerance*min(c.metric.Param, 1+math.Abs(u.p()))+4*epsilon*math.Abs(u.p())
}

// searchLine halves the update until the residual falls. next and err are the outcome of the whole update.
func (c *corrector) searchLine(f []float64, at correction, update extended, next correction, err error) (correction, error) {
	for t := 0.5; err != nil || next.residual >= at.residual; t /= 2 {
		if t < 1e-9 {
			return at, fmt.Errorf("%w: Newton's method stalls at residual %.2g", ErrNoConvergence, at.residual)
		}
		next, err = c.evaluate(f, at.u.plus(t, update))
	}
	return next, nil
}

// update solves for one Newton step, to the given relative tolerance if the solver is iterative.
func (c *corrector) update(u extended, j eigen.Operator, f []float64, normal extended, tolerance float64) (extended, error) {
	n := len(f)
	system, err := c.linearize(u, j, normal)
	if err != nil {
		return nil, err
	}
	rhs := make([]float64, system.dim())
	floats.ScaleTo(rhs[:n], -1, f)
	solution, err := system.solve(rhs, tolerance)
	if err != nil {
		return nil, err
	}
	if normal == nil {
		return append(solution[:n:n], 0), nil
	}
	return solution[:n+1], nil
}

// linearize borders J with ∂f/∂p and the normal, if there is one, and then with a phase condition and its multiplier
// for each direction along the group orbit.
func (c *corrector) linearize(u extended, j eigen.Operator, normal extended) (*bordered, error) {
	var borders []border
	if normal != nil {
		row := c.metric.row(normal)
		borders = append(borders, border{paramDerivative(c.problem, u.state(), c.lo, c.hi), row.x(), row.p()})
	}
	for _, phase := range orbitBasis(c.problem, u.x()) {
		borders = append(borders, border{column: phase, row: phase})
	}
	return newBordered(j, borders)
}

// tangent returns the unit tangent to the branch at u that makes an acute angle with the guess.
func (c *corrector) tangent(u, guess extended) (extended, error) {
	system, err := c.linearize(u, jacobian(c.problem, u.state()), guess)
	if err != nil {
		return nil, err
	}
	// Solving for the change to the guess keeps the slow directions accurate when the solver is iterative.
	n := len(u) - 1
	rhs := make([]float64, system.dim())
	system.j.Apply(rhs[:n], guess.x())
	floats.AddScaled(rhs[:n], guess.p(), system.borders[0].column)
	floats.Scale(-1, rhs)
	change, err := system.solve(rhs, 1e-9)
	if err != nil {
		return nil, err
	}
	return c.metric.unit(guess.plus(1, change[:n+1])), nil
}

// operatorSize estimates the norm of j from one product.
func operatorSize(j eigen.Operator) float64 {
	v, image := generic(j.Dim()), make([]float64, j.Dim())
	j.Apply(image, v)
	return rms(image) / rms(v)
}
