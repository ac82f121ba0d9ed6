package eigen

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A selfSolver has better coordinates of its own for its eigenproblem.
type selfSolver interface {
	Rightmost(ctx context.Context, s Settings) (Result, error)
}

// A dominated operator is a perturbation of a normal one whose eigenvectors are the coordinates. It may be very stiff.
type dominated interface {
	// Slowest returns the coordinates that the perturbation could make unstable, the likeliest first, and so many more.
	Slowest(more int) []int
	// Solve overwrites re + i·im with roughly (A - shift)⁻¹ times it. For a real shift im may be nil.
	Solve(re, im []float64, shift complex128)
}

// denseDominated is the size up to which such an operator is solved by the dense method.
const denseDominated = 40

// A generalDavidson is the Rayleigh-Ritz iteration for a dominated operator that is not self-adjoint (Morgan, 1992). It
// starts from every coordinate that could be unstable, and extends its basis by preconditioned residuals.
type generalDavidson struct {
	*problem
	model dominated
	// z is the deflated space. v is an orthonormal basis at right angles to it, and av its image less the part in z.
	z, v, av [][]float64
	// ritz holds the Ritz values, the wanted and then the guards, with their coefficients in v.
	ritz           Result
	wanted, guards int
	size           float64
}

func (p *problem) dominated() (Result, error) {
	// The basis is cut back to the Ritz vectors when it has grown by so many, which keeps the small problem cheap.
	const leastGuards, growth, maxSteps = 3, 12, 400
	model, _ := p.op.(dominated)
	d := &generalDavidson{problem: p, model: model, z: p.deflationBasis(), guards: leastGuards}
	next := d.start()
	var watch progress
	for range maxSteps {
		added, err := d.extend(next)
		if err == nil {
			err = d.project()
		}
		if err != nil {
			return Result{}, err
		}
		var worst float64
		next, worst = d.corrections()
		if worst <= 1 || len(d.v)+len(d.z) == d.n {
			return d.result(), nil
		}
		if err := d.interrupted(); err != nil {
			return d.result(), err
		}
		if watch.stalled(worst) || added == 0 {
			// A cluster reaches past the guards.
			d.guards += 1 + d.guards/2
			next = append(next, d.randomDirection())
		}
		if len(d.v) > len(d.ritz.Values)+max(growth+d.guards, 2*len(next)) {
			d.restart()
		}
	}
	return d.result(), fmt.Errorf("%w in %d products", ErrNotConverged, d.products)
}

func (d *generalDavidson) start() (vectors [][]float64) {
	vectors = lists.Map(d.Start, d.clone)
	if d.TrustStart && len(vectors) >= d.Extra && len(vectors) > 0 {
		return vectors
	}
	return append(vectors, axes(d.n, d.model.Slowest(d.Extra+d.guards+len(d.z)))...)
}

func axes(n int, indices []int) [][]float64 {
	vectors := rowsOf(make([]float64, n*len(indices)), len(indices), n)
	for i, index := range indices {
		vectors[i][index] = 1
	}
	return vectors
}

func (d *generalDavidson) randomDirection() []float64 {
	v := d.randomize(d.vector())
	d.model.Solve(v, nil, 0)
	return v
}

// extend adds to the basis what is new in some vectors, and counts it.
func (d *generalDavidson) extend(vectors [][]float64) (added int, err error) {
	const novelty = 1e-10
	for _, v := range vectors {
		before := norm(v)
		length := orthogonalize(v, slices.Concat(d.z, d.v))
		if !(length > novelty*before) {
			continue
		}
		simd.Scale(v, 1/length, v)
		image := d.vector()
		d.op.Apply(image, v)
		d.products, d.size = d.products+1, max(d.size, orthogonalize(image, d.z))
		if !finite(d.size) {
			return added, ErrNotFinite
		}
		d.v, d.av, added = append(d.v, v), append(d.av, image), added+1
	}
	return added, d.ctx.Err()
}

