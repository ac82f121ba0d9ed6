package pinwheel

import (
	"context"
	"fmt"
	"slices"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A Start is an equilibrium from which a diagram sets out, with a name for its branch.
type Start struct {
	continuation.State

	Name string
}

// equivariant is a family with the symmetries that hold all along a range of its parameter.
type equivariant struct {
	*Family

	moves []gridMove
}

func (e equivariant) Symmetries() []continuation.Symmetry {
	all := make([]continuation.Symmetry, len(e.moves))
	for i, move := range e.moves {
		all[i].To = lists.Map(lists.Indices(e.Dim()), move.image)
	}
	return all
}

// Diagram is [continuation.DiagramFrom], with the symmetries that hold all along the range.
func (f *Family) Diagram(ctx context.Context, starts []Start, s continuation.DiagramSettings) (continuation.Result, error) {
	elements, err := f.torus.elements()
	if err != nil {
		return continuation.Result{}, err
	}
	// A mirror, or the symmetry of chi = 0, does not hold at a generic value.
	generic := f.at(s.Min + 0.3819660113*(s.Max-s.Min))
	if generic == nil || f.at(s.Min) == nil || f.at(s.Max) == nil {
		return continuation.Result{}, fmt.Errorf("%s cannot range from %g to %g", f.name, s.Min, s.Max)
	}
	elements = slices.DeleteFunc(elements, func(g groups.Isometry) bool { return !(generic.Defect(g) < SymmetryTolerance) })
	problem := equivariant{Family: f}
	for _, g := range elements {
		move, _ := onGrid(g, f.start.cell, f.start.cell)
		problem.moves = append(problem.moves, move)
	}
	all := lists.Map(starts, func(start Start) continuation.Start { return continuation.Start(start) })
	return continuation.DiagramFrom(ctx, problem, all, s)
}
