package claims

import (
	"math"
	"slices"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/planforms"
)

const (
	veltzFirstOrderMethod = "all zeros of the first-order flow on the torus, by subdivision with winding numbers"
	veltzFullMethod       = "all zeros of the full equation reduced to the torus, each corrected by Newton's method and classified from the Jacobian"
	veltzIsotropic        = "χ = 0; for χ > 0 only the three counterclockwise pinwheels are centres of rotation"
)

// veltzOnZeros makes a computation of a function of the first-order zeros of the kernel (7) on the square lattice.
func veltzOnZeros(f func([]planforms.TorusZero) value) func(*env, point) (value, error) {
	return func(e *env, at point) (value, error) {
		zeros, err := veltzFirstOrderZeros(e, veltzKernel7(0, at("sin"), 0.9, at("theta0")))
		if err != nil {
			return value{}, err
		}
		return f(zeros), nil
	}
}

func veltzNearest(zeros []planforms.TorusZero, p planforms.Phase) planforms.TorusZero {
	return slices.MinFunc(zeros, func(a, b planforms.TorusZero) int { return int(1e9 * (a.Phase.Distance(p) - b.Phase.Distance(p))) })
}

func veltzCount(e *env, s veltzSetting) (value, error) {
	p, err := veltzPortrait(e, s)
	if err == nil && pinwheel.CountZeros(p.Zeros()).Undecided > 0 {
		return unsure("a zero is degenerate"), nil
	}
	return num(len(p.Equilibria)), err
}

