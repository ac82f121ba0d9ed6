package main

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/study"
)

func init() {
	register(command{
		name: "balloon", args: "MODEL", takesModel: true,
		summary: "Map where a pattern is stable on the infinite plane",
		help: `At each value of a parameter it finds the wavenumbers at which stripes, spots or hexagons are stable
against every Bloch vector. The table bands has those intervals. The table boundaries has their ends, each
with its kind and critical Bloch vector, and the Eckhaus and zigzag boundaries of stripes wherever they lie.`,
		example: `bifurc balloon field --pattern hexagons --out hexagons
bifurc balloon examples/swift-hohenberg.pde --set nu=0 --range 0:0.3 --at 0.2 --table boundaries`,
		tables:  []string{"boundaries", "bands"},
		outputs: []string{"balloon.*"},
		setup: func(fs *pflag.FlagSet) runFunc {
			pattern := choiceFlag(fs, "pattern", "stripes", []string{"stripes", "spots", "hexagons"}, "the pattern; hexagons are sought with both signs")
			name := fs.String("param", "", "the `NAME` of the parameter to vary")
			bounds := rangeFlag(fs, "range", "the bounds of that parameter")
			rows := fs.Int("rows", 13, "take `N` evenly spaced values of it, and more where a band closes")
			at := numbersFlag(fs, "at", nil, "take these values too")
			return func(ctx context.Context, j *job) (*result, error) {
				o := study.BalloonOptions{Pattern: *pattern, Param: *name, Range: *bounds, Rows: asked(fs, "rows", *rows), At: *at}
				return j.studied(study.Balloon(ctx, j.model, o, j.studySettings()))
			}
		},
	})
}
