package sphere

import (
	"math"
	"math/cmplx"
)

// A0 returns <max(0, cos θ - c)> for c in [-1, 1].
func A0(c float64) float64 { return (1 - c) * (1 - c) / 4 }

// A1 returns <cos θ · max(0, cos θ - c)> for c in [-1, 1].
func A1(c float64) float64 { return (1 - c) * (1 - c) * (2 + c) / 12 }

// A Profile is the activity max(0, Offset + Slope·n·N) about the centre N. Only an inhibitory
// or inhibited population of a pair can have a negative slope, and then it peaks at -N.
type Profile struct{ Offset, Slope float64 }

// At returns the activity where n·N = cos.
func (f Profile) At(cos float64) float64 { return max(0, f.Offset+f.Slope*cos) }

// edge returns the cosine of the angle at which the activity ends.
func (f Profile) edge() float64 {
	slope := math.Abs(f.Slope)
	switch {
	case f.Offset <= -slope:
		return 1
	case f.Offset >= slope:
		return -1
	}
	return -f.Offset / slope
}

// support returns <1>, <n·N> and <(n·N)²> over the active cells.
func (f Profile) support() (k0, k1, k2 float64) {
	c := f.edge()
	return (1 - c) / 2, math.Copysign((1-c*c)/4, f.Slope), (1 - c*c*c) / 6
}

// Cutoff returns θc, the angular radius of the active cells: π if all are active.
func (f Profile) Cutoff() float64 { return math.Acos(f.edge()) }

// Moments returns the order parameters <a> and <a n·N>.
func (f Profile) Moments() (r0, r1 float64) {
	k0, k1, k2 := f.support()
	return f.Offset*k0 + f.Slope*k1, f.Offset*k1 + f.Slope*k2
}

// OrientationWidth returns the range of φ in a cap of the given radius, at the θ of its centre.
func OrientationWidth(theta, radius float64) float64 {
	if s := math.Sin(radius / 2); s < math.Sin(theta) {
		return 2 * math.Asin(s/math.Sin(theta))
	}
	return math.Pi
}

// FrequencyWidth returns the range of θ in a cap of the given radius, at the φ of its centre.
// What lies beyond a pole has the orthogonal orientation, and is not counted.
func FrequencyWidth(theta, radius float64) float64 {
	return min(math.Pi, theta+radius) - max(0, theta-radius)
}

// PeakShift returns the θ of the most active cells among those whose orientation differs by
// offset from that of a state centred at theta.
func PeakShift(theta, offset float64) float64 {
	return math.Atan2(math.Sin(theta)*max(0, math.Cos(2*offset)), math.Cos(theta))
}

// rates returns the roots of λ² - trace·λ + det, that with the larger real part first.
func rates(trace, det float64) [2]complex128 {
	d := cmplx.Sqrt(complex(trace*trace/4-det, 0))
	half := complex(trace/2, 0)
	switch {
	case imag(d) != 0 || det == 0:
		return [2]complex128{half + d, half - d}
	case trace < 0: // the root of smaller size from the product, without cancellation
		return [2]complex128{complex(det/real(half-d), 0), half - d}
	}
	return [2]complex128{half + d, complex(det/real(half+d), 0)}
}
