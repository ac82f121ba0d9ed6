package claims

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/study"
)

// A Proof is the outcome of trying to prove a claim. It is "" if there is no method for it.
type Proof string

// The outcomes.
const (
	Proved    Proof = "proved"
	Disproved Proof = "disproved"
	Open      Proof = "open" // it was tried, and the bounds did not close or do not reach the whole claim
)

// An attempt is an outcome, with what was proved or why not.
type attempt struct {
	Proof
	note string
}

func leftOpen(format string, args ...any) attempt { return attempt{Open, fmt.Sprintf(format, args...)} }

// prove adds to a finding what can be proved of its claim. A computation that fails leaves it open.
func (c Claim) prove(e *env, f *Finding) {
	f.proofAsked = true
	if c.def.prove == nil || f.Err != nil {
		return
	}
	a, err := guarded(e, c.def.prove)
	if err != nil {
		a = leftOpen("%v", err)
	}
	f.Proof, f.ProofNote = a.Proof, a.note
}

// A provenRun is the saved run of a user's claim.
type provenRun struct {
	tables []*reports.Table
	prove  func(study.ProveOptions) (*study.Result, error)
}

// A prover tries to prove a user's claim.
type prover func(run provenRun) (attempt, error)

func (r *run) proof(try prover) func(*env) (attempt, error) {
	if try == nil || r.Save == nil {
		return nil
	}
	return func(e *env) (attempt, error) {
		dir, model, err := r.Save(e.ctx)
		if err != nil {
			return attempt{}, err
		}
		saved, err := study.Report(dir, study.ReportOptions{})
		if err != nil {
			return attempt{}, err
		}
		a, err := try(provenRun{saved.Tables, func(o study.ProveOptions) (*study.Result, error) {
			o.Model = model
			return study.Prove(e.ctx, dir, o, study.Settings{Threads: 1})
		}})
		if errors.Is(err, study.ErrInput) { // the checker does not take this model
			return attempt{}, nil
		}
		return a, err
	}
}

// table proves what the options say, and returns one table of the result.
func (r provenRun) table(name string, o study.ProveOptions) (diagramTable, error) {
	result, err := r.prove(o)
	if err != nil {
		return diagramTable{}, err
	}
	t, err := result.Table(name)
	return diagramTable{t, new(error)}, err
}

// rowOf selects one row of a table of a diagram, or of the table states.
func rowOf(t diagramTable, row int) study.ProveOptions {
	if t.Name == "states" {
		return study.ProveOptions{Where: []string{"state=" + t.cell(row, "state").String()}}
	}
	return study.ProveOptions{Where: []string{"branch=" + t.cell(row, "branch").String(), "point=" + t.cell(row, "point").String()}}
}

// isBifurcation reports whether a row is a special point other than a mark.
func (r provenRun) isBifurcation(row study.ProveOptions) bool {
	special, err := runtable.Named(r.tables, "special")
	if err != nil { // a run of states has none
		return false
	}
	found, err := runtable.Where(special, append(slices.Clone(row.Where), "kind!=mark"))
	return err != nil || found.Len() > 0
}

// crossings counts how often the chosen branches pass a value.
func (d *diagramTables) crossings(at float64) (count int) {
	for i := 1; i < d.points.Len(); i++ {
		branch, from, to := d.points.cell(i, "branch").String(), d.points.parameter(i-1), d.points.parameter(i)
		if slices.Contains(d.chosen, branch) && branch == d.points.cell(i-1, "branch").String() && min(from, to) < at && at <= max(from, to) {
			count++
		}
	}
	return count
}

// proveStability takes the branch to be the curve that was computed.
func proveStability(branch, mark string, lo, hi float64) prover {
	return func(run provenRun) (attempt, error) {
		d, err := readDiagram(run.tables, branch)
		if err != nil {
			return attempt{}, err
		}
		a, err := d.counterExample(run, mark, lo, hi)
		if err != nil || a.Proof == Disproved {
			return a, err
		}
		var o study.ProveOptions
		for _, number := range d.chosen {
			s := study.BranchRange{Range: study.Range{Min: lo, Max: hi}}
			_, _ = fmt.Sscan(number, &s.Branch) // it is the text of a whole number
			o.Stretches = append(o.Stretches, s)
		}
		t, err := run.table("stretches", o)
		if err != nil {
			return attempt{}, err
		}
		agreeing, reason := map[string]int{}, "a part of the branch there is not proved "+mark
		for i := range t.Len() {
			count := t.cell(i, "unstable")
			switch {
			case count.Missing():
				reason = t.cell(i, "reason").String()
			case (count.Float() == 0) == (mark == "stable"):
				agreeing[t.cell(i, "branch").String()]++
			}
		}
		// One stable passage is enough, but every passage must be unstable.
		unproved := func(number string) bool { return agreeing[number] < d.passages(number, lo, hi) }
		if len(agreeing) == 0 || mark == "unstable" && slices.ContainsFunc(d.chosen, unproved) {
			return leftOpen("%s", reason), nil
		}
		return attempt{Proved, fmt.Sprintf("%s at every value from %.11g to %.11g", mark, lo, hi)}, nil
	}
}

// passages counts the parts of a branch that enter a range, wholly or not, without turning.
func (d *diagramTables) passages(branch string, lo, hi float64) (count int) {
	nodes, direction := d.nodes(branch), 0
	for i := 1; i < len(nodes); i++ {
		from, to := nodes[i-1].at, nodes[i].at
		if from == to {
			continue
		}
		next := cmp.Compare(to, from)
		if max(from, to) <= lo || min(from, to) >= hi {
			next = 0
		}
		if next != 0 && next != direction {
			count++
		}
		direction = next
	}
	if count == 0 && slices.ContainsFunc(nodes, func(n node) bool { return lo < n.at && n.at < hi }) {
		return 1 // it does not move in the parameter
	}
	return count
}

