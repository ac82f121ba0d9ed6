package continuation

import (
	"context"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/graded"
	"github.com/bifurc/bifurc/internal/numeric/rep"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A Tabulator gives f with all its first derivatives at once, which is what collocation spends its time on.
type Tabulator interface {
	// Tabulate stores f, then ∂f/∂x by rows, then ∂f/∂p in dst: n(n+2) numbers.
	Tabulate(dst, x []float64, p float64)
}

func tabulator(problem Problem, param axis) func(dst, x []float64, p float64) {
	if t, ok := problem.(Tabulator); ok {
		return t.Tabulate
	}
	n := problem.Dim()
	return func(dst, x []float64, p float64) {
		problem.Eval(dst[:n], x, p)
		copy(dst[n:], entries(jacobian(problem, State{x, p})))
		copy(dst[n+n*n:], paramDerivative(problem, State{x, p}, param))
	}
}

// A collocation holds the equations of a cycle, linearised, with the inside of each interval eliminated.
type collocation struct {
	mesh
	// ctx is looked at in each interval, since one sweep of a large system takes seconds. A sweep that is cut short
	// leaves nonsense, which the tracer drops when it sees the cancellation.
	ctx      context.Context
	tabulate func(dst, x []float64, p float64)
	// twist, if not nil, leaves only the intervals of its first part to be solved.
	twist *twist
	// maps holds for each interval the change at its other nodes, as degree·n rows of n+3 columns: in terms of the
	// change at its first node, in log T and in p, and a constant. The last n rows start with the interval's propagator.
	maps []float64
	// stiffness holds for each interval the integral over time of a bound on the Jacobian's eigenvalues.
	stiffness []float64
	// traces holds for each interval the integral over time of the Jacobian's diagonal.
	traces []float64
	// scales are the units of the unknowns in maps and traces.
	scales []float64
	// coupling holds the greatest size of each entry of the Jacobian, in the problem's own units.
	coupling []float64
	// forced says which equations have a residual, a flow or a pull of the parameter anywhere.
	forced []bool
	// determinant is that of the system last solved.
	determinant logNumber

	table, local, reduced []float64
}

func sized(s []float64, n int) []float64 { return slices.Grow(s[:0], n)[:n] }

// linearize condenses the equations at z. If kick is not nil it takes the place of the residual.
func (c *collocation) linearize(m mesh, z extended, kick []float64) error {
	n, rows := m.n, degree*m.n
	width := rows + n + 3
	c.mesh, c.forced = m, make([]bool, n)
	c.traces, c.coupling = sized(c.traces, m.intervals()*n), sized(c.coupling, n*n)
	clear(c.traces)
	clear(c.coupling)
	ratios := make([]float64, n*n)
	for k := range ratios {
		ratios[k] = c.scales[k%n] / c.scales[k/n]
	}
	var total float64
	c.maps, c.stiffness = sized(c.maps, c.twist.span(m)*rows*(n+3)), sized(c.stiffness, m.intervals())
	c.table, c.local = sized(c.table, n*(n+4)), sized(c.local, rows*width)
	f, jac, byParam := c.table[:n], c.table[n:n+n*n], c.table[n+n*n:2*n+n*n]
	x, slope := c.table[2*n+n*n:3*n+n*n], c.table[3*n+n*n:]
	period := math.Exp(z[len(z)-2])
	for j := range c.twist.span(m) {
		if err := c.ctx.Err(); err != nil {
			return err
		}
		dt := period * m.width(j)
		for g := range degree {
			values, slopes := &gaussValues[g], &gaussSlopes[g]
			m.combine(x, z, j, values)
			m.slope(slope, z, j, slopes)
			c.tabulate(c.table[:n*(n+2)], x, z.p())
			for i := range n {
				row := c.local[(g*n+i)*width:][:width]
				for l, v := range jac[i*n : (i+1)*n] {
					if size := math.Abs(v); size > c.coupling[i*n+l] {
						c.coupling[i*n+l] = size
					}
					v *= dt * ratios[i*n+l]
					row[l], row[n+l], row[2*n+l], row[3*n+l] = -v*values[1], -v*values[2], -v*values[3], -v*values[4]
					row[rows+l] = v * values[0]
				}
				for k := range degree {
					row[k*n+i] += slopes[k+1]
				}
				row[rows+i] -= slopes[0]
				inverse := 1 / c.scales[i]
				defect := (dt*f[i] - slope[i]) * inverse
				if kick != nil {
					defect = dt * kick[(degree*j+g)*n+i]
				}
				row[rows+n], row[rows+n+1], row[rows+n+2] = dt*f[i]*inverse, dt*byParam[i]*inverse, defect
				c.forced[i] = c.forced[i] || f[i] != 0 || byParam[i] != 0 || defect != 0
				c.traces[j*n+i] += dt * gaussWeights[g] * jac[i*n+i]
				total += defect
			}
			if g == 1 {
				c.stiffness[j] = dt * eigenvalueScale(jac, n)
			}
		}
		solveInPlace(c.local, rows, width)
		for r := range rows {
			copy(c.maps[(j*rows+r)*(n+3):], c.local[r*width+rows:(r+1)*width])
		}
	}
	c.twist.repeat(c.stiffness)
	if !finite(total) {
		return errSingular
	}
	return nil
}

// eigenvalueScale estimates the largest eigenvalue in a way that the units of the unknowns do not affect.
func eigenvalueScale(a []float64, n int) float64 {
	var largest float64
	for i := range n {
		var sum float64
		for k := range n {
			sum += math.Abs(a[i*n+k] * a[k*n+i])
		}
		largest = max(largest, sum)
	}
	return math.Sqrt(largest)
}

// solveInPlace replaces B by A⁻¹B in the n rows of [A B]. The systems are so small and so many that LAPACK's
// overhead would be most of the time. It returns the determinant. A singular A gives values that are not finite.
func solveInPlace(a []float64, n, width int) (determinant float64) {
	// Rows longer than this repay a call to a vector kernel.
	const longRow = 48
	determinant = 1
	for k := range n {
		best, largest := k, math.Abs(a[k*width+k])
		for i := k + 1; i < n; i++ {
			if v := math.Abs(a[i*width+k]); v > largest {
				best, largest = i, v
			}
		}
		pivot, other := a[k*width+k:(k+1)*width], a[best*width+k:(best+1)*width]
		inverse := 1 / other[0]
		determinant *= other[0]
		if best != k {
			determinant = -determinant
		}
		for l, v := range other {
			other[l] = pivot[l]
			pivot[l] = v * inverse
		}
		i := k + 1
		for ; i < n && width > longRow; i++ {
			simd.Axpy(a[i*width+k:(i+1)*width], -a[i*width+k], pivot)
		}
		for ; i+1 < n; i += 2 {
			first, second := a[i*width+k:][:len(pivot)], a[(i+1)*width+k:][:len(pivot)]
			s, t := first[0], second[0]
			for l, v := range pivot {
				first[l] -= s * v
				second[l] -= t * v
			}
		}
		if i < n {
			subtract(a[i*width+k:], a[i*width+k], pivot)
		}
	}
	for i := n - 2; i >= 0 && width > longRow; i-- {
		for k := i + 1; k < n; k++ {
			simd.Axpy(a[i*width+n:(i+1)*width], -a[i*width+k], a[k*width+n:(k+1)*width])
		}
	}
	for l := n; l < width && width <= longRow; l++ {
		for i := n - 2; i >= 0; i-- {
			sum, at := a[i*width+l], (i+1)*width+l
			for _, v := range a[i*width+i+1 : i*width+n] {
				sum -= v * a[at]
				at += width
			}
			a[i*width+l] = sum
		}
	}
	return determinant
}

// mapRow returns the row of maps for unknown i at node k of interval j, where k runs from 1 to degree.
func (c *collocation) mapRow(j, k, i int) []float64 {
	return c.maps[((j*degree+k-1)*c.n+i)*(c.n+3):][:c.n+3]
}

// solve returns the Newton step on which both covectors vanish, and the solution of the homogeneous equations on which
// the first vanishes and the second is 1. In each of the two the intervals stretch as given, or not at all for nil.
//
// The intervals' first nodes are eliminated in turn by plane rotations, which unlike a product of the propagators is
// stable however unstable the cycle is. A row has the columns: this node, the next, the first, log T, p, and the two
// right-hand sides.
func (c *collocation) solve(phase, normal extended, stretches [2][]float64) (step, tangent extended) {
	n, count := c.n, c.twist.span(c.mesh)
	width := 3*n + 4
	// The phase condition has no natural size, and would bring its own into the determinant.
	phase, normal = c.scaled(phase), c.scaled(normal)
	phase = phase.times(1 / math.Sqrt(c.weighted(phase)))
	phase, normal = c.twist.fold(c.mesh, phase), c.twist.fold(c.mesh, normal)
	determinant := logNumber{Known: true, Sign: 1}
	c.reduced = sized(c.reduced, (count+2)*n*width+2*width)
	clear(c.reduced)
	row := func(j, i int) []float64 { return c.reduced[(j*n+i)*width:][:width] }
	conditions := [2][]float64{row(count+2, 0), row(count+2, 1)}
	for r, covector := range [2]extended{phase, normal} {
		copy(conditions[r][3*n:], covector[len(covector)-2:])
	}
	conditions[1][3*n+3] = 1
	for side, given := range stretches {
		if given == nil {
			stretches[side] = make([]float64, c.intervals())
		}
		conditions[1][3*n+2+side] -= extended(stretches[side]).dot(c.stretches(normal))
	}
	// Block j holds at first the equations of interval j. The sweep leaves in it those that give node j+1.
	for j := 0; j < count && c.ctx.Err() == nil; j++ {
		own := 0
		if j == 0 {
			own = 2 * n
		}
		for i := range n {
			m, r := c.mapRow(j, degree, i), row(j, i)
			subtract(r[own:], 1, m[:n])
			r[n+i], r[3*n], r[3*n+1], r[3*n+2], r[3*n+3] = 1, -m[n], -m[n+1], m[n+2]+stretches[0][j]*m[n], stretches[1][j]*m[n]
		}
		for r, covector := range [2]extended{phase, normal} {
			dst := conditions[r]
			subtract(dst[own:], -1, c.node(covector, degree*j))
			for k := 1; k < degree; k++ {
				for i, w := range c.node(covector, degree*j+k) {
					m := c.mapRow(j, k, i)
					subtract(dst[own:], -w, m[:n])
					dst[3*n] += w * m[n]
					dst[3*n+1] += w * m[n+1]
					dst[3*n+2] -= w * (m[n+2] + stretches[0][j]*m[n])
					dst[3*n+3] -= w * stretches[1][j] * m[n]
				}
			}
		}
		for k := 0; j > 0 && k < n; k++ {
			pivot := row(j-1, k)[k:]
			for i := k + 1; i < 2*n; i++ {
				rotate(pivot, row(j-1, i)[k:])
			}
			for _, dst := range conditions {
				subtract(dst[k:], dst[k]/pivot[0], pivot)
			}
			determinant.multiply(pivot[0])
		}
		for _, r := range conditions {
			advance(r, n)
		}
		for i := range n {
			advance(row(j, i), n)
		}
	}
	// The node after the last is the first, or gives it by the symmetry.
	var closing rep.Matrix
	if c.twist != nil {
		_, closing = c.twist.matrices(c.scales)
	}
	last := make([]float64, 0, (n+2)*(n+4))
	for i := range n + 2 {
		r := row(count-1, i)
		if i >= n {
			r = conditions[i-n]
		}
		if closing != nil {
			copy(r[2*n:], rep.Combine(closing, r[2*n:3*n]))
		}
		subtract(r[2*n:], -1, r[:n])
		last = append(last, r[2*n:]...)
	}
	determinant.multiply(solveInPlace(last, n+2, n+4))
	c.determinant = determinant.normalized()
	scales := c.reachedScales()
	step, tangent = c.expand(last, closing, 0, stretches[0]), c.expand(last, closing, 1, stretches[1])
	for k := 0; k < c.nodes()*n; k += n {
		for i, scale := range scales {
			step[k+i], tangent[k+i] = step[k+i]*scale, tangent[k+i]*scale
		}
	}
	c.twist.unfold(c.mesh, step)
	c.twist.unfold(c.mesh, tangent)
	return step, tangent
}

// scaled returns a covector as it acts on the unknowns in their units.
func (c *collocation) scaled(covector extended) extended {
	r := slices.Clone(covector)
	for k := 0; k < c.nodes()*c.n; k += c.n {
		for i, scale := range c.scales {
			r[k+i] *= scale
		}
	}
	return r
}

// weighted returns the square of a covector's length, as a functional on the mean square over time.
func (c *collocation) weighted(covector extended) (sum float64) {
	for k := range c.nodes() {
		v := extended(c.node(covector, k))
		sum += v.dot(v) / c.weight(k)
	}
	return sum
}

// reachedScales returns the scales, with 0 for the unknowns that nothing forces, directly or through others. Those stay
// exactly at rest, so that rounding error does not leak out of an invariant subspace.
func (c *collocation) reachedScales() []float64 {
	scales, links := make([]float64, c.n), c.twist.links(c.coupling, c.scales)
	for _, set := range graded.Components(links, c.n) {
		reached := slices.ContainsFunc(set, func(i int) bool { return c.forced[i] || extended(links[i*c.n:][:c.n]).dot(scales) > 0 })
		for _, i := range set {
			if reached {
				scales[i] = c.scales[i]
			}
		}
	}
	return scales
}

// advance makes the next node of a row this node.
func advance(row []float64, n int) {
	copy(row, row[n:2*n])
	clear(row[n : 2*n])
}

// rotate turns two rows so that the first entry of b vanishes.
func rotate(a, b []float64) {
	if b[0] == 0 {
		return
	}
	r := 1 / math.Sqrt(a[0]*a[0]+b[0]*b[0])
	if r > 1e150 {
		b[0] = 0
		return
	}
	cos, sin := a[0]*r, b[0]*r
	b = b[:len(a)]
	for l, v := range a {
		a[l], b[l] = cos*v+sin*b[l], cos*b[l]-sin*v
	}
}

// expand substitutes back for one right-hand side, given the solved system for the last node, log T and p.
func (c *collocation) expand(last []float64, closing rep.Matrix, side int, stretches []float64) extended {
	n, count := c.n, c.twist.span(c.mesh)
	width := 3*n + 4
	z := c.vector()
	known := make([]float64, 3*n+2) // in the order of a row's columns
	for i := range n + 2 {
		known[2*n+i] = last[i*(n+4)+n+2+side]
	}
	if closing != nil {
		copy(c.node(z, degree*count), known[2*n:3*n])
		copy(known[2*n:], closing.Apply(known[2*n:3*n]))
	}
	copy(z, known[2*n:3*n])
	copy(c.stretches(z), stretches)
	copy(z[len(z)-2:], known[3*n:])
	for j := count - 1; j > 0; j-- {
		copy(known[n:], c.node(z, degree*(j+1)))
		for i := n - 1; i >= 0; i-- {
			r := c.reduced[((j-1)*n+i)*width:][:width]
			sum := r[3*n+2+side]
			for l := i + 1; l < len(known); l++ {
				sum -= r[l] * known[l]
			}
			known[i] = sum / r[i]
		}
		copy(c.node(z, degree*j), known[:n])
	}
	for j := range count {
		first := c.node(z, degree*j)
		for k := 1; k < degree; k++ {
			dst := c.node(z, degree*j+k)
			for i := range dst {
				m := c.mapRow(j, k, i)
				sum := m[n]*(known[3*n]+stretches[j]) + m[n+1]*known[3*n+1] + m[n+2]*float64(1-side)
				for l, v := range first {
					sum += m[l] * v
				}
				dst[i] = sum
			}
		}
	}
	return z
}
