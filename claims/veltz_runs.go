package claims

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/planforms"
)

// What Veltz, Chossat and Faugeras report of their own runs, in sections 4.2, 4.3 and 5.

const veltzExample = "bifurc torus examples/pinwheel-report.toml --set grid=96"

func init() {
	for _, c := range slices.Concat(veltzSquareRuns(), veltzHexagonalRuns()) {
		c.subject, c.slow, c.ours = cmp.Or(c.subject, AuthorsRuns), true, veltzOurSetting+c.ours
		addClaims(c)
	}
}

func veltzCycleCount(_ point, cycles []planforms.TorusCycle) value { return num(len(cycles)) }

func veltzSquareRuns() []claim {
	weaker := veltzRunChoices(0.02)
	return []claim{{
		id: "veltz-remark-4", place: "Remark 4, last sentence", choices: weaker,
		statement: "In the run of Figure 3 there is a saddle at (π/2, 0).",
		method:    veltzFullMethod + "; the phase of the nearest saddle over π", printed: exactly(0.5, 0),
		aside:   "with anisotropy no symmetry holds the saddle there, but it is nearer than a figure can show",
		command: veltzExample + " --table equilibria",
		compute: asking(veltzPortrait, veltzFigure3.run, func(_ point, p pinwheel.Portrait) value {
			saddles := slices.DeleteFunc(p.Zeros(), func(z planforms.TorusZero) bool { return z.Type != planforms.Saddle })
			nearest := veltzNearest(saddles, planforms.Phase{math.Pi / 2}).Phase
			return num(nearest[0]/math.Pi, nearest[1]/math.Pi)
		}),
	}, {
		id: "veltz-4.2-minimal", place: "section 4.2, the two paragraphs before Remark 4, and Figure 3", choices: weaker,
		statement: "The run of Figure 3 has the least number of equilibria that Proposition 4.2 allows.",
		method:    veltzFullMethod, printed: exactly(8), command: veltzExample + " --table count",
		compute: func(e *env, at point) (value, error) { return veltzCount(veltzPortrait(e, veltzFigure3.run(at))) },
		remark: func(e *env, at point) (string, error) {
			p, err := veltzPortrait(e, veltzFigure3.run(at))
			translations, failure := veltzTranslations(e, veltzFigure3.run(at))
			if err := errors.Join(err, failure); err != nil {
				return "", err
			}
			return fmt.Sprintf("ours are %g to a cell of the network's own lattice, which may be what the figure shows",
				float64(len(p.Equilibria))/translations.numbers[0]), nil
		},
	}, {
		id: "veltz-4.2-torus", place: "Figure 3, caption", choices: append(veltzRunChoices(0.02, 1), chosen("model_defaults", 0, 1)),
		statement: "The torus of spots survives the long-range connections at eps = 0.001.",
		method:    "the full equation is solved across the torus at every phase", printed: named("survives"),
		compute: func(e *env, at point) (value, error) {
			s := veltzFigure3.run(at)
			if at("model_defaults") == 1 {
				s = s.with(veltzDefault)
			}
			_, err := veltzPortrait(e, s)
			if errors.Is(err, pinwheel.ErrBroken) {
				return word("breaks"), nil
			}
			return word("survives"), err
		},
	}, {
		id: "veltz-4.2-cycles", place: "section 4.2, the paragraph before Remark 4, and Figure 4", choices: weaker, ours: "; θ0 = π/8",
		statement: "With G = sin and no mirror, the run of Figure 4 has a limit cycle round a focus.",
		method:    "the number of fixed points of the return maps of the reduced flow", printed: atLeast(1),
		compute: asking(veltzCycles, veltzFigure4.run, veltzCycleCount),
	}, {
		id: "veltz-4.2-imaginary", place: "section 4.2, the paragraph before Remark 4", choices: weaker,
		over: each("theta0", math.Pi/32, math.Pi/8, 0.7), ours: "; θ0; an order of magnitude is the nearest power of ten",
		statement: "With G = cos and no mirror, the imaginary parts at the foci are at least three orders of magnitude below the real ones.",
		method:    "the logarithm of their largest ratio in the first-order flow", printed: atMost(-2.5).as("10^-3 or less"),
		compute: func(e *env, at point) (value, error) {
			s := veltzFigure3.run(at)
			s.theta0 = at("theta0")
			zeros, err := veltzFirstOrderZeros(e, s)
			largest := 0.0
			for _, z := range zeros {
				largest = max(largest, math.Abs(imag(z.Eigenvalues[0])/real(z.Eigenvalues[0])))
			}
			return num(math.Log10(largest)), err
		},
	}, {
		id: "veltz-4.2-two-portraits", place: "section 4.2, the sentence before Remark 4", choices: weaker, ours: "; the values of χ and θ0",
		statement: "Up to a reversal of time and the presence of cycles, only the two portraits of Figures 3 and 4 occur.",
		method: veltzFirstOrderMethod + ", for both schemes, both G, and a grid of χ and θ0; " +
			"the number of different counts of saddles and of other equilibria",
		printed: atMost(2),
		compute: func(e *env, at point) (value, error) {
			seen := map[[2]int]bool{}
			grid := each("bressloff", 0, 1).times("sin", 0, 1).times("chi", 0.2, 1).times("theta0", 0, math.Pi/8)
			for i := range grid.count() {
				s, here := veltzFigure3.run(at), grid.point(i)
				s.scheme, s.sin = []string{"appendix-p", "appendix-b"}[int(here("bressloff"))], here("sin") == 1
				s.chi, s.theta0 = here("chi"), here("theta0")
				zeros, err := veltzFirstOrderZeros(e, s)
				if err != nil {
					return value{}, err
				}
				seen[[2]int{len(zeros), pinwheel.CountZeros(zeros).Saddles}] = true
			}
			return num(len(seen)), nil
		},
	}}
}

