package claims

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/models/sphere"
)

// The paper's functions (3.26) and (3.27), and the roots of its equations (3.37) and (3.39).

func sphereA0(t float64) float64 { return (1 - 2*math.Cos(t) + math.Cos(t)*math.Cos(t)) / 4 }
func sphereA1(t float64) float64 { return (2 - 3*math.Cos(t) + math.Pow(math.Cos(t), 3)) / 12 }

func spherePrintedCutoff(at point) float64 {
	w0, w1, gamma := at("w0"), at("w1"), at("gamma")
	t, _ := scalar.Root(func(t float64) float64 { return 1 - w1*sphereA1(t) }, 0, math.Pi)
	if gamma == 0 {
		return t
	}
	if w1 < 3 {
		t = math.Pi
	}
	t, _ = scalar.Root(func(t float64) float64 { return 1 - (w0*sphereA0(t)+math.Cos(t))/(1-w1*sphereA1(t)) - 1/gamma }, 0, t-1e-9)
	return t
}

func spherePrintedWc(at point) float64 {
	t := spherePrintedCutoff(at)
	return -math.Cos(t) / sphereA0(t)
}

func sphereList(rows ...[]float64) cases { return listed("w0 w1 gamma", rows...) }

var (
	sphereBroad    = sphereList([]float64{-2, 1, 0.125}, []float64{0.3, -1, 0.4})
	sphereNarrow   = sphereList([]float64{-2, 1, 0.5}, []float64{0, 0, 0.8}, []float64{-4, 6, 0.5})
	sphereMarginal = sphereList([]float64{-2, 6, 0}, []float64{-5, 6, 0}, []float64{-6, 10, 0})
)

// sphereFigure15 is the model of the paper's Figure 15 at the case's contrast above threshold.
func sphereFigure15(at point) sphere.Params {
	p := sphere.Defaults()
	p.Kappa, p.Contrast, p.Theta = 1, 1+at("contrast"), 1.1
	return p
}

// sphereCap returns the tuning surface (3.35) with its peak at (theta, π/2).
func sphereCap(theta, radius float64) func(sphere.Point) float64 {
	return func(q sphere.Point) float64 {
		return max(0, q.Cos(sphere.Point{Theta: theta, Phi: math.Pi / 2})-math.Cos(radius))
	}
}

// sphereSupport measures the part of [0, π] on which f is positive.
func sphereSupport(e *env, f func(float64) float64) float64 {
	n, active := pick(e, 8000, 16000), 0
	for i := range n {
		if f(math.Pi*(float64(i)+0.5)/float64(n)) > 0 {
			active++
		}
	}
	return math.Pi * float64(active) / float64(n)
}

func sphereOrientationWidth(e *env, theta float64) float64 {
	return sphereSupport(e, func(phi float64) float64 { return sphereCap(theta, math.Pi/3)(sphere.Point{Theta: theta, Phi: phi}) })
}

func init() {
	addClaims(sphereStateClaims()...)
	addClaims(sphereStabilityClaims()...)
	addClaims(sphereCurveClaims()...)
}

