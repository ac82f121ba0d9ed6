package continuation

import (
	"context"
	"errors"
	"math"
	"slices"
)

// CycleCurves is [Curves] for the simple folds, period doublings and torus points of cycles, of up to [MaxCycleDim]
// unknowns. A curve is Joined where its cycles shrink to a Hopf point, or merge with those of half the period or of more
// symmetry.
func CycleCurves(ctx context.Context, family Family, second float64, starts []Cycle, settings CurveSettings) ([]Curve, error) {
	a := newAtlas(ctx, family, second, pointsOfCycles(starts), settings)
	if err := a.check(Fold, PeriodDoubling, Torus); err != nil {
		return nil, err
	}
	for _, c := range starts {
		if c.node.cycle == nil || len(c.X) > MaxCycleDim {
			return nil, errors.New("a curve of cycles must start at one that Cycles has found, with dense matrices")
		}
		for _, q := range []float64{settings.SecondMin, settings.SecondMax, settings.SecondMin + between*(settings.SecondMax-settings.SecondMin)} {
			if err := checkForcing(family(q), c.X, axis{lo: settings.Min, hi: settings.Max}); err != nil {
				return nil, err
			}
		}
	}
	for i, c := range starts {
		if a.covered[i] || ctx.Err() != nil {
			continue
		}
		l := a.newCycleLocus(starts, i)
		first, err := l.begin(c)
		a.follow(l, Curve{Kind: c.Special.Kind, Start: i}, first, err)
	}
	return a.curves, ctx.Err()
}

// A cycleLocus is the path of a bifurcation of cycles. A point is a vector on a mesh, and then the second parameter.
//
// It is a zero set on the sheet of cycles. Collocation has room for one parameter, which is taken across the curve, so that
// its equations stay regular however the curve runs. The condition is on the multipliers; or at a fold it is that parameter's
// part of the tangent, which stays smooth where a multiplier leaps.
type cycleLocus struct {
	*atlas
	zeroSet
	cycles []Cycle
	family Family
	mode   *critical
	orbits *orbits
	params [2]axis
	m      metric
	// reach is how far the curve is from an end at which it would turn back on itself.
	reach float64

	// The rest is of the last point stood on. heading is the curve's direction in the parameters' units, and across the
	// tangent of the branch of cycles at right angles to that, which border picks out.
	point          extended
	near           *node
	heading        [2]float64
	back           extended
	across, border extended
	reading        reading
	partner        bool
	// current is set while the collocation is that of this point.
	current bool
}

func (a *atlas) newCycleLocus(cycles []Cycle, start int) *cycleLocus {
	s, c := a.settings, cycles[start]
	l := &cycleLocus{atlas: a, cycles: cycles, family: a.heldAt(c.State), mode: &critical{kind: c.Special.Kind, multiplicity: 1, logarithmic: true}}
	l.params = [2]axis{{1, s.Min, s.Max, Bound}, {0, s.SecondMin, s.SecondMax, Bound}}
	l.zeroSet = zeroSet{sheet: l, bounds: l.params[:], step: sheetStep}
	l.orbits = newCycleWalk(a.ctx, WaveSeed{Problem: l.family(a.second)}, s.ofCycles()).orbits
	l.orbits.turn = c.node.cycle.mesh.turn
	return l
}

func (l *cycleLocus) tracer() *tracer {
	t := &tracer{ctx: l.ctx, path: l, marks: []float64{l.second}, maxStep: l.settings.MaxStep, maxSteps: l.settings.MaxSteps}
	t.traits = traits{axes: []axis{l.params[1], l.params[0]}, critical: l.mode, logarithmic: true, leaping: true, meshed: true, slopeError: sheetSlopeError, attempts: 3}
	return t
}

func (l *cycleLocus) begin(c Cycle) (station, error) {
	u := append(slices.Clone(c.node.U), l.second)
	near := node{U: u, Tangent: make(extended, len(u)), cycle: c.node.cycle}
	near.curve = &curveData{heading: [2]float64{0, 1}, targets: l.mode.targets(c.Special.Frequency * c.Period)}
	t, within := l.tracer(), holding(len(u)-1, len(u))
	t.metric = l.metric(&position{At: near})
	first, err := t.solve(u, within, within.row, &near)
	if err == nil {
		err = l.inspect(&first, nil)
	}
	return station{node: first, stability: first.Spectrum.counts()}, err
}

func (l *cycleLocus) depart(first node, backward bool) *tracer {
	if backward {
		data := *first.curve
		data.heading = [2]float64{-data.heading[0], -data.heading[1]}
		first.curve = &data
		first.reverse()
	}
	l.border = nil
	t := l.tracer()
	t.start(first, gauge{})
	return t
}

