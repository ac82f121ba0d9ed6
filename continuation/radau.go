package continuation

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/krylov"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// The cycles of a large problem solve the equations at Radau's points. Gauss's would give every stiff mode a multiplier
// near 1, and no Krylov method could pick out the few that matter. The error of periods and multipliers goes as h⁷.
var (
	radauPoints              = [degree]float64{0.08858795951270394739554614, 0.4094668644407347108649263, 0.7876594617608470560252419, 1}
	radauValues, radauSlopes = lagrangeTables(radauPoints[:])
	radau                    = newRadauRule()
)

// A radauRule holds the matrices of one interval, whose unknowns are the values at its four stages.
type radauRule struct {
	// The slope at stage g is Σ slopes[g][k]·(stage k - start), and the value at node g+1 is start + Σ nodes[g][k]·(the same).
	slopes, nodes [degree][degree]float64
	// slopes has two conjugate pairs of eigenvalues. These are one of each, with its right and left eigenvectors.
	shifts      [2]complex128
	right, left [2][degree]complex128
}

func newRadauRule() (r radauRule) {
	values, slopes := mat.NewDense(degree, degree, nil), mat.NewDense(degree, degree, nil)
	for g := range degree {
		values.SetRow(g, radauValues[g][1:])
		slopes.SetRow(g, radauSlopes[g][1:])
	}
	var nodes, d mat.Dense
	_ = nodes.Inverse(values) // It is a fixed regular matrix, as is the next.
	d.Mul(slopes, &nodes)
	var e mat.Eigen
	e.Factorize(&d, mat.EigenBoth)
	var right, left mat.CDense
	e.VectorsTo(&right)
	e.LeftVectorsTo(&left)
	for g := range degree {
		copy(r.slopes[g][:], d.RawRowView(g))
		copy(r.nodes[g][:], nodes.RawRowView(g))
	}
	for pair := range 2 {
		var product complex128
		r.shifts[pair] = e.Values(nil)[2*pair]
		for g := range degree {
			// The left vector of the conjugate eigenvalue is the conjugate of this one's, which is the row that is wanted.
			r.right[pair][g], r.left[pair][g] = right.At(g, 2*pair), left.At(g, 2*pair+1)
			product += r.left[pair][g] * r.right[pair][g]
		}
		for g := range degree {
			r.left[pair][g] /= product
		}
	}
	return r
}

// A radauStep is the linearised equations on one interval.
type radauStep struct {
	dt        float64
	jacobians [degree]eigen.Operator
	// resolvents approximate (J - shift/dt)⁻¹ for the rule's two shifts. They are made on first use, if J can.
	resolvents [2]func(dst, b []complex128)
}

// A propagator solves dv/dt = J(t)·v + source along a cycle, an interval at a time. Only products with J are needed.
type propagator struct {
	ctx   context.Context
	n     int
	steps []radauStep
	// finest is the least tolerance that the error of the products allows.
	finest float64
	// err is the first failure, after which the results are nonsense.
	err error

	gmres         krylov.GMRES
	stages, rhs   []float64
	mixed, solved []complex128
}

func newPropagator(ctx context.Context, steps []radauStep) *propagator {
	n := steps[0].jacobians[0].Dim()
	return &propagator{
		ctx: ctx, n: n, steps: steps,
		stages: make([]float64, degree*n), rhs: make([]float64, degree*n), mixed: make([]complex128, n), solved: make([]complex128, n),
	}
}

// A source adds its value at a stage of an interval to dst.
type source func(dst []float64, interval, stage int)

