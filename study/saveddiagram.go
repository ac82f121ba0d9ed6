package study

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/reports"
)

// A savedDiagram is the branches of a run, rebuilt from its tables.
type savedDiagram struct {
	*savedRun
	parameter               string
	points, special, cycles indexedTable
	spectrum, multipliers   indexedTable  // read only for the page
	branches                []drawnBranch // those with points, which a curve in two parameters has not
}

// An indexedTable finds its rows by branch and point.
type indexedTable struct {
	tableReader
	rows map[place][]int
}

// A drawnBranch is a branch with the verdict on each stretch. Its first point may be its parent's.
type drawnBranch struct {
	reports.Branch
	index  int
	tabled string // its name in the table branches
	end    string
	places []place // of the points
}

func (run *savedRun) indexed(name string, err *error) indexedTable {
	t := indexedTable{run.reader(name, err), map[place][]int{}}
	for i := range t.Len() {
		t.rows[t.place(i)] = append(t.rows[t.place(i)], i)
	}
	return t
}

// value is NaN if the table has no such row or column.
func (t indexedTable) value(at place, column string) float64 {
	k := t.find(column)
	if k < 0 || t.rows[at] == nil {
		return math.NaN()
	}
	return t.At(t.rows[at][0], k).Float()
}

// isDiagram reports whether the run has the tables of one diagram. A sweep has those of many.
func (run *savedRun) isDiagram() bool {
	var missing error
	points := run.reader("points", &missing)
	run.reader("branches", &missing)
	run.reader("special", &missing)
	return missing == nil && points.find("branch") == 0
}

func (run *savedRun) loadDiagram() (*savedDiagram, error) {
	var err, optional error
	d := &savedDiagram{savedRun: run, points: run.indexed("points", &err), special: run.indexed("special", &err), cycles: run.indexed("cycles", &optional)}
	branches, doubts := run.reader("branches", &err), run.reader("doubts", &optional)
	if err != nil || len(d.points.columns) < 2 {
		return nil, cmp.Or(err, errors.New("the table points has no parameter"))
	}
	d.parameter = d.points.columns[1].Name
	for i := range branches.Len() {
		b := drawnBranch{index: branches.int(i, "branch"), end: branches.cell(i, "end").String()}
		row := diagramBranch{name: branches.cell(i, "name").String(), isotropy: branches.cell(i, "isotropy").String(), parent: -1}
		for at := (place{b.index, 0}); d.points.rows[at] != nil; at.point++ {
			row.points, b.places = append(row.points, d.point(at)), append(b.places, at)
		}
		if row.points == nil {
			continue
		}
		for k := range doubts.Len() {
			if doubts.int(k, "branch") == b.index {
				row.markDoubt(doubts.int(k, "first_point"), doubts.int(k, "last_point"))
			}
		}
		if parent := branches.cell(i, "parent"); !parent.Missing() {
			if origin, ok := d.origin(b.index, int(parent.Float())); ok {
				p := d.point(origin)
				row.parent, row.origin, b.places = origin.branch, reports.Point{Parameter: p.param, Kind: p.kind}, slices.Insert(b.places, 0, origin)
			}
		}
		b.Branch, b.tabled = row.curve(), row.name
		d.branches = append(d.branches, b)
	}
	return d, err
}

func (b *diagramBranch) markDoubt(first, last int) {
	first, last = max(0, first), min(last, len(b.points)-1)
	for k := first; k <= last; k++ {
		b.points[k].doubtful = true
	}
	if first <= last {
		b.doubts = append(b.doubts, continuation.Doubt{From: first, To: last})
	}
}

func (d *savedDiagram) point(at place) diagramPoint {
	i := d.points.rows[at][0]
	p := diagramPoint{param: d.points.cell(i, d.parameter).Float()}
	p.Unstable, p.Undecided = d.points.int(i, "unstable"), d.points.int(i, "undecided")
	if rows := d.special.rows[at]; rows != nil {
		p.kind, p.after = d.special.cell(rows[0], "kind").String(), d.special.int(rows[0], "unstable_after")
	}
	return p
}

// origin returns the point at which a branch leaves its parent: the junction that names it, or else, as for cycles,
// the parent's bifurcation that is nearest to its first point.
func (d *savedDiagram) origin(branch, parent int) (nearest place, found bool) {
	at, found := junctionOf(d.reader("junctions", new(error)), branch)
	if found && at.branch == parent && d.points.rows[at] != nil {
		return at, true
	}
	first := place{branch, 0}
	periodic := func(at place) bool { return d.cycles.rows[at] != nil || d.points.value(at, "period") > 0 }
	ranges, least := []float64{d.points.extent(d.parameter), d.points.extent("rms")}, math.Inf(1)
	for at := (place{parent, 0}); d.points.rows[at] != nil; at.point++ {
		kind := d.point(at).kind
		if kind == "" || kind == "mark" || periodic(first) && !periodic(at) && kind != string(continuation.Hopf) {
			continue
		}
		distance := 0.0
		for k, column := range []string{d.parameter, "rms"} {
			distance = math.Hypot(distance, (d.points.value(at, column)-d.points.value(first, column))/cmp.Or(ranges[k], 1))
		}
		if distance < least {
			nearest, least = at, distance
		}
	}
	return nearest, !math.IsInf(least, 1)
}

