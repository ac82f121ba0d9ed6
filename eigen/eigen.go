package eigen

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// An Operator is a real square matrix A, known by its products.
type Operator interface {
	Dim() int
	// Apply sets dst = A·x. The two do not overlap.
	Apply(dst, x []float64)
}

// A SelfAdjoint operator is self-adjoint in an inner product <x, B·y>, with B
// symmetric and positive definite. A symmetric matrix has B = I.
type SelfAdjoint interface {
	Operator
	// ApplyWeighted sets dst = A·x and weighted = B·x.
	ApplyWeighted(dst, weighted, x []float64)
}

// An Assembler writes out its matrix faster than Dim products would.
type Assembler interface {
	// Assemble stores A in a, which is Dim × Dim and zero.
	Assemble(a *mat.Dense)
}

// A WeightedAssembler is the [Assembler] of a [SelfAdjoint] operator.
type WeightedAssembler interface {
	// AssembleWeighted stores A in a and B in b, which are Dim × Dim and zero.
	AssembleWeighted(a, b *mat.Dense)
}

// A Preconditioner speeds up the search on a [SelfAdjoint] operator.
type Preconditioner interface {
	// Precondition sets dst = M·r, where M is a fixed positive definite
	// approximation to (s - A)⁻¹ for some s just right of the spectrum.
	Precondition(dst, r []float64)
}

// A Guesser knows where to start the search.
type Guesser interface {
	// Guess returns up to n vectors that roughly span the rightmost
	// eigenspace, the best first. They are not modified.
	Guess(n int) [][]float64
}

// A ShiftInverter is a stiff operator, such as a discretised diffusion, whose
// shifted systems can be solved directly.
type ShiftInverter interface {
	// ShiftInverse returns a function that sets dst = (A - shift)⁻¹·b.
	ShiftInverse(shift float64) (func(dst, b []float64), error)
	// Bounds returns upper bounds on the real parts, the imaginary parts and
	// the moduli of the eigenvalues. The tighter the first two, the faster.
	Bounds() (maxReal, maxImag, norm float64)
}

// A Method is an algorithm for [Rightmost].
type Method int

// The methods. Lanczos and Chebyshev need a [SelfAdjoint] operator, and Davidson one that is
// a [Preconditioner] too. ShiftInvert needs a [ShiftInverter], and Condense a
// [Nested] operator.
const (
	// Auto chooses by the size and the abilities of the operator, and falls
	// back on Dense, up to a size of 2500, if an iterative method fails.
	Auto Method = iota
	Dense
	Lanczos
	KrylovSchur
	Davidson
	ShiftInvert
	Chebyshev
	Condense
)

func (m Method) String() string {
	if m < Auto || m > Condense {
		return fmt.Sprintf("Method(%d)", int(m))
	}
	return [...]string{"auto", "dense", "Lanczos", "Krylov-Schur", "Davidson", "shift-and-invert", "Chebyshev", "condensation"}[m]
}

// Settings say which eigenvalues are wanted, and how accurately. The zero value
// asks for those with positive real part.
type Settings struct {
	// Every eigenvalue with real part greater than Above is wanted, and the
	// next Extra. With Above = +Inf, Extra is simply their number.
	Above float64
	Extra int

	// A value λ has converged when its estimated error is at most the larger of
	// Tolerance (default 1e-10) and RelativeTolerance·|Re λ - Above|, or is
	// down to rounding error.
	Tolerance, RelativeTolerance float64
	// Focus, if positive, is the distance from Above beyond which the relative tolerance grows in proportion, up to 2%.
	Focus float64
	// Leading, if positive, is a finer tolerance for the first value, where the method can meet it at little cost: see [Result.Leading].
	Leading float64
	// ResidualTolerance, if positive, bounds the residuals as well. Set it when
	// the vectors must be accurate: those of a self-adjoint operator have only
	// half the digits of the values.
	ResidualTolerance float64

	// Start is a warm start, such as the vectors of a nearby operator.
	Start [][]float64
	// TrustStart says that Start, if given, lacks none of the wanted modes, so that
	// the self-adjoint methods need not search for others.
	TrustStart bool
	// Deflate spans a known invariant subspace, such as the modes along a group
	// orbit, whose eigenvalues are left out. The vectors need not be
	// orthonormal; those that are zero or dependent to rounding are ignored.
	Deflate [][]float64

	// Vectors asks for the eigenvectors.
	Vectors bool
	Method  Method
	// Seed selects the random vectors. The same seed gives the same result.
	Seed uint64
	// MaxProducts limits an iterative method. The default is 100,000.
	MaxProducts int
	// Threads is the number that work on long vectors may use. The default is 1. Results do not depend on it.
	Threads int
}

