package continuation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A Discrete problem may be the map that takes x to x + f(x, p), whose fixed points are then its equilibria. Their
// spectrum is that of the exponents log(multiplier)/period, and their bifurcations are those of cycles: [Fold],
// [BranchPoint], [PeriodDoubling] and [Torus].
type Discrete interface {
	IsMap() bool
}

// MaxMapDim is the most unknowns of a map. All its multipliers are computed, since any may be the largest.
const MaxMapDim = 400

// maxMapPeriod is the longest cycle of a map that is sought or followed. A cascade has converged to rounding error by then.
const maxMapPeriod = 1 << 10

// TooUnstable is the end of a branch of a map's cycles at which a multiplier passes 10⁸. Newton's method then reaches
// no further than its reciprocal.
// It also ends large or spatial cycles on which a perturbation grows 10⁷-fold in a period, or in half of a symmetric one.
const TooUnstable End = "too-unstable"

const largestMultiplier = 1e8

// mapPeriod returns how many steps of a map the problem takes at once, or 0 if it is a flow.
func mapPeriod(problem Problem) int {
	switch p := unrestricted(problem).(type) {
	case iterate:
		return p.times
	case Discrete:
		if p.IsMap() {
			return 1
		}
	}
	return 0
}

// Iterate returns the map that takes several steps of a [Discrete] problem at once. Its fixed points are the points of the
// cycles whose periods divide that number.
func Iterate(problem Problem, times int) Problem {
	if times <= 1 {
		return problem
	}
	if it, ok := problem.(iterate); ok {
		return iterate{it.once, it.times * times}
	}
	return iterate{problem, times}
}

// An iterate has the abilities of its map, by the chain rule.
type iterate struct {
	once  Problem
	times int
}

func (it iterate) Dim() int                         { return it.once.Dim() }
func (it iterate) IsMap() bool                      { return true }
func (it iterate) Turns(change []float64) []float64 { return turnsOf(it.once, change) }

// walk calls visit before each step, and returns the whole change. That is summed apart from x, which may be far larger.
func (it iterate) walk(x []float64, p float64, visit func(at State)) []float64 {
	y, f, change := slices.Clone(x), make([]float64, len(x)), make([]float64, len(x))
	for range it.times {
		visit(State{y, p})
		it.once.Eval(f, y, p)
		subtract(y, -1, f)
		subtract(change, -1, f)
	}
	return change
}

func (it iterate) Eval(dst, x []float64, p float64) {
	copy(dst, it.walk(x, p, func(State) {}))
	if turns := it.Turns(dst); turns != nil {
		subtract(dst, 1, turns)
	}
}

// Jacobian accumulates the product less the identity: (I + J)(I + A) - I = A + J + J·A.
func (it iterate) Jacobian(x []float64, p float64) eigen.Operator {
	sum := mat.NewDense(len(x), len(x), nil)
	var product mat.Dense
	it.walk(x, p, func(at State) {
		j := assemble(jacobian(it.once, at))
		product.Mul(j, sum)
		sum.Add(sum, j)
		sum.Add(sum, &product)
	})
	return matrix{sum}
}

// paramDerivative is no method of a [ParamDeriver], since differences need the parameter's range.
func (it iterate) paramDerivative(start State, param axis) []float64 {
	sum, carried := make([]float64, len(start.X)), make([]float64, len(start.X))
	it.walk(start.X, start.P, func(at State) {
		jacobian(it.once, at).Apply(carried, sum)
		subtract(sum, -1, carried)
		subtract(sum, -1, paramDerivative(it.once, at, param))
	})
	return sum
}

// Rounding carries the error of each step to the end by the product of the later steps. A bound that was carried
// step by step would grow exponentially even on a stable cycle.
func (it iterate) Rounding(dst, x []float64, p float64) {
	n := len(x)
	var steps []*mat.Dense
	var bounds [][]float64
	it.walk(x, p, func(at State) {
		a := mat.DenseCopyOf(assemble(jacobian(it.once, at)))
		bound := rounding(it.once, at, a.RawMatrix().Data)
		for i, v := range at.X {
			a.Set(i, i, a.At(i, i)+1)
			bound[i] += epsilon * math.Abs(v)
		}
		steps, bounds = append(steps, a), append(bounds, bound)
	})
	clear(dst)
	later, next := mat.NewDense(n, n, identity(n)), mat.NewDense(n, n, nil)
	for k, a := range slices.Backward(steps) {
		for i := range n {
			for l, v := range later.RawRowView(i) {
				dst[i] += math.Abs(v) * bounds[k][l]
			}
		}
		next.Mul(later, a)
		later, next = next, later
	}
}

