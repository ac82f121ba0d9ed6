package claims

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/zone"
	"github.com/bifurc/bifurc/models/crystal"
)

const crystalBySearch = "The coupling is summed over the neighbours, and the Brillouin zone is searched."

// crystalOn returns the default crystal on the hexagonal lattice if hexagonal is 1, and else on the square one.
func crystalOn(hexagonal float64) crystal.Params {
	p := crystal.Defaults()
	if hexagonal == 1 {
		p.Lattice = zone.Hexagonal
	}
	return p
}

func crystalShells(a1, a2 float64) crystal.Params {
	p := crystal.Defaults()
	p.A1, p.A2 = a1, a2
	return p
}

func crystalGaussian(ratio float64) crystal.Params {
	p := crystal.Defaults()
	p.Sigma = 1 / ratio
	return p
}

func crystalZone(p crystal.Params) zone.Lattice {
	l, _ := zone.New(p.Lattice, p.Angle) // the lattices here are all valid
	return l
}

var crystalModel = sharedBy(func(_ *env, p crystal.Params) (*crystal.Crystal, error) { return crystal.New(p) })

// crystalAtOnset asks about the onset to first order in β, which is the paper's.
func crystalAtOnset(model func(point) crystal.Params, f func(*crystal.Crystal, crystal.Onset) value) computation {
	return asking(crystalModel, model, func(_ point, c *crystal.Crystal) value {
		o, err := c.FirstOrderOnset()
		if err != nil {
			return unsure(err.Error())
		}
		return f(c, o)
	})
}

func crystalFirstK(_ *crystal.Crystal, o crystal.Onset) value {
	if !o.Selected {
		return word("no wavevector is selected")
	}
	return num(o.K[0][:]...)
}

func crystalG(at point, c *crystal.Crystal) value {
	g, _, _ := c.G([2]float64{at("kx"), at("ky")})
	return num(g)
}

// crystalRates returns the leading growth rates at rest of the model on cells by cells sites.
func crystalRates(e *env, p crystal.Params, cells, count int) ([]float64, error) {
	p.Rings = pick(e, 6, 9)
	c, err := crystal.New(p)
	if err != nil {
		return nil, err
	}
	l, err := c.Lattice(cells, "mu")
	if err != nil {
		return nil, err
	}
	spectrum, err := eigen.Rightmost(e.ctx, l.Jacobian(make([]float64, l.Dim()), p.Mu), eigen.Settings{Above: math.Inf(1), Extra: count})
	return lists.Map(spectrum.Values, func(v complex128) float64 { return real(v) }), err
}

func init() {
	addClaims(crystalIsotropicClaims()...)
	addClaims(crystalGaussianClaims()...)
}

