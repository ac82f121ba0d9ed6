package claims

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/planforms"
)

const (
	veltzDefectMethod = "the relative error of commuting the isometry with the long-range operator, on a random field"
	veltzGroupMethod  = "every isometry of the grid is tried on the long-range operator, and the group that passes is identified"
)

func veltzMultipleOf(theta0, step float64) bool { return math.Abs(math.Remainder(theta0, step)) < 1e-9 }

// veltzGroupRule expects one group where theta0 is a multiple of step, and another elsewhere.
func veltzGroupRule(text, mirrored, plain string, step float64) expectation {
	return varying(text, func(at point) value { return either(veltzMultipleOf(at("theta0"), step), mirrored, plain) })
}

func veltzGroupName(hexagonal float64) computation {
	setting := func(at point) veltzSetting { return veltzKernel7(at, hexagonal, 0, 0.9, at("theta0")) }
	return asking(veltzGroup, setting, func(_ point, w *groups.Wallpaper) value { return word(w.Name) })
}

// veltzTranslations counts the translations of the measured group in one cell of the map.
func veltzTranslations(e *env, s veltzSetting) (value, error) {
	w, err := veltzGroup(e, s)
	if err != nil {
		return value{}, err
	}
	t := w.Translations()
	return num(math.Abs(1 / t[0][0].Mul(t[1][1]).Sub(t[0][1].Mul(t[1][0])).Float())), nil
}

// veltzOrientationGain returns θ(g·x) - θ(x), modulo π, in [0, π) at two points.
func veltzOrientationGain(hexagonal bool, g groups.Isometry) value {
	m := veltzMap(hexagonal)
	var gains []float64
	for _, x := range []planforms.Phase{{0.7, 1.9}, {4.1, 0.3}} {
		y := x.Moved(g)
		gains = append(gains, math.Mod(cmplx.Phase(m.Direction(y[0], y[1])/m.Direction(x[0], x[1]))/2+math.Pi, math.Pi))
	}
	return num(gains...)
}

func veltzPhi0(at point) float64 { return 2 * math.Pi / (4 - at("hexagonal")) }

func veltzAdmitted() (names []string) {
	for _, w := range groups.Wallpapers() {
		if pinwheel.TilingOf(w).Admits {
			names = append(names, w.Name)
		}
	}
	return names
}

