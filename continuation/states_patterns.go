package continuation

import (
	"cmp"
	"context"
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/eigen"
)

// An Explorer is a problem on a periodic domain, which tells [States] where its patterns are. Every problem that it
// returns is an Explorer of the same equations, and shares nothing that changes with any other.
type Explorer interface {
	// Uniform returns the problem of all uniform states, and the mean of x.
	Uniform(x []float64) (Problem, []float64)
	// Reduce returns the problem whose subgroup is all that fixes x, and a translate of x in its coordinates.
	Reduce(x []float64) (Problem, []float64)
	// Conjugate reports whether the group takes x to the state y of another problem.
	Conjugate(x []float64, other Problem, y []float64) bool
	// Band returns the least stable waves at a uniform equilibrium.
	Band(ctx context.Context, uniform State) (Band, error)
}

// A Band is the waves that grow fastest on a uniform state, or decay most slowly.
type Band struct {
	// Top is the largest growth rate, and Depth is by how much that of a wave half as short again falls below it.
	Top, Depth float64
	// Planforms yields, for a method, one of each conjugacy class of its sums of waves, by decreasing Growth.
	Planforms func(Method) iter.Seq[Planform]
	// Noise returns the problem with no symmetry, the uniform state in it, and a random sum of the waves with rms 1.
	Noise func(*rand.Rand) (problem Problem, uniform, noise []float64)
	// Suspects yields blocks of a pattern's Jacobian one by one, those most likely to be unstable first.
	Suspects func(pattern Problem, at State) iter.Seq[Block]
}

// A Planform is a sum of waves.
type Planform struct {
	// Growth is the least growth rate of its waves. Primary is set if one of them has the largest of all.
	Growth  float64
	Primary bool
	// Rays returns one ray for each choice of phases that is worth trying.
	Rays func() []Ray
}

// A Ray leads from a uniform state along a sum of waves, in the problem that keeps the sum's symmetry.
type Ray struct {
	Problem Problem
	Origin  []float64
	Waves   [][]float64
}

const (
	// batchSize is the number of trials in a round. It is fixed, so that results do not depend on the threads.
	batchSize = 8
	// mostUniform bounds the uniform states about which patterns are sought.
	mostUniform = 4
)

// explore looks for the uniform states, and for the patterns about them.
func (s *searcher) explore(explorer Explorer) error {
	flat, mean := explorer.Uniform(s.starts[0].X)
	if at, err := Settle(s.ctx, flat, State{mean, s.p}); err == nil {
		mean = at.X
	}
	// The uniform states are needed whatever their stability, so they are found outside the rounds.
	uniform := s.deflate(space{problem: flat, centres: [][]float64{mean}}, rand.New(rand.NewPCG(s.settings.Seed, 0)))
	if _, err := s.round(ByDeflation, []trial{func(*rand.Rand) outcome { return uniform }}); err != nil {
		return err
	}
	for _, state := range uniform.states[:min(len(uniform.states), mostUniform)] {
		band, err := state.Problem.(Explorer).Band(s.ctx, state.State)
		if err != nil {
			return err
		}
		if band.Planforms == nil {
			continue
		}
		s.screen = func(e Equilibrium) bool { return s.unstableIn(band.Suspects(e.Problem, e.State), band.Depth) }
		p := &patternSearch{searcher: s, band: band}
		if err := p.run(); err != nil {
			return err
		}
	}
	return nil
}

// unstableIn reports whether one of the blocks has an eigenvalue that is clearly positive, among some of the size of rate.
func (s *searcher) unstableIn(blocks iter.Seq[Block], rate float64) bool {
	// An eigenvalue that is nearer to zero than this allows is left to the whole spectrum.
	const accuracy, clearly = 1e-5, 10
	tolerance := accuracy * rate
	for b := range blocks {
		if b.Damping > 0 {
			continue
		}
		result, err := eigen.Rightmost(s.ctx, b.Operator, eigen.Settings{Above: math.Inf(1), Extra: 1, Tolerance: tolerance, Deflate: b.Neutral})
		if err == nil && len(result.Values) > 0 && real(result.Values[0]) > clearly*tolerance {
			return true
		}
	}
	return false
}

// A patternSearch looks for the patterns about one uniform state.
type patternSearch struct {
	*searcher
	band Band
}

func (p *patternSearch) run() error {
	if p.brief > 0 {
		return p.probe()
	}
	// Triads go first, because a pair that is part of one often ends on it, and would be taken for a stable pair.
	for _, method := range []Method{FromTriad, FromWave, FromPair} {
		if err := p.sweep(method); err != nil {
			return err
		}
	}
	size := p.amplitude()
	if err := p.deflateIn(p.cells(size)); err != nil {
		return err
	}
	whole, _, _ := p.band.Noise(rand.New(rand.NewPCG(0, 0)))
	return p.repeat(func(random *rand.Rand) outcome {
		problem, x, noise := p.band.Noise(random)
		// Weak noise lets the fastest waves win, and only strong noise leaves a uniform state that is stable.
		strength := 1 + 2*random.Float64()
		if p.band.Top > 0 {
			strength = math.Pow(10, -random.Float64())
		}
		return p.relaxed(problem, x, extended(x).plus(strength*size, noise))
	}, p.runs(whole.Dim()))
}

