package study

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/views/planview"
	"github.com/bifurc/bifurc/models/shifttwist"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

// PlanformOptions are the flags of bifurc planform. A zero field means the default.
type PlanformOptions struct {
	LatticeOptions
	// Wavelength, in millimetres, and Tilt place the pattern in the cortex. Wrap takes their place: so many periods go
	// round the visual field.
	Wavelength float64
	Tilt       *float64
	Wrap       [2]int
	// SingleMap is the retino-cortical map that does not turn orientations.
	SingleMap bool
	// Draw is auto, contours, regions or shades. The last two have so many Pixels a side.
	Draw   string
	Pixels int
}

func (o *PlanformOptions) complete() error {
	o.Wavelength, o.Draw, o.Pixels = cmp.Or(o.Wavelength, 4), cmp.Or(o.Draw, "auto"), cmp.Or(o.Pixels, 900)
	drawings := []string{"auto", "contours", "regions", "shades"}
	switch {
	case o.Pixels < 16 || o.Pixels > 8192:
		return usagef("--pixels must be from 16 to 8192")
	case !(o.Wavelength >= planformFinest && o.Wavelength <= planforms.Circumference):
		return usagef("--wavelength must be from %g to %g mm", planformFinest, planforms.Circumference)
	case !slices.Contains(drawings, o.Draw):
		return usagef("--draw: %w", param.Unknown("value", o.Draw, drawings))
	}
	return nil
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

// Planform draws a named planform, or the state in a file, in the cortex and in the visual field. With no name it
// lists the planforms.
func Planform(name string, o PlanformOptions, s Settings) (*Result, error) {
	if err := o.complete(); err != nil {
		return nil, err
	}
	inputs := map[string]string{}
	if name == "" {
		t := reports.NewTable("planforms", reports.Text("name"), reports.Text("modes"), reports.Text("lattice"), reports.Text("axial"))
		for _, e := range planview.Catalogue {
			t.Add(e.Name, e.Tuning, e.Lattice, e.Axial)
		}
		_, err := s.open(inputs)
		return &Result{Tables: []*reports.Table{t}}, err
	}
	load := planformNamed
	if strings.ContainsAny(name, `./\`) {
		load = planformState
	}
	source, err := load(name, o.LatticeOptions)
	if err != nil {
		return nil, badInput(err)
	}
	if o.Tilt != nil {
		source.tilt = *o.Tilt
	}
	if o.Wrap == [2]int{} {
		o.Wrap[0], o.Wrap[1] = source.NearestWrap(o.Wavelength/source.wavelength, source.tilt)
	}
	wrapped, err := source.Wrap(o.Wrap[0], o.Wrap[1])
	if err != nil {
		return nil, badInput(err)
	}
	before, after := source.Periods()[0], wrapped.Periods()[0]
	change := complex(after[0], after[1]) / complex(before[0], before[1])
	wavelength, tilt := cmplx.Abs(change)*source.wavelength, cmplx.Phase(change)
	if math.Abs(tilt) < angleZero {
		tilt = 0
	}
	if wavelength < 0.9*planformFinest {
		return nil, usagef("--wrap gives a wavelength of %.3g mm, and the shortest that is drawn is %g mm", wavelength, planformFinest)
	}
	if source.digest != "" {
		inputs["state"] = source.digest
	}
	if _, err := s.open(inputs); err != nil {
		return nil, err
	}

	style := planview.Style{Smooth: o.Draw == "shades", Pixels: o.Pixels, Contours: o.Draw == "contours" || o.Draw == "auto" && source.Contoured()}
	if o.SingleMap {
		style.Map = planforms.SingleMap
	}
	t := reports.NewTable("planform", reports.Text("name"), reports.Text("lattice"), reports.Text("fixed_vector"), reports.Text("subgroup"),
		reports.Bool("contoured"), reports.Int("m1").Math("m_1"), reports.Int("m2").Math("m_2"),
		reports.Float("period"), reports.Float("wavelength"), reports.Float("tilt"))
	t.Add(source.name, source.lattice.Kind, source.vector, source.isotropy, source.Contoured(), o.Wrap[0], o.Wrap[1],
		math.Hypot(after[0], after[1]), wavelength, tilt)
	r := &Result{Summary: fmt.Sprintf("%s on the %v: %d and %d periods go round the visual field, at a wavelength of %.4g mm and a tilt of %.4g°.",
		planview.Name(source.name), source.lattice, o.Wrap[0], o.Wrap[1], wavelength, tilt*180/math.Pi)}
	r.Description = "The pattern was scaled and rotated to be periodic round the cortex, and carried to the visual field by the inverse of the complex logarithm."
	side := 4 * wavelength
	r.addTable(t)
	if style.Contours {
		r.addTable(planview.Contours(wrapped, side, side))
	}
	planformFigures(r, wrapped, side, style)
	return r, nil
}

func planformFigures(r *Result, p *planforms.Pattern, side float64, style planview.Style) {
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

func planformNamed(name string, o LatticeOptions) (planformSource, error) {
	entry, err := planview.Find(name)
	if err != nil {
		return planformSource{}, err
	}
	if o.Wavevector != [2]int{} {
		return planformSource{}, usagef("--wavevector does not apply: the named planforms are those of the shortest waves")
	}
	if cmp.Or(groups.Lattice(o.Lattice), entry.Lattice) == groups.Rhombic {
		o.Angle = cmp.Or(o.Angle, math.Pi/4)
	}
	source := planformSource{name: entry.Name, wavelength: 2 * math.Pi, tilt: entry.Tilt}
	source.lattice, err = o.resolve(entry.Lattice)
	if err != nil {
		return source, err
	}
	pattern, axial, err := entry.Pattern(source.lattice)
	if err != nil {
		return source, err
	}
	source.Pattern, source.vector, source.isotropy = pattern, planview.Vector(axial.Vector), axial.Isotropy.Label
	return source, nil
}

// runBeside returns the parameters of the run on a lattice that saved a state, or none.
func runBeside(path string) map[string]string {
	parameters := map[string]string{}
	for _, dir := range []string{filepath.Dir(path), filepath.Join(filepath.Dir(path), "..")} {
		record, err := rundir.Load(dir)
		if err == nil && record.Parameters["lattice"] != "" {
			for name, value := range record.Parameters {
				parameters[name] = string(value)
			}
			break
		}
	}
	return parameters
}

// planformState reads a state. What the flags leave open of its lattice comes from the run that saved it.
func planformState(path string, o LatticeOptions) (planformSource, error) {
	a, err := arrayfile.Read(path, 1<<30)
	if err != nil {
		return planformSource{}, err
	}
	run := runBeside(path)
	if run["boundary"] != "" {
		return planformOfFields(path, a, run)
	}
	n := len(a.Shape)
	if n < 2 || n > 3 || min(a.Shape[n-2], a.Shape[n-1]) < 4 {
		return planformSource{}, fmt.Errorf("%s: the array has shape %v, but a state has shape (n1, n2) or (orientations, n1, n2), with at least 4 points a side", path, a.Shape)
	}
	fallback := groups.Square
	if run["lattice"] != "" {
		fallback = groups.Lattice(run["lattice"])
		if o.Lattice == "" && o.Angle == 0 && fallback == groups.Rhombic {
			o.Angle, _ = param.Number(run["angle"]) // a missing angle is reported below
		}
	}
	source := planformSource{name: filepath.Base(path), digest: a.Digest}
	source.lattice, err = o.resolve(fallback)
	if err != nil {
		return source, err
	}
	periods := shifttwist.Params{Lattice: string(source.lattice.Kind), Angle: source.lattice.Angle, Cells: 1}.Periods(1)
	source.Pattern, err = planforms.NewPattern(periods, a.Shape[n-2], a.Shape[n-1], a.Values)
	if err != nil {
		return source, fmt.Errorf("%s: %w", path, err)
	}
	source.wavelength = source.Wavelength()
	return source, nil
}
