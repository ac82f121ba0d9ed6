package spatial

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/fft"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// An evolution is a [System] on a grid, for stepping in time. It serves one goroutine.
//
// The values of a state are those of each field in turn, with the index along the first side changing slowest. With a
// Neumann boundary the grid covers the doubled domain. A spectrum holds the Fourier coefficients within the largest
// circle that the grid resolves, scaled to about the size of the values.
type evolution struct {
	form   *form
	params []float64
	even   bool
	// points is that of the transforms, in which a line is the second axis.
	points [2]int
	plan   *fft.Plan
	scale  float64
	waves  []gridWave
	// rings holds the distinct lengths of the waves, and symbols the symbol on each.
	rings   []float64
	symbols [][]float64
	reach   float64
	// multipliers holds each entry of the symbol as an array like a spectrum, or nil where it vanishes.
	multipliers [][]float64

	// sources are the spectra of the fields and then of the terms.
	sources, args, terms [][]float64
	sum, product         []float64
	implicit             implicitPart
}

// A gridWave has its places in a spectrum, and that of the real part of its mirror image in the second axis.
type gridWave struct {
	re, im, mirror, ring int32
	index                [2]int32
}

// periods returns the lengths of the sides over which the fields are periodic. A line's second is 0.
func (d Domain) periods() [2]float64 {
	side := float64(d.Cells) * 2 * math.Pi / d.Wavenumber
	if d.Boundary == Neumann {
		side *= 2
	}
	switch d.Lattice {
	case Line:
		return [2]float64{side, 0}
	case Rectangular:
		return [2]float64{side, side * d.Aspect}
	case Hexagonal:
		side *= 2 / math.Sqrt(3)
	}
	return [2]float64{side, side}
}

// points returns the size of the periodic grid that has d.Grid points along the first side, and a like spacing along
// the second. On a line the second is 1.
func (d Domain) points() [2]int {
	first := d.Grid
	if d.Boundary == Neumann {
		first *= 2
	}
	switch d.Lattice {
	case Line:
		return [2]int{first, 1}
	case Rectangular:
		return [2]int{first, smoothSize(float64(first) * d.Aspect)}
	}
	return [2]int{first, first}
}

// smoothSize returns the least even number, from 4 and from n on, that has no prime factor above 5.
func smoothSize(n float64) int {
	for size := max(4, 2*int(math.Ceil(n/2-1e-9))); ; size += 2 {
		rest := size
		for _, prime := range []int{2, 3, 5} {
			for rest%prime == 0 {
				rest /= prime
			}
		}
		if rest == 1 {
			return size
		}
	}
}

// evolution puts the System on a domain's grid, which must be given. Threads bounds those of one transform.
func (s *System) evolution(d Domain, threads int) (*evolution, error) {
	err := d.Validate()
	if err == nil && d.Grid == 0 {
		err = errors.New("an evolution needs a number of grid points")
	}
	if err != nil {
		return nil, err
	}
	f := s.on(d).form()
	err = f.checkKernels(s.paramValues)
	if err != nil {
		return nil, err
	}
	points := d.points()
	if d.Lattice == Line {
		points = [2]int{1, points[0]}
	}
	e := newEvolution(f, s.values(), d, points, threads)
	for i, symbol := range e.symbols {
		if !finite(symbol...) {
			return nil, fmt.Errorf("a multiplier is not finite at wavenumber %.6g", e.rings[i])
		}
	}
	return e, nil
}

func newEvolution(f *form, params []float64, d Domain, points [2]int, threads int) *evolution {
	band := [2]int{(points[0] - 1) / 2, (points[1] - 1) / 2}
	e := &evolution{form: f, params: params, even: d.Boundary == Neumann, points: points}
	e.plan = fft.NewPlan(points[0], points[1], band[0], band[1], threads)
	e.listWaves(d, band)
	length := e.plan.Len()
	e.scale = math.Sqrt(float64(2 * length))
	e.symbols = arraysOf(len(e.rings), f.symbolLen())
	for i, k := range e.rings {
		f.symbol(e.symbols[i], k, params)
	}
	e.multipliers = make([][]float64, f.symbolLen())
	for entry := range e.multipliers {
		if slices.ContainsFunc(e.symbols, func(symbol []float64) bool { return symbol[entry] != 0 }) {
			e.multipliers[entry] = e.spread(make([]float64, length), e.symbols, entry)
		}
	}
	e.sources = append(make([][]float64, f.fields), arraysOf(f.terms, length)...)
	e.args, e.terms = arraysOf(f.args, e.size()), arraysOf(f.terms, e.size())
	e.sum, e.product = make([]float64, length), make([]float64, length)
	return e
}

func (e *evolution) size() int { return e.points[0] * e.points[1] }

