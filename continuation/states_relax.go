package continuation

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/eigen"
)

// runs returns the number of simulations from noise in a space of n unknowns.
func (s *searcher) runs(n int) int {
	if s.brief > 0 {
		return 1
	}
	return cmp.Or(s.settings.Runs, defaultRuns(n))
}

// defaultRuns keeps the simulations of a large problem to about a second.
func defaultRuns(n int) int { return min(32, max(2, 12_000/n)) }

// simulate steps in time from random starts in a space.
func (s *searcher) simulate(v space) error {
	run := func(random *rand.Rand) outcome { return s.relaxed(v.problem, v.centres[0], v.start(random, v.centres)) }
	return s.repeat(run, s.runs(v.problem.Dim()))
}

func (s *searcher) repeat(run trial, times int) error {
	for batch := range slices.Chunk(slices.Repeat([]trial{run}, times), batchSize) {
		if _, err := s.round(FromNoise, batch); err != nil {
			return err
		}
	}
	return nil
}

// relaxed returns the state that the flow leads to from a start.
func (s *searcher) relaxed(problem Problem, centre, start []float64) outcome {
	e := s.equations(problem, start)
	x := e.relax(start)
	if x == nil || !e.isolated(x) {
		return outcome{unsettled: true}
	}
	return outcome{states: []Equilibrium{s.classify(problem, e.orCentre(x, centre))}}
}

// orCentre returns a solution, or the centre if it is that same equilibrium. At a bifurcation, Newton's method stops a
// long way short of the centre, at a state of less symmetry.
func (e *equilibria) orCentre(x, centre []float64) []float64 {
	at := State{centre, e.param.lo}
	if e.size(extend(at)) <= e.size(extend(State{x, at.P}))+epsilon*rms(centre) && sameRoot(e.problem, at, x) {
		return centre
	}
	return x
}

// relax follows the flow until it has all but stopped, and returns the equilibrium there, or nil.
//
// It is the linearly implicit Euler method, so stiffness costs nothing. A step may change the velocity by only part of
// itself. That is no accuracy to speak of, but it keeps the step below the time scale of whatever moves most, so that
// the state leaves a saddle as the flow does.
func (e *equilibria) relax(start []float64) []float64 {
	const (
		mostSteps = 400
		// aimed and refused are relative changes of the velocity in one step.
		aimed, refused = 0.5, 1.5
		// stopped is the move in one step, relative to the longest, from which Newton's method takes over.
		stopped = 1e-4
	)
	u := extend(State{start, e.param.lo})
	f, err := e.residual(u)
	if err != nil {
		return nil
	}
	j := e.jacobian(u)
	dt := aimed / cmp.Or(operatorSize(j), 1)
	var velocity []float64
	var longest float64
	for range mostSteps {
		move := implicitMove(j, f, dt)
		next := u.plus(1, append(slices.Clip(move), 0))
		change := math.Inf(1)
		slope, err := e.residual(next)
		if err == nil && finite(move...) {
			change = velocityChange(velocity, extended(move).times(1/dt))
		}
		if e.ctx.Err() != nil {
			return nil
		}
		if !(change <= refused) {
			// The last velocity may be what is wrong, and no shorter step would then agree with it.
			dt, velocity = dt/4, nil
			continue
		}
		u, f, j, velocity, longest = next, slope, e.jacobian(next), extended(move).times(1/dt), max(longest, rms(move))
		if rms(move) <= stopped*longest && change > aimed/2 || rms(f) == 0 {
			return e.polish(u.x())
		}
		dt *= min(2, max(0.5, aimed/change))
	}
	return nil
}

// velocityChange is the difference of two velocities, relative to the first. It is 0 if that is not known.
func velocityChange(before, after []float64) float64 {
	if before == nil {
		return 0
	}
	return floats.Distance(before, after, 2) / floats.Norm(before, 2)
}

// implicitMove solves (1/dt - J)·move = f. The move is not finite if that fails.
func implicitMove(j eigen.Operator, f []float64, dt float64) []float64 {
	// roughly is enough for a step that is itself of first order.
	const roughly = 0.03
	var op eigen.Operator = shifted{j, 1 / dt}
	if _, ok := j.(Inverter); ok {
		op = newShiftedInverter(shifted{j, 1 / dt})
	}
	system, err := newBordered(op, nil)
	var move []float64
	if err == nil {
		move, err = system.solve(extended(f).times(-1), roughly)
	}
	if err != nil {
		return slices.Repeat([]float64{math.NaN()}, len(f))
	}
	return move
}

// shifted is J - shift.
type shifted struct {
	j     eigen.Operator
	shift float64
}

func (s shifted) Dim() int { return s.j.Dim() }

func (s shifted) Apply(dst, x []float64) {
	s.j.Apply(dst, x)
	floats.AddScaled(dst, -s.shift, x)
}

func (s shifted) Assemble(a *mat.Dense) {
	a.Copy(assemble(s.j))
	for i := range s.Dim() {
		a.Set(i, i, a.At(i, i)-s.shift)
	}
}

// A shiftedInverter is preconditioned by the Jacobian's resolvent if it has one, and otherwise by its inverse.
type shiftedInverter struct {
	shifted
	invert func(dst, b []float64)
}

func newShiftedInverter(s shifted) shiftedInverter {
	resolver, ok := s.j.(Resolver)
	if !ok || s.Dim() <= smallDim {
		return shiftedInverter{s, s.j.(Inverter).ApproximateInverse}
	}
	resolve := resolver.ApproximateResolvent(complex(s.shift, 0))
	z, solved := make([]complex128, s.Dim()), make([]complex128, s.Dim())
	return shiftedInverter{s, func(dst, b []float64) {
		for i, v := range b {
			z[i] = complex(v, 0)
		}
		resolve(solved, z)
		for i, v := range solved {
			dst[i] = real(v)
		}
	}}
}

func (s shiftedInverter) ApproximateInverse(dst, b []float64) { s.invert(dst, b) }