// sweep tries the planforms of a method, outwards from the critical circle until they have long ceased to be stable.
func (p *patternSearch) sweep(method Method) error {
	// Beyond the last stable planform so many are tried, and so many times as many as up to it.
	const beyond, times, defaultLimit = 16, 2, 2000
	// Whatever is found, all planforms are tried whose waves grow. Pairs are far more, and near onset stable only in the
	// inner third of that band (Eckhaus), so for them that third is enough until one is stable.
	least := 0.0
	if method == FromPair {
		least = max(0, p.band.Top*2/3)
	}
	next, stop := iter.Pull(p.band.Planforms(method))
	defer stop()
	for tried, wanted := 0, beyond; ; {
		var trials []trial
		for len(trials) < batchSize {
			planform, ok := next()
			if !ok || tried+len(trials) >= wanted && planform.Growth <= least && len(trials) == 0 {
				break
			}
			if tried+len(trials) >= cmp.Or(p.settings.Limit, defaultLimit) {
				p.tally(Effort{Method: method, Limited: true})
				break
			}
			trials = append(trials, p.trial(planform))
		}
		finds, err := p.round(method, trials)
		if err != nil || len(trials) < batchSize {
			return err
		}
		for _, f := range finds {
			if f.Stability.Unstable == 0 {
				wanted = (1+times)*(tried+f.Trial) + beyond
			}
		}
		tried += len(trials)
	}
}

// probe tries the first few planforms of each method one at a time, and before all the triads with a primary wave.
func (p *patternSearch) probe() error {
	const each, scanned = 4, 200
	for i, method := range []Method{FromTriad, FromTriad, FromWave, FromPair} {
		tried, seen := 0, 0
		for planform := range p.band.Planforms(method) {
			seen++
			if tried == each || seen > scanned || p.done() {
				break
			}
			if method == FromTriad && planform.Primary != (i == 0) {
				continue
			}
			tried++
			if _, err := p.round(method, []trial{p.trial(planform)}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *patternSearch) trial(planform Planform) trial {
	return func(*rand.Rand) (o outcome) {
		for _, ray := range planform.Rays() {
			o.states = append(o.states, p.statesOn(ray)...)
		}
		for i := range o.states {
			o.states[i].primary = planform.Primary
		}
		return o
	}
}

// statesOn returns the equilibria that the balances on a ray lead to.
func (p *patternSearch) statesOn(ray Ray) (states []Equilibrium) {
	e := p.equations(ray.Problem, ray.Origin)
	for _, b := range e.balances(ray, p.band.Depth) {
		if p.settings.Stable && !b.restoring {
			continue
		}
		x := e.nearby(b.x)
		if x == nil && b.restoring {
			x = e.relax(b.x)
		}
		if x != nil {
			states = append(states, p.classify(ray.Problem, e.orCentre(x, ray.Origin)))
		}
	}
	return states
}

// amplitude returns the size of a typical pattern: the outermost balance on the first ray that has one.
func (p *patternSearch) amplitude() float64 {
	size := 1.0
	for _, method := range []Method{FromTriad, FromWave} {
		for planform := range p.band.Planforms(method) {
			for _, ray := range planform.Rays() {
				e := p.equations(ray.Problem, ray.Origin)
				balances := e.balances(ray, p.band.Depth)
				if len(balances) > 0 {
					return rms(difference(balances[len(balances)-1].x, ray.Origin))
				}
				size = e.weakAmplitude(ray.Origin, ray.direction(), p.band.Depth)
			}
			break
		}
	}
	return size
}

// cells returns the spaces of the first few planforms, in which deflation finds the states whose waves are unequal.
func (p *patternSearch) cells(size float64) (spaces []space) {
	const each = 4
	for _, method := range []Method{FromTriad, FromWave, FromPair} {
		count := 0
		for planform := range p.band.Planforms(method) {
			if count++; count > each {
				break
			}
			for _, ray := range planform.Rays()[:1] {
				spaces = append(spaces, space{ray.Problem, [][]float64{ray.Origin}, withUnitRMS(ray.modes()), size})
			}
		}
	}
	return spaces
}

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
	borders := make([]border, len(modes))
	for k, v := range modes {
		borders[k] = border{column: v, row: v}
	}
	amplitude := e.weakAmplitude(ray.Origin, direction, max(math.Abs(linear), vanishing*depth))
	x, last, before := extended(ray.Origin).plus(amplitude, direction), ray.Origin, linear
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
		last, before = x, growth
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
