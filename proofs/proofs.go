// Package proofs turns a computed equilibrium into a theorem about the equations as they are written: that it exists,
// is locally unique, and has so many unstable modes. docs/methods/proofs.md states the theorems, under the numbers that
// the comments here use.
//
// The package calls none of the solvers. The files named hint_*.go work in plain floating point and choose what is
// to be checked: a fault there can lose a proof, but not make a false one. All other files compute with enclosures.
// There a float64 that stands for a norm is an upper bound, or NaN if there is none, and every test is written so that
// NaN fails it.
package proofs

import (
	"errors"
	"strconv"

	"github.com/bifurc/bifurc/internal/expr/exact"
	"github.com/bifurc/bifurc/internal/numeric/ball"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// An Interval holds the numbers from Low to High.
type Interval struct{ Low, High float64 }

func interval(b ball.Ball) Interval { return Interval{b.Lower(), b.Upper()} }

// A Bound is a quantity that a proof rests on, under its name in the theorem.
type Bound struct {
	Name  string
	Value float64
}

// A Theorem says what is proved of one state.
type Theorem struct {
	// Exists says that exactly one equilibrium with the Symmetry lies within Radius of the given state.
	Exists   bool
	Radius   float64
	Symmetry string
	// RMS encloses its root mean square, and Variables each variable, or the root mean square of each field.
	RMS       Interval
	Variables []Interval
	// Counted says that its Jacobian has Unstable eigenvalues with positive real part, the eigenvalue 0 of Neutral
	// translations, and no other spectrum on or to the right of the imaginary axis.
	Counted           bool
	Unstable, Neutral int
	Bounds            []Bound
	// Reason says why something is not proved. It is nil if all is.
	Reason error
}

// The reasons why a proof stays open.
var (
	errUndefined   = errors.New("the equations have a corner, a pole or no value at or too near to the state")
	errSingular    = errors.New("the Jacobian is singular or too nearly so, as at a bifurcation or with a conserved quantity")
	errNoZero      = errors.New("the bounds do not close: the state is too near to a bifurcation, or is no equilibrium")
	errTooFar      = errors.New("the state is too far from the equilibrium for that to be shown the only one near it")
	errOnAxis      = errors.New("an eigenvalue cannot be told from the imaginary axis")
	errTooLarge    = errors.New("the proof would need larger matrices or grids than the checker takes")
	errNested      = errors.New("an operator is applied to a nonlinear term inside another nonlinear term")
	errShortWaves  = errors.New("short waves cannot be shown to be damped: the equations may not be semilinear")
	errNoSmoothing = errors.New("a nonlinear term is not smoothed by diffusion or by a kernel")
	errNoCentre    = errors.New("the state has no centre of symmetry, which the checker needs to fix its position")
	errInKernel    = errors.New("the varied parameter is in an operator inside a nonlinear term")
)

// omitted names a term that a test has taken out of its bound, to see that the loss is noticed. Only tests set it.
var omitted string

// term returns one term of a bound.
func term(name string, value float64) float64 {
	if name == omitted {
		return 0
	}
	return value
}

// constant encloses a constant of the equations.
func constant(n exact.Node) ball.Ball {
	switch n.Op {
	case exact.Fraction:
		return ball.Rational(n.Value)
	case exact.Pi:
		return ball.Pi()
	case exact.Rounded:
		return ball.Near(n.Near)
	}
	return ball.Invalid()
}

type machine = exact.Machine[ball.Ball]

func onReals(g *exact.Graph, outputs, inputs []exact.Expr) *machine {
	return exact.NewMachine(g, outputs, inputs, constant)
}

func onComplex(g *exact.Graph, outputs, inputs []exact.Expr) *exact.Machine[ball.Complex] {
	return exact.NewMachine(g, outputs, inputs, func(n exact.Node) ball.Complex { return ball.Real(constant(n)) })
}

func sizes[T interface{ Size() float64 }](values []T) []float64 {
	return lists.Map(values, T.Size)
}

func exactly(values []float64) []ball.Ball {
	return lists.Map(values, ball.Exact)
}

// rootOf encloses the square root of a number that is known not to be negative.
func rootOf(square ball.Ball) ball.Ball {
	return ball.Exact(max(square.Lower(), 0)).Sqrt().Hull(ball.Exact(square.Upper()).Sqrt())
}

// roundedUp returns a number of two digits that is larger than x.
func roundedUp(x float64) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(1.1*x, 'e', 1, 64), 64)
	return max(x, short)
}
