package radial

import (
	"math"
	"sync"
)

const (
	// Wavenumbers within 2^±tabulatedOctaves are interpolated, on octaves that are halved at most deepest times.
	tabulatedOctaves, deepest = 40, 5
	// Beyond so many radians across the kernel, a jump in it makes the transform ripple too fast for that.
	mostRadians = 1000
	// pieceDegree is that of the interpolant, and pieceTolerance the share of the mass by which it may miss.
	pieceDegree, pieceTolerance = 24, 1e-14
)

// A piece interpolates the transform over an interval of k, in Chebyshev's points. It is filled in when first needed,
// and its values do not depend on the order of the calls.
type piece struct {
	once sync.Once
	// Either values or halves is set.
	values *[pieceDegree + 1]float64
	halves *[2]piece
}

var chebyshevPoints = func() (x [pieceDegree + 1]float64) {
	for i := range x {
		x[i] = math.Cos(math.Pi * float64(i) / pieceDegree)
	}
	return x
}()

// alternation is the barycentric weight of a point.
func alternation(i int) float64 {
	sign := float64(1 - 2*(i%2))
	if i == 0 || i == pieceDegree {
		return sign / 2
	}
	return sign
}

func (t *Transform) interpolate(k float64) float64 {
	_, exponent := math.Frexp(k)
	if k == 0 || k*t.radius > mostRadians || exponent < -tabulatedOctaves || exponent >= tabulatedOctaves {
		return t.remembered(k)
	}
	p, half := &t.pieces[exponent+tabulatedOctaves], math.Ldexp(0.25, exponent)
	centre := 3 * half
	for range deepest + 1 {
		p.once.Do(func() { p.fill(t, centre, half) })
		if p.values != nil {
			return p.at((k - centre) / half)
		}
		half /= 2
		if k < centre {
			p, centre = &p.halves[0], centre-half
		} else {
			p, centre = &p.halves[1], centre+half
		}
	}
	return t.remembered(k)
}

// remembered integrates once for each wavenumber, since a search asks for the same ones again and again.
func (t *Transform) remembered(k float64) float64 {
	const mostKept = 1 << 16
	t.lock.Lock()
	defer t.lock.Unlock()
	value, known := t.beyond[k]
	if !known {
		value = t.integrate(k)
	}
	if !known && len(t.beyond) < mostKept {
		t.beyond[k] = value
	}
	return value
}

func (p *piece) fill(t *Transform, centre, half float64) {
	var values [pieceDegree + 1]float64
	var last, beforeLast float64 // of the Chebyshev coefficients
	for i, x := range chebyshevPoints {
		values[i] = t.integrate(centre + half*x)
		last += alternation(i) * values[i] / pieceDegree
		beforeLast += 2 * alternation(i) * x * values[i] / pieceDegree
	}
	if math.Abs(last)+math.Abs(beforeLast) <= pieceTolerance*t.mass {
		p.values = &values
	} else {
		p.halves = new([2]piece)
	}
}

func (p *piece) at(x float64) float64 {
	var above, below float64
	for i, node := range &chebyshevPoints {
		if x == node {
			return p.values[i]
		}
		weight := alternation(i) / (x - node)
		above, below = above+weight*p.values[i], below+weight
	}
	return above / below
}
