package claims

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/reports"
)

// Claims on Figure 1 and section 2 of Veltz, Chossat and Faugeras.

func init() {
	for _, c := range slices.Concat(plainOnsetClaims(), plainSecondaryClaims(), plainDomainClaims()) {
		c.slow, c.prove = true, plainProofs[c.id]
		if c.ours != "" {
			c.choices = plainChoices
		}
		addClaims(c)
	}
}

const (
	plainCaption        = "Figure 1, caption"
	plainText           = "section 1, the paragraph on Figure 1"
	plainTraced         = "continuation, with every unstable eigenvalue counted on the whole domain"
	plainStripesCommand = "bifurc diagram --range 0.98:1.2 --depth 1 --switch 1"
	plainRange          = plainOurs + ", and the range of σ"
)

// onPlainBranch is the computation that puts a question to one primary branch.
func onPlainBranch(domain func(point) plainDomain, name string, ask func(continuation.Branch, point) (value, error)) computation {
	return func(e *env, at point) (value, error) {
		b, err := plainBranch(e, domain(at), name)
		if err != nil {
			return value{}, err
		}
		return ask(b, at)
	}
}

func plainOnsetClaims() []claim {
	return []claim{{
		id: "veltz-fig1-primaries", place: plainText, ours: plainOurs,
		statement: "Two primary branches leave the first bifurcation: spots and stripes.",
		method:    "switching along the axial subgroups of the computed kernel; names from each state's symmetry",
		printed:   named("spots, stripes"),
		compute: func(e *env, at point) (value, error) {
			branches, err := plainPrimaries(e, plainSquare(at))
			var names []string
			for _, b := range branches {
				if b.Depth == 1 {
					names = append(names, b.Name)
				}
			}
			slices.Sort(names)
			return word(strings.Join(names, ", ")), err
		},
		subject: AuthorsRuns,
	}, {
		id: "veltz-fig1-pitchfork", place: plainCaption, ours: plainOurs,
		statement: "A difference of Gaussians can be tuned so that the first bifurcation is a supercritical D4 pitchfork with stable spots and unstable stripes.",
		method:    "multiplicity of the first crossing; direction and spectrum of each branch at its first point",
		printed:   exactly(4, 1, 1, 0, 1).as("multiplicity 4, both branches forward (1, 1), spots stable (0), stripes not (1)"),
		compute: func(e *env, at point) (value, error) {
			flat, err1 := plainBranch(e, plainSquare(at), "flat")
			spots, err2 := plainBranch(e, plainSquare(at), "spots")
			stripes, err3 := plainBranch(e, plainSquare(at), "stripes")
			onset, err4 := plainFirst(flat, continuation.BranchPoint)
			if err := errors.Join(err1, err2, err3, err4); err != nil {
				return value{}, err
			}
			a, b := spots.Points[0], stripes.Points[0]
			if a.Undecided+b.Undecided > 0 {
				return unsure("an eigenvalue at onset cannot be told from zero"), nil
			}
			side := func(p continuation.Point) int { return int(math.Copysign(1, p.P-onset.P)) }
			return num(onset.Special.Multiplicity, side(a), side(b), min(a.Unstable, 1), min(b.Unstable, 1)), nil
		},
		subject: OurModel,
	}, {
		id: "veltz-fig1-stripes", place: plainText, ours: plainRange, method: plainTraced,
		statement: "In the figure the stripes are unstable all along their branch.",
		printed:   named("unstable"), over: each("sigma_max", plainTop, 1.2),
		command: plainStripesCommand,
		compute: onPlainBranch(plainSquare, "stripes", func(b continuation.Branch, at point) (value, error) {
			return plainStretches(b.Points).stability(b.Points[0].P, at("sigma_max")), nil
		}),
		subject: AuthorsRuns,
	}, {
		id: "veltz-fig1-spots", place: plainText, ours: plainOurs, method: plainTraced,
		statement: "The spots are stable from onset to their first secondary bifurcation, and not beyond.",
		printed:   named("stable, then unstable"),
		compute: onPlainBranch(plainSquare, "spots", func(b continuation.Branch, _ point) (value, error) {
			first, err := plainFirst(b, continuation.BranchPoint)
			all := plainStretches(b.Points)
			before, after := all.stability(b.Points[0].P, first.P), all.stability(first.P, 1.2)
			return value{text: before.text + ", then " + after.text, unsure: before.unsure || after.unsure}, err
		}),
		subject: AuthorsRuns,
	}}
}

