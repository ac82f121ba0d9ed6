package eigen

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/dense"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A Nested operator is a symmetric matrix whose unknowns are in order of decreasing importance to the right end of its
// spectrum, as the Fourier modes of a pattern are when sorted by growth rate. A leading submatrix, the head, then has
// nearly the same eigenvalues there, and the rest, the tail, need only be bounded.
type Nested interface {
	SelfAdjoint
	// Nesting says where the head ends.
	Nesting() Nesting
	// Head stores the lower triangle of the leading submatrix with so many rows, at most [Nesting.Size].
	Head(rows [][]float64)
}

// A Nesting describes the head and the tail of a [Nested] operator.
type Nesting struct {
	// Size is the number of unknowns in the head. It is 0 if the operator is not nested after all.
	Size int
	// Diagonal approximates the whole diagonal, and decreases. Spread estimates the norm of a row of the rest.
	Diagonal []float64
	Spread   float64
	// Coupling bounds the norm of the block that links head and tail, and Ceiling the eigenvalues of the tail. Counts of
	// eigenvalues rest on these two.
	Coupling, Ceiling float64
	// Shift estimates, from above, how far the tail raises one of the rightmost eigenvalues.
	Shift float64
}

const (
	// Auto condenses a head of up to largestHead unknowns, beyond which the cubic cost loses to Davidson's method, and an
	// operator of at least leastNested, below which the dense method is as quick.
	largestHead, leastNested = 700, 24
	// The core reaches so many spreads down the diagonal, and holds so many unknowns more than the values asked for.
	coreDepth, coreSurplus = 0.7, 6
	// nestedGuards is the number of Ritz pairs that are kept below the wanted ones.
	nestedGuards = 2
)

var errNotNested = fmt.Errorf("%w: the head of the operator does not decide them", ErrNotConverged)

// A condensation finds the eigenvalues of a [Nested] operator by static condensation (Guyan, 1965).
//
// Most of the head of σ - A is positive definite. Eliminating that part leaves a small Schur complement on the first few
// unknowns, the core, which has as many negative eigenvalues as the head has eigenvalues above σ (Haynsworth, 1968). The
// tail raises none by more than a known bound, and σ is put that far below the line. So none can be missing, and no start
// or random search is needed. Products with the operator serve only to refine the values that need it.
type condensation struct {
	*problem
	Nesting
	nested Nested
	// The deflated vectors are pushed down the spectrum by push.
	deflated [][]float64
	push     float64
	// shift is σ, and bound the most that the tail can raise an eigenvalue above it.
	shift, bound float64
	// factor is Cholesky's, of the head of σ - A with the Ritz vectors pushed down too.
	factor [][]float64
	pairs  []nestedPair
	// sharp is set if the first value gets the tolerance Leading.
	sharp bool
}

// A nestedPair is a Ritz pair, with an estimate of the value's error.
type nestedPair struct {
	theta, err, residual float64
	// x has only the entries of the head until it is refined. image is then A·x.
	x, image []float64
	// force is the residual on the head until then. correction is what the next round adds to x, once worked out.
	force, correction []float64
}

// condensable reports whether the operator is worth condensing.
func (p *problem) condensable() bool {
	nested, ok := p.op.(Nested)
	if !ok || p.n < leastNested || math.IsInf(p.Above, -1) {
		return false
	}
	p.nesting = nested.Nesting()
	return p.nesting.Size > p.Extra+len(p.Deflate)+nestedGuards && p.nesting.Size <= largestHead
}

func (p *problem) condense() (Result, error) {
	if p.Method == Condense && !p.condensable() {
		return Result{}, errors.New("eigen: condensation needs a Nested operator with a head of moderate size")
	}
	c := &condensation{problem: p, Nesting: p.nesting, nested: p.op.(Nested), deflated: p.deflationBasis()}
	core, err := c.eliminate()
	if err == nil {
		err = c.ritz(core)
	}
	// Only above the shift is it certain that no value is missing.
	c.sharp = err == nil && c.Leading > 0 && c.pairs[0].theta > c.shift
	if err == nil {
		err = c.refine()
	}
	if err != nil {
		return Result{}, err
	}
	res := Result{Deflated: len(c.deflated), Leading: c.sharp}
	for _, pair := range c.pairs[:c.wanted()] {
		res.Values, res.Residuals = append(res.Values, complex(pair.theta, 0)), append(res.Residuals, pair.residual)
		if c.Vectors {
			v := make([]float64, c.n)
			copy(v, pair.x)
			res.Vectors = append(res.Vectors, v)
		}
	}
	return res, nil
}

// wanted sorts the pairs, and counts those that were asked for.
func (c *condensation) wanted() int {
	slices.SortStableFunc(c.pairs, func(a, b nestedPair) int { return cmp.Compare(b.theta, a.theta) })
	above := 0
	for above < len(c.pairs) && c.pairs[above].theta > c.Above {
		above++
	}
	return min(above+c.Extra, len(c.pairs))
}

