package eigen

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/dense"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A condensation gives Ritz pairs of the head. This file refines those that it leaves in doubt, by products with the whole operator.

// doubtful reports whether a pair is not yet good enough. One that has not been refined is also doubtful while the tail
// could take it across the line, or past the last of the values that are asked for by number.
func (c *condensation) doubtful(i, wanted int) bool {
	pair := c.pairs[i]
	allowed := c.allowed(i)
	if c.sharp && c.couldLead(i) {
		return true
	}
	line := c.Above
	if i >= wanted && wanted > 0 {
		last := c.pairs[wanted-1].theta
		line = min(line, last+c.tolerance(last))
	}
	switch {
	case pair.image == nil && pair.theta <= c.Above && pair.theta+pair.err+c.bound > c.Above:
		return true
	case i >= wanted && pair.image == nil && math.IsInf(c.Above, 1):
		return pair.theta+pair.err+c.bound > line
	case i >= wanted:
		return pair.err > max(allowed, line-pair.theta)
	}
	return pair.err > allowed || c.ResidualTolerance > 0 && pair.residual > max(c.ResidualTolerance, 100*epsilon*c.push)
}

// allowed returns the error that a pair may have.
func (c *condensation) allowed(i int) float64 {
	allowed := c.tolerance(c.pairs[i].theta)
	if c.sharp && i == 0 {
		allowed = min(allowed, c.Leading)
	}
	return max(allowed, 8*epsilon*c.push)
}

// couldLead reports whether a pair may lie further above the first value than that may be wrong.
func (c *condensation) couldLead(i int) bool {
	pair, allowed := c.pairs[i], c.allowed(0)
	reach := pair.err
	if pair.image == nil {
		reach += c.bound
	}
	return pair.theta+reach > c.pairs[0].theta+allowed
}

// refine corrects the doubtful pairs by the chord method: residuals come from the operator, and corrections from the head.
func (c *condensation) refine() error {
	// A round gains a digit or two of each vector. Two values are refined together if their distance is within so many
	// times their errors.
	const rounds, entangled = 16, 8
	for range rounds {
		wanted, todo := c.wanted(), []int(nil)
		for i := range c.pairs {
			if c.doubtful(i, wanted) {
				todo = append(todo, i)
			}
		}
		if len(todo) == 0 {
			return nil
		}
		for next := 0; next < len(todo); next++ {
			for j, other := range c.pairs {
				near := math.Abs(other.theta-c.pairs[todo[next]].theta) < entangled*other.err
				if near && !slices.Contains(todo, j) {
					todo = append(todo, j)
				}
			}
		}
		last := c.pairs[len(c.pairs)-1]
		if slices.Contains(todo, len(c.pairs)-1) && len(c.pairs) < c.n-len(c.deflated) && c.doubtful(len(c.pairs)-1, wanted) && last.image == nil && c.bound > 0 {
			// The cluster may go on past the guards.
			return errNotNested
		}
		for _, i := range todo {
			if c.pairs[i].correction == nil && (c.pairs[i].image != nil || c.pairs[i].err > 2*min(c.Shift, c.bound)) {
				c.correct(i, 0)
			}
		}
		for _, i := range todo {
			c.multiply(&c.pairs[i])
		}
		refined, err := c.separate()
		if err != nil {
			return err
		}
		for _, i := range refined {
			c.correct(i, c.allowed(i))
		}
		if err := c.interrupted(); err != nil {
			return err
		}
	}
	return errNotNested
}

// multiply improves a pair's vector, and takes the product. The first time, it borrows the tail of the start.
func (c *condensation) multiply(pair *nestedPair) {
	if pair.image == nil {
		head := pair.x
		pair.x, pair.image = c.vector(), c.vector()
		clear(pair.x[copy(pair.x, head):])
		for _, v := range c.Start {
			along := simd.Dot(head, v[:c.Size]) / cmp.Or(simd.Dot(v, v), 1)
			simd.Axpy(pair.x[c.Size:], along, v[c.Size:])
		}
	}
	if pair.correction != nil {
		floats.Add(pair.x, pair.correction)
		c.recycle(pair.correction)
	}
	weighted := c.vector()
	c.nested.ApplyWeighted(pair.image, weighted, pair.x)
	c.recycle(weighted)
	c.products++
	for _, z := range c.deflated {
		simd.Axpy(pair.image, -c.push*simd.Dot(z, pair.x), z)
	}
}

