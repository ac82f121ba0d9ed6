package continuation

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
)

// An amplifier has a state that is an equilibrium at every p, with the eigenvalues Factor(p)·gain - 1 for fixed gains.
// The flat state of a large domain is one. It has thousands of bifurcations, and each is then a root of one function.
type amplifier interface {
	// Gains returns them in decreasing order, with how often each occurs; or nil if x is no such state.
	Gains(x []float64) (gains []float64, copies []int)
	// Factor is positive.
	Factor(p float64) float64
	// Kernel describes the modes of a span of the gains, for [Special.Kernel].
	Kernel(from, to int) string
}

// A knownSpectrum is that of an amplifier's state.
type knownSpectrum struct {
	amplifier
	gains  []float64
	copies []int
	// before[i] is the number of modes with the gains before i, and kinds lists the distinct numbers of copies.
	before, kinds []int
	noise         float64
}

// recognize has the spectrum taken from its closed form, if the start has one, and reports whether it does. The
// equations must then serve the start's own branch alone.
func (e *equilibria) recognize(start State) bool {
	a, ok := e.problem.(amplifier)
	if !ok {
		return false
	}
	k := &knownSpectrum{amplifier: a, before: []int{0}, noise: e.noise(0)}
	k.gains, k.copies = a.Gains(start.X)
	if k.gains == nil {
		return false
	}
	for i, copies := range k.copies {
		k.before = append(k.before, k.before[i]+copies)
		k.kinds = lists.Include(k.kinds, copies)
	}
	e.known = k
	return true
}

// above counts the gains whose eigenvalue at a factor is above a level.
func (k *knownSpectrum) above(factor, level float64) int {
	return sort.Search(len(k.gains), func(i int) bool { return !(factor*k.gains[i]-1 > level) })
}

// at returns the spectrum, with a block for each number of copies.
func (k *knownSpectrum) at(p float64) (spectrum, error) {
	factor := k.Factor(p)
	if !finite(factor) {
		return spectrum{}, fmt.Errorf("eigenvalues: %w", eigen.ErrNotFinite)
	}
	end, rest := k.above(factor, -k.noise)+spare, math.Inf(-1)
	for end < len(k.gains) && factor*(k.gains[end-1]-k.gains[end]) <= k.noise {
		end++
	}
	end = min(end, len(k.gains))
	if end < len(k.gains) {
		rest = factor*k.gains[end] - 1
	}
	s := spectrum{Blocks: make([]blockSpectrum, len(k.kinds)), Leading: factor*k.gains[0] - 1}
	for i, copies := range k.kinds {
		s.Blocks[i] = blockSpectrum{Rest: rest, Exact: true, Copies: copies}
	}
	for i, gain := range k.gains[:end] {
		b := &s.Blocks[slices.Index(k.kinds, k.copies[i])]
		b.Values, b.Errors = append(b.Values, complex(factor*gain-1, 0)), append(b.Errors, k.noise)
	}
	return s, nil
}

// turningPoints returns the ends of an interval with the extrema of the factor between them, in order.
func (k *knownSpectrum) turningPoints(from, to float64) []float64 {
	// A step is a small part of the range, so this is ample. A part next to an end is searched whatever its neighbour shows.
	const parts = 8
	points, h := []float64{from}, (to-from)/parts
	for i := range parts + 1 {
		p := from + float64(i)*h
		left, right := from+float64(max(i-1, 0))*h, to-float64(parts-min(i+1, parts))*h
		for _, sign := range []float64{1, -1} {
			f := func(p float64) float64 { return sign * k.Factor(p) }
			sides := max(f(left), f(right))
			if f(p) < sides {
				continue
			}
			best, value := scalar.Maximize(f, min(left, right), max(left, right), LocationTolerance*math.Abs(h))
			if value > sides+k.noise*math.Abs(sides) {
				points = append(points, best)
			}
		}
	}
	slices.SortFunc(points, func(a, b float64) int { return int(math.Copysign(1, (a-b)*h)) })
	return append(points, to)
}

// bifurcations returns the branch points on a segment. An eigenvalue that is undecided at an end counts as having crossed.
func (k *knownSpectrum) bifurcations(g *segment) (events []event) {
	a, b := g.first().U.p(), g.last().U.p()
	points := k.turningPoints(a, b)
	for i, to := range points[1:] {
		from := points[i]
		rising := k.Factor(to) > k.Factor(from)
		level := k.noise
		if rising {
			level = -k.noise
		}
		count, last := k.above(k.Factor(from), level), k.above(k.Factor(to), level)
		for count != last {
			next := count - 1
			if rising {
				next = count
			}
			gain := k.gains[next]
			p, inside := scalar.Root(func(p float64) float64 { return k.Factor(p)*gain - 1 }, from, to)
			if !inside {
				p = to
			}
			// The gains that cannot be told from this one cross with it.
			after := min(last, max(count+1, k.above(1/gain, -k.noise)))
			if !rising {
				after = max(last, min(count-1, k.above(1/gain, k.noise)))
			}
			events = append(events, event{(p - a) / (b - a), k.branchPoint(g.first().node, p, count, after)})
			count = after
		}
	}
	return events
}

// branchPoint returns the station at which the number of unstable gains changes.
func (k *knownSpectrum) branchPoint(near node, p float64, before, after int) station {
	from, to := min(before, after), max(before, after)
	multiplicity := k.before[to] - k.before[from]
	return station{
		node:      node{U: append(slices.Clone(near.U.x()), p), Tangent: near.Tangent},
		stability: Stability{Unstable: k.before[from], Undecided: multiplicity, Leading: k.Factor(p)*k.gains[0] - 1},
		special: &Special{
			Kind: BranchPoint, Multiplicity: multiplicity, UnstableBefore: k.before[before], UnstableAfter: k.before[after],
			Kernel: k.Kernel(from, to), Bracket: [2]float64{p, p}, Converged: true,
		},
	}
}
