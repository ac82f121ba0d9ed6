package continuation

import (
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A metric is the inner product in which steps are measured. It holds the reciprocal of each entry's unit, and 0 for an
// entry that has none yet.
type metric []float64

func (m metric) dot(u, v extended) float64 {
	var sum float64
	for i, w := range m {
		sum += (w * u[i]) * (w * v[i])
	}
	return sum
}

func (m metric) distance(u, v extended) float64 {
	var sum float64
	for i, w := range m {
		d := w * (u[i] - v[i])
		sum += d * d
	}
	return math.Sqrt(sum)
}

func (m metric) norm(u extended) float64  { return math.Sqrt(m.dot(u, u)) }
func (m metric) unit(u extended) extended { return u.times(1 / m.norm(u)) }

// angle returns the angle between u and v, with full accuracy when it is small.
func (m metric) angle(u, v extended) float64 {
	a, b := 1/m.norm(u), 1/m.norm(v)
	var sum float64
	for i, w := range m {
		d := w * (a*u[i] - b*v[i])
		sum += d * d
	}
	return 2 * math.Asin(min(1, math.Sqrt(sum)/2))
}

// row returns r such that r·v = dot(u, v) for every v.
func (m metric) row(u extended) extended {
	r := make(extended, len(u))
	for i, w := range m {
		r[i] = w * (w * u[i])
	}
	return r
}

const (
	// lookahead is how many times its extent so far a variable's unit can be. It lets a branch that starts small grow
	// by about half in each step.
	lookahead = 10
	// smallestUnit is the variation that is not followed, lest an exponential tail be traced down to underflow.
	smallestUnit = 1e-30
	// A variation below noiseOnly times the rounding error is none, and no unit is below clearOfNoise times it.
	noiseOnly, clearOfNoise = 1e3, 1e5
)

// A gauge finds the unit of each variable from how it varies along a path. Its size does not enter, so a small switch
// on top of a large offset is seen as well as any other.
type gauge struct {
	// Common, if positive, is the one unit of all variables, as suits the coefficients of a field. It grows with them.
	Common float64
	// Low and High are the extremes so far. Least, if not nil, holds units that came with the path.
	Low, High, Least []float64
}

// cover takes in the extremes of a point.
func (g *gauge) cover(lowest, highest []float64) {
	if g.Common > 0 {
		g.Common = max(g.Common, rms(highest))
		return
	}
	if g.Low == nil {
		g.Low, g.High = lowest, highest
	}
	g.Low, g.High = slices.Clone(g.Low), slices.Clone(g.High)
	for i := range g.Low {
		g.Low[i], g.High[i] = min(g.Low[i], lowest[i]), max(g.High[i], highest[i])
	}
}

// units returns the unit of each variable, or 0 for one that has not moved. sweep is how far each would move, at its
// present rate, while the parameter moves by its own unit. That alone gives a unit only if the path is fresh: where
// a variable has stayed put, its slope is error. noise may be nil.
func (g *gauge) units(sweep, noise []float64, fresh bool) []float64 {
	if g.Common > 0 {
		return slices.Repeat([]float64{g.Common}, len(sweep))
	}
	units := make([]float64, len(sweep))
	for i, unit := range sweep {
		extent := g.High[i] - g.Low[i]
		var blur float64
		if noise != nil {
			blur = noise[i]
		}
		if extent > 0 || !fresh || unit < lookahead*clearOfNoise*blur {
			unit = min(max(unit, extent), lookahead*extent)
		}
		if g.Least != nil {
			unit = max(unit, g.Least[i])
		}
		if unit > max(smallestUnit, noiseOnly*blur) {
			units[i] = max(unit, clearOfNoise*blur)
		}
	}
	return units
}

// sweepOf returns the change in each variable for a change of 1 in the parameters, along a tangent on which they change
// by the given amount. On a vertical tangent it is large but finite.
func sweepOf(tangent, x []float64, change float64) []float64 {
	const steepest = 1e9
	var largest, size float64
	for i, v := range tangent {
		largest, size = max(largest, math.Abs(v)), max(size, math.Abs(x[i]))
	}
	change = max(change, largest/(steepest*max(1, size)))
	sweep := make([]float64, len(tangent))
	for i, v := range tangent {
		if v != 0 {
			sweep[i] = math.Abs(v) / change
		}
	}
	return sweep
}

// weights returns the part of a metric in which the variables that have a unit count as one, by their mean square.
func weights(units []float64) metric {
	moving := float64(lists.Count(units, func(u float64) bool { return u > 0 }))
	m := make(metric, len(units), len(units)+3)
	for i, u := range units {
		if u > 0 {
			m[i] = 1 / (u * math.Sqrt(moving))
		}
	}
	return m
}
