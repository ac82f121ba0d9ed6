package claims

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/internal/numeric/zone"
	"github.com/bifurc/bifurc/models/bloch"
)

const (
	blochOurs    = "all: the paper has no numbers"
	blochByWaves = "The linear problem is diagonalised in plane waves."
	blochWeak    = 1e-5 // an ε at which the first order holds to four digits
	// blochLocalised is the blochContrast below which we call a mode localised.
	blochLocalised = 0.1
)

var blochEdge = [2]float64{math.Pi, 0}

// blochChoices are the radius of a patch, the depth of the modulation, and the weight of the diagonal patches.
var blochChoices = []choice{chosen("patch", 0.15, 0.3), chosen("d", 0.8, 0.3), chosen("j2", 0.5, 0.2)}

// blochWith returns the model of our choices with the given ε and other changes.
func blochWith(at point, eps float64, changes ...func(*bloch.Params)) bloch.Params {
	p := bloch.Defaults()
	p.Eps, p.Patch, p.D, p.J2 = eps, at("patch"), at("d"), at("j2")
	for _, change := range changes {
		change(&p)
	}
	return p
}

func blochAt(e *env, p bloch.Params) (*bloch.Cortex, error) {
	p.Waves, p.Points = pick(e, 2.0, 3), pick(e, 12, 16)
	return bloch.New(e.ctx, p)
}

var blochOnset = sharedBy(func(e *env, p bloch.Params) (bloch.Onset, error) {
	p.Waves = pick(e, 1.5, 2)
	return p.Onset(e.ctx)
})

// blochV0 is the paper's V_0(k) for our kernel, with the central weight j0.
func blochV0(at point, k [2]float64, j0 float64) float64 {
	x, cx, cy := at("patch")*zone.Norm(k), math.Cos(k[0]), math.Cos(k[1])
	return (j0 + 2*(cx+cy) + 4*at("j2")*cx*cy) * 2 * math.J1(x) / x
}

// blochPair returns the even and the odd mode of the two leading ones at (π, 0).
func blochPair(e *env, p bloch.Params) (even, odd bloch.Mode, err error) {
	c, err := blochAt(e, p)
	if err != nil {
		return even, odd, err
	}
	modes := c.Modes(blochEdge, 2)
	if modes[0].Blob > modes[1].Blob {
		return modes[0], modes[1], nil
	}
	return modes[1], modes[0], nil
}

// blochContrast is 0 for a purely even or odd mode, and 1 for a plane wave.
func blochContrast(m bloch.Mode) float64 { return min(m.Blob, m.Interblob) / max(m.Blob, m.Interblob) }

// blochSplit returns half the difference of their eigenvalues ν, over ε.
func blochSplit(e *env, p bloch.Params) (float64, error) {
	even, odd, err := blochPair(e, p)
	return real(even.Nu-odd.Nu) / (2 * p.Eps), err
}

// blochCoupled is the setting of our choices with a given ε.
func blochCoupled(eps float64) func(point) bloch.Params {
	return func(at point) bloch.Params { return blochWith(at, eps) }
}

func blochCircle(at point) bloch.Params {
	return blochWith(at, at("eps"), func(p *bloch.Params) { p.Kc = at("kc") })
}

func init() {
	for _, c := range slices.Concat(blochBandClaims(), blochMixingClaims(), blochSelectionClaims()) {
		c.ours, c.choices = blochOurs, blochChoices
		addClaims(c)
	}
}

