package continuation

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/graded"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// kappa is the place of κ = ω² after x in a vector (x, p, second, κ). On a curve of folds it stays 0.
const kappa = 2

// A locus is the path of a simple fold or Hopf point in two parameters, and what a [sheetLocus] shares with that.
type locus struct {
	*atlas
	// family holds the conserved quantities, unlike the atlas's.
	family          Family
	problem         Problem // at the start
	kind            Kind
	index, start, n int
	// self is the path: the locus itself, or one on a sheet. The traits that follow are its.
	self       path
	slopeError float64
	separate   bool
	// spectra finds the spectra, of which mode is the critical part.
	spectra *equilibria
	mode    *critical
	// params and units are the bounds and the units of p, the second parameter and κ.
	params [3]axis
	units  [3]float64
	// gauge is the one that each leg starts with.
	gauge gauge
	// m is the last metric. balanced is like it, but gives every variable a unit, as the borders need.
	m, balanced metric
	guessed     []float64
	// system and tangent are those of the last update.
	system  *augmented
	tangent extended
}

// curveData holds the borders that keep the linear systems regular near a node.
type curveData struct {
	// plane spans the tangent plane of the surface of equilibria.
	plane [2]extended
	// critical spans the critical eigenspace. On a fold, outside is a vector that is not in the range of J.
	critical [][]float64
	outside  []float64
	j        eigen.Operator
	residual float64
	// targets are the critical eigenvalues or multipliers.
	targets [2]complex128
	// On a curve of branch points, outsides are the vectors outside the range, and misfit is that of the [zeroSet].
	outsides [][]float64
	misfit   float64
	// On a curve of cycles, heading is its direction in the parameters' units, and multipliers has the critical ones too.
	heading     [2]float64
	multipliers spectrum
}

func (a *atlas) newLocus(kind Kind, start int, at State) *locus {
	s := a.settings
	l := &locus{atlas: a, kind: kind, index: len(a.curves), start: start, n: len(at.X), units: [3]float64{kappa: 1}}
	l.params = [3]axis{{2, s.Min, s.Max, Bound}, {1, s.SecondMin, s.SecondMax, Bound}, {0, 0, math.Inf(1), ZeroFrequency}}
	l.family = a.heldAt(at)
	l.problem = l.family(a.second)
	l.spectra = newEquilibria(a.ctx, l.problem, at, Settings{Min: s.Min, Max: s.Max}.withDefaults())
	l.mode = &critical{kind: kind, multiplicity: a.starts[start].Special.Multiplicity, logarithmic: l.spectra.period > 0}
	l.self, l.slopeError, l.separate = l, roughTolerance, l.spectra.small
	if !l.spectra.small {
		l.gauge.Common = rms(at.X)
		if l.gauge.Common < stagnation {
			l.gauge.Common = 1
		}
	}
	return l
}

func (l *locus) tracer() *tracer {
	t := &tracer{ctx: l.ctx, path: l.self, marks: []float64{l.second}, maxStep: l.settings.MaxStep, maxSteps: l.settings.MaxSteps}
	t.traits = traits{axes: []axis{l.params[1], l.params[0], l.params[kappa]}, separate: l.separate, slopeError: l.slopeError, attempts: 10}
	if l.kind != Hopf || l.self != path(l) {
		t.axes = t.axes[:kappa] // κ stays 0
	}
	t.critical, t.logarithmic = l.mode, l.mode.logarithmic
	return t
}

func (l *locus) depart(first node, backward bool) *tracer {
	if backward {
		first.reverse()
	}
	t := l.tracer()
	t.start(first, l.gauge)
	return t
}

func (l *locus) metric(pos *position) metric {
	// The tangent comes from differences, which blur it by this fraction of the surface's slope.
	const blur = 1e-10
	at, n := &pos.At, l.n
	x, noise := at.U[:n], make([]float64, n)
	l.units = [3]float64{l.params[0].unit(at.U[n]), l.params[1].unit(at.U[n+1]), max(l.units[kappa], at.U[n+kappa])}
	params := metric{1 / l.units[0], 1 / l.units[1], 1 / l.units[kappa]}
	for i := range noise {
		noise[i] = epsilon*math.Abs(x[i]) + blur*(math.Abs(at.curve.plane[0][i])+math.Abs(at.curve.plane[1][i]))
	}
	pos.Gauge.cover(x, x)
	units := pos.Gauge.units(sweepOf(at.Tangent[:n], x, params.norm(at.Tangent[n:])), noise, pos.fresh())
	l.m = append(weights(units), params...)
	l.balance(at.curve.j, units)
	return l.m
}

