package study

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
)

// addFiles adds the figure, a small picture of every point, and the states at special points and ends.
func (run *diagramRun) addFiles(r *Result) {
	run.addFigure(r)
	for i, b := range run.Branches {
		if run.plan.picture != nil && len(b.Points) > 0 {
			run.addPictures(r, i, b)
		}
		zeros := run.zeroStates(b)
		for k, p := range b.Points {
			if p.Special != nil && p.RMS == 0 {
				zeros--
			}
			if p.Special != nil && (p.RMS != 0 || zeros >= 0) || p.End != "" || k == len(b.Points)-1 {
				r.addFile(place{i, k}.stateFile(), func(w io.Writer) error { return run.writeState(w, b, p) })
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

// mostPlottedVariables is the number beyond which the first says little of the state.
const mostPlottedVariables = 10

// plotted returns the index of the variable that the figure shows, or -1 for rms.
func (plan *diagramPlan) plotted(name string) (int, error) {
	name = cmp.Or(name, plan.measure)
	k := slices.IndexFunc(plan.variables, func(v string) bool { return strings.EqualFold(v, name) })
	switch {
	case k >= 0:
		return k, nil
	case plan.plain() && name == "" && len(plan.variables) > 0 && plan.problem.Dim() <= mostPlottedVariables:
		return 0, nil
	case name == "" || strings.EqualFold(name, "rms"):
		return -1, nil
	}
	return 0, usagef("--plot: %w", param.Unknown("variable", name, append(slices.Clone(plan.variables), "rms")))
}

// transposed turns a square array whose first index runs along the horizontal axis into the rows of a picture.
func transposed(values []float64, side int) []float64 {
	rows := make([]float64, len(values))
	for i, v := range values {
		rows[i%side*side+i/side] = v
	}
	return rows
}
