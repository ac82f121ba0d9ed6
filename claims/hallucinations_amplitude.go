package claims

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/models/shifttwist"
	"github.com/bifurc/bifurc/planforms"
)

// Section 6 of Bressloff, Cowan, Golubitsky, Thomas and Wiener (2001). Its γ0 : 2γθ is our g : h.

// A twistSetting is a figure's model with another β and sigmoid, on a lattice.
type twistSetting struct {
	model       shifttwist.Params
	beta, shift float64 // shift is gain × threshold, which is all that signs and ratios depend on
	lattice     planforms.Lattice
}

// twistThresholds are the choices of gain × threshold, which section 6.1 takes to be small.
var twistThresholds = []choice{chosen("gain_threshold", 0, 0.02)}

var twistOnset = sharedBy(func(_ *env, p shifttwist.Params) (*shifttwist.Onset, error) { return p.Onset() })

func (s twistSetting) onset(e *env) (*shifttwist.Onset, error) {
	p := s.model
	p.Beta = s.beta
	onset, err := twistOnset(e, p)
	if err != nil {
		return nil, err
	}
	if pick(e, false, true) {
		onset = onset.Refined()
	}
	return onset.WithRate(p.Gain, s.shift/p.Gain)
}

var twistEquation = sharedBy(func(e *env, s twistSetting) (*planforms.Equation, error) {
	onset, err := s.onset(e)
	if err != nil {
		return nil, err
	}
	return planforms.NewEquation(e.ctx, onset, s.lattice, 0)
})

var twistDiagram = sharedBy(func(e *env, s twistSetting) ([]continuation.Branch, error) {
	equation, err := twistEquation(e, s)
	if err != nil {
		return nil, err
	}
	low, high := equation.Range()
	return equation.Diagram(e.ctx, low, high)
})

func twistRhombic(degrees float64) planforms.Lattice {
	return planforms.Lattice{Kind: groups.Rhombic, Angle: degrees * twistDegree}
}

// twistStable names the planforms that are stable at onset.
func twistStable(e *env, s twistSetting) (value, error) {
	equation, err := twistEquation(e, s)
	if err != nil {
		return value{}, err
	}
	var names []string
	for _, p := range equation.Planforms {
		switch p.Stability {
		case planforms.Undecided:
			return unsure(p.Reason()), nil
		case planforms.Stable:
			names = append(names, p.Name)
		}
	}
	return either(names == nil, "none", strings.Join(names, " and ")), nil
}

// twistOverlap returns the mean of the product of u(φ - shift) over the shifts: Γ2 or Γ3.
func twistOverlap(u shifttwist.Critical, shifts ...float64) (mean float64) {
	const points = 128
	for i := range points {
		product := 1.0 / points
		for _, shift := range shifts {
			product *= u.Eigenfunction(math.Pi*float64(i)/points - shift)
		}
		mean += product
	}
	return mean
}

func twistGamma2(_ float64, u shifttwist.Critical) float64 {
	return twistOverlap(u, 0, 2*math.Pi/3, -2*math.Pi/3)
}

func twistGamma3(order int) computation {
	return func(e *env, at point) (value, error) {
		return twistSeries(e, at, order, func(_ float64, u shifttwist.Critical) float64 {
			return twistOverlap(u, 0, 0, at("theta"), at("theta"))
		})
	}
}

// twistExcess is the first-order term of 2Γ3(2π/3) - Γ3(0).
func twistExcess(e *env, at point) (value, error) {
	return twistSeries(e, at, 1, func(_ float64, u shifttwist.Critical) float64 {
		return 2*twistOverlap(u, 0, 0, 2*math.Pi/3, 2*math.Pi/3) - twistOverlap(u, 0, 0, 0, 0)
	})
}

// twistBulkSeries sums over the non-contoured harmonics, with the factor 2 that (3.25) lacks.
func twistBulkSeries(text string, weight func(m float64, at point) float64) expectation {
	return formula(text+", with (3.25) mended", func(at point) (sum float64) {
		s := twistSymbolsAt(at)
		for m := 1; m <= twistTerms; m++ {
			sum += 4 * s.bulk(m) * s.bulk(m) * weight(float64(m), at)
		}
		return sum
	})
}

// twistThirdHarmonic is the coefficient of cos 6φ or sin 6φ in the exact critical eigenfunction.
func twistThirdHarmonic(figure float64) computation {
	return asking(twistCritical, fixed(twistParams(figure)), func(_ point, c shifttwist.Critical) value { return num(c.Harmonics[3]) })
}