func sphereStateClaims() []claim {
	phase := sphereDirect(sphereAt, 16, sphereRun.phase)
	return []claim{{
		id: "sphere-3.12", place: "equation (3.12)", method: sphereByGrid, ours: sphereCases, over: sphereBroad, tolerance: 1e-4,
		statement: "The mean and the first moment of a broadly tuned state are linear in the stimulus.",
		printed: varying("R0 = (C(1-ε) - κ)/(1 - W0), R1 = (Cε/3)/(1 - W1/3)", func(at point) value {
			eps := 0.8 * at("gamma")
			return num((0.8-eps)/(1-at("w0")), eps/3/(1-at("w1")/3))
		}),
		compute: sphereDirect(sphereAt, 16, func(r sphereRun) value { return num(r.mean, r.first) }),
	}, {
		id: "sphere-3.16", place: "equation (3.16)", method: sphereByGrid, ours: sphereCases, over: sphereBroad, tolerance: 1e-4,
		statement: "The gain of a broadly tuned state is a weighted mean of the gains of the two harmonics.",
		printed: formula("G = (1-Γ)/(1-W0) + Γ/(1-W1/3)", func(at point) float64 {
			return (1-at("gamma"))/(1-at("w0")) + at("gamma")/(1-at("w1")/3)
		}),
		compute: sphereDirect(sphereAt, 16, func(r sphereRun) value { return num(r.gain()) }),
	}, {
		id: "sphere-3.18", place: "equation (3.18)", method: sphereByGrid, ours: sphereCases, compute: phase,
		statement: "All cells are active exactly if the stimulus tuning Γ is below Γc.",
		over:      sphereList([]float64{-2, 1, 0.18}, []float64{-2, 1, 0.185}, []float64{0, 0, 0.49}, []float64{0, 0, 0.51}),
		printed: varying("1/Γc = 1 + (1-W0)/(1-W1/3)", func(at point) value {
			return either(1/at("gamma") > 1+(1-at("w0"))/(1-at("w1")/3), "broad", "narrow")
		}),
	}, {
		id: "sphere-3.19", place: "equation (3.19)", slow: true, method: sphereByGrid, ours: sphereCases, compute: phase,
		statement: "The uniform state is stable for W0 < 1 and W1 < 3. Past the first bound the activity diverges, and past the second it localises.",
		over:      sphereList([]float64{0.95, 1, 0}, []float64{1.05, 1, 0}, []float64{0, 2.9, 0}, []float64{0, 3.1, 0}),
		printed: varying("W0 < 1, W1 < 3", func(at point) value {
			if at("w0") > 1 {
				return word("divergent")
			}
			return either(at("w1") < 3, "uniform", "narrow")
		}),
	}, {
		id: "sphere-3.26", place: "equations (3.26) and (3.27)", over: each("cutoff", 0.5, math.Pi/3, 2.5),
		statement: "A0 and A1 are the mean and the first moment of a cap of unit slope.", method: "Quadrature over the cap.",
		printed: varying("A0 = (1 - cos θc)²/4, A1 = (2 - 3 cos θc + cos³ θc)/12", func(at point) value { return num(sphereA0(at("cutoff")), sphereA1(at("cutoff"))) }),
		compute: func(e *env, at point) (value, error) {
			moment := func(power float64) float64 {
				return scalar.Integral(func(t float64) float64 {
					return (math.Cos(t) - math.Cos(at("cutoff"))) * math.Pow(math.Cos(t), power) * math.Sin(t) / 2
				}, 0, at("cutoff"), pick(e, 16, 32))
			}
			return num(moment(0), moment(1)), nil
		},
	}, {
		id: "sphere-3.37", place: "equation (3.37)", method: sphereByGrid, ours: sphereCases, over: sphereNarrow, tolerance: 1e-3,
		statement: "The radius of a narrowly tuned state solves one equation in Γ, W0 and W1.",
		printed:   formula("1/Γ = 1 - (W0 A0 + cos θc)/(1 - W1 A1)", spherePrintedCutoff),
		compute:   sphereDirect(sphereAt, 32, func(r sphereRun) value { return num(r.cutoff()) }),
	}, {
		id: "sphere-3.38", place: "equation (3.38)", slow: true, method: sphereByGrid, ours: sphereCases, over: sphereNarrow, tolerance: 1e-3,
		statement: "The gain of a narrowly tuned state follows from its radius.",
		printed: formula("G = Γ (1 - cos θc)/(1 - W1 A1)", func(at point) float64 {
			t := spherePrintedCutoff(at)
			return at("gamma") * (1 - math.Cos(t)) / (1 - at("w1")*sphereA1(t))
		}),
		compute: sphereDirect(sphereAt, 32, func(r sphereRun) value { return num(r.gain()) }),
	}, {
		id: "sphere-3.39", place: "equation (3.39)", method: sphereByGrid, ours: sphereCases, over: sphereMarginal, tolerance: 1e-3,
		statement: "With no bias the radius of the tuned state depends on W1 alone.",
		printed:   formula("W1 A1(θc) = 1", spherePrintedCutoff),
		compute:   sphereDirect(sphereAt, 32, func(r sphereRun) value { return num(r.cutoff()) }),
	}, {
		id: "sphere-3.43", place: "equations (3.42) and (3.43)", slow: true, method: sphereByGrid, ours: sphereCases, over: sphereMarginal, tolerance: 2e-3,
		statement: "With no bias the gain is inversely proportional to the distance of W0 from Wc.",
		doubt:     "an unreadable sign stands before the fraction; we leave it out, and as a minus it would be a misprint",
		printed: formula("G = (1 - cos θc)/(A0 (Wc - W0))", func(at point) float64 {
			t := spherePrintedCutoff(at)
			return (1 - math.Cos(t)) / (sphereA0(t) * (spherePrintedWc(at) - at("w0")))
		}),
		compute: sphereDirect(sphereAt, 32, func(r sphereRun) value { return num(r.gain()) }),
	}, {
		id: "sphere-3.44", place: "equation (3.44) and Figure 11", method: sphereByGrid, ours: sphereCases, compute: phase, slow: true,
		statement: "With no bias and W1 > 3 the activity stays bounded exactly if W0 < Wc.",
		over:      sphereList([]float64{-8.3, 19.2, 0}, []float64{-7.7, 19.2, 0}, []float64{-0.1, 6, 0}, []float64{0.1, 6, 0}),
		printed:   varying("Wc = -cos θc/A0", func(at point) value { return either(at("w0") < spherePrintedWc(at), "narrow", "divergent") }),
	}, {
		id: "sphere-fig15", place: "Figure 15, caption", method: sphereByGrid, over: each("contrast", 0.2, 0.1, 0.05), tolerance: 3e-3, slow: true,
		statement: "With W0 = -10 and W1 = 19.2 the radius is π/3 and the gain 4, at every contrast.",
		printed:   exactly(math.Pi/3, 4).as("θc = π/3, G = 4"),
		compute:   sphereDirect(sphereFigure15, 40, func(r sphereRun) value { return num(r.cutoff(), r.gain()) }),
	}, {
		id: "sphere-bias-width", place: "section 3(b)(ii), the paragraph after equation (3.44)", ours: "the biases, and an accuracy of 0.001", over: each("gamma", 0.001, 0.01, 0.1, 0.3), tolerance: 1e-3,
		statement: "With strong modulation a weak bias leaves the width of the response as it is.",
		method:    "The radius is solved for with the bias, at the weights of Figure 15.",
		printed:   exactly(math.Pi / 3).as("θc = π/3"),
		condition: "the bias is weak; the change is of first order in it", within: func(at point) bool { return at("gamma") <= 0.02 },
		compute: func(e *env, at point) (value, error) {
			p := sphere.Defaults()
			p.Eps = at("gamma")
			s, err := p.State(e.ctx)
			if err != nil {
				return value{}, err
			}
			return num(s.Profiles[0].Cutoff()), nil
		},
		assumed: true,
	}, {
		id: "sphere-locking", place: "section 3(b)(ii), the paragraph after equation (3.44)", method: sphereByGrid + " It starts 0.3 radians away.", ours: sphereCases, tolerance: 1e-2, slow: true,
		statement: "A weak bias draws the peak of the response to the stimulus.", over: sphereList([]float64{-5, 6, 0.03}, []float64{-6, 10, 0.1}),
		printed: exactly(1.1, 0.4).as("the peak is at (Θ, Φ)"),
		compute: sphereDirect(sphereAt, 32, func(r sphereRun) value { return num(r.peak.Theta, r.peak.Phi) }),
	}}
}

