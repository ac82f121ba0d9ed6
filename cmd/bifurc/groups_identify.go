package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/cmd/bifurc/internal/groupfile"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/study"
)

func init() {
	register(command{
		name: "groups identify", args: "[FILE]", opensDir: true,
		summary: "Name the wallpaper group of some generators, or of a sampled periodic field",
		help: `A generator is the image of x,y in lattice coordinates, in any basis and about any origin.
The translations x+1,y and x,y+1 are added unless --only-generators is given.

FILE is a .npy array, or a CSV file of numbers with no headings. Entry (i, j) of an m × n array is
the field at (i/m) e1 + (j/n) e2, where e1 and e2 are periods. Centres and mirrors need not lie on
the grid, and the cell may hold many repeats of the pattern.`,
		example: "bifurc groups identify --generators '-y,x; 1/2-x,1/2+y'\nbifurc groups identify field.npy --lattice hexagonal --out symmetry",
		tables:  []string{"wallpaper", "wyckoff", "centres", "axes", "fit"},
		outputs: []string{"wallpaper.*", "field.svg", "field.pdf", "field.png"},
		setup:   setupGroupsIdentify,
	})
}

type identifyOptions struct {
	generators               *[]string
	only, endpoint           *bool
	lattice                  *string
	angle, aspect, tolerance *float64
}

func setupGroupsIdentify(fs *pflag.FlagSet) runFunc {
	o := identifyOptions{
		generators: fs.StringArray("generators", nil, "isometries between semicolons, as in `'-y,x; x+1/2,-y'`; repeatable"),
		only:       fs.Bool("only-generators", false, "do not add the unit translations"),
		lattice:    choiceFlag(fs, "lattice", "square", []string{"square", "hexagonal"}, "the grid of FILE, with axes at 90° or 60°"),
		angle:      numberFlag(fs, "angle", 0, "any other angle from e1 to e2, such as 120deg"),
		aspect:     numberFlag(fs, "aspect", 0, "the length of e2 over that of e1 (default n/m, for equal spacings)"),
		tolerance:  numberFlag(fs, "tolerance", 1e-4, "the root-mean-square error allowed to a symmetry, relative to the field's variation"),
		endpoint:   fs.Bool("endpoint", false, "the last row and column of FILE repeat the first"),
	}
	return groupsRun(func(j *job, data []byte) (*study.Result, error) {
		switch {
		case (len(j.args) == 0) == (len(*o.generators) == 0):
			return nil, usagef("groups identify needs either a FILE or --generators; see \"bifurc help groups identify\"")
		case len(j.args) == 0:
			if err := groupsRefuseFlags(fs, "--generators", "lattice", "angle", "aspect", "tolerance", "endpoint"); err != nil {
				return nil, err
			}
			return o.fromGenerators()
		case fs.Changed("angle") && fs.Changed("lattice"):
			return nil, usagef("give --lattice or --angle, not both")
		case fs.Changed("angle") && !(*o.angle > 0 && *o.angle < math.Pi):
			return nil, usagef("--angle must be between 0 and pi; write degrees as 120deg")
		case fs.Changed("aspect") && *o.aspect <= 0:
			return nil, usagef("--aspect must be positive")
		}
		if err := groupsRefuseFlags(fs, "a FILE", "only-generators"); err != nil {
			return nil, err
		}
		return o.fromField(j, data)
	})
}

func (o identifyOptions) fromGenerators() (*study.Result, error) {
	var generators []groups.Isometry
	for text := range strings.SplitSeq(strings.Join(*o.generators, ";"), ";") {
		if text = strings.TrimSpace(text); text == "" {
			continue
		}
		g, err := groups.ParseIsometry(text)
		if err != nil {
			return nil, usagef("--generators: %w", err)
		}
		generators = append(generators, g)
	}
	if !*o.only {
		generators = append(generators, groups.Translation(groups.NewVec(1, 0, 1)), groups.Translation(groups.NewVec(0, 1, 1)))
	}
	return study.IdentifyGenerators(generators...)
}

// field reads the samples and gives them their cell.
func (o identifyOptions) field(j *job, data []byte) (groups.Field, error) {
	a, err := arrayfile.Decode(j.args[0], data)
	if err != nil {
		return groups.Field{}, badInput(err)
	}
	if a.Labelled {
		j.notef("The first row or column of %s rises in equal steps, and is taken for labels.", j.args[0])
	}
	f, err := groupfile.Samples(j.args[0], a)
	switch {
	case err != nil:
		return f, badInput(err)
	case groupfile.Numbered(f):
		j.warnf("the first row or column of %s counts upwards, like headings or an index; it is read as part of the field", j.args[0])
	case *o.endpoint && !groupfile.Closed(f, *o.tolerance):
		j.warnf("--endpoint leaves out the last row and column, but they differ from the first")
	case !*o.endpoint && groupfile.Closed(f, *o.tolerance):
		j.warnf("the last row and column repeat the first; if they are the same points, a period on, add --endpoint")
	}
	if *o.endpoint {
		f = groupfile.Open(f)
	}
	angle := cmp.Or(*o.angle, map[string]float64{"square": math.Pi / 2, "hexagonal": math.Pi / 3}[*o.lattice])
	aspect := cmp.Or(*o.aspect, float64(f.N[1])/float64(f.N[0]))
	f.Cell = [2][2]float64{{1, 0}, {aspect * math.Cos(angle), aspect * math.Sin(angle)}}
	return f, nil
}

func (o identifyOptions) fromField(j *job, data []byte) (*study.Result, error) {
	f, err := o.field(j, data)
	if err != nil {
		return nil, err
	}
	assumed := !slices.ContainsFunc([]string{"lattice", "angle", "aspect"}, j.flags.Changed)
	r, err := study.IdentifyField(f, study.IdentifyOptions{Tolerance: *o.tolerance, AssumedSquare: assumed})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", j.args[0], err)
	}
	return r, nil
}
