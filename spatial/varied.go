package spatial

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// A source builds a model anew for a value of any of its parameters. It returns a problem of that model, or nil if there
// is none, and the value of that problem's own parameter. It must allow concurrent calls.
type source = func(param float64) (*Problem, float64)

// varied is the rate of a source's models. If couples is set, K is theirs too.
type varied struct {
	source  source
	couples bool
}

func (v varied) Apply(s, ds, u []float64, param float64) {
	p, own := v.source(param)
	if p != nil {
		p.rated().rate.Apply(s, ds, u, own)
		return
	}
	floats.AddConst(math.NaN(), s[:len(u)])
	floats.AddConst(math.NaN(), ds)
}

func (v varied) Strip(param float64) float64 {
	p, own := v.source(param)
	if p == nil {
		return 1
	}
	return p.rated().rate.Strip(own)
}

// varied returns the flat problem for a parameter on which K depends. Its waves and its point group are those of p.
//
// No one basis makes K diagonal then. So the bases are built for K = I, which keeps every mode, and K is applied wave by wave.
func (p *Problem) varied(source source) *Problem {
	m := p.own.model
	m.Rate = varied{source, true}
	m.Coupling = func(dst [][]float64, _ [2]int) { copy(dst, rep.Identity(len(dst))) }
	return m.flat()
}

// along is [Problem.withRate] for the rate of a source. If p came from [Problem.varied], K is the source's too.
func (p *Problem) along(source source) *Problem {
	return p.withRate(varied{source, p.rated().couples()})
}

func (p *rateEquations) couples() bool {
	v, ok := p.rate.(varied)
	return ok && v.couples
}

// A coupling is K at one value of the parameter. It works out each wave on first use.
type coupling struct {
	*domain
	from  *Problem
	waves []func() waveCoupling
}

// A waveCoupling is K(k) by its eigenvalues and eigenvectors.
type waveCoupling struct {
	gains []float64
	modes rep.Matrix
}

func (p *rateEquations) couplingAt(param float64) *coupling {
	from, _ := p.rate.(varied).source(param)
	if p.lastCoupling != nil && p.lastCoupling.from == from {
		return p.lastCoupling
	}
	d := p.own.domain
	c := &coupling{d, from, make([]func() waveCoupling, len(d.waves))}
	for i, k := range d.waves {
		c.waves[i] = sync.OnceValue(func() waveCoupling {
			matrix := rep.NewMatrix(d.Components)
			if from != nil { // and otherwise the rate is NaN
				from.own.Coupling(matrix, k)
			}
			gains, modes := rep.Eigen(matrix)
			return waveCoupling{gains, modes}
		})
	}
	p.lastCoupling = c
	return c
}

// apply sets dst = f(K)·x in a basis of a space that K preserves. dst may be x.
func (c *coupling) apply(dst, x []float64, b basis, f func(gain float64) float64) {
	if c.Components == 1 { // a mode's waves then have one gain
		for i, m := range b {
			dst[i] = f(c.waves[m.entries[0].site]().gains[0]) * x[i]
		}
		return
	}
	z, n := b.expand(c.sites(), x), c.Components
	image := make([]complex128, len(z))
	for i, wave := range c.waves {
		in, out := z[i*n:][:n], image[i*n:][:n]
		if isZero(in) {
			continue
		}
		k := wave()
		for m, mode := range k.modes {
			var along complex128
			for j, v := range mode {
				along += complex(v*real(in[j]), v*imag(in[j]))
			}
			along *= complex(f(k.gains[m]), 0)
			for j, v := range mode {
				out[j] += complex(v*real(along), v*imag(along))
			}
		}
	}
	copy(dst, b.project(image))
}

func isZero(z []complex128) bool {
	for _, v := range z {
		if v != 0 {
			return false
		}
	}
	return true
}

func itself(gain float64) float64 { return gain }

// top returns the largest eigenvalue of K on the waves of a basis.
func (c *coupling) top(b basis) float64 {
	top := math.Inf(-1)
	for _, m := range b {
		top = max(top, floats.Max(c.waves[m.entries[0].site/c.Components]().gains))
	}
	return top
}

// variedDerivative sets dst = ∂f/∂p by differences of second order, which are one-sided at the edge of the models' range.
func (p *rateEquations) variedDerivative(dst, x []float64, param, h float64) {
	exists := func(param float64) bool {
		from, _ := p.rate.(varied).source(param)
		return from != nil
	}
	if !exists(param + h) {
		h = -h
	}
	offsets, weights := []float64{-1, 1}, []float64{-0.5, 0.5}
	if !exists(param - h) {
		offsets, weights = []float64{0, 1, 2}, []float64{-1.5, 2, -0.5}
	}
	clear(dst)
	f := make([]float64, len(x))
	for i, offset := range offsets {
		p.Eval(f, x, param+offset*h)
		floats.AddScaled(dst, weights[i]/h, f)
	}
}

// A variedJacobian is K·D - I in a basis in which K is not diagonal. It is preconditioned as a [jacobian] is.
type variedJacobian struct {
	multiplier
	k *coupling
}

func (j *variedJacobian) Dim() int { return len(j.w.basis) }

func (j *variedJacobian) Apply(dst, x []float64) { j.product(dst, dst, x) }

func (j *variedJacobian) product(dst, sloped, x []float64) {
	j.apply(sloped, x)
	j.k.apply(dst, sloped, j.w.basis, itself)
	floats.Sub(dst, x)
}

func (j *variedJacobian) ApproximateInverse(dst, b []float64) {
	j.k.apply(dst, b, j.w.basis, func(gain float64) float64 { return -1 / j.slope.distance(gain) })
}

// A variedBlock is the same on a sector. It is self-adjoint in the inner product of D.
type variedBlock struct {
	variedJacobian
	top float64
}

func (b *variedBlock) ApplyWeighted(dst, weighted, x []float64) { b.product(dst, weighted, x) }

func (b *variedBlock) Precondition(dst, r []float64) {
	shift := b.slope.shift(b.top)
	b.k.apply(dst, r, b.w.basis, func(gain float64) float64 { return 1 / (shift - gain*b.slope.mean) })
}

// operator returns the Jacobian on a part, with the largest eigenvalue of K there.
func (p *rateEquations) operator(b *block, param float64) (eigen.Operator, float64) {
	if !p.couples() {
		return b, b.part.basis[0].gain
	}
	k := p.couplingAt(param)
	top := k.top(b.part.basis)
	return &variedBlock{variedJacobian{b.multiplier, k}, top}, top
}
