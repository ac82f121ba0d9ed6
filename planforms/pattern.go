package planforms

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
)

// A Pattern is a doubly periodic state of the cortex, cut down to what can be seen of it: at each place, the mean
// activity and the first harmonic of the tuning curve, a(φ) ≈ mean + A cos 2(φ - φ0).
type Pattern struct {
	periods [2]complex128
	n1, n2  int
	mean    []float64
	tuning  []complex128 // A e^(2iφ0)
}

// NewPattern takes samples of one cell, spanned by the two periods. With m = len(values)/(n1 n2) orientations,
// values[(o n1 + i) n2 + j] is the activity at the place (i/n1) periods[0] + (j/n2) periods[1] and the
// orientation oπ/m. A field without orientations has m = 1.
func NewPattern(periods [2][2]float64, n1, n2 int, values []float64) (*Pattern, error) {
	if n1 < 1 || n2 < 1 || len(values) == 0 || len(values)%(n1*n2) != 0 {
		return nil, fmt.Errorf("%d values do not fill a grid of %d by %d", len(values), n1, n2)
	}
	p := &Pattern{n1: n1, n2: n2, mean: make([]float64, n1*n2), tuning: make([]complex128, n1*n2)}
	for i, v := range periods {
		p.periods[i] = complex(v[0], v[1])
	}
	if area := math.Abs(cross(p.periods[0], p.periods[1])); !(area > 0) || math.IsInf(area, 0) {
		return nil, errors.New("the periods of a pattern must span the plane")
	}
	m := len(values) / (n1 * n2)
	for o := range m {
		phase := cmplx.Rect(2/float64(m), 2*math.Pi*float64(o)/float64(m))
		if m < 3 {
			phase = 0
		}
		for at, v := range values[o*n1*n2:][:n1*n2] {
			i := p.index(at/n2, at%n2)
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return nil, errors.New("the pattern has values that are not finite")
			}
			p.mean[i] += v / float64(m)
			p.tuning[i] += complex(v, 0) * phase
		}
	}
	return p, nil
}

func cross(a, b complex128) float64 { return imag(cmplx.Conj(a) * b) }

func pair(z complex128) [2]float64 { return [2]float64{real(z), imag(z)} }

// Periods returns the two vectors that span the cell.
func (p *Pattern) Periods() [2][2]float64 {
	return [2][2]float64{pair(p.periods[0]), pair(p.periods[1])}
}

// Average returns the activity averaged over places and orientations.
func (p *Pattern) Average() float64 { return floats.Sum(p.mean) / float64(len(p.mean)) }

// variances returns the sums of squares of the mean about its average, and of the tuned part.
func (p *Pattern) variances() (untuned, tuned float64) {
	average := p.Average()
	for i, v := range p.mean {
		untuned += (v - average) * (v - average)
		tuned += squared(p.tuning[i]) / 2
	}
	return untuned, tuned
}

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// Contoured reports whether more of the pattern's variance lies in its tuning than in its mean.
func (p *Pattern) Contoured() bool {
	untuned, tuned := p.variances()
	return tuned > untuned
}

// Wavelength returns 2π over the root mean square wavenumber, by differences, or the longer period if that is less.
func (p *Pattern) Wavelength() float64 {
	d1, d2 := p.place(1/float64(p.n1), 0), p.place(0, 1/float64(p.n2))
	gradient := func(a, b complex128) float64 {
		return squared(a*complex(imag(d2), 0)-b*complex(imag(d1), 0)) + squared(b*complex(real(d1), 0)-a*complex(real(d2), 0))
	}
	slope := 0.0
	for at, z := range p.tuning {
		right, up := p.index(at%p.n1+1, at/p.n1), p.index(at%p.n1, at/p.n1+1)
		slope += gradient(p.tuning[right]-z, p.tuning[up]-z)/2 + gradient(complex(p.mean[right]-p.mean[at], 0), complex(p.mean[up]-p.mean[at], 0))
	}
	untuned, tuned := p.variances()
	longest := max(cmplx.Abs(p.periods[0]), cmplx.Abs(p.periods[1]))
	if slope == 0 {
		return longest
	}
	return min(longest, 2*math.Pi*math.Abs(cross(d1, d2))*math.Sqrt((untuned+tuned)/slope))
}