func init() {
	lattices := each("hexagonal", 0, 1)
	addClaims(claim{
		id: "veltz-3-five-maps", place: "section 3, the paragraph before Figure 2; Figure 9; and section 5, last paragraph",
		statement: "Each of pmm, cmm, p4m, p3m1 and p6m admits a continuous orientation map with one pinwheel to a tile.",
		method:    "the topology of the quotient of the plane by each group; the number of these five that admit one",
		printed:   exactly(5), command: "bifurc groups pinwheels",
		compute: func(*env, point) (value, error) {
			five := []string{"pmm", "cmm", "p4m", "p3m1", "p6m"}
			return num(lists.Count(veltzAdmitted(), func(name string) bool { return slices.Contains(five, name) })), nil
		},
	}, claim{
		id: "veltz-3-only-five", place: "section 3, the paragraph before Figure 2; Figure 9; and section 5, last paragraph",
		statement: "No other wallpaper group admits such a map.",
		method:    "the topology of the quotient of the plane by each group: a map exists exactly if the group has a mirror",
		printed:   named("pmm cmm p4m p3m1 p6m"), command: "bifurc groups pinwheels",
		doubt:   "the report inspects one colouring of the tile for each group, in Figure 9, which our text lacks; we allow any",
		compute: func(*env, point) (value, error) { return word(strings.Join(veltzAdmitted(), " ")), nil },
	}, claim{
		id: "veltz-3-rotation", place: "equation (3)", over: lattices.times("chirality", 1, -1), ours: veltzOurMaps,
		statement: "Turning by φ0 about a pinwheel adds φ0/2 to the orientation, or subtracts it if the pinwheel is clockwise.",
		method:    "the map at rotated points, about a pinwheel found by its winding number",
		printed: varying("±φ0/2", func(at point) value {
			gain := math.Mod(at("chirality")*veltzPhi0(at)/2+math.Pi, math.Pi)
			return num(gain, gain)
		}),
		compute: func(_ *env, at point) (value, error) {
			hexagonal := at("hexagonal") == 1
			return veltzOrientationGain(hexagonal, veltzTurn(hexagonal, veltzPinwheel(hexagonal, int(at("chirality"))))), nil
		},
		subject: OurModel,
	}, claim{
		id: "veltz-lemma-3.1", place: "Lemma 3.1", over: lattices, ours: veltzOurMaps,
		statement: "The translation by α(e1 + e2), where α is the distance between opposite pinwheels, adds φ0 to the orientation.",
		method:    "the map at translated points",
		printed:   varying("φ0", func(at point) value { return num(veltzPhi0(at), veltzPhi0(at)) }),
		compute: func(_ *env, at point) (value, error) {
			return veltzOrientationGain(at("hexagonal") == 1, groups.Translation(groups.NewVec(-1, -1, 2+int(at("hexagonal"))))), nil
		},
		subject: OurModel,
	}, claim{
		id: "veltz-lemma-3.2", place: "Lemma 3.2", over: lattices.times("sin", 0, 1), ours: veltzOurProfile, slow: true,
		statement: "The rotation by φ0 about a counterclockwise pinwheel is a symmetry of the long-range connections.",
		method:    veltzDefectMethod, printed: exactly(0), tolerance: 1e-12,
		compute: func(e *env, at point) (value, error) {
			s := veltzKernel7(at, at("hexagonal"), at("sin"), 0.9, 0.3)
			return s.defect(e, veltzTurn(s.hexagonal, veltzPinwheel(s.hexagonal, 1)))
		},
		choices: veltzProfileChoices,
	}, claim{
		id: "veltz-lemma-3.3", place: "Lemma 3.3", over: lattices.times("sin", 0, 1), ours: veltzOurProfile, slow: true,
		statement: "At θ0 = 0 the reflection in the axis of e1 is a symmetry of the long-range connections.",
		method:    veltzDefectMethod, printed: exactly(0), tolerance: 1e-12,
		condition: "G is even, as that of (7) is; the G = sin of section 4 changes sign",
		within:    func(at point) bool { return at("sin") == 0 },
		compute: func(e *env, at point) (value, error) {
			return veltzKernel7(at, at("hexagonal"), at("sin"), 0.9, 0).defect(e, groups.Isometry{M: groups.Mat{{1, int(at("hexagonal"))}, {0, -1}}})
		},
		choices: veltzProfileChoices,
		assumed: true,
	}, claim{
		id: "veltz-lemma-3.4", place: "Lemma 3.4", over: lattices, ours: veltzOurProfile, slow: true,
		statement: "The rotation about a clockwise pinwheel, followed by the translation by -α(e1 + e2), is a symmetry.",
		method:    veltzDefectMethod, printed: exactly(0), tolerance: 1e-12,
		compute: func(e *env, at point) (value, error) {
			s := veltzKernel7(at, at("hexagonal"), 0, 0.9, 0.3)
			return s.defect(e, veltzGamma(s.hexagonal, veltzPinwheel(s.hexagonal, -1)))
		},
		choices: veltzProfileChoices,
	}, claim{
		id: "veltz-3.1.1-bressloff", place: "section 3.1.1, second sentence", ours: veltzOurProfile, slow: true,
		statement: "On the square lattice Bressloff's kernel (6) has another symmetry group than the kernel (7).",
		method:    veltzGroupMethod, printed: named("different"),
		compute: func(e *env, at point) (value, error) {
			s := veltzKernel7(at, 0, 0, 0.9, 0)
			own, err := veltzGroup(e, s)
			if err != nil {
				return value{}, err
			}
			s.scheme = "bressloff"
			other, err := veltzGroup(e, s)
			if err != nil {
				return value{}, err
			}
			return either(own.Name != other.Name, "different", "the same"), nil
		},
		choices: veltzProfileChoices,
	}, claim{
		id: "veltz-prop-3.5", place: "Proposition 3.5, and the paragraph after its proof", over: each("theta0", 0, 0.3, math.Pi/4, math.Pi/2), ours: veltzOurProfile,
		statement: "On the square lattice the symmetry group is p4m if θ0 is a multiple of π/2, and p4 otherwise.",
		method:    veltzGroupMethod, compute: veltzGroupName(0), slow: true, command: "bifurc torus --set theta0=pi/4 --first-order --table symmetry",
		printed:   veltzGroupRule("p4m if θ0 ∈ (π/2)Z, else p4", "p4m", "p4", math.Pi/2),
		corrected: veltzGroupRule("p4m if θ0 ∈ (π/4)Z, else p4", "p4m", "p4", math.Pi/4),
		choices:   veltzProfileChoices,
	}, claim{
		id: "veltz-prop-3.5-lattice", place: "Proposition 3.5", ours: veltzOurProfile, slow: true,
		statement: "Its translations are generated by π(e1 ± e2), so that there are two to a cell of the map.",
		method:    veltzGroupMethod, printed: exactly(2),
		compute: func(e *env, at point) (value, error) { return veltzTranslations(e, veltzKernel7(at, 0, 0, 0.9, 0.3)) },
		choices: veltzProfileChoices,
	}, claim{
		id: "veltz-3.1.2-clockwise", place: "section 3.1.2, first sentence", ours: veltzOurProfile, slow: true,
		statement: "On the hexagonal lattice the rotation about a clockwise pinwheel is no symmetry if χ > 0.",
		method:    veltzDefectMethod, printed: above(0),
		compute: func(e *env, at point) (value, error) {
			return veltzKernel7(at, 1, 0, 0.9, 0).defect(e, veltzTurn(true, veltzPinwheel(true, -1)))
		},
		choices: veltzProfileChoices,
	}, claim{
		id: "veltz-prop-3.6", place: "Proposition 3.6, and the paragraph after its proof", over: each("theta0", 0, 0.3, math.Pi/12, math.Pi/2), ours: veltzOurProfile,
		statement: "On the hexagonal lattice the symmetry group is p3m1 if θ0 is a multiple of π/2, and p3 otherwise.",
		method:    veltzGroupMethod,
		printed:   veltzGroupRule("p3m1 if θ0 ∈ (π/2)Z, else p3", "p3m1", "p3", math.Pi/2), compute: veltzGroupName(1), slow: true,
		command:   "bifurc torus --set lattice=hexagonal --first-order --table symmetry",
		choices:   veltzProfileChoices,
		corrected: veltzGroupRule("p31m if θ0 ∈ (π/12)Z, else p3", "p31m", "p3", math.Pi/12),
	}, claim{
		id: "veltz-prop-3.6-lattice", place: "Proposition 3.6", ours: veltzOurProfile, slow: true,
		statement: "Its translations are those of the map, one to a cell.",
		method:    veltzGroupMethod, printed: exactly(1),
		compute: func(e *env, at point) (value, error) { return veltzTranslations(e, veltzKernel7(at, 1, 0, 0.9, 0.3)) },
		choices: veltzProfileChoices,
	}, claim{
		id: "veltz-prop-3.6-generators", place: "Proposition 3.6, case 1, and the paragraph after its proof", finding: "veltz-prop-3.6",
		statement: "The four isometries that the proposition lists generate p3m1.",
		method:    "the group that they generate is identified in exact arithmetic, with no map and no kernel",
		printed:   named("p3m1"), corrected: named("p31m"),
		compute: func(*env, point) (value, error) {
			w, err := groups.Identify(groups.Isometry{M: groups.Mat{{1, 1}, {0, -1}}}, veltzTurn(true, groups.NewVec(2, 0, 3)),
				veltzGamma(true, groups.NewVec(2, 1, 3)), groups.Translation(groups.NewVec(1, 0, 1)))
			if err != nil {
				return value{}, err
			}
			return word(w.Name), nil
		},
	})
	addVeltzAppendixClaims()
}