func crystalIsotropicClaims() []claim {
	transform := func(text string, factor float64) expectation {
		return formula(text, func(at point) float64 {
			x, y := at("kx"), at("ky")
			return 2*(math.Cos(x)+math.Cos(y)) + factor*(0.8*(math.Cos(x+y)+math.Cos(x-y))+0.6*(math.Cos(2*x)+math.Cos(2*y)))
		})
	}
	return []claim{{
		id: "crystal-table2", place: "Table 2", statement: "The listed generators of the hexagonal and rhombic lattices have the listed duals.",
		method: "The matrix of generators is inverted.", over: each("angle", 2*math.Pi/3, 1.2),
		printed: varying("(1, -cot η), (0, csc η); (1, 1/√3), (0, 2/√3) if hexagonal", func(at point) value {
			if at("angle") > 2 {
				return num(1, 1/math.Sqrt(3), 0, 2/math.Sqrt(3))
			}
			return num(1, -1/math.Tan(at("angle")), 0, 1/math.Sin(at("angle")))
		}),
		compute: func(_ *env, at point) (value, error) {
			var dual mat.Dense
			err := dual.Inverse(mat.NewDense(2, 2, []float64{1, math.Cos(at("angle")), 0, math.Sin(at("angle"))}))
			return num(dual.RawMatrix().Data...), err
		},
	}, {
		id: "crystal-4.9", place: "equations (4.8) and (4.9)", over: each("beta", -0.02, 0.05), ours: "β",
		statement: "With isotropic coupling the critical slope is shifted by the extreme value of the coupling's transform, and three modes share it.",
		method:    "The three leading eigenvalues of the full model on 2 by 2 sites of the square lattice.",
		printed: varying("μc/(1 + β μc J̃(kc))", func(at point) value {
			mu := 1 / (1 + 4*math.Abs(at("beta")))
			return num(mu, mu, mu)
		}),
		compute: func(e *env, at point) (value, error) {
			p := crystal.Defaults()
			p.Beta = at("beta")
			rates, err := crystalRates(e, p, 2, 3)
			for i, rate := range rates {
				rates[i] = 1 / (1 + rate)
			}
			return num(rates...), err
		},
	}, {
		id: "crystal-4.13", place: "equation (4.13)", over: each("kx", 0, 1.1).times("ky", 0, 2.3), method: "The weights (4.12) are summed over the neighbours.",
		statement: "The transform of the weights (4.12) is a sum of cosines, here with A1 = 0.8 and A2 = 0.6.",
		printed:   transform("2(cos kx + cos ky) + A1 (cos(kx+ky) + cos(kx-ky)) + A2 (cos 2kx + cos 2ky)", 1),
		corrected: transform("the same with 2 A1 and 2 A2", 2), compute: asking(crystalModel, fixed(crystalShells(0.8, 0.6)), crystalG),
	}, {
		id: "crystal-fig12a", place: "Figure 12(a)", method: crystalBySearch, printed: exactly(math.Pi, math.Pi).as("(±π, ±π)"),
		statement: "Nearest neighbours on the square lattice select the corners of the zone.",
		compute:   crystalAtOnset(fixed(crystalShells(0, 0)), crystalFirstK),
	}, {
		id: "crystal-fig12b", place: "Figure 12(b) and section 5", method: crystalBySearch,
		statement: "With A1 = 0.8 and A2 = 0.6 there are four minima inside the zone, and they can be incommensurate with the lattice.",
		printed:   exactly(4, 1, 0).as("4 wavevectors, inside the zone, with no period"),
		compute: crystalAtOnset(fixed(crystalShells(0.8, 0.6)), func(c *crystal.Crystal, o crystal.Onset) value {
			return num(len(o.K), len(crystalZone(c.Params()).Images(o.K[0])), o.Period)
		}),
	}, {
		id: "crystal-fig12c", place: "Figure 12(c)", method: crystalBySearch, printed: exactly(math.Pi, 0).as("(±π, 0), (0, ±π)"),
		statement: "With A1 = 0.8 and A2 = 0 the minima are at the middles of the zone's edges.",
		aside:     "this is with the weights (4.12), not the formula (4.13)",
		compute:   crystalAtOnset(fixed(crystalShells(0.8, 0)), crystalFirstK),
	}, {
		id: "crystal-fig12d", place: "Figure 12(d)", method: crystalBySearch, printed: exactly(6),
		statement: "Nearest neighbours on the hexagonal lattice give minima with sixfold symmetry.",
		compute: crystalAtOnset(fixed(crystalOn(1)), func(c *crystal.Crystal, o crystal.Onset) value {
			return num(len(o.K) * len(crystalZone(c.Params()).Images(o.K[0])))
		}),
	}, {
		id: "crystal-excitatory", place: "section 4.1, the text on Figure 12", slow: true, method: crystalBySearch, printed: exactly(0, 0).as("k = 0"), over: each("a1", 0, 0.8).times("a2", 0, 0.6),
		statement: "With excitatory lateral connections all hypercolumns take the same tuning.",
		compute: crystalAtOnset(func(at point) crystal.Params {
			p := crystalShells(at("a1"), at("a2"))
			p.Beta = 0.02
			return p
		}, crystalFirstK),
	}, {
		id: "crystal-wavelength", place: "section 5, first paragraph, on Figures 14 and 16", over: each("hexagonal", 0, 1).times("eta", 0.2, math.Pi/8), slow: true,
		statement: "With nearest-neighbour coupling the critical wavelength is half the lattice spacing.", ours: crystalSpreads,
		method:  crystalBySearch + " The period of the critical odd mode along the lattice's axes is counted in spacings.",
		printed: exactly(0.5).as("half"), corrected: exactly(2).as("twice, measured along the lattice's axes"),
		command: "bifurc dispersion crystal --set eta=pi/8",
		compute: crystalAtOnset(crystalSpread, func(_ *crystal.Crystal, o crystal.Onset) value { return num(o.Period) }),
	}}
}

