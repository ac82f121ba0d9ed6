// Package radial takes the Fourier transform of a function of distance, over the whole line or the whole plane:
//
//	2∫ W(r) cos(kr) dr    or    2π∫ W(r) J₀(kr) r dr,    from 0 to ∞.
//
// The function is cut into panels on which it is a polynomial to rounding, whatever k is. It may have jumps, corners,
// an integrable singularity at 0, and a tail that decays as a power. Errors are about 1e-14 of the integral of |W|.
package radial

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
)

const (
	// Distances from 2^-octaves to 2^octaves are searched for the kernel's mass. Within 2^±nearOctaves the search is
	// close, so that a thin ring is seen.
	octaves, nearOctaves = 300, 16
	// negligible is the share of the mass below which an octave is left out, and panelTolerance that by which a panel's
	// polynomial may miss.
	negligible, panelTolerance = 1e-17, 2e-15
	// mostPanels bounds the work. What it leaves unresolved may have the share mostUnresolved of the mass.
	mostPanels, mostUnresolved = 4000, 1e-9
	// narrowest is the relative width at which a panel round a jump is no longer halved.
	narrowest = 0x1p-50
)

// A Transform is that of one function. It is safe for concurrent use.
type Transform struct {
	plane bool
	// mass is the integral of |W|.
	mass float64
	// radius is a distance within which most of that lies.
	radius float64
	panels []panel
	// beyond keeps values that the pieces do not give.
	beyond map[float64]float64
	lock   sync.Mutex
	pieces [2 * tabulatedOctaves]piece
}

// New prepares the transform of w in 1 or 2 dimensions. Its errors are clauses about w, such as "is not integrable".
func New(w func(r float64) float64, dimension int) (*Transform, error) {
	t := &Transform{plane: dimension == 2, beyond: map[float64]float64{}}
	density := func(r float64) float64 { return 2 * w(r) }
	if t.plane {
		density = func(r float64) float64 { return 2 * math.Pi * r * w(r) }
	}
	masses := octaveMasses(density)
	first, last, err := t.support(masses)
	if err != nil {
		return nil, err
	}
	for i := first; i <= last; i++ {
		from := math.Ldexp(1, i-octaves)
		before := len(t.panels)
		err = t.cover(density, from, 2*from)
		t.join(density, before)
		if errors.Is(err, errTooRough) && floats.Sum(masses[i:last+1]) <= mostUnresolved*t.mass {
			break
		}
		if err != nil {
			return nil, err
		}
	}
	t.accumulateMoments()
	return t, nil
}

// octaveMasses estimates the integral of |density| over each octave.
func octaveMasses(density func(float64) float64) []float64 {
	masses := make([]float64, 2*octaves)
	for i := range masses {
		from, samples := math.Ldexp(1, i-octaves), 4
		if max(i-octaves, octaves-i) <= nearOctaves {
			samples = probes
		}
		step := from / float64(samples)
		for s := range samples {
			masses[i] += step * math.Abs(density(from+step*(float64(s)+1/math.Phi)))
		}
	}
	return masses
}

// support finds the mass, and the octaves that hold it. Beyond an empty octave a formula may overflow without harm.
func (t *Transform) support(masses []float64) (first, last int, err error) {
	bad := func(m float64) bool { return !(m <= math.MaxFloat64) }
	t.mass = floats.Sum(slices.DeleteFunc(slices.Clone(masses), bad))
	first, last = len(masses), -1
	for i, m := range masses {
		if m > negligible*t.mass && !bad(m) {
			first, last = min(first, i), i
		}
	}
	for i, within := first, 0.0; i <= last && within < 0.9*t.mass; i++ {
		t.radius, within = math.Ldexp(2, i-octaves), within+masses[i]
	}
	if last < 0 {
		first, last = octaves, octaves
	}
	space := map[bool]string{false: "line", true: "plane"}[t.plane]
	switch {
	case first == 0:
		return 0, 0, fmt.Errorf("is not integrable over the %s: it is too singular at r = 0", space)
	case last == len(masses)-1 || math.IsInf(masses[last+1], 0):
		return 0, 0, fmt.Errorf("is not integrable over the %s: it does not decay fast enough", space)
	}
	// An octave to either side may hold the edge of the kernel.
	return first - 1, last + 1, nil
}

var errTooRough = errors.New("oscillates too far out, or has too many jumps, to be integrated accurately: give its transform instead")

// cover appends the panels of an interval.
func (t *Transform) cover(density func(float64) float64, from, to float64) error {
	if len(t.panels) >= mostPanels {
		return errTooRough
	}
	p, miss := fit(density, from, to)
	switch {
	case !(miss <= math.MaxFloat64):
		return fmt.Errorf("is not finite everywhere from r = %.6g to %.6g", from, to)
	case miss*(to-from) <= panelTolerance*t.mass:
	case to-from > narrowest*to:
		middle := (from + to) / 2
		err := t.cover(density, from, middle)
		if err != nil {
			return err
		}
		return t.cover(density, middle, to)
	case miss*(to-from) > mostUnresolved*t.mass:
		return fmt.Errorf("is not integrable: it is too singular at r = %.6g", from)
	}
	if p.weighted != [nodes]float64{} {
		t.panels = append(t.panels, p)
	}
	return nil
}

// join makes one panel of each run, from the given one on, that halving has cut up on the way to a jump.
func (t *Transform) join(density func(float64) float64, first int) {
	joined := t.panels[:min(first+1, len(t.panels))]
	for _, next := range t.panels[len(joined):] {
		last := &joined[len(joined)-1]
		if last.half != next.half {
			both, miss := fit(density, last.centre-last.half, next.end())
			if miss == 0 {
				*last = both
				continue
			}
		}
		joined = append(joined, next)
	}
	t.panels = joined
}

// At returns the transform at a wavenumber. What is below the error of the quadrature comes out as zero, so that a
// power of k cannot magnify it.
func (t *Transform) At(k float64) float64 {
	value := t.interpolate(math.Abs(k))
	if math.Abs(value) < panelTolerance*t.mass {
		return 0
	}
	return value
}