// ofCycle returns a node as one of the branch of cycles at its second parameter's value.
func ofCycle(n node) node {
	if n.U != nil {
		n.U = n.U.x()
	}
	if n.Tangent != nil {
		n.Tangent = n.Tangent.x()
	}
	return n
}

// asCycles has the path of cycles work on a position and some nodes, and gives them back their second parameter.
func (l *cycleLocus) asCycles(pos *position, work func(), more ...*node) {
	l.orbits.problem = l.family(pos.At.U.p())
	nodes := append(more, &pos.At)
	if pos.Back > 0 {
		nodes = append(nodes, &pos.Behind)
	}
	seconds := make([][2]float64, len(nodes))
	for i, n := range nodes {
		seconds[i], *n = [2]float64{n.U.p(), n.Tangent.p()}, ofCycle(*n)
	}
	work()
	for i, n := range nodes {
		n.U, n.Tangent = append(slices.Clip(n.U), seconds[i][0]), append(slices.Clip(n.Tangent), seconds[i][1])
	}
}

func (l *cycleLocus) metric(pos *position) metric {
	// The units are the cycles' extents alone. At a cusp the tangent would make them far too large.
	inner, units := *pos, l.unitsAt(pos.At.U)
	inner.At = ofCycle(pos.At)
	inner.At.Tangent = make(extended, len(inner.At.U))
	l.orbits.problem = l.family(pos.At.U.p())
	l.m, pos.Gauge = append(slices.Clip(l.orbits.metric(&inner)), 1/units[1]), inner.Gauge
	l.at, l.reach = nil, math.Inf(1)
	if pos.Back > 0 {
		now, before := l.speed(&pos.At), l.speed(&pos.Behind)
		if now < before {
			l.reach = now * l.m.distance(pos.At.U, pos.Behind.U) / (before - now)
		}
	}
	return l.m
}

func (l *cycleLocus) unitsAt(u extended) [2]float64 {
	return [2]float64{l.params[0].unit(l.params[0].of(u)), l.params[1].unit(u.p())}
}

// speed is how fast the curve changes what no symmetry and no shift in time does: the parameters, the period, and the
// amplitude of the cycle. It vanishes where the cycles gain a symmetry, but not at a cusp.
func (l *cycleLocus) speed(at *node) float64 {
	tangent, z := l.m.unit(at.Tangent), extended(at.U.x())
	amplitude := func(h float64) float64 {
		var sum float64
		moved := z.plus(h, tangent.x())
		m := at.cycle.mesh.of(moved)
		centred := m.centred(moved)
		for k, v := range centred[:m.nodes()*m.n] {
			if !m.winds(k % m.n) {
				sum += m.weight(k/m.n) * v * v
			}
		}
		return math.Sqrt(sum)
	}
	var unit float64
	for i, u := range l.orbits.units {
		if !at.cycle.mesh.winds(i) {
			unit = math.Hypot(unit, u)
		}
	}
	if unit == 0 {
		return 1
	}
	last := len(tangent) - 3
	growth := math.Abs(amplitude(sheetStep)-amplitude(-sheetStep)) / (2 * sheetStep * unit)
	return math.Hypot(l.m[last:].norm(tangent[last:]), growth)
}

// longestStep keeps the curve from passing such an end, or a Hopf point. Its equations are singular at both.
func (l *cycleLocus) longestStep(at *node, m metric) float64 {
	const fraction = 0.6
	inner := ofCycle(*at)
	return min(fraction*l.reach, l.orbits.longestStep(&inner, m))
}

// shrinks reports whether the cycles are about to vanish, with less than a distance left for the parameters to go.
func (l *cycleLocus) shrinks(at *node, left float64) bool {
	const small = 0.01
	inner, last := ofCycle(*at), len(at.U)-2
	amplitude, rate := l.orbits.shrinkage(&inner)
	return rate > 0 && amplitude < small*rate && l.m[last:].norm(at.Tangent[last:])*amplitude/rate < left
}

func (l *cycleLocus) adapt(pos *position) {
	l.asCycles(pos, func() { l.orbits.adapt(pos) })
}

func (l *cycleLocus) refine(pos *position, ahead *node) (refined bool) {
	l.asCycles(pos, func() { refined = l.orbits.refine(pos, ahead) }, ahead)
	return refined
}

// linearize condenses the equations at u, with the parameter across the heading in the place of the first. Its unit is the
// first one's.
func (l *cycleLocus) linearize(u extended) (mesh, error) {
	o, q, units := l.orbits, u.p(), l.unitsAt(l.point)
	h := math.Copysign(sheetStep*units[1]/10, l.params[1].lo+l.params[1].hi-2*q)
	n, beside := len(o.units), l.family(q+h)
	first, second := l.heading[1], -l.heading[0]*units[1]/units[0]/(q+h-q)
	o.problem, l.current = l.family(q), false
	own, shifted := tabulator(o.problem, o.param), make([]float64, n)
	o.system.tabulate = func(dst, x []float64, p float64) {
		own(dst, x, p)
		beside.Eval(shifted, x, p)
		for i, f := range dst[:n] {
			dst[n+n*n+i] = first*dst[n+n*n+i] + second*(shifted[i]-f)
		}
	}
	m := l.near.cycle.mesh.of(u.x())
	return m, o.system.linearize(m, u.x(), nil)
}

