package ode_test

import (
	"fmt"
	"math"
	"math/rand/v2"

	c "github.com/bifurc/bifurc/continuation"
)

// A planted model has bifurcations that are known in closed form. Its variables are X, Y, Z and W, and its parameter P.
type planted struct {
	equations []string
	lo, hi    float64
	// on returns an equilibrium of the first branch, at the fraction s of the way along it.
	on func(s float64) (x []float64, p float64)
	// depth is that of the equilibria. Cycles are followed if there is a list for them, even an empty one.
	depth         int
	points, cycle []plantedPoint
	// end, if set, is that of the first branch of cycles.
	end c.End
	// pure is set if the model must keep its own zero of the parameter, and its variables unmixed.
	pure bool
}

// A plantedPoint has the least and the greatest number of unstable modes beside it, on the branch where it is first met.
type plantedPoint struct {
	kind        c.Kind
	p           float64
	least, most int
	criticality c.Criticality
}

func logUniform(r *rand.Rand, lo, hi float64) float64 { return lo * math.Pow(hi/lo, r.Float64()) }
func uniform(r *rand.Rand, lo, hi float64) float64    { return lo + (hi-lo)*r.Float64() }
func eitherSign(r *rand.Rand, v float64) float64      { return v * float64(1-2*r.IntN(2)) }

// formulas fills the same numbers into each equation.
func formulas(numbers []float64, equations ...string) []string {
	values := make([]any, len(numbers))
	for i, v := range numbers {
		values[i] = fmt.Sprintf("(%.17g)", v)
	}
	for i, e := range equations {
		equations[i] = fmt.Sprintf(e+"%.0[1]s", values...)
	}
	return equations
}

// atRest gives the branch on which n variables are 0.
func atRest(n int, lo, hi float64) func(float64) ([]float64, float64) {
	return func(s float64) ([]float64, float64) { return make([]float64, n), lo + s*(hi-lo) }
}

// rotating returns dz/dt = (growth + i·rate)·z for z = X + iY, where R is |z|².
func rotating(growth, rate string) []string {
	return []string{"X*(" + growth + ")-Y*(" + rate + ")", "Y*(" + growth + ")+X*(" + rate + ")"}
}

func twoFolds(p float64) []plantedPoint {
	return []plantedPoint{{c.Fold, p, 0, 1, c.Quadratic}, {c.Fold, -p, 0, 1, c.Quadratic}}
}

var softHopf = []plantedPoint{{c.Hopf, 0, 0, 2, c.Supercritical}}

type plantedKind struct {
	name string
	make func(r *rand.Rand) planted
}

