package continuation

import (
	"cmp"
	"math"
	"slices"
)

// A blockSpectrum is the right end of the spectrum of one block, without its neutral modes. The values are eigenvalues
// of an equilibrium, or logarithms of the multipliers of a cycle: either way a positive real part is unstable.
type blockSpectrum struct {
	// Values is sorted by decreasing real part. It is empty if the block was left unsolved.
	Values []complex128
	// Errors holds for each value the size below which its real part is undecided.
	Errors []float64
	// Rest bounds the real parts of the values that are not listed.
	Rest float64
	// Exact says that all values have full accuracy, not just signTolerance.
	Exact           bool
	Copies, Neutral int
	Label           string

	vectors [][]float64
	// sharp says that the first value has full accuracy.
	sharp bool
}

// above counts the values with real part above the level.
func (b blockSpectrum) above(level float64) int {
	n := 0
	for n < len(b.Values) && real(b.Values[n]) > level {
		n++
	}
	return n
}

func (b blockSpectrum) unstable() (count int) {
	for i, v := range b.Values {
		if real(v) > b.Errors[i] {
			count++
		}
	}
	return count
}

func (b blockSpectrum) undecided() (count int) {
	for i, v := range b.Values {
		if math.Abs(real(v)) <= b.Errors[i] {
			count++
		}
	}
	return count
}

// at returns value i with its error, or a bound on its real part if it was not computed.
func (b blockSpectrum) at(i int) (complex128, float64) {
	if i < len(b.Values) {
		return b.Values[i], b.Errors[i]
	}
	return complex(b.Rest, 0), 0
}

func (b blockSpectrum) real(i int) float64 {
	v, _ := b.at(i)
	return real(v)
}

// without leaves out the values that are least decided.
func (b blockSpectrum) without(count int) blockSpectrum {
	for range min(count, len(b.Values)) {
		least := 0
		for i, v := range b.Values {
			if math.Abs(real(v))*b.Errors[least] < math.Abs(b.real(least))*b.Errors[i] || real(v) == 0 {
				least = i
			}
		}
		b = b.delete(least)
	}
	return b
}

func (b blockSpectrum) delete(i int) blockSpectrum {
	b.Values, b.Errors = slices.Delete(slices.Clone(b.Values), i, i+1), slices.Delete(slices.Clone(b.Errors), i, i+1)
	return b
}

// hold counts as neutral the value nearest to one that a held quantity is known to have. See [Conserver].
func (b blockSpectrum) hold(value float64) blockSpectrum {
	b.Neutral++
	if value < b.Rest || len(b.Values) == 0 {
		return b
	}
	distance := func(v complex128) float64 { return math.Hypot(real(v)-value, imag(v)) }
	nearest := slices.MinFunc(b.Values, func(u, v complex128) int { return cmp.Compare(distance(u), distance(v)) })
	return b.delete(slices.Index(b.Values, nearest))
}

// gap returns the smallest real part, in size, that is decided; or 0 if there is none.
func (b blockSpectrum) gap() float64 {
	least := math.Inf(1)
	for i, v := range b.Values {
		if size := math.Abs(real(v)); size > b.Errors[i] {
			least = min(least, size)
		}
	}
	if math.IsInf(least, 1) {
		return 0
	}
	return least
}

// A spectrum holds every value that is not stable, block by block.
type spectrum struct {
	Blocks  []blockSpectrum
	Leading float64
}

// wholeSpectrum makes a spectrum of one block whose values are all known.
func wholeSpectrum(b blockSpectrum) spectrum {
	b.Rest, b.Exact, b.Copies = math.Inf(-1), true, 1
	return spectrum{[]blockSpectrum{b}, b.real(0)}
}

func (s spectrum) stability() Stability {
	// listed is the number of stable values that are reported.
	const listed = 12
	result := s.counts()
	complete := math.Inf(-1)
	for _, b := range s.Blocks {
		complete = max(complete, b.Rest)
	}
	stable := 0
	for _, b := range s.Blocks {
		for i, v := range b.Values[:b.above(math.Nextafter(complete, math.Inf(-1)))] {
			e := Eigenvalue{v, b.Copies, b.Errors[i]}
			if !b.Exact && real(v) != s.Leading {
				e.Error = max(e.Error, signTolerance*math.Abs(real(v)))
			}
			if real(v) < -b.Errors[i] {
				stable++
			}
			result.Rightmost = append(result.Rightmost, e)
		}
	}
	slices.SortStableFunc(result.Rightmost, func(a, b Eigenvalue) int { return cmp.Compare(real(b.Value), real(a.Value)) })
	result.Rightmost = slices.Clip(result.Rightmost[:len(result.Rightmost)-max(0, stable-listed)])
	return result
}

// counts is stability without the list of values.
func (s spectrum) counts() Stability {
	result := Stability{Leading: s.Leading}
	if math.IsInf(s.Leading, -1) {
		result.Leading = math.NaN()
	}
	for _, b := range s.Blocks {
		result.Unstable += b.Copies * b.unstable()
		result.Undecided += b.Copies * b.undecided()
		result.Neutral += b.Copies * b.Neutral
	}
	return result
}

func (s *spectrum) vectors(block int) [][]float64 {
	if s == nil {
		return nil
	}
	return s.Blocks[block].vectors
}

// couldLead reports whether the first value of a block is the leading one, as far as signTolerance can tell.
func (s *spectrum) couldLead(block int) bool {
	if s == nil || len(s.Blocks[block].Values) == 0 {
		return false
	}
	return s.Blocks[block].real(0) >= s.Leading-2*signTolerance*math.Abs(s.Leading)
}

// top returns the largest real part computed.
func (s *spectrum) top() float64 {
	top := math.Inf(-1)
	for _, b := range s.Blocks {
		if len(b.Values) > 0 {
			top = max(top, b.real(0))
		}
	}
	return top
}

func (s spectrum) withoutVectors() spectrum {
	s.Blocks = slices.Clone(s.Blocks)
	for i := range s.Blocks {
		s.Blocks[i].vectors = nil
	}
	return s
}
