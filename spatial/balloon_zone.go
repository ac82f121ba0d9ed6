package spatial

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// A disturbance is a family of perturbations of a pattern. It keeps its meaning as the wavenumber changes.
type disturbance struct {
	scale disturbanceScale
	// angle is the direction of a long wave, and at the place in the zone of a short one.
	angle float64
	at    [2]float64
	// whole is set if a short wave takes the whole Bloch matrix, and not its Schur complement.
	whole bool
}

type disturbanceScale int

const (
	ownPeriods disturbanceScale = iota // q = 0
	longWaves                          // q → 0
	shortWaves
)

// A blochZone maps the unit square to one Bloch vector of each kind. The first coordinate turns the vector, and the
// second is the root of its length, so that samples crowd towards q = 0. The circle of critical waves is then a line.
type blochZone struct {
	// longest bounds the Bloch vectors of stripes in the plane, which have no period along their crests.
	longest float64
}

// nearestToZero is the least second coordinate. Longer waves are left to the curvature.
const nearestToZero = 0.1

func (z blochZone) vector(s *periodicState, at [2]float64) zone.Vec {
	length := at[1] * at[1]
	if s.periods == 1 && s.wedge > 0 {
		length *= z.reach(s)
		x := (1 - at[0]) * min(length, s.k/2)
		return zone.Vec{x, math.Sqrt(max(0, length*length-x*x))}
	}
	return zone.Vec{length * s.k / 2, length * s.k / 2 * math.Tan(at[0]*s.wedge)}
}

// corner returns the place of the Bloch vector that is farthest from zero in the directions in which the pattern repeats.
func (z blochZone) corner(s *periodicState) [2]float64 {
	if s.periods == 1 && s.wedge > 0 {
		return [2]float64{0, math.Sqrt(s.k / 2 / z.reach(s))}
	}
	return [2]float64{1, 1}
}

func (z blochZone) reach(s *periodicState) float64 { return max(z.longest, 1.5*s.k) }

// growth returns a rate whose real part has the sign of the disturbance's growth. Away from q = 0 it is over q², so that
// the neutral modes are no maximum.
func (z blochZone) growth(s *periodicState, d disturbance) complex128 {
	eigenvalue := s.leading
	if d.whole {
		eigenvalue = rightmost
	}
	switch d.scale {
	case ownPeriods:
		m, _ := s.periodic()
		return rightmost(m)
	case longWaves:
		return rightmost(s.curvature(d.angle))
	}
	q := z.vector(s, d.at)
	return eigenvalue(s.bloch(q)) / complex(zone.Dot(q, q), 0)
}

// climb moves a short wave to the nearest maximum of its growth, by steps that are halved down to the last given.
func (z blochZone) climb(s *periodicState, d disturbance, step, last float64) (disturbance, float64) {
	seen := map[[2]float64]bool{d.at: true}
	best := real(z.growth(s, d))
	for step >= last {
		from := d
		for _, move := range [][2]float64{{0, 1}, {0, -1}, {4, 0}, {-4, 0}} {
			trial := d
			trial.at = [2]float64{min(1, max(0, d.at[0]+step*move[0])), min(1, max(nearestToZero, d.at[1]+step*move[1]))}
			if seen[trial.at] || s.wedge == 0 && move[0] != 0 {
				continue
			}
			seen[trial.at] = true
			value := real(z.growth(s, trial))
			if value > best {
				d, best = trial, value
			}
		}
		if d == from {
			step /= 2
		}
	}
	return d, best
}

// worstLongWave returns the direction in which long waves grow fastest. Unless a mean is conserved it is that of a mirror.
func worstLongWave(s *periodicState) (disturbance, float64) {
	const directions, angleTolerance = 6, 1e-4
	rate := func(angle float64) float64 { return real(rightmost(s.curvature(angle))) }
	angles := []float64{s.wedge}
	switch {
	case s.wedge == 0 || s.wedge == math.Pi/6: // the elasticity of hexagons is isotropic
		angles = nil
	case len(s.conserved) > 0:
		inner, _ := scalar.Scan(rate, 0, s.wedge, directions, angleTolerance)
		if min(inner, s.wedge-inner) > 100*angleTolerance {
			angles = append(angles, inner)
		}
	}
	worst, best := disturbance{scale: longWaves}, rate(0)
	for _, angle := range angles {
		value := rate(angle)
		if value > best {
			worst.angle, best = angle, value
		}
	}
	return worst, best
}

