package spatial

import (
	"math"
	"slices"
	"sync"

	"github.com/bifurc/bifurc/groups"
)

// Negligible is the size below which an eigenvalue of K is left out. The error is that times a Fourier coefficient of
// S(u), which at such wavenumbers is small too.
const Negligible = 1e-10

// A Model describes du/dt = -u + K·S(u), where K is a Fourier multiplier that may mix several components and S acts on
// each value alone. It must not change once in use, and its functions must allow concurrent calls.
type Model struct {
	// Metric gives the squared length kᵀ·Metric·k of a wavevector, in units of the critical one.
	Metric [2][2]float64
	// Reach is the length of the longest wavevector that is kept.
	Reach      float64
	Components int
	// Operations lists the whole point group, the identity first.
	Operations []Operation
	// Coupling fills in K(k), which is real, symmetric, and the same at -k.
	Coupling func(dst [][]float64, k Wave)
	Rate     Rate
	// Name names a state. If it is nil, the names are those of Veltz, Chossat and Faugeras.
	Name func(Pattern) string
	// NonAxial has the branches followed that only the reduced equation finds. They are otherwise just counted: where
	// several shells of wavevectors are critical at once there can be dozens.
	NonAxial bool
	// FullGrid, if positive, turns the reductions off: every product is taken on the whole domain with so many points
	// a side, and the Jacobian is not split.
	FullGrid int
	// Threads is the number that one transform on the full grid may use.
	Threads int

	// line keeps only the waves along the first side, and walls only the states that are even about the origin.
	line, walls bool
	// blockReach, if positive, is the length of the longest wavevector in the eigenproblems.
	blockReach float64
	// posing is set if the model is a System's.
	posing *posing
}

// A Rate is the function S, which depends on the parameter p. S(0) = 0 and S′ > 0.
type Rate interface {
	// Apply sets s = S(v) and, if ds is not nil, ds = S′(v). s may be v.
	Apply(s, ds, v []float64, p float64)
	// Strip returns the distance from the real axis to the nearest singularity of S, which sets the grid.
	Strip(p float64) float64
}

// An Operation is an element of the point group.
type Operation struct {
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
	Model
	waves []Wave
	// band bounds the indices of the waves; number holds one more than the place in waves of each, or 0.
	band   [2]int
	number []int32
	// head is worked out on first use.
	head func() head
}

func newDomain(m Model) *domain {
	d := &domain{Model: m}
	d.head = sync.OnceValue(d.newHead)
	d.band = d.newCell(wholeLattice).band(m.Reach)
	if m.line {
		d.band[1] = 0
	}
	d.number = make([]int32, (2*d.band[0]+1)*(d.band[1]+1))
	for k1 := 0; k1 <= d.band[1]; k1++ {
		for k0 := -d.band[0]; k0 <= d.band[0]; k0++ {
			if k := (Wave{k0, k1}); !k.lower() && d.keeps(k) {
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
	return (k[1] == 0 || !d.line) && !slices.ContainsFunc(d.Operations, func(o Operation) bool {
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
