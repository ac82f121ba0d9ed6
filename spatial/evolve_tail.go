package spatial

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/internal/engine"
)

// Tail measures how well the grid resolves a spectrum: it is the root mean square of the outermost waves, relative to
// that of the field, for the field where that is largest. Fields below the floor count as that large.
//
// A kernel can keep a field smooth while its terms are too sharp for the grid. So the result is at least [engine.TailFor] the
// relative error that aliasing makes in the rates.
func (e *evolution) Tail(x []float64, floor float64) (tail float64) {
	floor = max(floor*e.scale, math.SmallestNonzeroFloat64)
	variation := 0.0
	for _, spectrum := range cutInto(x, e.form.fields) {
		tail = max(tail, e.norm(spectrum, engine.OuterShell, 1)/max(e.norm(spectrum, -1, 1), floor))
		variation = max(variation, e.norm(spectrum, 0, 1))
	}
	// On a state that has become uniform, the rates and their error are both rounding.
	return max(tail, engine.TailFor(e.aliasing(x)*min(1, variation/floor)))
}

// norm is that of the waves above one part of the circle's radius, and up to another.
func (e *evolution) norm(spectrum []float64, above, upTo float64) float64 {
	sum := 0.0
	for _, w := range e.waves {
		if k := e.rings[w.ring]; k > above*e.reach && k <= upTo*e.reach {
			sum += spectrum[w.re]*spectrum[w.re] + spectrum[w.im]*spectrum[w.im]
		}
	}
	return math.Sqrt(sum)
}

// aliasing returns how much the longer waves of the rates depend on where the grid lies, relative to the largest part
// of which a rate is the sum.
func (e *evolution) aliasing(x []float64) (worst float64) {
	f := e.form
	rates := func(x []float64) []float64 {
		dst := make([]float64, len(x))
		e.arguments(x)
		for i, rate := range cutInto(dst, f.fields) {
			e.combine(rate, e.symbolRow(f.args+i), e.sources)
		}
		return dst
	}
	moved := cutInto(e.shifted(rates(e.shifted(x, 1)), -1), f.fields)
	for i, rate := range cutInto(rates(x), f.fields) {
		size, row := math.SmallestNonzeroFloat64, e.symbolRow(f.args+i)
		for j := range row {
			e.combine(e.sum, row[j:j+1], e.sources[j:])
			size = max(size, e.norm(e.sum, -1, 1))
		}
		for j, v := range moved[i] {
			rate[j] -= v
		}
		worst = max(worst, e.norm(rate, -1, 0.5)/size)
	}
	return worst
}

// shifted moves a state by a part of the grid's spacing that turns the phase of each of the nearest aliases.
func (e *evolution) shifted(x []float64, sign float64) []float64 {
	x = slices.Clone(x)
	for _, spectrum := range cutInto(x, e.form.fields) {
		for _, w := range e.waves {
			turns := float64(w.index[0])/float64(3*e.points[0]) + float64(w.index[1])/float64(2*e.points[1])
			z := complex(spectrum[w.re], spectrum[w.im]) * cmplx.Rect(1, 2*math.Pi*sign*turns)
			spectrum[w.re], spectrum[w.im] = real(z), imag(z)
		}
	}
	return x
}
