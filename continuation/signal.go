package continuation

import (
	"math"
	"math/cmplx"
)

// A signal is a real function along a segment, whose zeros are special points.
type signal struct {
	// of returns the value at a sample and its error. It fails if the sample does not have it.
	of func(*sample) (value, err float64, ok bool)
	// block is the block of the spectrum that it needs, or -1.
	block int
	// singular is set if the equations may be singular at a zero.
	singular bool
}

// A knot is the value of a signal at a sample.
type knot struct {
	*sample
	f, err float64
}

func (k knot) decided() bool { return math.Abs(k.f) > k.err }

// knots returns the signal's values at the samples that have it.
func (g *segment) knots(sig signal) []knot {
	knots := make([]knot, 0, len(g.samples))
	for _, x := range g.samples {
		if f, err, ok := sig.of(x); ok && !math.IsNaN(f) {
			knots = append(knots, knot{x, f, err})
		}
	}
	return knots
}

// read samples the signal at s.
func (g *segment) read(sig signal, s float64) (knot, error) {
	x, err := g.at(s, sig.singular)
	if err == nil && sig.block >= 0 {
		err = g.solveBlock(x, sig.block)
	}
	if err != nil {
		return knot{}, err
	}
	f, blur, ok := sig.of(x)
	if !ok || math.IsNaN(f) {
		return knot{}, errSingular
	}
	return knot{x, f, blur}, nil
}

// slope is the parameter's part of the tangent, which vanishes where the path turns back.
func (g *segment) slope(singular bool) signal {
	x := g.axes[0]
	return signal{block: -1, singular: singular, of: func(at *sample) (float64, float64, bool) {
		reach := g.length
		if !at.anchor {
			reach *= bridgeReach
		}
		err := g.slopeError
		if at.Noise != nil {
			err += 10 * x.of(at.Noise) * x.of(g.metric) / reach
		}
		return x.of(at.Tangent) * x.of(g.metric), err, true
	}}
}

// determinant is that of the bordered Jacobian, which vanishes where another path crosses this one.
func (g *segment) determinant() signal {
	unit := max(g.first().Determinant.Log, g.last().Determinant.Log)
	return signal{block: -1, singular: true, of: func(at *sample) (value, err float64, ok bool) {
		value = at.Determinant.over(unit)
		// It is the product of the 1 - μ over the slope. In a canard that slope is the mesh's, and so is the sign.
		if g.meshed && (at.anchor && g.isVertical(at) || g.inCanard()) {
			err = math.Abs(value)
		}
		return value, err, at.Determinant.Known
	}}
}

// growth is the real part of one value of a block. In order of size these are continuous along a path, whatever their
// multiplicity. The values that stay undecided throughout are left out of the order.
func (g *segment) growth(block, rank int, singular bool) signal {
	return signal{block: block, singular: singular, of: func(at *sample) (float64, float64, bool) {
		if !at.has(block) {
			return 0, 0, false
		}
		value, err := g.values(at, block).at(rank)
		return real(value), err, finite(real(value))
	}}
}

func (g *segment) values(at *sample, block int) blockSpectrum {
	return at.Spectrum.Blocks[block].without(g.lasting[block])
}

// own is one of the path's own test functions.
func (g *segment) own(index int) signal {
	return signal{block: -1, of: func(at *sample) (float64, float64, bool) {
		if index >= len(at.tests) {
			return 0, 0, false
		}
		return at.tests[index].value, at.tests[index].error, true
	}}
}

// offset is the parameter less a value.
func (g *segment) offset(value float64) signal {
	return signal{block: -1, of: func(at *sample) (float64, float64, bool) { return g.axes[0].of(at.U) - value, 0, true }}
}

// bow is how far one entry lies off the chord. A switch far narrower than the step still leaves its height in this.
func (g *segment) bow(index int) signal {
	from, to := g.first().U[index], g.last().U[index]
	return signal{block: -1, of: func(at *sample) (float64, float64, bool) {
		err := LocationTolerance / g.metric[index]
		if at.Noise != nil {
			err += 10 * at.Noise[index]
		}
		return at.U[index] - from - at.s*(to-from), err, true
	}}
}

// product is the product of the eigenvalues, or of their sums in pairs, which vanishes at a Hopf point. For multipliers
// the factors are μ - 1, or μ + 1 and μ·ν - 1. Unlike the values themselves these are smooth wherever the Jacobian is.
func (g *segment) product(pairs bool) signal {
	of := func(at *sample) (product logNumber, relative float64) {
		b := g.values(at, 0)
		product.Sign = 1
		include := func(factor complex128, err float64) {
			size := cmplx.Abs(factor)
			product.Log, relative = product.Log+math.Log(size), relative+err/size
			if imag(factor) == 0 && real(factor) < 0 {
				product.Sign = -product.Sign
			}
		}
		for i, v := range b.Values {
			if g.logarithmic {
				includeMultiplier(b, i, pairs, include)
				continue
			}
			if !pairs {
				include(v, b.Errors[i])
			}
			for k := 0; pairs && k < i; k++ {
				include(v+b.Values[k], b.Errors[i]+b.Errors[k])
			}
		}
		return product, relative
	}
	unit, _ := of(g.last())
	return signal{block: 0, of: func(at *sample) (float64, float64, bool) {
		if !at.has(0) {
			return 0, 0, false
		}
		product, relative := of(at)
		value := product.over(unit.Log)
		return value, relative * math.Abs(value), finite(unit.Log, product.Log, relative)
	}}
}

// includeMultiplier passes on the factors of [segment.product] that a multiplier has, alone or with those before it.
func includeMultiplier(b blockSpectrum, i int, pairs bool, include func(factor complex128, err float64)) {
	mu := multiplierOf(b.Values[i])
	size := max(1, cmplx.Abs(mu))
	if !pairs {
		include(mu-1, size*(b.Errors[i]+epsilon))
		return
	}
	include(mu+1, size*(b.Errors[i]+epsilon))
	for k, other := range b.Values[:i] {
		nu := multiplierOf(other)
		include(mu*nu-1, size*max(1, cmplx.Abs(nu))*(b.Errors[i]+b.Errors[k]+epsilon))
	}
}
