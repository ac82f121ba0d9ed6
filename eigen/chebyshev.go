package eigen

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

const (
	// filteredBlock is the number of vectors that share a pass over the basis. It is also the multiplicity that is found
	// without a second search, and that of waves on a square.
	filteredBlock = 8
	// filteredSteps is the number of blocks that are added between restarts.
	filteredSteps = 3
	// dependent is the eigenvalue of a scaled Gram matrix below which a direction is rounding error.
	dependent = 1e-14
)

var (
	errIndefinite = fmt.Errorf("%w: the inner product is not positive", ErrNotConverged)
	errExhausted  = errors.New("the basis fills the space")
)

// A chebyshev is thick-restart block Lanczos on a polynomial F of a self-adjoint operator (Fang and Saad, 2012), for
// vectors so long that a pass over the basis costs many products. The polynomial does the work of a long basis with
// none. The images of the basis are not kept either, which leaves a third of the memory.
//
// The embedded davidson judges the Ritz pairs, and its subspace holds only the deflated vectors.
type chebyshev struct {
	davidson
	filter filter
	// x is orthonormal in B, and F·x[j] = Σ images[j][i]·x[i]. The last block of x awaits its product.
	x, images [][]float64
	// left bounds the spectrum, and right estimates its other end.
	left, right float64
	work        [][]float64
}

func (p *problem) chebyshev() (Result, error) {
	c := &chebyshev{davidson: davidson{subspace: subspace{problem: p, weighted: p.op.(SelfAdjoint)}, guards: 2}}
	if _, err := c.extend(p.deflationBasis()); err != nil {
		return Result{}, err
	}
	p.recycle(c.av...)
	c.fixed, c.work = len(c.v), p.vectors(filteredBlock+1)
	res, err := Result{Deflated: c.fixed}, c.iterate()
	if err != nil {
		p.recycle(slices.Concat(c.x, c.work)...)
	}
	if errors.Is(err, errExhausted) {
		return p.selfAdjoint(false)
	}
	for i, pair := range c.pairs[:min(c.wanted, len(c.pairs))] {
		res.Values, res.Residuals = append(res.Values, complex(c.theta[i], 0)), append(res.Residuals, pair.residual)
		if c.Vectors && err == nil {
			simd.Scale(c.x[i], 1/norm(c.x[i]), c.x[i])
			res.Vectors = append(res.Vectors, c.detach(c.x[i]))
		}
	}
	return res, err
}

func (c *chebyshev) iterate() error {
	// patience is the number of times that the residuals may stall, and refits that of new filters.
	const patience, refits = 4, 12
	if err := c.bound(); err != nil {
		return err
	}
	trusted := c.TrustStart && len(c.Start) > 0
	block, start := filteredBlock, c.Start
	if trusted && math.IsInf(c.Above, 1) {
		// No copies beyond those asked for are needed, and the first of the start are the nearest to them.
		block = min(block, c.Extra+1)
		start = start[:min(len(start), c.Extra+filteredBlock)]
	}
	err := c.begin(start, block)
	var watch progress
	for cycle, fitted := 0, 0; err == nil; cycle++ {
		width := len(c.pairs)
		if err := c.cycle(); err != nil {
			return err
		}
		worst := c.measure()
		if err := c.interrupted(); err != nil {
			return err
		}
		// A polynomial tells nothing apart within its interval.
		resolved := c.filter.degree == 1 || c.lowest() > c.filter.cut()
		if worst <= 1 && resolved && len(c.pairs) > c.needed() {
			if trusted || math.IsInf(c.line(), 1) {
				return nil
			}
			direction, outcome, err := c.search(c.line())
			if err != nil || outcome == nothingMissed {
				return err
			}
			if _, err := c.add(append(c.noise(filteredBlock/2-1), direction), 0); err != nil {
				return err
			}
		}
		if len(c.pairs) > width {
			watch, cycle = progress{}, 0
		}
		if watch.stalled(max(1, worst)) {
			if watch.stalls > patience {
				return fmt.Errorf("%w: the residuals stopped falling after %d products", ErrNotConverged, c.products)
			}
			c.guards += filteredBlock // A cluster may reach past the guards.
		}
		if f, better := c.refit(cycle > 1); better && fitted < refits {
			old := c.x
			c.filter, c.x, c.images, cycle, fitted = f, nil, nil, 0, fitted+1
			err = c.begin(old[:len(c.pairs)], block)
			c.recycle(old...)
		}
	}
	return err
}

