package spatial

import (
	"cmp"
	"encoding/binary"
	"maps"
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

// actionsOn returns the different actions of some maps on the patches, which are few, and the index of each patch's.
func actionsOn(patches []patch, maps []siteMap) (actions []rep.Group, kinds []int) {
	// Phases are simple fractions of a turn, so that those which agree to this many digits are equal.
	const digits = 1 << 30
	known := map[string]int{}
	var key []byte
	for _, p := range patches {
		key = binary.AppendUvarint(key[:0], uint64(p.uniform))
		for _, f := range maps {
			for _, from := range p.sites {
				// A map multiplies by a phase or its conjugate, so the image of one generic number shows it.
				site, z := f(from, complex(1, math.E))
				to, _ := slices.BinarySearch(p.sites, site)
				key = binary.AppendUvarint(key, uint64(to))
				key = binary.AppendVarint(binary.AppendVarint(key, int64(math.Round(digits*real(z)))), int64(math.Round(digits*imag(z))))
			}
		}
		kind, seen := known[string(key)]
		if !seen {
			kind, actions = len(actions), append(actions, p.matrices(maps))
			known[string(key)] = kind
		}
		kinds = append(kinds, kind)
	}
	return actions, kinds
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

// little returns maps that span the action of the subgroup's elements that keep the Bloch vectors ±q, and the number
// of such pairs in the star of q.
func (d *domain) little(h subgroup, q Wave) (maps []siteMap, star int) {
	_, sign := h.lattice.bloch(q)
	turn, order := d.quarterTurn(h.lattice), 0
	for _, m := range h.motions {
		if image, _ := h.lattice.bloch(q.under(m.Waves)); image != q {
			continue
		}
		order++
		if maps = append(maps, d.mover(m)); sign != 0 {
			maps = append(maps, func(site int, z complex128) (int, complex128) { return turn(d.move(m, site, z)) })
		}
	}
	return maps, len(h.motions) / order
}

// leads reports whether q is the one Bloch vector that stands for its star.
func (h subgroup) leads(q Wave) bool {
	return !slices.ContainsFunc(h.motions, func(m motion) bool {
		image, _ := h.lattice.bloch(q.under(m.Waves))
		return compareWaves(image, q) < 0
	})
}

// orbits parts the sites of some waves into the orbits of the maps, which must form a group up to scalars.
func (d *domain) orbits(waves []Wave, maps []siteMap) []patch {
	var patches []patch
	seen := make(map[int]bool, len(waves)*d.Components)
	for _, k := range waves {
		for c := range d.Components {
			first, _ := d.site(k, c)
			if seen[first] {
				continue
			}
			sites := make([]int, len(maps))
			for i, f := range maps {
				sites[i], _ = f(first, 0)
				seen[sites[i]] = true
			}
			patches = append(patches, d.newPatch(sites))
		}
	}
	return patches
}

// fixedSpace returns a basis of the fields that a subgroup fixes.
func (d *domain) fixedSpace(h subgroup) basis {
	waves := slices.DeleteFunc(slices.Clone(d.waves), func(k Wave) bool { return !h.lattice.contains(k) })
	maps, _ := d.little(h, Wave{})
	var vectors [][]entry
	patches := d.orbits(waves, maps)
	actions, kinds := actionsOn(patches, maps)
	invariants := make([][][]float64, len(actions))
	for kind, action := range actions {
		invariants[kind] = action.Invariants()
	}
	for i, p := range patches {
		for _, v := range invariants[kinds[i]] {
			vectors = append(vectors, p.entries(v))
		}
	}
	return d.diagonalize(vectors)
}

// A sector is an invariant subspace of the Jacobian at every state with a given symmetry.
type sector struct {
	basis
	bloch  Wave
	copies int
}

// sectors splits all perturbations by Bloch vector and representation, and keeps one of each set of equivalent parts.
func (d *domain) sectors(h subgroup) (sectors []sector) {
	byBloch := d.byBloch(h.lattice)
	for _, q := range slices.SortedFunc(maps.Keys(byBloch), compareWaves) {
		if h.leads(q) {
			sectors = append(sectors, d.sectorsAt(h, q, byBloch[q])...)
		}
	}
	return sectors
}

// byBloch sorts the waves of the eigenproblems by their Bloch vectors.
func (d *domain) byBloch(l lattice) map[Wave][]Wave {
	waves := map[Wave][]Wave{}
	for _, k := range d.waves {
		if d.blockReach == 0 || d.length(k) <= d.blockReach {
			q, _ := l.bloch(k)
			waves[q] = append(waves[q], k)
		}
	}
	return waves
}

// sectorsAt splits the waves of one Bloch vector by representation.
func (d *domain) sectorsAt(h subgroup, q Wave, waves []Wave) (sectors []sector) {
	algebra, star := d.little(h, q)
	patches := d.orbits(waves, algebra)
	actions, kinds := actionsOn(patches, algebra)
	for _, component := range rep.Split(actions) {
		byKind := make([][][]float64, len(actions))
		for _, v := range component.Vectors {
			byKind[v.Summand] = append(byKind[v.Summand], v.Values)
		}
		var vectors [][]entry
		for i, p := range patches {
			for _, v := range byKind[kinds[i]] {
				vectors = append(vectors, p.entries(v))
			}
		}
		copies := star * component.Copies
		if d.walls {
			copies = d.evenCopies(h, vectors[0], copies)
		}
		if b := d.diagonalize(vectors); len(b) > 0 && copies > 0 {
			sectors = append(sectors, sector{b, q, copies})
		}
	}
	return sectors
}

// diagonalize turns orthonormal vectors that span an invariant subspace of K into its eigenvectors. Each vector lies on
// one orbit of wavevectors, and K couples only those on the same orbit.
func (d *domain) diagonalize(vectors [][]entry) basis {
	byOrbit := map[Wave][][]entry{}
	for _, v := range vectors {
		least := d.wave(v[0].site)
		for _, o := range d.Operations {
			if k := d.wave(v[0].site).under(o.Waves).upper(); compareWaves(k, least) < 0 {
				least = k
			}
		}
		byOrbit[least] = append(byOrbit[least], v)
	}
	b := make(basis, 0, len(vectors))
	coupling := rep.NewMatrix(d.Components)
	for _, k := range slices.SortedFunc(maps.Keys(byOrbit), compareWaves) {
		var modes []mode
		switch {
		case d.Coupling == nil:
			for _, v := range byOrbit[k] {
				b = append(b, mode{v, -inner(d.Metric, k, k)})
			}
		case d.Components == 1:
			d.Coupling(coupling, k)
			for _, v := range byOrbit[k] {
				modes = append(modes, mode{v, coupling[0][0]})
			}
		default:
			modes = d.mix(byOrbit[k])
		}
		for _, m := range modes {
			// The uniform modes stay, so that the flat state has at least one unknown.
			if math.Abs(m.gain) > engine.Negligible || k == (Wave{}) {
				b = append(b, m)
			}
		}
	}
	slices.SortStableFunc(b, func(x, y mode) int { return cmp.Compare(y.gain, x.gain) })
	return b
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