// A quantity can go on an axis of a diagram.
type quantity struct {
	name, label string
	// value is the greatest on a cycle. lower, if not nil, is the least, and NaN off the cycles.
	value, lower func(at place) float64
}

// quantities lists the numeric columns of points, cycles and special, and the frequencies that a period gives.
func (d *savedDiagram) quantities() (all []quantity) {
	has := func(name string) bool {
		return slices.ContainsFunc(all, func(q quantity) bool { return q.name == name })
	}
	for _, t := range []indexedTable{d.points, d.cycles, d.special} {
		for _, c := range t.columns {
			if has(c.Name) || c.Kind != reports.KindFloat && c.Kind != reports.KindInt {
				continue
			}
			q := quantity{name: c.Name, label: c.Label(), value: func(at place) float64 { return t.value(at, c.Name) }}
			if least := "min_" + c.Name; d.cycles.find(least) >= 0 {
				q.lower = func(at place) float64 {
					if d.cycles.value(at, "max_"+c.Name) != t.value(at, c.Name) { // it is an average over the period
						return math.NaN()
					}
					return d.cycles.value(at, least)
				}
			}
			if side, variable, _ := strings.Cut(c.Name, "_"); t.Name == "cycles" && (side == "min" || side == "max") {
				q.value = func(at place) float64 { // an equilibrium is its own extreme
					if t.rows[at] == nil {
						return d.points.value(at, variable)
					}
					return t.value(at, c.Name)
				}
			}
			all = append(all, q)
		}
		if t.Name == "points" && has("period") && !has("frequency") {
			all = append(all,
				quantity{name: "frequency", label: "frequency (1/period)", value: func(at place) float64 { return 1 / d.points.value(at, "period") }},
				quantity{name: "angular_frequency", label: "angular frequency", value: func(at place) float64 { return 2 * math.Pi / d.points.value(at, "period") }})
		}
	}
	return all
}

func (d *savedDiagram) quantity(name string) (quantity, error) {
	var names []string
	for _, q := range d.quantities() {
		if strings.EqualFold(q.name, name) {
			return q, nil
		}
		names = append(names, q.name)
	}
	return quantity{}, param.Unknown("column", name, names)
}

// along returns a quantity at the points of a branch, and its lower values if they differ. Where cycles begin, the
// period is theirs: that of the Hopf point's frequency, or the multiple of the parent's that they have.
func (d *savedDiagram) along(b drawnBranch, q quantity) (values, lower []float64) {
	values = lists.Map(b.places, q.value)
	if origin := b.places[0]; origin.branch != b.index {
		period := d.points.value(origin, "period")
		if math.IsNaN(period) {
			period = 2 * math.Pi / d.special.value(origin, "frequency")
		}
		period *= math.Round(d.points.value(b.places[1], "period") / period)
		if v, timed := map[string]float64{"period": period, "frequency": 1 / period, "angular_frequency": 2 * math.Pi / period}[q.name]; timed && d.cycles.Len() > 0 {
			values[0] = v
		}
	}
	if q.lower == nil || math.IsNaN(q.lower(b.places[len(b.places)-1])) {
		return values, nil
	}
	lower = slices.Clone(values)
	for i, at := range b.places {
		if v := q.lower(at); !math.IsNaN(v) {
			lower[i] = v
		}
	}
	return values, lower
}

// curve returns a branch on two axes.
func (d *savedDiagram) curve(b drawnBranch, x, y quantity) reports.Branch {
	xs, xLower := d.along(b, x)
	ys, yLower := d.along(b, y)
	curve := b.Branch
	curve.Points = slices.Clone(curve.Points)
	for i := range curve.Points {
		curve.Points[i].Parameter, curve.Points[i].Measure = xs[i], ys[i]
	}
	if xLower == nil { // the least values of two variables are not taken at one time
		curve.Lower = yLower
	}
	return curve
}

// measure returns the column that the run's own figure shows. A run of the first release did not record it.
func (d *savedDiagram) measure() string {
	if name := cmp.Or(d.Method["figure_measure"], d.Options["plot"]); name != "" {
		return string(name)
	}
	first, last := d.points.find("leading")+1, d.points.find("undecided")
	if d.cycles.Len() > 0 {
		last = d.points.find("period")
	}
	if extension(d.Model) == ".ode" && first < last && last-first <= mostPlottedVariables {
		return d.points.columns[first].Name
	}
	return "rms"
}

