package main

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/study"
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
		outputs: []string{"state.npy", "states/*.npy", "animation.gif", "trajectory.*", "snapshots.*", "profile.*", "planform.*", "torus.*", "winners.*", "nodes.npy"},
		setup:   simulateFlags,
	})
}

func simulateFlags(fs *pflag.FlagSet) runFunc {
	var o study.SimulateOptions
	duration := optionalNumberFlag(fs, "time", "how long to integrate (default: the model's own)")
	samples := fs.Int("samples", 0, "record `N` rows after the first, evenly spaced in time (default 200, or the model's own)")
	fs.StringVar(&o.From, "from", "", "start from the state in `FILE`, a .npy or CSV array")
	phase := numbersFlag(fs, "phase", nil, "for pinwheel: start on the unperturbed torus at this phase")
	noise := optionalNumberFlag(fs, "noise", "standard deviation of the noise added to the start (default: the model's own; 0 with --from or --phase)")
	fs.Uint64Var(&o.Seed, "seed", 1, "seed `N` of the noise")
	tolerance := optionalNumberFlag(fs, "tolerance", "error allowed in one step, relative and absolute (default 1e-6, or the model's own)")
	frames := fs.Int("frames", 50, "with --out: draw `N` pictures after the first; 0 draws none")
	fs.IntVar(&o.States, "states", 0, "with --out: also save `N` states on the way, in the folder states")
	name := onsetParamFlag(fs)
	return func(ctx context.Context, j *job) (*result, error) {
		o.Time, o.Tolerance = asked(fs, "time", *duration), asked(fs, "tolerance", *tolerance)
		o.Samples, o.Phase, o.Frames = asked(fs, "samples", *samples), *phase, *frames
		o.Param = *name
		if fs.Changed("noise") {
			o.Noise = noise
		}
		if j.out == "" {
			o.Frames = min(0, o.Frames)
		}
		return j.studied(study.Simulate(ctx, j.model, o, j.studySettings()))
	}
}
