package claims

import (
	"testing"

	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/study"
)

// Two branches share a name, on disjoint parts of the range. The first is proved unstable on all of it, and so beyond
// its own end. That says nothing of the second.
func TestEveryPassageMustBeProvedUnstable(t *testing.T) {
	branch, point := reports.Int("branch"), reports.Int("point")
	branches := reports.NewTable("branches", branch, reports.Text("name"), reports.Int("parent"))
	points := reports.NewTable("points", branch, reports.Float("p"), reports.Text("stability"), point)
	for b, stability := range []string{"unstable", "undecided"} {
		branches.Add(b, "twin", nil)
		points.Add(b, 0.6*float64(b), stability, 0)
		points.Add(b, 0.6*float64(b)+0.4, stability, 1)
	}
	tables := []*reports.Table{branches, points, reports.NewTable("special", branch), reports.NewTable("junctions", branch)}
	for second, want := range map[bool]Proof{false: Open, true: Proved} {
		stretches := reports.NewTable("stretches", branch, reports.Int("unstable"), reports.Text("reason"))
		stretches.Add(0, 1, nil)
		if second {
			stretches.Add(1, 2, nil)
		}
		got, err := proveStability("twin", "unstable", 0, 1)(provenRun{tables, func(study.ProveOptions) (*study.Result, error) {
			return &study.Result{Tables: []*reports.Table{stretches}}, nil
		}})
		if err != nil || got.Proof != want {
			t.Errorf("want %s, got %v, %v", want, got, err)
		}
	}
}
