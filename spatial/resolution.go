package spatial

import (
	"math"
	"slices"

	"github.com/bifurc/bifurc/continuation"
)

const (
	// aliasExponent: on the grid for S(u), aliasing is at most about exp(-aliasExponent).
	aliasExponent = 24
	// finest limits the grid to so many times the reach.
	finest = 32
	// manyWaves is the number of unknowns above which it pays to measure the decay.
	manyWaves = 600
)

// decay returns δ such that the Fourier coefficients of S(u) fall at least as fast as exp(-δ|k|): u can be continued
// that far into the complex plane before its imaginary part could reach a singularity of S.
func (p *rateEquations) decay(y []float64, param float64) float64 {
	if p.decayAt.P != param || !slices.Equal(p.decayAt.X, y) || p.lastDecay == 0 {
		p.lastDecay, p.decayAt = p.boundDecay(y, param), continuation.State{X: slices.Clone(y), P: param}
	}
	return p.lastDecay
}

func (p *rateEquations) boundDecay(y []float64, param float64) float64 {
	w, decay := p.own, math.Inf(1)
	strip := p.rate.Strip(param)
	band := w.cell.band(w.Reach)
	for axis, coordinate := range p.coordinates {
		if axis > 0 && p.swapsAxes() {
			break
		}
		// sums[c][n] bounds component c's waves with coordinate ±n on this axis.
		sums := make([]float64, w.Components*(band[axis]+1))
		k := 0
		for i, m := range w.basis {
			size, end := math.Sqrt2*math.Abs(y[i]), k+len(m.entries)
			for ; k < end; k++ {
				sums[coordinate[k]] += size * p.moduli[k]
			}
		}
		height := func(delta float64) (highest float64) {
			step := math.Exp(delta * w.cell.spacing[axis])
			for start := 0; start < len(sums); start += band[axis] + 1 {
				power, sum := 1.0, 0.0
				for _, amplitude := range sums[start+1 : start+band[axis]+1] {
					power *= step
					sum += amplitude * (power - 1/power) / 2
				}
				highest = max(highest, sum)
			}
			return highest
		}
		// Rounding error in the shortest waves must not matter, so δ is taken from a coarse ladder that ends early.
		delta := aliasExponent / w.Reach
		for delta*finest*w.Reach > aliasExponent && !(height(delta) <= strip) {
			delta *= 0.95
		}
		if w.FullGrid == 0 && w.Components == 1 && delta*w.Reach < aliasExponent/4 && len(w.basis) > manyWaves {
			delta = p.widen(y, axis, delta, strip)
		}
		decay = min(decay, delta)
	}
	return decay
}

// widen raises δ along one axis of a field with one component, for as long as the imaginary part, now measured on a grid, stays well inside the
// strip. Many waves never all peak at one place, so their sum is far too high a bound.
func (p *rateEquations) widen(y []float64, axis int, delta, strip float64) float64 {
	w := p.own
	g := w.newGrid(w.cell, w.Reach, 0)
	t := w.transform(g)
	t.scatter(y)
	places, factors := t.placesOf(p.harmonicsTo(w.Reach), g), make([]float64, 2*g.band[axis]+1)
	_, lanes := t.plan.Index(0, 0)
	if t.values == nil {
		t.values = make([]float64, t.plan.GridLen())
	}
	for ; delta*w.Reach < aliasExponent/2; delta *= 1.5 {
		for i := range factors {
			factors[i] = math.Sinh(1.5 * delta * w.cell.spacing[axis] * float64(i-g.band[axis]))
		}
		clear(t.out)
		for i, re := range places {
			factor, im := factors[g.band[axis]+p.harmonics[i].n[axis]], int(re)+lanes
			t.out[re], t.out[im] = -factor*t.in[im], factor*t.in[re]
		}
		for _, m := range t.mirrors {
			t.out[m[2]], t.out[m[3]] = t.out[m[0]], -t.out[m[1]]
		}
		t.plan.Expand(t.values, t.out)
		if !within(t.values, 0.8*strip) {
			break
		}
	}
	return delta
}

// swapsAxes reports whether a symmetry of the states exchanges the axes of their cell.
func (p *space) swapsAxes() bool {
	u, v := p.own.cell.basis[0], p.own.cell.basis[1]
	return slices.ContainsFunc(p.group.motions, func(m motion) bool {
		return u.under(m.Waves).upper() == v.upper() && v.under(m.Waves).upper() == u.upper()
	})
}

// within reports whether every value is at most the bound in size. NaN is not.
func within(values []float64, bound float64) bool {
	for _, v := range values {
		if !(math.Abs(v) <= bound) {
			return false
		}
	}
	return true
}

// fineGrid returns the grid on which to evaluate S, keeping the wavevectors up to the radius.
func (p *rateEquations) fineGrid(decay, radius float64) grid {
	return p.own.newGrid(p.own.cell, radius, p.own.Reach/4+aliasExponent/decay)
}
