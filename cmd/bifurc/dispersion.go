package main

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/study"
)

func init() {
	register(command{
		name: "dispersion", args: "MODEL", takesModel: true,
		summary: "Find where the uniform state loses stability, and to which modes",
		help: `The table critical gives the coupling mu at the first instability and the mode that grows
there. The table curve gives the marginal value of mu for each wavenumber. A model whose first
instability makes no pattern gets a warning that says why.

For a .pde file, the uniform state is followed both ways from the file's value of --param to the
nearest change of stability. The table critical then has the parameter under its own name, the
wavenumber, the frequency, and the kind: turing, wave, hopf or uniform.`,
		example: "bifurc dispersion shift-twist\nbifurc dispersion shift-twist --set spread=60deg --out even",
		setup: func(fs *pflag.FlagSet) runFunc {
			points := fs.Int("points", 201, "put `N` points on the curve")
			qMax := numberFlag(fs, "q-max", 0, "end the curve at this wavenumber (default: to suit the kernel)")
			param := onsetParamFlag(fs)
			bounds := rangeFlag(fs, "range", "for .pde models: bounds of that parameter")
			return func(ctx context.Context, j *job) (*result, error) {
				o := study.DispersionOptions{Points: asked(fs, "points", *points), QMax: asked(fs, "q-max", *qMax), Param: *param, Range: *bounds}
				return j.studied(study.Dispersion(ctx, j.model, o, j.studySettings()))
			}
		},
	})
}

func onsetParamFlag(fs *pflag.FlagSet) *string {
	return fs.String("param", "", "for .pde models: look for the onset in the parameter `NAME` (default: the file's first)")
}
