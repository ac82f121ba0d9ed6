package pinwheel

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/parallel"
	"github.com/bifurc/bifurc/internal/numeric/simd"
	"github.com/bifurc/bifurc/planforms"
)

// finestSampling is the most samples of a flow along a side of the torus.
const finestSampling = 96

// FirstOrderFlow returns the drift of the phase to first order in eps,
//
//	dφ/dt = -eps·M⁻¹·⟨∇S(V_φ), J_LR S(V_φ)⟩,  M_ij = ⟨∂_i S(V0), ∂_j V0⟩.
//
// The flow of a circle is given the second component -c·sin φ2, which makes φ2 = 0 attract.
func (t *Torus) FirstOrderFlow(ctx context.Context) (*planforms.TorusFlow, error) {
	eps := t.model.params.Eps
	return t.sample(ctx, sampling{from: 24, to: finestSampling, relative: 1e-7, noise: 1e-15 * math.Abs(eps) * *t.model.params.Strength, attract: true},
		func(m *Model, phase planforms.Phase) ([2]float64, error) {
			f, drive := t.frame(m, phase), make([]float64, m.Dim())
			simd.Sigmoid(m.rates, nil, f.state, *m.params.Sigma, m.params.Threshold)
			m.longRange().add(drive, eps, m.rates)
			return f.along(drive), nil
		})
}

// ErrBroken reports that the torus does not survive the long-range connections, or not as a smooth graph over the
// unperturbed one.
var ErrBroken = errors.New("the torus does not survive")

// ReducedFlow returns the flow of the full equation on the perturbed torus, or [ErrBroken]. At each phase it solves
// the equation across the torus, and takes the part of dV/dt that is left along it. The zeros are exactly the
// equilibria of the full equation near the torus, for any eps; elsewhere the error is of order eps³.
//
// The sampling is refined until the flow's uncertainty is below accuracy times its size, or up to 48² samples. Waves
// that add up to a hundredth of that are dropped, which makes the orbits of a rough flow cheap to follow.
func (t *Torus) ReducedFlow(ctx context.Context, accuracy float64) (*planforms.TorusFlow, error) {
	first, err := t.FirstOrderFlow(ctx)
	if err != nil {
		return nil, err
	}
	return t.reducedFlow(ctx, first, accuracy, accuracy/100*first.Size())
}

// reducedFlow is ReducedFlow, given the first-order flow and the size of the waves that may be dropped.
func (t *Torus) reducedFlow(ctx context.Context, first *planforms.TorusFlow, relative, negligible float64) (*planforms.TorusFlow, error) {
	// The difference is of order eps², so that fewer samples resolve it.
	difference, err := t.sample(ctx, sampling{from: 12, to: 48, relative: relative, size: first.Size(), noise: 1e-16},
		func(m *Model, phase planforms.Phase) ([2]float64, error) {
			_, c, err := t.drift(ctx, m, phase, nil)
			v := first.Velocity(phase)
			return [2]float64{c[0] - v[0], c[1] - v[1]}, err
		})
	if errors.Is(err, continuation.ErrNoConvergence) ||
		err == nil && difference.Uncertainty() > 1e-3*max(first.Size(), difference.Size())+1e-15 {
		return nil, ErrBroken
	}
	if err != nil {
		return nil, err
	}
	n := finestSampling
	sum := make([][2]float64, n*n)
	for i := range sum {
		a, b := first.Velocity(node(i, n)), difference.Velocity(node(i, n))
		sum[i] = [2]float64{a[0] + b[0], a[1] + b[1]}
	}
	return planforms.NewTorusFlow(n, t.attracting(sum, n), max(difference.Uncertainty(), first.Uncertainty(), negligible))
}

// drift returns the state of the perturbed torus at a phase, and dφ/dt there. The guess may be nil.
func (t *Torus) drift(ctx context.Context, m *Model, phase planforms.Phase, guess []float64) ([]float64, [2]float64, error) {
	f := t.frame(m, phase)
	if guess == nil {
		guess = f.state
	}
	v, err := t.solveAcross(ctx, m, f, guess)
	if err != nil {
		return nil, [2]float64{}, fmt.Errorf("solving across the torus at (%.4g, %.4g): %w", phase[0], phase[1], err)
	}
	// With V = V_φ + W and ⟨A, W⟩ = 0 at every φ, dV/dt = (T + ∂W/∂φ)·dφ/dt gives ⟨A, dV/dt⟩ = (I - ⟨∂A/∂φ, W⟩)·dφ/dt.
	// A moves rigidly with φ, so the derivative can be put on a rigid shift of W.
	work := make([]float64, len(v))
	spectrum := m.spectrum(floats.SubTo(work, v, f.state))
	var metric [2][2]float64
	for b := range t.dim {
		column := f.along(m.synthesise(spectrum, planforms.Phase{}, b))
		metric[0][b], metric[1][b] = column[0], column[1]
		metric[b][b]++
	}
	m.Eval(work, v)
	return v, t.solve(metric, f.along(work)), nil
}

