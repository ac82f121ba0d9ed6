package claims

import (
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/models/shifttwist"
	"github.com/bifurc/bifurc/planforms"
)

// Sections 2 and 3 of Bressloff, Cowan, Golubitsky, Thomas and Wiener (2001).

const (
	twistDegree = math.Pi / 180
	twistBulk   = "a_loc = 0 for Figure 18, for which the paper gives no value"
	twistGain   = "gain 4 and the threshold, for which the paper gives no values"
)

// twistParams returns the parameters of Figure 16, 17 or 18.
func twistParams(figure float64) shifttwist.Params {
	p := shifttwist.Defaults()
	switch figure {
	case 17:
		p.Spread = math.Pi / 3
	case 18:
		p.ALoc = 0
	}
	return p
}

// twistInhibitions are the choices of a_loc for Figure 18, within the range in which W0 is the largest.
var twistInhibitions = []choice{chosen("a_loc", 0, 0.15)}

// twistModel returns the parameters of the case's figure, with our choice for Figure 18.
func twistModel(at point) shifttwist.Params {
	p := twistParams(at("figure"))
	if at("figure") == 18 {
		p.ALoc = at("a_loc")
	}
	return p
}

// twistParity is that of the first instability in a figure.
func twistParity(figure float64) shifttwist.Parity {
	if figure == 16 {
		return shifttwist.Odd
	}
	return shifttwist.Even
}

var twistCritical = sharedBy(func(_ *env, p shifttwist.Params) (shifttwist.Critical, error) {
	d, err := p.Dispersion()
	if err != nil {
		return shifttwist.Critical{}, err
	}
	c, err := d.Critical()
	if errors.Is(err, planforms.ErrNoPattern) && c.Harmonics != nil {
		err = nil
	}
	return c, err
})

// twistSeries returns the term of order 1 or 2 in the Taylor series in β of a function of the exact eigenvalue and
// eigenfunction at the case's figure and q. The eigenfunction is scaled as in the paper, with a leading harmonic of 1.
func twistSeries(e *env, at point, order int, f func(gain float64, u shifttwist.Critical) float64) (value, error) {
	p, parity, step := twistModel(at), twistParity(at("figure")), pick(e, 0.01, 0.005)
	weights := [][]float64{1: {1, -8, 0, 8, -1}, 2: {-0.5, 8, -15, 8, -0.5}}[order]
	_, peak := p.Ring().Peak()
	sum := 0.0
	for i, w := range weights {
		p.Beta = float64(i-2) * step
		d, err := p.Dispersion()
		if err != nil {
			return value{}, err
		}
		u := d.Harmonics(at("q"), parity)
		floats.Scale(1/floats.Max(u), u)
		sum += w * f(d.Gain(at("q"), parity), shifttwist.Critical{Parity: parity, Harmonics: u})
	}
	return num(sum / 12 / math.Pow(step*peak, float64(order))), nil
}

func twistEigenvalue(order int) computation {
	return func(e *env, at point) (value, error) {
		return twistSeries(e, at, order, func(gain float64, _ shifttwist.Critical) float64 { return gain })
	}
}

func twistHarmonic(e *env, at point) (value, error) {
	return twistSeries(e, at, 1, func(_ float64, u shifttwist.Critical) float64 { return u.Harmonics[int(at("m"))] })
}

// twistSymbols are what the printed formulas are made of: W_n, Ŵ_n(q), and + or - for even or odd.
type twistSymbols struct {
	w, lateral []float64
	sign       float64
}

const twistTerms = 24

func twistSymbolsOf(figure, q float64) twistSymbols {
	return twistSymbolsIn(twistParams(figure), figure, q)
}

func twistSymbolsIn(p shifttwist.Params, figure, q float64) twistSymbols {
	return twistSymbols{p.Ring().Spectrum(twistTerms), p.Lateral(q, twistTerms+1), float64(1 - 2*twistParity(figure))}
}

func twistSymbolsAt(at point) twistSymbols {
	return twistSymbolsIn(twistModel(at), at("figure"), at("q"))
}