// At returns the mean activity at a place, and the amplitude A and the peak φ0 of the tuning curve there.
func (p *Pattern) At(x, y float64) (mean, amplitude, orientation float64) {
	mean, z := p.interpolate(complex(x, y))
	return mean, cmplx.Abs(z), cmplx.Phase(z) / 2
}

// coordinates returns the place r in units of the periods.
func (p *Pattern) coordinates(r complex128) (s, t float64) {
	area := cross(p.periods[0], p.periods[1])
	return cross(r, p.periods[1]) / area, cross(p.periods[0], r) / area
}

func (p *Pattern) place(s, t float64) complex128 {
	return complex(s, 0)*p.periods[0] + complex(t, 0)*p.periods[1]
}

func (p *Pattern) index(i, j int) int { return (j%p.n2+p.n2)%p.n2*p.n1 + (i%p.n1+p.n1)%p.n1 }

// interpolate is the Catmull-Rom spline through the samples.
func (p *Pattern) interpolate(r complex128) (mean float64, tuning complex128) {
	s, t := p.coordinates(r)
	columns, across := spline(s, p.n1)
	rows, up := spline(t, p.n2)
	for b, j := range rows {
		for a, i := range columns {
			w, z := across[a]*up[b], p.tuning[j*p.n1+i]
			mean += w * p.mean[j*p.n1+i]
			tuning += complex(w*real(z), w*imag(z))
		}
	}
	return mean, tuning
}

func spline(s float64, n int) (nodes [4]int, weights [4]float64) {
	whole, f := math.Modf((s - math.Floor(s)) * float64(n))
	for a := range nodes {
		nodes[a] = (int(whole) + a - 1 + n) % n
	}
	g := 1 - f
	return nodes, [4]float64{-f * g * g / 2, g * (1 + f - 1.5*f*f), f * (1 + g - 1.5*g*g), -g * f * f / 2}
}

// Wrap rotates and scales the pattern so that m1 periods[0] + m2 periods[1] becomes (0, Circumference). It then closes
// up round the visual field. This is condition (5.4) of Bressloff et al. (2001). Orientations turn with the cortex.
func (p *Pattern) Wrap(m1, m2 int) (*Pattern, error) {
	if m1 == 0 && m2 == 0 {
		return nil, errors.New("the pattern must repeat at least once round the visual field")
	}
	factor := complex(0, Circumference) / p.place(float64(m1), float64(m2))
	twist := factor / cmplx.Conj(factor)
	out := &Pattern{[2]complex128{factor * p.periods[0], factor * p.periods[1]}, p.n1, p.n2, p.mean, make([]complex128, len(p.tuning))}
	for i, z := range p.tuning {
		out.tuning[i] = twist * z
	}
	return out, nil
}

// NearestWrap returns the arguments of [Pattern.Wrap] that come closest to scaling the pattern by the given factor
// and rotating it by the given angle.
func (p *Pattern) NearestWrap(scale, angle float64) (m1, m2 int) {
	target := complex(0, Circumference) / cmplx.Rect(scale, angle)
	s, t := p.coordinates(target)
	best := math.Inf(1)
	for i := int(math.Round(s)) - 3; i <= int(math.Round(s))+3; i++ {
		for j := int(math.Round(t)) - 3; j <= int(math.Round(t))+3; j++ {
			if miss := cmplx.Abs(p.place(float64(i), float64(j)) - target); miss < best && (i != 0 || j != 0) {
				best, m1, m2 = miss, i, j
			}
		}
	}
	return m1, m2
}
