package eigen

import "math"

// lanes is the number of Sturm sequences that run at once, to hide the latency
// of division.
const lanes = 4

// countAbove returns, for each shift, the number of eigenvalues of the
// tridiagonal matrix above it. squares[i] is e[i-1]², and never zero, so that a
// zero pivot gives an infinite one, which the next step absorbs.
func countAbove(d, squares []float64, shift [lanes]float64) [lanes]int {
	q0, q1, q2, q3 := 1.0, 1.0, 1.0, 1.0
	var n0, n1, n2, n3 uint64
	for i, x := range d {
		e := squares[i]
		q0, q1, q2, q3 = (shift[0]-x)-e/q0, (shift[1]-x)-e/q1, (shift[2]-x)-e/q2, (shift[3]-x)-e/q3
		n0 += math.Float64bits(q0) >> 63
		n1 += math.Float64bits(q1) >> 63
		n2 += math.Float64bits(q2) >> 63
		n3 += math.Float64bits(q3) >> 63
	}
	return [lanes]int{int(n0), int(n1), int(n2), int(n3)}
}

// bisect finds the eigenvalues above a line and the next extra, at least. It
// reports false if they are so many that QL would be quicker.
func (s *symmetric) bisect(above float64, extra int) bool {
	n := s.n
	if s.size < 1e-100 || s.size > 1e100 {
		return false
	}
	squares := s.work[:n]
	squares[0] = 0
	for i, e := range s.e[:n-1] {
		squares[i+1] = max(e*e, 1e-300)
	}
	// The margin takes in a value that rounding could put on either side of the line.
	k := countAbove(s.d, squares, [lanes]float64{above - 4*epsilon*s.size})[0] + extra
	if k > n/4 || n < 4*lanes {
		return false
	}
	s.values = s.values[:0]
	for top := 1.01 * s.size; len(s.values) < k; top = s.values[len(s.values)-1] + 2*epsilon*s.size {
		var lo, hi, mid [lanes]float64
		for j := range lanes {
			lo[j], hi[j] = -1.01*s.size, top
		}
		for range 56 {
			for j := range lanes {
				mid[j] = (lo[j] + hi[j]) / 2
			}
			for j, count := range countAbove(s.d, squares, mid) {
				if count > len(s.values)+j {
					lo[j] = mid[j]
				} else {
					hi[j] = mid[j]
				}
			}
		}
		for _, x := range hi {
			if len(s.values) > 0 {
				x = min(x, s.values[len(s.values)-1])
			}
			s.values = append(s.values, x)
		}
	}
	return true
}