// lowest returns the least value that the filter must let through.
func (c *chebyshev) lowest() float64 {
	if c.wanted == 0 {
		return c.Above
	}
	return min(c.Above, c.theta[c.wanted-1])
}

// refit returns a new filter if the Ritz values show that the present one is poor. A new one costs the basis, so they
// must have settled unless the bounds on the spectrum were wrong.
func (c *chebyshev) refit(settled bool) (f filter, better bool) {
	const farHigher, muchSteeper, tooNear = 1e3, 4, 1.0 / 8
	top, cut := c.theta[0], c.filter.cut()
	lowest := c.lowest()
	switch {
	case c.filter.degree > 1 && top > cut && c.filter.at(top) > farHigher*filterGain:
		// The end may be the left one too, of a filter of even degree.
		c.product(c.work[0], c.work[1], c.x[0])
		quotient := simd.Dot(c.work[0], c.work[1])
		c.left, c.right = min(c.left, quotient-(c.right-quotient)/10), max(c.right, quotient)
		return c.newFilter(cut), true
	case !settled:
		return f, false
	case c.filter.degree > 1 && lowest-cut < tooNear*max(0, top-cut):
		return c.newFilter(cut - 3*(c.right-cut)), true
	}
	right, guard := c.right, c.theta[len(c.theta)-1]
	c.right = top + c.pairs[0].rho
	f = c.newFilter(min(lowest, guard) - (c.right - guard))
	better = f.degree > muchSteeper*c.filter.degree
	if !better {
		c.right = right
	}
	return f, better
}

// begin makes the first block, of random combinations of the start or else of noise.
func (c *chebyshev) begin(start [][]float64, block int) error {
	k := min(block, len(start))
	ts := slices.Concat(c.combine(start, c.randomize(make([]float64, len(start)*k)), k), c.noise(block-k))
	_, err := c.add(ts, 0)
	return err
}

func (c *chebyshev) noise(k int) [][]float64 {
	ts := c.vectors(k)
	for _, t := range ts {
		c.randomize(t)
	}
	return ts
}

// cycle takes some steps of Lanczos's method, and shrinks the basis to its leading Ritz vectors and the waiting block.
func (c *chebyshev) cycle() error {
	for coupled, full := 0, len(c.images)+filteredSteps*max(filteredBlock/2, len(c.x)-len(c.images)); len(c.images) < full; {
		waiting := c.x[len(c.images):]
		ts := make([][]float64, len(waiting))
		for i, x := range waiting {
			ts[i] = c.filtered(x)
		}
		columns, err := c.add(ts, coupled)
		if err != nil {
			return err
		}
		coupled, c.images = len(c.images), append(c.images, columns...)
	}
	m := len(c.images)
	h := c.small.matrix(m)
	for j, image := range c.images {
		for i, v := range image[:j+1] {
			h[i*m+j], h[j*m+i] = v, v
		}
	}
	heights, y, err := c.small.all()
	if err != nil {
		return err
	}
	c.theta = make([]float64, m)
	for i, height := range heights {
		c.theta[i], _ = c.filter.inverse(height)
	}
	c.wanted = c.wantedReal(c.theta)
	kept := min(m, c.needed()+c.guards+filteredBlock)
	images := rowsOf(make([]float64, kept*(kept+len(c.x)-m)), kept, kept+len(c.x)-m)
	for i, image := range images {
		image[i] = heights[i]
		for j, old := range c.images {
			if len(old) > m {
				floats.AddScaled(image[kept:][:len(old)-m], y[i][j], old[m:])
			}
		}
	}
	c.rotate(c.x[:m], transposed(y[:kept]), kept)
	c.recycle(c.x[kept:m]...)
	c.x, c.images, c.theta = slices.Delete(c.x, kept, m), images, c.theta[:kept]
	return nil
}

// add makes the vectors orthonormal, appends them to the basis, and returns their coefficients in it. The first pass is
// only over the basis from a given place on, before which they have nothing but rounding error.
func (c *chebyshev) add(ts [][]float64, from int) (columns [][]float64, err error) {
	if c.fixed+len(c.x)+len(ts) >= c.n {
		return nil, errExhausted
	}
	columns = make([][]float64, len(ts))
	for first := 0; first < len(ts); first += filteredBlock {
		if err := c.addBlock(ts[first:min(first+filteredBlock, len(ts))], from, columns[first:]); err != nil {
			return nil, err
		}
	}
	return columns, nil
}

