package continuation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/graded"
)

const (
	// periodWeight is the length of a step that changes the logarithm of the period, or of each interval, by 1.
	periodWeight = 0.2
	// A positive variable's unit is at most relativeUnit times its value, down to the fraction deepest of its swing.
	relativeUnit, deepest = 30, 1e-8
	// resolvedRate is the product of an interval and a rate up to which collocation has that rate to about 1%.
	resolvedRate = 4.5
	// The last Newton update is below these at ordinary and at special cycles. The error left is about its square, but
	// the multipliers are those from before it.
	ordinaryUpdate, specialUpdate = 1e-7, 1e-9
)

// orbits is the path of periodic orbits, by collocation. A point is a vector on a [mesh].
type orbits struct {
	problem  Problem
	settings CycleSettings
	param    axis
	system   collocation
	// seed is where the problem and its twist come from. If large is set the path is [largeOrbits].
	seed  WaveSeed
	twist *twist
	large bool
	// m is the last metric, and units are the variables' units in it.
	m        metric
	units    []float64
	positive []bool
	// turn is that of every mesh on the branch.
	turn []float64
	// doubled is set on a branch from a period doubling. halves then measures how a cycle's two halves differ, along
	// their difference at the position.
	doubled bool
	halves  extended
	// tangent is that of the last linearisation, and moved is the length of the update that came from it.
	tangent extended
	moved   float64
}

func (o *orbits) pose(seed WaveSeed) {
	o.seed, o.problem, o.twist, o.large = seed, seed.Problem, seed.twist(), seed.Problem.Dim() > MaxCycleDim || seed.Blocks != nil
	o.system.tabulate, o.system.twist = tabulator(o.problem, o.param), o.twist
}

// cycleData is what a node knows of its cycle.
type cycleData struct {
	mesh mesh
	// lowest and highest are the extremes at the mesh's nodes.
	lowest, highest []float64
	// coupling holds the greatest size of each entry of the Jacobian on the cycle. It is nil in a large problem.
	coupling []float64
	// stiffness is that of each interval. It is nil once the cycle has moved to another mesh.
	stiffness []float64
	residual  float64
}

func newCycleData(m mesh, z extended) *cycleData {
	data := &cycleData{mesh: m}
	lowest, highest := m.extremeNodes(z)
	for i := range m.n {
		data.lowest, data.highest = append(data.lowest, z[lowest[i]*m.n+i]), append(data.highest, z[highest[i]*m.n+i])
	}
	return data
}

func (c *cycleData) swing(i int) float64 { return c.highest[i] - c.lowest[i] }

// resolvesRates reports whether the mesh follows the fastest growth and decay beside the cycle.
func (c *cycleData) resolvesRates() bool {
	return c.stiffness != nil && slices.Max(c.stiffness) < 2*resolvedRate
}

// driven returns how far the other variables would move each one, if their pulls did not cancel, and how far their
// rounding errors do.
func (c *cycleData) driven(period float64) (swings, noise []float64) {
	n := c.mesh.n
	swings, noise = make([]float64, n), make([]float64, n)
	if c.coupling == nil {
		return swings, slices.Repeat([]float64{epsilon * max(slices.Max(c.highest), -slices.Min(c.lowest))}, n)
	}
	// A variable whose pulls cancel, as a symmetry can make them, moves by their error alone. It passes that on as if it
	// had the swing that they would give it.
	const cancelled = 1e-9
	rates, passed := graded.Rates(c.coupling, n), make([]float64, n)
	size := func(i int) float64 { return max(c.highest[i], -c.lowest[i], passed[i]) }
	for again := true; again; {
		again = false
		for i, rate := range rates {
			swings[i], noise[i] = 0, epsilon*size(i)
			for k, v := range c.coupling[i*n : (i+1)*n] {
				if k != i {
					pull := v / max(rate, 1/period)
					swings[i], noise[i] = swings[i]+pull*max(c.swing(k), passed[k]), noise[i]+pull*epsilon*size(k)
				}
			}
			if passed[i] == 0 && c.swing(i) > 0 && c.swing(i) < cancelled*swings[i] {
				passed[i], again = swings[i], true
			}
		}
	}
	return swings, noise
}

