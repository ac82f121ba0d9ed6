package spatial

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
)

// The methods of this file and the next make a Problem a [continuation.Explorer].

// least returns the subgroup of the states on a lattice that have no more symmetry than the walls force.
func (d *domain) least(l lattice) subgroup {
	h := subgroup{lattice: l}
	for i, o := range d.Operations {
		if i == 0 || d.isWall(o) {
			h.motions = append(h.motions, motion{Operation: o})
		}
	}
	return h
}

// Uniform returns the problem of all uniform states, whatever their symmetry, and the mean of x.
func (p *Problem) Uniform(x []float64) (continuation.Problem, []float64) {
	uniform := p.within(p.own.least(lattice{}))
	return uniform, uniform.project(p.entriesOf(x))
}

// A star is the waves that the symmetry of a uniform state makes alike, with their least stable steady mode.
type star struct {
	growth float64
	// waves holds one of each pair ±k.
	waves []Wave
}

// A band is the least stable waves at a uniform state.
type band struct {
	uniform *Problem
	// mean is that state.
	mean []entry
	// stars is sorted by decreasing growth. For each of their waves, place has its star, and shapes its eigenvector.
	stars  []star
	place  map[Wave]int
	shapes map[Wave][]entry
}

// Band returns the least stable waves at a uniform equilibrium, whose problem must be the one that [Problem.Reduce] gives.
// It has no planforms if no wave has a real eigenvalue.
func (p *Problem) Band(ctx context.Context, uniform continuation.State) (continuation.Band, error) {
	b := &band{uniform: p, mean: p.entriesOf(uniform.X), place: map[Wave]int{}, shapes: map[Wave][]entry{}}
	if err := b.measure(ctx, uniform); err != nil || b.stars == nil {
		return continuation.Band{}, err
	}
	top, depth := b.stars[0].growth, b.depth()
	// Stable patterns are made of waves well inside this; the margin is for subcritical ones.
	end := slices.IndexFunc(b.stars, func(s star) bool { return s.growth < min(top-depth, -top/2) })
	if end > 0 {
		b.stars = b.stars[:end]
	}
	for i, s := range b.stars {
		for _, k := range s.waves {
			b.place[k] = i
		}
	}
	return continuation.Band{Top: top, Depth: depth, Planforms: b.planforms, Noise: b.noise, Suspects: b.suspects}, nil
}

// A blochSplitter gives the blocks of one Bloch vector at a time, without the cost of splitting the others.
type blochSplitter struct {
	*Problem
	waves map[Wave][]Wave
}

func (p *Problem) newBlochSplitter() blochSplitter {
	s := &space{group: p.group, own: p.own}
	return blochSplitter{&Problem{s, p.equations.on(s)}, p.own.byBloch(p.group.lattice)}
}

// blocks returns those of a Bloch vector that stands for its star, in the order of s.parts.
func (s blochSplitter) blocks(q Wave, at continuation.State) []continuation.Block {
	s.parts = []*part{}
	for _, sector := range s.own.sectorsAt(s.group, q, s.waves[q]) {
		s.parts = append(s.parts, s.own.newPart(sector, s.group.lattice))
	}
	return s.Blocks(at.X, at.P)
}

// measure finds the growth of each star, from the longest waves to those several times shorter than the fastest.
func (b *band) measure(ctx context.Context, at continuation.State) error {
	const beyond = 3
	d, splitter := b.uniform.own.domain, b.uniform.newBlochSplitter()
	leaders := slices.DeleteFunc(slices.Clone(d.waves[1:]), func(k Wave) bool { return splitter.waves[k] == nil || !splitter.group.leads(k) })
	slices.SortStableFunc(leaders, func(k, l Wave) int { return cmp.Compare(d.length(k), d.length(l)) })
	top, fastest := math.Inf(-1), 1.0
	for _, k := range leaders {
		if d.length(k) > beyond*max(1, fastest) {
			break
		}
		growth, shape, err := splitter.steadyMode(ctx, k, at)
		if err != nil {
			return fmt.Errorf("the growth of the wave %v: %w", k, err)
		}
		if shape != nil {
			b.add(k, growth, shape)
		}
		if growth > top {
			top, fastest = growth, d.length(k)
		}
	}
	slices.SortStableFunc(b.stars, func(s, t star) int { return cmp.Compare(t.growth, s.growth) })
	return nil
}