// tolerance returns the error allowed in an eigenvalue with real part re.
func (s *Settings) tolerance(re float64) float64 {
	if math.IsInf(s.Above, 0) {
		return s.Tolerance
	}
	distance, relative := math.Abs(re-s.Above), s.RelativeTolerance
	if s.Focus > 0 {
		relative = max(relative, min(0.02, relative*distance/s.Focus))
	}
	return max(s.Tolerance, relative*distance)
}

// A Result holds the eigenvalues that were wanted.
type Result struct {
	// Values are in order of decreasing real part. A conjugate pair is never
	// split, and its member with positive imaginary part comes first.
	Values []complex128
	// Vectors, if asked for, have Euclidean length 1. For a pair they are the
	// real and the imaginary part of the first member's unit vector. Those of
	// a self-adjoint operator are orthogonal in its inner product, unless that
	// is singular to rounding.
	Vectors [][]float64
	// Residuals are |A·x - λx| for unit x, apart from components in the
	// deflated space. The dense method gives its rounding error instead.
	Residuals []float64
	// Deflated is the number of independent vectors in Settings.Deflate.
	Deflated int
	// Products counts the products with the operator.
	Products int
	// Method is the method that gave the values.
	Method Method
	// Leading is set if [Settings.Leading] was heeded.
	Leading bool
}

var (
	// ErrNotConverged means that the values returned with it are only estimates,
	// and that some may be missing.
	ErrNotConverged = errors.New("eigenvalues did not converge")
	// ErrNotFinite means that the operator gave NaN or Inf.
	ErrNotFinite = errors.New("the operator's entries are not finite")
)

const (
	epsilon = 0x1p-52

	// Auto uses the dense method up to these sizes.
	denseSelfAdjoint = 200
	denseGeneral     = 150
	denseFallback    = 2500
	// From this size on a basis leaves the cache, and passes over it cost more than the products that they save.
	longVectors = 1 << 13
)

// Rightmost returns every eigenvalue of op with real part greater than s.Above
// and the next s.Extra, each as often as its multiplicity. The iterative methods
// widen their search until a fresh random vector finds nothing more.
func Rightmost(ctx context.Context, op Operator, s Settings) (Result, error) {
	if err := validate(op, &s); err != nil {
		return Result{}, err
	}
	if err := ctx.Err(); err != nil || op.Dim() == 0 {
		return Result{}, err
	}
	if own, ok := op.(selfSolver); ok {
		return own.Rightmost(ctx, s)
	}
	p := newProblem(ctx, op, s)
	defer p.release()
	var res Result
	var err error
	for _, m := range p.plan() {
		p.MaxProducts = s.MaxProducts
		if s.Method == Auto && p.n <= denseFallback {
			// By then the dense method would have been the quicker.
			p.MaxProducts = min(s.MaxProducts, max(4*p.n, p.n*p.n/200))
		}
		if res, err = p.solve(m); !errors.Is(err, ErrNotConverged) {
			break
		}
	}
	res.Products = p.products
	return res, err
}

