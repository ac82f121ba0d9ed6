package study

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bifurc/bifurc/internal/engine"
	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/internal/numeric/timestep"
	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/spatial"
)

const (
	// relativeNoise is the default, as a part of the smallest uniform value that is not zero, or of 1. It keeps
	// concentrations positive.
	relativeNoise = 0.01
	// tailMargin is the factor by which a run's tail may exceed that of its pilot. Defects are sharper than patterns.
	tailMargin = 30
)

// A spatialRun is a System on its grid.
type spatialRun struct {
	engine.Evolution
	*posedSystem
	noise, tolerance float64
}

func (m *pdeModel) simulation(ctx context.Context, j *job, o SimulateOptions) (*simulation, error) {
	p, err := m.poseAt(ctx, j, o.Param)
	if err != nil {
		return nil, err
	}
	uniform := p.system.Initial()
	s := &simulation{duration: firstOption(m.source, 1000, "total"), noise: relativeNoise}
	for _, v := range uniform {
		if v != 0 {
			s.noise = min(s.noise, relativeNoise*math.Abs(v))
		}
	}
	if !(s.duration > 0) && o.Time == 0 {
		return nil, usagef("%s has total=%g: give a positive --time", j.modelName, s.duration)
	}
	o.complete(s)
	run := &spatialRun{posedSystem: p, noise: cmp.Or(*o.Noise, s.noise), tolerance: o.Tolerance}
	err = run.makeGrid(ctx, j, o)
	if err != nil {
		return nil, err
	}
	s.field, s.shape, s.values = run.Rate, stateShape(len(uniform), p.domain), run.Values
	s.stepping = timestep.Settings{Implicit: run.Implicit, Absolute: o.Tolerance * min(1, run.noise/relativeNoise)}
	s.extend = run.Spectrum
	if o.From == "" {
		s.extend = func([]float64) []float64 { return run.Noisy(uniform, *o.Noise, o.Seed) }
	}
	for _, name := range p.system.Fields() {
		s.columns = append(s.columns, "mean_"+name, "rms_"+name)
	}
	s.columns, s.observe, s.picture = append(s.columns, "tail"), run.observe, run.picture
	s.fit = func(a arrayfile.Array) []float64 { return run.fit(j, a) }
	s.finish = func(r *Result, trajectory *reports.Table, x []float64) { run.finish(j, r, trajectory, x) }
	return s, nil
}

// stateShape is that of a saved state: the fields, if there are several, and then the sides.
func stateShape(fields int, d spatial.Domain) []int {
	points := door.Points(d)
	shape := []int{fields, points[0], points[1]}
	if d.Lattice == spatial.Line {
		shape = shape[:2]
	}
	if fields == 1 {
		shape = shape[1:]
	}
	return shape
}

// pointsOf returns the grid of a saved state, if its shape suits the fields and the lattice.
func (p *posedSystem) pointsOf(a arrayfile.Array) (points [2]int, ok bool) {
	fields, sides := len(p.system.Fields()), 2
	if p.domain.Lattice == spatial.Line {
		sides = 1
	}
	shape := a.Shape
	if len(shape) > sides && shape[0] == fields {
		shape, fields = shape[1:], 1
	}
	if len(shape) == 2 && sides == 1 && shape[1] == 1 {
		shape = shape[:1]
	}
	points[1] = 1
	copy(points[:], shape)
	return points, fields == 1 && len(shape) == sides && points[0] > 0 && points[1] > 0
}

// makeGrid chooses an automatic grid, which is at least that of the state to start from, and puts the System on it.
func (r *spatialRun) makeGrid(ctx context.Context, j *job, o SimulateOptions) (err error) {
	d := &r.domain
	if d.Grid == 0 {
		d.Grid, err = door.Grid(r.system, ctx, *d, o.Time, r.noise, o.Tolerance)
		if err != nil {
			return fmt.Errorf("%s: %w", j.modelName, err)
		}
		// What is wrong with the file is reported when it is read as the start.
		a, _ := arrayfile.Read(o.From, 1<<30)
		points, suits := r.pointsOf(a)
		if suits && points[0] > door.Points(*d)[0] {
			d.Grid = points[0] / (door.Points(*d)[0] / d.Grid)
		}
	}
	points := door.Points(*d)
	err = fits(float64(points[0])*float64(points[1])*door.EvolutionBytes(r.system), "lower cells or grid")
	if err != nil {
		return err
	}
	r.Evolution, err = door.Evolution(r.system, *d, j.Threads)
	return refusal(ctx, j, err)
}

