package pinwheel

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/internal/numeric/simd"
	"github.com/bifurc/bifurc/planforms"
)

// ErrNoPattern reports that the local connections alone do not hold the pattern at these parameters.
var ErrNoPattern = errors.New("the pattern decays to the flat state")

// A Torus is the set of translates V_φ = V0(· - φ1·e1 - φ2·e2) of an equilibrium V0 of the local connections, which
// has the periods of the map and is even about the origin. For stripes it is a circle, and φ2 is 0.
//
// A state V near the torus has the phase φ at which ⟨∇S(V_φ), V - V_φ⟩ = 0.
// States hold one cell. A Torus serves one goroutine at a time.
type Torus struct {
	model *Model
	// cortex holds the parameters of the whole domain.
	cortex       Params
	dim, threads int
	// pattern and rates are the spectra of V0 and S(V0).
	pattern, rates []float64
	low            *lowModes
	symmetry       *Symmetry
	// unstable counts the unstable modes of V0 on one cell, once a portrait has needed it.
	unstable int
}

// NewTorus finds the pattern that p names. If m is nil, the map is the built-in one that p names.
// The flows are computed on at most the given number of threads, and do not depend on it.
func NewTorus(ctx context.Context, p Params, m *Map, threads int) (*Torus, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	p = p.Resolved()
	t := &Torus{cortex: p, dim: 2, threads: max(threads, 1)}
	var err error
	if t.model, err = New(p.onCells(1), m, 1); err != nil {
		return nil, err
	}
	if p.Pattern == "stripes" {
		t.dim = 1
	}
	t.low = newLowModes(t.model)
	local := t.model.withEps(0)
	v := t.relax(local)
	if rms(v) > 1e-7 {
		t.pattern = t.model.spectrum(v)
		if v, err = t.solveAcross(ctx, local, t.frame(local, planforms.Phase{}), v); err != nil {
			return nil, fmt.Errorf("%s at sigma = %g without long-range connections: %w", p.Pattern, *p.Sigma, err)
		}
	}
	if cos, _ := wave(t.model.cell, [2]int{1, 0}); math.Abs(simd.Dot(cos, v)) < 1e-7*float64(len(v)) {
		return nil, fmt.Errorf("%s at sigma = %g: %w; raise sigma", p.Pattern, *p.Sigma, ErrNoPattern)
	}
	v = t.symmetrise(v)
	t.pattern = t.model.spectrum(v)
	simd.Sigmoid(v, nil, v, *p.Sigma, p.Threshold)
	t.rates = t.model.spectrum(v)
	return t, nil
}

// modes returns the waves that make the pattern.
func (t *Torus) modes() [][2]int {
	modes := criticalModes(t.model.base.hexagonal)
	if t.dim == 1 {
		return modes[:1]
	}
	return modes
}

// relax lets a sum of cosines settle among the states of its own symmetry.
func (t *Torus) relax(local *Model) []float64 {
	modes := t.modes()
	v, amplitude := make([]float64, local.Dim()), 1.0
	if len(modes) == 3 && local.params.Threshold < 0 {
		amplitude = -1
	}
	for _, k := range modes {
		cos, _ := wave(local.cell, k)
		simd.Axpy(v, amplitude, cos)
	}
	for range 6 {
		buildHarmonics(local.Eval, v, 50)
		v = t.symmetrise(v)
	}
	return v
}

// buildHarmonics takes Euler steps from a sum of waves, so that Newton's method starts close to the pattern.
func buildHarmonics(eval func(dst, v []float64), v []float64, steps int) {
	f := make([]float64, len(v))
	for range steps {
		eval(f, v)
		simd.Axpy(v, 0.7, f)
	}
}

// symmetrise averages over the point group of the pattern.
func (t *Torus) symmetrise(v []float64) []float64 {
	matrices := slices.DeleteFunc(holohedry(t.model.base.hexagonal), func(m groups.Mat) bool { return !t.keeps(m) })
	mean := make([]float64, len(v))
	for _, m := range matrices {
		simd.Axpy(mean, 1/float64(len(matrices)), gridMove{m: m, n: t.model.cell}.move(v))
	}
	return mean
}

// keeps reports whether a rotation or reflection of the lattice maps the torus to itself.
func (t *Torus) keeps(m groups.Mat) bool { return t.dim == 2 || m[0][1] == 0 }

// Dim returns 2, or 1 for the circle of stripes.
func (t *Torus) Dim() int { return t.dim }

