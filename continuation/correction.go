package continuation

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/eigen"
)

// On a large problem a Jacobian, with its derivative in the parameter and its preconditioner, costs more than a solve with
// it. So the updates that lead to one node share them as far as that costs no accuracy. Nothing passes from one node to
// the next, which keeps a resumed run the same as one that was never stopped.

const (
	// A system serves again if its update has cut the residual by chordContraction, and was shorter than chordReach times
	// the distance to the nearest node. The second test is for the slow modes, which hardly show in a residual.
	chordContraction, chordReach = 1e-3, 1e-2
	// nearRounding is the excess that one more update removes, if rounding error lets it.
	nearRounding = 100
)

// A correction is an update of Newton's method, with the system that gave it.
type correction struct {
	system *bordered
	// excess is that of the residual before it.
	excess float64
	// short says that it kept within chordReach, and final that the system is as good as that of the point it led to.
	short, final bool
}

// update iterates down to rounding error. A fixed bound on the residual would not do: near onset the residual of a
// state with the wrong amplitude is of the order of that amplitude cubed.
func (e *equilibria) update(u extended, within plane, near *node) (extended, bool, error) {
	if !within.again {
		e.last = nil
	}
	f, err := e.residual(u)
	if err != nil || !slices.ContainsFunc(f, func(v float64) bool { return v != 0 }) {
		return nil, true, err
	}
	j := sync.OnceValue(func() eigen.Operator { return e.jacobian(u) })
	excess := e.excess(u, f, j)
	if excess <= 1 {
		return nil, true, nil
	}
	var row extended
	if within.held < 0 {
		row = within.row
	}
	// An update leaves about this part of the residual: for Newton's method the relative residual, by the nonlinearity.
	left := 8 * epsilon * excess
	var system *bordered
	chord := e.last != nil && e.last.short && excess < chordContraction*e.last.excess
	if chord {
		system, left = e.last.system, excess/e.last.excess
	} else {
		system, err = e.linearize(u, j(), row)
	}
	if err != nil {
		return nil, false, err
	}
	rhs := make([]float64, system.dim())
	floats.ScaleTo(rhs[:len(f)], -1, f)
	// The solve need be no finer than that, nor than rounding error.
	solution, err := system.solve(rhs, min(1e-3, max(1e-8, 1/(8*excess), left)))
	if err != nil {
		return nil, false, err
	}
	step := append(extended(solution[:len(f):len(f)]), 0)
	if row != nil {
		step[len(f)] = solution[len(f)]
	}
	done := e.negligible(step, u) && (!chord || left*excess < nearRounding) || excess < nearRounding
	if !e.small && near != nil {
		reach := e.length(step) / e.length(u.plus(-1, near.U))
		e.last = &correction{system, excess, reach < chordReach, done && !chord && row != nil && reach < LocationTolerance}
	}
	return step, done, nil
}

// length is that of a step of a large problem.
func (e *equilibria) length(step extended) float64 {
	return math.Hypot(rms(step.x())/e.units[0], step.p()/(e.param.hi-e.param.lo))
}

// tangentSystem returns the system at the point that the last update led to, bordered by the row.
func (e *equilibria) tangentSystem(u, row extended) (*bordered, error) {
	last := e.last
	e.last = nil
	if last != nil && last.final && slices.Equal(last.system.borders[0].row, row.x()) {
		return last.system, nil
	}
	system, err := e.linearize(u, e.jacobian(u), row)
	if err == nil && last != nil && last.short {
		system.inverter = last.system.inverter
	}
	return system, err
}
