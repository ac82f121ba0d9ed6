package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"path/filepath"
	"strings"
	"sync"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/views/planview"
	"github.com/bifurc/bifurc/models/shifttwist"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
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
bifurc planform roll --wrap 12,7 --out spiral`,
		tables:  []string{"planforms", "planform", "contours"},
		outputs: []string{"planform.*", "cortex.*", "visual.*"},
		setup:   planformFlags,
	})
}

type planformOptions struct {
	latticeOptions
	wrap             [2]int
	wavelength, tilt float64 // tilt is NaN for the planform's own
	draw             string
	style            planview.Style
}

func planformFlags(fs *pflag.FlagSet) runFunc {
	lattice := latticeFlags(fs)
	wavelength := numberFlag(fs, "wavelength", 4, "wavelength in the cortex, in millimetres")
	tilt := numberFlag(fs, "tilt", 0, "turn the pattern in the cortex by this angle: rolls at 0 are a tunnel, at 90deg a funnel")
	wrap := fs.String("wrap", "", "in place of those two: `M1,M2` periods go round the visual field")
	retinal := choiceFlag(fs, "map", "double", []string{"single", "double"}, "the retino-cortical map, of which the double one turns orientations too")
	draw := choiceFlag(fs, "draw", "auto", []string{"auto", "contours", "regions", "shades"}, "what to draw")
	pixels := fs.Int("pixels", 900, "draw regions and shades with `N` pixels a side")
	return func(_ context.Context, j *job) (*result, error) {
		l, err := lattice()
		if err != nil {
			return nil, err
		}
		o := planformOptions{latticeOptions: l, wavelength: *wavelength, tilt: math.NaN(), draw: *draw}
		o.style = planview.Style{Smooth: *draw == "shades", Pixels: *pixels}
		if *retinal == "single" {
			o.style.Map = planforms.SingleMap
		}
		if fs.Changed("tilt") {
			o.tilt = *tilt
		}
		switch {
		case *pixels < 16 || *pixels > 8192:
			return nil, usagef("--pixels must be from 16 to 8192")
		case o.wavelength < planformFinest || o.wavelength > planforms.Circumference:
			return nil, usagef("--wavelength must be from %g to %g mm", planformFinest, planforms.Circumference)
		case fs.Changed("wrap") && (fs.Changed("wavelength") || fs.Changed("tilt")):
			return nil, usagef("--wrap fixes the wavelength and the tilt: leave those out")
		case fs.Changed("wrap"):
			if o.wrap, err = latticeIndices("wrap", *wrap); err != nil {
				return nil, err
			}
		}
		return runPlanform(j, o)
	}
}

// planformFinest is the shortest wavelength that is drawn, in millimetres.
const planformFinest = 0.5

// A planformSource is a pattern with what is known of it.
type planformSource struct {
	*planforms.Pattern
	name, vector, isotropy, digest string
	lattice                        planforms.Lattice
	wavelength, tilt               float64
}

func runPlanform(j *job, o planformOptions) (*result, error) {
	settings := j.settings()
	if len(j.args) == 0 {
		t := reports.NewTable("planforms", reports.Text("name"), reports.Text("modes"), reports.Text("lattice"), reports.Text("axial"))
		for _, e := range planview.Catalogue {
			t.Add(e.Name, e.Tuning, e.Lattice, e.Axial)
		}
		return &result{tables: []*reports.Table{t}}, j.openDir(settings)
	}
	load := planformNamed
	if strings.ContainsAny(j.args[0], `./\`) {
		load = planformState
	}
	source, err := load(j.args[0], o.latticeOptions)
	if err != nil {
		return nil, badInput(err)
	}
	if !math.IsNaN(o.tilt) {
		source.tilt = o.tilt
	}
	if o.wrap == [2]int{} {
		o.wrap[0], o.wrap[1] = source.NearestWrap(o.wavelength/source.wavelength, source.tilt)
	}
	wrapped, err := source.Wrap(o.wrap[0], o.wrap[1])
	if err != nil {
		return nil, badInput(err)
	}
	before, after := source.Periods()[0], wrapped.Periods()[0]
	change := complex(after[0], after[1]) / complex(before[0], before[1])
	wavelength, tilt := cmplx.Abs(change)*source.wavelength, cmplx.Phase(change)
	if math.Abs(tilt) < 1e-12 {
		tilt = 0
	}
	if wavelength < 0.9*planformFinest {
		return nil, usagef("--wrap gives a wavelength of %.3g mm, and the shortest that is drawn is %g mm", wavelength, planformFinest)
	}
	if source.digest != "" {
		settings.Inputs["state"] = source.digest
	}
	if err := j.openDir(settings); err != nil {
		return nil, err
	}

	o.style.Contours = o.draw == "contours" || o.draw == "auto" && source.Contoured()
	t := reports.NewTable("planform", reports.Text("name"), reports.Text("lattice"), reports.Text("fixed_vector"), reports.Text("subgroup"),
		reports.Bool("contoured"), reports.Int("m1").Math("m_1"), reports.Int("m2").Math("m_2"),
		reports.Float("period"), reports.Float("wavelength"), reports.Float("tilt"))
	t.Add(source.name, source.lattice.Kind, source.vector, source.isotropy, source.Contoured(), o.wrap[0], o.wrap[1],
		math.Hypot(after[0], after[1]), wavelength, tilt)
	r := &result{summary: fmt.Sprintf("%s on the %v: %d and %d periods go round the visual field, at a wavelength of %.4g mm and a tilt of %.4g°.",
		source.name, source.lattice, o.wrap[0], o.wrap[1], wavelength, tilt*180/math.Pi)}
	if j.out == "" {
		r.summary += "\nAdd --out DIR to write the pictures."
	}
	r.methods = "The pattern was scaled and rotated to be periodic round the cortex, and carried to the visual field by the inverse of the complex logarithm."
	side := 4 * wavelength
	if r.addTable(t); o.style.Contours {
		r.addTable(planview.Contours(wrapped, side, side))
	}
	planformFigures(r, wrapped, side, o.style)
	return r, nil
}

func planformFigures(r *result, p *planforms.Pattern, side float64, style planview.Style) {
	panels := sync.OnceValue(func() []reports.Panel {
		cortex := planview.Cortex(p, side, style)
		cortex.X.Label, cortex.Y.Label = "x (mm)", "y (mm)"
		return []reports.Panel{cortex, planview.Visual(p, style)}
	})
	r.addFigure("planform", func() (reports.Figure, error) {
		cortex, visual := panels()[0], panels()[1]
		cortex.Title, visual.Title = "cortex", "visual field"
		return reports.Grid(2, cortex, visual), nil
	})
	for i, name := range []string{"cortex", "visual"} {
		r.addFigure(name, func() (reports.Figure, error) { return reports.Grid(1, panels()[i]), nil })
	}
}

func planformNamed(name string, o latticeOptions) (planformSource, error) {
	entry, err := planview.Find(name)
	if err != nil {
		return planformSource{}, err
	}
	if o.wavevector != [2]int{} {
		return planformSource{}, usagef("--wavevector does not apply: the named planforms are those of the shortest waves")
	}
	if cmp.Or(groups.Lattice(o.lattice), entry.Lattice) == groups.Rhombic {
		o.angle = cmp.Or(o.angle, math.Pi/4)
	}
	source := planformSource{name: entry.Name, wavelength: 2 * math.Pi, tilt: entry.Tilt}
	if source.lattice, err = o.resolve(entry.Lattice); err != nil {
		return source, err
	}
	pattern, axial, err := entry.Pattern(source.lattice)
	if err != nil {
		return source, err
	}
	source.Pattern, source.vector, source.isotropy = pattern, planview.Vector(axial.Vector), axial.Isotropy.Label
	return source, nil
}

// planformState reads a state. What the flags leave open of its lattice comes from the run that saved it.
func planformState(path string, o latticeOptions) (planformSource, error) {
	a, err := arrayfile.Read(path, 1<<30)
	if err != nil {
		return planformSource{}, err
	}
	n := len(a.Shape)
	if n < 2 || n > 3 || min(a.Shape[n-2], a.Shape[n-1]) < 4 {
		return planformSource{}, fmt.Errorf("%s: the array has shape %v, but a state has shape (n1, n2) or (orientations, n1, n2), with at least 4 points a side", path, a.Shape)
	}
	fallback := groups.Square
	for _, dir := range []string{filepath.Dir(path), filepath.Join(filepath.Dir(path), "..")} {
		if record, err := rundir.Load(dir); err == nil && record.Parameters["lattice"] != "" {
			fallback = groups.Lattice(record.Parameters["lattice"])
			if o.lattice == "" && o.angle == 0 && fallback == groups.Rhombic {
				o.angle, _ = param.Number(string(record.Parameters["angle"])) // a missing angle is reported below
			}
			break
		}
	}
	source := planformSource{name: filepath.Base(path), digest: a.Digest}
	if source.lattice, err = o.resolve(fallback); err != nil {
		return source, err
	}
	periods := shifttwist.Params{Lattice: string(source.lattice.Kind), Angle: source.lattice.Angle, Cells: 1}.Periods(1)
	if source.Pattern, err = planforms.NewPattern(periods, a.Shape[n-2], a.Shape[n-1], a.Values); err != nil {
		return source, fmt.Errorf("%s: %w", path, err)
	}
	source.wavelength = source.Wavelength()
	return source, nil
}
