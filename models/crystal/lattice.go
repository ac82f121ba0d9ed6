package crystal

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/hypercolumn"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// A Lattice is the full model on a periodic lattice, with a grid on each sphere.
//
// The unknowns run through the nodes of site (0, 0), then of site (0, 1), and so on. Each is the
// activity times the root of its node's share of the sphere, so that their root mean square is
// that of the activity and the connections are a symmetric matrix.
type Lattice struct {
	crystal *Crystal
	params  Params
	varied  *float64
	cells   int
	rule    *sphereRule
	scale   []float64
	offsets []offset
	work    []float64
}

// An offset holds Σ J(v) B over all the v that end at one site of the periodic lattice.
type offset struct {
	site    [2]int
	profile []float64
}

const maxUnknowns = 1 << 24

// Lattice returns the model on cells by cells sites, as a problem in the named parameter.
func (c *Crystal) Lattice(cells int, parameter string) (*Lattice, error) {
	l := &Lattice{crystal: c, params: c.params, cells: cells, rule: c.newRule(c.params.Rings, false)}
	p := &l.params
	l.varied = map[string]*float64{
		"mu": &p.Mu, "beta": &p.Beta, "w0": &p.W0, "w1": &p.W1, "w2": &p.W2, "gain": &p.Gain, "threshold": &p.Threshold,
	}[parameter]
	n := l.rule.Len()
	switch {
	case l.varied == nil:
		return nil, fmt.Errorf("cannot vary %s: choose mu, beta, w0, w1, w2, gain or threshold", parameter)
	case cells < 1 || cells > 256:
		return nil, fmt.Errorf("cells must lie between 1 and 256, not %d", cells)
	case cells*cells*n > maxUnknowns:
		return nil, fmt.Errorf("%d by %d sites of %d nodes exceed %d unknowns: lower cells or rings", cells, cells, n, maxUnknowns)
	}
	l.scale = lists.Map(l.rule.Weight, func(w float64) float64 { return math.Sqrt(w * float64(n)) })
	profiles := map[int][]float64{}
	for _, a := range l.rule.arcs {
		for _, b := range a.beams {
			for _, link := range c.beams[b].links {
				for _, sign := range []int{1, -1} {
					at := l.index(sign*link.site[0], sign*link.site[1])
					if profiles[at] == nil {
						profiles[at] = make([]float64, n)
					}
					floats.AddConst(a.strength*link.weight, profiles[at][a.from:a.to])
				}
			}
		}
	}
	for _, at := range slices.Sorted(maps.Keys(profiles)) {
		l.offsets = append(l.offsets, offset{[2]int{at / cells, at % cells}, profiles[at]})
	}
	l.work = make([]float64, l.Dim())
	return l, nil
}

// Dim returns the number of unknowns.
func (l *Lattice) Dim() int { return l.cells * l.cells * len(l.scale) }

// Cells returns the number of sites along each axis.
func (l *Lattice) Cells() int { return l.cells }

func (l *Lattice) index(m, n int) int { return zone.Wrap(m, l.cells)*l.cells + zone.Wrap(n, l.cells) }

// site returns the part of x that belongs to one site.
func (l *Lattice) site(x []float64, i int) []float64 { return x[i*len(l.scale):][:len(l.scale)] }

func (l *Lattice) position(i int) zone.Vec {
	return l.crystal.lattice.Site(float64(i/l.cells), float64(i%l.cells))
}

// Activity sets a to the activity at the nodes for the unknowns x.
func (l *Lattice) Activity(a, x []float64) {
	for i := range l.cells * l.cells {
		floats.DivTo(l.site(a, i), l.site(x, i), l.scale)
	}
}

// Unknowns is the inverse of Activity.
func (l *Lattice) Unknowns(x, a []float64) {
	for i := range l.cells * l.cells {
		floats.MulTo(l.site(x, i), l.site(a, i), l.scale)
	}
}

// Nodes returns θ and φ of the nodes of one site.
func (l *Lattice) Nodes() (theta, phi []float64) {
	return slices.Clone(l.rule.Theta), slices.Clone(l.rule.Phi)
}

