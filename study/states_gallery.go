package study

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/reports"
)

// mostShown is the number of pictures that fit on a page. The stable states come first.
const mostShown = 36

// gallery draws a small picture of each state. A system of a few equations gets one panel, with a marker for each.
func (run *statesRun) gallery() (reports.Figure, error) {
	const fewEquations = 8
	if run.plan.plain() && run.plan.problem.Dim() <= fewEquations && len(run.plan.variables) > 0 {
		return reports.Figure{Rows: [][]reports.Panel{{run.phasePlane()}}, SharedLegend: true}, nil
	}
	var figure reports.Figure
	if len(run.Branches) > mostShown {
		figure.Title = fmt.Sprintf("The first %d of %d states", mostShown, len(run.Branches))
	}
	for i := range min(len(run.Branches), mostShown) {
		picture, err := run.picture(i)
		if err != nil {
			return figure, err
		}
		p := run.rows[i].points[0]
		picture.Caption = fmt.Sprintf("%d: %s", i, verdictWords[p.verdict()])
		if p.Unstable > 0 {
			picture.Caption += fmt.Sprintf(" (%d)", p.Unstable)
		}
		figure.Thumbnails = append(figure.Thumbnails, picture.Thumbnail(run.Branches[i].Name, nil))
	}
	return figure, nil
}

// picture is the model's own, or else a graph of the state as it is saved.
func (run *statesRun) picture(state int) (reports.Pattern, error) {
	b := run.Branches[state]
	values, err := b.Points[0].X, error(nil)
	switch {
	case run.plan.picture != nil:
		return run.plan.picture(b, b.Points[0], thumbnailSide)
	case run.plan.state != nil:
		values, _, err = run.plan.state(b, b.Points[0])
	}
	return reports.Pattern{Values: values, Cols: len(values)}, err
}

// phasePlane places the states by the first two variables that tell them apart, or by one and the leading eigenvalue.
func (run *statesRun) phasePlane() reports.Panel {
	type axis struct {
		label  string
		values []float64
	}
	var varying, constant []axis
	for k, name := range run.plan.variables[:min(len(run.plan.variables), run.plan.problem.Dim())] {
		a := axis{label: run.label(name)}
		a.values = lists.Map(run.rows, func(row diagramBranch) float64 { return row.points[0].values[k] })
		if slices.Max(a.values)-slices.Min(a.values) > roundingZero*run.rows[0].points[0].rms {
			varying = append(varying, a)
		} else {
			constant = append(constant, a)
		}
	}
	leading := axis{label: "leading eigenvalue"}
	leading.values = lists.Map(run.rows, func(row diagramBranch) float64 { return row.points[0].Leading })
	axes := slices.Concat(varying, constant, []axis{leading})
	x, y := axes[0], axes[1]
	panel := reports.Panel{X: reports.Axis{Label: x.label}, Y: reports.Axis{Label: y.label}}
	for _, verdict := range []reports.Stability{reports.Stable, reports.Unstable, reports.Undecided} {
		markers := reports.Markers{Label: verdictWords[verdict], Color: reports.Color(int(verdict)), Open: verdict != reports.Stable, Size: 3.2}
		for i, row := range run.rows {
			if row.points[0].verdict() == verdict {
				markers.X, markers.Y = append(markers.X, x.values[i]), append(markers.Y, y.values[i])
			}
		}
		if markers.X != nil {
			panel.Layers = append(panel.Layers, markers)
		}
	}
	// Each number stands above its marker, by this part of the panel's height.
	const above = 0.06
	rise := above * (slices.Max(y.values) - slices.Min(y.values))
	for i := 0; rise > 0 && i < min(len(run.rows), mostShown); i++ {
		panel.Layers = append(panel.Layers, reports.Note{X: x.values[i], Y: y.values[i] + rise, Text: strconv.Itoa(i)})
	}
	return panel
}