// noise returns for each variable the variation that the errors of the others could cause.
func (o *orbits) noise(at *node) []float64 {
	swings, noise := at.cycle.driven(periodOf(at.U))
	for i := range noise {
		noise[i] = 10*noise[i] + o.settings.Tolerance*swings[i]/100
	}
	return noise
}

func periodOf(z extended) float64 { return math.Exp(z[len(z)-2]) }

func (o *orbits) metric(pos *position) metric {
	at, mesh := &pos.At, pos.At.cycle.mesh
	unit := o.param.unit(at.U.p())
	pos.Gauge.cover(at.cycle.lowest, at.cycle.highest)
	sweep := sweepOf(mesh.amplitudes(at.Tangent), at.cycle.highest, math.Abs(at.Tangent.p())/unit)
	o.units = pos.Gauge.units(sweep, o.noise(at), pos.fresh())
	if o.large {
		o.units = slices.Repeat([]float64{max(rms(o.units), smallestUnit)}, mesh.n)
	}
	o.m, o.positive = mesh.metric(weights(o.units), unit), o.positives(at)
	for k := range mesh.nodes() {
		for i, x := range mesh.node(at.U, k) {
			if o.positive[i] {
				o.m[k*mesh.n+i] *= max(1, o.units[i]/(relativeUnit*max(x, deepest*at.cycle.swing(i))))
			}
		}
	}
	if o.doubled {
		o.halves = o.m.row(mesh.halves(at.U))
		at.tests = []test{{value: o.halves.dot(mesh.halves(at.U))}}
	}
	o.system.scales = slices.Clone(o.units)
	if !o.large {
		graded.Balance(at.cycle.coupling, mesh.n, o.system.scales, false)
	}
	return o.m
}

// positives says which variables cannot turn negative, as populations and concentrations cannot. What such a variable
// does while it is small decides when it recovers, so it is measured and resolved relative to its size.
func (o *orbits) positives(at *node) []bool {
	const probes = 12
	c, m := at.cycle, at.cycle.mesh
	positive, f := make([]bool, m.n), make([]float64, m.n)
	for i := range positive {
		positive[i] = !o.large && !m.winds(i) && c.lowest[i] > -deepest*c.swing(i) && c.lowest[i] < c.swing(i)/10
		for k := 0; k < probes && positive[i]; k++ {
			x := slices.Clone(m.node(at.U, k*m.nodes()/probes))
			x[i] = 0
			o.problem.Eval(f, x, at.U.p())
			positive[i] = !(f[i] < 0)
		}
	}
	return positive
}

// metric returns that of the mean square over time, given the one at each instant and the parameter's unit.
func (m mesh) metric(instant metric, unit float64) metric {
	w := make(metric, 0, m.nodes()*m.n+m.intervals()+2)
	for k := range m.nodes() {
		share := math.Sqrt(m.weight(k))
		for _, v := range instant {
			w = append(w, share*v)
		}
	}
	for j := range m.intervals() {
		w = append(w, periodWeight*math.Sqrt(m.width(j)))
	}
	return append(w, periodWeight, 1/unit)
}

// amplitudes returns the greatest size of each variable in a vector.
func (m mesh) amplitudes(z extended) []float64 {
	largest := make([]float64, m.n)
	for k := range m.nodes() {
		for i, v := range m.node(z, k) {
			largest[i] = max(largest[i], math.Abs(v))
		}
	}
	return largest
}

