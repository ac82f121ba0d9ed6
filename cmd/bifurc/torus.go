package main

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/study"
)

func init() {
	register(command{
		name: "torus", args: "[MODEL]", summary: "Find the flow and the equilibria on a perturbed torus of patterns",
		takesModel: true, defaultModel: "pinwheel",
		help: `Without long-range connections the translates of a pattern are a torus of equilibria, or a circle for stripes.
This command measures the symmetry that the connections leave, computes the drift along the torus to first order in
eps and from the full equation, and finds every equilibrium, the separatrices and the limit cycles.

If the torus does not survive eps, the equilibria are found at a smaller eps and followed from there. The column
lost_at then says which of them vanish on the way.`,
		example: `bifurc torus --out square
bifurc torus --set lattice=hexagonal --set coupling=sin --set chi=0.2`,
		tables:  []string{"symmetry", "count", "equilibria", "cycles", "first_order", "separatrices", "pattern", "pinwheels"},
		outputs: []string{"portrait.*", "planforms.*", "map.*", "equilibria/*.npy"},
		setup: func(fs *pflag.FlagSet) runFunc {
			var o study.TorusOptions
			fs.BoolVar(&o.Cortex, "cortex", false, "also count each equilibrium's unstable modes on the whole cortex of cells × cells")
			fs.BoolVar(&o.FirstOrder, "first-order", false, "stop at the first-order flow, and list its zeros uncorrected")
			return func(ctx context.Context, j *job) (*result, error) {
				o.Digits = j.digits
				return j.studied(study.Torus(ctx, j.model, o, j.studySettings()))
			}
		},
	})
}