// lift turns a solution of those equations into a change of a point.
func (l *cycleLocus) lift(v extended) extended {
	units := l.unitsAt(l.point)
	return append(v.x(), l.heading[1]*v.p(), -l.heading[0]*v.p()*units[1]/units[0])
}

// multipliers returns those of the last linearisation.
func (l *cycleLocus) multipliers(u extended) (blockSpectrum, error) {
	at := node{U: u.x(), cycle: l.near.cycle}
	if err := l.orbits.inspect(&at, nil); err != nil {
		return blockSpectrum{}, err
	}
	return at.Spectrum.Blocks[0], nil
}

func (l *cycleLocus) size() int {
	if l.mode.isPair() {
		return 2
	}
	return 1
}

func (l *cycleLocus) stand(u extended, near *node, fresh bool) (extended, []float64, error) {
	o := l.orbits
	l.point, l.near = u, near
	if fresh {
		l.heading = near.curve.heading
	}
	m, err := l.linearize(u)
	if err != nil {
		return nil, nil, err
	}
	if len(l.border) != len(u)-1 {
		// Beside a fold this is nearly singular, and so gives the tangent all the better.
		o.solve(m, u.x(), holding(len(u)-2, len(u)-1).row)
		l.across = o.tangent
	}
	if fresh {
		l.border = o.m.row(o.m.unit(l.across))
	}
	l.back = o.solve(m, u.x(), l.border)
	l.across, l.current = o.tangent.times(1/l.border.dot(o.tangent)), true
	if !finite(l.across...) {
		l.border = nil
		return nil, nil, errSingular
	}
	l.reading = reading{defect: l.across.p() * o.m[len(o.m)-1], targets: near.curve.targets}
	if l.mode.kind != Fold {
		b, err := l.multipliers(u)
		if err != nil {
			return nil, nil, err
		}
		if fresh {
			l.partner = l.mode.hasPartner(b, near.curve.targets, 1)
		}
		l.reading = l.mode.read(b, near.curve.targets, l.size(), l.partner)
	}
	return l.lift(l.back), []float64{l.reading.defect}, nil
}

// span finds how the cycle answers to a move along the heading from the change in Newton's step.
func (l *cycleLocus) span() ([]extended, error) {
	along, units := make(extended, len(l.point)), l.unitsAt(l.point)
	along[len(along)-2], along[len(along)-1] = l.heading[0]*units[0], l.heading[1]*units[1]
	beside, h := l.stepWithin(l.point, along)
	m, err := l.linearize(beside)
	if err != nil {
		return nil, err
	}
	answer := l.lift(l.orbits.solve(m, beside.x(), l.border).plus(-1, l.back))
	return []extended{l.lift(l.across), answer.plus(1, beside.plus(-1, l.point)).times(1 / h)}, nil
}

func (l *cycleLocus) conditions(u extended) ([]float64, error) {
	o := l.orbits
	m, err := l.linearize(u)
	if err != nil {
		return nil, err
	}
	if l.mode.kind == Fold {
		o.solve(m, u.x(), l.border)
		return []float64{o.tangent.p() / l.border.dot(o.tangent) * o.m[len(o.m)-1]}, nil
	}
	b, err := l.multipliers(u)
	return []float64{l.mode.read(b, l.reading.targets, l.size(), l.partner).defect}, err
}

func (l *cycleLocus) update(u extended, within plane, near *node) (extended, bool, error) {
	step, err := l.zeroSet.update(u, within.row, l.m, near)
	if err != nil {
		l.border = nil
		return nil, false, err
	}
	// The second parameter's change counts as the first one's would.
	measured := slices.Clone(step.x())
	measured[len(measured)-1] = l.m[len(step)-2:].norm(step[len(step)-2:]) / l.m[len(step)-2]
	return step, l.orbits.isLast(near.cycle.mesh, u.x(), measured, within.precise), l.ctx.Err()
}

