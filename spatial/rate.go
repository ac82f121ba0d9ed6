package spatial

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/engine"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// rateEquations are du/dt = -u + K·S(u), where K is symmetric and S increases. An equilibrium is in the range of K, and so
// is every eigenvector with an eigenvalue other than -1. The unknowns are therefore the Fourier coefficients on which K
// is not negligible, a grid serves only to evaluate S, and the Jacobian is self-adjoint.
type rateEquations struct {
	*space
	rate engine.Rate
	// moduli and coordinates hold, for each entry of each mode in turn, its size and its wave's place on the cell's axes,
	// counted on from one component to the next.
	moduli      []float64
	coordinates [2][]int32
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

func newRateEquations(s *space, rate engine.Rate) *rateEquations {
	p, d := &rateEquations{space: s, rate: rate}, s.own.domain
	band := p.own.cell.band(d.Reach)
	p.own.turn = p.group.halfTurn()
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

func (p *rateEquations) on(s *space) equations { return newRateEquations(s, p.rate) }

// rated returns the equations of a problem that has a [engine.Rate], and otherwise nil.
func (p *Problem) rated() *rateEquations {
	e, _ := p.equations.(*rateEquations)
	return e
}

// withRate returns the problem in the same coordinates with another rate function. The two share work space, so only
// one may be in use at a time.
func (p *Problem) withRate(rate engine.Rate) *Problem {
	other := *p.rated()
	other.rate, other.last, other.lastDecay = rate, nil, 0
	return &Problem{p.space, &other}
}

// Eval sets dst = -u + K·S(u).
func (p *rateEquations) Eval(dst, x []float64, param float64) {
	p.couple(dst, x, param, func(v, _ []float64) { p.rate.Apply(v, nil, v, param) })
	floats.Sub(dst, x)
}

// ParamDerivative takes a central difference of S at each grid point, which needs one transform and not two.
func (p *rateEquations) ParamDerivative(dst, x []float64, param float64) {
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
func (p *rateEquations) couple(dst, x []float64, param float64, f func(v, _ []float64)) {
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

func (p *rateEquations) slopeAt(x []float64, param float64) *slope {
	if p.last == nil || p.lastAt.P != param || !slices.Equal(p.lastAt.X, x) {
		p.last, p.lastAt = p.newSlope(p.unscaled(x), param), continuation.State{X: slices.Clone(x), P: param}
	}
	return p.last
}

// Jacobian returns the Jacobian within the fixed-point space.
func (p *rateEquations) Jacobian(x []float64, param float64) eigen.Operator {
	m := multiplier{slope: p.slopeAt(x, param), w: p.own}
	if p.couples() {
		return &variedJacobian{m, p.couplingAt(param)}
	}
	return &jacobian{multiplier: m}
}

// Blocks splits the Jacobian on the whole domain.
func (p *rateEquations) Blocks(x []float64, param float64) []continuation.Block {
	p.split()
	s := p.slopeAt(x, param)
	blocks := make([]continuation.Block, len(p.parts))
	// A large domain has thousands of blocks, and is asked for them whenever one is needed.
	store := make([]block, len(p.parts))
	for i, part := range p.parts {
		store[i] = block{multiplier{slope: s, w: part.workshop, q: part.bloch}, part}
		operator, top := p.operator(&store[i], param)
		// The margin keeps rounding error from hiding an eigenvalue that is on the bound, as all are for a flat state.
		blocks[i] = continuation.Block{
			Operator: operator, Copies: part.copies, Label: part.label, Damping: 1 - max(0, top)*s.ceiling - 1e-6,
		}
		for _, v := range p.translations(i, x) {
			blocks[i].Neutral = append(blocks[i].Neutral, part.toBlock(v))
		}
	}
	return blocks
}
