package krylov

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// GMRES is the workspace of the restarted, right-preconditioned method of Saad
// and Schultz. The zero value is ready, and may be reused for any size.
type GMRES struct {
	basis    [][]float64
	r        []float64 // the triangular factor, packed by columns
	cos, sin []float64
	g, again []float64
	u, z     []float64
}

// Solve overwrites x with the solution of A·x = b, starting from zero.
// x must not overlap b.
func (w *GMRES) Solve(x []float64, apply func(dst, x []float64), b []float64, s Settings) Result {
	s = s.withDefaults()
	n := len(b)
	clear(x)
	size := norm(b)
	if size == 0 {
		return Result{}
	}
	w.u, w.z = sized(w.u, n), sized(w.z, n)
	r := w.vector(0, n)
	copy(r, b)
	res := Result{Residual: 1}
	for beta := size; ; {
		if !finite(beta) {
			res.Stop = NotFinite
			return res
		}
		simd.Scale(r, 1/beta, r)
		steps := min(s.Restart, n, s.MaxIterations-res.Iterations)
		taken, left := w.cycle(x, apply, s.Precondition, beta, s.Tolerance*size, steps)
		res.Iterations += taken
		res.Residual = left / size
		if res.Residual <= s.Tolerance {
			return res
		}
		if !finite(left) {
			res.Stop = NotFinite
			return res
		}
		apply(r, x)
		floats.SubTo(r, b, r)
		previous := beta
		beta = norm(r)
		res.Residual = beta / size
		switch {
		case res.Residual <= s.Tolerance:
			return res
		case res.Iterations >= s.MaxIterations:
			res.Stop = IterationLimit
			return res
		case beta > 0.999*previous:
			res.Stop = Stagnated
			return res
		}
	}
}

// cycle runs Arnoldi from the unit vector basis[0], whose residual has length
// beta, and adds the correction to x. It returns the steps taken and the length
// of the residual.
func (w *GMRES) cycle(x []float64, apply, precondition func(dst, x []float64), beta, target float64, steps int) (taken int, left float64) {
	n := len(x)
	w.r, w.cos, w.sin, w.g = w.r[:0], w.cos[:0], w.sin[:0], append(w.g[:0], beta)
	k, largest := 0, 0.0
	for k < steps && math.Abs(w.g[k]) > target {
		next, v := w.vector(k+1, n), w.basis[k]
		if precondition != nil {
			precondition(w.z, v)
			v = w.z
		}
		apply(next, v)
		taken++
		w.r = append(w.r, make([]float64, k+1)...)
		h := w.r[len(w.r)-k-1:]
		below := w.orthogonalize(h)
		if !finite(below) {
			return taken, below
		}
		largest = max(largest, below, norm(h))
		for i := range k {
			h[i], h[i+1] = w.cos[i]*h[i]+w.sin[i]*h[i+1], w.cos[i]*h[i+1]-w.sin[i]*h[i]
		}
		d := math.Hypot(h[k], below)
		if d <= 4*epsilon*largest {
			break // A is singular on this space: the step would be noise.
		}
		c, s := h[k]/d, below/d
		h[k] = d
		w.cos, w.sin = append(w.cos, c), append(w.sin, s)
		w.g = append(w.g, -s*w.g[k])
		w.g[k] *= c
		k++
		if below > 0 {
			simd.Scale(next, 1/below, next)
		}
	}
	left = math.Abs(w.g[k])
	if k == 0 {
		return taken, left
	}
	y := w.g[:k]
	for j := k - 1; j >= 0; j-- {
		column := w.r[j*(j+1)/2:][:j+1]
		y[j] /= column[j]
		floats.AddScaled(y[:j], -y[j], column[:j])
	}
	simd.Combine([][]float64{w.u}, w.basis[:k], y)
	step := w.u
	if precondition != nil {
		precondition(w.z, w.u)
		step = w.z
	}
	floats.Add(x, step)
	return taken, left
}

// orthogonalize removes from basis[len(h)] its components h along the earlier
// vectors and returns its length. Classical Gram-Schmidt is repeated when it
// cancels most of the vector.
func (w *GMRES) orthogonalize(h []float64) float64 {
	k := len(h)
	old, next := w.basis[:k], w.basis[k:k+1]
	simd.Gram(h, old, next)
	simd.CombineAdd(next, -1, old, h)
	length := norm(next[0])
	if length < 0.5*norm(h) {
		w.again = sized(w.again, cap(w.g))[:k]
		simd.Gram(w.again, old, next)
		simd.CombineAdd(next, -1, old, w.again)
		floats.Add(h, w.again)
		length = norm(next[0])
	}
	return length
}

// vector returns basis[i] with length n, allocating it on first use.
func (w *GMRES) vector(i, n int) []float64 {
	if i == len(w.basis) {
		w.basis = append(w.basis, nil)
	}
	w.basis[i] = sized(w.basis[i], n)
	return w.basis[i]
}
