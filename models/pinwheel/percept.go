package pinwheel

import (
	"math"
	"math/cmplx"
	"slices"
)

// A Percept is what one hypercolumn signals: the pool of the active points that lie nearest to its pinwheel.
type Percept struct {
	// X and Y are the Cartesian coordinates of the pinwheel.
	X, Y float64
	// Active is the fraction of the hypercolumn that is active.
	Active float64
	// Selectivity is the length of the mean of exp(2iθ) over the active points, and Orientation half its argument.
	Selectivity, Orientation float64
}

// The thresholds by which activity is read. They are ours.
const (
	// activeLevel is the fraction of the range of V above which a point is active.
	activeLevel = 0.6
	// leastActive is the fraction of a hypercolumn that must be active for it to signal anything.
	leastActive = 0.05
	// leastSelective is the selectivity of a contour. An active half of a uniform pinwheel has 2/π.
	leastSelective = 0.4
)

// Contour reports whether the hypercolumn signals an edge at its Orientation.
func (p Percept) Contour() bool { return p.Active >= leastActive && p.Selectivity >= leastSelective }

// Patch reports whether the hypercolumn signals brightness without an orientation.
func (p Percept) Patch() bool { return p.Active >= leastActive && p.Selectivity < leastSelective }

// PlanformKind returns "contoured", "non-contoured" or "mixed", or "blank" if nothing is active.
func PlanformKind(percepts []Percept) string {
	contours, patches := slices.ContainsFunc(percepts, Percept.Contour), slices.ContainsFunc(percepts, Percept.Patch)
	switch {
	case contours && patches:
		return "mixed"
	case contours:
		return "contoured"
	case patches:
		return "non-contoured"
	}
	return "blank"
}

// ActiveAbove returns the value above which a point of the state counts as active.
func ActiveAbove(v []float64) float64 {
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, x := range v {
		lo, hi = min(lo, x), max(hi, x)
	}
	if hi-lo < 1e-6 {
		return math.Inf(1)
	}
	return lo + activeLevel*(hi-lo)
}

// Percepts reads a state of any square number of cells, hypercolumn by hypercolumn.
func (m *Model) Percepts(v []float64) []Percept {
	pinwheels := m.orientation.Pinwheels()
	n, grid := m.cell, int(math.Round(math.Sqrt(float64(len(v)))))
	cells, level := grid/n, ActiveAbove(v)
	type pool struct {
		area, active float64
		sum          complex128
	}
	if len(pinwheels) == 0 {
		return nil
	}
	pools := make([]pool, cells*cells*len(pinwheels))
	for i := range n * n {
		at := node(i, n)
		direction, owners := m.orientation.Direction(at[0], at[1]), m.nearest(pinwheels, at[0], at[1])
		share := 1 / float64(len(owners))
		for c := range cells * cells {
			active := v[(c/cells*n+i/n)*grid+c%cells*n+i%n] > level
			for _, o := range owners {
				p := &pools[((c/cells+o[1]+cells)%cells*cells+(c%cells+o[2]+cells)%cells)*len(pinwheels)+o[0]]
				if p.area += share; active {
					p.active += share
					p.sum += complex(share, 0) * direction
				}
			}
		}
	}
	percepts := make([]Percept, len(pools))
	for i, p := range pools {
		c, at := i/len(pinwheels), pinwheels[i%len(pinwheels)].Phase
		percept := &percepts[i]
		percept.X, percept.Y = m.orientation.Position(at[0]+2*math.Pi*float64(c/cells), at[1]+2*math.Pi*float64(c%cells))
		if p.active > 0 {
			percept.Active, percept.Selectivity, percept.Orientation = p.active/p.area, cmplx.Abs(p.sum)/p.active, cmplx.Phase(p.sum)/2
		}
	}
	return percepts
}

// nearest lists the pinwheels that are closest to a point, each as its index and the two offsets of its cell.
func (m *Model) nearest(pinwheels []Pinwheel, p, q float64) (owners [][3]int) {
	const tie = 1e-7
	least := math.Inf(1)
	for i, w := range pinwheels {
		for c := range 9 {
			a, b := c/3-1, c%3-1
			d := cmplx.Abs(cartesian(m.base.hexagonal, w.Phase[0]+2*math.Pi*float64(a)-p, w.Phase[1]+2*math.Pi*float64(b)-q))
			if d < least-tie {
				least, owners = d, owners[:0]
			}
			if d < least+tie {
				owners = append(owners, [3]int{i, a, b})
			}
		}
	}
	return owners
}
