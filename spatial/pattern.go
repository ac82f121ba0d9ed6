package spatial

import (
	"cmp"
	"iter"
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/fft"
)

// A Pattern is what a name can be based on.
type Pattern struct {
	// Rank is that of the lattice of wavevectors: 0 for a uniform state, 1 for stripes.
	Rank int
	// Group is the wallpaper group's symbol if Rank is 2, and Order the number of its point operations.
	Group string
	Order int
	// Dominant lists one of each pair ±k of waves with at least 0.4 of the largest amplitude, the largest first.
	Dominant []Peak
	// Primitive says that the dominant waves generate the whole lattice.
	Primitive bool
}

// A Peak is one wave of a pattern.
type Peak struct {
	Wave Wave
	// Coefficients holds the Fourier coefficient of each component, and Amplitude their root mean square.
	Coefficients []complex128
	Amplitude    float64
}

// Coefficients yields the Fourier coefficients of a state, by component, at one of each pair ±k where they are not all
// zero. The slice is valid until the next is yielded.
func (p *Problem) Coefficients(x []float64) iter.Seq2[Wave, []complex128] {
	return func(yield func(Wave, []complex128) bool) {
		z, m := p.spectrum(x), p.own.Components
		for i, k := range p.own.waves {
			c := z[i*m : (i+1)*m]
			if !slices.ContainsFunc(c, func(z complex128) bool { return z != 0 }) {
				continue
			}
			for j := range c {
				if i > 0 {
					c[j] /= math.Sqrt2
				}
			}
			if !yield(k, c) {
				return
			}
		}
	}
}

// Pattern describes a state.
func (p *Problem) Pattern(x []float64) Pattern {
	plane := p.group.ofPlane()
	pattern := Pattern{Rank: plane.lattice.rank(), Group: plane.wallpaper(), Order: len(plane.motions)}
	var peaks []Peak
	for k, c := range p.Coefficients(x) {
		var sum float64
		for _, z := range c {
			sum += real(z * cmplx.Conj(z))
		}
		if k != (Wave{}) {
			peaks = append(peaks, Peak{k, slices.Clone(c), math.Sqrt(sum / float64(len(c)))})
		}
	}
	slices.SortStableFunc(peaks, func(a, b Peak) int { return cmp.Compare(b.Amplitude, a.Amplitude) })
	var generated lattice
	for _, peak := range peaks {
		if peak.Amplitude >= 0.4*peaks[0].Amplitude {
			pattern.Dominant, generated = append(pattern.Dominant, peak), generated.with(peak.Wave)
		}
	}
	pattern.Primitive = generated == p.group.lattice
	return pattern
}

// Describe returns a name for a state, and the subgroup's symbol with a shortest basis of its wavevectors.
func (p *Problem) Describe(x []float64) (name, isotropy string) {
	if p.own.Name != nil {
		return p.own.Name(p, x), p.own.label(p.group)
	}
	return p.own.name(p.Pattern(x)), p.own.label(p.group)
}

// Sample returns the field at the points (i/n, j/m) of the domain: component c at index (c·n + i)·m + j. On a line m is
// 1, and otherwise it is n times the ratio of the sides, rounded. Between walls the domain is the doubled one.
func (p *Problem) Sample(x []float64, n int) []float64 {
	d := p.own.domain
	shape := d.shape(n)
	plan, points := fft.NewPlan(n, shape[1], d.band[0], d.band[1], 1), n*shape[1]
	spectra := make([]float64, d.Components*plan.Len())
	// On a coarse grid a wave is added to the one that it cannot be told from.
	fold := func(k, n int) int { return k - n*floorDiv(k+(n-1)/2, n) }
	add := func(k Wave, component int, z complex128) {
		if k = (Wave{fold(k[0], n), fold(k[1], shape[1])}); k[1] >= 0 {
			re, im := plan.Index(k[0], k[1])
			spectra[component*plan.Len()+re] += real(z)
			spectra[component*plan.Len()+im] += imag(z)
		}
	}
	for k, c := range p.Coefficients(x) {
		for component, z := range c {
			if add(k, component, z); k != (Wave{}) {
				add(k.neg(), component, cmplx.Conj(z))
			}
		}
	}
	values := make([]float64, d.Components*points)
	for c := range d.Components {
		plan.Inverse(values[c*points:(c+1)*points], spectra[c*plan.Len():(c+1)*plan.Len()])
	}
	return values
}

// Restrict returns the problem whose subgroup fixes the given waves' sum, and that state's unknowns. Only motions about
// the origin are considered, and none at all, nor any translation, unless symmetric is set. Waves beyond the
// truncation are left out. Between walls the state is the even part of the sum.
func (p *Problem) Restrict(peaks []Peak, symmetric bool) (*Problem, []float64) {
	d := p.own.domain
	z := make([]complex128, d.sites())
	h := subgroup{motions: []motion{{operation: d.Operations[0]}}}
	for _, peak := range peaks {
		if !d.keeps(peak.Wave) {
			continue
		}
		h.lattice = h.lattice.with(peak.Wave)
		for component, c := range peak.Coefficients {
			site, conjugate := d.site(peak.Wave, component)
			if conjugate {
				c = cmplx.Conj(c)
			}
			if z[site] = c; peak.Wave != (Wave{}) {
				z[site] *= math.Sqrt2
			}
		}
	}
	if !symmetric {
		h.lattice = wholeLattice
	}
	if d.walls {
		z, h.lattice = d.even(z), d.evenLattice(h.lattice)
	}
	for _, o := range d.Operations[1:] {
		fixes := symmetric || d.isWall(o)
		for site, c := range z {
			if c != 0 && fixes {
				to, image := d.move(motion{operation: o}, site, c)
				fixes = cmplx.Abs(z[to]-image) <= 1e-9*cmplx.Abs(c)
			}
		}
		if fixes {
			h.motions = append(h.motions, motion{operation: o})
		}
	}
	restricted := p.within(h)
	return restricted, restricted.unknowns(z)
}

// Moments returns the mean of each component of a state, and its root mean square about that mean.
func (p *Problem) Moments(x []float64) (means, deviations []float64) {
	n := p.own.Components
	means, deviations = make([]float64, n), make([]float64, n)
	spectrum := p.spectrum(x)
	for i := range means {
		means[i] = real(spectrum[i])
	}
	for site, z := range spectrum[n:] {
		deviations[site%n] += squared(z)
	}
	for i, square := range deviations {
		deviations[i] = math.Sqrt(square)
	}
	return means, deviations
}