// steadyMode returns the largest real eigenvalue of a wave, and its unit eigenvector with the largest entry positive.
func (s blochSplitter) steadyMode(ctx context.Context, k Wave, at continuation.State) (growth float64, shape []entry, err error) {
	// examined leaves room for two oscillatory pairs ahead of the steady mode.
	const examined = 5
	growth = math.Inf(-1)
	for i, block := range s.blocks(k, at) {
		modes, err := eigen.Rightmost(ctx, block.Operator, eigen.Settings{Above: math.Inf(1), Extra: min(examined, block.Operator.Dim()), Vectors: true})
		if err != nil {
			return 0, nil, err
		}
		first := slices.IndexFunc(modes.Values, func(v complex128) bool { return imag(v) == 0 })
		if first < 0 || real(modes.Values[first]) <= growth {
			continue
		}
		var entries []entry
		for m, weight := range s.parts[i].fromBlock(modes.Vectors[first]) {
			entries = append(entries, times(s.parts[i].basis[m].entries, complex(weight, 0))...)
		}
		growth, shape = real(modes.Values[first]), s.own.newSignature(entries).entries
	}
	if len(shape) == 0 {
		return math.Inf(-1), nil, nil
	}
	var sum float64
	for _, e := range shape {
		sum += squared(e.value)
	}
	return growth, times(shape, cmplx.Rect(1/math.Sqrt(sum), -cmplx.Phase(shape[0].value))), nil
}

func times(entries []entry, factor complex128) []entry {
	scaled := make([]entry, len(entries))
	for i, e := range entries {
		scaled[i] = entry{e.site, e.value * factor}
	}
	return scaled
}

// add adds the star of a wave.
func (b *band) add(k Wave, growth float64, shape []entry) {
	s := star{growth: growth}
	for _, m := range b.uniform.group.motions {
		image := k.under(m.Waves).upper()
		if b.shapes[image] != nil {
			continue
		}
		s.waves = append(s.waves, image)
		for _, e := range shape {
			site, z := b.uniform.own.move(m, e.site, e.value)
			b.shapes[image] = append(b.shapes[image], entry{site, z})
		}
	}
	b.stars = append(b.stars, s)
}

// depth returns the fall in growth from the fastest wave to the slowest that is at most half as short again, or if the
// domain has none, to the next.
func (b *band) depth() float64 {
	d, top, depth := b.uniform.own.domain, b.stars[0], 0.0
	for _, s := range b.stars {
		ratio := d.length(s.waves[0]) / d.length(top.waves[0])
		if ratio >= 1 && ratio <= 1.5 || depth <= sameGrowth*math.Abs(top.growth) {
			depth = top.growth - s.growth
		}
	}
	return cmp.Or(depth, math.Abs(top.growth), 1)
}

// sameGrowth is the relative difference that rounding can make between the growth rates of two waves of one length.
const sameGrowth = 1e-9

// noise returns the problem with no symmetry, the uniform state in it, and a random sum of the band's waves.
func (b *band) noise(random *rand.Rand) (problem continuation.Problem, uniform, noise []float64) {
	whole := b.uniform.within(b.uniform.own.least(b.uniform.own.all()))
	var entries []entry
	for _, s := range b.stars {
		for _, k := range s.waves {
			entries = append(entries, times(b.shapes[k], complex(random.NormFloat64(), random.NormFloat64()))...)
		}
	}
	noise = whole.project(entries)
	floats.Scale(math.Sqrt(float64(len(noise)))/floats.Norm(noise, 2), noise)
	return whole, whole.project(b.mean), noise
}

// all returns the lattice of all waves.
func (d *domain) all() lattice {
	if d.line {
		return lattice{a: 1}
	}
	return wholeLattice
}

// suspects yields the blocks that hold the fastest waves. A pattern is unstable, if at all, to waves that would grow
// faster than its own, or to those that it does not suppress.
func (b *band) suspects(pattern continuation.Problem, at continuation.State) iter.Seq[continuation.Block] {
	// most is the number of Bloch vectors after which the whole spectrum is the cheaper way to know.
	const most = 6
	return func(yield func(continuation.Block) bool) {
		p, ok := pattern.(*Problem)
		if !ok || p.own.FullGrid > 0 || p.group.lattice == p.own.all() {
			return
		}
		splitter, seen := p.newBlochSplitter(), map[Wave]bool{{}: true}
		for _, s := range b.stars {
			for _, k := range s.waves {
				q, _ := p.group.lattice.bloch(k)
				if seen[q] || len(seen) > most || !p.group.leads(q) {
					continue
				}
				seen[q] = true
				for _, block := range splitter.blocks(q, at) {
					if !yield(block) {
						return
					}
				}
			}
		}
	}
}
