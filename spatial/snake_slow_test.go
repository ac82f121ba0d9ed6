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
	origin := pointsOf(named(t, r, "stripes"), continuation.BranchPoint)[0]
	near(t, "the stripes' branch point", origin.P, reference(t).SnakeOrigin[0], 1e-10)
	near(t, "its rms", origin.RMS, reference(t).SnakeOrigin[1], 1e-9)
	for _, want := range reference(t).Snakes {
		i := slices.IndexFunc(r.Branches, func(b continuation.Branch) bool {
			folds := pointsOf(b, continuation.Fold)
			return len(folds) >= len(want.R) && math.Abs(folds[0].P-want.R[0]) < 1e-6
		})
		if i < 0 {
			t.Fatalf("no branch has the folds %v", want.R)
		}
		for k, fold := range pointsOf(r.Branches[i], continuation.Fold)[:len(want.R)] {
			// The snake is even about two points, and grows about the one where it is larger. Any extremum of the stripes may be those.
			values := r.Branches[i].Problem.(*Problem).Sample(fold.X, 32)
			centre := 0.0
			for at, v := range values {
				if math.Abs(values[(at+1)%32]-values[(at+31)%32])+math.Abs(values[(at+2)%32]-values[(at+30)%32]) < 1e-12 && math.Abs(v) > math.Abs(centre) {
					centre = v
				}
			}
			near(t, "a fold", fold.P, want.R[k], 1e-9)
			near(t, "its rms", fold.RMS, want.RMS[k], 1e-8)
			near(t, "its value at the centre", centre, want.Centre[k], 1e-8)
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