var plantedEquilibria = []plantedKind{
	{"hysteresis", func(r *rand.Rand) planted {
		a, reach := logUniform(r, 1e-4, 1), logUniform(r, 1.5, 30)
		cubic := func(x float64) float64 { return x*x*x - a*x }
		return planted{
			equations: formulas([]float64{a}, "P+%[1]s*X-X^3"), lo: cubic(-reach), hi: cubic(1.5), points: twoFolds(2 * math.Pow(a/3, 1.5)),
			on: func(s float64) ([]float64, float64) { x := s*(1.5+reach) - reach; return []float64{x}, cubic(x) },
		}
	}},
	{"narrow switch", func(r *rand.Rand) planted {
		width, gain := logUniform(r, 1e-4, 0.1), uniform(r, 1.2, 6)
		drive := func(x float64) float64 { return x - gain*width*math.Tanh(x/width) }
		return planted{
			equations: formulas([]float64{width, gain}, "P-X+%[2]s*%[1]s*tanh(X/%[1]s)"), lo: drive(-2), hi: drive(3),
			points: twoFolds(drive(width * math.Acosh(math.Sqrt(gain)))),
			on:     func(s float64) ([]float64, float64) { return []float64{5*s - 2}, drive(5*s - 2) },
		}
	}},
	{"fold beside Hopf", func(r *rand.Rand) planted {
		b := logUniform(r, 1e-3, 0.9)
		return planted{
			equations: formulas([]float64{b}, "Y", "P-%[1]s*X+X^2-X*Y"), lo: -1, hi: 1,
			points: []plantedPoint{{c.Hopf, 0, 0, 2, c.Supercritical}, {c.Fold, b * b / 4, 0, 1, c.Quadratic}},
			on:     func(s float64) ([]float64, float64) { x := 1.2*s - 0.6; return []float64{x, 0}, b*x - x*x },
		}
	}},
	{"dose window", func(r *rand.Rand) planted {
		k, ratio := logUniform(r, 1e-5, 1), uniform(r, 7, 30)
		// 2p = (p + k)(1 + p/(ratio·k)) is a quadratic.
		half, lo, hi := (ratio-1)/2, float64(r.IntN(2))*k/100, logUniform(r, 100, 1e4)
		root := math.Sqrt(half*half - ratio)
		return planted{
			equations: formulas([]float64{k, ratio}, "X*(2*P/(P+%[1]s)/(1+P/%[1]s/%[2]s)-1)-X^2"), lo: lo, hi: hi, on: atRest(1, lo, hi), pure: true,
			points: []plantedPoint{{c.BranchPoint, k * (half - root), 0, 1, c.Transcritical}, {c.BranchPoint, k * (half + root), 0, 1, c.Transcritical}},
		}
	}},
	{"exchange", func(r *rand.Rand) planted {
		return planted{
			equations: formulas([]float64{logUniform(r, 0.1, 10)}, "P*X-X^3", "-%[1]s*P*Y-Y^3"), lo: -1, hi: 2, on: atRest(2, -1, 2), depth: 1,
			points: []plantedPoint{{c.BranchPoint, 0, 1, 1, ""}},
		}
	}},
	{"there and back", func(r *rand.Rand) planted {
		half := logUniform(r, 1e-4, 0.5)
		return planted{
			equations: formulas([]float64{half}, "X*(%[1]s^2-P^2)-X^3"), lo: -1, hi: 2, on: atRest(1, -1, 2), depth: 2,
			points: []plantedPoint{{c.BranchPoint, -half, 0, 1, c.Supercritical}, {c.BranchPoint, half, 0, 1, c.Supercritical}},
		}
	}},
	{"vertical", func(r *rand.Rand) planted {
		return planted{
			equations: formulas([]float64{uniform(r, 0.3, 3)}, "P*X*(1-X)*(X+%[1]s)"), lo: -1, hi: 1.5, on: atRest(1, -1, 1.5), depth: 2,
			points: []plantedPoint{{c.BranchPoint, 0, 0, 1, ""}},
		}
	}},
	{"Brusselator", func(r *rand.Rand) planted {
		a := uniform(r, 0.5, 2)
		return planted{
			// Z follows X so fast that the lag moves the Hopf point by less than 1e-9.
			equations: formulas([]float64{a, logUniform(r, 1e11, 1e14)}, "%[1]s-(P+1)*X+X*Z*Y", "P*X-X*Z*Y", "%[2]s*(X-Z)"), lo: 1, hi: 6, pure: true,
			points: []plantedPoint{{c.Hopf, 1 + a*a, 0, 2, c.Supercritical}},
			on:     func(s float64) ([]float64, float64) { return []float64{a, (1 + 5*s) / a, a}, 1 + 5*s },
		}
	}},
	{"Hopf beside pitchfork", func(r *rand.Rand) planted {
		d := logUniform(r, 1e-6, 0.5)
		return planted{
			equations: append(rotating("P-R", "1"), formulas([]float64{d}, "Z*(%[1]s-P)+Z^3")...), lo: -1, hi: 1.3, on: atRest(3, -1, 1.3),
			points: []plantedPoint{{c.Hopf, 0, 1, 3, c.Supercritical}, {c.BranchPoint, d, 2, 3, c.Subcritical}},
		}
	}},
	{"fold beside transcritical", func(r *rand.Rand) planted {
		a, bend := eitherSign(r, logUniform(r, 0.01, 1)), uniform(r, -1, 1)
		return planted{
			equations: formulas([]float64{a, bend}, "(X-%[2]s*(P+P^2))*(P+%[1]s*(X-%[2]s*(P+P^2))-(X-%[2]s*(P+P^2))^2)"), lo: -1, hi: 1, depth: 2,
			points: []plantedPoint{{c.BranchPoint, 0, 0, 1, c.Transcritical}, {c.Fold, -a * a / 4, 0, 1, c.Quadratic}},
			on:     func(s float64) ([]float64, float64) { p := 2*s - 1; return []float64{bend * (p + p*p)}, p },
		}
	}},
	{"imperfect pitchfork", func(r *rand.Rand) planted {
		bias := logUniform(r, 1e-8, 1e-2)
		return planted{
			equations: formulas([]float64{bias}, "P*X-X^3+%[1]s"), lo: -1, hi: 1.2, depth: 2,
			on: func(s float64) ([]float64, float64) {
				x := bias * 2 * math.Pow(0.5/bias, s)
				return []float64{x}, x*x - bias/x
			},
		}
	}},
	{"isola", func(r *rand.Rand) planted {
		radius := logUniform(r, 1e-3, 0.9)
		return planted{
			equations: formulas([]float64{radius}, "%[1]s^2-X^2-P^2"), lo: -1, hi: 1, points: twoFolds(radius),
			on: func(s float64) ([]float64, float64) {
				sin, cos := math.Sincos(2 * math.Pi * s)
				return []float64{radius * cos}, radius * sin
			},
		}
	}},
	{"conserved total", func(r *rand.Rand) planted {
		a := uniform(r, 0.1, 1)
		return planted{
			// With X + Y = 2 the flux is P + a·X - X³.
			equations: formulas([]float64{a}, "P+%[1]s*(2-Y)-X^3", "X^3-P-%[1]s*(2-Y)"), lo: -3, hi: 3, points: twoFolds(2 * math.Pow(a/3, 1.5)),
			on: func(s float64) ([]float64, float64) { x := 2.6*s - 1.3; return []float64{x, 2 - x}, x*x*x - a*x },
		}
	}},
}