// phaseCondition returns the covector of ∫ v·z′ dt, which vanishes on the changes v that do not shift the cycle in time.
func phaseCondition(m mesh, z extended, units []float64) extended {
	r, slope, inverse := m.vector(), make([]float64, m.n), weights(units)
	for j := range m.intervals() {
		for k, w := range nodeWeights {
			m.slope(slope, z, j, &nodeSlopes[k])
			dst := m.node(r, degree*j+k)
			for i, v := range slope {
				dst[i] += w * v * inverse[i] * inverse[i]
			}
		}
	}
	return r
}

// solve returns Newton's update and sets the tangent, both with the mesh free to move.
func (o *orbits) solve(m mesh, z, row extended) (step extended) {
	// A warp relies on z′. Where it shortens the tangent by more than this, the error of that would show, so the
	// equations are solved again with the intervals stretching as it has found.
	const slight = 1.5
	phase, moving := phaseCondition(m, z, o.units), newWarp(m, z, o.m)
	var stretches [2][]float64
	for range 2 {
		step, o.tangent = o.system.solve(phase, row, stretches)
		before := o.m.norm(o.tangent)
		moving.apply(step)
		moving.apply(o.tangent)
		o.twist.average(m, step)
		o.twist.average(m, o.tangent)
		product := row.dot(o.tangent)
		subtract(step, row.dot(step)/product, o.tangent)
		if before < slight*o.m.norm(o.tangent) {
			break
		}
		stretches = [2][]float64{m.stretches(step), m.stretches(o.tangent.times(1 / product))}
	}
	return step
}

func (o *orbits) update(z extended, within plane, _ *node) (extended, bool, error) {
	m := meshOf(len(o.units), z)
	m.turn = o.turn
	if err := o.system.linearize(m, z, nil); err != nil {
		return nil, false, err
	}
	step := o.solve(m, z, within.row)
	if err := o.system.ctx.Err(); err != nil {
		return nil, false, err
	}
	o.moved = o.m.norm(step)
	return step, o.isLast(m, z, step, within.precise), nil
}

// isLast reports whether a cycle is accurate once an update is added.
func (o *orbits) isLast(m mesh, z, step extended, precise bool) bool {
	// A cycle that shrinks is held to its own size, which is usually this fraction of the units.
	const usual = 0.03
	tolerance := specialUpdate
	if !precise {
		tolerance = max(tolerance, ordinaryUpdate*min(1, o.m.norm(m.centred(z))/usual))
	}
	// A cycle that is small beside its mean has fewer digits.
	for i, unit := range o.units {
		if unit > 0 {
			tolerance = max(tolerance, noiseOnly*epsilon*math.Abs(z[i])/unit)
		}
	}
	done := o.m.norm(step) < tolerance
	// A brief excursion of a small positive variable weighs nothing in that mean.
	for k := 0; done && k < m.nodes()*m.n; k++ {
		i := k % m.n
		done = !o.positive[i] || math.Abs(step[k]) < vanishing*max(z[k], deepest*o.units[i])
	}
	return done
}

// hasCollapsed reports whether Newton's method has led from a cycle to an equilibrium, which solves the equations too, or
// to the same cycle beyond it. No step shrinks a cycle so far.
func (o *orbits) hasCollapsed(m mesh, z extended, near *node) bool {
	const collapsed = 0.05
	before := near.cycle.mesh.centred(near.U)
	size := o.m.norm(before)
	return size > ordinaryUpdate && o.m.dot(m.centred(z), before) < collapsed*size*size
}

func (o *orbits) complete(z, row extended, near *node) (node, error) {
	c := &o.system
	if o.hasCollapsed(c.mesh, z, near) {
		return node{}, errStrayed
	}
	// The last solve may have been bordered by another row.
	product := row.dot(o.tangent)
	at := node{U: z, Tangent: o.tangent.times(1 / product), Determinant: c.determinant, cycle: newCycleData(c.of(z), z)}
	at.Determinant.Sign *= math.Copysign(1, product)
	at.Determinant.Log += math.Log(math.Abs(product))
	at.cycle.coupling, at.cycle.stiffness = slices.Clone(c.coupling), slices.Clone(c.stiffness)
	at.cycle.residual = o.residual(at.cycle.mesh, z)
	if o.doubled {
		at.tests = []test{{value: o.halves.dot(at.cycle.mesh.halves(z))}}
	}
	if !finite(at.cycle.residual) {
		return at, errSingular
	}
	return at, nil
}