func sphereStabilityClaims() []claim {
	const method = sphereByGrid + " The equations of the moments are then differenced."
	return []claim{{
		id: "sphere-a12", place: "equation (A12)", slow: true, method: method, ours: sphereCases, over: sphereNarrow, tolerance: 2e-2,
		statement: "The mean and the first moment of a perturbation of a narrow state obey a closed linear system.",
		printed: varying("W = [[W0 (1 - cos θc)/2 - 1, W1 (1 - cos 2θc)/8], [W0 (1 - cos 2θc)/8, W1 (1 - cos³ θc)/6 - 1]]", func(at point) value {
			t, w0, w1 := spherePrintedCutoff(at), at("w0"), at("w1")
			return num(w0*(1-math.Cos(t))/2-1, w1*(1-math.Cos(2*t))/8, w0*(1-math.Cos(2*t))/8, w1*(1-math.Pow(math.Cos(t), 3))/6-1)
		}),
		compute: sphereDirect(sphereAt, 32, func(r sphereRun) value { m := r.rates(); return num(m[0][0], m[0][1], m[1][0], m[1][1]) }),
	}, {
		id: "sphere-a14", place: "equation (A14)", slow: true, method: method, ours: sphereCases, over: sphereMarginal, tolerance: 2e-2,
		statement: "With no bias the determinant of that system factorises.",
		printed: formula("det W = -(W1/8)(1 - cos 2θc)(cos θc + W0 A0)", func(at point) float64 {
			t := spherePrintedCutoff(at)
			return -at("w1") / 8 * (1 - math.Cos(2*t)) * (math.Cos(t) + at("w0")*sphereA0(t))
		}),
		compute: sphereDirect(sphereAt, 32, func(r sphereRun) value { m := r.rates(); return num(m[0][0]*m[1][1] - m[0][1]*m[1][0]) }),
	}, {
		id: "sphere-a15", place: "equation (A15)", slow: true, ours: sphereCases, over: sphereMarginal,
		statement: "The amplitude instability sets in when the weight W1 reaches Wc.",
		method:    method + " The determinant is linear in W0; at its zero, the weight that equals Wc is named.",
		printed:   named("W1"), corrected: named("W0"),
		compute: func(e *env, at point) (value, error) {
			return sphereDirect(sphereAt, 32, func(r sphereRun) value {
				m, wc := r.rates(), spherePrintedWc(at)
				w0 := at("w0") * m[1][1] / ((m[0][0]+1)*m[1][1] - m[0][1]*m[1][0])
				for name, w := range map[string]float64{"W0": w0, "W1": at("w1")} {
					if math.Abs(w-wc) < 0.1 {
						return word(name)
					}
				}
				return word("neither")
			})(e, at)
		},
	}, {
		id: "sphere-a18", place: "equation (A18)", slow: true, method: method, ours: sphereCases, tolerance: 1e-2,
		statement: "A displacement of the peak decays at a rate set by the radius, and is neutral with no bias.",
		over:      sphereList([]float64{-2, 1, 0.5}, []float64{-4, 6, 0.5}, []float64{-2, 6, 0}),
		printed:   formula("-1 + W1 A1(θc)", func(at point) float64 { return at("w1")*sphereA1(spherePrintedCutoff(at)) - 1 }),
		compute:   sphereDirect(sphereAt, 32, func(r sphereRun) value { return num(r.rates()[2][2]) }),
	}}
}

