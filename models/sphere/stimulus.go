package sphere

import (
	"math"

	"github.com/bifurc/bifurc/internal/numeric/hypercolumn"
)

// A Point is a pair of preferences: Theta for spatial frequency, Phi for orientation.
type Point struct{ Theta, Phi float64 }

// Vector returns (cos θ, sin θ cos 2φ, sin θ sin 2φ).
func (p Point) Vector() [3]float64 { return hypercolumn.Vector(p.Theta, p.Phi) }

// Toward returns the point in the direction of v, with Phi in [0, π).
func Toward(v [3]float64) Point {
	return Point{math.Atan2(math.Hypot(v[1], v[2]), v[0]), orientation(math.Atan2(v[2], v[1]) / 2)}
}

// Cos returns the cosine of the angle between two points.
func (p Point) Cos(q Point) float64 { return dot(p.Vector(), q.Vector()) }

func dot(u, v [3]float64) float64 { return u[0]*v[0] + u[1]*v[1] + u[2]*v[2] }

// orientation reduces an angle to [0, π).
func orientation(phi float64) float64 {
	return math.Mod(math.Mod(phi, math.Pi)+math.Pi, math.Pi)
}

// Polar returns the polar angle of the cells that prefer the given spatial frequency.
func (p Params) Polar(frequency float64) float64 {
	return math.Pi * math.Log(frequency/p.PMin) / math.Log(p.PMax/p.PMin)
}

// Preferred returns the spatial frequency preferred at the polar angle theta.
func (p Params) Preferred(theta float64) float64 {
	return p.PMin * math.Pow(p.PMax/p.PMin, theta/math.Pi)
}

// A Stimulus is the input Contrast·(1 - Eps + Eps n·N), with N at Peak.
type Stimulus struct {
	Contrast, Eps float64
	Peak          Point
}

// At returns the input to the cells at q.
func (s Stimulus) At(q Point) float64 { return s.Contrast * (1 - s.Eps + s.Eps*s.Peak.Cos(q)) }

// Plaid returns the single stimulus that equals the mean of s and of s turned by angle.
func (s Stimulus) Plaid(angle float64) Stimulus {
	d := math.Remainder(angle, math.Pi)
	if d == 0 {
		return s
	}
	sin, cos := math.Sincos(s.Peak.Theta)
	sin *= math.Cos(d)
	l := math.Hypot(sin, cos)
	if l < 1e-15 { // orthogonal gratings at the equator cancel
		return Stimulus{s.Contrast * (1 - s.Eps), 0, Point{s.Peak.Theta, orientation(s.Peak.Phi + d/2)}}
	}
	scale := 1 - s.Eps + s.Eps*l
	return Stimulus{s.Contrast * scale, s.Eps * l / scale, Point{math.Atan2(sin, cos), orientation(s.Peak.Phi + d/2)}}
}

// Stimulus returns the input that reaches the hypercolumn, after the receptive fields if
// Frequency is set, and with the second grating if Mask is.
func (p Params) Stimulus() Stimulus {
	s := Stimulus{p.Contrast, p.Eps, Point{p.Theta, orientation(p.Phi)}}
	if p.Frequency > 0 {
		s = p.Project(p.Frequency).Stimulus(p.Contrast, p.Phi)
	}
	return s.Plaid(p.Mask)
}
