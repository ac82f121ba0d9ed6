package study

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/reports"
)

// HopfAxial lists the classes of subgroups of Γ × S¹ that fix a complex line, at a Hopf point whose critical modes are
// the group's space with complex coordinates. Its table is axial.
func HopfAxial(g Group) (*Result, error) {
	r := &Result{Summary: groupsHeading(g), Show: []string{"axial"}}
	t := reports.NewTable("axial", reports.Text("name"), reports.Text("motion"), reports.Text("subgroup"), reports.Text("fixed_vector"),
		reports.Int("order"), reports.Int("parts"), reports.Int("fixed_dim"))
	var err error
	switch a := g.(type) {
	case *groups.LatticeAction:
		if a.Spec().Cells > 0 {
			err = addWaves(t, a.Action())
			break
		}
		addPlaneWaves(r, t, a)
	case *groups.MatrixGroup:
		commuting, _ := a.CountEquivariants(1)
		if commuting > 1 {
			r.warnf("the group is not absolutely irreducible (%d independent matrices commute with it), so at a generic Hopf point only part of this space is critical", commuting)
		}
		err = addWaves(t, a.Action())
	default:
		err = usagef("a %T is neither a lattice action nor a matrix group", g)
	}
	if err != nil {
		return nil, err
	}
	r.Summary += fmt.Sprintf(" Classes of subgroups of Γ × S¹ that fix a complex line: %d.", t.Len())
	r.addTable(t)
	return r, nil
}

// The column parts is empty for a wave that is an image of itself at all times.
func addPlaneWaves(r *Result, t *reports.Table, a *groups.LatticeAction) {
	r.Summary += " A fixed vector has the amplitudes of these waves, and then of their opposites."
	for _, w := range a.PlaneWaves() {
		subgroup := "at each instant: " + lists.Join(w.Symmetries(groups.Rat{}), "; ")
		if w.Parts > 1 {
			subgroup += fmt.Sprintf("; after T/%d: %v", w.Parts, w.Symmetries(groups.NewRat(1, w.Parts))[0])
		}
		t.Add(w.Name, string(w.Motion), subgroup, w.Amplitudes, w.PointOperations, cellIf(w.Parts != 0, w.Parts), w.FixedDim)
	}
}

func addWaves(t *reports.Table, action *groups.Action) error {
	waves, err := action.Waves(nil)
	for _, w := range waves {
		t.Add(w.Name(), string(w.Motion), w.String(), modeText(w.Mode), w.Order, cellIf(w.Parts != 0, w.Parts), w.FixedDim)
	}
	return err
}

// modeText writes a complex vector, scaled so that its first entry that is not zero is 1.
func modeText(mode []complex128) string {
	const roundingError = 1e-9
	first := mode[slices.IndexFunc(mode, func(z complex128) bool { return cmplx.Abs(z) > roundingError })]
	var parts []float64
	for _, z := range mode {
		for _, x := range []float64{real(z / first), imag(z / first)} {
			if math.Abs(x) < roundingError {
				x = 0
			}
			parts = append(parts, x)
		}
	}
	return groupsVectorText(parts, true)
}
