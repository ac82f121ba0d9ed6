package continuation

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/bifurc/bifurc/eigen"
	"gonum.org/v1/gonum/floats"
)

// newtonStep returns Newton's update at x, and nil if there is none. It is zero at an exact solution.
func (e *equilibria) newtonStep(x []float64) []float64 {
	u := extend(State{x, e.param.lo})
	f, err := e.residual(u)
	if err != nil {
		return nil
	}
	if floats.Norm(f, math.Inf(1)) == 0 {
		return f
	}
	system, err := e.linearize(u, e.jacobian(u), nil)
	if err != nil {
		return nil
	}
	rhs := make([]float64, system.dim())
	floats.ScaleTo(rhs[:len(f)], -1, f)
	step, err := system.solve(rhs, roughSolve)
	if err != nil {
		return nil
	}
	return step[:len(f)]
}

// roughSolve is the relative residual of a linear solve on the way to a guess.
const roughSolve = 1e-3

// deflated runs Newton's method on f(x)·Π(1 + 1/|x - root|²), which has the zeros of f but for the roots (Farrell,
// Birkisson and Funke 2015). That only rescales the plain update. It returns the equilibrium that it reaches, or nil.
//
// Runs differ at random in two ways. Cautious steps stay in a narrow basin, and bold ones reach far states. Roots that
// repel from afar drive the search into new regions, and those that do so only near by let it find their neighbours.
func (e *equilibria) deflated(start []float64, roots [][]float64, random *rand.Rand) []float64 {
	// arrived is the relative size of an update from which the plain method takes over.
	// An iterate has escaped once it is so many times as large as the start.
	const arrived, escaped = 1e-5, 1e12
	steps, reach, cautious, radius := 50, 100.0, random.IntN(2) == 0, math.Pow(10, -2*random.Float64())
	if !e.small {
		steps = 25
	}
	if cautious || !e.small {
		reach = 0.5
	}
	// Distances from a root are measured against that of the start, entry by entry if the unknowns have their own units.
	unitsOf := func(root []float64) []float64 {
		units := difference(start, root)
		for i, d := range units {
			units[i] = math.Abs(d) + math.Abs(root[i])/10 + smallestUnit
		}
		if !e.small {
			return slices.Repeat([]float64{rms(units)}, len(units))
		}
		return units
	}
	metrics, own := make([]metric, len(roots)), unitsOf(make([]float64, len(start)))
	for k, root := range roots {
		metrics[k] = weights(extended(unitsOf(root)).times(radius))
	}
	x, trust := slices.Clone(start), reach
	var last extended
	relative := func(move []float64) (size float64) {
		for i, d := range move {
			size = max(size, math.Abs(d)/(math.Abs(x[i])+own[i]))
		}
		return size
	}
	for range steps {
		step := e.newtonStep(x)
		if step == nil || e.ctx.Err() != nil {
			return nil
		}
		size, pull := relative(step), 0.0
		if size < arrived {
			return e.polish(x)
		}
		for k, root := range roots {
			away := difference(x, nearestImage(e.problem, root, x))
			square := metrics[k].dot(away, away)
			pull += 2 * metrics[k].dot(away, step) / (square * (1 + square))
		}
		factor := 1 / (1 + pull)
		if cautious && last != nil && factor*weights(own).dot(step, last) < 0 {
			// The last step overshot, as it does from the flat part of a sigmoid.
			trust = relative(last) / 2
		} else {
			trust = min(reach, 1.5*trust)
		}
		next := e.within(x, step, math.Copysign(min(math.Abs(factor), trust/size), factor))
		if next == nil || weights(own).norm(next) > escaped {
			return nil
		}
		x, last = next, difference(next, x)
	}
	return nil
}

// within returns x + length·step, with the length cut until the equations are finite there; or nil.
func (e *equilibria) within(x, step []float64, length float64) []float64 {
	const cuts = 6
	for range cuts {
		next := extended(x).plus(length, step)
		if !finite(next...) {
			return nil
		}
		if !e.small || finite(e.size(extend(State{next, e.param.lo}))) {
			return next
		}
		length /= 4
	}
	return nil
}

// polish returns the equilibrium beside a guess, or nil.
func (e *equilibria) polish(guess []float64) []float64 {
	u, err := e.find(extend(State{guess, e.param.lo}))
	if err != nil && e.small && e.ctx.Err() == nil {
		// Towards a multiple root at zero the updates never become small beside the state.
		snap(u[:len(guess)], guess)
		u, err = e.find(u)
	}
	if err != nil {
		return nil
	}
	return u.x()
}

// isolated reports whether the equations cease to hold as a small problem's root moves in its softest direction. They
// go on holding along a line of equilibria, and where a term has underflowed or saturated, which is no equilibrium at all.
func (e *equilibria) isolated(x []float64) bool {
	// move is long enough to show a triple root, and clear a multiple of rounding error that no noise reaches.
	const move, clear = 1e-2, 100
	if !e.small {
		return true
	}
	u := extend(State{x, e.param.lo})
	j := e.jacobian(u)
	system, err := newBordered(j, nil)
	if err != nil {
		system, err = newBordered(shifted{j, math.Sqrt(epsilon) * cmp.Or(operatorSize(j), 1)}, nil)
	}
	if err != nil {
		return true // The Jacobian is not finite, as at the root of a square root.
	}
	soft, err := system.solve(e.pattern, 0)
	if err != nil {
		return false
	}
	var size float64
	for i, d := range soft {
		size = max(size, math.Abs(d)/max(math.Abs(x[i]), min(1, cmp.Or(rms(x), 1))))
	}
	moved := u.plus(move/size, append(soft, 0))
	f, err := e.residual(moved)
	return err != nil || e.excess(moved, f, func() eigen.Operator { return e.jacobian(moved) }) > clear
}