func init() {
	squares := listed("sin theta0", []float64{0, 0}, []float64{0, 0.3}, []float64{1, 0.3})
	isotropic := func(at point) bool { return at("chi") == 0 }
	addClaims(claim{
		id: "veltz-theorem-4.1", place: "Theorem 4.1", over: squares, ours: veltzOurKernel, slow: true,
		statement: "On the torus there are as many saddles as other equilibria.",
		method:    veltzFirstOrderMethod + "; their number less twice that of the saddles", printed: exactly(0),
		compute: veltzOnZeros(func(z []planforms.TorusZero) value { return num(len(z) - 2*pinwheel.CountZeros(z).Saddles) }),
	}, claim{
		id: "veltz-prop-4.2", place: "Proposition 4.2", over: squares, ours: veltzOurKernel, slow: true,
		statement: "On the square lattice there are at least 8 equilibria, 4 of them saddles.",
		method:    veltzFirstOrderMethod + "; the numbers of saddles and of others, which are just 4 with G = sin", printed: atLeast(4),
		compute: veltzOnZeros(func(z []planforms.TorusZero) value {
			saddles := pinwheel.CountZeros(z).Saddles
			return num(saddles, len(z)-saddles)
		}),
	}, claim{
		id: "veltz-prop-4.2-foci", place: "Proposition 4.2, equation (11)", over: squares, ours: veltzOurKernel, slow: true,
		statement: "The four phases with coordinates 0 or π are nodes or foci.",
		method:    veltzFirstOrderMethod + "; the number of these phases with a zero of index 1", printed: exactly(4),
		compute: veltzOnZeros(func(zeros []planforms.TorusZero) value {
			count := 0
			for _, p := range []planforms.Phase{{0, 0}, {0, math.Pi}, {math.Pi, 0}, {math.Pi, math.Pi}} {
				if z := veltzNearest(zeros, p); z.Index == 1 && z.Phase.Distance(p) < 1e-8 {
					count++
				}
			}
			return num(count)
		}),
	}, claim{
		id: "veltz-4.2-nodes", place: "sections 4.2 and 5", over: squares, ours: veltzOurKernel, slow: true,
		statement: "The equilibrium at a pinwheel is a node if there is a mirror, and a focus once the mirror is broken.",
		method:    "the eigenvalues of the first-order flow at the origin",
		printed:   varying("node if θ0 = 0, else focus", func(at point) value { return either(at("theta0") == 0, "node", "focus") }),
		compute: veltzOnZeros(func(zeros []planforms.TorusZero) value {
			v := veltzNearest(zeros, planforms.Phase{}).Eigenvalues[0]
			return either(math.Abs(imag(v)) < 1e-6*math.Abs(real(v)), "node", "focus")
		}),
	}, claim{
		id: "veltz-remark-4", place: "Remark 4", over: each("chi", 0, 0.9), ours: veltzOurKernel, slow: true,
		statement: "With the mirror there is a saddle at (π/2, 0).",
		method:    veltzFirstOrderMethod + "; the phase of the nearest saddle over π", printed: exactly(0.5, 0),
		condition: "χ = 0, where a further mirror holds it there; for χ > 0 it is close by, nearer than a figure can show",
		within:    isotropic, command: "bifurc torus --first-order",
		compute: func(e *env, c point) (value, error) {
			zeros, err := veltzFirstOrderZeros(e, veltzKernel7(0, 0, c("chi"), 0))
			if err != nil {
				return value{}, err
			}
			saddles := slices.DeleteFunc(slices.Clone(zeros), func(z planforms.TorusZero) bool { return z.Type != planforms.Saddle })
			at := veltzNearest(saddles, planforms.Phase{math.Pi / 2}).Phase
			return num(at[0]/math.Pi, at[1]/math.Pi), nil
		},
	}, claim{
		id: "veltz-4.2-minimal", place: "section 4.2 and Figure 3", ours: veltzOurKernel + "; eps = 1e-4", slow: true,
		statement: "With the mirror, the network has the least number of equilibria that Proposition 4.2 allows.",
		method: veltzFullMethod + "; the translation by (π, π) doubles the saddles of Remark 4, " +
			"and the half turns about (±π/2, ±π/2) hold four more equilibria",
		printed: exactly(8), command: "bifurc torus --set scheme=appendix-p --set eps=1e-4",
		compute: func(e *env, _ point) (value, error) { return veltzCount(e, veltzFigure3) },
	}, claim{
		id: "veltz-4.2-torus", place: "section 4 and Figure 3", over: each("eps", 1e-4, 1e-3), ours: veltzOurKernel, slow: true,
		statement: "The torus of spots survives the long-range connections, up to the eps = 0.001 of Figure 3.",
		method:    "the full equation is solved across the torus at every phase", printed: named("survives"),
		condition: "eps is below about 4e-4 for our kernel, whose spots at σ = 1.06264 are close to giving way to stripes",
		within:    func(at point) bool { return at("eps") < 4e-4 }, command: "bifurc torus --set scheme=appendix-p",
		compute: func(e *env, at point) (value, error) {
			p, err := veltzPortrait(e, veltzFigure3.withEps(at("eps")))
			return either(p.Eps == at("eps"), "survives", "breaks"), err
		},
	}, claim{
		id: "veltz-4.2-cycles", place: "section 4.2 and Figure 4", ours: veltzOurKernel + "; θ0 = π/8", slow: true,
		statement: "With G = sin and no mirror, a limit cycle surrounds a focus at the settings of Figure 4.",
		method:    "the full equation at eps = 0.001 is integrated once round the origin from the distances 0.1 and 0.45",
		printed:   named("the inner orbit moves out and the outer one in"), compute: veltzTrappingRing,
	}, claim{
		id: "veltz-prop-4.3", place: "Proposition 4.3", over: each("chi", 0, 0.9), ours: veltzOurKernel + "; G = sin and eps = 0.001", slow: true,
		statement: "On the hexagonal lattice there are at least 18 equilibria.",
		method:    veltzFullMethod, printed: atLeast(18), condition: veltzIsotropic, within: isotropic,
		command: "bifurc torus --set lattice=hexagonal --set coupling=sin",
		compute: func(e *env, at point) (value, error) { return veltzCount(e, veltzKernel7(1, 1, at("chi"), 0)) },
	}, claim{
		id: "veltz-prop-4.3-centres", place: "Proposition 4.3", over: each("chi", 0, 0.9), ours: veltzOurMaps, slow: true,
		statement: "Nine points of the torus are centres of rotation by 2π/3.",
		method:    veltzGroupMethod, printed: exactly(9), condition: veltzIsotropic, within: isotropic,
		command: "bifurc torus --set lattice=hexagonal --first-order --table symmetry",
		compute: func(e *env, at point) (value, error) {
			w, err := veltzGroup(e, veltzKernel7(1, 0, at("chi"), 0))
			if err != nil {
				return value{}, err
			}
			return num(len(slices.DeleteFunc(w.UnitCellCentres(), func(c groups.Centre) bool { return c.Order == 2 }))), nil
		},
	}, claim{
		id: "veltz-prop-4.3-lattice", place: "Proposition 4.3", over: each("chi", 0, 0.9), ours: veltzOurMaps, slow: true,
		statement: "The translation by (2π/3)(e1 + e2) is a symmetry, so that there are three translations to a cell.",
		method:    veltzGroupMethod, printed: exactly(3), condition: veltzIsotropic, within: isotropic,
		command: "bifurc torus --set lattice=hexagonal --first-order --table symmetry",
		compute: func(e *env, at point) (value, error) { return veltzTranslations(e, veltzKernel7(1, 0, at("chi"), 0)) },
	}, claim{
		id: "veltz-prop-4.3-origin", place: "proof of Proposition 4.3", ours: veltzOurMaps,
		statement: "The symmetry γ of Lemma 3.4, about (2π/3)(2e1 + e2), is the rotation of the torus about the origin.",
		method: "the image of the origin under γ, in periods; γ turns about a counterclockwise pinwheel, " +
			"and it is the opposite translation that would give the rotation about the origin",
		printed: exactly(0, 0), command: "bifurc torus --set lattice=hexagonal --first-order",
		compute: func(*env, point) (value, error) {
			image := veltzGamma(true, groups.NewVec(2, 1, 3)).T.Frac().Float()
			return num(image[:]...), nil
		},
	}, claim{
		id: "veltz-4.3-minimal", place: "section 4.3 and Figure 7", over: each("eps", 0.001, veltzFigure7.eps), ours: veltzOurKernel, slow: true,
		statement: "With the connections of Figure 7 the torus has 18 equilibria.",
		method:    veltzFullMethod, printed: exactly(18),
		condition: "eps is above 0.003 in our normalisation, where three sources and three saddles are born, and small enough " +
			"for the torus to survive; the report's eps = 0.5 has no stated normalisation",
		within:  func(at point) bool { return at("eps") > 0.003 },
		command: "bifurc torus --set lattice=hexagonal --set scheme=appendix-p --set coupling=sin --set chi=0.2",
		compute: func(e *env, at point) (value, error) { return veltzCount(e, veltzFigure7.withEps(at("eps"))) },
	}, claim{
		id: "veltz-4.3-no-cycle", place: "section 4.3 and Figure 7", ours: veltzOurKernel + "; eps = 0.01", slow: true,
		statement: "With the connections of Figure 7 there is no periodic orbit.",
		method:    "fixed points of the return maps of the reduced flow", printed: exactly(0),
		compute: func(e *env, _ point) (value, error) {
			cycles, err := veltzCycles(e, veltzFigure7)
			return num(len(cycles)), err
		},
	}, claim{
		id: "veltz-5-planforms", place: "section 5, Figures 5 and 8", slow: true,
		ours:      veltzOurKernel + "; the thresholds by which a hypercolumn signals an edge or a patch",
		statement: "The equilibria on the torus include contoured, non-contoured and mixed planforms.",
		method:    "the active orientations are pooled round each pinwheel, at the equilibria of Figures 3 and 7; the number of kinds",
		printed:   exactly(3),
		compute: func(e *env, _ point) (value, error) {
			kinds := map[string]bool{}
			for _, s := range []veltzSetting{veltzFigure3, veltzFigure7} {
				readings, err := veltzReadings(e, s)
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
	})
}

var veltzCycles = sharedBy(func(e *env, s veltzSetting) ([]planforms.TorusCycle, error) {
	p, err := veltzPortrait(e, s)
	if err != nil {
		return nil, err
	}
	return p.Reduced.Cycles(e.ctx, p.Zeros(), 1)
})

// veltzTrappingRing compares the distances from the origin at which an orbit passes half a turn and a turn and a half.
// By then it has fallen on the perturbed torus.
func veltzTrappingRing(e *env, _ point) (value, error) {
	t, err := veltzFigure4.withEps(1e-3).torus(e)
	if err != nil {
		return value{}, err
	}
	var growth [2]float64
	for k, radius := range []float64{0.1, 0.45} {
		var crossings []float64
		_, err := veltzTrajectory(e, t, planforms.Phase{radius}, 100, 1e-7, func(path []planforms.Phase) bool {
			if n := len(path); n > 1 && math.Sin(path[n-1][0]) < 0 {
				if a, b := math.Sin(path[n-2][1]), math.Sin(path[n-1][1]); a*b < 0 {
					crossings = append(crossings, 2*math.Pi-(b*path[n-2][0]-a*path[n-1][0])/(b-a))
				}
			}
			return len(crossings) < 2 && len(path) < 1000
		})
		if err != nil || len(crossings) < 2 {
			return word("an orbit does not go round"), err
		}
		growth[k] = crossings[1]/crossings[0] - 1
	}
	if min(math.Abs(growth[0]), math.Abs(growth[1])) < 0.005 {
		return unsure("an orbit closes to within the error of the integration"), nil
	}
	return either(growth[0] > 0 && growth[1] < 0, "the inner orbit moves out and the outer one in", "no ring traps the orbits"), nil
}