func (o *orbits) interpolated(z, row extended, near *node) (node, error) {
	if _, _, err := o.update(z, normalTo(row), near); err != nil {
		return node{}, err
	}
	return o.complete(z, row, near)
}

// residual returns the root mean square of dx/dt - f at one Gauss point of each interval.
func (o *orbits) residual(m mesh, z extended) float64 {
	x, f := make([]float64, m.n), make(extended, m.n)
	var sum float64
	for j, period := 0, periodOf(z); j < m.intervals(); j++ {
		m.combine(x, z, j, &gaussValues[1])
		o.problem.Eval(f, x, z.p())
		m.slope(x, z, j, &gaussSlopes[1])
		subtract(f, 1/(period*m.width(j)), x)
		sum += m.width(j) * f.dot(f)
	}
	return math.Sqrt(sum / float64(m.n))
}

func (o *orbits) inspect(at, _ *node) error {
	noise := o.noise(at)
	moving := func(i int) bool { return at.cycle.swing(i) > noiseOnly*noise[i] }
	b, outside, err := o.system.floquet(o.problem, at.U, moving, o.settings.Tolerance)
	// The linearisation is from before the last update, which must not decide a multiplier's side of the unit circle.
	if err == nil && slices.ContainsFunc(b.Values, func(log complex128) bool { return math.Abs(real(log)) < noiseOnly*o.moved }) {
		o.moved, err = 0, o.system.linearize(at.cycle.mesh, at.U, nil)
		if err != nil {
			return err
		}
		b, outside, err = o.system.floquet(o.problem, at.U, moving, o.settings.Tolerance)
	}
	at.unstableOutside = outside
	for _, rate := range heldRates(o.problem) {
		b = b.hold(-rate * periodOf(at.U))
	}
	for range len(neutralModes(o.problem, State{at.cycle.mesh.node(at.U, 0), at.U.p()})) - 1 {
		b = b.hold(0)
	}
	at.Spectrum = wholeSpectrum(b)
	return err
}

func (o *orbits) bifurcation(at *node, log complex128, blur float64) (Kind, float64) {
	return multiplierKind(log, blur, periodOf(at.U))
}

// demand returns what the cycle needs of each interval, and what its multipliers need as far as a few hundred go.
func (o *orbits) demand(at *node) []float64 {
	const most = 200
	c := at.cycle
	swings, noise := c.driven(periodOf(at.U))
	for i := range swings {
		swings[i] = max(vanishing*swings[i], 100*noise[i]/o.settings.Tolerance, smallestUnit)
	}
	if o.large {
		swings = slices.Repeat([]float64{max(swings[0], floats.Distance(c.highest, c.lowest, math.Inf(1)))}, c.mesh.n)
	}
	demand := c.mesh.demand(at.U, o.settings.Tolerance, swings, o.positive)
	if c.mesh.n > 2 || o.lingers(at) {
		var total float64
		for _, s := range c.stiffness {
			total += s
		}
		for j, s := range c.stiffness {
			demand[j] = max(demand[j], s*min(1.0/resolvedRate, most/total))
		}
	}
	return demand
}

// slowest returns the mesh node at which the cycle is slowest, and that speed over the greatest.
func (o *orbits) slowest(at *node) (node int, ratio float64) {
	m, inverse := at.cycle.mesh, weights(o.units)
	velocity, least, most := make([]float64, m.n), math.Inf(1), 0.0
	for j := range m.intervals() {
		m.slope(velocity, at.U, j, &nodeSlopes[degree/2])
		speed := inverse.norm(velocity) / m.width(j)
		if speed < least {
			least, node = speed, degree*j+degree/2
		}
		most = max(most, speed)
	}
	return node, least / most
}

