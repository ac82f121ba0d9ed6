package spatial

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/engine"
	"github.com/bifurc/bifurc/internal/numeric/simd"
	"github.com/bifurc/bifurc/internal/numeric/special"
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

// A rateForm is what was detected.
type rateForm struct {
	form *form
	// free is the index of the parameter.
	free       int
	wavenumber float64
	reach      float64
	metric     [2][2]float64
	// If scaled is set, the kernel is divided by its size at the length peak, where it is largest, and that goes into S.
	scaled bool
	peak   float64
}

// newRateForm returns nil unless the equations have one field, and one term of one argument that is no polynomial.
func (s *System) newRateForm(d Domain, free int) *rateForm {
	f := s.on(d).form()
	if d.Lattice == Line || d.Boundary == Neumann || d.Grid != 0 || f.fields != 1 || f.args != 1 || f.terms != 1 || f.degree != 0 {
		return nil
	}
	return &rateForm{form: f, free: free, wavenumber: d.Wavenumber, metric: d.metric()}
}

// rateModel returns the model of a System that is known to take the faster path, which keeps the waves up to the given
// reach however long that is. The function gives its rate at other values of a second parameter. Neither may be the kernel's.
func (s *System) rateModel(d Domain, param, second string, reach float64) (engine.Model, func(float64) engine.Rate) {
	r := s.newRateForm(d, slices.Index(s.paramNames, param))
	r.reach = reach
	return r.model(s.values()), func(value float64) engine.Rate {
		params := s.values()
		params[slices.Index(s.paramNames, second)] = value
		return r.rate(params)
	}
}