func (it iterate) Hold(at State) (Problem, error) {
	held, err := hold(it.once, at)
	return iterate{held, it.times}, err
}

func (it iterate) HeldRates() []float64 {
	return lists.Map(heldRates(it.once), func(rate float64) float64 { return 1 - math.Pow(1-rate, float64(it.times)) })
}

func (it iterate) Symmetries() []Symmetry {
	if e, ok := it.once.(Equivariant); ok {
		return e.Symmetries()
	}
	return nil
}

// oneStep returns the map that a problem iterates, and any other problem as it is. Neither is restricted.
func oneStep(problem Problem) Problem {
	problem = unrestricted(problem)
	if it, ok := problem.(iterate); ok {
		return it.once
	}
	return problem
}

// MapOrbit returns the cycle of a map through a fixed point of a [Discrete] problem, or of its [Iterate].
func MapOrbit(problem Problem, at State) Orbit {
	o := Orbit{P: at.P}
	iterate{oneStep(problem), mapPeriod(problem) + 1}.walk(at.X, at.P, func(at State) {
		o.Times, o.States = append(o.Times, float64(len(o.Times))), append(o.States, slices.Clone(at.X))
	})
	return o
}

// logarithms turns the eigenvalues of f into the logarithms of the multipliers of x + f.
func (b blockSpectrum) logarithms() blockSpectrum {
	order := lists.Indices(len(b.Values))
	slices.SortStableFunc(order, func(i, k int) int { return cmp.Compare(cmplx.Abs(1+b.Values[k]), cmplx.Abs(1+b.Values[i])) })
	values, errs := b.Values, b.Errors
	b.Values, b.Errors = nil, nil
	for _, i := range order {
		// A multiplier below its error is 0 for all that is known, and is stable all the same.
		v, size := values[i], cmplx.Abs(1+values[i])
		log := math.Log(max(size, epsilon))
		if cmplx.Abs(v) < 0.5 {
			log = math.Log1p(real(v)*(2+real(v))+imag(v)*imag(v)) / 2
		}
		b.Values, b.Errors = append(b.Values, complex(log, cmplx.Phase(1+v))), append(b.Errors, errs[i]/max(1, size)+epsilon*min(1, cmplx.Abs(v)))
	}
	return b
}

// multiplierOf is the exponential, which is exactly real where the logarithm is that of a real number.
func multiplierOf(log complex128) complex128 {
	// largestLog keeps a product of two finite.
	const largestLog = 350
	multiplier := cmplx.Exp(complex(min(real(log), largestLog), imag(log)))
	if math.Abs(imag(log)) == math.Pi {
		return complex(real(multiplier), 0)
	}
	return multiplier
}

// multiplierKind names the point at which a multiplier is on the unit circle, and gives the frequency of its exponent.
func multiplierKind(log complex128, blur, period float64) (Kind, float64) {
	// Error splits a double real multiplier by up to its square root.
	angle, split := math.Abs(imag(log)), min(0.1, math.Sqrt(blur)/10)
	switch {
	case angle >= math.Pi-split:
		return PeriodDoubling, 0
	case angle > split:
		return Torus, angle / period
	}
	return BranchPoint, 0
}

// perStep turns the logarithms of a cycle's multipliers into exponents.
func (s Stability) perStep(period int) Stability {
	k := float64(period)
	s.Leading, s.Rightmost = s.Leading/k, slices.Clone(s.Rightmost)
	for i, e := range s.Rightmost {
		s.Rightmost[i].Value, s.Rightmost[i].Error = e.Value/complex(k, 0), e.Error/k
	}
	return s
}

// doubling returns the seeds at a period doubling of a map, which is a pitchfork of the map taken twice. Its two sides
// are one cycle, a step apart.
func (d *diagram) doubling(b Branch, p Point) (Switching, error) {
	if 2*mapPeriod(b.Problem) > maxMapPeriod {
		return Switching{Omitted: []string{fmt.Sprintf("cycles of periods above %d", maxMapPeriod)}}, nil
	}
	twice := Iterate(unrestricted(b.Problem), 2)
	if r, ok := b.Problem.(*restriction); ok {
		twice = (&symmetry{base: twice, group: r.group, blocks: r.blocks}).restrict(r.isotropy())
	}
	result, err := d.switching(twice, p)
	for i, seed := range result.Seeds {
		if seed.Problem == nil {
			seed.Problem, seed.X = twice, p.X
		}
		seed.Reversible = true
		result.Seeds[i] = seed
	}
	return result, err
}

