package claims

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/views/planview"
	"github.com/bifurc/bifurc/planforms"
)

// Sections 1, 4 and 5 and appendix A.2 of Bressloff, Cowan, Golubitsky, Thomas and Wiener (2001).

// twistLattice returns the lattice whose holohedry is D2, D4 or D6.
func twistLattice(n float64) planforms.Lattice {
	return map[float64]planforms.Lattice{2: {Kind: groups.Rhombic, Angle: math.Pi / 4}, 4: {Kind: groups.Square}, 6: {Kind: groups.Hexagonal}}[n]
}

func twistAction(n float64, odd bool) (*groups.LatticeAction, error) {
	return groups.NewLatticeAction(groups.LatticeSpec{Lattice: twistLattice(n).Kind, Pseudoscalar: odd, Wavevector: [2]int{1, 0}})
}

// twistClasses describes axial vectors by what no group element changes: the number of waves, and for three waves the
// phase of their product, which for odd modes has no sign.
func twistClasses(odd bool, vectors ...[]complex128) value {
	var classes []string
	for _, v := range vectors {
		waves := slices.DeleteFunc(slices.Clone(v), func(c complex128) bool { return c == 0 })
		class := fmt.Sprint(len(waves), " waves")
		if len(waves) == 1 {
			class = "1 wave"
		}
		if len(waves) == 3 {
			turn := 360
			if odd {
				turn = 180
			}
			class += fmt.Sprintf(" at %d°", (int(math.Round(cmplx.Phase(v[0]*v[1]*v[2])/twistDegree))+360)%turn)
		}
		classes = append(classes, class)
	}
	slices.Sort(classes)
	return word(strings.Join(classes, ", "))
}

func twistAxialClaim(id, place string, odd bool, table map[float64][][]complex128) claim {
	return claim{
		id: id, place: place, over: each("holohedry", 2, 4, 6), method: "enumeration of the isotropy subgroups in exact arithmetic",
		statement: "The table lists one planform for each class of axial subgroup, and both signs where they differ",
		printed:   varying("the table's planforms", func(at point) value { return twistClasses(odd, table[at("holohedry")]...) }),
		compute: func(_ *env, at point) (value, error) {
			axial, err := twistLattice(at("holohedry")).Axial(odd)
			vectors := lists.Map(axial, func(p planforms.Planform) []complex128 { return p.Vector })
			return twistClasses(odd, vectors...), err
		},
	}
}

// A twistElement is a place in the holohedry, followed by a translation.
type twistElement struct {
	place int
	shift groups.Vec
}

// twistFixed returns the line that some elements of the odd action fix, after conjugation by a translation.
func twistFixed(n float64, by groups.Vec, elements ...twistElement) (value, error) {
	action, err := twistAction(n, true)
	if err != nil {
		return value{}, err
	}
	dim := action.Dim()
	moved := mat.NewDense(dim*len(elements), dim, nil)
	for k, g := range elements {
		turn := action.Holohedry()[g.place]
		m := action.Matrix(groups.Translation(by.Sub(turn.Apply(by))).Mul(groups.Isometry{M: turn, T: g.shift}))
		for i := range dim {
			m.Set(i, i, m.At(i, i)-1)
			moved.SetRow(k*dim+i, m.RawRowView(i))
		}
	}
	var svd mat.SVD
	var v mat.Dense
	if !svd.Factorize(moved, mat.SVDFull) {
		return value{}, errors.New("the singular value decomposition failed")
	}
	if rank := svd.Rank(1e-9); rank != dim-1 {
		return word(fmt.Sprint("a space of dimension ", dim-rank)), nil
	}
	svd.VTo(&v)
	line := mat.Col(nil, dim-1, &v)
	floats.Scale(1/line[slices.IndexFunc(line, func(x float64) bool { return math.Abs(x) > 1e-9 })], line)
	var c []complex128
	for part := range slices.Chunk(line, 2) {
		c = append(c, complex(math.Round(part[0]*1e6)/1e6, math.Round(part[1]*1e6)/1e6))
	}
	return word(planview.Vector(c)), nil
}