// onPlainSecondary puts a question to one of the two hexagon-like branches, which comes with its branch point.
func onPlainSecondary(ask func(*env, plainDomain, continuation.Branch, continuation.Point) (value, error)) computation {
	return func(e *env, at point) (value, error) {
		b, origin, err := plainSecondary(e, plainSquare(at), int(at("branch"))-1)
		if err != nil || b.Points == nil {
			return unsure("the probe finds no such branch"), err
		}
		return ask(e, plainSquare(at), b, origin)
	}
}

func plainSecondaryClaims() []claim {
	const triads = "the first two stable states that a diagram's probe finds at σ = 1.1, followed back to their origin"
	const briefRange = 0.01
	both := each("branch", 1, 2)
	return []claim{{
		id: "veltz-fig1-secondary", place: plainText, ours: plainOurs, method: triads, over: both,
		statement: "Two doubly periodic branches leave the primary ones backwards in σ, and then turn forwards.",
		printed:   named("leaves a primary branch, and folds at a smaller σ"),
		compute: onPlainSecondary(func(_ *env, _ plainDomain, b continuation.Branch, origin continuation.Point) (value, error) {
			folds := slices.ContainsFunc(b.Points, func(p continuation.Point) bool {
				return p.Special != nil && p.Special.Kind == continuation.Fold && p.P < origin.P
			})
			return either(folds, "leaves a primary branch, and folds at a smaller σ", "has no fold below its origin"), nil
		}),
		subject: AuthorsRuns,
	}, {
		id: "veltz-fig1-secondary-stable", place: plainText, ours: plainRange, method: triads, over: both,
		statement: "After turning, both are stable over a wide interval of σ, which we take to be from onset to 1.1.",
		printed:   named("stable"),
		compute: onPlainSecondary(func(_ *env, _ plainDomain, b continuation.Branch, _ continuation.Point) (value, error) {
			return plainStretches(b.Points).stability(1, plainTop), nil
		}),
		subject: AuthorsRuns,
	}, {
		id: "veltz-fig1-near-hexagonal", place: plainText, ours: plainOurs + ", and the 10% that counts as close", over: both,
		statement: "Where stable, they are close to the exact hexagons of a hexagonal domain.",
		method:    "relative difference in root mean square from the exact hexagons, at σ = 1.1",
		printed:   atMost(0.1),
		compute: onPlainSecondary(func(e *env, d plainDomain, b continuation.Branch, _ continuation.Point) (value, error) {
			exact, err := plainHexagons(e, d.veltzLocal)
			return num(math.Abs(b.Points[len(b.Points)-1].RMS/exact - 1)), err
		}),
		subject: AuthorsRuns,
	}, {
		id: "veltz-fig1-robust", place: "section 5, fourth paragraph", ours: plainRange,
		statement: "Of the branches in the figure, only the nearly hexagonal ones are stable over an extended range of σ.",
		method:    "total length in σ over which spots or stripes are stable; then a search for stable states at σ = 1.05, among which any periodic pattern that is not hexagon-like counts against it",
		printed:   atMost(briefRange).as("none to speak of: we allow 0.01"), over: each("sigma_max", plainTop, 1.2),
		command: plainStripesCommand,
		compute: func(e *env, at point) (value, error) {
			branches, err := plainPrimaries(e, plainSquare(at))
			var all stretches
			for _, b := range branches {
				if b.Depth == 1 {
					all = append(all, plainStretches(b.Points)...)
				}
			}
			length := all.union(reports.Stable).overlap(1, at("sigma_max"))
			if err != nil || length > briefRange {
				return num(length), err
			}
			others, err := plainOtherStable(e, plainSquare(at))
			if others != nil {
				return word(fmt.Sprintf("at σ = %g the search finds stable %s", plainMiddle, strings.Join(others, " and "))), err
			}
			return num(length), err
		},
		subject: AuthorsRuns,
		finding: "veltz-fig1-stripes",
	}}
}

