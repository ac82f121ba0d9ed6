package spatial

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
)

// A Problem is a System on the fixed-point space of one subgroup. Its unknowns are the coordinates in an orthonormal
// basis of that space, scaled so that they have the root mean square of the field. Stability is that on the whole domain.
//
// The branches of its diagram have Problems too. [Problem.Sample], [Problem.Coefficients], [Problem.Moments] and
// [Problem.Pattern] read their states. Most other methods are the abilities that package continuation looks for.
type Problem struct {
	*space
	equations equations
}

// equations are those of a model, on one space.
type equations interface {
	Eval(dst, x []float64, param float64)
	continuation.ParamDeriver
	continuation.Linearizer
	continuation.Splitter
	// on returns the same equations on another space of the same domain.
	on(s *space) equations
}

// A space is the fixed-point space of a subgroup, with the parts into which the subgroup splits all perturbations.
type space struct {
	group subgroup
	own   *workshop
	parts []*part
	// derivatives holds for each part the maps from a state to its two translations, once needed.
	derivatives [][2][]sparseEntry
}

func (d *domain) newSpace(h subgroup) *space {
	modes := d.fixedSpace(h)
	// If the symmetry leaves the state no freedom, it is zero. It keeps the uniform modes, so as to have unknowns.
	if len(modes) == 0 {
		modes = d.fixedSpace(h.ofPlane())
	}
	return &space{group: h, own: d.newWorkshop(modes, h.lattice)}
}

// uniform returns the space of the uniform states that the whole point group fixes.
func (d *domain) uniform() *space {
	var whole subgroup
	for _, o := range d.Operations {
		whole.motions = append(whole.motions, motion{operation: o})
	}
	return d.newSpace(whole)
}

// flat returns the problem of the uniform states. The zero vector is an equilibrium of it.
func (m model) flat() *Problem {
	s := newDomain(m).uniform()
	return &Problem{s, newRateEquations(s, m.Rate)}
}

// within returns the same model on the fixed-point space of another subgroup.
func (p *Problem) within(h subgroup) *Problem {
	s := p.own.newSpace(h)
	return &Problem{s, p.equations.on(s)}
}

// Eval sets dst = du/dt.
func (p *Problem) Eval(dst, x []float64, param float64) { p.equations.Eval(dst, x, param) }

// ParamDerivative sets dst to the derivative of du/dt in the parameter.
func (p *Problem) ParamDerivative(dst, x []float64, param float64) {
	p.equations.ParamDerivative(dst, x, param)
}

// Jacobian returns the Jacobian within the fixed-point space.
func (p *Problem) Jacobian(x []float64, param float64) eigen.Operator {
	return p.equations.Jacobian(x, param)
}

// Blocks splits the Jacobian on the whole domain.
func (p *Problem) Blocks(x []float64, param float64) []continuation.Block {
	return p.equations.Blocks(x, param)
}

// Dim returns the number of unknowns.
func (p *space) Dim() int { return len(p.own.basis) }

// scale is the ratio of the unknowns to the orthonormal coordinates.
func (p *space) scale() float64 { return math.Sqrt(float64(p.Dim()) / float64(p.own.Components)) }

func (p *space) unscaled(x []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(x)), 1/p.scale(), x)
}

func (p *space) spectrum(x []float64) []complex128 {
	return p.own.basis.expand(p.own.sites(), p.unscaled(x))
}

// unknowns projects a spectrum on the fixed-point space.
func (p *space) unknowns(z []complex128) []float64 {
	x := p.own.basis.project(z)
	floats.Scale(p.scale(), x)
	return x
}

// gradient returns the spectra of the field's derivatives along the two axes of the domain.
func (p *space) gradient(x []float64) (gradient [2][]complex128) {
	gradient[0] = p.spectrum(x)
	gradient[1] = make([]complex128, len(gradient[0]))
	// In units of the critical wavenumber, so that the derivatives are as large as the field.
	unit := p.own.length(Wave{1, 0})
	for site, z := range gradient[0] {
		if z != 0 {
			for axis, n := range p.own.wave(site) {
				gradient[axis][site] = z * complex(0, unit*float64(n))
			}
		}
	}
	return gradient
}

// OrbitTangents returns the translations of the state that stay in the fixed-point space.
func (p *space) OrbitTangents(x []float64) [][]float64 {
	// No translation commutes with a rotation.
	if slices.ContainsFunc(p.group.motions[1:], func(m motion) bool { return m.Waves.Det() == 1 && m.Waves != p.own.Operations[0].Waves }) {
		return nil
	}
	gradient := p.gradient(x)
	return [][]float64{p.unknowns(gradient[0]), p.unknowns(gradient[1])}
}

// split finds the parts on first use.
func (p *space) split() {
	d := p.own.domain
	if p.parts == nil {
		h := p.group
		if d.FullGrid > 0 {
			h = subgroup{wholeLattice, []motion{{operation: d.Operations[0]}}}
		}
		for _, s := range d.sectors(h) {
			part := d.newPart(s, h.lattice)
			part.workshop.turn, p.parts = h.halfTurn(), append(p.parts, part)
		}
	}
}
