package claims

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
)

const defaultTolerance = 1e-8

// compare tests the value of one case.
func (c claim) compare(want expectation, values []value, i int) (m match, distance float64) {
	return want.compare(c.over.point(i), values[i], cmp.Or(c.tolerance, defaultTolerance))
}

// worst compares the cases, or only those within the condition. It returns the
// worst match and its case. With no case to compare the match is a failure.
func (c claim) worst(want expectation, values []value, restricted bool) (m match, index int) {
	m, index = fails, -1
	var furthest float64
	for i := range values {
		if restricted && !c.within(c.over.point(i)) {
			continue
		}
		next, distance := c.compare(want, values, i)
		if index < 0 || next > m || next == m && distance > furthest {
			m, index, furthest = next, i, distance
		}
	}
	return m, index
}

// judge is the only source of verdicts at one resolution and one set of choices.
func (c claim) judge(values []value) Finding {
	m, i := c.worst(c.printed, values, c.assumed)
	got, want := values[i], c.printed.at(c.over.point(i))
	f := Finding{Verdict: Confirmed, Computed: got.String() + c.over.describe(i), Tolerance: math.NaN()}
	if len(want.numbers) > 0 {
		allowed := cmp.Or(c.tolerance, defaultTolerance)*max(1, math.Abs(want.numbers[0])) + c.printed.slack
		f.Tolerance, _ = strconv.ParseFloat(fmt.Sprintf("%.3g", allowed), 64)
	}
	holds := func(e expectation, restricted bool) bool {
		if e.at == nil || restricted && c.within == nil {
			return false
		}
		m, _ := c.worst(e, values, restricted)
		return m == passes
	}
	switch {
	case m == passes && c.doubt != "":
		f.Verdict, f.Note = Undecided, "our text may be at fault: "+c.doubt+"; it holds as we read it"
		return f
	case m == passes:
		if c.assumed && !holds(c.printed, false) {
			f.Note = "the paper assumes that " + c.condition + c.edge(values)
		}
		return f
	case got.unsure:
		f.Verdict, f.Note, f.Computed = Undecided, got.text+c.over.describe(i), ""
		return f
	case m == open:
		f.Verdict, f.Note = Undecided, "the computed value is within the tolerance of the bound, or is not a number"
		return f
	case c.doubt != "":
		f.Verdict, f.Note = Undecided, "our text may be at fault: "+c.doubt
		if holds(c.corrected, false) {
			f.Note += "; it holds as " + c.corrected.text
		}
	case c.subject == AuthorsRuns:
		f.Verdict, f.Note = Undecided, "our run differs, but the statement is about the authors' own, whose settings we lack"+c.edge(values)
	case holds(c.printed, true):
		f.Verdict, f.Note = Conditional, "holds if "+c.condition+c.edge(values)
	case holds(c.corrected, false):
		f.Verdict, f.Note = Misprint, "holds as "+c.corrected.text
	case holds(c.corrected, true):
		f.Verdict, f.Note = Misprint, "holds as "+c.corrected.text+", if "+c.condition
	default:
		f.Verdict, f.Note = Refuted, strings.TrimPrefix(c.edge(values), "; ")
	}
	if c.printed.relation == equal && c.printed.slack == 0 && !strings.HasPrefix(c.printed.text, want.String()) {
		f.Computed += ", against " + want.String()
	}
	f.Command = c.command
	return f
}

// edge says where the printed form stops holding: it describes the closest two cases that differ in one variable,
// of which one passes and the other fails. It is "" if there are none, and otherwise begins with a semicolon.
func (c claim) edge(values []value) string {
	matches := make([]match, len(values))
	for i := range values {
		matches[i], _ = c.compare(c.printed, values, i)
	}
	text, closest := "", math.Inf(1)
	for i, good := range c.over.rows {
		for j, bad := range c.over.rows {
			k := onlyDifference(good, bad)
			if matches[i] != passes || matches[j] != fails || k < 0 || math.Abs(good[k]-bad[k]) >= closest {
				continue
			}
			closest = math.Abs(good[k] - bad[k])
			text = fmt.Sprintf("; it holds%s, and fails at %s = %.6g", c.over.describe(i), c.over.names[k], bad[k])
		}
	}
	return text
}

// onlyDifference returns the one place at which two rows differ, or -1.
func onlyDifference(a, b []float64) int {
	place := -1
	for k := range a {
		switch {
		case a[k] == b[k]:
		case place >= 0:
			return -1
		default:
			place = k
		}
	}
	return place
}
