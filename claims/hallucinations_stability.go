package claims

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/planforms"
)

// The stability statements in sections 6.2 to 6.4 of Bressloff, Cowan, Golubitsky, Thomas and Wiener (2001).

func init() {
	const (
		isotypic = "eigenvalues of the exact amplitude equation in each isotypic component, against perturbations on that lattice"
		cubic    = "continuation of the cubic equation"
		full     = "Newton's method and eigenvalues of the full model on the hexagonal lattice"
	)
	hexagonal := twistLattice(6)
	shiftBelow := func(limit float64) func(point) bool {
		return func(at point) bool { return math.Abs(at("gain_threshold")) < limit }
	}
	odd := func(at point) twistSetting {
		return twistSetting{twistParams(16), 0.4, at("gain_threshold"), hexagonal}
	}
	stableOnSquares := func(e *env, at point) (value, error) {
		return twistStable(e, twistSetting{twistModel(at), 0.4, at("gain_threshold"), twistLattice(4)})
	}
	coefficients := listed("gamma0 gamma eta", []float64{1.5, 2, 0.5}, []float64{2, 2.5, -0.8})
	addClaims(claim{
		id: "hallucinations-squares-non-contoured", place: "section 6.2, its first result", slow: true, method: isotypic, ours: twistBulk + "; " + twistGain,
		statement: "Of the non-contoured planforms on the square lattice, rolls are stable and squares are not",
		over:      each("figure", 18).times("gain_threshold", 0, 0.02, 0.065, 0.067), printed: named("rolls"),
		condition: "σ2 is small, which needs a threshold near zero (section 6.1)", within: shiftBelow(0.05),
		compute: stableOnSquares,
		choices: twistInhibitions,
		assumed: true,
	}, claim{
		id: "hallucinations-squares-contoured", place: "section 6.2, its second result", slow: true, method: isotypic, ours: twistGain,
		statement: "Of the contoured planforms on the square lattice, rolls are stable and squares are not",
		over:      each("figure", 16, 17).times("gain_threshold", 0, 0.4, 0.9), printed: named("rolls"),
		condition: "σ2 is small, which needs a threshold near zero (section 6.1)", within: shiftBelow(0.5),
		compute: stableOnSquares,
		assumed: true,
	}, claim{
		id: "hallucinations-rhombs", place: "section 6.2, its second result", slow: true, method: isotypic, ours: "gain 4, threshold 0",
		statement: "Contoured rhombs are stable at angles between 30° and 60°, and rolls at other angles",
		over:      each("figure", 16, 17).times("beta", 0.05, 0.4).times("degrees", 20, 29, 31, 45, 59, 61, 75),
		printed:   varying("rhombs for π/6 < θ < π/3", func(at point) value { return either(at("degrees") > 30 && at("degrees") < 60, "rhombs", "rolls") }),
		condition: "the lateral connections are weak",
		within:    func(at point) bool { return at("beta") < 0.1 },
		compute: func(e *env, at point) (value, error) {
			return twistStable(e, twistSetting{twistModel(at), at("beta"), at("gain_threshold"), twistRhombic(at("degrees"))})
		},
		assumed: true, choices: twistThresholds,
	}, claim{
		id: "hallucinations-6.15", place: "equation (6.15)", slow: true, method: cubic, over: coefficients,
		statement: "The stable hexagons have the phase 0 if η is positive, and π if it is negative",
		printed:   varying("by the sign of η", func(at point) value { return either(at("eta") > 0, "hexagons (0)", "hexagons (pi)") }),
		compute:   twistOnBranch("hexagons", func(b continuation.Branch, _ [2]float64) value { return word(b.Name) }),
	}, claim{
		id: "hallucinations-6.16", place: "equation (6.16)", slow: true, method: cubic + ", up to Λ = 1", over: coefficients,
		statement: "The amplitude of those hexagons",
		printed: formula("(|η| + √(η² + 4(γ0 + 4γ)Λ))/(2(γ0 + 4γ))", func(at point) float64 {
			sum := at("gamma0") + 4*at("gamma")
			return (math.Abs(at("eta")) + math.Sqrt(at("eta")*at("eta")+4*sum)) / (2 * sum)
		}),
		compute: twistOnBranch("hexagons", func(b continuation.Branch, _ [2]float64) value {
			return num(planforms.Amplitude(b.Points[len(b.Points)-1].X))
		}),
	}, claim{
		id: "hallucinations-6.16-range", place: "section 6.3, after (6.16)", slow: true, method: cubic, over: coefficients,
		statement: "The range of Λ over which those hexagons are stable",
		printed: varying("from -η²/(4(γ0 + 4γ)) to 2η²(γ0 + γ)/(γ0 - 2γ)²", func(at point) value {
			self, cross, square := at("gamma0"), at("gamma"), at("eta")*at("eta")
			return num(-square/(4*(self+4*cross)), 2*square*(self+cross)/math.Pow(self-2*cross, 2))
		}),
		compute: twistOnBranch("hexagons", func(_ continuation.Branch, stable [2]float64) value { return num(stable[:]...) }),
	}, claim{
		id: "hallucinations-6.17", place: "equation (6.17)", slow: true, method: cubic, over: coefficients,
		statement: "The value of Λ up to which rolls are unstable to hexagons",
		printed:   twistRollBound("η²/(γ0 - 2γ)²", false), corrected: twistRollBound("γ0 η²/(γ0 - 2γ)²", true),
		compute: twistOnBranch("rolls", func(_ continuation.Branch, stable [2]float64) value { return num(stable[0]) }),
	}, claim{
		id: "hallucinations-rectangles", place: "section 6.3, last sentence, and Figure 38", slow: true, method: cubic, over: coefficients,
		statement: "A secondary branch of rectangles links the points where hexagons and rolls change stability", printed: named("rectangles"),
		compute: func(e *env, at point) (value, error) {
			branches, err := twistCubic(e, twistMedium{at("gamma0"), 2 * at("gamma"), at("eta")})
			_, hexagons, _ := twistBranch(branches, "hexagons")
			_, rolls, _ := twistBranch(branches, "rolls")
			for _, b := range branches {
				meets := func(lambda float64) bool {
					there := func(p continuation.Point) bool { return p.Special != nil && math.Abs(p.P-lambda) < 1e-7 }
					return there(branches[b.Parent].Points[b.Origin]) || slices.ContainsFunc(b.Points, there)
				}
				if b.Depth == 2 && meets(hexagons[1]) && meets(rolls[0]) {
					return word(b.Name), err
				}
			}
			return word("no link"), err
		},
	}, claim{
		id: "hallucinations-fig38", place: "section 6.3, its result after (6.17), and Figure 38", slow: true, ours: twistBulk + "; gain 4, threshold 0.005",
		statement: "Even hexagons appear first, below the onset, and later give way to rolls, with contours or without",
		method:    "continuation of the exact cubic equation", over: each("figure", 17, 18), printed: named("hexagons, then rolls"),
		command: "bifurc amplitude shift-twist --lattice hexagonal --set spread=60deg --set threshold=0.005",
		compute: func(e *env, at point) (value, error) {
			branches, err := twistDiagram(e, twistSetting{twistModel(at), 0.4, at("gain_threshold"), hexagonal})
			_, hexagons, found := twistBranch(branches, "hexagons")
			if !found || hexagons[0] >= 0 {
				return word("no stable hexagons below the onset"), err
			}
			_, rolls, found := twistBranch(branches, "rolls")
			return either(found && rolls[1] > hexagons[1], "hexagons, then rolls", "hexagons only"), err
		},
		choices: append([]choice{chosen("gain_threshold", 0.02, 0.005)}, twistInhibitions...),
		finding: "hallucinations-even-excess",
	}, claim{
		id: "hallucinations-odd-branches", place: "section 6.4, second sentence", slow: true, method: isotypic, ours: twistGain,
		statement: "Four odd planforms branch supercritically on the hexagonal lattice", over: each("gain_threshold", 0, 0.637, 0.745), printed: exactly(4),
		condition: "σ2 is small, which needs a threshold near zero (section 6.1)", within: shiftBelow(0.7),
		compute: asking(twistEquation, odd, func(_ point, equation *planforms.Equation) value {
			return num(lists.Count(equation.Planforms, func(p planforms.Planform) bool { return p.Criticality == planforms.Supercritical }))
		}),
		assumed: true,
	}, claim{
		id: "hallucinations-fig40", place: "section 6.4, its result, and Figure 40", slow: true, method: isotypic + ", to quintic order", ours: twistGain,
		statement: "At onset either the odd hexagons or the triangles are stable, and nothing else; the paper leaves open which",
		over:      each("gain_threshold", 0, 0.637, 0.744, 0.745), printed: named("one of the two"),
		condition: "σ2 is small, which needs a threshold near zero (section 6.1)", within: shiftBelow(0.7),
		compute: func(e *env, at point) (value, error) {
			stable, err := twistStable(e, odd(at))
			if stable.text == "hexagons" || stable.text == "triangles" {
				stable = word("one of the two")
			}
			return stable, err
		},
		assumed: true,
		remark: func(e *env, _ point) (string, error) {
			var parts []string
			for _, shift := range []float64{0, 0.636, 0.637} {
				stable, err := twistStable(e, twistSetting{twistParams(16), 0.4, shift, hexagonal})
				if err != nil {
					return "", err
				}
				parts = append(parts, fmt.Sprintf("%s at %g", stable, shift))
			}
			return "the stable ones are " + strings.Join(parts, ", "), nil
		},
	}, claim{
		id: "hallucinations-odd-hexagons", place: "section 6.4, its result, and Figure 40", slow: true, method: full, ours: "gain 4, threshold 0",
		statement: "Close to onset one odd branch, which here is the hexagons, is stable in the full model", over: each("lambda", 0.001, 0.0055, 0.0058), printed: named("stable"),
		condition: "μ is close to onset; lambda is μ/μ_c - 1", within: func(at point) bool { return at("lambda") < 0.002 },
		compute: twistFullModel(1, 1, 1),
		assumed: true, choices: twistThresholds,
	}, claim{
		id: "hallucinations-patchwork-quilt", place: "section 6.4, its result, and Figure 40", slow: true, method: full, ours: "gain 4, threshold 0",
		statement: "Close to onset the patchwork quilt is unstable", over: each("lambda", 0.001, 0.0022, 0.0024), printed: named("unstable"),
		condition: "μ is close to onset; lambda is μ/μ_c - 1", within: func(at point) bool { return at("lambda") < 0.002 },
		compute: twistFullModel(0, 1, -1),
		assumed: true, choices: twistThresholds,
	})
}
