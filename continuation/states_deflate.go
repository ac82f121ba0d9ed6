package continuation

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// A space is a fixed-point space, with what is known of where its states lie.
type space struct {
	problem Problem
	// centres holds at least one point about which to start. Those that are equilibria are deflated.
	centres [][]float64
	// directions spans the moves from a centre, with vectors of rms 1, and size is a typical move. If directions is nil,
	// each unknown moves by itself, on the scale of its own value.
	directions [][]float64
	size       float64
}

const (
	// leadingModes is the number of eigenvectors along which the states of a large problem are sought.
	leadingModes = 24
	// mostElements is the order up to which all isotropy subgroups of a group on a small problem are listed.
	mostElements = 1000
	// mostSpaces bounds the fixed-point spaces that are searched. The smallest come first.
	mostSpaces = 48
)

// spaces returns the whole space of a problem, and the spaces in which to deflate, which end with the whole one.
func (s *searcher) spaces(centres []Equilibrium) (whole space, all []space, err error) {
	first := centres[0]
	whole = space{problem: s.problem}
	for _, e := range slices.Concat(centres, s.known) {
		if len(e.X) == len(first.X) {
			whole.centres = append(whole.centres, e.X)
		}
	}
	small := s.equations(s.problem, first.X).small
	switch {
	case small && s.symmetry != nil && len(s.symmetry.group.Elements) <= mostElements && s.brief == 0:
		all, err = s.isotropySpaces(first.X)
	case !small:
		whole.directions, whole.size, all = s.modeSpaces(first)
	}
	return whole, append(all[:min(len(all), mostSpaces)], whole), err
}

// isotropySpaces returns the fixed-point space of one isotropy subgroup of each conjugacy class, but for the whole space.
func (s *searcher) isotropySpaces(centre []float64) (all []space, err error) {
	subgroups, _, err := s.symmetry.group.Subgroups(rep.Identity(len(centre)))
	isotropies := []*restriction{s.symmetry.restrict(s.symmetry.group)}
	for _, h := range subgroups {
		if !h.Whole && len(h.Fixed) < len(centre) {
			isotropies = append(isotropies, s.symmetry.restrict(h.Action()))
		}
	}
	for _, r := range isotropies {
		all = append(all, space{problem: r, centres: [][]float64{r.reduce(centre)}})
	}
	return all, err
}

// modeSpaces returns the least stable modes at a state, the amplitude at which the first is in balance, and the spaces in
// which branches would be sought if the modes with one eigenvalue were critical. If there are none, the whole space remains.
func (s *searcher) modeSpaces(at Equilibrium) (directions [][]float64, size float64, all []space) {
	modes, err := eigen.Rightmost(s.ctx, jacobian(s.problem, at.State), eigen.Settings{
		Above: math.Inf(1), Extra: min(leadingModes, len(at.X)), Vectors: true, ResidualTolerance: criticalTolerance,
	})
	if err != nil || len(modes.Values) == 0 {
		return nil, 0, nil
	}
	problem, centre := s.problem, at.State
	if s.symmetry != nil {
		problem, centre, _ = restrictToStart(problem, centre) // the group has been checked
	}
	switcher, symmetric := problem.(Switcher)
	if r, restricted := problem.(*restriction); restricted {
		// The modes are in the coordinates of the whole problem, and not in those of its blocks.
		unsplit := *r
		unsplit.parts = nil
		switcher = &unsplit
	}
	// The modes that are damped nearly as much as the last are seldom the main ones of a state.
	last := len(modes.Values) - 1
	depth := cmp.Or(real(modes.Values[0]-modes.Values[last]), math.Abs(real(modes.Values[0])), 1)
	size = s.equations(s.problem, at.X).amplitude(Ray{s.problem, at.X, modes.Vectors[:1]}, depth)
	least := min(0, (real(modes.Values[0])+real(modes.Values[last]))/2)
	for last > 0 && real(modes.Values[last]) < least {
		last--
	}
	modes.Vectors = modes.Vectors[:last+1]
	var kernel []Mode
	for i, v := range modes.Vectors {
		kernel = append(kernel, Mode{Vector: v})
		repeated := i+1 < len(modes.Values) && alike(real(modes.Values[i]), real(modes.Values[i+1]), 1)
		if repeated || !symmetric || s.brief > 0 {
			continue
		}
		switching, _ := switcher.Switch(centre, kernel) // and the whole space is searched all the same
		for _, seed := range switching.Seeds {
			if seed.Problem == nil {
				seed.Problem, seed.X = problem, centre.X
			}
			if len(seed.Kernel) > 0 {
				all = append(all, space{seed.Problem, [][]float64{seed.X}, withUnitRMS(seed.Kernel), size})
			}
		}
		kernel = nil
	}
	return withUnitRMS(modes.Vectors), size, all
}

func withUnitRMS(vectors [][]float64) [][]float64 {
	return lists.Map(vectors, func(v []float64) []float64 { return extended(v).times(1 / rms(v)) })
}