// plainStateRMS returns the root mean square of a pattern at the end of the range.
func plainStateRMS(e *env, d plainDomain, t triad) (float64, error) {
	values, err := plainSample(e, d.params(plainTop), 0.7, d.cells*pick(e, 16, 20), t[:]...)
	return plainRMS(values), err
}

var plainHexagons = sharedBy(func(e *env, local veltzLocal) (float64, error) {
	return plainStateRMS(e, plainDomain{"hexagonal", 1, local}, triad{{1, 0}, {0, 1}, {-1, -1}})
})

// plainQuarterTurn says whether the case's pattern, turned by a right angle, is one of its own translates.
func plainQuarterTurn(e *env, at point) (value, error) {
	d := plainSquare(at)
	var b continuation.Branch
	var err error
	if k := int(at("pattern")); k < 2 {
		b, err = plainBranch(e, d, []string{"spots", "stripes"}[k])
	} else {
		b, _, err = plainSecondary(e, d, k-2)
	}
	if err != nil || b.Points == nil {
		return unsure("the probe finds no such branch"), err
	}
	state := slices.MaxFunc(b.Points, func(p, q continuation.Point) int { return cmp.Compare(p.P, q.P) })
	f, err := d.family(plainTop)
	if err != nil {
		return value{}, err
	}
	const side, same = 64, 1e-8
	v, err := f.Sample(b.Problem, state.X, side)
	if err != nil {
		return value{}, err
	}
translations:
	for t := range v {
		for i, x := range v {
			if math.Abs(x-v[(i%side+t/side)%side*side+(side-i/side+t)%side]) > same {
				continue translations
			}
		}
		return word("kept"), nil
	}
	return word("moved"), nil
}

