package spatial

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A System that turns out to be du/dt = -u + K·S(u), with a kernel that passes only a band and a smooth sigmoid, takes
// the faster [rateEquations]. The parameters may scale the kernel, but not change its shape.

const (
	// widestBand is the longest wavevector that such a kernel may pass, in units of the domain's wavenumber.
	widestBand = 40
	// bandStep is the spacing of the lengths at which the symbol is examined.
	bandStep = 1.0 / 16
	// sameSymbol is the relative error of a multiplier, which may come from quadrature.
	sameSymbol = 1e-12
)

// A rateForm is what was detected. The kernel is divided by its peak value, which goes into S.
type rateForm struct {
	*setting
	wavenumber, reach float64
	// peak is the length at which the kernel is largest in size.
	peak float64
}

// detectRate returns nil if the equations have another form anywhere in the ranges of the free parameters.
func (p *posing) detectRate() *rateForm {
	f := p.form
	plain := p.domain.Lattice != Line && p.domain.Boundary != Neumann && p.domain.Grid == 0 && len(p.fieldGroup) == 1
	if !plain || f.fields != 1 || f.args != 1 || f.terms != 1 || f.degree != 0 {
		return nil
	}
	r := &rateForm{setting: p.setting, wavenumber: p.domain.Wavenumber}
	var shape []float64
	for _, params := range p.samples() {
		kernel, ok := r.kernelAt(params)
		if shape == nil && ok {
			shape = kernel
			r.peak = bandStep * float64(slices.IndexFunc(kernel, func(v float64) bool { return math.Abs(v) == 1 }))
		}
		if !ok || !floats.EqualApprox(kernel, shape, sameSymbol) || !(r.rate(params).Strip(params[r.free]) > 0) {
			return nil
		}
	}
	last := len(shape) - 1
	for math.Abs(shape[last]) <= Negligible {
		last--
	}
	r.reach = max(1.5, bandStep*float64(last+1)) * generic
	if r.reach > widestBand/2 {
		return nil
	}
	return r
}

// samples returns the System's own parameters, and others across the ranges of the free ones.
func (p *posing) samples() [][]float64 {
	const count = 5
	all := [][]float64{p.system.values()}
	second, varies := p.system.index(p.Second)
	for i := range count {
		params := p.system.values()
		params[p.free] = p.Min + (p.Max-p.Min)*float64(i)/(count-1)
		all = append(all, params)
		if varies {
			params = p.system.values()
			params[second] = p.SecondMin + (p.SecondMax-p.SecondMin)*float64(i)/(count-1)
			all = append(all, params)
		}
	}
	return all
}

// multipliers returns A, L and K at a length.
func (r *rateForm) multipliers(length float64, params []float64) (a, l, k float64) {
	var symbol [4]float64
	r.form.symbol(symbol[:], length*r.wavenumber, params)
	return symbol[0], symbol[2], symbol[3]
}

// kernelAt samples K over its greatest size, and reports whether A is constant and L is -1.
func (r *rateForm) kernelAt(params []float64) (kernel []float64, ok bool) {
	first, _, _ := r.multipliers(0, params)
	for length := 0.0; length < widestBand; length += bandStep {
		a, l, k := r.multipliers(length, params)
		if a != first || l != -1 || !finite(k) {
			return nil, false
		}
		kernel = append(kernel, k)
	}
	size := floats.Norm(kernel, math.Inf(1))
	for i := range kernel {
		kernel[i] /= size
	}
	return kernel, size > 0
}

// model adds the equations to a geometry.
func (r *rateForm) model(m Model) Model {
	params := r.system.values()
	_, _, peak := r.multipliers(r.peak, params)
	m.Reach, m.blockReach, m.Rate = r.reach, 0, r.rate(params)
	m.Coupling = func(dst [][]float64, k Wave) {
		_, _, value := r.multipliers(math.Sqrt(inner(m.Metric, k, k)), params)
		dst[0][0] = value / math.Abs(peak)
	}
	return m
}

// A formRate is the S of a rate form: its term, with the constant factors of the multipliers.
type formRate struct {
	*rateForm
	params []float64
	// recent holds the values at the last few parameters, between which a difference goes back and forth.
	lock   sync.Mutex
	recent []*rateValues
}