func blochBandClaims() []claim {
	vq := func(at point) float64 { return at("d") / 4 * blochV0(at, blochEdge, 0) }
	// The matrix of (5) is that of the model with ε/μ in place of ε.
	growth := func(text string, mended bool) expectation {
		return formula(text, func(at point) float64 {
			p := blochWith(at, -0.05)
			if !mended {
				p.Eps /= at("mu")
			}
			c, _ := bloch.New(context.Background(), p) // the parameters are valid
			return at("mu")*real(c.Bands(blochEdge)[0]) - 1
		})
	}
	return []claim{{
		id: "bloch-5", place: "equation (5)", over: each("mu", 0.5, 0.8), tolerance: 1e-7, slow: true,
		statement: "The eigenmodes are Bloch waves, whose Fourier coefficients solve a matrix equation.",
		method:    "The leading growth rate of the model on a grid of 2 by 2 cells.",
		printed:   growth("(λ + 1 - μW̃) a_k = ε Σ V_q a_(k-q)", false), corrected: growth("the same with με on the right", true),
		compute: func(e *env, at point) (value, error) {
			c, err := blochAt(e, blochWith(at, -0.05))
			if err != nil {
				return value{}, err
			}
			sheet, err := c.Sheet(2, "mu")
			if err != nil {
				return value{}, err
			}
			spectrum, err := eigen.Rightmost(e.ctx, sheet.Jacobian(sheet.Rest(), at("mu")), eigen.Settings{Above: math.Inf(1), Extra: 1})
			if err != nil {
				return value{}, err
			}
			return num(real(spectrum.Values[0])), nil
		},
	}, {
		id: "bloch-shift", place: "the paragraph on Figure 3(a), after equation (6)", method: blochByWaves, over: listed("kx ky", []float64{2, 1}, []float64{1.5, 0}), tolerance: 1e-4,
		statement: "Inside the zone the lateral connections shift the eigenvalue by ε V0(k), to first order.",
		printed:   formula("V0(k)", func(at point) float64 { return blochV0(at, [2]float64{at("kx"), at("ky")}, 0) }),
		compute: asking(blochAt, blochCoupled(blochWeak), func(at point, c *bloch.Cortex) value {
			k := [2]float64{at("kx"), at("ky")}
			unshifted := complex(c.Local(k), 0)
			nu := slices.MinFunc(c.Bands(k), func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a-unshifted), cmplx.Abs(b-unshifted)) })
			return num(real(nu-unshifted) / blochWeak)
		}),
	}, {
		id: "bloch-7", place: "equation (7)", finding: "bloch-5", over: each("mu", 0.5, 1), tolerance: 1e-4,
		statement: "On an edge of the zone two waves mix through a 2 by 2 matrix, which sets the growth rate of the even mode against the odd one.",
		method:    blochByWaves + " Half the difference of the two growth rates is divided by ε.",
		printed:   formula("-V_Q, from the entries +ε V_Q", func(at point) float64 { return -vq(at) }),
		corrected: formula("μ V_Q, from the entries -με V_Q", func(at point) float64 { return at("mu") * vq(at) }),
		compute: func(e *env, at point) (value, error) {
			split, err := blochSplit(e, blochWith(at, blochWeak))
			return num(at("mu") * split), err
		},
	}, {
		id: "bloch-8", place: "equation (8)", method: blochByWaves, over: each("j0", 0, 4), tolerance: 1e-4,
		statement: "On an edge of the zone the band splits into an even and an odd mode, to first order in ε.",
		printed: varying("V0 ± V_Q", func(at point) value {
			v := blochV0(at, blochEdge, at("j0"))
			return num((1+at("d")/4)*v, (1-at("d")/4)*v)
		}),
		compute: func(e *env, at point) (value, error) {
			even, odd, err := blochPair(e, blochWith(at, blochWeak, func(p *bloch.Params) { p.J0 = at("j0") }))
			return num((real(even.Nu)-1)/blochWeak, (real(odd.Nu)-1)/blochWeak), err
		},
	}, {
		id: "bloch-envelope", place: "the conclusion (ii) and Figure 4", method: blochByWaves, over: each("x", 0.1, 0.3).times("y", 0, 0.4), tolerance: 1e-4,
		statement: "The even and odd modes are standing waves with the amplitudes cos(Q·r/2) and sin(Q·r/2).",
		printed:   varying("√2 |cos πx|, √2 |sin πx|", func(at point) value { s, c := math.Sincos(math.Pi * at("x")); return num(math.Sqrt2*c, math.Sqrt2*s) }),
		compute: func(e *env, at point) (value, error) {
			even, odd, err := blochPair(e, blochWith(at, blochWeak))
			r := [2]float64{at("x"), at("y")}
			return num(cmplx.Abs(even.At(r)), cmplx.Abs(odd.At(r))), err
		},
	}, {
		id: "bloch-fixed-point", place: "the parenthesis before equation (4)", over: each("balanced", 1, 0), printed: exactly(0),
		statement: "With a uniform input, the homogeneous fixed point persists under weak periodic coupling.",
		method:    "The state of rest is solved for on one cell at ε = 0.001, and its range is divided by ε.",
		condition: "the lateral weights sum to zero, or the input cancels their periodic drive; otherwise the state persists but is periodic",
		within:    func(at point) bool { return at("balanced") == 1 },
		compute: func(e *env, at point) (value, error) {
			c, err := blochAt(e, blochWith(at, 1e-3, func(p *bloch.Params) { p.Input, p.J0 = bloch.Uniform, -4*(1+at("j2"))*at("balanced") }))
			if err != nil {
				return value{}, err
			}
			cell, err := c.Sheet(1, "mu")
			if err != nil {
				return value{}, err
			}
			return num((floats.Max(cell.Rest()) - floats.Min(cell.Rest())) / 1e-3), nil
		},
	}, {
		id: "bloch-gap-input", place: "equations (4) and (8)", slow: true, over: each("uniform", 0, 1).times("threshold", 0, 0.25), tolerance: 1e-3,
		statement: "About a homogeneous state of rest, the gap on an edge of the zone is 2ε V_Q.", printed: formula("V_Q", vq),
		method:    "The state of rest is solved for, and the problem linearised about it is diagonalised in plane waves.",
		condition: "the state of rest is homogeneous; a uniform input makes it periodic, which changes the gap at first order where the rate has curvature",
		within:    func(at point) bool { return at("uniform") == 0 },
		compute: func(e *env, at point) (value, error) {
			split, err := blochSplit(e, blochWith(at, blochWeak, func(p *bloch.Params) {
				if p.Threshold = at("threshold"); at("uniform") == 1 {
					p.Input = bloch.Uniform
				}
			}))
			return num(split), err
		},
		assumed: true,
	}}
}