func node(i, n int) planforms.Phase {
	return planforms.Phase{2 * math.Pi * float64(i/n) / float64(n), 2 * math.Pi * float64(i%n) / float64(n)}
}

// A sampling doubles the samples a side until the uncertainty is below relative times the larger of size and that of
// the flow. noise is the rounding error of one sample.
type sampling struct {
	from, to              int
	relative, size, noise float64
	attract               bool
}

// sample evaluates a velocity at one phase of each orbit of the measured symmetry, and interpolates.
func (t *Torus) sample(ctx context.Context, s sampling, velocity func(*Model, planforms.Phase) ([2]float64, error)) (*planforms.TorusFlow, error) {
	elements, err := t.elements()
	if err != nil {
		return nil, err
	}
	models := make(chan *Model, t.threads)
	for range t.threads {
		models <- t.model.clone()
	}
	var coarse [][2]float64
	for n := s.from; ; n *= 2 {
		values := make([][2]float64, n*n)
		copies := t.planSamples(elements, n)
		var todo []int
		for i, c := range copies {
			switch {
			case c.source != i:
			case coarse != nil && i/n%2 == 0 && i%2 == 0:
				values[i] = coarse[i/n/2*(n/2)+i%n/2]
			default:
				todo = append(todo, i)
			}
		}
		var failed atomic.Bool
		err := parallel.Each(t.threads, len(todo), func(k int) (err error) {
			m := <-models
			defer func() { models <- m }()
			if err = ctx.Err(); err == nil && !failed.Load() {
				if values[todo[k]], err = velocity(m, node(todo[k], n)); err != nil {
					failed.Store(true)
				}
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		for i, c := range copies {
			v := values[c.source]
			for a := range t.dim {
				values[i][a] = float64(c.matrix[a][0])*v[0] + float64(c.matrix[a][1])*v[1]
			}
		}
		if coarse = values; s.attract {
			values = t.attracting(values, n)
		}
		flow, err := planforms.NewTorusFlow(n, values, s.noise)
		if err != nil || n >= s.to || flow.Uncertainty() <= max(s.relative*max(s.size, flow.Size()), 4*s.noise) {
			return flow, err
		}
	}
}

// A sampleCopy says that a sample is matrix times the one at source.
type sampleCopy struct {
	source int
	matrix groups.Mat
}

func (t *Torus) planSamples(elements []groups.Isometry, n int) []sampleCopy {
	copies := make([]sampleCopy, n*n)
	for i := range copies {
		if t.dim == 1 {
			copies[i] = sampleCopy{i / n * n, identity.M}
		}
		if copies[i].matrix != (groups.Mat{}) {
			continue
		}
		for _, g := range elements {
			if move, ok := onGrid(g, n, n); ok && copies[move.image(i)].matrix == (groups.Mat{}) {
				copies[move.image(i)] = sampleCopy{i, g.M}
			}
		}
	}
	return copies
}

// attracting makes the flow of a circle one of the torus, whose zeros with φ2 = 0 are those of the circle.
func (t *Torus) attracting(values [][2]float64, n int) [][2]float64 {
	if t.dim == 2 {
		return values
	}
	size := 0.0
	for _, v := range values {
		size = max(size, math.Abs(v[0]))
	}
	values = slices.Clone(values)
	for i := range values {
		values[i][1] = -size * math.Sin(node(i, n)[1])
	}
	return values
}

// elements lists the measured symmetries that map the torus to itself, the identity first.
func (t *Torus) elements() ([]groups.Isometry, error) {
	s, err := t.Symmetry()
	return slices.DeleteFunc(slices.Clone(s.elements), func(g groups.Isometry) bool { return !t.keeps(g.M) }), err
}

// moved returns the phase of the image of V_φ under a symmetry.
func (t *Torus) moved(phase planforms.Phase, g groups.Isometry) planforms.Phase {
	if phase = phase.Moved(g); t.dim == 1 {
		phase[1] = 0
	}
	return phase
}