// twistCompare evaluates a function of an equation's coefficients and of its onset.
func twistCompare(e *env, s twistSetting, f func(*planforms.Equation, *shifttwist.Onset) value) (value, error) {
	equation, err := twistEquation(e, s)
	if err != nil {
		return value{}, err
	}
	onset, err := s.onset(e)
	if err != nil {
		return value{}, err
	}
	return f(equation, onset), nil
}

func twistDifference(equation *planforms.Equation, _ *shifttwist.Onset) value {
	return num(equation.Value("h") - equation.Value("g"))
}

// twistMedium is a scalar field made to have given coefficients on the hexagonal lattice. It passes the waves of
// length 1 and 2 alone, so that h = -6 s3, η = 2 s2, and the response at 2 sets g.
type twistMedium struct{ g, h, eta float64 }

func (twistMedium) Weights() []float64      { return []float64{1} }
func (twistMedium) Wavenumber() float64     { return 1 }
func (twistMedium) Shape(float64) []float64 { return []float64{1} }
func (twistMedium) Odd() bool               { return false }
func (m twistMedium) Taylor(n int) float64  { return map[int]float64{2: m.eta / 2, 3: -m.h / 6}[n] }

func (m twistMedium) Coupling(k [2]float64) mat.Matrix {
	response := (m.h - 2*m.g) / (m.eta * m.eta)
	return mat.NewDense(1, 1, []float64{map[float64]float64{1: 1, 4: response / (1 + response)}[math.Round(k[0]*k[0]+k[1]*k[1])]})
}

var twistCubic = sharedBy(func(e *env, m twistMedium) ([]continuation.Branch, error) {
	equation, err := planforms.NewEquation(e.ctx, m, twistLattice(6), 3)
	if err != nil {
		return nil, err
	}
	return equation.Diagram(e.ctx, -0.25, 1)
})

// twistBranch finds the first branch with a stable stretch whose name starts with the given word.
func twistBranch(branches []continuation.Branch, name string) (b continuation.Branch, stable [2]float64, found bool) {
	for _, b := range branches {
		if ranges := planforms.StableRanges(b); strings.HasPrefix(b.Name, name) && len(ranges) > 0 {
			return b, ranges[0], true
		}
	}
	return b, stable, false
}

// twistOnBranch answers from such a branch of the cubic equation (6.5) with the case's coefficients.
func twistOnBranch(name string, f func(b continuation.Branch, stable [2]float64) value) computation {
	return func(e *env, at point) (value, error) {
		branches, err := twistCubic(e, twistMedium{at("gamma0"), 2 * at("gamma"), at("eta")})
		if b, stable, found := twistBranch(branches, name); found {
			return f(b, stable), err
		}
		return word("never stable"), err
	}
}

func twistRollBound(text string, mended bool) expectation {
	return formula(text, func(at point) float64 {
		bound := math.Pow(at("eta")/(at("gamma0")-2*at("gamma")), 2)
		if mended {
			bound *= at("gamma0")
		}
		return bound
	})
}

// twistFullModel solves for an odd planform of Figure 16's model at the case's λ, and judges its stability.
func twistFullModel(vector ...complex128) computation {
	return func(e *env, at point) (value, error) {
		p := shifttwist.Defaults()
		p.Reach, p.Orientations, p.Threshold = pick(e, 4.0, 6), pick(e, 18, 24), at("gain_threshold")/p.Gain
		family, err := shifttwist.NewFamily(p, "mu", shifttwist.Options{Threads: 1})
		if err != nil {
			return value{}, err
		}
		guess, waves := slices.Clone(vector), 0.0
		for _, c := range vector {
			waves += real(c * c)
		}
		for j := range guess {
			guess[j] *= complex(math.Sqrt(at("lambda")/(6*waves)), 0)
		}
		problem, state, err := family.Planform(guess, true)
		if err != nil {
			return value{}, err
		}
		state.P *= 1 + at("lambda")
		if state, err = continuation.Solve(e.ctx, problem, state); err != nil {
			return value{}, err
		}
		s, err := continuation.Analyze(e.ctx, problem, state)
		if err == nil && (s.Neutral != 2 || s.Unstable == 0 && s.Undecided > 0) {
			return unsure(fmt.Sprintf("%d neutral and %d undecided modes", s.Neutral, s.Undecided)), nil
		}
		return either(s.Unstable == 0, "stable", "unstable"), err
	}
}

func init() { addClaims(twistCoefficientClaims()...) }