// u is equation (3.16).
func (s twistSymbols) u(m int) float64 {
	if m == 0 {
		return s.lateral[1] / (s.w[1] - s.w[0])
	}
	return (s.lateral[m-1] + s.sign*s.lateral[m+1]) / (s.w[1] - s.w[m])
}

// bulk is equation (3.25).
func (s twistSymbols) bulk(m int) float64 { return s.lateral[m] / (s.w[0] - s.w[m]) }

// twistSecondOrder is the sum in equation (3.13), with its term m = 0 multiplied by a factor.
func twistSecondOrder(text string, factor float64) expectation {
	return formula(text, func(at point) float64 {
		s := twistSymbolsAt(at)
		sum := factor * math.Pow(s.lateral[1]*(1+s.sign), 2) / (s.w[1] - s.w[0])
		for m := 2; m <= twistTerms; m++ {
			sum += s.u(m) * s.u(m) * (s.w[1] - s.w[m])
		}
		return sum
	})
}

func twistBulkSum(text string, factor float64) expectation {
	return formula(text, func(at point) (sum float64) {
		s := twistSymbolsAt(at)
		for m := 1; m <= twistTerms; m++ {
			sum += factor * s.bulk(m) * s.lateral[m]
		}
		return sum
	})
}

// twistProfile is g(s) of equation (2.6), at the widths of Figure 16.
func twistProfile(s float64) float64 {
	return (math.Exp(-s*s/2) - math.Exp(-s*s/18)/3) / math.Sqrt(2*math.Pi)
}

// twistBessel is the right side of equation (3.18).
func twistBessel(at point, nodes int) float64 {
	n := int(at("n"))
	return float64(1-2*(n%2)) * scalar.Integral(func(s float64) float64 { return twistProfile(s) * math.Jn(2*n, s*at("q")) }, 0, 27, nodes)
}

// twistTransform is equation (3.9) for connections along the directions ±θ, with the weight g(s)/2 on each.
func twistTransform(e *env, at point, theta float64) float64 {
	nodes, weights := scalar.Gauss(pick(e, 80, 120), 0, 27)
	m, sum := pick(e, 48, 72), 0.0
	for i := range m {
		phi := math.Pi * float64(i) / float64(m)
		for j, s := range nodes {
			sum += weights[j] * twistProfile(s) * math.Cos(at("q")*s*math.Cos(phi+theta)) * math.Cos(2*at("n")*phi) / float64(m)
		}
	}
	return sum
}

// twistAsymmetry rotates a random state by a right angle, turning its orientations by so many right angles, and
// returns how far the model's vector field is from rotating with it.
func twistAsymmetry(turns int) (float64, error) {
	p := shifttwist.Defaults()
	p.Lattice, p.Threshold, p.Spread, p.Reach = "square", 0.1, 0.3, 3
	equation, err := p.Equation(1)
	if err != nil {
		return 0, err
	}
	n, m := p.Points(), p.Orientations
	rotate := func(a []float64) []float64 {
		out := make([]float64, len(a))
		for at, v := range a {
			o, i, j := at/(n*n), at/n%n, at%n
			out[((o+turns*m/2)%m*n+(n-j)%n)*n+i] = v
		}
		return out
	}
	rng := rand.New(rand.NewPCG(1, 2))
	a, before, after := make([]float64, equation.Dim()), make([]float64, equation.Dim()), make([]float64, equation.Dim())
	for i := range a {
		a[i] = rng.NormFloat64()
	}
	equation.Eval(before, a, 5)
	equation.Eval(after, rotate(a), 5)
	return floats.Distance(rotate(before), after, math.Inf(1)), nil
}

// twistRing returns the ring's diagram in μ, with its tuned branch.
var twistRing = sharedBy(func(e *env, ring shifttwist.Ring) (continuation.Result, error) {
	ring.Orientations = pick(e, 36, 48)
	problem, err := ring.Problem("mu")
	if err != nil {
		return continuation.Result{}, err
	}
	start := problem.Flat()
	start.P = 4
	settings := continuation.Settings{Min: 4, Max: 7, MaxStep: 0.2, Threads: 1}
	result, err := continuation.Diagram(e.ctx, problem, start, continuation.DiagramSettings{Settings: settings, Depth: 1, Switch: 1})
	if err = errors.Join(err, result.Err()); err == nil && len(result.Branches) < 2 {
		err = errors.New("no branch leaves the uniform state")
	}
	return result, err
})