// project solves the eigenproblem on the basis.
func (d *generalDavidson) project() (err error) {
	m := len(d.v)
	if m == 0 {
		return nil
	}
	small := &problem{Settings: d.Settings, arena: new(arena)}
	small.Extra += d.guards
	h := make([]float64, m*m)
	simd.Gram(h, d.v, d.av)
	d.ritz, err = small.general(h, m, true, nil)
	d.wanted = d.Settings.wanted(d.ritz.Values)
	return err
}

// combined returns the combinations of some vectors with each set of coefficients.
func (d *generalDavidson) combined(vectors, coefficients [][]float64) [][]float64 {
	c := make([]float64, len(vectors)*len(coefficients))
	for j, y := range coefficients {
		for i, v := range y {
			c[i*len(coefficients)+j] = v
		}
	}
	return d.combine(vectors, c, len(coefficients))
}

// corrections returns the preconditioned residuals of the Ritz pairs that have not converged, and the largest residual
// as a multiple of what is allowed. A guard only has to be clear of the wanted values.
func (d *generalDavidson) corrections() (next [][]float64, worst float64) {
	x, r := d.combined(d.v, d.ritz.Vectors), d.combined(d.av, d.ritz.Vectors)
	defer d.recycle(x...)
	for i := 0; i < len(r); {
		value, parts := d.ritz.Values[i], r[i:i+1]
		simd.Axpy(r[i], -real(value), x[i])
		var im []float64
		if imag(value) != 0 {
			parts, im = r[i:i+2], r[i+1]
			simd.Axpy(r[i], imag(value), x[i+1])
			simd.Axpy(im, -real(value), x[i+1])
			simd.Axpy(im, -imag(value), x[i])
		}
		residual := math.Hypot(norm(r[i]), norm(im))
		excess := residual / d.allowed(i)
		for k := range parts {
			d.ritz.Residuals[i+k] = residual
		}
		if worst = max(worst, excess); excess > 1 {
			d.model.Solve(r[i], im, value)
			next = append(next, parts...)
		} else {
			d.recycle(parts...)
		}
		i += len(parts)
	}
	if d.wanted < d.Extra && len(d.v)+len(d.z) < d.n {
		next, worst = append(next, d.randomDirection()), math.Inf(1)
	}
	return next, worst
}

// allowed returns the residual at which a Ritz pair has converged.
func (d *generalDavidson) allowed(i int) float64 {
	value := d.ritz.Values[i]
	allowed := d.tolerance(real(value))
	switch {
	case i >= d.wanted && d.wanted > 0:
		// An eigenvalue lies within the residual of a Ritz value, and may be to its right. One that rivals the last of
		// the wanted needs only the accuracy that that one has.
		last := real(d.ritz.Values[d.wanted-1])
		allowed = max(d.tolerance(last), (min(last, d.Above)-real(value))/2, d.RelativeTolerance*math.Abs(real(value)))
		if !math.IsInf(d.Above, 0) {
			allowed = max(allowed, (d.Above-real(value))/4)
		}
	case i >= d.wanted:
		allowed = max(allowed, (d.Above-real(value))/4)
	case d.ResidualTolerance > 0:
		allowed = min(allowed, d.ResidualTolerance)
	}
	return max(allowed, 16*epsilon*max(d.size, cmplx.Abs(value)))
}

// restart shrinks the basis to the span of the Ritz vectors.
func (d *generalDavidson) restart() {
	var kept [][]float64
	for _, y := range d.ritz.Vectors {
		y = slices.Clone(y)
		if length := orthogonalize(y, kept); length > 1e-10 {
			simd.Scale(y, 1/length, y)
			kept = append(kept, y)
		}
	}
	v, av := d.combined(d.v, kept), d.combined(d.av, kept)
	d.recycle(d.v...)
	d.recycle(d.av...)
	d.v, d.av = v, av
}

func (d *generalDavidson) result() Result {
	res := Result{Values: d.ritz.Values[:d.wanted], Residuals: d.ritz.Residuals[:d.wanted], Deflated: len(d.z)}
	if !d.Vectors {
		return res
	}
	res.Vectors = lists.Map(d.combined(d.v, d.ritz.Vectors[:d.wanted]), slices.Clone)
	if len(d.z) > 0 {
		d.lift(res, d.z)
	}
	return res
}