// twistWrapped returns the lattice's pattern after it has been made to close up with the case's m1 and m2.
func twistWrapped(at point) (length, rotation float64, err error) {
	l := twistLattice(at("holohedry"))
	axial, err := l.Axial(false)
	if err != nil {
		return 0, 0, err
	}
	pattern, err := l.Pattern(axial[0].Vector, planview.NonContoured.Eigenfunction)
	if err != nil {
		return 0, 0, err
	}
	wrapped, err := pattern.Wrap(int(at("m1")), int(at("m2")))
	if err != nil {
		return 0, 0, err
	}
	before, after := pattern.Periods()[0], wrapped.Periods()[0]
	return math.Hypot(after[0], after[1]), math.Atan2(after[1], after[0]) - math.Atan2(before[1], before[0]), nil
}

// twistSpan is equation (5.4). The acute angle of the lattices that the cases use is 2π over the holohedry's index.
func twistSpan(at point) float64 {
	m1, m2 := at("m1"), at("m2")
	return 96 / math.Sqrt(m1*m1+2*m1*m2*math.Cos(2*math.Pi/at("holohedry"))+m2*m2)
}

func twistSpanOver2Pi(at point) float64 { return twistSpan(at) / (2 * math.Pi) }

const twistWrapping = "the lattice is scaled until it closes up round the cortex, and its period is divided by 2π"

func twistLatticeVector(_ *env, at point) (value, error) {
	length, _, err := twistWrapped(at)
	return num(length / (2 * math.Pi)), err
}

func twistPeriod(_ *env, at point) (value, error) {
	length, _, err := twistWrapped(at)
	return num(length), err
}

// twistDirection returns the direction of a curve at t = 0, modulo π.
func twistDirection(curve func(t float64) [2]float64) float64 {
	from, to := curve(-1e-5), curve(1e-5)
	return math.Mod(math.Atan2(to[1]-from[1], to[0]-from[0])+2*math.Pi, math.Pi)
}

// twistFoveal is the map of section 1.2 for α = β = ε, with its w0 and ε.
func twistFoveal(r, theta float64) (x, y float64) {
	const w0, epsilon = 0.087, 0.051
	return math.Log1p(epsilon * r / w0), epsilon * r * theta / (w0 + epsilon*r)
}

func twistTorus(second string) func(at point) value {
	return func(at point) value { return num(at("theta1"), at(second), -at("theta1")-at("theta2")) }
}

// twistTable6 has the place of each amplitude after ξ^n, and then after κξ^n.
var twistTable6 = map[float64]string{
	2: "12 12 21 21",
	4: "12 21 12 21 12 21 12 21",
	6: "123 231 312 123 231 312 132 213 321 132 213 321",
}

