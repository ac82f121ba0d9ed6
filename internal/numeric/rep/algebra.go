package rep

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

const (
	// attained is the distance within which a unit vector has been brought to its target. The matrices of a group on
	// computed eigenvectors are wrong by the square of those vectors' error, which is far less.
	attained = 1e-6
	// exact is the distance at which only rounding error is left.
	exact = 1e-14
	// roundoff is the relative size of a term that no longer changes a sum.
	roundoff = 1e-16
	// stalled is the ratio of successive distances above which Gauss-Newton is at a local minimum. At a double root
	// the ratio is 1/4.
	stalled = 0.9
	// maxIterations lets a double root reach rounding error.
	maxIterations = 40
)

// An Algebra is a basis of antisymmetric matrices, which generate a connected group.
type Algebra []Matrix

// Tangents returns the image of v under each generator.
func (a Algebra) Tangents(v []float64) [][]float64 {
	tangents := make([][]float64, len(a))
	for i, x := range a {
		tangents[i] = x.Apply(v)
	}
	return tangents
}

// Exponential returns exp(A) for an antisymmetric map A of n unknowns.
func Exponential(apply func([]float64) []float64, n int) func([]float64) []float64 {
	// A few steps of the power method come near enough to the norm.
	v, norm := Generic(n, 0), 1.0
	for step := 0; step < 6 && norm > 0; step++ {
		v = apply(v)
		norm = floats.Norm(v, 2)
		floats.Scale(1/norm, v)
	}
	return func(v []float64) []float64 { return exp(func(dst, x []float64) { copy(dst, apply(x)) }, norm, v) }
}

// exp returns exp(A)·v for a linear map A whose norm is at most about the one given.
func exp(apply func(dst, x []float64), norm float64, v []float64) []float64 {
	// No term of the series is much larger than the sum if the norm is at most 2.
	steps, n := math.Ceil(norm/2), len(v)
	work := make([]float64, 3*n)
	sum, term, next := work[:n:n], work[n:2*n], work[2*n:]
	copy(sum, v)
	floor := roundoff * roundoff * floats.Dot(v, v)
	for range int(steps) {
		copy(term, sum)
		for k := 1.0; floats.Dot(term, term) > floor; k++ {
			apply(next, term)
			floats.Add(sum, floats.ScaleTo(term, 1/(k*steps), next))
		}
	}
	return sum
}

// Turn returns the images of the vectors under exp(Σ angles[i]·a[i]).
func (a Algebra) Turn(angles []float64, vectors ...[]float64) [][]float64 {
	// The vectors are turned together, a coordinate at a time, because most generators have few entries to a row.
	type entry struct {
		row, column int
		value       float64
	}
	n, m, norm := len(a[0]), len(vectors), 0.0
	entries := make([]entry, 0, n*len(a))
	for i, row := range Group(a).sum(angles) {
		norm = max(norm, floats.Norm(row, 1))
		for j, value := range row {
			if math.Abs(value) > roundoff {
				entries = append(entries, entry{i * m, j * m, value})
			}
		}
	}
	block := make([]float64, n*m)
	for k, v := range vectors {
		for i, value := range v {
			block[i*m+k] = value
		}
	}
	block = exp(func(dst, x []float64) {
		clear(dst)
		for _, e := range entries {
			to := dst[e.row:][:m]
			for k, value := range x[e.column:][:m] {
				to[k] += e.value * value
			}
		}
	}, norm, block)
	images := rectangle(m, n)
	for k, image := range images {
		for i := range image {
			image[i] = block[i*m+k]
		}
	}
	return images
}

// A Gap says how far the combination y of some vectors, with the given weights, is from its target. It is affine,
// and returns a new slice.
type Gap func(y, weights []float64) []float64

// ToPoint is the gap to one vector.
func ToPoint(target []float64) Gap {
	return func(y, _ []float64) []float64 { return floats.SubTo(make([]float64, len(y)), y, target) }
}

