package continuation

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// periodWeight is the length of a step that changes the logarithm of the period by 1.
	periodWeight = 0.2
	// The last Newton update is below these at ordinary and at special cycles. The error left is about its square, but
	// the multipliers are those from before it.
	ordinaryUpdate, specialUpdate = 1e-6, 1e-10
)

var errMirrorImage = errors.New("the branch is the mirror image of one that has been followed")

// A cycleNode is a cycle with the unit tangent of its branch.
type cycleNode struct {
	mesh       mesh
	z, tangent extended
	// bend is the derivative of the tangent over the last step, or nil.
	bend      extended
	floquet   floquet
	stiffness []float64
	residual  float64
	special   *Special
}

// on returns the node interpolated on another mesh.
func (a cycleNode) on(m mesh) cycleNode {
	if a.bend != nil {
		a.bend = m.from(a.mesh, a.bend)
	}
	a.mesh, a.z, a.tangent, a.stiffness = m, m.from(a.mesh, a.z), m.from(a.mesh, a.tangent), nil
	return a
}

// A cycler follows one branch of cycles.
type cycler struct {
	ctx      context.Context
	problem  Problem
	settings CycleSettings
	system   collocation
	// scale and span are the units of the state and of the parameter.
	scale, span float64
	// step is the length of the next step.
	step float64
	// doubled is set on a branch from a period doubling.
	doubled bool
	cycles  []Cycle
}

func newCycler(ctx context.Context, problem Problem, settings CycleSettings, scale float64) *cycler {
	if scale < 1e-8 {
		scale = 1
	}
	c := &cycler{ctx: ctx, problem: problem, settings: settings, scale: scale, span: settings.Max - settings.Min}
	c.system.tabulate = tabulator(problem, settings.Min, settings.Max)
	return c
}

// covector returns r such that r·v is the inner product of u and v.
func (c *cycler) covector(m mesh, u extended) extended {
	r := make(extended, len(u))
	unit := 1 / (float64(m.n) * c.scale * c.scale)
	for k := range m.nodes() {
		w := m.weight(k) * unit
		for i := k * m.n; i < (k+1)*m.n; i++ {
			r[i] = w * u[i]
		}
	}
	r[len(r)-2], r[len(r)-1] = u[len(u)-2]*periodWeight*periodWeight, u.p()/(c.span*c.span)
	return r
}

func (c *cycler) norm(m mesh, u extended) float64  { return math.Sqrt(floats.Dot(c.covector(m, u), u)) }
func (c *cycler) unit(m mesh, u extended) extended { return u.times(1 / c.norm(m, u)) }

// angle returns the angle between u and a unit vector.
func (c *cycler) angle(m mesh, u, unit extended) float64 {
	r := c.covector(m, u)
	return math.Acos(min(1, floats.Dot(r, unit)/math.Sqrt(floats.Dot(r, u))))
}

// phaseCondition returns the covector of ∫ v·z′ dt, which vanishes on the changes v that do not shift the cycle in time.
func phaseCondition(m mesh, z extended) extended {
	r, slope := m.vector(), make([]float64, m.n)
	for j := range m.intervals() {
		for k, w := range nodeWeights {
			m.combine(slope, z, j, &nodeSlopes[k])
			subtract(m.node(r, degree*j+k), -w, slope)
		}
	}
	return r
}

// correct finds the cycle that differs from the guess by a vector on which the covector vanishes. With nil for that,
// the parameter is held. The tangent makes an acute angle with heading.
func (c *cycler) correct(m mesh, guess, normal, heading extended, tolerance float64) (cycleNode, error) {
	z, phase, held := slices.Clone(guess), phaseCondition(m, guess), normal == nil
	if held {
		normal = m.vector()
		normal[len(normal)-1] = 1
	}
	_, amplitude := m.mean(z)
	tolerance *= min(1, 10*amplitude/c.scale)
	previous := math.Inf(1)
	for i := 0; i < 10 && c.ctx.Err() == nil; i++ {
		if !(z.p() >= c.settings.Min && z.p() <= c.settings.Max) {
			return cycleNode{}, errOutside
		}
		if err := c.system.linearize(m, z, nil); err != nil {
			return cycleNode{}, err
		}
		step, tangent := c.system.solve(phase, normal)
		if held {
			step[len(step)-1] = 0
		}
		size := c.norm(m, step)
		if !(size < 1) || i > 1 && size > previous && size > 1e-7 {
			break
		}
		floats.Add(z, step)
		if (size < tolerance || size < 1e-7 && size > previous/2) && z.p() >= c.settings.Min && z.p() <= c.settings.Max {
			r := c.covector(m, tangent)
			floats.Scale(math.Copysign(1/math.Sqrt(floats.Dot(r, tangent)), floats.Dot(r, heading)), tangent)
			at := cycleNode{mesh: m, z: z, tangent: tangent, floquet: c.system.floquet(c.problem, z), stiffness: slices.Clone(c.system.stiffness)}
			if at.residual = c.residual(m, z); !finite(at.residual, real(at.floquet.logs[0]), tangent.p()) {
				break
			}
			return at, nil
		}
		previous = size
	}
	return cycleNode{}, fmt.Errorf("%w: Newton's method fails on the cycle", ErrNoConvergence)
}

