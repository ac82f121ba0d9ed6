package study

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/bifurc/bifurc/reports"
)

// plottedPoints returns the points of the curves in a figure's first panel.
func plottedPoints(fig reports.Figure) (points [][2]float64) {
	for _, layer := range fig.Rows[0][0].Layers {
		curve, _ := layer.(reports.Curve)
		for i := range curve.X {
			if !math.IsNaN(curve.X[i] + curve.Y[i]) {
				points = append(points, [2]float64{curve.X[i], curve.Y[i]})
			}
		}
	}
	return points
}

// The sample's cycles have the radius √μ and the period π.
func TestPlotOfAReleasedRunHasTheClosedForm(t *testing.T) {
	for column, want := range map[string]func(mu, y float64) float64{
		"":                  func(mu, y float64) float64 { return math.Copysign(math.Sqrt(max(0, mu)), y) },
		"MIN_Y":             func(mu, _ float64) float64 { return -math.Sqrt(max(0, mu)) },
		"period":            func(_, _ float64) float64 { return math.Pi },
		"frequency":         func(_, _ float64) float64 { return 1 / math.Pi },
		"angular_frequency": func(_, _ float64) float64 { return 2 },
	} {
		fig, err := Plot(PlotOptions{PlotPanel: PlotPanel{Runs: []string{"../testdata/format-1/hopf"}, Y: column, Branches: []string{"cycles"}}})
		if err != nil {
			t.Fatal(err)
		}
		points := plottedPoints(fig)
		if len(points) < 10 || math.Abs(points[0][0]) > 1e-12 {
			t.Fatalf("%q: the curve does not begin at the Hopf point: %v", column, points)
		}
		if lower := slices.ContainsFunc(points, func(p [2]float64) bool { return p[1] < -0.5 }); column == "" && !lower {
			t.Error("the least values are not drawn")
		}
		for _, p := range points {
			if math.Abs(p[1]-want(p[0], p[1])) > 1e-6 {
				t.Errorf("%q is %g at %g, want %g", column, p[1], p[0], want(p[0], p[1]))
			}
		}
	}
}

func TestBranchesOfEquationsHaveTheirOwnColours(t *testing.T) {
	path := filepath.Join(t.TempDir(), "two.ode")
	if err := os.WriteFile(path, []byte("par p=-1\nx'=x*(p-x)\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	m, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	r, err := Diagram(t.Context(), m, DiagramOptions{Range: Range{-1, 1}, Depth: 1}, Settings{})
	if err != nil {
		t.Fatal(err)
	}
	fig, err := r.Figures[0].Draw()
	if err != nil {
		t.Fatal(err)
	}
	first, second := fig.Rows[0][0].Layers[0].(reports.Curve), fig.Rows[0][0].Layers[1].(reports.Curve)
	if first.Label != "equilibria (0)" || second.Label != "equilibria (1)" || first.Color == second.Color {
		t.Errorf("the legend has %+v and %+v", first, second)
	}
}

func TestSpellingIsThatOfTheDefinition(t *testing.T) {
	text := "# TAU=1\npar I_app=0,tau=2, Delta = 1\n@ XP=v\nf(v)=v\ndV/dt=-v+i_APP\nW[1..3]'=-w[j]\nN(t+1)=n\ninit v=1\naux Ik=v\ndone\nProse=1\n"
	if got, want := spellingsIn(text), []string{"Delta", "I_app", "Ik", "N", "V", "W"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAnglesAreWrittenAsFractionsOfPi(t *testing.T) {
	for x, want := range map[float64]string{math.Pi: "π", math.Pi / 9: "π/9", 75 * math.Pi / 180: "5π/12", 11 * math.Pi / 12: "11π/12", 1.047198: "", 1: "", 0: ""} {
		if got := fractionOfPi(x); got != want {
			t.Errorf("%v is written %q, want %q", x, got, want)
		}
	}
}
