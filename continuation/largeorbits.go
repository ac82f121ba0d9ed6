package continuation

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/krylov"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

const (
	// The relative residuals to which Newton's update and the tangent are solved. Each interval is solved ten times better.
	updateResidual, tangentResidual = 1e-5, 1e-8
	// followedTurn is the angle by which a mode may turn in one interval, and keep its size to 1e-5.
	followedTurn = 1.5
)

// largeOrbits are cycles whose linear systems are solved by Krylov methods, and whose multipliers are computed only in
// part. Time and memory grow as those of a product with the Jacobian. The mesh is that of any cycle, but does not move
// within a step, and all unknowns have one unit.
type largeOrbits struct {
	*orbits
	// last is the latest linearisation.
	last *shooting
	// widths holds for each block the number of vectors with which Arnoldi's method has had to start.
	widths []int
	// blur is the error of the logarithms of the multipliers, as it was last measured.
	blur  float64
	gmres krylov.GMRES
}

// A shooting is the equations of a cycle's first part, linearised.
type shooting struct {
	mesh
	*propagator
	z extended
	// flows, pulls and defects hold f, ∂f/∂p and f - dx/dt at each stage.
	flows, pulls, defects [][]float64
}

// stages calls visit with the state at each stage of the first so many intervals, and returns the steps without their Jacobians.
func stages(m mesh, z extended, count int, visit func(step *radauStep, j, g int, at State)) []radauStep {
	steps, x := make([]radauStep, count), make([]float64, m.n)
	for j := range steps {
		steps[j].dt = periodOf(z) * m.width(j)
		for g := range degree {
			m.combine(x, z, j, &radauValues[g])
			visit(&steps[j], j, g, State{x, z.p()})
		}
	}
	return steps
}

func (o *largeOrbits) linearize(z extended) (*shooting, error) {
	if o.last != nil && o.last.err == nil && slices.Equal(o.last.z, z) {
		return o.last, nil
	}
	m := meshOf(o.problem.Dim(), z)
	s := &shooting{mesh: m, z: slices.Clone(z)}
	var total float64
	steps := stages(m, z, o.twist.span(m), func(step *radauStep, j, g int, at State) {
		f, defect := make([]float64, m.n), make([]float64, m.n)
		o.problem.Eval(f, at.X, at.P)
		m.slope(defect, z, j, &radauSlopes[g])
		floats.AddScaledTo(defect, f, -1/step.dt, defect)
		step.jacobians[g], total = jacobian(o.problem, at), total+floats.Sum(defect)
		s.flows, s.pulls, s.defects = append(s.flows, f), append(s.pulls, paramDerivative(o.problem, at, o.param)), append(s.defects, defect)
	})
	if !finite(total) {
		return nil, errSingular
	}
	s.propagator = newPropagator(o.system.ctx, steps)
	if !isExact(o.problem) {
		s.finest = 10 * differenceError
	}
	o.last = s
	return s, nil
}

// respond returns the change along the first part that follows from one at its start, in log T and in p, and from a
// multiple of the defect. It also returns the change at the end of that part.
func (s *shooting) respond(start []float64, period, param, defect, tolerance float64) (v extended, end []float64) {
	v, end = s.vector(), slices.Clone(start)
	v[len(v)-2], v[len(v)-1] = period, param
	s.sweep(end, func(dst []float64, j, g int) {
		simd.Axpy(dst, period, s.flows[j*degree+g])
		simd.Axpy(dst, param, s.pulls[j*degree+g])
		simd.Axpy(dst, defect, s.defects[j*degree+g])
	}, v, tolerance)
	return v, end
}

// solve returns the change that removes a multiple of the defect, keeps the phase, and has a given product with the row.
// The unknowns of GMRES are the changes at the start, in log T and in p, each in its unit.
func (o *largeOrbits) solve(s *shooting, row extended, defect, product, tolerance float64) (extended, error) {
	n := s.mesh.n
	state, param := weights(o.units)[0], o.param.of(o.m)
	var conditions [2]extended
	var lengths [2]float64
	for k, covector := range [2]extended{phaseCondition(s.mesh, s.z, o.units), row} {
		for i, w := range o.m {
			lengths[k] += covector[i] / w * covector[i] / w
		}
		lengths[k] = math.Sqrt(lengths[k])
		conditions[k] = o.twist.fold(s.mesh, covector).times(1 / lengths[k])
	}
	residual := func(dst, y []float64, defect float64) extended {
		v, end := s.respond(extended(y[:n]).times(1/state), y[n]/periodWeight, y[n+1]/param, defect, tolerance/10)
		floats.AddScaledTo(dst[:n], y[:n], -state, o.twist.close(end))
		dst[n], dst[n+1] = conditions[0].dot(v), conditions[1].dot(v)
		return v
	}
	y, rhs := make([]float64, n+2), make([]float64, n+2)
	if defect != 0 {
		residual(rhs, y, -defect)
	}
	rhs[n+1] += product / lengths[1]
	// Each iteration takes care of about one multiplier that is not small.
	const most = 400
	result := o.gmres.Solve(y, func(dst, y []float64) { residual(dst, y, 0) }, rhs, krylov.Settings{Tolerance: tolerance, Restart: most, MaxIterations: most})
	v := residual(rhs, y, defect)
	switch {
	case s.err != nil:
		return nil, s.err
	case !(result.Residual <= math.Sqrt(tolerance)):
		return nil, fmt.Errorf("%w: GMRES stopped (%v) at relative residual %.2g", ErrNoConvergence, result.Stop, result.Residual)
	}
	o.twist.unfold(s.mesh, v)
	return v, nil
}