// sweep carries v over all the intervals, each to a relative tolerance. If nodes is not nil, it gets the values at the
// mesh's nodes but the last. add may be nil.
func (p *propagator) sweep(v []float64, add source, nodes []float64, tolerance float64) {
	n, floor := p.n, epsilon*epsilon*simd.Dot(v, v)
	for j := range p.steps {
		if p.err == nil {
			p.err = p.ctx.Err()
		}
		if p.err != nil || add == nil && nodes == nil && simd.Dot(v, v) < floor {
			return
		}
		step := &p.steps[j]
		for g, row := range radau.slopes {
			simd.Scale(p.rhs[g*n:(g+1)*n], floats.Sum(row[:])/step.dt, v)
			if add != nil {
				add(p.rhs[g*n:(g+1)*n], j, g)
			}
		}
		p.solve(step, max(tolerance, p.finest))
		if nodes != nil {
			p.interpolate(nodes[j*degree*n:(j+1)*degree*n], v)
		}
		copy(v, p.stages[(degree-1)*n:])
	}
}

// interpolate stores an interval's first nodes, given the value at its start.
func (p *propagator) interpolate(nodes, start []float64) {
	n := p.n
	copy(nodes, start)
	for k, weights := range radau.nodes[:degree-1] {
		dst := nodes[(k+1)*n : (k+2)*n]
		simd.Scale(dst, 1-floats.Sum(weights[:]), start)
		for g, w := range weights {
			simd.Axpy(dst, w, p.stages[g*n:(g+1)*n])
		}
	}
}

// solve finds the stages of one interval.
func (p *propagator) solve(step *radauStep, tolerance float64) {
	n := p.n
	apply := func(dst, x []float64) {
		for g, j := range step.jacobians {
			row := dst[g*n : (g+1)*n]
			j.Apply(row, x[g*n:(g+1)*n])
			simd.Scale(row, -1, row)
			for k, w := range radau.slopes[g] {
				simd.Axpy(row, w/step.dt, x[k*n:(k+1)*n])
			}
		}
	}
	result := p.gmres.Solve(p.stages, apply, p.rhs, krylov.Settings{
		Tolerance: tolerance, Precondition: func(dst, r []float64) { p.precondition(step, dst, r) },
	})
	// A very stiff problem reaches its rounding error first.
	if result.Stop != krylov.Converged && !(result.Stop == krylov.Stagnated && result.Residual < math.Sqrt(tolerance)) {
		p.err = fmt.Errorf("%w: GMRES stopped (%v) within an interval of the cycle", ErrNoConvergence, result.Stop)
	}
}

// precondition solves with one Jacobian for all the stages, which then part into two complex systems.
func (p *propagator) precondition(step *radauStep, dst, r []float64) {
	n := p.n
	clear(dst)
	resolver, resolves := step.jacobians[1].(Resolver)
	r0, r1, r2, r3, mixed := r[:n], r[n:][:n], r[2*n:][:n], r[3*n:][:n], p.mixed[:n]
	d0, d1, d2, d3, solved := dst[:n], dst[n:][:n], dst[2*n:][:n], dst[3*n:][:n], p.solved[:n]
	for pair, shift := range radau.shifts {
		shift /= complex(step.dt, 0)
		l, w := &radau.left[pair], &radau.right[pair]
		for i := range mixed {
			mixed[i] = complex(real(l[0])*r0[i]+real(l[1])*r1[i]+real(l[2])*r2[i]+real(l[3])*r3[i],
				imag(l[0])*r0[i]+imag(l[1])*r1[i]+imag(l[2])*r2[i]+imag(l[3])*r3[i])
		}
		if resolves && step.resolvents[pair] == nil {
			step.resolvents[pair] = resolver.ApproximateResolvent(shift)
		}
		if resolves {
			step.resolvents[pair](solved, mixed)
		} else {
			for i, inverse := 0, -1/shift; i < n; i++ {
				solved[i] = mixed[i] * inverse
			}
		}
		for i, z := range solved {
			re, im := 2*real(z), 2*imag(z)
			d0[i] -= real(w[0])*re - imag(w[0])*im
			d1[i] -= real(w[1])*re - imag(w[1])*im
			d2[i] -= real(w[2])*re - imag(w[2])*im
			d3[i] -= real(w[3])*re - imag(w[3])*im
		}
	}
}