func sphereCurveClaims() []claim {
	const sampled = "The tuning surface of radius π/3 is sampled along a line."
	return []claim{{
		id: "sphere-orientation-width", place: "section 4, the text on Figure 18", method: sampled, over: each("theta", 0.3, 0.5, 0.55, 1.5, 2.59, 2.65),
		statement: "Cells of every orientation are active exactly if the peak is within θc/2 of a pole.",
		printed: varying("Δφ = π for Θ < θc/2 or Θ > π - θc/2", func(at point) value {
			return either(min(at("theta"), math.Pi-at("theta")) < math.Pi/6, "all", "some")
		}),
		compute: func(e *env, at point) (value, error) {
			return either(sphereOrientationWidth(e, at("theta")) == math.Pi, "all", "some"), nil
		},
	}, {
		id: "sphere-orientation-sharpest", place: "section 4, the text on Figure 18", method: sampled, over: each("theta", 0.6, 1, 1.4, 1.8, 2.5),
		statement: "Orientation tuning is sharpest at the equator.", printed: above(0).as("Δφ(Θ) - Δφ(π/2) > 0"), tolerance: 1e-3,
		compute: func(e *env, at point) (value, error) {
			return num(sphereOrientationWidth(e, at("theta")) - sphereOrientationWidth(e, math.Pi/2)), nil
		},
	}, {
		id: "sphere-frequency-width", place: "section 4, the text on Figure 18", method: sampled, over: each("theta", math.Pi/8, math.Pi/3, math.Pi/2, 2.8), tolerance: 1e-3,
		statement: "At the preferred orientation the width in spatial frequency is 2θc, wherever the peak is.",
		printed:   exactly(2 * math.Pi / 3).as("Δθ = 2θc"),
		condition: "the state does not cover a pole, beyond which it goes on at the orthogonal orientation",
		within:    func(at point) bool { return min(at("theta"), math.Pi-at("theta")) > math.Pi/3-1e-9 },
		compute: func(e *env, at point) (value, error) {
			return num(sphereSupport(e, func(theta float64) float64 {
				return sphereCap(at("theta"), math.Pi/3)(sphere.Point{Theta: theta, Phi: math.Pi / 2})
			})), nil
		},
	}, {
		id: "sphere-fig17", place: "section 4(ii) and Figure 17", method: sampled, over: each("theta", math.Pi/3, 2*math.Pi/3).times("degrees", 14, 28),
		statement: "Away from the preferred orientation the preferred spatial frequency moves towards the nearer pole.",
		printed:   varying("down at Θ = π/3, up at 2π/3", func(at point) value { return either(at("theta") < math.Pi/2, "down", "up") }),
		compute: func(e *env, at point) (value, error) {
			peak, _ := scalar.Scan(func(theta float64) float64 {
				return sphereCap(at("theta"), math.Pi/3)(sphere.Point{Theta: theta, Phi: math.Pi/2 + at("degrees")*math.Pi/180})
			}, 0, math.Pi, pick(e, 50, 100), 1e-8)
			return either(peak < at("theta"), "down", "up"), nil
		},
	}, {
		id: "sphere-inseparable", place: "section 4, the text on Figure 14", over: each("theta", math.Pi/6, math.Pi/3, math.Pi/2), tolerance: 1e-6,
		statement: "The response is no product of a function of θ and a function of φ.",
		method:    "The ratio of the first two singular values of the sampled surface, which is 0 for a product.", printed: above(0),
		compute: func(e *env, at point) (value, error) {
			n := pick(e, 24, 36)
			surface := mat.NewDense(n, n, nil)
			surface.Apply(func(i, j int, _ float64) float64 {
				return sphereCap(at("theta"), math.Pi/3)(sphere.Point{Theta: math.Pi * float64(i) / float64(n), Phi: math.Pi * float64(j) / float64(n)})
			}, surface)
			var svd mat.SVD
			if !svd.Factorize(surface, mat.SVDNone) {
				return unsure("the decomposition failed"), nil
			}
			return num(svd.Values(nil)[1] / svd.Values(nil)[0]), nil
		},
	}, {
		id: "sphere-fig14", place: "section 4, on Figure 14", over: each("theta", math.Pi/2, math.Pi/3), tolerance: 0.06,
		statement: "The peaks at Θ = π/2 and π/3 both lie at about 1.2 cycles a degree.",
		method:    "Equation (2.1) is inverted, for the band from 0.5 to 8 of the paper's figures.", printed: exactly(1.2),
		corrected: formula("2 at π/2, and 1.2 at π/3", func(at point) float64 { return map[bool]float64{true: 2, false: 1.2}[at("theta") > 1.5] }),
		compute:   func(_ *env, at point) (value, error) { return num(sphere.Defaults().Preferred(at("theta"))), nil },
	}}
}
