package main

import (
	"context"

	"github.com/spf13/pflag"
)

// A disperser can solve the linear problem about its uniform state. Its result has the tables critical and curve.
type disperser interface {
	dispersion(ctx context.Context, j *job, o dispersionOptions) (*result, error)
}

type dispersionOptions struct {
	points int     // on the curve, at least 2
	qMax   float64 // the largest wavenumber, or 0 for the model's choice
}

func init() {
	register(command{
		name: "dispersion", args: "MODEL", takesModel: true,
		summary: "Find where the uniform state loses stability, and to which modes",
		help: `The table critical gives the coupling mu at the first instability and the mode that grows
there. The table curve gives the marginal value of mu for each wavenumber. A model whose first
instability makes no pattern gets a warning that says why.`,
		example: "bifurc dispersion shift-twist\nbifurc dispersion shift-twist --set spread=60deg --out even",
		setup: func(fs *pflag.FlagSet) runFunc {
			points := fs.Int("points", 201, "put `N` points on the curve")
			qMax := numberFlag(fs, "q-max", 0, "end the curve at this wavenumber (default: to suit the kernel)")
			return func(ctx context.Context, j *job) (*result, error) {
				m, err := modelAs[disperser](j)
				switch {
				case err != nil:
					return nil, err
				case *points < 2 || *points > 100000:
					return nil, usagef("--points must be from 2 to 100000")
				case fs.Changed("q-max") && *qMax <= 0:
					return nil, usagef("--q-max must be positive")
				}
				return m.dispersion(ctx, j, dispersionOptions{*points, *qMax})
			}
		},
	})
}
