package proofs

import (
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/expr/exact"
	"github.com/bifurc/bifurc/internal/numeric/ball"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A grid has so many points along each side of a cell. It holds the waves whose coordinates are below half of those.
type grid [2]int

func (g grid) holds(place wave) bool {
	return 2*max(place[0], -place[0]) < g[0] && 2*max(place[1], -place[1]) < g[1]
}

func (g grid) index(place wave) int { return (place[0]+g[0])%g[0]*g[1] + (place[1]+g[1])%g[1] }

// place is the inverse of index.
func (g grid) place(index int) wave {
	signed := func(i, n int) int { return (i+(n-1)/2)%n - (n-1)/2 }
	return wave{signed(index/g[1], g[0]), signed(index%g[1], g[1])}
}

// A series is a trigonometric polynomial that is near to a function with real coefficients. The difference has root mean
// square at most rms, and the sizes of its coefficients sum to at most sum. A nil series is the function 0.
type series struct {
	grid     grid
	c        []complex128
	rms, sum float64
}

// coefficient encloses one of the function's.
func (f *series) coefficient(place wave) ball.Ball { return ball.New(f.own(place), f.rms) }

// own returns the real part of one of the polynomial's.
func (f *series) own(place wave) float64 {
	if f == nil || !f.grid.holds(place) {
		return 0
	}
	return real(f.c[f.grid.index(place)])
}

// variation bounds the function's distance from the number own(0).
func (f *series) variation() float64 {
	if f == nil {
		return 0
	}
	sum := ball.Exact(term("error of the slopes", f.sum))
	for _, z := range f.c[1:] { // the imaginary parts are all error
		sum = sum.Add(ball.Exact(math.Abs(real(z))))
	}
	return sum.Upper()
}

// A polynomial is an even trigonometric polynomial on a cell.
type polynomial struct {
	places []wave
	c      []ball.Ball
}

// weighted bounds Σ|c|·weight(place), without the mean.
func (p polynomial) weighted(weight func(place wave) float64) float64 {
	var sum ball.Ball
	for i, place := range p.places {
		if place != (wave{}) {
			sum = sum.Add(ball.Exact(p.c[i].Size()).Scale(weight(place)))
		}
	}
	return sum.Upper()
}

// on encloses the values on a grid, which must hold the waves.
func (p polynomial) on(g grid) []ball.Ball {
	c := make([]ball.Ball, g[0]*g[1])
	for i, place := range p.places {
		if !g.holds(place) {
			panic("proofs: a grid does not hold its polynomial")
		}
		c[g.index(place)] = p.c[i]
	}
	return ball.Values(c, g[0], g[1])
}

// span encloses all the values. The gradient vanishes at an extremum, so that the nearest point of a grid differs from it
// only to second order.
func (p polynomial) span(g grid) ball.Ball {
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, v := range p.on(g) {
		lo, hi = min(lo, v.Lower()), max(hi, v.Upper())
	}
	half := [2]float64{ball.Pi().Div(ball.Exact(float64(g[0]))).Upper(), ball.Pi().Div(ball.Exact(float64(g[1]))).Upper()}
	return ball.Between(lo, hi).Widen(term("values between the grid's points", p.weighted(func(place wave) float64 {
		phase := ball.Sum(ball.Product(half[0], math.Abs(float64(place[0]))), ball.Product(half[1], math.Abs(float64(place[1]))))
		return ball.Product(0.5, phase, phase)
	})))
}

// continued encloses the values where one angle of the cell has an imaginary part of at most rho.
func (p polynomial) continued(span ball.Ball, axis int, rho float64) (re, im ball.Ball) {
	type hyperbolic struct{ coshLessOne, sinh float64 }
	known := map[int]hyperbolic{}
	of := func(place wave) hyperbolic {
		n := max(place[axis], -place[axis])
		if _, ok := known[n]; !ok {
			e := ball.Exact(rho).Scale(float64(n)).Exp()
			known[n] = hyperbolic{e.Add(e.Inv()).Scale(0.5).Sub(ball.Exact(1)).Upper(), e.Sub(e.Inv()).Scale(0.5).Upper()}
		}
		return known[n]
	}
	return span.Widen(term("real part on the strip", p.weighted(func(place wave) float64 { return of(place).coshLessOne }))),
		ball.New(0, term("imaginary part on the strip", p.weighted(func(place wave) float64 { return of(place).sinh })))
}

// largest bounds some functions on a box, by halving it least times, and further where they give no bound.
func largest(box []ball.Ball, least int, bounds func(box []ball.Ball) []float64) ([]float64, bool) {
	const most = 12
	var all []float64
	var cover func(box []ball.Ball, depth int) bool
	cover = func(box []ball.Ball, depth int) bool {
		if depth >= least {
			values := bounds(box)
			if !slices.ContainsFunc(values, math.IsNaN) {
				all = append(all, make([]float64, len(values)-len(all))...)
				for i, v := range values {
					all[i] = max(all[i], v)
				}
				return true
			}
		}
		widest, first, second := 0, slices.Clone(box), slices.Clone(box)
		for i, side := range box {
			if side.Rad > box[widest].Rad {
				widest = i
			}
		}
		first[widest], second[widest] = box[widest].Halves()
		return depth < most && cover(first, depth+1) && cover(second, depth+1)
	}
	ok := cover(box, 0)
	return all, ok
}

// A composition is some functions of polynomials and of a parameter.
type composition struct {
	graph           *exact.Graph
	outputs, inputs []exact.Expr
	args            []polynomial
	spans           []ball.Ball
	parameter       ball.Ball
}

// A strip says that the functions are analytic, and no larger than sizes, while one angle has an imaginary part of at
// most rho.
type strip struct {
	rho   float64
	sizes []float64
}

func (c composition) strip(axis int, rho float64) (strip, bool) {
	var box []ball.Ball
	for j, arg := range c.args {
		re, im := arg.continued(c.spans[j], axis, rho)
		box = append(box, re, im)
	}
	functions := onComplex(c.graph, c.outputs, c.inputs)
	bounds, ok := largest(box, 0, func(box []ball.Ball) []float64 {
		var z []ball.Complex
		for j := range c.args {
			z = append(z, ball.Complex{Re: box[2*j], Im: box[2*j+1]})
		}
		return sizes(functions.Run(append(z, ball.Real(c.parameter))...))
	})
	return strip{rho, bounds}, ok && rho > 0
}

// beyond bounds the sum of the sizes of a function's coefficients that the grid does not hold (Theorem 3). There is a
// strip for each direction in which the function varies.
func beyond(strips []strip, g grid, output int) float64 {
	// Σ exp(-rate·|n|) over |n| ≥ first is at most this.
	sum := func(rate ball.Ball, first int) float64 {
		return ball.Product(2, rate.Scale(-float64(first)).Exp().Upper(), ball.Geometric(rate.Neg().Exp().Upper()))
	}
	var total, size float64
	for axis, s := range strips {
		part := sum(ball.Exact(s.rho).Scale(7.0/8), (g[axis]+1)/2)
		if len(strips) == 2 {
			part = ball.Product(part, sum(ball.Exact(strips[1-axis].rho).Scale(1.0/8), 0))
		}
		total, size = ball.Sum(total, part), max(size, s.sizes[output])
	}
	return ball.Product(size, total)
}

// expand returns the series of each function, from its values on a grid.
func (c composition) expand(strips []strip, g grid) ([]*series, error) {
	args := lists.Map(c.args, func(arg polynomial) []ball.Ball { return arg.on(g) })
	functions, point := onReals(c.graph, c.outputs, c.inputs), append(make([]ball.Ball, len(args)), c.parameter)
	values := ball.NewMatrix(len(c.outputs), g[0]*g[1])
	for i := range values.Cols {
		opposite := g.index(wave{}.minus(1, g.place(i)))
		if opposite < i { // the functions are even
			continue
		}
		for j := range args {
			point[j] = args[j][i]
		}
		for output, v := range functions.Run(point...) {
			values.Set(output, i, v)
			values.Set(output, opposite, v)
		}
	}
	if !values.Valid() {
		return nil, errUndefined
	}
	all := make([]*series, len(c.outputs))
	for output := range all {
		coefficients, rounding := ball.Coefficients(values.Data[output*values.Cols:(output+1)*values.Cols], g[0], g[1])
		rounding = term("rounding in the transform", rounding)
		// Each coefficient beyond the grid is missing from its own place, and is added to another.
		aliasing := term("aliasing", ball.Product(2, beyond(strips, g, output)))
		all[output] = &series{g, coefficients, ball.Sum(rounding, aliasing), ball.Sum(ball.Product(rounding, ball.Root(float64(values.Cols))), aliasing)}
	}
	return all, nil
}