// relax sets dst = -x + μ K s, in the scale of the unknowns, for the rates s.
func (l *Lattice) relax(dst, x, s []float64, p Params) {
	local, beta := hypercolumn.Weights(p.Mu*p.W0, p.Mu*p.W1, p.Mu*p.W2), p.Mu*p.Beta
	for i := range l.cells * l.cells {
		out := l.site(dst, i)
		clear(out)
		for _, o := range l.offsets {
			from, profile := l.site(s, l.index(i/l.cells+o.site[0], i%l.cells+o.site[1]))[:len(out)], o.profile[:len(out)]
			for j := range out {
				out[j] += profile[j] * from[j]
			}
		}
		floats.Scale(beta, out)
		l.rule.AddLocal(out, l.site(s, i), local)
		floats.Mul(out, l.scale)
	}
	floats.Sub(dst, x)
}

func (p Params) rate() hypercolumn.Rate {
	return hypercolumn.Rate{Gain: p.Gain, Threshold: p.Threshold}
}

// Eval sets dst = dx/dt.
func (l *Lattice) Eval(dst, x []float64, value float64) {
	*l.varied = value
	l.Activity(l.work, x)
	l.params.rate().Eval(l.work, nil, l.work)
	l.relax(dst, x, l.work, l.params)
}

// Jacobian returns -1 + μ K σ'(a), which is self-adjoint with the weight σ'(a).
func (l *Lattice) Jacobian(x []float64, value float64) eigen.Operator {
	*l.varied = value
	j := &jacobian{l, l.params, make([]float64, len(x)), make([]float64, len(x))}
	l.Activity(j.work, x)
	l.params.rate().Eval(j.work, j.slope, j.work)
	return j
}

type jacobian struct {
	lattice     *Lattice
	params      Params
	slope, work []float64
}

func (j *jacobian) Dim() int { return len(j.slope) }

func (j *jacobian) Apply(dst, x []float64) {
	j.lattice.Activity(j.work, x)
	floats.Mul(j.work, j.slope)
	j.lattice.relax(dst, x, j.work, j.params)
}

func (j *jacobian) ApplyWeighted(dst, weighted, x []float64) {
	j.Apply(dst, x)
	floats.MulTo(weighted, j.slope, x)
}

// Symmetries returns the two translations, the holohedry with its twist of φ, and θ → π - θ if
// the lateral strength allows it.
func (l *Lattice) Symmetries() []continuation.Symmetry {
	var symmetries []continuation.Symmetry
	add := func(g zone.Op, shift [2]int, flip bool) {
		nodes := l.rule.Permutation(g.Angle, g.Mirror, flip)
		to := make([]int, 0, l.Dim())
		for i := range l.cells * l.cells {
			site := l.crystal.lattice.Move(g, [2]int{i / l.cells, i % l.cells})
			first := l.index(site[0]+shift[0], site[1]+shift[1]) * len(nodes)
			for _, node := range nodes {
				to = append(to, first+node)
			}
		}
		symmetries = append(symmetries, continuation.Symmetry{To: to})
	}
	add(zone.Op{}, [2]int{1, 0}, false)
	add(zone.Op{}, [2]int{0, 1}, false)
	for _, g := range l.crystal.lattice.Generators() {
		add(g, [2]int{}, false)
	}
	if l.params.Chi1 == 0 {
		add(zone.Op{}, [2]int{}, true)
	}
	return symmetries
}

// A Column is the state of the hypercolumn at one site.
type Column struct {
	Site     [2]int
	Position [2]float64
	Mean     float64
	// The first harmonics of the activity are Tuning·n, so the winning cells lie in that direction.
	Tuning [3]float64
}

// Columns describes the state x site by site.
func (l *Lattice) Columns(x []float64) []Column {
	columns, a := make([]Column, l.cells*l.cells), make([]float64, len(l.scale))
	for i := range columns {
		floats.DivTo(a, l.site(x, i), l.scale)
		columns[i] = Column{[2]int{i / l.cells, i % l.cells}, l.position(i), l.rule.Moment(0, a), l.rule.Tuning(a)}
	}
	return columns
}

// Roughness estimates the relative error of the quadrature at the state x, from how near to the
// sphere the poles of the rate come. It is only an order of magnitude.
func (l *Lattice) Roughness(x []float64) float64 {
	steepest := 0.0
	for _, column := range l.Columns(x) {
		steepest = max(steepest, l.params.Gain*floats.Norm(column.Tuning[:], 2))
	}
	order := 2 * float64(l.params.Rings)
	if !l.params.Isotropic() { // the rule is then Gaussian in θ, not in cos θ
		order *= 2 / math.Pi
	}
	return math.Exp(-order * math.Asinh(math.Pi/steepest))
}
