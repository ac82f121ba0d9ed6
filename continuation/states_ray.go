package continuation

import (
	"cmp"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"gonum.org/v1/gonum/floats"
)

// modes returns an orthonormal basis of the span of the waves, some of which the problem's symmetry may tie together.
func (r Ray) modes() [][]float64 { return orthonormal(r.Waves, offOrbit*floats.Norm(r.Waves[0], 2)) }

// direction returns the sum of the waves, with rms 1.
func (r Ray) direction() []float64 {
	sum := make([]float64, len(r.Origin))
	for _, w := range r.Waves {
		floats.Add(sum, w)
	}
	return extended(sum).times(1 / rms(sum))
}

// A balance is a state on a ray at which its waves neither grow nor decay, taken together.
type balance struct {
	x []float64
	// restoring is set if they decay beyond it, as they must at a stable state.
	restoring bool
}

// balances climbs a ladder of amplitudes. On each rung the waves are held, one Newton step lets all other modes follow
// them, and the force that holds them gives their growth rate. That is the Lyapunov-Schmidt reduction with no series,
// so it finds subcritical states too. If the waves grow for as long as it can be followed, the last rung is returned.
func (e *equilibria) balances(ray Ray, depth float64) (found []balance) {
	const (
		ratio, mostRungs = 1.5, 48
		// The ladder ends where the growth rate has fallen or risen by these multiples of the depth.
		fallen, risen = 0.25, 16
	)
	direction, modes, n := ray.direction(), ray.modes(), len(ray.Origin)
	image := make([]float64, n)
	e.jacobian(extend(State{ray.Origin, e.param.lo})).Apply(image, direction)
	linear := floats.Dot(image, direction) / float64(n)
	borders := lists.Map(modes, func(v []float64) border { return border{column: v, row: v} })
	amplitude := e.weakAmplitude(ray.Origin, direction, max(math.Abs(linear), vanishing*depth))
	// last and older are the states on the two rungs below, and before and earlier their growth rates.
	x, last, before := extended(ray.Origin).plus(amplitude, direction), ray.Origin, linear
	older, earlier := last, before
	for range mostRungs {
		u := extend(State{x, e.param.lo})
		f, err := e.residual(u)
		var system *bordered
		if err == nil {
			system, err = newBordered(e.jacobian(u), borders)
		}
		var solution []float64
		if err == nil {
			solution, err = system.solve(append(extended(f).times(-1), make([]float64, len(modes))...), roughSolve)
		}
		if err != nil || e.ctx.Err() != nil || rms(solution[:n]) > amplitude {
			break
		}
		var growth float64
		for k, v := range modes {
			growth -= solution[n+k] * floats.Dot(v, direction) / (amplitude * float64(n))
		}
		x = x.plus(1, solution[:n])
		if growth*before < 0 {
			found = append(found, balance{extended(last).plus(before/(before-growth), difference(x, last)), growth < 0})
		}
		// Near a fold both balances can lie between two rungs, about a peak of the growth rate that neither shows.
		peak := before + (before-min(growth, earlier))/2
		if before < 0 && before > max(growth, earlier) && peak > 0 {
			found = append(found, balance{older, false}, balance{x, true})
		}
		older, earlier, last, before = last, before, x, growth
		if growth < min(0, linear)-fallen*depth || growth > max(0, linear)+risen*depth {
			break
		}
		x, amplitude = extended(ray.Origin).plus(ratio, difference(x, ray.Origin)), ratio*amplitude
	}
	if before > 0 && !slices.Equal(last, ray.Origin) {
		found = append(found, balance{last, true})
	}
	return found
}

// amplitude returns that of the outermost balance on a ray, or if it has none, that at which it ceases to be linear.
func (e *equilibria) amplitude(ray Ray, depth float64) float64 {
	balances := e.balances(ray, depth)
	if len(balances) == 0 {
		return e.weakAmplitude(ray.Origin, ray.direction(), depth/4)
	}
	return rms(difference(balances[len(balances)-1].x, ray.Origin))
}

// weakAmplitude returns about the largest move along a direction at which the nonlinear terms change no growth rate by
// as much as half the given one.
func (e *equilibria) weakAmplitude(origin, direction []float64, rate float64) float64 {
	const mostDoublings = 60
	linear := make(extended, len(origin))
	e.jacobian(extend(State{origin, e.param.lo})).Apply(linear, direction)
	weak := func(amplitude float64) bool {
		f, err := e.residual(extend(State{extended(origin).plus(amplitude, direction), e.param.lo}))
		return err == nil && rms(linear.plus(-1/amplitude, f)) < rate/2
	}
	amplitude := cmp.Or(rms(origin), 1) / 8
	for i := 0; i < mostDoublings && weak(2*amplitude); i++ {
		amplitude *= 2
	}
	for i := 0; i < mostDoublings && !weak(amplitude); i++ {
		amplitude /= 2
	}
	return amplitude
}

// nearby returns the equilibrium that plain Newton steps reach soon from a good guess, or nil.
func (e *equilibria) nearby(guess []float64) []float64 {
	const arrived = 1e-3
	x, size := extended(guess), rms(guess)
	for range newtonSteps {
		step := e.newtonStep(x)
		if step == nil || rms(step) > size {
			return nil
		}
		x = x.plus(1, step)
		if rms(step) < arrived*size {
			return e.polish(x)
		}
	}
	return nil
}
