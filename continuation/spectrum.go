package continuation

import (
	"cmp"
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
	// spare is the number of stable eigenvalues that are followed in each block.
	spare = 2
)

// Analyze returns the stability of an equilibrium.
func Analyze(ctx context.Context, problem Problem, at State) (Point, error) {
	if err := checkState(problem, at); err != nil {
		return Point{}, err
	}
	a := analyst{ctx, problem, Settings{}.withDefaults().Threads}
	s, err := a.spectrum(at, nil, 0)
	if err != nil {
		return Point{}, err
	}
	return newPoint(problem, at, s.stability()), nil
}

func newPoint(problem Problem, at State, stability Stability) Point {
	f := make([]float64, len(at.X))
	problem.Eval(f, at.X, at.P)
	return Point{State: at, RMS: rms(at.X), Residual: rms(f), Stability: stability}
}

// A blockSpectrum is the right end of the spectrum of one block, without its neutral modes.
type blockSpectrum struct {
	// Values is sorted by decreasing real part. It is empty if the block was left unsolved.
	Values []complex128
	// Rest bounds the real parts of the eigenvalues that are not listed.
	Rest float64
	// Noise is the size below which a real part is undecided.
	Noise float64
	// Exact says that all values have full accuracy, not just signTolerance.
	Exact           bool
	Copies, Neutral int
	Label           string

	vectors [][]float64
}

// above counts the eigenvalues with real part above the level.
func (b blockSpectrum) above(level float64) int {
	n := 0
	for n < len(b.Values) && real(b.Values[n]) > level {
		n++
	}
	return n
}

func (b blockSpectrum) unstable() int  { return b.above(b.Noise) }
func (b blockSpectrum) undecided() int { return b.above(-b.Noise) - b.unstable() }

// real returns the real part of eigenvalue i, or a bound on it if it was not computed.
func (b blockSpectrum) real(i int) float64 {
	if i < len(b.Values) {
		return real(b.Values[i])
	}
	return b.Rest
}

// A spectrum holds every eigenvalue that is not stable, block by block.
type spectrum struct {
	Blocks  []blockSpectrum
	Leading float64
}

func (s spectrum) stability() Stability {
	result := Stability{Leading: s.Leading}
	if math.IsInf(s.Leading, -1) {
		result.Leading = math.NaN()
	}
	complete := math.Inf(-1)
	for _, b := range s.Blocks {
		result.Unstable += b.Copies * b.unstable()
		result.Undecided += b.Copies * b.undecided()
		result.Neutral += b.Copies * b.Neutral
		complete = max(complete, b.Rest)
	}
	stable := 0
	for _, b := range s.Blocks {
		for _, v := range b.Values[:b.above(math.Nextafter(complete, math.Inf(-1)))] {
			e := Eigenvalue{v, b.Copies, b.Noise}
			if !b.Exact && real(v) != s.Leading {
				e.Error = max(b.Noise, signTolerance*math.Abs(real(v)))
			}
			if real(v) < -b.Noise {
				stable++
			}
			result.Rightmost = append(result.Rightmost, e)
		}
	}
	slices.SortStableFunc(result.Rightmost, func(a, b Eigenvalue) int { return cmp.Compare(real(b.Value), real(a.Value)) })
	const listed = 12
	result.Rightmost = slices.Clone(result.Rightmost[:len(result.Rightmost)-max(0, stable-listed)])
	return result
}

// An analyst computes spectra.
type analyst struct {
	ctx     context.Context
	problem Problem
	threads int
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
		s.Blocks[i] = blockSpectrum{Rest: -b.Damping, Noise: EigenTolerance, Copies: b.Copies, Neutral: len(b.Neutral), Label: b.Label}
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
			s.Blocks[i], err = a.solve(blocks[i], near.vectors(i), margin, false)
			return err
		})
		if err != nil {
			return s, err
		}
		if level = least; math.IsInf(least, 1) || -least < s.top() {
			break
		}
	}
	return s, a.refineLeading(&s, blocks)
}

func (s *spectrum) vectors(block int) [][]float64 {
	if s == nil {
		return nil
	}
	return s.Blocks[block].vectors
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

// refineLeading gives full accuracy to the first eigenvalue of each block that could be the leading one.
func (a analyst) refineLeading(s *spectrum, blocks []Block) error {
	top := s.top()
	var todo []int
	for i, b := range s.Blocks {
		if len(b.Values) > 0 && !b.Exact && b.real(0) >= top-2*signTolerance*math.Abs(top) {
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
	result, err := eigen.Rightmost(a.ctx, b.Operator, eigen.Settings{
		Above: math.Inf(1), Extra: 1, Tolerance: a.noise(1), Start: start, TrustStart: true, Deflate: b.Neutral,
	})
	if err != nil {
		return 0, fmt.Errorf("leading eigenvalue: %w", err)
	}
	if len(result.Values) == 0 {
		return math.Inf(-1), nil
	}
	return real(result.Values[0]), nil
}

// noise returns the size below which a real part is undecided, for a Jacobian of the given size.
func (a analyst) noise(size float64) float64 {
	if !isExact(a.problem) {
		return 1e-9 * max(1, size)
	}
	return max(EigenTolerance, 32*epsilon*size)
}

// isExact reports whether the problem's Jacobian is free of differencing error.
func isExact(problem Problem) bool {
	if r, ok := problem.(interface{ unrestricted() Problem }); ok {
		problem = r.unrestricted()
	}
	_, linearizer := problem.(Linearizer)
	_, splitter := problem.(Splitter)
	return linearizer || splitter
}

// solve finds the eigenvalues of one block with real part above -margin, and the next few. A sample lies between two
// points whose spectra are complete, and starts from one of them.
func (a analyst) solve(b Block, start [][]float64, margin float64, sample bool) (blockSpectrum, error) {
	relative := signTolerance
	if sample {
		relative = sampleTolerance
	}
	result, err := eigen.Rightmost(a.ctx, b.Operator, eigen.Settings{
		Above: -max(margin, a.noise(1)), Extra: spare, Tolerance: a.noise(1) / 100, RelativeTolerance: relative,
		Start: start, TrustStart: sample, Deflate: b.Neutral, Vectors: b.Operator.Dim() > warmStartDim,
	})
	if err != nil {
		return blockSpectrum{}, fmt.Errorf("eigenvalues: %w", err)
	}
	s := blockSpectrum{
		Values: result.Values, Rest: math.Inf(-1), Copies: b.Copies, Neutral: len(b.Neutral), Label: b.Label, vectors: result.Vectors,
	}
	var size float64
	for _, v := range s.Values {
		size = max(size, cmplx.Abs(v))
	}
	s.Noise = a.noise(size)
	s.Exact = len(s.Values)+len(b.Neutral) == b.Operator.Dim()
	if !s.Exact && len(s.Values) > 0 {
		s.Rest = real(s.Values[len(s.Values)-1])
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

func (s spectrum) withoutVectors() spectrum {
	s.Blocks = slices.Clone(s.Blocks)
	for i := range s.Blocks {
		s.Blocks[i].vectors = nil
	}
	return s
}
