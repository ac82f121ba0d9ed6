package spatial

import (
	"cmp"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// At u = 0 the Jacobian is S′(0)·K - I, so every mode of every part is an eigenvector. The methods in this file give
// package continuation that spectrum in closed form.

// A flatMode is one of those modes.
type flatMode struct {
	gain float64
	part int
}

// Gains returns the eigenvalues of K in decreasing order, with their multiplicities, if x is zero and K is fixed.
func (p *Problem) Gains(x []float64) (gains []float64, copies []int) { return p.rated().gains(x) }

func (p *rateEquations) gains(x []float64) (gains []float64, copies []int) {
	if p == nil || p.couples() || p.group.lattice.rank() > 0 || slices.ContainsFunc(x, func(v float64) bool { return v != 0 }) {
		return nil, nil
	}
	if p.split(); p.flatModes == nil {
		for i, part := range p.parts {
			for _, m := range part.basis {
				p.flatModes = append(p.flatModes, flatMode{m.gain, i})
			}
		}
		slices.SortStableFunc(p.flatModes, func(a, b flatMode) int { return cmp.Compare(b.gain, a.gain) })
	}
	gains, copies = make([]float64, len(p.flatModes)), make([]int, len(p.flatModes))
	for i, m := range p.flatModes {
		gains[i], copies[i] = m.gain, p.parts[m.part].copies
	}
	return gains, copies
}

// Factor returns S′(0). Like [Problem.Kernel], it needs a problem whose Gains are not nil.
func (p *Problem) Factor(param float64) float64 {
	var value, slope [1]float64
	p.rated().rate.Apply(value[:], slope[:], value[:], param)
	return slope[0]
}

// Kernel describes the representation on the modes of a span of the gains. It is "" on a full grid.
func (p *Problem) Kernel(from, to int) string {
	if p.own.FullGrid > 0 {
		return ""
	}
	modes := slices.Clone(p.rated().flatModes[from:to])
	slices.SortFunc(modes, func(a, b flatMode) int { return a.part - b.part })
	var components []rep.Component
	var labels []string
	for i, m := range modes {
		if i == 0 || m.part != modes[i-1].part {
			components, labels = append(components, rep.Component{Copies: p.parts[m.part].copies}), append(labels, p.parts[m.part].label)
		}
		last := &components[len(components)-1]
		last.Vectors = append(last.Vectors, rep.Piece{})
	}
	return rep.Describe(components) + "; " + strings.Join(slices.Compact(labels), " and ")
}
