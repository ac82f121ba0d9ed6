package spatial

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A modalOperator is the Jacobian on a part, in modal coordinates.
type modalOperator struct {
	*modalFrames
	stability *stability
	part      *blochPart
	dim       int
	// operator is this one, with the abilities that it has.
	operator eigen.Operator
	// vary applies in place all but the medium, in the part's own coordinates. It is set on first use, with x as its room.
	vary func(x []float64)
	x    []float64
}

func (s *stability) newModalOperator(p *blochPart) *modalOperator {
	m := &modalOperator{stability: s, part: p}
	m.dim = p.within(m.radius())
	m.modalFrames, m.operator = s.modalFrames(p.bundles, m.dim, false), m
	var least, most float64
	for _, f := range m.frames {
		least, most = min(least, f.sign), max(most, f.sign)
	}
	if least*most == 0 {
		m.operator = newSymmetricOperator(m, least+most)
	}
	return m
}

// radius is that of the modes that matter, which are at least the first.
func (m *modalOperator) radius() float64 { return max(m.stability.radius, m.part.bundles[0].length) }

func (m *modalOperator) Dim() int { return m.dim }

func (m *modalOperator) Apply(dst, v []float64) {
	clear(dst)
	if floats.Norm(m.stability.extremes, 1) > 0 {
		m.prepare()
		m.fromModal(m.x, v)
		m.vary(m.x)
		m.toModal(dst, m.x)
	}
	m.addMean(dst, v)
}

func (m *modalOperator) prepare() {
	if m.vary != nil {
		return
	}
	j := m.stability.jacobian(m.part, m.radius())
	varying := slices.Clone(j.table)
	for row := j.form.args; row < j.form.rows(); row++ {
		varying[row] = slices.DeleteFunc(slices.Clone(j.table[row]), func(e multiplierEntry) bool { return e.column < j.form.fields })
	}
	m.x, m.vary = make([]float64, m.dim), func(x []float64) { j.apply(x, x, varying) }
}

// Slowest returns the coordinates that could grow, the likeliest first, and so many more.
func (m *modalOperator) Slowest(more int) []int {
	order := lists.Indices(m.dim)
	// The radii come from the root mean squares of the slopes, and a mode gathers where they are greatest.
	const peaks = 2
	reach := func(i int) float64 { return real(m.centres[i]) + peaks*m.radii[i] }
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(reach(j), reach(i)) })
	count := 0
	for count < m.dim && reach(order[count]) > 0 {
		count++
	}
	return order[:min(m.dim, count+more)]
}
