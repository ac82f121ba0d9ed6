package spatial

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// A sparseEntry belongs to a matrix from the unknowns to the modes of a part.
type sparseEntry struct {
	from, to int32
	weight   float64
}

// differentiate finds the matrices that take a state to its derivatives along the two axes, in each part. Most are zero.
func (p *space) differentiate() {
	type owner struct {
		mode  int32
		value complex128
	}
	d, owners := p.own.domain, map[int][]owner{}
	for i, m := range p.own.basis {
		for _, e := range m.entries {
			owners[e.site] = append(owners[e.site], owner{int32(i), e.value})
		}
	}
	// In units of the critical wavenumber, so that the derivatives are as large as the field.
	unit := d.length(Wave{1, 0}) / p.scale()
	p.derivatives = make([][2][]sparseEntry, len(p.parts))
	for i, part := range p.parts {
		for to := 0; part.bloch == (Wave{}) && to < len(part.basis); to++ {
			for axis := range 2 {
				entries, size := p.derivatives[i][axis], 0.0
				first := len(entries)
				for _, e := range part.basis[to].entries {
					factor := unit * float64(d.wave(e.site)[axis])
					size = max(size, math.Abs(factor))
					for _, o := range owners[e.site] {
						entries = addEntry(entries, first, sparseEntry{o.mode, int32(to), factor * (imag(e.value)*real(o.value) - real(e.value)*imag(o.value))})
					}
				}
				kept := entries[:first]
				for _, l := range entries[first:] {
					if math.Abs(l.weight) > sameOrbit*size {
						kept = append(kept, l)
					}
				}
				p.derivatives[i][axis] = kept
			}
		}
	}
}

// sameOrbit is the product of two unit modes on one orbit of waves below which it is rounding error.
const sameOrbit = 1e-13

// addEntry adds to the sparseEntry with the same source, if there is one from first on.
func addEntry(entries []sparseEntry, first int, l sparseEntry) []sparseEntry {
	for i := first; i < len(entries); i++ {
		if entries[i].from == l.from {
			entries[i].weight += l.weight
			return entries
		}
	}
	return append(entries, l)
}

// translations returns an orthonormal basis of the state's translations in one part.
func (p *space) translations(index int, x []float64) [][]float64 {
	if p.derivatives == nil {
		p.differentiate()
	}
	var vectors [][]float64
	for _, entries := range p.derivatives[index] {
		if len(entries) == 0 {
			continue
		}
		v := make([]float64, len(p.parts[index].basis))
		for _, l := range entries {
			v[l.to] += l.weight * x[l.from]
		}
		vectors = append(vectors, v)
	}
	if vectors == nil {
		return nil
	}
	return rep.Extend(nil, vectors, 1e-12*floats.Norm(x, 2)/p.scale())
}