func (o *largeOrbits) update(z extended, within plane, _ *node) (extended, bool, error) {
	s, err := o.linearize(z)
	if err != nil {
		return nil, false, err
	}
	step, err := o.solve(s, within.row, 1, 0, updateResidual)
	if err != nil {
		return nil, false, err
	}
	return step, o.isLast(s.mesh, z, step, within.precise), nil
}

func (o *largeOrbits) complete(z, row extended, near *node) (node, error) {
	if o.hasCollapsed(meshOf(o.problem.Dim(), z), z, near) {
		return node{}, errStrayed
	}
	at, err := o.interpolated(z, row, near)
	if err != nil {
		return at, err
	}
	at.Tangent, err = o.solve(o.last, row, 0, 1, tangentResidual)
	return at, err
}

func (o *largeOrbits) interpolated(z, _ extended, _ *node) (node, error) {
	s, err := o.linearize(z)
	if err != nil {
		return node{}, err
	}
	at := node{U: z, cycle: newCycleData(s.mesh, z)}
	at.cycle.residual, at.cycle.stiffness = o.residual(s.mesh, z), make([]float64, s.intervals())
	// A mode that turns too fast for the mesh would be damped, even if it is unstable.
	for j, step := range s.steps {
		bounded, ok := step.jacobians[1].(interface{ MaxFrequency() float64 })
		if ok {
			at.cycle.stiffness[j] = step.dt * bounded.MaxFrequency() * resolvedRate / followedTurn
		}
	}
	o.twist.repeat(at.cycle.stiffness)
	return at, nil
}

// defect returns the change that the residual would cause along the first part, beyond that of a change of mesh.
func (o *largeOrbits) defect(u extended) float64 {
	s, err := o.linearize(u)
	if err != nil {
		return math.Inf(1)
	}
	v, _ := s.respond(make([]float64, s.mesh.n), 0, 0, 1, updateResidual)
	return max(0, o.m.norm(v)-o.settings.Tolerance)
}

// nullVector returns the periodic solution of the linearised equations at a cycle that has a multiplier 1 besides the trivial one.
func (o *largeOrbits) nullVector(z extended) (extended, error) {
	s, err := o.linearize(z)
	if err != nil {
		return nil, err
	}
	y := o.monodromy(s)
	band, values, err := y.dominant(request{stable: spare, accurateAbove: -wellOutside}, 1)
	if err != nil || len(values) == 0 {
		return nil, errors.Join(err, errSingular)
	}
	start := band.Vector(slices.MinFunc(values, nearerToOne))
	// That is an eigenvector but for a shift along the cycle, which a change of period makes good.
	_, end := s.respond(start, 0, 0, 0, tangentResidual)
	flow := make([]float64, len(start))
	o.problem.Eval(flow, s.node(z, 0), z.p())
	lag := floats.Dot(difference(end, start), flow) / (floats.Dot(flow, flow) * periodOf(z))
	v, _ := s.respond(start, -lag, 0, 0, tangentResidual)
	phase, along := phaseCondition(s.mesh, z, o.units), newWarp(s.mesh, z, o.m).slopes
	return v.plus(-phase.dot(v)/phase.dot(along), along), s.err
}

// enlarge gives the problem more unknowns if the latest cycle needs them, and carries the branch over.
func (w *cycleWalk) enlarge() error {
	o, pos := w.orbits, &w.pos
	if o.seed.Finer == nil {
		return nil
	}
	var states []State
	for j, m := 0, pos.At.cycle.mesh; j < o.twist.span(m); j += 2 {
		states = append(states, State{m.node(pos.At.U, degree*j), pos.At.U.p()})
	}
	finer, err := o.seed.Finer(states)
	if finer == nil {
		return err
	}
	o.pose(*finer)
	n := o.problem.Dim()
	pos.At.pad(n)
	pos.Behind.pad(n)
	pos.Gauge.Low, pos.Gauge.High, pos.Gauge.Least = widened(pos.Gauge.Low, n), widened(pos.Gauge.High, n), widened(pos.Gauge.Least, n)
	for i := range w.cycles {
		c := &w.cycles[i]
		c.X, c.Lowest, c.Highest = widened(c.X, n), widened(c.Lowest, n), widened(c.Highest, n)
		c.node.pad(n)
	}
	w.measure()
	w.refresh()
	return w.path.inspect(&pos.At, nil)
}

func widened(x []float64, n int) []float64 { return slices.Concat(x, make([]float64, n-len(x))) }

// pad gives a cycle more unknowns, which are zero.
func (n *node) pad(unknowns int) {
	data := *n.cycle
	from := data.mesh
	data.mesh.n, data.lowest, data.highest = unknowns, widened(data.lowest, unknowns), widened(data.highest, unknowns)
	for _, v := range []*extended{&n.U, &n.Tangent} {
		if *v == nil {
			continue
		}
		wider := data.mesh.vector()
		for k := range from.nodes() {
			copy(data.mesh.node(wider, k), from.node(*v, k))
		}
		copy(wider[from.nodes()*unknowns:], (*v)[from.nodes()*from.n:])
		*v = wider
	}
	n.cycle = &data
}
