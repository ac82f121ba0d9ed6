package pinwheel

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/parallel"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/planforms"
)

// EigenTolerance is the size below which the real part of an eigenvalue is undecided.
const EigenTolerance = 1e-13

const (
	// phaseTolerance is the error of a phase, in radians, at which Newton's method stops.
	phaseTolerance = 1e-12
	// equilibriumResidual is the largest root mean square of dV/dt that the solves across the torus leave.
	equilibriumResidual = 1e-11
)

// Forced returns the phases that the measured symmetry forces to be equilibria, and the least number of equilibria
// that there can then be if none is degenerate. See [planforms.ForcedZeros].
func (t *Torus) Forced() (forced []planforms.Phase, least int, err error) {
	s, err := t.Symmetry()
	if err != nil || s.Group == nil {
		return nil, 0, err
	}
	if t.dim == 2 {
		forced, least = planforms.ForcedZeros(s.Group)
		return forced, least, nil
	}
	// On a circle they are the two fixed points of each element that reverses it.
	for _, g := range s.elements {
		for half := 0.0; half < 2 && g.M[0] == [2]int{-1, 0}; half++ {
			if p := (planforms.Phase{math.Pi * (g.T[0].Float() + half)}); !near(forced, p, 1e-9) {
				forced = append(forced, p)
			}
		}
	}
	return forced, len(forced), nil
}

func near(phases []planforms.Phase, p planforms.Phase, distance float64) bool {
	return slices.ContainsFunc(phases, func(q planforms.Phase) bool { return p.Distance(q) < distance })
}

// Zeros returns the zeros of one of the flows of t. On a circle they are sinks of index 1 and sources of index -1,
// and the second eigenvalue is NaN.
func (t *Torus) Zeros(flow *planforms.TorusFlow) ([]planforms.TorusZero, error) {
	zeros, err := flow.Zeros()
	if t.dim == 2 {
		return zeros, err
	}
	zeros = slices.DeleteFunc(zeros, func(z planforms.TorusZero) bool { return math.Cos(z.Phase[1]) < 0 })
	for i := range zeros {
		z := &zeros[i]
		_, j := flow.Linearize(z.Phase)
		z.Phase[1], z.Eigenvalues = 0, [2]complex128{complex(j[0][0], 0), complex(math.NaN(), math.NaN())}
		if z.Type == planforms.Saddle {
			z.Type = planforms.Source
		}
	}
	return zeros, err
}

// An Equilibrium is a zero of the full equation on the perturbed torus.
// Its type and its eigenvalues along the torus are from the Jacobian of the full equation on one cell.
type Equilibrium struct {
	planforms.TorusZero

	// Forced says that symmetry holds it in place.
	Forced bool
	// Orbit numbers the sets of equilibria that the symmetries exchange, from 0.
	Orbit int
	// Unstable counts the eigenvalues with positive real part on one cell.
	Unstable int
	// Transverse is the largest real part of the other eigenvalues. The torus attracts where it is negative,
	// and is robust where it is much larger in size than the eigenvalues along the torus.
	Transverse float64
	// Residual is the root mean square of dV/dt.
	Residual float64
	State    []float64
	// LostAt is zero, or the eps at which the equilibrium vanishes in a fold on the way to the one asked for.
	// The other fields then describe it at [Portrait.Eps].
	LostAt float64

	// move is the symmetry that takes the first equilibrium of the orbit to this one.
	move groups.Isometry
}

// Equilibria returns the zeros of a flow from [Torus.ReducedFlow], corrected and classified in the full equation.
func (t *Torus) Equilibria(ctx context.Context, reduced *planforms.TorusFlow) ([]Equilibrium, error) {
	zeros, err := t.Zeros(reduced)
	if err != nil {
		return nil, err
	}
	if t.unstable, _, err = t.PatternStability(ctx, 1); err != nil {
		return nil, err
	}
	return t.equilibria(ctx, reduced, zeros)
}

