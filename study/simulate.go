package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"slices"

	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/internal/numeric/fft"
	"github.com/bifurc/bifurc/internal/numeric/timestep"
	"github.com/bifurc/bifurc/reports"
)

// A simulator is a model that can be integrated in time.
type simulator interface {
	simulation(ctx context.Context, j *job, o SimulateOptions) (*simulation, error)
}

// A simulation is what a model gives to the simulate command. The fields down to duration are required.
type simulation struct {
	field timestep.Field
	// shape is that of the state as an array.
	shape []int
	// duration, noise and tolerance are the defaults of the flags. A tolerance of 0 is 1e-6.
	duration, noise, tolerance float64
	// start is the state before noise is added; nil is zero. origin is the time at the start.
	start  []float64
	origin float64
	// samples is the default of --samples; 0 is 200.
	samples int
	// stepping has the integrator's settings, but for the tolerance. If backwards is set, origin and the time that the
	// functions here are given are minus the model's own.
	stepping  timestep.Settings
	backwards bool
	// extend appends to the start what else changes during a run. Field and observe see that too, but no file has it.
	extend func(x []float64) []float64
	// values, if set, takes what extend has made, or its derivative, back to the state as an array.
	values func(x []float64) []float64

	// wrap brings the angles of a state into one turn, for the trajectory.
	wrap func(x []float64)

	// columns name the numbers that observe adds to each row of the trajectory, after time, rms and speed.
	columns []string
	observe func(x []float64, time float64) []float64
	// picture draws a state, always at one size, for the snapshots and the animation. An *image.Paletted keeps its colours.
	picture func(x []float64) image.Image
	// key explains the colours of the pictures, if they are not those of [cortexplot.Heat].
	key []reports.Panel
	// fit converts a saved array of another size to a state, or returns nil if it cannot.
	fit func(a arrayfile.Array) []float64
	// onTorus says that the model has used SimulateOptions.phase.
	onTorus bool
	// finish adds the model's own tables, figures and lines of summary. x is the last state.
	finish func(r *Result, trajectory *reports.Table, x []float64)
}

// SimulateOptions are the flags of bifurc simulate. A zero Time, Tolerance or Samples, or a nil Noise, is the model's own.
type SimulateOptions struct {
	// Time is how long to integrate, and Tolerance the error allowed in one step.
	Time, Tolerance float64
	// From is the path of a state to start from. Phase starts the model pinwheel on its unperturbed torus instead.
	From  string
	Phase []float64
	// Noise is the standard deviation of what is added to the start.
	Noise *float64
	Seed  uint64
	// Param names the parameter whose onset sets the automatic wavenumber of a user's own System.
	Param string
	// Samples counts the rows of the trajectory after the first, Frames the pictures, and States the states that are
	// written to the store on the way.
	Samples, Frames, States int
}

const (
	simulateMaxSamples = 1_000_000
	simulateMaxFrames  = 2000
)

func (o SimulateOptions) check() error {
	switch {
	case !(o.Time >= 0 && o.Time <= 1e300):
		return usagef("--time must be positive")
	case o.Noise != nil && !(*o.Noise >= 0):
		return usagef("--noise must not be negative")
	case o.Tolerance != 0 && !(o.Tolerance >= 1e-13 && o.Tolerance <= 0.1):
		return usagef("--tolerance must be from 1e-13 to 0.1")
	case o.Samples < 0 || o.Samples > simulateMaxSamples:
		return usagef("--samples must be from 1 to %d", simulateMaxSamples)
	case min(o.Frames, o.States) < 0 || max(o.Frames, o.States) > simulateMaxFrames:
		return usagef("--frames and --states must be from 0 to %d", simulateMaxFrames)
	case len(o.Phase) > 2:
		return usagef("--phase takes two numbers, or one for stripes")
	case o.Phase != nil && o.From != "":
		return usagef("--phase and --from both give the start: use one of them")
	}
	return nil
}

// complete fills in the options that were not given.
func (o *SimulateOptions) complete(s *simulation) {
	o.Time, o.Tolerance, o.Samples = cmp.Or(o.Time, s.duration), cmp.Or(o.Tolerance, s.tolerance, 1e-6), cmp.Or(o.Samples, s.samples, 200)
	if s.stepping.Map {
		o.Time = math.Ceil(o.Time)
		o.Samples = int(min(float64(o.Samples), o.Time))
	}
	if o.From != "" || o.Phase != nil {
		o.Noise = cmp.Or(o.Noise, new(0.0))
	}
	o.Noise = cmp.Or(o.Noise, &s.noise)
}