func twistCoefficientClaims() []claim {
	const series = "quadrature of the exact eigenfunction, differentiated in β by five-point differences"
	const reduction = "Lyapunov-Schmidt reduction with the slaved modes"
	hexagonal := twistLattice(6)
	at1 := func(figure float64) cases { return each("figure", figure).times("q", 1, 1.5) }
	third := func(text string, sign float64) expectation {
		return formula(text, func(at point) float64 { return sign * twistSymbolsAt(at).u(3) })
	}
	cross := func(text string, sign float64) expectation {
		return formula(text, func(at point) float64 { return sign * twistSymbolsAt(at).u(3) * math.Cos(4*at("theta")) / 2 })
	}
	weak := func(scale float64) computation {
		return func(e *env, at point) (value, error) {
			return twistCompare(e, twistSetting{twistModel(at), 1e-4, 0, twistRhombic(at("degrees"))}, func(q *planforms.Equation, o *shifttwist.Onset) value {
				return num((q.Value("h") - q.Value("g")) / (-3 * o.Taylor(3) * scale))
			})
		}
	}
	return []claim{{
		id: "hallucinations-6.3", place: "equations (6.3) and (6.4)", slow: true, ours: twistGain, method: reduction + ", g and h over 3|s3|Γ3",
		statement: "The cubic coefficients are the overlaps Γ3 times the sigmoid's cubic term",
		over:      each("figure", 16, 17).times("gain_threshold", 0, 0.4), printed: exactly(1, 2),
		condition: "σ2 is negligible; odd modes need that too, for σ2² drives slaved modes", within: func(at point) bool { return at("gain_threshold") == 0 },
		compute: func(e *env, at point) (value, error) {
			return twistCompare(e, twistSetting{twistModel(at), 0.4, at("gain_threshold"), twistLattice(4)}, func(q *planforms.Equation, o *shifttwist.Onset) value {
				unit := -3 * o.Taylor(3)
				return num(q.Value("g")/(unit*twistOverlap(o.Critical, 0, 0, 0, 0)), q.Value("h")/(unit*twistOverlap(o.Critical, 0, 0, math.Pi/2, math.Pi/2)))
			})
		},
		assumed: true,
	}, {
		id: "hallucinations-6.6", place: "equation (6.6)", slow: true, ours: twistGain, method: reduction + ", η over s2 Γ2",
		statement: "The quadratic coefficient is the overlap Γ2 times the sigmoid's quadratic term, in the units in which (6.3) holds",
		over:      each("figure", 17, 18), printed: exactly(1), corrected: exactly(2).as("2, for the two orders of c2 and c3"),
		compute: func(e *env, at point) (value, error) {
			return twistCompare(e, twistSetting{twistModel(at), 0.4, at("gain_threshold"), hexagonal}, func(q *planforms.Equation, o *shifttwist.Onset) value {
				return num(q.Value("eta") / (o.Taylor(2) * twistGamma2(0, o.Critical)))
			})
		},
		choices: append([]choice{chosen("gain_threshold", 0.02, 0.1)}, twistInhibitions...),
	}, {
		id: "hallucinations-6.8", place: "equation (6.8)", statement: "The first-order term of Γ2 for even contoured modes", method: series,
		over: at1(17), tolerance: 1e-6, slow: true,
		printed: formula("3 (u2 - u0)/4", func(at point) float64 { s := twistSymbolsAt(at); return 0.75 * (s.u(2) - s.u(0)) }),
		compute: func(e *env, at point) (value, error) { return twistSeries(e, at, 1, twistGamma2) },
	}, {
		id: "hallucinations-6.9", place: "equation (6.9)", statement: "The first-order term of Γ3 for even contoured modes", method: series,
		over: at1(17).times("theta", 0, 0.7), tolerance: 1e-6, slow: true, printed: cross("u3 cos(4θ)/2", 1), compute: twistGamma3(1),
	}, {
		id: "hallucinations-6.11", place: "equation (6.11)", statement: "The first-order term of Γ3 for odd modes", method: series,
		over: at1(16).times("theta", 0, 0.7), tolerance: 1e-6, slow: true, printed: cross("-u3 cos(4θ)/2", -1), compute: twistGamma3(1),
	}, {
		id: "hallucinations-6.12", place: "equation (6.12)", statement: "The second-order term of Γ2 for non-contoured modes", method: series,
		over: at1(18), tolerance: 1e-5, slow: true, ours: twistBulk,
		printed: twistBulkSeries("(3/2) Σ u_m² cos(2mπ/3)", func(m float64, _ point) float64 { return 1.5 * math.Cos(2*m*math.Pi/3) }),
		compute: func(e *env, at point) (value, error) { return twistSeries(e, at, 2, twistGamma2) },
		choices: twistInhibitions,
	}, {
		id: "hallucinations-6.13", place: "equation (6.13)", statement: "The second-order term of Γ3 for non-contoured modes", method: series,
		over: at1(18).times("theta", 0, 0.7), tolerance: 1e-5, slow: true, ours: twistBulk, compute: twistGamma3(2),
		printed: twistBulkSeries("Σ u_m² (1 + 2 cos 2mθ)", func(m float64, at point) float64 { return 1 + 2*math.Cos(2*m*at("theta")) }),
		choices: twistInhibitions,
	}, {
		id: "hallucinations-weak-non-contoured", place: "section 6.2, the two displayed equations before its results", slow: true, tolerance: 1e-3, ours: twistBulk, method: reduction + ", at β = 0.0001",
		statement: "For weak lateral connections and non-contoured modes, 2γθ exceeds γ0 by 1 at any angle",
		over:      each("figure", 18).times("degrees", 40, 80), printed: exactly(1), compute: weak(1),
		choices: twistInhibitions,
	}, {
		id: "hallucinations-weak-contoured", place: "section 6.2, the two displayed equations before its results", slow: true, tolerance: 1e-3, method: reduction + ", at β = 0.0001",
		statement: "For weak lateral connections and contoured modes, 2γθ - γ0 depends on the angle alone", over: each("figure", 16, 17).times("degrees", 40, 80),
		printed: formula("(1 + 2 cos 4θ)/8", func(at point) float64 { return (1 + 2*math.Cos(4*at("degrees")*twistDegree)) / 8 }), compute: weak(4),
	}, {
		id: "hallucinations-even-excess", place: "section 6.3, between equations (6.15) and (6.16)", statement: "The first-order term of 2γ - γ0 for even contoured modes on the hexagonal lattice",
		method: series, over: at1(17), tolerance: 1e-6, slow: true, compute: twistExcess,
		printed: third("+u3", 1), corrected: third("-u3, as (6.9) gives", -1),
	}, {
		id: "hallucinations-6.18", place: "equation (6.18)", statement: "The first-order term of 2γ - γ0 for odd modes on the hexagonal lattice",
		method: series, over: at1(16), tolerance: 1e-6, slow: true, printed: third("+u3", 1), compute: twistExcess,
	}, {
		id: "hallucinations-fig37", place: "Figure 37", statement: "The third harmonic of the critical even eigenfunction is positive",
		method: "exact diagonalisation", slow: true, printed: above(0), compute: twistThirdHarmonic(17),
	}, {
		id: "hallucinations-fig39", place: "Figure 39", statement: "The third harmonic of the critical odd eigenfunction is negative",
		method: "exact diagonalisation", slow: true, printed: below(0), compute: twistThirdHarmonic(16),
	}, {
		id: "hallucinations-even-contoured", place: "section 6.3, between equations (6.15) and (6.16)", slow: true, method: reduction + ", h - g", ours: "gain 4, threshold 0",
		statement: "For the even contoured modes of Figure 17, 2γ exceeds γ0 on the hexagonal lattice", over: each("beta", 0.05, 0.4), printed: above(0),
		command: "bifurc amplitude shift-twist --lattice hexagonal --set spread=60deg",
		compute: func(e *env, at point) (value, error) {
			return twistCompare(e, twistSetting{twistParams(17), at("beta"), at("gain_threshold"), hexagonal}, twistDifference)
		},
		finding: "hallucinations-even-excess",
		choices: twistThresholds,
	}, {
		id: "hallucinations-even-non-contoured", place: "section 6.3, between equations (6.15) and (6.16)", slow: true, method: reduction + ", h - g", ours: twistBulk + "; threshold 0",
		statement: "For non-contoured modes, 2γ exceeds γ0 on the hexagonal lattice", printed: above(0),
		compute: func(e *env, at point) (value, error) {
			return twistCompare(e, twistSetting{twistModel(at), 0.4, at("gain_threshold"), hexagonal}, twistDifference)
		},
		over: each("figure", 18), choices: slices.Concat(twistThresholds, twistInhibitions),
	}, {
		id: "hallucinations-odd-excess", place: "section 6.4, after equation (6.18)", slow: true, method: reduction + ", h - g", ours: "gain 4, threshold 0",
		statement: "For the odd modes of Figure 16, 2γ is below γ0 on the hexagonal lattice", printed: below(0),
		compute: func(e *env, at point) (value, error) {
			return twistCompare(e, twistSetting{twistParams(16), 0.4, at("gain_threshold"), hexagonal}, twistDifference)
		},
		choices: twistThresholds,
	}}
}