func (l *cycleLocus) complete(u, row extended, near *node) (node, error) {
	if !l.current {
		if _, _, err := l.stand(u, near, false); err != nil {
			return node{}, err
		}
	}
	inner := ofCycle(*near)
	l.at = nil
	at, err := l.orbits.complete(u.x(), l.border, &inner)
	if err != nil {
		return at, err
	}
	at.U, at.Tangent, at.Determinant = u, l.zeroSet.tangent.times(1/row.dot(l.zeroSet.tangent)), logNumber{}
	at.curve = &curveData{heading: near.curve.heading, targets: l.reading.targets}
	// The heading keeps its sense at a cusp, where the parameters turn back. Just there they give no direction.
	unit, units := l.m.unit(at.Tangent), l.unitsAt(u)
	p, q := l.params[0].of(unit)/units[0], unit.p()/units[1]
	progress := math.Copysign(math.Hypot(p, q), p*near.curve.heading[0]+q*near.curve.heading[1])
	if math.Abs(progress) > 10*sheetSlopeError {
		at.curve.heading = [2]float64{p / progress, q / progress}
	}
	switch l.mode.kind {
	case Fold:
		// The differences lose their digits as the cycles shrink.
		size := l.orbits.m.norm(at.cycle.mesh.centred(u.x()))
		at.tests = []test{{kind: Cusp, value: p*at.curve.heading[0] + q*at.curve.heading[1], error: sheetStep / (size * size)}}
	case Torus:
		at.tests = []test{l.mode.endTest(l.reading)}
	}
	return at, nil
}

func (l *cycleLocus) interpolated(u, row extended, near *node) (node, error) {
	if _, _, err := l.update(u, normalTo(row), near); err != nil {
		return node{}, err
	}
	return l.complete(u, row, near)
}

func (l *cycleLocus) inspect(at, _ *node) error {
	inner := ofCycle(*at)
	if err := l.orbits.inspect(&inner, nil); err != nil {
		return err
	}
	at.curve.multipliers, at.Spectrum = inner.Spectrum, l.mode.remove(inner.Spectrum, at.curve.targets)
	// If the critical multiplier leaps past the unit circle, nothing tells it from the others.
	if _, distance := l.mode.nearest(inner.Spectrum.Blocks[0], at.curve.targets[0]); distance > wellOutside && l.mode.kind == Fold {
		b := &at.Spectrum.Blocks[0]
		b.Errors = slices.Repeat([]float64{math.MaxFloat32}, len(b.Values))
	}
	return nil
}

func (l *cycleLocus) bifurcation(at *node, log complex128, blur float64) (Kind, float64) {
	return multiplierKind(log, blur, periodOf(at.U.x()))
}

func (l *cycleLocus) report(s station) CurvePoint {
	second, others := s.U.p(), s.stability
	s.node = ofCycle(s.node)
	s.Spectrum, s.special = s.curve.multipliers, nil
	c := l.orbits.cycle(s)
	others.Leading, others.Neutral = c.Leading, c.Neutral
	p := CurvePoint{State: c.State, Second: second, RMS: c.RMS, Residual: c.Residual, Lyapunov: math.NaN(), Others: others, Cycle: &c}
	if l.mode.isPair() {
		p.Frequency = math.Abs(math.Atan2(imag(s.curve.targets[0]), real(s.curve.targets[0]))) / c.Period
	}
	return p
}

// passes also takes the mirror image of a start for the start, if the cycles have the same period and swing.
func (l *cycleLocus) passes(_ station, p CurvePoint, start int) bool {
	c, m := l.cycles[start], weights(l.orbits.units)
	swing := func(c Cycle) float64 { return m.distance(c.Highest, c.Lowest) }
	return c.Special.Kind == l.mode.kind && p.Second == l.second && math.Abs(p.P-c.P) < sheetStep*l.params[0].unit(c.P) &&
		math.Abs(p.Cycle.Period/c.Period-1) < vanishing && math.Abs(swing(*p.Cycle)/swing(c)-1) < 10*vanishing
}

// ending judges by the latest point. If the solver has failed beyond it, less evidence will do.
func (l *cycleLocus) ending(t *tracer, points []CurvePoint, failed bool) End {
	// A curve whose period has grown by this factor is on its way to a homoclinic orbit, which may take for ever.
	const growth, long = 1.2, 100
	left, last := wellSettled*10, points[len(points)-1]
	if failed {
		left = roughlySettled * 10
	}
	if end := l.mode.endAt(last.Kind); end != "" || last.Kind != "" {
		return end
	}
	t.measure()
	speed := l.speed(&t.pos.At)
	if speed*l.reach < left && speed < 10*math.Sqrt(left) || l.shrinks(&t.pos.At, 10*left) {
		return Joined
	}
	units := l.unitsAt(t.pos.At.U)
	for _, p := range slices.Backward(points) {
		settled := math.Hypot((p.P-last.P)/units[0], (p.Second-last.Second)/units[1]) < left
		switch ratio := last.Cycle.Period / p.Cycle.Period; {
		case settled && ratio > growth && l.orbits.lingers(&last.Cycle.node):
			return InfinitePeriod
		case ratio > long && l.settings.MaxPeriod == 0, last.Cycle.Period > l.settings.MaxPeriod && l.settings.MaxPeriod > 0:
			return LongPeriod
		}
	}
	return ""
}
