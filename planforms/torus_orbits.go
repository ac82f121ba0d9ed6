package planforms

import (
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/timestep"
)

// A torusWalk follows one orbit, forwards or backwards, in units of time in which the speed is at most one.
// Its third variable is the integral of the divergence, if that is wanted.
type torusWalk struct {
	*timestep.Integrator

	field    timestep.Field
	settings timestep.Settings
	length   float64
}

func (f *TorusFlow) walk(from Phase, direction, tolerance float64, divergence bool) *torusWalk {
	scale := direction / f.size
	w := &torusWalk{settings: timestep.Settings{Relative: 1e-15, Absolute: tolerance, Explicit: true}}
	w.field = func(dst, x []float64, _ float64) {
		if divergence {
			v, j := f.Linearize(Phase(x))
			dst[0], dst[1], dst[2] = scale*v[0], scale*v[1], scale*(j[0][0]+j[1][1])
			return
		}
		v := f.Velocity(Phase(x))
		dst[0], dst[1], dst[2] = scale*v[0], scale*v[1], 0
	}
	w.Integrator = timestep.New(w.field, timestep.State{X: []float64{from[0], from[1], 0}}, w.settings)
	return w
}

func (w *torusWalk) phase() Phase { return Phase(w.X) }

// advance moves by about stride at most, and reports whether the orbit can be followed further.
func (w *torusWalk) advance(stride float64) bool {
	from, speed := w.phase(), math.Hypot(w.Slope()[0], w.Slope()[1])
	if speed < 1e-13 || w.Steps > 20000 || w.StepTowards(w.Time+stride/speed) != nil {
		return false
	}
	w.length += from.Distance(w.phase())
	return true
}

// zeroNear returns the index of the zero that the walk has all but reached, or -1.
func (w *torusWalk) zeroNear(zeros []TorusZero) int {
	return slices.IndexFunc(zeros, func(z TorusZero) bool {
		if z.Type == Saddle {
			return z.Phase.Distance(w.phase()) < z.Radius/100
		}
		return z.Phase.Distance(w.phase()) < z.Radius
	})
}

// Orbit follows the flow from a phase for a time, which may be negative. It returns the path, without wrapping it;
// the last point is the one reached.
func (f *TorusFlow) Orbit(from Phase, time float64) []Phase {
	path := []Phase{from}
	if f.size == 0 {
		return path
	}
	w, end := f.walk(from, math.Copysign(1, time), 1e-10, false), math.Abs(time)*f.size
	for w.Time < end && w.StepTowards(end) == nil {
		path = append(path, w.phase())
	}
	return path
}

// A Separatrix is one of the four orbits that enter or leave a saddle.
type Separatrix struct {
	// Saddle and End are indices into the list of zeros. End is -1 if the orbit reaches none within three
	// circumferences of the torus, as when it winds slowly towards a focus or a cycle.
	Saddle, End int
	// Unstable is true for an orbit that leaves the saddle.
	Unstable bool
	// Path starts at the saddle and is not wrapped.
	Path []Phase
}

// Separatrices follows the stable and unstable manifolds of the saddles among the zeros of f.
func (f *TorusFlow) Separatrices(zeros []TorusZero) []Separatrix {
	f = f.truncated()
	var all []Separatrix
	for i, z := range zeros {
		if z.Type != Saddle {
			continue
		}
		_, j := f.Linearize(z.Phase)
		for _, value := range torusEigenvalues(j) {
			rate := real(value)
			v := [2]float64{j[0][1], rate - j[0][0]}
			if other := [2]float64{rate - j[1][1], j[1][0]}; math.Hypot(other[0], other[1]) > math.Hypot(v[0], v[1]) {
				v = other
			}
			for _, side := range []float64{1, -1} {
				d := side * z.Radius / 20 / math.Hypot(v[0], v[1])
				w := f.walk(Phase{z.Phase[0] + d*v[0], z.Phase[1] + d*v[1]}, math.Copysign(1, rate), 1e-9, false)
				s := Separatrix{Saddle: i, End: -1, Unstable: rate > 0, Path: []Phase{z.Phase}}
				for s.End < 0 && w.length < 6*math.Pi && w.advance(0.06) {
					s.Path, s.End = append(s.Path, w.phase()), w.zeroNear(zeros)
				}
				all = append(all, s)
			}
		}
	}
	return all
}
