package scalar

import "math"

// mostNewtonSteps is ample for a start in the basin of a simple root.
const mostNewtonSteps = 40

// Newton2 is Newton's method in two unknowns, for a caller that solves its own linear systems: step returns J⁻¹f. Steps
// are cut to the longest length given. It returns the last point at which it called step, which is the first at which
// the step is within the tolerance or, being no shorter than the last full one, is only noise.
func Newton2(x [2]float64, tolerance, longest float64, step func(x [2]float64) ([2]float64, error)) ([2]float64, error) {
	previous := math.Inf(1)
	for steps := 0; ; steps++ {
		d, err := step(x)
		size := math.Hypot(d[0], d[1])
		if err != nil || steps == mostNewtonSteps || !(size > tolerance && size < previous) {
			return x, err
		}
		share := min(1, longest/size)
		x, previous = [2]float64{x[0] - share*d[0], x[1] - share*d[1]}, size
		if share < 1 {
			previous = math.Inf(1)
		}
	}
}
