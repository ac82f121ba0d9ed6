package spatial

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// littleMotions returns the subgroup's motions that keep the Bloch vectors ±q.
func (h subgroup) littleMotions(q Wave) []motion {
	return slices.DeleteFunc(slices.Clone(h.motions), func(m motion) bool {
		image, _ := h.lattice.bloch(q.under(m.Waves))
		return image != q
	})
}

// little returns maps that span the action of the subgroup's elements that keep the Bloch vectors ±q, and the number
// of such pairs in the star of q.
func (d *domain) little(h subgroup, q Wave) (maps []siteMap, star int) {
	_, sign := h.lattice.bloch(q)
	turn, motions := d.quarterTurn(h.lattice), h.littleMotions(q)
	for _, m := range motions {
		maps = append(maps, d.mover(m))
		if sign != 0 {
			maps = append(maps, func(site int, z complex128) (int, complex128) { return turn(d.move(m, site, z)) })
		}
	}
	return maps, len(h.motions) / len(motions)
}

// leads reports whether q is the one Bloch vector that stands for its star.
func (h subgroup) leads(q Wave) bool {
	return !slices.ContainsFunc(h.motions, func(m motion) bool {
		image, _ := h.lattice.bloch(q.under(m.Waves))
		return compareWaves(image, q) < 0
	})
}

// congruent returns the sites, in order, of the waves with Bloch vector ±q that are no longer than a radius.
func (d *domain) congruent(l lattice, q Wave, radius float64) (sites []int) {
	c, q := d.newCell(l), d.shortest(l, q)
	band, paired := c.band(min(radius, d.Reach*(1+sameRadius))+d.length(q)), l.contains(q.plus(1, q))
	for n0 := -band[0]; n0 <= band[0]; n0++ {
		for n1 := -band[1]; n1 <= band[1]; n1++ {
			k := q.plus(1, c.wave(Wave{n0, n1}))
			if paired && k.lower() || abs(k[0]) > d.band[0] || abs(k[1]) > d.band[1] || d.length(k) > radius {
				continue
			}
			first, _ := d.site(k, 0)
			for component := 0; first >= 0 && component < d.Components; component++ {
				sites = append(sites, first+component)
			}
		}
	}
	slices.Sort(sites)
	return sites
}

// blockRadius is the length of the longest wave in an eigenproblem, if that is less than the reach.
func (d *domain) blockRadius() float64 {
	if d.blockReach == 0 {
		return math.Inf(1)
	}
	return d.blockReach
}

// orbits are those of a little group on the sites of its Bloch vector. It acts on them in few different ways.
type orbits struct {
	patches []patch
	// actions[kinds[i]] is the action on patches[i].
	actions []rep.Group
	kinds   []int
	star    int
}

func (d *domain) newOrbits(h subgroup, q Wave, radius float64) (o orbits) {
	sites, motions := d.congruent(h.lattice, q, radius), h.littleMotions(q)
	var maps []siteMap
	maps, o.star = d.little(h, q)
	store, images, known := make([]int, 0, len(sites)+len(motions)), make([]int, len(motions)), map[string]int{}
	var key []byte
nextSite:
	for _, first := range sites {
		for i, m := range motions {
			images[i], _ = d.target(m.operation, first)
			if images[i] < first {
				continue nextSite
			}
		}
		p := d.newPatch(append(store, images...))
		store = p.sites[len(p.sites):]
		// By the group's law, what the motions do to one site says what they do to all.
		_, sign := h.lattice.bloch(d.wave(first))
		key = binary.AppendUvarint(append(key[:0], byte(sign)), uint64(p.uniform))
		for i, m := range motions {
			k, flags := d.wave(first).under(m.Waves), 4*slices.Index(p.sites, images[i])
			if k.lower() {
				flags++
			}
			if m.negate != nil && m.negate[first%d.Components] {
				flags += 2
			}
			turns := k.turns(m.shift)
			key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(flags)), uint64(math.Round((turns-math.Floor(turns))/roundingWeight)))
		}
		kind, seen := known[string(key)]
		if !seen {
			kind, o.actions = len(o.actions), append(o.actions, p.matrices(maps))
			known[string(key)] = kind
		}
		o.patches, o.kinds = append(o.patches, p), append(o.kinds, kind)
	}
	return o
}

// spread returns, for every orbit, the vectors that are given for its kind.
func (o orbits) spread(byKind [][][]float64) [][]entry {
	// The entries of each kind's vectors have the places in a patch for their sites.
	shapes, count, size := make([][][]entry, len(byKind)), 0, 0
	for i, kind := range o.kinds {
		for _, v := range byKind[kind][len(shapes[kind]):] {
			shape := o.patches[i].entries(v)
			for j, e := range shape {
				shape[j].site = slices.Index(o.patches[i].sites, e.site)
			}
			shapes[kind] = append(shapes[kind], shape)
		}
		for _, shape := range shapes[kind] {
			count, size = count+1, size+len(shape)
		}
	}
	vectors, store := make([][]entry, 0, count), make([]entry, size)
	for i, p := range o.patches {
		for _, shape := range shapes[o.kinds[i]] {
			for j, e := range shape {
				store[j] = entry{p.sites[e.site], e.value}
			}
			vectors, store = append(vectors, store[:len(shape):len(shape)]), store[len(shape):]
		}
	}
	return vectors
}

// fixedSpace returns a basis of the fields that a subgroup fixes.
func (d *domain) fixedSpace(h subgroup) basis {
	o := d.newOrbits(h, Wave{}, math.Inf(1))
	invariants := make([][][]float64, len(o.actions))
	for kind, action := range o.actions {
		invariants[kind] = action.Invariants()
	}
	return d.diagonalize(o.spread(invariants))
}

// A sector is an invariant subspace of the Jacobian at every state with a given symmetry.
type sector struct {
	basis
	bloch  Wave
	copies int
}

// sectors splits all perturbations by Bloch vector and representation, and keeps one of each set of equivalent parts.
func (d *domain) sectors(h subgroup) (sectors []sector) {
	// Every Bloch vector has a wave within a cell's diagonal of the origin.
	radius := d.blockRadius()
	if h.lattice.rank() == 2 {
		c := d.newCell(h.lattice)
		radius = min(radius, generic*(d.length(c.basis[0])+d.length(c.basis[1]))/2)
	}
	var blochs []Wave
	for _, k := range d.waves {
		if inner(d.Metric, k, k) <= generic*radius*radius {
			q, _ := h.lattice.bloch(k)
			blochs = append(blochs, q)
		}
	}
	slices.SortFunc(blochs, compareWaves)
	for _, q := range slices.Compact(blochs) {
		if h.leads(q) {
			sectors = append(sectors, d.sectorsAt(h, q)...)
		}
	}
	return sectors
}

// sectorsAt splits the waves of one Bloch vector by representation.
func (d *domain) sectorsAt(h subgroup, q Wave) (sectors []sector) {
	o := d.newOrbits(h, q, d.blockRadius())
	for _, component := range rep.Split(o.actions) {
		byKind := make([][][]float64, len(o.actions))
		for _, v := range component.Vectors {
			byKind[v.Summand] = append(byKind[v.Summand], v.Values)
		}
		vectors, copies := o.spread(byKind), o.star*component.Copies
		if d.walls {
			copies = d.evenCopies(h, vectors[0], copies)
		}
		b := d.diagonalize(vectors)
		if len(b) > 0 && copies > 0 {
			sectors = append(sectors, sector{b, q, copies})
		}
	}
	return sectors
}