// twistRingAt returns the ring with our choice of the threshold.
func twistRingAt(at point) shifttwist.Ring {
	ring := shifttwist.RingDefaults()
	ring.Threshold = at("gain_threshold") / ring.Gain
	return ring
}

func twistFirstMode(figure float64) computation {
	return asking(twistCritical, fixed(twistParams(figure)), func(_ point, c shifttwist.Critical) value {
		return either(c.Q > 0, c.Parity.String()+" pattern", "bulk")
	})
}

func init() {
	const differences = "exact diagonalisation, differentiated in β by five-point differences"
	waves := func(figures ...float64) cases { return each("figure", figures...).times("q", 0.6, 1, 2) }
	harmonics := each("n", 0, 1, 2).times("q", 0.5, 1.3)
	addClaims(claim{
		id: "hallucinations-2.9", place: "section 2.2, equation (2.9)",
		statement: "A rotation of the cortex is a symmetry when it turns the orientation label by the same angle, and not otherwise",
		method:    "the vector field of a random state on a grid, before and after a quarter turn",
		over:      each("twist", 1, 0), printed: varying("only with the twist", func(at point) value { return either(at("twist") == 1, "symmetry", "no symmetry") }),
		compute: func(_ *env, at point) (value, error) {
			defect, err := twistAsymmetry(int(at("twist")))
			return either(defect < 1e-12, "symmetry", "no symmetry"), err
		},
	}, claim{
		id: "hallucinations-2.13", place: "equation (2.13)", ours: "gain 4, threshold 0", slow: true,
		statement: "A single hypercolumn loses its uniform state at μ = α/(σ1 W1)",
		method:    "continuation of the ring model",
		printed: formula("α/(σ1 W1)", func(at point) float64 {
			ring := twistRingAt(at)
			return 1 / (ring.Slope() * ring.Spectrum(1)[1])
		}),
		compute: asking(twistRing, twistRingAt, func(_ point, r continuation.Result) value { return num(r.Branches[0].Points[r.Branches[1].Origin].P) }),
		choices: []choice{chosen("gain_threshold", 0, 0.2)},
	}, claim{
		id: "hallucinations-fig14", place: "Figure 14, caption", ours: "gain 4, threshold 0, μ = 7", slow: true,
		statement: "The ring's tuning curve is stable apart from one neutral mode, which moves its peak",
		method:    "eigenvalues of the tuned branch", printed: exactly(0, 1).as("0 unstable modes, 1 neutral"),
		compute: asking(twistRing, twistRingAt, func(_ point, r continuation.Result) value {
			last := r.Branches[1].Points[len(r.Branches[1].Points)-1]
			return num(last.Unstable, last.Neutral+last.Undecided)
		}),
		choices: []choice{chosen("gain_threshold", 0, 0.2)},
	}, claim{
		id: "hallucinations-3.13-first", place: "equations (3.13) and (A.5)", method: differences, tolerance: 1e-7,
		statement: "To first order in β the even and odd eigenvalues move by Ŵ0 ± Ŵ2", over: waves(16, 17), compute: twistEigenvalue(1),
		printed: formula("Ŵ0 ± Ŵ2", func(at point) float64 { s := twistSymbolsAt(at); return s.lateral[0] + s.sign*s.lateral[2] }),
	}, claim{
		id: "hallucinations-3.13-odd", place: "equations (3.13) and (A.10)", method: differences, tolerance: 1e-6,
		statement: "The second-order term of the odd eigenvalue", over: waves(16), compute: twistEigenvalue(2),
		printed: twistSecondOrder("Σ (Ŵ_(m-1) - Ŵ_(m+1))²/(W1 - W_m)", 1),
	}, claim{
		id: "hallucinations-3.13-even", place: "equations (3.13) and (A.10)", method: differences, tolerance: 1e-6,
		statement: "The second-order term of the even eigenvalue", over: waves(17), compute: twistEigenvalue(2),
		printed:   twistSecondOrder("Σ (Ŵ_(m-1) + Ŵ_(m+1))²/(W1 - W_m) over m ≥ 0, m ≠ 1", 1),
		corrected: twistSecondOrder("the term m = 0 halved, to 2Ŵ1²/(W1 - W0)", 0.5),
	}, claim{
		id: "hallucinations-3.16", place: "equations (3.14) to (3.16)", method: differences, tolerance: 1e-6, slow: true,
		statement: "The first-order harmonics u_m of the even and odd eigenfunctions",
		over:      listed("figure m", []float64{16, 2}, []float64{16, 3}, []float64{17, 0}, []float64{17, 2}, []float64{17, 3}).times("q", 1, 2),
		printed:   formula("Ŵ1/(W1 - W0) for m = 0, else (Ŵ_(m-1) ± Ŵ_(m+1))/(W1 - W_m)", func(at point) float64 { return twistSymbolsAt(at).u(int(at("m"))) }),
		compute:   twistHarmonic,
	}, claim{
		id: "hallucinations-3.18", place: "equations (2.5) and (3.18)", over: harmonics,
		statement: "Lateral connections along both directions of the preferred orientation have these harmonics",
		method:    "quadrature of (3.9) with the kernel (2.5)",
		printed:   formula("(-1)^n ∫ g(s) J_2n(sq) ds", func(at point) float64 { return twistBessel(at, 100) }),
		corrected: formula("twice that, or else a factor 1/2 in (2.5)", func(at point) float64 { return 2 * twistBessel(at, 100) }),
		compute:   func(e *env, at point) (value, error) { return num(2 * twistTransform(e, at, 0)), nil },
	}, claim{
		id: "hallucinations-3.19", place: "equation (3.19)", over: harmonics,
		statement: "For a difference of Gaussians the integral (3.18) is a difference of modified Bessel functions", method: "quadrature of (3.18)",
		printed: formula("(-1)^n [e^(-x) I_n(x) - A e^(-x') I_n(x')]/2, x = ξ²q²/4", func(at point) float64 {
			n, x := int(at("n")), at("q")*at("q")/4
			return float64(1-2*(n%2)) * (scalar.ScaledBesselI(n, x) - scalar.ScaledBesselI(n, 9*x)) / 2
		}),
		compute: func(e *env, at point) (value, error) { return num(twistBessel(at, pick(e, 100, 150))), nil },
	}, claim{
		id: "hallucinations-3.20", place: "equation (3.20)", over: each("n", 1, 2).times("q", 1).times("spread", 0.3, math.Pi/3), slow: true,
		statement: "A fan of connections with p(θ) = 1 up to θ0 multiplies (3.18) by sin(2nθ0)/(2nθ0)",
		method:    "quadrature of (3.9) with the kernel (2.8), in the normalisation of (3.18)",
		printed: formula("sin(2nθ0)/(2nθ0)", func(at point) float64 {
			return math.Sin(2*at("n")*at("spread")) / (2 * at("n") * at("spread")) * twistBessel(at, 100)
		}),
		corrected: formula("sin(2nθ0)/n, or else p = 1/(2θ0)", func(at point) float64 {
			return math.Sin(2*at("n")*at("spread")) / at("n") * twistBessel(at, 100)
		}),
		compute: func(e *env, at point) (value, error) {
			return num(scalar.Integral(func(theta float64) float64 { return twistTransform(e, at, theta) }, -at("spread"), at("spread"), 16)), nil
		},
	}, claim{
		id: "hallucinations-fig16", place: "Figure 16(a)", method: "exact diagonalisation", slow: true,
		statement: "With no spread the first modes to grow are odd, at a wavenumber above zero", printed: named("odd pattern"), compute: twistFirstMode(16),
	}, claim{
		id: "hallucinations-fig16-bulk", place: "Figure 16(b)", method: "exact diagonalisation", slow: true,
		statement: "Too little lateral inhibition leaves an instability that is uniform in space", over: each("a_lat", 0.05, 0.6),
		printed: varying("q_c = 0 for weak inhibition only", func(at point) value { return either(at("a_lat") < 0.1, "bulk", "pattern") }),
		ours:    "the two strengths of inhibition",
		compute: func(e *env, at point) (value, error) {
			p := shifttwist.Defaults()
			p.ALat = at("a_lat")
			c, err := twistCritical(e, p)
			return either(c.Q == 0, "bulk", "pattern"), err
		},
	}, claim{
		id: "hallucinations-wavenumber", place: "section 3.3, the text on the unit of length, and Figure 16", method: "exact diagonalisation", slow: true,
		statement: "The critical wavenumber of Figure 16 is about 1", printed: rounded("1.0"),
		compute: asking(twistCritical, fixed(twistParams(16)), func(_ point, c shifttwist.Critical) value { return num(c.Q) }),
	}, claim{
		id: "hallucinations-wavelength", place: "section 3.3, the text on the unit of length", method: "arithmetic",
		statement: "With a unit of 0.4 mm, the wavenumber 1 is a wavelength of 2.66 mm", printed: rounded("2.66"), corrected: rounded("2.51"),
		compute: func(*env, point) (value, error) { return num(2 * math.Pi * 0.4), nil },
	}, claim{
		id: "hallucinations-fig17", place: "Figure 17", method: "exact diagonalisation", slow: true,
		statement: "With a spread of π/3 the first modes to grow are even", printed: named("even pattern"), compute: twistFirstMode(17),
	}, claim{
		id: "hallucinations-spread", place: "section 3.3, after (3.20)", slow: true, tolerance: 1e-4,
		statement: "Even modes overtake odd ones when the spread passes 45°", method: "the spread, in degrees, at which the two exact marginal curves have one minimum",
		over: each("beta", 0.001, 0.4), printed: exactly(45),
		condition: "β is small", within: func(at point) bool { return at("beta") < 0.01 },
		compute: func(_ *env, at point) (value, error) {
			var failure error
			spread, _ := scalar.Root(func(degrees float64) float64 {
				p := shifttwist.Defaults()
				p.Beta, p.Spread = at("beta"), degrees*twistDegree
				d, err := p.Dispersion()
				if failure = errors.Join(failure, err); err != nil {
					return math.NaN()
				}
				_, even := d.Peak(shifttwist.Even)
				_, odd := d.Peak(shifttwist.Odd)
				return math.Round((even - odd) / p.Beta * 1e10)
			}, 44, 46)
			return num(spread), failure
		},
		assumed: true,
	}, claim{
		id: "hallucinations-3.23", place: "equation (3.23)", method: differences, tolerance: 1e-6, ours: twistBulk,
		statement: "The second-order term of the non-contoured eigenvalue", over: waves(18), compute: twistEigenvalue(2),
		printed: twistBulkSum("Σ Ŵ_m²/(W0 - W_m) over m > 0", 1), corrected: twistBulkSum("twice that, for m and -m", 2),
		choices: twistInhibitions,
	}, claim{
		id: "hallucinations-3.25", place: "equation (3.25)", method: differences, tolerance: 1e-6, ours: twistBulk, slow: true,
		statement: "The first-order harmonics of the non-contoured eigenfunction", over: waves(18).times("m", 1, 2), compute: twistHarmonic,
		printed:   formula("Ŵ_m/(W0 - W_m)", func(at point) float64 { return twistSymbolsAt(at).bulk(int(at("m"))) }),
		corrected: formula("2Ŵ_m/(W0 - W_m)", func(at point) float64 { return 2 * twistSymbolsAt(at).bulk(int(at("m"))) }),
		choices:   twistInhibitions,
		finding:   "hallucinations-3.23",
	}, claim{
		id: "hallucinations-fig18", place: "section 3.4 and Figure 18", ours: "the values of a_loc, for which the paper gives none",
		statement: "With little enough local inhibition the largest W_n is W0, and patterns lose their contours", method: "quadrature of the local kernel",
		over: each("a_loc", 0, 0.3155, 0.3157, 0.6), printed: exactly(0).as("harmonic 0"),
		condition: "the local inhibition is weak enough", within: func(at point) bool { return at("a_loc") < 0.3156 },
		compute: func(_ *env, at point) (value, error) {
			ring := shifttwist.RingDefaults()
			ring.ALoc = at("a_loc")
			harmonic, _ := ring.Peak()
			return num(harmonic), nil
		},
		assumed: true,
	})
}
