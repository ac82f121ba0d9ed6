package claims

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/internal/numeric/zone"
	"github.com/bifurc/bifurc/models/crystal"
	"github.com/bifurc/bifurc/models/sphere"
)

const (
	crystalByExact = "The eigenvalues of the full problem at β = -1e-6, less W1, over β."
	crystalSpreads = "the spreads η"
)

// crystalWavevectors are the choices of a wavevector of no symmetry.
var crystalWavevectors = []choice{chosen("kx", 0.9, 2.6), chosen("ky", 2.1, 0.4)}

func crystalK(at point) zone.Vec { return zone.Vec{at("kx"), at("ky")} }

var crystalEdge = [2]float64{0, 2 * math.Pi / math.Sqrt(3)}

// crystalSpread returns weak nearest-neighbour coupling on the case's lattice, with its spread eta.
func crystalSpread(at point) crystal.Params {
	p := crystalOn(at("hexagonal"))
	p.Eta, p.Beta = at("eta"), -1e-6
	return p
}

func crystalB2(at point) float64 { return math.Sin(4*at("eta")) / (4 * at("eta")) }

func crystalValues(branches [3]crystal.Branch) value {
	return num(branches[0].Value, branches[1].Value, branches[2].Value)
}

// crystalLowest returns the lowest point of f over the zone.
func crystalLowest(e *env, p crystal.Params, f func(zone.Vec) float64) zone.Peak {
	peak := zone.Search{Lattice: crystalZone(p), Noise: 1e-14, F: func(k zone.Vec) float64 { return -f(k) }}.Maxima(pick(e, 24, 36), 3)[0]
	return zone.Peak{K: peak.K, Value: -peak.Value}
}

var crystalEquations = sharedBy(func(e *env, p crystal.Params) (*crystal.Equations, error) {
	p.Rings = pick(e, 8, 10)
	c, err := crystal.New(p)
	if err != nil {
		return nil, err
	}
	return c.Equations(e.ctx)
})

// crystalSelf returns the coefficient of -u|u|² for the wave u exp(i k·ℓ) + c.c. in the normalised
// harmonic Y(1, 0), with weak coupling that selects it.
func crystalSelf(e *env, at point) (value, error) {
	p := crystalShells(at("a1"), at("a2"))
	p.Chi2, p.Beta = at("chi2"), -1e-6
	equations, err := crystalEquations(e, p)
	if err != nil {
		return value{}, err
	}
	_, self, _ := equations.Principal()
	g := -self.Coefficient.Value / math.Pow(crystalY10(e), 2)
	if equations.Waves[0].Real { // its amplitude is u + conj(u)
		g *= 4
	}
	return num(g), nil
}

func init() {
	addClaims(crystalBranchClaims()...)
	addClaims(crystalNeighbourClaims()...)
	addClaims(crystalPatternClaims()...)
}

