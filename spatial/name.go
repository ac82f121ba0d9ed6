package spatial

import (
	"math"
	"slices"
)

// name tells a pattern from its symmetry and its dominant waves.
func (d *domain) name(pattern Pattern) string {
	pattern.Dominant = d.fundamentals(pattern.Dominant)
	peaks := pattern.Dominant
	switch {
	case pattern.Rank == 0:
		return "flat"
	case !pattern.Primitive && len(peaks) < 4:
		return "mixed"
	case pattern.Rank == 1 && len(peaks) == 1:
		return "stripes"
	case len(peaks) > 3 && pattern.Order >= 4:
		return "superlattice"
	case len(peaks) == 2 && pattern.Order == 8:
		return "spots"
	case len(peaks) == 2 && math.Abs(peaks[1].Amplitude/peaks[0].Amplitude-1) < 1e-6:
		return "rhombs"
	case len(peaks) == 3:
		return d.triadName(pattern)
	}
	return "mixed"
}

// fundamentals leaves out the harmonics of a sharp pattern: sums of stronger waves that are clearly shorter than the strongest.
func (d *domain) fundamentals(peaks []Peak) (kept []Peak) {
	const shorter = 1.35 // and so below √2, the first harmonic of a square
	var generated lattice
	for _, peak := range peaks {
		if !generated.contains(peak.Wave) || d.length(peak.Wave) < shorter*d.length(peaks[0].Wave) {
			kept, generated = append(kept, peak), generated.with(peak.Wave)
		}
	}
	return kept
}

// hasNoSign reports whether a symmetry of the uniform state negates the first field, so that peaks and pits are alike.
func (d *domain) hasNoSign() bool {
	negates := func(o operation) bool { return o.ofFields && o.Components[0] == 0 && o.negate[0] }
	return slices.ContainsFunc(d.Operations, negates) && d.posing.uniform[0] == 0
}

// triadName names three waves. If they sum to zero, the sign of the product of their coefficients says whether the
// pattern has peaks or pits.
func (d *domain) triadName(pattern Pattern) string {
	a, b, c := pattern.Dominant[0], pattern.Dominant[1], pattern.Dominant[2]
	oriented := func(peak Peak, sign int) complex128 {
		return complex(real(peak.Coefficients[0]), float64(sign)*imag(peak.Coefficients[0]))
	}
	for _, signs := range [][2]int{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
		if a.Wave[0]+signs[0]*b.Wave[0]+signs[1]*c.Wave[0] != 0 || a.Wave[1]+signs[0]*b.Wave[1]+signs[1]*c.Wave[1] != 0 {
			continue
		}
		product := a.Coefficients[0] * oriented(b, signs[0]) * oriented(c, signs[1])
		likeFirst := func(peak Peak) bool { return math.Abs(d.length(peak.Wave)/d.length(a.Wave)-1) < sameRadius }
		prefix := ""
		if real(product) < 0 && !d.hasNoSign() {
			prefix = "down-"
		}
		switch {
		case math.Abs(imag(product)) > math.Abs(real(product)):
			return "triangles"
		case pattern.Order%6 == 0:
			return prefix + "hexagons"
		case likeFirst(b) && likeFirst(c):
			return "mixed"
		case pattern.Order >= 4:
			return prefix + "near-hexagons"
		default:
			return prefix + "oblique-hexagons"
		}
	}
	return "mixed"
}
