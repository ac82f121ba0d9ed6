package eigen

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

const (
	// filterGain is the filter's value at the right end of the spectrum. A higher degree would spare more passes over the
	// basis, but a fixed polynomial uses products less well than Lanczos's method does.
	filterGain = 100
	// mostDegree bounds the work between two looks at the Ritz values, for a stiff operator.
	mostDegree = 500
	// firstDepth is the least part of the spectrum that the first filter lets through.
	firstDepth = 0.05
	// boundSteps is the length of the Lanczos run that bounds the spectrum.
	boundSteps = 12
)

// A filter is the Chebyshev polynomial of a degree that is at most 1 in size on an interval, and rises to the right of it.
type filter struct {
	centre, half float64
	degree       int
}

// newFilter returns the filter that damps the spectrum up to a cut.
func (c *chebyshev) newFilter(cut float64) filter {
	cut = max(cut, c.left+(c.right-c.left)/64)
	f := filter{centre: (cut + c.left) / 2, half: (cut - c.left) / 2}
	f.degree = int(min(mostDegree, max(1, math.Acosh(filterGain)/math.Acosh(max(1, (c.right-f.centre)/f.half)))))
	return f
}

func (f filter) cut() float64 { return f.centre + f.half }

// at returns the filter's value to the right of its interval.
func (f filter) at(value float64) float64 {
	if f.degree == 1 {
		return (value - f.centre) / f.half
	}
	return math.Cosh(float64(f.degree) * math.Acosh((value-f.centre)/f.half))
}

// inverse returns where the filter has a height, and its slope from the cut to there. Below the cut it follows the tangent.
func (f filter) inverse(height float64) (value, slope float64) {
	const nearCut = 1e-6
	d := float64(f.degree)
	if height < 1+nearCut {
		return f.cut() + (height-1)*f.half/(d*d), d * d / f.half
	}
	sinh := math.Sinh(math.Acosh(height) / d / 2)
	rise := 2 * f.half * sinh * sinh
	return f.cut() + rise, (height - 1) / rise
}

// filtered returns the filter times x, in a new vector. The recurrence is bound by memory, so it runs in place: each term
// is added to the one two before it, and the terms are kept with the signs +, +, -, -, and so on.
func (c *chebyshev) filtered(x []float64) []float64 {
	f, image, v, next := c.filter, c.work[0], c.clone(x), c.vector()
	clear(next)
	for k := 1; k <= f.degree; k++ {
		c.op.Apply(image, v)
		c.products++
		a := float64(min(k, 2)*(2*(k%2)-1)) / f.half
		c.shared(func(_ int, part stretch) {
			simd.CombineAdd(part.of(next), a, part.of(image, v), []float64{1, -f.centre})
		})
		v, next = next, v
	}
	if f.degree%4 >= 2 {
		simd.Scale(v, -1, v)
	}
	c.recycle(next)
	return v
}

// bound finds the ends of the spectrum by a short Lanczos run, as the outer Ritz values widened by their residuals,
// and makes the first filter.
func (c *chebyshev) bound() error {
	before, v, av, bv := c.work[0], c.randomize(c.work[1]), c.work[2], c.work[3]
	clear(before)
	var diagonal, beside []float64
	for range boundSteps + 1 {
		c.product(av, bv, v)
		square := simd.Dot(v, bv)
		if !finite(square + norm(av)) {
			return ErrNotFinite
		}
		beta := math.Sqrt(max(square, 0))
		beside = append(beside, beta)
		if len(diagonal) == boundSteps || beta <= dependent*c.normA {
			break
		}
		alpha := simd.Dot(bv, av) / square
		diagonal, c.normA, c.normB = append(diagonal, alpha), max(c.normA, math.Abs(alpha)), max(c.normB, norm(bv)/norm(v))
		simd.Scale(v, 1/beta, v)
		simd.Combine(c.work[4:5], [][]float64{av, v, before}, []float64{1 / beta, -alpha, -beta})
		before, v, c.work[4] = v, c.work[4], before
	}
	c.work[0], c.work[1] = before, v
	m := len(diagonal)
	if m == 0 {
		return errIndefinite
	}
	t := c.small.matrix(m)
	clear(t)
	for i, alpha := range diagonal {
		t[i*m+i] = alpha
		if i > 0 {
			t[i*m+i-1], t[(i-1)*m+i] = beside[i], beside[i]
		}
	}
	values, y, err := c.small.all()
	if err != nil {
		return err
	}
	c.left, c.right = values[m-1]-beside[m]*math.Abs(y[m-1][m-1]), values[0]+beside[m]*math.Abs(y[0][m-1])
	c.normA = max(-c.left, c.right)
	for i, z := range c.v {
		c.op.Apply(av, z)
		c.right = max(c.right, simd.Dot(c.bv[i], av))
	}
	c.left -= max((c.right-c.left)/100, math.Sqrt(epsilon)*c.normA, 1e-150)
	// Half of the rise lies below the values that are known to be wanted, so that the next ones stand out too.
	known := min(values[0], c.Above)
	c.filter = c.newFilter(known - max(c.right-known, (c.right-c.left)*firstDepth))
	return nil
}

func (c *chebyshev) product(ax, bx, x []float64) {
	c.weighted.ApplyWeighted(ax, bx, x)
	c.products++
}

// search looks for an eigenvalue above tau that the basis lacks, as [davidson.probe] does. By the theorem of Courant and
// Fischer there is none if the filter is below its value at tau on the complement of the needed Ritz vectors. Conjugate
// gradients test that, with one pass over those vectors for each product with the filter.
func (c *chebyshev) search(tau float64) (direction []float64, found outcome, err error) {
	const patience = 300
	known, level := c.x[:c.needed()], c.filter.at(tau)
	r, p, br := c.randomize(c.vector()), c.vector(), c.vector()
	defer c.recycle(r, br)
	clear(p)
	c.orthogonalize([][]float64{r}, known, nil)
	previous := math.Inf(1)
	for step := 0; norm(r) > probeResidual; step++ {
		if err := c.interrupted(); err != nil {
			return nil, unsettled, err
		}
		c.product(c.work[0], br, r)
		square := simd.Dot(r, br)
		if !finite(square) {
			return nil, unsettled, ErrNotFinite
		}
		if square <= 0 || step > patience {
			return p, unsettled, nil
		}
		floats.AddScaledTo(p, r, square/previous, p)
		sp := c.filtered(p)
		simd.Scale(sp, -1, sp)
		simd.Axpy(sp, level, p)
		c.orthogonalize([][]float64{sp}, known, nil)
		c.product(c.work[0], br, p)
		curvature := simd.Dot(br, sp)
		simd.Axpy(r, -square/curvature, sp)
		c.recycle(sp)
		if !(curvature > 0) {
			return p, missed, nil
		}
		previous = square
	}
	c.recycle(p)
	return nil, nothingMissed, nil
}
