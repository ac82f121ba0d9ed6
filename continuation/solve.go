package continuation

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// Solve finds an equilibrium near the guess, at the guess's parameter value, by a damped inexact Newton method.
// If it fails, the state returned is the best one seen.
func Solve(ctx context.Context, problem Problem, guess State) (State, error) {
	e, err := equilibriaAt(ctx, problem, guess)
	if err != nil {
		return guess, err
	}
	u, err := e.find(extend(guess))
	return u.state(), err
}

// Analyze returns the stability of an equilibrium.
func Analyze(ctx context.Context, problem Problem, at State) (Point, error) {
	e, err := equilibriaAt(ctx, problem, at)
	if err != nil {
		return Point{}, err
	}
	n, err := e.standing(extend(at))
	if err != nil {
		return Point{}, err
	}
	return e.point(station{node: n, stability: n.Spectrum.stability()}), nil
}

// equilibriaAt returns the path for work at one value of the parameter.
func equilibriaAt(ctx context.Context, problem Problem, at State) (*equilibria, error) {
	if err := checkState(problem, at); err != nil {
		return nil, err
	}
	problem, err := hold(problem, at)
	if err != nil {
		return nil, err
	}
	return newEquilibria(ctx, problem, at, Settings{Min: at.P, Max: at.P}.withDefaults()), nil
}

// standing returns the node, with its spectrum and no tangent, of an equilibrium at a fixed parameter value.
func (e *equilibria) standing(u extended) (node, error) {
	at := node{U: u}
	if e.small {
		at.Noise = e.standingNoise(u)
	}
	return at, e.inspect(&at, nil)
}

// standingNoise returns how far rounding error moves an equilibrium of a small problem at a fixed parameter value.
func (e *equilibria) standingNoise(u extended) []float64 {
	system, err := e.linearize(u, e.jacobian(u), nil)
	if err != nil {
		system = nil
	}
	return e.noiseOf(u, system)
}

// find is Newton's method at a fixed parameter value, with the line search and the patience that a poor guess needs.
func (e *equilibria) find(guess extended) (extended, error) {
	const patience = 100
	u := slices.Clone(guess)
	for i, x := range guess.x() {
		e.units[i] = math.Abs(x)
		if !e.small {
			e.units[i] = 1
		}
	}
	for range patience {
		if err := e.ctx.Err(); err != nil {
			return u, err
		}
		e.gain = 0
		step, done, err := e.update(u, holding(len(u)-1, len(u)), nil)
		if err != nil {
			return u, err
		}
		if step != nil && !done {
			next, fell := e.searchLine(u, step)
			if fell {
				u = next
				continue
			}
			if rms(step.x()) > stagnation*rms(u.x()) && (isExact(e.problem) || rms(step.x()) > stagnation) {
				return u, fmt.Errorf("%w: Newton's method stalls at residual %.2g", ErrNoConvergence, e.size(u))
			}
		} else if step != nil {
			u = u.plus(1, step)
		}
		return u, e.checkResolved(u)
	}
	return u, fmt.Errorf("%w: residual %.2g after %d Newton steps", ErrNoConvergence, e.size(u), patience)
}

func (e *equilibria) size(u extended) float64 {
	f, _ := e.residual(u)
	return rms(f)
}

// searchLine halves an update until the residual falls, and reports whether it did. Once the rounding error of a large
// equation could hide a small one, each counts by the size of its own terms.
func (e *equilibria) searchLine(u, step extended) (extended, bool) {
	const shortest = 1e-9
	n := len(u) - 1
	m := metric(slices.Repeat([]float64{1}, n))
	before, _ := e.residual(u)
	var a []float64
	if e.small {
		a = entries(e.jacobian(u))
	}
	if e.small && m.norm(before) < clearOfNoise*m.norm(rounding(e.problem, u.state(), a)) {
		for i := range m {
			var terms float64
			for k, v := range a[i*n : (i+1)*n] {
				terms += math.Abs(v) * (math.Abs(u[k]) + math.Abs(step[k]))
			}
			m[i] = 0
			if terms > 0 {
				m[i] = 1 / terms
			}
		}
	}
	for length := 1.0; length > shortest; length /= 2 {
		next := u.plus(length, step)
		snap(next, u)
		if f, err := e.residual(next); err == nil && m.norm(f) < m.norm(before) {
			return next, true
		}
	}
	return u, false
}

// checkResolved refuses a state so large that floating-point numbers no longer resolve the equations around it. There
// every residual is rounding error, and any state would pass for an equilibrium.
func (e *equilibria) checkResolved(u extended) error {
	const nudge, linear = 1e-12, 0.1
	if !e.small || !isExact(e.problem) {
		return nil
	}
	moved := slices.Clone(u)
	for i, sign := range e.pattern {
		moved[i] *= 1 + nudge*sign
	}
	n := len(u) - 1
	here, there := entries(e.jacobian(u)), entries(e.jacobian(moved))
	for i := range n {
		var size, change float64
		for k, x := range u.x() {
			size, change = size+math.Abs(here[i*n+k]*x), change+math.Abs((there[i*n+k]-here[i*n+k])*x)
		}
		if change > linear*size && nudge*math.Abs(u[i]) > linear {
			return fmt.Errorf("%w: Newton's method runs away to a state of size %.2g", ErrNoConvergence, rms(u.x()))
		}
	}
	return nil
}