// Cells returns the number of periods along a side of the whole cortex.
func (t *Torus) Cells() int { return t.cortex.Cells }

// Model returns the equations on one cell.
func (t *Torus) Model() *Model { return t.model }

// Symmetry measures the symmetry of the long-range connections, by trying every isometry of the grid on them.
func (t *Torus) Symmetry() (Symmetry, error) {
	if t.symmetry == nil {
		s, err := t.model.measureSymmetry()
		if err != nil {
			return s, err
		}
		t.symmetry = &s
	}
	return *t.symmetry, nil
}

// State returns V_φ.
func (t *Torus) State(phase planforms.Phase) []float64 {
	return t.model.synthesise(t.pattern, phase, -1)
}

// Tail returns the size of the shortest waves of S(V0) that the grid holds, relative to the longest.
// The grid resolves the pattern if it is small.
func (t *Torus) Tail() float64 {
	var tail, head float64
	t.model.eachMode(func(k [2]int, re, im int) {
		size := math.Hypot(t.rates[re], t.rates[im])
		if head = max(head, size); max(k[0], -k[0], k[1]) >= t.model.cell/2-2 {
			tail = max(tail, size)
		}
	})
	return tail / head
}

// Project returns the phase of a state and its root mean square distance from V_φ. The state may hold any square
// number of cells. The phase is the one at which S(V_φ) correlates best with it.
func (t *Torus) Project(v []float64) (phase planforms.Phase, distance float64) {
	n, grid := t.model.cell, int(math.Round(math.Sqrt(float64(len(v)))))
	mean := make([]float64, n*n)
	for run := 0; run < len(v); run += n {
		simd.Axpy(mean[run/grid%n*n:][:n], float64(n*n)/float64(len(v)), v[run:run+n])
	}
	type term struct {
		k [2]float64
		c complex128
	}
	var terms []term
	spectrum := t.model.spectrum(mean)
	t.model.eachMode(func(k [2]int, re, im int) {
		if c := complex(spectrum[re], spectrum[im]) * complex(t.rates[re], -t.rates[im]); cmplx.Abs(c) > 1e-18 {
			terms = append(terms, term{[2]float64{float64(k[0]), float64(k[1])}, c * complex(float64(1+min(k[1], 1)), 0)})
		}
	})
	correlate := func(p planforms.Phase) (value float64, gradient [2]float64, hessian [2][2]float64) {
		for _, term := range terms {
			c := term.c * cmplx.Rect(1, term.k[0]*p[0]+term.k[1]*p[1])
			value += real(c)
			for a, ka := range term.k {
				gradient[a] -= ka * imag(c)
				hessian[a][0] -= ka * term.k[0] * real(c)
				hessian[a][1] -= ka * term.k[1] * real(c)
			}
		}
		return value, gradient, hessian
	}
	const tries = 8
	best := math.Inf(-1)
	for i := range tries * (1 + (tries-1)*(t.dim-1)) {
		p := planforms.Phase{2 * math.Pi * float64(i%tries) / tries, 2 * math.Pi * float64(i/tries) / tries}
		if value, _, _ := correlate(p); value > best {
			best, phase = value, p
		}
	}
	// A step stays within the spacing of the tries, and so on the hill of the best.
	phase, _ = scalar.Newton2(phase, phaseTolerance/100, math.Pi/tries, func(p [2]float64) ([2]float64, error) {
		_, gradient, hessian := correlate(p)
		return t.solve(hessian, gradient), nil
	})
	on := t.State(phase)
	for run := 0; run < len(v); run += n {
		distance += math.Pow(floats.Distance(v[run:run+n], on[run/grid%n*n:][:n], 2), 2)
	}
	return phase.Wrap(), math.Sqrt(distance / float64(len(v)))
}

// solve returns a⁻¹b in the dimension of the torus.
func (t *Torus) solve(a [2][2]float64, b [2]float64) [2]float64 {
	if t.dim == 1 {
		return [2]float64{b[0] / a[0][0], 0}
	}
	det := a[0][0]*a[1][1] - a[0][1]*a[1][0]
	return [2]float64{(a[1][1]*b[0] - a[0][1]*b[1]) / det, (a[0][0]*b[1] - a[1][0]*b[0]) / det}
}