// residual returns the root mean square of dx/dt - f at one Gauss point of each interval.
func (c *cycler) residual(m mesh, z extended) float64 {
	x, f, period := make([]float64, m.n), make([]float64, m.n), math.Exp(z[len(z)-2])
	var sum float64
	for j := range m.intervals() {
		m.combine(x, z, j, &gaussValues[1])
		c.problem.Eval(f, x, z.p())
		m.combine(x, z, j, &gaussSlopes[1])
		subtract(f, 1/(period*m.width(j)), x)
		sum += m.width(j) * floats.Dot(f, f)
	}
	return math.Sqrt(sum / float64(m.n))
}

// fromHopf returns a small cycle beside a Hopf point.
func (c *cycler) fromHopf(hopf Point) (cycleNode, error) {
	if hopf.Special.Multiplicity != 1 {
		return cycleNode{}, fmt.Errorf("the Hopf point at %.10g: %w", hopf.P, ErrNotSimple)
	}
	q, err := hopfVector(jacobian(c.problem, hopf.State), hopf.Special.Frequency)
	if err != nil {
		return cycleNode{}, err
	}
	m := uniformMesh(len(hopf.X), max(c.settings.Intervals, int(math.Pow(0.3/c.settings.Tolerance, 0.2))))
	z, direction := m.vector(), m.vector()
	for k := range m.nodes() {
		sin, cos := math.Sincos(2 * math.Pi * m.time(k))
		copy(m.node(z, k), hopf.X)
		subtract(m.node(direction, k), -cos, q.re())
		subtract(m.node(direction, k), sin, q.im())
	}
	z[len(z)-2], z[len(z)-1] = math.Log(2*math.Pi/hopf.Special.Frequency), hopf.P
	return c.depart(m, z, c.unit(m, direction))
}

// fromCycle returns a cycle beside a period doubling or a branch point. other, if not nil, is the one on the other side.
func (c *cycler) fromCycle(at Cycle, sign float64, other *Cycle) (cycleNode, error) {
	m, z := at.mesh, at.z
	if c.doubled = at.Special.Kind == PeriodDoubling; c.doubled {
		m, z = m.doubled(z)
	}
	// With the parameter held the equations are all but singular, so the answer to any kick is the null vector.
	if err := c.system.linearize(m, z, generic(len(z))); err != nil {
		return cycleNode{}, err
	}
	held := m.vector()
	held[len(held)-1] = 1
	direction, _ := c.system.solve(phaseCondition(m, z), held)
	first, err := c.depart(m, z, c.unit(m, direction).times(sign))
	if err == nil && other != nil {
		if own := c.cycle(first); math.Abs(own.P-other.P) <= 0.05*math.Abs(own.P-at.P)+1e-8*c.span && math.Abs(own.RMS-other.RMS) < 1e-5*c.scale {
			return first, errMirrorImage
		}
	}
	return first, err
}

// depart takes the first step from a bifurcation, on which no other is sought. It is kept so short that the branch is
// nearly straight, and passes no mark.
func (c *cycler) depart(m mesh, z, direction extended) (cycleNode, error) {
	normal := c.covector(m, direction)
	for c.step = c.settings.MaxStep / 8; ; c.step /= 3 {
		b, err := c.correct(m, z.plus(c.step, direction), normal, direction, specialUpdate)
		if err == nil {
			passed := func(p float64) bool { return (p-z.p())*(p-b.z.p()) < 0 && math.Abs(p-z.p()) > 1e-8*c.span }
			chord := b.z.plus(-1, z)
			if c.angle(m, chord, b.tangent) < maxTurn/2 && c.norm(m, chord) < c.settings.MaxStep && !slices.ContainsFunc(c.settings.Marks, passed) {
				return b, nil
			}
			err = fmt.Errorf("%w: the branch has a corner", ErrNoConvergence)
		}
		if errors.Is(err, errOutside) && min(z.p()-c.settings.Min, c.settings.Max-z.p()) < 1e-8*c.span {
			return b, errOutside
		}
		if c.step < 1e-8 || c.ctx.Err() != nil {
			return b, fmt.Errorf("no cycle is found beside parameter value %.10g: %v", z.p(), err) //nolint:errorlint // errOutside must not show.
		}
	}
}

