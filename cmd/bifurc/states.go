package main

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/study"
)

func init() {
	register(command{
		name: "states", args: "[MODEL]", takesModel: true, defaultModel: "field", resumable: true,
		summary: "Search for the equilibria at the model's own parameter values",
		help: `Lists one state of each kind that the model's symmetry tells apart, whether or not a branch connects it to the
others. It tries single waves, pairs and resonant triads near the critical circle, deflated Newton in fixed-point
spaces, and time stepping from seeded noise. The table searched says what was tried: there may be other states.

With --out there are also a gallery, and each state as states/state-N.npy.`,
		example: `bifurc states --set sigma=1.06 --set cells=4 --stable --out patterns
bifurc states examples/wilson-cowan.ode`,
		tables:  []string{"states", "spectrum", "searched", "conserved"},
		outputs: []string{"states.*", "states/*.npy", "equations/*"},
		setup:   statesFlags,
	})
}

func statesFlags(fs *pflag.FlagSet) runFunc {
	var o study.StatesOptions
	fs.BoolVar(&o.Stable, "stable", false, "list only the states that have no unstable mode, which is faster")
	runs := fs.Int("runs", 0, "run `N` simulations from noise, and start Newton's method as often in proportion (default: 32 for a small model, down to 2 for a large one)")
	limit := fs.Int("limit", 0, "try at most `N` planforms of each kind, and take at most N states from one space (default 2000 and 200)")
	fs.Uint64Var(&o.Seed, "seed", 0, "seed `N` of the random starts")
	fs.StringVar(&o.Param, "param", "", "for a domain that is fitted to the first instability: the `NAME` of the parameter that leads to it")
	return func(ctx context.Context, j *job) (*result, error) {
		o.Runs, o.Limit = asked(fs, "runs", *runs), asked(fs, "limit", *limit)
		return j.studied(study.States(ctx, j.model, o, j.studySettings()))
	}
}

// searchFlag is the flag --search of a diagram.
func searchFlag(o *study.DiagramOptions) *textFlag {
	var given string
	return &textFlag{
		kind: "V1,V2|auto",
		set: func(text string) (err error) {
			given, o.Search, o.SearchAuto = text, nil, text == "auto"
			if !o.SearchAuto {
				o.Search, err = param.Numbers(text)
			}
			return err
		},
		text: func() string { return given },
	}
}