// equilibria corrects and classifies the zeros of the reduced flow in the full equation, one for each orbit of the
// symmetry. Newton's method runs along the torus, and each of its steps solves across it.
func (t *Torus) equilibria(ctx context.Context, reduced *planforms.TorusFlow, zeros []planforms.TorusZero) ([]Equilibrium, error) {
	elements, err := t.elements()
	if err != nil {
		return nil, err
	}
	forced, _, err := t.Forced()
	if err != nil {
		return nil, err
	}
	all, orbits := make([]Equilibrium, len(zeros)), 0
	for i, z := range zeros {
		if all[i].move.M != (groups.Mat{}) {
			continue
		}
		for _, g := range elements {
			image := t.moved(z.Phase, g)
			j := slices.IndexFunc(zeros, func(y planforms.TorusZero) bool { return y.Phase.Distance(image) < y.Radius })
			if j >= 0 && all[j].move.M == (groups.Mat{}) {
				all[j].move, all[j].Orbit = g, orbits
			}
		}
		if k := slices.IndexFunc(forced, func(p planforms.Phase) bool { return p.Distance(z.Phase) < z.Radius }); k >= 0 {
			z.Phase, all[i].Forced = forced[k], true
		}
		all[i].TorusZero = z
		orbits++
	}
	return all, t.eachOrbit(all, func(m *Model, e *Equilibrium) error {
		if err := t.correct(ctx, m, reduced, e); err != nil {
			return err
		}
		// The winding of the flow and the Jacobian of the full equation must agree.
		zero := e.TorusZero
		err := t.analyze(ctx, m, e)
		if zero.Type == planforms.Degenerate || e.Index != zero.Index {
			e.Type, e.Index = planforms.Degenerate, zero.Index
		}
		return err
	})
}

// eachOrbit updates the first equilibrium of each orbit, and makes the others its images.
func (t *Torus) eachOrbit(all []Equilibrium, update func(*Model, *Equilibrium) error) error {
	var firsts []Equilibrium
	for _, e := range all {
		if e.Orbit == len(firsts) {
			firsts = append(firsts, e)
		}
	}
	t.model.longRange()
	if err := parallel.Each(t.threads, len(firsts), func(k int) error { return update(t.model.clone(), &firsts[k]) }); err != nil {
		return err
	}
	for i, old := range all {
		move, _ := onGrid(old.move, t.model.cell, t.model.cell)
		e := firsts[old.Orbit]
		e.Phase, e.State, e.move = t.moved(e.Phase, old.move), move.move(e.State), old.move
		all[i] = e
	}
	return nil
}

func (t *Torus) correct(ctx context.Context, m *Model, flow *planforms.TorusFlow, e *Equilibrium) error {
	start := e.Phase
	var err error
	e.Phase, err = scalar.Newton2(start, phaseTolerance, math.Inf(1), func(phase [2]float64) ([2]float64, error) {
		v, drift, err := t.drift(ctx, m, phase, e.State)
		if err != nil {
			return [2]float64{}, err
		}
		e.State = v
		if e.Forced || e.Type == planforms.Degenerate {
			return [2]float64{}, nil
		}
		_, j := flow.Linearize(phase)
		return t.solve(j, drift), nil
	})
	if err != nil {
		return err
	}
	f := make([]float64, m.Dim())
	m.Eval(f, e.State)
	e.Residual = rms(f)
	if e.Type != planforms.Degenerate && (e.Residual > equilibriumResidual || e.Phase.Distance(start) > 2*e.Radius) {
		return fmt.Errorf("the zero at (%.4g, %.4g) does not correct to an equilibrium: the residual is %.2g at (%.4g, %.4g)",
			start[0], start[1], e.Residual, e.Phase[0], e.Phase[1])
	}
	return nil
}

// analyze gives an equilibrium its spectrum in the full equation.
func (t *Torus) analyze(ctx context.Context, m *Model, e *Equilibrium) error {
	result, err := eigen.Rightmost(ctx, m.Jacobian(e.State), eigen.Settings{Extra: t.dim + 1, Tolerance: EigenTolerance / 10})
	if err != nil {
		return fmt.Errorf("the spectrum at (%.4g, %.4g): %w", e.Phase[0], e.Phase[1], err)
	}
	e.Unstable, e.Transverse = countUnstable(result.Values), e.Classify(result.Values, t.dim, t.unstable, EigenTolerance)
	return nil
}

func countUnstable(values []complex128) int {
	return lists.Count(values, func(v complex128) bool { return real(v) > EigenTolerance })
}

// UnstableOnCortex counts the eigenvalues with positive real part of an equilibrium repeated over all the cells.
func (t *Torus) UnstableOnCortex(ctx context.Context, e Equilibrium) (int, error) {
	m := newModel(t.cortex, t.model.base, t.threads)
	result, err := eigen.Rightmost(ctx, m.Jacobian(m.Tile(e.State, t.cortex.Cells)), eigen.Settings{Tolerance: EigenTolerance, RelativeTolerance: 0.01})
	return countUnstable(result.Values), err
}