func init() {
	wraps := each("holohedry", 4, 6).times("m1", 0, 7).times("m2", 12, 30)
	addClaims(claim{
		id: "hallucinations-map-density", place: "section 1.2, the derivation of the map", over: each("r", 0.5, 5, 40), tolerance: 1e-7,
		statement: "The retino-cortical map spreads ganglion cells of density 1/(w0 + εr)² evenly over the cortex",
		method:    "the map's Jacobian by differences, times (w0 + εr)²/(αβr)", printed: exactly(1),
		compute: func(_ *env, at point) (value, error) {
			const h = 1e-5
			r := at("r")
			x1, _ := twistFoveal(r-h, 0.7)
			x2, _ := twistFoveal(r+h, 0.7)
			_, y1 := twistFoveal(r, 0.7-h)
			_, y2 := twistFoveal(r, 0.7+h)
			return num((x2 - x1) * (y2 - y1) / (4 * h * h) * math.Pow(0.087/0.051+r, 2) / r), nil
		},
	}, claim{
		id: "hallucinations-spirals", place: "section 1.3, the text on Figures 6 and 7, and section 5.1", over: each("a", 0.4, 3).times("r", 0.1, 0.7),
		statement: "The spiral θ = a ln r becomes a straight line of slope a in the cortex", method: "differences along the spiral's image",
		printed: formula("tan φ = a", func(at point) float64 { return math.Atan(at("a")) }),
		compute: func(_ *env, at point) (value, error) {
			return num(twistDirection(func(t float64) [2]float64 {
				z := cmplx.Rect(at("r")+t, at("a")*math.Log(at("r")+t))
				return planforms.ToCortex([2]float64{real(z), imag(z)})
			})), nil
		},
	}, claim{
		id: "hallucinations-5.1", place: "equation (5.1)", over: each("phi", 0.2, 1.4).times("theta", 0.3, 1.1),
		statement: "A contour of orientation φ in the cortex is seen at the orientation φ + θ_R", method: "differences along the contour's image",
		printed: formula("φ_R = φ + θ_R", func(at point) float64 { return at("phi") + at("theta") }),
		compute: func(_ *env, at point) (value, error) {
			return num(twistDirection(func(t float64) [2]float64 {
				return planforms.ToVisual([2]float64{50 + t*math.Cos(at("phi")), at("theta")*planforms.Circumference/(2*math.Pi) + t*math.Sin(at("phi"))})
			})), nil
		},
	}, claim{
		id: "hallucinations-5.2", place: "equations (5.2) and (5.3), with the lattice of section 4.1", over: wraps, subject: OurModel,
		statement: "The lattice, whose periods are 2πℓ, closes up round the 96 mm of cortex when this equation holds",
		method:    twistWrapping, compute: twistLatticeVector, printed: formula("(0, 96) = 2π (m1 ℓ1 + m2 ℓ2)", twistSpanOver2Pi),
	}, claim{
		id: "hallucinations-5.4", place: "equation (5.4)", over: wraps, method: twistWrapping, compute: twistLatticeVector,
		statement: "The length of the vectors ℓ of (5.2) and (5.3) that fit round the cortex",
		printed:   formula("|ℓ| = 96/√(m1² + 2 m1 m2 cos η' + m2²)", twistSpan),
		corrected: formula("2π|ℓ| on the left, the period that the next sentence uses", twistSpanOver2Pi),
	}, claim{
		id: "hallucinations-5.4-rotation", place: "section 5.2, after (5.4)", over: wraps, tolerance: 1e-7,
		statement: "The angle through which a planform turns to fit round the cortex", method: "the lattice rotated until it closes up",
		printed: formula("arccos(m2 |ℓ| sin η'/Y) + η' - π/2", func(at point) float64 {
			acute := 2 * math.Pi / at("holohedry")
			return math.Acos(min(1, at("m2")*twistSpan(at)*math.Sin(acute)/96)) + acute - math.Pi/2
		}),
		compute: func(_ *env, at point) (value, error) { _, rotation, err := twistWrapped(at); return num(rotation), err },
	}, claim{
		id: "hallucinations-repetitions", place: "section 5.2, after equation (5.4)", over: each("holohedry", 4).times("m1", 0).times("m2", 30, 35, 40),
		statement: "Thirty to forty repetitions round the visual field mean periods of 2.4 to 3.2 mm",
		method:    "the lattice scaled until it closes up round the cortex", printed: between(2.4, 3.2), compute: twistPeriod,
		subject: OurModel,
	}, claim{
		id: "hallucinations-table1", place: "Table 1", over: each("holohedry", 2, 4, 6), method: "inversion of the matrix of wavevectors",
		statement: "The listed periods are dual to the listed wavevectors", ours: "η = π/4", choices: []choice{chosen("eta", math.Pi/4, 0.3, 1.3)},
		printed: varying("ℓ1 and ℓ2 of the table", func(at point) value {
			return map[float64]value{2: num(1, -1/math.Tan(at("eta")), 0, 1/math.Sin(at("eta"))), 4: num(1, 0, 0, 1), 6: num(1, 1/math.Sqrt(3), 0, 2/math.Sqrt(3))}[at("holohedry")]
		}),
		compute: func(_ *env, at point) (value, error) {
			periods, err := twistDual(map[float64]float64{2: at("eta"), 4: math.Pi / 2, 6: 2 * math.Pi / 3}[at("holohedry")])
			return num(periods...), err
		},
	}, twistAxialClaim("hallucinations-table3", "Table 3", false, map[float64][][]complex128{
		2: {{1, 1}, {1, 0}}, 4: {{1, 1}, {1, 0}}, 6: {{1, 1, 1}, {1, 1, -1}, {1, 0, 0}},
	}), twistAxialClaim("hallucinations-table4", "Table 4", true, map[float64][][]complex128{
		2: {{1, 1}, {1, 0}}, 4: {{1, -1}, {1, 0}}, 6: {{1, 1, 1}, {-1i, -1i, -1i}, {0, 1, -1}, {1, 0, 0}},
	}), claim{
		id: "hallucinations-table5", place: "Table 5", over: each("theta1", 0.125).times("theta2", 0.25, -0.375),
		statement: "The phases, in turns, that a translation adds to the three amplitudes of the hexagonal lattice", method: "the lattice's group action",
		printed: varying("θ1, θ1, -(θ1 + θ2)", twistTorus("theta1")), corrected: varying("θ1, θ2, -(θ1 + θ2)", twistTorus("theta2")),
		compute: func(_ *env, at point) (value, error) {
			action, err := twistAction(6, false)
			if err != nil {
				return value{}, err
			}
			var turns []float64
			for _, c := range action.Apply(groups.Translation(groups.NewVec(int(-8*at("theta1")), int(-8*at("theta2")), 8)), []complex128{1, 1, 1}) {
				turns = append(turns, cmplx.Phase(c)/(2*math.Pi))
			}
			return num(turns...), nil
		},
	}, claim{
		id: "hallucinations-table6", place: "Table 6", over: each("holohedry", 2, 4, 6).times("epsilon", 1, -1),
		statement: "How each element of the holohedry permutes the amplitudes, with the sign ε for reflections",
		method:    "the lattice's group action on real amplitudes, since our text has lost the bars of conjugation",
		printed: varying("the table's entries", func(at point) value {
			var images []float64
			entries := strings.Fields(twistTable6[at("holohedry")])
			for i, entry := range entries {
				for _, digit := range entry {
					images = append(images, float64(digit-'0')*math.Pow(at("epsilon"), float64(2*i/len(entries))))
				}
			}
			return num(images...)
		}),
		compute: func(_ *env, at point) (value, error) {
			action, err := twistAction(at("holohedry"), at("epsilon") < 0)
			if err != nil {
				return value{}, err
			}
			var images []float64
			for _, m := range action.Holohedry() {
				for _, c := range action.Apply(groups.Isometry{M: m}, []complex128{1, 2, 3}[:action.Dim()/2]) {
					images = append(images, real(c))
				}
			}
			return num(images...), nil
		},
	}, claim{
		id: "hallucinations-table7", place: "Table 7", statement: "The names of the even planforms on the rhombic lattice",
		method:  "enumeration of the axial subgroups; rolls are those with a circle of translations",
		printed: named("rolls are (1,1)"), corrected: named("rolls are (1,0)").as("the two names exchanged"),
		compute: func(*env, point) (value, error) {
			roll, err := twistRoll(false)
			return word("rolls are " + planview.Vector(roll.Vector)), err
		},
	}, claim{
		id: "hallucinations-table8-square", place: "Table 8, first row, and the sentence that introduces it in appendix A.2",
		statement: "Up to conjugacy, the odd square's generators κ[1/2,1/2] and ξ fix the line (1,-1)",
		method:    "the null space of the generators' matrices, once they are conjugated by the translation [0,1/2]", printed: named("(1,-1)"),
		compute: func(*env, point) (value, error) {
			return twistFixed(4, groups.NewVec(0, 1, 2), twistElement{4, groups.NewVec(1, 1, 2)}, twistElement{place: 1})
		},
	}, claim{
		id: "hallucinations-table8-roll", place: "Table 8", statement: "The number of connected components in the group of the odd roll on the rhombic lattice",
		method: "enumeration of the axial subgroups", printed: exactly(4).as("4, for O(2) ⊕ Z2"), corrected: exactly(2).as("2, for O(2) alone"),
		compute: func(*env, point) (value, error) {
			roll, err := twistRoll(true)
			if err != nil {
				return value{}, err
			}
			return num(roll.Isotropy.Order), nil
		},
	}, claim{
		id: "hallucinations-table8-hexagonal", place: "Table 8", over: each("row", 0, 1, 2), method: "the null space of the generators' matrices",
		statement: "Z6(ξ), D3(κξ, ξ²) and D2(κ, ξ³) fix the odd hexagons, the triangles and the patchwork quilt",
		printed:   varying("(1,1,1), (i,i,i), (0,1,-1)", func(at point) value { return word([]string{"(1,1,1)", "(i,i,i)", "(0,1,-1)"}[int(at("row"))]) }),
		compute: func(_ *env, at point) (value, error) {
			rows := [][]twistElement{{{place: 1}}, {{place: 7}, {place: 2}}, {{place: 6}, {place: 3}}}
			return twistFixed(6, groups.Vec{}, rows[int(at("row"))]...)
		},
	}, claim{
		id: "hallucinations-table8-hexagonal-roll", place: "Table 8, last row", printed: named("(1,0,0)"),
		statement: "O(2) and ξ³κ[1/2,0] fix the odd roll on the hexagonal lattice",
		method:    "the null space of the matrices of ξ³, of ξ³κ[1/2,0], and of the translation [0,1/7], which stands for the circle",
		compute: func(*env, point) (value, error) {
			return twistFixed(6, groups.Vec{}, twistElement{place: 3}, twistElement{9, groups.NewVec(1, 0, 2)}, twistElement{0, groups.NewVec(0, 1, 7)})
		},
	}, claim{
		id: "hallucinations-6.10", place: "equation (6.10)", statement: "Symmetry forbids a quadratic term for odd modes on the hexagonal lattice",
		method: "a count of the quadratic equivariants", printed: exactly(0),
		compute: func(*env, point) (value, error) {
			action, err := twistAction(6, true)
			if err != nil {
				return value{}, err
			}
			count, err := action.CountEquivariants(2)
			return num(count), err
		},
	})
}

// twistSecondWave returns the direction of k2 in Table 1.
func twistSecondWave(n float64) float64 {
	return map[float64]float64{2: twistLattice(2).Angle, 4: math.Pi / 2, 6: 2 * math.Pi / 3}[n]
}

// twistDual returns ℓ1 and ℓ2 for two wavevectors at an angle.
func twistDual(angle float64) ([]float64, error) {
	sin, cos := math.Sincos(angle)
	var periods mat.Dense
	if err := periods.Inverse(mat.NewDense(2, 2, []float64{1, cos, 0, sin})); err != nil {
		return nil, err
	}
	return periods.RawMatrix().Data, nil
}

// twistRoll returns the planform of the rhombic lattice that has a circle of translations.
func twistRoll(odd bool) (planforms.Planform, error) {
	axial, err := twistLattice(2).Axial(odd)
	for _, p := range axial {
		if len(p.Isotropy.Circles) > 0 {
			return p, nil
		}
	}
	return planforms.Planform{}, errors.Join(err, errors.New("no axial subgroup has a circle"))
}