// balance sets the balanced metric from the units that the variables have, and for the others from those guessed.
func (l *locus) balance(j eigen.Operator, units []float64) {
	for i, unit := range units {
		l.guessed[i] = cmp.Or(unit, l.guessed[i])
	}
	if l.gauge.Common == 0 {
		graded.Balance(entries(j), l.n, l.guessed, true)
	}
	l.balanced = append(weights(l.guessed), 1/l.units[0], 1/l.units[1], 1/l.units[kappa])
}

func (l *locus) update(z extended, within plane, near *node) (step extended, done bool, err error) {
	l.system, err = l.augment(z, near.curve)
	if err == nil {
		step, l.tangent, err = l.system.newton(within.row)
	}
	if err != nil {
		return nil, false, err
	}
	if l.kind == Fold {
		step[l.n+kappa], l.tangent[l.n+kappa] = 0, 0
	}
	return step, l.m.norm(step) < 10*NewtonTolerance && l.balanced.norm(step) < stagnation, nil
}

func (l *locus) complete(z, row extended, _ *node) (node, error) {
	at, err := l.system.node(z)
	at.Tangent = l.tangent.times(1 / row.dot(l.tangent))
	return at, err
}

func (l *locus) interpolated(z, _ extended, near *node) (_ node, err error) {
	l.system, err = l.augment(z, near.curve)
	if err != nil {
		return node{}, err
	}
	return l.system.node(z)
}

// spectraAt poses the equilibria at a point's second parameter, and returns its node among them.
func (l *locus) spectraAt(z extended) (*equilibria, node) {
	// A point of a curve is known to about this fraction of its units.
	const accuracy = 1e-11
	e, at := l.spectra, node{U: z[: l.n+1 : l.n+1]}
	e.problem = l.family(z[l.n+1])
	for i, weight := range l.balanced[:l.n+1] {
		at.Noise = append(at.Noise, accuracy/weight+epsilon*math.Abs(z[i]))
	}
	return e, at
}

func (l *locus) inspect(at, near *node) error {
	// A partial spectrum must reach past the critical values, whatever their signs.
	const margin = 1e-7
	e, own := l.spectraAt(at.U)
	var err error
	switch {
	case e.small:
		err = e.inspect(&own, nil)
	case near == nil || near.Spectrum.Blocks == nil:
		own.Spectrum, err = e.spectrum(own.U.state(), nil, margin*e.rate)
	default:
		own.Spectrum, err = e.spectrum(own.U.state(), &near.Spectrum, margin*e.rate)
	}
	if err == nil {
		at.Spectrum = l.mode.remove(own.Spectrum, at.curve.targets)
	}
	return err
}

func (l *locus) bifurcation(at *node, value complex128, blur float64) (Kind, float64) {
	return l.spectra.bifurcation(at, value, blur)
}

// longestStep keeps the step to κ = 0 short. The Lyapunov coefficient has no value there, so that step cannot be tested.
func (l *locus) longestStep(at *node, _ metric) float64 {
	const near, fraction = 1e-5, 0.8
	from, slope := at.U[l.n+kappa], at.Tangent[l.n+kappa]
	if slope >= 0 || from < near*l.units[kappa] {
		return math.Inf(1)
	}
	return -fraction * from / slope
}

// same reports whether two points have the same state and parameters.
func (l *locus) same(u, v extended) bool {
	const near = 1e-6
	return l.balanced[:l.n+kappa].distance(l.image(u, v), v) < near
}

func (l *locus) image(u, other extended) extended { return nearestImage(l.problem, u, other) }

// settle corrects the first point of a curve, within a plane, and takes its tangent on the side of the plane's row.
func (l *locus) settle(z extended, within plane, near *curveData) (station, error) {
	t := l.tracer()
	l.m, t.metric = l.balanced, l.balanced
	first, err := t.solve(z, within, within.row, &node{curve: near})
	if err == nil {
		err = l.inspect(&first, nil)
	}
	return station{node: first, stability: first.Spectrum.counts()}, err
}

