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
			h.motions = append(h.motions, motion{operation: o})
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

// blocksAt returns the parts and the blocks of some Bloch vectors that stand for their stars, without the cost of
// splitting the others.
func (p *Problem) blocksAt(blochs []Wave, at continuation.State) ([]*part, []continuation.Block) {
	s := &space{group: p.group, own: p.own, parts: []*part{}}
	for _, q := range blochs {
		for _, sector := range p.own.sectorsAt(p.group, q) {
			s.parts = append(s.parts, p.own.newPart(sector, p.group.lattice))
		}
	}
	return s.parts, p.equations.on(s).Blocks(at.X, at.P)
}

// measure finds the growth of each star, from the longest waves to those much shorter than the fastest.
func (b *band) measure(ctx context.Context, at continuation.State) error {
	const beyond = 2.5
	p, d := b.uniform, b.uniform.own.domain
	shapes, growths := map[Wave][]entry{}, map[Wave]float64{}
	var found []Wave
	// The uniform wave has length 0, and is passed over.
	for done, radius := 0.0, beyond; done < radius; {
		ring := slices.DeleteFunc(slices.Clone(d.waves), func(k Wave) bool {
			return d.length(k) <= done || d.length(k) > min(radius, d.blockRadius()) || !p.group.leads(k)
		})
		parts, blocks := p.blocksAt(ring, at)
		for i, block := range blocks {
			k := parts[i].bloch
			growth, shape, err := d.steadyMode(ctx, parts[i], block)
			if err != nil {
				return fmt.Errorf("the growth of the wave %v: %w", k, err)
			}
			if shape != nil && shapes[k] == nil {
				found = append(found, k)
			}
			if shape != nil && (shapes[k] == nil || growth > growths[k]) {
				shapes[k], growths[k] = shape, growth
			}
		}
		slices.SortStableFunc(found, func(k, l Wave) int { return cmp.Compare(growths[l], growths[k]) })
		if done = radius; found != nil {
			radius = beyond * d.length(found[0])
		}
	}
	for _, k := range found {
		b.add(k, growths[k], shapes[k])
	}
	return nil
}

// steadyMode returns the largest real eigenvalue of a wave's block, and its unit eigenvector with the largest entry
// positive; or no vector.
func (d *domain) steadyMode(ctx context.Context, p *part, block continuation.Block) (growth float64, shape []entry, err error) {
	// examined leaves room for two oscillatory pairs ahead of the steady mode.
	const examined = 5
	modes, err := eigen.Rightmost(ctx, block.Operator, eigen.Settings{Above: math.Inf(1), Extra: min(examined, block.Operator.Dim()), Vectors: true})
	first := slices.IndexFunc(modes.Values, func(v complex128) bool { return imag(v) == 0 })
	if err != nil || first < 0 {
		return 0, nil, err
	}
	vector := p.fromBlock(modes.Vectors[first])
	var entries []entry
	for m, weight := range vector {
		entries = append(entries, times(p.basis[m].entries, complex(weight/floats.Norm(vector, 2), 0))...)
	}
	shape = d.newSignature(entries).entries
	if len(shape) == 0 {
		return 0, nil, nil
	}
	return real(modes.Values[first]), times(shape, cmplx.Rect(1, -cmplx.Phase(shape[0].value))), nil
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
	if b.stars[0].growth < 0 && random.IntN(2) == 0 {
		return whole, whole.project(b.mean), whole.project(b.packet(random))
	}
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

// packet returns the waves about the fastest in phase at the origin, with a random width and the height of stripes of rms 1.
// Beside a stable uniform state it can settle on a localised pattern.
func (b *band) packet(random *rand.Rand) (entries []entry) {
	d := b.uniform.own.domain
	fastest := d.length(b.stars[0].waves[0])
	// In units of the inverse wavenumber, from a fraction of a wavelength to a quarter of the domain.
	width := 1/fastest + random.Float64()*math.Pi/2/d.length(Wave{1, 0})
	var sum float64
	for _, s := range b.stars {
		weight := math.Exp(-math.Pow(width*(d.length(s.waves[0])-fastest), 2) / 2)
		for _, k := range s.waves {
			entries, sum = append(entries, times(b.shapes[k], complex(weight, 0))...), sum+weight
		}
	}
	return times(entries, complex(math.Copysign(math.Sqrt(float64(d.Components))/sum, random.NormFloat64()), 0))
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
	const most = 4
	return func(yield func(continuation.Block) bool) {
		p, ok := pattern.(*Problem)
		if !ok || p.own.FullGrid > 0 || p.group.lattice == p.own.all() {
			return
		}
		var blochs []Wave
		for _, s := range b.stars {
			for _, k := range s.waves {
				q, _ := p.group.lattice.bloch(k)
				if q != (Wave{}) && len(blochs) < most && p.group.leads(q) && !slices.Contains(blochs, q) {
					blochs = append(blochs, q)
				}
			}
		}
		for few := range slices.Chunk(blochs, 2) {
			_, blocks := p.blocksAt(few, at)
			for _, block := range blocks {
				if !yield(block) {
					return
				}
			}
		}
	}
}
