package main

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"slices"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/internal/numeric/fft"
	"github.com/bifurc/bifurc/internal/numeric/timestep"
	"github.com/bifurc/bifurc/reports"
)

// A simulator is a model that can be integrated in time.
type simulator interface {
	simulation(ctx context.Context, j *job, o simulateOptions) (*simulation, error)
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

	// columns name the numbers that observe adds to each row of the trajectory, after time, rms and speed.
	columns []string
	observe func(x []float64, time float64) []float64
	// picture draws a state, always at one size, for the snapshots and the animation. An *image.Paletted keeps its colours.
	picture func(x []float64) image.Image
	// fit converts a saved array of another size to a state, or returns nil if it cannot.
	fit func(a arrayfile.Array) []float64
	// onTorus says that the model has used simulateOptions.phase.
	onTorus bool
	// finish adds the model's own tables, figures and lines of summary. x is the last state.
	finish func(r *result, trajectory *reports.Table, x []float64)
}

// simulateOptions are the flags of simulate. Those not given are NaN, 0, "" or nil.
type simulateOptions struct {
	duration, noise, tolerance float64
	phase                      []float64
	samples, frames, states    int
	seed                       uint64
	from                       string
}

const (
	simulateMaxSamples = 1_000_000
	simulateMaxFrames  = 2000
)

func init() {
	register(command{
		name: "simulate", args: "MODEL", summary: "Integrate a model in time", takesModel: true, resumable: true, opensDir: true,
		help: `Integrates the model from seeded noise, or from a state saved as .npy, with error control. When the state only
drifts, as a pattern does along a perturbed torus, a stiff method takes over and the steps grow with the time scale.

The table trajectory has the time, the root mean squares of the state (rms) and of its derivative (speed), and columns
of the model's own. With --out there are also the last state as state.npy, snapshots, and an animated GIF.`,
		example: `bifurc simulate field --set sigma=1.06 --set grid=auto --out hexagons
bifurc simulate pinwheel --set lattice=hexagonal --set cells=1 --phase 1,0.5 --out drift`,
		tables:  []string{"trajectory", "hypercolumns"},
		outputs: []string{"state.npy", "states/*.npy", "animation.gif", "trajectory.*", "snapshots.*", "planform.*", "torus.*", "winners.*", "nodes.npy"},
		setup:   simulateFlags,
	})
}

func simulateFlags(fs *pflag.FlagSet) runFunc {
	o := simulateOptions{duration: math.NaN(), noise: math.NaN(), tolerance: math.NaN()}
	optional := func(target *float64, name, usage string) {
		value := numberFlag(fs, name, 0, usage)
		flag := fs.Lookup(name)
		inner := flag.Value
		flag.DefValue, flag.Value = "", &textFlag{
			kind: "NUMBER",
			set:  func(s string) error { err := inner.Set(s); *target = *value; return err },
			text: func() string {
				if math.IsNaN(*target) {
					return ""
				}
				return inner.String()
			},
		}
	}
	optional(&o.duration, "time", "how long to integrate (default: the model's own)")
	fs.IntVar(&o.samples, "samples", 0, "record `N` rows after the first, evenly spaced in time (default 200, or the model's own)")
	fs.StringVar(&o.from, "from", "", "start from the state in `FILE`, a .npy or CSV array")
	phase := numbersFlag(fs, "phase", nil, "for pinwheel: start on the unperturbed torus at this phase")
	optional(&o.noise, "noise", "standard deviation of the noise added to the start (default: the model's own; 0 with --from or --phase)")
	fs.Uint64Var(&o.seed, "seed", 1, "seed `N` of the noise")
	optional(&o.tolerance, "tolerance", "error allowed in one step, relative and absolute (default 1e-6, or the model's own)")
	fs.IntVar(&o.frames, "frames", 50, "with --out: draw `N` pictures after the first; 0 draws none")
	fs.IntVar(&o.states, "states", 0, "with --out: also save `N` states on the way, in the folder states")
	return func(ctx context.Context, j *job) (*result, error) {
		o.phase = *phase
		if err := o.check(fs.Changed("samples")); err != nil {
			return nil, err
		}
		return runSimulate(ctx, j, o)
	}
}

