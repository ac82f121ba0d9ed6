package planforms

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/bifurc/bifurc/internal/numeric/fft"
)

// A Phase is a point of the torus, with period 2π in each coordinate.
type Phase [2]float64

// Distance returns the Euclidean distance in these coordinates, the short way round.
func (p Phase) Distance(q Phase) float64 {
	return math.Hypot(math.Remainder(p[0]-q[0], 2*math.Pi), math.Remainder(p[1]-q[1], 2*math.Pi))
}

// Wrap returns the same point with coordinates in [0, 2π). A coordinate within 1e-9 of a period becomes 0.
func (p Phase) Wrap() Phase {
	for i, v := range p {
		v -= 2 * math.Pi * math.Floor(v/(2*math.Pi))
		if v < 1e-9 || v > 2*math.Pi-1e-9 {
			v = 0
		}
		p[i] = v
	}
	return p
}

// A TorusFlow is a smooth vector field on the torus, held as a trigonometric polynomial.
// Its methods may be called concurrently.
type TorusFlow struct {
	band int
	// terms holds the coefficients for |k1| ≤ band, 0 ≤ k2 ≤ band, with k1 running fastest. Those with k2 > 0 are
	// doubled, so that the field is the real part of the sum.
	terms [][2]complex128
	// size bounds the field, curvature its second derivatives along any (±1, ±1), and noise estimates its error.
	size, noise float64
	curvature   [2]float64
}

const maxTorusSamples = 256

// NewTorusFlow interpolates the velocities at the phases 2π(i, j)/n, given at index i·n + j.
// The samples have at most the absolute error noise, which may be zero if they are exact to rounding.
func NewTorusFlow(n int, velocities [][2]float64, noise float64) (*TorusFlow, error) {
	if n < 8 || n > maxTorusSamples || n%2 != 0 || len(velocities) != n*n {
		return nil, fmt.Errorf("a flow on the torus needs n² samples with n even, from 8 to %d: got %d with n = %d",
			maxTorusSamples, len(velocities), n)
	}
	full := n/2 - 1
	plan := fft.NewPlan(n, n, full, full, 1)
	var spectra [2][]float64
	values := make([]float64, n*n)
	for c := range spectra {
		for i, v := range velocities {
			if values[i] = v[c]; math.IsNaN(v[c]) || math.IsInf(v[c], 0) {
				return nil, errors.New("a velocity on the torus is not finite")
			}
		}
		spectra[c] = make([]float64, plan.Len())
		plan.Forward(spectra[c], values)
	}
	term := func(k1, k2 int) (t [2]complex128) {
		re, im := plan.Index(k1, k2)
		for c, s := range spectra {
			t[c] = complex(s[re], s[im]) * complex(float64(1+min(k2, 1)), 0)
		}
		return t
	}
	f := &TorusFlow{band: full}
	shells := make([]float64, full+1)
	for k2 := 0; k2 <= full; k2++ {
		for k1 := -full; k1 <= full; k1++ {
			t := term(k1, k2)
			size := max(cmplx.Abs(t[0]), cmplx.Abs(t[1]))
			shells[max(k1, -k1, k2)] += size
			f.size += size
		}
	}
	// The last shells stand for what lies beyond them; symmetry may empty every other one.
	// Shells that add no more than the error again are dropped.
	f.noise = max(noise, 1e-14*f.size, shells[full]+shells[full-1])
	for dropped := shells[full]; f.band > 1 && dropped <= f.noise; dropped += shells[f.band] {
		f.band--
	}
	f.noise *= 2
	for k2 := 0; k2 <= f.band; k2++ {
		for k1 := -f.band; k1 <= f.band; k1++ {
			t, k := term(k1, k2), float64(max(k1, -k1)+k2)
			f.terms = append(f.terms, t)
			f.curvature[0] += k * k * cmplx.Abs(t[0])
			f.curvature[1] += k * k * cmplx.Abs(t[1])
		}
	}
	return f, nil
}

// Size returns a bound on each component of the velocity.
func (f *TorusFlow) Size() float64 { return f.size }

// Uncertainty estimates the absolute error of the velocity, from that of the samples and the tail of their spectrum.
func (f *TorusFlow) Uncertainty() float64 { return f.noise }

// truncated returns a cheaper flow for following orbits, without the shells that add up to less than 1e-9 of it.
func (f *TorusFlow) truncated() *TorusFlow {
	width := 2*f.band + 1
	shell := func(i int) int { return max(i%width-f.band, f.band-i%width, i/width) }
	shells := make([]float64, f.band+1)
	for i, t := range f.terms {
		shells[shell(i)] += max(cmplx.Abs(t[0]), cmplx.Abs(t[1]))
	}
	g := *f
	for ; g.band > 1 && g.noise-f.noise+shells[g.band] < 1e-9*f.size; g.band-- {
		g.noise += shells[g.band]
	}
	g.terms = nil
	for i, t := range f.terms {
		if shell(i) <= g.band {
			g.terms = append(g.terms, t)
		}
	}
	return &g
}

// waves fills in exp(i·k·x) for |k| ≤ band.
func (f *TorusFlow) waves(buffer *[maxTorusSamples]complex128, x float64) []complex128 {
	w, step := buffer[:2*f.band+1], cmplx.Rect(1, x)
	w[f.band] = 1
	for k := 1; k <= f.band; k++ {
		w[f.band+k] = w[f.band+k-1] * step
		w[f.band-k] = cmplx.Conj(w[f.band+k])
	}
	return w
}

// Velocity returns dφ/dt.
func (f *TorusFlow) Velocity(p Phase) (v [2]float64) {
	var buffer [maxTorusSamples]complex128
	waves, outer, step := f.waves(&buffer, p[0]), 1+0i, cmplx.Rect(1, p[1])
	for row := f.terms; len(row) > 0; row = row[len(waves):] {
		var a, b complex128
		for k, t := range row[:len(waves)] {
			a += t[0] * waves[k]
			b += t[1] * waves[k]
		}
		v[0] += real(a * outer)
		v[1] += real(b * outer)
		outer *= step
	}
	return v
}

// Linearize returns the velocity and its Jacobian, with j[a][b] = ∂v_a/∂φ_b.
func (f *TorusFlow) Linearize(p Phase) (v [2]float64, j [2][2]float64) {
	var buffer [maxTorusSamples]complex128
	waves, outer, step := f.waves(&buffer, p[0]), 1+0i, cmplx.Rect(1, p[1])
	for k2 := 0; k2 <= f.band; k2++ {
		row := f.terms[k2*len(waves):][:len(waves)]
		for c := range v {
			var sum, moment complex128
			for i, w := range waves {
				t, k1 := row[i][c]*w, float64(i-f.band)
				sum += t
				moment += complex(k1*real(t), k1*imag(t))
			}
			sum *= outer
			v[c] += real(sum)
			j[c][0] -= imag(moment * outer)
			j[c][1] -= float64(k2) * imag(sum)
		}
		outer *= step
	}
	return v, j
}

// Scaled returns the flow with every velocity multiplied by factor.
func (f *TorusFlow) Scaled(factor float64) *TorusFlow {
	size := math.Abs(factor)
	g := &TorusFlow{band: f.band, size: size * f.size, noise: size * f.noise, curvature: [2]float64{size * f.curvature[0], size * f.curvature[1]}}
	for _, t := range f.terms {
		g.terms = append(g.terms, [2]complex128{t[0] * complex(factor, 0), t[1] * complex(factor, 0)})
	}
	return g
}