// eliminate chooses the shift and the core, and leaves the Schur complement in the core's rows of the factor.
func (c *condensation) eliminate() (core int, err error) {
	c.factor = rowsOf(c.floats(c.Size*c.Size), c.Size, c.Size)
	c.nested.Head(c.factor)
	level := c.Above
	if level > c.Diagonal[0]+4*c.Spread {
		level = min(level, c.estimateTop())
	}
	c.push = 2 * max(level-c.Diagonal[c.Size-1], c.Diagonal[0]-c.Diagonal[c.Size-1], 4*c.Spread)
	if c.Size < c.n {
		coupling := c.Coupling
		for _, z := range c.deflated {
			coupling += c.push * norm(z[c.Size:])
		}
		c.bound = coupling * coupling / (level - c.Ceiling)
	}
	if !(c.bound >= 0 && c.push > 0) {
		return 0, errNotNested
	}
	c.shift = level - c.bound
	last := c.Extra + len(c.deflated)
	for _, d := range c.Diagonal[:c.Size] {
		if d > c.shift {
			last++
		}
	}
	least := min(c.Size, max(last+nestedGuards, c.Extra+len(c.deflated)+coreSurplus))
	// The values that are asked for may lie well below the shift. The eliminated unknowns must then be as far below them.
	lowest := min(c.shift, c.Diagonal[min(last, c.Size-1)])
	floor := lowest - max(c.shift-lowest, coreDepth*c.Spread)
	for core = least; core < c.Size && c.Diagonal[core] >= floor; {
		core++
	}
	for {
		for i, row := range c.factor {
			row = row[:i+1]
			simd.Scale(row, -1, row)
			row[i] += c.shift
			for _, z := range c.deflated {
				simd.Axpy(row, c.push*z[i], z[:i+1])
			}
		}
		if dense.Eliminate(c.factor, core) {
			return core, nil
		}
		if core == c.Size {
			return 0, ErrNotFinite
		}
		core = min(c.Size, 2*core)
		c.nested.Head(c.factor)
	}
}

// estimateTop guesses the first eigenvalue, by the Rayleigh quotient of the start if there is one.
func (c *condensation) estimateTop() float64 {
	if len(c.Start) == 0 || norm(c.Start[0][:c.Size]) == 0 {
		return c.Diagonal[0] + c.Spread/4
	}
	x, sum := c.Start[0][:c.Size], 0.0
	for i, row := range c.factor {
		sum += x[i] * (2*simd.Dot(row[:i], x[:i]) + row[i]*x[i])
	}
	return max(sum/simd.Dot(x, x), c.Diagonal[c.Extra+len(c.deflated)])
}

// ritz extends the core's rightmost eigenvectors over the head, makes Ritz pairs of them, and completes the factor.
func (c *condensation) ritz(core int) error {
	schur := c.small.matrix(core)
	for i, row := range c.factor[:core] {
		for j, v := range row[:i+1] {
			schur[i*core+j], schur[j*core+i] = -v, -v
		}
	}
	if err := c.small.solve(0, c.Extra+nestedGuards); err != nil {
		return err
	}
	// Every value above the shift is kept, and no cluster is parted.
	values := c.small.values
	k := (&Settings{Extra: c.Extra + nestedGuards}).wantedReal(values)
	k = min(k, core-len(c.deflated))
	y, err := c.small.vectors(k)
	if err != nil {
		return err
	}
	// forces holds (A - σ)·x, which vanishes outside the core.
	x, forces := rowsOf(c.floats(k*c.Size), k, c.Size), rowsOf(c.floats(k*c.Size), k, c.Size)
	h := rowsOf(make([]float64, k*k), k, k)
	for j, v := range y {
		clear(x[j][copy(x[j], v):])
		clear(forces[j])
		simd.Scale(forces[j][:core], values[j], v)
		h[j][j] = values[j]
		for i, row := range c.factor[:core] {
			simd.Axpy(row[:i+1], (c.push+values[j])*v[i], v[:i+1])
		}
	}
	dense.SolveLower(c.factor, core, x)
	if !dense.Eliminate(c.factor[:core], 0) {
		return errNotNested
	}
	thetas, rotation, err := c.pencil(x, h)
	if err != nil {
		return err
	}
	c.rotateShort(x, rotation)
	c.rotateShort(forces, rotation)
	c.pairs = make([]nestedPair, k)
	for j, theta := range thetas {
		simd.Axpy(forces[j], -theta, x[j])
		c.pairs[j] = nestedPair{theta: c.shift + theta, x: x[j], residual: norm(forces[j]), force: c.floats(c.Size)}
		copy(c.pairs[j].force, forces[j])
	}
	dense.SolveUpper(c.factor, 0, forces)
	for j, half := range forces {
		// The factor is for the shift. Below that, the values outside the Ritz vectors are nearer than it takes them to be.
		const nearer = 2
		c.pairs[j].err = nearer * simd.Dot(half, half)
		if c.Size < c.n {
			c.pairs[j].err += min(c.Shift, c.bound)
			c.pairs[j].residual = math.Hypot(c.pairs[j].residual, c.Coupling)
		}
	}
	return nil
}

// pencil returns the Ritz values on the span of x, where the operator's projection is h, and the row-major matrix whose
// columns give the Ritz vectors.
func (c *condensation) pencil(x, h [][]float64) (values, rotation []float64, err error) {
	k := len(x)
	flat := c.floats(k * k)
	simd.Gram(flat, x, x)
	g := rowsOf(flat, k, k)
	if !dense.Eliminate(g, 0) {
		return nil, nil, errNotNested
	}
	dense.SolveUpper(g, 0, h)
	reduced := c.small.matrix(k)
	for i, row := range h {
		for j, v := range row {
			reduced[j*k+i] = v
		}
	}
	dense.SolveUpper(g, 0, rowsOf(reduced, k, k))
	for i := range k {
		for j := range i {
			reduced[j*k+i] = reduced[i*k+j]
		}
	}
	values, y, err := c.small.all()
	if err != nil {
		return nil, nil, err
	}
	dense.SolveLower(g, 0, y)
	return slices.Clone(values), transposed(y), nil
}

// rotateShort overwrites X with X·C, where C is square.
func (c *condensation) rotateShort(x [][]float64, rotation []float64) {
	rotated := rowsOf(c.floats(len(x)*len(x[0])), len(x), len(x[0]))
	simd.Combine(rotated, x, rotation)
	copy(x, rotated)
}