func crystalBranchClaims() []claim {
	spreads := each("hexagonal", 0, 1).times("eta", math.Pi/8, 3*math.Pi/8)
	uneven := func(at point) crystal.Params {
		p := crystalSpread(at)
		p.Chi1, p.Taper = at("chi0"), 1
		return p
	}
	printedBy := func(text string, model func(point) crystal.Params, f func(at point, c *crystal.Crystal) value) expectation {
		return varying(text, func(at point) value {
			c, _ := crystal.New(model(at)) // the cases are valid
			return f(at, c)
		})
	}
	return []claim{{
		id: "crystal-3.7", place: "equations (3.7), (4.21) and (4.28)", over: each("modulo_pi", 0, 1).times("eta", math.Pi/8, math.Pi/2), tolerance: 2e-3,
		statement: "With the window χ/2η of (3.7) and χ = 2π, two opposite neighbours couple to cos θ with the mean weight b = 1.",
		method:    "Quadrature of (4.21) with that window.", ours: "whether φ - ψ is taken modulo π or 2π", printed: exactly(1).as("b = 1"),
		condition: "the window is read literally, so that of two opposite neighbours only one is in it; with orientations modulo π both are",
		within:    func(at point) bool { return at("modulo_pi") == 0 },
		compute: func(e *env, at point) (value, error) {
			period, window := math.Pi*(2-at("modulo_pi")), 0.0
			for _, psi := range []float64{1, 1 + math.Pi} {
				window += sphereSupport(e, func(phi float64) float64 { return at("eta") - math.Abs(math.Remainder(phi-psi, period)) }) / 2
			}
			return num(2 * window * math.Pi / at("eta") * scalar.Integral(func(t float64) float64 {
				return 3 / (4 * math.Pi) * math.Pow(math.Cos(t), 2) * math.Sin(t)
			}, 0, math.Pi, 16)), nil
		},
	}, {
		id: "crystal-4.25", place: "equations (4.25) to (4.32)", method: crystalByExact, over: spreads, tolerance: 1e-4, slow: true,
		statement: "To first order in β the three branches are the eigenvalues of a 3 by 3 matrix of lattice sums, with the weights (4.28) to (4.31).",
		ours:      "χ = 2π(1 + χ0 cos θ) with χ0 = 0.8, η opening to π/2 at the poles, and k = (0.9, 2.1)",
		printed:   printedBy("the eigenvalues of (4.25)", uneven, func(at point, c *crystal.Crystal) value { return crystalValues(c.FirstOrder(crystalK(at))) }),
		compute:   asking(crystalModel, uneven, func(at point, c *crystal.Crystal) value { return crystalValues(c.Exact(crystalK(at))) }),
		choices:   append([]choice{chosen("chi0", 0.8, 0.2)}, crystalWavevectors...),
	}, {
		id: "crystal-4.36", place: "equations (4.36) to (4.39)", slow: true, method: crystalByExact, over: spreads, tolerance: 1e-4, ours: crystalSpreads + ", and k = (0.9, 2.1)",
		statement: "With homogeneous coupling the branches are G and G ± b2 |G2|.",
		printed: printedBy("G, G ± |G2| sin 4η/4η", crystalSpread, func(at point, c *crystal.Crystal) value {
			g, _, g2 := c.G(crystalK(at))
			split := math.Abs(crystalB2(at)) * cmplx.Abs(g2)
			return num(g-split, g, g+split)
		}),
		compute: asking(crystalModel, crystalSpread, func(at point, c *crystal.Crystal) value { return crystalValues(c.Exact(crystalK(at))) }),
		choices: crystalWavevectors,
	}, {
		id: "crystal-parity", place: "section 4.2.1, equations (4.40) to (4.43)", method: crystalBySearch, over: each("hexagonal", 0, 1).times("eta", 0.3, 0.7, 0.9, 1.3), ours: crystalSpreads, slow: true,
		statement: "Odd modes come first if the spread is below π/4, and even modes if it is above.",
		printed:   varying("odd for η < π/4", func(at point) value { return either(at("eta") < math.Pi/4, "odd", "even") }),
		compute:   crystalAtOnset(crystalSpread, func(_ *crystal.Crystal, o crystal.Onset) value { return word(string(o.Mode)) }),
	}, {
		id: "crystal-4.40", place: "equations (4.40) and (4.42)", over: spreads, ours: crystalSpreads, printed: named("strict"), slow: true,
		statement: "The minima of the three branches are strictly ordered, with the non-contoured one in the middle.",
		method:    "Each branch is minimised over the zone, for nearest neighbours.",
		condition: "the lattice is square; on the hexagonal one the upper two minima are equal", within: func(at point) bool { return at("hexagonal") == 0 },
		compute: func(e *env, at point) (value, error) {
			return asking(crystalModel, crystalSpread, func(_ point, c *crystal.Crystal) value {
				var lows [3]float64
				for i := range lows {
					lows[i] = crystalLowest(e, c.Params(), func(k zone.Vec) float64 { return c.FirstOrder(k)[i].Value }).Value
				}
				return either(min(lows[1]-lows[0], lows[2]-lows[1]) > 1e-6, "strict", "tied")
			})(e, at)
		},
	}, {
		id: "crystal-inhomogeneous-b", place: "section 4.2.3, second sentence", over: each("chi0", 0.4, 0.8), tolerance: 1e-4,
		statement: "A strength 1 + χ0 cos θ raises the weight b of the non-contoured mode above b0 = 1.",
		method:    "The largest eigenvalue of the full problem at k = (π, π) and β = -1e-6, with isotropic coupling, less W1, over -4β.",
		printed:   formula("b = 1 + 3χ0/4", func(at point) float64 { return 1 + 3*at("chi0")/4 }), command: "bifurc dispersion crystal --set chi1=0.8 --set beta=-1e-6",
		compute: asking(crystalModel, func(at point) crystal.Params {
			p := crystal.Defaults()
			p.Chi1, p.Beta = at("chi0"), -1e-6
			return p
		}, func(_ point, c *crystal.Crystal) value {
			return num(c.Exact([2]float64{math.Pi, math.Pi})[0].Value / -4)
		}),
	}, {
		id: "crystal-4.51", place: "equations (4.51) and (4.52)", method: crystalBySearch + " The share of cos θ in the critical mode is measured.", slow: true,
		statement: "With a strength 1 + χ0 cos θ and a large enough χ0 below 1, the first mode is mostly non-contoured.",
		over:      each("hexagonal", 0, 1).times("eta", math.Pi/8, 3*math.Pi/8), ours: "χ0 = 0.99, and " + crystalSpreads,
		printed: above(0.5), command: "bifurc dispersion crystal --set chi1=0.99 --set eta=pi/8",
		compute: crystalAtOnset(func(at point) crystal.Params {
			p := crystalSpread(at)
			p.Chi1 = at("chi0")
			return p
		}, func(_ *crystal.Crystal, o crystal.Onset) value { return num(o.Tuning[0] * o.Tuning[0]) }),
		finding: "crystal-inhomogeneous-b",
		choices: []choice{chosen("chi0", 0.99, 0.7, 0.9999)},
	}}
}

