package shifttwist

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
)

// Parity says how a mode u(φ - arg k) behaves under φ - arg k → arg k - φ.
type Parity int

// Even modes are cosine series and odd ones sine series. The value is the lowest harmonic of the series.
const (
	Even Parity = iota
	Odd
)

func (p Parity) String() string {
	if p == Odd {
		return "odd"
	}
	return "even"
}

// A Dispersion solves the linear problem (3.8) about the uniform state. A mode with eigenvalue G of the matrix
// W_m δ_mn + β Ŵ_(m-n)(q) grows at the rate -1 + μ σ'(0) G.
type Dispersion struct {
	params     Params
	local      []float64
	peak, beta float64
}

// maxHarmonics bounds the size of the eigenproblems.
const maxHarmonics = 190

// Dispersion prepares the linear problem.
func (p Params) Dispersion() (*Dispersion, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	_, peak := p.Ring().Peak()
	if peak <= 0 {
		return nil, fmt.Errorf("%w, since no harmonic of the local kernel is excitatory", errAlwaysStable)
	}
	return &Dispersion{p, p.Ring().Spectrum(maxHarmonics), peak, p.Beta * peak}, nil
}

// LocalPeak returns max W_n. Divided by G, it is μ in the units of the paper's figures.
func (d *Dispersion) LocalPeak() float64 { return d.peak }

func (d *Dispersion) harmonics(q float64) int {
	return min(d.params.Ring().harmonics()+d.params.lateralHarmonics(q), maxHarmonics)
}

// multiplication returns the matrix of multiplication by Σ w_|n| e^(2inφ) in the orthonormal cosines or sines.
func multiplication(w []float64, parity Parity) *mat.SymDense {
	first, last, sign := int(parity), (len(w)-1)/2, float64(1-2*parity)
	a := mat.NewSymDense(last-first+1, nil)
	for m := first; m <= last; m++ {
		for n := m; n <= last; n++ {
			a.SetSym(m-first, n-first, (w[n-m]+sign*w[n+m])*basisScale(m)*basisScale(n)/2)
		}
	}
	return a
}

func (d *Dispersion) solve(q float64, parity Parity, vectors bool) *mat.EigenSym {
	a := multiplication(d.params.Lateral(q, 2*d.harmonics(q)), parity)
	a.ScaleSym(d.beta, a)
	for i := range a.SymmetricDim() {
		a.SetSym(i, i, a.At(i, i)+d.local[i+int(parity)])
	}
	var e mat.EigenSym
	if !e.Factorize(a, vectors) {
		return nil
	}
	return &e
}

// Gain returns G(q), the largest eigenvalue of the given parity, by diagonalisation. It is NaN unless q is finite.
func (d *Dispersion) Gain(q float64, parity Parity) float64 {
	if q = math.Abs(q); !(q*max(d.params.XiLat, d.params.XiLatHat) < 1e6) {
		return math.NaN()
	}
	e := d.solve(q, parity, false)
	if e == nil {
		return math.NaN()
	}
	return floats.Max(e.RawValues())
}

// Expansion returns G(q) to first and to second order in β, by Rayleigh-Schrödinger perturbation of the largest W_n
// of that parity. These are equations (3.13) and (3.23), but for a factor 2 in the terms that couple to harmonic 0.
func (d *Dispersion) Expansion(q float64, parity Parity) (first, second float64) {
	a := multiplication(d.params.Lateral(q, 2*d.harmonics(q)), parity)
	w := d.local[parity:][:a.SymmetricDim()]
	top := floats.MaxIdx(w)
	first = w[top] + d.beta*a.At(top, top)
	second = first
	for m := range w {
		if m != top {
			second += math.Pow(d.beta*a.At(m, top), 2) / (w[top] - w[m])
		}
	}
	return first, second
}

// vector returns the unit eigenvector of Gain.
func (d *Dispersion) vector(q float64, parity Parity) *mat.VecDense {
	e := d.solve(q, parity, true)
	var vectors mat.Dense
	e.VectorsTo(&vectors)
	return mat.VecDenseCopyOf(vectors.ColView(len(e.RawValues()) - 1))
}

// Harmonics returns the eigenfunction that belongs to [Dispersion.Gain], in the form of [Critical.Harmonics]. It is nil
// where that is NaN.
func (d *Dispersion) Harmonics(q float64, parity Parity) []float64 {
	if math.IsNaN(d.Gain(q, parity)) {
		return nil
	}
	u := append(make([]float64, parity), d.vector(math.Abs(q), parity).RawVector().Data...)
	if floats.Max(u) < -floats.Min(u) {
		floats.Scale(-1, u[parity:])
	}
	floats.Scale(math.Sqrt2, u[1:])
	return u
}

// slope returns G'(q), as the expectation of the matrix's derivative.
func (d *Dispersion) slope(q float64, parity Parity) float64 {
	v := d.vector(q, parity)
	return d.beta * mat.Inner(v, multiplication(d.params.lateralSlope(q, 2*d.harmonics(q)), parity), v)
}

// Peak returns the wavenumber at which G is largest for the given parity, and G there. The wavenumber is 0 for a
// bulk instability or a flat curve, and +Inf if G still rises at 12 over the shorter lateral range.
func (d *Dispersion) Peak(parity Parity) (q, gain float64) {
	const samples = 64
	p := d.params
	qs := make([]float64, samples+1)
	floats.LogSpan(qs[1:], 0.01/max(p.XiLat, p.XiLatHat), 12/min(p.XiLat, p.XiLatHat))
	gains := make([]float64, len(qs))
	for i, q := range qs {
		gains[i] = d.Gain(q, parity)
	}
	q, gain = 0, gains[0]
	noise := 1e-13 * (d.peak + math.Abs(d.beta))
	for i := 1; i < samples; i++ {
		if gains[i] < max(gains[i-1], gains[i+1]) || gains[i] < min(gains[i-1], gains[i+1])+noise {
			continue
		}
		at, ok := scalar.Root(func(q float64) float64 { return d.slope(q, parity) }, qs[i-1], qs[i+1])
		if !ok || d.Gain(at, parity) < gains[i]-noise {
			at, _ = scalar.Maximize(func(q float64) float64 { return d.Gain(q, parity) }, qs[i-1], qs[i+1], 1e-9*qs[i])
		}
		if value := d.Gain(at, parity); value > gain+noise {
			q, gain = at, value
		}
	}
	if gains[samples] > gain+noise {
		return math.Inf(1), gains[samples]
	}
	return q, gain
}
