package claims

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/models/sphere"
)

const sphereOurFields = "whether the size of a field follows its own elongation or that at the equator, on which the paper is silent"

var sphereSizing = chosen("own_elongation", 1, 0)

// sphereField returns the receptive field of the cells at a polar angle, with our choice of its size.
func sphereField(at point, theta float64) sphere.ReceptiveField {
	p := sphere.Defaults()
	f := p.ReceptiveField(theta)
	if at("own_elongation") == 0 {
		f.Sigma = sphere.NewReceptiveField(p.Preferred(theta), p.Elongation, p.Surround, p.Alpha).Sigma
	}
	return f
}

// sphereGrating returns the input that a unit grating of the case's frequency ps and of the
// orientation 0.4 gives each cell.
func sphereGrating(at point) sphereFunction {
	return func(q sphere.Point) float64 { return sphereField(at, q.Theta).Response(at("ps"), 0.4-q.Phi) }
}

// spherePrintedProjection is equations (6.11) to (6.13).
func spherePrintedProjection(at point) sphere.Projection {
	integral := func(order int, weight func(float64) float64) float64 {
		return scalar.Integral(func(t float64) float64 { return sphereField(at, t).Harmonic(order, at("ps")) * weight(t) }, 0, math.Pi, 128)
	}
	return sphere.Projection{
		H0: integral(0, math.Sin) / 2,
		H1: 0.75 * integral(0, func(t float64) float64 { return math.Sin(2 * t) }),
		H2: 0.75 * integral(1, func(t float64) float64 { return math.Sin(t) * math.Sin(t) }),
	}
}

// sphereInverse returns the inverse transform of v, cut off outside the band, at the distance r and angle psi.
func sphereInverse(e *env, lo, hi, r, psi float64, v func(k, angle float64) float64) float64 {
	n := pick(e, 64, 96)
	return scalar.Integral(func(k float64) (sum float64) {
		for i := range n {
			angle := math.Pi * float64(i) / float64(n)
			sum += v(k, angle) * math.Cos(k*r*math.Cos(angle-psi))
		}
		return k * sum / (2 * math.Pi * float64(n))
	}, lo, hi, n)
}

// spherePlaid returns the harmonics of two half-contrast stimuli of bias 0.2, at the case's theta and
// at the orientations 0.1 and 0.1 + angle.
func spherePlaid(e *env, at point) (mean float64, tuning [3]float64) {
	return sphereProject(e, func(q sphere.Point) (sum float64) {
		for _, phi := range []float64{0.1, 0.1 + at("angle")} {
			sum += sphere.Stimulus{Contrast: 0.5, Eps: 0.2, Peak: sphere.Point{Theta: at("theta"), Phi: phi}}.At(q)
		}
		return sum
	})
}

func init() {
	addClaims(sphereFieldClaims()...)
	addClaims(sphereProjectionClaims()...)
	addClaims(spherePlaidClaims()...)
}