// open sets the parameters' units at the first point of a curve, and returns the Jacobian there.
func (l *locus) open(z extended) eigen.Operator {
	n := l.n
	l.units[0], l.units[1] = l.params[0].unit(z[n]), l.params[1].unit(z[n+1])
	l.guessed = slices.Repeat([]float64{l.gauge.Common}, n)
	return jacobian(l.family(z[n+1]), State{z[:n], z[n]})
}

// guess takes for each variable the greater of its size and of a response, unless all have one unit.
func (l *locus) guess(j eigen.Operator, x, response []float64) {
	units := make([]float64, l.n)
	for i := range units {
		size := math.Abs(x[i])
		if finite(response[i]) {
			size = max(size, math.Abs(response[i]))
		}
		if l.gauge.Common == 0 && size > smallestUnit {
			units[i] = size
		}
	}
	l.balance(j, units)
}

// begin corrects a special point of a diagram, and heads for larger values of the second parameter.
func (l *locus) begin(start Point, second float64) (station, error) {
	simple := start.Special.Multiplicity == 1
	if !simple && l.kind == Fold {
		return station{}, fmt.Errorf("the %s point at %.10g: %w", l.kind, start.P, ErrNotSimple)
	}
	n, omega := l.n, start.Special.Frequency
	z := slices.Concat(start.X, []float64{start.P, second, omega * omega})
	j := l.open(z)
	if l.kind != Fold && (l.kind != Hopf || !simple) {
		return l.beginOnSheet(start, z, j)
	}
	near := &curveData{plane: [2]extended{holding(n, n+3).row, holding(n+1, n+3).row}}
	pull := extended(paramDerivative(l.family(second), start.State, l.params[0]))
	if l.kind == Fold {
		if err := l.beginFold(start, j, pull, near); err != nil {
			return station{}, err
		}
		return l.settle(z, holding(n+1, n+3), near)
	}
	q, err := hopfVector(j, omega)
	if err != nil && isSplit(l.problem) {
		return l.beginOnSheet(start, z, j)
	}
	if err != nil {
		return station{}, err
	}
	l.units[kappa] = omega * omega
	response := pull.times(l.units[0] / omega)
	for i := 0; l.gauge.Common == 0 && i < n; i++ {
		response[i] *= omega / max(omega, math.Abs(entries(j)[i*n+i]))
	}
	l.guess(j, start.X, response)
	near.critical = l.rotationPlane(j, q.re(), q.im())
	return l.settle(z, holding(n+1, n+3), near)
}

// beginFold sets the first borders. The state's unit is how far the fold's parabola opens over the parameter's.
func (l *locus) beginFold(start Point, j eigen.Operator, pull extended, near *curveData) error {
	problem := l.family(l.second)
	orbit := orbitBasis(problem, start.X)
	kernel, err := nullSpace(j, 1, orbit)
	if err != nil {
		return err
	}
	system, err := newSingular(j, [][]float64{pull}, kernel, orbit)
	if err != nil {
		return err
	}
	e := expansion{problem: problem, at: start.State}
	_, bend, err := system.split(e.along(kernel[0], kernel[0]))
	if err != nil {
		return err
	}
	l.guess(j, start.X, extended(kernel[0]).times(math.Sqrt(l.units[0]/math.Abs(bend[0]))))
	near.critical, near.outside = l.orthonormal(kernel[0]), pull
	near.plane[0] = slices.Concat(near.critical[0], make([]float64, 3))
	return nil
}