func (c *cycler) emit(at cycleNode) {
	c.cycles = append(c.cycles, c.cycle(at))
	if c.settings.Progress != nil {
		c.settings.Progress(c.cycles[len(c.cycles)-1])
	}
}

// run follows the branch from its first node to its end.
func (c *cycler) run(a cycleNode) (End, error) {
	c.emit(a)
	ceiling, shortest, largest := 1e8*c.scale, a.z[len(a.z)-2], 0.0
	for range c.settings.MaxSteps {
		a = a.on(a.mesh.adapted(c.demand(a), c.settings.Intervals))
		a.tangent = c.unit(a.mesh, a.tangent)
		// Cycles that shrink to a Hopf point must not pass through it.
		_, amplitude := a.mesh.mean(a.z)
		_, ahead := a.mesh.mean(a.z.plus(1e-3*amplitude/c.scale, a.tangent))
		largest = max(largest, amplitude)
		if shrinking := 1e3 * (1 - ahead/amplitude); shrinking > 0 {
			if shrinking > 0.9 && amplitude < min(2e-3*c.scale, largest/20) && math.Abs(a.tangent.p())*amplitude/c.scale < 1e-5*c.span {
				return Joined, nil
			}
			c.step = min(c.step, 0.7*amplitude/c.scale/shrinking)
		}
		b, events, err := c.advance(&a)
		if err != nil && c.ctx.Err() == nil && a.floquet.slowest < 1e-3 && c.settled(1.2, 1e-4) {
			return InfinitePeriod, nil // as near as the equations can be solved
		} else if err != nil {
			return Failed, err
		}
		for _, e := range events {
			again := c.hasPassed(e)
			if c.emit(e); e.special.Kind == BranchPoint && e.special.Turning {
				return Joined, nil
			} else if again {
				return Closed, nil
			}
		}
		c.emit(b)
		size := c.cycles[len(c.cycles)-1].RMS
		c.scale, shortest = max(c.scale, size), min(shortest, b.z[len(b.z)-2])
		// Towards a homoclinic orbit the parameter settles exponentially while the cycle nears a saddle; towards a
		// saddle-node on the cycle, as the inverse square of the period.
		switch {
		case b.z.p() == c.settings.Min || b.z.p() == c.settings.Max:
			return Bound, nil
		case size > ceiling:
			return Unbounded, nil
		case b.floquet.slowest < 1e-4 && c.settled(1.2, 1e-7), b.z[len(b.z)-2] > shortest+math.Log(100) && c.settled(1.2, 2e-6):
			return InfinitePeriod, nil
		case c.settings.MaxPeriod > 0 && b.z[len(b.z)-2] > math.Log(c.settings.MaxPeriod):
			return LongPeriod, nil
		}
		a = b
	}
	return Failed, fmt.Errorf("%w: no end after %d steps, at parameter value %g", ErrNoConvergence, c.settings.MaxSteps, a.z.p())
}

// settled reports whether the period has lately grown by a factor while the parameter stayed within a fraction of its
// range, and the cycle kept its size, as one in a canard explosion does not.
func (c *cycler) settled(factor, fraction float64) bool {
	last := c.cycles[len(c.cycles)-1]
	swing := floats.Distance(last.Highest, last.Lowest, 2)
	for _, at := range slices.Backward(c.cycles) {
		if math.Abs(at.P-last.P) > fraction*c.span {
			return false
		}
		if at.Period*factor < last.Period {
			return floats.Distance(at.Highest, last.Highest, 2)+floats.Distance(at.Lowest, last.Lowest, 2) < 0.02*swing
		}
	}
	return false
}

// hasPassed reports whether the branch has been at this bifurcation before, or at its mirror image.
func (c *cycler) hasPassed(e cycleNode) bool {
	here := c.cycle(e)
	return e.special.Kind != Mark && slices.ContainsFunc(c.cycles, func(at Cycle) bool {
		return at.Special != nil && at.Special.Kind == e.special.Kind && math.Abs(at.P-here.P) < 1e-7*c.span &&
			math.Abs(at.Period/here.Period-1) < 1e-6 && math.Abs(at.RMS-here.RMS) < 1e-6*c.scale &&
			at.Special.UnstableAfter == e.special.UnstableAfter
	})
}

