package timestep

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

const (
	radiusLifetime = 25  // steps between estimates of the spectral radius
	maxStages      = 250 // rounding errors grow as the square of this
	radiusMargin   = 1.2
)

// chebyshevLimit is the longest step that maxStages stages keep stable.
func (in *Integrator) chebyshevLimit() float64 {
	if in.Age >= radiusLifetime {
		in.estimateRadius()
	}
	return (maxStages*maxStages - 1) / (1.54 * radiusMargin * in.Radius)
}

// estimateRadius runs the power method on differences of f. It always starts
// from the same vector, so that the result depends on the State alone.
func (in *Integrator) estimateRadius() {
	v, y := in.work[0], in.work[1]
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range v {
		v[i] = rng.Float64() - 0.5
	}
	delta := 1e-7 * (floats.Norm(in.X, 2) + math.Sqrt(float64(len(v)))*in.settings.Absolute)
	radius, size := 0.0, floats.Norm(v, 2)
	for i := 0; i < 40 && size > 0; i++ {
		floats.AddScaledTo(y, in.X, delta/size, v)
		in.eval(v, y, in.Time)
		floats.Sub(v, in.slope)
		size = floats.Norm(v, 2)
		previous := radius
		if r := size / delta; r < 1e300 {
			radius = r
		}
		if i > 1 && math.Abs(radius-previous) <= 0.005*radius {
			break
		}
	}
	in.Radius, in.Age = radius, 0
}

// chebyshev takes a step of the second-order method RKC of Sommeijer, Shampine
// and Verwer (1997). With s stages it is stable for h·λ in [-0.65 s², 0].
func (in *Integrator) chebyshev(h float64) float64 {
	s := max(2, 1+int(math.Sqrt(1+1.54*radiusMargin*h*in.Radius)))
	w0 := 1 + 2/(13*float64(s*s))
	// Chebyshev polynomials at w0, with their first and second derivatives.
	t, d1, d2, b := make([]float64, s+1), make([]float64, s+1), make([]float64, s+1), make([]float64, s+1)
	t[0], t[1], d1[1] = 1, w0, 1
	for j := 2; j <= s; j++ {
		t[j] = 2*w0*t[j-1] - t[j-2]
		d1[j] = 2*w0*d1[j-1] - d1[j-2] + 2*t[j-1]
		d2[j] = 2*w0*d2[j-1] - d2[j-2] + 4*d1[j-1]
		b[j] = d2[j] / (d1[j] * d1[j])
	}
	b[0], b[1] = b[2], b[2]
	w1 := d1[s] / d2[s]

	// The recurrence runs on increments from X, which keeps a slow drift above rounding error.
	older, old, f := in.work[0], in.work[1], in.nextSlope
	clear(older)
	floats.ScaleTo(old, h*b[1]*w1, in.slope)
	floats.AddTo(in.next, in.X, old)
	c := b[1] * w1
	for j := 2; j <= s; j++ {
		in.eval(f, in.next, in.Time+c*h)
		mu, nu := 2*w0*b[j]/b[j-1], -b[j]/b[j-2]
		hf := h * mu * w1 / w0
		h0 := -hf * (1 - b[j-1]*t[j-1])
		for i, x := range in.X {
			older[i] = mu*old[i] + nu*older[i] + hf*f[i] + h0*in.slope[i]
			in.next[i] = x + older[i]
		}
		older, old = old, older
		c = w1 * d2[j] / d1[j]
	}
	in.eval(f, in.next, in.Time+h)
	// The defect of the trapezoidal rule estimates the error.
	for i := range older {
		older[i] = 0.4*h*(in.slope[i]+f[i]) - 0.8*old[i]
	}
	return in.scaled(older)
}
