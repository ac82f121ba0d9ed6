package spatial

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/engine"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// An entry is one coefficient of a sparse spectrum.
type entry struct {
	site  int
	value complex128
}

// A mode is a unit eigenvector of K that is adapted to a subgroup. Its gain is the eigenvalue. In a model with no
// Coupling, K is the Laplacian.
type mode struct {
	entries []entry
	gain    float64
}

// A basis is orthonormal, and sorted by decreasing gain.
type basis []mode

// expand returns the spectrum with the given coordinates.
func (b basis) expand(sites int, x []float64) []complex128 {
	z := make([]complex128, sites)
	for i, m := range b {
		for _, e := range m.entries {
			z[e.site] += complex(x[i]*real(e.value), x[i]*imag(e.value))
		}
	}
	return z
}

// project returns the coordinates of the nearest spectrum to z that the basis spans.
func (b basis) project(z []complex128) []float64 {
	x := make([]float64, len(b))
	for i, m := range b {
		for _, e := range m.entries {
			x[i] += real(e.value)*real(z[e.site]) + imag(e.value)*imag(z[e.site])
		}
	}
	return x
}

// A patch is a sorted set of sites that some motions preserve. Its real coordinates are the real and imaginary part at
// each site, but for the imaginary part at k = 0. Those sites come first.
type patch struct {
	sites   []int
	uniform int
}

func (d *domain) newPatch(sites []int) patch {
	slices.Sort(sites)
	p := patch{sites: slices.Compact(sites)}
	p.uniform, _ = slices.BinarySearch(p.sites, d.Components)
	return p
}

func (p patch) dim() int { return 2*len(p.sites) - p.uniform }

// add adds z to the entry of v at a site.
func (p patch) add(v []float64, site int, z complex128) {
	i, _ := slices.BinarySearch(p.sites, site)
	if i < p.uniform {
		v[i] += real(z)
		return
	}
	v[2*i-p.uniform] += real(z)
	v[2*i-p.uniform+1] += imag(z)
}

// entries returns the entries of v that are not rounding error.
func (p patch) entries(v []float64) []entry {
	entries := make([]entry, 0, min(len(p.sites), 8))
	for i, site := range p.sites {
		z := complex(v[i], 0)
		if i >= p.uniform {
			z = complex(v[2*i-p.uniform], v[2*i-p.uniform+1])
		}
		if math.Abs(real(z))+math.Abs(imag(z)) > 1e-17 {
			entries = append(entries, entry{site, z})
		}
	}
	return entries
}

func (p patch) vector(entries []entry) []float64 {
	v := make([]float64, p.dim())
	for _, e := range entries {
		p.add(v, e.site, e.value)
	}
	return v
}

// A siteMap is a real-linear map that takes the entry at one site to one other site.
type siteMap func(site int, z complex128) (int, complex128)

func (p patch) apply(f siteMap, v []float64) []float64 {
	image := make([]float64, len(v))
	for _, e := range p.entries(v) {
		site, z := f(e.site, e.value)
		p.add(image, site, z)
	}
	return image
}

// matrices returns the transposed matrices of the maps. They are orthogonal, so these are those of the inverses.
func (p patch) matrices(maps []siteMap) rep.Group {
	group := make(rep.Group, len(maps))
	for g, f := range maps {
		group[g] = rep.NewMatrix(p.dim())
		row := 0
		for i, from := range p.sites {
			for _, unit := range []complex128{1, 1i} {
				if unit == 1 || i >= p.uniform {
					site, z := f(from, unit)
					p.add(group[g][row], site, z)
					row++
				}
			}
		}
	}
	return group
}

func (d *domain) mover(m motion) siteMap {
	return func(site int, z complex128) (int, complex128) { return d.move(m, site, z) }
}

// quarterTurn is the complex structure that the translations of a lattice give to the waves with Bloch vector ±q: they
// all act as cos θ - sin θ times this map, with θ = 2π q·t.
func (d *domain) quarterTurn(l lattice) siteMap {
	return func(site int, z complex128) (int, complex128) {
		_, sign := l.bloch(d.wave(site))
		return site, z * complex(0, float64(sign))
	}
}

// diagonalize turns orthonormal vectors that span an invariant subspace of K into its eigenvectors. Each vector lies on
// one orbit of wavevectors, and K couples only those on the same orbit.
func (d *domain) diagonalize(vectors [][]entry) basis {
	type ranked struct {
		mode
		// least is the first wave of its orbit.
		least Wave
		index int
	}
	all := make([]ranked, len(vectors))
	for i, v := range vectors {
		least := d.leastImage(d.wave(v[0].site))
		all[i] = ranked{mode{v, -inner(d.Metric, least, least)}, least, i}
	}
	byOrbit := func(a, b ranked) int { return cmp.Or(compareWaves(a.least, b.least), a.index-b.index) }
	if d.Coupling != nil {
		slices.SortFunc(all, byOrbit)
		coupling := rep.NewMatrix(d.Components)
		for rest := all; len(rest) > 0; {
			var orbit [][]entry
			for len(orbit) < len(rest) && rest[len(orbit)].least == rest[0].least {
				orbit = append(orbit, rest[len(orbit)].entries)
			}
			if d.Components > 1 {
				for i, m := range d.mix(orbit) {
					rest[i].mode = m
				}
			} else {
				d.Coupling(coupling, rest[0].least)
				for i := range orbit {
					rest[i].gain = coupling[0][0]
				}
			}
			rest = rest[len(orbit):]
		}
		// The uniform modes stay, so that the flat state has at least one unknown.
		all = slices.DeleteFunc(all, func(m ranked) bool { return !(math.Abs(m.gain) > engine.Negligible) && m.least != Wave{} })
	}
	slices.SortFunc(all, func(a, b ranked) int {
		if a.gain != b.gain {
			return cmp.Compare(b.gain, a.gain)
		}
		return byOrbit(a, b)
	})
	b := make(basis, len(all))
	for i, m := range all {
		b[i] = m.mode
	}
	return b
}

// leastImage returns the first wave of the upper half-plane in the orbit of k. The group holds the half turn.
func (d *domain) leastImage(k Wave) Wave {
	least := k
	for i := range d.Operations {
		image := k.under(d.Operations[i].Waves)
		if !image.lower() && compareWaves(image, least) < 0 {
			least = image
		}
	}
	return least
}

// mix diagonalises K on vectors with several components.
func (d *domain) mix(vectors [][]entry) []mode {
	couplings := map[int]rep.Matrix{}
	var sites []int
	for _, v := range vectors {
		for _, e := range v {
			if first := e.site - e.site%d.Components; couplings[first] == nil {
				couplings[first] = rep.NewMatrix(d.Components)
				d.Coupling(couplings[first], d.wave(first))
				for c := range d.Components {
					sites = append(sites, first+c)
				}
			}
		}
	}
	p := d.newPatch(sites)
	dense, restricted := make([][]float64, len(vectors)), rep.NewMatrix(len(vectors))
	for i, v := range vectors {
		dense[i] = p.vector(v)
	}
	for i, v := range vectors {
		image := make([]float64, p.dim())
		for _, e := range v {
			first := e.site - e.site%d.Components
			for c, weight := range couplings[first][e.site-first] {
				p.add(image, first+c, complex(weight, 0)*e.value)
			}
		}
		for j, u := range dense {
			restricted[i][j] = floats.Dot(u, image)
		}
	}
	gains, weights := rep.Eigen(restricted)
	modes := make([]mode, len(gains))
	for i, gain := range gains {
		modes[i] = mode{p.entries(rep.Combine(dense, weights[i])), gain}
	}
	return modes
}
