// Package phaseplot draws one value of each task of a sweep against what varies.
package phaseplot

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/reports"
)

// An Axis places the values of one column along an axis: numbers as they are, texts at 0, 1, ...
type Axis struct {
	reports.Axis
	// Title names the value of a task, for an axis that gives each of its values a panel.
	Title  func(task int) string
	at     []float64 // of each task
	levels []float64 // the distinct ones, rising
	names  []string  // of the levels, for texts
	counts bool      // the numbers are whole
}

// NewAxis places the tasks. at gives the number or the text of each, as the column's kind asks, or NaN if it has none.
func NewAxis(column reports.Column, tasks int, at func(task int) (float64, string)) Axis {
	a := Axis{Axis: reports.Axis{Label: column.Label()}, counts: column.Kind == reports.KindInt, at: make([]float64, tasks)}
	places := map[string]int{}
	for i := range tasks {
		x, text := at(i)
		if column.Kind == reports.KindText && text != "" {
			if _, known := places[text]; !known {
				places[text] = len(a.names)
				a.Ticks = append(a.Ticks, reports.Tick{At: float64(len(a.names)), Label: text})
				a.names = append(a.names, text)
			}
			x = float64(places[text])
		}
		a.at[i] = x
	}
	a.levels = slices.DeleteFunc(slices.Clone(a.at), math.IsNaN)
	slices.Sort(a.levels)
	a.levels = slices.Clone(slices.Compact(a.levels))
	if a.names != nil {
		a.Min, a.Max = -0.5, float64(len(a.names))-0.5
	}
	if a.counts && len(a.levels) > 0 && a.levels[len(a.levels)-1]-a.levels[0] < mostClasses {
		for n := a.levels[0]; n <= a.levels[len(a.levels)-1]; n++ {
			a.Ticks = append(a.Ticks, reports.Tick{At: n, Label: fmt.Sprint(n)})
		}
	}
	return a
}

// mostClasses is the number of colours that a legend can keep apart.
const mostClasses = 12

// classes returns counts as texts, so that each has a colour of its own, unless they are too many for that.
func (a Axis) classes() Axis {
	if !a.counts || len(a.levels) > mostClasses {
		return a
	}
	a.at = slices.Clone(a.at)
	for i, x := range a.at {
		if k, found := slices.BinarySearch(a.levels, x); found {
			a.at[i] = float64(k)
		}
	}
	a.names = lists.Map(a.levels, func(n float64) string { return fmt.Sprint(n) })
	return a
}

// noResult marks the tasks that failed, or whose table lacks the value.
func noResult(size float64) reports.Markers {
	return reports.Markers{Label: "no result", Shape: reports.Cross, Size: size, Color: color.Black}
}

// bin returns in which of so many equal parts of the axis a task lies, or -1 if it has no place.
func (a Axis) bin(task, parts int) int {
	x, first, last := a.at[task], a.levels[0], a.levels[len(a.levels)-1]
	if a.Scale == reports.Log {
		x, first, last = math.Log(x), math.Log(first), math.Log(last)
	}
	fraction := (x - first) / (last - first)
	if math.IsNaN(fraction) {
		return -1
	}
	return int(fraction * float64(parts))
}

// mostMarkers is how many markers a panel draws without asking whether they cover one another.
const mostMarkers = 5000

// visible returns the tasks that are to be drawn. Of very many it keeps the first in each cell of a grid that is finer
// than a marker.
func visible(x, y Axis, tasks []int) []int {
	if len(tasks) <= mostMarkers {
		return tasks
	}
	const cells = 100
	covered := map[[2]int]bool{}
	return slices.DeleteFunc(tasks, func(task int) bool {
		cell := [2]int{x.bin(task, cells), y.bin(task, cells)}
		hidden := covered[cell]
		covered[cell] = true
		return hidden
	})
}

// edges returns the outer edges of cells round the levels. It reports false if those are not evenly spaced.
func (a Axis) edges() (lo, hi float64, even bool) {
	to, back := func(x float64) float64 { return x }, func(x float64) float64 { return x }
	if a.Scale == reports.Log {
		to, back = math.Log, math.Exp
	}
	first, last := to(a.levels[0]), to(a.levels[len(a.levels)-1])
	step := (last - first) / float64(len(a.levels)-1)
	for i, x := range a.levels {
		if math.Abs(to(x)-first-float64(i)*step) > 0.01*step {
			return 0, 0, false
		}
	}
	return back(first - step/2), back(last + step/2), true
}