// eachMode visits the spectrum of a model, without the Nyquist waves.
func (m *Model) eachMode(f func(k [2]int, re, im int)) {
	band := (m.Grid() - 1) / 2
	for k1 := -band; k1 <= band; k1++ {
		for k2 := 0; k2 <= band; k2++ {
			re, im := m.plan.Index(k1, k2)
			f([2]int{k1, k2}, re, im)
		}
	}
}

func (m *Model) spectrum(v []float64) []float64 {
	s := make([]float64, m.plan.Len())
	m.plan.Forward(s, v)
	return s
}

// synthesise returns the field of a spectrum on one cell, moved by shift. If axis is 0 or 1, it returns the
// derivative with respect to that component of the shift.
func (m *Model) synthesise(spectrum []float64, shift planforms.Phase, axis int) []float64 {
	band := m.cell / 2
	turns := make([][2]complex128, 2*band+1)
	for i := range turns {
		for a := range shift {
			if turns[i][a] = cmplx.Rect(1, float64(band-i)*shift[a]); a == axis {
				turns[i][a] *= complex(0, float64(band-i))
			}
		}
	}
	moved, v := make([]float64, len(spectrum)), make([]float64, m.Dim())
	m.eachMode(func(k [2]int, re, im int) {
		c := complex(spectrum[re], spectrum[im]) * turns[band+k[0]][0] * turns[band+k[1]][1]
		moved[re], moved[im] = real(c), imag(c)
	})
	m.plan.Inverse(v, moved)
	return v
}

// A frame is a point V_φ of the torus with its tangents T_i = ∂V_φ/∂φ_i and their duals A = S'(V_φ)·T·M⁻¹.
// The duals are the left null vectors of the unperturbed Jacobian, and ⟨A_i, T_j⟩ = δ_ij.
type frame struct {
	state, slopes  []float64
	tangents, dual [][]float64
}

func (t *Torus) frame(m *Model, phase planforms.Phase) frame {
	f := frame{state: m.synthesise(t.pattern, phase, -1)}
	f.slopes = m.slopes(f.state)
	weighted := make([][]float64, t.dim)
	for a := range t.dim {
		f.tangents, weighted[a] = append(f.tangents, m.synthesise(t.pattern, phase, a)), make([]float64, m.Dim())
		simd.Mul(weighted[a], f.slopes, f.tangents[a])
	}
	var metric [2][2]float64
	for a := range t.dim {
		for b := range t.dim {
			metric[a][b] = simd.Dot(weighted[a], f.tangents[b])
		}
	}
	for a := range t.dim {
		var unit [2]float64
		unit[a] = 1
		row, dual := t.solve(metric, unit), make([]float64, m.Dim())
		for b, w := range weighted {
			simd.Axpy(dual, row[b], w)
		}
		f.dual = append(f.dual, dual)
	}
	return f
}

// along returns the components of v along the torus.
func (f frame) along(v []float64) (c [2]float64) {
	for a, dual := range f.dual {
		c[a] = simd.Dot(dual, v)
	}
	return c
}

// replaceAlong makes the components of dst along the torus the opposites of those of x, less offset.
func (f frame) replaceAlong(dst, x []float64, offset [2]float64) {
	have, want := f.along(dst), f.along(x)
	for a, tangent := range f.tangents {
		simd.Axpy(dst, offset[a]-want[a]-have[a], tangent)
	}
}

// across is the regular problem whose solution has the frame's phase and a dV/dt that is tangent to the torus.
type across struct {
	frame

	model   *Model
	offset  [2]float64
	inverse *preconditioner
}

func (a across) Dim() int { return a.model.Dim() }

func (a across) Eval(dst, v []float64, _ float64) {
	a.model.Eval(dst, v)
	a.replaceAlong(dst, v, a.offset)
}

func (a across) Jacobian(v []float64, _ float64) eigen.Operator {
	return acrossJacobian{a.model.Jacobian(v), a.inverse, a.frame}
}

type acrossJacobian struct {
	eigen.Operator
	*preconditioner

	frame frame
}

func (j acrossJacobian) Apply(dst, x []float64) {
	j.Operator.Apply(dst, x)
	j.frame.replaceAlong(dst, x, [2]float64{})
}

func (t *Torus) solveAcross(ctx context.Context, m *Model, f frame, guess []float64) ([]float64, error) {
	problem := across{f, m, f.along(f.state), t.low.preconditioner(f.state, f.slopes, t.dim)}
	solution, err := continuation.Solve(ctx, problem, continuation.State{X: guess})
	return solution.X, err
}