// lingers reports whether the cycle is far slower in one place than in another.
func (o *orbits) lingers(at *node) bool {
	_, ratio := o.slowest(at)
	return ratio < 0.01
}

func (o *orbits) adapt(pos *position) {
	o.remesh(pos, o.demand(&pos.At))
}

func (o *orbits) refine(pos *position, ahead *node) bool {
	// coarse is the demand on one interval at which the error is 30 times the tolerance.
	const coarse = 2
	demand := o.demand(ahead)
	if slices.Max(demand) < coarse {
		return false
	}
	for j, d := range o.demand(&pos.At) {
		demand[j] = max(demand[j], d)
	}
	ahead.moveTo(o.remesh(pos, demand))
	return true
}

func (o *orbits) remesh(pos *position, demand []float64) transfer {
	c := pos.At.cycle
	repeats := c.symmetry(pos.At.U, o.units)
	if repeats%o.twist.order() != 0 || o.large && o.twist != nil {
		repeats = o.twist.order()
	}
	t := newTransfer(c.mesh, c.mesh.adapted(demand, o.settings.Intervals, repeats))
	pos.At.moveTo(t)
	if pos.Back > 0 {
		pos.Behind.moveTo(t)
	}
	return t
}

// moveTo interpolates a cycle on another mesh.
func (n *node) moveTo(t transfer) {
	data := *n.cycle
	data.mesh, n.U, n.Tangent = t.node(data.mesh, n.U, n.Tangent)
	n.cycle, data.stiffness = &data, nil
}

// symmetry returns the greatest k for which the cycle, after 1/k of its period, is nearly itself with its variables
// permuted or negated. A mesh must then repeat k times too. One that broke the symmetry would turn each pitchfork into a
// fork with a gap, at which the branch would leave for an asymmetric one.
func (c *cycleData) symmetry(z extended, units []float64) int {
	// A mesh that repeats does no harm, so near enough is generous.
	const nearEnough, probes, most = 0.1, 8, 24
	m, x := c.mesh, make([]float64, c.mesh.n)
	// invariant is the square of the distance from the cycle's centre, which no such symmetry changes.
	invariant := func(phase float64) (sum float64) {
		m.at(x, z, phase)
		for i, v := range x {
			if units[i] > 0 && !m.winds(i) {
				d := (v - (c.lowest[i]+c.highest[i])/2) / units[i]
				sum += d * d
			}
		}
		return sum
	}
	misfit := func(k int) float64 {
		var difference, size float64
		for i := range probes {
			phase := m.time(i * m.nodes() / probes)
			a, b := invariant(phase), invariant(phase+1/float64(k))
			difference, size = max(difference, math.Abs(a-b)), max(size, a, b)
		}
		return difference / size
	}
	best, least := 1, nearEnough
	for k := 2; k <= min(most, max(2, m.n)); k++ {
		// A higher order replaces a lower one only if it is a multiple, or fits far better.
		value := misfit(k)
		if value < nearEnough && k%best == 0 || value < least/10 && least > leastWidth {
			best, least = k, min(least, value)
		}
	}
	return best
}

// longestStep keeps cycles that shrink to a Hopf point from passing through it.
func (o *orbits) longestStep(at *node, _ metric) float64 {
	const fraction = 0.7
	amplitude, rate := o.shrinkage(at)
	if rate <= 0 {
		return math.Inf(1)
	}
	return fraction * amplitude / rate
}

// shrinkage returns the root mean square distance of a cycle from its mean, and how fast that falls along the tangent.
func (o *orbits) shrinkage(at *node) (amplitude, rate float64) {
	centred := at.cycle.mesh.centred(at.U)
	amplitude = o.m.norm(centred)
	return amplitude, -o.m.dot(centred, at.Tangent) / amplitude
}
