package proofs

import (
	"errors"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/expr/exact"
	"github.com/bifurc/bifurc/internal/numeric/ball"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A Bifurcation says what is proved of a fold or a Hopf point (Theorem 8).
type Bifurcation struct {
	// Proved says that there is one within Parameter and Variables. Its eigenvalue 0, or its pair ±i·Frequency, is simple;
	// no other is on the axis, and Unstable are to the right of it. Neither Speed nor Coefficient is 0.
	Proved    bool
	Parameter Interval
	Variables []Interval
	Frequency Interval
	Unstable  int
	// At a fold, y′ = Speed·(p - p₀) + Coefficient·y² along the unit null vector. At a Hopf point, Speed is the derivative of the
	// real part of the eigenvalue, and Coefficient the first Lyapunov coefficient for a unit eigenvector.
	Speed, Coefficient Interval
	Reason             error
}

var (
	errDegenerate = errors.New("the point is degenerate, or cannot be told from one that is")
	errElsewhere  = errors.New("the defining equations have no solution close to the given point")
)

// Fold encloses the fold near a state.
func (f Flow) Fold(x []float64, p float64) Bifurcation { return f.bifurcation(x, p, false) }

// Hopf encloses the Hopf point near a state.
func (f Flow) Hopf(x []float64, p float64) Bifurcation { return f.bifurcation(x, p, true) }

// A critical point encloses a state, its parameter, and an eigenvector q with the eigenvalue iω.
type critical struct {
	exact.Equations
	at    []ball.Ball
	j     ball.Matrix
	q     []ball.Complex
	omega ball.Ball
	// pivot is a place where q is 1.
	pivot int
}

func (f Flow) bifurcation(x []float64, p float64, hopf bool) Bifurcation {
	err := f.check(x)
	if err == nil && 3*len(x) > mostVariables {
		err = errTooLarge
	}
	if err != nil {
		return Bifurcation{Reason: err}
	}
	c, err := newCritical(f.Equations.Clone(), append(slices.Clone(x), p), hopf)
	if err != nil {
		return Bifurcation{Reason: err}
	}
	onAxis, normalForm := 1, c.fold
	if hopf {
		onAxis, normalForm = 2, c.hopf
	}
	width := clearing(c.j, onAxis)
	wide, errWide := rightOf(c.j, -width)
	unstable, err := rightOf(c.j, width)
	if errWide != nil || err != nil || !(wide == unstable+onAxis && width > 0) {
		return Bifurcation{Reason: errors.New("a further eigenvalue cannot be told from the imaginary axis")}
	}
	speed, coefficient := normalForm()
	if speed.Sign() == 0 || coefficient.Sign() == 0 || hopf && c.omega.Sign() <= 0 {
		return Bifurcation{Reason: errDegenerate}
	}
	b := Bifurcation{
		Proved: true, Parameter: interval(c.at[len(x)]), Frequency: interval(c.omega), Unstable: unstable,
		Speed: interval(speed), Coefficient: interval(coefficient),
	}
	b.Variables = lists.Map(c.at[:len(x)], interval)
	return b
}

// newCritical encloses a solution of f = 0, J·q = iω·q and q[pivot] = 1. At a fold q is real and ω is 0.
func newCritical(q exact.Equations, point []float64, hopf bool) (*critical, error) {
	// nearby bounds the way from the given point, relative to its size. A located point is far nearer.
	const nearby = 1e-4
	g, n := q.Graph, len(q.Variables)
	flow := newSystem(g, q.Rates, q.Variables, q.Parameter)
	_, j, err := flow.on(exactly(point))
	if err != nil {
		return nil, err
	}
	guess, pivot := criticalMode(j, hopf)
	if guess == nil {
		return nil, errElsewhere
	}
	re, im, omega := g.Inputs(n), g.Inputs(n), g.Inputs(1)[0]
	unknowns := slices.Concat(q.Variables, []exact.Expr{q.Parameter}, re)
	ofRe := g.Derive(q.Rates, q.Variables, re)
	equations := append(slices.Clone(q.Rates), g.Sub(re[pivot], exact.One))
	if hopf {
		unknowns, equations = slices.Concat(unknowns, im, []exact.Expr{omega}), append(equations, im[pivot])
		for i, ofIm := range g.Derive(q.Rates, q.Variables, im) {
			ofRe[i], equations = g.Add(ofRe[i], g.Mul(omega, im[i])), append(equations, g.Sub(ofIm, g.Mul(omega, re[i])))
		}
	}
	r, _, err := newSystem(g, append(equations, ofRe...), unknowns, g.Inputs(1)[0]).enclose(slices.Concat(point, guess, []float64{0}))
	if errors.Is(err, errUndefined) {
		return nil, err
	} else if err != nil {
		return nil, errDegenerate
	}
	sides := append(box(r, r, r.radii)[:len(unknowns)], make([]ball.Ball, n+1)...) // a fold's zeros follow
	c := &critical{Equations: q, at: sides[:n+1], omega: sides[3*n+1], pivot: pivot}
	for i, v := range point {
		if !(c.at[i].Sub(ball.Exact(v)).Size() <= nearby*(1+math.Abs(v))) {
			return nil, errElsewhere
		}
	}
	for i := range n {
		c.q = append(c.q, ball.Complex{Re: sides[n+1+i], Im: sides[2*n+1+i]})
	}
	_, c.j, err = flow.on(c.at)
	return c, err
}

// derivative encloses that of f along some directions in (x, p). One without an entry for p has 0 there.
func (c *critical) derivative(directions ...[]ball.Complex) []ball.Complex {
	moving := append(slices.Clone(c.Variables), c.Parameter)
	outputs, inputs := c.Rates, slices.Clone(moving)
	for range directions {
		speeds := c.Graph.Inputs(len(moving))
		outputs, inputs = c.Graph.Derive(outputs, moving, speeds), append(inputs, speeds...)
	}
	// It is linear in each direction, and so is a sum over their real and imaginary parts.
	form, sum := onReals(c.Graph, outputs, inputs), make([]ball.Complex, len(outputs))
	for parts := range 1 << len(directions) {
		values, unit := slices.Clone(c.at), ball.Real(ball.Exact(1))
		for d, direction := range directions {
			part := make([]ball.Ball, len(moving))
			for i, z := range direction {
				part[i] = [2]ball.Ball{z.Re, z.Im}[parts>>d&1]
			}
			values = append(values, part...)
			if parts>>d&1 == 1 {
				unit = unit.TimesI()
			}
		}
		for i, v := range form.Run(values...) {
			sum[i] = sum[i].Add(unit.Scale(v))
		}
	}
	return sum
}

// shifted returns J - iω·I, with room for a border.
func (c *critical) shifted(omega ball.Ball, border int) (re, im ball.Matrix) {
	n := c.j.Rows
	re, im = ball.NewMatrix(n+border, n+border), ball.NewMatrix(n+border, n+border)
	for i := range n {
		copy(re.Data[i*re.Cols:], c.j.Data[i*n:(i+1)*n])
		im.Set(i, i, omega.Neg())
	}
	return re, im
}

// solveComplex encloses (re + i·im)⁻¹·v, where v is padded with zeros. The result is not valid if there is no inverse.
func solveComplex(re, im ball.Matrix, v []ball.Complex) []ball.Complex {
	n := re.Rows
	both, right := ball.NewMatrix(2*n, 2*n), ball.NewMatrix(2*n, 1)
	for i := range n {
		for j := range n {
			both.Set(i, j, re.At(i, j))
			both.Set(i, n+j, im.At(i, j).Neg())
			both.Set(n+i, j, im.At(i, j))
			both.Set(n+i, n+j, re.At(i, j))
		}
	}
	for i, z := range v {
		right.Data[i], right.Data[n+i] = z.Re, z.Im
	}
	scale := balance(both)
	inverse, ok := rescaled(both, scale).Inverse()
	if !ok {
		return slices.Repeat([]ball.Complex{{Re: ball.Invalid(), Im: ball.Invalid()}}, n)
	}
	for i := range right.Data {
		right.Data[i] = right.Data[i].Div(ball.Exact(scale[i]))
	}
	x, out := inverse.Mul(right), make([]ball.Complex, n)
	for i := range out {
		out[i] = ball.Complex{Re: x.Data[i].Scale(scale[i]), Im: x.Data[n+i].Scale(scale[n+i])}
	}
	return out
}

// resolve encloses (iω·I - J)⁻¹·v.
func (c *critical) resolve(omega ball.Ball, v []ball.Complex) []ball.Complex {
	re, im := c.shifted(omega, 0)
	x := solveComplex(re, im, v)
	for i := range x {
		x[i] = x[i].Neg()
	}
	return x
}

// share encloses the real part of v's component along q, which is the s of (J - iω·I)·w + s·q = v.
func (c *critical) share(v []ball.Complex) ball.Ball {
	n := len(c.q)
	re, im := c.shifted(c.omega, 1)
	for i, z := range c.q {
		re.Set(i, n, z.Re)
		im.Set(i, n, z.Im)
	}
	re.Set(n, c.pivot, ball.Exact(1))
	return solveComplex(re, im, v)[n].Re
}

func (c *critical) squaredLength() (sum ball.Ball) {
	for _, z := range c.q {
		sum = sum.Add(z.Re.Sqr()).Add(z.Im.Sqr())
	}
	return sum
}

// push is ∂f/∂p.
func (c *critical) push() []ball.Complex {
	return c.derivative(append(make([]ball.Complex, len(c.q)), ball.Real(ball.Exact(1))))
}

func (c *critical) fold() (speed, coefficient ball.Ball) {
	length := c.squaredLength().Sqrt()
	return c.share(c.push()).Mul(length), c.share(c.derivative(c.q, c.q)).Div(length).Scale(0.5)
}

// hopf has the invariant expression for the first Lyapunov coefficient (Kuznetsov 2004, section 5.4).
func (c *critical) hopf() (speed, coefficient ball.Ball) {
	q, conjugate := c.q, slices.Clone(c.q)
	for i := range conjugate {
		conjugate[i] = q[i].Conj()
	}
	tangent := append(c.resolve(ball.Ball{}, c.push()), ball.Real(ball.Exact(1)))
	steady, double := c.resolve(ball.Ball{}, c.derivative(q, conjugate)), c.resolve(c.omega.Scale(2), c.derivative(q, q))
	cubic := c.share(c.derivative(q, q, conjugate)).Add(c.share(c.derivative(q, steady)).Scale(2)).Add(c.share(c.derivative(conjugate, double)))
	return c.share(c.derivative(q, tangent)), cubic.Div(c.omega.Scale(2).Mul(c.squaredLength()))
}