func crystalNeighbourClaims() []claim {
	const summed = "The sums (4.26) and (4.27) are taken over the neighbours."
	points := each("kx", 0.4, 2).times("ky", 0.7, 2.9)
	sums := func(at point, c *crystal.Crystal) value {
		_, g1, g2 := c.G([2]float64{at("kx"), at("ky")})
		return num(real(g1), imag(g1), real(g2), imag(g2))
	}
	cosines := func(at point) (a, b, c float64) {
		x, y := at("kx"), at("ky")*math.Sqrt(3)
		return math.Cos(x), math.Cos((x + y) / 2), math.Cos((y - x) / 2)
	}
	return []claim{{
		id: "crystal-4.45", place: "equations (4.44) and (4.45)", method: summed, over: points, compute: asking(crystalModel, fixed(crystalOn(0)), sums),
		statement: "On the square lattice the sums G1 and G2 are real.",
		printed: varying("Gr = 2(cos kx + (-1)^r cos ky)", func(at point) value {
			x, y := 2*math.Cos(at("kx")), 2*math.Cos(at("ky"))
			return num(x-y, 0, x+y, 0)
		}),
	}, {
		id: "crystal-4.46", place: "equation (4.46)", method: crystalBySearch, over: each("hexagonal", 0).times("eta", math.Pi/8, 3*math.Pi/8), ours: crystalSpreads,
		statement: "On the square lattice the critical wavevector is (π, π), the odd mode is cos 2φ sin θ, and the even mode sin 2φ sin θ.",
		printed: varying("k = (π, π), with the tuning (0, 1, 0) if odd and (0, 0, 1) if even", func(at point) value {
			if crystalB2(at) > 0 {
				return num(math.Pi, math.Pi, 0, 1, 0)
			}
			return num(math.Pi, math.Pi, 0, 0, 1)
		}),
		compute: crystalAtOnset(crystalSpread, func(_ *crystal.Crystal, o crystal.Onset) value { return num(slices.Concat(o.K[0][:], o.Tuning[:])...) }),
	}, {
		id: "crystal-4.47", place: "equation (4.47)", method: summed, over: points, compute: asking(crystalModel, fixed(crystalOn(1)), crystalG),
		statement: "On the hexagonal lattice G is one cosine plus the product of two others.",
		doubt:     "a plus sign between the last two cosines may have been lost",
		printed:   formula("G = 2(cos kx + cos(k·ℓ2) cos(k·ℓ3))", func(at point) float64 { a, b, c := cosines(at); return 2 * (a + b*c) }),
		corrected: formula("the sum of the three cosines", func(at point) float64 { a, b, c := cosines(at); return 2 * (a + b + c) }),
	}, {
		id: "crystal-4.48", place: "equation (4.48)", method: summed, over: points, compute: asking(crystalModel, fixed(crystalOn(1)), sums),
		statement: "On the hexagonal lattice G1 and G2 weight three cosines by cube roots of unity.",
		printed: varying("Gr = 2(cos kx + exp(2πir/3) cos(k·ℓ2) + exp(4πir/3) cos(k·ℓ3))", func(at point) value {
			a, b, c := cosines(at)
			g := func(r float64) complex128 {
				return 2 * (complex(a, 0) + cmplx.Rect(b, 2*math.Pi*r/3) + cmplx.Rect(c, 4*math.Pi*r/3))
			}
			return num(real(g(1)), imag(g(1)), real(g(2)), imag(g(2)))
		}),
	}, {
		id: "crystal-fig15", place: "Figure 15", method: crystalBySearch, over: each("weight_of_g", 0, 1), tolerance: 1e-6,
		statement: "On the hexagonal lattice -|G2| and G - |G2| are least at the middles of the zone's edges, where G2 is positive.",
		printed:   exactly(crystalEdge[0], crystalEdge[1], 1).as("k = (0, 2π/√3), F = 1"),
		compute: func(e *env, at point) (value, error) {
			return asking(crystalModel, fixed(crystalOn(1)), func(_ point, c *crystal.Crystal) value {
				k := crystalLowest(e, c.Params(), func(k zone.Vec) float64 { g, _, g2 := c.G(k); return at("weight_of_g")*g - cmplx.Abs(g2) }).K
				_, _, g2 := c.G(k)
				return num(k[0], k[1], math.Cos(cmplx.Phase(g2)))
			})(e, at)
		},
	}, {
		id: "crystal-4.49", place: "equation (4.49) and the text before it", method: crystalBySearch, ours: crystalSpreads, tolerance: 1e-6, slow: true,
		statement: "On the hexagonal lattice the critical odd mode has the wavevector (0, 2π/√3).",
		over:      each("hexagonal", 1).times("eta", 0.3, 0.52, 0.54, 0.7), printed: exactly(crystalEdge[:]...).as("k = (0, 2π/√3)"),
		condition: "the spread is narrow, so that b2 is large enough for G - |G2| to stand for G - b2 |G2|",
		within:    func(at point) bool { return crystalB2(at) >= 0.4 }, compute: crystalAtOnset(crystalSpread, crystalFirstK),
	}, {
		id: "crystal-4.50", place: "equation (4.50) and the text before (4.49)", tolerance: 1e-6, slow: true, finding: "crystal-4.49",
		statement: "On the hexagonal lattice the critical even mode has that wavevector too.", ours: crystalSpreads,
		method: crystalBySearch + " Even modes need b2 < 0, and the cases include the spread at which b2 is least.",
		over:   each("hexagonal", 1).times("eta", 0.85, 1.1234, 1.45), printed: exactly(crystalEdge[:]...).as("k = (0, 2π/√3)"),
		command: "bifurc dispersion crystal --set lattice=hexagonal --set eta=1.1234", compute: crystalAtOnset(crystalSpread, crystalFirstK),
	}}
}

