package study

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
)

func (run *savedRun) writePage(w io.Writer, tables []*reports.Table, digits int) error {
	page := reports.Page{Title: run.title(), Tables: tables, Digits: digits}
	page.Paragraphs = append([]string{run.methods(reports.Plain)}, lists.Map(run.references(), (*reference).String)...)
	if run.isDiagram() {
		err := run.addExplorer(&page)
		if err != nil {
			return usagef("%s: %w", run.dir, err)
		}
	}
	for _, name := range run.Files {
		if base, ok := strings.CutSuffix(name, ".svg"); ok && (base != "diagram" || page.Diagram == nil) {
			svg, err := run.readFile(name)
			if err != nil {
				return badInput(err)
			}
			page.Figures = append(page.Figures, reports.PageFigure{Name: base, SVG: svg})
		}
	}
	return page.WriteHTML(w)
}

// addExplorer gives a page the run's own diagram, with the details of each point and the other axes that it can have.
func (run *savedRun) addExplorer(page *reports.Page) error {
	var o PlotPanel
	drawn, err := run.draw(&o)
	if err != nil {
		return err
	}
	d, painter := drawn.source, new(plotter)
	drawn.name("", "", false)
	d.spectrum, d.multipliers = run.indexed("spectrum", new(error)), run.indexed("multipliers", new(error)) // either may be missing
	page.Diagram = &reports.Diagram{Parameter: drawn.x, Measure: drawn.y, Onset: d.onset(false)}
	for _, s := range drawn.series {
		painter.paint(&s)
		page.Diagram.Branches = append(page.Diagram.Branches, s.Branch)
	}
	details := make([][]*reports.Detail, len(d.branches))
	for i, b := range d.branches {
		details[i], err = d.details(b)
		if err != nil {
			return err
		}
	}
	page.Detail = func(branch, point int) *reports.Detail {
		if branch >= len(details) { // a prediction
			return nil
		}
		return details[branch][point]
	}
	for _, q := range d.quantities() {
		offered := reports.Quantity{Label: q.label, X: strings.EqualFold(q.name, o.X), Y: strings.EqualFold(q.name, o.Y)}
		for _, b := range d.branches {
			values, lower := d.along(b, q)
			offered.Values, offered.Lower = append(offered.Values, values), append(offered.Lower, lower)
		}
		if d.worthOffering(q.name, offered) {
			page.Quantities = append(page.Quantities, offered)
		}
	}
	return nil
}

// worthOffering leaves out of the page's menus what only numbers the points or belongs to single ones, and the
// variables of a large system beyond the first few.
func (d *savedDiagram) worthOffering(name string, q reports.Quantity) bool {
	const mostColumns = 40
	k := d.points.find(name)
	early := k >= 0 && (k < mostColumns || k >= d.points.find("period") && d.points.find("period") >= 0)
	counts := slices.Contains([]string{"branch", "point", "neutral", "undecided"}, name)
	valued := slices.ContainsFunc(slices.Concat(q.Values...), func(v float64) bool { return !math.IsNaN(v) })
	return q.X || q.Y || valued && (early && !counts || strings.HasSuffix(name, "frequency") && d.cycles.Len() > 0)
}

// details returns what the page shows of each point of a branch. The parent's point has none here.
func (d *savedDiagram) details(b drawnBranch) (details []*reports.Detail, err error) {
	pictures, err := d.pictures(b.index)
	orbits, orbitsErr := d.stack(orbitsFile(b.index), 3)
	for _, at := range b.places {
		if at.branch != b.index {
			details = append(details, nil)
			continue
		}
		facts := d.points
		if d.special.rows[at] != nil {
			facts = d.special
		}
		name := d.points.columns[1]
		detail := &reports.Detail{
			Title: fmt.Sprintf("%s at %s = %.10g", b.tabled, cmp.Or(name.Spelling, name.Name), d.points.value(at, d.parameter)),
			Facts: reports.NewTable("", facts.columns...),
		}
		detail.Facts.Add(runtable.Row(facts.Table, facts.rows[at][0])...)
		if at.point < len(pictures) {
			detail.Motion = pictures[at.point]
		}
		if at.point < len(orbits.slices) {
			detail.Orbit = d.orbit(orbits.slices[at.point], orbits.shape[1])
		} else if d.cycles.rows[at] != nil && pictures == nil {
			detail.Orbit = d.savedOrbit(at)
		}
		detail.Multipliers = lists.Map(d.multipliers.rows[at], d.multipliers.complex)
		for _, i := range d.spectrum.rows[at] {
			if detail.Multipliers == nil {
				detail.Spectrum = append(detail.Spectrum, reports.Eigenvalue{Value: d.spectrum.complex(i), Multiplicity: d.spectrum.int(i, "multiplicity")})
			}
		}
		details = append(details, detail)
	}
	return details, cmp.Or(err, orbitsErr)
}

func (t tableReader) complex(row int) complex128 {
	return complex(t.cell(row, "real").Float(), t.cell(row, "imag").Float())
}

// orbit makes a table of rows that hold the time and the first variables.
func (d *savedDiagram) orbit(values []float64, width int) *reports.Table {
	variables := d.points.columns[d.points.find("leading")+1:]
	columns := append([]reports.Column{reports.Float("time")}, variables[:min(width-1, orbitVariables, len(variables))]...)
	for k := range columns {
		columns[k].Kind = reports.KindFloat
	}
	t := reports.NewTable("orbit", columns...)
	for row := range slices.Chunk(values, width) {
		t.Add(cellsOf(row[:len(columns)])...)
	}
	return t
}

// savedOrbit returns a cycle from its saved state, which is all that a run of the first release has, or nil.
func (d *savedDiagram) savedOrbit(at place) *reports.Table {
	s, err := d.stack(at.stateFile(), 2)
	if err != nil || s.slices == nil {
		return nil
	}
	return d.orbit(slices.Concat(s.slices...), s.shape[0])
}
