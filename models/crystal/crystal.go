package crystal

import (
	"math"
	"slices"
	"sync"

	"github.com/bifurc/bifurc/internal/numeric/hypercolumn"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/internal/numeric/special"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// A Crystal is the model with its lateral connections laid out. It is safe for concurrent use.
type Crystal struct {
	params  Params
	lattice zone.Lattice
	beams   []beam
	total   float64 // Σ |J(v)|
	local   []float64
	overlap Overlaps
	exact   *sphereRule

	firstOrder func() (Onset, error)
}

// A beam holds the neighbours that lie in one direction, one of each pair ±v.
type beam struct {
	angle float64
	links []link
}

type link struct {
	site   [2]int
	v      zone.Vec
	weight float64
}

// exactRings is enough for fifteen digits unless the lateral connections outweigh the local ones.
const exactRings = 32

// New returns the model with the given parameters.
func New(p Params) (*Crystal, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	lattice, err := zone.New(p.Lattice, p.Angle)
	if err != nil {
		return nil, err
	}
	c := &Crystal{params: p, lattice: lattice, local: hypercolumn.Weights(p.W0, p.W1, p.W2)}
	c.layOut()
	c.overlap, c.exact = p.Overlaps(), c.newRule(exactRings, true)
	c.firstOrder = sync.OnceValues(c.searchFirstOrder)
	return c, nil
}

// layOut sorts the lateral connections into beams.
func (c *Crystal) layOut() {
	p, lattice, directions := c.params, c.lattice, map[[2]int]int{}
	add := func(site [2]int, weight float64) {
		if weight == 0 {
			return
		}
		v := lattice.Site(float64(site[0]), float64(site[1]))
		d := special.GCD(site[0], site[1])
		key := [2]int{site[0] / d, site[1] / d}
		if _, ok := directions[key]; !ok {
			directions[key] = len(c.beams)
			c.beams = append(c.beams, beam{angle: math.Atan2(v[1], v[0])})
		}
		b := &c.beams[directions[key]]
		b.links = append(b.links, link{site, v, weight})
		c.total += 2 * math.Abs(weight)
	}
	if p.Sigma == 0 {
		for shell, weight := range []float64{1, p.A1, p.A2} {
			for _, site := range lattice.Shell(shell) {
				add(site, weight)
			}
		}
		return
	}
	radius := 8.5*p.Sigma + 1e-6 // the Gaussian is below rounding error beyond it
	reach := int(radius/math.Sin(lattice.Angle)) + 1
	for n := 0; n <= reach; n++ {
		for m := -reach; m <= reach; m++ {
			if r := zone.Norm(lattice.Site(float64(m), float64(n))); (n > 0 || m > 0) && r <= radius {
				add([2]int{m, n}, math.Exp(-r*r/(2*p.Sigma*p.Sigma)))
			}
		}
	}
}

// Params returns the model's parameters.
func (c *Crystal) Params() Params { return c.params }

// transforms returns Σ J(v) cos k·v over each beam, with both v and -v.
func (c *Crystal) transforms(k zone.Vec) []float64 {
	sums := make([]float64, len(c.beams))
	for i, b := range c.beams {
		for _, l := range b.links {
			sums[i] += 2 * l.weight * math.Cos(zone.Dot(k, l.v))
		}
	}
	return sums
}

// G returns the lattice sums G_r(k) = Σ J(v) exp(2i r ψ_v) cos k·v for r = 0, 1, 2, where ψ_v
// is the direction of v.
func (c *Crystal) G(k [2]float64) (g0 float64, g1, g2 complex128) {
	for i, sum := range c.transforms(k) {
		sin, cos := math.Sincos(2 * c.beams[i].angle)
		turn := complex(cos, sin)
		g0 += sum
		g1 += complex(sum, 0) * turn
		g2 += complex(sum, 0) * turn * turn
	}
	return g0, g1, g2
}

// A sphereRule is a grid whose rings are cut into arcs wherever B jumps, so that the rule keeps
// its spectral accuracy.
type sphereRule struct {
	*hypercolumn.Grid
	arcs []arc
}

// On an arc the same beams are open, all with the same B.
type arc struct {
	from, to int // nodes
	strength float64
	beams    []int
	gram     []float64 // <Y_m Y_n> over the arc, by rows
}

// newRule builds the grid. With kinks set, it also cuts θ where the edges of two beams cross.
func (c *Crystal) newRule(rings int, kinks bool) *sphereRule {
	p := c.params
	r := &sphereRule{Grid: new(hypercolumn.Grid)}
	if p.Isotropic() {
		// The number of spokes is a multiple of 12, so that every holohedry permutes them.
		r.Grid = hypercolumn.Uniform(rings, (2*rings+11)/12*12)
		all := lists.Indices(len(c.beams))
		for i, from := range r.Rings[:rings] {
			r.arcs = append(r.arcs, arc{from: from, to: r.Rings[i+1], strength: p.Strength(r.Theta[from]), beams: all})
		}
	} else {
		bands := []float64{0, math.Pi}
		if kinks {
			bands = c.bands()
		}
		for i, hi := range bands[1:] {
			n := rings
			if len(bands) > 2 {
				n = 8 + int(float64(rings)*(hi-bands[i])/math.Pi)
			}
			thetas, weights := scalar.Gauss(n, bands[i], hi)
			for j, theta := range thetas {
				c.addRing(r, theta, weights[j]*math.Sin(theta)/2, rings)
			}
		}
	}
	n := len(c.local)
	for i := range r.arcs {
		a := &r.arcs[i]
		a.gram = make([]float64, n*n)
		for at := range a.gram {
			for node := a.from; node < a.to; node++ {
				a.gram[at] += r.Dual[at/n][node] * r.Y[at%n][node]
			}
		}
	}
	return r
}

func (c *Crystal) addRing(r *sphereRule, theta, weight float64, density int) {
	eta := c.params.Spread(theta)
	var cuts []float64
	for _, b := range c.beams {
		cuts = append(cuts, math.Mod(b.angle+eta, math.Pi), math.Mod(b.angle-eta+math.Pi, math.Pi))
	}
	slices.Sort(cuts)
	cuts = append(cuts, cuts[0]+math.Pi)
	var phis, shares []float64
	for i, hi := range cuts[1:] {
		lo := cuts[i]
		if hi-lo < 1e-12 {
			continue
		}
		a := arc{from: r.Len() + len(phis), strength: c.params.Strength(theta) * math.Pi / (2 * eta)}
		open := func(j int) bool { return math.Abs(math.Remainder((lo+hi)/2-c.beams[j].angle, math.Pi)) <= eta }
		a.beams = lists.Filter(lists.Indices(len(c.beams)), open)
		nodes, widths := scalar.Gauss(3+int(math.Ceil(float64(density)*(hi-lo)/math.Pi-1e-6)), lo, hi)
		for j := range nodes {
			phis, shares = append(phis, nodes[j]), append(shares, widths[j]/math.Pi)
		}
		a.to = r.Len() + len(phis)
		r.arcs = append(r.arcs, a)
	}
	r.AddRing(theta, weight, phis, shares)
}

// bands returns 0, π and between them the θ at which 2η(θ) is the angle between two beams. A
// Gaussian has very many beams, each with a slight kink, and those are left to the quadrature.
func (c *Crystal) bands() []float64 {
	p := c.params
	bands := []float64{0, math.Pi}
	if p.Taper == 0 || len(c.beams) > 6 {
		return bands
	}
	for _, a := range c.beams {
		for _, b := range c.beams {
			eta := math.Mod(a.angle-b.angle+math.Pi, math.Pi) / 2
			if cos2 := (eta - p.Eta) / (p.Taper * (math.Pi/2 - p.Eta)); cos2 > 1e-9 && cos2 < 1-1e-9 {
				theta := math.Acos(math.Sqrt(cos2))
				bands = append(bands, theta, math.Pi-theta)
			}
		}
	}
	slices.Sort(bands)
	return slices.CompactFunc(bands, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 })
}

// lateral returns β Σ_v J(v) B cos k·v on each arc.
func (c *Crystal) lateral(r *sphereRule, k zone.Vec) []float64 {
	sums := c.transforms(k)
	values := make([]float64, len(r.arcs))
	for i, a := range r.arcs {
		for _, b := range a.beams {
			values[i] += sums[b]
		}
		values[i] *= c.params.Beta * a.strength
	}
	return values
}
