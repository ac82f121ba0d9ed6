package study

import (
	"fmt"
	"image"
	"image/color/palette"
	"image/draw"
	"image/gif"
	"io"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/reports"
)

func (r *simulateRun) result() *Result {
	trajectory := reports.NewTable("trajectory", lists.Map(r.columns(), reports.Float)...)
	for _, s := range r.samples {
		trajectory.Add(cellsOf(s.row)...)
	}
	out := &Result{Description: "The equations were integrated with error control by the Dormand-Prince 5(4) pair, changing to a Rosenbrock " +
		"method (up to 128 unknowns) or a Runge-Kutta-Chebyshev method wherever stability and not accuracy limited the step."}
	if r.simulation.stepping.Map {
		out.Description = "The map was iterated."
	}
	out.addTable(trajectory)
	if len(r.samples) == 0 || r.integrator == nil {
		return out
	}
	in, last := r.integrator, r.samples[len(r.samples)-1].row
	out.record("tolerance", r.options.Tolerance)
	out.record("time", r.options.Time)
	out.record("noise", *r.options.Noise)
	out.record("steps", in.Steps)
	out.Summary = fmt.Sprintf("%d steps and %d evaluations; %d rows in the table trajectory. At time %.6g:\n",
		in.Steps, in.Evaluations, len(r.samples), last[0])
	for i, name := range r.columns()[1:min(len(last), 13)] {
		out.Summary += fmt.Sprintf("  %-10s %.6g\n", name, last[i+1])
	}
	if in.Resets > 0 {
		out.record("events", in.Resets)
		out.Summary += fmt.Sprintf("Events on the way: %d.\n", in.Resets)
	}
	addArray(out, "state", r.values(in.X), r.simulation.shape...)
	out.addFigure("trajectory", r.trajectoryFigure)
	if frames := slices.DeleteFunc(slices.Clone(r.samples), func(s simulateSample) bool { return len(s.picture) == 0 }); len(frames) > 0 {
		out.addFigure("snapshots", func() (reports.Figure, error) { return simulateSnapshots(frames, r.simulation.key) })
		out.addFile("animation.gif", func(w io.Writer) error { return simulateAnimation(w, frames) })
	}
	if r.simulation.finish != nil {
		r.simulation.finish(out, trajectory, in.X)
	}
	return out
}

// trajectoryFigure plots the first few columns against time.
func (r *simulateRun) trajectoryFigure() (reports.Figure, error) {
	names := r.columns()
	column := func(i int) []float64 { return lists.Map(r.samples, func(s simulateSample) float64 { return s.row[i] }) }
	var panels []reports.Panel
	for i := 1; i < min(len(names), 9); i++ {
		curve, axis := reports.Curve{X: column(0), Y: column(i)}, reports.Axis{Label: r.job.label(names[i])}
		if i == 2 && slices.Max(curve.Y) > 0 {
			axis.Scale = reports.Log
		}
		panels = append(panels, reports.Panel{X: reports.Axis{Label: "time"}, Y: axis, Aspect: 0.5, Layers: []reports.Layer{curve}})
	}
	return reports.Grid(2, panels...), nil
}

func simulateSnapshots(frames []simulateSample, key []reports.Panel) (reports.Figure, error) {
	count := min(len(frames), 6)
	panels := make([]reports.Panel, count)
	for i := range panels {
		frame := frames[i*(len(frames)-1)/max(count-1, 1)]
		img, err := frame.image()
		if err != nil {
			return reports.Figure{}, err
		}
		panels[i] = cortexplot.Picture(fmt.Sprintf("time %.6g, rms %.3g", frame.row[0], frame.row[1]), img)
	}
	fig := reports.Grid(3, panels...)
	fig.Thumbnails = key
	if key == nil {
		fig.Thumbnails = cortexplot.HeatKey()
	}
	return fig, nil
}

func simulateAnimation(w io.Writer, frames []simulateSample) error {
	var animation gif.GIF
	for _, frame := range frames {
		img, err := frame.image()
		if err != nil {
			return err
		}
		paletted, ok := img.(*image.Paletted)
		if !ok {
			paletted = image.NewPaletted(img.Bounds(), palette.Plan9)
			draw.FloydSteinberg.Draw(paletted, img.Bounds(), img, img.Bounds().Min)
		}
		animation.Image, animation.Delay = append(animation.Image, paletted), append(animation.Delay, 10)
	}
	animation.Delay[len(frames)-1] = 100
	return gif.EncodeAll(w, &animation)
}