func (r *spatialRun) fit(j *job, a arrayfile.Array) []float64 {
	points, suits := r.pointsOf(a)
	if !suits {
		return nil
	}
	j.notef("the state is interpolated from %d to %d points a side", points[0], door.Points(r.domain)[0])
	return r.Values(r.Interpolate(a.Values, points))
}

func (r *spatialRun) fields(x []float64) [][]float64 {
	values := r.Values(x)
	return slices.Collect(slices.Chunk(values, len(values)/len(r.system.Fields())))
}

func (r *spatialRun) observe(x []float64, _ float64) (row []float64) {
	for _, field := range r.fields(x) {
		row = append(row, stat.Mean(field, nil), rootMeanSquare(field))
	}
	return append(row, r.Tail(x, r.noise))
}

// picture draws the first field about its uniform value.
func (r *spatialRun) picture(x []float64) image.Image {
	field, d := r.fields(x)[0], r.domain
	floats.AddConst(-r.system.Initial()[0], field)
	if d.Lattice == spatial.Hexagonal {
		return cortexplot.Heat(field, true, r.noise/10)
	}
	const strip = 1.0 / 8
	aspect := map[string]float64{spatial.Line: strip, spatial.Square: 1, spatial.Rectangular: d.Aspect}[d.Lattice]
	return cortexplot.HeatRectangle(field, door.Points(d), aspect, r.shown(), r.noise/10)
}

// shown is the part of the periodic grid's side that is the user's domain.
func (r *spatialRun) shown() float64 {
	if r.domain.Boundary == spatial.Neumann {
		return 0.5
	}
	return 1
}

func (r *spatialRun) finish(j *job, out *Result, trajectory *reports.Table, x []float64) {
	out.Description = "The fields were expanded in Fourier modes, with products taken on a grid. The equations were integrated with error control by the " +
		"Dormand-Prince 5(4) pair, changing to a linearly implicit W-method of order 3 wherever stability and not accuracy limited the step."
	out.record("grid", r.domain.Grid)
	out.record("wavenumber", r.domain.Wavenumber)
	// A start with noise added is rough, and is let off.
	tail := 0.0
	tails, _ := trajectory.Cells("tail") // it is one of the columns
	for _, cell := range tails[(len(tails)+2)/4:] {
		tail = max(tail, cell.Float())
	}
	if tail > min(tailMargin*engine.TailFor(r.tolerance), 0.05) {
		j.warnf("a grid of %d points a side does not resolve this run: its tail of short waves reaches %.2g; try --set grid=%d",
			r.domain.Grid, tail, 2*r.domain.Grid)
	}
	if r.domain.Lattice == spatial.Line {
		out.addFigure("profile", func() (reports.Figure, error) { return r.profile(j, x) })
	}
}

// profile draws the fields on a line, in enough points to look smooth.
func (r *spatialRun) profile(j *job, x []float64) (reports.Figure, error) {
	const smooth = 1024
	d := r.domain
	d.Grid = max(d.Grid, smooth)
	fine, err := door.Evolution(r.system, d, 1)
	if err != nil {
		return reports.Figure{}, err
	}
	values := fine.Values(fine.Interpolate(r.Values(x), door.Points(r.domain)))
	length, points := float64(d.Cells)*2*math.Pi/d.Wavenumber, d.Grid
	var panels []reports.Panel
	for i, field := range slices.Collect(slices.Chunk(values, door.Points(d)[0])) {
		curve := reports.Curve{X: floats.Span(make([]float64, points+1), 0, length), Y: append(slices.Clone(field), field[0])[:points+1]}
		panels = append(panels, reports.Panel{X: reports.Axis{Label: "x", Max: length}, Y: reports.Axis{Label: j.label(r.system.Fields()[i])},
			Aspect: 0.3, Layers: []reports.Layer{curve}})
	}
	return reports.Grid(1, panels...), nil
}
