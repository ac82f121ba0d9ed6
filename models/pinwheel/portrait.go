package pinwheel

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/models/field"
	"github.com/bifurc/bifurc/planforms"
)

// A Portrait holds the flows on a perturbed torus and the equilibria of the full equation.
type Portrait struct {
	// FirstOrder is the flow of [Torus.FirstOrderFlow].
	FirstOrder *planforms.TorusFlow
	// Eps is the model's own, if the torus survives it. Otherwise it is the largest of eps/4, eps/16, ... that the
	// torus does survive. The equilibria are then found there and followed to the model's eps, so that any born
	// on the way are missing.
	Eps float64
	// Reduced is the flow of the full equation on the torus at Eps. Its zeros are exactly the equilibria near the
	// torus, and elsewhere its error is of order eps³.
	Reduced    *planforms.TorusFlow
	Equilibria []Equilibrium
}

// A Count sums up a list of zeros.
type Count struct {
	Sinks, Sources, Saddles int
	// Undecided counts the centres and the degenerate zeros.
	Undecided int
	IndexSum  int
}

// CountZeros counts zeros by their type.
func CountZeros(zeros []planforms.TorusZero) (c Count) {
	for _, z := range zeros {
		switch c.IndexSum += z.Index; z.Type {
		case planforms.Sink:
			c.Sinks++
		case planforms.Source:
			c.Sources++
		case planforms.Saddle:
			c.Saddles++
		default:
			c.Undecided++
		}
	}
	return c
}

// Zeros returns the phases and types of the equilibria, the lost ones included.
func (p Portrait) Zeros() []planforms.TorusZero {
	return lists.Map(p.Equilibria, func(e Equilibrium) planforms.TorusZero { return e.TorusZero })
}

// Portrait finds every equilibrium of the full equation on the perturbed torus.
// After an error it returns the flows that it had computed.
func (t *Torus) Portrait(ctx context.Context) (p Portrait, err error) {
	eps := t.model.params.Eps
	if eps == 0 {
		return p, fmt.Errorf("eps is 0: %w", planforms.ErrNotIsolated)
	}
	if t.unstable, _, err = t.PatternStability(ctx, 1); err != nil {
		return p, err
	}
	if p.FirstOrder, err = t.FirstOrderFlow(ctx); err != nil {
		return p, err
	}
	weak, first := *t, p.FirstOrder
	for tries := 0; ; tries++ {
		p.Eps = weak.model.params.Eps
		if p.Reduced, p.Equilibria, err = weak.reduce(ctx, first); !errors.Is(err, ErrBroken) || tries == 12 {
			break
		}
		weak.model, first = t.model.withEps(p.Eps/4), first.Scaled(0.25)
	}
	if err != nil || p.Eps == eps {
		return p, err
	}
	return p, t.eachOrbit(p.Equilibria, func(m *Model, e *Equilibrium) error { return t.follow(ctx, m, p.Eps, e) })
}

// reduce computes the reduced flow and its equilibria, a second time with more care if a zero looks degenerate.
func (t *Torus) reduce(ctx context.Context, first *planforms.TorusFlow) (flow *planforms.TorusFlow, all []Equilibrium, err error) {
	var zeros []planforms.TorusZero
	for _, relative := range []float64{1e-6, 1e-11} {
		if flow, err = t.reducedFlow(ctx, first, relative, 0); err != nil {
			return nil, nil, err
		}
		if zeros, err = t.Zeros(flow); err == nil &&
			!slices.ContainsFunc(zeros, func(z planforms.TorusZero) bool { return z.Type == planforms.Degenerate }) {
			break
		}
	}
	if err == nil {
		all, err = t.equilibria(ctx, flow, zeros)
	}
	if err != nil {
		return flow, nil, err
	}
	return flow, all, nil
}

// blind hides the spectrum of a family, so that tracing it costs no eigenvalues.
type blind struct{ *Family }

func (blind) Blocks([]float64, float64) []continuation.Block { return nil }

// follow continues an equilibrium from a smaller eps to that of m, or to the fold at which it is lost.
func (t *Torus) follow(ctx context.Context, m *Model, from float64, e *Equilibrium) error {
	to := m.params.Eps
	family := &Family{torus: t, name: "eps", start: m}
	settings := continuation.Settings{Min: min(from, to), Max: max(from, to), Backward: to < from, MaxStep: 0.1, Threads: 1}
	start := continuation.State{X: e.State, P: from}
	// Only once the branch has turned back is it worth the eigenvalues to locate the fold, from just before it.
	for _, problem := range []continuation.Problem{blind{family}, family} {
		last := start
		for point, err := range continuation.Trace(ctx, problem, start, settings) {
			switch {
			case err != nil:
				return fmt.Errorf("following the %s at (%.4g, %.4g) from eps = %g: %w", e.Type, e.Phase[0], e.Phase[1], from, err)
			case point.Special != nil && point.Special.Turning:
				e.LostAt = point.P
				return nil
			case point.P == to:
				own := *t
				own.model = m
				if e.State, e.Residual = point.X, point.Residual; !e.Forced {
					e.Phase, _ = own.Project(e.State)
				}
				return t.analyze(ctx, m, e)
			}
			if math.Abs(point.P) < math.Abs(last.P) {
				break
			}
			start, last = last, point.State
		}
	}
	return fmt.Errorf("the %s at (%.4g, %.4g) could not be followed from eps = %g to %g", e.Type, e.Phase[0], e.Phase[1], from, to)
}

// PatternStability returns the number of unstable modes of V0 without long-range connections, on a periodic domain
// of cells × cells, and the largest real part of an eigenvalue other than those of the translations.
func (t *Torus) PatternStability(ctx context.Context, cells int) (unstable int, leading float64, err error) {
	p := t.cortex
	family, err := field.NewFamily(field.Params{
		Sigma: *p.Sigma, Threshold: p.Threshold, Cells: cells, Lattice: p.Lattice, Widths: p.Widths, Weights: p.Weights,
	}, "sigma", field.Options{})
	if err != nil {
		return 0, 0, err
	}
	// The field splits into Bloch blocks, so that a large cortex costs little.
	var waves []field.Wave
	re, _ := t.model.plan.Index(1, 0)
	for _, k := range t.modes() {
		waves = append(waves, field.Wave{K: [2]int{cells * k[0], cells * k[1]}, Amplitude: 2 * t.pattern[re]})
	}
	problem, state, err := family.Planform(waves...)
	if err == nil {
		buildHarmonics(func(dst, v []float64) { problem.Eval(dst, v, state.P) }, state.X, 100)
		state, err = continuation.Solve(ctx, problem, state)
	}
	var point continuation.Point
	if err == nil {
		point, err = continuation.Analyze(ctx, problem, state)
	}
	if err != nil {
		return 0, 0, fmt.Errorf("the spectrum of the unperturbed %s: %w", p.Pattern, err)
	}
	return point.Unstable, point.Leading, nil
}
