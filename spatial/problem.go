package spatial

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/rep"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A Problem is a model on the fixed-point space of one subgroup. Its unknowns are the coordinates in an orthonormal
// basis of that space, scaled so that they have the root mean square of the field. Stability is that on the whole domain.
type Problem struct {
	group subgroup
	rate  Rate
	own   *workshop
	// moduli and coordinates hold, for each entry of each mode in turn, its size and its wave's place on the cell's axes,
	// counted on from one component to the next.
	moduli      []float64
	coordinates [2][]int32
	parts       []*part
	flatModes   []flatMode
	harmonics   []harmonic

	// last is the slope at the state lastAt, where Newton's method and the eigenproblems both ask for it.
	last   *slope
	lastAt continuation.State
	// lastDecay is likewise the decay at decayAt, or zero.
	lastDecay float64
	decayAt   continuation.State
	// lastCoupling is K where it was last used, if it depends on the parameter.
	lastCoupling *coupling
}

// Flat returns the problem of the uniform states. The zero vector is an equilibrium of it.
func Flat(m Model) *Problem {
	var whole subgroup
	for _, o := range m.Operations {
		whole.motions = append(whole.motions, motion{Operation: o})
	}
	return newDomain(m).newProblem(whole, m.Rate)
}

func (d *domain) newProblem(h subgroup, rate Rate) *Problem {
	p := &Problem{group: h, rate: rate, own: d.newWorkshop(d.fixedSpace(h), h.lattice)}
	band := p.own.cell.band(d.Reach)
	for _, m := range p.own.basis {
		for _, e := range m.entries {
			p.moduli = append(p.moduli, cmplx.Abs(e.value))
			for axis, n := range p.own.cell.coordinates(d.wave(e.site)) {
				p.coordinates[axis] = append(p.coordinates[axis], int32(e.site%d.Components*(band[axis]+1)+abs(n)))
			}
		}
	}
	return p
}

// WithRate returns the problem in the same coordinates with another rate function. The two share work space, so only
// one may be in use at a time.
func (p *Problem) WithRate(rate Rate) *Problem {
	other := *p
	other.rate, other.last, other.lastDecay = rate, nil, 0
	return &other
}

// Dim returns the number of unknowns.
func (p *Problem) Dim() int { return len(p.own.basis) }

// scale is the ratio of the unknowns to the orthonormal coordinates.
func (p *Problem) scale() float64 { return math.Sqrt(float64(p.Dim()) / float64(p.own.Components)) }

func (p *Problem) unscaled(x []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(x)), 1/p.scale(), x)
}

func (p *Problem) spectrum(x []float64) []complex128 {
	return p.own.basis.expand(p.own.sites(), p.unscaled(x))
}

// unknowns projects a spectrum on the fixed-point space.
func (p *Problem) unknowns(z []complex128) []float64 {
	x := p.own.basis.project(z)
	floats.Scale(p.scale(), x)
	return x
}

// Eval sets dst = -u + K·S(u).
func (p *Problem) Eval(dst, x []float64, param float64) {
	p.couple(dst, x, param, func(v, _ []float64) { p.rate.Apply(v, nil, v, param) })
	floats.Sub(dst, x)
}

// ParamDerivative takes a central difference of S at each grid point, which needs one transform and not two.
func (p *Problem) ParamDerivative(dst, x []float64, param float64) {
	h := 4e-6 * max(1, math.Abs(param))
	if _, rebuilt := p.rate.(varied); rebuilt {
		p.variedDerivative(dst, x, param, h)
		return
	}
	p.couple(dst, x, param, func(v, _ []float64) {
		below := borrow(v)
		p.rate.Apply(*below, nil, v, param-h)
		p.rate.Apply(v, nil, v, param+h)
		simd.Axpy(v, -1, *below)
		scratch.Put(below)
	})
	floats.Scale(1/(2*h), dst)
}

// couple sets dst = K·f(u).
func (p *Problem) couple(dst, x []float64, param float64, f func(v, _ []float64)) {
	y := p.unscaled(x)
	t := p.own.transform(p.fineGrid(p.decay(y, param), p.own.Reach))
	t.scatter(y)
	for c := range p.own.Components {
		out, in := t.component(c)
		t.plan.Map(out, in, f, nil)
	}
	t.gather(dst)
	scale := p.scale()
	for i, m := range p.own.basis {
		dst[i] *= scale * m.gain
	}
	if p.couples() {
		p.couplingAt(param).apply(dst, dst, p.own.basis, itself)
	}
}

func (p *Problem) slopeAt(x []float64, param float64) *slope {
	if p.last == nil || p.lastAt.P != param || !slices.Equal(p.lastAt.X, x) {
		p.last, p.lastAt = p.newSlope(p.unscaled(x), param), continuation.State{X: slices.Clone(x), P: param}
	}
	return p.last
}

// Jacobian returns the Jacobian within the fixed-point space.
func (p *Problem) Jacobian(x []float64, param float64) eigen.Operator {
	m := multiplier{slope: p.slopeAt(x, param), w: p.own}
	if p.couples() {
		return &variedJacobian{m, p.couplingAt(param)}
	}
	return &jacobian{m}
}

// gradient returns the spectra of the field's derivatives along the two axes of the domain.
func (p *Problem) gradient(x []float64) (gradient [2][]complex128) {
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
func (p *Problem) OrbitTangents(x []float64) [][]float64 {
	// No translation commutes with a rotation.
	if slices.ContainsFunc(p.group.motions[1:], func(m motion) bool { return m.Waves.Det() == 1 }) {
		return nil
	}
	gradient := p.gradient(x)
	return [][]float64{p.unknowns(gradient[0]), p.unknowns(gradient[1])}
}

// split finds the parts on first use.
func (p *Problem) split() {
	d := p.own.domain
	if p.parts == nil {
		h := p.group
		if d.FullGrid > 0 {
			h = subgroup{wholeLattice, []motion{{Operation: d.Operations[0]}}}
		}
		for _, s := range d.sectors(h) {
			p.parts = append(p.parts, d.newPart(s, h.lattice))
		}
	}
}

// Blocks splits the Jacobian on the whole domain.
func (p *Problem) Blocks(x []float64, param float64) []continuation.Block {
	p.split()
	s, gradient := p.slopeAt(x, param), p.gradient(x)
	floor := 1e-12 * floats.Norm(x, 2) / p.scale()
	blocks := make([]continuation.Block, len(p.parts))
	for i, part := range p.parts {
		operator, top := p.operator(part, continuation.State{X: x, P: param})
		// The margin keeps rounding error from hiding an eigenvalue that is on the bound, as all are for a flat state.
		blocks[i] = continuation.Block{
			Operator: operator, Copies: part.copies, Label: part.label, Damping: 1 - max(0, top)*s.ceiling - 1e-6,
		}
		if part.bloch == (Wave{}) {
			for _, v := range rep.Extend(nil, [][]float64{part.project(gradient[0]), part.project(gradient[1])}, floor) {
				blocks[i].Neutral = append(blocks[i].Neutral, part.toBlock(v))
			}
		}
	}
	return blocks
}
