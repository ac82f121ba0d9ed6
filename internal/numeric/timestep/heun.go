package timestep

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// heun takes a step of order 2, and measures it against Euler's. It serves where another method has left the domain of
// the field. Their negative weights can take a concentration that starts from zero below it, however short the step.
func (in *Integrator) heun(h float64) float64 {
	euler, slope := in.work[0], in.work[1]
	floats.AddScaledTo(euler, in.X, h, in.slope)
	in.eval(slope, euler, in.Time+h)
	floats.Sub(slope, in.slope)
	floats.Scale(h/2, slope)
	floats.AddTo(in.next, euler, slope)
	in.eval(in.nextSlope, in.next, in.Time+h)
	if floats.HasNaN(in.nextSlope) {
		return math.Inf(1)
	}
	return in.scaled(slope)
}