// addBlock repeats Gram-Schmidt and an orthonormalisation by the block's own Gram matrix (Stathopoulos and Wu, 2002),
// until a pass cancels little. A direction with nothing in it is thereby filled with rounding error, which serves as noise.
func (c *chebyshev) addBlock(ts [][]float64, from int, columns [][]float64) error {
	const passes, intact = 8, 0.05
	m, k := len(c.x), len(ts)
	for j := range ts {
		columns[j] = make([]float64, m+k)
		columns[j][m+j] = 1
	}
	for range passes {
		own := make([]float64, k*k)
		along := c.orthogonalize(ts, c.x[from:], own)
		if !finite(norm(own)) {
			return ErrNotFinite
		}
		lengths, g := make([]float64, k), c.small.matrix(k)
		for j := range lengths {
			if lengths[j] = math.Sqrt(own[j*k+j]); !(lengths[j] > 0) {
				// The vector is zero, or the inner product does not see it.
				lengths[j] = norm(c.randomize(ts[j]))
				for _, column := range columns[:k] {
					column[m+j] = 0
				}
			}
		}
		for i := range k {
			for j := range i + 1 {
				g[i*k+j] = (own[i*k+j] - floats.Dot(along[i], along[j])) / (lengths[i] * lengths[j])
				g[j*k+i] = g[i*k+j]
			}
		}
		squares, axes, err := c.small.all()
		if err != nil {
			return err
		}
		for _, column := range columns[:k] {
			weights := slices.Clone(column[m:])
			for j, weight := range weights {
				floats.AddScaled(column[from:m], weight, along[j][c.fixed:])
			}
			floats.Mul(weights, lengths)
			for i, axis := range axes {
				column[m+i] = math.Sqrt(max(squares[i], dependent)) * floats.Dot(axis, weights)
			}
		}
		for i, axis := range axes {
			floats.Div(axis, lengths)
			floats.Scale(1/math.Sqrt(max(squares[i], dependent)), axis)
		}
		c.rotate(ts, transposed(axes), k)
		if from == 0 && squares[k-1] > intact {
			c.x = append(c.x, ts...)
			return nil
		}
		from = 0
	}
	return errIndefinite
}

// orthogonalize takes from at most a block of vectors their parts in the deflated space and along some of the basis, and
// returns those coefficients for each. If own is not nil, it first stores the vectors' Gram matrix there.
func (c *chebyshev) orthogonalize(ts, basis [][]float64, own []float64) [][]float64 {
	basis = slices.Concat(c.v, basis)
	k, m := len(ts), len(basis)
	weighted, g := c.work[1:][:k], make([]float64, (m+k)*k)
	for i, t := range ts {
		c.product(c.work[0], weighted[i], t)
	}
	c.gram(g, slices.Concat(basis, ts), weighted)
	copy(own, g[m*k:])
	c.shared(func(_ int, part stretch) { simd.CombineAdd(part.of(ts...), -1, part.of(basis...), g[:m*k]) })
	return rowsOf(transposed(rowsOf(g, m, k)), k, m)
}

// transposed returns the row-major matrix that has the given columns.
func transposed(columns [][]float64) (a []float64) {
	for i := 0; len(columns) > 0 && i < len(columns[0]); i++ {
		for _, column := range columns {
			a = append(a, column[i])
		}
	}
	return a
}

// measure returns the largest excess among the pairs that must converge. The residuals for the polynomial cost nothing,
// and stand in for the operator's until the values have converged.
func (c *chebyshev) measure() float64 {
	c.pairs = make([]ritzPair, min(len(c.theta), c.needed()+c.guards))
	for i, image := range c.images[:len(c.pairs)] {
		_, slope := c.filter.inverse(image[i])
		rho := norm(image[len(c.images):]) / slope
		c.pairs[i] = ritzPair{rho: rho, residual: rho}
	}
	if worst := c.judge(); worst > 1 {
		return worst
	}
	ceiling := math.Inf(1)
	for i, x := range c.x[:c.wanted] {
		r, bx := c.work[0], c.work[1]
		c.product(r, bx, x)
		// The Rayleigh quotient is free of the polynomial's rounding error, but must not change the order.
		c.theta[i] = min(simd.Dot(r, bx)/simd.Dot(x, bx), ceiling)
		ceiling = c.theta[i]
		simd.Axpy(r, -c.theta[i], x)
		c.project(c.work[:1], c.v, c.bv)
		c.pairs[i].residual = norm(r) / norm(x)
	}
	return c.judge()
}