// blochMixingClaims are about wavevectors that lie inside the zone by offset·ε, where W̃ has a slope.
func blochMixingClaims() []claim {
	const kc = 2.5
	inside := func(at point) [2]float64 { return [2]float64{math.Pi - at("offset")*blochWeak, 0} }
	model := func(at point) bloch.Params { return blochWith(at, blochWeak, func(p *bloch.Params) { p.Kc = kc }) }
	local := func(k float64) float64 { return k * k / (kc * kc) * math.Exp(1-k*k/(kc*kc)) }
	return []claim{{
		id: "bloch-7-inside", place: "equations (6) and (7)", over: each("offset", 0.3, 1, 5), tolerance: 1e-3,
		statement: "With its factor and sign mended, the 2 by 2 matrix gives both eigenvalues near an edge of the zone too.",
		method:    blochByWaves + " W̃ on the edge is subtracted from the two leading eigenvalues, and they are divided by ε.",
		printed: varying("the eigenvalues of (7)", func(at point) value {
			k, v := inside(at)[0], blochV0(at, blochEdge, 0)
			split := math.Hypot((local(k)-local(2*math.Pi-k))/(2*blochWeak), at("d")/4*v)
			return num(v+split, v-split)
		}),
		compute: asking(blochAt, model, func(at point, c *bloch.Cortex) value {
			bands, edge := c.Bands(inside(at)), c.Local(blochEdge)
			return num((real(bands[0])-edge)/blochWeak, (real(bands[1])-edge)/blochWeak)
		}),
	}, {
		id: "bloch-mixing", place: "the parenthesis after equation (8)", over: each("offset", 0.01, 0.1, 1, 5),
		statement: "Close to an edge of the zone the even and odd modes mix only slightly.", printed: below(blochLocalised),
		method:    blochByWaves + " For each of the two modes, the lesser of the intensities at a blob and at an interblob is divided by the greater.",
		condition: "the wavevector is close to the edge, which means that W̃ differs by less than the gap; offset is the distance over ε",
		within:    func(at point) bool { return at("offset") <= 0.1 }, assumed: true,
		compute: asking(blochAt, model, func(at point, c *bloch.Cortex) value {
			modes := c.Modes(inside(at), 2)
			return num(blochContrast(modes[0]), blochContrast(modes[1]))
		}),
	}}
}

