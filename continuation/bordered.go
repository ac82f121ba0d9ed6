package continuation

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/graded"
	"github.com/bifurc/bifurc/internal/numeric/krylov"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

var errSingular = fmt.Errorf("%w: the linear system is singular", ErrNoConvergence)

// A border adds one unknown and one equation to a Jacobian. The corner is their entry on the diagonal.
type border struct {
	column, row []float64
	corner      float64
}

// A bordered system is [J C; Rᵀ D], with D diagonal. It stays regular at folds and along group orbits, where J is not.
type bordered struct {
	j       eigen.Operator
	borders []border
	// lu holds the factors of a small system.
	lu *graded.LU
	// inverter preconditions a large one, or is nil. It may belong to a Jacobian close to J.
	inverter Inverter
}

// isDense reports whether it pays to factorise j.
func isDense(j eigen.Operator) bool {
	// A preconditioned solve takes fewer products than this, and a matrix one for each column.
	const fewProducts = 24
	_, preconditioned := j.(Inverter)
	_, assembled := j.(eigen.Assembler)
	if preconditioned {
		return j.Dim() <= fewProducts || assembled && j.Dim() <= smallDim
	}
	if _, ok := j.(eigen.SelfAdjoint); ok {
		return j.Dim() <= 128
	}
	return j.Dim() <= 400
}

func newBordered(j eigen.Operator, borders []border) (*bordered, error) {
	b := &bordered{j: j, borders: borders}
	b.inverter, _ = j.(Inverter)
	if isDense(j) {
		return b, b.factorize()
	}
	return b, nil
}

func (b *bordered) dim() int { return b.j.Dim() + len(b.borders) }

// assemble returns the matrix of an operator, which must not be changed.
func assemble(j eigen.Operator) *mat.Dense {
	if m, ok := j.(matrix); ok {
		return m.Dense
	}
	n := j.Dim()
	a := mat.NewDense(n, n, nil)
	if assembler, ok := j.(eigen.Assembler); ok {
		assembler.Assemble(a)
		return a
	}
	unit, column := make([]float64, n), make([]float64, n)
	for k := range n {
		unit[k] = 1
		j.Apply(column, unit)
		a.SetCol(k, column)
		unit[k] = 0
	}
	return a
}

// entries returns the matrix of an operator by rows.
func entries(j eigen.Operator) []float64 { return assemble(j).RawMatrix().Data }

// A matrix is an operator that has been assembled.
type matrix struct{ *mat.Dense }

func (m matrix) Dim() int              { return m.RawMatrix().Rows }
func (m matrix) Assemble(a *mat.Dense) { a.Copy(m.Dense) }

func (m matrix) Apply(dst, x []float64) {
	for i := range dst {
		dst[i] = floats.Dot(m.RawRowView(i), x)
	}
}

func (b *bordered) factorize() error {
	n := b.j.Dim()
	a := mat.NewDense(b.dim(), b.dim(), nil)
	a.Copy(assemble(b.j))
	for k, border := range b.borders {
		for i := range n {
			a.Set(i, n+k, border.column[i])
			a.Set(n+k, i, border.row[i])
		}
		a.Set(n+k, n+k, border.corner)
	}
	if !finite(a.RawMatrix().Data...) {
		return fmt.Errorf("%w: the Jacobian is not finite", ErrNoConvergence)
	}
	lu, regular := graded.Factor(a.RawMatrix().Data, b.dim())
	if !regular {
		return errSingular
	}
	b.lu = lu
	return nil
}

// determinant is known only for a small system.
func (b *bordered) determinant() logNumber {
	if b.lu == nil {
		return logNumber{}
	}
	sign, log := b.lu.Determinant()
	return logNumber{true, sign, log}
}

// solve returns the solution for a right-hand side, to the given relative tolerance if the system is large.
func (b *bordered) solve(rhs []float64, tolerance float64) ([]float64, error) {
	if b.lu != nil {
		x := b.lu.Solve(rhs)
		if !finite(x...) {
			return nil, errSingular
		}
		return x, nil
	}
	if j, ok := b.j.(eigen.SelfAdjoint); ok && b.inverter == nil {
		if x, ok := b.eliminate(j, rhs, tolerance); ok {
			return x, nil
		}
	}
	return b.gmres(rhs, tolerance)
}

