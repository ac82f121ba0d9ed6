package continuation

import (
	"cmp"
	"context"
	"iter"
	"math"
	"math/rand/v2"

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
	// Noise returns the problem with no symmetry, the uniform state in it, and a random sum of the waves, which has
	// rms 1 where it does not vanish.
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

// amplitude returns the size of a typical pattern: the largest on the rays of the first triad and the first wave.
func (p *patternSearch) amplitude() (size float64) {
	for _, method := range []Method{FromTriad, FromWave} {
		for _, planform := range firstOf(p.band.Planforms(method), 1) {
			for _, ray := range planform.Rays() {
				size = max(size, p.equations(ray.Problem, ray.Origin).amplitude(ray, p.band.Depth))
			}
		}
	}
	return size
}

func firstOf(planforms iter.Seq[Planform], count int) (first []Planform) {
	for planform := range planforms {
		first = append(first, planform)
		if len(first) == count {
			break
		}
	}
	return first
}

// cells returns the spaces of the first few planforms, in which deflation finds the states whose waves are unequal.
func (p *patternSearch) cells(size float64) (spaces []space) {
	const each = 4
	for _, method := range []Method{FromTriad, FromWave, FromPair} {
		for _, planform := range firstOf(p.band.Planforms(method), each) {
			rays := planform.Rays()
			for _, ray := range rays[:min(1, len(rays))] {
				spaces = append(spaces, space{ray.Problem, [][]float64{ray.Origin}, withUnitRMS(ray.modes()), size})
			}
		}
	}
	return spaces
}