func crystalOddHexagons() crystal.Params {
	p := crystalOn(1)
	p.Eta = math.Pi / 8
	return p
}

func crystalPatternClaims() []claim {
	const (
		reduced = "Lyapunov-Schmidt reduction of the full model at β = -1e-6."
		ours    = "a strength 1 + χ2 P2(cos θ) with χ2 = 1, which selects the non-contoured mode"
	)
	strengths := []choice{chosen("chi2", 1, 0.3)}
	return []claim{{
		id: "crystal-4.65", place: "equation (4.65)", method: reduced, ours: ours, over: listed("a1 a2", []float64{0.8, 0.6}), tolerance: 1e-3, slow: true,
		statement: "The coefficient of a wave's own cubic term is three times that of the lattice equation (4.54).",
		printed:   exactly(4 * math.Pi * crystalW).as("3 (4π/3) W"), corrected: exactly(9 / (4 * math.Pi) * crystalW).as("3 (3/4π) W"), compute: crystalSelf,
		finding: "crystal-b7",
		choices: strengths,
	}, {
		id: "crystal-4.64", place: "equation (4.64)", method: reduced, ours: ours, tolerance: 1e-3, slow: true, compute: crystalSelf,
		statement: "With the factor of (4.65) mended, that is a wave's own cubic term at any critical wavevector.",
		over:      listed("a1 a2", []float64{0.8, 0.6}, []float64{0, 0}, []float64{0.8, 0}), printed: exactly(9 / (4 * math.Pi) * crystalW).as("3 (3/4π) W"),
		condition: "twice the wavevector is no reciprocal vector; if it is, as in both worked examples, the amplitudes are real and the coefficient is larger",
		within:    func(at point) bool { return at("a2") > 0 },
		choices:   strengths,
	}, {
		id: "crystal-4.65-cross", place: "equation (4.65) for j ≠ l, and the paragraph after it", ours: "the spreads and strengths, with the weights of Figure 12(b)",
		statement: "The coefficient that couples two waves is set by the overlap of their tunings, and so by the angle Ψ between them.",
		method:    reduced + " The coefficient of u1|u2|² is divided by that of u1|u1|², which leaves out the factor of (4.54).",
		over:      listed("eta chi2", []float64{math.Pi / 2, 1}, []float64{0.6, 0}).times("hexagonal", 0, 1),
		printed: formula("2 (1 + 2c²)/3, with the overlap c = 1 without contours and cos 2Ψ with them", func(at point) float64 {
			overlap := math.Cos(4 * math.Pi / (4 + 2*at("hexagonal")))
			if at("chi2") > 0 {
				overlap = 1
			}
			return 2 * (1 + 2*overlap*overlap) / 3
		}),
		tolerance: 1e-3, slow: true,
		compute: asking(crystalEquations, func(at point) crystal.Params {
			p := crystalSpread(at)
			p.A1, p.A2, p.Chi2 = 0.8, 0.6, at("chi2")
			return p
		}, func(_ point, equations *crystal.Equations) value {
			_, self, cross := equations.Principal()
			return num(cross.Coefficient.Value / self.Coefficient.Value)
		}),
	}, {
		id: "crystal-fig16", place: "Figure 16, and the last sentence of section 4.2.2", ours: "η = π/8 and β = -0.02", slow: true, tolerance: 1e-7,
		statement: "The odd pattern with amplitudes (1, 1, 1) has no tuning at its centre.",
		method:    "The axial planforms are enumerated, and that of three waves is evaluated at the origin.", printed: exactly(1, 1, 1, 0),
		compute: func(e *env, at point) (value, error) {
			p := crystalOddHexagons()
			p.Eta, p.Beta = at("eta"), at("beta")
			equations, err := crystalEquations(e, p)
			if err != nil {
				return value{}, err
			}
			branches, err := equations.Bifurcations(e.ctx)
			for _, b := range branches {
				if c := equations.Tuning(b.Amplitudes, [2]float64{}); b.Name == "hexagon" {
					return num(real(b.Amplitudes[0]), real(b.Amplitudes[1]), real(b.Amplitudes[2]), floats.Norm(c[:], 2)), nil
				}
			}
			return word("no such branch"), err
		},
		choices: []choice{chosen("eta", math.Pi/8, 0.2), chosen("beta", -0.02, -0.002)},
	}, {
		id: "crystal-4.35", place: "equations (3.8) and (4.35)", over: each("hexagonal", 1), ours: "η = π/8, and k = (0.9, 2.1)", tolerance: 1e-6,
		statement: "Turning the wavevector by a symmetry of the lattice shifts the preferred orientation of its mode by the same angle.",
		method:    "The leading mode of the full problem is found at both wavevectors. A mode has no sign, so the shift is taken modulo π/2, and a quarter turn of the square lattice would test nothing.",
		printed: varying("(cos 4ξ, sin 4ξ) for a turn by ξ", func(at point) value {
			sin, cos := math.Sincos(4 * math.Pi / 3)
			return num(cos, sin)
		}),
		compute: asking(crystalModel, crystalSpread, func(at point, c *crystal.Crystal) value {
			k, turn := crystalK(at), crystalZone(c.Params()).Generators()[0]
			shift := sphere.Toward(c.Exact(turn.Apply(k))[0].Tuning).Phi - sphere.Toward(c.Exact(k)[0].Tuning).Phi
			return num(math.Cos(4*shift), math.Sin(4*shift))
		}),
		choices: append([]choice{chosen("eta", math.Pi/8, 0.7)}, crystalWavevectors...),
	}}
}
