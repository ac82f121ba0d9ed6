package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/internal/files/textfile"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/proofs"
	"github.com/bifurc/bifurc/reports"
)

func (p *proving) result() *Result {
	r := &Result{Description: p.method()}
	r.addTable(p.pointTable(), p.stretchTable(), p.bifurcationTable())
	var lines []string
	report := func(table string, total int, format string, args ...any) {
		if total > 0 {
			lines, r.Show = append(lines, fmt.Sprintf(format, args...)), append(r.Show, table)
		}
	}
	report("proofs", len(p.points), "Of %s, %d proved to exist, and %d with the number of unstable modes.", counted(len(p.points), "state", "states"),
		lists.Count(p.points, func(t provedPoint) bool { return t.Exists }), lists.Count(p.points, func(t provedPoint) bool { return t.Counted }))
	report("stretches", len(p.stretches), "Of %s, %d proved.", counted(len(p.stretches), "stretch", "stretches"),
		lists.Count(p.stretches, func(s provedStretch) bool { return s.Proved }))
	report("bifurcations", len(p.bifurcations), "Of %s, %d proved.", counted(len(p.bifurcations), "fold or Hopf point", "folds and Hopf points"),
		lists.Count(p.bifurcations, func(b provedBifurcation) bool { return b.Proved }))
	r.Summary = cmp.Or(strings.Join(lines, "\n"), "There is nothing to prove.")
	r.addFile("theorems.tex", textfile.Writer(p.theorems()))
	r.record("parameter", p.saved.Param)
	return r
}

func (p *proving) method() string {
	existence := "Krawczyk's test"
	if p.domain != "" {
		existence = "a contraction argument in the space of Fourier series, with bounds on all the modes that were left out"
	}
	return "Existence and local uniqueness were proved by " + existence + ". Unstable modes were counted by the inertia of a quadratic " +
		"form that falls along the linearised flow. All bounds were computed in ball arithmetic."
}

func reasonCell(reason error) any {
	if reason == nil {
		return nil
	}
	return reason.Error()
}

// boundDigits is the most that a double keeps of every decimal. A file then has the very bound that was meant.
const boundDigits = 15

func boundCells(proved bool, count int, intervals ...proofs.Interval) []any {
	cells := make([]any, 2*count)
	for i := 0; proved && i < count; i++ {
		cells[2*i], cells[2*i+1] = outwards(intervals[i].Low, boundDigits, -1), outwards(intervals[i].High, boundDigits, 1)
	}
	return cells
}

// outwards rounds to so many digits: upwards if side is 1, and downwards if it is -1.
func outwards(v float64, digits, side int) float64 {
	for shifted, step := v, 0x1p-53; v != 0 && !math.IsInf(shifted, 0); shifted, step = v+float64(side)*step*math.Abs(v), 2*step {
		// A decimal whose double is beyond v is beyond v itself.
		short, _ := strconv.ParseFloat(strconv.FormatFloat(shifted, 'g', digits, 64), 64)
		if !(float64(side)*(short-v) <= 0) {
			return short
		}
	}
	return v
}

func boundColumns(names ...string) (columns []reports.Column) {
	for _, name := range names {
		columns = append(columns, reports.Float(name+"_low"), reports.Float(name+"_high"))
	}
	return columns
}

func (p *proving) parameterName() string {
	return distinctNames([]string{cmp.Or(p.saved.Param, "parameter")}, "branch", "point", "state", "exists", "radius", "unstable", "neutral", "reason", "rms")[0]
}

func (p *proving) pointTable() *reports.Table {
	columns := slices.Concat([]reports.Column{reports.Int("branch"), reports.Int("point"), reports.Float(p.parameterName()), reports.Bool("exists"), reports.Float("radius")},
		boundColumns("rms"), []reports.Column{reports.Int("unstable"), reports.Int("neutral"), reports.Text("reason")}, boundColumns(distinctNames(p.names, "rms")...))
	if p.ofStates() {
		columns = append(columns, reports.Int("state"))
	}
	t := reports.NewTable("proofs", columns...)
	t.Caption = "What is proved of each state"
	for _, point := range p.points {
		cells := slices.Concat([]any{point.branch, point.point, cellIf(p.saved.Param != "", p.saved.row(point.place).p), point.Exists, cellIf(point.Exists, point.Radius)},
			boundCells(point.Exists, 1, point.RMS), []any{cellIf(point.Counted, point.Unstable), cellIf(point.Counted, point.Neutral), reasonCell(point.Reason)},
			boundCells(point.Exists, len(p.names), point.Variables...))
		if p.ofStates() {
			cells = append(cells, point.branch)
		}
		t.Add(cells...)
	}
	return t
}

func (p *proving) stretchTable() *reports.Table {
	t := reports.NewTable("stretches", reports.Int("branch"), reports.Float("from"), reports.Float("to"), reports.Int("unstable"), reports.Bool("proved"),
		reports.Text("reason"), reports.Int("neutral"), reports.Int("point"), reports.Int("pieces"))
	t.Caption = "What is proved along each stretch, from the state of one point"
	for _, s := range p.stretches {
		t.Add(s.branch, s.over.Min, s.over.Max, cellIf(s.Proved, s.Unstable), s.Proved, reasonCell(s.Reason), cellIf(s.Proved, s.Neutral), cellIf(s.point >= 0, s.point), s.Pieces)
	}
	return t
}

func (p *proving) bifurcationTable() *reports.Table {
	fixed := []string{"frequency", "speed", "coefficient"}
	parameter := distinctNames([]string{p.parameterName()}, fixed...)
	t := reports.NewTable("bifurcations", slices.Concat(
		[]reports.Column{reports.Int("branch"), reports.Int("point"), reports.Text("kind"), reports.Bool("proved")}, boundColumns(slices.Concat(parameter, fixed)...),
		[]reports.Column{reports.Int("unstable"), reports.Text("reason")}, boundColumns(distinctNames(p.names, slices.Concat(parameter, fixed)...)...))...)
	t.Caption = "Enclosures of folds and Hopf points, and of the numbers that make them non-degenerate"
	for _, b := range p.bifurcations {
		t.Add(slices.Concat([]any{b.branch, b.point, p.saved.row(b.place).kind, b.Proved}, boundCells(b.Proved, 1, b.Parameter),
			boundCells(b.Proved && b.Frequency.Low > 0, 1, b.Frequency), boundCells(b.Proved, 2, b.Speed, b.Coefficient),
			[]any{cellIf(b.Proved, b.Unstable), reasonCell(b.Reason)}, boundCells(b.Proved, len(p.names), b.Variables...))...)
	}
	return t
}
