package reports

import (
	"math"
	"slices"
	"strings"
	"testing"
)

// crowdedDiagram has the look of a neural field's: events from 1e-8 to 1e-1 away from the onset at 1,
// and 200 branch points.
func crowdedDiagram() Diagram {
	onset := 1.0
	d := Diagram{Parameter: "sigma", Measure: "rms", Onset: &onset, Branches: []Branch{{Name: "uniform", Points: []Point{
		{0.95, 0, Stable, ""}, {1, 0, Undecided, "branch"}, {1.01, 0, Unstable, ""}, {1.15, 0, Unstable, ""},
	}}}}
	for k, name := range []string{"stripes", "spots", "near-hexagons", awkward} {
		b := Branch{Name: name, Pattern: &Pattern{Values: waves(64), Cols: 64, Caption: "σ = 1.1"}}
		for i := range 400 {
			a := math.Pow(10, -4+4*float64(i)/399) * (1 - 0.15*float64(k))
			p := Point{1 + 0.15*a*a/math.Pow(1-0.15*float64(k), 2), a, Unstable, ""}
			switch {
			case k == 2:
				p.Parameter = 1 - 0.15*a + 0.52*a*a
				if a > 0.144 {
					p.Stability = Stable
					if b.Points[i-1].Measure <= 0.144 {
						p.Kind = "fold"
					}
				}
			case k == 1 && i < 150:
				p.Stability = Stable
			case k == 1 && i == 150, i > 200 && i%3 == 0, k == 0 && i == 40:
				p.Kind = "branch"
			}
			b.Points = append(b.Points, p)
		}
		d.Branches = append(d.Branches, b)
	}
	return d
}

func TestLinesChangeAtSpecialPoints(t *testing.T) {
	d := Diagram{Branches: []Branch{{Points: []Point{
		{0, 1, Stable, ""}, {1, 1, Undecided, "fold"}, {2, 1, Unstable, ""}, {3, 1, Unstable, "branch"},
		{4, 1, Undecided, "hopf"}, {5, 1, Stable, ""}, {6, 1, Unstable, ""},
	}}}}
	lines := make([]Line, 6)
	for _, layer := range d.Figure().Rows[0][0].Layers {
		if c, ok := layer.(Curve); ok && len(c.X) > 0 {
			for _, x := range c.X[:len(c.X)-1] {
				lines[int(x)] = c.Line
			}
		}
	}
	if want := []Line{Solid, Dashed, Dashed, Dashed, Solid, Dotted}; !slices.Equal(lines, want) {
		t.Errorf("the stretches are drawn %v, want %v", lines, want)
	}
}

func TestDiagramNamesWhatItShows(t *testing.T) {
	fig := crowdedDiagram().Figure()
	text := svgText(t, render(t, fig, "svg"))
	for _, want := range []string{"near-hexagons", awkward, "unstable", "branch point", "fold", "σ − 1"} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing", want)
		}
	}
	if strings.Contains(text, "undecided") || strings.Contains(text, "Hopf") {
		t.Error("the legend has entries for what is not there")
	}
	if got := fig.Rows[0][1].X.Threshold; got != 1e-10 {
		t.Errorf("the onset panel is linear within %g, want a decade below the nearest special point", got)
	}
}

func TestEmptyDiagramsCanBeDrawn(t *testing.T) {
	onset := 0.0
	for _, d := range []Diagram{{}, {Onset: &onset, Branches: []Branch{{}, {Points: []Point{{}}, Pattern: &Pattern{}}}}} {
		if svg := string(render(t, d.Figure(), "svg")); strings.Contains(svg, "NaN") {
			t.Errorf("a coordinate is not finite:\n%s", svg)
		}
	}
}

func BenchmarkDiagram(b *testing.B) {
	d := crowdedDiagram()
	for b.Loop() {
		for format := range figureWriters {
			render(b, d.Figure(), format)
		}
	}
}
