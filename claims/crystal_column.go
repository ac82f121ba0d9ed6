package claims

import (
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/models/crystal"
	"github.com/bifurc/bifurc/models/sphere"
	"github.com/bifurc/bifurc/planforms"
)

// crystalColumn returns the hypercolumn of the paper's Figure 6.
func crystalColumn() sphere.Params {
	p := sphere.Defaults()
	p.Rate, p.W0, p.W1 = sphere.Sigmoid, -2, 1
	return p
}

// crystalPrintedW is the paper's cubic coefficient (2.15), for w1 = 1.
func crystalPrintedW(gain, threshold, w0, w2 float64) float64 {
	q := 1 / (1 + math.Exp(gain*threshold))
	s2, s3 := gain*(1-2*q)/2, gain*gain*(1-6*q+6*q*q)/6
	return -(3*s3/5 + 2*s2*s2/3*w0/(1-w0) + 8*s2*s2/15*w2/(1-w2))
}

var crystalW = crystalPrintedW(5, 0.6, -2, 0)

// crystalCubic returns the coefficient of -c1 c_partner² in the equation of c1, by reduction.
func crystalCubic(p sphere.Params, partner int) (float64, error) {
	r, err := p.Reduce()
	if err != nil {
		return 0, err
	}
	powers := []int{1, 0, 0}
	powers[partner] += 2
	c, err := r.Coefficient(0, planforms.Monomial{Powers: powers})
	return -c.Value, err
}

// crystalY10 returns the coefficient of the normalised harmonic Y(1, 0) in cos θ, by quadrature.
func crystalY10(e *env) float64 {
	return math.Sqrt(4 * math.Pi * sphereMean(e, func(q sphere.Point) float64 { return math.Pow(math.Cos(q.Theta), 2) }))
}

// crystalPatchFactor applies the kernel (3.4) to a harmonic of degree n ≤ 2 and order m ≤ 1, and divides by the harmonic
// at p. The patch about p must not cover a pole.
func crystalPatchFactor(e *env, alpha, n, m float64, p sphere.Point) float64 {
	harmonic := func(theta, phi float64) float64 {
		sin, cos := math.Sincos(theta)
		if m == 1 {
			return sin * math.Pow(cos, n-1) * math.Cos(2*phi)
		}
		return []float64{1, cos, 3*cos*cos - 1}[int(n)]
	}
	return scalar.Integral(func(theta float64) float64 {
		half := math.Acos((math.Cos(alpha)-math.Cos(theta)*math.Cos(p.Theta))/(math.Sin(theta)*math.Sin(p.Theta))) / 2
		return math.Sin(theta) * scalar.Integral(func(phi float64) float64 { return harmonic(theta, phi) }, p.Phi-half, p.Phi+half, 12)
	}, p.Theta-alpha, p.Theta+alpha, pick(e, 100, 150)) / harmonic(p.Theta, p.Phi)
}

