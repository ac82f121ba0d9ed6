package claims

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/models/sphere"
)

// Section 7 of Bressloff and Cowan (2003): the ways to make the encoded frequency faithful.

// A sphereFunction has a value for each cell of the hypercolumn.
type sphereFunction = func(sphere.Point) float64

// sphereHarmonics returns the coefficients of 1 and of the three components of n in f.
func sphereHarmonics(e *env, f sphereFunction) []float64 {
	mean, tuning := sphereProject(e, f)
	return append([]float64{mean}, tuning[:]...)
}

func sphereSum(c []float64) sphereFunction {
	return func(q sphere.Point) float64 {
		n := q.Vector()
		return c[0] + c[1]*n[0] + c[2]*n[1] + c[3]*n[2]
	}
}

// sphereLoop solves U* = U (1 + V·PU*), which is (7.5), for the harmonics of U*. It is linear in those four numbers.
func sphereLoop(e *env, u, v sphereFunction) ([]float64, error) {
	system := mat.NewDense(4, 4, nil)
	for j := range 4 {
		unit := make([]float64, 4)
		unit[j] = 1
		harmonic := sphereSum(unit)
		system.SetCol(j, sphereHarmonics(e, func(q sphere.Point) float64 { return harmonic(q) * (1 - u(q)*v(q)) }))
	}
	var solution mat.VecDense
	err := solution.SolveVec(system, mat.NewVecDense(4, sphereHarmonics(e, u)))
	return solution.RawVector().Data, err
}

// sphereWanted is a renormalised field with a second harmonic, and sphereProbe a cell at which it is read.
func sphereWanted(q sphere.Point) float64 {
	return 2 + 0.5*q.Cos(sphere.Point{Theta: 0.9, Phi: 0.4}) + 0.3*math.Pow(math.Cos(q.Theta), 2)
}

var sphereProbe = sphere.Point{Theta: 1.3, Phi: 1}

// sphereSteepest returns the greatest slope of the encoded frequency Θ against the logarithm of the grating's, when the
// centres of the fields scatter as a Gaussian whose width is so many times that of the field.
func sphereSteepest(e *env, at point, scatter float64) float64 {
	p, steps := sphere.Defaults(), pick(e, 16, 24)
	step := math.Log(p.PMax/p.PMin) / float64(steps)
	var steepest, last float64
	for i := range steps + 1 {
		frequency := p.PMin * math.Exp(step*float64(i))
		moment := func(order int, shape func(float64) float64) float64 {
			return scalar.Integral(func(theta float64) float64 {
				f := sphereField(at, theta)
				// The mean of cos(ps·r) in (5.11) over the centres r is the transform of their density.
				return f.Harmonic(order, frequency) * math.Exp(-math.Pow(scatter*f.Sigma*frequency, 2)/2) * shape(theta) * math.Sin(theta)
			}, 0, math.Pi, 64)
		}
		theta := math.Atan2(moment(1, math.Sin)/2, moment(0, math.Cos))
		if i > 0 {
			steepest = max(steepest, math.Abs(theta-last)/step)
		}
		last = theta
	}
	return steepest
}

func init() {
	const solved = "The loop (7.5) is solved as a linear system for the harmonics of U*, by quadrature over the sphere."
	gratings := each("ps", 1, 2)
	addClaims(claim{
		id: "sphere-7.1", place: "equation (7.1) and the sentence after it", choices: []choice{sphereSizing, chosen("scatter", 0.3, 1, 3)},
		ours:      "a Gaussian scatter in proportion to the width of the field; smoother means a smaller greatest slope of Θ against log ps; " + sphereOurFields,
		statement: "Averaging over a scatter of the fields' centres may smooth the cortical response.", printed: below(1),
		method: "The averaged input is projected on the harmonics across the band; the greatest slope with scatter, over that without.",
		compute: func(e *env, at point) (value, error) {
			return num(sphereSteepest(e, at, at("scatter")) / sphereSteepest(e, at, 0)), nil
		},
	}, claim{
		id: "sphere-7.6", place: "equations (7.4) to (7.6)", over: gratings, ours: "the wanted field; " + sphereOurFields, choices: []choice{sphereSizing},
		statement: "The feedback (7.6) turns the bare field U into a wanted one, U*.", slow: true,
		method: solved + " U* is then read at one cell.", printed: exactly(sphereWanted(sphereProbe)).as("U*"),
		compute: func(e *env, at point) (value, error) {
			u, projected := sphereGrating(at), sphereSum(sphereHarmonics(e, sphereWanted))
			v := func(q sphere.Point) float64 { return (sphereWanted(q) - u(q)) / (u(q) * projected(q)) }
			c, err := sphereLoop(e, u, v)
			if err != nil {
				return value{}, err
			}
			return num(u(sphereProbe) * (1 + v(sphereProbe)*sphereSum(c)(sphereProbe))), nil
		},
	}, claim{
		id: "sphere-7.8", place: "equations (7.7) and (7.8), and the paragraph after them", over: gratings, slow: true,
		ours: "the contrast C* and the bias ε*; " + sphereOurFields, choices: []choice{sphereSizing, chosen("contrast", 2, 0.5), chosen("eps", 0.2, 0.4)},
		statement: "With the feedback (7.7) and Θ* = Q(k), the projection peaks at the grating's own frequency and orientation.",
		method:    solved, tolerance: 1e-6,
		printed: varying("Θ = Q(ps), Φ = φs", func(at point) value { return num(sphere.Defaults().Polar(at("ps")), 0.4) }),
		compute: func(e *env, at point) (value, error) {
			u := sphereGrating(at)
			bare := sphereSum(sphereHarmonics(e, u))
			wanted := sphere.Stimulus{Contrast: at("contrast"), Eps: at("eps"), Peak: sphere.Point{Theta: sphere.Defaults().Polar(at("ps")), Phi: 0.4}}
			c, err := sphereLoop(e, u, func(q sphere.Point) float64 { return (1 - bare(q)/wanted.At(q)) / u(q) })
			if err != nil {
				return value{}, err
			}
			peak := sphere.Toward([3]float64(c[1:]))
			return num(peak.Theta, peak.Phi), nil
		},
	})
}
