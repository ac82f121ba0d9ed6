//go:build slow

package spatial

import (
	"math"
	"slices"
	"testing"

	"github.com/bifurc/bifurc/continuation"
)

func TestSnakes(t *testing.T) {
	s := with(t, mustBuild(t, writeSwiftHohenberg), "nu", 1.8)
	r := diagramOf(t, s, Domain{Lattice: Line, Cells: 16, Wavenumber: 1}, Options{Param: "r", Min: -0.5, Max: 0.01},
		continuation.DiagramSettings{Depth: 3, Switch: 1})
	near(t, "the stripes' branch point", pointsOf(named(t, r, "stripes"), continuation.BranchPoint)[0].P, -0.007718851529, 1e-10)
	for _, want := range [][]float64{
		{-0.28871031142, -0.251090021081, -0.337787890534, -0.259246347761, -0.339015996652, -0.259263836575, -0.339027679824, -0.259265178251},
		{-0.329305879509, -0.258888221263, -0.338904600223, -0.259263029931, -0.339026662165, -0.259264066852, -0.339027791272, -0.259270921127},
	} {
		snakes := func(b continuation.Branch) bool {
			folds := pointsOf(b, continuation.Fold)
			return len(folds) >= len(want) && slices.EqualFunc(folds[:len(want)], want, func(p continuation.Point, r float64) bool { return math.Abs(p.P-r) < 1e-9 })
		}
		if !slices.ContainsFunc(r.Branches, snakes) {
			t.Errorf("no branch has the folds %v", want)
		}
	}
	// A rung has no symmetry, and joins a branch point of one snake to one of the other.
	rung := r.Branches[len(r.Branches)-1]
	end := rung.Points[len(rung.Points)-1]
	meets := func(p continuation.Point) bool { return math.Abs(p.P-end.P) < 1e-9 && math.Abs(p.RMS-end.RMS) < 1e-7 }
	if rung.Isotropy != "Z1" || rung.End != continuation.Joined || !slices.ContainsFunc(pointsOf(r.Branches[5-rung.Parent], continuation.BranchPoint), meets) {
		t.Errorf("the last branch is %s, from branch %d, and ends %s at %g", rung.Isotropy, rung.Parent, rung.End, end.P)
	}
}