func init() {
	const reduced = "Lyapunov-Schmidt reduction of the model on a grid of the sphere."
	addClaims(claim{
		id: "crystal-table1", place: "Table 1", statement: "The listed spherical harmonics are normalised.",
		method: "Quadrature of their squared moduli over the sphere.", printed: exactly(1, 1, 1, 1, 1, 1),
		compute: func(e *env, _ point) (value, error) {
			var norms []float64
			for i, factor := range []float64{1.0 / 4, 3.0 / 4, 3.0 / 8, 45.0 / 16, 45.0 / 96, 45.0 / 96} {
				norms = append(norms, 4*factor*sphereMean(e, func(q sphere.Point) float64 {
					s, c := math.Sincos(q.Theta)
					return math.Pow([]float64{1, c, s, c*c - 1.0/3, 2 * s * c, s * s}[i], 2)
				}))
			}
			return num(norms...), nil
		},
	}, claim{
		id: "crystal-2.10", place: "equation (2.10) and the text after it", ours: "the weights, and μ",
		statement: "The harmonics of degree n grow at the rate -1 + μ Wn, which occurs 2n + 1 times.",
		method:    "The eight leading eigenvalues of one hypercolumn on a grid.",
		printed: varying("-1 + μ Wn, 2n + 1 times", func(at point) value {
			return num(append(slices.Repeat([]float64{at("mu") - 1}, 3), slices.Repeat([]float64{at("mu")*at("w2") - 1}, 5)...)...)
		}),
		compute: func(e *env, at point) (value, error) {
			p := crystal.Defaults()
			p.Beta, p.W2, p.Mu = 0, at("w2"), at("mu")
			rates, err := crystalRates(e, p, 1, 8)
			return num(rates...), err
		},
		over: listed("mu w2", []float64{0.9, 0.3}, []float64{0.5, 0.8}),
	}, claim{
		id: "crystal-2.15", place: "equations (2.14) and (2.15)", method: reduced, ours: "all cases but the first, which is Figure 6",
		statement: "Near onset the three first harmonics obey a Landau equation, with one cubic coefficient. The weights are those of (2.9).",
		over:      listed("gain threshold w0 w2", []float64{5, 0.6, -2, 0}, []float64{5, 0.6, -2, 0.3}, []float64{4, 0.1, -0.5, -0.25}, []float64{5, 0.6, 0, 0}).times("partner", 0, 1),
		printed: formula("-(3σ3/5 + (2σ2²/3) μW0/(1 - μW0) + (8σ2²/15) μW2/(1 - μW2))", func(at point) float64 {
			return crystalPrintedW(at("gain"), at("threshold"), at("w0"), at("w2"))
		}),
		compute: func(_ *env, at point) (value, error) {
			p := crystalColumn()
			p.Gain, p.Threshold, p.W0, p.W2 = at("gain"), at("threshold"), at("w0"), at("w2")
			g, err := crystalCubic(p, int(at("partner")))
			return num(g), err
		},
	}, claim{
		id: "crystal-2.18", place: "equations (2.18) and (2.19)", slow: true, ours: "μ/μc - 1 = 0.0001", tolerance: 2e-3,
		statement: "If the cubic coefficient is positive, the tuned states form a stable sphere of squared radius (μ/μc - 1) over that coefficient.",
		method:    "The full hypercolumn of Figure 6 is solved: its squared amplitude and leading growth rate over μ/μc - 1, and its neutral modes.",
		printed:   exactly(1/crystalW, -2, 2).as("1/W, -2, and two neutral modes"),
		compute: func(e *env, at point) (value, error) {
			p := crystalColumn()
			p.Mu = 1 + at("lambda")
			r, err := p.Response(e.ctx)
			return num(r.Legendre[1]*r.Legendre[1]/at("lambda"), r.Leading/at("lambda"), float64(r.Neutral)), err
		},
		choices: []choice{chosen("lambda", 1e-4, 2e-5)},
	}, claim{
		id: "crystal-2.22", place: "equations (2.21) to (2.23)", slow: true, ours: "δh = 1e-6, and μ", over: each("lambda", -2e-4, 0, 2e-4), tolerance: 2e-3,
		statement: "A weak stimulus is amplified to the root of a cubic.", method: "The full hypercolumn of Figure 6 is solved, and its amplitude is divided by δh.",
		printed: formula("C (μ/μc - 1 - W C²) + δh = 0", func(at point) float64 {
			c, _ := sphere.Landau{Mu: 1, Lambda: crystalW}.Locked(1+at("lambda"), at("h"))
			return c / at("h")
		}),
		compute: func(e *env, at point) (value, error) {
			p := crystalColumn()
			p.Mu, p.Eps = 1+at("lambda"), at("h")
			r, err := p.Response(e.ctx)
			return num(r.Legendre[1] / at("h")), err
		},
		choices: []choice{chosen("h", 1e-6, 2e-7)},
	}, claim{
		id: "crystal-3.4", place: "equation (3.4), with (4.3) and (4.5)", over: each("alpha", 0.3, 1).times("degree", 1, 2), tolerance: 1e-4,
		statement: "The patch W^Δ is invariant under O(3), so that it multiplies all harmonics of one degree by one number.",
		method:    "It is applied by quadrature in θ and φ to a zonal and to an oriented harmonic; the ratio of the two factors.", printed: exactly(1),
		compute: func(e *env, at point) (value, error) {
			factor := func(m float64, p sphere.Point) float64 { return crystalPatchFactor(e, at("alpha"), at("degree"), m, p) }
			return num(factor(0, sphere.Point{Theta: 1.2, Phi: 0.3}) / factor(1, sphere.Point{Theta: 1.9, Phi: 2})), nil
		},
	}, claim{
		id: "crystal-3.5", place: "equation (3.5), and the paragraph before (4.8)", over: each("alpha", 0.01, 0.3).times("degree", 1, 2), tolerance: 1e-3,
		statement: "A narrow patch acts like the delta function: its coefficients hardly depend on the degree.",
		method:    "The patch is applied by quadrature to a harmonic and to a constant; the ratio of the two factors.", printed: exactly(1),
		condition: "the patch is narrow", within: func(at point) bool { return at("alpha") < 0.1 }, assumed: true,
		compute: func(e *env, at point) (value, error) {
			p := sphere.Point{Theta: 1.2, Phi: 0.3}
			return num(crystalPatchFactor(e, at("alpha"), at("degree"), 0, p) / crystalPatchFactor(e, at("alpha"), 0, 0, p)), nil
		},
	}, claim{
		id: "crystal-a12", place: "equation (A.12)", statement: "The cube of a first harmonic projects back on it with the factor 4π/5.",
		method: "Quadrature over the sphere, for c = (0.7, 0.4, -1.1).", printed: exactly(4 * math.Pi / 5 * 0.7 * 1.86).as("(4π/5) c0 |c|²"),
		compute: func(e *env, _ point) (value, error) {
			return num(4 * math.Pi * sphereMean(e, func(q sphere.Point) float64 {
				n := q.Vector()
				return n[0] * math.Pow(0.7*n[0]+0.4*n[1]-1.1*n[2], 3)
			})), nil
		},
	}, claim{
		id: "crystal-b7", place: "equation (B.7)", statement: "The coefficient z0 of the normalised harmonic is a multiple of that of cos θ.",
		method:  "cos θ is projected on the normalised harmonic by quadrature.",
		printed: exactly(math.Sqrt(3 / (4 * math.Pi))).as("z0 = √(3/4π) c0"), corrected: exactly(math.Sqrt(4 * math.Pi / 3)).as("z0 = √(4π/3) c0"),
		compute: func(e *env, _ point) (value, error) { return num(crystalY10(e)), nil },
	}, claim{
		id: "crystal-4.54", place: "equations (4.54) and (B.8)", method: reduced + " The coefficient is then rescaled to the normalised harmonic.",
		statement: "In normalised harmonics the cubic coefficient of the lattice equation is a multiple of that of (2.15).",
		printed:   exactly(4 * math.Pi / 3 * crystalW).as("(4π/3) W"), corrected: exactly(3 / (4 * math.Pi) * crystalW).as("(3/4π) W"),
		compute: func(e *env, _ point) (value, error) {
			g, err := crystalCubic(crystalColumn(), 0)
			return num(g / math.Pow(crystalY10(e), 2)), err
		},
		finding: "crystal-b7",
	})
}
