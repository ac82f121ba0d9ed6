package eigen

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// Small residuals do not show that no eigenvalue is missing: a warm start can be
// exact and yet lack the mode that has just crossed. By Sylvester's law of
// inertia, none is missing above a line τ just when the Schur complement S of
// τ - A, with respect to the Ritz vectors in hand, is positive definite. The
// probe tests that by solving S·x = b for a random b. A Krylov method cannot
// reduce the part of b along a negative direction of S until its space holds
// such a direction, so either the residual becomes small or one is found.

// probeResidual is the length to which the probe reduces a b whose components
// have variance 1. It is about the chance that a missed eigenvalue escapes if
// it is on the line itself; further right the chance falls exponentially.
const probeResidual = 1e-6

type outcome int

const (
	nothingMissed outcome = iota
	missed                // the direction has a Rayleigh quotient above the line
	unsettled             // S is nearly singular, in about that direction
)

// A complement is the Schur complement of τ - A.
type complement struct {
	*davidson
	tau float64
	w   [][]float64 // (τ - A)·x / (τ - θ) for the Ritz pairs
}

// probe looks for an eigenvalue above tau that the basis, which must consist of
// Ritz vectors, lacks.
func (d *davidson) probe(tau float64, preconditioned bool) ([]float64, outcome, error) {
	if math.IsInf(tau, 1) {
		return nil, nothingMissed, nil
	}
	theta := d.theta[:d.size()]
	for i := len(theta) - 1; i >= 0; i-- {
		if gap := 2 * epsilon * d.normA; math.Abs(tau-theta[i]) <= gap {
			tau = theta[i] + gap + 1e-150
		}
	}
	c := complement{d, tau, d.vectors(len(theta))}
	defer d.recycle(c.w...)
	for i, w := range c.w {
		floats.AddScaledTo(w, d.av[d.fixed+i], -theta[i], d.v[d.fixed+i])
		d.project(c.w[i:i+1], d.v, d.bv) // rounding error, which the division would inflate
		floats.AddScaledTo(w, d.v[d.fixed+i], -1/(tau-theta[i]), w)
	}
	b := d.randomize(d.vector())
	d.project([][]float64{b}, d.v, d.bv)
	if preconditioned && d.precondition != nil {
		return c.gmres(b)
	}
	return c.conjugateGradients(b)
}

// product returns S·z and B·z. It first makes z orthogonal to the basis.
func (c complement) product(z []float64) (sz, bz []float64) {
	c.project([][]float64{z}, c.v, c.bv)
	sz, bz = c.apply(z)
	simd.Scale(sz, -1, sz)
	simd.Axpy(sz, c.tau, z)
	c.project([][]float64{sz}, c.w, c.bv[c.fixed:])
	return sz, bz
}

// conjugateGradients probes without a preconditioner, in constant memory.
func (c complement) conjugateGradients(r []float64) ([]float64, outcome, error) {
	x, p, sp, bp := c.vector(), c.vector(), c.vector(), c.vector()
	defer c.recycle(r, sp, bp)
	for _, v := range [...][]float64{x, p, sp, bp} {
		clear(v)
	}
	previous := math.Inf(1)
	for step := 0; norm(r) > probeResidual; step++ {
		if err := c.interrupted(); err != nil {
			return nil, unsettled, err
		}
		sr, br := c.product(r)
		square := simd.Dot(r, br)
		if !finite(square) {
			return nil, unsettled, ErrNotFinite
		}
		if square <= 0 || step > 2000 {
			return x, unsettled, nil
		}
		beta := square / previous
		floats.AddScaledTo(p, r, beta, p)
		floats.AddScaledTo(sp, sr, beta, sp)
		floats.AddScaledTo(bp, br, beta, bp)
		c.recycle(sr, br)
		curvature := simd.Dot(bp, sp)
		if !(curvature > 0) {
			return p, missed, nil
		}
		simd.Axpy(x, square/curvature, p)
		simd.Axpy(r, -square/curvature, sp)
		previous = square
	}
	c.recycle(x, p)
	return nil, nothingMissed, nil
}

// gmres probes with a preconditioner M, which need not be self-adjoint in B.
// Arnoldi's process on S·M gives the basis Q, and a growing Cholesky factor of
// S on the span of M·Q finds the first negative direction.
func (c complement) gmres(b []float64) ([]float64, outcome, error) {
	const steps = 100
	residual := norm(b)
	simd.Scale(b, 1/residual, b)
	q := [][]float64{b}
	defer func() { c.recycle(q...) }()
	direction := func(y []float64) []float64 {
		return c.preconditioned(c.combine(q[:len(y)], y, 1))[0]
	}
	var columns, factor [][]float64 // of the Hessenberg matrix; rows of the Cholesky factor
	null := []float64{1}            // the left null vector of the Hessenberg matrix
	z := c.vector()
	defer c.recycle(z)
	for j := 0; residual > probeResidual*norm(null); j++ {
		if err := c.interrupted(); err != nil {
			return nil, unsettled, err
		}
		c.precondition(z, q[j])
		sz, bz := c.product(z)
		g := c.floats(4*j + 5)
		both, h, l := g[:2*j+2], g[2*j+2:][:j+2], g[3*j+4:]
		simd.Gram(both, [][]float64{sz, bz}, q)
		copy(h, both[:j+1])
		pivot := simd.Dot(bz, sz)
		c.recycle(bz)
		if !finite(pivot) {
			return nil, unsettled, ErrNotFinite
		}
		for i, row := range factor {
			l[i] = (floats.Dot(columns[i], both[j+1:][:i+2]) - floats.Dot(row[:i], l[:i])) / row[i]
			pivot -= l[i] * l[i]
		}
		if pivot <= 0 || j == steps {
			// The part of the last vector that is S-orthogonal to the others.
			l[j] = -1
			for i := j - 1; i >= 0; i-- {
				l[i] /= factor[i][i]
				floats.AddScaled(l[:i], -l[i], factor[i][:i])
			}
			c.recycle(sz)
			if pivot <= 0 {
				return direction(l), missed, nil
			}
			return direction(l), unsettled, nil
		}
		l[j] = math.Sqrt(pivot)
		next := [][]float64{sz}
		simd.CombineAdd(next, -1, q, h[:j+1])
		if h[j+1] = norm(sz); h[j+1] < 0.1*norm(h) {
			simd.Gram(both[:j+1], q, next)
			simd.CombineAdd(next, -1, q, both[:j+1])
			floats.Add(h[:j+1], both[:j+1])
			h[j+1] = norm(sz)
		}
		simd.Scale(sz, 1/h[j+1], sz)
		null = append(null, -floats.Dot(null, h[:j+1])/h[j+1])
		q, columns, factor = append(q, sz), append(columns, h), append(factor, l)
	}
	return nil, nothingMissed, nil
}
