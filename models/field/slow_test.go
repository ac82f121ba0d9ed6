//go:build slow

package field_test

import (
	"slices"
	"testing"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/models/field"
)

// With 4 cells the near-hexagons leave the stripes' second branch point, and with 8 their first.
func TestSwitchingReachesTheNearHexagons(t *testing.T) {
	for _, c := range referenceCases(t) {
		family := c.family(t, 0.98)
		r := diagram(t, family, continuation.DiagramSettings{Settings: figure1, Depth: 2, Switch: 8 / c.Cells})
		// With 4 cells, other near-hexagons leave the flat state.
		stripes := slices.IndexFunc(r.Branches, func(b continuation.Branch) bool { return b.Name == "stripes" })
		others := slices.DeleteFunc(slices.Clone(r.Branches), func(b continuation.Branch) bool { return b.Parent != stripes })
		b := named(t, continuation.Result{Branches: others}, "near-hexagons")
		c.NearHexagons.check(t, family, b)
		fold := slices.IndexFunc(b.Points, func(p continuation.Point) bool { return p.Special != nil && p.Special.Kind == continuation.Fold })
		if slices.ContainsFunc(b.Points[fold+1:], func(p continuation.Point) bool { return p.Unstable+p.Undecided > 0 }) {
			t.Error("the near-hexagons are not stable all the way from their fold")
		}
		if c.Cells == 8 {
			mixed := named(t, r, "mixed")
			near(t, "rms at the join", mixed.Points[len(mixed.Points)-1].RMS, ofKind(b, continuation.BranchPoint)[0].RMS, 1e-9)
			if mixed.End != continuation.Joined || r.Branches[mixed.Parent].Name != "spots" {
				t.Errorf("the mixed branch leaves the %s and ends %s", r.Branches[mixed.Parent].Name, mixed.End)
			}
		}
	}
}

func TestFullGridGivesTheSameSecondaryBranches(t *testing.T) {
	compareWithFullGrid(t, 2, func(p *field.Params) { p.Cells, p.Grid = 3, 96 })
	compareWithFullGrid(t, 2, func(p *field.Params) { p.Cells, p.Grid, p.Threshold, p.Lattice = 2, 72, 0.15, "hexagonal" })
}