// counterExample looks for a state that is proved to be otherwise than claimed. An unstable one counts only where the
// branch has no other.
func (d *diagramTables) counterExample(run provenRun, mark string, lo, hi float64) (attempt, error) {
	other := map[string]string{"stable": "unstable", "unstable": "stable"}[mark]
	rows := lists.Filter(d.points.rowsOf(d.chosen...), func(i int) bool {
		at := d.points.parameter(i)
		return lo < at && at < hi && d.points.cell(i, "stability").String() == other && (mark != "stable" || d.crossings(at) == 1)
	})
	if len(rows) == 0 {
		return attempt{}, nil
	}
	row := rows[len(rows)/2]
	t, err := run.table("proofs", rowOf(d.points, row))
	if err != nil || t.Len() != 1 || t.cell(0, "unstable").Missing() || (t.cell(0, "unstable").Float() == 0) != (other == "stable") {
		return attempt{}, err
	}
	return attempt{Disproved, fmt.Sprintf("the state at %.11g has exactly %s unstable modes", d.points.parameter(row), t.cell(0, "unstable"))}, nil
}

// judgeEnclosure compares all the numbers of an interval with what is claimed, which is itself an interval.
func judgeEnclosure(want expectation, low, high float64) Proof {
	if want.at(nil).numbers == nil {
		return Open
	}
	atLow, _ := want.compare(nil, num(low), 0)
	atHigh, _ := want.compare(nil, num(high), 0)
	exact := want // an inequality has a margin for the solvers' rounding, which a proof does not need
	if want.relation != equal {
		exact.slack = 0
	}
	exactLow, _ := exact.compare(nil, num(low), 0)
	exactHigh, _ := exact.compare(nil, num(high), 0)
	switch {
	case atLow == passes && atHigh == passes && exactLow == passes && exactHigh == passes:
		return Proved
	case atLow == fails && atHigh == fails && !slices.ContainsFunc(want.at(nil).numbers, func(x float64) bool { return low <= x && x <= high }):
		return Disproved
	}
	return Open
}

// proveSpecial encloses the nearest fold or Hopf point. That there is none is never proved.
func proveSpecial(branch, kind string, want expectation) prover {
	if kind != "fold" && kind != "hopf" {
		return nil
	}
	return func(run provenRun) (attempt, error) {
		d, err := readDiagram(run.tables, branch)
		if err != nil {
			return attempt{}, err
		}
		a := leftOpen("the run has no such point, which does not prove that there is none")
		for _, i := range d.special.rowsOf(d.chosen...) {
			m, _ := want.compare(nil, num(d.special.parameter(i)), 0)
			if m != passes || d.special.cell(i, "kind").String() != kind {
				continue
			}
			t, err := run.table("bifurcations", rowOf(d.special, i))
			if err != nil || t.Len() == 0 { // only those of equilibria of .ode models are enclosed
				return attempt{}, err
			}
			first := slices.IndexFunc(t.Columns(), func(c reports.Column) bool { return strings.HasSuffix(c.Name, "_low") })
			low, high := t.At(0, first), t.At(0, first+1)
			if !low.Missing() && judgeEnclosure(want, low.Float(), high.Float()) == Proved {
				return attempt{Proved, fmt.Sprintf("a non-degenerate one lies between %s and %s", low, high)}, nil
			}
			a = leftOpen("%s", cmp.Or(t.cell(0, "reason").String(), "its enclosure is not within the tolerance"))
		}
		return a, nil
	}
}

// proveCells proves a claim on the counts, the rms or the variables of the states that a selection has.
func (s selection) proveCells(want expectation) prover {
	if !slices.Contains([]string{"diagram points", "diagram special", "states states"}, s.command+" "+s.table) {
		return nil
	}
	return func(run provenRun) (attempt, error) {
		found, err := s.rows(run.tables)
		if err != nil {
			return attempt{}, err
		}
		rows, a := diagramTable{found.Table, new(error)}, leftOpen("no row is selected")
		for i := range rows.Len() {
			t, err := run.table("proofs", rowOf(rows, i))
			if err != nil {
				return attempt{}, err
			}
			ends := [2]string{s.column + "_low", s.column + "_high"}
			if s.column == "unstable" || s.column == "neutral" {
				ends = [2]string{s.column, s.column}
			}
			_, unknown := t.Index(ends[0])
			if unknown != nil || t.Len() != 1 {
				return attempt{}, nil //nolint:nilerr // There is no method for this column.
			}
			next := s.judgeRow(want, t, ends)
			if run.isBifurcation(rowOf(rows, i)) {
				next = leftOpen("a selected row is a bifurcation, whose recorded parameter is only near the true one")
			}
			if next.Proof == Disproved {
				return next, nil
			}
			if i == 0 || a.Proof == Proved && next.Proof == Open {
				a = next
			}
		}
		if a.Proof == Proved && rows.Len() > 1 {
			a.note = fmt.Sprintf("for each of the %d states of the run that are selected", rows.Len())
		}
		return a, nil
	}
}

func (s selection) judgeRow(want expectation, t diagramTable, ends [2]string) attempt {
	low, high := t.cell(0, ends[0]), t.cell(0, ends[1])
	switch {
	case low.Missing():
		return leftOpen("%s", t.cell(0, "reason"))
	case ends[0] == ends[1]:
		return attempt{judgeEnclosure(want, low.Float(), low.Float()), fmt.Sprintf("%s is exactly %s", s.column, low)}
	}
	return attempt{judgeEnclosure(want, low.Float(), high.Float()), fmt.Sprintf("%s lies between %s and %s", s.column, low, high)}
}
