package study

import (
	"fmt"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/spatial"
)

// A planar family is a model on the engine of package spatial.
type planar interface {
	Flat() (continuation.Problem, continuation.State)
}

func flatOf(family planar) *spatial.Problem {
	flat, _ := family.Flat()
	problem, _ := flat.(*spatial.Problem)
	return problem
}

func sourceOf[T planar](along line[T]) func(float64) (*spatial.Problem, float64) {
	return func(p float64) (*spatial.Problem, float64) {
		family, free, err := along(p)
		if err != nil {
			return nil, 0
		}
		return flatOf(family), free
	}
}

// posePlanar is [poseRebuilt] for a model in the plane. The native parameters are those of its rate. If a parameter of
// its connections is free, the waves are those of widest.
func posePlanar[M model, T planar](s posing[M, T], plan *diagramPlan, o DiagramOptions, widest M) (line[T], error) {
	if err := s.check(plan, o, func(_, _ T) bool { return true }); err != nil {
		return nil, err
	}
	along := s.along(plan.param)
	family, _, _ := along(plan.start.P) // check has built it
	flat := flatOf(family)
	if !s.isNative(plan.param) || !s.isNative(o.Second) {
		family, err := s.build(widest, s.native[0])
		if err != nil {
			return nil, badInput(err)
		}
		flat = door.Varied(flatOf(family), sourceOf(along))
	}
	plan.model, plan.problem, plan.start.X = s.model, flat, make([]float64, flat.Dim())
	plan.restore = func(data []float64, shape []int) (continuation.Problem, []float64, error) {
		return spatial.Restore(flat, data, shape)
	}
	plan.family = func(problem continuation.Problem, second string) (continuation.Family, error) {
		own, ok := problem.(*spatial.Problem)
		if !ok {
			return nil, fmt.Errorf("a %T is no problem in the plane", problem)
		}
		lines := s.across(plan.param, second)
		return func(value float64) continuation.Problem { return door.Along(own, sourceOf(lines(value))) }, nil
	}
	return along, nil
}