// branchOff starts at a Bogdanov-Takens point on a curve of the other kind.
func (l *locus) branchOff(other *locus, at node) (station, error) {
	l.gauge = other.gauge
	j, from := l.open(at.U), at.curve
	l.balance(j, other.guessed)
	near, within := &curveData{plane: from.plane}, holding(l.n+kappa, l.n+3)
	if l.kind == Fold {
		// The plane holds a Jordan chain: J takes its first vector, which is not in the range, to the null vector.
		v := make([]float64, l.n)
		j.Apply(v, from.critical[0])
		near.critical, near.outside = l.orthonormal(v), from.critical[0]
		within = normalTo(l.balanced.row(l.balanced.unit(from.plane[0]).times(0.6).plus(0.8, l.balanced.unit(from.plane[1]))))
	} else {
		kernel := l.orthonormal(from.critical[0])
		system, err := newSingular(j, [][]float64{from.outside}, l.dual(kernel), nil)
		if err != nil {
			return station{}, err
		}
		chain, _, err := system.split(kernel[0])
		if err != nil {
			return station{}, err
		}
		l.units[kappa] = 1 / l.balanced[:l.n].dot(chain, chain)
		l.balanced[l.n+kappa], near.critical = 1/l.units[kappa], l.rotationPlane(j, chain, kernel[0])
	}
	first, err := l.settle(at.U, within, near)
	first.special = &Special{Kind: BogdanovTakens}
	for i, t := range first.tests {
		if t.kind == BogdanovTakens {
			first.tests[i].value = 0
		}
	}
	return first, err
}

// orthonormal returns a basis of the span of some states that is orthonormal in the balanced units.
func (l *locus) orthonormal(vectors ...[]float64) (basis [][]float64) {
	m := l.balanced[:l.n]
	basis = lists.Map(vectors, func(v []float64) []float64 { return floats.MulTo(make([]float64, l.n), v, m) })
	basis = orthonormal(basis, 0)
	for _, v := range basis {
		floats.Div(v, m)
	}
	return basis
}

// dual returns the covectors of some states.
func (l *locus) dual(vectors [][]float64) [][]float64 {
	return lists.Map(vectors, func(v []float64) []float64 { return l.balanced[:l.n].row(v) })
}

// rotationPlane returns an orthonormal basis of the invariant plane spanned by a and b. Its first vector is the one
// that J stretches most, which even at a Bogdanov-Takens point is no eigenvector.
func (l *locus) rotationPlane(j eigen.Operator, a, b []float64) [][]float64 {
	u, m := l.orthonormal(a, b), l.balanced[:l.n]
	if len(u) < 2 {
		return u
	}
	first, second := make([]float64, len(a)), make([]float64, len(a))
	j.Apply(first, u[0])
	j.Apply(second, u[1])
	sin, cos := math.Sincos(math.Atan2(2*m.dot(first, second), m.dot(first, first)-m.dot(second, second)) / 2)
	return [][]float64{extended(u[0]).times(cos).plus(sin, u[1]), extended(u[0]).times(-sin).plus(cos, u[1])}
}

func (l *locus) report(s station) CurvePoint {
	x, steps := slices.Clone(s.U[:l.n]), max(1, l.spectra.period)
	p := CurvePoint{
		State: State{x, s.U[l.n]}, Second: s.U[l.n+1], RMS: rms(x), Residual: s.curve.residual,
		Frequency: math.Abs(imag(s.curve.targets[0])), Lyapunov: math.NaN(), Others: s.stability.perStep(steps),
	}
	if l.mode.logarithmic && l.mode.isPair() {
		p.Frequency = math.Abs(cmplx.Phase(s.curve.targets[0])) / float64(steps)
	}
	if len(s.tests) > 0 && s.tests[0].kind == Bautin && (s.special == nil || s.special.Kind != ZeroHopf) {
		p.Lyapunov = s.tests[0].value
	}
	if s.special != nil && s.special.Kind == BogdanovTakens && l.self == path(l) {
		l.junctions = append(l.junctions, curveJunction{l, s.node})
	}
	return p
}

func (l *locus) passes(s station, _ CurvePoint, start int) bool {
	p := l.starts[start]
	if p.Special.Kind != l.kind || math.Abs(s.U[l.n+1]-l.second) > vanishing*l.units[1] {
		return false
	}
	return l.same(nearestPhase(l.problem, slices.Concat(p.X, []float64{p.P, l.second, 0}), s.U), s.U)
}

func (l *locus) ending(t *tracer, points []CurvePoint, failed bool) End {
	// The conditions on a branch point that persists are met to far less than this.
	const broken = 1e-6
	if t.pos.At.curve.misfit > broken {
		return Unfolded
	}
	if failed {
		return ""
	}
	return l.mode.endAt(points[len(points)-1].Kind)
}