func (e *evolution) listWaves(d Domain, band [2]int) {
	periods := d.periods()
	if d.Lattice == Line {
		periods = [2]float64{math.Inf(1), periods[0]}
	}
	unit := [2]float64{2 * math.Pi / periods[0], 2 * math.Pi / periods[1]}
	e.reach = unit[1] * (float64(band[1]) + 0.5)
	if d.Lattice != Line {
		e.reach = min(e.reach, unit[0]*(float64(band[0])+0.5))
	}
	ringOf := map[float64]int32{}
	for k0 := -band[0]; k0 <= band[0]; k0++ {
		for k1 := range band[1] + 1 {
			k := math.Hypot(unit[0]*float64(k0), unit[1]*float64(k1))
			if d.Lattice == Hexagonal {
				k = unit[0] * math.Sqrt(float64(k0*k0+k1*k1-k0*k1)*4/3)
			}
			if k > e.reach {
				continue
			}
			_, known := ringOf[k]
			if !known {
				ringOf[k], e.rings = int32(len(e.rings)), append(e.rings, k)
			}
			re, im := e.plan.Index(k0, k1)
			mirror, _ := e.plan.Index(-k0, k1)
			e.waves = append(e.waves, gridWave{int32(re), int32(im), int32(mirror), ringOf[k], [2]int32{int32(k0), int32(k1)}})
		}
	}
}

// spread fills an array like a spectrum with one entry of each ring's matrix.
func (e *evolution) spread(dst []float64, byRing [][]float64, entry int) []float64 {
	for _, w := range e.waves {
		dst[w.re], dst[w.im] = byRing[w.ring][entry], byRing[w.ring][entry]
	}
	return dst
}

// Spectrum returns that of a state's values. What the circle or a Neumann boundary excludes is dropped.
func (e *evolution) Spectrum(values []float64) []float64 {
	x := make([]float64, e.form.fields*e.plan.Len())
	for i, spectrum := range cutInto(x, e.form.fields) {
		e.plan.Forward(e.sum, values[i*e.size():][:e.size()])
		for _, w := range e.waves {
			spectrum[w.re], spectrum[w.im] = e.scale*e.sum[w.re], e.scale*e.sum[w.im]
		}
		e.symmetrize(spectrum)
	}
	return x
}

// Values returns those of a spectrum.
func (e *evolution) Values(x []float64) []float64 {
	values := make([]float64, e.form.fields*e.size())
	for i, spectrum := range cutInto(x, e.form.fields) {
		e.plan.Inverse(values[i*e.size():][:e.size()], spectrum)
	}
	simd.Scale(values, 1/e.scale, values)
	return values
}

// symmetrize keeps rounding from growing in the modes that are no part of the problem: those that a Neumann boundary
// excludes, and the imaginary field that the first column of a spectrum could hold.
func (e *evolution) symmetrize(spectrum []float64) {
	if e.even {
		for _, w := range e.waves {
			mean := (spectrum[w.re] + spectrum[w.mirror]) / 2
			spectrum[w.re], spectrum[w.mirror], spectrum[w.im] = mean, mean, 0
		}
		return
	}
	for k0 := range (e.points[0]-1)/2 + 1 {
		re, im := e.plan.Index(k0, 0)
		oppositeRe, oppositeIm := e.plan.Index(-k0, 0)
		even, odd := (spectrum[re]+spectrum[oppositeRe])/2, (spectrum[im]-spectrum[oppositeIm])/2
		spectrum[re], spectrum[oppositeRe], spectrum[im], spectrum[oppositeIm] = even, even, odd, -odd
	}
}

// combine sets dst to the sum of the products of multipliers and spectra.
func (e *evolution) combine(dst []float64, multipliers, spectra [][]float64) {
	first := true
	for j, m := range multipliers {
		switch {
		case m == nil:
		case first:
			simd.Mul(dst, m, spectra[j])
			first = false
		default:
			simd.Mul(e.product, m, spectra[j])
			simd.Axpy(dst, 1, e.product)
		}
	}
	if first {
		clear(dst)
	}
}

func (e *evolution) symbolRow(row int) [][]float64 {
	return e.multipliers[row*len(e.sources):][:len(e.sources)]
}

// arguments finds the values of the arguments and the spectra of the terms.
func (e *evolution) arguments(x []float64) {
	f, length := e.form, e.plan.Len()
	for i := range f.fields {
		e.sources[i] = x[i*length:][:length]
	}
	for l, level := range f.levels {
		for a := level.args[0]; a < level.args[1]; a++ {
			e.combine(e.sum, e.symbolRow(a), e.sources)
			simd.Scale(e.sum, 1/e.scale, e.sum)
			e.plan.Inverse(e.args[a], e.sum)
		}
		f.evaluate(l, e.terms, e.args, e.params)
		for t := level.terms[0]; t < level.terms[1]; t++ {
			spectrum := e.sources[f.fields+t]
			e.plan.Forward(spectrum, e.terms[t])
			simd.Scale(spectrum, e.scale, spectrum)
		}
	}
}

// Rate sets dst to the derivative in time of the spectrum x. The time plays no part.
func (e *evolution) Rate(dst, x []float64, _ float64) {
	f, length := e.form, e.plan.Len()
	e.arguments(x)
	for i := range f.fields {
		e.combine(dst[i*length:][:length], e.symbolRow(f.args+i), e.sources)
		e.symmetrize(dst[i*length:][:length])
	}
}
