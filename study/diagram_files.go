package study

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/reports"
)

// addFiles adds the figure, a small picture of every point, and the states at special points and ends.
func (run *diagramRun) addFiles(r *Result) {
	r.addFigure("diagram", run.figure)
	for i, b := range run.Branches {
		if run.plan.picture != nil && len(b.Points) > 0 {
			r.addFile(fmt.Sprintf("patterns/branch-%d.npy", i), func(w io.Writer) error { return run.writePictures(w, b) })
		}
		zeros := run.zeroStates(b)
		for k, p := range b.Points {
			if p.Special != nil && p.RMS == 0 {
				zeros--
			}
			if p.Special != nil && (p.RMS != 0 || zeros >= 0) || p.End != "" || k == len(b.Points)-1 {
				r.addFile(fmt.Sprintf("states/branch-%d-point-%d.npy", i, k), func(w io.Writer) error { return run.writeState(w, b, p) })
			}
		}
	}
}

// zeroStates returns at how many special points of a branch a state of zeros is saved. On a large domain the flat state
// has thousands, which would fill a disk.
func (run *diagramRun) zeroStates(b continuation.Branch) int {
	const always, mostValues = 32, 1 << 25
	if run.plan.state == nil || len(b.Points) <= always || b.Points[0].RMS != 0 {
		return len(b.Points)
	}
	values, _, _ := run.plan.state(b, b.Points[0]) // an error shows when the file is written
	return max(always, mostValues/max(len(values), 1))
}

func (run *diagramRun) writePictures(w io.Writer, b continuation.Branch) error {
	var data []float32
	var cols int
	for _, p := range b.Points {
		picture, err := run.plan.picture(b, p, 48)
		if err != nil {
			return err
		}
		for _, v := range picture.Values {
			data = append(data, float32(v))
		}
		cols = picture.Cols
	}
	return rundir.WriteArray(w, data, len(b.Points), len(data)/len(b.Points)/cols, cols)
}

func (run *diagramRun) writeState(w io.Writer, b continuation.Branch, p continuation.Point) error {
	if run.plan.state == nil {
		return rundir.WriteArray(w, p.X)
	}
	data, shape, err := run.plan.state(b, p)
	if err != nil {
		return err
	}
	return rundir.WriteArray(w, data, shape...)
}

// plotted returns the index of the variable that the figure shows, or -1 for rms.
func (plan *diagramPlan) plotted(j *job, name string) (int, error) {
	const mostVariables = 10 // with more, the first says little of the state
	k := slices.IndexFunc(plan.variables, func(v string) bool { return strings.EqualFold(v, name) })
	switch {
	case plan.plain() && k >= 0:
		return k, nil
	case plan.plain() && name == "" && len(plan.variables) > 0 && plan.problem.Dim() <= mostVariables:
		return 0, nil
	case name == "" || name == "rms":
		return -1, nil
	case plan.plain():
		return 0, usagef("--plot: %w", param.Unknown("variable", name, append(slices.Clone(plan.variables), "rms")))
	}
	return 0, usagef("--plot is not available for %s", j.modelName)
}

func (run *diagramRun) figure() (reports.Figure, error) {
	if run.plotted >= 0 {
		return run.variableFigure(run.plotted), nil
	}
	d := reports.Diagram{Parameter: run.plan.param, Measure: "rms"}
	for i, row := range run.rows {
		if row.inPlane {
			continue
		}
		curve := row.curve()
		if i < len(run.Branches) && run.plan.picture != nil && len(row.points) > 0 {
			b := run.Branches[i]
			// A branch between two others is shown halfway, where it is least like either.
			p := b.Points[len(b.Points)-1]
			if b.End == continuation.Joined || b.End == continuation.Closed {
				p = b.Points[len(b.Points)/2]
			}
			picture, err := run.plan.picture(b, p, 160)
			if err != nil {
				return reports.Figure{}, err
			}
			picture.Caption = fmt.Sprintf("at %.9g", p.P)
			curve.Pattern = &picture
		}
		d.Branches = append(d.Branches, curve)
	}
	d.Branches = append(d.Branches, run.overlays...)
	if run.plan.onset && len(run.Branches) > 1 {
		d.Onset = &run.rows[1].origin.Parameter
	}
	return d.Figure(), nil
}

// variableFigure draws one variable against the parameter, and for cycles its least and greatest values.
func (run *diagramRun) variableFigure(k int) reports.Figure {
	d := reports.Diagram{Parameter: run.plan.param, Measure: run.plan.variables[k]}
	for _, row := range run.rows {
		if row.inPlane || len(row.points) == 0 {
			continue
		}
		for side := range 1 + min(1, len(row.points[0].lowest)) {
			height := func(p diagramPoint) float64 {
				if side == 1 && p.lowest != nil {
					return p.lowest[k]
				}
				return p.values[k]
			}
			curve := row.curve()
			first := len(curve.Points) - len(row.points)
			for i, p := range row.points {
				curve.Points[first+i].Measure = height(p)
			}
			if first > 0 {
				curve.Points[0].Measure = height(run.rows[row.parent].points[row.originPoint])
			}
			d.Branches = append(d.Branches, curve)
		}
	}
	return d.Figure()
}

// transposed turns a square array whose first index runs along the horizontal axis into the rows of a picture.
func transposed(values []float64, side int) []float64 {
	rows := make([]float64, len(values))
	for i, v := range values {
		rows[i%side*side+i/side] = v
	}
	return rows
}
