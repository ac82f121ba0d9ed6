package spatial

import (
	"math"
	"slices"
	"testing"

	"github.com/bifurc/bifurc/continuation"
)

// searched hides the closed form, so that the tracer solves every block.
type searched struct{ *Problem }

func (searched) Gains() {}

// humped has its steepest slope at p = 1.013, which is inside a step. It passes 1 only just, for the largest gain.
type humped struct{ logistic }

func (humped) steepness(p float64) float64 { return 1.00001 * math.Exp(-(p-1.013)*(p-1.013)) }
func (h humped) Strip(p float64) float64   { return h.logistic.Strip(h.steepness(p)) }
func (h humped) Apply(s, ds, v []float64, p float64) {
	h.logistic.Apply(s, ds, v, h.steepness(p))
}

func flatBifurcations(t *testing.T, problem continuation.Problem, from float64) []continuation.Point {
	t.Helper()
	settings := continuation.DiagramSettings{Settings: continuation.Settings{Min: 0.6, Max: 1.5, Marks: []float64{1.21}}}
	result, err := continuation.Diagram(t.Context(), problem, continuation.State{X: make([]float64, problem.Dim()), P: from}, settings)
	if err != nil || len(result.Branches[0].Doubts) > 0 {
		t.Fatalf("%v; doubts: %v", err, result.Branches[0].Doubts)
	}
	return slices.DeleteFunc(result.Branches[0].Points, func(p continuation.Point) bool { return p.Special == nil })
}

func TestTheFlatBranchInClosedFormIsThatOfTheTracer(t *testing.T) {
	hump, grid := testModel(false, Wave{2, 1}, 1), testModel(false, Wave{2, 0}, 1)
	hump.Rate, grid.FullGrid = humped{}, 12
	for name, m := range map[string]model{
		"square": testModel(false, Wave{5, 0}, 1), "hexagonal": testModel(true, Wave{3, 1}, 2), "there and back": hump, "full grid": grid,
	} {
		for _, from := range []float64{0.6, 1, 1.3} {
			got, want := flatBifurcations(t, m.flat(), from), flatBifurcations(t, searched{m.flat()}, from)
			if len(got) != len(want) || len(got) < 3 {
				t.Fatalf("%s from %v: %d special points, and %d by the tracer", name, from, len(got), len(want))
			}
			for i, p := range got {
				a, b := *p.Special, *want[i].Special
				a.Bracket = b.Bracket
				if a != b || math.Abs(p.P-want[i].P) > 1e-8 || p.Unstable != want[i].Unstable || math.Abs(p.Leading-want[i].Leading) > 1e-8 {
					t.Errorf("%s from %v: %+v at %v, and by the tracer %+v at %v", name, from, a, p.P, b, want[i].P)
				}
			}
		}
	}
}
