package spatial

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The eigenvalues near the axis need far fewer waves than the state does: a short wave enters an eigenvalue only by the
// square of its part in the mode. This file finds, at each state, the radius beyond which that is negligible.

const (
	// eigenvalueError is the effect of the waves left out, relative to a typical rate.
	eigenvalueError = 1e-12
	// slopeError is the part of a slope's variation that its shortest waves may hold and still be left out.
	slopeError = 1e-6
	// ringWidth is the step in the length of a wavevector by which spectra are summed and radii tried.
	ringWidth = 0.5
)

// A ringEntry is a coefficient of a spectrum on the layout's full grid, with its ring.
type ringEntry struct{ re, im, ring int32 }

// ringTable lists one of each pair ±k.
func (l *layout) ringTable(e *easel) []ringEntry {
	if l.rings == nil {
		for n0 := -e.grid.band[0]; n0 <= e.grid.band[0]; n0++ {
			for n1 := 0; n1 <= e.grid.band[1]; n1++ {
				n := Wave{n0, n1}
				if n.lower() {
					continue
				}
				re, im := e.plan.Index(n0, n1)
				l.rings = append(l.rings, ringEntry{int32(re), int32(im), int32(l.own.length(l.own.cell.wave(n)) / ringWidth)})
			}
		}
	}
	return l.rings
}

// tails holds for each slope the root mean square of its waves in each ring and beyond.
type tails [][]float64

func (t tails) beyond(slope int, radius float64) float64 {
	ring := max(0, int(radius/ringWidth))
	if ring >= len(t[slope]) {
		return 0
	}
	return t[slope][ring]
}

func (l *linearization) newStability() *stability {
	s := &stability{medium: l.newMedium(0), onGrid: map[grid][][]float64{}}
	e := borrowEasel(l.canvas.grid.full())
	defer e.release()
	s.spectra = arraysOf(len(l.variations), e.plan.Len())
	t := make(tails, len(l.variations))
	for i, spectrum := range s.spectra {
		e.plan.Forward(spectrum, l.variations[i])
		for _, r := range l.ringTable(e) {
			t[i] = append(t[i], make([]float64, max(0, int(r.ring)+1-len(t[i])))...)
			t[i][r.ring] += 2 * (spectrum[r.re]*spectrum[r.re] + spectrum[r.im]*spectrum[r.im])
		}
		var sum float64
		for ring := len(t[i]) - 1; ring >= 0; ring-- {
			sum += t[i][ring]
			t[i][ring] = math.Sqrt(sum)
			if t[i][ring] > slopeError*l.spreads[i] {
				s.slopeRadius = max(s.slopeRadius, float64(ring+1)*ringWidth)
			}
		}
	}
	s.tails = t
	s.radius, s.crest = s.enough(t)
	s.beyond = math.Inf(-1)
	for _, length := range ladder(s.radius, max(s.radius, l.own.blockReach)*rung) {
		s.beyond = max(s.beyond, s.bound(bundle{length: length, shape: l.plain}))
	}
	return s
}

// rung is the ratio of the lengths at which a medium is sampled.
const rung = 1.2

func ladder(from, to float64) (lengths []float64) {
	for length := from; length <= to; length *= rung {
		lengths = append(lengths, length)
	}
	return lengths
}

// growth returns the greatest growth rate at a length, in the uniform medium with the given slopes.
func (s *stability) growth(length float64, slopes []float64) float64 {
	symbol := slices.Clone(s.symbol(length))
	s.form.close(symbol, slopes)
	values, _, _ := square(s.form.medium(symbol)).eigenvectors()
	return real(values[0])
}

// band returns the length up to which the leading modes have their main waves, and a rate to the right of them all. That
// is as far as waves grow in the mean medium, or in that of a point where a slope is greatest or least; and at least as
// far as the least damped wave.
func (s *stability) band() (length, rate float64) {
	// Growth that goes on beyond this many times the blocks' reach shows before.
	const far = 4
	media := [][]float64{s.means}
	for i, v := range s.variations {
		for _, point := range []int{floats.MinIdx(v), floats.MaxIdx(v)} {
			slopes := slices.Clone(s.means)
			for j, other := range s.variations {
				slopes[j] += other[point]
			}
			if s.extremes[i] > 0 {
				media = append(media, slopes)
			}
		}
	}
	lengths := ladder(1, far*s.own.blockReach)
	mean := make([]float64, len(lengths))
	for i, k := range lengths {
		mean[i] = s.growth(k, s.means)
	}
	length = 1
	top := floats.MaxIdx(mean)
	if top > 0 && top < len(mean)-1 && mean[top] > mean[len(mean)-1]*(1-slopeError) {
		length = lengths[top+1]
	}
	for i := len(lengths) - 1; i >= 0 && lengths[i]*rung > length; i-- {
		if mean[i] > 0 || slices.ContainsFunc(media[1:], func(slopes []float64) bool { return s.growth(lengths[i], slopes) > 0 }) {
			length = lengths[i] * rung
		}
	}
	return length, 2*max(0, mean[top], s.growth(0, s.means)) + max(math.Abs(s.growth(1.5*length, s.means)), math.Abs(s.growth(2*length, s.means))/4)
}

// transfer returns, for each argument and term, the size of the argument's response to the term at a length and a rate.
func (s *stability) transfer(length, rate float64) []float64 {
	f, symbol := s.form, s.closed(length)
	shifted := square(f.medium(symbol))
	for i := range f.fields {
		shifted[i*f.fields+i] -= rate
	}
	response := make([]float64, f.args*f.terms)
	inverse, regular := shifted.inverse(math.Inf(1))
	if !regular {
		return response
	}
	columns, rates := f.columns(), f.rateRows(symbol)
	for a := range f.args {
		for t := range f.terms {
			sum := symbol[a*columns+f.fields+t]
			for i, entry := range inverse {
				sum -= symbol[a*columns+i/f.fields] * entry * rates[i%f.fields*columns+f.fields+t]
			}
			response[a*f.terms+t] = math.Abs(sum)
		}
	}
	return response
}

// enough returns the radius, and the band's own length. A mode within the band reaches a wave beyond the radius through the slopes' waves beyond the
// difference, and is reached back in the same way: that is its eigenvalue's error, by second-order perturbation theory.
func (s *stability) enough(t tails) (radius, crest float64) {
	crest, rate := s.band()
	band := crest
	f, near := s.form, make([]float64, s.form.args*s.form.terms)
	raise := func(dst []float64, lengths ...float64) {
		for _, length := range lengths {
			for i, v := range s.transfer(length, rate) {
				dst[i] = max(dst[i], v)
			}
		}
	}
	raise(near, 0, band/2, 1, band)
	// A Bloch vector moves a mode's waves by up to half a period of the lattice.
	band += ringWidth
	for radius := band; ; radius += ringWidth {
		far := make([]float64, len(near))
		raise(far, radius, radius+ringWidth/2, radius+ringWidth, radius+2*ringWidth)
		var effect float64
		for i, out := range f.slopes {
			for j, back := range f.slopes {
				effect += t.beyond(i, radius-band) * far[back[1]*f.terms+out[0]] * t.beyond(j, radius-band) * near[out[1]*f.terms+back[0]]
			}
		}
		if !(effect > eigenvalueError) {
			return radius * generic, crest
		}
	}
}

// generic is a factor that keeps a radius off the waves of a lattice, where rounding could part those of one orbit.
const generic = 1 + 1e-7*math.Pi