func sphereFieldClaims() []claim {
	field := sphere.ReceptiveField{Sigma: 0.8, Elongation: 1.5, Surround: 3, Alpha: 0.5}
	peak := func(e *env, f sphere.ReceptiveField, psi float64) float64 {
		k, _ := scalar.Scan(func(k float64) float64 { return f.Response(k, psi) }, 0, 4/f.Sigma, pick(e, 100, 200), 1e-9)
		return k
	}
	return []claim{{
		id: "sphere-5.1", place: "the prefactors of equations (5.1) and (5.5), against (5.2)", over: each("sigma", 0.5, 0.8), ours: "the widths", tolerance: 1e-7,
		statement: "The receptive field with the transform (5.2) has a height inversely proportional to its width.",
		method: "The transform is inverted by quadrature at the centre of the field, and divided by the same at the width 1. " +
			"That leaves out the constant factors, which are unreadable in our text.",
		printed:   formula("1/σ", func(at point) float64 { return 1 / at("sigma") }),
		corrected: formula("1/σ²", func(at point) float64 { return 1 / (at("sigma") * at("sigma")) }),
		compute: func(e *env, at point) (value, error) {
			height := func(sigma float64) float64 {
				f := field
				f.Sigma = sigma
				return sphereInverse(e, 0, 12/sigma, 0, 0, f.Response)
			}
			return num(height(at("sigma")) / height(1)), nil
		},
	}, {
		id: "sphere-5.4", place: "equations (5.3) and (5.4)", over: each("kappa", 1, 1.5).times("alpha", 0.04, 0.25, 0.5, 1), tolerance: 1e-6,
		statement: "The preferred spatial frequency is A over the width of the field.", method: "The transform is maximised along the preferred direction.",
		printed: formula("A² = 4 ln(√α κ σ̂)/(σ̂² - κ⁻²)", func(at point) float64 {
			return math.Sqrt(4 * math.Log(math.Sqrt(at("alpha"))*at("kappa")*3) / (9 - 1/(at("kappa")*at("kappa"))))
		}),
		condition: "α κ² σ̂² > 1; with a weaker surround the peak is at frequency 0",
		within:    func(at point) bool { return 9*at("alpha")*at("kappa")*at("kappa") > 1 },
		compute: func(e *env, at point) (value, error) {
			return num(peak(e, sphere.ReceptiveField{Sigma: 1, Elongation: at("kappa"), Surround: 3, Alpha: at("alpha")}, 0)), nil
		},
	}, {
		id: "sphere-5.7", place: "equations (5.7) and (5.9)", over: each("phi", 0.4, 1), tolerance: 1e-6,
		statement: "Composing the field with the rotation (5.7) makes it prefer the orientation φ.",
		doubt:     "the signs in the matrix are lost; it seems to turn by +φ, and (5.9) needs -φ",
		method:    "The field is composed with the turn by +φ, and its transform at the angle φ is found by quadrature.",
		printed:   formula("U(k, φ) = exp(-σ²k²/2κ²) - α exp(-σ̂²σ²k²/2)", func(point) float64 { return field.Response(1.5, 0) }),
		compute: func(e *env, at point) (value, error) {
			sin, cos := math.Sincos(at("phi"))
			h, sum := pick(e, 0.4, 0.3), 0.0
			for x := -15.0; x < 15; x += h {
				for y := -15.0; y < 15; y += h {
					sum += h * h * field.At(cos*x-sin*y, sin*x+cos*y) * math.Cos(1.5*(cos*x+sin*y))
				}
			}
			return num(sum), nil
		},
	}, {
		id: "sphere-fig21", place: "section 5, last paragraph, and Figure 21", over: each("p", 1, 4).times("psi", math.Pi/8, math.Pi/4, math.Pi/2), tolerance: 1e-6,
		statement: "Away from the preferred orientation the feed-forward input peaks at a lower spatial frequency.",
		method:    "The transform is maximised at that angle, and the frequency is divided by the preferred one.", printed: below(1),
		compute: func(e *env, at point) (value, error) {
			return num(peak(e, sphere.NewReceptiveField(at("p"), 1.5, 3, 0.5), at("psi")) / at("p")), nil
		},
	}, {
		id: "sphere-6.7", place: "equations (6.6) to (6.8)", over: each("k", 1, 2.5).times("n", 0, 1, 2),
		statement: "The harmonics of the transform in orientation are modified Bessel functions.", method: "Quadrature over the angle.",
		printed: formula("U0 = exp(-κ+ z) I0(κ- z) - α exp(-σ̂² z), Un = 2 exp(-κ+ z) In(κ- z)", func(at point) float64 { return field.Harmonic(int(at("n")), at("k")) }),
		compute: func(e *env, at point) (value, error) {
			integral := scalar.Integral(func(psi float64) float64 { return field.Response(at("k"), psi) * math.Cos(2*at("n")*psi) }, 0, math.Pi, pick(e, 32, 48))
			return num(integral * min(2, 1+at("n")) / math.Pi), nil
		},
	}}
}