// Figure draws the value against the first two variables that change, with one panel for each combination of the
// others. If none changes, it is drawn against the fallback.
func Figure(fallback Axis, variables []Axis, value Axis) reports.Figure {
	const mostPanels = 24
	axes := slices.DeleteFunc(variables, func(a Axis) bool { return len(a.levels) < 2 })
	if len(axes) < 2 {
		return reports.Grid(1, line(append(axes, fallback)[0], value))
	}
	value = value.classes()
	var titles []string
	tasks := map[string][]int{}
	for i := range value.at {
		parts := lists.Map(axes[2:], func(a Axis) string { return a.Title(i) })
		title := strings.Join(parts, ", ")
		if tasks[title] == nil {
			titles = append(titles, title)
		}
		tasks[title] = append(tasks[title], i)
	}
	var panels []reports.Panel
	for _, title := range titles[:min(len(titles), mostPanels)] {
		panel := plane(axes[0], axes[1], value, tasks[title])
		panel.Title = title
		panels = append(panels, panel)
	}
	fig := reports.Grid(min(3, max(2, len(panels)/2)), panels...)
	if fig.SharedLegend = true; value.names != nil {
		fig.Title = value.Label
	}
	if len(titles) > mostPanels {
		fig.Title += fmt.Sprintf(" (the first %d of %d panels)", mostPanels, len(titles))
	}
	return fig
}

func line(x, value Axis) reports.Panel {
	markers := reports.Markers{Color: reports.Color(0), Size: 2}
	for _, i := range visible(x, value, lists.Indices(len(x.at))) {
		markers.X, markers.Y = append(markers.X, x.at[i]), append(markers.Y, value.at[i])
	}
	failed := noResult(2.4)
	for i, v := range value.at {
		if math.IsNaN(v) { // at the height of the least value
			failed.X, failed.Y = append(failed.X, x.at[i]), append(failed.Y, value.levels[0])
		}
	}
	layers := []reports.Layer{markers}
	if failed.X != nil {
		layers = append(layers, failed)
	}
	if value.names == nil && x.names == nil && len(x.levels) == len(markers.X) && slices.IsSorted(x.at) {
		layers = append(layers, reports.Curve{X: x.at, Y: value.at, Color: reports.Color(0), Width: 0.8})
	}
	return reports.Panel{X: x.Axis, Y: value.Axis, Layers: layers}
}

// plane draws cells if the tasks form an even grid, and markers otherwise.
func plane(x, y, value Axis, tasks []int) reports.Panel {
	panel := reports.Panel{X: x.Axis, Y: y.Axis, Aspect: 0.8}
	lo, hi := value.levels[0], value.levels[len(value.levels)-1]
	colors := reports.HeatMap{Min: lo, Max: hi, Blocks: true, Bar: value.Label, Categories: value.names}
	x0, x1, evenX := x.edges()
	y0, y1, evenY := y.edges()
	if evenX && evenY && len(x.levels)*len(y.levels) <= 2*len(tasks) {
		colors.Cols, colors.Box = len(x.levels), reports.Box{X0: x0, Y0: y0, X1: x1, Y1: y1}
		colors.Values = slices.Repeat([]float64{math.NaN()}, len(x.levels)*len(y.levels))
		failed := noResult(min(2.4, 50/float64(max(len(x.levels), len(y.levels)))))
		for _, i := range tasks {
			if math.IsNaN(value.at[i]) {
				failed.X, failed.Y = append(failed.X, x.at[i]), append(failed.Y, y.at[i])
			}
			col, _ := slices.BinarySearch(x.levels, x.at[i])
			row, _ := slices.BinarySearch(y.levels, y.at[i])
			colors.Values[row*colors.Cols+col] = value.at[i]
		}
		panel.Layers = []reports.Layer{colors}
		if failed.X != nil {
			panel.Layers = append(panel.Layers, failed)
		}
		return panel
	}
	if value.names == nil {
		panel.Layers = []reports.Layer{colors} // with no cells it draws its bar alone
	}
	for _, i := range visible(x, y, tasks) {
		m := reports.Markers{X: x.at[i : i+1], Y: y.at[i : i+1], Size: 3.2}
		switch v := value.at[i]; {
		case math.IsNaN(v):
			m = noResult(2.4)
			m.X, m.Y = x.at[i:i+1], y.at[i:i+1]
		case value.names != nil:
			m.Label, m.Color, m.Shape = value.names[int(v)], reports.Color(int(v)), reports.Shape(int(v)%4)
		case lo == hi:
			m.Color = colors.Palette.At(0.5)
		default:
			m.Color = colors.Palette.At((v - lo) / (hi - lo))
		}
		panel.Layers = append(panel.Layers, m)
	}
	return panel
}