// toSpace is the gap to the span of an orthonormal basis.
func toSpace(basis [][]float64) Gap {
	return func(y, _ []float64) []float64 {
		y = slices.Clone(y)
		reject(y, basis)
		return y
	}
}

// Descend turns orthonormal vectors together, and varies their unit weights, until the gap closes. It returns the
// vectors and the angles of each turn, or false at a local minimum. The solutions are seldom isolated, so the method
// is Levenberg and Marquardt's with the squared gap as damping, which converges quadratically all the same (Yamashita
// and Fukushima 2001).
func (a Algebra) Descend(vectors [][]float64, weights []float64, gap Gap) (turned, path [][]float64, ok bool) {
	weights = slices.Clone(weights)
	still := make([]float64, len(weights))
	offset := gap(make([]float64, len(vectors[0])), still)
	previous := math.Inf(1)
	for iteration := 0; ; iteration++ {
		y := Combine(vectors, weights)
		residual := gap(y, weights)
		distance := floats.Norm(residual, 2)
		if distance <= exact || distance > stalled*previous || iteration == maxIterations || len(a) == 0 {
			return vectors, path, distance <= attained
		}
		previous = distance
		columns := make([][]float64, 0, len(a)+len(vectors))
		for _, tangent := range a.Tangents(y) {
			columns = append(columns, gap(tangent, still))
		}
		along, change := make([]float64, len(weights)), make([]float64, len(y))
		for i, v := range vectors {
			floats.ScaleTo(along, -weights[i], weights)[i]++
			columns = append(columns, gap(floats.AddScaledTo(change, v, -weights[i], y), along))
		}
		for _, column := range columns {
			floats.Sub(column, offset)
		}
		step := dampedStep(columns, residual, distance*distance/4+exact)
		vectors, path = a.Turn(step[:len(a)], vectors...), append(path, step[:len(a)])
		floats.Add(weights, step[len(a):])
		floats.Scale(1/floats.Norm(weights, 2), weights)
	}
}

// dampedStep returns the s that minimises |residual + Σ s[i]·columns[i]|² + damping·|s|².
func dampedStep(columns [][]float64, residual []float64, damping float64) []float64 {
	n := len(columns)
	normal, step := mat.NewSymDense(n, nil), make([]float64, n)
	for i, u := range columns {
		for j, v := range columns[:i] {
			normal.SetSym(j, i, floats.Dot(u, v))
		}
		normal.SetSym(i, i, floats.Dot(u, u)*(1+exact)+damping)
		step[i] = -floats.Dot(u, residual)
	}
	factor, ok := lapack64.Potrf(normal.RawSymmetric())
	if !ok {
		return make([]float64, n)
	}
	lapack64.Potrs(factor, mat.NewDense(n, 1, step).RawMatrix())
	return step
}

// Closure extends an orthonormal basis to one of the smallest space that the maps preserve, up to the floor.
func Closure[Map ~func([]float64) []float64](basis [][]float64, maps []Map, floor float64) [][]float64 {
	for i := 0; i < len(basis); i++ {
		for _, m := range maps {
			basis = Extend(basis, [][]float64{m(basis[i])}, floor)
		}
	}
	return basis
}

// Relations returns an orthonormal basis of the weights with which the vectors add up to less than the floor.
func Relations(vectors [][]float64, floor float64) [][]float64 {
	if len(vectors) == 0 {
		return nil
	}
	rows := rectangle(len(vectors[0]), len(vectors))
	for i := range rows {
		for j, v := range vectors {
			rows[i][j] = v[i]
		}
	}
	independent := extendBy(nil, rows, floor)
	if len(independent) == len(vectors) {
		return nil
	}
	// What is left of some axis outside a proper subspace is at least 1/√dimension long.
	return Extend(independent, Identity(len(vectors)), 0.01)[len(independent):]
}