// veltzRotate turns a point about a centre, both in hexagonal coordinates, by way of complex numbers.
func veltzRotate(x, centre [2]float64, angle float64) [2]float64 {
	e2 := cmplx.Rect(1, math.Pi/3)
	z := cmplx.Rect(1, angle) * (complex(x[0]-centre[0], 0) + complex(x[1]-centre[1], 0)*e2)
	q := imag(z) / imag(e2)
	return [2]float64{centre[0] + real(z) - q*real(e2), centre[1] + q}
}

func addVeltzAppendixClaims() {
	const third = 2 * math.Pi / 3
	points := listed("a1 a2 b1 b2", []float64{0.3, 1.1, -0.8, 0.5}, []float64{2, -1, 0.4, 3})
	pair := func(at point, name string) [2]float64 { return [2]float64{at(name + "1"), at(name + "2")} }
	addClaims(claim{
		id: "veltz-4.3-rotation", place: "section 4.3, the equation before Proposition 4.3", over: points,
		statement: "The rotation by 2π/3 about b takes a to (2b1 + b2 - a1 - a2, a1 - b1 + b2), in the basis e1, e2.",
		method:    "the rotation in Cartesian coordinates",
		printed: varying("(2b1 + b2 - a1 - a2, a1 - b1 + b2)", func(at point) value {
			return num(2*at("b1")+at("b2")-at("a1")-at("a2"), at("a1")-at("b1")+at("b2"))
		}),
		compute: func(_ *env, at point) (value, error) {
			x := veltzRotate(pair(at, "a"), pair(at, "b"), third)
			return num(x[:]...), nil
		},
	}, claim{
		id: "veltz-lemma-a.1", place: "Lemma A.1", over: points,
		statement: "A rotation about b after the opposite one about a is the translation by (R - 1)(a - b).",
		method:    "the displacement of a point under the two rotations, by 2π/3",
		printed: varying("(R - 1)(a - b)", func(at point) value {
			d1, d2 := at("a1")-at("b1"), at("a2")-at("b2")
			return num(-2*d1-d2, d1-d2)
		}),
		compute: func(_ *env, at point) (value, error) {
			x := veltzRotate(veltzRotate([2]float64{5, 7}, pair(at, "a"), -third), pair(at, "b"), third)
			return num(x[0]-5, x[1]-7), nil
		},
	}, claim{
		id: "veltz-lemma-a.2", place: "Lemma A.2", over: listed("v1 v2", []float64{0.3, 1.1}, []float64{-2, 0.7}),
		statement: "The rotations by 2π/3 about the origin and then about v make the opposite rotation about (v1 + v2, -v1).",
		method:    "the centre of the composition, as the centroid of an orbit",
		printed:   varying("(v1 + v2, -v1)", func(at point) value { return num(at("v1")+at("v2"), -at("v1")) }),
		compute: func(_ *env, at point) (value, error) {
			x, centre := [2]float64{5, 7}, [2]float64{}
			for range 3 {
				x = veltzRotate(veltzRotate(x, [2]float64{}, third), pair(at, "v"), third)
				centre[0], centre[1] = centre[0]+x[0]/3, centre[1]+x[1]/3
			}
			return num(centre[:]...), nil
		},
	}, claim{
		id: "veltz-b-14", place: "appendix B, equation (14)", over: each("chi", 0.2, 0.9).times("theta", 0.4, 2),
		statement: "In the quadratic scheme the term in x1·x2 has the coefficient -2 cos θ sin θ.",
		method:    "the mixed difference of (1 - χ)u1² + u2², the form that the other two terms of (14) expand, with u = R(-θ)x",
		printed:   formula("-2 cos θ sin θ", func(at point) float64 { return -2 * math.Cos(at("theta")) * math.Sin(at("theta")) }),
		corrected: formula("-2χ cos θ sin θ", func(at point) float64 { return -2 * at("chi") * math.Cos(at("theta")) * math.Sin(at("theta")) }),
		compute: func(_ *env, at point) (value, error) {
			form := func(x complex128) float64 {
				u := x * cmplx.Rect(1, -at("theta"))
				return (1-at("chi"))*real(u)*real(u) + imag(u)*imag(u)
			}
			return num(form(1+1i) - form(1) - form(1i)), nil
		},
	}, claim{
		id: "veltz-b-15", place: "appendix B, equation (15)", over: each("hexagonal", 0, 1).times("bressloff", 0, 1).times("sin", 0, 1),
		statement: "The numerical schemes keep the rotations of the kernel (7).", subject: OurModel,
		method: veltzDefectMethod, printed: exactly(0), tolerance: 1e-12, slow: true,
		ours: veltzOurMaps + "; the mask is read as the annulus from 2π to 6π, and the cross term of (14) with a factor χ",
		compute: func(e *env, at point) (value, error) {
			s := veltzKernel7(at, at("hexagonal"), at("sin"), 0.9, 0.3)
			s.scheme = []string{"appendix-p", "appendix-b"}[int(at("bressloff"))]
			return s.defect(e, veltzTurn(s.hexagonal, veltzPinwheel(s.hexagonal, 1)))
		},
		choices: []choice{veltzMapChoices[0], chosen("width", 2*math.Pi), chosen("gaussian", 0)},
	})
}
