package main

import (
	"context"
	"errors"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/textfile"
	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/study"
)

func init() {
	register(command{
		name: "amplitude", args: "MODEL", takesModel: true,
		summary: "Derive the amplitude equation at onset, and the stability of each planform",
		help: `The coefficients are exact, slaved modes included, and come as numbers and as polynomials in the
Taylor coefficients s2, s3, ... of the rate function. Terms beyond cubic order are added when a
verdict needs them. A verdict holds near onset, against perturbations with the lattice's periods.

The table eigenvalues has the inequalities, and terms the expressions. With --out there is also the
equation in LaTeX, equation.tex, and its bifurcation diagram.

For a .pde file the onset is that of dispersion, or that of the file's own wavenumber if it has one.
The polynomials are in the parameters that do not enter the linearisation.`,
		example: `bifurc amplitude shift-twist --lattice hexagonal
bifurc amplitude shift-twist --lattice rhombic --angle 45deg
bifurc amplitude field --lattice square --wavevector 2,1 --table eigenvalues`,
		setup: amplitudeFlags,
	})
}

func amplitudeFlags(fs *pflag.FlagSet) runFunc {
	lattice := latticeFlags(fs, "line")
	name := onsetParamFlag(fs)
	order := fs.Int("order", 0, "take all terms up to degree `N` (default: as far as stability needs)")
	lambda := rangeFlag(fs, "range", "bounds of λ in the diagram of the equation; for .pde models, of --param")
	return func(ctx context.Context, j *job) (*result, error) {
		l, err := lattice()
		if err != nil {
			return nil, err
		}
		o := study.AmplitudeOptions{LatticeOptions: l, Order: asked(fs, "order", *order), Range: *lambda, Param: *name}
		r, err := j.studied(study.Amplitude(ctx, j.model, o, j.studySettings()))
		equation := r.file("equation.tex")
		if equation != nil && reports.Format(*j.format) == reports.LaTeX && j.table == "" {
			err = errors.Join(err, equation(j.stdout), textfile.Writer("\n")(j.stdout))
		}
		return r, err
	}
}

// latticeFlags declares --lattice, --angle and --wavevector, and returns the function that reads them.
func latticeFlags(fs *pflag.FlagSet, more ...string) func() (study.LatticeOptions, error) {
	kind := choiceFlag(fs, "lattice", "", append(more, "rhombic", "square", "hexagonal"), "the pattern's lattice")
	angle := numberFlag(fs, "angle", 0, "angle between the wavevectors of a rhombic lattice, such as 45deg")
	wavevector := fs.String("wavevector", "", "put the wavevector `A,B` of the dual lattice on the critical circle, for a superlattice")
	return func() (o study.LatticeOptions, err error) {
		o.Lattice, o.Angle = *kind, *angle
		if fs.Changed("angle") && o.Angle == 0 {
			return o, usagef("--angle must lie strictly between 0 and pi")
		}
		if fs.Changed("wavevector") {
			o.Wavevector, err = latticeIndices("wavevector", *wavevector)
		}
		return o, err
	}
}

// wholePair reads the value of a flag that takes two whole numbers.
func wholePair(flag, text string) (k [2]int, err error) {
	items := param.List(text)
	if len(items) != 2 {
		return k, usagef("--%s takes two whole numbers, such as 2,1", flag)
	}
	for i, item := range items {
		n, err := param.Int(item)
		if err != nil {
			return k, usagef("--%s: %w", flag, err)
		}
		k[i] = int(max(-1e6, min(1e6, n)))
	}
	return k, nil
}

// latticeIndices is wholePair for numbers that are not both zero.
func latticeIndices(flag, text string) ([2]int, error) {
	k, err := wholePair(flag, text)
	if err == nil && k == [2]int{} {
		err = usagef("--%s cannot be 0,0", flag)
	}
	return k, err
}