func validate(op Operator, s *Settings) error {
	if s.Extra < 0 || math.IsNaN(s.Above) || !(s.Tolerance >= 0) || !(s.RelativeTolerance >= 0 && s.RelativeTolerance < 1) {
		return errors.New("eigen: Above must be a number, Extra and Tolerance not negative, and RelativeTolerance in [0, 1)")
	}
	for _, set := range [][][]float64{s.Start, s.Deflate} {
		for _, v := range set {
			if len(v) != op.Dim() {
				return fmt.Errorf("eigen: a vector in Start or Deflate has length %d, but the operator has dimension %d", len(v), op.Dim())
			}
			if !finite(norm(v)) {
				return errors.New("eigen: a vector in Start or Deflate is not finite")
			}
		}
	}
	_, selfAdjoint := op.(SelfAdjoint)
	_, preconditioned := op.(Preconditioner)
	_, inverts := op.(ShiftInverter)
	switch {
	case s.Method < Auto || s.Method > Condense:
		return fmt.Errorf("eigen: unknown %v", s.Method)
	case (s.Method == Lanczos || s.Method == Davidson || s.Method == Chebyshev) && !selfAdjoint:
		return fmt.Errorf("eigen: %v needs a SelfAdjoint operator", s.Method)
	case s.Method == Davidson && !preconditioned:
		return errors.New("eigen: Davidson needs a Preconditioner")
	case s.Method == ShiftInvert && !inverts:
		return errors.New("eigen: shift-and-invert needs a ShiftInverter")
	}
	if s.Tolerance == 0 {
		s.Tolerance = 1e-10
	}
	if s.MaxProducts <= 0 {
		s.MaxProducts = 100_000
	}
	s.Extra = min(s.Extra, op.Dim())
	return nil
}

// plan returns the methods to try, in order.
func (p *problem) plan() []Method {
	if p.Method == Auto && p.condensable() {
		return append([]Method{Condense}, p.plainPlan()...)
	}
	return p.plainPlan()
}

func (p *problem) plainPlan() []Method {
	_, selfAdjoint := p.op.(SelfAdjoint)
	_, preconditioned := p.op.(Preconditioner)
	_, dominant := p.op.(dominated)
	var plan []Method
	switch {
	case p.Method != Auto:
		return []Method{p.Method}
	case dominant && p.n > max(denseDominated, 4*len(p.Start)) && !math.IsInf(p.Above, -1):
		plan = []Method{Davidson}
	case p.n <= denseGeneral, selfAdjoint && p.n <= denseSelfAdjoint, math.IsInf(p.Above, -1),
		p.n <= denseFallback && p.n <= 8*max(p.Extra, len(p.Start)):
		return []Method{Dense}
	case p.stiff():
		plan = []Method{ShiftInvert}
	case selfAdjoint && preconditioned:
		plan = []Method{Davidson}
	case selfAdjoint && p.n >= longVectors:
		plan = []Method{Chebyshev, Lanczos}
	case selfAdjoint:
		plan = []Method{Lanczos}
	default:
		plan = []Method{KrylovSchur}
	}
	if p.n <= denseFallback {
		return append(plan, Dense)
	}
	if selfAdjoint {
		// It does without the inner product, which may be singular to rounding.
		return append(plan, KrylovSchur)
	}
	return plan
}

func (p *problem) solve(m Method) (res Result, err error) {
	switch m {
	case Lanczos, Davidson:
		if _, selfAdjoint := p.op.(SelfAdjoint); !selfAdjoint {
			res, err = p.dominated()
			break
		}
		res, err = p.selfAdjoint(m == Davidson)
	case Chebyshev:
		res, err = p.chebyshev()
	case Condense:
		res, err = p.condense()
	case KrylovSchur:
		res, err = p.krylovSchur()
	case ShiftInvert:
		res, err = p.shiftInvert()
	default:
		res, err = p.dense()
	}
	res.Method, res.Leading = m, res.Leading || p.Leading > 0 && m == Dense
	return res, err
}
