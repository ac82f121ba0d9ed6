package study

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/reports"
)

// The sizes of what a run keeps for its figures and its page.
const (
	pictureSide    = 48  // of the picture of each point
	thumbnailSide  = 160 // of one point on each branch, for print
	motionFrames   = 12  // to a period of a wave
	orbitSamples   = 128 // to a period of a cycle
	orbitVariables = 12  // the first so many
)

func picturesFile(branch int) string { return fmt.Sprintf("patterns/branch-%d.npy", branch) }
func motionFile(branch int) string   { return fmt.Sprintf("patterns/motion-%d.npy", branch) }
func orbitsFile(branch int) string   { return fmt.Sprintf("patterns/orbits-%d.npy", branch) }

func thumbnailFile(at place) string {
	return fmt.Sprintf("patterns/branch-%d-point-%d.npy", at.branch, at.point)
}

func single(values []float64) []float32 {
	return lists.Map(values, func(v float64) float32 { return float32(v) })
}

// writePatterns writes an array whose last two indices are the rows and columns of the pictures that draw makes.
func writePatterns(w io.Writer, shape []int, draw func(i int) (reports.Pattern, error)) error {
	count := 1
	for _, n := range shape {
		count *= n
	}
	var data []float32
	var cols int
	for i := range count {
		picture, err := draw(i)
		if err != nil {
			return err
		}
		data, cols = append(data, single(picture.Values)...), picture.Cols
	}
	return rundir.WriteArray(w, data, slices.Concat(shape, []int{len(data) / count / cols, cols})...)
}

// addPictures adds a small picture of each point of a branch of equilibria, and a finer one of one point.
func (run *diagramRun) addPictures(r *Result, index int, b continuation.Branch) {
	r.addFile(picturesFile(index), func(w io.Writer) error {
		return writePatterns(w, []int{len(b.Points)}, func(i int) (reports.Pattern, error) { return run.plan.picture(b, b.Points[i], pictureSide) })
	})
	shown := shownPoint(len(b.Points), string(b.End))
	r.addFile(thumbnailFile(place{index, shown}), func(w io.Writer) error {
		p, err := run.plan.picture(b, b.Points[shown], thumbnailSide)
		if err != nil {
			return err
		}
		planes := single(slices.Concat(p.Values, p.Orientations))
		return rundir.WriteArray(w, planes, len(planes)/len(p.Values), len(p.Values)/p.Cols, p.Cols)
	})
}

// shownPoint is the last of a branch. One between two others is shown halfway, where it is least like either.
func shownPoint(points int, end string) int {
	if end == string(continuation.Joined) || end == string(continuation.Closed) {
		return points / 2
	}
	return points - 1
}

// addMotion adds the pictures of a branch of waves, each at phases from 0 to 1 of its period.
func (run *diagramRun) addMotion(branch, points int, picture func(point int, phase float64) (reports.Pattern, error)) {
	if points == 0 {
		return
	}
	run.out.addFile(motionFile(branch), func(w io.Writer) error {
		return writePatterns(w, []int{points, motionFrames}, func(i int) (reports.Pattern, error) {
			return picture(i/motionFrames, float64(i%motionFrames)/motionFrames)
		})
	})
}

// addOrbits adds the cycles of a branch, each as rows of the time and the first variables. The times are
// dense in a spike.
func (run *diagramRun) addOrbits(branch int, cycles []continuation.Cycle) {
	if len(cycles) == 0 || len(run.plan.variables) == 0 || !run.plan.plain() {
		return
	}
	variables := min(orbitVariables, len(run.plan.variables))
	run.out.addFile(orbitsFile(branch), func(w io.Writer) error {
		var data []float64
		for _, c := range cycles {
			for _, t := range orbitTimes(c, variables) {
				data = append(append(data, t), run.plan.observe(run.plan.problem, continuation.State{X: c.At(t), P: c.P})[:variables]...)
			}
		}
		return rundir.WriteArray(w, single(data), len(cycles), orbitSamples+1, 1+variables)
	})
}

// orbitTimes returns the times at which to draw a cycle. They are evenly spaced in a measure that is one part the count
// of the mesh's nodes, and two parts the length of the orbit in its first variables, each over its swing.
func orbitTimes(c continuation.Cycle, variables int) (chosen []float64) {
	times := c.Times()
	lengths, last := make([]float64, len(times)), c.At(times[0])
	for i, t := range times[1:] {
		x, step := c.At(t), 0.0
		for k := range min(variables, len(x), len(c.Highest)) {
			if swing := c.Highest[k] - c.Lowest[k]; swing > 0 {
				step = math.Hypot(step, (x[k]-last[k])/swing)
			}
		}
		lengths[i+1], last = lengths[i]+step, x
	}
	steps := len(times) - 1
	measure := func(i int) float64 { return float64(i)/float64(steps) + 2*lengths[i]/cmp.Or(lengths[steps], 1) }
	i := 1
	for n := range orbitSamples + 1 {
		aim := measure(steps) * float64(n) / orbitSamples
		for i < steps && measure(i) < aim {
			i++
		}
		chosen = append(chosen, times[i-1]+(times[i]-times[i-1])*(aim-measure(i-1))/(measure(i)-measure(i-1)))
	}
	return chosen
}

// addFigure records how the diagram is to be drawn, and adds the figure that [Plot] makes of the run.
func (run *diagramRun) addFigure(r *Result) {
	measure := "rms"
	if run.plotted >= 0 {
		measure = run.ownName(run.plan.variables[run.plotted])
	}
	if run.options.Plot == "" && run.needsContrast() {
		measure = contrastColumn
	}
	r.record("figure_measure", measure)
	r.record("figure_onset", run.plan.onset && run.plotted < 0 && (measure == contrastColumn || !run.movesOffZero()))
	if run.plan.picture != nil && len(run.Branches) > 0 && len(run.Branches[0].Points) > 0 {
		p, _ := run.plan.picture(run.Branches[0], run.Branches[0].Points[0], pictureSide) // an error shows when the file is written
		r.record("figure_rhombic", p.Rhombic)
		r.record("figure_aspect", p.Aspect)
	}
	r.addFigure("diagram", func() (reports.Figure, error) {
		return (&plotter{runs: map[string]*savedRun{"": r.asSaved()}}).figure(PlotOptions{PlotPanel: PlotPanel{Runs: []string{""}}})
	})
}

// movesOffZero reports whether the first branch is anything but the state 0.
func (run *diagramRun) movesOffZero() bool {
	return len(run.rows) > 0 && slices.ContainsFunc(run.rows[0].points, func(p diagramPoint) bool { return p.rms != 0 })
}

// needsContrast reports whether there are patterns whose rms is mostly that of the uniform state that they leave.
func (run *diagramRun) needsContrast() bool {
	return !run.plan.plain() && slices.Contains(run.plan.variables, contrastColumn) && len(run.rows) > 1 && run.movesOffZero()
}