func veltzHexagonalRuns() []claim {
	weaker := veltzRunChoices(0.02)
	return []claim{{
		id: "veltz-4.3-minimal", place: "section 4.3, last paragraph, and Figure 7", choices: veltzRunChoices(0.002),
		statement: "In the run of Figure 7 the torus has 18 equilibria.",
		method:    veltzFullMethod, printed: exactly(18),
		compute: func(e *env, at point) (value, error) { return veltzCount(veltzSettled(e, veltzFigure7.run(at))) },
	}, {
		id: "veltz-4.3-no-cycle", place: "section 4.3, last paragraph, and Figure 7", choices: weaker,
		statement: "In the run of Figure 7 there is no periodic orbit.",
		method:    "fixed points of the return maps of the reduced flow", printed: exactly(0),
		compute: asking(veltzCycles, veltzFigure7.run, veltzCycleCount),
	}, {
		id: "veltz-4.3-newton", place: "section 4.3, the paragraph before the last", choices: weaker,
		ours:      "; near means less than half-way to the next node or focus of Proposition 4.3",
		statement: "Saddles lie near the points (2π/3, 2π/3)Z, where Newton's method failed.",
		method:    veltzFullMethod + "; the distances of the three saddles that are nearest to (2π/3, 2π/3), over π/3",
		printed:   below(1),
		compute: func(e *env, at point) (value, error) {
			nearest, err := veltzNearNewtonFailure(e, at)
			var distances []float64
			for _, z := range nearest {
				if z.Type == planforms.Saddle && len(distances) < 3 {
					distances = append(distances, veltzHexagonalDistance(z.Phase, veltzNewtonFailure)/(math.Pi/3))
				}
			}
			return num(distances...), err
		},
		remark: func(e *env, at point) (string, error) {
			nearest, err := veltzNearNewtonFailure(e, at)
			if err != nil {
				return "", err
			}
			return fmt.Sprintf("the nearest equilibrium is a %s, %.2g from that point",
				nearest[0].Type, veltzHexagonalDistance(nearest[0].Phase, veltzNewtonFailure)), nil
		},
	}, {
		id: "veltz-5-planforms", place: "section 5, fourth paragraph, and Figures 5 and 8", choices: weaker, subject: OurModel,
		ours:      "; the thresholds by which a hypercolumn signals an edge or a patch",
		statement: "The equilibria on the torus include contoured, non-contoured and mixed planforms.",
		method:    "the active orientations are pooled round each pinwheel, at the equilibria of Figures 3 and 7; the number of kinds",
		printed:   exactly(3),
		compute: func(e *env, at point) (value, error) {
			kinds := map[string]bool{}
			for _, s := range []veltzSetting{veltzFigure3, veltzFigure7} {
				readings, err := veltzReadings(e, s.run(at))
				if err != nil {
					return value{}, err
				}
				for _, r := range readings {
					kinds[pinwheel.PlanformKind(r.percepts)] = true
				}
			}
			delete(kinds, "blank")
			return num(len(kinds)), nil
		},
	}}
}

var veltzNewtonFailure = planforms.Phase{2 * math.Pi / 3, 2 * math.Pi / 3}

// veltzNearNewtonFailure returns the equilibria of Figure 7, the nearest to that point first.
func veltzNearNewtonFailure(e *env, at point) ([]planforms.TorusZero, error) {
	p, err := veltzSettled(e, veltzFigure7.run(at))
	zeros := p.Zeros()
	slices.SortFunc(zeros, func(a, b planforms.TorusZero) int {
		return cmp.Compare(veltzHexagonalDistance(a.Phase, veltzNewtonFailure), veltzHexagonalDistance(b.Phase, veltzNewtonFailure))
	})
	return zeros, err
}

// veltzHexagonalDistance is the distance in the cortex between two phases that are less than half a cell apart.
func veltzHexagonalDistance(a, b planforms.Phase) float64 {
	return math.Hypot(veltzMap(true).Position(math.Remainder(a[0]-b[0], 2*math.Pi), math.Remainder(a[1]-b[1], 2*math.Pi)))
}
