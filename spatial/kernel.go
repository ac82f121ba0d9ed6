package spatial

import (
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// faint is the length below which a part of a computed unit eigenvector is put down to its error.
const faint = 1e-4

// A kernel is a space of critical modes, with an orthonormal basis that is sorted by Bloch vector.
type kernel struct {
	*domain
	group   subgroup
	patch   patch
	vectors [][]float64
	// blochs[i] is the Bloch vector of vectors[i].
	blochs []Wave
}

// newKernel returns the smallest invariant space that holds the modes.
func (p *Problem) newKernel(modes []continuation.Mode) *kernel {
	d, l := p.own.domain, p.group.lattice
	images := map[Wave][][]entry{}
	var sites []int
	for _, m := range modes {
		part := p.parts[m.Block]
		v := part.fromBlock(m.Vector)
		floats.Scale(1/floats.Norm(v, 2), v)
		pieces, sizes := map[Wave][]entry{}, map[Wave]float64{}
		for site, z := range part.expand(d.sites(), v) {
			if z != 0 {
				q, _ := l.bloch(d.wave(site))
				pieces[q], sizes[q] = append(pieces[q], entry{site, z}), math.Hypot(sizes[q], cmplx.Abs(z))
			}
		}
		for _, q := range slices.SortedFunc(maps.Keys(pieces), compareWaves) {
			for _, motion := range p.group.motions {
				if sizes[q] <= faint {
					break
				}
				image := make([]entry, len(pieces[q]))
				for i, e := range pieces[q] {
					image[i].site, image[i].value = d.move(motion, e.site, e.value)
					sites = append(sites, image[i].site)
				}
				to, _ := l.bloch(q.under(motion.Waves))
				images[to] = append(images[to], image)
			}
		}
	}
	k := &kernel{domain: d, group: p.group, patch: d.newPatch(sites)}
	for _, q := range slices.SortedFunc(maps.Keys(images), compareWaves) {
		var spanning [][]float64
		for _, image := range images[q] {
			v := k.patch.vector(image)
			spanning = append(spanning, v, k.patch.apply(d.quarterTurn(l), v))
		}
		for _, v := range rep.Extend(nil, spanning, faint) {
			k.vectors, k.blochs = append(k.vectors, v), append(k.blochs, q)
		}
	}
	return k
}

// where returns the part of the kernel whose Bloch vectors pass a test.
func (k *kernel) where(keep func(q Wave) bool) *kernel {
	part := &kernel{domain: k.domain, group: k.group, patch: k.patch}
	for i, q := range k.blochs {
		if keep(q) {
			part.vectors, part.blochs = append(part.vectors, k.vectors[i]), append(part.blochs, q)
		}
	}
	return part
}

func (k *kernel) matrix(f siteMap) rep.Matrix {
	return rep.Restrict(k.vectors, func(v []float64) []float64 { return k.patch.apply(f, v) })
}

// spectrum returns the field with the given coordinates in the kernel.
func (k *kernel) spectrum(v []float64) []complex128 {
	z := make([]complex128, k.sites())
	for _, e := range k.patch.entries(rep.Combine(k.vectors, v)) {
		z[e.site] = e.value
	}
	return z
}

// coordinates projects a field on the kernel.
func (k *kernel) coordinates(z []complex128) []float64 {
	v := make([]float64, k.patch.dim())
	for _, site := range k.patch.sites {
		k.patch.add(v, site, z[site])
	}
	return rep.Matrix(k.vectors).Apply(v)
}

// describe gives the kernel's representation, and one Bloch vector of each star.
func (k *kernel) describe() string {
	var components []rep.Component
	var waves []string
	for _, q := range slices.Compact(slices.Clone(k.blochs)) {
		if !k.group.leads(q) {
			continue
		}
		part := k.where(func(other Wave) bool { return other == q })
		algebra, star := k.little(k.group, q)
		action := make(rep.Group, len(algebra))
		for i, f := range algebra {
			action[i] = part.matrix(f)
		}
		for _, c := range rep.Split([]rep.Group{action}) {
			c.Copies *= star
			components = append(components, c)
		}
		waves = append(waves, "Bloch vector "+k.shortest(k.group.lattice, q).String())
	}
	return rep.Describe(components) + "; " + strings.Join(waves, " and ")
}

// lattices returns the lattices that the state's and some of the kernel's Bloch vectors generate, one of each
// conjugacy class, by increasing rank.
func (k *kernel) lattices() []lattice {
	found := []lattice{k.group.lattice}
	for i := 0; i < len(found); i++ {
		for _, q := range k.blochs {
			l := found[i].with(q)
			if !slices.ContainsFunc(k.group.motions, func(m motion) bool { return slices.Contains(found, l.under(m.Waves)) }) {
				found = append(found, l)
			}
		}
	}
	return slices.DeleteFunc(found, func(l lattice) bool { return !slices.ContainsFunc(k.blochs, l.contains) })
}