// onset returns the parameter at which the second branch leaves the first, if the user asks for it or the run's own
// figure magnifies it, and otherwise nil.
func (d *savedDiagram) onset(asked bool) *float64 {
	wanted := asked || d.Method["figure_onset"] == "true" || d.Method["figure_onset"] == "" && d.Model == "field" && d.Options["from"] == ""
	if !wanted || len(d.branches) < 2 || d.branches[1].places[0].branch != 0 {
		return nil
	}
	// The panel earns its place if the first would hide a bifurcation: one nearer to the onset than a marker is wide.
	const hidden = 0.02 // of the range
	onset := d.branches[1].Points[0].Parameter
	near := hidden * d.points.extent(d.parameter)
	for _, b := range d.branches[1:] {
		asked = asked || slices.ContainsFunc(b.Points[1:], func(p reports.Point) bool {
			return p.Kind != "" && p.Kind != "mark" && math.Abs(p.Parameter-onset) < near
		})
	}
	if !asked {
		return nil
	}
	return &onset
}

// A stack is an array, as slices along its first index.
type stack struct {
	shape  []int // of each slice
	slices [][]float64
}

// stack reads an array with so many indices. It is empty if the run has no such file.
func (run *savedRun) stack(name string, indices int) (s stack, err error) {
	if !slices.Contains(run.Files, name) {
		return s, nil
	}
	data, err := run.readFile(name)
	if err != nil {
		return s, err
	}
	a, err := arrayfile.Decode(name, data)
	if err != nil {
		return s, err
	}
	if len(a.Shape) != indices || len(a.Values) == 0 {
		return s, fmt.Errorf("%s does not hold a stack of pictures", name)
	}
	return stack{a.Shape[1:], slices.Collect(slices.Chunk(a.Values, len(a.Values)/a.Shape[0]))}, nil
}

// pattern gives values the shape of the run's domain.
func (d *savedDiagram) pattern(values []float64, cols int) reports.Pattern {
	p := reports.Pattern{Values: values, Cols: cols, Rhombic: d.Method["figure_rhombic"] == "true"}
	p.Aspect, _ = strconv.ParseFloat(string(d.Method["figure_aspect"]), 64) // if it is absent, 0 is a square
	if d.Method["figure_rhombic"] == "" {
		// In the first release these models' pictures covered the lattice's own cell.
		p.Rhombic = d.Parameters["lattice"] == "hexagonal" && slices.Contains([]string{"field", "pinwheel", "bloch"}, d.Model)
	}
	return p
}

// pictures returns for each point of a branch its picture, or the frames of its period.
func (d *savedDiagram) pictures(branch int) (frames [][]reports.Pattern, err error) {
	s, err := d.stack(motionFile(branch), 4)
	if s.slices == nil && err == nil {
		s, err = d.stack(picturesFile(branch), 3)
	}
	for _, values := range s.slices {
		rows, cols := s.shape[len(s.shape)-2], s.shape[len(s.shape)-1]
		var own []reports.Pattern
		for frame := range slices.Chunk(values, rows*cols) {
			own = append(own, d.pattern(frame, cols))
		}
		frames = append(frames, own)
	}
	return frames, err
}

// thumbnail returns the finest picture that the run has of a point, or nil.
func (d *savedDiagram) thumbnail(at place) (*reports.Pattern, error) {
	var p reports.Pattern
	var note string
	fine, err := d.stack(thumbnailFile(at), 3)
	if fine.slices != nil {
		p = d.pattern(fine.slices[0], fine.shape[1])
		if len(fine.slices) > 1 {
			p.Orientations = fine.slices[1]
		}
	} else {
		frames, readErr := d.pictures(at.branch)
		if err != nil || at.point >= len(frames) {
			return nil, cmp.Or(err, readErr)
		}
		p = frames[at.point][0]
		if motion := frames[at.point]; len(motion) > 1 && len(p.Values) == p.Cols {
			p.Values, p.Aspect, note = nil, 0, "\ntime upwards" // one instant would not tell a travelling wave from a standing one
			for _, frame := range motion {
				p.Values = append(p.Values, frame.Values...)
			}
		}
	}
	p.Caption = d.points.columns[1].Label() + " = " + strings.ReplaceAll(d.brief(at), "-", "−") + note
	return &p, nil
}

// brief writes the parameter at a point with as few digits as tell it from the start of its branch.
func (d *savedDiagram) brief(at place) string {
	value, swing := d.points.value(at, d.parameter), 0.0
	for other := (place{at.branch, 0}); d.points.rows[other] != nil; other.point++ {
		swing = max(swing, math.Abs(d.points.value(other, d.parameter)-value))
	}
	if fromStart := math.Abs(value - d.points.value(place{at.branch, 0}, d.parameter)); fromStart > 0 {
		swing = min(swing, fromStart)
	}
	digits := 4.0
	if swing > 0 && value != 0 {
		digits = max(digits, min(10, math.Ceil(math.Log10(math.Abs(value)/swing))+1))
	}
	return strconv.FormatFloat(value, 'g', int(digits), 64)
}
