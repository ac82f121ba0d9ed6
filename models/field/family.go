package field

import (
	"errors"
	"fmt"
	"sync"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/spatial"
)

// Options say how a [Family] computes.
type Options struct {
	// FullGrid takes every product on the whole grid, and leaves the Jacobian in one piece. Otherwise a branch is solved
	// on its smallest cell, with a grid fine enough for the continuum limit whatever Params.Grid is.
	FullGrid bool
	// NonAxial has a diagram follow the branches that no axial subgroup guarantees, besides counting them.
	NonAxial bool
	// Threads is the number that one product on the whole grid may use.
	Threads int
}

// A Family is the field against one parameter, with its symmetry. Its problems hold a state by the Fourier coefficients
// that an isotropy subgroup leaves free; [Family.Sample] turns one into values on a grid.
type Family struct {
	field posed
	flat  *spatial.Problem
	// idle holds the tiles that served the last states, and most likely serve the next.
	lock sync.Mutex
	idle []*tile
}

// NewFamily poses the field against the named parameter, sigma or threshold.
func NewFamily(p Params, parameter string, options Options) (*Family, error) {
	field, err := p.pose(parameter)
	if err != nil {
		return nil, err
	}
	field.NonAxial, field.Threads = options.NonAxial, options.Threads
	if options.FullGrid {
		field.FullGrid = p.Points()
	} else if waves := field.Reach * float64(p.Cells); 2*waves > maxGrid {
		return nil, fmt.Errorf("the kernel passes %.0f waves a side, which no grid of %d points holds: use wider Gaussians or fewer cells", waves, maxGrid)
	}
	return &Family{field: field, flat: door.Flat(field.Model)}, nil
}

// Flat returns the problem of the uniform states, and the state V = 0 at the parameter's value in the Params.
// [continuation.Diagram] finds the patterns from there.
func (f *Family) Flat() (continuation.Problem, continuation.State) {
	return f.flat, continuation.State{X: make([]float64, f.flat.Dim()), P: f.field.value}
}

// A Wave is the term Amplitude·cos(2π(K[0]·u₁ + K[1]·u₂)), where u₁ and u₂ run from 0 to 1 along the domain's sides.
type Wave struct {
	K         [2]int
	Amplitude float64
}

// Planform returns a sum of waves as a guess for [continuation.Solve], in the problem that keeps its symmetry.
// With Options.FullGrid the problem keeps none.
func (f *Family) Planform(waves ...Wave) (continuation.Problem, continuation.State, error) {
	var peaks []spatial.Peak
	for _, w := range waves {
		if !door.Holds(f.flat, w.K) {
			return nil, continuation.State{}, fmt.Errorf("the wave %v is too short for the kernel or the grid", w.K)
		}
		c := w.Amplitude / 2
		if w.K == [2]int{} {
			c = w.Amplitude
		}
		peaks = append(peaks, spatial.Peak{Wave: w.K, Coefficients: []complex128{complex(c, 0)}})
	}
	problem, x := f.flat.Restrict(peaks, f.field.FullGrid == 0)
	return problem, continuation.State{X: x, P: f.field.value}, nil
}

func own(problem continuation.Problem, x []float64) (*spatial.Problem, error) {
	p, ok := problem.(*spatial.Problem)
	if !ok || len(x) != p.Dim() {
		return nil, errors.New("the state is not one of a problem of this field")
	}
	return p, nil
}

// Adopt returns one of the problems of another family, which differs from this one in its sigmoid alone, with this
// family's sigmoid. States keep their coordinates. The two problems must not be used at once.
func (f *Family) Adopt(problem continuation.Problem) (continuation.Problem, error) {
	p, ok := problem.(*spatial.Problem)
	if !ok {
		return nil, errors.New("the problem is not one of a field")
	}
	return door.WithRate(p, f.field.Rate), nil
}

// Second returns one of this family's problems as a function of the other one of sigma and threshold, for
// [continuation.Curves]. It returns nil if the problem is not a field's.
func (f *Family) Second(problem continuation.Problem) continuation.Family {
	p, ok := problem.(*spatial.Problem)
	if !ok {
		return nil
	}
	return func(second float64) continuation.Problem { return door.WithRate(p, f.field.second(second)) }
}

// Sample returns V on a grid of n points a side, laid out as for an [Equation]. x is a state of a problem that came
// from this family.
func (f *Family) Sample(problem continuation.Problem, x []float64, n int) ([]float64, error) {
	p, err := own(problem, x)
	if err != nil {
		return nil, err
	}
	if n < 1 || n > maxGrid {
		return nil, fmt.Errorf("cannot sample on %d points a side", n)
	}
	return p.Sample(x, n), nil
}
