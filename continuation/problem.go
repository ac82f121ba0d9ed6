package continuation

import "github.com/bifurc/bifurc/eigen"

// A Problem is a family of vector fields dx/dt = f(x, p). Its methods are called from one goroutine at a time.
type Problem interface {
	Dim() int
	Eval(dst, x []float64, p float64)
}

// A Linearizer knows its Jacobian ∂f/∂x. Without it, central differences are used.
//
// The operator must not keep x, and must stay valid after later calls to the problem. It may have the abilities that
// package eigen looks for, and may be an [Inverter].
type Linearizer interface {
	Jacobian(x []float64, p float64) eigen.Operator
}

// An Inverter is a Jacobian J that can precondition linear solves: dst ≈ J⁻¹b. The map must be linear and regular,
// also where J is singular.
type Inverter interface {
	ApproximateInverse(dst, b []float64)
}

// A ParamDeriver knows ∂f/∂p. Without it, differences are used, which stay inside the parameter's range.
type ParamDeriver interface {
	ParamDerivative(dst, x []float64, p float64)
}

// A Rounder knows the rounding error of its own evaluation, terms that cancel included. Without it, that error is taken
// to be what rounding the state and the parameter would cause.
type Rounder interface {
	// Rounding stores in dst a bound on the error of each entry of f(x, p).
	Rounding(dst, x []float64, p float64)
}

// A Conserver may have quantities that its flow conserves, which make the Jacobian singular at every equilibrium. Each
// function of this package holds them at their values in the state that it starts from, and counts them as neutral.
type Conserver interface {
	// Hold returns the problem with a term added for each such quantity, by which it relaxes to its value at the state.
	// Where the quantities have those values, the flow is as before. A problem that has none, or holds them already,
	// returns itself. The error says why no equilibrium can exist.
	Hold(at State) (Problem, error)
	// HeldRates returns the rates of those relaxations, and none for a problem that holds nothing.
	HeldRates() []float64
}

// An Orbiter has a continuous symmetry, so that its equilibria come in group orbits. Each independent tangent adds a
// phase condition to Newton's method and a neutral mode to the spectrum.
type Orbiter interface {
	// OrbitTangents returns the action of each infinitesimal generator on x. The vectors may vanish or be dependent.
	OrbitTangents(x []float64) [][]float64
}

// A Splitter gives the Jacobian as a direct sum of blocks, which take its place in every eigenproblem. A problem that
// is restricted to a fixed-point space uses it to report stability against perturbations outside that space too.
type Splitter interface {
	// Blocks returns the same blocks, in the same order and the same bases, at every point. Different blocks may be
	// used from different goroutines at once.
	Blocks(x []float64, p float64) []Block
}

// A Block is the Jacobian on one invariant subspace.
type Block struct {
	Operator eigen.Operator
	// Copies is the number of equivalent blocks that this one stands for, at least 1.
	Copies int
	// Neutral spans the modes along the group orbit that lie in this block. The vectors are independent.
	Neutral [][]float64
	// Damping, if positive, promises that every eigenvalue has real part at most -Damping. The block is then left
	// unsolved unless it could hold the leading eigenvalue.
	Damping float64
	// Label says which subspace this is, for [Special.Kernel]. It may be empty.
	Label string
}

// A Lifter is a problem in reduced coordinates, which can give a state in those of the problem that it came from.
type Lifter interface {
	Lift(x []float64) []float64
}

// A Describer can name a state and its symmetry.
type Describer interface {
	// Describe returns a name for people, and a label that conjugate isotropy subgroups share. Either may be empty.
	Describe(x []float64) (name, isotropy string)
}

// Func makes a Problem of a function of n variables.
func Func(n int, f func(dst, x []float64, p float64)) Problem {
	return funcProblem{n, f}
}

type funcProblem struct {
	n int
	f func(dst, x []float64, p float64)
}

func (f funcProblem) Dim() int                         { return f.n }
func (f funcProblem) Eval(dst, x []float64, p float64) { f.f(dst, x, p) }
