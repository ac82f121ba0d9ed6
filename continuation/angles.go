package continuation

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// An Angular problem may have unknowns that are angles, so that states which differ by whole turns are one. Its branches
// close when an angle has gone round, and its cycles may be rotations. No angle is wrapped: each changes continuously
// along a branch, and along a cycle.
type Angular interface {
	// Turns returns the whole turns that are nearest to a change of the state, as a change of the state; or nil for none.
	Turns(change []float64) []float64
}

// A Forced problem stands for equations that are periodic in time. Its last unknown is the time in periods of the
// forcing, an angle whose turn is 1. The responses to the forcing are then cycles like any others.
type Forced interface {
	Angular
	// ForcingPeriod reports false if the problem is not forced.
	ForcingPeriod(p float64) (period float64, forced bool)
}

// ErrForcingPeriod is wrapped by the error of a [Forced] problem that does not have the period it claims.
var ErrForcingPeriod = errors.New("the forcing period is wrong")

// turnsOf returns the whole turns nearest to a change of the state, or nil.
func turnsOf(problem Problem, change []float64) []float64 {
	r, restricted := problem.(*restriction)
	if !restricted {
		if a, ok := problem.(Angular); ok {
			return a.Turns(change)
		}
		return nil
	}
	if _, ok := r.base.(Angular); !ok {
		return nil
	}
	if turns := turnsOf(r.base, r.Lift(change)); turns != nil {
		return r.reduce(turns)
	}
	return nil
}

// nearestImage returns u with its angles moved by whole turns, to lie nearest to those of another point. Both begin with a
// state of the problem.
func nearestImage(problem Problem, u, other extended) extended {
	n := problem.Dim()
	turns := turnsOf(problem, difference(other[:n], u[:n]))
	if turns == nil {
		return u
	}
	u = slices.Clone(u)
	subtract(u, -1, turns)
	return u
}

func (e *equilibria) image(u, other extended) extended { return nearestPhase(e.problem, u, other) }

func isForced(problem Problem, p float64) bool {
	f, forced := problem.(Forced)
	if forced {
		_, forced = f.ForcingPeriod(p)
	}
	return forced
}

// checkForcing tries the period of a forced problem across a range of the parameter, at states near x.
func checkForcing(problem Problem, x []float64, param axis) error {
	const values = 8
	if !isForced(problem, param.lo) {
		return nil
	}
	forced, _ := problem.(Forced)
	for k := range values + 2 {
		// The ends, and between them no round numbers, at which a wrong period may happen to be right.
		p := param.clamp(param.lo + (param.hi-param.lo)*(float64(k)-between)/values)
		period, _ := forced.ForcingPeriod(p)
		if !(period > 0 && finite(period)) {
			return fmt.Errorf("%w: it is %g at parameter value %.10g, and must be positive and finite in the whole range", ErrForcingPeriod, period, p)
		}
		if !repeats(problem, State{x, p}, 1) {
			return fmt.Errorf("%w: the equations do not repeat after the time %.10g, at parameter value %.10g", ErrForcingPeriod, period, p)
		}
	}
	return nil
}

// repeats reports whether forced equations are the same after a shift of their phase, and after many such shifts.
func repeats(problem Problem, near State, shift float64) bool {
	// So many phases meet a pulse that lasts 1% of the period. A period must be right to about the digits of agreed.
	const phases, agreed = 256, 1e-9
	n := len(near.X)
	x, offsets := slices.Clone(near.X), generic(n)
	for i := range x {
		x[i] += math.Abs(offsets[i]) * (math.Abs(x[i]) + 0.01) / 10
	}
	f, later, noise, misfit := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	var extent gauge
	for k := range phases {
		shifts := []float64{1, 1, -3, 1000}[k%4]
		x[n-1] = (float64(k) + between) / phases
		problem.Eval(f, x, near.P)
		x[n-1] += shifts * shift
		problem.Eval(later, x, near.P)
		if rounder, ok := problem.(Rounder); ok {
			rounder.Rounding(noise, x, near.P)
		}
		if !finite(f...) {
			continue
		}
		extent.cover(slices.Clone(f), slices.Clone(f))
		for i, v := range f {
			misfit[i] = max(misfit[i], (math.Abs(later[i]-v)-100*(noise[i]+epsilon*math.Abs(v)))/math.Abs(shifts))
		}
	}
	for i, low := range extent.Low {
		if !(misfit[i] <= agreed*(extent.High[i]-low)) {
			return false
		}
	}
	return true
}

// winds reports whether an unknown is an angle that goes round in each period.
func (m mesh) winds(i int) bool { return m.turn != nil && m.turn[i] != 0 }

// of returns the mesh of a nearby cycle, which winds alike.
func (m mesh) of(z extended) mesh {
	own := meshOf(m.n, z)
	own.turn = m.turn
	return own
}

// unwound returns the mesh as it serves for a change of a cycle, which is periodic whatever the cycle's angles do.
func (m mesh) unwound() mesh {
	m.turn = nil
	return m
}

// addTurns adds a multiple of the turn to a state.
func (m mesh) addTurns(x []float64, multiple float64) {
	if m.turn != nil {
		subtract(x, -multiple, m.turn)
	}
}