// worstShortWave samples the zone along rays, and climbs from each maximum on a ray. It stops at the first that grows.
func (z blochZone) worstShortWave(s *periodicState, whole bool) (worst disturbance, best float64) {
	const roughly = 2e-3
	rays, lengths := []float64{0, 0.5, 1}, floats.Span(make([]float64, 10), nearestToZero, 1)
	if s.wedge == 0 {
		rays = rays[:1]
	} else if s.periods == 1 {
		lengths = floats.Span(make([]float64, 19), nearestToZero, 1)
	}
	best = math.Inf(-1)
	for _, ray := range rays {
		values := make([]float64, len(lengths))
		for i, length := range lengths {
			values[i] = real(z.growth(s, disturbance{scale: shortWaves, at: [2]float64{ray, length}, whole: whole}))
		}
		for i := 1; i < len(values) && best <= 0; i++ {
			if values[i] < values[i-1] || values[i] < values[min(i+1, len(values)-1)] {
				continue
			}
			d, value := z.climb(s, disturbance{scale: shortWaves, at: [2]float64{ray, lengths[i]}, whole: whole}, (lengths[1]-lengths[0])/2, roughly)
			if !(value <= best) {
				worst, best = d, value
			}
		}
	}
	return worst, best
}

// checkedShortWave is worstShortWave by the Schur complement, unless the whole matrix disagrees with that. They are
// compared where a wave grows, or else at the corner of the zone: a mode that lives on each spot by itself has too many
// waves for the complement, but shows at every Bloch vector.
func (z blochZone) checkedShortWave(s *periodicState) (disturbance, float64) {
	const factor = 5 // by which slaving the damped waves may change a rate
	worst, best := z.worstShortWave(s, false)
	probe := worst
	if best < 0 {
		probe = disturbance{scale: shortWaves, at: z.corner(s)}
	}
	reduced := real(z.growth(s, probe))
	probe.whole = true
	ratio := reduced / real(z.growth(s, probe))
	if ratio > 1./factor && ratio < factor {
		return worst, best
	}
	return z.worstShortWave(s, true)
}

// A blochVerdict is the stability of a pattern against every Bloch vector.
type blochVerdict struct {
	*periodicState
	stable bool
	// undecided is set if the pattern is not shown to be stable only because a rate is rounding error, or not a number.
	undecided bool
	// cause is a disturbance that grows.
	cause disturbance
}

// judge tries the cheap disturbances first.
func (z blochZone) judge(s *periodicState) blochVerdict {
	const rounding = 1e-13
	m, damping := s.periodic()
	v, rate := blochVerdict{periodicState: s}, real(rightmost(m))
	marginal := math.Abs(rate) <= rounding*damping
	if marginal || rate < 0 {
		v.cause, rate = worstLongWave(s)
	}
	if rate < 0 {
		v.cause, rate = z.checkedShortWave(s)
	}
	v.stable, v.undecided = rate < 0 && !marginal, rate < 0 && marginal || math.IsNaN(rate)
	return v
}

// boundary describes a disturbance that is marginal.
func (z blochZone) boundary(s *periodicState, d disturbance) Boundary {
	const steady, onEdge = 1e-7, 1e-3
	b, rate := Boundary{Pattern: s.name, Wavenumber: s.k, Kind: OtherInstability, Angle: math.NaN()}, z.growth(s, d)
	switch d.scale {
	case ownPeriods:
		b.Frequency = math.Abs(imag(rate))
	case longWaves:
		b.Kind, b.Angle = Eckhaus, d.angle
		switch {
		case d.angle > 0 && d.angle < s.wedge:
			b.Kind = SkewVaricose
		case s.periods == 1 && d.angle > 0 && len(s.conserved) > 0 && !shears(s.curvature(d.angle), d.angle):
			b.Kind = OtherInstability // a conserved mean gathers along the stripes, which stay straight
		case s.periods == 1 && d.angle > 0 || s.periods == 2 && shears(s.curvature(d.angle), d.angle):
			b.Kind = Zigzag
		}
	case shortWaves:
		b.Bloch = z.vector(s, d.at)
		b.Angle, b.Frequency = math.Atan2(b.Bloch[1], b.Bloch[0]), math.Abs(imag(rate))*zone.Dot(b.Bloch, b.Bloch)
		switch x, y := b.Bloch[0]/s.k, b.Bloch[1]/s.k; {
		case s.periods == 1 && y > 0.5:
			b.Kind = CrossRoll
		case s.periods == 2 || x > 0.5-onEdge: // the period of stripes doubles
		case y < onEdge:
			b.Kind = Eckhaus
		case x < onEdge:
			b.Kind = Zigzag
		default:
			b.Kind = SkewVaricose
		}
	}
	// Rounding can make a pair of a double real eigenvalue, but not one that is far from the real axis.
	if math.Abs(imag(rate)) > steady {
		b.Kind = Oscillatory
	}
	return b
}
