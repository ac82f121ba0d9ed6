package study

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"codeberg.org/sbinet/npyio/npy"

	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
)

func (run *savedRun) writePage(w io.Writer, tables []*reports.Table, digits int) error {
	page := reports.Page{Title: run.title(), Paragraphs: []string{run.methods(reports.Plain)}, Tables: tables, Digits: digits}
	if run.Command == "diagram" && run.tables != nil {
		d, err := run.loadDiagram()
		if err != nil {
			return usagef("%s: %w", run.dir, err)
		}
		page.Diagram, page.Detail = &d.Diagram, func(branch, point int) *reports.Detail { return d.details[branch][point] }
	}
	for _, name := range run.Files {
		if base, ok := strings.CutSuffix(name, ".svg"); ok && (base != "diagram" || page.Diagram == nil || run.Options["plot"] != "") {
			svg, err := run.readFile(name)
			if err != nil {
				return badInput(err)
			}
			page.Figures = append(page.Figures, reports.PageFigure{Name: base, SVG: svg})
		}
	}
	return page.WriteHTML(w)
}

// A savedDiagram is the figure of a diagram run, rebuilt from its tables, with the details of each point.
type savedDiagram struct {
	reports.Diagram
	details [][]*reports.Detail
}

func (run *savedRun) loadDiagram() (*savedDiagram, error) {
	var err error
	reader := func(name string) tableReader { return run.reader(name, &err) }
	branches, points, special, spectrum, junctions := reader("branches"), reader("points"), reader("special"), reader("spectrum"), reader("junctions")
	if err != nil || len(points.Columns()) < 2 {
		return nil, cmp.Or(err, errors.New("the table points has no parameter"))
	}
	parameter := points.Columns()[1].Name
	pointRows, specialRows, spectrumRows := points.byPoint(), special.byPoint(), spectrum.byPoint()
	doubtful := run.doubtfulPoints()
	d := &savedDiagram{Diagram: reports.Diagram{Parameter: parameter, Measure: "rms"}}

	for b := range branches.Len() {
		row := diagramBranch{name: branches.cell(b, "name").String(), parent: -1}
		var details []*reports.Detail
		for i := range junctions.Len() {
			parent, at := junctions.int(i, "branch"), pointRows[[2]int{junctions.int(i, "branch"), junctions.int(i, "point")}]
			followed := slices.Contains(strings.Fields(junctions.cell(i, "followed").String()), strconv.Itoa(b))
			if followed && row.parent < 0 && at != nil && branches.cell(b, "parent").Float() == float64(parent) {
				row.parent, details = parent, []*reports.Detail{nil} // the point belongs to the parent
				row.origin = reports.Point{Parameter: points.cell(at[0], parameter).Float(), Measure: points.cell(at[0], "rms").Float(), Kind: "branch"}
			}
		}
		patterns, patternErr := run.patterns(b)
		err = cmp.Or(err, patternErr)
		for k := 0; pointRows[[2]int{b, k}] != nil; k++ {
			key := [2]int{b, k}
			i := pointRows[key][0]
			p := diagramPoint{param: points.cell(i, parameter).Float(), rms: points.cell(i, "rms").Float()}
			p.Unstable, p.Undecided = points.int(i, "unstable"), points.int(i, "undecided")
			p.doubtful = doubtful[key]
			facts := points
			if at := specialRows[key]; at != nil {
				facts, i = special, at[0]
				p.kind, p.after = special.cell(i, "kind").String(), special.int(i, "unstable_after")
			}
			detail := &reports.Detail{Title: fmt.Sprintf("%s at %s = %.10g", row.name, parameter, p.param), Facts: reports.NewTable("", facts.Columns()...)}
			detail.Facts.Add(runtable.Row(facts.Table, i)...)
			if k < len(patterns) {
				detail.Pattern = &patterns[k]
			}
			for _, i := range spectrumRows[key] {
				value := complex(spectrum.cell(i, "real").Float(), spectrum.cell(i, "imag").Float())
				detail.Spectrum = append(detail.Spectrum, reports.Eigenvalue{Value: value, Multiplicity: spectrum.int(i, "multiplicity")})
			}
			row.points, details = append(row.points, p), append(details, detail)
		}
		if b == 1 && row.parent == 0 && patterns != nil {
			d.Onset = &row.origin.Parameter
		}
		if row.points != nil { // a curve in two parameters has none
			d.Branches, d.details = append(d.Branches, row.curve()), append(d.details, details)
		}
	}
	return d, err
}

// patterns returns the picture of each point of a branch, if the run saved them.
func (run *savedRun) patterns(branch int) ([]reports.Pattern, error) {
	name := fmt.Sprintf("patterns/branch-%d.npy", branch)
	if !slices.Contains(run.Files, name) {
		return nil, nil
	}
	data, err := run.readFile(name)
	if err != nil {
		return nil, err
	}
	r, err := npy.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	shape := r.Header.Descr.Shape
	if len(shape) != 3 || slices.Min(shape) < 1 || 4*float64(shape[0])*float64(shape[1])*float64(shape[2]) > float64(len(data)) {
		return nil, fmt.Errorf("%s does not hold a stack of pictures", name)
	}
	var values []float32
	if err := r.Read(&values); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	var patterns []reports.Pattern
	for picture := range slices.Chunk(values, shape[1]*shape[2]) {
		p := reports.Pattern{Cols: shape[2], Rhombic: run.Parameters["lattice"] == "hexagonal"}
		for _, v := range picture {
			p.Values = append(p.Values, float64(v))
		}
		patterns = append(patterns, p)
	}
	return patterns, nil
}

// doubtfulPoints returns the points that failed the audit, by branch and point. Runs from before the audit have none.
func (run *savedRun) doubtfulPoints() map[[2]int]bool {
	var missing error
	doubts, points := run.reader("doubts", &missing), map[[2]int]bool{}
	for key := range run.reader("points", &missing).byPoint() {
		for i := range doubts.Len() {
			if key[0] == doubts.int(i, "branch") && key[1] >= doubts.int(i, "first_point") && key[1] <= doubts.int(i, "last_point") {
				points[key] = true
			}
		}
	}
	return points
}