// detectRate returns nil if the equations have another form anywhere in the ranges of the free parameters.
func (p *posing) detectRate() *rateForm {
	r := p.system.newRateForm(p.domain, p.free)
	if r == nil || len(p.fieldGroup) > 1 {
		return nil
	}
	var shape []float64
	for _, params := range p.samples() {
		kernel, ok := r.kernelAt(params)
		if shape == nil && ok {
			shape = kernel
			r.scaled, r.peak = true, bandStep*float64(slices.IndexFunc(kernel, func(v float64) bool { return math.Abs(v) == 1 }))
		}
		if !ok || !floats.EqualApprox(kernel, shape, sameSymbol) || !r.rate(params).at(params[r.free]).isSigmoid() {
			return nil
		}
	}
	last := len(shape) - 1
	for math.Abs(shape[last]) <= engine.Negligible {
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

// model returns the equations with the kernel of these parameters.
func (r *rateForm) model(params []float64) engine.Model {
	m, rate := engine.Model{Metric: r.metric, Reach: r.reach, Components: 1}, r.rate(params)
	size, unit := rate.at(params[r.free]).gain, m.Metric[0][0]
	// On a square or a rhombus these give whole numbers, so that waves of one length get exactly the same value.
	whole := [2][2]float64{{1, m.Metric[0][1] / unit}, {m.Metric[1][0] / unit, m.Metric[1][1] / unit}}
	m.Rate, m.Coupling = rate, func(dst [][]float64, k [2]int) {
		_, _, value := r.multipliers(math.Sqrt(inner(whole, k, k)*unit), params)
		dst[0][0] = value / size
	}
	return m
}

// A formRate is the S of a rate form: its term, with the constant factors of the multipliers.
type formRate struct {
	*rateForm
	params []float64
	// recent holds the values at the last few parameters, the newest first. A difference goes back and forth between them.
	recent atomic.Pointer[[]*rateValues]
}

// rateValues are those at one value of the free parameter.
type rateValues struct {
	form        *form
	params      []float64
	inner, gain float64
	// rest is the term at u = 0, and strip is that of [engine.Rate].
	rest  float64
	strip func() float64
	// If the term is logistic, what it adds to rest is size times [simd.Sigmoid] with this sigma and threshold.
	logistic               bool
	size, sigma, threshold float64
}

func (r *rateForm) rate(params []float64) *formRate {
	rate := &formRate{rateForm: r, params: params}
	rate.recent.Store(new([]*rateValues))
	return rate
}

func (r *formRate) at(p float64) *rateValues {
	const kept = 12
	recent := *r.recent.Load()
	for _, v := range recent {
		if v.params[r.free] == p {
			return v
		}
	}
	v := &rateValues{form: r.form, params: slices.Clone(r.params), gain: 1}
	v.params[r.free] = p
	a, _, k := r.multipliers(r.peak, v.params)
	if v.inner = a; r.scaled {
		v.gain = math.Abs(k)
	}
	v.strip = sync.OnceValue(v.measureStrip)
	// What rounding leaves of a difference that is meant to vanish would move the flat state.
	rest, rounding := r.form.termsAt([]float64{0}, v.params)
	if math.Abs(rest[0]) > rounding[0] {
		v.rest = rest[0]
	}
	v.findLogistic()
	r.recent.Store(new(append([]*rateValues{v}, recent[:min(len(recent), kept)]...)))
	return v
}

func (v *rateValues) findLogistic() {
	// Beyond farthest the vector kernel would overflow. A size within rounding of 1 is 1, which saves a pass.
	const farthest, rounding = 300, 1e-15
	c, ok := v.form.scalarTerms.Logistic(v.params)
	v.logistic = ok && math.Abs(c.Offset) < farthest
	v.size, v.sigma, v.threshold = v.gain*c.Gain*special.LogisticSlope(c.Offset), c.Rate*v.inner, -c.Offset
	if math.Abs(v.size-1) < rounding {
		v.size = 1
	}
}

// isSigmoid reports whether S′ is a smooth positive bump.
func (v *rateValues) isSigmoid() bool {
	return v.strip() > 0 && (!v.logistic || v.size*v.sigma > 0)
}

func (r *formRate) Strip(p float64) float64 { return r.at(p).strip() }

func (r *formRate) Apply(s, ds, u []float64, p float64) {
	v := r.at(p)
	if s = s[:len(u)]; ds != nil {
		ds = ds[:len(u)]
	}
	if v.logistic {
		simd.Sigmoid(s, ds, u, v.sigma, v.threshold)
		if v.size != 1 {
			simd.Scale(s, v.size, s)
			simd.Scale(ds, v.size, ds)
		}
		if v.rest != 0 {
			floats.AddConst(v.gain*v.rest, s)
		}
		return
	}
	// Within this part of the strip, the integral of the slope has the last digit right.
	const near = 0.01
	argument := borrow(u)
	defer scratch.Put(argument)
	if ds != nil {
		v.slopes(ds, u)
	}
	simd.Scale(*argument, v.inner, *argument)
	if within(u, near*v.strip()) {
		r.form.integrate(0, [][]float64{s}, [][]float64{*argument}, []float64{0}, v.params)
		floats.AddConst(v.rest, s)
	} else {
		r.form.evaluate(0, [][]float64{s}, [][]float64{*argument}, v.params)
	}
	simd.Scale(s, v.gain, s)
}

func (v *rateValues) slopes(ds, u []float64) {
	argument := borrow(u)
	defer scratch.Put(argument)
	simd.Scale(*argument, v.inner, *argument)
	v.form.linearize([][]float64{ds}, [][]float64{*argument}, v.params)
	simd.Scale(ds, v.inner*v.gain, ds)
}

// measureStrip measures how fast the Fourier transform of S′ decays. It returns 0 unless S′ is a smooth positive bump.
func (v *rateValues) measureStrip() float64 {
	if v.logistic { // whose poles are at ±iπ
		return math.Pi / math.Abs(v.sigma)
	}
	const (
		points = 512
		// The bump ends where it is below flat times its height, and the transform where it is below faded times its own.
		flat, faded = 1e-13, 1e-11
	)
	slopes := func(u []float64) []float64 {
		ds := make([]float64, len(u))
		v.slopes(ds, u)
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