func sphereProjectionClaims() []claim {
	const method = "The input to each cell is projected on the harmonics by quadrature over the sphere."
	sizing := []choice{sphereSizing}
	p, gratings := sphere.Defaults(), each("ps", 1, 2, 4)
	projected := func(f func(at point, mean float64, tuning [3]float64) value) computation {
		return func(e *env, at point) (value, error) {
			mean, tuning := sphereProject(e, sphereGrating(at))
			return f(at, mean, tuning), nil
		}
	}
	oriented := func(text string, angle float64) expectation {
		return varying(text, func(at point) value {
			h := spherePrintedProjection(at).H2
			return num(h*math.Cos(angle), h*math.Sin(angle))
		})
	}
	feedback := formula("v0 + v1 cos 2(ψ - φ)", func(at point) float64 {
		f := sphereField(at, p.Polar(at("p")))
		return scalar.Integral(func(k float64) float64 {
			u0, x := f.Harmonic(0, k), k*at("r")
			return (math.J0(x) + f.Harmonic(1, k)/u0*math.Jn(2, x)*math.Cos(0.6)) * k / (2 * math.Pi * u0)
		}, p.PMin, p.PMax, 96)
	})
	return []claim{{
		id: "sphere-6.11", place: "equations (6.9) and (6.11) to (6.13)", slow: true, method: method, ours: sphereOurFields, choices: sizing, over: gratings, tolerance: 1e-7,
		statement: "The three coefficients of a grating's projection are single integrals of U0 and U1.",
		printed: varying("h0 = ∫ U0 sin θ/2, h1 = 3∫ U0 sin 2θ/4, h2 = 3∫ U1 sin² θ/4", func(at point) value {
			h := spherePrintedProjection(at)
			return num(h.H0, h.H1, h.H2)
		}),
		compute: projected(func(_ point, mean float64, c [3]float64) value { return num(mean, c[0], math.Hypot(c[1], c[2])) }),
	}, {
		id: "sphere-6.10", place: "equation (6.10)", slow: true, method: method, ours: sphereOurFields, choices: sizing, over: gratings, tolerance: 1e-7,
		statement: "The two oriented coefficients go as the cosine and the sine of the grating's orientation.",
		printed:   oriented("h2 cos φs, h2 sin φs", 0.4), corrected: oriented("h2 cos 2φs, h2 sin 2φs", 0.8),
		compute: projected(func(_ point, _ float64, c [3]float64) value { return num(c[1], c[2]) }),
	}, {
		id: "sphere-6.17", place: "equations (6.15) and (6.17)", method: method, ours: sphereOurFields, choices: sizing, over: gratings, tolerance: 1e-6,
		statement: "The projection peaks at the grating's orientation, and at the polar angle of (h1, h2), taken from 0 to π.",
		printed:   varying("Θ = arctan(h2/h1), Φ = φs", func(at point) value { h := spherePrintedProjection(at); return num(math.Atan2(h.H2, h.H1), 0.4) }),
		compute:   projected(func(_ point, _ float64, c [3]float64) value { return num(sphere.Toward(c).Theta, sphere.Toward(c).Phi) }),
	}, {
		id: "sphere-mismatch", place: "section 6, the paragraph after equation (6.17), and Figure 23", slow: true, method: method, ours: sphereOurFields, choices: sizing, over: gratings, tolerance: 1e-6,
		statement: "The projection does not peak at the grating's spatial frequency.", printed: above(0).as("|Θ - Q(ps)| > 0"),
		compute: projected(func(at point, _ float64, c [3]float64) value {
			return num(math.Abs(sphere.Toward(c).Theta - p.Polar(at("ps"))))
		}),
	}, {
		id: "sphere-7.14", place: "equations (7.13) and (7.14)", over: each("p", 2, 4).times("r", 0, 0.5, 1), ours: sphereOurFields, choices: sizing, printed: feedback,
		statement: "The expansion (7.10) of the feedback filter is the transform of two Bessel integrals.",
		method:    "The expanded filter is inverted by quadrature in the plane.", slow: true,
		compute: func(e *env, at point) (value, error) {
			f := sphereField(at, p.Polar(at("p")))
			return num(sphereInverse(e, p.PMin, p.PMax, at("r"), 0.3, func(k, angle float64) float64 {
				u0 := f.Harmonic(0, k)
				return (1 - f.Harmonic(1, k)/u0*math.Cos(2*angle)) / u0
			})), nil
		},
	}, {
		id: "sphere-7.10", place: "equations (7.9) and (7.10)", over: each("p", 1, 2, 4).times("r", 0, 0.5), printed: feedback, tolerance: 0.03,
		statement: "Those integrals approximate the feedback whose transform is the reciprocal of the receptive field's.",
		method:    "The reciprocal is inverted by quadrature in the plane.", ours: "an accuracy of 3%; " + sphereOurFields, choices: sizing,
		condition: "U1 is much smaller than U0 over the band, as it is for the cells of higher frequency", within: func(at point) bool { return at("p") >= 4 },
		compute: func(e *env, at point) (value, error) {
			f := sphereField(at, p.Polar(at("p")))
			return num(sphereInverse(e, p.PMin, p.PMax, at("r"), 0.3, func(k, angle float64) float64 { return 1 / f.Response(k, angle) })), nil
		},
	}}
}