// separate makes Ritz pairs of the vectors that have their products, and returns their indices.
func (c *condensation) separate() (refined []int, err error) {
	var x, images [][]float64
	for i, pair := range c.pairs {
		if pair.image != nil {
			refined, x, images = append(refined, i), append(x, pair.x), append(images, pair.image)
		}
	}
	k := len(x)
	h := make([]float64, k*k)
	simd.Gram(h, x, images)
	thetas, rotation, err := c.pencil(x, rowsOf(h, k, k))
	if err != nil {
		return nil, err
	}
	rotated, rotatedImages := c.combine(x, rotation, k), c.combine(images, rotation, k)
	c.recycle(slices.Concat(x, images)...)
	for j, i := range refined {
		c.pairs[i] = nestedPair{theta: thetas[j], x: rotated[j], image: rotatedImages[j]}
	}
	return refined, nil
}

// correct solves (θ - A)·t = r for the residual r of a pair, roughly, and sets the pair's error to r·t. It leaves
// the pair without its correction t if a bound on that error is small enough.
func (c *condensation) correct(index int, enough float64) {
	// The terms of third order, and neighbours that are not refined, can add as much again.
	const safety = 2
	pair := &c.pairs[index]
	t := c.vector()
	if pair.image != nil {
		floats.AddScaledTo(t, pair.image, -pair.theta, pair.x)
	} else {
		clear(t[copy(t, pair.force):])
	}
	pair.residual, pair.err = norm(t), 0
	head, along := t[:c.Size], make([]float64, len(c.pairs))
	for j, other := range c.pairs {
		along[j] = simd.Dot(other.x[:c.Size], head)
		simd.Axpy(head, -along[j], other.x[:c.Size])
	}
	for i, r := range t[c.Size:] {
		t[c.Size+i] = r / (pair.theta - c.Diagonal[c.Size+i])
		pair.err += math.Abs(r * t[c.Size+i])
	}
	for j, other := range c.pairs {
		distance := pair.theta - other.theta
		if other.image != nil || distance == 0 {
			along[j] = 0
			continue
		}
		pair.err += along[j] * along[j] / math.Abs(distance)
		along[j] /= distance
	}
	energy, solved := c.solveHead(head, pair.theta, enough/safety-pair.err)
	pair.err = safety * (pair.err + energy)
	if !solved {
		c.recycle(t)
		return
	}
	for j, other := range c.pairs {
		simd.Axpy(head, along[j]-simd.Dot(other.x[:c.Size], head), other.x[:c.Size])
	}
	pair.correction = t
}

// solveHead overwrites r with the solution t of (M + θ - σ)·t = r, where M is the factored matrix, and returns r·t. It
// takes conjugate gradients with M as the preconditioner, whose products with M come from the recurrence. If the first
// half step bounds r·t by less than the negligible, it returns that bound and no solution.
func (c *condensation) solveHead(r []float64, theta, negligible float64) (energy float64, solved bool) {
	const steps, enough = 12, 1e-3
	// The eigenvalues that M stands for lie below the last pair's.
	offset, last := theta-c.shift, c.pairs[len(c.pairs)-1].theta
	nearer := math.Inf(1)
	if offset >= 0 {
		nearer = 1
	} else if theta > last {
		nearer = (c.shift - last) / (theta - last)
	}
	work := rowsOf(c.floats(4*len(r)), 4, len(r))
	t, z, p, mp := work[0], work[1], work[2], work[3]
	clear(t)
	clear(p)
	clear(mp)
	previous := math.Inf(1)
	for range steps {
		copy(z, r)
		dense.SolveUpper(c.factor, 0, work[1:2])
		square := simd.Dot(z, z)
		if energy == 0 && nearer*square < negligible {
			return nearer * square, false
		}
		if square <= enough*energy {
			break
		}
		dense.SolveLower(c.factor, 0, work[1:2])
		floats.AddScaledTo(p, z, square/previous, p)
		floats.AddScaledTo(mp, r, square/previous, mp)
		floats.AddScaledTo(z, mp, offset, p)
		curvature := simd.Dot(p, z)
		if !(curvature > 0) {
			// An eigenvalue above this one is not among the pairs.
			return math.Inf(1), true
		}
		simd.Axpy(t, square/curvature, p)
		simd.Axpy(r, -square/curvature, z)
		energy, previous = energy+square*square/curvature, square
	}
	copy(r, t)
	return energy, true
}