var plantedCycles = []plantedKind{
	{"fold of cycles beside pitchfork", func(r *rand.Rand) planted {
		d, sign := eitherSign(r, logUniform(r, 1e-3, 0.3)), eitherSign(r, 1)
		// The radial multiplier is unstable below R = 1/2, and that of Z on one side of R = 1/2 + d.
		atFold, atPitchfork, atRestToo := 0, 0, 0
		if sign*d < 0 {
			atFold = 1
		}
		if d < 0 {
			atPitchfork = 1
		}
		if sign < 0 {
			atRestToo = 1
		}
		return planted{
			equations: append(rotating("P+R-R^2+0.3*Z^2", "1"), formulas([]float64{d, sign}, "Z*%[2]s*(R-0.5-%[1]s)-Z^3")...),
			lo:        -0.5, hi: 0.4, on: atRest(3, -0.5, 0.4), points: []plantedPoint{{c.Hopf, 0, atRestToo, atRestToo + 2, c.Subcritical}}, end: c.Bound,
			cycle: []plantedPoint{{c.Fold, -0.25, atFold, atFold + 1, ""}, {c.BranchPoint, d*d - 0.25, atPitchfork, atPitchfork + 1, ""}},
		}
	}},
	{"fold of cycles beside Hopf", func(r *rand.Rand) planted {
		a := logUniform(r, 0.01, 1)
		return planted{
			equations: formulas([]float64{a, uniform(r, 0, 2)}, rotating("P+%[1]s*R-R^2", "1+%[2]s*R")...), lo: -1, hi: 0.8, on: atRest(2, -1, 0.8),
			points: []plantedPoint{{c.Hopf, 0, 0, 2, c.Subcritical}}, cycle: []plantedPoint{{c.Fold, -a * a / 4, 0, 1, ""}}, end: c.Bound,
		}
	}},
	{"doubling", func(r *rand.Rand) planted {
		// In a frame that turns at half the rate, Z + iW has the exponents -a ± √R.
		a := uniform(r, 0.2, 0.9)
		driven := formulas([]float64{a}, "-(%[1]s+Z^2+W^2)*Z-W/2+X*Z+Y*W", "-(%[1]s+Z^2+W^2)*W+Z/2+Y*Z-X*W")
		return planted{
			equations: append(rotating("P-R", "1"), driven...), lo: -0.7, hi: 1, on: atRest(4, -0.7, 1), points: softHopf,
			cycle: []plantedPoint{{c.PeriodDoubling, a * a, 0, 1, ""}}, end: c.Bound,
		}
	}},
	{"torus", func(r *rand.Rand) planted {
		a := uniform(r, 0.05, 0.9)
		driven := formulas([]float64{a, uniform(r, 0.1, 0.4)}, "(R-%[1]s)*Z-%[2]s*W+X*Y", "(R-%[1]s)*W+%[2]s*Z")
		return planted{
			equations: append(rotating("P-R", "1"), driven...), lo: -0.7, hi: 1, on: atRest(4, -0.7, 1), points: softHopf,
			cycle: []plantedPoint{{c.Torus, a, 0, 2, ""}}, end: c.Bound,
		}
	}},
	{"invasion", func(r *rand.Rand) planted {
		a := uniform(r, 0.05, 0.9)
		return planted{
			equations: append(rotating("P-R-Z/2", "1+Z/4"), formulas([]float64{a}, "Z*(2*X^2-%[1]s-Z)")...), lo: -0.7, hi: 1, on: atRest(3, -0.7, 1),
			points: softHopf, cycle: []plantedPoint{{c.BranchPoint, a, 0, 1, ""}}, end: c.Bound,
		}
	}},
	{"bubble", func(r *rand.Rand) planted {
		a := logUniform(r, 0.01, 0.9)
		return planted{
			equations: formulas([]float64{a}, rotating("P*(%[1]s-P)-R", "1+X/3")...), lo: -1, hi: 1.2, on: atRest(2, -1, 1.2),
			points: append([]plantedPoint{{c.Hopf, a, 0, 2, c.Supercritical}}, softHopf...), cycle: []plantedPoint{}, end: c.Joined,
		}
	}},
	{"saddle-node on the cycle", func(r *rand.Rand) planted {
		return planted{
			equations: formulas([]float64{uniform(r, 0.8, 3)}, rotating("P-R", "1-%[1]s*X")...), lo: -1, hi: 2, on: atRest(2, -1, 2),
			points: softHopf, cycle: []plantedPoint{}, end: c.InfinitePeriod,
		}
	}},
	{"canard", func(r *rand.Rand) planted {
		return planted{
			equations: formulas([]float64{logUniform(r, 0.01, 0.2)}, "(Y-X^3/3+X)/%[1]s", "1-P-X"), lo: -0.2, hi: 0.1, points: softHopf,
			cycle: []plantedPoint{}, end: c.Bound,
			on: func(s float64) ([]float64, float64) { x := 1.2 - 0.3*s; return []float64{x, x*x*x/3 - x}, 1 - x },
		}
	}},
}
