package sphere

import (
	"fmt"
	"math"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
)

// A ReceptiveField is a difference of Gaussians: an elongated centre less a round surround.
// Frequencies are angular, so a grating is cos(k·r). Angles are measured from the preferred
// wavevector.
type ReceptiveField struct {
	Sigma      float64 // width of the centre along its long axis
	Elongation float64 // that width over the other one
	Surround   float64 // width of the surround over Sigma
	Alpha      float64 // weight of the surround; that of the centre is 1
}

// NewReceptiveField returns the field of the given shape that responds most to the given
// frequency. There is one only if alpha·(elongation·surround)² > 1; Sigma is NaN otherwise.
func NewReceptiveField(frequency, elongation, surround, alpha float64) ReceptiveField {
	e2, s2 := elongation*elongation, surround*surround
	a := math.Sqrt(2 * math.Log(alpha*e2*s2) / (s2 - 1/e2))
	return ReceptiveField{a / frequency, elongation, surround, alpha}
}

// ReceptiveField returns the field of the cells at the polar angle theta. It is round at the
// poles, and its size follows the local elongation, so that it peaks at Preferred(theta).
func (p Params) ReceptiveField(theta float64) ReceptiveField {
	sin := math.Sin(theta)
	return NewReceptiveField(p.Preferred(theta), 1+(p.Elongation-1)*sin*sin, p.Surround, p.Alpha)
}

// At returns the field at (x, y), with x along the preferred wavevector.
func (f ReceptiveField) At(x, y float64) float64 {
	v, e, s2 := 2*f.Sigma*f.Sigma, f.Elongation, f.Surround*f.Surround
	return (e*math.Exp(-(e*e*x*x+y*y)/v) - f.Alpha/s2*math.Exp(-(x*x+y*y)/(s2*v))) / (math.Pi * v)
}

// Response returns the Fourier transform: the response to a unit grating of frequency k whose
// wavevector makes the angle psi with the preferred one.
func (f ReceptiveField) Response(k, psi float64) float64 {
	z := f.Sigma * f.Sigma * k * k / 2
	sin, cos := math.Sincos(psi)
	cos /= f.Elongation
	return math.Exp(-z*(cos*cos+sin*sin)) - f.Alpha*math.Exp(-f.Surround*f.Surround*z)
}

// Harmonic returns the coefficient of cos 2nψ in Response(k, ψ).
func (f ReceptiveField) Harmonic(n int, k float64) float64 {
	z, inv := f.Sigma*f.Sigma*k*k/2, 1/(f.Elongation*f.Elongation)
	centre := math.Exp(-z*inv) * scalar.ScaledBesselI(n, z*(1-inv)/2)
	if n == 0 {
		return centre - f.Alpha*math.Exp(-f.Surround*f.Surround*z)
	}
	return 2 * centre
}

// A Projection is the part H0 + H1 cos θ + H2 sin θ cos 2(φ - Φ) of the input that a unit
// grating of orientation Φ gives to the hypercolumn.
type Projection struct{ H0, H1, H2 float64 }

// Project returns the harmonics of degree 0 and 1 in the response to a grating.
func (p Params) Project(frequency float64) Projection {
	var h Projection
	thetas, weights := scalar.Gauss(128, 0, math.Pi)
	for i, theta := range thetas {
		f := p.ReceptiveField(theta)
		sin, cos := math.Sincos(theta)
		w, u0 := weights[i]*sin, f.Harmonic(0, frequency)
		h.H0 += w * u0 / 2
		h.H1 += w * u0 * cos * 3 / 2
		h.H2 += w * f.Harmonic(1, frequency) * sin * 3 / 4
	}
	return h
}

// Stimulus returns the projection of a grating of the given contrast and orientation.
// Its peak is not at the grating's own frequency: that is the mismatch of the 2003 paper.
func (h Projection) Stimulus(contrast, phi float64) Stimulus {
	d := math.Hypot(h.H1, h.H2)
	s := Stimulus{Contrast: contrast * (h.H0 + d), Peak: Point{math.Atan2(h.H2, h.H1), orientation(phi)}}
	if d > 0 {
		s.Eps = d / (h.H0 + d)
	}
	return s
}

// A Feedback is the kernel V0 + V1 cos 2ψ, at one distance, whose transform is 1/Response
// between PMin and PMax to first order in Ratio.
type Feedback struct {
	V0, V1 float64
	Ratio  float64 // the largest Harmonic(1)/Harmonic(0) in the band; it has to be small
}

// Feedback returns the kernel at the distance r for the cells at the polar angle theta.
func (p Params) Feedback(theta, r float64) (Feedback, error) {
	f := p.ReceptiveField(theta)
	var v Feedback
	ks, weights := scalar.Gauss(64+int(min(1e4, math.Abs(r)*p.PMax)), p.PMin, p.PMax)
	for i, k := range ks {
		u0, u1 := f.Harmonic(0, k), f.Harmonic(1, k)
		if u0 < 1e-150 {
			return Feedback{}, fmt.Errorf("the receptive field does not respond to the frequency %.3g, so it has no reciprocal", k)
		}
		w := weights[i] * k / (2 * math.Pi * u0)
		v.V0 += w * math.J0(k*r)
		v.V1 += w * math.Jn(2, k*r) * u1 / u0
	}
	_, v.Ratio = scalar.Scan(func(k float64) float64 { return f.Harmonic(1, k) / f.Harmonic(0, k) }, p.PMin, p.PMax, 16, 1e-6)
	return v, nil
}