// apply multiplies by the bordered matrix.
func (b *bordered) apply(dst, x []float64) {
	n := b.j.Dim()
	b.j.Apply(dst[:n], x[:n])
	for k, border := range b.borders {
		floats.AddScaled(dst[:n], x[n+k], border.column)
		dst[n+k] = simd.Dot(border.row, x[:n]) + border.corner*x[n+k]
	}
}

// longestPooled is the length of vectors from which a Krylov basis is too large to keep beside that of an eigenproblem.
const longestPooled = 1 << 19

// gmresPool keeps Krylov bases from one solve to the next.
var gmresPool = sync.Pool{New: func() any { return new(krylov.GMRES) }}

// gmres solves the whole system at once, with the borders scaled to the size of J.
func (b *bordered) gmres(rhs []float64, tolerance float64) ([]float64, error) {
	n := b.j.Dim()
	rows, columns := make([]float64, len(b.borders)), make([]float64, len(b.borders))
	scaled := slices.Clone(rhs)
	for k, border := range b.borders {
		// The unknown is scaled by its column, unless that would let the corner swamp the row.
		row, column := floats.Norm(border.row, 2), floats.Norm(border.column, 2)
		columns[k] = 1
		if column > 1e-12*math.Abs(border.corner) {
			columns[k] = 1 / column
		}
		rows[k] = 1 / math.Hypot(row, border.corner*columns[k])
		if !finite(rows[k], columns[k]) {
			return nil, errSingular
		}
		scaled[n+k] *= rows[k]
	}
	x := make([]float64, len(rhs))
	solver, _ := gmresPool.Get().(*krylov.GMRES)
	if len(x) < longestPooled {
		defer gmresPool.Put(solver)
	}
	result := solver.Solve(x, func(dst, x []float64) {
		b.apply(dst, x)
		floats.Mul(dst[n:], rows)
	}, scaled, krylov.Settings{
		// The basis may take 1 GiB.
		Tolerance: tolerance, Restart: min(300, max(30, 1<<27/len(x))), MaxIterations: 3000,
		Precondition: func(dst, r []float64) {
			if copy(dst, r); b.inverter != nil {
				b.inverter.ApproximateInverse(dst[:n], r[:n])
			}
			floats.Mul(dst[n:], columns)
		},
	})
	// Short of the tolerance, a step that gains two digits still serves Newton's method.
	if result.Stop != krylov.Converged && (result.Stop == krylov.NotFinite || result.Residual > 1e-2) {
		return nil, fmt.Errorf("%w: GMRES stopped (%v) at relative residual %.2g", ErrNoConvergence, result.Stop, result.Residual)
	}
	return x, nil
}

// eliminate solves by bordering: one MINRES solve with J for the right-hand side and one for each column, then a small
// system for the border's unknowns. That is unsafe where J is nearly singular, so the result is checked.
func (b *bordered) eliminate(j eigen.SelfAdjoint, rhs []float64, tolerance float64) ([]float64, bool) {
	n, k := j.Dim(), len(b.borders)
	// A phase condition's column is in the kernel of J.
	if slices.ContainsFunc(b.borders, func(e border) bool { return &e.column[0] == &e.row[0] }) {
		return nil, false
	}
	var minres krylov.MINRES
	solutions := make([][]float64, k+1)
	for i := range solutions {
		solutions[i] = make([]float64, n, n+k)
		right := rhs[:n]
		if i < k {
			right = b.borders[i].column
		}
		if minres.Solve(solutions[i], j.ApplyWeighted, right, krylov.Settings{Tolerance: tolerance / 10}).Stop != krylov.Converged {
			return nil, false
		}
	}
	x := solutions[k]
	if k == 0 {
		return x, true
	}
	schur, right := mat.NewDense(k, k, nil), mat.NewVecDense(k, nil)
	for i, border := range b.borders {
		for l := range k {
			schur.Set(i, l, -simd.Dot(border.row, solutions[l]))
		}
		schur.Set(i, i, schur.At(i, i)+border.corner)
		right.SetVec(i, rhs[n+i]-simd.Dot(border.row, x))
	}
	if right.SolveVec(schur, mat.VecDenseCopyOf(right)) != nil {
		return nil, false
	}
	for l := range k {
		floats.AddScaled(x[:n], -right.AtVec(l), solutions[l])
		x = append(x, right.AtVec(l))
	}
	image := make([]float64, n+k)
	b.apply(image, x)
	return x, floats.Distance(image, rhs, 2) <= 10*tolerance*floats.Norm(rhs, 2)
}