func spherePlaidClaims() []claim {
	const method = "The sum of the two inputs is projected on the harmonics by quadrature."
	plaids := each("theta", math.Pi/3, 2*math.Pi/3).times("angle", 0.5, 1.2, 2.9)
	return []claim{{
		id: "sphere-8.5", place: "equation (8.5)", method: method, over: each("theta", 0.6, 2).times("angle", math.Pi/2),
		statement: "Two orthogonal gratings drive the nearer pole most.",
		printed:   varying("Cε (cos Θ, 0, 0)", func(at point) value { return num(0.2*math.Cos(at("theta")), 0, 0) }),
		compute:   func(e *env, at point) (value, error) { _, c := spherePlaid(e, at); return num(c[:]...), nil },
	}, {
		id: "sphere-8.7", place: "equations (8.7) and (8.8)", slow: true, method: method, over: plaids,
		statement: "A plaid peaks at the mean orientation, and nearer to a pole than either grating.",
		printed: varying("Φ̄ = (Φ + Φ')/2, tan Θ̄ = cos(Φ - Φ') tan Θ", func(at point) value {
			return num(math.Mod(math.Atan(math.Cos(at("angle"))*math.Tan(at("theta")))+math.Pi, math.Pi), 0.1+at("angle")/2)
		}),
		condition: "the orientations are written so that they differ by at most π/2", within: func(at point) bool { return at("angle") <= math.Pi/2 },
		compute: func(e *env, at point) (value, error) {
			_, c := spherePlaid(e, at)
			return num(sphere.Toward(c).Theta, sphere.Toward(c).Phi), nil
		},
	}, {
		id: "sphere-8.9", place: "equations (8.9) and (8.10)", slow: true, method: method, over: plaids,
		statement: "A plaid has less effective contrast and less bias than one grating.",
		printed: varying("C̄ = C(1 - ε + εΛ), ε̄ = εΛ/(1 - ε + εΛ)", func(at point) value {
			l := math.Hypot(math.Cos(at("theta")), math.Sin(at("theta"))*math.Cos(at("angle")))
			return num(0.8+0.2*l, 0.2*l/(0.8+0.2*l))
		}),
		compute: func(e *env, at point) (value, error) {
			mean, c := spherePlaid(e, at)
			bias := floats.Norm(c[:], 2)
			return num(mean+bias, bias/(mean+bias)), nil
		},
	}, {
		id: "sphere-8.11", place: "equation (8.11) and the sentence after it", over: each("ps", 2, 5),
		statement: "A checkerboard is the sum of two gratings of half its contrast, at ±45° and at √2 times its frequency.",
		method:    "The checkerboard is projected on the waves of a periodic square; each one present gives its frequency, its angle and its amplitude.",
		printed: varying("√2 ps, ∓π/4, Cs/2", func(at point) value {
			return num(math.Sqrt2*at("ps"), -math.Pi/4, 0.5, math.Sqrt2*at("ps"), math.Pi/4, 0.5)
		}),
		compute: func(_ *env, at point) (value, error) {
			const n, absent = 16, 1e-12
			var waves []float64
			for k := range n / 2 * (n - 1) {
				kx, ky, amplitude := float64(k/(n-1)), float64(k%(n-1)-n/2+1), 0.0
				for i := range n * n {
					x, y := 2*math.Pi*float64(i/n)/n, 2*math.Pi*float64(i%n)/n
					amplitude += 2 * math.Cos(at("ps")*x) * math.Cos(at("ps")*y) * math.Cos(kx*x+ky*y) / (n * n)
				}
				if math.Abs(amplitude) > absent {
					waves = append(waves, math.Hypot(kx, ky), math.Atan2(ky, kx), amplitude)
				}
			}
			return num(waves...), nil
		},
	}, {
		id: "sphere-suppression", place: "section 8, the text on Figures 28 and 29, and section 9(iv)", ours: "Θ = π/3, ε = 0.2, and the weights",
		over:      listed("w0 w1", []float64{-2, 1}, []float64{-10, 19.2}).times("test_contrast", 1, 0.5),
		statement: "An orthogonal grating suppresses the response as a whole.",
		method:    "The peak response to a plaid of contrast 1 is divided by that to one grating.", printed: below(1),
		condition: "the one grating has the contrast of both together, as in (8.1); a mask added to a fixed grating raises the peak", assumed: true,
		within: func(at point) bool { return at("test_contrast") == 1 },
		compute: func(e *env, at point) (value, error) {
			p := sphere.Defaults()
			p.W0, p.W1, p.Eps, p.Theta, p.Mask = at("w0"), at("w1"), at("eps"), at("theta"), math.Pi/2
			plaid, err := p.State(e.ctx)
			if err != nil {
				return value{}, err
			}
			p.Mask, p.Contrast = 0, at("test_contrast")
			single, err := p.State(e.ctx)
			if err != nil {
				return value{}, err
			}
			return num(plaid.Profiles[0].At(1) / single.Profiles[0].At(1)), nil
		},
		choices: []choice{chosen("eps", 0.2, 0.05, 0.5), chosen("theta", math.Pi/3, math.Pi/6, math.Pi/2)},
	}}
}
