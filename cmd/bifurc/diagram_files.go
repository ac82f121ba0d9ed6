package main

import (
	"fmt"
	"io"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/reports"
)

// addFiles adds the figure, a small picture of every point, and the states at special points and ends.
func (run *diagramRun) addFiles(r *result) {
	r.addFigure("diagram", run.figure)
	for i, b := range run.Branches {
		if run.plan.picture != nil && len(b.Points) > 0 {
			r.addFile(fmt.Sprintf("patterns/branch-%d.npy", i), func(w io.Writer) error { return run.writePictures(w, b) })
		}
		for k, p := range b.Points {
			if p.Special != nil || p.End != "" || k == len(b.Points)-1 {
				r.addFile(fmt.Sprintf("states/branch-%d-point-%d.npy", i, k), func(w io.Writer) error { return run.writeState(w, b, p) })
			}
		}
	}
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

func (run *diagramRun) figure() (reports.Figure, error) {
	if run.plan.figure != nil {
		return run.plan.figure(run), nil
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
