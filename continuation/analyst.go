package continuation

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/parallel"
)

const (
	// signTolerance is the relative accuracy of the eigenvalues that matter only by their sign and trend.
	signTolerance = 0.02
	// sampleTolerance is the relative accuracy of an eigenvalue whose zero is being sought.
	sampleTolerance = 1e-3
	// spare is the number of stable eigenvalues that are followed in each block.
	spare = 2
	// differenceError is the error of a Jacobian by central differences, relative to its size.
	differenceError = 1e-9
)

// An analyst computes the right end of the spectrum of a problem that is large, or in blocks.
type analyst struct {
	ctx     context.Context
	problem Problem
	threads int
	// rate is the problem's unit of eigenvalues if that is below 1, and otherwise 1.
	rate float64
}

func (a analyst) blocks(at State) []Block {
	if s, ok := a.problem.(Splitter); ok {
		return s.Blocks(at.X, at.P)
	}
	return []Block{{Operator: jacobian(a.problem, at), Copies: 1, Neutral: orbitBasis(a.problem, at.X)}}
}

// spectrum finds every eigenvalue with real part above -margin, and the next few. near, if not nil, is the spectrum
// of a point close by.
func (a analyst) spectrum(at State, near *spectrum, margin float64) (spectrum, error) {
	blocks := a.blocks(at)
	s := spectrum{Blocks: make([]blockSpectrum, len(blocks))}
	for i, b := range blocks {
		s.Blocks[i] = blockSpectrum{Rest: -b.Damping, Copies: b.Copies, Neutral: len(b.Neutral), Label: b.Label}
	}
	solved := make([]bool, len(blocks))
	// The first pass takes the blocks that could be unstable, later ones those that could still lead.
	for level := margin; ; {
		var todo []int
		least := math.Inf(1)
		for i, b := range blocks {
			switch {
			case solved[i]:
			case b.Damping <= level:
				todo, solved[i] = append(todo, i), true
			default:
				least = min(least, b.Damping)
			}
		}
		err := parallel.Each(a.threads, len(todo), func(k int) (err error) {
			i := todo[k]
			s.Blocks[i], err = a.solve(blocks[i], blockSpectrum{vectors: near.vectors(i), sharp: near.couldLead(i)}, margin, spare, false)
			return err
		})
		if err != nil {
			return s, err
		}
		level = least
		if math.IsInf(least, 1) || -least < s.top() {
			break
		}
	}
	return s, a.refineLeading(&s, blocks)
}

// refineLeading gives full accuracy to the first eigenvalue of each block that could be the leading one.
func (a analyst) refineLeading(s *spectrum, blocks []Block) error {
	s.Leading = s.top()
	var todo []int
	for i, b := range s.Blocks {
		if !b.Exact && !b.sharp && s.couldLead(i) {
			todo = append(todo, i)
		}
	}
	err := parallel.Each(a.threads, len(todo), func(k int) error {
		b := &s.Blocks[todo[k]]
		first, err := a.first(blocks[todo[k]], b.vectors)
		if err != nil {
			return err
		}
		// Repeated eigenvalues and conjugate pairs keep their order.
		for i, v := range b.Values {
			if i == 0 || real(v) > first || imag(v) == -imag(b.Values[0]) && imag(v) != 0 {
				b.Values[i] = complex(first, imag(v))
			}
		}
		return nil
	})
	s.Leading = s.top()
	return err
}

// first returns the largest real part in a block, with full accuracy.
func (a analyst) first(b Block, start [][]float64) (float64, error) {
	rates := heldRates(a.problem)
	result, err := eigen.Rightmost(a.ctx, b.Operator, eigen.Settings{
		Above: math.Inf(1), Extra: 1 + len(rates), Tolerance: a.noise(0), Start: start, TrustStart: true, Deflate: b.Neutral,
		Threads: a.threads,
	})
	if err != nil {
		return 0, fmt.Errorf("leading eigenvalue: %w", err)
	}
	if len(result.Values) == 0 {
		return math.Inf(-1), nil
	}
	last := len(result.Values) - 1
	s := blockSpectrum{Values: result.Values, Errors: make([]float64, last+1), Rest: real(result.Values[last])}
	for _, rate := range rates {
		s = s.hold(-rate)
	}
	return s.real(0), nil
}

