package continuation

import (
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// The searches in this file look for pairs of zeros, which leave no trace in the signs at the ends of a step. They only
// add samples.

// resolve samples a cheap path until its smooth test functions follow parabolas, to a fraction of their own variation.
// No distance from zero enters, so the far tail of a narrow peak is enough to lead to it.
func (g *segment) resolve(signals []signal) error {
	const (
		// budget bounds the samples, and narrowest their distance, where a function jumps.
		budget, narrowest = 200, 1e-7
		// uneven keeps the samples off the round numbers at which models have their bifurcations.
		uneven = 0.4871
	)
	for _, s := range []float64{uneven * 2 / 3, 1 - uneven*2/3} {
		if _, err := g.anchor(s); err != nil {
			return err
		}
	}
	for i := 1; i < len(g.samples) && len(g.samples) < budget; {
		left, right := g.samples[i-1], g.samples[i]
		first := min(max(0, i-2), len(g.samples)-4)
		window := g.samples[first : first+4]
		rough := func(sig signal) bool { return isRough(sig, window, i-first) }
		if right.s-left.s < narrowest || !g.spansDecade(left, right) && !slices.ContainsFunc(signals, rough) {
			i++
			continue
		}
		if _, err := g.anchor(left.s + uneven*(right.s-left.s)); err != nil {
			return err
		}
		i = max(1, i-1)
	}
	return nil
}

// spansDecade reports whether the parameter changes severalfold between two samples, in a range that ends at zero.
// Doses and rates have such ranges, and their effects can lie in any decade.
func (g *segment) spansDecade(left, right *sample) bool {
	const severalfold, smallest = 3, 1e-9
	x := g.axes[0]
	a, b := math.Abs(x.of(left.U)), math.Abs(x.of(right.U))
	return x.lo*x.hi == 0 && max(a, b) > severalfold*max(min(a, b), smallest*(x.hi-x.lo))
}

// isRough reports whether the cubic through four samples departs from the parabola through three, in the middle of the
// interval that ends at the given one.
func isRough(sig signal, window []*sample, end int) bool {
	// The departure may be this fraction of the variation, or of the size where there is next to none.
	const ofVariation, ofSize = 0.005, 1e-10
	var f [4]float64
	var noise float64
	for i, x := range window {
		value, err, ok := sig.of(x)
		if !ok {
			return false
		}
		f[i], noise = value, max(noise, err, ofSize*math.Abs(value))
	}
	variation := slices.Max(f[:]) - slices.Min(f[:])
	for order := 1; order < 4; order++ {
		for i := 3; i >= order; i-- {
			f[i] = (f[i] - f[i-1]) / (window[i].s - window[i-order].s)
		}
	}
	width, span := window[end].s-window[end-1].s, window[3].s-window[0].s
	return math.Abs(f[3])*width*width*span/8 > ofVariation*variation+4*noise
}

// probe samples a signal wherever it could come back from zero between the samples that there are.
func (g *segment) probe(sig signal) error {
	for range locationSteps {
		knots := g.knots(sig)
		if g.behind != nil {
			if f, err, ok := sig.of(g.behind); ok {
				knots = slices.Insert(knots, 0, knot{g.behind, f, err})
			}
		}
		s, found := g.trough(knots)
		if !found {
			return nil
		}
		if _, err := g.read(sig, s); err != nil {
			return err
		}
	}
	return nil
}

// trough returns a place at which the signal may be far nearer zero than at the knots beside it. A convex function lies
// above its secants outside their intervals, so those from the left and from the right bound the trough between them.
func (g *segment) trough(knots []knot) (float64, bool) {
	const (
		// deep is the fraction of the values beside it that the bound must fall below. It allows for some concavity.
		deep = 0.5
		// sudden is the fall over the last interval after which a signal may be on its way up again already.
		sudden = 0.05
	)
	for i := 1; i < len(knots); i++ {
		left, right := knots[i-1], knots[i]
		sign := math.Copysign(1, left.f)
		alike := func(k int) bool { return k >= 0 && k < len(knots) && knots[k].decided() && sign*knots[k].f > 0 }
		if left.s < 0 || !alike(i-1) || !alike(i) || right.s-left.s < LocationTolerance/1e3 {
			continue
		}
		l, r, width := sign*left.f, sign*right.f, right.s-left.s
		if !g.leaping && i == len(knots)-1 && r < sudden*l {
			return right.s - width*r/l, true
		}
		// A secant is taken over enough knots for their errors not to set its slope.
		secant := func(from, by int) (float64, bool) {
			for k := from + by; alike(k); k += by {
				if change := sign * (knots[k].f - knots[from].f); math.Abs(change) > 10*(knots[k].err+knots[from].err) {
					return change / (knots[k].s - knots[from].s), true
				}
			}
			return 0, false
		}
		falling, known := secant(i-1, -1)
		if !known || falling >= 0 {
			continue
		}
		if i+1 == len(knots) {
			// With nothing beyond, only a secant that reaches zero shows a trough.
			if reach := -l / falling; reach < width {
				return left.s + (reach+width)/2, true
			}
			continue
		}
		rising, _ := secant(i, 1)
		meet := min(width, max(0, (l-r+rising*width)/(rising-falling)))
		if rising > 0 && max(l+falling*meet, r-rising*(width-meet)) < deep*min(l, r) {
			return left.s + min(0.99*width, max(0.01*width, meet)), true
		}
	}
	return 0, false
}

// leaps returns the middle of an interval over which a multiplier of a cycle moves so far that it could pass the unit
// circle twice. Beside a strongly unstable cycle one can pass both 1 and -1 within a millionth of a step.
func (g *segment) leaps() (float64, bool) {
	// Of two sides of a leap, tanh(log|μ|/2) differs by far. A leap with no change of sign is halved down to shallow.
	const far, shallow = 0.5, 1.0 / 4096
	if g.inCanard() {
		return 0, false
	}
	for i, right := range g.samples[1:] {
		left := g.samples[i]
		a, b := left.Spectrum.Blocks[0], right.Spectrum.Blocks[0]
		if len(a.Values) < 2 || a.undecided()+b.undecided() > 0 {
			continue
		}
		width := right.s - left.s
		flipped := a.unstable() == b.unstable() && negatives(a)%2 != negatives(b)%2
		leapt := false
		for k, v := range a.Values {
			leapt = leapt || math.Abs(math.Tanh(real(v)/2)-math.Tanh(real(b.Values[k])/2)) > far && a.unstable() == b.unstable()
		}
		if flipped && width > 10*leastWidth || leapt && width > shallow {
			return left.s + width/2, true
		}
	}
	return 0, false
}

// negatives counts the real multipliers below -1, from their logarithms.
func negatives(b blockSpectrum) int {
	return lists.Count(b.Values[:b.unstable()], func(v complex128) bool { return math.Abs(imag(v)) == math.Pi })
}
