package study

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/spatial"
)

// savedFrames is the number of equally spaced instants at which a wave is saved. It is a multiple of every number of parts
// that the shortest waves of a lattice have.
const savedFrames = 24

// A waveCell is the problem of a branch of waves.
type waveCell interface {
	Moments(x []float64) (means, deviations []float64)
	Speed(period float64) float64
	State(x []float64) (*spatial.Problem, []float64)
}

// followWaves adds the branches of waves that leave the uniform state of a spatial System.
func (run *diagramRun) followWaves(ctx context.Context, j *job, d spatial.Domain) error {
	run.extra = append(run.extra, "period", "speed")
	extremes, multipliers := run.cycleTables()
	run.out.addTable(extremes, multipliers)
	if j.outgrown() {
		return nil
	}
	hopfs, places := run.waveOnsets(j)
	count, settings := 0, run.cycleSettings()
	settings.Depth, settings.Threads = 0, run.settings.Threads
	settings.Progress = func(continuation.Cycle) { count++; j.progress(count, 0, "waves") }
	branches, err := continuation.Cycles(ctx, run.Branches[0].Problem, hopfs, settings)
	for _, b := range withoutRefused(j, branches, hopfs, places) {
		index, row := len(run.rows), run.branchFrom(places[b.Origin], b.Name)
		row.end, row.isotropy = string(b.End), b.Isotropy
		if b.Err != nil {
			row.end, err = failure(b.Err), errors.Join(err, fmt.Errorf("branch %d: %w", index, b.Err))
		}
		cell, _ := b.Problem.(waveCell)
		for k, c := range b.Cycles {
			p, ranges := wavePoint(cell, c)
			row.points = append(row.points, p)
			extremes.Add(append([]any{index, k, c.P, c.Period, c.Intervals}, ranges...)...)
			for _, m := range c.Multipliers {
				multipliers.Add(index, k, real(m), imag(m))
			}
			if c.Special != nil || c.End != "" {
				run.out.addFile(fmt.Sprintf("states/branch-%d-point-%d.npy", index, k), func(w io.Writer) error { return writeWave(w, cell, c) })
			}
		}
		run.addRow(row, b.Doubts)
		run.addMotion(index, len(b.Cycles), func(k int, phase float64) (reports.Pattern, error) {
			problem, x := cell.State(b.Cycles[k].At(phase * b.Cycles[k].Period))
			return pictureOn(d, problem, x, pictureSide), nil
		})
	}
	run.out.record("cycle_tolerance", run.options.CycleTolerance)
	run.out.Description += " Waves were computed within their symmetry in space and time, by Radau collocation of degree 4 and GMRES. " +
		"Their Floquet multipliers on the whole domain were found by Arnoldi's method, for each Bloch vector."
	return err
}

// waveOnsets returns the Hopf points of the first branch that the rule for switching picks, counted from its more stable end.
func (run *diagramRun) waveOnsets(j *job) (hopfs []continuation.Point, places []place) {
	all, where := run.hopfPoints()
	first, s := run.Branches[0].Points, run.settings
	if len(first) > 0 && first[len(first)-1].Unstable < first[0].Unstable {
		slices.Reverse(all)
		slices.Reverse(where)
	}
	onPatterns, passed := 0, 0
	for i, p := range all {
		switch {
		case where[i].branch > 0:
			onPatterns++
		case s.Where != nil && !s.Where(p) || s.Switch > 0 && len(hopfs) >= s.Switch:
			passed++
		default:
			hopfs, places = append(hopfs, p), append(places, where[i])
		}
	}
	if onPatterns > 0 {
		j.warnf("--cycles leaves out the hopf points of patterns (%d): waves are followed from uniform states only", onPatterns)
	}
	if passed > 0 {
		run.notes = append(run.notes, fmt.Sprintf("Hopf points of branch 0 from which no waves were followed: %d; see --switch.", passed))
	}
	if len(all) == 0 {
		run.notes = append(run.notes, "There is no Hopf point from which to follow waves.")
	}
	return hopfs, places
}

// wavePoint gives a wave the columns of a pattern, averaged over time too. It also returns the least and the greatest
// value that each has at any instant.
func wavePoint(cell waveCell, c continuation.Cycle) (diagramPoint, []any) {
	// Boole's rule goes with the five times of each interval of the mesh.
	boole := []float64{7, 32, 12, 32, 7}
	fields, _ := cell.Moments(c.X)
	n, times := len(fields), c.Times()
	sums, swing := make([]float64, 2*n+1), 0.0
	lowest, highest := slices.Repeat([]float64{math.Inf(1)}, len(sums)), slices.Repeat([]float64{math.Inf(-1)}, len(sums))
	for start := 0; start+1 < len(times); start += len(boole) - 1 {
		for k, weight := range boole {
			weight *= (times[start+len(boole)-1] - times[start]) / (90 * c.Period)
			means, deviations := cell.Moments(c.At(times[start+k]))
			var values []float64
			for i, mean := range means {
				values = append(values, mean, math.Hypot(mean, deviations[i]))
			}
			for i, v := range append(values, deviations[0]) {
				lowest[i], highest[i] = min(lowest[i], v), max(highest[i], v)
				if i%2 == 1 {
					v *= v
				}
				sums[i] += weight * v
			}
			// Squares about the first mean keep their digits where the wave is small beside it.
			swing += weight * (deviations[0]*deviations[0] + (means[0]-fields[0])*(means[0]-fields[0]))
		}
	}
	p := pointOf(c.Point)
	p.rms = 0
	for i := range n {
		p.rms += sums[2*i+1] / float64(n)
		sums[2*i+1] = math.Sqrt(sums[2*i+1])
	}
	p.rms, sums[2*n] = math.Sqrt(p.rms), math.Sqrt(max(0, swing-(sums[0]-fields[0])*(sums[0]-fields[0])))
	p.values = append(sums, c.Period)
	if speed := cell.Speed(c.Period); !math.IsNaN(speed) {
		p.values = append(p.values, speed)
	}
	var ranges []any
	for i := range lowest {
		ranges = append(ranges, lowest[i], highest[i])
	}
	return p, ranges
}

// writeWave writes the states at equal times through the period, each laid out as a pattern is.
func writeWave(w io.Writer, cell waveCell, c continuation.Cycle) error {
	var data []float64
	var shape []int
	for frame := range savedFrames {
		problem, x := cell.State(c.At(c.Period * float64(frame) / savedFrames))
		var values []float64
		values, shape = problem.Save(x)
		data = append(data, values...)
	}
	return rundir.WriteArray(w, data, append([]int{savedFrames}, shape...)...)
}