func blochSelectionClaims() []claim {
	const searched = blochByWaves + " The zone is searched for the fastest growth."
	return []claim{{
		id: "bloch-circle", place: "the second paragraph after equation (4)", subject: OurModel, method: searched, over: listed("eps kc", []float64{0, 2}), tolerance: 1e-6, slow: true,
		statement: "With no lateral connections a whole circle of wavevectors, of radius kc, becomes marginal at μ = 1/W̃(kc).",
		printed:   exactly(1, 2).as("μc = 1, |k| = kc, and none is selected"),
		compute: asking(blochOnset, blochCircle, func(_ point, o bloch.Onset) value {
			if o.Selected {
				return word("a wavevector is selected")
			}
			return num(o.Mu, zone.Norm(o.K[0]))
		}),
	}, {
		id: "bloch-direction", place: "the text on Figure 3(a)", method: searched, over: each("eps", -0.002, 0.002).times("kc", 2), tolerance: 1e-2, slow: true,
		statement: "Well inside the zone the critical wavevector is the point of the circle at which ε V0 is greatest.",
		printed: varying("the maximum of ε V0 on |k| = kc", func(at point) value {
			on := func(t float64) [2]float64 { return [2]float64{2 * math.Cos(t), 2 * math.Sin(t)} }
			t, _ := scalar.Scan(func(t float64) float64 { return at("eps") * blochV0(at, on(t), 0) }, 0, math.Pi/4, 20, 1e-6)
			return num(on(t)[0], on(t)[1])
		}),
		compute: asking(blochOnset, blochCircle, func(_ point, o bloch.Onset) value { return num(o.K[0][:]...) }),
	}, {
		id: "bloch-count", place: "the text on Figure 3(a)", method: searched, over: each("hexagonal", 0, 1), slow: true,
		statement: "Two pairs of waves are selected on the square lattice, and three on the hexagonal one.",
		printed:   formula("N = 2, or 3 if hexagonal", func(at point) float64 { return 2 + at("hexagonal") }),
		compute: asking(blochOnset, func(at point) bloch.Params {
			return blochWith(at, -0.002, func(p *bloch.Params) { p.Kc, p.Lattice = 2, crystalOn(at("hexagonal")).Lattice })
		}, func(_ point, o bloch.Onset) value { return num(float64(len(o.K)) / 2) }),
	}, {
		id: "bloch-localised", place: "the conclusion (ii)", slow: true,
		statement: "For certain critical wavenumbers the pattern is localised on the blobs or between them.", printed: below(blochLocalised),
		method: searched + " The lesser of the intensities at a blob and at an interblob is divided by the greater. One example settles " +
			"the claim: we try circles that touch the zone's edges, cross them and pass through its corners, with both signs of ε.",
		compute: func(e *env, at point) (value, error) {
			least := 1.0
			for _, trial := range each("kc", math.Pi, 3.5, math.Pi*math.Sqrt2).times("eps", -0.05, 0.05).rows {
				o, err := blochOnset(e, blochWith(at, trial[1], func(p *bloch.Params) { p.Kc = trial[0] }))
				least = min(least, blochContrast(o.Mode))
				if err != nil || least < blochLocalised {
					return num(least), err
				}
			}
			return num(least), nil
		},
	}, {
		id: "bloch-locus", place: "equation (8), and the rest of its paragraph", method: blochByWaves + " The leading mode at (π, 0) is located.",
		statement: "The even mode, which sits on the blobs, leads exactly if ε V_Q is positive.", aside: "the sign of ε alone does not decide it",
		over: each("eps", -0.05, 0.05).times("j0", 0, 4).times("sign_of_d", 1, -1),
		printed: varying("blob if ε V_Q > 0", func(at point) value {
			return either(at("eps")*at("sign_of_d")*blochV0(at, blochEdge, at("j0")) > 0, "blob", "interblob")
		}),
		compute: asking(blochAt, func(at point) bloch.Params {
			return blochWith(at, at("eps"), func(p *bloch.Params) { p.J0, p.D = at("j0"), p.D*at("sign_of_d") })
		}, func(_ point, c *bloch.Cortex) value { return word(string(c.Modes(blochEdge, 1)[0].Locus)) }),
	}}
}
