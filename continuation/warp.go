package continuation

import "math"

// A warp takes a change v of the cycle z at fixed times, and gives the same change with the mesh free to move.
//
// Where a sharp front shifts in time, v is a tall spike that holds good only for a shift of less than the front's width.
// Moving the mesh by α(t) turns it into v + α·z′. The α taken is the one, linear on each interval, that makes the result
// shortest in the metric. The mesh then travels with the front, and a step can shift it by many widths.
type warp struct {
	mesh
	metric metric
	// slopes holds z′ at each node, and the rest is the periodic tridiagonal matrix of the least-squares problem.
	slopes           extended
	diagonal, beside []float64
}

func newWarp(m mesh, z extended, w metric) *warp {
	count := m.intervals()
	p := &warp{m, w, m.vector(), make([]float64, count), make([]float64, count)}
	slope := make([]float64, m.n)
	for j := range count {
		for k := range degree + 1 {
			share := 1 / m.width(j)
			if k%degree == 0 {
				share /= 2
			}
			m.slope(slope, z, j, &nodeSlopes[k])
			subtract(m.node(p.slopes, degree*j+k), -share, slope)
		}
	}
	for j, weight := range m.stretches(extended(w)) {
		next, stiffness := (j+1)%count, weight*weight/(m.width(j)*m.width(j))
		p.diagonal[j], p.diagonal[next], p.beside[j] = p.diagonal[j]+stiffness, p.diagonal[next]+stiffness, -stiffness
		for k := range degree {
			s, speed := float64(k)/degree, p.product(degree*j+k, p.slopes)
			p.diagonal[j] += (1 - s) * (1 - s) * speed
			p.diagonal[next] += s * s * speed
			p.beside[j] += s * (1 - s) * speed
		}
	}
	return p
}

// product returns the part that one node has in the inner product of v with z′.
func (p *warp) product(node int, v extended) (sum float64) {
	for i := node * p.n; i < (node+1)*p.n; i++ {
		sum += (p.metric[i] * v[i]) * (p.metric[i] * p.slopes[i])
	}
	return sum
}

// apply changes v in place.
func (p *warp) apply(v extended) {
	count := p.intervals()
	shifts := make([]float64, count)
	for j := range count {
		for k := range degree {
			s, pull := float64(k)/degree, p.product(degree*j+k, v)
			shifts[j] -= (1 - s) * pull
			shifts[(j+1)%count] -= s * pull
		}
		weight := p.stretches(extended(p.metric))[j]
		pull := weight * weight * p.stretches(v)[j] / p.width(j)
		shifts[j] += pull
		shifts[(j+1)%count] -= pull
	}
	if !solvePeriodic(p.diagonal, p.beside, shifts) {
		return
	}
	stretches := p.stretches(v)
	for j, from := range shifts {
		rise := shifts[(j+1)%count] - from
		stretches[j] += rise / p.width(j)
		for k := range degree {
			subtract(p.node(v, degree*j+k), -(from + rise*float64(k)/degree), p.node(p.slopes, degree*j+k))
		}
	}
}

// solvePeriodic replaces b by the solution of a symmetric system in which beside[j] couples j with the next, and the last
// with the first. It reports whether the matrix is positive definite.
func solvePeriodic(diagonal, beside, b []float64) bool {
	last := len(b) - 1
	// The last unknown borders a tridiagonal system, and column holds its couplings as they fill in.
	pivots, column, corner := make([]float64, last), make([]float64, last), diagonal[last]
	column[0] = beside[last]
	column[last-1] += beside[last-1]
	for j := range last {
		pivots[j] = diagonal[j]
		if j > 0 {
			factor := beside[j-1] / pivots[j-1]
			pivots[j], column[j], b[j] = pivots[j]-factor*beside[j-1], column[j]-factor*column[j-1], b[j]-factor*b[j-1]
		}
		corner, b[last] = corner-column[j]*column[j]/pivots[j], b[last]-column[j]*b[j]/pivots[j]
	}
	if !(corner > epsilon*diagonal[last]) || math.IsInf(corner, 0) {
		return false
	}
	b[last] /= corner
	for j := last - 1; j >= 0; j-- {
		b[j] -= column[j] * b[last]
		if j < last-1 {
			b[j] -= beside[j] * b[j+1]
		}
		b[j] /= pivots[j]
	}
	return true
}
