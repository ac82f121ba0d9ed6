package main

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/study"
)

func init() {
	register(command{
		name: "tuning", args: "[MODEL]", takesModel: true, defaultModel: "sphere",
		summary: "Find a hypercolumn's steady response to a stimulus, and its tuning curves",
		help: `The table state gives the phase, the angular radius theta_c of the active cells, the gain and the
stability. The phase is uniform or marginal with no bias (eps = 0), broad or narrow with one, and
divergent if there is no steady state to settle on. Two populations can also be oscillating.

With the parameter frequency the stimulus is a grating seen through the receptive fields, and with
mask it is a plaid of two gratings.`,
		example: `bifurc tuning
bifurc tuning --set w0=-2 --set w1=1 --set eps=0.4 --set theta=pi/3 --out narrow
bifurc tuning --set rate=sigmoid --set w0=-2 --set w1=1 --set eps=0.01
bifurc tuning --set frequency=2 --table encoding`,
		tables:  []string{"state", "eigenvalues", "populations", "orientation", "frequency", "phases", "encoding", "feedback", "suppression"},
		outputs: []string{"tuning.*", "phases.*", "receptive.*", "suppression.*", "surface.npy"},
		setup: func(fs *pflag.FlagSet) runFunc {
			points := fs.Int("points", 181, "sample each tuning curve at `N` points")
			receptive := fs.Bool("receptive", false, "add the encoding of spatial frequency and the feedback kernel, as the parameter frequency does")
			return func(ctx context.Context, j *job) (*result, error) {
				o := study.TuningOptions{Points: asked(fs, "points", *points), Receptive: *receptive}
				return j.studied(study.Tuning(ctx, j.model, o, j.studySettings()))
			}
		},
	})
}
