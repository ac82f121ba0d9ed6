package crystal

import (
	"errors"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// An Onset is the loss of stability of the state of rest as μ grows.
type Onset struct {
	Mu float64
	// Selected is false if the fastest growth is shared by a curve of wavevectors or by a region
	// of the zone. K then holds just one of them.
	Selected bool
	// K lists the critical wavevectors that differ on the lattice, each in the first zone.
	K [][2]float64
	// Period is the number of cells after which all of them repeat along both axes. It is 0 if they
	// are incommensurate, which is to say that they have no period up to 64.
	Period int
	// Branch is the critical branch at K[0].
	Branch
}

// ErrNoTuning is returned when the first harmonics are not the first to grow in an isolated
// hypercolumn, which the theory of the three branches takes for granted.
var ErrNoTuning = errors.New("w1 must be positive and larger than w0 and w2, or an isolated hypercolumn does not become tuned")

// FirstOrderOnset returns the onset to first order in β.
func (c *Crystal) FirstOrderOnset() (Onset, error) {
	o, err := c.firstOrder()
	o.K = slices.Clone(o.K)
	return o, err
}

func (c *Crystal) searchFirstOrder() (Onset, error) {
	p := c.params
	if p.W1 <= max(0, p.W0, p.W2) {
		return Onset{}, ErrNoTuning
	}
	s := zone.Search{Lattice: c.lattice, Noise: 1e-15 * c.size(), F: func(k zone.Vec) float64 {
		if p.Beta == 0 {
			return 0
		}
		values, _ := symmetricEigen(c.H(k))
		if p.Beta < 0 {
			return -values[2]
		}
		return values[0]
	}}
	return c.onset(s, s.Maxima(36, 4), c.FirstOrder), nil
}

// Onset returns the onset to all orders in β.
func (c *Crystal) Onset() (Onset, error) {
	first, err := c.FirstOrderOnset()
	if err != nil || c.params.Beta == 0 || c.params.Isotropic() && c.params.Homogeneous() {
		return first, err // the first order is exact
	}
	s := zone.Search{Lattice: c.lattice, Noise: c.noise(), F: func(k zone.Vec) float64 {
		nu, _ := c.wave(c.exact, k).eigenvalue(0)
		return nu
	}}
	return c.onset(s, s.Maxima(24, 3, first.K[0]), c.Exact), nil
}

func (c *Crystal) onset(s zone.Search, peaks []zone.Peak, branches func([2]float64) [3]Branch) Onset {
	o := Onset{Branch: branches(peaks[0].K)[0], Selected: s.Isolated(peaks[0]), K: [][2]float64{peaks[0].K}}
	o.Mu = 1 / o.Nu
	if o.Selected {
		o.K, o.Period = c.lattice.Stars(peaks)
	}
	return o
}