// undoubles reports whether a pitchfork on a map's cycles is where they run into those of half the period.
func (w *walk) undoubles(at station) bool {
	return isUndoubled(w.equations.problem, at.U.state(), w.pos.At.U.state())
}

// isUndoubled reports whether the two halves of a map's cycle are far closer than those of one beside it.
func isUndoubled(problem Problem, at, beside State) bool {
	const farCloser = 0.01
	period := mapPeriod(problem)
	gap := func(at State) float64 {
		x, _ := site{problem: problem, State: at}.lifted()
		return rms(difference(nearestImage(oneStep(problem), MapOrbit(problem, State{x, at.P}).States[period/2], x), x))
	}
	return period > 0 && period%2 == 0 && gap(at) < farCloser*gap(beside)
}

// phases returns a site of a map's cycle at each of its points, and any other site as it is.
func (s site) phases() []site {
	period := mapPeriod(s.problem)
	sites, once := []site{s}, oneStep(s.problem)
	if r, ok := s.problem.(*restriction); ok && period > 1 {
		once = (&symmetry{base: once, group: r.group, blocks: r.blocks}).restrict(r.isotropy())
	}
	for len(sites) < period {
		next := func(x []float64) []float64 {
			f := make(extended, len(x))
			once.Eval(f, x, s.P)
			return f.plus(1, x)
		}
		s.X, s.around = next(s.X), slices.Clone(s.around)
		for i, x := range s.around {
			s.around[i] = next(x)
		}
		sites = append(sites, s)
	}
	return sites
}

// nearestPhase is nearestImage among all the points of a map's cycle.
func nearestPhase(problem Problem, u, other extended) extended {
	n := problem.Dim()
	best := nearestImage(problem, u, other)
	for _, s := range (site{problem: problem, State: State{u[:n], u[n]}}).phases()[1:] {
		image := nearestImage(problem, slices.Concat(s.X, u[n:]), other)
		if rms(difference(image[:n], other[:n])) < rms(difference(best[:n], other[:n])) {
			best = image
		}
	}
	return best
}

var errEscapes = errors.New("the iterates leave every bound, or the domain of the map")

// mapAttractor iterates a map for ever longer, until the state comes back after some number of steps.
func mapAttractor(ctx context.Context, problem Problem, start State) (Orbit, error) {
	x, extent := slices.Clone(start.X), make([]float64, len(start.X))
	var found Orbit
	for steps := 2 * maxMapPeriod; steps <= settlingSteps/2; steps *= 2 {
		if steps > 2*maxMapPeriod {
			subtract(x, -1, iterate{problem, steps}.walk(x, start.P, func(State) {}))
		}
		var states [][]float64
		iterate{problem, 2 * maxMapPeriod}.walk(x, start.P, func(at State) { states = append(states, slices.Clone(at.X)) })
		x = states[len(states)-1]
		if !finite(x...) || ctx.Err() != nil {
			return Orbit{}, cmp.Or(ctx.Err(), errEscapes)
		}
		for _, y := range states {
			for i, v := range nearestImage(problem, y, x) {
				extent[i] = max(extent[i], math.Abs(v-x[i]), cancellation*math.Abs(v), smallestUnit)
			}
		}
		m := weights(extent)
		distance := func(y, z []float64) float64 { return m.distance(nearestImage(problem, y, z), z) }
		for period := 1; period <= maxMapPeriod; period++ {
			if distance(states[len(states)-1-period], x) > settledGap {
				continue
			}
			// Beside a period doubling the second return is closer than the first, so each divisor is tried.
			for k := 1; k <= period; k++ {
				if period%k != 0 {
					continue
				}
				p, err := solveAndAnalyze(ctx, Iterate(problem, k), State{x, start.P})
				if err != nil || distance(p.X, x) > 100*settledGap || p.Unstable > 0 && distance(p.X, x) > cancellation {
					continue
				}
				found = MapOrbit(Iterate(problem, k), p.State)
				if p.Unstable == 0 {
					return found, nil
				}
				break
			}
			break
		}
	}
	if found.States == nil {
		return found, errUnsettled
	}
	return found, nil
}

func solveAndAnalyze(ctx context.Context, problem Problem, guess State) (Point, error) {
	at, err := Solve(ctx, problem, guess)
	if err != nil {
		return Point{}, err
	}
	return Analyze(ctx, problem, at)
}
