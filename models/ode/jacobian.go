package ode

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/eigen"
	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
	"github.com/bifurc/bifurc/internal/numeric/sparse"
)

// A jacobianProgram fills in the sparse part of ∂f/∂x, which unless the model has mean fields is all of it.
type jacobianProgram struct {
	pattern  *sparse.Pattern
	entries  *sym.Program
	complete bool
}

func newJacobianProgram(g *sym.Graph, f []sym.Expr) jacobianProgram {
	// Up to 500 equations every entry is kept.
	n := len(f)
	j := g.Jacobian(f, n, max(32, 500*500/n))
	return jacobianProgram{sparse.NewPattern(j.Start, j.Columns), g.Compile(j.Entries, n+2), j.Complete}
}

// Jacobian returns ∂f/∂x.
func (s *System) Jacobian(x []float64, p float64) eigen.Operator {
	program := s.jacobian()
	j := &jacobian{part: sparse.Matrix{Pattern: program.pattern, Values: make([]float64, len(program.pattern.Columns))}}
	program.entries.Run(j.part.Values, x, []float64{p, s.second})
	j.factors = sync.OnceValue(func() *sparse.LU[float64] {
		// The shift keeps the factors well away from singular at a bifurcation. It costs GMRES a step for each critical mode.
		size := j.size()
		return sparse.Factor(j.part, 1e-7*size, 1e-12*size)
	})
	if program.complete {
		return wholeJacobian{j}
	}
	return meanFieldJacobian{j, s, slices.Clone(x), p}
}

// A jacobian is what can be done with the sparse part alone: preconditioning.
type jacobian struct {
	part    sparse.Matrix
	factors func() *sparse.LU[float64]
}

func (j *jacobian) Dim() int { return j.part.Dim() }

func (j *jacobian) size() float64 {
	if norm := j.part.Norm(); norm > 0 {
		return norm
	}
	return 1e7 // so that the preconditioner of a matrix with no sparse part is the identity, but for its sign
}

// MaxFrequency is for the mesh of a cycle.
func (j *jacobian) MaxFrequency() float64 { return j.part.MaxFrequency() }

func (j *jacobian) ApproximateInverse(dst, b []float64) { j.factors().Solve(dst, b) }

func (j *jacobian) ApproximateResolvent(shift complex128) func(dst, b []complex128) {
	size := j.size()
	return sparse.Factor(j.part, shift+complex(1e-7*size, 0), 1e-12*size).Solve
}

// A wholeJacobian has all its entries in the sparse part.
type wholeJacobian struct{ *jacobian }

func (j wholeJacobian) Apply(dst, v []float64) { j.part.Apply(dst, v) }

func (j wholeJacobian) Assemble(a *mat.Dense) {
	for i := range j.Dim() {
		for k := j.part.Start[i]; k < j.part.Start[i+1]; k++ {
			a.Set(i, j.part.Columns[k], j.part.Values[k])
		}
	}
}

func (j wholeJacobian) ShiftInverse(shift float64) (func(dst, b []float64), error) {
	return sparse.Factor(j.part, shift, 1e-16*j.part.Norm()).Solve, nil
}

func (j wholeJacobian) Bounds() (maxReal, maxImag, norm float64) {
	maxReal, maxImag = j.part.Bounds()
	return maxReal, maxImag, j.part.Norm()
}

// A meanFieldJacobian is too full to store. A product differentiates the equations along the vector.
type meanFieldJacobian struct {
	*jacobian
	system *System
	x      []float64
	p      float64
}

func (j meanFieldJacobian) Apply(dst, v []float64) { j.system.Derivative(dst, j.x, j.p, v) }