func plainDomainClaims() []claim {
	return []claim{{
		id: "veltz-fig1-limit", place: plainText, ours: plainOurs,
		statement: "As the domain grows, the hexagon-like states tend to the exact hexagons.",
		method:    "error in root mean square of the least damped triad at σ = 1.1, on each domain over that on the one before: 4, 8 and 30 wavelengths",
		printed:   below(1).as("a ratio below 1"),
		compute: func(e *env, at point) (value, error) {
			exact, err := plainHexagons(e, plainSquare(at).veltzLocal)
			var errs []float64
			for _, cells := range []int{4, 8, 30} {
				d := plainAt(at, "square", cells)
				rms, failure := plainStateRMS(e, d, plainTriads(d)[0])
				errs, err = append(errs, math.Abs(rms-exact)), errors.Join(err, failure)
			}
			return num(errs[1]/errs[0], errs[2]/errs[1]), err
		},
	}, {
		id: "veltz-fig1-shrinks", place: "section 1, the paragraph on Figure 1, and section 5, third paragraph", ours: plainOurs,
		statement: "On a larger domain the secondary bifurcations lie closer to onset, so the local theory holds over a shorter range.",
		method:    "distance of the spots' first bifurcation from onset on the larger domain, over that on the smaller",
		printed:   atMost(1).as("a ratio of at most 1"),
		over:      listed("cells larger", []float64{2, 4}, []float64{4, 8}, []float64{3, 6}, []float64{8, 9}),
		condition: "the larger side is a multiple of the smaller; otherwise it is only a trend, since what counts is how nearly a wave of the domain fits the critical circle",
		within:    func(at point) bool { return math.Mod(at("larger"), at("cells")) == 0 },
		command:   "bifurc diagram --set cells=9 --depth 1 --switch 1",
		compute: func(e *env, at point) (value, error) {
			var distance [2]float64
			for i, name := range []string{"cells", "larger"} {
				spots, err := plainBranch(e, plainAt(at, "square", int(at(name))), "spots")
				if err != nil {
					return value{}, err
				}
				first, err := plainFirst(spots, continuation.BranchPoint)
				if err != nil {
					return value{}, err
				}
				distance[i] = first.P - 1
			}
			return num(distance[1] / distance[0]), nil
		},
	}, {
		id: "veltz-2-hexagons", place: "section 2, first paragraph", ours: plainOurs, method: plainTraced + ", of 4 × 4 cells",
		statement: "On a hexagonal domain, hexagons bifurcate from the uniform state and are stable over some range of σ.",
		printed:   above(0).as("a stable interval of positive length"),
		compute: onPlainBranch(func(at point) plainDomain { return plainAt(at, "hexagonal", 4) }, "hexagons", func(b continuation.Branch, _ point) (value, error) {
			return num(plainStretches(b.Points).union(reports.Stable).overlap(0, 2)), nil
		}),
	}, {
		id: "veltz-2-translates", place: "section 2, first paragraph",
		statement: "Every translate of a steady pattern is steady too.",
		method:    "Newton's method on a plain grid from spots shifted off the grid: difference in root mean square, and in the phase of the first wave from the shift",
		printed:   exactly(0, 0), over: each("shift", 0.1, 1), tolerance: 1e-6,
		compute: func(e *env, at point) (value, error) {
			_, centred, err1 := plainOnGrid(e, veltzDefault.veltzLocal, 1, 0)
			_, shifted, err2 := plainOnGrid(e, veltzDefault.veltzLocal, 1, at("shift"))
			n := int(math.Sqrt(float64(len(shifted.X))))
			var re, im float64
			for i, v := range shifted.X {
				sin, cos := math.Sincos(2 * math.Pi * float64(i/n) / float64(n))
				re, im = re+v*cos, im+v*sin
			}
			return num(plainRMS(shifted.X)-plainRMS(centred.X), math.Atan2(im, re)-at("shift")), errors.Join(err1, err2)
		},
	}, {
		id: "veltz-2-torus", place: "section 2, first paragraph", ours: plainOurs + ", and σ = 1.03 on one cell",
		statement: "The translates of stable spots form an attracting torus of dimension two.",
		method:    "eigenvalues on a plain grid with nothing deflated: the numbers that are zero and positive",
		printed:   exactly(2, 0).as("2 neutral modes, 0 unstable"),
		compute: func(e *env, at point) (value, error) {
			equation, state, err := plainOnGrid(e, plainSquare(at).veltzLocal, 1, 0)
			if err != nil {
				return value{}, err
			}
			const zero = 1e-5
			found, err := eigen.Rightmost(e.ctx, equation.Jacobian(state.X, state.P), eigen.Settings{Above: -zero})
			unstable := lists.Count(found.Values, func(v complex128) bool { return real(v) > zero })
			return num(len(found.Values)-unstable, unstable), err
		},
	}, {
		id: "veltz-remark-3", place: "Remark 3", ours: plainOurs, over: each("pattern", 0, 1, 2, 3),
		statement: "The rotation of the square lattice keeps the torus of the spots, but not those of the stripes and the hexagon-like patterns.",
		method:    "spots, stripes and the two hexagon-like patterns are turned by a right angle, and compared with each of their translates on a grid",
		printed:   varying("kept for the spots alone", func(at point) value { return either(at("pattern") == 0, "kept", "moved") }),
		compute:   plainQuarterTurn, aside: "the half turn does keep them, and forces equilibria: see the figure veltz-stripes",
	}, {
		id: "veltz-2-faithful", place: "section 2, first paragraph",
		statement: "The domain's translations act faithfully on a square pattern: only the identity fixes it.",
		method:    "count of the grid's translations that leave the spots unchanged",
		printed:   exactly(1), over: each("cells", 1, 2),
		condition: "the domain holds one period; otherwise the quotient by the pattern's periods acts faithfully, and the orbit is a torus all the same",
		within:    func(at point) bool { return at("cells") == 1 },
		compute: func(e *env, at point) (value, error) {
			_, state, err := plainOnGrid(e, veltzDefault.veltzLocal, int(at("cells")), 0)
			n, fixing := int(math.Sqrt(float64(len(state.X)))), 0
			moved := make([]float64, len(state.X))
			for t := range moved {
				for i := range moved {
					moved[i] = state.X[(i/n+t/n)%n*n+(i+t)%n]
				}
				if floats.EqualApprox(moved, state.X, 1e-6) {
					fixing++
				}
			}
			return num(fixing), err
		},
	}}
}
