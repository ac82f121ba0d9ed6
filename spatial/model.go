package spatial

import (
	"math"
	"slices"
	"sync"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/engine"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// A model is what a domain is made from. A System that does not take the faster path has no Coupling and no Rate.
type model struct {
	engine.Model
	// Operations lists the whole point group, the identity first.
	Operations []operation
	// line keeps only the waves along the first side, and walls only the states that are even about the origin.
	line, walls bool
	// blockReach, if positive, is the length of the longest wavevector in the eigenproblems.
	blockReach float64
	// posing is set if the model is a System's.
	posing *posing
}

func newModel(described engine.Model, line bool) model {
	m, points := model{Model: described, line: line}, []groups.Mat{{{1, 0}, {0, 1}}, {{-1, 0}, {0, -1}}}
	if !line {
		points = zone.PointGroup[groups.Mat](m.Metric, zone.SameLength)
	}
	for _, point := range points {
		o := operation{Waves: point}
		if m.Twist != nil {
			o.Components = m.Twist(point)
		}
		m.Operations = append(m.Operations, o)
	}
	return m
}

// An operation is an element of the point group.
type operation struct {
	// Waves acts on wavevectors.
	Waves groups.Mat
	// Components[c] is the component that c moves to. It is nil if none moves.
	Components []int

	// negate says which components change sign as they move, and may be nil. ofFields marks an operation that includes a
	// symmetry of the fields, which acts without moving the plane.
	negate   []bool
	ofFields bool
}

func inner(metric [2][2]float64, k, l Wave) float64 {
	k0, k1, l0, l1 := float64(k[0]), float64(k[1]), float64(l[0]), float64(l[1])
	return metric[0][0]*k0*l0 + metric[0][1]*(k0*l1+k1*l0) + metric[1][1]*k1*l1
}

// A domain numbers the Fourier coefficients of a model.
//
// A spectrum is a slice with one complex entry for each site: a wavevector of the upper half-plane and a component.
// The entry is √2 times the Fourier coefficient, or at k = 0 the coefficient itself, so that the sum of the squares is
// the field's mean square.
type domain struct {
	model
	waves []Wave
	// band bounds the indices of the waves; number holds one more than the place in waves of each, or 0.
	band   [2]int
	number []int32
	// head is worked out on first use.
	head func() head
}

func newDomain(m model) *domain {
	d := &domain{model: m}
	d.head = sync.OnceValue(d.newHead)
	d.band = d.newCell(wholeLattice).band(m.Reach)
	if m.line {
		d.band[1] = 0
	}
	d.number = make([]int32, (2*d.band[0]+1)*(d.band[1]+1))
	// The waves fill an ellipse, and only those near its edge need a careful test.
	area := math.Pi * m.Reach * m.Reach / math.Sqrt(m.Metric[0][0]*m.Metric[1][1]-m.Metric[0][1]*m.Metric[0][1])
	inside, outside := m.Reach*m.Reach/generic, m.Reach*m.Reach*generic
	if m.FullGrid > 0 {
		inside = -1
	}
	d.waves = make([]Wave, 0, min(len(d.number), int(area/2)+d.band[0]+d.band[1]))
	for k1 := 0; k1 <= d.band[1]; k1++ {
		y := float64(k1)
		for k0 := -d.band[0]; k0 <= d.band[0]; k0++ {
			k, x := Wave{k0, k1}, float64(k0)
			square := x*(x*m.Metric[0][0]+2*y*m.Metric[0][1]) + y*y*m.Metric[1][1]
			if !k.lower() && (square < inside || square < outside && d.keeps(k)) {
				d.waves = append(d.waves, k)
				d.number[d.place(k)] = int32(len(d.waves))
			}
		}
	}
	return d
}

// keeps reports whether k is in reach, and on a full grid below the Nyquist wavenumber. Rounding must not part the
// waves of one orbit, so all are tried.
func (d *domain) keeps(k Wave) bool {
	const rounding = 1e-9
	if length := d.length(k); d.FullGrid == 0 && math.Abs(length-d.Reach) > rounding*d.Reach {
		return length < d.Reach && (k[1] == 0 || !d.line)
	}
	return (k[1] == 0 || !d.line) && !slices.ContainsFunc(d.Operations, func(o operation) bool {
		image := k.under(o.Waves)
		return d.length(image) > d.Reach || d.FullGrid > 0 && 2*max(abs(image[0]), abs(image[1])) >= d.FullGrid
	})
}

// shape returns the points along both sides of a grid that has n along the first.
func (d *domain) shape(n int) [2]int {
	if d.line {
		return [2]int{n, 1}
	}
	return [2]int{n, max(1, int(math.Round(float64(n)*math.Sqrt(d.Metric[0][0]/d.Metric[1][1]))))}
}

func (d *domain) length(k Wave) float64 { return math.Sqrt(inner(d.Metric, k, k)) }
func (d *domain) place(k Wave) int      { return k[1]*(2*d.band[0]+1) + k[0] + d.band[0] }
func (d *domain) sites() int            { return len(d.waves) * d.Components }

// site returns the site of a wavevector in reach, and whether it holds the conjugate coefficient.
func (d *domain) site(k Wave, component int) (site int, conjugate bool) {
	if conjugate = k.lower(); conjugate {
		k = k.neg()
	}
	return int(d.number[d.place(k)]-1)*d.Components + component, conjugate
}

func (d *domain) wave(site int) Wave { return d.waves[site/d.Components] }