func (o simulateOptions) check(samplesGiven bool) error {
	switch {
	case o.duration <= 0 || o.duration > 1e300:
		return usagef("--time must be positive")
	case o.noise < 0:
		return usagef("--noise must not be negative")
	case o.tolerance < 1e-13 || o.tolerance > 0.1:
		return usagef("--tolerance must be from 1e-13 to 0.1")
	case samplesGiven && (o.samples < 1 || o.samples > simulateMaxSamples):
		return usagef("--samples must be from 1 to %d", simulateMaxSamples)
	case min(o.frames, o.states) < 0 || max(o.frames, o.states) > simulateMaxFrames:
		return usagef("--frames and --states must be from 0 to %d", simulateMaxFrames)
	case len(o.phase) > 2:
		return usagef("--phase takes two numbers, or one for stripes")
	case o.phase != nil && o.from != "":
		return usagef("--phase and --from both give the start: use one of them")
	}
	return nil
}

// complete fills in the flags that were not given.
func (o *simulateOptions) complete(s *simulation) {
	if math.IsNaN(o.duration) {
		o.duration = s.duration
	}
	if math.IsNaN(o.noise) {
		if o.noise = s.noise; o.from != "" || o.phase != nil {
			o.noise = 0
		}
	}
	if math.IsNaN(o.tolerance) {
		if o.tolerance = s.tolerance; s.tolerance == 0 {
			o.tolerance = 1e-6
		}
	}
	if o.samples == 0 {
		if o.samples = s.samples; s.samples == 0 {
			o.samples = 200
		}
	}
}

func runSimulate(ctx context.Context, j *job, o simulateOptions) (*result, error) {
	m, err := modelAs[simulator](j)
	if err != nil {
		return nil, err
	}
	s, err := m.simulation(ctx, j, o)
	if err != nil {
		return nil, err
	}
	if o.phase != nil && !s.onTorus {
		return nil, usagef("--phase applies to the model pinwheel only")
	}
	o.complete(s)
	x, startDigest, err := s.initialState(o)
	if err != nil {
		return nil, badInput(err)
	}
	settings := j.settings()
	if o.from != "" {
		settings.Inputs["from"] = startDigest
	}
	if err := j.openDir(settings); err != nil {
		return nil, err
	}
	if len(x) >= 1<<20 {
		// Nearly all the heap is tables that live to the end; by default garbage could double it.
		debug.SetGCPercent(20)
	}
	run := &simulateRun{job: j, simulation: s, options: o}
	err = run.integrate(ctx, x)
	if errors.Is(err, timestep.ErrBlowUp) {
		err = fmt.Errorf("the integration stopped %w", err)
	}
	return run.result(), err
}

// initialState returns the start with its noise, and the digest of the file that it is from.
func (s *simulation) initialState(o simulateOptions) (x []float64, fileDigest string, err error) {
	size := 1
	for _, n := range s.shape {
		size *= n
	}
	x = make([]float64, size)
	copy(x, s.start)
	if o.from != "" {
		// A state of this model is read however large it is.
		a, err := arrayfile.Read(o.from, 8*int64(size)+1<<16)
		if err != nil {
			return nil, "", err
		}
		if i := slices.IndexFunc(a.Values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
			return nil, "", fmt.Errorf("%s: value %d of the state is missing or not finite", o.from, i+1)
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
			return nil, "", fmt.Errorf("%s: the array has shape %v, but a state of this model has shape %v", o.from, a.Shape, s.shape)
		}
	}
	rng := rand.New(rand.NewPCG(o.seed, 0))
	for i := range x {
		x[i] += o.noise * rng.NormFloat64()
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