// rateValues are those at one value of the free parameter.
type rateValues struct {
	params      []float64
	inner, gain float64
	// rest is the term at u = 0, and strip is that of [Rate].
	rest  float64
	strip func() float64
}

func (r *rateForm) rate(params []float64) *formRate { return &formRate{rateForm: r, params: params} }

func (r *formRate) at(p float64) *rateValues {
	const kept = 12
	r.lock.Lock()
	defer r.lock.Unlock()
	i := slices.IndexFunc(r.recent, func(v *rateValues) bool { return v.params[r.free] == p })
	if i >= 0 {
		return r.recent[i]
	}
	v := &rateValues{params: slices.Clone(r.params)}
	v.params[r.free] = p
	v.inner, _, v.gain = r.multipliers(r.peak, v.params)
	v.gain = math.Abs(v.gain)
	v.strip = sync.OnceValue(func() float64 { return r.measureStrip(v) })
	// What rounding leaves of a difference that is meant to vanish would move the flat state.
	rest, rounding := r.form.termsAt([]float64{0}, v.params)
	if math.Abs(rest[0]) > rounding[0] {
		v.rest = rest[0]
	}
	r.recent = append(r.recent[max(0, len(r.recent)+1-kept):], v)
	return v
}

func (r *formRate) Strip(p float64) float64 { return r.at(p).strip() }

func (r *formRate) Apply(s, ds, u []float64, p float64) {
	// Within this part of the strip, the integral of the slope has the last digit right.
	const near = 0.01
	v, argument := r.at(p), borrow(u)
	defer scratch.Put(argument)
	if ds != nil {
		r.slopes(ds[:len(u)], u, v)
	}
	small := within(u, near*v.strip())
	simd.Scale(*argument, v.inner, *argument)
	s = s[:len(u)]
	if small {
		r.form.integrate(0, [][]float64{s}, [][]float64{*argument}, []float64{0}, v.params)
		floats.AddConst(v.rest, s)
	} else {
		r.form.evaluate(0, [][]float64{s}, [][]float64{*argument}, v.params)
	}
	simd.Scale(s, v.gain, s)
}

func (r *formRate) slopes(ds, u []float64, v *rateValues) {
	argument := borrow(u)
	defer scratch.Put(argument)
	simd.Scale(*argument, v.inner, *argument)
	r.form.linearize([][]float64{ds}, [][]float64{*argument}, v.params)
	simd.Scale(ds, v.inner*v.gain, ds)
}

// measureStrip measures how fast the Fourier transform of S′ decays. It returns 0 unless S′ is a smooth positive bump.
func (r *formRate) measureStrip(v *rateValues) float64 {
	const (
		points = 512
		// The bump ends where it is below flat times its height, and the transform where it is below faded times its own.
		flat, faded = 1e-13, 1e-11
	)
	slopes := func(u []float64) []float64 {
		ds := make([]float64, len(u))
		r.slopes(ds, u, v)
		return ds
	}
	u := probeValues()
	coarse := slopes(u)
	height := floats.Max(slices.DeleteFunc(append(slices.Clone(coarse), 0), math.IsNaN))
	inside := func(slope float64) bool { return math.Abs(slope) > flat*height }
	first, last := slices.IndexFunc(coarse, inside), len(u)-1
	for last > 0 && !inside(coarse[last]) {
		last--
	}
	if first < 1 || last == len(u)-1 {
		return 0
	}
	width := u[last+1] - u[first-1]
	fine := slopes(floats.Span(make([]float64, points), u[first-1], u[last+1]))
	if !finite(fine...) || floats.Min(fine) < -flat*height {
		return 0
	}
	transform := fourier.NewFFT(points).Coefficients(nil, fine)
	end := len(transform)
	for end > 0 && cmplx.Abs(transform[end-1]) < faded*real(transform[0]) {
		end--
	}
	if end > points*3/8 {
		return 0
	}
	return -math.Log(faded) * width / (2 * math.Pi * float64(end))
}

// probeValues returns increasing values of both signs, over twelve orders of magnitude.
func probeValues() []float64 {
	const count = 96
	positive := floats.LogSpan(make([]float64, count), 1e-6, 1e6)
	values := make([]float64, 2*count)
	for i, v := range positive {
		values[count+i], values[count-1-i] = v, -v
	}
	return values
}
