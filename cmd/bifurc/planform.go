package main

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/study"
)

func init() {
	register(command{
		name: "planform", args: "[NAME|STATE.npy]", opensDir: true,
		summary: "Draw a planform or a computed state, in the cortex and in the visual field",
		help: `NAME is a planform of Bressloff et al. (2001), Tables 3 and 4, or a form constant; with no name they are listed.
STATE.npy is a state that diagram or simulate saved, or your own array of shape (n1, n2) or (orientations, n1, n2).

To close up round the visual field, a period of the pattern must span the 96 mm of cortex exactly. The nearest such
size and tilt to those asked for is taken, and printed. The pictures are written to --out.`,
		example: `bifurc planform cobweb --out cobweb
bifurc planform even-rhombic --angle 50deg --tilt 20deg --out rhombic
bifurc planform stripes --wrap 12,7 --out spiral`,
		tables:  []string{"planforms", "planform", "contours"},
		outputs: []string{"planform.*", "cortex.*", "visual.*"},
		setup:   planformFlags,
	})
}

func planformFlags(fs *pflag.FlagSet) runFunc {
	lattice := latticeFlags(fs)
	wavelength := numberFlag(fs, "wavelength", 4, "wavelength in the cortex, in millimetres")
	tilt := numberFlag(fs, "tilt", 0, "turn the pattern in the cortex by this angle: stripes at 0 are a tunnel, at 90deg a funnel")
	wrap := fs.String("wrap", "", "in place of those two: `M1,M2` periods go round the visual field")
	retinal := choiceFlag(fs, "map", "double", []string{"single", "double"}, "the retino-cortical map, of which the double one turns orientations too")
	draw := choiceFlag(fs, "draw", "auto", []string{"auto", "contours", "regions", "shades"}, "what to draw")
	pixels := fs.Int("pixels", 900, "draw regions and shades with `N` pixels a side")
	return func(_ context.Context, j *job) (*result, error) {
		l, err := lattice()
		if err != nil {
			return nil, err
		}
		o := study.PlanformOptions{
			LatticeOptions: l, Wavelength: asked(fs, "wavelength", *wavelength), SingleMap: *retinal == "single", Draw: *draw, Pixels: asked(fs, "pixels", *pixels),
		}
		if fs.Changed("tilt") {
			o.Tilt = tilt
		}
		if fs.Changed("wrap") {
			if fs.Changed("wavelength") || fs.Changed("tilt") {
				return nil, usagef("--wrap fixes the wavelength and the tilt: leave those out")
			}
			o.Wrap, err = latticeIndices("wrap", *wrap)
			if err != nil {
				return nil, err
			}
		}
		r, err := j.studied(study.Planform(j.argument(), o, j.studySettings()))
		if r != nil && r.Figures != nil && j.out == "" {
			r.Summary += "\nAdd --out DIR to write the pictures."
		}
		return r, err
	}
}