// noise returns the size below which a real part is undecided, among eigenvalues up to the given size.
func (a analyst) noise(size float64) float64 {
	if !isExact(a.problem) {
		return differenceError * max(a.rate, size)
	}
	return max(EigenTolerance*a.rate, 32*epsilon*size)
}

// solve finds the eigenvalues of one block with real part above -margin, and so many more. A sample lies between two
// points whose spectra are complete, and starts from one of them. Only its values near zero need its finer tolerance.
func (a analyst) solve(b Block, near blockSpectrum, margin float64, stable int, sample bool) (blockSpectrum, error) {
	relative, focus, leading := signTolerance, 0.0, 0.0
	if near.sharp && !sample && len(heldRates(a.problem)) == 0 {
		leading = a.noise(0)
	}
	if sample {
		relative = sampleTolerance
		for _, v := range near.Values {
			focus = max(focus, math.Abs(real(v))*sampleTolerance/signTolerance)
		}
	}
	result, err := eigen.Rightmost(a.ctx, b.Operator, eigen.Settings{
		Above: -max(margin, a.noise(0)), Extra: stable + len(heldRates(a.problem)), Tolerance: a.noise(0) / 100, RelativeTolerance: relative,
		Focus: focus, Start: near.vectors, TrustStart: sample, Deflate: b.Neutral, Vectors: b.Operator.Dim() > warmStartDim, Threads: a.threads,
		Leading: leading,
	})
	if err != nil {
		return blockSpectrum{}, fmt.Errorf("eigenvalues: %w", err)
	}
	s := blockSpectrum{
		Values: result.Values, Rest: math.Inf(-1), Copies: b.Copies, Neutral: len(b.Neutral), Label: b.Label, vectors: result.Vectors,
		sharp: result.Leading,
	}
	var size float64
	for _, v := range s.Values {
		size = max(size, cmplx.Abs(v))
	}
	s.Errors = slices.Repeat([]float64{a.noise(size)}, len(s.Values))
	s.Exact = len(s.Values)+len(b.Neutral) == b.Operator.Dim()
	if !s.Exact && len(s.Values) > 0 {
		s.Rest = real(s.Values[len(s.Values)-1])
	}
	for _, rate := range heldRates(a.problem) {
		s = s.hold(-rate)
	}
	return s, nil
}

// warmStartDim is the size up to which eigenvectors are not worth keeping for the next solve.
const warmStartDim = 32

// leadingBetween returns the leading eigenvalue at the fraction s of the way between two points with known spectra.
// It solves only the blocks that could hold it.
func (a analyst) leadingBetween(at State, from, to *spectrum, s float64) (float64, error) {
	estimate := func(i int) (lower, upper float64) {
		x, y := from.Blocks[i].real(0), to.Blocks[i].real(0)
		if math.IsInf(x, -1) || math.IsInf(y, -1) {
			return math.Inf(-1), max(x, y)
		}
		middle, spread := (1-s)*x+s*y, 2*s*(1-s)*math.Abs(y-x)+2*signTolerance*max(math.Abs(x), math.Abs(y))
		return middle - spread, middle + spread
	}
	floor := math.Inf(-1)
	for i, b := range to.Blocks {
		if lower, _ := estimate(i); len(b.Values) > 0 && len(from.Blocks[i].Values) > 0 {
			floor = max(floor, lower)
		}
	}
	blocks := a.blocks(at)
	if len(blocks) == 0 { // the problem hides its spectrum
		return math.Inf(-1), nil
	}
	firsts := make([]float64, len(blocks))
	err := parallel.Each(a.threads, len(blocks), func(i int) (err error) {
		firsts[i] = math.Inf(-1)
		if _, upper := estimate(i); upper >= floor {
			firsts[i], err = a.first(blocks[i], to.vectors(i))
		}
		return err
	})
	return slices.Max(firsts), err
}
