package spatial

import (
	"iter"
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/continuation"
)

// planforms yields one of each class of single waves, pairs, or triads that sum to zero, by the star of the slowest wave.
func (b *band) planforms(method continuation.Method) iter.Seq[continuation.Planform] {
	return func(yield func(continuation.Planform) bool) {
		for i, s := range b.stars {
			seen := map[[3]Wave]bool{}
			for _, waves := range b.sums(method, i) {
				class := b.class(waves)
				if seen[class] {
					continue
				}
				seen[class] = true
				waves := b.upright(waves)
				planform := continuation.Planform{
					Growth: s.growth, Primary: slices.ContainsFunc(waves, b.isFastest), Rays: func() []continuation.Ray { return b.rays(waves) },
				}
				if !yield(planform) {
					return
				}
			}
		}
	}
}

// upright turns a set of waves so that it holds the first of the fastest star, if it can. The patterns that branch from
// stripes are then drawn the same way up as those.
func (b *band) upright(waves []Wave) []Wave {
	for _, m := range b.uniform.group.motions {
		turned := make([]Wave, len(waves))
		for j, k := range waves {
			turned[j] = k.under(m.Waves)
		}
		if slices.Contains(turned, b.stars[0].waves[0]) {
			return turned
		}
	}
	return waves
}

func (b *band) isFastest(k Wave) bool {
	top := b.stars[0].growth
	return b.stars[b.place[k.upper()]].growth >= top-sameGrowth*math.Abs(top)
}

// sums returns the sets of waves that hold the first of a star, and otherwise only waves of that star and earlier ones.
func (b *band) sums(method continuation.Method, last int) (sums [][]Wave) {
	k := b.stars[last].waves[0]
	if method == continuation.FromWave {
		return [][]Wave{{k}}
	}
	for _, s := range b.stars[:last+1] {
		for _, l := range s.waves {
			if l == k {
				continue
			}
			if method == continuation.FromPair {
				sums = append(sums, []Wave{k, l})
				continue
			}
			for _, second := range []Wave{l, l.neg()} {
				third := k.plus(1, second).neg()
				place, inBand := b.place[third.upper()]
				if inBand && place <= last && third.upper() != k && third.upper() != l {
					sums = append(sums, []Wave{k, second, third})
				}
			}
		}
	}
	return sums
}

// class returns the same key for all sets of waves that the point group relates.
func (b *band) class(waves []Wave) (least [3]Wave) {
	for i, m := range b.uniform.group.motions {
		var image [3]Wave
		for j, k := range waves {
			image[j] = k.under(m.Waves).upper()
		}
		slices.SortFunc(image[:], compareWaves)
		if i == 0 || slices.CompareFunc(image[:], least[:], compareWaves) < 0 {
			least = image
		}
	}
	return least
}

// rays returns the sums of some waves with real coefficients, one for each choice of signs that no symmetry relates.
// Where all are related, a triad has no quadratic term to fix its phase, and the cubic ones may prefer imaginary
// coefficients: triangles.
func (b *band) rays(waves []Wave) (rays []continuation.Ray) {
	d := b.uniform.own.domain
	var taken []signature
	try := func(phase func(j int) complex128) {
		terms, sum := make([][]entry, len(waves)), slices.Clone(b.mean)
		for j, k := range waves {
			c := phase(j)
			if k.lower() {
				c = cmplx.Conj(c)
			}
			terms[j] = b.even(times(b.shapes[k.upper()], c))
			// The waves must not be lost in the tolerance of a large mean.
			sum = append(sum, times(terms[j], complex(b.size(), 0))...)
		}
		s := d.newSignature(sum)
		if s.lattice.rank() == 0 || slices.ContainsFunc(taken, func(t signature) bool { return d.conjugate(s, t) }) {
			return
		}
		problem := b.uniform.within(d.isotropy(s))
		ray := continuation.Ray{Problem: problem, Origin: problem.project(b.mean)}
		for _, term := range terms {
			ray.Waves = append(ray.Waves, problem.project(term))
		}
		taken, rays = append(taken, s), append(rays, ray)
	}
	for signs := range 1 << len(waves) {
		// The order puts the choice of all signs negative, which keeps the centre, next after all positive.
		mask := signs>>1 ^ -(signs & 1)
		try(func(j int) complex128 { return complex(float64(1-2*(mask>>j&1)), 0) })
	}
	if len(waves) == 3 && len(rays) == 1 && !d.walls {
		try(func(int) complex128 { return 1i })
	}
	return rays
}

// size is 1 plus the largest entry of the uniform state.
func (b *band) size() (size float64) {
	for _, e := range b.mean {
		size = max(size, cmplx.Abs(e.value))
	}
	return 1 + size
}

// even adds to a wave its reflections in the walls, if there are any.
func (b *band) even(wave []entry) (sum []entry) {
	d := b.uniform.own.domain
	for _, m := range d.least(lattice{}).motions {
		for _, e := range wave {
			site, z := d.move(m, e.site, e.value)
			sum = append(sum, entry{site, z})
		}
	}
	return sum
}
