package radial

import (
	"math"
	"math/cmplx"
	"sort"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
)

const (
	// A panel has so many Gauss nodes. The function must be a polynomial of a lower degree, which leaves room for a
	// wave of up to fastestWave radians in half a panel, or for the slow amplitude of a Bessel function.
	nodes, degree, fastestWave = 32, 20, 20
	// probes is the number of evenly spaced points, the ends included, at which that polynomial is checked.
	probes = 256
	// moments is the number of terms that sum cos x and J₀(x) to rounding for x < 1.
	moments = 10
)

// A panel is an interval of at most an octave.
type panel struct {
	centre, half float64
	// weighted holds the density times the weight of each node.
	weighted [nodes]float64
	// moment[m] is the integral of the density times (r/end)^2m, from 0 to the panel's end.
	moment [moments]float64
}

func (p *panel) end() float64 { return p.centre + p.half }

// A gaussRule is on [-1, 1], with the Legendre polynomials at its nodes and at the probes.
type gaussRule struct {
	x, w     []float64
	atNodes  [nodes][nodes]float64
	atProbes [probes][nodes]float64
}

var rule = sync.OnceValue(func() *gaussRule {
	g := &gaussRule{}
	g.x, g.w = scalar.Gauss(nodes, -1, 1)
	for i, x := range g.x {
		g.atNodes[i] = legendre(x)
	}
	for i := range g.atProbes {
		g.atProbes[i] = legendre(probe(i))
	}
	return g
})

// probe keeps just inside the ends, where a jump does no harm.
func probe(i int) float64 { return (2*float64(i)/(probes-1) - 1) * (1 - 0x1p-48) }

func legendre(x float64) (p [nodes]float64) {
	p[0], p[1] = 1, x
	for i := 1; i+1 < nodes; i++ {
		n := float64(i)
		p[i+1] = ((2*n+1)*x*p[i] - n*p[i-1]) / (n + 1)
	}
	return p
}

// fit returns the panel of an interval, and by how much more than rounding its polynomial misses the density.
func fit(density func(float64) float64, from, to float64) (p panel, miss float64) {
	const rounding = 1e-13 // of a sum of Legendre polynomials at its ends, relative to its largest value
	g := rule()
	p.centre, p.half = (from+to)/2, (to-from)/2
	var series [degree + 1]float64
	largest := 0.0
	for i, x := range g.x {
		value := density(p.centre + p.half*x)
		p.weighted[i], largest = value*g.w[i]*p.half, max(largest, math.Abs(value))
		for n := range series {
			series[n] += (float64(n) + 0.5) * g.w[i] * g.atNodes[i][n] * value
		}
	}
	stride := 1
	if math.Abs(math.Log2(from)) > nearOctaves {
		stride = (probes - 1) / 3
	}
	for i := 0; i < probes; i += stride {
		miss = max(miss, math.Abs(density(p.centre+p.half*probe(i))-floats.Dot(series[:], g.atProbes[i][:len(series)])))
	}
	return p, max(0, miss-rounding*largest)
}

func (t *Transform) accumulateMoments() {
	for i := range t.panels {
		p := &t.panels[i]
		if i > 0 {
			before := &t.panels[i-1]
			for m, moment := range before.moment {
				p.moment[m] = moment * math.Pow(before.end()/p.end(), float64(2*m))
			}
		}
		for j, x := range rule().x {
			value, ratio := p.weighted[j], (p.centre+p.half*x)/p.end()
			for m := range moments {
				p.moment[m] += value
				value *= ratio * ratio
			}
		}
	}
}

// integrate sums the panels. All those within one radian of the origin are a power series in k.
func (t *Transform) integrate(k float64) (sum float64) {
	near := sort.Search(len(t.panels), func(i int) bool { return k*t.panels[i].end() >= 1 })
	if near > 0 {
		p := &t.panels[near-1]
		x, term := k*p.end(), 1.0
		for m, moment := range p.moment {
			sum += term * moment
			next := float64(2*m + 2)
			if t.plane {
				term *= -x * x / (next * next)
			} else {
				term *= -x * x / (next * (next - 1))
			}
		}
	}
	wave := math.Cos
	if t.plane {
		wave = math.J0
	}
	for i := near; i < len(t.panels); i++ {
		p := &t.panels[i]
		if k*p.half > fastestWave {
			sum += t.filon(p, k)
			continue
		}
		for j, x := range rule().x {
			sum += p.weighted[j] * wave(k*(p.centre+p.half*x))
		}
	}
	return sum
}

// filon integrates over a panel that holds many waves, by ∫Pₙ(x)e^(iωx)dx = 2iⁿjₙ(ω). The recurrence for the spherical
// Bessel functions loses digits only beyond n = ω, where the series has ended.
func (t *Transform) filon(p *panel, k float64) float64 {
	g, omega := rule(), k*p.half
	sin, cos := math.Sincos(omega)
	var factors [nodes]float64
	below, j := cos/omega, sin/omega
	for n := range factors {
		factors[n] = float64((2*n+1)*(1-n&2)) * j
		below, j = j, float64(2*n+1)/omega*j-below
	}
	var sum complex128
	for i, x := range g.x {
		var even, odd float64
		for n := 0; n < nodes; n += 2 {
			even, odd = even+factors[n]*g.atNodes[i][n], odd+factors[n+1]*g.atNodes[i][n+1]
		}
		term := complex(even*p.weighted[i], odd*p.weighted[i])
		if t.plane {
			term *= hankelAmplitude(k * (p.centre + p.half*x))
		}
		sum += term
	}
	return real(sum * cmplx.Rect(1, k*p.centre))
}

// hankelAmplitude returns e^(-iz)·H₀(z), whose real part times e^(iz) is J₀(z), by Hankel's expansion. That reaches
// rounding for z ≥ 2·fastestWave.
func hankelAmplitude(z float64) complex128 {
	sum, term := complex(1, 0), complex(1, 0)
	for m := 1.0; math.Abs(real(term))+math.Abs(imag(term)) > 0x1p-54; m++ {
		term *= complex(0, -(2*m-1)*(2*m-1)/(8*m*z))
		sum += term
	}
	scale := 1 / math.Sqrt(math.Pi*z)
	return sum * complex(scale, -scale)
}