// start returns a random point about one of the given ones.
func (v space) start(random *rand.Rand, points [][]float64) []float64 {
	x := slices.Clone(points[random.IntN(len(points))])
	if v.directions != nil {
		// The spread in size is a factor of three either way.
		size := v.size * math.Exp(random.NormFloat64()) / math.Sqrt(float64(len(v.directions)))
		for _, d := range v.directions {
			floats.AddScaled(x, size*random.NormFloat64(), d)
		}
		return x
	}
	if random.IntN(2) == 0 {
		// Newton's method fails if any unknown is badly placed, so half the starts move only one.
		i := random.IntN(len(x))
		unit := cmp.Or(math.Abs(points[random.IntN(len(points))][i]), 1)
		x[i] += unit * math.Pow(10, 0.75*random.NormFloat64()) * random.NormFloat64()
		return x
	}
	if len(points) > 2 && random.IntN(2) == 0 {
		// The differences between known states have the right scales, and point along the valleys in which more may lie.
		for range 1 + random.IntN(2) {
			floats.AddScaled(x, 0.7*random.NormFloat64(), difference(points[random.IntN(len(points))], points[random.IntN(len(points))]))
		}
		for i, d := range difference(x, points[random.IntN(len(points))]) {
			x[i] += 0.2 * d * random.NormFloat64()
		}
		return x
	}
	// Nothing else tells the scale of a user's variables, so the moves span decades.
	decades := func() float64 { return math.Pow(10, 1.25*random.NormFloat64()) }
	size, style := decades(), random.IntN(4)
	for i, value := range x {
		unit := cmp.Or(math.Abs(value), 1)
		switch style {
		case 0: // keeps the signs, as concentrations need
			x[i] = math.Copysign(unit, value) * decades()
		case 1: // forgets the point, which may be small by chance
			x[i] = size * random.NormFloat64()
		case 2:
			x[i] += unit * decades() * random.NormFloat64()
		default:
			x[i] += unit * size * random.NormFloat64()
		}
	}
	return x
}

// patience is the number of starts in a row that must find nothing new. It grows with the directions to be tried, until
// the cost of a start grows faster.
func (s *searcher) patience(v space) int {
	const least, probe = 4, 16
	n := v.problem.Dim()
	starts := min(60*(n+1), 400, 2400/n)
	if v.directions != nil {
		starts = min(starts, least*len(v.directions))
	}
	if s.brief > 0 {
		return max(1, starts/probe)
	}
	return max(least, starts*s.runs(n)/defaultRuns(n))
}

func (s *searcher) deflateIn(spaces []space) error {
	for batch := range slices.Chunk(spaces, batchSize) {
		var trials []trial
		for _, v := range batch {
			trials = append(trials, func(random *rand.Rand) outcome { return s.deflate(v, random) })
		}
		if _, err := s.round(ByDeflation, trials); err != nil {
			return err
		}
	}
	return nil
}

// deflate finds equilibria in one space, until many starts have found no more.
func (s *searcher) deflate(v space, random *rand.Rand) (o outcome) {
	// mostImages bounds the images of a root that are deflated with it. Each slows Newton's method a little.
	const defaultLimit, mostImages = 200, 48
	limit := cmp.Or(s.settings.Limit, defaultLimit)
	if s.brief > 0 {
		limit = len(s.known) + 2*s.brief // states are born in pairs
	}
	e := s.equations(v.problem, v.centres[0])
	var roots [][]float64
	add := func(x []float64) bool {
		if slices.ContainsFunc(roots, func(r []float64) bool { return sameRoot(v.problem, State{r, s.p}, x) }) {
			return false
		}
		if !e.isolated(x) {
			o.unsettled = true
			return false
		}
		roots = append(roots, x)
		state := s.classify(v.problem, x)
		if i := slices.IndexFunc(o.states, func(other Equilibrium) bool { return s.conjugate(other, state) }); i >= 0 {
			// Of the copies that a period makes, the one nearest the origin stands for all.
			if state.RMS < (1-sameSize)*o.states[i].RMS {
				o.states[i] = state
			}
			return false
		}
		o.states = append(o.states, state)
		if _, restricted := v.problem.(*restriction); s.symmetry != nil && !restricted && e.small {
			elements := s.symmetry.group.Elements
			for _, g := range elements[:min(len(elements), mostImages)] {
				image := g(state.X)
				if !slices.ContainsFunc(roots, func(r []float64) bool { return floats.EqualApprox(r, image, sameSize*state.RMS) }) {
					roots = append(roots, image)
				}
			}
		}
		return true
	}
	for _, centre := range v.centres {
		if x := e.polish(centre); x != nil {
			add(x)
		}
	}
	for misses := 0; misses < s.patience(v) && s.ctx.Err() == nil; misses++ {
		if len(o.states) >= limit {
			o.limited = true
			break
		}
		x := e.deflated(v.start(random, slices.Concat(v.centres[:1], roots)), roots, random)
		if x != nil && add(x) {
			misses = -1
		}
	}
	return o
}
