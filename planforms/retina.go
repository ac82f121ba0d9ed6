package planforms

import (
	"math"
	"math/cmplx"
)

// The size in millimetres of the model cortex of Bressloff et al. (2001), section 5.2. Both hemispheres together make
// a cylinder: y goes round the centre of gaze, and x from the fovea to the periphery.
const (
	Circumference = 96.0
	Depth         = 72.0
)

// magnification is millimetres of cortex per radian.
const magnification = Circumference / (2 * math.Pi)

// ToCortex is the retino-cortical map away from the fovea, the complex logarithm. The visual field is the unit disc,
// whose rim goes to x = Depth; the result has |y| ≤ Circumference/2.
func ToCortex(visual [2]float64) [2]float64 {
	return pair(Depth + magnification*cmplx.Log(complex(visual[0], visual[1])))
}

// ToVisual is the inverse of [ToCortex].
func ToVisual(cortex [2]float64) [2]float64 {
	return pair(cmplx.Exp(complex(cortex[0]-Depth, cortex[1]) / magnification))
}

// A RetinalMap says how the orientation label of a cell relates to the orientation that is seen.
type RetinalMap int

const (
	// DoubleMap measures the label from the ray through the place, φ = φ_R - θ_R, equation (5.1): contours are
	// carried along with the cortex.
	DoubleMap RetinalMap = iota
	// SingleMap moves places alone, so that φ = φ_R.
	SingleMap
)

// Visual returns the contour as it is seen, as a polyline of n+1 points in the visual field.
func (c Contour) Visual(m RetinalMap, n int) [][2]float64 {
	n = max(n, 1)
	centre := ToVisual(c.Centre)
	points := make([][2]float64, n+1)
	for i := range points {
		offset := cmplx.Rect(c.Length*(float64(i)/float64(n)-0.5), c.Orientation)
		if m == DoubleMap {
			points[i] = ToVisual([2]float64{c.Centre[0] + real(offset), c.Centre[1] + imag(offset)})
			continue
		}
		z := complex(centre[0], centre[1])
		points[i] = pair(z + offset*complex(cmplx.Abs(z)/magnification, 0))
	}
	return points
}
