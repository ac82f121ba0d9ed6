package study

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/reports"
)

// open takes a model and its assignments, parted by spaces.
func open(t *testing.T, line string) *Model {
	t.Helper()
	words := strings.Fields(line)
	m, err := Open(words[0], words[1:]...)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func diagramOf(t *testing.T, line string, o DiagramOptions) *Result {
	t.Helper()
	r, err := Diagram(t.Context(), open(t, line), o, Settings{})
	if err != nil {
		t.Fatalf("%s: %v", line, err)
	}
	return r
}

func rowsOf(t *testing.T, r *Result, table string, conditions ...string) *reports.Table {
	t.Helper()
	rows, err := r.Table(table)
	for i := 0; i < len(conditions) && err == nil; i++ {
		rows, err = rows.Filter(conditions[i])
	}
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func numbers(t *testing.T, rows *reports.Table, column string) (values []float64) {
	t.Helper()
	cells, err := rows.Cells(column)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range cells {
		values = append(values, c.Float())
	}
	return values
}

// A route leads to one point of a plane of parameters in two ways: along a parameter for which the equations are built
// anew, and along the slope, which they free themselves.
type route struct {
	model, param string
	bounds       Range
	value        float64
	slope        string
	slopes       Range
	slopeValue   float64
}

// check compares the patterns at that point, by their root mean squares and their counts of unstable modes.
func (r route) check(t *testing.T) {
	t.Parallel()
	fixed := " " + r.slope + "=" + formatNumber(r.slopeValue) + " " + r.param + "="
	rebuilt := diagramOf(t, r.model+fixed+formatNumber(r.bounds.Min), DiagramOptions{Param: r.param, Range: r.bounds, At: []float64{r.value}, Depth: 1, MaxStep: 0.2})
	native := diagramOf(t, r.model+fixed+formatNumber(r.value), DiagramOptions{Param: r.slope, Range: r.slopes, At: []float64{r.slopeValue}, Depth: 1, MaxStep: 0.2})
	got, want := rowsOf(t, rebuilt, "special", "kind=mark", "rms>1e-6"), rowsOf(t, native, "special", "kind=mark", "rms>1e-6")
	if got.Len() == 0 {
		t.Fatalf("no pattern at %s = %g:\n%s", r.param, r.value, rebuilt.Summary)
	}
	for i, rms := range numbers(t, got, "rms") {
		k := slices.IndexFunc(numbers(t, want, "rms"), func(v float64) bool { return math.Abs(v/rms-1) < 1e-8 })
		if k < 0 || numbers(t, got, "unstable")[i] != numbers(t, want, "unstable")[k] {
			t.Errorf("along %s: rms %v and counts %v; along %s: %v and %v", r.param, numbers(t, got, "rms"), numbers(t, got, "unstable"),
				r.slope, numbers(t, want, "rms"), numbers(t, want, "unstable"))
		}
	}
}

func TestAnyParameter(t *testing.T) {
	for _, r := range []route{
		{"ring orientations=24", "a_loc", Range{0.8, 1.2}, 0.9, "mu", Range{4, 7}, 5.3},
		{"field cells=1 grid=auto", "weights1", Range{3.9, 4.1}, 4.05, "sigma", Range{0.9, 1.01}, 1},
		{"field cells=2 grid=auto lattice=hexagonal", "widths2", Range{1.64, 1.7}, 1.68, "sigma", Range{0.95, 1.01}, 1},
		{"bloch cells=2 points=8", "patch", Range{0.1, 0.2}, 0.15, "mu", Range{0.85, 0.91}, 0.895},
		{"crystal cells=2 rings=6 eta=0.3", "chi2", Range{-0.2, 0.5}, 0.1, "mu", Range{0.85, 0.89}, 0.875},
	} {
		t.Run(r.model+" "+r.param, r.check)
	}
}

// Each end of a curve of folds is a fold of the diagram with that value of the second parameter.
func checkFoldCurve(t *testing.T, model string, o DiagramOptions) {
	t.Parallel()
	o.Depth, o.MaxStep = 1, 0.2
	first := o.Param
	curves := rowsOf(t, diagramOf(t, model, o), "curves", "special=")
	if curves.Len() < 2 {
		t.Fatal("there is no curve")
	}
	second, i := o.Second, curves.Len()/4
	o.Second = ""
	p, value := numbers(t, curves, first)[i], numbers(t, curves, second)[i]
	folds := numbers(t, rowsOf(t, diagramOf(t, model+" "+second+"="+formatNumber(value), o), "special", "kind=fold"), first)
	if !slices.ContainsFunc(folds, func(v float64) bool { return math.Abs(v/p-1) < 1e-8 }) {
		t.Errorf("at %s = %v the curve has %v, and the diagram %v", second, value, p, folds)
	}
}

func TestAnySecondParameter(t *testing.T) {
	for model, o := range map[string]DiagramOptions{
		"field cells=1 grid=auto lattice=hexagonal":           {Param: "sigma", Range: Range{0.96, 1.02}, Second: "widths1", SecondRange: Range{1.17, 1.18}},
		"sphere rate=sigmoid w0=-2 w1=1 threshold=1 rings=24": {Param: "mu", Range: Range{0.8, 1.2}, Second: "w0", SecondRange: Range{-2.05, -1.97}},
		"bloch cells=2 points=8":                              {Param: "mu", Range: Range{0.85, 0.9}, Second: "patch", SecondRange: Range{0.14, 0.16}},
		"ring orientations=24 threshold=0.5":                  {Param: "mu", Range: Range{5, 14}, Second: "xi_loc", SecondRange: Range{0.34, 0.36}},
	} {
		t.Run(model, func(t *testing.T) { checkFoldCurve(t, model, o) })
	}
}

func TestParametersThatCannotVary(t *testing.T) {
	for _, c := range []struct {
		model string
		o     DiagramOptions
		want  string
	}{
		{"field", DiagramOptions{Param: "cells"}, "choose from sigma, threshold, widths1"},
		{"bloch", DiagramOptions{Param: "waves", Range: Range{3, 5}}, "sets the resolution"},
		{"ring", DiagramOptions{Param: "xi_loc", Range: Range{-1, 1}}, "xi_loc is -1"},
		{"crystal cells=2 eta=0.3", DiagramOptions{Param: "eta", Range: Range{0.3, 1.5}}, "narrower range"},
	} {
		_, err := Diagram(t.Context(), open(t, c.model), c.o, Settings{})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s in %s: error %v, want %q", c.model, c.o.Param, err, c.want)
		}
	}
}