// Simulate integrates a model in time. Its table is trajectory, and the file state.npy has the last state.
func Simulate(ctx context.Context, m *Model, o SimulateOptions, s Settings) (*Result, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	return compute(m, s, "simulate", func(j *job, m simulator) (*Result, error) {
		return withMemory(ctx, j, workload{command: "simulate"}, func() (*Result, error) { return simulate(ctx, j, m, o) })
	})
}

func simulate(ctx context.Context, j *job, m simulator, o SimulateOptions) (*Result, error) {
	s, err := m.simulation(ctx, j, o)
	if err != nil {
		return nil, err
	}
	if o.Phase != nil && !s.onTorus {
		return nil, usagef("--phase applies to the model pinwheel only")
	}
	_, chooses := m.(parameterChooser)
	if o.Param != "" && !chooses {
		return nil, usagef("--param applies to .pde files only")
	}
	o.complete(s)
	if err := fits(float64(o.Samples)*float64(3+len(s.columns))*trajectoryBytes, "lower --samples"); err != nil {
		return nil, err
	}
	x, startDigest, err := s.initialState(o)
	if err != nil {
		return nil, badInput(err)
	}
	inputs := map[string]string{}
	if o.From != "" {
		inputs["from"] = startDigest
	}
	store, err := j.open(inputs)
	if err != nil {
		return nil, err
	}
	if len(x) >= 1<<20 {
		// Nearly all the heap is tables that live to the end; by default garbage could double it.
		defer debug.SetGCPercent(debug.SetGCPercent(20))
	}
	run := &simulateRun{job: j, store: store, simulation: s, options: o, size: len(x)}
	if s.extend != nil {
		x = s.extend(x)
	}
	err = run.integrate(ctx, x)
	if errors.Is(err, timestep.ErrBlowUp) {
		err = fmt.Errorf("the integration stopped at time %.6g: %w", run.time(), timestep.ErrBlowUp)
	}
	r := run.result()
	if errors.Is(err, context.Canceled) {
		r.Summary = "The run was interrupted. " + r.Summary
	}
	return r, err
}

// initialState returns the start with its noise, and the digest of the file that it is from.
func (s *simulation) initialState(o SimulateOptions) (x []float64, fileDigest string, err error) {
	size := 1
	for _, n := range s.shape {
		size *= n
	}
	x = make([]float64, size)
	copy(x, s.start)
	if o.From != "" {
		// A state of this model is read however large it is.
		a, err := arrayfile.Read(o.From, 8*int64(size)+1<<16)
		if err != nil {
			return nil, "", err
		}
		if i := slices.IndexFunc(a.Values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
			return nil, "", fmt.Errorf("%s: value %d of the state is missing or not finite", o.From, i+1)
		}
		long := func(shape []int) []int {
			return slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
		}
		x, fileDigest = nil, a.Digest
		if len(a.Values) == size && (len(long(a.Shape)) <= 1 || slices.Equal(long(a.Shape), long(s.shape))) {
			x = a.Values
		} else if s.fit != nil {
			x = s.fit(a)
		}
		if x == nil {
			return nil, "", fmt.Errorf("%s: the array has shape %v, but a state of this model has shape %v", o.From, a.Shape, s.shape)
		}
	}
	rng := rand.New(rand.NewPCG(o.Seed, 0))
	for i := range x {
		x[i] += *o.Noise * rng.NormFloat64()
	}
	return x, fileDigest, nil
}

// simulateResample interpolates a square array of the whole domain on n × n points, or returns nil for another shape.
func simulateResample(j *job, a arrayfile.Array, n int) []float64 {
	if len(a.Shape) != 2 || a.Shape[0] != a.Shape[1] || a.Shape[0] < 4 {
		return nil
	}
	j.notef("the state is interpolated from %d to %d points a side", a.Shape[0], n)
	return fft.Resample(a.Values, a.Shape[0], n)
}

// distinctNames adds _2 to a user's names until none is that of a fixed column, or of another.
func distinctNames(names []string, fixed ...string) []string {
	out, isFixed, taken := slices.Clone(names), map[string]bool{}, map[string]bool{}
	for i, name := range slices.Concat(fixed, names) {
		taken[name], isFixed[name] = true, isFixed[name] || i < len(fixed)
	}
	for i, name := range names {
		if isFixed[name] {
			for taken[name] {
				name += "_2"
			}
			out[i], taken[name] = name, true
		}
	}
	return out
}
