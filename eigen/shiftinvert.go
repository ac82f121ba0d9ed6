package eigen

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// stiff reports whether the operator can be inverted, and its spectrum reaches
// much further left than it does right or up.
func (p *problem) stiff() bool {
	op, ok := p.op.(ShiftInverter)
	if !ok {
		return false
	}
	maxReal, maxImag, size := op.Bounds()
	return size > 20*(math.Abs(maxReal)+maxImag)
}

// A resolvent is (shift - A)⁻¹.
type resolvent struct {
	n     int
	solve func(dst, b []float64)
}

func (r resolvent) Dim() int { return r.n }

func (r resolvent) Apply(dst, x []float64) {
	r.solve(dst, x)
	for i, y := range dst {
		dst[i] = -y
	}
}

// shiftInvert runs Krylov-Schur on (s - A)⁻¹, whose eigenvalues are μ = 1/(s - λ).
// With |Im λ| ≤ Y and s at least Y right of the spectrum, Re λ > τ implies
// Re μ > (s - τ)/((s - τ)² + Y²). So the rightmost μ include every wanted λ,
// however large its imaginary part.
func (p *problem) shiftInvert() (Result, error) {
	op := p.op.(ShiftInverter)
	maxReal, maxImag, size := op.Bounds()
	if !finite(maxReal + maxImag + size) {
		return Result{}, ErrNotFinite
	}
	shift := maxReal + maxImag + max(1e-2*math.Abs(maxReal), 1e-7*size, 1e-100)
	solve, err := op.ShiftInverse(shift)
	if err != nil {
		return Result{}, fmt.Errorf("%w: %w", ErrNotConverged, err)
	}
	image := func(line float64) float64 {
		if line >= maxReal {
			return math.Inf(1)
		}
		return 1 / (shift - line + maxImag*maxImag/(shift-line))
	}
	s := Settings{Above: image(p.Above), Extra: p.Extra, Tolerance: 1e-13 / (shift - maxReal), Start: p.Start, Deflate: p.Deflate, Vectors: true, Seed: p.Seed}
	for {
		s.MaxProducts = p.MaxProducts - p.products
		inner := newProblem(p.ctx, resolvent{p.n, solve}, s)
		found, err := inner.krylovSchur()
		p.products += inner.products
		inner.release()
		if err != nil {
			return Result{}, err
		}
		res, err := p.fromResolvent(found, shift)
		if err != nil || len(res.Values) == 0 {
			return res, err
		}
		// The Extra values lie left of the line that was searched.
		needed := image(real(res.Values[len(res.Values)-1]))
		if needed >= min(s.Above, real(found.Values[len(found.Values)-1]))*(1-1e-9) {
			return res, nil
		}
		s.Above, s.Extra, s.Start = needed*(1-1e-9), 0, found.Vectors
	}
}

// fromResolvent maps eigenpairs of the resolvent back, and keeps those wanted.
func (p *problem) fromResolvent(found Result, shift float64) (Result, error) {
	order, values := make([]int, len(found.Values)), make([]complex128, len(found.Values))
	for i, mu := range found.Values {
		values[i] = complex(shift, 0) - cmplx.Conj(mu)/complex(real(mu)*real(mu)+imag(mu)*imag(mu), 0)
		j := i
		for ; j > 0 && real(values[order[j-1]]) < real(values[i]); j-- {
			order[j] = order[j-1]
		}
		order[j] = i
	}
	res := Result{Deflated: found.Deflated}
	res.Values = lists.Map(order, func(i int) complex128 { return values[i] })
	res.Values = res.Values[:p.wanted(res.Values)]
	r, z := p.vector(), p.deflationBasis()
	for k, value := range res.Values {
		i := order[k]
		p.op.Apply(r, found.Vectors[i])
		p.products++
		simd.Axpy(r, -real(value), found.Vectors[i])
		if im := imag(value); im != 0 {
			simd.Axpy(r, im, found.Vectors[i+int(math.Copysign(1, im))])
		}
		res.Residuals = append(res.Residuals, orthogonalize(r, z))
		if !finite(res.Residuals[k]) {
			return res, ErrNotFinite
		}
		if imag(value) < 0 {
			res.Residuals[k] = math.Hypot(res.Residuals[k], res.Residuals[k-1])
			res.Residuals[k-1] = res.Residuals[k]
		}
		if p.Vectors {
			res.Vectors = append(res.Vectors, found.Vectors[i])
		}
	}
	return res, nil
}