// crystalPlotted is equation (4.15) at L = 0.15σ.
func crystalPlotted(kx, ky float64) float64 {
	factor := func(k float64) float64 { return math.SqrtPi/0.15*math.Exp(-k*k/(2*0.15*0.15)) - 2 }
	return factor(kx) * factor(ky)
}

func crystalGaussianClaims() []claim {
	const (
		method  = "The Gaussian is summed over the lattice without its origin."
		command = "bifurc dispersion crystal --set sigma=20/3 --points 4 --table curve"
	)
	wide, points := asking(crystalModel, fixed(crystalGaussian(0.15)), crystalG), listed("kx ky", []float64{0, 0}, []float64{math.Pi, 0}, []float64{math.Pi, math.Pi})
	return []claim{{
		id: "crystal-4.14", place: "equation (4.14)", method: method, over: points, compute: wide, command: command,
		statement: "The transform of a Gaussian with a gap at the origin is a product of two sums, here with L = 0.15σ.",
		printed: formula("Π (2 Σ exp(-L²n²/2σ²) exp(i k n) - 2), over n ≥ 0", func(at point) float64 {
			product := 1.0
			for _, k := range []float64{at("kx"), at("ky")} {
				sum := 0.0
				for n := 1.0; n < 80; n++ {
					sum += 2 * math.Exp(-0.15*0.15*n*n/2) * math.Cos(k*n)
				}
				product *= sum
			}
			return product
		}),
		aside: "the product leaves out both axes of the lattice, and not the origin alone",
	}, {
		id: "crystal-4.15", place: "equation (4.15)", method: method, over: points, compute: wide, command: command, tolerance: 0.05,
		statement: "For a wide Gaussian that transform is about a product of two shifted Gaussians.", ours: "an accuracy of 5%, and the wavevectors",
		printed: formula("Π (√π (σ/L) exp(-σ²k²/2L²) - 2)", func(at point) float64 {
			return crystalPlotted(at("kx"), at("ky"))
		}),
		finding: "crystal-4.14",
	}, {
		id: "crystal-fig13", place: "Figure 13 and the text after equation (4.15)", printed: exactly(0, 0).as("the maximum at 0, and the minimum at (±π, 0), (0, ±π)"),
		statement: "The function (4.15), for L = 0.15σ, is greatest at the centre of the zone and least at the middles of its edges.",
		method:    "The function is sampled over the zone, and its extremes are taken from its values at those points.",
		aside:     "this is about the function that is plotted, which is not the transform of the weights: see crystal-4.14",
		compute: func(e *env, _ point) (value, error) {
			n := pick(e, 40, 60)
			var samples []float64
			for i := range (n + 1) * (n + 1) {
				samples = append(samples, crystalPlotted(math.Pi*float64(i/(n+1))/float64(n), math.Pi*float64(i%(n+1))/float64(n)))
			}
			return num(crystalPlotted(0, 0)-slices.Max(samples), crystalPlotted(math.Pi, 0)-slices.Min(samples)), nil
		},
	}}
}