// demand adds to what the cycle needs of the mesh what its multipliers need, as far as a few hundred intervals go.
func (c *cycler) demand(a cycleNode) []float64 {
	demand := a.mesh.demand(a.z, c.settings.Tolerance)
	if a.mesh.n > 2 || a.floquet.slowest < 1e-2 {
		share := min(1.0/3, 200/floats.Sum(a.stiffness))
		for j, s := range a.stiffness {
			demand[j] = max(demand[j], share*s)
		}
	}
	return demand
}

// advance takes one step, shortened as need be. It may move a to a better mesh.
func (c *cycler) advance(a *cycleNode) (cycleNode, []cycleNode, error) {
	precautions := 0
	for grow := 2.0; ; grow = 1 {
		b, err := c.attempt(a)
		var events []cycleNode
		onBound := err == nil && (b.z.p() == c.settings.Min || b.z.p() == c.settings.Max)
		if err == nil && precautions < 2 && !onBound && b.floquet.undecided() > a.floquet.undecided() && b.floquet.noise < 1e-4 {
			precautions, err = precautions+1, errors.New("the step ends on a bifurcation")
		}
		if err == nil && c.doubled {
			if end, ok := c.newStretch(*a, b).undoubles(); ok && (precautions >= 4 || c.newStretch(*a, b).nearOne()) {
				return b, []cycleNode{end}, nil
			} else if ok {
				precautions, err = precautions+1, errors.New("the step may hide a bifurcation before the end")
			}
		}
		if err == nil {
			events, err = c.events(*a, b, 0)
		}
		if err == nil {
			b.bend = b.tangent.plus(-1, a.tangent).times(1 / c.norm(b.mesh, b.z.plus(-1, a.z)))
			c.step = min(c.settings.MaxStep, c.step*min(grow, max(0.5, aimedTurn/c.angle(b.mesh, a.tangent, b.tangent))))
			return b, events, nil
		}
		if c.ctx.Err() != nil {
			return b, nil, c.ctx.Err()
		}
		if c.step /= 2; c.step < 1e-9 {
			return b, nil, fmt.Errorf("the step became too short at parameter value %.10g, period %.6g: %w", a.z.p(), math.Exp(a.z[len(a.z)-2]), err)
		}
	}
}

// attempt predicts and corrects one step, or a shorter one that lands on a bound. If the new cycle needs a finer mesh,
// both ends move to one that suits them both.
func (c *cycler) attempt(a *cycleNode) (cycleNode, error) {
	predict := func(h float64) extended {
		if a.bend == nil {
			return a.z.plus(h, a.tangent)
		}
		return a.z.plus(h, a.tangent).plus(h*h/2, a.bend)
	}
	guess := predict(c.step)
	bound := min(c.settings.Max, max(c.settings.Min, guess.p()))
	landing := bound != guess.p()
	if landing {
		guess = predict(c.step * (bound - a.z.p()) / (guess.p() - a.z.p()))
		guess[len(guess)-1] = bound
	}
	for from, tries := *a, 0; ; tries++ {
		m := from.mesh
		var normal extended
		if !landing {
			normal = c.covector(m, from.tangent)
		}
		b, err := c.correct(m, guess, normal, from.tangent, ordinaryUpdate)
		if err != nil {
			return b, err
		}
		chord := b.z.plus(-1, from.z)
		// A chord no longer than the error of the mesh has no direction.
		if c.angle(m, from.tangent, b.tangent) > 2*maxTurn || c.norm(m, chord) > 100*c.settings.Tolerance && c.angle(m, chord, from.tangent) > maxTurn {
			return b, fmt.Errorf("%w: the branch has a corner", ErrNoConvergence)
		}
		demand := c.demand(b)
		if slices.Max(demand) < 2 {
			*a = from
			return b, nil
		}
		if tries == 3 {
			return b, fmt.Errorf("%w: a mesh of %d intervals does not resolve the cycle", ErrNoConvergence, m.intervals())
		}
		for j, d := range m.demand(from.z, c.settings.Tolerance) {
			demand[j] = max(demand[j], d)
		}
		from = a.on(m.adapted(demand, c.settings.Intervals))
		guess = from.mesh.from(m, b.z)
	}
}
