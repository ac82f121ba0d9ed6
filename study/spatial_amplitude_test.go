package study

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/reports"
)

// randomReaction has a Turing onset in r near 0, a uniform state that moves, and every kind of operator under a function.
func randomReaction(random *rand.Rand) string {
	text := `par r=-0.4
transform J(k) = exp(-k^2/3)
kernel W(x) = exp(-2*x)/2
u' = r*(u+0.05) - u - 2*lap(u) - lap(lap(u)) + ?*v + ?*u*v + ?*graddot(u,v) + ?*lap(u*v) - u^3
v' = lap(v) - 2*v + ?*W(tanh(u + ?*J(u^2))) + ?*u*lap(u) + sin(?*u)^2
`
	for strings.Contains(text, "?") {
		text = strings.Replace(text, "?", fmt.Sprintf("%.3f", random.Float64()-0.5), 1)
	}
	return text
}

func floatIn(t *testing.T, table *reports.Table, column string) float64 {
	t.Helper()
	cells, err := table.Cells(column)
	if err != nil || len(cells) == 0 {
		t.Fatalf("the table %s has no %s: %v", table.Name, column, err)
	}
	return cells[0].Float()
}

// On a branch of n waves of amplitude c, the first field's variance is 2n·c², and λ is g·c² for stripes, (g + h)·c² for
// spots and -η·c for hexagons. Two marks take out the next order.
func TestAmplitudeEquationsAgreeWithTheBranches(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	cases := []struct {
		lattice, branch string
		waves, power    float64
	}{{"line", "stripes", 1, 2}, {"square", "spots", 2, 2}, {"hexagonal", "hexagons", 3, 1}}
	for _, c := range cases {
		text, path := randomReaction(random), filepath.Join(t.TempDir(), "random.pde")
		err := os.WriteFile(path, []byte(text), 0o600)
		if err != nil {
			t.Fatal(err)
		}
		m, err := Open(path, "cells=1", "lattice="+c.lattice)
		if err != nil {
			t.Fatal(err)
		}
		reduced, err := Amplitude(t.Context(), m, AmplitudeOptions{}, Settings{})
		if err != nil {
			t.Fatal(text, err)
		}
		of := func(name string) float64 { return floatIn(t, reduced.Tables[0], name) }
		want := map[string]float64{"stripes": of("g"), "spots": of("g") + of("h"), "hexagons": -of("eta")}[c.branch]
		amplitude := math.Pow(1e-4, 1/c.power)
		step := want * math.Pow(amplitude, c.power) / of("slope")
		marks := []float64{of("r") + step, of("r") + 2*step}
		bounds := Range{of("r") - 3*math.Abs(step), of("r") + 3*math.Abs(step)}
		traced, err := Diagram(t.Context(), m, DiagramOptions{Range: bounds, At: marks, Depth: 1}, Settings{})
		if err != nil {
			t.Fatal(text, err)
		}
		var powers, ratios [2]float64
		for i, mark := range marks {
			powers[i] = math.Pow(contrastAt(t, traced, c.branch, mark)/math.Sqrt(2*c.waves), c.power)
			ratios[i] = of("slope") * (mark - of("r")) / powers[i]
		}
		if got := (powers[1]*ratios[0] - powers[0]*ratios[1]) / (powers[1] - powers[0]); !(math.Abs(got-want) <= 1e-4*math.Abs(want)) {
			t.Errorf("%son the %s lattice the branch gives %.8g, and the equation %.8g", text, c.lattice, got, want)
		}
	}
}

// contrastAt returns the least contrast at a mark on the branches of a name.
func contrastAt(t *testing.T, r *Result, name string, mark float64) float64 {
	branches, _ := r.Table("branches")
	special, _ := r.Table("special")
	named, _ := branches.Filter("name=" + name)
	least := math.Inf(1)
	for row := range named.Len() {
		on, _ := special.Filter("branch=" + named.At(row, 0).String())
		values, _ := on.Cells("r")
		contrasts, err := on.Cells("contrast")
		if err != nil {
			t.Fatal(err)
		}
		for i, value := range values {
			if math.Abs(value.Float()-mark) < 1e-12 {
				least = min(least, contrasts[i].Float())
			}
		}
	}
	return least
}
