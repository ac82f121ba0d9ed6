package claims

import (
	"math"
	"slices"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/planforms"
)

const (
	veltzFirstOrderMethod = "all zeros of the first-order flow on the torus, by subdivision with winding numbers"
	veltzFullMethod       = "all zeros of the full equation reduced to the torus, each corrected by Newton's method and classified from the Jacobian"
)

// veltzOnZeros makes a computation of a function of the first-order zeros of the kernel (7) on the square lattice.
func veltzOnZeros(ask func(point, []planforms.TorusZero) value) computation {
	return asking(veltzFirstOrderZeros, func(at point) veltzSetting { return veltzFlow7(at, 0, at("sin"), 0.9, at("theta0")) }, ask)
}

func veltzNearest(zeros []planforms.TorusZero, p planforms.Phase) planforms.TorusZero {
	return slices.MinFunc(zeros, func(a, b planforms.TorusZero) int { return int(1e9 * (a.Phase.Distance(p) - b.Phase.Distance(p))) })
}

func veltzCount(p pinwheel.Portrait, err error) (value, error) {
	if err == nil && pinwheel.CountZeros(p.Zeros()).Undecided > 0 {
		return unsure("a zero is degenerate"), nil
	}
	return num(len(p.Equilibria)), err
}

func init() {
	squares := listed("sin theta0", []float64{0, 0}, []float64{0, 0.3}, []float64{1, 0.3})
	hexagonal := func(at point) veltzSetting { return veltzKernel7(at, 1, 0, at("chi"), 0) }
	addClaims(claim{
		id: "veltz-theorem-4.1", place: "Theorem 4.1", over: squares, ours: veltzOurKernel, slow: true,
		statement: "On the torus there are as many saddles as other equilibria.",
		method:    veltzFirstOrderMethod + "; their number less twice that of the saddles", printed: exactly(0),
		compute: veltzOnZeros(func(_ point, z []planforms.TorusZero) value { return num(len(z) - 2*pinwheel.CountZeros(z).Saddles) }),
		choices: veltzKernelChoices,
		subject: OurModel,
	}, claim{
		id: "veltz-prop-4.2", place: "Proposition 4.2", over: squares, ours: veltzOurKernel, slow: true,
		statement: "On the square lattice there are at least 8 equilibria, 4 of them saddles.",
		method:    veltzFirstOrderMethod + "; the numbers of saddles and of others, which are just 4 with G = sin", printed: atLeast(4),
		compute: veltzOnZeros(func(_ point, z []planforms.TorusZero) value {
			saddles := pinwheel.CountZeros(z).Saddles
			return num(saddles, len(z)-saddles)
		}),
		choices: veltzKernelChoices,
	}, claim{
		id: "veltz-prop-4.2-foci", place: "Proposition 4.2, equation (11)", over: squares, ours: veltzOurKernel, slow: true,
		statement: "The four phases with coordinates 0 or π are nodes or foci.",
		method:    veltzFirstOrderMethod + "; the number of these phases with a zero of index 1", printed: exactly(4),
		compute: veltzOnZeros(func(_ point, zeros []planforms.TorusZero) value {
			return num(lists.Count([]planforms.Phase{{0, 0}, {0, math.Pi}, {math.Pi, 0}, {math.Pi, math.Pi}}, func(p planforms.Phase) bool {
				z := veltzNearest(zeros, p)
				return z.Index == 1 && z.Phase.Distance(p) < 1e-8
			}))
		}),
		choices: veltzKernelChoices,
	}, claim{
		id: "veltz-4.2-nodes", place: "section 4.2, the paragraph on the minimal configuration", over: squares, ours: veltzOurKernel, slow: true,
		statement: "The equilibrium at a pinwheel is a node if there is a mirror, and typically a focus once the mirror is broken.",
		method:    "the eigenvalues of the first-order flow at the origin",
		printed:   varying("node if θ0 = 0, else focus", func(at point) value { return either(at("theta0") == 0, "node", "focus") }),
		compute: veltzOnZeros(func(_ point, zeros []planforms.TorusZero) value {
			v := veltzNearest(zeros, planforms.Phase{}).Eigenvalues[0]
			return either(math.Abs(imag(v)) < 1e-6*math.Abs(real(v)), "node", "focus")
		}),
		choices: veltzKernelChoices,
	}, claim{
		id: "veltz-4.3-cycle", place: "section 4.3, the paragraph on Figure 6", over: each("eps", 0.06, veltzFigure6.eps), slow: true,
		ours:      veltzOurSetting + "; the scheme (13), G = sin, χ, θ0 and eps, which we searched for: one example settles the claim",
		statement: "Without a mirror, a periodic orbit can surround a focus of the hexagonal torus.",
		method:    "the number of fixed points of the return maps of the reduced flow", printed: atLeast(1),
		compute: func(e *env, at point) (value, error) {
			s := veltzFigure6
			s.eps = at("eps")
			cycles, err := veltzCycles(e, s)
			return num(len(cycles)), err
		},
	}, claim{
		id: "veltz-prop-4.3", place: "Proposition 4.3", over: each("chi", 0, 0.9), ours: veltzOurKernel + "; G = sin and eps = 0.001", slow: true,
		statement: "On the hexagonal lattice there are at least 18 equilibria, for any χ ≥ 0.",
		method:    veltzFullMethod, printed: atLeast(18),
		command: "bifurc torus --set lattice=hexagonal --set coupling=sin --set grid=96 --table count",
		compute: func(e *env, at point) (value, error) {
			return veltzCount(veltzClosePortrait(e, veltzFlow7(at, 1, 1, at("chi"), 0)))
		},
		choices: append(veltzKernelChoices[:3:3], chosen("gaussian", 0)),
	}, claim{
		id: "veltz-prop-4.3-centres", place: "Proposition 4.3", over: each("chi", 0, 0.9), ours: veltzOurProfile, slow: true,
		statement: "Nine points of the torus are centres of rotation by 2π/3, for any χ ≥ 0.",
		method:    veltzGroupMethod, printed: exactly(9),
		command: "bifurc torus --set lattice=hexagonal --first-order --table symmetry",
		compute: asking(veltzGroup, hexagonal, func(_ point, w *groups.Wallpaper) value {
			return num(lists.Count(w.UnitCellCentres(), func(c groups.Centre) bool { return c.Order != 2 }))
		}),
		finding: "veltz-prop-4.3",
		choices: veltzProfileChoices, aside: "section 3.1.2 itself says that with anisotropy the clockwise pinwheels are no centres",
	}, claim{
		id: "veltz-prop-4.3-lattice", place: "Proposition 4.3, last sentence", over: each("chi", 0, 0.9), ours: veltzOurProfile, slow: true,
		statement: "The translation by (2π/3)(e1 + e2) is a symmetry, so that there are three translations to a cell.",
		method:    veltzGroupMethod, printed: exactly(3),
		command: "bifurc torus --set lattice=hexagonal --first-order --table equilibria",
		compute: func(e *env, at point) (value, error) { return veltzTranslations(e, hexagonal(at)) },
		finding: "veltz-prop-4.3",
		choices: veltzProfileChoices, aside: "Proposition 3.6 has the right translations",
	}, claim{
		id: "veltz-prop-4.3-origin", place: "proof of Proposition 4.3, second paragraph",
		statement: "The symmetry γ of Lemma 3.4, about (2π/3)(2e1 + e2), is the rotation of the torus about the origin.",
		method:    "the image of the origin under γ, in periods and in exact arithmetic",
		printed:   exactly(0, 0), command: "bifurc torus --set lattice=hexagonal --first-order --table equilibria",
		compute: func(*env, point) (value, error) {
			image := veltzGamma(true, groups.NewVec(2, 1, 3)).T.Frac().Float()
			return num(image[:]...), nil
		},
		finding: "veltz-prop-4.3",
		aside:   "the opposite translation would give that rotation, but then γ would be no symmetry",
	})
}
